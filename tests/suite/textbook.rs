//! Textbook problems with closed forms, typed as printed and solved at ε = 1e-8 with no method named.

use crate::support::*;

/// Compares at the given places, where `exact` is a formula in the list s.
#[track_caller]
fn assert_solves(problem: &str, places: &str, exact: &str) {
    let script = format!(
        "let eps = 1e-8; let w = sqrt(eps); {problem}\nsolve within 1e-6; let s = {places}; print u({places}) - ({exact})"
    );
    let errors = numbers(&script);
    assert!(errors.len() >= 3);
    assert_close(&errors, &vec![0.0; errors.len()], 0.0, 1e-6);
    assert_eq!(warnings(&script), [""; 0]);
}

#[test]
fn friedrichs_model_with_a_reaction_term() {
    assert_solves(
        "components u; eps*u'' + (1 + eps)*u' + u = 0; u(0) = 0; u(1) = 1",
        "[eps/3, 2*eps, 0.01, 0.6]",
        "exp(1 - s) - exp(1 - s/eps)",
    );
}

#[test]
fn a_corner_layer_at_a_turning_point() {
    let problem = "components u; domain x in [-1, 1]; eps*u'' + x*u' - u = 0; u(-1) = 1; u(1) = 2";
    assert_solves(
        problem,
        "[-0.5, -w, 0, 2*w, 0.7]",
        "s/2 + 1.5*(s*erf(s/sqrt(2*eps)) + sqrt(2*eps/pi)*exp(-s^2/(2*eps)))",
    );
}

#[test]
fn twin_layers_from_a_diverging_flow() {
    let problem = "components u; eps*u'' - 2*(2*x - 1)*u' - 4*u = 0; u(0) = u(1) = 1";
    assert_solves(problem, "[eps/2, 3*eps, 0.5, 1 - 2^-27]", "exp(-2*s*(1 - s)/eps)");
}

#[test]
fn a_flow_that_stops_at_the_wall() {
    assert_solves("components u; eps*u'' + x*u' = 0; u(1) = 1", "[w/2, 2*w, 0.5]", "erf(s/sqrt(2*eps))");
}

#[test]
fn carriers_equation_with_a_quadratic_term() {
    let problem = "components u; eps*u'' = u^2; u(0) = 1; u(1) = 1/(1 + 1/sqrt(6*eps))^2";
    assert_solves(problem, "[w, 10*w, 100*w, 0.3]", "1/(1 + s/sqrt(6*eps))^2");
}

#[test]
fn the_poisson_boltzmann_double_layer() {
    assert_solves(
        "components u; eps*u'' = sinh(u); u(0) = 6; u'(1) = 0",
        "[w/20, w, 4*w, 1]",
        "4*atanh(tanh(1.5)*exp(-s/w))",
    );
}

#[test]
fn a_squared_slope() {
    let problem = "components u; eps*u'' + u'^2 = 1; u(0) = 1; u(1) = 2 - eps*ln(2)";
    assert_solves(problem, "[eps, 0.25, 0.9]", "1 + s + eps*ln((1 + exp(-2*s/eps))/2)");
}

#[test]
fn a_tubular_reactor_with_danckwerts_conditions() {
    let problem = "components u; eps*u'' - u' - 2*u = 0; u(0) - eps*u'(0) = 1; u'(1) = 0; let r = -4/(1 + sqrt(1 + 8*eps))";
    assert_solves(problem, "[0, 0.4, 1]", "exp(r*s)/(1 - eps*r)");
}

#[test]
fn a_stretched_beam_as_two_equations() {
    let problem = "components u, m; -u'' = m; -eps*m'' + m = 1";
    assert_solves(problem, "[w, 0.2, 0.5]", "s*(1 - s)/2 - eps*(1 - exp(-s/w) - exp(-(1 - s)/w))");
}

#[test]
fn the_ekman_spiral() {
    let problem = "components u, v; eps*u'' + 2*v = 0; eps*v'' - 2*(u - 1) = 0; u(1) = 1";
    assert_solves(problem, "[w/2, 2*w, 5*w, 0.5]", "1 - exp(-s/w)*cos(s/w)");
}

#[test]
fn a_slab_that_cools_through_its_face() {
    let problem = "components u; u_t = eps*u_xx; u(x, 0) = 1; w*u_x(0, t) = u(0, t); u_x(1, t) = 0";
    assert_solves(problem, "[0, w, 3*w]", "erf(s/(2*w)) + exp(s/w + 1)*erfc(s/(2*w) + 1)");
}

#[test]
fn two_bodies_brought_into_contact() {
    let problem = "components u; domain x in [-1, 1]; u_t = (eps*(if x < 0 then 1 else 9)*u_x)_x; u(x, 0) = if x < 0 then 1 else 0; u(-1, t) = 1";
    assert_solves(problem, "[-w, 0, 4*w]", "if s < 0 then 0.25 - 0.75*erf(s/(2*w)) else 0.25*erfc(s/(6*w))");
}

#[test]
fn a_fisher_front_that_starts_at_the_wall() {
    let problem = "components u; u_t = eps*u_xx + u*(1 - u); let front(y, s) = (1 + exp(min(y/sqrt(6*eps), 300) - 5*s/6))^-2
        u(x, 0) = front(x, 0); u(0, t) = front(0, t)";
    assert_solves(problem, "[w, 3*w, 10*w]", "front(s, 1)");
}

#[test]
fn a_catalyst_pellet_in_a_spherical_shell() {
    let problem = "components u; domain x in [1, 2]; eps*(x^2*u')'/x^2 = u; u(1) = 0; u(2) = 1";
    assert_solves(problem, "[1.5, 2 - 2^-12, 2 - 2^-14]", "2/s*exp((s - 2)/w)");
}
