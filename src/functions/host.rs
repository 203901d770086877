//! What the functions need from the evaluator that calls them.

use crate::answer::{Answer, Atom, Entry};
use crate::base::monitor::Monitor;
use crate::blackbox::graph::{BuildError, Graph};
use crate::blackbox::node::{NodeId, Place};
use crate::blackbox::program::Program;
use crate::engine::run::error::EngineError;
use crate::engine::run::outcome::Outcome;
use crate::engine::run::request::{INNER_ERROR_BITS, Options};
use crate::field::ground::Ground;
use crate::syntax::diagnostic::{Diagnostic, Fallible};

/// A call of an engine, which leaves its value with the caller.
pub type EngineCall<'a> = dyn FnMut(&Options, &Monitor) -> Result<Outcome<()>, EngineError> + 'a;

/// The statement that is being evaluated. Wherever a method takes a `place`, errors point there.
pub trait Host {
    fn graph(&self) -> &Graph;
    fn graph_mut(&mut self) -> &mut Graph;
    /// The statement's field.
    fn ground(&self) -> &Ground;
    fn monitor(&self) -> &Monitor;
    /// The session's seed and its limit on terms.
    fn options(&self) -> Options;

    /// The nodes must hold no function.
    fn compile(&self, outputs: &[NodeId], ground: &Ground) -> Fallible<Program>;
    /// Runs an engine as the command itself if the built-in at `place` is its whole subject, and
    /// else as an inner step.
    fn run_engine(&mut self, place: Place, engine: &mut EngineCall) -> Fallible<()>;
    /// The nodes, which may hold functions, as a list of results in lowest terms.
    fn in_lowest_terms(&mut self, nodes: &[NodeId], place: Place) -> Fallible<Answer>;
    /// The positions of the nodes that are not identically zero.
    fn non_zero(&mut self, nodes: &[NodeId], place: Place) -> Fallible<Vec<usize>>;
    /// Each value of an unknown function in `boxes` that equals one of `values` but is another node,
    /// paired with that value. Fails if two of `values` are equal.
    fn aliases(
        &mut self,
        boxes: &[NodeId],
        values: &[NodeId],
        place: Place,
    ) -> Fallible<Vec<(NodeId, NodeId)>>;

    fn entry_as_node(&mut self, answer: &Answer, entry: &Entry, place: Place) -> Fallible<NodeId>;
    fn atom_as_node(&mut self, atom: &Atom, place: Place) -> Fallible<NodeId>;

    /// Adds an inner step's probes and its chance of error to the statement's.
    fn charge(&mut self, outcome: Outcome<()>, place: Place) -> Fallible<()>;
    /// Adds the probes of a step that gave no result.
    fn charge_probes(&mut self, probes: u64);
    /// Counts summands against the limit of a statement.
    fn spend(&mut self, summands: u128, place: Place) -> Fallible<()>;
    fn note_once(&mut self, note: &'static str);
    /// Records that `I` has been used as a variable.
    fn mark_variable_i(&mut self);
    /// Runs work on which the answer does not rest, and drops its notes and its chance of error.
    fn aside(&mut self, work: &mut dyn FnMut(&mut dyn Host) -> Fallible<()>) -> Fallible<()>;
}

impl dyn Host + '_ {
    /// Adds nodes to the graph.
    pub fn build<T>(
        &mut self,
        place: Place,
        build: impl FnOnce(&mut Graph) -> Result<T, BuildError>,
    ) -> Fallible<T> {
        build(self.graph_mut()).map_err(|error| Diagnostic::of_build(place, error))
    }

    pub fn variable(&mut self, name: &str) -> NodeId {
        self.graph_mut().variable(name)
    }

    /// A result of one entry as a box.
    pub fn answer_as_node(&mut self, answer: &Answer, place: Place) -> Fallible<NodeId> {
        self.entry_as_node(answer, &answer.entries[0], place)
    }

    /// The options of an inner step, whose chance of error must be far below the command's.
    pub fn inner_options(&self) -> Options {
        Options { error_bits: INNER_ERROR_BITS, ..self.options() }
    }

    /// Charges an inner step to the statement, and returns its value.
    pub fn account<T>(
        &mut self,
        ending: Result<Outcome<T>, EngineError>,
        place: Place,
    ) -> Fallible<T> {
        let outcome = ending.map_err(|error| Diagnostic::of_engine(place, error))?;
        let (value, costs) = outcome.value_and_costs();
        self.charge(costs, place)?;
        Ok(value)
    }
}
