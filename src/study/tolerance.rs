//! Refining space and time, each as far as it needs, until the error is below a tolerance.

use super::cautions::{Caution, unresolved_layer};
use super::resolution::{fastest_lasting_rate, missed_place, missed_time};
use crate::base::control::Control;
use crate::base::error::{Fault, Kind, Result};
use crate::base::number::{counted, largest_magnitude, rounded};
use crate::expr::Variable;
use crate::mesh::INTERIOR;
use crate::problem::Survey;
use crate::solver::{Case, Method, Profile, Purpose, Setup, profiles_at};
use crate::stepper::TimeLevels;
use std::collections::HashMap;

/// The estimate is this many times what the observed order predicts.
const SAFETY: f64 = 2.5;
/// A front that still fits in three of this many cells will not be resolved within the limits.
const CELLS_FOR_A_FRONT: usize = 1 << 14;
/// The data are compared with the grid at this many places.
const DATA_SAMPLES: usize = 4096;
const MOST_CELLS: usize = 1 << 22;
/// The limit on one solve's nodes × steps × (block size)², where a Newton step counts forty-fold.
const MOST_WORK: f64 = 1e10;

pub struct Refined {
    pub setup: Setup,
    /// N.
    pub cells: usize,
    /// One for each of the times asked for.
    pub profiles: Vec<Profile>,
    /// In space, and in time.
    pub estimates: [f64; 2],
}

/// How often N has been doubled, and the steps halved.
type Depth = [u32; 2];

struct Solved {
    setup: Setup,
    profiles: Vec<Profile>,
    rounding: f64,
}

struct Refinement<'a> {
    /// The case for a given N; a mesh's options may depend on N.
    case_for: &'a mut dyn FnMut(usize) -> Result<Case>,
    survey: Survey,
    first_cells: usize,
    tolerance: f64,
    times: &'a [f64],
    careful: bool,
    neighbour: Option<Profile>,
    solved: HashMap<Depth, Solved>,
    distances: HashMap<(Depth, usize), f64>,
    control: &'a Control,
}

pub fn solve_within(
    case_for: &mut dyn FnMut(usize) -> Result<Case>,
    tolerance: f64,
    times: &[f64],
    control: &Control,
) -> Result<Refined> {
    let case = case_for(16)?;
    let survey = case.survey()?;
    let named = case.wishes.mesh.options.numbers(&INTERIOR).map_or(0, |points| points.len());
    let scales = if case.wishes.mesh.named.is_some() { case.problem.components().div_ceil(4) } else { 1 };
    let first_cells = 16 * scales * (1 + named.max(survey.interior_points().len()));
    let (neighbour, solved, distances) = Default::default();
    let mut refinement = Refinement {
        case_for,
        survey,
        first_cells,
        tolerance,
        times,
        careful: false,
        neighbour,
        solved,
        distances,
        control,
    };
    let steady = case.problem.is_steady();
    let mut depth = [2, if steady { 0 } else { 2 }];
    let (mut best, mut breakdowns) = (None::<(f64, String)>, 0);
    loop {
        let estimates = match refinement.estimates(depth, steady) {
            Ok(estimates) => refinement.unless_blind(estimates, depth),
            // A coarse grid can break down where a finer one does not.
            Err(fault)
                if fault.kind == Kind::Breakdown
                    && breakdowns < if steady && case.problem.is_nonlinear() { 5 } else { 8 } =>
            {
                breakdowns += 1;
                depth = [depth[0] + if steady { 1 } else { breakdowns % 2 }, depth[1] + u32::from(!steady)];
                continue;
            }
            Err(fault) if fault.kind == Kind::Limit => return Err(refinement.gave_up(&fault.message, best)),
            Err(fault) => return Err(fault),
        };
        let (cells, total) = (first_cells << depth[0], estimates[0] + estimates[1]);
        let Solved { setup, profiles, rounding } = &refinement.solved[&depth];
        if total + rounding <= tolerance {
            return Ok(Refined {
                setup: setup.clone(),
                cells,
                profiles: profiles.clone(),
                estimates: [estimates[0] + rounding, estimates[1]],
            });
        }
        if total.is_finite() && best.as_ref().is_none_or(|best| total + rounding < best.0) {
            let steps = if steady {
                String::new()
            } else {
                format!(" and {}", counted(setup.levels.steps(), "step"))
            };
            best = Some((total + rounding, format!("N = {cells}{steps}")));
        }
        if *rounding > 0.05 * tolerance && setup.marches_in_lanes() {
            refinement.careful = true;
            refinement.solved.clear();
            refinement.distances.clear();
            continue;
        } else if total <= 8.0 * rounding {
            return Err(refinement.gave_up("rounding error comes first", best));
        }
        if cells >= CELLS_FOR_A_FRONT && profiles.iter().any(|profile| profile.unresolved_step().is_some()) {
            return Err(refinement.gave_up("there is a layer that the mesh is not graded for", best));
        }
        if estimates[0] < 0.05 * largest_magnitude(profiles[0].values.iter().copied()) {
            refinement.neighbour = Some(profiles[0].clone());
        }
        let worst = estimates[0].max(estimates[1]);
        let wanted = (0.5 * (tolerance - rounding)).max(2.0 * rounding).min(worst);
        depth = [0, 1].map(|axis| depth[axis] + u32::from(estimates[axis] >= wanted));
        refinement.solved.retain(|at, _| at[0] + 2 >= depth[0] && at[1] + 2 >= depth[1]);
    }
}

impl Refinement<'_> {
    fn solve(&mut self, depth: Depth) -> Result<()> {
        if self.solved.contains_key(&depth) {
            return Ok(());
        }
        let too_much = |what: String| Err(Fault::of_kind(Kind::Limit, what));
        let cells = self.first_cells << depth[0];
        if cells > MOST_CELLS {
            return too_much(format!("N would pass the limit of {MOST_CELLS}"));
        }
        let case = (self.case_for)(cells)?;
        let (problem, [start, end]) = (&*case.problem, case.problem.domain.t);
        let horizon =
            self.times.iter().map(|t| t - start).filter(|elapsed| *elapsed > 0.0).fold(end - start, f64::min);
        let method = case.wishes.resolve(problem, &self.survey, Purpose::Tolerance)?;
        let first_levels = match problem.is_steady() {
            true => TimeLevels::none(start),
            false => {
                let jumps = problem.graph.switch_points(&problem.data_formulas(), Variable::T, [start, end]);
                TimeLevels::through(
                    start,
                    &[self.times, &[start + horizon]].concat(),
                    &jumps,
                    method.grading(),
                )
            }
        };
        let levels = (0..depth[1]).fold(first_levels, |levels, _| levels.halved());
        let mut setup = Setup {
            careful: self.careful,
            ..case.setup_with(&self.survey, method, levels, horizon, self.control.memory)?
        };
        if let Some(neighbour) = &self.neighbour {
            setup.start_near(|| neighbour.clone());
        }
        let work = setup.step_work() * setup.levels.steps().max(1) as f64;
        if work * setup.stages().pow(2) as f64 * if setup.marches_in_lanes() { 1.0 } else { 40.0 } > MOST_WORK
        {
            return too_much("the next solve would pass the limit on work".to_owned());
        }
        let _task = self.control.begin(work);
        let (profiles, rounding) = profiles_at(&setup, self.times, self.control)
            .map_err(|fault| fault.during(&format!("N = {cells}")))?;
        self.solved.insert(depth, Solved { setup, profiles, rounding });
        Ok(())
    }

    /// The largest difference between a solve and the one that is coarser along an axis.
    fn distance(&mut self, depth: Depth, axis: usize) -> Result<f64> {
        if let Some(known) = self.distances.get(&(depth, axis)) {
            return Ok(*known);
        }
        let coarser = coarser(depth, axis);
        self.solve(coarser)?;
        self.solve(depth)?;
        let pairs = self.solved[&coarser].profiles.iter().zip(&self.solved[&depth].profiles);
        let distance = largest_magnitude(pairs.map(|(coarse, fine)| match axis {
            0 => coarse.distance_to(fine),
            _ => largest_magnitude(coarse.values.iter().zip(&fine.values).map(|(a, b)| a - b)),
        }));
        self.distances.insert((depth, axis), distance);
        Ok(distance)
    }

    fn estimates(&mut self, depth: Depth, steady: bool) -> Result<[f64; 2]> {
        let mut estimates = [0.0; 2];
        for (axis, estimate) in estimates.iter_mut().enumerate().take(if steady { 1 } else { 2 }) {
            let (before, last) = (self.distance(coarser(depth, axis), axis)?, self.distance(depth, axis)?);
            let Solved { setup, rounding, .. } = &self.solved[&depth];
            let best_ratio = 2f64.powi(trusted_order(&setup.method, axis) as i32);
            let ratio = (before / last).min(best_ratio);
            // A derivative condition can hide a weak layer from every mesh that is too coarse for it.
            let hidden = axis == 0
                && setup.problem.ends.iter().flatten().any(|end| end.on_slope)
                && unresolved_layer(setup, &self.survey).is_some();
            *estimate = match () {
                _ if hidden => f64::INFINITY,
                // A last difference that is small by chance counts as what the order allows.
                _ if ratio > 1.25 => SAFETY * last.max(before / best_ratio) / (ratio - 1.0),
                _ if before.max(last) <= (1e-3 * self.tolerance).max(4.0 * rounding) => before.max(last),
                _ => f64::INFINITY,
            };
        }
        Ok(estimates)
    }

    /// Solves that all miss a feature agree with each other, so then their estimate counts for nothing.
    fn unless_blind(&self, [space, time]: [f64; 2], depth: Depth) -> [f64; 2] {
        let (Solved { setup, profiles, .. }, negligible) = (&self.solved[&depth], 1e-2 * self.tolerance);
        if space + time > self.tolerance {
            return [space, time];
        }
        let blind_in_space = missed_place(setup, DATA_SAMPLES, negligible).is_some();
        let too_long = fastest_lasting_rate(&setup.problem, profiles) * setup.levels.mean_step() > 1.0;
        let blind_in_time = too_long || missed_time(setup, DATA_SAMPLES / 4, negligible).is_some();
        [if blind_in_space { f64::INFINITY } else { space }, if blind_in_time { f64::INFINITY } else { time }]
    }

    fn gave_up(&self, reason: &str, best: Option<(f64, String)>) -> Fault {
        let reached = best.map_or("the error was not yet falling steadily".to_owned(), |(estimate, grid)| {
            format!("the best estimate was {}, with {grid}", rounded(estimate, 2))
        });
        let finest = self.solved.iter().max_by_key(|(depth, _)| **depth).map(|(_, solved)| solved);
        let caution = finest.and_then(|Solved { setup, profiles, .. }| {
            Caution::of_mesh(setup, &self.survey)
                .or_else(|| profiles.iter().find_map(|profile| Caution::of_solution(setup, profile)))
        });
        Fault::of_kind(
            Kind::Limit,
            format!("cannot get within {}: {reason}; {reached}", rounded(self.tolerance, 6)),
        )
        .help(
            caution.map_or(
                "ask for less, leave the method to `auto`, or name an inner layer with \
                 `mesh auto(interior = ...)`"
                    .to_owned(),
                |caution| caution.message,
            ),
        )
    }
}

/// The most that an observed order is believed.
fn trusted_order(method: &Method, axis: usize) -> u32 {
    match axis {
        // While the switch moves through the mesh, the error can stand still for a level.
        0 if method.scheme.switches => {
            if method.extrapolates()[0] {
                1
            } else {
                2
            }
        }
        0 => method.space_order().min(4),
        // Stiff problems hold a stepper to about order 4, whatever it has on paper.
        _ => method.time_order().min(4),
    }
}

fn coarser(mut depth: Depth, axis: usize) -> Depth {
    depth[axis] -= 1;
    depth
}
