//! All that lowering asks of the engines: a rank, whether a box is zero, or a whole result.
//!
//! An answer holds only over the present field, and with high probability. So each is entered in
//! the statement's accounts: its probes, its chance of being wrong, and the field that it rests on.

use std::sync::Arc;

use num_rational::BigRational;
use num_traits::Zero;

use super::Lowering;
use crate::answer::{Answer, Shape};
use crate::blackbox::node::{Node, NodeId, Place};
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

/// Where a command's subject stands, and the options that the command was given.
pub struct Subject {
    pub place: Place,
    pub options: Options,
}

impl Lowering<'_> {
    /// Takes note that the value being built holds only over the present field.
    pub fn depend_on_field(&mut self) {
        self.traits.built_over = Some(self.ground.clone());
    }

    /// The options that the session's settings give every run.
    pub fn options(&self) -> Options {
        Options { max_terms: self.context.max_terms, seed: self.context.seed, ..Options::default() }
    }

    /// The options of a run that is only a step in building a box.
    pub fn inner_options(&self) -> Options {
        Options { error_bits: INNER_ERROR_BITS, ..self.options() }
    }

    /// The command's options, if the call at `place` is all that the command holds.
    pub fn options_of_command(&self, place: Place) -> Option<&Options> {
        match &self.subject {
            Some(subject) if subject.place == place => Some(&subject.options),
            _ => None,
        }
    }

    /// The program of these boxes. It fails if they hold a function, or a root that is not in the
    /// field.
    pub fn compile(&self, outputs: &[NodeId], ground: &Ground) -> Fallible<Program> {
        self.context.monitor.set_stage("compiling");
        if self.graph.has_functions() {
            for node in self.graph.reachable(outputs) {
                if let Node::Apply(..) = self.graph.node(node) {
                    let message = "only a rational box can stand here, and this is a function";
                    let error = Diagnostic::at(self.graph.origin(node), message);
                    return Err(error.hint("give it a variable of its own"));
                }
            }
        }
        let mut program = Program::compile(self.graph, outputs, ground)
            .map_err(|root| not_in_field(&root, ground))?;
        program.services = self.context.services.clone();
        Ok(program)
    }

    /// Runs an engine for the built-in called at `place`: as the command itself if that call is its
    /// whole subject, and else as an inner step.
    pub fn run_engine<T>(
        &mut self,
        place: Place,
        engine: impl FnOnce(&Options) -> Result<Outcome<T>, EngineError>,
    ) -> Fallible<T> {
        let Some(options) = self.options_of_command(place) else {
            return self.account(engine(&self.inner_options()), place);
        };
        let outcome = engine(options).map_err(|error| Diagnostic::of_engine(place, error))?;
        let (value, outcome) = outcome.value_and_costs();
        // The summary describes the last run, and counts an earlier one as a step towards it.
        if let Some(earlier) = self.outcome.replace(outcome) {
            self.account(Ok(earlier), place)?;
        }
        Ok(value)
    }

    /// The value of an inner step, whose cost and chance of being wrong pass to the statement.
    pub fn account<T>(
        &mut self,
        outcome: Result<Outcome<T>, EngineError>,
        place: Place,
    ) -> Fallible<T> {
        let outcome = outcome.map_err(|error| Diagnostic::of_engine(place, error))?;
        self.probes += outcome.probes + outcome.checks;
        self.traits.doubt += outcome.certainty.doubt();
        self.depend_on_field();
        Ok(outcome.value)
    }

    /// The boxes in lowest terms over `ground`, without their labels. It costs a run of `rinterp`.
    pub fn recover(&mut self, array: &Array, ground: &Ground, place: Place) -> Fallible<Answer> {
        let options = self.inner_options();
        if *ground == self.ground && self.has_atoms(&array.entries)? {
            let outcome = self.recover_with_atoms(array, Verb::Rinterp, &options, place)?;
            let answer = self.account(Ok(outcome), place)?;
            return Ok(Answer { labels: None, ..answer });
        }
        let program = self.compile(&array.entries, ground)?;
        let outcome = auto::rinterp(&program, &options, self.context.monitor);
        let quotients = self.account(outcome, place)?;
        self.mark_variable_i(&program);
        Ok(Answer::new(&program, array.shape, quotients))
    }

    /// One box in lowest terms over Q, whatever the present field is.
    pub(super) fn recover_over_rationals(
        &mut self,
        node: NodeId,
        place: Place,
    ) -> Fallible<Answer> {
        self.recover(&Array::new(Shape::Scalar, vec![node]), &Ground::Rationals, place)
    }

    pub fn mark_variable_i(&mut self, program: &Program) {
        if program.variables().iter().any(|name| name == "I") {
            self.traits.marks.add(Marks::NAME_I);
        }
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
        let ground = self.ground.clone();
        Ok(Arc::new(self.recover(&array, &ground, place)?))
    }

    /// The node's value over Q, if it is written with no variable and no root.
    pub fn constant(&mut self, node: NodeId, place: Place) -> Fallible<Option<BigRational>> {
        if let Some(value) = self.graph.as_constant(node) {
            return Ok(Some(value.clone()));
        }
        for inner in self.graph.reachable(&[node]) {
            if let Node::Variable(_) | Node::SquareRoot(..) | Node::Apply(..) =
                self.graph.node(inner)
            {
                return Ok(None);
            }
        }
        // The graph has not folded it, as it does not fold a determinant of numbers.
        let answer = self.recover_over_rationals(node, place)?;
        let [numerator, denominator] = answer.entries[0].sides();
        Ok(Some(constant_term(&numerator) / constant_term(&denominator)))
    }

    /// Answers a question about the boxes' generic values, from their values at random points.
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
            return Ok(Vec::new());
        }
        self.ask(nodes, Question::NonZero, place)
    }

    /// Rows that are a basis of all rows. The entries are given by rows.
    pub fn basis(
        &mut self,
        entries: &[NodeId],
        columns: usize,
        place: Place,
    ) -> Fallible<Vec<usize>> {
        self.ask(entries, Question::Basis { columns }, place)
    }

    /// The first columns that are a basis of all columns.
    pub(super) fn pivot_columns(&mut self, matrix: &Array, place: Place) -> Fallible<Vec<usize>> {
        let (rows, _) = matrix.shape.size();
        self.ask(&matrix.transposed().entries, Question::FirstBasis { columns: rows }, place)
    }
}

/// The value of a polynomial in no variables.
fn constant_term(polynomial: &Polynomial) -> BigRational {
    match polynomial.coefficients().first() {
        Some(coefficient) => coefficient.rational_part(),
        None => BigRational::zero(),
    }
}

fn not_in_field(root: &ForeignRoot, ground: &Ground) -> Box<Diagnostic> {
    let radicand = &root.radicand;
    let help = match ground {
        Ground::Rationals => format!("add `over {}`", Ground::Quadratic(radicand.clone())),
        Ground::Quadratic(_) | Ground::Radicals(_) => {
            "a field holds the multiples of one square root only".into()
        }
        Ground::Finite(_) => {
            format!("write the root as a residue, or name it: GF(p^2, a, a^2 - ({radicand}))")
        }
    };
    Diagnostic::at(root.place, format!("sqrt({radicand}) is not a constant of {ground}")).help(help)
}
