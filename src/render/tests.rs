//! Results that are put together by hand, in each format.

use std::sync::Arc;

use num_bigint::BigInt;

use super::report::Account;
use super::*;
use crate::answer::{Atom, Atoms, Compact, Entry, Shape, Summand};
use crate::blackbox::node::Function;
use crate::field::ground::Ground;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::factored::Factored;
use crate::syntax::tree::Verb;

fn polynomial(terms: &[(&[i64], i64)]) -> Polynomial {
    let (first_exponents, _) = terms[0];
    let terms =
        terms.iter().map(|&(exponents, value)| (exponents.to_vec(), Coefficient::Small(value)));
    Polynomial::from_terms(first_exponents.len(), terms.collect())
}

fn scalar<E>(variables: &[&str], entry: E) -> Answer<E> {
    Answer {
        ground: Ground::Rationals,
        variables: variables.iter().map(|&name| name.into()).collect(),
        atoms: Arc::default(),
        shape: Shape::Scalar,
        labels: None,
        entries: vec![entry],
    }
}

fn power(name: &str, exponent: i64) -> Answer {
    scalar(&[name], polynomial(&[(&[exponent], 1)]).into())
}

fn atom_power(name: &str, function: Function, arguments: Vec<Answer>, exponent: i64) -> Answer {
    let by_name = [(name.into(), Atom { function, arguments })].into();
    Answer { atoms: Arc::new(Atoms { by_name, radicands: Vec::new() }), ..power(name, exponent) }
}

fn written(finding: &Finding, format: Format) -> String {
    let report = Report {
        verb: Verb::Rinterp,
        kept_as: None,
        finding: finding.clone(),
        account: Account::KNOWN,
        steps: Vec::new(),
        census: None,
    };
    let style = Style { format, width: Some(60), ..Style::default() };
    let mut text = Vec::new();
    write_finding(&mut text, &report, &style, &Monitor::default()).unwrap();
    String::from_utf8(text).unwrap().trim_end().into()
}

/// In `pretty`, `latex`, `mathematica`, `python` and `form`.
fn spellings(answer: Answer) -> [String; 5] {
    let finding = Finding::Answer(Arc::new(answer));
    [Format::Pretty, Format::Latex, Format::Mathematica, Format::Python, Format::Form]
        .map(|format| written(&finding, format))
}

#[test]
fn a_reciprocal_sine_is_not_written_as_an_arcsine() {
    let sine = |exponent| atom_power("sin(q)", Function::Sine, vec![power("q", 1)], exponent);
    let square = [r"sin(q)²", r"\sin^{2}\left(q\right)", "Sin[q]^2", "sin(q)**2", "sin_(q)^2"];
    assert_eq!(spellings(sine(2)), square);
    assert_eq!(spellings(sine(-1))[1], r"\sin\left(q\right)^{-1}");
}

#[test]
fn a_derivative_at_more_than_a_variable_is_taken_before_the_substitution() {
    let derivative = |second: Answer| {
        let function = Function::Unknown { name: "g".into(), orders: [1, 0].into() };
        spellings(atom_power("NAME", function, vec![power("t", 1), second], 1))
    };
    assert_eq!(derivative(power("u", 1))[3], "Derivative(Function('g')(t, u), (t, 1))");
    let slots = "Symbol('#1'), Symbol('#2')";
    let python = |second: &str| {
        format!(
            "Subs(Derivative(Function('g')({slots}), (Symbol('#1'), 1)), [{slots}], [t, {second}])"
        )
    };
    assert_eq!(derivative(power("t", 1))[3], python("t"));
    assert_eq!(
        derivative(power("t", 2)),
        [
            "NAME",
            r"g^{(1,0)}\left(t, t^{2}\right)",
            "Derivative[1, 0][g][t, t^2]",
            &python("t**2"),
            "Derivative(g(t,t^2),1,0)"
        ]
    );
}

#[test]
fn pi_is_a_variable_unless_an_atom_holds_it() {
    assert_eq!(spellings(power("Pi", 1)), ["Pi", r"\Pi", "Pi", "Symbol('Pi')", "Pi"]);
    let root = atom_power("sqrt(Pi)", Function::Root, vec![power("Pi", 1)], 1);
    assert_eq!(spellings(root), ["sqrt(Pi)", r"\sqrt{\pi}", "Sqrt[Pi]", "sqrt(pi)", "sqrt_(pi_)"]);
}

#[test]
fn coordinates_over_several_roots_multiply_those_roots() {
    let over = |field: &[i64], radicands: &[i64]| {
        let integers = |all: &[i64]| Vec::from_iter(all.iter().map(|&value| BigInt::from(value)));
        let number = |all| {
            Coefficient::from_coordinates(integers(all).into_iter().map(Into::into).collect())
        };
        let terms = vec![(vec![1], number(&[0, 0, -2])), (vec![0], number(&[1, 1, 0, 3]))];
        let atoms = Arc::new(Atoms { radicands: integers(radicands), ..Atoms::default() });
        let entry = Entry::from(Polynomial::from_terms(1, terms));
        Answer { ground: Ground::Radicals(integers(field).into()), atoms, ..scalar(&["x"], entry) }
    };
    let answer = over(&[-1, 2, 3], &[-1, -6, 2]);
    assert_eq!(
        spellings(answer.clone()),
        [
            "-2·I·sqrt(6)·x + (3·sqrt(2) + I + 1)",
            r"-2 I \sqrt{6} x + \left(3 \sqrt{2} + I + 1\right)",
            "-2*I*Sqrt[6]*x + (3*Sqrt[2] + I + 1)",
            "-2*I*sqrt(6)*x + (3*sqrt(2) + I + 1)",
            "-2*i_*sqrt_(6)*x + (3*sqrt_(2) + i_ + 1)"
        ]
    );
    let json = written(&Finding::Answer(answer.into()), Format::Json);
    assert!(json.contains(r#"[["-2*I*sqrt(6)", [1]], ["3*sqrt(2) + I + 1", [0]]]"#), "{json}");
    // `I` would read back as a variable in a field that lacks it.
    let without = Finding::Answer(over(&[-2, 3], &[-2, -6, 3]).into());
    assert_eq!(written(&without, Format::Plain), "-2*sqrt(-6)*x + (3*sqrt(3) + sqrt(-2) + 1)");
}

#[test]
fn long_products_and_sums_are_wrapped_and_cut() {
    let linear = |k: i64| Arc::new(polynomial(&[(&[1], 1), (&[0], k)]));
    let dense = |terms: i64| {
        let terms = (0..terms).map(|e| (vec![e], Coefficient::Small(e + 1)));
        Arc::new(Polynomial::from_terms(1, terms.collect()))
    };
    let product = |factors| Factored { unit: Coefficient::Small(-2), factors };
    let fraction = |k: i64| Summand { of: None, value: product(vec![(linear(k), -1)]) };
    let entries = [
        Compact::Product(product((1..=20).map(|k| (linear(k), 1)).collect())),
        Compact::Product(product((1..=300).map(|k| (linear(k), k % 2 * 3 - 1)).collect())),
        Compact::Product(product(vec![(linear(1), 1), (dense(12), 2), (dense(500), -1)])),
        Compact::Sum((1..=200).map(fraction).collect()),
    ];
    let pretty = |entry| written(&Finding::Factored(scalar(&["x"], entry).into()), Format::Pretty);
    let text = entries.map(pretty).join("\n\n\n");
    assert!(text.lines().all(|line| line.chars().count() <= 60), "{text}");
    insta::assert_snapshot!(text);
}

#[test]
fn a_reduction_with_a_constant_term_is_still_a_table() {
    let summand = |of: Option<&str>, unit| Summand {
        of: of.map(String::from),
        value: Factored { unit: Coefficient::Small(unit), factors: Vec::new() },
    };
    let sum = scalar(&[], Compact::Sum(vec![summand(Some("p[1]"), 2), summand(None, -1)]));
    let labels = Some(["p[2]".into()].into());
    let finding = Finding::Factored(Answer { labels, shape: Shape::List(1), ..sum }.into());
    assert_eq!(written(&finding, Format::Mathematica), "{p[2] -> 2*p[1] - 1}");
}
