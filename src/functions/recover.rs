//! Brings a box with functions to lowest terms in variables and atoms.
//!
//! An engine recovers the model as a rational function, and the relations among the atoms are then
//! used in its result. An angle is probed in z = exp(I·angle), where lowest terms are unique.

use super::ask::has_dependent_roots;
use super::form::Form;
use super::fraction::Fraction;
use super::host::Host;
use super::model::{Chart, Model};
use super::restore::Restorer;
use super::roots::{Found, clear_roots, reduce_roots};
use super::translate::translate;
use super::translation::Translation;
use crate::blackbox::bounds::spans;
use crate::blackbox::node::{NodeId, Place};
use crate::blackbox::program::Program;
use crate::engine::auto;
use crate::engine::run::budget::Budgeted;
use crate::engine::run::error::EngineError;
use crate::engine::run::outcome::Outcome;
use crate::engine::run::request::{Method, Options};
use crate::engine::turns::budgets::ANGLE_TURNS;
use crate::poly::{Polynomial, Quotient};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::Verb;

/// With fewer angles than this, z is never much worse than sine and cosine.
const MANY_ANGLES: usize = 7;

/// The nodes in lowest terms, as an inner step.
pub fn form(host: &mut dyn Host, outputs: &[NodeId], place: Place) -> Fallible<Form> {
    let request = Request { verb: Verb::Rinterp, options: &host.inner_options(), place };
    let outcome = request.find_form(host, outputs)?;
    host.account(Ok(outcome), place)
}

pub struct Request<'a> {
    /// `interp` or `rinterp`.
    pub verb: Verb,
    pub options: &'a Options,
    pub place: Place,
}

impl Request<'_> {
    fn refusal(&self, error: EngineError) -> Box<Diagnostic> {
        Diagnostic::of_engine(self.place, error)
    }

    /// The caller accounts for the main run of the engine. All other steps are charged to the host.
    pub fn find_form(&self, host: &mut dyn Host, outputs: &[NodeId]) -> Fallible<Outcome<Form>> {
        let translation = translate(host, outputs, self.place)?;
        let for_trials = Model::new(host, &translation, Chart::Tangent, self.place)?;
        let has_many_angles = for_trials.charted_angles.len() >= MANY_ANGLES;
        // Only trials on the circle, and at true roots, show which divisors are zero.
        let needs_trials = has_many_angles || !for_trials.roots.is_empty();
        let has_dependent_roots =
            needs_trials && has_dependent_roots(host, &for_trials, self.place)?;

        let early = if has_many_angles { self.take_turns(host, &translation)? } else { None };
        let (model, outcome) = match early {
            Some(early) => early,
            None => self.probe_in_exponentials(host, &translation)?,
        };
        let (found, costs) = outcome.value_and_costs();
        let form = self.restore(host, &translation, &model, found)?;
        Ok(costs.map(|()| Form { has_dependent_roots, ..form }))
    }

    /// A product of k sines has 2^k terms in z, and one term in unrelated sines and cosines. So the
    /// two charts take turns. `None` if all budgets are spent.
    fn take_turns(
        &self,
        host: &mut dyn Host,
        translation: &Translation,
    ) -> Fallible<Option<(Model, Outcome<Found>)>> {
        let mut turns = Vec::new();
        for turn in ANGLE_TURNS {
            turns.push((Chart::Exponential, turn.in_exponentials));
            turns.push((Chart::Unrelated, turn.in_sines_and_cosines));
        }
        turns.retain(|&(_, budget)| budget < self.options.max_terms);
        for (chart, budget) in turns {
            let probes_before = host.monitor().progress().probes;
            let (model, program) = self.compile(host, translation, chart)?;
            match self.probe(host, &model, &program, budget) {
                Ok(Budgeted::Finished(outcome)) => {
                    if chart == Chart::Exponential || !has_angles_in_divisors(&outcome.value) {
                        return Ok(Some((model, outcome)));
                    }
                }
                Ok(Budgeted::Exceeded) => {}
                // With sine and cosine unrelated it is another box, whose faults are not the user's.
                Err(error) if chart == Chart::Unrelated && error != EngineError::Interrupted => {}
                Err(error) => return Err(self.refusal(error)),
            }
            host.charge_probes(host.monitor().progress().probes - probes_before);
        }
        Ok(None)
    }

    fn probe_in_exponentials(
        &self,
        host: &mut dyn Host,
        translation: &Translation,
    ) -> Fallible<(Model, Outcome<Found>)> {
        let (model, program) = self.compile(host, translation, Chart::Exponential)?;
        match self.probe(host, &model, &program, u64::MAX) {
            Ok(Budgeted::Finished(outcome)) => Ok((model, outcome)),
            Ok(Budgeted::Exceeded) => unreachable!("the last turn has no budget"),
            Err(error) => Err(self.refusal(error)),
        }
    }

    fn compile(
        &self,
        host: &mut dyn Host,
        translation: &Translation,
        chart: Chart,
    ) -> Fallible<(Model, Program)> {
        let model = Model::new(host, translation, chart, self.place)?;
        model.refuse_bounds(translation, self.options, self.place)?;
        let program = host.compile(&model.outputs, &model.ground)?;
        Ok((model, program))
    }

    fn probe(
        &self,
        host: &dyn Host,
        model: &Model,
        program: &Program,
        budget: u64,
    ) -> Result<Budgeted<Outcome<Found>>, EngineError> {
        let monitor = host.monitor();
        let found = |quotients| Found { variables: program.variables().to_vec(), quotients };
        // A quotient may be a polynomial once the relations are used. So even `interp` seeks a
        // quotient, unless a method is named, or there is no relation, or the box never divides.
        let has_relations = !model.roots.is_empty() || !model.charted_angles.is_empty();
        let seeks_polynomials = self.verb == Verb::Interp
            && (self.options.method != Method::Auto
                || !has_relations
                || spans::spans(program, monitor).is_some());
        if seeks_polynomials {
            let as_quotients =
                |all: Vec<Polynomial>| found(all.into_iter().map(Quotient::from).collect());
            let budgeted = auto::interp_within(program, self.options, budget, monitor)?;
            return Ok(budgeted.map(|outcome| outcome.map(as_quotients)));
        }
        let budgeted = auto::rinterp_within(program, self.options, budget, monitor)?;
        Ok(budgeted.map(|outcome| outcome.map(found)))
    }

    /// Uses the relations. Each entry keeps the roots in its denominator, or loses them, whichever
    /// is shorter.
    fn restore(
        &self,
        host: &mut dyn Host,
        translation: &Translation,
        model: &Model,
        found: Found,
    ) -> Fallible<Form> {
        let reduced = reduce_roots(host, model, found, u64::MAX, self.place)?
            .expect("only a budget gives none");
        let cleared = clear_roots(host, model, &reduced, self.place)?;
        host.monitor().set_stage("restoring the functions");
        let restorer = Restorer::new(host, translation, model);
        let mut entries = restorer.fractions(&reduced).map_err(|error| self.refusal(error))?;
        if let Some(cleared) = cleared {
            let others = restorer.fractions(&cleared).map_err(|error| self.refusal(error))?;
            for (entry, other) in entries.iter_mut().zip(others) {
                if self.size(&other) < self.size(entry) {
                    *entry = other;
                }
            }
        }
        Ok(restorer.finish(entries))
    }

    /// Orders the forms of an entry: first what `interp` accepts, then by terms, then by the degree
    /// of the denominator.
    fn size(&self, fraction: &Fraction) -> (bool, usize, Option<i64>) {
        let below = &fraction.denominator;
        let is_refused = self.verb == Verb::Interp && below.len() > 1;
        let degree = below.leading().map(|(exponents, _)| exponents.iter().sum());
        (is_refused, fraction.numerator.len() + below.len(), degree)
    }
}

/// Whether a relation between a sine and a cosine could cancel more than a monomial.
fn has_angles_in_divisors(found: &Found) -> bool {
    for (position, name) in found.variables.iter().enumerate() {
        if !name.starts_with("sin(") && !name.starts_with("cos(") {
            continue;
        }
        for quotient in &found.quotients {
            let (low, high) = quotient.denominator.exponent_range(position);
            if low < high {
                return true;
            }
        }
    }
    false
}
