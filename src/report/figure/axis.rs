//! An axis: its range, and ticks at round numbers.

use super::{Scale, Series};

pub struct Axis {
    scale: Scale,
    /// After the logarithm, if there is one.
    low: f64,
    high: f64,
    /// Linear ticks are in units of ten to this power.
    exponent: i32,
    /// The fraction along the axis, and the label.
    pub ticks: Vec<(f64, String)>,
}

fn transformed(scale: Scale, value: f64) -> f64 {
    match scale {
        Scale::Linear => value,
        Scale::Log => value.log10(),
        Scale::Doubling => value.log2(),
    }
}

impl Axis {
    /// An axis for the values, with `margin` of its length spare at each end, and at most about `count` ticks.
    pub fn new(values: impl Iterator<Item = f64>, scale: Scale, margin: f64, count: usize) -> Self {
        let finite = values.map(|value| transformed(scale, value)).filter(|value| value.is_finite());
        let (low, high) = finite
            .map(|value| (value, value))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .unwrap_or((0.0, 1.0));
        let size = low.abs().max(high.abs());
        let spare = match scale {
            Scale::Linear if high - low <= 1e-9 * size + 1e-290 => {
                if size > 1e-290 {
                    0.1 * size
                } else {
                    1.0
                }
            }
            Scale::Linear => margin * (high - low),
            // Two whole powers always fit.
            _ => (margin * (high - low)).max(0.5 * (2.02 - (high - low))),
        };
        let mut axis = Axis { scale, low: low - spare, high: high + spare, exponent: 0, ticks: Vec::new() };
        let least_step = (axis.high - axis.low) / count as f64;
        let decade = 10f64.powf(least_step.log10().floor());
        let round_step = [1.0, 2.0, 5.0]
            .map(|digit| digit * decade)
            .into_iter()
            .find(|step| *step >= 0.999 * least_step)
            .unwrap_or(10.0 * decade);
        let step = if scale == Scale::Linear { round_step } else { least_step.ceil() };
        let magnitude = (size + spare).log10().floor() as i32;
        axis.exponent = if scale == Scale::Linear && !(-2..5).contains(&magnitude) { magnitude } else { 0 };
        let decimals = (f64::from(axis.exponent) - (step.log10() + 1e-9).floor()).max(0.0) as usize;
        let first = (axis.low / step - 1e-9).ceil();
        for at in (0..=2 * count)
            .map(|k| (first + k as f64) * step + 0.0)
            .take_while(|at| *at <= axis.high + 1e-9 * step)
        {
            let label = match scale {
                Scale::Linear => format!("{:.decimals$}", at / 10f64.powi(axis.exponent)),
                Scale::Log => format!("10^{{{at}}}"),
                Scale::Doubling if (0.0..17.0).contains(&at) => format!("{}", at.exp2()),
                Scale::Doubling => format!("2^{{{at}}}"),
            };
            axis.ticks.push(((at - axis.low) / (axis.high - axis.low), label.replace('-', "−")));
        }
        axis
    }

    /// The two axes of a panel of curves.
    pub fn pair(series: &[Series], scales: [Scale; 2], counts: [usize; 2]) -> [Axis; 2] {
        [0, 1].map(|axis| {
            let margin = if axis == 0 && scales[0] == Scale::Linear { 0.015 } else { 0.05 };
            Axis::new(
                series.iter().flat_map(|series| &series.points).map(|point| point[axis]),
                scales[axis],
                margin,
                counts[axis],
            )
        })
    }

    pub fn fraction(&self, value: f64) -> f64 {
        (transformed(self.scale, value) - self.low) / (self.high - self.low)
    }

    /// The axis's name, with the unit of its ticks.
    pub fn titled(&self, name: &str) -> String {
        let unit = format!("10^{{{}}}", self.exponent).replace('-', "−");
        match self.exponent {
            0 => name.to_owned(),
            _ if name.contains(['+', '−']) => format!("({name}) / {unit}"),
            _ => format!("{name} / {unit}"),
        }
    }
}
