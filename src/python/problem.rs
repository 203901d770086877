//! Boxes that Python builds node by node and names, and then runs one statement on.

use std::sync::{Arc, Mutex};

use num_bigint::BigInt;
use num_rational::BigRational;
use pyo3::prelude::*;
use rustc_hash::FxHashMap;

use super::job::{Line, Transcript};
use super::{Error, guarded};
use crate::answer::Shape;
use crate::blackbox::graph::{BuildError, Graph};
use crate::blackbox::node::{Function, NodeId, Place};
use crate::eval::value::Value;
use crate::session::Session;
use crate::syntax::source::Source;

/// The source that has an empty line for each part of the caller's expression, so that the place
/// of an error tells the part.
pub const PARTS: &str = "<parts>";

#[pyclass(frozen, from_py_object)]
#[derive(Clone, Copy)]
pub struct Node(NodeId);

fn ids(nodes: Vec<Node>) -> Vec<NodeId> {
    nodes.into_iter().map(|node| node.0).collect()
}

#[pyclass]
#[derive(Default)]
pub struct Problem {
    graph: Graph,
    values: Vec<(String, Value)>,
    /// The first place of each base, so that all divisions by it are one node.
    bases: FxHashMap<NodeId, Place>,
    last_part: u32,
    line: Line,
}

impl Problem {
    fn place(&mut self, part: u32) -> Place {
        self.last_part = self.last_part.max(part);
        Place { source: 1, start: part, end: part }
    }

    fn build(
        &mut self,
        build: impl FnOnce(&mut Graph) -> Result<NodeId, BuildError>,
    ) -> PyResult<Node> {
        guarded(|| {
            build(&mut self.graph).map(Node).map_err(|cause| Error::new_err(cause.to_string()))
        })
    }
}

#[pymethods]
impl Problem {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    /// The fraction is in lowest terms, with a positive denominator.
    fn constant(&mut self, above: BigInt, below: BigInt) -> PyResult<Node> {
        self.build(|graph| graph.constant(BigRational::new_raw(above, below)))
    }

    fn variable(&mut self, name: &str) -> Node {
        Node(self.graph.variable(name))
    }

    fn sum(&mut self, terms: Vec<Node>) -> PyResult<Node> {
        self.build(|graph| graph.sum(ids(terms)))
    }

    fn product(&mut self, factors: Vec<Node>) -> PyResult<Node> {
        self.build(|graph| graph.product(ids(factors)))
    }

    fn power(&mut self, base: Node, exponent: BigInt, part: u32) -> PyResult<Node> {
        let mut place = self.place(part);
        if exponent < BigInt::ZERO {
            place = *self.bases.entry(base.0).or_insert(place);
        }
        self.build(|graph| graph.power(base.0, &exponent, place))
    }

    /// Any name but these four is an unknown function's.
    fn apply(&mut self, name: &str, arguments: Vec<Node>, part: u32) -> PyResult<Node> {
        let function = match name {
            "sin" => Function::Sine,
            "cos" => Function::Cosine,
            "exp" => Function::Exponential,
            "sqrt" => Function::Root,
            _ => Function::Unknown { name: name.into(), orders: vec![0; arguments.len()].into() },
        };
        let place = self.place(part);
        self.build(|graph| graph.apply(function, ids(arguments), place))
    }

    fn derivative(&mut self, of: Node, variable: Node) -> PyResult<Node> {
        self.build(|graph| Ok(graph.derivative(&[of.0], variable.0)?[0]))
    }

    fn substitute(&mut self, within: Node, pairs: Vec<(Node, Node)>) -> PyResult<Node> {
        let pairs: Vec<_> = pairs.into_iter().map(|(old, new)| (old.0, new.0)).collect();
        self.build(|graph| Ok(graph.substitute(&[within.0], &pairs)?[0]))
    }

    /// The outputs of the black box that `run` will be given.
    fn call(&mut self, arguments: Vec<Node>, outputs: usize) -> Vec<Node> {
        self.graph.call(self.line.source(outputs), ids(arguments)).into_iter().map(Node).collect()
    }

    fn bind(&mut self, name: String, shape: Vec<usize>, entries: Vec<Node>) {
        let shape = match shape[..] {
            [] => Shape::Scalar,
            [length] => Shape::List(length),
            [rows, columns, ..] => Shape::Matrix(rows, columns),
        };
        self.values.push((name, Value::shaped(shape, ids(entries))));
    }

    /// Leaves the problem empty.
    fn run(
        &mut self,
        py: Python,
        statements: &str,
        evaluate: Option<&Bound<PyAny>>,
    ) -> PyResult<Transcript> {
        let Self { graph, values, last_part, line, .. } = std::mem::take(self);
        let parts = Source::typed(PARTS, &"\n".repeat(last_part as usize), false);
        let session = Session::prebuilt(graph, parts, values);
        line.run(py, Arc::new(Mutex::new(session)), statements, evaluate)
    }
}
