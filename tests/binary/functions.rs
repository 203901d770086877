//! Sines, exponentials, roots and unknown functions, held to floating-point evaluation.

use crate::reader::{Complex, read};
use crate::support::{Dice, assert_refusals, assert_results, plain, run, sparsely};

/// The real part, or NaN where it is no evidence, and the sum of its terms' sizes.
fn value(text: &str, [x, y]: [f64; 2]) -> [f64; 2] {
    let reading = read(text, &[("x", Complex(x, 0.0)), ("y", Complex(y, 0.0))]);
    [if reading.is_reliable { reading.value.0 } else { f64::NAN }, reading.size]
}

/// Equal sides, in which U and V stand for any two expressions.
const RULES: [[&str; 2]; 16] = [
    ["U + V", "V + U"],
    ["U*V", "(U + V)^2/2 - (U^2 + V^2)/2"],
    ["sin(U + V)", "sin(U)*cos(V) + cos(U)*sin(V)"],
    ["cos(U - V)", "cos(U)*cos(V) + sin(U)*sin(V)"],
    ["cos(2*U)", "1 - 2*sin(U)^2"],
    ["sin(U)", "2*sin(U/2)*cos(U/2)"],
    ["tan(U)", "sin(2*U)/(1 + cos(2*U))"],
    ["sin(U + pi/6)", "cos(U - pi/3)"],
    ["cos(U + pi/4)*sqrt(8)", "2*cos(U) - 2*sin(U)"],
    ["exp(U - V)", "exp(U)/exp(V)"],
    ["cosh(U)^2", "1 + sinh(U)^2"],
    ["sqrt(U^2 + 1)^3", "(U^2 + 1)*sqrt(4 + 4*U^2)/2"],
    ["1/(sqrt(U^2 + 2) + 1)", "(sqrt(U^2 + 2) - 1)/(U^2 + 1)"],
    ["U/(V^2 + 1)", "U - U*V^2/(V^2 + 1)"],
    ["1/(2 + sin(U))", "(2 - sin(U))/(3 + cos(U)^2)"],
    ["sqrt(6)*U", "sqrt(2)*U*sqrt(3)"],
];

/// Two forms of one function.
fn identity(dice: &mut Dice, depth: usize) -> [String; 2] {
    if depth == 0 {
        return [dice.pick(&["x", "y", "x", "y", "2*x", "x*y", "y/3", "1", "x - y", "sqrt(x)"]); 2]
            .map(String::from);
    }
    let (inner, mut rule) = (dice.below(depth), dice.pick(&RULES));
    let (u, v) = (identity(dice, depth - 1), identity(dice, inner));
    rule.rotate_left(dice.below(2));
    [0, 1].map(|side| {
        rule[side].replace('U', &format!("({})", u[side])).replace('V', &format!("({})", v[side]))
    })
}

#[test]
fn verdicts_and_results_agree_with_floating_point() {
    let rounds = std::env::var("IDENTITIES").map_or(150, |count| count.parse().unwrap());
    let (mut dice, mut compared) = (Dice::new(0), 0);
    for round in 0..rounds {
        let [left, right] =
            identity(&mut dice, 1 + usize::from(round % 3 > 0) + usize::from(round % 30 == 1));
        let spoilt = format!(
            "{right} + {}",
            dice.pick(&[
                "sin(x)/1000",
                "sin(x)^2 - cos(x)^2",
                "exp(x*y) - exp(x)*exp(y)",
                "sqrt(x + y) - sqrt(x) - sqrt(y)"
            ])
        );
        let script = format!(":set max-terms 3000\n{left} == {right}\n{left} == {spoilt}\n{left}");
        let outputs = match sparsely::Session::new().run(&script) {
            // Nested sines can have millions of terms.
            Err(error)
                if ["sign of", "max-terms"].iter().any(|own| error.to_string().contains(own)) =>
            {
                continue;
            }
            outcome => outcome.unwrap_or_else(|error| panic!("{script}\n{error}")),
        };
        assert!(outputs[0].is_zero() && !outputs[1].is_zero(), "{script}");

        let witness = serde_json::from_str::<serde_json::Value>(&outputs[1].to_json()).unwrap();
        let point = ["x", "y"].map(|name| {
            witness["witness"][name].as_str().map_or(1.0, |own| value(own, [0.0; 2])[0])
        });
        assert!(witness["witness"]["x"].is_string(), "{script}");
        assert!(value(&spoilt[right.len() + 3..], point)[0].abs() > 1e-9, "{script}");

        let (result, point) = (outputs[2].to_string(), [0.43, 0.71]);
        let ([found, size], [wanted, _]) = (value(&result, point), value(&left, point));
        if found.is_finite() && wanted.is_finite() {
            assert!((found - wanted).abs() <= 1e-7 * (1.0 + size), "{left} is not {result}");
            compared += 1;
        }
    }
    assert!(compared > rounds * 4 / 5, "only {compared} results were compared");
}

#[test]
fn results_come_in_the_angles_and_roots_that_were_written() {
    assert_results(&[
        (
            "det(jacobian([l1*cos(q1) + l2*cos(q1 + q2), l1*sin(q1) + l2*sin(q1 + q2)], [q1, q2]))",
            "l1*l2*sin(q2)",
        ),
        (
            "[1 - cos(x)^2, (1 - cos(x))/sin(x), sin(100*pi*t), cos(pi)]",
            "[sin(x)^2, sin(x)/(cos(x) + 1), sin(100*pi*t), -1]",
        ),
        ("exp(I*x) over Q(I)", "cos(x) + I*sin(x)"),
        ("[x^(3/2), (x - 1)/(sqrt(x) - 1), sqrt(4*x) - 2*sqrt(x)]", "[x*sqrt(x), sqrt(x) + 1, 0]"),
        ("interp (x^2 + 1 - y^2)/(sqrt(x^2 + 1) - y)", "y + sqrt(x^2 + 1)"),
        ("(x^2 - 2)*(x - sqrt(3))/((x - sqrt(2))*(x^2 - 3))", "(x + sqrt(2))/(x + sqrt(3))"),
        ("sqrt(-2)*sqrt(-3) + sqrt(10)*sqrt(15)", "4*sqrt(6)"),
        ("p = interp sum(sqrt(k)*x^k, k = 1..40)^2; coeff(p, x, 5)", "2*sqrt(6) + 4"),
        ("p = rinterp prod(sin(x[i]), i = 1..24) + prod(cos(x[i]), i = 1..24); terms(p)", "2"),
        (
            "rank([[sin(x), 1 - cos(x)], [1 + cos(x), sin(x)]]) + rank([[sqrt(x + y), x + y], [1, sqrt(x + y)]])",
            "2",
        ),
        (
            "g = function('g'); [g(x*(x + 1)) - g(x^2 + x), diff(g(t^2), t)]",
            "[0, 2*t*subs(diff(g(_1), _1), _1 = t^2)]",
        ),
        ("syms g(t); solve(diff(g, t, 2) + k*sin(g) == 0, diff(g(t), t, 2))", "[-k*sin(g(t))]"),
        ("exp(1/(x + 1))*exp(x/(x + 1)) - exp(1)", "0"),
        ("sqrt(x^2)^2 - x^2", "0"),
    ]);
}

#[test]
fn what_cannot_be_decided_is_refused() {
    let doubtful = [
        "sqrt(x^2) == x",
        "sqrt(x)*sqrt(y) == sqrt(x*y)",
        "sqrt(1/x) == 1/sqrt(x)",
        "sqrt(1 - cos(x)^2) == sin(x)",
        "sqrt(-x) == sqrt(-1)*sqrt(x)",
        "rank([[sqrt(x^2), x], [1, 1]])",
        "1/(sqrt(x^2) - x)",
        "sin(sqrt(x^2)) == sin(x)",
    ];
    assert_refusals(&doubtful.map(|script| (script, "sign of")));
    assert_refusals(&[
        ("sin(pi/7)", "pi/12"),
        ("exp(x) over GF(7)", "characteristic 0"),
        ("zerotest sin(x)^2 + cos(x)^2 == 1, terms = 3", "loses its meaning"),
        ("1/(sin(x)^2 + cos(x)^2 - 1)", "identically zero"),
        ("1/(sqrt(x + 1)^2 - x - 1)", "identically zero"),
        ("solve(x + sin(x) == 0, x)", "not linear"),
        ("coeff(x*sin(x), x)", "inside sin(x)"),
        ("sqrt(-1)*I", "look alike"),
    ]);
}

#[test]
fn a_result_with_atoms_reads_back_and_is_saved() {
    let (folder, whole) =
        (tempfile::tempdir().unwrap(), "sin(x + pi/4)*diff(g(t^2), t)/sqrt(exp(x/2) + sqrt(3))");
    let printed = plain(&format!("g = function('g'); {whole}"));
    assert!(plain(&format!("g = function('g'); {printed} == {whole}")).starts_with("yes"));
    let file = folder.path().join("p.sp").display().to_string();
    run(&mut sparsely(&["-e", &format!("g = function('g'); p = rinterp {whole}; :save p {file}")]))
        .succeeded();
    assert_eq!(plain(&format!("load('{file}')")), printed);
}

#[test]
fn factors_and_poles_take_atoms_as_variables() {
    assert_results(&[
        ("factor x^2 - cos(t)^2", "(x - cos(t))*(x + cos(t))"),
        ("factor x*(sin(t)^2 + cos(t)^2)*(y + 1)", "x*(y + 1)"),
        ("factor x*sin(2*q) + sin(q)", "sin(q)*(2*x*cos(q) + 1)"),
        ("factor x^2 - 2*sqrt(2)*x + 2", "(x - sqrt(2))^2"),
        ("gcd(sin(t)^2 - 1, sin(t) + 1)", "sin(t) + 1"),
        ("series(1/(1 - cos(t)*x), x, 0, 3)", "x^2*cos(t)^2 + x*cos(t) + 1"),
        ("Series[1/(1 - x), {x, 0, 2}]", "x^2 + x + 1"),
        // Multiplied out, this would have 14! terms.
        ("length(factors(det(matrix(14, 14, (i, j) -> cos(t[i])^(j - 1)))))", "91"),
    ]);
    plain("g = function(\"g\"); h = 1/((s + sin(t))*(s + g(t))^2); assert apart(h, s) == h");
    assert_refusals(&[
        ("series(sin(x), x)", "rational in x"),
        ("apart(1/(s + exp(s)), s)", "rational in s"),
    ]);
}
