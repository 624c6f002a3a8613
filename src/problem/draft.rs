//! From equations as stated, on any side and at any scale, to the solver's form.

use super::{Condition, Domain, Equation, Problem};
use crate::base::error::{Fault, Result, Span};
use crate::base::point::Point;
use crate::expr::{Binary, Evaluator, Graph, Id, Node, Order, Separated, Symbol, Uses, Variable};

/// Where a condition came from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stated {
    At(Option<Span>),
    FromExact,
    ByDefault,
}

impl Stated {
    pub fn span(self) -> Option<Span> {
        if let Stated::At(span) = self { span } else { None }
    }
}

/// A formula and the statement that gave it.
type Given = (Id, Option<Span>);

/// One entry a component. Equations and conditions are left side less right side.
#[derive(Clone, Default)]
pub struct Draft {
    pub graph: Graph,
    pub names: Vec<String>,
    pub domain: Domain,
    pub equations: Vec<Given>,
    pub ends: Vec<[Option<Given>; 2]>,
    pub initial: Vec<Option<Given>>,
    pub exact: Vec<Option<Id>>,
    pub guess: Vec<Option<Id>>,
    pub manufacture: bool,
    pub evaluator: Evaluator,
}

/// The coefficients of c·u_t + k·(p·u_x)_x.
struct Leading {
    rate: Option<Id>,
    curvature: Id,
    conductivity: Id,
}

impl Draft {
    pub fn finish(mut self) -> Result<Problem> {
        let m = self.names.len();
        let mut equations = Vec::with_capacity(m);
        for k in 0..m {
            self.graph.span = self.equations[k].1;
            equations.push(self.equation(k).map_err(|fault| fault.at(self.equations[k].1))?);
        }
        let steady = equations.iter().all(|equation| !equation.evolves);
        let (mut ends, mut start) = (Vec::with_capacity(m), Vec::with_capacity(m));
        for (k, equation) in equations.iter().enumerate() {
            let conditions = [self.condition(k, 0)?, self.condition(k, 1)?];
            start.push(self.start(k, equation.evolves, &conditions)?);
            ends.push(conditions);
        }
        let Draft { graph, names, domain, exact, evaluator, .. } = self;
        let problem = Problem { graph, names, domain, equations, ends, start, exact, evaluator };
        let used = problem.data_formulas().into_iter().chain(problem.exact.iter().flatten().copied());
        if steady && let Some(id) = used.into_iter().find(|&id| problem.graph.uses(id).any(Uses::T)) {
            return Err(Fault::new("this depends on t, but no equation has a time derivative")
                .at(problem.graph.span_of(id))
                .help(format!("add {}_t to the equation, or take t out", problem.names[0])));
        }
        Ok(problem)
    }

    fn leading(&mut self, k: usize) -> Result<Leading> {
        let (graph, name, residual) = (&mut self.graph, &self.names[k], self.equations[k].0);
        let partials = graph.gradient(residual, Uses::LEADING);
        if graph.uses(residual).any(Uses::NONLINEAR_LEADING)
            || partials.iter().any(|p| graph.uses(p.1).any(Uses::LEADING))
        {
            return Err(Fault::new(format!("the equation is not linear in {name}_t and {name}_xx"))
                .help("terms may be nonlinear in the components and their first x-derivatives only"));
        }
        let (mut rate, mut diffusions) = (None, Vec::new());
        for (leaf, coefficient) in partials {
            match leaf {
                Node::Unknown(Symbol { component, .. }) | Node::Flux(component, _) if component != k => {
                    let other = &self.names[component];
                    return Err(Fault::new(format!(
                        "cross-diffusion and coupled time derivatives are out of spp's reach: \
                         the equation for {name} holds {other}_t or {other}_xx"
                    ))
                    .help("combine the equations so that each holds the _t and _xx of one component"));
                }
                Node::Unknown(Symbol { order: Order::Rate, .. }) => rate = Some(coefficient),
                Node::Flux(_, conductivity) => diffusions.push((coefficient, conductivity)),
                _ => diffusions.push((coefficient, Id::ONE)),
            }
        }
        let (curvature, conductivity) = match diffusions[..] {
            [] => {
                return Err(Fault::new(format!(
                    "the equation for {name} has no diffusion: {name}_xx is absent or its coefficient is zero"
                ))
                .help(format!("every equation needs a term such as -eps*{name}_xx, with eps > 0")));
            }
            [single] => single,
            // Constant multiples of fluxes add up to one flux.
            _ if diffusions.iter().all(|term| graph.as_constant(term.0).is_some()) => {
                let add = |sum: Id, &(factor, p): &(Id, Id)| {
                    let term = graph.mul(factor, p);
                    graph.add(sum, term)
                };
                (Id::ONE, diffusions.iter().fold(Id::ZERO, add))
            }
            _ => {
                return Err(Fault::new(format!(
                    "the equation for {name} has several diffusion terms of different forms"
                ))
                .help(format!("write them as one term, d*{name}_xx or (d*{name}_x)_x")));
            }
        };
        Ok(Leading { rate, curvature, conductivity })
    }

    /// −1 or 1: the sign of a formula somewhere inside the domain.
    fn sign_of(&self, formula: Id) -> f64 {
        let t = self.domain.t[0] + 0.618 * self.domain.duration();
        if self.graph.value_at(formula, self.domain.point(0.382), t) < 0.0 { -1.0 } else { 1.0 }
    }

    fn equation(&mut self, k: usize) -> Result<Equation> {
        let Leading { rate, curvature, conductivity } = self.leading(k)?;
        let (flux_sign, curvature_sign) = (self.sign_of(conductivity), self.sign_of(curvature));
        let (graph, name, (residual, span)) = (&mut self.graph, &self.names[k], self.equations[k]);
        let conductivity = graph.scaled(flux_sign, conductivity);
        let diffusion = graph.scaled(-flux_sign, curvature);
        let quasilinear =
            [rate.unwrap_or(Id::ONE), diffusion].iter().any(|&id| graph.uses(id).any(Uses::UNKNOWNS));
        let divisor = match rate {
            Some(_) if quasilinear => {
                return Err(Fault::new(format!(
                    "the coefficient of {name}_t or {name}_xx depends on the solution"
                ))
                .help(
                    "nonlinear diffusion is out of spp's reach in time-dependent equations; \
                     these coefficients may depend on x and t",
                ));
            }
            Some(rate) => rate,
            None if quasilinear => diffusion,
            None => graph.constant(-flux_sign * curvature_sign),
        };
        let diffusion = if quasilinear { Id::ONE } else { graph.div(diffusion, divisor) };
        let lower_order = graph.without(residual, Uses::LEADING);
        let mut rest = graph.div(lower_order, divisor);
        if self.manufacture {
            let defect = self.defect(k, rate.is_some(), [diffusion, conductivity, rest])?;
            rest = self.graph.sub(rest, defect);
        }
        let graph = &mut self.graph;
        let [reaction, convection] = [Uses::VALUE, Uses::SLOPE].map(|kind| by_component(graph, rest, kind));
        let at_zero = graph.without(rest, Uses::UNKNOWNS);
        let source = graph.neg(at_zero);
        let source_parts = match self.evaluator == Evaluator::Vector {
            true => graph.separate(source),
            false => Separated::whole(source),
        };
        let evolves = rate.is_some();
        let diffusion_span = diffusion_term(graph, residual).or(span);
        let source_size = if convection.is_empty() { Id::ZERO } else { graph.without_cancellation(source) };
        Ok(Equation {
            evolves,
            diffusion,
            conductivity,
            rest,
            reaction,
            convection,
            source,
            source_parts,
            source_size,
            span,
            diffusion_span,
        })
    }

    fn defect(&mut self, k: usize, evolves: bool, formulas: [Id; 3]) -> Result<Id> {
        let missing = |k: usize| {
            Fault::new(format!("`manufacture` needs an exact solution for {}", self.names[k]))
                .help(format!("add `exact {} = ...`", self.names[k]))
        };
        let exact = self.exact.iter().enumerate().map(|(k, exact)| exact.ok_or_else(|| missing(k)));
        let exact = exact.collect::<Result<Vec<Id>>>()?;
        let terms = terms_at(&mut self.graph, &exact, k, evolves, formulas);
        Ok(terms.into_iter().fold(Id::ZERO, |sum, term| self.graph.add(sum, term)))
    }

    fn condition(&mut self, k: usize, end: usize) -> Result<Condition> {
        let (graph, name) = (&mut self.graph, &self.names[k]);
        let value = graph.unknown(k, Order::Value);
        let (residual, stated) = match (self.ends[k][end], self.exact[k]) {
            (Some((residual, span)), _) => (residual, Stated::At(span)),
            (None, Some(exact)) if self.manufacture => (graph.sub(value, exact), Stated::FromExact),
            (None, _) => (value, Stated::ByDefault),
        };
        graph.span = stated.span();
        let refuse = |message: String| {
            let forms = format!(
                "a condition reads like {name}(0, t) = 1, {name}_x(0, t) = 0 or \
                 {name}(0, t) - {name}_x(0, t) = 0"
            );
            Err(Fault::new(message).at(stated.span()).help(forms))
        };
        let slopes = by_component(graph, residual, Uses::SLOPE);
        let formula = match slopes[..] {
            _ if graph.uses(residual).any(Uses::LEADING) => {
                return refuse("a boundary condition cannot hold _t or _xx".to_owned());
            }
            [] if !graph.uses(residual).any(Uses::SLOPE) => residual,
            [(component, weight)] if component == k && !graph.uses(weight).any(Uses::UNKNOWNS) => {
                let others = graph.without(residual, Uses::SLOPE);
                let negated = graph.neg(others);
                graph.div(negated, weight)
            }
            _ => {
                return refuse(format!(
                    "a condition on {name} must be linear in {name}_x, and hold no other derivative"
                ));
            }
        };
        let gradient = by_component(graph, formula, Uses::VALUE);
        if slopes.is_empty() && gradient.is_empty() {
            return refuse(format!("this condition does not depend on {name}"));
        }
        let data = graph.without(formula, Uses::UNKNOWNS);
        Ok(Condition { on_slope: !slopes.is_empty(), formula, gradient, data, stated })
    }

    fn start(&mut self, k: usize, evolves: bool, ends: &[Condition; 2]) -> Result<(Id, Stated)> {
        Ok(match (self.initial[k], self.exact[k], self.guess[k]) {
            (Some((_, span)), ..) if !evolves => {
                let name = &self.names[k];
                return Err(Fault::new(format!(
                    "{name} has an initial value, but its equation has no {name}_t"
                ))
                .at(span)
                .help(format!(
                    "add {name}_t, or write `guess {name} = ...` to start Newton's method there"
                )));
            }
            (Some((initial, span)), ..) => (initial, Stated::At(span)),
            (_, Some(exact), _) if evolves && self.manufacture => (exact, Stated::FromExact),
            _ if evolves => (Id::ZERO, Stated::ByDefault),
            (.., Some(guess)) => (guess, Stated::At(None)),
            _ => {
                let values = [0, 1].map(|end| {
                    ends[end].fixed_value(&self.graph, k, Point::at(self.domain.x[end]), self.domain.t[0])
                });
                let [left, right] =
                    [values[0].or(values[1]), values[1].or(values[0])].map(|value| value.unwrap_or(0.0));
                let (x, graph) = (self.graph.x(), &mut self.graph);
                let slope = (right - left) / self.domain.length();
                let (rise, base) = (graph.scaled(slope, x), graph.constant(left - slope * self.domain.x[0]));
                (graph.add(base, rise), Stated::ByDefault)
            }
        })
    }
}

impl Condition {
    /// The value that a plain Dirichlet condition gives component `k`.
    pub fn fixed_value(&self, graph: &Graph, k: usize, end: Point, t: f64) -> Option<f64> {
        let &[(component, weight)] = &self.gradient[..] else { return None };
        let plain = component == k && !self.on_slope && !graph.uses(self.formula).any(Uses::NONLINEAR);
        let value = -graph.value_at(self.data, end, t) / graph.value_at(weight, end, t);
        (plain && value.is_finite()).then_some(value)
    }
}

/// The place of the product that holds u_xx, or of the flux.
fn diffusion_term(graph: &Graph, residual: Id) -> Option<Span> {
    let is_curvature =
        |id: Id| matches!(graph.node(id), Node::Unknown(Symbol { order: Order::Curvature, .. }));
    let nodes = graph.reachable_where(&[residual], |uses| uses.any(Uses::LEADING));
    let term = nodes.into_iter().find(|&id| match graph.node(id) {
        Node::Binary(Binary::Mul, a, b) => is_curvature(a) || is_curvature(b),
        node => matches!(node, Node::Flux(..)),
    });
    graph.span_of(term?)
}

fn by_component(graph: &mut Graph, formula: Id, kind: Uses) -> Vec<(usize, Id)> {
    let component = |(leaf, partial): (Node, Id)| match leaf {
        Node::Unknown(symbol) => Some((symbol.component, partial)),
        _ => None,
    };
    let mut partials: Vec<(usize, Id)> =
        graph.gradient(formula, kind).into_iter().filter_map(component).collect();
    partials.sort_unstable();
    partials
}

/// `formula` with the given functions in place of the components.
pub fn at_solution(graph: &mut Graph, formula: Id, solution: &[Id]) -> Id {
    graph.substitute(formula, Uses::UNKNOWNS, |graph, leaf| match leaf {
        Node::Unknown(Symbol { order: Order::Value, component }) => Some(solution[component]),
        Node::Unknown(Symbol { component, .. }) => Some(graph.partial(solution[component], Variable::X)),
        _ => None,
    })
}

/// The terms u_t, −d·(p·u_x)_x and g of equation `k`, for given functions.
pub fn terms_at(graph: &mut Graph, solution: &[Id], k: usize, evolves: bool, [d, p, g]: [Id; 3]) -> [Id; 3] {
    let rate = if evolves { graph.partial(solution[k], Variable::T) } else { Id::ZERO };
    let slope = graph.partial(solution[k], Variable::X);
    let flux = graph.mul(p, slope);
    let (divergence, negated) = (graph.partial(flux, Variable::X), graph.neg(d));
    [rate, graph.mul(negated, divergence), at_solution(graph, g, solution)]
}
