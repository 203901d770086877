//! Facts about a box with functions: whether it is zero, its rank, and the like.
//!
//! An angle is given by the tangent of its half, so that random points lie on the circle. If roots
//! of expressions remain, the trials run at true roots, on every branch that may matter.

use super::host::Host;
use super::model::{Chart, Model};
use super::translate::translate;
use super::witness::find_witness;
use crate::blackbox::node::{Function, Node, NodeId, Place};
use crate::blackbox::program::Program;
use crate::engine::auto;
use crate::engine::questions::branches::{self, Findings, WithRoots};
use crate::engine::questions::generic::{self, Question};
use crate::engine::run::outcome::{Certainty, Outcome, Verdict};
use crate::engine::run::request::{Method, Options};
use crate::field::ground::{Ground, rational_root};
use crate::syntax::diagnostic::{Diagnostic, Fallible};

/// Whether the nodes hold a function, or a root that the field lacks. Refuses a function over a
/// finite field.
pub fn has_atoms(host: &dyn Host, outputs: &[NodeId]) -> Fallible<bool> {
    let graph = host.graph();
    let ground = host.ground();
    let mut has_atoms = matches!(ground, Ground::Radicals(_));
    if !graph.has_functions() {
        return Ok(has_atoms);
    }
    let is_finite = matches!(ground, Ground::Finite(_));
    for node in graph.reachable(outputs) {
        match graph.node(node) {
            Node::Apply(function, _) if is_finite => {
                return Err(meaningless_over(ground, function, graph.origin(node)));
            }
            Node::Apply(..) => has_atoms = true,
            Node::SquareRoot(square, _) if !is_finite => {
                // Q(sqrt(d)) holds the root of d times a square.
                let is_in_field = ground
                    .radicand()
                    .is_some_and(|radicand| rational_root(&(&*square.0 / radicand)).is_some());
                has_atoms |= !is_in_field;
            }
            _ => {}
        }
    }
    Ok(has_atoms)
}

fn meaningless_over(ground: &Ground, function: &Function, place: Place) -> Box<Diagnostic> {
    let subject = match function {
        Function::Sine | Function::Cosine => "sin, cos and their like have",
        Function::Exponential => "exp, sinh and their like have",
        Function::Root => "the root of an expression has",
        Function::Unknown { .. } => "an unknown function has",
    };
    let message = format!(
        "{subject} no meaning over the finite field {ground}: functions need characteristic 0"
    );
    Diagnostic::at(place, message)
}

/// The indices that the question asks for. Refuses if they depend on the sign of a root.
pub fn ask(
    host: &mut dyn Host,
    outputs: &[NodeId],
    question: Question,
    place: Place,
) -> Fallible<Outcome<Vec<usize>>> {
    let translation = translate(host, outputs, place)?;
    let model = Model::new(host, &translation, Chart::Tangent, place)?;
    Ok(ask_model(host, &model, question, place)?.map(|findings| findings.indices))
}

/// A program whose random points show all that holds of the nodes. `None` if it would take the
/// signs of roots too.
pub fn compile_for_trials(
    host: &mut dyn Host,
    outputs: &[NodeId],
    place: Place,
) -> Fallible<Option<Program>> {
    if outputs.is_empty() || !has_atoms(host, outputs)? {
        return host.compile(outputs, host.ground()).map(Some);
    }
    let translation = translate(host, outputs, place)?;
    let model = Model::new(host, &translation, Chart::Tangent, place)?;
    if !model.roots.is_empty() {
        return Ok(None);
    }
    host.compile(&model.outputs, &model.ground).map(Some)
}

fn ask_model(
    host: &dyn Host,
    model: &Model,
    question: Question,
    place: Place,
) -> Fallible<Outcome<Findings>> {
    let mut outputs = model.outputs_and_radicands();
    outputs.extend(model.roots.iter().map(|root| root.symbol));
    let program = host.compile(&outputs, &model.ground)?;
    let ending = if model.roots.is_empty() {
        let as_findings = |indices| Findings { indices, has_dependent_roots: false };
        generic::ask(&program, question, host.monitor()).map(|outcome| outcome.map(as_findings))
    } else {
        let subject = WithRoots { program: &program, root_count: model.roots.len() };
        branches::ask(&subject, question, host.monitor())
    };
    ending.map_err(|error| Diagnostic::of_engine(place, error))
}

/// Whether a product of the model's roots is rational in the rest. Refuses a model that divides by
/// zero for any choice of signs.
pub(super) fn has_dependent_roots(
    host: &mut dyn Host,
    model: &Model,
    place: Place,
) -> Fallible<bool> {
    let outcome = ask_model(host, model, Question::Nothing, place)?;
    Ok(host.account(Ok(outcome), place)?.has_dependent_roots)
}

/// The names of a witness's coordinates, and the verdict, which holds on every branch.
pub fn zerotest(
    host: &mut dyn Host,
    outputs: &[NodeId],
    options: &Options,
    place: Place,
) -> Fallible<Outcome<(Vec<String>, Verdict)>> {
    let translation = translate(host, outputs, place)?;
    let model = Model::new(host, &translation, Chart::Tangent, place)?;
    model.refuse_bounds(&translation, options, place)?;
    let (output, costs) = find_non_zero_output(host, &model, options, place)?.value_and_costs();
    let Some(output) = output else {
        return Ok(costs.map(|()| (translation.variables, Verdict::Zero)));
    };
    let (names, witness) = find_witness(host, outputs, &translation, output, place)?;
    Ok(costs.map(|()| (names, Verdict::NonZero(witness))))
}

fn find_non_zero_output(
    host: &dyn Host,
    model: &Model,
    options: &Options,
    place: Place,
) -> Fallible<Outcome<Option<usize>>> {
    if model.roots.is_empty() {
        let program = host.compile(&model.outputs, &model.ground)?;
        let outcome = auto::zerotest(&program, options, host.monitor())
            .map_err(|error| Diagnostic::of_engine(place, error))?;
        return Ok(outcome.map(|verdict| match verdict {
            Verdict::NonZero(witness) => Some(witness.output),
            _ => None,
        }));
    }
    let outcome = ask_model(host, model, Question::AnyNonZero, place)?;
    let mut outcome = outcome.map(|findings| findings.indices.first().copied());
    outcome.method = Method::Random;
    if outcome.value.is_some() {
        // One value that is not zero is a proof.
        outcome.certainty = Certainty::Proven;
    }
    Ok(outcome)
}
