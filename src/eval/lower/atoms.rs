//! Joins the evaluator to `crate::functions`, which handles boxes with sines, roots and the like.

use super::Lowering;
use crate::answer::{Answer, Atom, Entry, Shape};
use crate::base::monitor::Monitor;
use crate::blackbox::graph::Graph;
use crate::blackbox::node::{NodeId, Place};
use crate::blackbox::program::Program;
use crate::engine::questions::generic::Question;
use crate::engine::run::outcome::{Outcome, Verdict};
use crate::engine::run::request::Options;
use crate::eval::names::Marks;
use crate::eval::value::Array;
use crate::field::ground::Ground;
use crate::functions::free::{self, Freed, Operands};
use crate::functions::host::{EngineCall, Host};
use crate::functions::{ask, result};
use crate::syntax::diagnostic::Fallible;
use crate::syntax::tree::Verb;

impl Lowering<'_> {
    /// Whether the nodes hold a function, or a root that the field lacks.
    pub fn has_atoms(&self, outputs: &[NodeId]) -> Fallible<bool> {
        ask::has_atoms(self, outputs)
    }

    /// `interp` or `rinterp`.
    pub fn recover_with_atoms(
        &mut self,
        array: &Array,
        verb: Verb,
        options: &Options,
        place: Place,
    ) -> Fallible<Outcome<Answer>> {
        let mut outcome = result::answer(self, &array.entries, array.shape, verb, options, place)?;
        outcome.value.labels = array.labels.clone();
        Ok(outcome)
    }

    /// `zerotest`: the names of a witness's coordinates, and the verdict.
    pub fn decide_with_atoms(
        &mut self,
        outputs: &[NodeId],
        options: &Options,
        place: Place,
    ) -> Fallible<Outcome<(Vec<String>, Verdict)>> {
        ask::zerotest(self, outputs, options, place)
    }

    pub fn ask_with_atoms(
        &mut self,
        outputs: &[NodeId],
        question: Question,
        place: Place,
    ) -> Fallible<Outcome<Vec<usize>>> {
        ask::ask(self, outputs, question, place)
    }

    /// See [`ask::compile_for_trials`].
    pub fn compile_for_trials(
        &mut self,
        outputs: &[NodeId],
        place: Place,
    ) -> Fallible<Option<Program>> {
        ask::compile_for_trials(self, outputs, place)
    }

    /// The box with its atoms as plain variables.
    pub fn freed(
        &mut self,
        outputs: &[NodeId],
        operands: Operands,
        place: Place,
    ) -> Fallible<Freed> {
        self.depend_on_field();
        free::freed(self, outputs, operands, place)
    }
}

impl Host for Lowering<'_> {
    fn graph(&self) -> &Graph {
        self.graph
    }

    fn graph_mut(&mut self) -> &mut Graph {
        self.graph
    }

    fn ground(&self) -> &Ground {
        &self.ground
    }

    fn monitor(&self) -> &Monitor {
        self.context.monitor
    }

    fn options(&self) -> Options {
        Lowering::options(self)
    }

    fn compile(&self, outputs: &[NodeId], ground: &Ground) -> Fallible<Program> {
        Lowering::compile(self, outputs, ground)
    }

    fn run_engine(&mut self, place: Place, engine: &mut EngineCall) -> Fallible<()> {
        let monitor = self.context.monitor;
        Lowering::run_engine(self, place, |options| engine(options, monitor))
    }

    fn in_lowest_terms(&mut self, nodes: &[NodeId], place: Place) -> Fallible<Answer> {
        let array = Array::new(Shape::List(nodes.len()), nodes.to_vec());
        self.recover(&array, &self.ground.clone(), place)
    }

    fn non_zero(&mut self, nodes: &[NodeId], place: Place) -> Fallible<Vec<usize>> {
        Lowering::non_zero(self, nodes, place)
    }

    fn aliases(
        &mut self,
        boxes: &[NodeId],
        values: &[NodeId],
        place: Place,
    ) -> Fallible<Vec<(NodeId, NodeId)>> {
        let aliases = Lowering::aliases(self, boxes, values, place)?;
        Ok(aliases.iter().map(|alias| (alias.node, alias.variable)).collect())
    }

    fn entry_as_node(&mut self, answer: &Answer, entry: &Entry, place: Place) -> Fallible<NodeId> {
        Lowering::entry_as_node(self, answer, entry, place)
    }

    fn atom_as_node(&mut self, atom: &Atom, place: Place) -> Fallible<NodeId> {
        Lowering::atom_as_node(self, atom, place)
    }

    fn charge(&mut self, outcome: Outcome<()>, place: Place) -> Fallible<()> {
        self.account(Ok(outcome), place)
    }

    fn charge_probes(&mut self, probes: u64) {
        self.probes += probes;
    }

    fn spend(&mut self, summands: u128, place: Place) -> Fallible<()> {
        Lowering::spend(self, summands, place)
    }

    fn note_once(&mut self, note: &'static str) {
        Lowering::note_once(self, note);
    }

    fn mark_variable_i(&mut self) {
        self.traits.marks.add(Marks::NAME_I);
    }

    fn aside(&mut self, work: &mut dyn FnMut(&mut dyn Host) -> Fallible<()>) -> Fallible<()> {
        let doubt = self.traits.doubt;
        let note_count = self.notes.len();
        let ending = work(self);
        self.traits.doubt = doubt;
        self.notes.truncate(note_count);
        ending
    }
}
