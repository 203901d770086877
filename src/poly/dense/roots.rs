//! The roots of a polynomial that splits into distinct linear factors.
//!
//! Over a Fourier prime, tangent Graeffe transforms (Grenet, van der Hoeven and Lecerf) take
//! O(M(n) log p). Cantor and Zassenhaus's splitting works in any field, and costs log n times more.

use num_bigint::BigUint;

use super::modulus::Modulus;
use super::tree::ProductTree;
use super::{Dense, Ring, reversed};
use crate::field::random::Random;
use crate::field::{FiniteField, slices};

/// Graeffe's roots are sought among this many times the degree; the share that collides is left
/// for the next round.
const ROOM: usize = 4;
/// Graeffe's transforms pay when the candidates are at most this many times the degree.
const MOST_ROOM: usize = 1024;
/// Up to this characteristic, every value of a trace is tried.
const SMALL_CHARACTERISTIC: u32 = 31;
/// Below this degree splitting is faster.
const GRAEFFE_CUTOFF: usize = 24;
/// From this degree on, the roots in an extension are parted by traces.
const TRACE_CUTOFF: usize = 64;

impl<F: FiniteField> Ring<'_, F> {
    /// The roots of a monic polynomial. `None` unless it has as many distinct ones as its degree.
    pub fn roots(&self, polynomial: &[F::Elem], random: &mut Random) -> Option<Vec<F::Elem>> {
        let mut rest = polynomial.to_vec();
        let mut roots = Vec::new();
        while let Some(candidates) = self.graeffe_candidates(rest.len() - 1) {
            let found = self.graeffe_roots(&rest, candidates, random);
            // A split polynomial yields about three quarters of its roots.
            if found.len() < rest.len() / 4 {
                return None;
            }
            rest = self.divide(&rest, ProductTree::new(self, &found).product()).0;
            roots.extend(found);
        }
        roots.extend(self.roots_by_splitting(rest, random)?);
        let distinct: rustc_hash::FxHashSet<_> = roots.iter().collect();
        if distinct.len() < roots.len() {
            return None;
        }
        Some(roots)
    }

    /// The order of the subgroup into which repeated squaring should send the roots.
    fn graeffe_candidates(&self, degree: usize) -> Option<usize> {
        let order = self.units.order();
        let mut candidates = (order >> order.trailing_zeros()) as usize;
        while candidates < ROOM * degree {
            candidates *= 2;
        }
        let exists = self.transform_lengths(candidates).first()?.0 == candidates;
        let pays = degree >= GRAEFFE_CUTOFF && candidates <= MOST_ROOM * degree;
        if exists && pays && self.field.characteristic() == (order + 1).into() {
            Some(candidates)
        } else {
            None
        }
    }

    /// The roots whose shifted powers are simple roots of the Graeffe transform.
    fn graeffe_roots(
        &self,
        polynomial: &[F::Elem],
        candidates: usize,
        random: &mut Random,
    ) -> Vec<F::Elem> {
        let field = &self.field;
        let shift = field.random(random);
        let exponent = self.units.order() / candidates as u64;
        let mut value = self.taylor_shift(polynomial, &shift);
        let mut tangent = self.derivative(&value);
        // With f(z) = e(z^2) + z o(z^2), the roots of e^2 - z o^2 are the squares of those of f.
        // The tangent follows f(z + t) to first order in t, from which each root is found again.
        for _ in 0..exponent.ilog2() {
            let part = |p: &[F::Elem], parity| p.iter().skip(parity).step_by(2).cloned().collect();
            let [even, odd, even_tangent, odd_tangent]: [Dense<F>; 4] =
                [part(&value, 0), part(&value, 1), part(&tangent, 0), part(&tangent, 1)];
            let raised = [vec![field.zero()], self.negated(&odd)].concat();
            let operands = [&even[..], &odd, &raised, &even_tangent, &odd_tangent];
            // The tangent's factor of two at each step cancels the exponent in the formula below.
            let sums: [&[_]; 2] = [&[(0, 0), (2, 1)], &[(0, 3), (2, 4)]];
            let pair = self.sums_of_products(&operands, &sums, 0..polynomial.len());
            [value, tangent] = pair.try_into().expect("one result for each sum");
        }
        let scaled_slope = [vec![field.zero()], self.derivative(&value)].concat();
        let [values, slopes, tangents] =
            [value, scaled_slope, tangent].map(|p| self.evaluate_on_roots(&p, candidates));
        let is_simple = |&index: &usize| {
            field.is_zero(&values[index])
                && !field.is_zero(&slopes[index])
                && !field.is_zero(&tangents[index])
        };
        let simple: Vec<usize> = (0..candidates).filter(is_simple).collect();
        let mut inverses: Vec<_> = simple.iter().map(|&index| tangents[index].clone()).collect();
        slices::invert(field, &mut inverses).expect("the zero tangents were left out");
        let root = |(&index, inverse)| field.add(&field.mul(&slopes[index], inverse), &shift);
        simple.iter().zip(&inverses).map(root).collect()
    }

    /// `polynomial(z + shift)` by one product, for a degree below the characteristic.
    fn taylor_shift(&self, polynomial: &[F::Elem], shift: &F::Elem) -> Dense<F> {
        let field = &self.field;
        let length = polynomial.len();
        // k! times the new coefficient k is the sum over j of j! c_j shift^(j - k)/(j - k)!.
        let mut factorials = vec![field.one()];
        for index in 1..length {
            factorials.push(field.mul(&factorials[index - 1], &field.small(index as i64)));
        }
        let mut weighted = polynomial.to_vec();
        slices::multiply(field, &mut weighted, &factorials);
        slices::invert(field, &mut factorials).expect("the degree is below the characteristic");
        let mut exponential = slices::progression(field, &field.one(), shift, length);
        slices::multiply(field, &mut exponential, &factorials);
        let mut shifted = self.multiply_range(&reversed(&weighted), &exponential, 0..length);
        shifted.reverse();
        slices::multiply(field, &mut shifted, &factorials);
        shifted
    }

    pub(super) fn roots_by_splitting(
        &self,
        polynomial: Dense<F>,
        random: &mut Random,
    ) -> Option<Vec<F::Elem>> {
        if self.field.degree() > 1 && polynomial.len() > TRACE_CUTOFF {
            return self.roots_by_traces(polynomial, random);
        }
        self.split(polynomial, |factor, _| self.splitter(factor, random))
    }

    /// In an extension, a trace takes its values in the prime field, where a short power splits
    /// them. The traces are combinations of the variable's conjugates, which are found only once.
    fn roots_by_traces(&self, polynomial: Dense<F>, random: &mut Random) -> Option<Vec<F::Elem>> {
        let field = &self.field;
        let prime = self.field.characteristic();
        let modulus = Modulus::new(self, &polynomial);
        let mut conjugates = vec![vec![field.zero(), field.one()]];
        for at in 0..field.degree() {
            conjugates.push(modulus.power(&conjugates[at], &prime));
        }
        // The polynomial splits into distinct linear factors exactly if it divides z^q - z.
        if conjugates.pop()? != conjugates[0] {
            return None;
        }
        let mut open = vec![(polynomial, conjugates)];
        let mut roots = Vec::new();
        while let Some((factor, mut conjugates)) = open.pop() {
            if factor.len() <= 2 {
                if let [constant, _] = &factor[..] {
                    roots.push(field.neg(constant));
                }
                continue;
            }
            let mut scale = field.random(random);
            let mut trace = vec![field.zero(); factor.len() - 1];
            let longest = conjugates.iter().map(Vec::len).max().unwrap_or(0);
            let inverse =
                self.invert_series(&reversed(&factor), (longest + 1).saturating_sub(factor.len()));
            for conjugate in &mut conjugates {
                if conjugate.len() >= factor.len() {
                    *conjugate = self.divide_with(conjugate, &factor, &inverse).1;
                }
                slices::add_multiple(field, &mut trace, &scale, conjugate);
                scale = field.big_power(&scale, &prime);
            }
            if prime.bit(0) {
                // Without a shift, roots whose ratio is a square of the prime field would never
                // part.
                trace[0] = field.add(&trace[0], &field.integer(&random.below_big(&prime).into()));
                trace = self.power_modulo(&self.trimmed(trace), &(&prime >> 1), &factor);
                self.add_shifted(&mut trace, &[field.one()], 0);
            }
            let part = self.gcd(&factor, &self.trimmed(trace));
            open.extend([(self.divide(&factor, &part).0, conjugates.clone()), (part, conjugates)]);
        }
        Some(roots)
    }

    /// The roots, each once, of any trimmed polynomial of positive degree.
    pub fn distinct_roots(&self, polynomial: &[F::Elem], random: &mut Random) -> Vec<F::Elem> {
        let field = &self.field;
        let mut fixed = self.power_modulo(&[field.zero(), field.one()], &field.order(), polynomial);
        self.add_shifted(&mut fixed, &[field.small(-1)], 1);
        self.roots(&self.gcd(polynomial, &self.trimmed(fixed)), random).unwrap_or_default()
    }

    pub fn has_small_characteristic(field: &F) -> bool {
        field.characteristic() <= SMALL_CHARACTERISTIC.into()
    }

    /// As [`Ring::roots`], with the splitters taken in a fixed order: in a small characteristic
    /// Berlekamp's traces, and else the quadratic characters of successive shifts.
    pub fn roots_without_chance(&self, polynomial: Dense<F>) -> Option<Vec<F::Elem>> {
        let field = &self.field;
        let prime = self.field.characteristic();
        self.split(polynomial, |factor, attempt| {
            let turn = BigUint::from(attempt) / &prime;
            let residue = BigUint::from(attempt) % &prime;
            if !Self::has_small_characteristic(field) {
                let shift = field.element(&[residue, turn + 1u32][..field.degree().min(2)]);
                return self.character(&[shift, field.one()], factor);
            }
            let basis: Vec<_> =
                (0..field.degree()).map(|index| BigUint::from(turn == index.into())).collect();
            let mut trace = self.trace(&[field.zero(), field.element(&basis)], factor);
            self.add_shifted(&mut trace, &[field.element(&[residue])], 0);
            self.trimmed(trace)
        })
    }

    /// Splits by the gcd with `splitter(factor, attempt)` until the factors are linear.
    fn split(
        &self,
        polynomial: Dense<F>,
        mut splitter: impl FnMut(&[F::Elem], usize) -> Dense<F>,
    ) -> Option<Vec<F::Elem>> {
        let z = [self.field.zero(), self.field.one()];
        if polynomial.len() > 2 && self.power_modulo(&z, &self.field.order(), &polynomial) != z {
            return None;
        }
        let mut open = vec![(polynomial, 0)];
        let mut roots = Vec::new();
        while let Some((factor, attempt)) = open.pop() {
            match &factor[..] {
                [] | [_] => {}
                [constant, _] => roots.push(self.field.neg(constant)),
                _ => {
                    let part = self.gcd(&factor, &splitter(&factor, attempt));
                    open.extend(
                        [self.divide(&factor, &part).0, part].map(|part| (part, attempt + 1)),
                    );
                }
            }
        }
        Some(roots)
    }

    /// A polynomial that vanishes on a random half of the field, reduced by `modulus`.
    fn splitter(&self, modulus: &[F::Elem], random: &mut Random) -> Dense<F> {
        self.halver(&[self.field.random(random), self.field.random(random)], modulus)
    }

    /// A polynomial that vanishes where the value of `element` lies in one half of the field.
    pub(super) fn halver(&self, element: &[F::Elem], modulus: &[F::Elem]) -> Dense<F> {
        if self.field.characteristic().bit(0) {
            self.character(element, modulus)
        } else {
            self.trace(element, modulus)
        }
    }

    /// It vanishes where `linear` is no square.
    fn character(&self, linear: &[F::Elem], modulus: &[F::Elem]) -> Dense<F> {
        let mut character = self.power_modulo(linear, &(self.field.order() >> 1), modulus);
        self.add_shifted(&mut character, &[self.field.one()], 0);
        self.trimmed(character)
    }

    /// The trace of `linear` down to the prime field.
    fn trace(&self, linear: &[F::Elem], modulus: &[F::Elem]) -> Dense<F> {
        let prime = self.field.characteristic();
        let mut trace = linear.to_vec();
        for _ in 1..self.field.degree() {
            trace = if prime.bit(0) {
                self.power_modulo(&trace, &prime, modulus)
            } else {
                self.divide(&self.multiply(&trace, &trace), modulus).1
            };
            self.add_shifted(&mut trace, linear, 0);
        }
        self.trimmed(trace)
    }
}
