//! What the relations change in factors, gcds, partial fractions and lowest terms.

use num_traits::Signed;

use super::common_atoms::symbols_of;
use super::euclid::primitive;
use super::refine::Source;
use super::substitution::Solving;
use super::symbols::{Powers, Symbols, as_powers, degree_on_side, holds, total_degree};
use super::tower::Tower;
use crate::answer::{Answer, Shape};
use crate::blackbox::node::{Function, NodeId, Place};
use crate::blackbox::program::Program;
use crate::engine::apart;
use crate::field::ground::Ground;
use crate::functions::host::Host;
use crate::functions::model::MOST_ROOTS_IN_FIELD;
use crate::poly::coefficient::Coefficient;
use crate::poly::factored::Factored;
use crate::poly::side::{Side, Sides};
use crate::poly::{Polynomial, Quotient};
use crate::syntax::diagnostic::{Diagnostic, Fallible};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Common {
    Divisor,
    Multiple,
}

/// Boxes with related atoms, in lowest terms.
pub struct Related {
    pub symbols: Symbols,
    quotients: Vec<Quotient>,
    /// For each box, whether the program holds it as it is here, or as it was written.
    pub sources: Vec<Source>,
    /// An engine's field holds one constant root at most, so it then takes them all as variables.
    pub has_several_constants: bool,
    place: Place,
}

impl Related {
    pub fn new(
        host: &mut dyn Host,
        answer: &Answer,
        has_dependent_roots: bool,
        place: Place,
    ) -> Fallible<Self> {
        let symbols = symbols_of(host, answer, has_dependent_roots, place)?;
        let quotients = symbols.quotients(answer);
        let sources = vec![Source::MultipliedOut; quotients.len()];
        let has_several_constants = matches!(answer.ground, Ground::Radicals(_));
        Ok(Self { symbols, quotients, sources, has_several_constants, place })
    }

    /// The boxes over Q, with each symbol as a variable.
    pub fn nodes(&self, host: &mut dyn Host) -> Fallible<Vec<NodeId>> {
        let mut tower = Tower::new(host, &self.symbols, self.place);
        self.quotients.iter().map(|quotient| tower.quotient_node(quotient)).collect()
    }

    /// The true factors, given those of the program. `None` if they are the same.
    pub fn factors(
        &self,
        host: &mut dyn Host,
        program: &Program,
        found: &[Factored],
    ) -> Fallible<Option<Answer<Factored>>> {
        let mut tower = Tower::new(host, &self.symbols, self.place);
        let mut products = Vec::new();
        let mut has_changed = false;
        for ((product, whole), &source) in found.iter().zip(&self.quotients).zip(&self.sources) {
            let given = self.symbols.powers(product, program.variables(), &program.ground);
            let mut powers = tower.with_relations_used(given.clone(), source)?;
            if source == Source::Written && cancels(&powers, whole) {
                let node = tower.quotient_node(whole)?;
                let plain = tower.plain_factors(node)?;
                powers = tower.with_relations_used(plain, Source::MultipliedOut)?;
            }
            // The engine's field held the constant root only while it found the given factors.
            if powers != given || self.has_several_constants {
                has_changed = true;
                powers = tower.refined_by_constants(powers)?;
            }
            products.push(powers);
        }
        Ok(if has_changed { Some(self.symbols.products(&products)) } else { None })
    }

    /// The true gcd or lcm, given that of the program. `None` if it is the same.
    pub fn common(
        &self,
        host: &mut dyn Host,
        program: &Program,
        found: &Polynomial,
        common: Common,
    ) -> Fallible<Option<Answer>> {
        let mut tower = Tower::new(host, &self.symbols, self.place);
        let mut result =
            self.symbols.polynomial(found, program.variables(), program.ground.radicands());
        let mut inputs: Vec<_> =
            self.quotients.iter().map(|quotient| &quotient.numerator).collect();
        inputs.retain(|input| !input.is_empty());
        let mut has_changed = self.has_several_constants;
        if !result.is_empty() {
            let hidden = tower.shared_by_cofactors(&inputs, &result, common)?;
            if !hidden.is_constant() || common == Common::Multiple && tower.has_raised_root(&result)
            {
                let power = if common == Common::Divisor { 1 } else { -1 };
                result = tower.reduced(&[(result, 1), (hidden, power)])?.numerator;
                has_changed = true;
            }
        }
        if !has_changed {
            return Ok(None);
        }
        Ok(Some(self.symbols.normalized(result)))
    }

    /// The partial fractions of each box: how many it has, and all of them in one list.
    pub fn fractions(
        &self,
        host: &mut dyn Host,
        variable: &str,
    ) -> Fallible<(Vec<usize>, Answer<Factored>)> {
        let mut tower = Tower::new(host, &self.symbols, self.place);
        let mut nodes = Vec::new();
        for Quotient { numerator, denominator } in &self.quotients {
            let poles = tower.true_factors(&[(denominator.clone(), -1)])?;
            nodes.push(tower.product_node(&[vec![(numerator.clone(), 1)], poles].concat())?);
        }
        // The poles are coprime and are not multiplied out, so the engine finds just these.
        let program = tower.compile(&nodes)?;
        let mut sums = Vec::new();
        tower.host.run_engine(self.place, &mut |options, monitor| {
            let (found, costs) =
                apart::apart(&program, variable, options, monitor)?.value_and_costs();
            sums = found;
            Ok(costs)
        })?;
        let axis = self.symbols.names.iter().position(|name| name == variable);
        let is_pole = |(factor, power): &(Polynomial, i64)| {
            *power < 0 && axis.is_some_and(|axis| holds(factor, axis))
        };
        let mut counts = Vec::new();
        let mut fractions = Vec::new();
        for sum in sums {
            let before = fractions.len();
            for summand in sum {
                let powers = self.symbols.powers(&summand, program.variables(), &program.ground);
                let (pole, rest): (Powers, Powers) = powers.into_iter().partition(is_pole);
                if let Some(rest) = tower.without_raised_roots(rest)? {
                    fractions.push([tower.true_factors(&rest)?, pole].concat());
                }
            }
            counts.push(fractions.len() - before);
        }
        Ok((counts, self.symbols.products(&fractions)))
    }
}

/// Whether the product's sides share a factor, as its lowest terms show by their lower degrees.
fn cancels(product: &Powers, lowest_terms: &Quotient) -> bool {
    let above = degree_on_side(product, Side::Numerator);
    let below = degree_on_side(product, Side::Denominator);
    let lowest_below = total_degree(&lowest_terms.denominator);
    // The denominator alone also falls when a root is cleared from it.
    lowest_below < below && total_degree(&lowest_terms.numerator) + lowest_below < above + below
}

impl Symbols {
    /// The polynomial as a result: with a positive leading term over Q, and else monic.
    fn normalized(&self, mut polynomial: Polynomial) -> Answer {
        if polynomial.coefficients().first().is_some_and(|lead| lead.rational_part().is_negative())
        {
            for coefficient in polynomial.coefficients_mut() {
                *coefficient = (-coefficient.rational_part()).into();
            }
        }
        let answer = self.products(&[vec![(polynomial, 1)]]);
        let Factored { unit, factors } = &answer.entries[0];
        let count = answer.variables.len();
        let polynomial = match factors.first() {
            Some((factor, _)) => Polynomial::clone(factor),
            None if *unit == Coefficient::Small(0) => Polynomial::from_terms(count, Vec::new()),
            None if answer.ground == Ground::Rationals => Polynomial::constant(count, unit.clone()),
            None => Polynomial::constant(count, Coefficient::Small(1)),
        };
        answer.with_entries(Shape::Scalar, vec![polynomial.into()])
    }
}

impl Tower<'_> {
    fn has_raised_root(&self, polynomial: &Polynomial) -> bool {
        self.relations.iter().any(|relation| polynomial.exponent_range(relation.root).1 > 1)
    }

    /// Uses the relations in each factor that is a sum. `None` if the product is zero.
    fn without_raised_roots(&mut self, powers: Powers) -> Fallible<Option<Powers>> {
        let mut lowered = Powers::new();
        for (factor, power) in powers {
            if !self.has_raised_root(&factor) {
                lowered.push((factor, power));
                continue;
            }
            let Quotient { numerator, denominator } = self.reduced(&[(factor, 1)])?;
            if numerator.is_empty() && power > 0 {
                return Ok(None);
            }
            lowered.extend([(numerator, power), (denominator, -power)]);
        }
        Ok(Some(lowered))
    }

    fn with_relations_used(&mut self, given: Powers, source: Source) -> Fallible<Powers> {
        let refined = self.refined(&given, source)?.unwrap_or(given);
        Ok(self.with_powers_shown(&refined, source)?.unwrap_or(refined))
    }

    fn true_factors(&mut self, powers: &[(Polynomial, i64)]) -> Fallible<Powers> {
        let product = self.product_node(powers)?;
        let plain = self.plain_factors(product)?;
        let refined = self.refined(&plain, Source::MultipliedOut)?.unwrap_or(plain);
        self.refined_by_constants(refined)
    }

    /// A common divisor is the greatest, and a common multiple the least, if the cofactors share
    /// nothing. This is what they share.
    fn shared_by_cofactors(
        &mut self,
        inputs: &[&Polynomial],
        result: &Polynomial,
        common: Common,
    ) -> Fallible<Polynomial> {
        let substitution = self.substitution(Solving::WithoutDivision)?;
        let result = self.substituted(result, &substitution)?;
        let mut substituted_inputs = Vec::new();
        for input in inputs {
            substituted_inputs.push(self.substituted(input, &substitution)?);
        }
        let mut freed = self.keeping(substitution.relations);
        let mut quotients = Vec::new();
        for input in &substituted_inputs {
            if !input.is_constant() && freed.is_unit(input) && freed.has_functions() {
                freed.note_units();
            }
            quotients.push(match common {
                Common::Divisor => Sides::new(input, &result),
                Common::Multiple => Sides::new(&result, input),
            });
        }
        if freed.are_all_coprime(&quotients) {
            return Ok(self.symbols.one());
        }
        let mut cofactors = Vec::new();
        for quotient in quotients {
            cofactors.push(freed.cofactor(quotient.numerator, quotient.denominator)?);
        }
        Ok(primitive(&freed.gcd(&cofactors)?))
    }

    fn has_functions(&self) -> bool {
        self.relations.iter().any(|relation| !relation.is_constant())
    }

    /// `None` if the sides share nothing.
    fn cancelled(&mut self, quotient: &Quotient) -> Fallible<Option<Quotient>> {
        if quotient.numerator.is_empty() {
            return Ok(None);
        }
        let shared = self.gcd(&[quotient.numerator.clone(), quotient.denominator.clone()])?;
        if self.is_unit(&shared) {
            return Ok(None);
        }
        // The cofactor is known only up to a unit, so the new numerator is found as the quotient times it.
        let below = self.cofactor(&quotient.denominator, &shared)?;
        let above = self.reduced(&[as_powers(quotient), vec![(below.clone(), 1)]].concat())?;
        let below = self.reduced(&[(below, 1), (above.denominator, 1)])?.numerator;
        Ok(Some(Quotient { numerator: above.numerator, denominator: below }))
    }
}

/// Cancels the common factors that only the roots' relations show.
pub fn without_hidden_factors(
    host: &mut dyn Host,
    answer: Answer,
    has_dependent_roots: bool,
    place: Place,
) -> Fallible<Answer> {
    // Constant roots beyond those in its field were variables to the engine too.
    let has_roots = answer.ground.radicands().len() > MOST_ROOTS_IN_FIELD
        || answer.atoms.by_name.values().any(|atom| atom.function == Function::Root);
    let mut denominators = answer.entries.iter().flat_map(|entry| &entry.denominator);
    if !has_roots || denominators.all(|below| below.is_constant()) {
        return Ok(answer);
    }
    let (symbols, mut quotients) = match Related::new(host, &answer, has_dependent_roots, place) {
        Ok(related) => (related.symbols, related.quotients),
        Err(error) => return note_failure_to_cancel(host, error).map(|()| answer),
    };
    let mut tower = Tower::new(host, &symbols, place);
    let mut has_changed = false;
    for quotient in &mut quotients {
        match tower.cancelled(quotient) {
            Ok(Some(cancelled)) => {
                *quotient = cancelled;
                has_changed = true;
            }
            Ok(None) => {}
            Err(error) => note_failure_to_cancel(tower.host, error)?,
        }
    }
    Ok(if has_changed { symbols.answer(&quotients, answer.shape) } else { answer })
}

/// The value is right as it stands, so only an interruption is passed on.
fn note_failure_to_cancel(host: &mut dyn Host, error: Box<Diagnostic>) -> Fallible<()> {
    if error.is_interruption {
        return Err(error);
    }
    host.note_once(
        "the sides of this quotient may share a factor, which the signs of its roots or their size hide",
    );
    Ok(())
}
