//! What lowering must get right by itself, since the final check sees only the box that it builds.

use crate::support::{assert_refusals, assert_results, remarks};

#[test]
fn a_remembered_call_tells_a_count_from_an_integer() {
    assert_results(&[
        ("f(n) = n; if(f(7) > 0, f(rank(identity(7))), 1) over GF(7)", "7"),
        ("f(n) = n; if(f(rank(identity(7))) > 0, f(7), 1) over GF(7)", "0"),
    ]);
}

#[test]
fn a_remembered_call_is_read_as_the_first_was() {
    assert_results(&[
        ("f(a) = nullspace([[a, b]]); [length(f(x)), length(f(x))]", "[1, 1]"),
        ("f(a) = nullspace([[a, b]]); f(x)[1] - f(x)[1]", "[0, 0]"),
    ]);
}

#[test]
fn a_basis_of_one_vector_stays_a_basis_as_an_argument() {
    assert_results(&[
        ("f(M) = length(M); [f(nullspace([[a, b]])), f([[a, b]])]", "[1, 2]"),
        ("g(M) = M[1]; f(M) = g(M); N = nullspace([[1, 2]]); f(N)", "[-2, 1]"),
    ]);
}

#[test]
fn a_binomial_is_refused_by_its_true_size() {
    assert_results(&[
        ("binomial(2^15, 2^14) - 2*binomial(2^15 - 1, 2^14)", "0"),
        ("[binomial(-3, 3), binomial(5, 0), binomial(5, 7)]", "[-10, 1, 0]"),
        ("binomial(2^70, 2) - 2^69*(2^70 - 1)", "0"),
    ]);
    assert_refusals(&[
        ("binomial(2^27, 2^26)", "too large"),
        ("binomial(2^200, 2^100)", "too large"),
    ]);
}

/// Each power is within the limit, and would take minutes in a test's build.
#[test]
fn a_product_of_long_powers_is_refused_before_they_are_computed() {
    assert_refusals(&[
        ("3^(2^25)*3^(2^25)", "too large"),
        ("n = 2^25; b = 3; x + b^n*5*b^n", "too large"),
        ("(3^(2^25))^2", "too large"),
    ]);
    assert_results(&[("2^2000*2^(-1999)*1^(2^40)", "2")]);
}

#[test]
fn a_solution_is_indexed_by_any_equal_argument() {
    let solved = |unknown: &str, index: &str| {
        format!(
            "g = function(\"g\"); s = solve([g(1) == 2, a*g({unknown}) == 1], [g(1), g({unknown})]); \
             s[g({index})]"
        )
    };
    assert_results(&[
        (&solved("x + y", "y + x"), "1/a"),
        (&solved("cos(x)", "2*cos(x/2)^2 - 1"), "1/a"),
        (&solved("pi", "Pi"), "1/a"),
    ]);
    assert_refusals(&[(&solved("cos(x)", "cos(x/2)"), "none of this solution's unknowns")]);
}

#[test]
fn a_name_with_two_meanings_gets_a_note() {
    let has_note = |expression: &str| {
        remarks(&format!("p = g; g = function(\"g\"); {expression}"))
            .contains("g is both a variable")
    };
    assert!(has_note("p*g(t)"));
    assert!(has_note("sin(g(p))"));
    assert!(has_note("factor(p*g(t) + p)"));
    assert!(!has_note("t*g(t)"));
}

#[test]
fn map_does_not_guess_what_the_parts_of_an_expression_are() {
    assert_refusals(&[("map(u -> u^2, x + y)", "systems disagree on mapping")]);
    assert_results(&[("map(u -> u^2, x)", "x^2"), ("map(simplify, x + x)", "2*x")]);
}

#[test]
fn a_fraction_is_no_integer_and_a_stepped_range_does_not_fall() {
    assert_refusals(&[("Integer(7/2)", "takes an integer")]);
    assert_results(&[
        ("Integer(7)/2", "7/2"),
        ("sum(i, (i, 5, 1, 2))", "0"),
        ("sum(i, (i, 5, 1))", "-9"),
    ]);
}
