//! Polynomials modulo a power of a prime, as Kaltofen and Lakshman's §5 and §6 need them.
//!
//! That is no field and has no transform, so `poly::dense` does not serve. A product of polynomials
//! is one product of long integers here, and everything else is built on products.

use std::ops::Range;

use num_bigint::BigUint;

use crate::base::monitor::Monitor;
use crate::field::Field;
use crate::field::big::BigField;
use crate::poly::dense::reversed;

/// Up to this length of the shorter factor, packing costs more than it saves.
const SCHOOLBOOK_LENGTH: usize = 4;

pub struct PrimePower<'m> {
    pub modulus: BigUint,
    /// Its `inverse` fails for the multiples of the prime.
    pub ring: BigField,
    monitor: &'m Monitor,
}

impl<'m> PrimePower<'m> {
    pub fn new(modulus: BigUint, monitor: &'m Monitor) -> Self {
        Self { ring: BigField::new(modulus.clone()), modulus, monitor }
    }

    pub fn squared(&self) -> Self {
        Self::new(&self.modulus * &self.modulus, self.monitor)
    }

    pub fn reduce(&self, numbers: &[BigUint]) -> Vec<BigUint> {
        numbers.iter().map(|number| number % &self.modulus).collect()
    }

    /// Newton's step on an inverse that is right to half the precision.
    pub fn refine_inverse(&self, inverse: &mut BigUint, unit: &BigUint) {
        self.monitor.check();
        let ring = &self.ring;
        *inverse = ring.mul(inverse, &ring.sub(&ring.small(2), &ring.mul(inverse, unit)));
    }

    /// The coefficients in `range` of a product of reduced polynomials.
    pub fn multiply(&self, a: &[BigUint], b: &[BigUint], range: Range<usize>) -> Vec<BigUint> {
        self.monitor.check();
        let [a, b] = [a, b].map(|side| &side[..side.len().min(range.end)]);
        if a.len().min(b.len()) <= SCHOOLBOOK_LENGTH {
            let coefficient = |index: usize| {
                self.monitor.check();
                let places = (index + 1).saturating_sub(b.len())..a.len().min(index + 1);
                places.map(|i| &a[i] * &b[index - i]).sum::<BigUint>() % &self.modulus
            };
            return range.map(coefficient).collect();
        }
        // Kronecker's substitution: a slot holds any sum of 2^32 products.
        let slot = (2 * self.modulus.bits()).div_ceil(32) as usize + 1;
        let [a, b] = [a, b].map(|side| {
            let mut digits = Vec::with_capacity(slot * side.len());
            for (coefficient, slots) in side.iter().zip(1..) {
                digits.extend(coefficient.iter_u32_digits());
                digits.resize(slot * slots, 0);
            }
            BigUint::new(digits)
        });
        let mut digits = (a * b).to_u32_digits();
        digits.resize(slot * range.end, 0);
        let slots = digits.chunks(slot).skip(range.start);
        slots.map(|digits| BigUint::from_slice(digits) % &self.modulus).collect()
    }

    /// `1/series` to `length` terms, for a series that starts with one.
    fn invert_series(&self, series: &[BigUint], length: usize) -> Vec<BigUint> {
        if length <= 1 {
            return vec![self.ring.one(); length];
        }
        let mut inverse = self.invert_series(series, length.div_ceil(2));
        let error = self.multiply(series, &inverse, inverse.len()..length);
        let correction = self.multiply(&error, &inverse, 0..error.len());
        inverse.extend(correction.iter().map(|c| self.ring.neg(c)));
        inverse
    }
}

/// Step 1 of the algorithm Invert: B(z), the product of `z - node` over one node or more.
pub struct Tree {
    /// From the leading coefficient down.
    pub product: Vec<BigUint>,
    halves: Vec<Tree>,
}

impl Tree {
    pub fn new(modulo: &PrimePower, nodes: &[BigUint]) -> Self {
        if let [node] = nodes {
            let product = vec![modulo.ring.one(), modulo.ring.neg(node)];
            return Self { product, halves: Vec::new() };
        }
        let halves: [_; 2] = nodes.split_at(nodes.len() / 2).into();
        let halves = Vec::from(halves.map(|nodes| Self::new(modulo, nodes)));
        let product = modulo.multiply(&halves[0].product, &halves[1].product, 0..nodes.len() + 1);
        Self { product, halves }
    }

    fn size(&self) -> usize {
        self.product.len() - 1
    }

    /// Steps 2 and 3: from the first sums of `weight * node^i`, each weight times B' at its node.
    pub fn scaled_weights(&self, modulo: &PrimePower, sums: &[BigUint]) -> Vec<BigUint> {
        let [left, right] = &self.halves[..] else { return vec![sums[0].clone()] };
        let without = |own: &Self, other: &Self| {
            let sums = modulo.multiply(sums, &other.product, other.size()..self.size());
            own.scaled_weights(modulo, &sums)
        };
        [without(left, right), without(right, left)].concat()
    }

    /// Step 4: B' at each node. The expansion of B'/B holds the sums for weights of one.
    pub fn slopes(&self, modulo: &PrimePower) -> Vec<BigUint> {
        let terms = reversed(&self.product).into_iter().zip(0u64..).skip(1);
        let derivative: Vec<_> = terms.map(|(c, e)| c * e % &modulo.modulus).collect();
        let inverse = modulo.invert_series(&self.product, self.size());
        let sums = modulo.multiply(&reversed(&derivative), &inverse, 0..self.size());
        self.scaled_weights(modulo, &sums)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::field::random::Random;

    #[test]
    fn a_tree_solves_what_plain_powers_sum_up() {
        let (monitor, mut random) = (Monitor::default(), Random::new(1));
        for (count, precision) in [(1, 1), (2, 9), (5, 3), (11, 40), (37, 1), (64, 7)] {
            let modulo = PrimePower::new(BigUint::from(257u32).pow(precision), &monitor);
            let ring = &modulo.ring;
            let [nodes, weights] = [(); 2]
                .map(|()| Vec::from_iter((0..count).map(|_| random.below_big(&modulo.modulus))));
            let sum = |i: usize| {
                let terms = nodes.iter().zip(&weights).map(|(x, c)| c * ring.power(x, i as u64));
                terms.sum::<BigUint>() % &modulo.modulus
            };
            let slope = |j: usize| {
                let others = (0..count).filter(|&k| k != j).map(|k| ring.sub(&nodes[j], &nodes[k]));
                others.fold(ring.one(), |a, b| ring.mul(&a, &b))
            };
            let tree = Tree::new(&modulo, &nodes);
            assert_eq!(tree.slopes(&modulo), Vec::from_iter((0..count).map(slope)));
            assert_eq!(
                tree.scaled_weights(&modulo, &Vec::from_iter((0..count).map(sum))),
                Vec::from_iter((0..count).map(|j| ring.mul(&weights[j], &slope(j))))
            );
        }
    }
}
