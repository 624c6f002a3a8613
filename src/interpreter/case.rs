//! From the declarations to a case that can be solved.

use super::lower::Lowering;
use super::relation::{Reading, Role};
use super::state::{Scope, StatedCondition};
use crate::base::error::{Fault, Kind, Result, Span};
use crate::base::number::{counted, short};
use crate::problem::{Domain, Draft};
use crate::solver::Case;
use crate::syntax::{Expr, ExprKind};
use std::sync::Arc;

/// The end of an interval that a place means, if any.
pub fn end_of(interval: [f64; 2], place: f64) -> Option<usize> {
    interval.iter().position(|end| (end - place).abs() <= 1e-12 * (interval[1] - interval[0]))
}

pub fn misplaced(role: Role, domain: Domain) -> Option<Fault> {
    let [left, right] = domain.x.map(short);
    match role {
        Role::Boundary(x) if end_of(domain.x, x).is_none() => {
            Some(Fault::new(format!("x = {} is not an end of the domain [{left}, {right}]", short(x))).help(
                "state `domain x in [a, b]` with this as an end; `components` clears the old conditions",
            ))
        }
        Role::Initial(t) if end_of(domain.t, t) != Some(0) => Some(
            Fault::new(format!("t = {} is not the start, t = {}", short(t), short(domain.t[0])))
                .help("initial values are given at the start of `domain t in [start, end]`"),
        ),
        _ => None,
    }
}

/// Of two conditions on one component, one that also holds a component with no condition of its own becomes that one's.
fn seat_displaced(conditions: &[(Reading, Span)], end: usize, draft: &mut Draft) {
    for (reading, span) in conditions {
        let (k, own) = (reading.component, Some((reading.residual, Some(*span))));
        if draft.ends.iter().any(|ends| ends[end] == own) {
            continue;
        }
        let free = |reading: &Reading| {
            reading.others.iter().copied().find(|&other| draft.ends[other][end].is_none())
        };
        let holder =
            conditions.iter().find(|(other, span)| draft.ends[k][end] == Some((other.residual, Some(*span))));
        match (free(reading), holder.and_then(|holder| free(&holder.0))) {
            (Some(other), _) => draft.ends[other][end] = own,
            (_, Some(other)) => draft.ends[other][end] = std::mem::replace(&mut draft.ends[k][end], own),
            _ => {}
        }
    }
}

impl Lowering<'_> {
    pub fn domain(&mut self) -> Result<Domain> {
        Ok(Domain { x: self.interval(0)?, t: self.interval(1)? })
    }

    /// Uses up the graph. Faults with no place of their own are left for the caller to place.
    pub fn case(&mut self) -> Result<Case> {
        let draft = self.draft()?;
        let problem = Arc::new(Draft { graph: std::mem::take(&mut self.graph), ..draft }.finish()?);
        self.known.clear();
        let (cells, cells_span) = self.resolution("N")?;
        if cells < 2.0 || (cells - cells.round()).abs() > 1e-9 * cells {
            return Err(Fault::new(format!("N must be a whole number, at least 2, not {}", short(cells)))
                .at(cells_span)
                .help(format!("take N = {}", (cells / 4.0).round().max(1.0) * 4.0)));
        } else if cells > 1e15 {
            return Err(Fault::of_kind(
                Kind::Limit,
                format!("N = {} is past any memory limit", short(cells)),
            )
            .at(cells_span)
            .help("lower N"));
        }
        let (dt, dt_span) = if problem.is_steady() { (1.0, None) } else { self.resolution("dt")? };
        Ok(Case {
            problem,
            wishes: self.wishes()?,
            cells: cells.round() as usize,
            dt,
            spans: [cells_span, dt_span],
        })
    }

    /// N or dt, and where it was given.
    fn resolution(&mut self, name: &str) -> Result<(f64, Option<Span>)> {
        let swept = self.overrides.iter().rev().find(|swept| &*swept.name == name);
        let span = swept
            .map_or(self.world.definition(name).map(|definition| definition.body.expr.span), |swept| {
                swept.span
            });
        Ok((
            self.named_number(name).map_err(|fault| {
                if fault.span == Some(self.world.state.components[0].span) {
                    Fault { span, ..fault }
                } else {
                    fault
                }
            })?,
            span,
        ))
    }

    /// Needs a declared problem, on whose `components` any fault is placed.
    pub fn named_number(&mut self, name: &str) -> Result<f64> {
        let expr = Expr { kind: ExprKind::Name(name.into()), span: self.world.state.components[0].span };
        self.number(&expr, &Scope::default())
    }

    fn draft(&mut self) -> Result<Draft> {
        let state = &self.world.state;
        if state.components.is_empty() {
            return Err(Fault::new("there is no problem yet")
                .help("start with `components u`, then an equation such as `u_t - eps*u_xx + u = 1`"));
        }
        self.check_families()?;
        let count = state.components.len();
        let mut draft = Draft {
            domain: self.domain()?,
            ends: vec![[None; 2]; count],
            initial: vec![None; count],
            manufacture: state.manufacture,
            evaluator: self.world.evaluator,
            ..Draft::default()
        };
        for (k, component) in state.components.iter().enumerate() {
            let name = &component.name;
            let Some(equation) = &component.equation else {
                return Err(Fault::new(format!("{name} has no equation"))
                    .at(component.span)
                    .help(format!("add one that holds {name}_t or {name}_xx")));
            };
            let reading = self.read(equation)?;
            if reading.role != Role::Equation || reading.component != k {
                return Err(Fault::new(format!("this is no longer the equation for {name}"))
                    .at(equation.span)
                    .help("a `let` in it has changed; state it again"));
            }
            draft.names.push(name.clone());
            draft.equations.push((reading.residual, Some(equation.span)));
            draft
                .exact
                .push(component.exact.as_ref().map(|exact| self.function_of_place(exact)).transpose()?);
            draft
                .guess
                .push(component.guess.as_ref().map(|guess| self.function_of_place(guess)).transpose()?);
        }
        // From the last to the first, since a later condition replaces an earlier one.
        let mut at_ends = [Vec::new(), Vec::new()];
        for condition in state.conditions.iter().rev() {
            self.add_condition(condition, &mut draft, &mut at_ends)?;
        }
        at_ends.iter().enumerate().for_each(|(end, conditions)| seat_displaced(conditions, end, &mut draft));
        Ok(draft)
    }

    fn add_condition(
        &mut self,
        condition: &StatedCondition,
        draft: &mut Draft,
        at_ends: &mut [Vec<(Reading, Span)>; 2],
    ) -> Result<()> {
        let (reading, span) = (self.read(&condition.relation)?, condition.relation.span);
        let (k, fault) = (reading.component, misplaced(reading.role, draft.domain));
        let replaced = match reading.role {
            Role::Initial(_) => draft.initial[k].is_some(),
            _ => draft.ends[k].iter().all(Option::is_some),
        };
        match (reading.role, fault) {
            (_, Some(_)) if condition.predates_domain && replaced => {}
            (_, Some(fault)) => return Err(fault.at(span)),
            (Role::Boundary(x), _) => {
                let end = end_of(draft.domain.x, x).unwrap_or(0);
                draft.ends[k][end].get_or_insert((reading.residual, Some(span)));
                at_ends[end].push((reading, span));
            }
            (Role::Initial(_), _) => {
                _ = draft.initial[k].get_or_insert((
                    self.initial_value(&reading).map_err(|fault| fault.at(span))?,
                    Some(span),
                ))
            }
            (Role::Equation, _) => {
                return Err(Fault::new("this is no longer a condition")
                    .at(span)
                    .help("a `let` in it has changed; state `components` again"));
            }
        }
        Ok(())
    }

    /// A family has the size that it was declared with, so its range must not have moved since.
    fn check_families(&mut self) -> Result<()> {
        for (name, family) in &self.world.state.families {
            if self.numbers(&family.range.expr, &family.range.scope)? != family.indices {
                return Err(Fault::new(format!(
                    "this range has changed since {name} was declared with {}",
                    counted(family.indices.len(), "member")
                ))
                .at(family.range.expr.span)
                .help("state `components` and the equations again; to vary the size, put them in a `for`"));
            }
        }
        Ok(())
    }
}
