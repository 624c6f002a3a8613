//! Evaluates an expression in many cells at once.
//!
//! A cell that meets an unsolved quantity queues it and waits. The queue is then solved as one
//! batch, and the waiting cells are evaluated again. Answers are kept by what they depend on.

use super::lower::{Lowering, Question};
use super::session::Session;
use super::state::{Accuracy, Override, Scope, Value, World};
use crate::base::control::Control;
use crate::base::error::{Fault, Kind, Result};
use crate::base::number::{Bits, short};
use crate::base::point::Point;
use crate::expr::Order;
use crate::problem::Problem;
use crate::report::Printed;
use crate::solver::{Case, Profile};
use crate::study::{Answer, By, Caution, ErrorMeasure, Job, Quantity, Refined, answer_all, solve_within};
use crate::syntax::Expr;
use rustc_hash::{FxHashMap, FxHashSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

/// Kept solutions are dropped once they hold more numbers than this.
const MOST_KEPT: usize = 1 << 25;

/// Two independent hashes: a collision, which would be a wrong number, is out of the question.
pub fn fingerprint(value: &impl Hash) -> u128 {
    let half = |salt: u8| {
        let mut hasher = DefaultHasher::new();
        (salt, value).hash(&mut hasher);
        u128::from(hasher.finish())
    };
    half(0) << 64 | half(1)
}

#[derive(Default)]
pub struct Cache {
    answers: FxHashMap<u128, Arc<Answer>>,
    refinements: FxHashMap<u128, Arc<Refined>>,
    numbers: usize,
    /// Failures and timings, which last for one command.
    fleeting: FxHashMap<u128, Result<Arc<Answer>>>,
    queue: Vec<(u128, Job)>,
}

/// What a cell's evaluation has found out on the way.
#[derive(Default)]
pub struct Findings {
    case: Option<(Case, u128)>,
    pub method: Option<String>,
    /// The error that was measured, in words, and whether by two meshes.
    pub measure: Option<(String, bool)>,
    /// The last error, and the size of its rounding.
    pub error: Option<[f64; 2]>,
    pub cautions: Vec<Caution>,
    pub read: FxHashSet<Arc<str>>,
}

pub struct Inquirer<'a> {
    world: &'a World,
    control: &'a Control,
    cache: &'a mut Cache,
    overrides: &'a [Override],
    pub findings: &'a mut Findings,
}

impl Cache {
    fn keep(&mut self, profiles: &[Profile]) {
        self.numbers += 64
            + profiles.iter().map(|profile| profile.values.len() + 2 * profile.mesh.cells()).sum::<usize>();
    }

    fn solve_queue(&mut self, control: &Control) -> Result<()> {
        let mut seen = FxHashSet::default();
        let (keys, jobs): (Vec<u128>, Vec<Job>) =
            self.queue.drain(..).filter(|queued| seen.insert(queued.0)).unzip();
        for ((key, job), answer) in keys.into_iter().zip(&jobs).zip(answer_all(&jobs, control)) {
            match answer {
                Ok(answer) if job.quantity != Quantity::Seconds => {
                    self.keep(&answer.profiles);
                    self.answers.insert(key, Arc::new(answer));
                }
                other => _ = self.fleeting.insert(key, other.map(Arc::new)),
            }
        }
        control.check()
    }
}

/// Checks times against the problem; with none given, the last.
pub fn valid_times(problem: &Problem, times: Option<Vec<f64>>) -> Result<Vec<f64>> {
    let [start, end] = problem.domain.t;
    match times {
        None => Ok(vec![end]),
        Some(_) if problem.is_steady() => {
            Err(Fault::new("a steady problem has no time").help("leave the time out"))
        }
        Some(times) => match times.iter().find(|t| (**t - t.clamp(start, end)).abs() > 1e-12 * (end - start))
        {
            Some(t) => {
                Err(Fault::new(format!("t = {} is outside [{}, {}]", short(*t), short(start), short(end)))
                    .help("extend the time with `domain t in [start, end]`"))
            }
            None if times.is_empty() => {
                Err(Fault::new("this list of times is empty")
                    .help("a range that counts down needs `step -1`"))
            }
            None => Ok(times.into_iter().map(|t| t.clamp(start, end)).collect()),
        },
    }
}

impl Inquirer<'_> {
    fn case_with(&mut self, cells: Option<usize>) -> Result<Case> {
        let mut overrides = self.overrides.to_vec();
        overrides.extend(cells.map(|cells| Override { name: "N".into(), value: cells as f64, span: None }));
        let mut lowering = Lowering::new(self.world, &overrides, self.control);
        let case = lowering.case();
        self.findings.read.extend(lowering.read);
        case
    }

    pub fn case(&mut self) -> Result<(Case, u128)> {
        if let Some(known) = &self.findings.case {
            return Ok(known.clone());
        }
        let case = self.case_with(None)?;
        let key = fingerprint(&case);
        Ok(self.findings.case.insert((case, key)).clone())
    }

    /// The same problem, with the method as it would be for another N.
    fn case_for(&mut self, cells: usize) -> Result<Case> {
        let (case, _) = self.case()?;
        Ok(Case { wishes: self.case_with(Some(cells))?.wishes, cells, spans: [None, case.spans[1]], ..case })
    }

    /// The accuracy that `solve within` has set for this very case. Tables have their own N and dt.
    pub fn accuracy(&mut self) -> Result<Option<Accuracy>> {
        let key = self.case()?.1;
        Ok(self
            .world
            .state
            .accuracy
            .clone()
            .filter(|accuracy| accuracy.case == key && self.overrides.is_empty()))
    }

    pub fn refine(&mut self, tolerance: f64, times: &[f64]) -> Result<Arc<Refined>> {
        let (case, case_key) = self.case()?;
        let key = fingerprint(&(
            case_key,
            Bits::of(tolerance),
            times.iter().copied().map(Bits::of).collect::<Vec<_>>(),
        ));
        if !self.cache.refinements.contains_key(&key) {
            let control = self.control;
            let refined = solve_within(&mut |cells| self.case_for(cells), tolerance, times, control)?;
            self.cache.keep(&refined.profiles);
            self.cache.refinements.insert(key, Arc::new(refined));
        }
        self.findings.method =
            Some(self.cache.refinements[&key].setup.method.described(case.problem.is_steady()));
        Ok(self.cache.refinements[&key].clone())
    }

    fn answer(&mut self, quantity: Quantity) -> Result<Arc<Answer>> {
        let ((case, case_key), accuracy) = (self.case()?, self.accuracy()?);
        let refined =
            accuracy.map(|accuracy| self.refine(accuracy.tolerance, &accuracy.times)).transpose()?;
        let two_mesh = matches!(&quantity, Quantity::Error(measure) if measure.by == By::TwoMesh);
        if two_mesh && refined.is_some() {
            return Err(
                Fault::new("two-mesh differences need a given N").help("use plain `solve` first, or a table")
            );
        }
        let doubled = two_mesh.then(|| self.case_for(2 * case.cells)).transpose()?;
        let accuracy = self.accuracy()?.map(|accuracy| {
            (Bits::of(accuracy.tolerance), accuracy.times.into_iter().map(Bits::of).collect::<Vec<_>>())
        });
        let key =
            fingerprint(&(case_key, &quantity, doubled.as_ref().map(|doubled| &doubled.wishes), accuracy));
        let Some(answer) =
            self.cache.answers.get(&key).cloned().map(Ok).or_else(|| self.cache.fleeting.get(&key).cloned())
        else {
            self.cache.queue.push((
                key,
                Job { case, quantity, doubled, refined: refined.map(|refined| refined.setup.clone()) },
            ));
            return Err(Fault::of_kind(Kind::Pending, "waiting for a solve"));
        };
        let answer = answer?;
        self.findings.method = Some(answer.method.described(case.problem.is_steady()));
        self.findings.cautions.extend(answer.cautions.iter().cloned());
        Ok(answer)
    }

    /// The solution at valid times. After `solve within` it is that accurate at any time, unless
    /// that is finer than `enough`.
    pub fn solution(&mut self, times: &[f64], enough: f64) -> Result<Vec<Profile>> {
        let Some(accuracy) = self.accuracy()? else {
            return Ok(self
                .answer(Quantity::Solution(times.iter().copied().map(Bits::of).collect()))?
                .profiles
                .clone());
        };
        match times
            .iter()
            .map(|t| accuracy.times.iter().position(|known| known == t))
            .collect::<Option<Vec<usize>>>()
        {
            Some(places) => self
                .refine(accuracy.tolerance, &accuracy.times)
                .map(|refined| places.iter().map(|&at| refined.profiles[at].clone()).collect()),
            None => Ok(self.refine(accuracy.tolerance.max(enough), times)?.profiles.clone()),
        }
    }

    fn ask(&mut self, question: Question) -> Result<Vec<f64>> {
        let problem = self.case()?.0.problem;
        match question {
            Question::Other(quantity) => Ok(vec![self.answer(quantity)?.number]),
            Question::Error(component, options) => {
                let measure = ErrorMeasure::new(&problem, component, &options, self.accuracy()?.is_some())?;
                self.findings.measure = Some((measure.described(&problem), measure.by == By::TwoMesh));
                let answer = self.answer(Quantity::Error(measure))?;
                self.findings.error = Some([answer.number, answer.rounding]);
                Ok(vec![answer.number])
            }
            Question::Solution(symbol, places) => {
                let [left, right] = problem.domain.x;
                let margin = 4.0 * f64::EPSILON * problem.domain.length();
                if let Some((outside, _)) =
                    places.iter().find(|(point, _)| point.x() < left - margin || point.x() > right + margin)
                {
                    return Err(Fault::new(format!(
                        "x = {outside} is outside the domain [{}, {}]",
                        short(left),
                        short(right)
                    ))
                    .help("the place comes first, then the time: u(x, t)"));
                } else if places.is_empty() {
                    return Ok(Vec::new());
                }
                let each = valid_times(&problem, places.iter().map(|place| place.1).collect())?;
                let mut times = each.clone();
                times.sort_by(f64::total_cmp);
                times.dedup();
                let profiles = self.solution(&times, 0.0)?;
                let value = |(i, &(point, _)): (usize, &(Point, _))| {
                    let profile = &profiles[times.partition_point(|t| *t < each[i % each.len()])];
                    let ends = problem.domain.x.map(Point::at);
                    let inside = if ends[0].distance_to(point) < 0.0 {
                        ends[0]
                    } else if ends[1].distance_to(point) > 0.0 {
                        ends[1]
                    } else {
                        point
                    };
                    profile.value_and_slope(symbol.component, inside)
                        [usize::from(symbol.order == Order::Slope)]
                };
                Ok(places.iter().enumerate().map(value).collect())
            }
        }
    }

    /// An expression's value, with whatever it asks for.
    pub fn evaluate(&mut self, expr: &Expr, scope: &Scope) -> Result<Printed> {
        let (world, overrides, control) = (self.world, self.overrides, self.control);
        let mut oracle = |question| self.ask(question);
        let mut lowering = Lowering::new(world, overrides, control);
        lowering.oracle = Some(&mut oracle);
        let text = || world.sources.one_line(expr.span);
        let printed = lowering.lower(expr, scope).and_then(|value| match &value {
            Value::Text(text) => Ok(Printed::Text(text.to_string())),
            Value::Scalar(_) => {
                Ok(Printed::Number { expr: text(), value: lowering.finite(&value, expr.span)?[0] })
            }
            Value::List(_) => Ok(Printed::List { expr: text(), values: lowering.finite(&value, expr.span)? }),
        });
        let read = lowering.read;
        self.findings.read.extend(read);
        printed
    }
}

impl Session {
    /// Runs `inquire` for each cell until none is waiting. Only an interrupt fails the whole.
    pub(super) fn inquire_each<T>(
        &mut self,
        cells: &[Vec<Override>],
        inquire: impl Fn(&mut Inquirer<'_>) -> Result<T>,
    ) -> Result<Vec<(Result<T>, Findings)>> {
        if self.cache.numbers > MOST_KEPT {
            self.cache = Cache::default();
        }
        self.cache.fleeting.clear();
        self.cache.queue.clear();
        let waiting = || (Err(Fault::of_kind(Kind::Pending, "waiting for a solve")), Findings::default());
        let mut outcomes: Vec<(Result<T>, Findings)> = cells.iter().map(|_| waiting()).collect();
        loop {
            for (overrides, (outcome, findings)) in cells.iter().zip(&mut outcomes) {
                if outcome.as_ref().is_err_and(|fault| fault.kind == Kind::Pending) {
                    *outcome = inquire(&mut Inquirer {
                        world: &self.world,
                        control: &self.control,
                        cache: &mut self.cache,
                        overrides,
                        findings,
                    });
                    self.control.check()?;
                }
            }
            if self.cache.queue.is_empty() {
                return Ok(outcomes);
            }
            self.cache.solve_queue(&self.control)?;
        }
    }
}
