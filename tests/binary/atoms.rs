//! Atoms that are equal or related though they are written differently, and substitution at poles
//! that cancel.

use crate::support::{assert_refusals, assert_results, plain, run, sparsely};

/// Pairs of arguments that are equal.
const EQUAL_ARGUMENTS: [(&str, &str); 7] = [
    ("x + y", "y + x"),
    ("x*(y + 1)", "x*y + x"),
    ("x", "(x^2 + x)/(x + 1)"),
    ("sin(x)^2", "1 - cos(x)^2"),
    ("1/(sqrt(x + 1) + 1)", "(sqrt(x + 1) - 1)/x"),
    ("g(x + y)", "g(y + x)"),
    ("pi*x", "x*Pi"),
];

#[test]
fn values_at_equal_arguments_are_one_unknown() {
    let cases = [
        ("diff(U^2*V, V) - 3*U^2", "0"),
        ("diff(U^2*V, V, U) - 6*U", "0"),
        ("jacobian([a*U + V], [V, a])*[1, 0]", "[a + 1]"),
        ("subs(U^2 + V, V = a)", "a^2 + a"),
        ("rhs(solve(a*U + V == 1, V))", "1/(a + 1)"),
        ("subs(U, solve(a*V == 1, V))", "1/a"),
        ("[coeff(a*U + V, V), degree(U*V, V)]", "[a + 1, 2]"),
        ("resultant(U - a, V - b, V)", "a - b"),
        ("resultant(opaque(U - a), V - b, V)", "a - b"),
        ("p = rinterp a*U^2; [diff(p, V, 2), subs(p, V = 3), coeff(p, V, 2)]", "[2*a, 9*a, a]"),
    ];
    for (first, second) in EQUAL_ARGUMENTS {
        for (statements, expected) in cases {
            let script =
                format!("g = function('g'); U = g({first}); V = g({second}); {statements}");
            assert_eq!(plain(&script), expected, "{script}");
        }
    }
}

#[test]
fn values_that_differ_stay_apart_and_derivatives_are_matched_too() {
    let cases = [
        ("diff(g(x + y), g(x - y))", "0"),
        ("diff(g(x, y + 1), g(1 + y, x))", "0"),
        ("diff(g(x + y)^2, x, diff(g(y + x), y))", "2*g(x + y)"),
        ("subs(diff(g(x + y), x) + g(x + y), diff(g(y + x), x) = 0)", "g(x + y)"),
        ("subs(subs(g(x + y), y = x), g(2*x) = a)", "a"),
        ("diff(g(x + y)*g(g(y + x)), g(g(x + y)))", "g(x + y)"),
        // Beside cos(x/2), the result names the first atom in that.
        ("coeff(a*g(cos(x)^2) + g(cos(x/2)), g(cos(x)^2))", "a"),
        ("h = g(sqrt(x^2)); subs(g(t), solve(g(t) == 2, g(t)))", "2"),
        ("map(diff(g(t), t), [u])", "[diff(g(u), u)]"),
    ];
    for (statements, expected) in cases {
        assert_eq!(plain(&format!("g = function('g'); {statements}")), expected, "{statements}");
    }
    assert_refusals(&[
        ("g = function('g'); subs(a, g(x + y) = 1, g(y + x) = 2)", "listed twice"),
        ("g = function('g'); solve([g(x + y) == 1], [g(x + y), g(y + x)])", "listed twice"),
        ("g = function('g'); diff(g(sqrt(x^2)), g(x))", "sign of"),
        ("g = function('g'); coeff(sin(g(x + y)), g(y + x))", "inside sin(g(x + y))"),
        ("g = function('g'); g(I) == g(sqrt(-1))", "look alike"),
        ("sqrt(I*x) == sqrt(sqrt(-1)*x)", "look alike"),
        ("subs(sin(x + y), sin(x + y) = s)", "is no variable"),
        ("diff(x^9, x, 2, 3)", "an order already"),
    ]);
}

#[test]
fn a_saved_result_holds_the_same_unknowns() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("p.sp").display().to_string();
    let saving = format!("g = function('g'); p = rinterp g(n + 1)^2; :save p {file}");
    run(&mut sparsely(&["-e", &saving])).succeeded();
    assert_eq!(plain(&format!("g = function('g'); diff(load('{file}'), g(1 + n))")), "2*g(n + 1)");
}

#[test]
fn a_saved_solution_finds_its_unknowns_in_the_subject() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("s.sp").display().to_string();
    let saving =
        format!("g = function('g'); s = rinterp solve(a*g(x + y) == 1, g(x + y)); :save s {file}");
    run(&mut sparsely(&["-e", &saving])).succeeded();
    assert_eq!(plain(&format!("g = function('g'); subs(g(y + x), load('{file}'))")), "1/a");
}

#[test]
fn a_witness_gives_every_unknown_its_value() {
    // The first point that is tried gives the two values 3 and 5.
    let verdict = plain("g = function('g'); g(cos(x)^2) + g(cos(x/2)) == 8");
    let values = verdict.split(") = ").skip(1).map(|rest| rest.split(',').next().unwrap());
    let values: Vec<_> = values.collect();
    assert_eq!(values.len(), 2, "{verdict}");
    assert_ne!(plain(&values.join(" + ")), "8", "{verdict}");
}

#[test]
fn arguments_that_are_related_through_roots_are_not_taken_as_independent() {
    let doubtful = [
        "cosh(sqrt(-x)) == cos(sqrt(x))",
        "cosh(sqrt(4 - 4*x)) == cos(2*sqrt(x - 1))",
        "cosh(sqrt(-x^2)) == cos(x)",
        "cos(sqrt(-x*y)) == cosh(sqrt(x)*sqrt(y))",
        "cosh(sqrt(-sqrt(x + 1))) == cos(sqrt(sqrt(x + 1)))",
        "cosh(sqrt(-2 - sqrt(3))) == cos(sqrt(2 + sqrt(3)))",
        "cosh(t/(1 + x*sqrt(-x)) - t/(1 - x*sqrt(-x))) == cos(2*t*x*sqrt(x)/(1 + x^3))",
        "exp(sqrt(-pi^2)) == -1",
        "rank([[cosh(sqrt(-x)), cos(sqrt(x))], [1, 1]])",
        "1/(cosh(sqrt(-x)) - cos(sqrt(x)))",
        "sqrt(cosh(sqrt(-x))) == sqrt(cos(sqrt(x)))",
        "g = function('g'); g(cosh(sqrt(-x))) == g(cos(sqrt(x)))",
        "g = function('g'); g(sqrt(x*y)) == g(sqrt(x)*sqrt(y))",
        "degree((sqrt(a^2) - a)*x^2 + x, x)",
        "degree(sqrt(a^2) - a, x)",
        "resultant(opaque((sqrt(a^2) - a)*x^2 + x + 1), 2*x + b, x)",
    ];
    assert_refusals(&doubtful.map(|script| (script, "sign of")));
    assert_results(&[
        ("cos(sqrt(-x)) + cos(sqrt(x))", "cos(sqrt(-x)) + cos(sqrt(x))"),
        ("exp(t*sqrt(-w^2))*sin(v*t)", "exp(t*sqrt(-w^2))*sin(t*v)"),
        ("exp(sqrt(x + 1))*sin(sqrt(x + 1))", "exp(sqrt(x + 1))*sin(sqrt(x + 1))"),
        ("cosh(sqrt(-2)) - cos(sqrt(2))", "0"),
        ("degree(x^2 + (sqrt(a^2) - a)*x, x)", "2"),
    ]);
}

#[test]
fn a_substitution_meets_no_pole_that_simplifying_cancels() {
    let cases = [
        ("simplify(Z).subs(q, 0)[1, 2]", "p*r/(p + r)"),
        ("subs(solve(simplify(u*f) == 1, u), x = y)", "[1/(2*y)]"),
        ("subs(map(simplify, Z), q = 0)[1, 2]", "p*r/(p + r)"),
        ("subs(simplify(Z)*simplify(Z), q = 0, p = 2, r = 2)", "[[2, 2], [2, 2]]"),
        ("subs(subs(simplify(Z), p = 2, r = 2), q = 0)", "[[1, 1], [1, 1]]"),
        ("subs(simplify([Z, a])[1], q = 0, p = 2, r = 2)", "[[1, 1], [1, 1]]"),
        ("subs(cancel(f), x = y)", "2*y"),
        ("subs(rhs(Together(a == f)), x = y)", "2*y"),
        ("subs(diff(x*simplify(f), x), x = y)", "3*y"),
        ("subs(subs(simplify(f), x = a), a = y)", "2*y"),
        ("subs(simplify(sin(x)/tan(x)), x = 0)", "1"),
        ("g = function('g'); subs(simplify(subs(f, x = g(a + b))), g(b + a) = y)", "2*y"),
    ];
    let definitions =
        "Z = inverse([[1/p + 1/q, -1/q], [-1/q, 1/q + 1/r]]); f = (x^2 - y^2)/(x - y)";
    for (statements, expected) in cases {
        assert_eq!(plain(&format!("{definitions}; {statements}")), expected, "{statements}");
    }
    assert_refusals(&[
        ("subs(x/x, x = 0)", "division by zero"),
        ("subs(simplify(x/x^2), x = 0)", "division by zero"),
        ("subs(simplify(1/(x - y)), x = y)", "division"),
        ("subs(simplify(x/x)*x/x, x = 0)", "division by zero"),
    ]);
}
