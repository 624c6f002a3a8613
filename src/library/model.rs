//! Linear problems stated with Rust closures.

use super::{Error, Table};
use crate::base::control::Control;
use crate::base::error::{Fault, Result, unknown_choice};
use crate::base::limits;
use crate::base::number::Bits;
use crate::base::options::{About, Options};
use crate::base::point::Point;
use crate::expr::{Graph, Id, Native, Order, Uses};
use crate::problem::{Domain, Draft};
use crate::report::{self, Cell, Sweep};
use crate::solver::{Case, Choice, Profile, Wishes};
use crate::study::{ErrorMeasure, Job, Quantity, answer_all};
use crate::{mesh, scheme, stepper};
use std::sync::Arc;

/// A number, or a function of x, or of x and t. An `f64` converts into one.
#[derive(Clone)]
pub struct Coefficient(Formula);

#[derive(Clone)]
enum Formula {
    Constant(f64),
    Closure(Native, Uses),
}

impl From<f64> for Coefficient {
    fn from(value: f64) -> Self {
        Self(Formula::Constant(value))
    }
}

impl Coefficient {
    /// A function of x alone. It is evaluated once for each mesh, so prefer this where it is enough.
    pub fn of_x(function: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self(Formula::Closure(Arc::new(move |x, _| function(x)), Uses::X))
    }

    /// A function of x and t.
    pub fn of_x_and_t(function: impl Fn(f64, f64) -> f64 + Send + Sync + 'static) -> Self {
        Self(Formula::Closure(Arc::new(function), Uses::X | Uses::T))
    }

    fn formula(&self, graph: &mut Graph) -> Id {
        match &self.0 {
            Formula::Constant(value) => graph.constant(*value),
            Formula::Closure(closure, uses) => graph.native(closure.clone(), *uses),
        }
    }
}

/// Σ coefficient·(derivative of a component) = right side.
#[derive(Clone)]
struct Linear {
    /// A term with no component is on the equation's own.
    terms: Vec<(Option<usize>, Order, Coefficient)>,
    right: Coefficient,
}

impl Linear {
    fn residual(&self, graph: &mut Graph, own: usize, count: usize) -> Result<Id> {
        let right = self.right.formula(graph);
        let mut sum = graph.neg(right);
        for (component, order, coefficient) in &self.terms {
            let component = component.unwrap_or(own);
            if component >= count {
                return Err(Fault::new(format!("there is no component {component}"))
                    .help("components are numbered from 0, in the order of their equations"));
            }
            let (coefficient, unknown) = (coefficient.formula(graph), graph.unknown(component, *order));
            let term = graph.mul(coefficient, unknown);
            sum = if *order == Order::Curvature { graph.sub(sum, term) } else { graph.add(sum, term) };
        }
        Ok(sum)
    }
}

/// A condition at one end.
#[derive(Clone)]
pub struct Condition(Linear);

impl Condition {
    /// u = value.
    pub fn dirichlet(value: impl Into<Coefficient>) -> Self {
        Self::robin(1.0, 0.0, value)
    }

    /// a·u + b·u_x = value.
    pub fn robin(a: f64, b: f64, value: impl Into<Coefficient>) -> Self {
        Self(Linear {
            terms: vec![(None, Order::Value, a.into()), (None, Order::Slope, b.into())],
            right: value.into(),
        })
    }
}

/// The equation of one component: u_t − d·u_xx + Σ bⱼ·(uⱼ)_x + Σ aⱼ·uⱼ = f. Whatever is not given is zero.
#[derive(Clone)]
pub struct Equation {
    terms: Linear,
    ends: Option<[Condition; 2]>,
    initial: Option<Coefficient>,
    exact: Option<Coefficient>,
}

impl Equation {
    /// An equation with u_t, and the diffusion d.
    pub fn parabolic(diffusion: impl Into<Coefficient>) -> Self {
        Self::steady(diffusion).with(None, Order::Rate, 1.0.into())
    }

    /// An equation without u_t.
    pub fn steady(diffusion: impl Into<Coefficient>) -> Self {
        let terms = Linear { terms: vec![(None, Order::Curvature, diffusion.into())], right: 0.0.into() };
        Self { terms, ends: None, initial: None, exact: None }
    }

    fn with(mut self, component: Option<usize>, order: Order, coefficient: Coefficient) -> Self {
        self.terms.terms.push((component, order, coefficient));
        self
    }

    /// Adds a·uⱼ, for the component numbered j from 0.
    pub fn reaction(self, component: usize, a: impl Into<Coefficient>) -> Self {
        self.with(Some(component), Order::Value, a.into())
    }

    /// Adds b·(uⱼ)_x.
    pub fn convection(self, component: usize, b: impl Into<Coefficient>) -> Self {
        self.with(Some(component), Order::Slope, b.into())
    }

    /// Sets f.
    pub fn source(mut self, f: impl Into<Coefficient>) -> Self {
        self.terms.right = f.into();
        self
    }

    /// Sets the conditions at the two ends.
    pub fn ends(self, left: Condition, right: Condition) -> Self {
        Self { ends: Some([left, right]), ..self }
    }

    /// Sets the initial value.
    pub fn initial(self, value: impl Into<Coefficient>) -> Self {
        Self { initial: Some(value.into()), ..self }
    }

    /// Sets the exact solution, which [`error_table`] then compares with.
    pub fn exact(self, value: impl Into<Coefficient>) -> Self {
        Self { exact: Some(value.into()), ..self }
    }
}

/// A method's name and options.
type Named = Option<(String, Vec<(String, f64)>)>;

/// A linear system with its domain and method; by default [0, 1] in x and t, and `auto`.
///
/// A closure gets x as one `f64`, so it cannot tell points within 1e-16 of x = 1 apart, and spp cannot
/// see where it jumps. Scripts have neither limit.
///
/// ```
/// use spp::{Coefficient, Equation, Problem};
///
/// // −ε·u'' + u = x, with zero at both ends.
/// let equation = Equation::steady(1e-8).reaction(0, 1.0).source(Coefficient::of_x(|x| x));
/// let solution = Problem::new([equation]).mesh("bakhvalov", &[]).solve(512, 0)?;
/// let exact = 0.9999 - (-1.0f64).exp();
/// assert!((solution.value(0, 0.9999).unwrap() - exact).abs() < 1e-7);
/// # Ok::<(), spp::Error>(())
/// ```
#[derive(Clone)]
pub struct Problem {
    equations: Vec<Equation>,
    domain: Domain,
    methods: [Named; 3],
}

fn choice<T>(named: &Named, what: &str, all: &[&'static T], about: fn(&T) -> &About) -> Result<Choice<T>> {
    let Some((name, given)) = named.as_ref().filter(|named| named.0 != "auto" || !named.1.is_empty()) else {
        return Ok(Choice::default());
    };
    let found = all.iter().find(|method| about(method).name == name);
    let method = *found.ok_or_else(|| {
        unknown_choice(what, name, &all.iter().map(|method| about(method).name).collect::<Vec<_>>())
    })?;
    let mut options = Options::default();
    for (option, value) in given {
        let spec = about(method).option(option)?;
        options.set(spec, spec.numbers(&[*value])?);
    }
    Ok(Choice { named: Some(method), options, span: None })
}

impl Problem {
    /// One equation for each component.
    pub fn new(equations: impl IntoIterator<Item = Equation>) -> Self {
        Self {
            equations: equations.into_iter().collect(),
            domain: Domain::default(),
            methods: Default::default(),
        }
    }

    /// Sets the intervals in x and in t.
    pub fn domain(self, x: [f64; 2], t: [f64; 2]) -> Self {
        Self { domain: Domain { x, t }, ..self }
    }

    fn with_method(mut self, slot: usize, name: &str, options: &[(&str, f64)]) -> Self {
        self.methods[slot] = Some((
            name.to_owned(),
            options.iter().map(|(name, value)| ((*name).to_owned(), *value)).collect(),
        ));
        self
    }

    /// Names the mesh and its numeric options as a script would, such as `("shishkin", &[("sigma0", 2.0)])`.
    pub fn mesh(self, name: &str, options: &[(&str, f64)]) -> Self {
        self.with_method(0, name, options)
    }

    /// Names the scheme; a switch such as `richardson` is on at 1.
    pub fn scheme(self, name: &str, options: &[(&str, f64)]) -> Self {
        self.with_method(1, name, options)
    }

    /// Names the stepper.
    pub fn stepper(self, name: &str, options: &[(&str, f64)]) -> Self {
        self.with_method(2, name, options)
    }

    fn case(&self, cells: usize, steps: usize) -> Result<Case> {
        let count = self.equations.len();
        if !(1..=limits::COMPONENTS).contains(&count)
            || cells < 2
            || ![self.domain.x, self.domain.t].into_iter().all(Domain::is_interval)
        {
            return Err(Fault::new("the problem is empty, too large, or has no proper domain").help(
                format!(
                    "it needs 1 to {} equations, at least 2 cells, and intervals with the smaller end first",
                    limits::COMPONENTS
                ),
            ));
        }
        let mut draft = Draft { domain: self.domain, guess: vec![None; count], ..Draft::default() };
        for (k, equation) in self.equations.iter().enumerate() {
            let graph = &mut draft.graph;
            let mut end = |end: usize| {
                equation
                    .ends
                    .as_ref()
                    .map(|ends| Ok((ends[end].0.residual(graph, k, count)?, None)))
                    .transpose()
            };
            draft.ends.push([end(0)?, end(1)?]);
            draft.names.push(format!("u{k}"));
            draft.equations.push((equation.terms.residual(graph, k, count)?, None));
            draft.initial.push(equation.initial.as_ref().map(|initial| (initial.formula(graph), None)));
            draft.exact.push(equation.exact.as_ref().map(|exact| exact.formula(graph)));
        }
        let wishes = Wishes {
            mesh: choice(&self.methods[0], "mesh", mesh::MESHES, |mesh| &mesh.about)?,
            mesh_formula: None,
            scheme: choice(&self.methods[1], "scheme", scheme::SCHEMES, |scheme| &scheme.about)?,
            stepper: choice(&self.methods[2], "stepper", stepper::STEPPERS, |stepper| &stepper.about)?,
        };
        Ok(Case {
            problem: Arc::new(draft.finish()?),
            wishes,
            cells,
            dt: self.domain.duration() / steps as f64,
            spans: [None; 2],
        })
    }

    /// Solves on N `cells` in so many `steps`, up to the last time. A steady problem ignores `steps`.
    pub fn solve(&self, cells: usize, steps: usize) -> std::result::Result<Solution, Error> {
        let job = Job::new(
            self.case(cells, steps).map_err(Error::of)?,
            Quantity::Solution(vec![Bits::of(self.domain.t[1])]),
        );
        let mut answer = answer_all(&[job], &Control::default()).remove(0).map_err(Error::of)?;
        Ok(Solution {
            profile: answer.profiles.remove(0),
            warnings: answer.cautions.into_iter().map(|caution| caution.message).collect(),
        })
    }
}

/// The solution at the last time.
#[derive(Clone)]
pub struct Solution {
    profile: Profile,
    warnings: Vec<String>,
}

impl Solution {
    /// The nodes of the mesh.
    pub fn nodes(&self) -> Vec<f64> {
        self.profile.mesh.nodes.iter().map(|node| node.x()).collect()
    }

    /// A component at any x, interpolated at the method's order; `None` outside the domain or the system.
    pub fn value(&self, component: usize, x: f64) -> Option<f64> {
        let nodes = &self.profile.mesh.nodes;
        let exists =
            component < self.profile.components && (nodes[0].x()..=nodes[nodes.len() - 1].x()).contains(&x);
        exists.then(|| self.profile.value_and_slope(component, Point::at(x))[0])
    }

    /// Reasons to doubt it, such as a layer that the mesh misses.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// The maximum errors for each ε and each grid of (cells, steps): against the exact solution if it
/// is given, else by double mesh. The first cell that fails is the error.
///
/// ```
/// use spp::{Coefficient, Equation, Problem};
///
/// // Example 1 of Kumar and Rao (2012).
/// let problem = |eps: f64| {
///     let source = Coefficient::of_x(|x| (x * (1.0 - x)).powi(2));
///     let coupling = Coefficient::of_x(|x| -1.0 - x);
///     let u = Equation::parabolic(eps).reaction(0, Coefficient::of_x(|x| 2.0 + x)).reaction(1, coupling.clone());
///     let v = Equation::parabolic(eps).reaction(1, Coefficient::of_x(|x| x.exp() + 1.0)).reaction(0, coupling);
///     Problem::new([u.source(source.clone()), v.source(source)])
/// };
/// let table = spp::error_table(&[0.0625, 1e-8], &[(128, 8), (256, 32)], problem)?;
/// assert!((table.uniform()[1].unwrap() - 2.71e-6).abs() < 1e-8);
/// println!("{table}");
/// # Ok::<(), spp::Error>(())
/// ```
pub fn error_table(
    eps: &[f64],
    grids: &[(usize, usize)],
    problem: impl Fn(f64) -> Problem,
) -> std::result::Result<Table, Error> {
    tabulate(eps, grids, problem).map(|table| Table(Box::new(table))).map_err(Error::of)
}

fn tabulate(
    eps: &[f64],
    grids: &[(usize, usize)],
    problem: impl Fn(f64) -> Problem,
) -> Result<report::Table> {
    let (mut jobs, mut estimate) = (Vec::new(), String::new());
    for problem in eps.iter().map(|&eps| problem(eps)) {
        for &(cells, steps) in grids {
            let case = problem.case(cells, steps)?;
            let measure = ErrorMeasure::new(&case.problem, None, &Options::default(), false)?;
            estimate = measure.described(&case.problem);
            jobs.push(Job::new(case, Quantity::Error(measure)));
        }
    }
    let Some(steady) = jobs.first().map(|job| job.case.problem.is_steady()) else {
        return Err(Fault::new("the table is empty").help("give at least one eps and one grid"));
    };
    let answers = answer_all(&jobs, &Control::default()).into_iter().collect::<Result<Vec<_>>>()?;
    let swept = if steady { 1 } else { 2 };
    let columns =
        jobs[..grids.len()].iter().map(|job| [job.case.cells as f64, job.case.dt][..swept].to_vec());
    Ok(report::Table {
        quantity: "error".to_owned(),
        estimate,
        method: report::Table::methods(answers.iter().map(|answer| answer.method.described(steady))),
        rows: Sweep { names: vec!["eps".to_owned()], values: eps.iter().map(|&eps| vec![eps]).collect() },
        cols: Sweep { names: ["N", "dt"].map(str::to_owned)[..swept].to_vec(), values: columns.collect() },
        cells: answers
            .chunks(grids.len())
            .map(|row| row.iter().map(|answer| Cell::of_error(answer.number, answer.rounding)).collect())
            .collect(),
        has_rates: true,
        ..report::Table::default()
    })
}
