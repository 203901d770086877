//! What a command found, in parts that Python asks for when it needs them.

use std::io::Write;
use std::sync::Arc;

use clap::ValueEnum;
use num_bigint::BigInt;
use pyo3::prelude::*;

use super::terms::Terms;
use super::{Error, guarded, job};
use crate::answer::{self, Atom, Compact, Entry, Shape};
use crate::base::monitor::Monitor;
use crate::blackbox::node::Function;
use crate::engine::run::outcome::{Certainty, Verdict};
use crate::engine::run::request::Method;
use crate::field::ground::Ground;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::render::message::{self, Paint};
use crate::render::parts::{Parts, ProductPart};
use crate::render::report::{self, Finding};
use crate::render::{self, Format, Style};

#[pyclass(frozen)]
#[derive(Clone)]
pub struct Report(pub Arc<report::Report>);

#[pymethods]
impl Report {
    /// `None` for a verdict.
    fn answer(&self) -> Option<Answer> {
        match &self.0.finding {
            Finding::Answer(answer) => Some(Answer::new(answer, expanded)),
            Finding::Factored(answer) => Some(Answer::new(answer, compact)),
            Finding::Decision(_) => None,
        }
    }

    /// `None` for all but a verdict of "no".
    fn witness(&self) -> Option<Witness> {
        let Finding::Decision(decision) = &self.0.finding else { return None };
        let Verdict::NonZero(witness) = &decision.verdict else { return None };
        let ground = witness.extension.as_ref().unwrap_or(&decision.ground);
        let point = answer::Answer {
            ground: ground.clone(),
            variables: Vec::new(),
            atoms: Arc::default(),
            shape: Shape::List(witness.point.len()),
            labels: Some(decision.variables.as_slice().into()),
            entries: witness.point.clone(),
        };
        Some(Witness {
            point: Answer::new(&point, |value| vec![(None, vec![(constant(value), 1)])]),
            entry: if decision.shape == Shape::Scalar { None } else { Some(witness.output) },
            field: ground.to_string(),
        })
    }

    /// `None` for what is proven.
    #[getter]
    fn error_bits(&self) -> Option<u32> {
        match self.0.account.certainty {
            Certainty::Proven => None,
            Certainty::ErrorBits(bits) => Some(bits),
        }
    }

    #[getter]
    fn method(&self) -> &str {
        self.0.account.method.map_or("none", Method::name)
    }

    fn summary(&self) -> PyResult<String> {
        guarded(|| Ok(message::summary(&self.0, Paint::Plain, usize::MAX)))
    }

    /// The steps of `explain`, by lines.
    fn steps(&self) -> PyResult<Vec<String>> {
        guarded(|| Ok(message::steps(&self.0.steps, 80, Paint::Plain)))
    }

    /// The result in one of the command line's formats, or at most so many bytes of that. Says
    /// whether it is whole.
    fn written(&self, py: Python, format: &str, most: Option<usize>) -> PyResult<(String, bool)> {
        let format = Format::from_str(format, true)
            .map_err(|_| Error::new_err(format!("there is no format `{format}`")))?;
        let report = self.0.clone();
        let style = Style { format, width: Some(80), ..Style::default() };
        job::compute(py, move |monitor: &Monitor| {
            let mut out = Bounded { bytes: Vec::new(), most: most.unwrap_or(usize::MAX) };
            let is_cut = render::write_finding(&mut out, &report, &style, monitor).unwrap_or(true);
            (String::from_utf8_lossy(out.bytes.trim_ascii_end()).into_owned(), !is_cut)
        })
    }
}

struct Bounded {
    bytes: Vec<u8>,
    most: usize,
}

impl Write for Bounded {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.bytes.write(&bytes[..bytes.len().min(self.most - self.bytes.len())])
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

#[pyclass(frozen, get_all)]
pub struct Witness {
    /// A list whose labels are the variables.
    point: Answer,
    entry: Option<usize>,
    field: String,
}

/// A master, if there is one, times powers of polynomials.
type Product = (Option<String>, Vec<(Terms, i64)>);

/// A function's name, its orders of differentiation if it is an unknown one, and its arguments.
type Application = (String, Option<Vec<u32>>, Vec<Answer>);

/// Every kind of result as entries that are sums of products.
#[pyclass(frozen, get_all)]
#[derive(Clone)]
pub struct Answer {
    variables: Vec<String>,
    /// For each variable, if it is an atom.
    atoms: Vec<Option<Application>>,
    /// A coefficient's coordinates multiply one and then the roots of these, or else the powers of
    /// `generator`.
    radicands: Vec<BigInt>,
    generator: Option<String>,
    shape: Vec<usize>,
    labels: Option<Vec<String>>,
    entries: Vec<Vec<Product>>,
}

impl Answer {
    fn new<E>(answer: &answer::Answer<E>, entry: fn(&E) -> Vec<Product>) -> Self {
        let atom = |Atom { function, arguments }: &Atom| {
            let (name, orders) = match function {
                Function::Sine => ("sin", None),
                Function::Cosine => ("cos", None),
                Function::Exponential => ("exp", None),
                Function::Root => ("sqrt", None),
                Function::Unknown { name, orders } => (&**name, Some(orders.to_vec())),
            };
            (
                name.into(),
                orders,
                arguments.iter().map(|argument| Self::new(argument, expanded)).collect(),
            )
        };
        let answer::Answer { variables, atoms, .. } = answer;
        Self {
            variables: variables.clone(),
            atoms: variables.iter().map(|name| atoms.by_name.get(name).map(atom)).collect(),
            radicands: match &answer.ground {
                Ground::Quadratic(radicand) => vec![radicand.clone()],
                _ => atoms.radicands.clone(),
            },
            generator: match &answer.ground {
                Ground::Finite(galois) => galois.generator.clone(),
                _ => None,
            },
            shape: match answer.shape {
                Shape::Scalar => vec![],
                Shape::List(length) => vec![length],
                Shape::Matrix(rows, columns) => vec![rows, columns],
            },
            labels: answer.labels.as_deref().map(<[String]>::to_vec),
            entries: answer.entries.iter().map(entry).collect(),
        }
    }
}

fn constant(value: &Coefficient) -> Terms {
    Terms(Arc::new(Polynomial::constant(0, value.clone())))
}

fn expanded(entry: &Entry) -> Vec<Product> {
    let mut powers = vec![(Terms(entry.numerator.clone()), 1)];
    if let Some(denominator) = &entry.denominator {
        powers.push((Terms(denominator.clone()), -1));
    }
    vec![(None, powers)]
}

fn compact(entry: &Compact) -> Vec<Product> {
    let mut products = Vec::new();
    for ProductPart { factored, master } in entry.products() {
        let mut powers = vec![(constant(&factored.unit), 1)];
        for (factor, power) in &factored.factors {
            powers.push((Terms(factor.clone()), *power));
        }
        products.push((master.map(String::from), powers));
    }
    products
}
