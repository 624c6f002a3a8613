//! `solve within`: the true error, between the nodes too, must be below the tolerance.

use crate::support::*;

/// Places all over the domain, and at every scale beside each end.
const PLACES: &str = "let near = 0.7*10^-(0..17 step 0.125); let inside = 0.003..1 step 0.01";

/// `exact(a, b)` is the solution at the distance a from the left end and b from the right.
#[track_caller]
fn assert_within(problem: &str, exact: &str, epsilons: &[f64], tolerances: &[f64]) {
    for (eps, tolerance) in
        epsilons.iter().flat_map(|eps| tolerances.iter().map(move |tolerance| (eps, tolerance)))
    {
        let script = format!("let eps = {eps:e}; {problem}\nlet known(a, b) = {exact}; {PLACES}; solve within {tolerance:e}
            print max(abs([u(near) - known(near, 1 - near), u(1 - near) - known(1 - near, near), u(inside) - known(inside, 1 - inside)]))");
        let error = numbers(&script)[0];
        assert!(error <= *tolerance, "the error is {error:e} in\n{script}");
    }
}

const EPSILONS: [f64; 7] = [1.0, 1e-1, 1e-2, 1e-4, 1e-8, 1e-12, 1e-16];
const TOLERANCES: [f64; 5] = [1e-3, 1e-5, 1e-7, 1e-9, 1e-10];

#[test]
fn smooth_parabolic_layers() {
    let problem = "components u; u_t - eps*u_xx + (1 + x)*u = 0; manufacture
        exact u = sin(3*t)*(exp(-x/sqrt(eps)) + exp(-(1 - x)/sqrt(eps))) + t*cos(3*x)";
    assert_within(
        problem,
        "sin(3)*(exp(-a/sqrt(eps)) + exp(-b/sqrt(eps))) + cos(3*a)",
        &EPSILONS,
        &TOLERANCES,
    );
}

#[test]
fn corners_where_the_values_jump() {
    // By the method of images.
    let image = |k: i32| format!("(-1)^{k}*(erfc(({k} + a)/(2*sqrt(eps))) + erfc(({k} + b)/(2*sqrt(eps))))");
    let exact = format!("exp(-1)*(1 - {})", (0..15).map(image).collect::<Vec<_>>().join(" - "));
    assert_within("components u; u_t - eps*u_xx + u = 0; u(x, 0) = 1", &exact, &EPSILONS, &TOLERANCES);
}

#[test]
fn corners_where_the_source_does_not_vanish() {
    // The integral over time of erfc, for layers that do not meet.
    let problem =
        "components u; u_t - eps*u_xx = 1; let layer(z) = (1 + 2*z^2)*erfc(z) - 2*z*exp(-z^2)/sqrt(pi)";
    assert_within(
        problem,
        "1 - layer(a/(2*sqrt(eps))) - layer(b/(2*sqrt(eps)))",
        &EPSILONS[3..],
        &TOLERANCES,
    );
}

#[test]
fn steady_reaction() {
    let exact = "1 - (exp(-a/sqrt(eps)) + exp(-b/sqrt(eps)))/(1 + exp(-1/sqrt(eps)))";
    assert_within("components u; -eps*u'' + u = 1", exact, &EPSILONS, &TOLERANCES);
    for method in [
        "scheme central",
        "mesh shishkin; scheme hybrid",
        "mesh bakhvalov; scheme central(richardson)",
        "mesh generalized_shishkin",
    ] {
        assert_within(
            &format!("components u; -eps*u'' + u = 1; {method}"),
            exact,
            &EPSILONS,
            &TOLERANCES[..3],
        );
    }
}

#[test]
fn steady_convection_through_the_switch_of_the_scheme() {
    let epsilons: Vec<f64> = (0..18).map(|k| 0.5f64.powi(k)).chain([1e-8, 1e-12]).collect();
    let problem = "components u; -eps*u'' + u' + u = 0; exact u = exp(-(1 - x)/eps) + cos(3*x); manufacture";
    assert_within(problem, "exp(-b/eps) + cos(3*a)", &epsilons, &[1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8]);
}

#[test]
fn named_steppers() {
    for stepper in
        ["crank_nicolson(smoothing = 2)", "bdf2", "backward_euler(richardson)", "radau(grading = 2)"]
    {
        let problem = format!("components u; u_t - eps*u_xx + u = 0; u(x, 0) = 1; stepper {stepper}");
        assert_within(
            &problem,
            "exp(-1)*(erf(a/(2*sqrt(eps))) + erf(b/(2*sqrt(eps))) - 1)",
            &[1e-4, 1e-12],
            &[1e-3, 1e-6],
        );
    }
}

#[test]
fn every_time_that_is_read_has_the_accuracy() {
    let script =
        "components u; let eps = 1e-10; u_t = eps*u_xx; u(0, t) = 1; solve within 1e-8 at t = [1e-4, 1]
        for s in [1e-4, 0.0123, 1] { print u(sqrt(eps*s), s) - erfc(0.5) }";
    assert_close(&numbers(script), &[0.0; 3], 0.0, 1e-8);
}

#[test]
fn a_short_pulse_in_time_is_not_stepped_over() {
    let script =
        "components u; u_t - 1e-8*u_xx = if 0.3 < t < 0.31 then 100 else 0; solve within 1e-8; print u(0.5)";
    assert_close(&numbers(script), &[1.0], 0.0, 1e-8);
}

#[test]
fn a_change_of_the_problem_ends_the_accuracy() {
    let problem = "components u; -eps*u'' + u = 1; let eps = 1e-6";
    let after = numbers(&format!("{problem}; solve within 1e-10; let eps = 1e-4; print u(0.01)"));
    assert_eq!(after, numbers(&format!("{problem}; let eps = 1e-4; print u(0.01)")));
}

#[test]
fn an_unresolved_layer_never_passes() {
    for ends in ["u(0) = 0", "u'(0) = 1e8"] {
        let message = failure(&format!(
            "components u; -1e-20*u'' + u = 1; {ends}; u(1) = 1; mesh uniform; solve within 1e-3"
        ));
        assert_has(&message, "cannot get within 0.001");
        assert_has(&message, "does not resolve the layer at x = 0");
    }
}

#[test]
fn rounding_ends_the_search_with_how_far_it_got() {
    let message = failure("components u; -1e-4*u'' + u = 1; solve within 1e-17");
    assert_has(&message, "rounding error comes first; the best estimate was");
}

const INSULATED: &str = "u_x(0, t) = u_x(1, t) = 0";

#[test]
fn growth_and_oscillation_are_not_damped_away() {
    let logistic = numbers(&format!(
        "components u; 1e-3*u_t - 1e-6*u_xx = u*(1 - u); u(x, 0) = 0.3; {INSULATED}; solve within 1e-6; print u(0.5)"
    ));
    assert_close(&logistic, &[1.0], 0.0, 1e-6);
    let rotating = "components u, v; u_t - 1e-3*u_xx = 100*v; v_t - 1e-3*v_xx = -100*u; u(x, 0) = sin(pi*x)";
    let amplitude = 100f64.cos() * (-std::f64::consts::PI.powi(2) / 1000.0).exp();
    assert_close(&numbers(&format!("{rotating}; solve within 1e-3; print u(0.5)")), &[amplitude], 0.0, 1e-3);
    assert_has(&warnings(&format!("{rotating}; print u(0.5)")).concat(), "at a rate of 100");
}

#[test]
fn data_that_a_coarse_grid_would_miss_are_resolved() {
    let cases = [
        (format!("u_t - u_xx = exp(-((t - 0.3)/1e-3)^2)/(1e-3*sqrt(pi)); {INSULATED}"), 1.0),
        (format!("domain t in [0, 8]; u_t - u_xx = sin(2*pi*t)^2; {INSULATED}; stepper crank_nicolson"), 4.0),
        (format!("domain t in [0, 128]; u_t - u_xx = if sin(2*pi*t) > 0 then 1 else 0; {INSULATED}"), 64.0),
        (format!("u_t - u_xx = if t < 0.3 then 1 else 0; {INSULATED}; stepper bdf2"), 0.3),
        ("-u_xx = sin(64*pi*x)^2".to_owned(), 0.0625),
        ("-u_xx = exp(-((x - 0.37)/1e-3)^2)/(1e-3*sqrt(pi))".to_owned(), 0.185),
    ];
    for (problem, value) in &cases {
        assert_close(
            &numbers(&format!("components u; {problem}; solve within 1e-6; print u(0.5)")),
            &[*value],
            0.0,
            1e-6,
        );
    }
    for ((problem, _), what) in [(&cases[0], "one step"), (&cases[5], "one cell")] {
        assert_has(&warnings(&format!("components u; {problem}; print u(0.5)")).concat(), what);
    }
}
