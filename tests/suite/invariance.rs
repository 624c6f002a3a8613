//! What must not change a result.

use crate::support::*;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

proptest! {
    #![proptest_config(Config { cases: 48, rng_seed: RngSeed::Fixed(2012), failure_persistence: None, ..Config::default() })]

    #[test]
    fn names_order_and_scaling_change_nothing(
        first in -6.0..6.0f64, second in -6.0..6.0f64, decades in 1.0..12.0f64, steady: bool, convects: bool, nonlinear: bool,
    ) {
        let term = |wanted: bool, text: &str| if wanted { text.to_owned() } else { "0".to_owned() };
        let equations = |u: &str, v: &str| [
            format!("{} - eps*{u}_xx + {} + (2 + x)*{u} - {v} + {} - exp(x)", term(!steady, &format!("{u}_t")), term(convects, &format!("{u}_x")), term(nonlinear, &format!("{u}^3"))),
            format!("{} - eps*{v}_xx + 3*{v} - x*{u} - 1", term(!steady, &format!("{v}_t"))),
        ];
        let results = |u: &str, v: &str| format!("let eps = 10^-{decades}; print error, {u}(0.3), {v}(sqrt(eps))");
        let ([a, b], [c, d]) = (equations("u", "v"), equations("z_2", "alpha"));
        let plain = numbers(&format!("components u, v; {a} = 0; {b} = 0; {}", results("u", "v")));
        let changed = numbers(&format!("components alpha, z_2; 0 = 10^{first}*({d}); ({c})/-10^{second} = 0; {}", results("z_2", "alpha")));
        assert_close(&changed, &plain, 1e-7, 1e-11);
    }
}

#[test]
fn threads_and_lanes_change_no_bit() {
    let script = example("kumar_rao_2").replace("0..4", "0..2").replace("t^3", "t^3 + cos(x*t)");
    let run = |more: &[&str]| Desk::new().output(&[&["-e", &script, "--format", "json"], more].concat());
    let one = run(&["--threads", "1"]);
    assert_eq!(one, run(&["--threads", "3"]));
    assert_eq!(one, run(&["--threads", "16"]));
    // So little memory that the largest cells must go one at a time.
    assert_eq!(one, run(&["--memory", "0.001"]));
}

#[test]
fn a_stretched_domain_changes_nothing() {
    let stretched = "components u, v; domain x in [-3, 5], t in [1, 3]; let eps = 2^-8; let dt = 1
        2*u_t - 64*eps*u_xx + 2*u - v = 1; 2*v_t - 64*eps*v_xx + 2*v - u = 1; print error";
    assert_close(&numbers(stretched), &[SMALL_PROBLEM_ERROR], 1e-8, 0.0);
}
