//! Hensel lifting across a plane, with one plane to a lane.
//!
//! A monic polynomial f in t, whose coefficients are series in s, splits at s = 0 into coprime
//! factors `g_0 h_0`. Comparing the terms in s^k of `f = g h` gives
//!
//! ```text
//! g_k h_0 + h_k g_0 = e_k,   where   e_k = f_k - (g_1 h_(k-1) + ... + g_(k-1) h_1),
//! ```
//!
//! so `g_k = e_k/h_0` modulo `g_0`, and `h_k = e_k/g_0` modulo `h_0`. All lanes have the same factors
//! at s = 0, so these two linear maps are computed once. More than two factors are split in halves.

use crate::engine::run::error::{Attempt, Setback};
use crate::field::random::Random;
use crate::field::{FiniteField, slices};
use crate::poly::dense::lockstep::{Lockstep, Nodes, Rows, transposed};
use crate::poly::dense::modulus::Modulus;
use crate::poly::dense::{Dense, Ring};

/// What a monic polynomial in t adds to its value at s = 0: for each power of s from the first on,
/// the coefficients below the leading one.
pub type Tail<F> = Vec<Rows<F>>;

type Matrix<F> = Vec<Dense<F>>;

/// A balanced tree whose leaves are the factors.
pub enum Hensel<F: FiniteField> {
    Factor,
    Pair(Box<Pair<F>>),
}

pub struct Pair<F: FiniteField> {
    halves: [Hensel<F>; 2],
    /// The maps from `e_k` to `g_k` and to `h_k`.
    corrections: [Matrix<F>; 2],
    /// The products in `e_k` are taken pointwise, at these values of t.
    nodes: Nodes<F>,
    /// The map from a polynomial to its values there.
    node_powers: Matrix<F>,
}

impl<F: FiniteField> Hensel<F> {
    /// Prepares to lift these monic factors, in time quadratic in their degree. It is unlucky
    /// unless they are coprime.
    pub fn new(random: &mut Random, ring: &Ring<F>, factors: &[Dense<F>]) -> Attempt<Self> {
        if factors.len() == 1 {
            return Ok(Self::Factor);
        }
        let field = &ring.field;
        let (left, right) = factors.split_at(factors.len() / 2);
        let g = ring.product(left);
        let h = ring.product(right);
        let degree = g.len() + h.len() - 2;
        let corrections =
            [division_matrix(ring, &h, &g, degree)?, division_matrix(ring, &g, &h, degree)?];

        // A product of two corrections has a degree of at most `degree - 2`.
        let points = field.random_units(random, degree - 1);
        let longest = g.len().max(h.len()) - 1;
        let mut node_powers = Vec::with_capacity(points.len());
        for point in &points {
            node_powers.push(slices::progression(field, &field.one(), point, longest));
        }
        let nodes = Nodes::new(ring, points).ok_or(Setback::Unlucky)?;
        let halves = [Self::new(random, ring, left)?, Self::new(random, ring, right)?];
        Ok(Self::Pair(Box::new(Pair { halves, corrections, nodes, node_powers })))
    }

    /// The tail of each factor, given that of their product. For degree d and precision k, a lane
    /// takes about `d k (d + k)` multiplications.
    pub fn lift(&self, lockstep: &Lockstep<F>, product: Tail<F>) -> Vec<Tail<F>> {
        let Self::Pair(pair) = self else { return vec![product] };
        let mut tails: [Tail<F>; 2] = Default::default();
        // For each half and each node, the tail so far at that value of t.
        let no_terms = vec![Rows::<F>::new(); pair.node_powers.len()];
        let mut tails_at_nodes = [no_terms.clone(), no_terms];
        for (index, mut error) in product.into_iter().enumerate() {
            // Here k is `index + 1`, and tails start at s^1, so s^k has the index `k - 2` in theirs.
            if index > 0 {
                let [g, h] = &tails_at_nodes;
                let known: Rows<F> =
                    g.iter().zip(h).map(|(g, h)| lockstep.coefficient(g, h, index - 1)).collect();
                error = lockstep.less(error, 1, &pair.nodes.interpolate(lockstep, &known));
            }
            for half in 0..2 {
                let correction = lockstep.apply(&pair.corrections[half], &error);
                let values = lockstep.apply(&pair.node_powers, &correction);
                for (series, value) in tails_at_nodes[half].iter_mut().zip(values) {
                    series.push(value);
                }
                tails[half].push(correction);
            }
        }
        let mut lifted = Vec::new();
        for (half, tail) in pair.halves.iter().zip(tails) {
            lifted.append(&mut half.lift(lockstep, tail));
        }
        lifted
    }
}

/// The matrix that takes a polynomial of `length` coefficients to its quotient by `divisor`, modulo
/// the monic `modulus`.
fn division_matrix<F: FiniteField>(
    ring: &Ring<F>,
    divisor: &Dense<F>,
    modulus: &Dense<F>,
    length: usize,
) -> Attempt<Matrix<F>> {
    let field = &ring.field;
    let degree = modulus.len() - 1;
    let mut column = Modulus::new(ring, modulus).inverse(divisor).ok_or(Setback::Unlucky)?;
    column.resize(degree, field.zero());
    let mut columns = Vec::with_capacity(length);
    for _ in 0..length {
        // The next column is t times this one, less the multiple of the modulus that overflows.
        let mut next = [&[field.zero()], &column[..degree - 1]].concat();
        slices::add_multiple(field, &mut next, &field.neg(&column[degree - 1]), modulus);
        columns.push(std::mem::replace(&mut column, next));
    }
    Ok(transposed(columns))
}
