//! Product trees: evaluation, interpolation and Vandermonde systems at many points, each in
//! O(M(n) log n) (Kaltofen and Lakshman, §5).

use super::recurrence::Recurrence;
use super::{Dense, Ring, reversed};
use crate::base::parallel;
use crate::field::{FiniteField, slices};

/// A leaf holds up to this many points, and treats them by quadratic methods.
const LEAF_POINTS: usize = 32;
/// Subtrees with this many points are worth a thread.
const PARALLEL_POINTS: usize = 2048;

pub struct ProductTree<F: FiniteField> {
    /// The product of `z - point` over the points below.
    product: Dense<F>,
    below: Below<F>,
}

enum Below<F: FiniteField> {
    Points(Vec<F::Elem>),
    Halves(Box<[ProductTree<F>; 2]>),
}

/// The results for the two halves of a tree with so many points.
fn both<T: Send>(points: usize, task: impl Fn(usize) -> T + Sync) -> [T; 2] {
    if points < PARALLEL_POINTS {
        return [task(0), task(1)];
    }
    let mut halves = parallel::map(2, &task);
    [halves.remove(0), halves.remove(0)]
}

impl<F: FiniteField> ProductTree<F> {
    pub fn new(ring: &Ring<F>, points: &[F::Elem]) -> Self {
        let field = &ring.field;
        if points.len() <= LEAF_POINTS {
            let mut falling = vec![field.one()];
            for point in points {
                falling.push(field.zero());
                for index in (1..falling.len()).rev() {
                    falling[index] =
                        field.sub(&falling[index], &field.mul(&falling[index - 1], point));
                }
            }
            return Self { product: reversed(&falling), below: Below::Points(points.to_vec()) };
        }
        ring.monitor.check();
        let parts: [_; 2] = points.split_at(points.len() / 2).into();
        let halves = both(points.len(), |side| Self::new(ring, parts[side]));
        let product = ring.multiply(&halves[0].product, &halves[1].product);
        Self { product, below: Below::Halves(Box::new(halves)) }
    }

    pub fn product(&self) -> &[F::Elem] {
        &self.product
    }

    fn size(&self) -> usize {
        self.product.len() - 1
    }

    /// The polynomial at every point.
    pub fn evaluate(&self, ring: &Ring<F>, polynomial: &[F::Elem]) -> Vec<F::Elem> {
        let reduced = ring.divide(polynomial, &self.product).1;
        self.descend(ring, &ring.expand_at_infinity(&reduced, &self.product, self.size()))
    }

    /// The values of the numerator whose quotient by the product has this expansion at infinity.
    fn descend(&self, ring: &Ring<F>, expansion: &[F::Elem]) -> Vec<F::Elem> {
        match &self.below {
            Below::Points(points) => {
                let falling =
                    ring.multiply_range(expansion, &reversed(&self.product), 0..self.size());
                slices::horner(&ring.field, &reversed(&falling), points)
            }
            Below::Halves(halves) => both(self.size(), |side| {
                ring.monitor.check();
                // Times the other half's product, the quotient keeps only the poles of this half.
                let other = &halves[1 - side];
                let range = other.size()..self.size();
                let of_this_half = ring.multiply_range(expansion, &reversed(&other.product), range);
                halves[side].descend(ring, &of_this_half)
            })
            .concat(),
        }
    }

    /// The numerator of the sum of `weight/(z - point)`, over the product.
    fn combine(&self, ring: &Ring<F>, weights: &[F::Elem]) -> Dense<F> {
        match &self.below {
            Below::Points(points) => {
                let mut quotients = weights.to_vec();
                let mut falling = Vec::new();
                let ones = vec![ring.field.one(); points.len()];
                for coefficient in self.product[..self.size()].iter().rev() {
                    falling.push(slices::dot(&ring.field, &quotients, &ones));
                    slices::multiply(&ring.field, &mut quotients, points);
                    slices::add_multiple(&ring.field, &mut quotients, coefficient, weights);
                }
                reversed(&falling)
            }
            Below::Halves(halves) => {
                ring.monitor.check();
                let parts: [_; 2] = weights.split_at(halves[0].size()).into();
                let [left, right] =
                    both(self.size(), |side| halves[side].combine(ring, parts[side]));
                // l/p + r/q = (l q + r p)/(p q)
                let operands = [&left[..], &halves[1].product, &right, &halves[0].product];
                ring.sums_of_products(&operands, &[&[(0, 1), (2, 3)]], 0..self.size()).remove(0)
            }
        }
    }

    /// The sums of `weight * point^i` for `i < count`: a transposed Vandermonde product.
    pub fn power_sums(&self, ring: &Ring<F>, weights: &[F::Elem], count: usize) -> Vec<F::Elem> {
        ring.expand_at_infinity(&self.combine(ring, weights), &self.product, count)
    }

    /// Prepares for interpolation. `None` if two points are equal.
    pub fn into_solver(self, ring: &Ring<F>) -> Option<Vandermonde<F>> {
        let mut weights = self.evaluate(ring, &ring.derivative(&self.product));
        slices::invert(&ring.field, &mut weights)?;
        Some(Vandermonde { tree: self, weights })
    }
}

/// Linear systems at distinct points.
pub struct Vandermonde<F: FiniteField> {
    tree: ProductTree<F>,
    /// The inverse of the product's derivative at each point.
    weights: Vec<F::Elem>,
}

impl<F: FiniteField> Vandermonde<F> {
    pub fn new(ring: &Ring<F>, points: &[F::Elem]) -> Option<Self> {
        ProductTree::new(ring, points).into_solver(ring)
    }

    pub(super) fn weights(&self) -> &[F::Elem] {
        &self.weights
    }

    pub fn tree(&self) -> &ProductTree<F> {
        &self.tree
    }

    /// The weights that have these [power sums](ProductTree::power_sums). `None` if there are more
    /// sums than points, and the last does not fit.
    pub fn solve_transposed(&self, ring: &Ring<F>, sums: &[F::Elem]) -> Option<Vec<F::Elem>> {
        let size = self.tree.size();
        let fits =
            |last: &[_]| ring.field.is_zero(&slices::dot(&ring.field, last, &self.tree.product));
        if !sums.windows(size + 1).next_back().is_none_or(fits) {
            return None;
        }
        let mut solution = self.tree.descend(ring, &sums[..size]);
        slices::multiply(&ring.field, &mut solution, &self.weights);
        Some(solution)
    }

    /// The trimmed polynomial of least degree with these values.
    pub fn interpolate(&self, ring: &Ring<F>, values: &[F::Elem]) -> Dense<F> {
        let mut weights = self.weights.clone();
        slices::multiply(&ring.field, &mut weights, values);
        ring.trimmed(self.tree.combine(ring, &weights))
    }

    /// The numerator and monic denominator of least total degree with these values, if `spare`
    /// points are left over to confirm them. They stand before Euclid's largest quotient.
    pub fn interpolate_quotient(
        &self,
        ring: &Ring<F>,
        values: &[F::Elem],
        spare: usize,
    ) -> Option<[Dense<F>; 2]> {
        let size = self.tree.size();
        let product = &self.tree.product;
        let interpolant = self.interpolate(ring, values);
        if interpolant.len() + spare <= size {
            return Some([interpolant, vec![ring.field.one()]]);
        }
        let expansion = ring.expand_at_infinity(&interpolant, product, 2 * size);
        let (jump, before) = Recurrence::of(ring, &expansion).largest_jump();
        if jump <= spare {
            return None;
        }
        let denominator = Recurrence::of(ring, &expansion[..before]).polynomial(ring);
        Some([ring.divide(&ring.multiply(&interpolant, &denominator), product).1, denominator])
    }
}
