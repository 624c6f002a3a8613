//! The algebraic equations of one implicit step, and the factors of their Jacobian.

use super::operator::Operator;
use super::setup::Setup;
use crate::base::control::Control;
use crate::base::error::{Fault, Kind, Result};
use crate::linalg::{BandLu, BlockLu, BlockTridiagonal, OWN};
use crate::problem::Problem;
use crate::stepper::Step;

#[derive(Clone, Copy)]
pub enum Task {
    Step(Step),
    /// Satisfies the algebraic rows at a time, and keeps Mass·U in the others. With no other rows,
    /// that is a steady solve; otherwise it makes initial values consistent.
    Settle(f64),
}

enum Factors {
    Blocks(BlockLu),
    Pivoted(BandLu<f64>),
}

/// Vectors of unknowns run by node, then stage, then component.
pub struct System<'p> {
    problem: &'p Problem,
    pub setup: Setup,
    task: Task,
    /// One a stage, and one more for the explicit part of a θ-step.
    operators: Vec<Operator<'p>>,
    /// W.
    base: Vec<f64>,
    /// F at the start of a θ-step.
    explicit: Vec<f64>,
    stage_values: Vec<f64>,
    stage_residual: Vec<f64>,
    rates: Vec<f64>,
    factors: Option<Factors>,
    needs_pivoting: bool,
    /// Σ|entries| of each row of the last Jacobian, kept for steady problems.
    pub row_sizes: Vec<f64>,
}

pub fn singular(detail: &str) -> Fault {
    Fault::of_kind(Kind::Breakdown, format!("the problem is singular{detail}")).help(
        "it has no unique solution: look for derivative conditions at both ends \
         with no reaction term, a negative reaction term at resonance, or a flow \
         that leaves by both ends",
    )
}

impl Task {
    pub fn stages(&self) -> usize {
        if let Task::Step(step) = self { step.rule.stages } else { 1 }
    }

    fn time(&self, stage: usize) -> f64 {
        match self {
            Task::Step(step) => step.stage_time(stage),
            Task::Settle(t) => *t,
        }
    }

    /// The weight of the new level's F in a row that has mass.
    fn theta(&self) -> f64 {
        if let Task::Step(step) = self { step.rule.theta } else { 0.0 }
    }

    fn rate_weight(&self, stage: usize, of_stage: usize) -> f64 {
        if let Task::Step(step) = self { step.rule.differences[stage][of_stage] / step.length } else { 1.0 }
    }
}

impl<'p> System<'p> {
    pub fn new(problem: &'p Problem, setup: &Setup) -> Self {
        let vector = || vec![0.0; setup.unknowns()];
        Self {
            problem,
            setup: setup.clone(),
            task: Task::Settle(problem.domain.t[0]),
            operators: Vec::new(),
            base: vector(),
            explicit: Vec::new(),
            stage_values: vector(),
            stage_residual: vector(),
            rates: vector(),
            factors: None,
            needs_pivoting: false,
            row_sizes: Vec::new(),
        }
    }

    pub fn set_boost(&mut self, boost: f64) {
        self.operators.iter_mut().for_each(|operator| operator.boost = boost);
    }

    /// The operator at the start of a θ-step, which has a share of 1 − θ in its rows.
    fn explicit_operator(&self) -> Option<&Operator<'p>> {
        matches!(self.task, Task::Step(step) if step.rule.theta < 1.0).then(|| &self.operators[1])
    }

    /// Only the averaging schemes' mass is sure to be invertible; the others settle node by node.
    fn is_lumped(&self) -> bool {
        matches!(self.task, Task::Settle(_)) && !self.setup.method.scheme.averages
    }

    /// Starts on a task from the level `values`. True if the factors at hand still serve.
    pub fn begin(&mut self, task: Task, values: &[f64], before: &[f64]) -> Result<bool> {
        let constant = self.problem.has_constant_operator();
        let same_matrix =
            matches!((self.task, task), (Task::Step(old), Task::Step(new)) if old.has_matrix_of(&new));
        let is_explicit = matches!(task, Task::Step(step) if step.rule.theta < 1.0);
        let follows_on =
            matches!((self.task, task), (Task::Step(old), Task::Step(new)) if old.end == new.start);
        self.task = task;
        while self.operators.len() < task.stages() + usize::from(is_explicit) {
            self.operators.push(Operator::new(self.problem, &self.setup));
        }
        self.base.copy_from_slice(values);
        let Task::Step(step) = task else { return Ok(false) };
        if step.rule.history != 0.0 {
            self.base
                .iter_mut()
                .zip(before)
                .for_each(|(base, before)| *base += step.rule.history * (*base - before));
        }
        if is_explicit {
            if follows_on && !constant && !self.problem.is_nonlinear() {
                // The last step ended with the operator that this one starts with.
                self.operators.swap(0, 1);
            } else if !(constant && same_matrix) {
                self.operators[1].linearise(step.start, values, true)?;
            }
            self.explicit.resize(values.len(), 0.0);
            self.operators[1].residual(step.start, values, &mut self.explicit);
            if !self.explicit.iter().all(|value| value.is_finite()) {
                return Err(self.operators[1].blame(step.start, values));
            }
        }
        Ok(constant && same_matrix)
    }

    fn take_stage(&mut self, unknowns: &[f64], stage: usize) {
        let m = self.problem.components();
        for (to, from) in
            self.stage_values.chunks_exact_mut(m).zip(unknowns.chunks_exact(m * self.task.stages()))
        {
            to.iter_mut().zip(&from[stage * m..]).for_each(|(to, from)| *to = *from);
        }
    }

    /// Linearises about `unknowns` and factors the Jacobian.
    pub fn factor(&mut self, unknowns: &[f64], reweight: bool, control: &Control) -> Result<()> {
        for stage in 0..self.task.stages() {
            self.take_stage(unknowns, stage);
            self.operators[stage].linearise(self.task.time(stage), &self.stage_values, reweight)?;
        }
        let (size, nodes) = (self.problem.components() * self.task.stages(), self.setup.mesh.nodes.len());
        let spare = match self.factors.take() {
            Some(Factors::Blocks(factors)) => Some(factors.into_zeros()).filter(|matrix| matrix.size == size),
            _ => None,
        };
        let matrix = self.assemble(spare.unwrap_or_else(|| BlockTridiagonal::zeros(size, nodes)));
        if !matrix.is_finite() {
            return Err(self.blame(unknowns));
        }
        if self.problem.is_steady() {
            self.row_sizes = vec![0.0; unknowns.len()];
            matrix.nonzeros().for_each(|(row, _, value)| self.row_sizes[row] += value.abs());
        }
        if self.needs_pivoting {
            let factors = BandLu::new(matrix.unknowns(), size, matrix.nonzeros());
            self.factors = Some(Factors::Pivoted(
                factors.ok_or_else(|| singular("").at(self.problem.equations[0].span))?,
            ));
            return Ok(());
        }
        match BlockLu::new(matrix, self.setup.mesh.middle, control) {
            Ok(factors) => self.factors = Some(Factors::Blocks(factors)),
            Err(fault) if fault.kind == Kind::NeedsPivoting => {
                self.needs_pivoting = true;
                return self.factor(unknowns, false, control);
            }
            Err(fault) => return Err(fault),
        }
        Ok(())
    }

    fn assemble(&self, mut matrix: BlockTridiagonal) -> BlockTridiagonal {
        let (task, m) = (self.task, self.problem.components());
        for stage in 0..task.stages() {
            let operator = &self.operators[stage];
            operator.add_jacobian(&mut matrix, stage, |i, k| {
                if operator.is_algebraic(i, k) { 1.0 } else { task.theta() }
            });
            if self.is_lumped() {
                let rows = (0..matrix.nodes).flat_map(|i| (0..m).map(move |k| (i, k)));
                rows.filter(|&(i, k)| !operator.is_algebraic(i, k))
                    .for_each(|(i, k)| *matrix.entry(i, OWN, k, k) = 1.0);
                continue;
            }
            for other in 0..task.stages() {
                let (blocks, weight) = ([stage, other], task.rate_weight(stage, other));
                let share = self.explicit_operator().map_or(1.0, |old| {
                    old.add_mass(&mut matrix, blocks, (1.0 - task.theta()) * weight);
                    task.theta()
                });
                operator.add_mass(&mut matrix, blocks, share * weight);
            }
        }
        matrix
    }

    /// Applies the inverse of the last Jacobian.
    pub fn solve(&mut self, values: &mut [f64]) {
        match &mut self.factors {
            Some(Factors::Blocks(factors)) => factors.solve(values),
            Some(Factors::Pivoted(factors)) => factors.solve(values),
            None => unreachable!("factored before the first solve"),
        }
    }

    /// The Newton correction at `unknowns`, to be subtracted. False if the residual is not finite.
    pub fn correction(&mut self, unknowns: &[f64], out: &mut [f64]) -> bool {
        let (task, m) = (self.task, self.problem.components());
        let size = m * task.stages();
        for stage in 0..task.stages() {
            self.take_stage(unknowns, stage);
            self.operators[stage].residual(task.time(stage), &self.stage_values, &mut self.stage_residual);
            let weights = [0, 1, 2].map(|other| task.rate_weight(stage, other));
            for (i, node) in unknowns.chunks_exact(size).enumerate() {
                for k in 0..m {
                    let changes = (0..task.stages())
                        .map(|other| weights[other] * (node[other * m + k] - self.base[i * m + k]));
                    self.rates[i * m + k] = changes.sum();
                }
            }
            for k in 0..m {
                self.combine_rows(stage, k, |i, value| out[i * size + stage * m + k] = value);
            }
        }
        let finite = out.iter().fold(true, |all, value| all & value.is_finite());
        self.solve(out);
        finite
    }

    /// Calls `visit(node, residual)` for a component's rows, from the stage's F and rates.
    #[inline(always)]
    fn combine_rows(&self, stage: usize, k: usize, mut visit: impl FnMut(usize, f64)) {
        let (m, last, theta, is_lumped) =
            (self.problem.components(), self.setup.mesh.cells(), self.task.theta(), self.is_lumped());
        let (own, explicit) = (&self.operators[stage], self.explicit_operator());
        for i in 0..=last {
            let (mass, force) = (own.mass(i, k), self.stage_residual[i * m + k]);
            let rate = |node: usize| self.rates[node * m + k];
            let inertia = |mass: [f64; 3]| {
                mass[0] * rate(i.saturating_sub(1)) + mass[1] * rate(i) + mass[2] * rate((i + 1).min(last))
            };
            visit(
                i,
                match explicit {
                    _ if mass[OWN] == 0.0 => force,
                    _ if is_lumped => rate(i),
                    None => inertia(mass) + theta * force,
                    Some(old) => {
                        theta * (inertia(mass) + force)
                            + (1.0 - theta) * (inertia(old.mass(i, k)) + self.explicit[i * m + k])
                    }
                },
            );
        }
    }

    /// Why the equations are not finite at `unknowns`.
    pub fn blame(&mut self, unknowns: &[f64]) -> Fault {
        let spoilt = |system: &mut Self, stage: usize| {
            system.take_stage(unknowns, stage);
            system.operators[stage].residual(
                system.task.time(stage),
                &system.stage_values,
                &mut system.stage_residual,
            );
            !system.stage_residual.iter().all(|value| value.is_finite())
        };
        let stage = (0..self.task.stages()).find(|&stage| spoilt(self, stage)).unwrap_or(0);
        self.operators[stage].blame(self.task.time(stage), &self.stage_values)
    }
}
