//! Whether the stated exact solution solves the stated problem.

use crate::base::number::{largest_magnitude, short};
use crate::base::point::Point;
use crate::expr::{Id, Order, Variable};
use crate::problem::{Problem, Stated, Survey, at_solution, terms_at};
use std::sync::Arc;

/// A defect below this, beside the terms that it is the sum of, may be rounding.
const NOTICEABLE: f64 = 1e-7;
const EVEN_POINTS: usize = 14;

/// The first thing that it breaks, if every component has an exact solution.
pub fn exact_mismatch(problem: &Problem, survey: &Survey) -> Option<String> {
    let exact: Vec<Id> = problem.exact.iter().copied().collect::<Option<_>>()?;
    let (mut work, domain) = (problem.clone(), problem.domain);
    let in_layer = |end: usize, side: f64| {
        let width = survey.layer(problem, domain.x[end], side, domain.duration()).widths[0];
        Point::at(domain.x[end]).shifted(side * 0.7 * width.min(0.1 * domain.length()))
    };
    let even = (0..EVEN_POINTS).map(|i| domain.point((i as f64 + 0.382) / EVEN_POINTS as f64));
    let points: Arc<[Point]> =
        even.chain([in_layer(0, 1.0), in_layer(1, -1.0)]).chain(domain.x.map(Point::at)).collect();
    let (inside, times) = (points.len() - 2, [0.382, 1.0].map(|s| domain.t[0] + s * domain.duration()));
    let breaks = [problem.graph.switch_points(&exact, Variable::X, domain.x), survey.jumps.clone()].concat();
    (0..problem.components()).find_map(|k| {
        let (graph, equation, name) = (&mut work.graph, &problem.equations[k], &problem.names[k]);
        let terms = terms_at(
            graph,
            &exact,
            k,
            equation.evolves,
            [equation.diffusion, equation.conductivity, equation.rest],
        );
        let slope = graph.unknown(k, Order::Slope);
        let others = [slope, problem.ends[k][0].formula, problem.ends[k][1].formula]
            .map(|formula| at_solution(graph, formula, &exact));
        let flux = graph.mul(equation.conductivity, others[0]);
        let formulas = [&terms[..], &[equation.source, exact[k], problem.start[k].0], &others].concat();
        let rows_at = |t: f64| work.tabulate(&formulas, points.clone(), t).as_chunks::<9>().0.to_vec();
        let tables = times.map(rows_at);
        let size = |columns: std::ops::Range<usize>, count: usize| {
            let values = tables.iter().flat_map(|rows| &rows[..count]).flat_map(|row| &row[columns.clone()]);
            largest_magnitude(values.copied().filter(|value| value.is_finite()))
        };
        let magnitude = size(4..5, points.len());
        let operator = -survey
            .least(k, |s| {
                -(s.reaction.abs() + s.speed.abs() / domain.length() + s.diffusion / domain.length().powi(2))
            })
            .0;
        let floor = size(0..4, EVEN_POINTS) + 1e-3 * magnitude * operator;
        for rows in &tables {
            let defect = |row: &[f64; 9]| {
                (row[0] + row[1] + row[2]).abs()
                    > NOTICEABLE * (floor + row[..4].iter().map(|term| term.abs()).sum::<f64>())
            };
            if let Some(i) = rows[..inside].iter().position(defect) {
                return Some(format!(
                    "the exact solution does not satisfy the equation for {name} at x = {}",
                    points[i]
                ));
            }
            for (end, condition) in problem.ends[k].iter().enumerate() {
                let (slope, formula) = (rows[inside + end][6], rows[inside + end][7 + end]);
                let broken = match condition.on_slope {
                    true => {
                        (slope - formula).abs() > NOTICEABLE * (slope.abs() + magnitude / domain.length())
                    }
                    false => formula.abs() > NOTICEABLE * magnitude,
                };
                let origin = if condition.stated == Stated::ByDefault {
                    ", which is zero since none is given"
                } else {
                    ""
                };
                if broken {
                    return Some(format!(
                        "the exact solution does not satisfy the condition on {name} at x = {}{origin}",
                        short(domain.x[end])
                    ));
                }
            }
        }
        if let Some(x) = breaks.iter().find(|&&x| jumps(&work, [exact[k], flux], x, times[0], magnitude)) {
            return Some(format!("the exact solution for {name}, or its flux, jumps at x = {}", short(*x)));
        }
        let wrong_start = |row: &[f64; 9]| (row[4] - row[5]).abs() > NOTICEABLE * magnitude.max(row[4].abs());
        (equation.evolves && rows_at(domain.t[0]).iter().any(wrong_start))
            .then(|| format!("the exact solution does not have the initial values of {name}"))
    })
}

/// Whether a solution of the given size, or its flux, differs between the two sides of `x`.
fn jumps(problem: &Problem, [value, flux]: [Id; 2], x: f64, t: f64, size: f64) -> bool {
    let sides =
        |formula: Id| [-1.0, 1.0].map(|side| problem.graph.value_at(formula, Point::beside(x, side), t));
    let elsewhere = [0.382, 0.707].map(|s| problem.graph.value_at(flux, problem.domain.point(s), t));
    let (values, fluxes) = (sides(value), sides(flux));
    (values[0] - values[1]).abs() > NOTICEABLE * size
        || (fluxes[0] - fluxes[1]).abs() > NOTICEABLE * largest_magnitude(fluxes.into_iter().chain(elsewhere))
}
