//! What `left = right` states: an equation, a boundary condition or an initial value.

use super::lower::{Lowering, Placed};
use super::state::Relation;
use crate::base::error::{Fault, Result, Span};
use crate::expr::{Id, Node, Order, Symbol, Uses};
use crate::syntax::ExprKind;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Equation,
    /// At this x.
    Boundary(f64),
    /// At this t.
    Initial(f64),
}

pub struct Reading {
    pub role: Role,
    pub component: usize,
    /// The other components that a condition on values could belong to.
    pub others: Vec<usize>,
    /// Left side less right side.
    pub residual: Id,
    pub on_slope: bool,
    /// The x of a condition, as typed.
    pub place_span: Span,
}

impl Lowering<'_> {
    pub fn read(&mut self, relation: &Relation) -> Result<Reading> {
        self.start_afresh();
        let [left, right] = &relation.sides;
        let (left, right) = (self.scalar(left, &relation.scope)?, self.scalar(right, &relation.scope)?);
        self.graph.span = Some(relation.span);
        let residual = self.graph.sub(left, right);
        let reading = match self.placed.first().cloned() {
            None => self.read_equation(relation, residual),
            Some(first) => self.read_condition(&first, residual),
        };
        reading.map_err(|fault| fault.at(relation.span))
    }

    fn read_equation(&self, relation: &Relation, residual: Id) -> Result<Reading> {
        let leading = self.graph.reachable_where(&[residual], |uses| uses.any(Uses::LEADING));
        let in_graph = leading.iter().filter_map(|&id| match self.graph.node(id) {
            Node::Unknown(symbol) => Some(symbol),
            Node::Flux(component, _) => Some(Symbol { order: Order::Curvature, component }),
            _ => None,
        });
        let highest = self
            .mentioned
            .iter()
            .copied()
            .chain(in_graph)
            .reduce(|a, b| if b.order > a.order { b } else { a });
        let left = &relation.sides[0];
        let text = |span: Span| {
            Some(self.world.sources.one_line(span)).filter(|text| text.len() < 80).unwrap_or("...".to_owned())
        };
        let statement = text(relation.span);
        match highest {
            Some(Symbol { order: Order::Rate | Order::Curvature, component }) => Ok(Reading {
                role: Role::Equation,
                component,
                others: Vec::new(),
                residual,
                on_slope: false,
                place_span: relation.span,
            }),
            Some(Symbol { order, component }) => {
                let name = &self.world.state.components[component].name;
                Err(Fault::new(format!(
                    "this is neither an equation nor a condition: it has no {name}_xx, and \
                     no place"
                ))
                .help(match order {
                    Order::Value => format!(
                        "write `exact {name} = ...` for a known solution, or {name}(0, t) = ... \
                         for a condition"
                    ),
                    _ => format!(
                        "first-order equations are out of spp's reach; add diffusion, such as \
                         -eps*{name}_xx"
                    ),
                }))
            }
            None if matches!(left.kind, ExprKind::Name(_) | ExprKind::Call(..))
                && left.as_call().is_some() =>
            {
                Err(Fault::new("a definition starts with `let`").help(format!("write `let {statement}`")))
            }
            None => Err(Fault::new("this equation holds no component")
                .help("declare the unknowns first, as in `components u, v`")),
        }
    }

    fn read_condition(&mut self, first: &Placed, residual: Id) -> Result<Reading> {
        let (x, t) = (self.graph.x(), self.graph.t());
        let name = &self.world.state.components[first.symbol.component].name;
        let constant = |id: Id| self.graph.as_constant(id);
        let role = match first.arguments[..] {
            _ if self.mentioned.iter().any(|symbol| symbol.order > Order::Slope) => {
                return Err(Fault::new("delays, shifts and other non-local terms are out of spp's reach")
                    .at(first.span)
                    .help(format!("in an equation, write {name} alone; a product needs its `*`")));
            }
            _ if !self.mentioned.is_empty() => {
                return Err(Fault::new("in a condition every component needs its place")
                    .help(format!("write {name}(0, t) or {name}_x(0, t) in each term")));
            }
            [place] if let Some(place) = constant(place) => Role::Boundary(place),
            [place, time]
                if time == t
                    && let Some(place) = constant(place) =>
            {
                Role::Boundary(place)
            }
            [place, time]
                if place == x
                    && let Some(time) = constant(time) =>
            {
                Role::Initial(time)
            }
            _ => {
                return Err(Fault::new("a condition holds at one end for all t, or at the start for all x")
                    .at(first.span)
                    .help(format!("write {name}(0, t) = ... or {name}(x, 0) = ...")));
            }
        };
        let place = |placed: &Placed| (placed.arguments[0], placed.arguments.get(1).copied().unwrap_or(t));
        if let Some(other) = self.placed.iter().find(|other| place(other) != place(first)) {
            return Err(Fault::new(
                "conditions that join two places, such as periodic ones, are out of spp's reach",
            )
            .at(other.span)
            .help("give each end a condition of its own"));
        }
        let slope = self.placed.iter().find(|placed| placed.symbol.order == Order::Slope);
        let component = slope.unwrap_or(first).symbol.component;
        let others = self
            .placed
            .iter()
            .map(|placed| placed.symbol.component)
            .filter(|other| *other != component && slope.is_none())
            .collect();
        Ok(Reading {
            role,
            component,
            others,
            residual,
            on_slope: slope.is_some(),
            place_span: first.place_span,
        })
    }

    /// Solves an initial condition for the value.
    pub fn initial_value(&mut self, reading: &Reading) -> Result<Id> {
        let own = Node::Unknown(Symbol { order: Order::Value, component: reading.component });
        match self.graph.gradient(reading.residual, Uses::UNKNOWNS)[..] {
            [(leaf, weight)] if leaf == own && !self.graph.uses(reading.residual).any(Uses::NONLINEAR) => {
                let rest = self.graph.without(reading.residual, Uses::UNKNOWNS);
                let negated = self.graph.neg(rest);
                Ok(self.graph.div(negated, weight))
            }
            _ => Err(Fault::new("an initial condition gives the value of one component")
                .help("write u(x, 0) = a formula in x; second time derivatives are out of spp's reach")),
        }
    }
}
