//! Probes of a box that holds long results, in two steps.
//!
//! Term by term, t probes of t terms take quadratic time. Along a geometric progression a product
//! tree gives all the values of a result at once. The rest of the box then takes them as the values
//! of a further variable.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::explicit::Explicit;
use crate::blackbox::evaluator::Evaluator;
use crate::blackbox::node::{Node, NodeId};
use crate::blackbox::probe::{Points, Probe, ProbeError, Progression, Values};
use crate::blackbox::program::Program;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::Attempt;
use crate::engine::run::state::Run;
use crate::field::{FiniteField, slices};
use crate::poly::Polynomial;

/// With fewer terms or fewer points than these, the tape is faster.
const LEAST_TERMS: usize = if cfg!(test) { 1 << 7 } else { 1 << 15 };
const LEAST_POINTS: usize = if cfg!(test) { 1 << 4 } else { 1 << 12 };

/// Where a variable of the rest gets its values.
enum Column {
    Variable(usize),
    Kept { result: Arc<Polynomial>, arguments: Vec<usize> },
}

impl Column {
    /// `None` unless the node is a long result whose arguments are variables.
    fn of_long_result(program: &Program, id: NodeId) -> Option<Self> {
        let Node::Polynomial(kept, arguments) = program.graph.node(id) else { return None };
        let is_variable = |argument: &NodeId| argument.index() < program.variables().len();
        if kept.0.len() < LEAST_TERMS || !arguments.iter().all(is_variable) {
            return None;
        }
        let arguments = arguments.iter().map(|argument| argument.index()).collect();
        Some(Self::Kept { result: kept.0.clone(), arguments })
    }
}

/// A program with a variable in the place of each long result.
pub struct Rest {
    program: Program,
    columns: Vec<Column>,
}

impl Rest {
    /// `None` if the box holds no long result.
    pub fn of(program: &Program) -> Option<Self> {
        let mut long_results = Vec::new();
        for &id in program.instructions() {
            if let Some(column) = Column::of_long_result(program, id) {
                long_results.push((id, column));
            }
        }
        // Saved probes are met again only in the program that asked for them.
        if long_results.is_empty() || program.is_hidden() || program.services.journal.is_some() {
            return None;
        }
        let mut column_of_name = FxHashMap::default();
        for (index, name) in program.variables().iter().enumerate() {
            column_of_name.insert(name.clone(), Column::Variable(index));
        }
        let mut graph = program.graph.clone();
        let mut replacements = Vec::new();
        for (id, column) in long_results {
            let name = format!("#{}", id.index());
            replacements.push((id, graph.variable(&name)));
            column_of_name.insert(name, column);
        }
        let outputs = graph.substitute(program.outputs(), &replacements).ok()?;
        let mut rest = Program::compile(&graph, &outputs, &program.ground).ok()?;
        rest.services = program.services.clone();
        let mut columns = Vec::new();
        for name in rest.variables() {
            columns.push(column_of_name.remove(name)?);
        }
        if columns.is_empty() {
            return None;
        }
        Some(Self { program: rest, columns })
    }

    /// The box over one field. `whole` evaluates it as it is, which is quicker at a few points.
    pub fn probe<'a, F: FiniteField>(
        &'a self,
        run: &mut Run,
        ring: &'a Probing<F>,
        whole: &'a dyn Probe<F>,
    ) -> Attempt<InTwoSteps<'a, F>> {
        let mut results = Vec::new();
        for column in &self.columns {
            if let Column::Kept { result, .. } = column {
                results.push(Explicit::new(ring, result)?);
            }
        }
        let rest = ring.evaluator(run, &self.program)?;
        Ok(InTwoSteps { ring, whole, rest, columns: &self.columns, results })
    }
}

pub struct InTwoSteps<'a, F: FiniteField> {
    ring: &'a Probing<'a, F>,
    whole: &'a dyn Probe<F>,
    rest: Evaluator<'a, F>,
    columns: &'a [Column],
    /// One for each [`Column::Kept`].
    results: Vec<Explicit<F>>,
}

impl<F: FiniteField> Probe<F> for InTwoSteps<'_, F> {
    fn output_count(&self) -> usize {
        self.whole.output_count()
    }

    fn cost(&self) -> f64 {
        self.rest.cost()
    }

    fn along(&self, points: &Progression<F>, count: usize) -> Result<Values<F>, ProbeError> {
        if count < LEAST_POINTS {
            return self.whole.along(points, count);
        }
        let Progression { first, ratio } = points;
        let mut results = self.results.iter();
        let mut columns = Vec::with_capacity(self.columns.len());
        for column in self.columns {
            columns.push(match column {
                Column::Variable(index) => {
                    slices::progression(&self.ring.field, &first[*index], &ratio[*index], count)
                }
                Column::Kept { arguments, .. } => {
                    let chosen =
                        |all: &[F::Elem]| arguments.iter().map(|&i| all[i].clone()).collect();
                    let points = Progression { first: chosen(first), ratio: chosen(ratio) };
                    results.next().expect("each has an image").along(self.ring, &points, count)
                }
            });
        }
        self.rest.evaluate(&Points::Listed(&columns), count)
    }
}
