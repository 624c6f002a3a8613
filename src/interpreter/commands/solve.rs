//! `solve`, `solve within` and `export`.

use crate::base::error::{Fault, Result};
use crate::base::number::{counted, rounded, short};
use crate::interpreter::evaluate::valid_times;
use crate::interpreter::session::{Session, Sink};
use crate::interpreter::state::{Accuracy, Scope};
use crate::problem::{Problem, Stated};
use crate::report::{Columns, Facts, Report};
use crate::solver::{Case, Profile, Setup};
use crate::syntax::{Clauses, Expr};
use serde_json::json;

pub(super) type Lines = Vec<(String, String)>;

/// No more of a family than this is listed line by line.
pub(super) const MOST_LISTED: usize = 12;

/// The conditions that are zero because none is given.
pub(super) fn defaults(problem: &Problem) -> Option<String> {
    let time = if problem.is_steady() { "" } else { ", t" };
    let mut missing = Vec::new();
    for (k, name) in problem.names.iter().enumerate() {
        let ends = (0..2).filter(|&end| problem.ends[k][end].stated == Stated::ByDefault);
        missing.extend(ends.map(|end| format!("{name}({}{time})", short(problem.domain.x[end]))));
        missing.extend(
            (problem.equations[k].evolves && problem.start[k].1 == Stated::ByDefault)
                .then(|| format!("{name}(x, {})", short(problem.domain.t[0]))),
        );
    }
    let more = if missing.len() > MOST_LISTED {
        format!(" and {} more", missing.len() - MOST_LISTED)
    } else {
        String::new()
    };
    missing.truncate(MOST_LISTED);
    (!missing.is_empty()).then(|| format!("{}{more} = 0, since no condition is given", missing.join(" = ")))
}

/// The method with the reasons for `auto`'s choices, if wanted, and the facts of the grid.
pub(super) fn method_lines(setup: &Setup, cells: usize, with_reasons: bool) -> Lines {
    let Setup { problem, method, mesh, levels, .. } = setup;
    let slots = ["mesh", "scheme", "stepper"]
        .into_iter()
        .zip(method.spelt())
        .zip(method.reasons)
        .take(if problem.is_steady() { 2 } else { 3 });
    let mut lines: Lines = slots
        .map(|((slot, name), reason)| {
            (
                slot.to_owned(),
                match reason {
                    Some(reason) if with_reasons => format!("{name} (auto: {reason})"),
                    _ => name,
                },
            )
        })
        .collect();
    let [least, greatest] = mesh.width_range().map(|width| rounded(width, 3));
    let helpers = if mesh.cells() > cells {
        format!(", with {} beside flux conditions", counted(mesh.cells() - cells, "helper node"))
    } else {
        String::new()
    };
    let remark = mesh.remark.as_ref().map_or(String::new(), |remark| format!(", {remark}"));
    lines.push((
        "space".to_owned(),
        format!("N = {cells}{remark}, cells from {least} to {greatest}{helpers}"),
    ));
    for zone in mesh.zones.iter().take(MOST_LISTED) {
        let place = format!("{} of x = {}", if zone.side > 0.0 { "right" } else { "left" }, short(zone.x));
        let scales: Vec<String> =
            zone.scales.iter().take(MOST_LISTED).map(|scale| rounded(*scale, 4)).collect();
        let extent = zone.sigma0.map_or(String::new(), |sigma0| {
            format!(", sigma0 = {}, sigma = {}", rounded(sigma0, 4), rounded(zone.extent, 4))
        });
        lines.push(("layer".to_owned(), format!("{place}: w = {}{extent}", scales.join(" and "))));
    }
    if !problem.is_steady() {
        let lengths = [0, levels.steps() - 1].map(|n| short(levels.step_length(n)));
        let dt = if lengths[0] == lengths[1] {
            format!("dt = {}", lengths[0])
        } else {
            format!("dt from {} to {}", lengths[0], lengths[1])
        };
        lines.push(("time".to_owned(), format!("{}, {dt}", counted(levels.steps(), "step"))));
    }
    lines
}

pub(super) fn method_data(kind: &str, setup: &Setup, cells: usize) -> serde_json::Value {
    let ([mesh, scheme, stepper], [least, greatest]) = (setup.method.spelt(), setup.mesh.width_range());
    let layers = setup.mesh.zones.iter().map(|zone| json!({"x": zone.x, "side": zone.side, "w": zone.scales, "sigma0": zone.sigma0, "sigma": zone.extent}));
    json!({
        "kind": kind, "mesh": mesh, "scheme": scheme, "stepper": (!setup.problem.is_steady()).then_some(stepper),
        "N": cells, "steps": setup.levels.steps(), "least_cell": least, "greatest_cell": greatest,
        "layers": layers.collect::<Vec<_>>(), "defaults": defaults(&setup.problem),
    })
}

impl Session {
    /// The case as it stands, and the times of an `at` clause, or else the last.
    pub(super) fn case_and_times(
        &mut self,
        clauses: &Clauses,
        scope: &Scope,
        sink: Sink<'_>,
    ) -> Result<(Case, Vec<f64>)> {
        let given = clauses.times.as_ref().map(|times| self.numbers(times, scope, sink)).transpose()?;
        let (case, _) = self.inquire(sink, |inquirer| inquirer.case())?;
        let times = valid_times(&case.problem, given)
            .map_err(|fault| fault.at(clauses.times.as_ref().map(|times| times.span)))?;
        Ok((case, times))
    }

    pub(in crate::interpreter) fn solve(
        &mut self,
        within: Option<&Expr>,
        clauses: &Clauses,
        scope: &Scope,
        sink: Sink<'_>,
    ) -> Result<()> {
        let (case, times) = self.case_and_times(clauses, scope, sink)?;
        let tolerance = within.map(|expr| match self.numbers(expr, scope, sink)?[..] {
            [tolerance] if tolerance > 0.0 => Ok(tolerance),
            _ => Err(Fault::new("the tolerance must be one positive number")
                .at(expr.span)
                .help("write `solve within 1e-8`")),
        });
        let tolerance = tolerance.transpose()?;
        self.world.state.accuracy = None;
        let (setup, cells, profiles, estimates) = match tolerance {
            Some(tolerance) => {
                let (refined, key) = self.inquire(sink, |inquirer| {
                    Ok((inquirer.refine(tolerance, &times)?, inquirer.case()?.1))
                })?;
                self.world.state.accuracy = Some(Accuracy { tolerance, times: times.clone(), case: key });
                (refined.setup.clone(), refined.cells, refined.profiles.clone(), Some(refined.estimates))
            }
            None => {
                let profiles = self.inquire(sink, |inquirer| inquirer.solution(&times))?;
                (case.setup(&case.survey()?, self.control.memory)?, case.cells, profiles, None)
            }
        };
        let (problem, mut data) = (&*case.problem, method_data("solve", &setup, cells));
        let mut lines = method_lines(&setup, cells, false);
        if let Some([space, time]) = estimates {
            let parts = if problem.is_steady() {
                String::new()
            } else {
                format!(": {} from space, {} from time", rounded(space, 2), rounded(time, 2))
            };
            lines.push((
                "estimate".to_owned(),
                format!("the error is at most about {}{parts}", rounded(space + time, 2)),
            ));
            (data["tolerance"], data["estimate"]) = (json!(tolerance), json!(space + time));
        }
        lines.extend(defaults(problem).map(|text| ("assumed".to_owned(), text)));
        let mut ranges = Vec::new();
        for ((t, profile), (k, name)) in times
            .iter()
            .zip(&profiles)
            .flat_map(|at| problem.names.iter().enumerate().map(move |named| (at, named)))
        {
            let [least, greatest] = profile.range(k);
            let when = if problem.is_steady() { String::new() } else { format!(" at t = {}", short(*t)) };
            lines.push((name.clone(), format!("from {} to {}{when}", short(least), short(greatest))));
            ranges.push(json!({"component": name, "t": (!problem.is_steady()).then_some(t), "min": least, "max": greatest}));
        }
        data["ranges"] = json!(ranges);
        sink(Report::Facts(Facts { sections: vec![("Solved".to_owned(), lines)], data }))
    }

    pub(in crate::interpreter) fn export(
        &mut self,
        clauses: &Clauses,
        scope: &Scope,
        sink: Sink<'_>,
    ) -> Result<()> {
        let destination = self.destination(clauses.file.as_ref(), Columns::writer_for, scope, sink)?;
        let (path, writer) = destination
            .ok_or_else(|| Fault::new("`export` needs a file").help("write `export to \"u.csv\"`"))?;
        let (case, times) = self.case_and_times(clauses, scope, sink)?;
        let profiles = self.inquire(sink, |inquirer| inquirer.solution(&times))?;
        let column = |of: &dyn Fn(f64, &Profile) -> Vec<f64>| {
            times.iter().zip(&profiles).flat_map(|(t, profile)| of(*t, profile)).collect::<Vec<f64>>()
        };
        let time = (!case.problem.is_steady())
            .then(|| ("t".to_owned(), column(&|t, profile| vec![t; profile.mesh.nodes.len()])));
        let place =
            ("x".to_owned(), column(&|_, profile| profile.mesh.nodes.iter().map(|node| node.x()).collect()));
        let components = case
            .problem
            .names
            .iter()
            .enumerate()
            .map(|(k, name)| (name.clone(), column(&|_, profile| profile.component(k).collect())));
        let (names, columns) = time.into_iter().chain([place]).chain(components).unzip();
        self.write(&path, writer(&Columns { names, columns }).as_bytes(), sink)
    }
}
