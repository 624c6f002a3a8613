//! `check`: the problem as understood, the method, and the theory's hypotheses.

use super::solve::{Lines, MOST_LISTED, defaults, method_data, method_lines};
use super::spelt;
use crate::base::error::Result;
use crate::base::number::{counted, short};
use crate::expr::{Graph, Id, Node, Unary, Uses};
use crate::interpreter::evaluate::Findings;
use crate::interpreter::lower::Lowering;
use crate::interpreter::session::{Session, Sink};
use crate::interpreter::state::Override;
use crate::problem::{Problem, Stated};
use crate::report::{Facts, Report};
use crate::study::{Verdict, hypotheses};
use crate::syntax::Axis;
use serde_json::json;

/// A longer part of a formula is left out.
const WIDTH: usize = 160;

impl Session {
    pub fn check(&mut self, sink: Sink<'_>) -> Result<()> {
        let overrides = self.stand_ins()?;
        let case = Lowering::new(&self.world, &overrides, &self.control).case()?;
        let survey = case.survey()?;
        let setup = case.setup(&survey, self.control.memory)?;
        let mut stated = problem_lines(&case.problem);
        stated.extend(
            (!overrides.is_empty())
                .then(|| ("taking".to_owned(), format!("{}, from the sweep", spelt(&overrides)))),
        );
        let judged = hypotheses(&setup, &survey);
        let word = |verdict: Verdict| match verdict {
            Verdict::Holds => "holds",
            Verdict::Fails => "FAILS",
            Verdict::Open => "open",
        };
        let mut data = method_data("check", &setup, case.cells);
        data["problem"] = stated.iter().map(|line| json!(line.1)).collect();
        data["hypotheses"] = judged
            .iter()
            .map(|h| json!({"name": h.name, "verdict": word(h.verdict).to_lowercase(), "detail": h.detail}))
            .collect();
        let verdicts = judged
            .iter()
            .map(|h| (word(h.verdict).to_owned(), format!("{}: {}", h.name, h.detail)))
            .collect();
        let sections = [
            ("Problem", stated),
            ("Method", method_lines(&setup, case.cells, true)),
            ("Hypotheses, judged at sample points", verdicts),
        ];
        sink(Report::Facts(Facts {
            sections: sections.map(|(heading, lines)| (heading.to_owned(), lines)).into(),
            data,
        }))
    }

    /// For the names that have no `let`: the last row and worst case, which are the hardest, and the first column.
    fn stand_ins(&self) -> Result<Vec<Override>> {
        let mut overrides = Vec::new();
        for axis in [Axis::Rows, Axis::Cols, Axis::Worst] {
            let mut positions = self.positions(axis, &overrides, &mut Findings::default())?;
            let position = positions.swap_remove(if axis == Axis::Cols { 0 } else { positions.len() - 1 });
            overrides
                .extend(position.into_iter().filter(|swept| self.world.definition(&swept.name).is_none()));
        }
        Ok(overrides)
    }
}

/// ` + 2*u` or ` - (x + 1)*v`
fn term(graph: &mut Graph, names: &[String], coefficient: Id, factor: &str) -> String {
    let is_negative = match graph.node(coefficient) {
        Node::Const(value) | Node::Affine { slope: value, .. } => value.value() < 0.0,
        node => matches!(node, Node::Unary(Unary::Neg, _)),
    };
    let (sign, size) = if is_negative { ('-', graph.neg(coefficient)) } else { ('+', coefficient) };
    if size == Id::ONE {
        format!(" {sign} {factor}")
    } else {
        format!(" {sign} {}*{factor}", graph.spell_factor(size, names, WIDTH))
    }
}

fn equation_text(problem: &Problem, graph: &mut Graph, k: usize) -> String {
    let (equation, names, name) = (&problem.equations[k], &problem.names[..], &problem.names[k]);
    let flux = match equation.conductivity {
        Id::ONE => format!("{name}_xx"),
        p => format!("({}*{name}_x)_x", graph.spell_factor(p, names, WIDTH)),
    };
    let negated = graph.neg(equation.diffusion);
    let mut text = if equation.evolves { format!("{name}_t") } else { String::new() }
        + &term(graph, names, negated, &flux);
    if graph.uses(equation.rest).any(Uses::NONLINEAR) {
        text += &(term(graph, names, equation.rest, "").trim_end_matches('*').to_owned() + " = 0");
    } else {
        let couplings = equation
            .convection
            .iter()
            .map(|entry| (entry, "_x"))
            .chain(equation.reaction.iter().map(|entry| (entry, "")));
        text.extend(couplings.take(MOST_LISTED).map(|(&(j, coefficient), suffix)| {
            term(graph, names, coefficient, &format!("{}{suffix}", names[j]))
        }));
        text += if equation.convection.len() + equation.reaction.len() > MOST_LISTED { " + ..." } else { "" };
        text += &format!(" = {}", graph.spell(equation.source, names, WIDTH));
    }
    text.strip_prefix(" - ").map_or(text.trim_start_matches(" + ").to_owned(), |rest| format!("-{rest}"))
}

fn problem_lines(problem: &Problem) -> Lines {
    let (mut graph, names, domain) = (problem.graph.clone(), &problem.names[..], problem.domain);
    let kind = format!(
        "{}, {} {}, {}",
        if problem.is_steady() { "steady" } else { "time-dependent" },
        if problem.is_nonlinear() { "nonlinear" } else { "linear" },
        if problem.has_convection() { "convection-diffusion" } else { "reaction-diffusion" },
        counted(names.len(), "component"),
    );
    let intervals = [("x", domain.x), ("t", domain.t)]
        .map(|(variable, [low, high])| format!("{variable} in [{}, {}]", short(low), short(high)));
    let mut lines = vec![
        ("kind".to_owned(), kind),
        ("domain".to_owned(), intervals[..if problem.is_steady() { 1 } else { 2 }].join(", ")),
    ];
    for (k, name) in names.iter().enumerate().take(MOST_LISTED) {
        lines.push(("equation".to_owned(), equation_text(problem, &mut graph, k)));
        for (condition, x) in
            problem.ends[k].iter().zip(domain.x).filter(|end| end.0.stated != Stated::ByDefault)
        {
            let place = graph.constant(x);
            let (left, right) = match condition.gradient[..] {
                _ if condition.on_slope => (format!("{name}_x"), condition.formula),
                [(j, weight)] if j == k && !graph.uses(weight).any(Uses::UNKNOWNS) => {
                    let ratio = graph.div(condition.data, weight);
                    (name.clone(), graph.neg(ratio))
                }
                _ => ("0".to_owned(), condition.formula),
            };
            let right = graph.with_x(right, place);
            lines.push((
                format!("at x = {}", short(x)),
                format!("{left} = {}", graph.spell(right, names, WIDTH)),
            ));
        }
        if problem.start[k].1 != Stated::ByDefault {
            let start = graph.constant(domain.t[0]);
            let (value, label) = (
                graph.with_t(problem.start[k].0, start),
                if problem.equations[k].evolves {
                    format!("at t = {}", short(domain.t[0]))
                } else {
                    "guess".to_owned()
                },
            );
            lines.push((label, format!("{name} = {}", graph.spell(value, names, WIDTH))));
        }
    }
    lines.extend(
        (names.len() > MOST_LISTED)
            .then(|| ("and".to_owned(), counted(names.len() - MOST_LISTED, "more equation"))),
    );
    lines.extend(defaults(problem).map(|text| ("assumed".to_owned(), text)));
    lines
}
