//! Symbolic differentiation.

use super::function::{Binary, Unary};
use super::graph::{Graph, Id, Node, Order, Symbol, Uses};
use super::switches::Variable;
use crate::base::error::{Fault, Result};

impl Graph {
    /// The chain rule over `nodes` (operands first, the root last), from the leaves' derivatives.
    fn chain(&mut self, nodes: &[Id], mut leaf: impl FnMut(&mut Graph, Id) -> Id) -> Id {
        let (mut rates, outer) = (Vec::with_capacity(nodes.len()), self.span);
        for &id in nodes {
            self.span = self.span_of(id);
            let rate = |id: Id| nodes.binary_search(&id).map_or(Id::ZERO, |at| rates[at]);
            let result = match self.node(id) {
                Node::Unary(op, a) => self.unary_rate(op, id, a, rate(a)),
                Node::Binary(op, a, b) => self.binary_rate(op, id, [a, b], [rate(a), rate(b)]),
                Node::If(a, b, c) => self.choose(a, rate(b), rate(c)),
                _ => leaf(self, id),
            };
            rates.push(result);
        }
        self.span = outer;
        rates.last().copied().unwrap_or(Id::ZERO)
    }

    /// The nonzero partial derivatives by each unknown or flux of the given kinds.
    pub fn gradient(&mut self, root: Id, kinds: Uses) -> Vec<(Node, Id)> {
        let nodes = self.reachable_where(&[root], |uses| uses.any(kinds));
        let mut gradient = Vec::new();
        for &by in &nodes {
            if let leaf @ (Node::Unknown(_) | Node::Flux(..)) = self.node(by) {
                let partial = self.chain(&nodes, |_, id| if id == by { Id::ONE } else { Id::ZERO });
                gradient.extend((partial != Id::ZERO).then_some((leaf, partial)));
            }
        }
        gradient
    }

    /// The derivative by x or t with the unknowns held fixed.
    pub fn partial(&mut self, root: Id, by: Variable) -> Id {
        let nodes = self.reachable_where(&[root], |uses| uses.any(by.uses()));
        self.chain(&nodes, |graph, id| match graph.node(id) {
            Node::Affine { slope, .. } => graph.constant(slope.value()),
            Node::Time => Id::ONE,
            _ => graph.constant(f64::NAN),
        })
    }

    /// What `(root)_x` or `(root)_t` means. A term p(x, t)·u_x becomes a flux, not p·u_xx + p_x·u_x,
    /// so that p may jump.
    pub fn total_derivative(&mut self, root: Id, by: Variable) -> Result<Id> {
        let uses = self.uses(root);
        if uses.any(Uses::LEADING) || (by == Variable::T && uses.any(Uses::SLOPE)) {
            return Err(Fault::new("higher derivatives are out of spp's reach: it has u_t, u_x and u_xx")
                .help("write a higher derivative as a system, with v = u_xx as a second component"));
        }
        let slopes = self.gradient(root, Uses::SLOPE);
        let is_flux = slopes.iter().all(|&(_, p)| !self.uses(p).any(Uses::UNKNOWNS));
        let rest = if is_flux { self.without(root, Uses::SLOPE) } else { root };
        if self.may_jump(rest, by) {
            return Err(Fault::new(
                "under a derivative, only the coefficient of u_x may jump, and only at a fixed x",
            )
            .help("write continuous kinks with abs, min or max, or smooth the jump with tanh"));
        }
        let mut total = self.partial(rest, by);
        let values = self.gradient(rest, Uses::VALUE);
        for (leaf, factor) in values.into_iter().chain(slopes) {
            let Node::Unknown(Symbol { order, component }) = leaf else { continue };
            let term = if order == Order::Slope && is_flux && self.uses(factor).any(Uses::X) {
                self.intern(Node::Flux(component, factor))
            } else {
                let order = match (by, order) {
                    (Variable::T, _) => Order::Rate,
                    (_, Order::Value) => Order::Slope,
                    _ => Order::Curvature,
                };
                let derivative = self.unknown(component, order);
                self.mul(factor, derivative)
            };
            total = self.add(total, term);
        }
        Ok(total)
    }

    fn square(&mut self, a: Id) -> Id {
        let two = self.constant(2.0);
        self.binary(Binary::Pow, a, two)
    }

    /// The rate of `value` = op(a), where a has the rate `da`.
    fn unary_rate(&mut self, op: Unary, value: Id, a: Id, da: Id) -> Id {
        use Unary::*;
        if da == Id::ZERO {
            return da;
        }
        let (factor, divisor) = match op {
            Sign | Floor | Ceil | IsNegative | IsNotPositive | IsZero => return Id::ZERO,
            Neg => return self.neg(da),
            Sin => (self.unary(Cos, a), Id::ONE),
            Cos => (self.unary(Sin, a), self.constant(-1.0)),
            Tan | Tanh => {
                let cosine = self.unary(if op == Tan { Cos } else { Cosh }, a);
                (Id::ONE, self.square(cosine))
            }
            Asin | Acos | Atan | Asinh | Acosh | Atanh => {
                let square = self.square(a);
                let sum = match op {
                    Atan | Asinh => self.add(Id::ONE, square),
                    Acosh => self.sub(square, Id::ONE),
                    _ => self.sub(Id::ONE, square),
                };
                let divisor = if matches!(op, Atan | Atanh) { sum } else { self.unary(Sqrt, sum) };
                (self.constant(if op == Acos { -1.0 } else { 1.0 }), divisor)
            }
            Sinh => (self.unary(Cosh, a), Id::ONE),
            Cosh => (self.unary(Sinh, a), Id::ONE),
            Exp | Expm1 => (self.unary(Exp, a), Id::ONE),
            Ln => (Id::ONE, a),
            Log1p => (Id::ONE, self.add(Id::ONE, a)),
            Log2 => (self.constant(std::f64::consts::LOG2_E), a),
            Log10 => (self.constant(std::f64::consts::LOG10_E), a),
            Sqrt => (self.constant(0.5), value),
            Abs => (self.unary(Sign, a), Id::ONE),
            Erf | Erfc => {
                let square = self.square(a);
                let exponent = self.neg(square);
                let bell = self.unary(Exp, exponent);
                let sign = if op == Erf { 1.0 } else { -1.0 };
                (self.scaled(sign * std::f64::consts::FRAC_2_SQRT_PI, bell), Id::ONE)
            }
            Gamma => {
                let digamma = self.unary(Polygamma(0), a);
                (self.mul(value, digamma), Id::ONE)
            }
            Polygamma(order) => (self.unary(Polygamma(order.saturating_add(1)), a), Id::ONE),
        };
        let product = self.mul(da, factor);
        self.div(product, divisor)
    }

    fn binary_rate(&mut self, op: Binary, value: Id, [a, b]: [Id; 2], [da, db]: [Id; 2]) -> Id {
        if da == Id::ZERO && db == Id::ZERO {
            return Id::ZERO;
        }
        match op {
            Binary::Add | Binary::Sub => self.binary(op, da, db),
            Binary::Mul => {
                let (left, right) = (self.mul(da, b), self.mul(a, db));
                self.add(left, right)
            }
            Binary::Div => {
                let shift = self.mul(value, db);
                let numerator = self.sub(da, shift);
                self.div(numerator, b)
            }
            Binary::Pow => {
                let lower = self.sub(b, Id::ONE);
                let power = self.binary(Binary::Pow, a, lower);
                let scale = self.mul(b, da);
                let by_base = self.mul(scale, power);
                let log = self.unary(Unary::Ln, a);
                let growth = if db == Id::ZERO { db } else { self.mul(db, log) };
                let by_exponent = self.mul(growth, value);
                self.add(by_base, by_exponent)
            }
            Binary::Atan2 => {
                let (left, right) = (self.mul(da, b), self.mul(a, db));
                let (a2, b2) = (self.square(a), self.square(b));
                let (numerator, divisor) = (self.sub(left, right), self.add(a2, b2));
                self.div(numerator, divisor)
            }
            Binary::Min | Binary::Max => {
                let difference = self.sub(a, b);
                let less = self.unary(Unary::IsNegative, difference);
                if op == Binary::Min { self.choose(less, da, db) } else { self.choose(less, db, da) }
            }
        }
    }
}
