//! exp, sin and cos without branches, so that loops over them become vector code.
//! Each is within two units in the last place; sin and cos add 2e-32·|x|, which shows at their zeros.

/// Adding this rounds to a whole number and leaves that number in the low bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;

/// Past this the three-part reduction by π/2 is not exact.
pub const LARGEST_ANGLE: f64 = 1e5;

/// 1/k!
const INVERSE_FACTORIALS: [f64; 18] = {
    let (mut table, mut factorial, mut k) = ([1.0; 18], 1.0, 1);
    while k < table.len() {
        factorial *= k as f64;
        table[k] = 1.0 / factorial;
        k += 1;
    }
    table
};

/// Σ zʲ/(first + 2j)! for j < `terms`.
#[inline(always)]
fn alternate_terms(z: f64, first: usize, terms: usize) -> f64 {
    let mut sum = INVERSE_FACTORIALS[first + 2 * (terms - 1)];
    for j in (0..terms - 1).rev() {
        sum = sum * z + INVERSE_FACTORIALS[first + 2 * j];
    }
    sum
}

/// `value` cut to 32 significant bits, so that its product with a small whole number is exact.
const fn leading_bits(value: f64) -> f64 {
    f64::from_bits(value.to_bits() >> 21 << 21)
}

#[inline(always)]
pub fn exp(x: f64) -> f64 {
    use std::f64::consts::{LN_2, LOG2_E};
    const HIGH: f64 = leading_bits(LN_2);
    // The last term is ln 2 less its nearest f64.
    const LOW: f64 = (LN_2 - HIGH) + 2.319_046_813_846_299_6e-17;
    let x = x.clamp(-750.0, 710.0);
    let k = (x * LOG2_E + ROUNDER) - ROUNDER;
    let r = (x - k * HIGH) - k * LOW;
    let z = r * r;
    let near_one = 1.0 + (r + z * (alternate_terms(z, 2, 6) + r * alternate_terms(z, 3, 6)));
    // 2^k in two halves, since 2^k itself may not be a normal number.
    let power_of_two = |k: f64| f64::from_bits((k + (ROUNDER + 1023.0)).to_bits() << 52);
    let half = (0.5 * k + ROUNDER) - ROUNDER;
    near_one * power_of_two(half) * power_of_two(k - half)
}

/// sin(x + quarter_turns·π/2), for |x| ≤ [`LARGEST_ANGLE`].
#[inline(always)]
pub fn turned_sine(x: f64, quarter_turns: u64) -> f64 {
    use std::f64::consts::{FRAC_2_PI, FRAC_PI_2};
    const HIGH: f64 = leading_bits(FRAC_PI_2);
    // π/2 less its nearest f64.
    const LOW: f64 = 6.123_233_995_736_766e-17;
    let shifted = x * FRAC_2_PI + ROUNDER;
    let (k, quadrant) = (shifted - ROUNDER, shifted.to_bits().wrapping_add(quarter_turns));
    let r = ((x - k * HIGH) - k * (FRAC_PI_2 - HIGH)) - k * LOW;
    let z = -(r * r);
    let (sine, cosine) = (r + r * z * alternate_terms(z, 3, 7), 1.0 + z * alternate_terms(z, 2, 8));
    let magnitude = if quadrant & 1 == 0 { sine } else { cosine };
    f64::from_bits(magnitude.to_bits() ^ ((quadrant & 2) << 62))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn close(got: f64, want: f64, floor: f64) -> bool {
        got == want || (got - want).abs() <= 2.0 * f64::EPSILON * want.abs() + floor
    }

    #[test]
    fn exp_agrees_with_the_standard_library_from_underflow_to_overflow() {
        for x in (-80_000..80_000).map(|i| f64::from(i) * 0.010_01) {
            assert!(close(exp(x), x.exp(), 1e-323), "exp({x})");
        }
        assert_eq!([exp(f64::NEG_INFINITY), exp(0.0), exp(f64::INFINITY)], [0.0, 1.0, f64::INFINITY]);
        assert!(exp(f64::NAN).is_nan());
    }

    #[test]
    fn sine_and_cosine_agree_with_the_standard_library() {
        let near_zeros = (0..100).map(|k| f64::from(k) * std::f64::consts::FRAC_PI_2);
        let spread = (-99_000..99_000).flat_map(|i| [f64::from(i) * 1.003, f64::from(i) * 1e-4]);
        for x in spread.chain(near_zeros) {
            assert!(close(turned_sine(x, 0), x.sin(), 2e-32 * x.abs()), "sin({x})");
            assert!(close(turned_sine(x, 1), x.cos(), 2e-32 * x.abs()), "cos({x})");
        }
    }
}
