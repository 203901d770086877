//! Results in which roots were variables to the engine. Their squares are replaced by the radicands,
//! and the quotients found again, until no root has a power above the first.

use std::sync::Arc;

use super::model::Model;
use crate::blackbox::node::{NodeId, Place};
use crate::engine::auto;
use crate::engine::run::budget::Budgeted;
use crate::engine::run::request::{INNER_ERROR_BITS, Options};
use crate::engine::turns::budgets;
use crate::eval::lower::Lowering;
use crate::poly::coefficient::Coefficient;
use crate::poly::{Polynomial, Quotient};
use crate::syntax::diagnostic::Fallible;

/// With more roots than this below the line, clearing them is never shorter.
const MOST_CLEARED: usize = 8;

/// What an engine has found.
#[derive(Clone)]
pub struct Found {
    pub variables: Vec<String>,
    pub quotients: Vec<Quotient>,
}

fn size(quotient: &Quotient) -> usize {
    quotient.numerator.len() + quotient.denominator.len()
}

impl Lowering<'_> {
    /// For each of the model's roots, its position among the variables.
    fn positions(&self, model: &Model, found: &Found) -> Vec<Option<usize>> {
        let places: rustc_hash::FxHashMap<_, _> =
            found.variables.iter().map(String::as_str).zip(0..).collect();
        model
            .roots
            .iter()
            .map(|root| places.get(self.graph.as_variable(root.symbol)?).copied())
            .collect()
    }

    /// `None` if there are more terms than the `budget`.
    fn find_again(
        &mut self,
        model: &Model,
        outputs: &[NodeId],
        budget: u64,
        place: Place,
    ) -> Fallible<Option<Found>> {
        let program = self.compile(outputs, &model.ground)?;
        let options = Options { error_bits: INNER_ERROR_BITS, ..self.options() };
        let outcome = match auto::rinterp_within(&program, &options, budget, self.context.monitor) {
            Ok(Budgeted::Exceeded) => return Ok(None),
            Ok(Budgeted::Finished(outcome)) => Ok(outcome),
            Err(error) => Err(error),
        };
        let quotients = self.account(outcome, place)?;
        Ok(Some(Found { quotients, variables: program.variables().to_vec() }))
    }

    pub(super) fn reduce_roots(
        &mut self,
        model: &Model,
        mut found: Found,
        budget: u64,
        place: Place,
    ) -> Fallible<Option<Found>> {
        loop {
            let positions = self.positions(model, &found);
            let sides =
                || found.quotients.iter().flat_map(|own| [&own.numerator, &own.denominator]);
            let is_raised =
                |position: &usize| sides().any(|side| side.exponent_range(*position).1 > 1);
            let raised: Vec<_> = positions
                .iter()
                .zip(&model.roots)
                .filter_map(|(own, root)| Some((own.filter(is_raised)?, root.radicand)))
                .collect();
            if raised.is_empty() {
                return Ok(Some(found));
            }
            let mut arguments: Vec<_> =
                found.variables.iter().map(|name| self.graph.variable(name)).collect();
            arguments.extend(raised.iter().map(|own| own.1));
            let lowered = |side: &Polynomial| {
                let term = |(term, coefficient): (usize, &Coefficient)| {
                    let mut exponents: Vec<_> = side.exponents(term).collect();
                    for &(position, _) in &raised {
                        exponents.push(exponents[position] / 2);
                        exponents[position] %= 2;
                    }
                    (exponents, coefficient.clone())
                };
                Polynomial::from_terms(
                    arguments.len(),
                    side.coefficients().iter().enumerate().map(term).collect(),
                )
            };
            let mut outputs = Vec::new();
            for Quotient { numerator, denominator } in &found.quotients {
                let sides = [
                    self.side(lowered(numerator), &arguments, place)?,
                    self.side(lowered(denominator), &arguments, place)?,
                ];
                outputs.push(self.quotient(sides, place)?);
            }
            let Some(again) = self.find_again(model, &outputs, budget, place)? else {
                return Ok(None);
            };
            found = again;
        }
    }

    fn side(
        &mut self,
        polynomial: Polynomial,
        arguments: &[NodeId],
        place: Place,
    ) -> Fallible<NodeId> {
        self.build(place, |graph| {
            let generator = graph.generator();
            graph.algebraic_polynomial(Arc::new(polynomial), generator, arguments.to_vec(), place)
        })
    }

    fn quotient(&mut self, [above, below]: [NodeId; 2], place: Place) -> Fallible<NodeId> {
        self.build(place, |graph| {
            let inverse = graph.inverse(below, place)?;
            graph.product(vec![above, inverse])
        })
    }

    /// The same quotients with no root below the line, unless that takes many more terms.
    pub(super) fn clear_roots(
        &mut self,
        model: &Model,
        first: &Found,
        place: Place,
    ) -> Fallible<Option<Found>> {
        let most =
            budgets::for_clearing_roots(first.quotients.iter().map(size).sum::<usize>() as u64)
                .min(self.context.max_terms - 1);
        let (mut found, mut cleared) = (first.clone(), 0);
        for (index, root) in model.roots.iter().enumerate().rev() {
            let Some(position) = self.positions(model, &found)[index] else { continue };
            let is_below = |own: &Quotient| own.denominator.exponent_range(position).1 > 0;
            if !found.quotients.iter().any(is_below) {
                continue;
            }
            cleared += 1;
            if cleared > MOST_CLEARED {
                return Ok(None);
            }
            let (arguments, mut outputs): (Vec<_>, _) = (
                found.variables.iter().map(|name| self.graph.variable(name)).collect(),
                Vec::new(),
            );
            for own in &found.quotients {
                // (a + b r)/(c + d r) is (a + b r)(c - d r)/(c² - d² r²).
                let mut parts = Vec::new();
                for side in [&own.numerator, &own.denominator] {
                    let mut split = side.split(&[Some(position)]);
                    for exponent in [0, 1] {
                        let part = split
                            .remove(&[exponent][..])
                            .unwrap_or_else(|| Polynomial::new(side.layout().clone()));
                        parts.push(self.side(part, &arguments, place)?);
                    }
                }
                let sides = self.build(place, |graph| {
                    let (&[a, b, c, d], one) = (&parts[..], graph.integer(1)) else {
                        unreachable!("each side has two parts")
                    };
                    let (conjugate, minus) =
                        (if is_below(own) { c } else { one }, graph.negate(d)?);
                    let scaled = graph.product(vec![minus, root.radicand])?;
                    let mixed = graph.dot([[b, conjugate], [a, minus]].into_iter())?;
                    Ok([
                        graph
                            .dot([[a, conjugate], [b, scaled], [mixed, root.symbol]].into_iter())?,
                        graph.dot([[c, conjugate], [d, scaled]].into_iter())?,
                    ])
                })?;
                outputs.push(self.quotient(sides, place)?);
            }
            let Some(again) = self.find_again(model, &outputs, most, place)? else {
                return Ok(None);
            };
            let Some(again) = self.reduce_roots(model, again, most, place)? else {
                return Ok(None);
            };
            found = again;
        }
        Ok((cleared > 0).then_some(found))
    }
}
