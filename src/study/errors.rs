//! The error of a solve: against the exact solution, or against a finer solve marched beside it.

use super::cautions::Caution;
use crate::base::control::Control;
use crate::base::error::{Fault, Result};
use crate::base::number::largest_magnitude;
use crate::base::options::{About, Accepts, OptionSpec, Options};
use crate::expr::{Id, Sampler, State};
use crate::linalg::MOST_LANES;
use crate::problem::{Problem, not_finite};
use crate::solver::{Run, Setup};
use fearless_simd::Level;
use std::ops::Range;

const BY: OptionSpec = OptionSpec {
    name: "by",
    accepts: Accepts::OneOf(&["exact", "double_mesh", "two_mesh"]),
    help: "what to compare with: the exact solution (the default if given), the \
        bisected mesh, or the true 2N mesh",
};
const NORM: OptionSpec = OptionSpec {
    name: "norm",
    accepts: Accepts::OneOf(&["max", "l2", "energy", "balanced"]),
    help: "the norm in space; by default max",
};
const TIME: OptionSpec = OptionSpec {
    name: "time",
    accepts: Accepts::OneOf(&["all", "final"]),
    help: "the largest over all time levels (the default), or the last level only",
};
const REFINE: OptionSpec = OptionSpec {
    name: "refine",
    accepts: Accepts::OneOf(&["both", "space", "time"]),
    help: "what the second solve refines; by default both",
};

pub static ERROR: About = About {
    name: "error",
    summary: "The largest error over nodes, time levels and components; error(v) takes one component.",
    options: &[&BY, &NORM, &TIME, &REFINE],
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum By {
    Exact,
    DoubleMesh,
    TwoMesh,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Norm {
    Max,
    L2,
    Energy,
    Balanced,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ErrorMeasure {
    components: Range<usize>,
    pub by: By,
    norm: Norm,
    pub final_only: bool,
    /// Whether the second solve is finer in space, and in time.
    pub refines: [bool; 2],
}

pub struct Measured {
    pub error: f64,
    pub rounding: f64,
    pub caution: Option<Caution>,
}

impl ErrorMeasure {
    /// `final_only` is the default for `time`.
    pub fn new(
        problem: &Problem,
        component: Option<usize>,
        options: &Options,
        final_only: bool,
    ) -> Result<Self> {
        let components = component.map_or(0..problem.components(), |k| k..k + 1);
        let missing = components.clone().find(|&k| problem.exact[k].is_none());
        let by = match options.word(&BY) {
            Some("exact") => By::Exact,
            Some("two_mesh") => By::TwoMesh,
            None if options.word(&REFINE).is_none()
                && components.clone().any(|k| problem.exact[k].is_some()) =>
            {
                By::Exact
            }
            _ => By::DoubleMesh,
        };
        let refines = [options.word(&REFINE) != Some("time"), options.word(&REFINE) != Some("space")];
        if let (By::Exact, Some(k)) = (by, missing) {
            let name = &problem.names[k];
            return Err(Fault::new(format!("{name} has no exact solution to compare with"))
                .help(format!("add `exact {name} = ...`, or ask for error(by = double_mesh)")));
        } else if by == By::Exact && options.word(&REFINE).is_some() {
            return Err(Fault::new("`refine` concerns a second solve, and `by = exact` makes none")
                .help("leave one of them out"));
        } else if problem.is_steady() && !refines[0] {
            return Err(Fault::new("a steady problem has no time to refine").help("leave `refine` out"));
        }
        let norm = match options.word(&NORM) {
            Some("l2") => Norm::L2,
            Some("energy") => Norm::Energy,
            Some("balanced") => Norm::Balanced,
            _ => Norm::Max,
        };
        let final_only = options.word(&TIME).map_or(final_only, |word| word == "final");
        Ok(Self { components, by, norm, final_only, refines })
    }

    pub fn described(&self, problem: &Problem) -> String {
        let norm = match self.norm {
            Norm::Max => "Maximum",
            Norm::L2 => "L2",
            Norm::Energy => "Energy-norm",
            Norm::Balanced => "Balanced-norm",
        };
        let of = if self.components.len() < problem.components() {
            format!(" of {}", problem.names[self.components.start])
        } else {
            String::new()
        };
        let when = if self.final_only && !problem.is_steady() { " at the final time" } else { "" };
        let by = match self.by {
            By::Exact => "against the exact solution",
            By::DoubleMesh => "by double mesh",
            By::TwoMesh => "by two-mesh differences",
        };
        let only = match self.refines {
            [true, false] => " in space only",
            [false, true] => " in time only",
            _ => "",
        };
        format!("{norm} error{of}{when} {by}{only}")
    }

    /// The solves that it takes, in units of the first.
    pub fn cost(&self) -> f64 {
        if self.by == By::Exact {
            1.0
        } else {
            1.0 + self.refines.map(|on| 1.0 + f64::from(on)).iter().product::<f64>()
        }
    }

    /// For cells of one shape. `finer` are their second solves, unless the comparison is with `exact`.
    pub fn measure(&self, setups: &[&Setup], finer: &[&Setup], control: &Control) -> Result<Vec<Measured>> {
        let mut coarse =
            Run::new(setups.iter().map(|setup| (&*setup.problem, (*setup).clone())).collect(), control)?;
        let mut seconds = Vec::new();
        for (cell, (setup, finer)) in setups.iter().zip(finer).enumerate() {
            let mut finer = Setup { careful: setup.careful, ..(*finer).clone() };
            if setup.problem.is_steady() {
                let solution = coarse.profile(cell)?;
                finer.start_near(|| solution);
            }
            seconds.push((&*setup.problem, finer));
        }
        let mut fine = if seconds.is_empty() { None } else { Some(Run::new(seconds, control)?) };
        let mut gauges: Vec<Gauge<'_>> = setups.iter().map(|setup| Gauge::new(self, setup)).collect();
        let (levels, simd) = (&setups[0].levels, Level::new());
        let [space_ratio, time_ratio] = self.refines.map(|on| 1 + usize::from(on));
        let mut in_lanes = [0.0; MOST_LANES];
        for level in 0..=levels.steps() {
            if level > 0 {
                coarse.advance()?;
                fine.iter_mut().try_for_each(|fine| (0..time_ratio).try_for_each(|_| fine.advance()))?;
            }
            // Two solves start from the same data, so there is nothing to compare at first.
            if level < levels.steps() && (self.final_only || (level == 0 && fine.is_some())) {
                continue;
            }
            if let (Some(a), Some(b), Norm::Max, By::DoubleMesh) =
                (coarse.in_lanes(), fine.as_ref().and_then(Run::in_lanes), self.norm, self.by)
            {
                a.track_difference(simd, b, space_ratio, self.components.clone(), &mut in_lanes);
                continue;
            }
            for (cell, gauge) in gauges.iter_mut().enumerate() {
                match (&mut fine, self.by) {
                    (None, _) => gauge.take_exact(levels.time(level))?,
                    (Some(fine), By::TwoMesh) => {
                        gauge.errors = fine.profile(cell)?.resampled(&setups[cell].mesh.nodes)
                    }
                    (Some(fine), _) => gauge.take_shared_nodes(fine.read(cell)?, space_ratio),
                }
                gauge.record(coarse.read(cell)?, levels.time(level));
            }
        }
        let result = |(cell, gauge): (usize, Gauge<'_>)| {
            let rounding = coarse.rounding(cell) + fine.as_ref().map_or(0.0, |fine| fine.rounding(cell));
            let error = largest_magnitude([gauge.largest, in_lanes[2 * cell], in_lanes[2 * cell + 1]]);
            if !error.is_finite() {
                return Err(Fault::new("the error overflows")
                    .help("rescale the problem, or use a stable stepper such as radau"));
            }
            Ok(Measured {
                error,
                rounding: rounding * gauge.size_of_one,
                caution: Caution::of_solution(setups[cell], &coarse.profile(cell)?),
            })
        };
        gauges.into_iter().enumerate().map(result).collect()
    }
}

/// The running error of one cell.
struct Gauge<'p> {
    measure: &'p ErrorMeasure,
    setup: &'p Setup,
    exact: Option<Sampler<'p>>,
    /// d and p of each component at the midpoints, for the energy norms.
    diffusion: Option<Sampler<'p>>,
    /// First the reference values, then the errors.
    errors: Vec<f64>,
    largest: f64,
    /// The norm of an error of size one, which turns rounding in U into rounding in the result.
    size_of_one: f64,
}

impl<'p> Gauge<'p> {
    fn new(measure: &'p ErrorMeasure, setup: &'p Setup) -> Self {
        let (problem, mesh) = (&*setup.problem, &*setup.mesh);
        let exact = (measure.by == By::Exact).then(|| {
            let formulas: Vec<Id> = problem.exact.iter().map(|exact| exact.unwrap_or(Id::ZERO)).collect();
            problem.sampler(&formulas, mesh.nodes.clone())
        });
        let diffusion = matches!(measure.norm, Norm::Energy | Norm::Balanced).then(|| {
            let formulas: Vec<Id> =
                problem.equations.iter().flat_map(|e| [e.diffusion, e.conductivity]).collect();
            problem.sampler(&formulas, mesh.midpoints().collect())
        });
        let size_of_one = if measure.norm == Norm::Max { 1.0 } else { problem.domain.length().sqrt() };
        Self { measure, setup, exact, diffusion, errors: Vec::new(), largest: 0.0, size_of_one }
    }

    fn take_exact(&mut self, t: f64) -> Result<()> {
        let (problem, m) = (&*self.setup.problem, self.setup.problem.components());
        let Some(exact) = self.exact.as_mut().map(|exact| exact.fill(t)) else { return Ok(()) };
        if let Some((k, i)) = exact.spoilt().find(|(k, _)| self.measure.components.contains(k)) {
            let formula = problem.exact[k].unwrap_or(Id::ZERO);
            return Err(not_finite(problem, formula, (i, exact.points()[i]), t, State::default()).help(
                "the exact solution must be finite everywhere; write exp(-(1 - x)/eps), \
                 not exp(x/eps)/exp(1/eps)",
            ));
        }
        self.errors.resize(self.setup.unknowns(), 0.0);
        for (k, column) in (0..m).map(|k| (k, exact.column(k))) {
            self.errors.chunks_exact_mut(m).enumerate().for_each(|(i, node)| node[k] = column.at(i));
        }
        Ok(())
    }

    fn take_shared_nodes(&mut self, finer: &[f64], ratio: usize) {
        let m = self.setup.problem.components();
        self.errors.clear();
        finer.chunks(m * ratio).for_each(|node| self.errors.extend(&node[..m]));
    }

    fn record(&mut self, values: &[f64], t: f64) {
        self.errors.iter_mut().zip(values).for_each(|(error, value)| *error -= value);
        let (m, mesh, norm) = (self.setup.problem.components(), &*self.setup.mesh, self.measure.norm);
        let own = |k: usize| self.errors[k..].iter().step_by(m).copied();
        let peak = match self.measure.components.len() == m {
            true => largest_magnitude(self.errors.iter().copied()),
            false => largest_magnitude(own(self.measure.components.start)),
        };
        let diffusion = self.diffusion.as_mut().map(|sampler| sampler.fill(t));
        let mut sum = 0.0;
        for k in self.measure.components.clone().filter(|_| norm != Norm::Max && peak > 0.0) {
            for (cell, (left, right)) in own(k).zip(own(k).skip(1)).enumerate() {
                let (left, right, width) = (left / peak, right / peak, mesh.width(cell));
                let eps = diffusion.map_or(0.0, |sampler| {
                    sampler.column(2 * k).at(cell) * sampler.column(2 * k + 1).at(cell)
                });
                let weight = if norm == Norm::Balanced { eps.sqrt() } else { eps };
                sum += 0.5 * width * (left * left + right * right) + weight / width * (right - left).powi(2);
            }
        }
        self.largest =
            largest_magnitude([self.largest, if norm == Norm::Max { peak } else { peak * sum.sqrt() }]);
    }
}
