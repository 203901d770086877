//! The irreducible factors of a squarefree polynomial over a finite field.
//!
//! Kaltofen and Shoup's baby and giant steps part the factors by degree, and Cantor and
//! Zassenhaus's random traces part those of one degree.

use super::modulus::Modulus;
use super::{Dense, Ring};
use crate::field::FiniteField;
use crate::field::random::Random;

/// For each degree that occurs, the product of the irreducible factors of that degree.
pub struct ByDegree<F: FiniteField> {
    products: Vec<(usize, Dense<F>)>,
    /// The variable to the power of the field's order, modulo all of them.
    frobenius: Dense<F>,
}

impl<F: FiniteField> ByDegree<F> {
    /// For a monic squarefree polynomial of positive degree.
    pub fn new(ring: &Ring<F>, polynomial: &[F::Elem]) -> Self {
        let field = &ring.field;
        let modulus = Modulus::new(ring, polynomial);
        let variable = modulus.reduce(&[field.zero(), field.one()]);
        let frobenius = modulus.power(&variable, &field.order());
        let stride = (polynomial.len() / 2).isqrt().max(1);
        let step = modulus.substitution(&frobenius, stride);
        let mut babies = vec![variable];
        for index in 0..stride {
            babies.push(step.of(&babies[index]));
        }
        let mut giant = babies.remove(stride);
        let leap = modulus.substitution(&giant, stride);

        let mut rest = polynomial.to_vec();
        let mut products = Vec::new();
        let mut passed = 0;
        while rest.len() > 2 * (passed + 1) {
            // An irreducible factor divides z^(q^i) - z^(q^j) exactly if its degree divides i - j.
            let gaps: Vec<_> = babies.iter().rev().map(|b| ring.difference(&giant, b)).collect();
            let all = gaps.iter().fold(vec![field.one()], |all, gap| modulus.product(&all, gap));
            let mut found = ring.gcd(&rest, &all);
            rest = ring.divide(&rest, &found).0;
            for (gap, degree) in gaps.iter().zip(passed + 1..) {
                if found.len() <= degree {
                    break;
                }
                let of_this_degree = ring.gcd(gap, &found);
                if of_this_degree.len() > 1 {
                    found = ring.divide(&found, &of_this_degree).0;
                    products.push((degree, of_this_degree));
                }
            }
            giant = leap.of(&giant);
            passed += stride;
        }
        // What is left has no room for two factors.
        if rest.len() > 1 {
            products.push((rest.len() - 1, rest));
        }
        Self { products, frobenius }
    }

    /// The degree of each irreducible factor.
    pub fn degrees(&self) -> impl Iterator<Item = usize> {
        let repeated = |(degree, product): &(usize, Dense<F>)| {
            std::iter::repeat_n(*degree, (product.len() - 1) / degree)
        };
        self.products.iter().flat_map(repeated)
    }

    /// The monic irreducible factors.
    pub fn factors(self, ring: &Ring<F>, random: &mut Random) -> Vec<Dense<F>> {
        let mut open = self.products;
        let mut factors = Vec::new();
        while let Some((degree, product)) = open.pop() {
            if product.len() == degree + 1 {
                factors.push(product);
                continue;
            }
            let modulus = Modulus::new(ring, &product);
            // Modulo each irreducible factor, a trace is a random element of the field itself.
            let element: Vec<_> = product[1..].iter().map(|_| ring.field.random(random)).collect();
            let trace = trace(ring, &modulus, &modulus.reduce(&self.frobenius), &element, degree);
            let part = ring.gcd(&product, &ring.halver(&trace, &product));
            let parts = [ring.divide(&product, &part).0, part];
            open.extend(parts.into_iter().filter(|part| part.len() > 1).map(|part| (degree, part)));
        }
        factors
    }
}

/// The sum of the first `count` conjugates of `element`, by doubling.
fn trace<F: FiniteField>(
    ring: &Ring<F>,
    modulus: &Modulus<F>,
    frobenius: &[F::Elem],
    element: &[F::Elem],
    count: usize,
) -> Dense<F> {
    let mut sum = element.to_vec();
    let mut power = frobenius.to_vec();
    for bit in (0..count.ilog2()).rev() {
        let leap = modulus.substitution(&power, 2);
        let later = leap.of(&sum);
        ring.add_shifted(&mut sum, &later, 0);
        power = leap.of(&power);
        if count >> bit & 1 == 1 {
            let step = modulus.substitution(frobenius, 2);
            sum = step.of(&sum);
            power = step.of(&power);
            ring.add_shifted(&mut sum, element, 0);
        }
    }
    ring.trimmed(sum)
}

/// The degrees that a factor of a polynomial can have, given how its images split.
pub struct PossibleDegrees(Vec<bool>);

impl PossibleDegrees {
    pub fn up_to(degree: usize) -> Self {
        Self(vec![true; degree + 1])
    }

    /// Keeps those that are a sum of some of these `degrees`.
    pub fn narrow(&mut self, degrees: impl Iterator<Item = usize>) {
        let mut sums = vec![false; self.0.len()];
        sums[0] = true;
        for degree in degrees {
            for sum in (degree..sums.len()).rev() {
                sums[sum] |= sums[sum - degree];
            }
        }
        for (possible, is_sum) in self.0.iter_mut().zip(sums) {
            *possible &= is_sum;
        }
    }

    pub fn proves_irreducible(&self) -> bool {
        self.0.iter().filter(|&&possible| possible).count() <= 2
    }
}

impl<F: FiniteField> Ring<'_, F> {
    /// For a trimmed polynomial that is not zero.
    pub fn is_squarefree(&self, polynomial: &[F::Elem]) -> bool {
        self.gcd(polynomial, &self.trimmed(self.derivative(polynomial))).len() == 1
    }

    pub fn product<'p>(&self, factors: impl IntoIterator<Item = &'p Dense<F>>) -> Dense<F> {
        factors.into_iter().fold(vec![self.field.one()], |all, factor| self.multiply(&all, factor))
    }

    pub fn value(&self, polynomial: &[F::Elem], point: &F::Elem) -> F::Elem {
        let field = &self.field;
        polynomial.iter().rfold(field.zero(), |sum, c| field.add(&field.mul(&sum, point), c))
    }
}
