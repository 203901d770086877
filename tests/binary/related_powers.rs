//! Powers and products of related atoms, which have no unique factors, and radicands that are
//! written in other atoms than the rest of a result.

use crate::support::{assert_refusals, assert_results};

#[test]
fn a_power_comes_out_as_a_power_however_it_is_given() {
    for power in [
        "(cos(t) + sin(t))^2",
        "(cos(t) + 2*sin(t) + 3)^3",
        "(cos(t) + sin(t) + 1)^2",
        "(cos(u)*sin(t) + sin(u))^2",
        "(a + sqrt(a*b))^2",
        "(b + sqrt(a*b))^2",
    ] {
        assert_results(&[
            (&format!("factor {power}"), power),
            (&format!("factor opaque({power})"), power),
            (&format!("kept = interp {power}; factor kept"), power),
        ]);
    }
    assert_results(&[
        ("factor 1 + sin(2*t)", "(cos(t) + sin(t))^2"),
        ("factor opaque(x*cos(t)*sin(t)^3)", "x*cos(t)*sin(t)^3"),
        ("factor x/(1 + sin(2*t))", "x/(cos(t) + sin(t))^2"),
        ("length(factors(opaque((sin(t) + sqrt(2)*cos(t))^2)))", "1"),
        ("factor 1 + cos(t) + sin(t)", "cos(t) + sin(t) + 1"),
    ]);
}

#[test]
fn a_written_product_stays_factored_unless_it_cancels() {
    assert_results(&[
        ("factor (sin(t) + cos(t))*(sin(t) + 2)", "(cos(t) + sin(t))*(sin(t) + 2)"),
        ("factor (1 + cos(t))*(1 + sin(t))", "(cos(t) + 1)*(sin(t) + 1)"),
        ("factor sin(2*t)^2", "4*cos(t)^2*sin(t)^2"),
        ("factor (x - sqrt(a))*(x + sqrt(a))", "(x - sqrt(a))*(x + sqrt(a))"),
        ("factor (a + sqrt(a^2 + b^2))^2", "(a + sqrt(a^2 + b^2))^2"),
        ("factor (1 - cos(t))*(1 + cos(t))/sin(t)", "sin(t)"),
        ("factor (x - 1)*(x^2 - a)/(x - sqrt(a))", "(x + sqrt(a))*(x - 1)"),
        ("factor (sqrt(a^2) - a)*(sqrt(a^2) + a)", "0"),
    ]);
}

#[test]
fn a_square_with_no_unique_factors_is_refused() {
    assert_refusals(&[("factor opaque((a + sqrt(a^2 + b^2))^2)", "may hold a square")]);
    assert_results(&[("factor a + sqrt(a^2 + b^2)", "a + sqrt(a^2 + b^2)")]);
}

#[test]
fn a_radicand_is_related_to_functions_of_finer_arguments() {
    assert_results(&[
        ("gcd((y - sqrt(exp(x) + 1))*(y + exp(x/2)), y^2 - exp(x) - 1)", "y - sqrt(exp(x) + 1)"),
        ("gcd((y - sqrt(cos(x) + 2))*(y + sin(x/2)), y^2 - cos(x) - 2)", "y - sqrt(cos(x) + 2)"),
        (
            "factor opaque((y - sqrt(exp(x) + 1))^2*(y + exp(x/2)))",
            "(y + exp(x/2))*(y - sqrt(exp(x) + 1))^2",
        ),
        ("h = 1/((y - sqrt(exp(x) + 1))*(y^2 - exp(x) - 1)*(y + exp(x/2))); apart(h, y) - h", "0"),
        (
            "g = function(\"g\"); a = g(cos(x)); degree(gcd((y - sqrt(a + 1))*(y + g(cos(x/2))), y^2 - a - 1), y)",
            "1",
        ),
    ]);
    assert_refusals(&[(
        "r = sqrt(exp(x) + 2); gcd((y - sqrt(1 + r))*(y + sqrt(exp(x/2) + 3)), y^2 - 1 - r)",
        "in two forms",
    )]);
}
