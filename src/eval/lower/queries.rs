//! What building a box must sometimes ask of the engines: a rank, a degree, a result.

use std::sync::Arc;

use num_rational::BigRational;
use num_traits::Zero;

use super::Lowering;
use super::aliases::Standing;
use crate::answer::{Answer, Entry, Shape};
use crate::blackbox::expand::Expansion;
use crate::blackbox::node::{Function, Node, NodeId, Place};
use crate::blackbox::program::{ForeignRoot, Program};
use crate::engine::auto;
use crate::engine::questions::generic::{self, Question};
use crate::engine::run::error::EngineError;
use crate::engine::run::outcome::Outcome;
use crate::engine::run::request::{INNER_ERROR_BITS, Options};
use crate::eval::names::Marks;
use crate::eval::value::{Array, Value};
use crate::field::ground::Ground;
use crate::poly::Polynomial;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::Verb;

impl Lowering<'_> {
    pub fn depend_on_field(&mut self) {
        self.traits.built_over = Some(self.ground.clone());
    }

    pub fn compile(&self, outputs: &[NodeId], ground: &Ground) -> Fallible<Program> {
        self.context.monitor.set_stage("compiling");
        let is_function = |id: &NodeId| matches!(self.graph.node(*id), Node::Apply(..));
        if self.graph.has_functions()
            && let Some(function) = self.graph.reachable(outputs).into_iter().find(is_function)
        {
            return Err(Diagnostic::at(
                self.graph.origin(function),
                "only a rational box can stand here, and this is a function",
            )
            .hint("give it a variable of its own"));
        }
        let serve = |mut program: Program| {
            program.services = self.context.services.clone();
            program
        };
        Program::compile(self.graph, outputs, ground).map(serve).map_err(
            |ForeignRoot { radicand, place }| {
                let help = match ground {
                    Ground::Rationals => {
                        format!("add `over {}`", Ground::Quadratic(radicand.clone()))
                    }
                    Ground::Quadratic(_) | Ground::Radicals(_) => {
                        "a field holds the multiples of one square root only".into()
                    }
                    Ground::Finite(_) => format!(
                        "write the root as a residue, or name it: GF(p^2, a, a^2 - ({radicand}))"
                    ),
                };
                Diagnostic::at(place, format!("sqrt({radicand}) is not a constant of {ground}"))
                    .help(help)
            },
        )
    }

    pub fn options(&self) -> Options {
        Options { max_terms: self.context.max_terms, seed: self.context.seed, ..Options::default() }
    }

    /// Runs an engine for the built-in called at `place`: as the command itself if that call is its
    /// whole subject, and else as an inner step.
    pub fn run_engine<T>(
        &mut self,
        place: Place,
        engine: impl FnOnce(&Options) -> Result<Outcome<T>, EngineError>,
    ) -> Fallible<T> {
        let Some((_, options)) = self.subject.as_ref().filter(|subject| subject.0 == place) else {
            return self.account(
                engine(&Options { error_bits: INNER_ERROR_BITS, ..self.options() }),
                place,
            );
        };
        let mut value = None;
        let outcome = engine(options).map_err(|error| Diagnostic::of_engine(place, error))?;
        if let Some(earlier) = self.outcome.replace(outcome.map(|own| value = Some(own))) {
            self.account(Ok(earlier), place)?;
        }
        Ok(value.expect("it was just set"))
    }

    pub fn account<T>(
        &mut self,
        outcome: Result<Outcome<T>, EngineError>,
        place: Place,
    ) -> Fallible<T> {
        let outcome = outcome.map_err(|error| Diagnostic::of_engine(place, error))?;
        self.probes += outcome.probes + outcome.checks;
        self.depend_on_field();
        self.traits.doubt += outcome.certainty.doubt();
        Ok(outcome.value)
    }

    pub fn recover(&mut self, array: &Array, ground: &Ground, place: Place) -> Fallible<Answer> {
        let options = Options { error_bits: INNER_ERROR_BITS, ..self.options() };
        if *ground == self.ground && self.has_atoms(&array.entries)? {
            let outcome = self.recover_with_atoms(array, Verb::Rinterp, &options, place)?;
            return self
                .account(Ok(outcome), place)
                .map(|answer| Answer { labels: None, ..answer });
        }
        let program = self.compile(&array.entries, ground)?;
        let quotients =
            self.account(auto::rinterp(&program, &options, self.context.monitor), place)?;
        if program.variables().iter().any(|name| name == "I") {
            self.traits.marks.add(Marks::NAME_I);
        }
        Ok(Answer::new(&program, array.shape, quotients))
    }

    /// A kept result as it is, and any other box in lowest terms.
    pub fn as_answer(&mut self, value: &Value, place: Place) -> Fallible<Arc<Answer>> {
        if let Value::Kept(answer) = value {
            self.depend_on_field();
            if answer.ground == self.ground {
                return Ok(answer.clone());
            }
        }
        let array = self.as_array(value, place)?;
        self.recover(&array, &self.ground.clone(), place).map(Arc::new)
    }

    /// The node's value, if it is written with no variable and no root.
    pub fn constant(&mut self, node: NodeId, place: Place) -> Fallible<Option<BigRational>> {
        if let Some(value) = self.graph.as_constant(node) {
            return Ok(Some(value.clone()));
        }
        let is_symbol = |id| {
            matches!(
                self.graph.node(id),
                Node::Variable(_) | Node::SquareRoot(..) | Node::Apply(..)
            )
        };
        if self.graph.reachable(&[node]).into_iter().any(is_symbol) {
            return Ok(None);
        }
        let array = self.as_array(&Value::Scalar(node), place)?;
        let [above, below] = self.recover(&array, &Ground::Rationals, place)?.entries[0].sides();
        let value = |side: &Polynomial| {
            side.coefficients().first().map_or_else(BigRational::zero, |c| c.rational_part())
        };
        Ok(Some(value(&above) / value(&below)))
    }

    pub(super) fn ask(
        &mut self,
        outputs: &[NodeId],
        question: Question,
        place: Place,
    ) -> Fallible<Vec<usize>> {
        if outputs.is_empty() {
            return Ok(Vec::new());
        }
        if self.has_atoms(outputs)? {
            let outcome = self.ask_with_atoms(outputs, question, place)?;
            return self.account(Ok(outcome), place);
        }
        let program = self.compile(outputs, &self.ground)?;
        self.account(generic::ask(&program, question, self.context.monitor), place)
    }

    /// The positions of the nodes that are not identically zero.
    pub fn non_zero(&mut self, nodes: &[NodeId], place: Place) -> Fallible<Vec<usize>> {
        if nodes.iter().all(|&node| self.graph.is_zero(node)) {
            Ok(Vec::new())
        } else {
            self.ask(nodes, Question::NonZero, place)
        }
    }

    /// Rows that are a basis of all rows.
    pub fn basis(
        &mut self,
        entries: &[NodeId],
        columns: usize,
        place: Place,
    ) -> Fallible<Vec<usize>> {
        self.ask(entries, Question::Basis { columns }, place)
    }

    /// The first columns that are a basis of all columns.
    pub fn pivot_columns(&mut self, matrix: &Array, place: Place) -> Fallible<Vec<usize>> {
        self.ask(
            &matrix.transposed().entries,
            Question::FirstBasis { columns: matrix.shape.size().0 },
            place,
        )
    }

    /// The variable or the unknown function's value that has this label.
    pub fn labelled_node(&mut self, label: &str, place: Place) -> Fallible<NodeId> {
        if !label.ends_with(')') {
            return Ok(self.graph.variable(label));
        }
        for node in self.graph.applications() {
            if !self.graph.as_unknown(node).is_some_and(|(name, _)| label.contains(&**name)) {
                continue;
            }
            // Another definition may hold a value that has no label, such as g(1/(x - x)).
            match self.label(node, place) {
                Ok(found) if found.as_deref() == Some(label) => return Ok(node),
                Err(error) if error.is_interruption => return Err(error),
                _ => {}
            }
        }
        Err(Diagnostic::at(place, format!("no definition holds the unknown {label}")))
    }

    /// The name of a variable, or of an unknown function's value.
    pub fn label(&mut self, node: NodeId, place: Place) -> Fallible<Option<String>> {
        if self.graph.as_unknown(node).is_none() {
            return Ok(self.graph.as_variable(node).map(String::from));
        }
        let answer = self.as_answer(&Value::Scalar(node), place)?;
        let exponents = answer.entries[0].numerator.exponents(0);
        Ok(answer
            .variables
            .iter()
            .zip(exponents)
            .find(|pair| pair.1 == 1)
            .map(|pair| pair.0.clone()))
    }

    /// The coefficients of `node` in these variables, none of them zero. `None` if it is no
    /// polynomial in them.
    pub fn expansion(
        &mut self,
        node: NodeId,
        variables: &[NodeId],
        place: Place,
    ) -> Fallible<Option<Expansion>> {
        let node = self.without_aliases(&[node], variables, place)?[0];
        if let Some(expansion) = self.graph.expand(node, variables) {
            return self.without_zeros(expansion, place).map(Some);
        }
        let answer = self.as_answer(&Value::Scalar(node), place)?;
        let mut positions = Vec::new();
        for standing in self.standings(&answer, variables, place)? {
            positions.push(match standing {
                Standing::Absent => None,
                Standing::At(position) => Some(position),
                Standing::InsideAtom(_) => return Ok(None),
            });
        }
        let entry = &answer.entries[0];
        if positions
            .iter()
            .flatten()
            .any(|&j| entry.denominator.as_ref().is_some_and(|below| below.exponent_range(j).1 > 0))
        {
            return Ok(None);
        }
        let mut expansion = Expansion::new();
        for (exponents, part) in entry.numerator.split(&positions) {
            let entry = Entry { numerator: Arc::new(part), denominator: entry.denominator.clone() };
            let coefficient =
                Value::Kept(Arc::new(answer.with_entries(Shape::Scalar, vec![entry])));
            expansion.insert(
                exponents.into_iter().map(|e| e as u64).collect(),
                self.as_node(&coefficient, place)?,
            );
        }
        // A result's coefficient such as sqrt(a^2) - a is zero for one sign of the root.
        if answer.atoms.by_name.values().any(|atom| atom.function == Function::Root) {
            expansion = self.without_zeros(expansion, place)?;
        }
        Ok(Some(expansion))
    }

    fn without_zeros(&mut self, expansion: Expansion, place: Place) -> Fallible<Expansion> {
        let (monomials, nodes): (Vec<_>, Vec<_>) = expansion.into_iter().unzip();
        let kept = self.non_zero(&nodes, place)?;
        Ok(kept.into_iter().map(|index| (monomials[index].clone(), nodes[index])).collect())
    }
}
