//! Steps any problem by damped Newton iteration. A linear problem needs one Jacobian and no damping.

use super::setup::Setup;
use super::system::{System, Task};
use crate::base::control::Control;
use crate::base::error::{Fault, Kind, Result};
use crate::base::number::{largest_magnitude, short};
use crate::base::point::Point;
use crate::expr::State;
use crate::problem::{Problem, Stated, not_finite};
use crate::stepper::Step;

const TOLERANCE: f64 = 1e-14;
/// A correction this small that no longer shrinks is rounding error.
const STAGNATION: f64 = 1e-9;
const SHORTEST_DAMPING: f64 = 1e-5;
/// After this many iterations the upwind directions stay as they are, so that they cannot cycle.
const LAST_REWEIGHTING: usize = 25;

pub struct Newton<'p> {
    pub problem: &'p Problem,
    pub system: System<'p>,
    /// The current level.
    pub values: Vec<f64>,
    before: Vec<f64>,
    unknowns: Vec<f64>,
    trial: Vec<f64>,
    correction: Vec<f64>,
    next_correction: Vec<f64>,
    /// The size of each component, which corrections are measured against.
    scales: Vec<f64>,
}

/// The initial values, or the start of a steady solve.
pub fn starting_values(setup: &Setup) -> Result<Vec<f64>> {
    let (problem, mesh) = (&*setup.problem, &*setup.mesh);
    if let Some(neighbour) = &setup.neighbour {
        return Ok(neighbour.resampled(&mesh.nodes));
    }
    let (formulas, t, m) = (problem.start_formulas(), problem.domain.t[0], problem.components());
    let mut values = problem.tabulate(&formulas, mesh.nodes.clone(), t);
    if let (&[shock], true) = (&mesh.seams[..], problem.is_steady() && problem.has_nonlinear_convection()) {
        // Left to itself, Newton's method would put the shock wherever the default line crosses zero.
        for at in (0..values.len()).filter(|at| problem.start[at % m].1 == Stated::ByDefault) {
            let [left, right] = [values[at % m], values[values.len() - m + at % m]];
            values[at] = if at / m < shock {
                left
            } else if at / m > shock {
                right
            } else {
                0.5 * (left + right)
            };
        }
        return Ok(values);
    }
    for &seam in &mesh.seams {
        // The mean over the two cells, which conserves the integral of data that jump.
        let sides = problem.tabulate(
            &formulas,
            [-1.0, 1.0].map(|side| Point::beside(mesh.nodes[seam].x(), side)).into(),
            t,
        );
        let share = mesh.width(seam) / (mesh.width(seam - 1) + mesh.width(seam));
        (0..m).for_each(|k| values[seam * m + k] = sides[k] + share * (sides[m + k] - sides[k]));
    }
    match values.iter().position(|value| !value.is_finite()) {
        Some(at) => {
            Err(not_finite(problem, formulas[at % m], (at / m, mesh.nodes[at / m]), t, State::default())
                .help("starting values must be finite on the whole domain"))
        }
        None => Ok(values),
    }
}

impl<'p> Newton<'p> {
    pub fn new(problem: &'p Problem, setup: &Setup, values: Vec<f64>) -> Self {
        let (unknowns, trial, correction, next_correction) = Default::default();
        let (system, scales) = (System::new(problem, setup), vec![0.0; problem.components()]);
        Self {
            problem,
            system,
            before: values.clone(),
            values,
            unknowns,
            trial,
            correction,
            next_correction,
            scales,
        }
    }

    pub fn step(&mut self, step: Step, control: &Control) -> Result<()> {
        self.perform(Task::Step(step), control).map_err(|fault| match fault.kind {
            Kind::Breakdown if !fault.message.contains(", t = ") => {
                let advice =
                    "take a smaller dt or `stepper radau`; the solution may also blow up near this time";
                Fault {
                    message: format!("{} in the step to t = {}", fault.message, short(step.end)),
                    ..fault
                }
                .help(advice)
            }
            _ => fault,
        })
    }

    /// Leaves the current level as it was if the task fails.
    pub fn perform(&mut self, task: Task, control: &Control) -> Result<()> {
        let (m, stages) = (self.problem.components(), task.stages());
        let factored = self.system.begin(task, &self.values, &self.before)?;
        self.unknowns.clear();
        self.values.chunks_exact(m).for_each(|node| (0..stages).for_each(|_| self.unknowns.extend(node)));
        self.correction.resize(self.unknowns.len(), 0.0);
        if self.problem.is_nonlinear() {
            self.iterate(task, control)?;
        } else {
            if !factored {
                self.system.factor(&self.unknowns, true, control)?;
            }
            // Passes after the first remove the rounding error of the factors.
            for _ in 0..if self.problem.is_steady() { 3 } else { 2 } {
                self.correct()?;
                subtract(&mut self.unknowns, &self.correction);
            }
        }
        std::mem::swap(&mut self.before, &mut self.values);
        for (node, stages) in self.values.chunks_exact_mut(m).zip(self.unknowns.chunks_exact(m * stages)) {
            node.iter_mut().zip(&stages[stages.len() - m..]).for_each(|(value, last)| *value = *last);
        }
        Ok(())
    }

    fn correct(&mut self) -> Result<()> {
        match self.system.correction(&self.unknowns, &mut self.correction) {
            true => Ok(()),
            false => Err(self.system.blame(&self.unknowns)),
        }
    }

    fn rescale(&mut self) {
        let m = self.scales.len();
        for (k, scale) in self.scales.iter_mut().enumerate() {
            let own = |values: &[f64]| largest_magnitude(values[k..].iter().step_by(m).copied());
            *scale = own(&self.unknowns).max(own(&self.values)).max(own(&self.correction));
        }
        let floor = (1e-6 * largest_magnitude(self.scales.iter().copied())).max(1e-300);
        self.scales.iter_mut().for_each(|scale| *scale = scale.max(floor));
    }

    fn size(&self, correction: &[f64]) -> f64 {
        largest_magnitude(
            correction.iter().zip(self.scales.iter().cycle()).map(|(change, scale)| change / scale),
        )
    }

    /// The size of the next correction if the present one is applied in part; it is left in
    /// `next_correction`, and that iterate in `trial`.
    fn try_fraction(&mut self, fraction: f64) -> f64 {
        self.trial.clear();
        self.trial.extend(
            self.unknowns.iter().zip(&self.correction).map(|(value, change)| value - fraction * change),
        );
        self.next_correction.resize(self.trial.len(), 0.0);
        match self.system.correction(&self.trial, &mut self.next_correction) {
            true => self.size(&self.next_correction),
            false => f64::INFINITY,
        }
    }

    fn accept_trial(&mut self) {
        std::mem::swap(&mut self.unknowns, &mut self.trial);
        std::mem::swap(&mut self.correction, &mut self.next_correction);
    }

    /// Damping follows Deuflhard's test: the next correction, by the same Jacobian, must be smaller.
    fn iterate(&mut self, task: Task, control: &Control) -> Result<()> {
        let settling = matches!(task, Task::Settle(_));
        for iteration in 0..if settling { 150 } else { 40 } {
            control.check()?;
            let reweight = iteration == 0 || (settling && iteration < LAST_REWEIGHTING);
            self.system.factor(&self.unknowns, reweight, control)?;
            self.correct()?;
            self.rescale();
            let (mut size, mut fraction) = (self.size(&self.correction), 1.0);
            let mut next = self.try_fraction(fraction);
            if size <= TOLERANCE || (size <= STAGNATION && next > 0.5 * size) {
                return Ok(());
            }
            while !(0.0..=(1.0 - 0.25 * fraction) * size).contains(&next) {
                fraction *= 0.5;
                if fraction < SHORTEST_DAMPING {
                    return Err(self.no_convergence());
                }
                next = self.try_fraction(fraction);
            }
            self.accept_trial();
            // While it contracts fast the old Jacobian serves, unless the weights still follow the iterate.
            while fraction == 1.0 && next < 0.05 * size && !(settling && reweight && size > 1e-7) {
                if next * (next / size) <= TOLERANCE {
                    subtract(&mut self.unknowns, &self.correction);
                    return Ok(());
                }
                (size, next) = (next, self.try_fraction(1.0));
                if next.is_finite() {
                    self.accept_trial();
                }
            }
        }
        Err(self.no_convergence())
    }

    fn no_convergence(&self) -> Fault {
        Fault::of_kind(Kind::Breakdown, "Newton's method did not converge").at(self.problem.equations[0].span)
    }
}

fn subtract(values: &mut [f64], correction: &[f64]) {
    values.iter_mut().zip(correction).for_each(|(value, change)| *value -= change);
}
