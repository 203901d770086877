//! Sines, exponentials, roots and unknown functions. They are rewritten to variables before an engine
//! runs, and back after; `docs/functions.md` gives the grounds.
//!
//! `translate` gives each independent atom a variable, `model` chooses coordinates for the angles and
//! a field for the constants, `roots` and `restore` use the relations in what an engine has found,
//! and `witness` finds a point for a "no". `free` serves the engines that know of no relation, and
//! `related` finds the factors that those miss.

mod circle;
mod directions;
pub mod form;
pub mod free;
mod imaginary;
mod model;
pub mod names;
pub mod related;
mod restore;
mod roots;
mod surd;
mod translate;
mod witness;

use crate::answer::Answer;
use crate::blackbox::bounds::spans;
use crate::blackbox::node::{Function, Node, NodeId, Place};
use crate::blackbox::program::Program;
use crate::engine::auto;
use crate::engine::questions::branches::{self, Tower};
use crate::engine::questions::generic::{self, Question};
use crate::engine::run::budget::Budgeted;
use crate::engine::run::error::EngineError;
use crate::engine::run::outcome::{Certainty, Outcome, Verdict};
use crate::engine::run::request::{INNER_ERROR_BITS, Method, Options};
use crate::engine::turns::budgets::ANGLE_TURNS;
use crate::eval::lower::Lowering;
use crate::eval::names::Marks;
use crate::eval::value::Array;
use crate::field::ground::{Ground, rational_root};
use crate::poly::{Polynomial, Quotient};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::Verb;
use form::Form;
use model::{Chart, Model};
use restore::Restorer;
use roots::Found;
use translate::Translation;

const MOST_NESTING: usize = 64;
/// With fewer angles than this, z is never much worse than sine and cosine.
const MANY_ANGLES: usize = 7;

impl Lowering<'_> {
    /// Whether the nodes hold a function, or a root that the field lacks.
    pub fn has_atoms(&self, outputs: &[NodeId]) -> Fallible<bool> {
        let has_roots = matches!(self.ground, Ground::Radicals(_));
        if !self.graph.has_functions() {
            return Ok(has_roots);
        }
        let (mut found, is_finite) = (has_roots, matches!(self.ground, Ground::Finite(_)));
        for id in self.graph.reachable(outputs) {
            match self.graph.node(id) {
                Node::Apply(function, _) if is_finite => {
                    let name = match function {
                        Function::Sine | Function::Cosine => "sin, cos and their like have",
                        Function::Exponential => "exp, sinh and their like have",
                        Function::Root => "the root of an expression has",
                        Function::Unknown { .. } => "an unknown function has",
                    };
                    let message = format!(
                        "{name} no meaning over the finite field {}: functions need characteristic 0",
                        self.ground
                    );
                    return Err(Diagnostic::at(self.graph.origin(id), message));
                }
                Node::Apply(..) => found = true,
                Node::SquareRoot(square, _) if !is_finite => {
                    found |= self
                        .ground
                        .radicand()
                        .and_then(|own| rational_root(&(&*square.0 / own)))
                        .is_none();
                }
                _ => {}
            }
        }
        Ok(found)
    }

    /// `interp` or `rinterp`.
    pub fn recover_with_atoms(
        &mut self,
        array: &Array,
        verb: Verb,
        options: &Options,
        place: Place,
    ) -> Fallible<Outcome<Answer>> {
        let mut outcome = self.find_form(&array.entries, verb, options, place)?;
        let form = &mut outcome.value;
        for [above, below] in form.entries.iter_mut().filter(|_| verb == Verb::Interp) {
            let shift = below
                .0
                .iter()
                .next()
                .filter(|own| below.len() == 1 && *own.1 == 1.into())
                .map(|own| Vec::from_iter(own.0.iter().map(|exponent| -exponent)));
            let Some(shift) = shift else {
                let held = (0..form.symbols.len()).rfind(|&symbol| below.holds(symbol));
                let variable =
                    held.map_or("its constant roots".into(), |symbol| form.symbols[symbol].clone());
                return Err(Diagnostic::of_engine(place, EngineError::NotPolynomial { variable }));
            };
            (*above, *below, form.is_laurent) =
                (above.shifted(&shift), below.shifted(&shift), true);
        }
        let answer =
            Answer { labels: array.labels.clone(), ..form.answer(array.shape, &self.ground) };
        let answer = self.without_hidden_factors(answer, form.has_dependent_roots, place)?;
        if answer.ground.generator_name().is_some()
            && answer.variables.iter().any(|name| name == "I")
        {
            return Err(Diagnostic::at(
                place,
                "this holds both the imaginary unit and a variable I, which would look alike",
            )
            .hint("rename the variable, or add `over Q(I)` if it is the unit"));
        }
        Ok(outcome.map(|_| answer))
    }

    /// The nodes in lowest terms, as an inner step.
    fn form(&mut self, outputs: &[NodeId], place: Place) -> Fallible<Form> {
        let options = Options { error_bits: INNER_ERROR_BITS, ..self.options() };
        let outcome = self.find_form(outputs, Verb::Rinterp, &options, place)?;
        self.account(Ok(outcome), place)
    }

    fn find_form(
        &mut self,
        outputs: &[NodeId],
        verb: Verb,
        options: &Options,
        place: Place,
    ) -> Fallible<Outcome<Form>> {
        let translation = self.translated(outputs, place)?;
        let trial = self.model(&translation, Chart::Tangent, place)?;
        // Only trials on the circle, and at true roots, show which divisors are zero.
        let is_related = !trial.roots.is_empty() || trial.charted.len() >= MANY_ANGLES;
        let has_dependent_roots = is_related
            && self
                .ask_model(&trial, Question::Nothing, place)
                .and_then(|outcome| self.account(Ok(outcome), place))?
                .1;
        let mut early = None;
        if trial.charted.len() >= MANY_ANGLES {
            early = self.take_turns(&translation, verb, options, place)?;
        }
        let (model, mut outcome) = match early {
            Some(early) => early,
            None => {
                let model = self.model(&translation, Chart::Exponential, place)?;
                admit_bounds(&translation, &model, options, place)?;
                match self.probe(&model, verb, options, u64::MAX)? {
                    Ok(Budgeted::Finished(outcome)) => (model, outcome),
                    Ok(Budgeted::Exceeded) => unreachable!("the last turn has no budget"),
                    Err(error) => return Err(Diagnostic::of_engine(place, error)),
                }
            }
        };
        let found = Found {
            variables: std::mem::take(&mut outcome.value.variables),
            quotients: std::mem::take(&mut outcome.value.quotients),
        };
        let form = self.restored(&translation, &model, found, verb, place)?;
        Ok(outcome.map(|_| Form { has_dependent_roots, ..form }))
    }

    /// Probes in z and in unrelated sines and cosines by turns. `None` if all budgets are spent.
    fn take_turns(
        &mut self,
        translation: &Translation,
        verb: Verb,
        options: &Options,
        place: Place,
    ) -> Fallible<Option<(Model, Outcome<Found>)>> {
        let mut turns = Vec::new();
        for turn in ANGLE_TURNS {
            turns.push((Chart::Exponential, turn.in_exponentials));
            turns.push((Chart::Loose, turn.in_sines_and_cosines));
        }
        turns.retain(|&(_, budget)| budget < options.max_terms);
        for (chart, budget) in turns {
            let model = self.model(translation, chart, place)?;
            let probes_before = self.context.monitor.progress().probes;
            admit_bounds(translation, &model, options, place)?;
            match self.probe(&model, verb, options, budget)? {
                Ok(Budgeted::Finished(outcome)) => {
                    if chart == Chart::Exponential || has_plain_denominators(&outcome.value) {
                        return Ok(Some((model, outcome)));
                    }
                }
                Ok(Budgeted::Exceeded) => {}
                // With sine and cosine unrelated it is another box, whose faults are not the user's.
                Err(error) if chart == Chart::Loose && error != EngineError::Interrupted => {}
                Err(error) => return Err(Diagnostic::of_engine(place, error)),
            }
            self.probes += self.context.monitor.progress().probes - probes_before;
        }
        Ok(None)
    }

    fn translated(&mut self, outputs: &[NodeId], place: Place) -> Fallible<Translation> {
        self.context.monitor.set_stage("relating the functions");
        let translation = self.translate(outputs, place)?;
        if translation.variables.iter().any(|name| name == "I") {
            self.traits.marks.add(Marks::NAME_I);
        }
        Ok(translation)
    }

    fn probe(
        &mut self,
        model: &Model,
        verb: Verb,
        options: &Options,
        budget: u64,
    ) -> Fallible<Result<Budgeted<Outcome<Found>>, EngineError>> {
        let (program, monitor) =
            (self.compile(&model.outputs, &model.ground)?, self.context.monitor);
        // A quotient of roots may be a polynomial once their squares are used.
        let is_polynomial = verb == Verb::Interp
            && (options.method != Method::Auto
                || model.roots.is_empty() && model.charted.is_empty()
                || spans::spans(&program, monitor).is_some());
        let found = |quotients| Found { variables: program.variables().to_vec(), quotients };
        if is_polynomial {
            let as_found =
                |all: Vec<Polynomial>| found(all.into_iter().map(Quotient::from).collect());
            let ending = auto::interp_within(&program, options, budget, monitor);
            return Ok(ending.map(|budgeted| budgeted.map(|outcome| outcome.map(as_found))));
        }
        let ending = auto::rinterp_within(&program, options, budget, monitor);
        Ok(ending.map(|budgeted| budgeted.map(|outcome| outcome.map(found))))
    }

    fn restored(
        &mut self,
        translation: &Translation,
        model: &Model,
        found: Found,
        verb: Verb,
        place: Place,
    ) -> Fallible<Form> {
        let found =
            self.reduce_roots(model, found, u64::MAX, place)?.expect("only a budget gives none");
        let cleared = self.clear_roots(model, &found, place)?;
        self.context.monitor.set_stage("restoring the functions");
        let restorer = Restorer::new(
            self.graph,
            translation,
            model,
            self.context.max_terms,
            self.context.monitor,
        );
        let fractions =
            |found| restorer.fractions(found).map_err(|error| Diagnostic::of_engine(place, error));
        let mut entries = fractions(&found)?;
        let size = |own: &form::Fraction| {
            (
                verb == Verb::Interp && own[1].len() > 1,
                own[0].len() + own[1].len(),
                own[1].leading().map(|lead| lead.0.iter().sum::<i64>()),
            )
        };
        for (entry, other) in
            entries.iter_mut().zip(cleared.as_ref().map(fractions).transpose()?.unwrap_or_default())
        {
            if size(&other) < size(entry) {
                *entry = other;
            }
        }
        Ok(restorer.finish(entries))
    }

    pub fn ask_with_atoms(
        &mut self,
        outputs: &[NodeId],
        question: Question,
        place: Place,
    ) -> Fallible<Outcome<Vec<usize>>> {
        let translation = self.translated(outputs, place)?;
        let model = self.model(&translation, Chart::Tangent, place)?;
        Ok(self.ask_model(&model, question, place)?.map(|own| own.0))
    }

    /// A program whose random points show all that holds of the nodes. `None` if it would take
    /// the signs of roots too.
    pub fn compile_for_trials(
        &mut self,
        outputs: &[NodeId],
        place: Place,
    ) -> Fallible<Option<Program>> {
        if outputs.is_empty() || !self.has_atoms(outputs)? {
            return self.compile(outputs, &self.ground).map(Some);
        }
        let translation = self.translated(outputs, place)?;
        let model = self.model(&translation, Chart::Tangent, place)?;
        model.roots.is_empty().then(|| self.compile(&model.outputs, &model.ground)).transpose()
    }

    /// Also says whether a product of the roots is rational in the rest.
    fn ask_model(
        &mut self,
        model: &Model,
        question: Question,
        place: Place,
    ) -> Fallible<Outcome<(Vec<usize>, bool)>> {
        let symbols = model.roots.iter().map(|root| root.symbol);
        let program = self.compile(
            &model.nodes().into_iter().chain(symbols).collect::<Vec<_>>(),
            &model.ground,
        )?;
        let outcome = match model.roots.len() {
            0 => generic::ask(&program, question, self.context.monitor)
                .map(|own| own.map(|indices| (indices, false))),
            roots => {
                branches::ask(&Tower { program: &program, roots }, question, self.context.monitor)
            }
        };
        outcome.map_err(|error| Diagnostic::of_engine(place, error))
    }

    /// `zerotest`: the names of a witness's coordinates, and the verdict.
    pub fn decide_with_atoms(
        &mut self,
        outputs: &[NodeId],
        options: &Options,
        place: Place,
    ) -> Fallible<Outcome<(Vec<String>, Verdict)>> {
        let translation = self.translated(outputs, place)?;
        let model = self.model(&translation, Chart::Tangent, place)?;
        admit_bounds(&translation, &model, options, place)?;
        let outcome = if model.roots.is_empty() {
            let program = self.compile(&model.outputs, &model.ground)?;
            let outcome = auto::zerotest(&program, options, self.context.monitor)
                .map_err(|error| Diagnostic::of_engine(place, error))?;
            outcome.map(|verdict| {
                if let Verdict::NonZero(witness) = verdict { Some(witness.output) } else { None }
            })
        } else {
            let outcome = self
                .ask_model(&model, Question::AnyNonZero, place)?
                .map(|own| own.0.first().copied());
            Outcome {
                method: Method::Random,
                certainty: if outcome.value.is_some() {
                    Certainty::Proven
                } else {
                    outcome.certainty
                },
                ..outcome
            }
        };
        let Some(output) = outcome.value else {
            return Ok(outcome.map(|_| (translation.variables, Verdict::Zero)));
        };
        // The verdict does not rest on the search for a point that shows it.
        let doubt = self.traits.doubt;
        let (names, witness) = self.witness(outputs, &translation, output, place)?;
        self.traits.doubt = doubt;
        Ok(outcome.map(|_| (names, Verdict::NonZero(witness))))
    }
}

/// A bound on terms or degrees, and a proof from it, are about a polynomial in free variables.
fn admit_bounds(
    translation: &Translation,
    model: &Model,
    options: &Options,
    place: Place,
) -> Fallible<()> {
    let is_bounded =
        options.terms.or(options.degree).or(options.each).is_some() || options.positive;
    let is_free =
        translation.atoms.values().all(|atom| matches!(atom.function, Function::Unknown { .. }))
            && model.roots.is_empty()
            && !matches!(model.ground, Ground::Radicals(_));
    if is_free || !is_bounded && !matches!(options.method, Method::Bt | Method::Gk | Method::Gks) {
        return Ok(());
    }
    let message = "a bound on terms or degrees loses its meaning for a box with functions or several roots, and so do the methods bt, gk and gks";
    Err(Diagnostic::at(place, message).hint("leave out the bound and the method"))
}

/// Whether no relation between a sine and a cosine could cancel more than a monomial.
fn has_plain_denominators(found: &Found) -> bool {
    let is_angle = |name: &String| name.starts_with("sin(") || name.starts_with("cos(");
    let varies = |own: &Quotient, (position, name): (usize, &String)| {
        let (low, high) = own.denominator.exponent_range(position);
        is_angle(name) && low < high
    };
    !found
        .quotients
        .iter()
        .any(|own| found.variables.iter().enumerate().any(|variable| varies(own, variable)))
}
