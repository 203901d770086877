//! Kaltofen and Lakshman's algorithm Invert (their §5), modulo a power of a prime.
//!
//! Given nodes v_j and the power sums a_i = x_1 v_1^i + ... + x_n v_n^i for i below n, it finds the
//! weights x_j in O(M(n) log n) operations. Steps 1 to 4 are here. Step 5 divides the result of
//! step 3 by that of step 4, which each caller does in the way that suits it.

use num_bigint::BigUint;

use crate::field::Field;
use crate::poly::dense::reversed;
use crate::poly::padic::PadicRing;

/// From this length on, the tree's products are quicker by Kronecker's substitution.
pub const KRONECKER_LENGTH: usize = 5;

/// B(z), the product of the z - v_j, above the trees of the two halves of the nodes.
pub struct ProductTree {
    /// From the leading coefficient down.
    pub product: Vec<BigUint>,
    /// A single node has none.
    halves: Vec<ProductTree>,
}

impl ProductTree {
    /// Step 1, for one node or more.
    pub fn new(ring: &PadicRing, nodes: &[BigUint]) -> Self {
        if let [node] = nodes {
            let product = vec![ring.scalars.one(), ring.scalars.neg(node)];
            return Self { product, halves: Vec::new() };
        }
        let (left, right) = nodes.split_at(nodes.len() / 2);
        let left = Self::new(ring, left);
        let right = Self::new(ring, right);
        Self { product: ring.multiply(&left.product, &right.product), halves: vec![left, right] }
    }

    fn node_count(&self) -> usize {
        self.product.len() - 1
    }

    /// Steps 2 and 3: each x_j B'(v_j), from as many power sums as there are nodes.
    pub fn scaled_weights(&self, ring: &PadicRing, sums: &[BigUint]) -> Vec<BigUint> {
        let [left, right] = &self.halves[..] else {
            return vec![sums[0].clone()];
        };
        let mut weights = Vec::with_capacity(self.node_count());
        for (kept, removed) in [(left, right), (right, left)] {
            // Applied to the sums as a recurrence, a polynomial multiplies each weight by its value
            // at the node. So one half's product leaves power sums over the other half alone.
            let exponents = removed.node_count()..self.node_count();
            let sums = ring.part_of_product(sums, &removed.product, exponents);
            weights.extend(kept.scaled_weights(ring, &sums));
        }
        weights
    }

    /// Step 4: each B'(v_j).
    pub fn derivative_at_nodes(&self, ring: &PadicRing) -> Vec<BigUint> {
        // B'/B is the sum of the 1/(z - v_j), so its series in 1/z holds the sums for x_j = 1.
        let derivative = reversed(&ring.derivative(&reversed(&self.product)));
        let inverse = ring.invert_series(&self.product, self.node_count());
        let sums = ring.part_of_product(&derivative, &inverse, 0..self.node_count());
        self.scaled_weights(ring, &sums)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::monitor::Monitor;
    use crate::field::random::Random;

    #[test]
    fn a_tree_solves_what_plain_powers_sum_up() {
        let monitor = Monitor::default();
        let mut random = Random::new(1);
        for (count, precision) in [(1, 1), (2, 9), (5, 3), (11, 40), (37, 1), (64, 7)] {
            let modulus = BigUint::from(257u32).pow(precision);
            let ring = PadicRing::new(modulus.clone(), KRONECKER_LENGTH, &monitor);
            let scalars = &ring.scalars;
            let nodes: Vec<_> = (0..count).map(|_| random.below_big(&modulus)).collect();
            let mut sums = vec![BigUint::ZERO; count];
            let mut slopes = Vec::new();
            let mut scaled_weights = Vec::new();
            for (j, node) in nodes.iter().enumerate() {
                let weight = random.below_big(&modulus);
                for (i, sum) in sums.iter_mut().enumerate() {
                    *sum = (&*sum + &weight * scalars.power(node, i as u64)) % &modulus;
                }
                let mut slope = scalars.one();
                for other in nodes[..j].iter().chain(&nodes[j + 1..]) {
                    slope = scalars.mul(&slope, &scalars.sub(node, other));
                }
                scaled_weights.push(scalars.mul(&weight, &slope));
                slopes.push(slope);
            }
            let tree = ProductTree::new(&ring, &nodes);
            assert_eq!(tree.derivative_at_nodes(&ring), slopes);
            assert_eq!(tree.scaled_weights(&ring, &sums), scaled_weights);
        }
    }
}
