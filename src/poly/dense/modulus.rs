//! Arithmetic modulo one polynomial: products, powers, inverses and composition.

use num_bigint::BigUint;

use super::lockstep::Lockstep;
use super::{Dense, Ring, reversed};
use crate::field::FiniteField;

/// Up to this degree, setting up the vector kernels costs more than a whole product.
const SCALAR_DEGREE: usize = 24;

pub struct Modulus<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    monic: Dense<F>,
    /// The series inverse of the reversed modulus; for a low degree, the modulus negated.
    reducer: Dense<F>,
}

/// Substitution of one polynomial, by Brent and Kung's baby and giant steps.
pub struct Substitution<'a, F: FiniteField> {
    modulus: &'a Modulus<'a, F>,
    /// The first few powers of the argument, and the next one.
    babies: Vec<Dense<F>>,
    giant: Dense<F>,
}

impl<'a, F: FiniteField> Modulus<'a, F> {
    /// For a polynomial of positive degree.
    pub fn new(ring: &'a Ring<F>, polynomial: &[F::Elem]) -> Self {
        let monic = ring.monic(polynomial.to_vec());
        let reducer = match monic.len() - 1 {
            degree @ ..=SCALAR_DEGREE => ring.negated(&monic[..degree]),
            _ => ring.invert_series(&reversed(&monic), monic.len()),
        };
        Self { ring, monic, reducer }
    }

    fn degree(&self) -> usize {
        self.monic.len() - 1
    }

    pub fn reduce(&self, polynomial: &[F::Elem]) -> Dense<F> {
        self.ring.divide(polynomial, &self.monic).1
    }

    /// The reduced product of two reduced polynomials.
    pub fn product(&self, a: &[F::Elem], b: &[F::Elem]) -> Dense<F> {
        let ring = self.ring;
        let field = &self.ring.field;
        if self.degree() > SCALAR_DEGREE {
            ring.monitor.check();
            return ring.divide_with(&ring.multiply(a, b), &self.monic, &self.reducer).1;
        }
        // The schoolbook product and the long division share unreduced sums.
        let mut sums: Vec<_> =
            (1..a.len() + b.len()).map(|_| field.start_sum(&field.zero())).collect();
        let add = |sums: &mut [F::Sum], factor: &F::Elem, values: &[F::Elem]| {
            for (sum, b) in sums.iter_mut().zip(values) {
                field.add_product(sum, factor, b);
            }
        };
        for (shift, a) in a.iter().enumerate() {
            add(&mut sums[shift..], a, b);
        }
        for shift in (0..sums.len().saturating_sub(self.degree())).rev() {
            let top = field.finish_sum(sums.pop().expect("it is longer than the modulus"));
            add(&mut sums[shift..], &top, &self.reducer);
        }
        ring.trimmed(sums.into_iter().map(|sum| field.finish_sum(sum)).collect())
    }

    pub fn power(&self, base: &[F::Elem], exponent: &BigUint) -> Dense<F> {
        let base = self.reduce(base);
        let mut power = vec![self.ring.field.one()];
        for bit in (0..exponent.bits()).rev() {
            self.ring.monitor.check();
            power = self.product(&power, &power);
            if exponent.bit(bit) {
                power = self.product(&power, &base);
            }
        }
        power
    }

    /// `None` if the polynomial shares a factor with the modulus.
    pub fn inverse(&self, polynomial: &[F::Elem]) -> Option<Dense<F>> {
        let ring = self.ring;
        // Euclid's algorithm, in which each remainder is its cofactor times the polynomial.
        let mut last_remainder = self.monic.clone();
        let mut last_cofactor = Vec::new();
        let mut remainder = self.reduce(polynomial);
        let mut cofactor = vec![ring.field.one()];
        while remainder.len() > 1 {
            ring.monitor.check();
            let (quotient, next_remainder) = ring.divide(&last_remainder, &remainder);
            let next_cofactor =
                ring.difference(&last_cofactor, &ring.multiply(&quotient, &cofactor));
            last_remainder = std::mem::replace(&mut remainder, next_remainder);
            last_cofactor = std::mem::replace(&mut cofactor, next_cofactor);
        }
        Some(ring.multiply(&cofactor, &[ring.field.inverse(remainder.first()?)?]))
    }

    /// Prepares to put a reduced `argument` into about `uses` polynomials.
    pub fn substitution(&self, argument: &[F::Elem], uses: usize) -> Substitution<'_, F> {
        let count = (self.degree() * uses).isqrt().clamp(1, self.degree());
        let mut babies = Vec::new();
        let mut giant = vec![self.ring.field.one()];
        for _ in 0..count {
            let next = self.product(&giant, argument);
            giant.resize(self.degree(), self.ring.field.zero());
            babies.push(std::mem::replace(&mut giant, next));
        }
        Substitution { modulus: self, babies, giant }
    }
}

impl<F: FiniteField> Substitution<'_, F> {
    pub fn of(&self, polynomial: &[F::Elem]) -> Dense<F> {
        let ring = self.modulus.ring;
        let lockstep = Lockstep { ring, lanes: self.modulus.degree() };
        // Horner's rule in the giant step, whose coefficients are combinations of the baby steps.
        let mut value = Vec::new();
        for chunk in polynomial.chunks(self.babies.len()).rev() {
            let mut sum = lockstep.combine(chunk, &self.babies);
            ring.add_shifted(&mut sum, &self.modulus.product(&value, &self.giant), 0);
            value = ring.trimmed(sum);
        }
        value
    }
}
