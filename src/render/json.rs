//! One line of JSON for each command. The terms are streamed, as there may be millions.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::report::{Finding, Report};
use super::sum::stream;
use crate::answer::{Answer, Compact, Entry, Shape};
use crate::base::monitor::Monitor;
use crate::engine::run::outcome::{Certainty, Verdict};
use crate::engine::run::request::Method;
use crate::eval::census::Census;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::factored::Factored;
use crate::poly::notation::{Speller, push_integer};
use crate::render;

fn field(out: &mut dyn Write, name: &str, value: impl Into<Value>) -> io::Result<()> {
    write!(out, r#", "{name}": {}"#, value.into())
}

pub fn write(out: &mut dyn Write, report: &Report, monitor: &Monitor) -> io::Result<()> {
    write!(out, r#"{{"command": "{}""#, report.verb.name())?;
    match &report.finding {
        Finding::Answer(answer) => write_answer(out, answer, |out, speller, entry| {
            write_entry(out, speller, entry, monitor)
        })?,
        Finding::Factored(answer) => write_answer(out, answer, |out, speller, entry| {
            write_compact(out, speller, entry, monitor)
        })?,
        Finding::Decision(decision) => {
            field(out, "field", decision.ground.to_string())?;
            field(out, "zero", decision.is_zero())?;
            if let Verdict::NonZero(witness) = &decision.verdict {
                field(out, "witness", Value::from_iter(decision.coordinates(witness)))?;
                if let Some(extension) = &witness.extension {
                    field(out, "witness_field", extension.to_string())?;
                }
                if decision.shape != Shape::Scalar {
                    field(out, "output", witness.output)?;
                }
            }
        }
    }
    let account = report.account;
    field(out, "method", account.method.map_or("none", Method::name))?;
    field(out, "probes", account.probes)?;
    field(out, "checks", account.checks)?;
    field(out, "proven", account.certainty == Certainty::Proven)?;
    if let Certainty::ErrorBits(bits) = account.certainty {
        field(out, "error_bits", bits)?;
    }
    if let Some(Census { read, independent, needed, masters }) = &report.census {
        field(
            out,
            "equations",
            json!({"read": read, "independent": independent, "needed": needed}),
        )?;
        field(out, "masters", &masters[..])?;
    }
    if !report.steps.is_empty() {
        let mut steps = Vec::new();
        for step in &report.steps {
            steps.push(json!({"source": step.source, "text": step.text, "rows": step.rows}));
        }
        field(out, "steps", steps)?;
    }
    out.write_all(b"}\n")
}

fn write_answer<E>(
    out: &mut dyn Write,
    answer: &Answer<E>,
    write_entry: impl Fn(&mut dyn Write, &Speller, &E) -> io::Result<()>,
) -> io::Result<()> {
    field(out, "field", answer.ground.to_string())?;
    field(out, "variables", &answer.variables[..])?;
    let shape = match answer.shape {
        Shape::Scalar => vec![],
        Shape::List(length) => vec![length],
        Shape::Matrix(rows, columns) => vec![rows, columns],
    };
    field(out, "shape", shape)?;
    if let Some(labels) = &answer.labels {
        field(out, "unknowns", &labels[..])?;
    }
    let speller = render::coefficient_speller(answer);
    write!(out, r#", "results": ["#)?;
    for (index, entry) in answer.entries.iter().enumerate() {
        write!(out, "{}", if index == 0 { "" } else { ", " })?;
        write_entry(out, &speller, entry)?;
    }
    out.write_all(b"]")
}

fn write_entry(
    out: &mut dyn Write,
    speller: &Speller,
    entry: &Entry,
    monitor: &Monitor,
) -> io::Result<()> {
    let [above, below] = entry.sides();
    write!(out, r#"{{"numerator": ["#)?;
    write_terms(out, speller, &above, monitor)?;
    write!(out, r#"], "denominator": ["#)?;
    write_terms(out, speller, &below, monitor)?;
    write!(out, "]}}")
}

fn write_compact(
    out: &mut dyn Write,
    speller: &Speller,
    entry: &Compact,
    monitor: &Monitor,
) -> io::Result<()> {
    let product = |out: &mut dyn Write, of: Option<&str>, product: &Factored| {
        let of = of.map(|master| format!(r#""of": {}, "#, Value::from(master))).unwrap_or_default();
        write!(out, r#"{{{of}"unit": "{}", "factors": ["#, speller.coefficient(&product.unit))?;
        for (index, (factor, power)) in product.factors.iter().enumerate() {
            write!(out, "{}[[", if index == 0 { "" } else { ", " })?;
            write_terms(out, speller, factor, monitor)?;
            write!(out, "], {power}]")?;
        }
        write!(out, "]}}")
    };
    match entry {
        Compact::Product(only) => product(out, None, only),
        Compact::Sum(summands) => {
            write!(out, r#"{{"summands": ["#)?;
            for (index, summand) in summands.iter().enumerate() {
                write!(out, "{}", if index == 0 { "" } else { ", " })?;
                product(out, summand.of.as_deref(), &summand.value)?;
            }
            write!(out, "]}}")
        }
    }
}

fn write_terms(
    out: &mut dyn Write,
    speller: &Speller,
    polynomial: &Polynomial,
    monitor: &Monitor,
) -> io::Result<()> {
    let variables = polynomial.variable_count();
    let all_zeros = "0, ".repeat(variables);
    let zeros = |count: usize| &all_zeros[.."0, ".len() * count];
    stream(out, polynomial.len(), monitor, |text, term| {
        text.push_str(if term == 0 { "[\"" } else { ", [\"" });
        match &polynomial.coefficients()[term] {
            Coefficient::Small(value) => push_integer(text, *value),
            other => text.push_str(&speller.coefficient(other)),
        }
        text.push_str("\", [");
        let mut next = 0;
        for (variable, exponent) in polynomial.occurring(term) {
            text.push_str(zeros(variable - next));
            push_integer(text, exponent);
            text.push_str(", ");
            next = variable + 1;
        }
        text.push_str(zeros(variables - next));
        text.truncate(text.len() - if variables > 0 { ", ".len() } else { 0 });
        text.push_str("]]");
    })
}
