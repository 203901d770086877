//! What is past a limit is refused before the work starts, and what is within one is not.

use crate::support::{assert_refusals, assert_results, plain};

#[test]
fn a_coefficient_past_the_limit_is_refused() {
    let scripts = [
        "(2*x)^(2^27)",
        "interp (2*x)^(2^26)",
        "(x/2)^(2^27)",
        "(2*x)^(-2^27)",
        "(x + x)^(2^27)",
        "(1000001/1000000*x)^(2^22)",
        "(2*x)^(2^27) + y^(2^30) + 1",
        "(2*x)^(2^27)*(x - 1)/(y - 1)",
        "[x, (3*x/y)^(2^26)]",
        "sqrt(2)^(2^28)",
        "(1/sqrt(2))^(2^28)",
        "(1 - sqrt(2))^(2^28)",
        "(sqrt(2) + sqrt(3))^(2^28)",
        "((3 + 4*I)/5)^(2^28) over Q(I)",
        "subs(x^(2^27), x = 2*y)",
        "p = interp x^(2^27) + y; subs(p, x = 2)",
        "degree((2*x)^(2^27))",
        "prod(2^1000*x, i = 1..100)^1000",
        "T(n) = if(n == 0, 2*x, T(n - 1)*T(n - 1)); T(30)",
        "[[x, x], [x, x]]^(2^27)",
        "[[1, 1], [1, 0]]^(2^27)",
        "prod(2^62, i = 1..1100000)",
    ];
    assert_refusals(&scripts.map(|script| (script, "the limit is 2^26 bits")));
}

#[test]
fn a_long_constant_that_the_result_lacks_does_no_harm() {
    assert_results(&[
        ("(2*x)^(2^27) over GF(101)", "80*x^134217728"),
        ("(2*x)^(2^27)/(2*y)^(2^27)", "x^134217728/y^134217728"),
        ("(2*x)^(2^27) - (2*x)^(2^27) + 1", "1"),
        ("(2*x)^(2^27)*(y/2)^(2^27)", "x^134217728*y^134217728"),
        ("(1 + sqrt(2))^(2^28)*(1 - sqrt(2))^(2^28)", "1"),
        ("((1 + I)/sqrt(2))^(2^28) over Q(I)", "1"),
        ("[[1, 1], [0, 1]]^(2^32)", "[[1, 4294967296], [0, 1]]"),
        ("prod(if(i == 70000, 0, 1), i = 1..70000)", "0"),
        ("prod(if(i == 3, 5, if(i == 70000, x, -1)), i = 1..70001)", "-5*x"),
    ]);
    assert!(plain("sqrt(2)^(2^28) == 2*sqrt(2)^(2^28 - 2)").starts_with("yes"));
}

#[test]
fn too_many_entries_are_refused_before_they_are_built() {
    let scripts = [
        "sum(x, i = 1..10001, j = 1..10000)",
        "n = 10^4; 1 + sum(x*prod(y, j = 0..n), i = 1..n)",
        "sum(x, i = 1..20000, j = 1..i)",
        "sum(x, i = 1..500, j = 1..500, k = 1..500)",
        "f = [x for i in 1..10001 for j in 1..10000]",
        "sum(x, i = 1..6*10^7) + sum(y, i = 1..6*10^7)",
        "det(matrix(1000, 1000, (i, j) -> sum(x, k = 1..100)))",
        "kron(ones(100), ones(90), ones(2))",
        "ones(300)^8",
    ];
    assert_refusals(&scripts.map(|script| (script, "the limit is 10^8 entries")));
    let results = ["table(x, i = 1..3000, j = 1..3000)", "matrix(3000, 3000, (i, j) -> x[i, j])"];
    assert_refusals(&results.map(|script| (script, "2^22 entries")));
}

#[test]
fn ranges_that_are_never_run_are_not_counted() {
    assert_results(&[
        ("if(1 < 2, x, sum(x, i = 1..10^9))", "x"),
        ("sum(if(i > 20000, sum(x, j = 1..10^9), 0), i = 1..20000)", "0"),
        ("sum([1 for i in 1..20000 if i < 2 for j in 1..10000])", "10000"),
        ("i = 10^9; sum(sum(x, j = 1..i), i = 1..3)", "6*x"),
        ("i = 10^9; matrix(1, 1, (i, j) -> sum(x, k = 1..i))", "[[x]]"),
        ("table(u, v) = u; table(x, i = 10^9)", "x"),
    ]);
}
