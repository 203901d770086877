//! Powers among the factors that hold no free symbol, as `1 + 2*sin(t)*cos(t)` is a square.
//!
//! Such factors are not unique: sin² is also (1 - cos)(1 + cos). But they are unique in half angles,
//! and once a linear radicand is solved for its variable. So the product is factored there, and its
//! squarefree parts are written in the atoms again. Other roots allow no such change of variables,
//! and a square that their norm points to is refused.

use std::collections::BTreeMap;

use super::refine::{Piece, Source};
use super::substitution::{Solving, Substitution};
use super::symbols::{Powers, degree_on_side, holds, total_degree};
use super::tower::{MOST_ROOTS_IN_NORM, Tower};
use crate::functions::circle::CirclePoint;
use crate::poly::Polynomial;
use crate::poly::side::Side;
use crate::syntax::diagnostic::Fallible;

/// A factor is dense in half angles, and no power is sought if it could have more terms there.
const MOST_TERMS_IN_HALF_ANGLES: i64 = 1 << 14;

/// How far a product is factored. Numbers do not count.
#[derive(Default)]
struct Counts {
    distinct: u64,
    /// With their multiplicities.
    factors: u64,
    /// The same, of those with several terms.
    sums: u64,
}

impl Tower<'_> {
    /// The same product with its hidden powers as powers. `None` if it hides none.
    pub fn with_powers_shown(
        &mut self,
        given: &Powers,
        source: Source,
    ) -> Fallible<Option<Powers>> {
        let relations = self.substitution(Solving::WithoutDivision)?.relations;
        let freed = self.keeping(relations);
        let mut suspects = Vec::from_iter(0..given.len());
        suspects.retain(|&position| {
            let (factor, _) = &given[position];
            freed.is_unit(factor) && freed.holds_related_function(factor)
        });
        if self.symbols.has_dependent_roots
            || suspects.iter().all(|&position| given[position].0.len() == 1)
        {
            return Ok(None);
        }
        let mut substitution = self.substitution(Solving::LastVariable)?;
        self.halve_angles(&mut substitution)?;
        for &position in &suspects {
            self.refuse_hidden_square(&given[position].0, &substitution)?;
        }
        if let Some(product) = self.better_product(given, &suspects, &substitution, source)? {
            return Ok(Some(product));
        }
        // Solving sqrt(a*b) for b writes (sqrt(a*b) + b)² with a denominator, but for a it does not.
        let root_count = self.relations.len() - substitution.relations.len();
        if root_count == substitution.halved_angles.len() {
            return Ok(None);
        }
        let mut substitution = self.substitution(Solving::FirstVariable)?;
        self.halve_angles(&mut substitution)?;
        self.better_product(given, &suspects, &substitution, source)
    }

    /// The product with its `suspects` factored after the substitution, if that shows more powers.
    fn better_product(
        &mut self,
        given: &Powers,
        suspects: &[usize],
        substitution: &Substitution,
        source: Source,
    ) -> Fallible<Option<Powers>> {
        let powers: Powers = suspects.iter().map(|&position| given[position].clone()).collect();
        if !self.is_worth_factoring(&powers, &substitution.halved_angles) {
            return Ok(None);
        }
        let factors = self.unique_factors(&powers, substitution)?;
        if factors.iter().all(|factor| factor.power.abs() == 1) {
            return Ok(None);
        }
        let mut pieces = self.in_whole_angles(factors, &substitution.halved_angles)?;
        for position in (0..given.len()).filter(|position| !suspects.contains(position)) {
            pieces.push(Piece::given(given, position));
        }
        let product = self.product_of(given, pieces)?;

        let before = self.counts(given);
        let after = self.counts(&product);
        let shows_more_powers = after.factors - after.distinct > before.factors - before.distinct;
        let divides_more =
            degree_on_side(&product, Side::Denominator) > degree_on_side(given, Side::Denominator);
        // (1 + cos)(1 + sin) is half the square of 1 + cos + sin, but if written so, it stays.
        let may_replace = source == Source::MultipliedOut
            || (after.factors, after.sums) > (before.factors, before.sums);
        Ok(if shows_more_powers && !divides_more && may_replace { Some(product) } else { None })
    }

    /// A square holds a root, or has at least the degree two in an angle.
    fn is_worth_factoring(&self, powers: &Powers, angles: &[CirclePoint<usize>]) -> bool {
        for (factor, _) in powers {
            let sizes = angles.iter().map(|&angle| 2 * degree_in(factor, angle) + 1);
            if sizes.fold(1, i64::saturating_mul) > MOST_TERMS_IN_HALF_ANGLES {
                return false;
            }
        }
        let degree = |angle| -> i64 {
            powers.iter().map(|(factor, power)| degree_in(factor, angle) * power.abs()).sum()
        };
        angles.iter().any(|&angle| degree(angle) >= 2)
            || powers.iter().any(|(factor, _)| self.least_radicand_degree(factor).is_some())
    }

    /// The irreducible factors of the product after the substitution, but for units.
    fn unique_factors(
        &mut self,
        powers: &Powers,
        substitution: &Substitution,
    ) -> Fallible<Vec<Piece>> {
        let product = self.product_node(powers)?;
        let image = self.substituted_node(product, substitution)?;
        let mut pieces = Vec::new();
        for (factor, power) in self.plain_factors(image)? {
            let is_one = |angle: &CirclePoint<usize>| {
                factor == self.symbols.sum_of_powers(&[(angle.cosine, 2), (angle.sine, 2)])
            };
            if !substitution.halved_angles.iter().any(is_one) {
                let is_plain = !substitution.relations.iter().any(|left| holds(&factor, left.root));
                pieces.push(Piece { is_plain, ..Piece::part(factor, power) });
            }
        }
        Ok(self.keeping(substitution.relations.clone()).split_fully(pieces)?.pieces)
    }

    /// Factors of the product in whole angles. Only a form of even degree in each half angle is one,
    /// so the other forms are joined to those of the same power, and squared if that is not enough.
    fn in_whole_angles(
        &mut self,
        factors: Vec<Piece>,
        angles: &[CirclePoint<usize>],
    ) -> Fallible<Vec<Piece>> {
        let is_even =
            |forms: &Powers| angles.iter().all(|&angle| degree_of_product(forms, angle) % 2 == 0);
        let mut groups = Vec::new();
        let mut odd_by_power = BTreeMap::<i64, Powers>::new();
        for Piece { polynomial, power, .. } in factors {
            let form = vec![(polynomial, 1)];
            if is_even(&form) {
                groups.push((form, power));
            } else {
                odd_by_power.entry(power).or_default().extend(form);
            }
        }
        for (power, forms) in odd_by_power {
            if is_even(&forms) {
                groups.push((forms, power));
            } else if power / 2 != 0 {
                groups.push((forms.into_iter().map(|(form, _)| (form, 2)).collect(), power / 2));
            }
        }
        let mut pieces = Vec::new();
        for (forms, power) in groups {
            pieces.push(Piece::part(self.form_in_whole_angles(&forms, angles)?, power));
        }
        Ok(pieces)
    }

    /// Up to a constant. Since 2C·C = 1 + cos and 2C·S = sin, a form F(C, S) of degree 2k is
    /// F(1 + cos, sin)/(1 + cos)^k.
    fn form_in_whole_angles(
        &mut self,
        forms: &Powers,
        angles: &[CirclePoint<usize>],
    ) -> Fallible<Polynomial> {
        let mut powers = Powers::new();
        let mut replacements = Vec::new();
        for &angle in angles {
            let one_plus_cosine =
                self.symbols.sum_of_powers(&[(angle.cosine, 0), (angle.cosine, 1)]);
            replacements.push((self.variables[angle.cosine], self.node(&one_plus_cosine)?));
            powers.push((one_plus_cosine, -degree_of_product(forms, angle) / 2));
        }
        let product = self.product_node(forms)?;
        let image = self.substitute(product, &replacements)?;
        powers.push((self.recover(image)?.numerator, 1));
        Ok(self.reduced(&powers)?.numerator)
    }

    fn counts(&self, product: &Powers) -> Counts {
        let mut counts = Counts::default();
        for (factor, power) in product {
            if !self.symbols.is_number(factor) {
                counts.distinct += 1;
                counts.factors += power.unsigned_abs();
                if factor.len() > 1 {
                    counts.sums += power.unsigned_abs();
                }
            }
        }
        counts
    }

    /// If q² divides a factor, the square of q's norm divides the factor's norm. That of
    /// q = u + v·root is u² - v²·radicand, which as a rule has at least the radicand's degree.
    fn refuse_hidden_square(
        &mut self,
        factor: &Polynomial,
        substitution: &Substitution,
    ) -> Fallible<()> {
        let freed = self.keeping(substitution.relations.clone());
        let Some(least_degree) = freed.least_radicand_degree(factor) else { return Ok(()) };
        if factor.len() == 1
            || !freed.is_unit(factor)
            || freed.relations_of(factor).len() > MOST_ROOTS_IN_NORM
        {
            return Ok(());
        }
        // Only the roots that are still there are taken out, or the norm would be a power anyway.
        let mut norm = self.element(factor)?;
        while let Some(&last) = norm.keys().flatten().max() {
            norm = self.conjugate_and_norm(&norm, last)?.1;
        }
        let norm = self.rational_part(&norm);
        let mut squared_degree = 0;
        for (factor, power) in self.plain_factors(norm)? {
            squared_degree += power.max(0) / 2 * total_degree(&factor);
        }
        if squared_degree >= least_degree.max(2) {
            return Err(self.refusal("this may hold a square, but has no unique factors"));
        }
        Ok(())
    }

    /// Among the roots of expressions that the polynomial holds. `None` if there is none.
    fn least_radicand_degree(&self, polynomial: &Polynomial) -> Option<i64> {
        let held = self.relations.iter().filter(|relation| {
            holds(polynomial, relation.root)
                && !relation.is_constant()
                && self.symbols.cosine_of(relation).is_none()
        });
        held.map(|relation| total_degree(&relation.radicand.numerator)).min()
    }
}

/// The total degree in the angle's two symbols.
fn degree_in(polynomial: &Polynomial, angle: CirclePoint<usize>) -> i64 {
    let coefficients = polynomial.split(&[Some(angle.cosine), Some(angle.sine)]);
    coefficients.keys().map(|exponents| exponents.iter().sum()).max().unwrap_or(0)
}

fn degree_of_product(powers: &Powers, angle: CirclePoint<usize>) -> i64 {
    powers.iter().map(|(factor, power)| degree_in(factor, angle) * power).sum()
}
