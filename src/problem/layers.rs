//! Reading from the equations where the layers are and how wide.
//!
//! Beside a point, a solution of −ε·u'' + b·u' + a·u = 0 decays like e^(−distance/width).

use super::Problem;
use super::survey::{Sample, Survey};

#[derive(Clone, Debug)]
pub struct Layer {
    /// Whether the equations have a layer here. A user may ask for one all the same.
    pub present: bool,
    /// The distinct scales w, ascending: √ε for reaction, ε for convection, and |b| where a weak flow enters.
    pub scales: Vec<f64>,
    /// The distinct widths, ascending: w/√β or w/min|b|.
    pub widths: Vec<f64>,
    /// A width that no layer here falls below.
    pub thinnest: f64,
    /// Whether the widths can be trusted. Otherwise only `thinnest` can.
    pub exponential: bool,
}

/// One component's part in a layer.
struct Part {
    present: bool,
    scale: f64,
    width: f64,
    thinnest: f64,
    exponential: bool,
}

/// The width for a flow of speed `towards` the point and a reaction a ≥ 0.
fn decay_width(diffusion: f64, towards: f64, reaction: f64) -> f64 {
    let root = towards.hypot(2.0 * diffusion.sqrt() * reaction.sqrt());
    if towards > 0.0 {
        2.0 * diffusion / (towards + root)
    } else if reaction > 0.0 {
        (root - towards) / (2.0 * reaction)
    } else {
        f64::INFINITY
    }
}

/// Ascending, keeping the larger of any two within a factor of `closeness`.
fn distinct(mut values: Vec<f64>, closeness: f64) -> Vec<f64> {
    values.sort_by(|a, b| b.total_cmp(a));
    values.dedup_by(|smaller, larger| *smaller * closeness >= *larger);
    values.reverse();
    values
}

impl Survey {
    /// β for equation `k`: the least row sum of A. Rows compare only once all are divided by the
    /// coefficient of u_t; otherwise each keeps its own. Where the sum is not safely positive,
    /// the substitution u·e^(−β₀t) raises it, here to 1/T.
    pub fn beta(&self, problem: &Problem, k: usize) -> f64 {
        let least = match problem.equations.iter().all(|equation| equation.evolves) {
            true => self.least_dominance.iter().copied().fold(f64::INFINITY, f64::min),
            false => self.least_dominance[k],
        };
        let shifted = problem.equations[k].evolves && least * problem.domain.duration() < 0.01;
        if shifted { 1.0 / problem.domain.duration() } else { least }
    }

    /// The layer on the right (`side` = 1) or left (−1) of `x`. `horizon` is the earliest time that
    /// matters, counted from the start: a layer that grows from a corner is √(ε·horizon) wide then.
    pub fn layer(&self, problem: &Problem, x: f64, side: f64, horizon: f64) -> Layer {
        let parts: Vec<Part> =
            (0..problem.components()).map(|k| self.part(problem, k, x, side, horizon)).collect();
        let present = parts.iter().any(|part| part.present);
        let counted = || parts.iter().filter(|part| part.present == present);
        let as_in_the_paper = problem.equations.iter().all(|e| e.evolves) && !problem.has_convection();
        const EQUAL: f64 = 1.0 + 1e-9;
        Layer {
            present,
            scales: distinct(counted().map(|part| part.scale).collect(), EQUAL),
            widths: distinct(
                counted().map(|part| part.width).collect(),
                if as_in_the_paper { EQUAL } else { 4.0 },
            ),
            thinnest: counted().map(|part| part.thinnest).fold(problem.domain.length(), f64::min),
            exponential: parts.iter().all(|part| part.exponential),
        }
    }

    fn part(&self, problem: &Problem, k: usize, x: f64, side: f64, horizon: f64) -> Part {
        let (length, equation) = (problem.domain.length(), &problem.equations[k]);
        let distance = |sample: &Sample| side * self.points[sample.point].minus(x);
        // The nearest place on that side with a sample, if it is at least so far away.
        let beyond = |from: f64| {
            let samples =
                &self.samples[k][..self.samples[k].partition_point(|s| s.t == self.samples[k][0].t)];
            let split = samples.partition_point(|s| (distance(s) >= from) == (side < 0.0));
            samples
                .get(if side < 0.0 {
                    split.saturating_sub(1)
                } else {
                    split.min(samples.len().saturating_sub(1))
                })
                .copied()
                .unwrap_or_default()
        };
        let nearest = beyond(0.0);
        let at_all_times: Vec<&Sample> =
            self.samples[k].iter().filter(|sample| sample.point == nearest.point).collect();
        let here = || at_all_times.iter().copied();
        let greatest =
            |measure: &dyn Fn(&Sample) -> f64| here().map(measure).fold(f64::NEG_INFINITY, f64::max);

        let diffusion = greatest(&|s| s.diffusion);
        let (fastest, slowest) = (greatest(&|s| -side * s.speed), -greatest(&|s| side * s.speed));
        let [strongest_reaction, strongest_speed] = self.strongest[k];
        let rate_in_time = if equation.evolves { 1.0 / horizon } else { 0.0 };
        let thinnest =
            decay_width(-greatest(&|s| -s.diffusion), strongest_speed, strongest_reaction + rate_in_time)
                .min(length);
        let beta = self.beta(problem, k);
        let reaction = if beta > 0.0 { beta } else { (-greatest(&|s| -s.dominance())).max(0.0) };
        let next = beyond(distance(&nearest) + 1e-7 * length);
        // Where the diffusion itself grows away from the point, as in (x + ε)·u'', the tail is no exponential.
        let steady_diffusion = next.diffusion < 2.0 * nearest.diffusion;
        let part = |present: bool, scale, width: f64, exponential: bool| Part {
            present: present || !steady_diffusion,
            scale,
            width: if width.is_finite() { width } else { thinnest },
            thinnest,
            exponential: exponential && steady_diffusion,
        };

        let reaction_width = decay_width(diffusion, 0.0, reaction);
        if equation.convection.is_empty() {
            let trusted = equation.evolves || (beta > strongest_reaction / 400.0 && !problem.is_nonlinear());
            // In a system, another equation's reaction can give this one a layer.
            let present = reaction > 0.0 || (strongest_reaction > 0.0 && !problem.has_convection());
            return part(present, diffusion.sqrt(), reaction_width, trusted || strongest_reaction == 0.0);
        }
        // With a speed that depends on the solution, or on other components above all, either end may have the layer.
        if problem.has_nonlinear_convection()
            || here().any(|s| s.cross_speed > 0.0 && s.cross_speed >= s.speed.abs())
        {
            return part(true, diffusion, (2.0 * diffusion / strongest_speed).min(reaction_width), false);
        }

        let convergence =
            side * (nearest.speed - next.speed) / (distance(&next) - distance(&nearest)).max(1e-7 * length);
        let threshold = diffusion.sqrt() * (reaction + convergence.abs()).sqrt();
        if fastest > threshold {
            // min|b| over the domain, unless b dies away somewhere, as between twin layers.
            let least = self.least(k, |s| s.speed.abs()).0;
            let speed =
                if least > 0.1 * slowest && slowest > 0.0 { least } else { 0.5 * slowest.max(0.1 * fastest) };
            part(true, diffusion, diffusion / speed, slowest > 0.1 * fastest)
        } else if fastest < -threshold {
            let width = decay_width(diffusion, slowest, reaction);
            match width < length / 20.0 {
                true => Part {
                    thinnest: decay_width(diffusion, fastest, strongest_reaction + rate_in_time),
                    ..part(true, -slowest, width, true)
                },
                false => part(false, diffusion, diffusion / -fastest, true),
            }
        } else {
            // At a turning point with reaction, the layer's tail is a power of the distance.
            let power_tail = reaction > 0.0 && convergence.abs() > reaction / 20.0;
            let width = decay_width(diffusion, slowest, reaction + convergence.max(0.0));
            let thinnest =
                decay_width(diffusion, fastest.abs(), strongest_reaction + convergence.abs() + rate_in_time);
            Part {
                thinnest,
                ..part(true, diffusion.sqrt(), width, !power_tail && width.is_finite() && threshold > 0.0)
            }
        }
    }
}
