//! Polynomials: the sparse multivariate results, and the univariate algebra that finds them.

pub mod coefficient;
pub mod dense;
pub mod factor;
pub mod factored;
pub mod lacunary;
pub mod layout;
pub mod notation;
pub mod padic;
pub mod side;
pub mod sparse;
mod stored;
pub mod terms;

use coefficient::Coefficient;
use sparse::Sparse;

/// An exact Laurent polynomial, its terms by falling total degree and then lexicographically.
pub type Polynomial = Sparse<Coefficient>;

/// A rational function in lowest terms, with no negative exponent on either side.
#[derive(Debug, Clone, PartialEq)]
pub struct Quotient {
    pub numerator: Polynomial,
    pub denominator: Polynomial,
}

impl Quotient {
    /// Moves the numerator's negative exponents below.
    pub fn new(mut numerator: Polynomial, mut denominator: Polynomial) -> Self {
        let lifts = numerator.negative_exponents();
        numerator.shift(&lifts);
        denominator.shift(&lifts);
        Self { numerator, denominator }
    }
}

impl From<Polynomial> for Quotient {
    fn from(polynomial: Polynomial) -> Self {
        let one = Polynomial::constant(polynomial.variable_count(), Coefficient::Small(1));
        Self::new(polynomial, one)
    }
}
