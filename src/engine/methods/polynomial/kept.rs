//! Probes of a box that holds long results. Term by term, t probes of t terms take quadratic time.
//! Along a geometric progression a polynomial's values are power sums, which a product tree gives
//! all at once; the rest of the box then takes them as further variables.

use std::sync::Arc;

use super::residual::subtract_along;
use crate::blackbox::evaluator::Evaluator;
use crate::blackbox::node::{Node, NodeId};
use crate::blackbox::probe::{Points, Probe, ProbeError, Progression, Values};
use crate::blackbox::program::Program;
use crate::engine::run::domain::{Image, Probing};
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::field::{FiniteField, slices};
use crate::poly::Polynomial;

/// With fewer terms or fewer points than these, the tape is faster.
const LEAST_TERMS: usize = if cfg!(test) { 1 << 7 } else { 1 << 15 };
const LEAST_POINTS: usize = if cfg!(test) { 1 << 4 } else { 1 << 12 };

/// Where a variable of the rest gets its values.
enum Column {
    Variable(usize),
    /// A result, at these variables.
    Kept(Arc<Polynomial>, Vec<usize>),
}

/// A program with a variable in the place of each long result.
pub struct Rest {
    program: Program,
    columns: Vec<Column>,
}

impl Rest {
    /// `None` if the box holds no long result.
    pub fn of(program: &Program) -> Option<Self> {
        let variables = program.variables();
        let long = |&id: &NodeId| match program.graph.node(id) {
            Node::Polynomial(kept, arguments) if kept.0.len() >= LEAST_TERMS => {
                let at = Vec::from_iter(arguments.iter().map(|own| own.index()));
                at.iter()
                    .all(|&own| own < variables.len())
                    .then(|| (id, Column::Kept(kept.0.clone(), at)))
            }
            _ => None,
        };
        let long = Vec::from_iter(program.instructions().iter().filter_map(long));
        // Saved probes are met again only in the program that asked for them.
        if long.is_empty() || program.is_hidden() || program.services.journal.is_some() {
            return None;
        }
        let named = variables.iter().cloned().zip((0..).map(Column::Variable));
        let (mut named, mut graph) =
            (rustc_hash::FxHashMap::from_iter(named), program.graph.clone());
        let mut pairs = Vec::new();
        for (id, column) in long {
            let name = format!("#{}", id.index());
            pairs.push((id, graph.variable(&name)));
            named.insert(name, column);
        }
        let outputs = graph.substitute(program.outputs(), &pairs).ok()?;
        let mut rest = Program::compile(&graph, &outputs, &program.ground).ok()?;
        rest.services = program.services.clone();
        let columns =
            rest.variables().iter().map(|name| named.remove(name)).collect::<Option<_>>()?;
        (!rest.variables().is_empty()).then_some(Self { program: rest, columns })
    }

    /// `whole` evaluates the box as it is.
    pub fn probe<'a, F: FiniteField>(
        &'a self,
        run: &mut Run,
        ring: &'a Probing<F>,
        whole: &'a dyn Probe<F>,
    ) -> Attempt<InTwoSteps<'a, F>> {
        let mut negated = Vec::new();
        for column in &self.columns {
            let Column::Kept(kept, _) = column else { continue };
            let (field, generator) = (&ring.field, &ring.embedding.generator);
            let values =
                kept.coefficients().iter().map(|c| Some(field.neg(&c.value(field, generator)?)));
            negated.push(
                kept.with_coefficients(values.collect::<Option<_>>().ok_or(Setback::Unlucky)?),
            );
        }
        Ok(InTwoSteps {
            ring,
            whole,
            rest: ring.evaluator(run, &self.program)?,
            columns: &self.columns,
            negated,
        })
    }
}

pub struct InTwoSteps<'a, F: FiniteField> {
    ring: &'a Probing<'a, F>,
    whole: &'a dyn Probe<F>,
    rest: Evaluator<'a, F>,
    columns: &'a [Column],
    /// Minus each result.
    negated: Vec<Image<F>>,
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
        let (field, mut negated) = (&self.ring.field, self.negated.iter());
        let column = |column: &Column| match column {
            Column::Variable(at) => {
                slices::progression(field, &points.first[*at], &points.ratio[*at], count)
            }
            Column::Kept(_, variables) => {
                let own = |all: &[F::Elem]| variables.iter().map(|&at| all[at].clone()).collect();
                let own = Progression { first: own(&points.first), ratio: own(&points.ratio) };
                let (mut values, image) = (vec![field.zero(); count], negated.next());
                subtract_along(self.ring, &mut values, image.expect("each has an image"), &own);
                values
            }
        };
        self.rest.evaluate(&Points::Listed(&Vec::from_iter(self.columns.iter().map(column))), count)
    }
}
