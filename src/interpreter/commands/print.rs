//! `print` and `assert`.

use crate::base::error::{Fault, Result};
use crate::base::number::exact;
use crate::interpreter::session::{Session, Sink};
use crate::interpreter::state::Scope;
use crate::report::Report;
use crate::syntax::{Expr, ExprKind, Operator};

impl Session {
    pub(in crate::interpreter) fn print(
        &mut self,
        items: &[Expr],
        scope: &Scope,
        sink: Sink<'_>,
    ) -> Result<()> {
        let printed = items.iter().map(|item| self.evaluate(item, scope, sink)).collect::<Result<_>>()?;
        sink(Report::Print(printed))
    }

    pub(in crate::interpreter) fn assert(
        &mut self,
        expr: &Expr,
        scope: &Scope,
        sink: Sink<'_>,
    ) -> Result<()> {
        let Some(index) = self.numbers(expr, scope, sink)?.iter().position(|truth| *truth == 0.0) else {
            return Ok(());
        };
        let mut values = Vec::new();
        for side in sides(expr) {
            // A side that a false `and` kept from being evaluated may have no value.
            if let Ok(numbers) = self.numbers(&side, scope, sink) {
                values.extend(numbers.get(index % numbers.len().max(1)).copied().map(exact));
            }
        }
        let message = match &values[..] {
            [left, right] => {
                format!("the assertion is false: the left side is {left} and the right side is {right}")
            }
            [] => "the assertion is false".to_owned(),
            _ => format!("the assertion is false: its sides are {}", values.join(", ")),
        };
        Err(Fault::new(message).at(expr.span).help("correct the script or the bound"))
    }
}

/// The operands of the comparisons in an expression.
fn sides(expr: &Expr) -> Vec<Expr> {
    match &expr.bare().kind {
        ExprKind::Not(inner) => sides(inner),
        ExprKind::Chain(first, rest) => {
            let is_logical =
                |operator: Operator| operator.compares() || matches!(operator, Operator::And | Operator::Or);
            let Some(at) = rest.iter().position(|link| is_logical(link.0)) else { return Vec::new() };
            let left = Expr { kind: ExprKind::Chain(first.clone(), rest[..at].to_vec()), span: first.span };
            let mut found = if rest[at].0.compares() { vec![left] } else { sides(first) };
            found.extend(rest[at..].iter().flat_map(|(operator, right)| {
                if operator.compares() { vec![right.clone()] } else { sides(right) }
            }));
            found
        }
        _ => Vec::new(),
    }
}
