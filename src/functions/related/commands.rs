//! What the relations change in factors, gcds, partial fractions and lowest terms.

use num_traits::Signed;

use super::euclid::primitive;
use super::symbols::{Powers, Symbols, holds};
use super::tower::Tower;
use crate::answer::{Answer, Shape};
use crate::blackbox::node::{Function, NodeId, Place};
use crate::blackbox::program::Program;
use crate::engine::apart;
use crate::field::ground::Ground;
use crate::functions::host::{Host, value_and_costs};
use crate::functions::model::MOST_ROOTS_IN_FIELD;
use crate::poly::coefficient::Coefficient;
use crate::poly::factored::Factored;
use crate::poly::{Polynomial, Quotient};
use crate::syntax::diagnostic::Fallible;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Common {
    Divisor,
    Multiple,
}

/// Boxes with related atoms, in lowest terms.
pub struct Related {
    pub symbols: Symbols,
    quotients: Vec<Quotient>,
    /// An engine's field holds one constant root at most, so it then takes them all as variables.
    pub has_several_constants: bool,
    place: Place,
}

impl Related {
    pub fn new(answer: &Answer, has_dependent_roots: bool, place: Place) -> Self {
        let symbols = Symbols::of(answer, has_dependent_roots);
        let quotients = symbols.quotients(answer);
        let has_several_constants = matches!(answer.ground, Ground::Radicals(_));
        Self { symbols, quotients, has_several_constants, place }
    }

    /// The boxes over Q, with each symbol as a variable.
    pub fn nodes(&self, host: &mut dyn Host) -> Fallible<Vec<NodeId>> {
        let mut tower = Tower::new(host, &self.symbols, self.place);
        self.quotients.iter().map(|quotient| tower.product_node(&as_powers(quotient))).collect()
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
        let mut has_changed = self.has_several_constants;
        for product in found {
            let mut powers = self.symbols.powers(product, program.variables(), &program.ground);
            let refined = tower.refined(&powers)?;
            if refined.is_some() || self.has_several_constants {
                has_changed = true;
                powers = refined.unwrap_or(powers);
                powers = tower.refined_by_constants(&powers)?.unwrap_or(powers);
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
                value_and_costs(apart::apart(&program, variable, options, monitor)?);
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

fn as_powers(quotient: &Quotient) -> Powers {
    vec![(quotient.numerator.clone(), 1), (quotient.denominator.clone(), -1)]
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

    fn true_factors(&mut self, powers: &[(Polynomial, i64)]) -> Fallible<Powers> {
        let product = self.product_node(powers)?;
        let plain = self.plain_factors(product)?;
        let refined = self.refined(&plain)?.unwrap_or(plain);
        Ok(self.refined_by_constants(&refined)?.unwrap_or(refined))
    }

    /// A common divisor is the greatest, and a common multiple the least, if the cofactors share
    /// nothing. This is what they share.
    fn shared_by_cofactors(
        &mut self,
        inputs: &[&Polynomial],
        result: &Polynomial,
        common: Common,
    ) -> Fallible<Polynomial> {
        let substitution = self.substitution()?;
        let result = self.substituted(result, &substitution)?;
        let inputs = inputs.iter().map(|input| self.substituted(input, &substitution));
        let inputs = inputs.collect::<Fallible<Vec<_>>>()?;
        let quotient = |input| match common {
            Common::Divisor => [input, &result],
            Common::Multiple => [&result, input],
        };
        let quotients: Vec<_> = inputs.iter().map(quotient).collect();
        let mut freed = self.keeping(substitution.relations);
        if inputs.iter().any(|input| !input.is_constant() && freed.is_unit(input))
            && freed.has_functions()
        {
            freed.note_units();
        }
        if freed.are_all_coprime(&quotients) {
            return Ok(self.symbols.one());
        }
        let cofactors =
            quotients.iter().map(|[dividend, divisor]| freed.cofactor(dividend, divisor));
        let cofactors = cofactors.collect::<Fallible<Vec<_>>>()?;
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
    let Related { symbols, mut quotients, .. } = Related::new(&answer, has_dependent_roots, place);
    let mut tower = Tower::new(host, &symbols, place);
    let mut has_changed = false;
    for quotient in &mut quotients {
        match tower.cancelled(quotient) {
            Ok(Some(cancelled)) => {
                *quotient = cancelled;
                has_changed = true;
            }
            Ok(None) => {}
            Err(error) if error.is_interruption => return Err(error),
            // The value is right as it stands.
            Err(_) => tower.host.note_once(
                "the sides of this quotient may share a factor, which the signs of its roots or their size hide",
            ),
        }
    }
    Ok(if has_changed { symbols.answer(&quotients, answer.shape) } else { answer })
}
