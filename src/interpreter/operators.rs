//! Chains of operators, and ranges.

use super::lower::{Lowering, check_length};
use super::state::{Scope, Value};
use crate::base::error::{Fault, Result};
use crate::expr::{Binary, Graph, Id, Unary};
use crate::syntax::{Expr, Operator};

impl Lowering<'_> {
    pub(super) fn chain(&mut self, first: &Expr, rest: &[(Operator, Expr)], scope: &Scope) -> Result<Value> {
        let (mut value, mut compared) = (self.lower(first, scope)?, None);
        for (operator, operand) in rest {
            let (span, settled) = (first.span.to(operand.span), self.as_number(&value));
            if (*operator == Operator::And && settled == Some(0.0))
                || (*operator == Operator::Or && settled == Some(1.0))
            {
                compared = None;
                continue;
            }
            let right = self.lower(operand, scope)?;
            value = match compared.take().filter(|_| operator.compares()) {
                Some(middle) => self.map([value, middle, right.clone()], span, |graph, [holds, a, b]| {
                    let also = operate(graph, *operator, a, b);
                    operate(graph, Operator::And, holds, also)
                }),
                None => {
                    self.map([value, right.clone()], span, |graph, [a, b]| operate(graph, *operator, a, b))
                }
            }?;
            compared = operator.compares().then_some(right);
        }
        Ok(value)
    }

    pub(super) fn range(&mut self, ends: &[Expr; 2], stride: Option<&Expr>, scope: &Scope) -> Result<Value> {
        let (first, last) = (self.number(&ends[0], scope)?, self.number(&ends[1], scope)?);
        let step = stride.map_or(Ok(1.0), |stride| self.number(stride, scope))?;
        if step == 0.0 {
            return Err(Fault::new("a range cannot have step 0")
                .help("give a positive step, or a negative one to count down"));
        }
        let intervals = (last - first) / step;
        let (count, lands) = (
            (intervals + 1e-9).floor() + 1.0,
            (intervals - intervals.round()).abs() <= 1e-9 && intervals > 0.5,
        );
        check_length(count)?;
        self.spend(count as usize)?;
        // Where the range ends on its last value, 0..1 step 0.1 has 0.3 and 1 exactly.
        let at = |i: f64| {
            if lands && step.fract() != 0.0 {
                first + (last - first) * i / (count - 1.0)
            } else {
                first + i * step
            }
        };
        Ok(self.list_of((0..count as usize).map(|i| at(i as f64))))
    }
}

/// A comparison is a test of the difference, so that x < 0.3 is exact beside 0.3.
fn operate(graph: &mut Graph, operator: Operator, a: Id, b: Id) -> Id {
    let mut test = |test: Unary, a: Id, b: Id| {
        let difference = graph.sub(a, b);
        graph.unary(test, difference)
    };
    match operator {
        Operator::Less => test(Unary::IsNegative, a, b),
        Operator::Greater => test(Unary::IsNegative, b, a),
        Operator::LessOrEqual => test(Unary::IsNotPositive, a, b),
        Operator::GreaterOrEqual => test(Unary::IsNotPositive, b, a),
        Operator::Equal => test(Unary::IsZero, a, b),
        Operator::NotEqual => {
            let equal = test(Unary::IsZero, a, b);
            graph.unary(Unary::IsZero, equal)
        }
        Operator::And | Operator::Or => {
            let truth = graph.choose(b, Id::ONE, Id::ZERO);
            if operator == Operator::And {
                graph.choose(a, truth, Id::ZERO)
            } else {
                graph.choose(a, Id::ONE, truth)
            }
        }
        Operator::Add => graph.add(a, b),
        Operator::Sub => graph.sub(a, b),
        Operator::Mul => graph.mul(a, b),
        Operator::Div => graph.div(a, b),
        Operator::Pow => graph.binary(Binary::Pow, a, b),
    }
}
