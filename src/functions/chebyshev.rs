//! The cosine and the sine of a multiple of an angle, by Chebyshev's polynomials:
//! cos(k·x) = T_k(cos x), and sin(k·x) = sin x·U_(k-1)(cos x).

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::One;

use super::circle::CirclePoint;

/// `coefficient`·cos^`exponent`.
#[derive(Debug, PartialEq)]
pub struct CosinePower {
    pub exponent: i64,
    pub coefficient: BigRational,
}

/// The terms of T_k and of U_(k-1), from the highest down, for k ≥ 0. It takes about k operations
/// on numbers of about k bits.
pub fn multiple_angle(k: i64) -> CirclePoint<Vec<CosinePower>> {
    if k == 0 {
        let one = CosinePower { exponent: 0, coefficient: BigRational::one() };
        return CirclePoint { cosine: vec![one], sine: Vec::new() };
    }
    CirclePoint { cosine: terms(k, k), sine: terms(k, k - 1) }
}

/// Both polynomials start with 2^(k-1), and have every other power. By their differential equations,
/// step j leads from x^n to x^(n-2) with the factor -n(n - 1)/(4j(k - j)).
fn terms(k: i64, degree: i64) -> Vec<CosinePower> {
    let mut coefficient = BigInt::one() << (k - 1);
    let mut terms = vec![CosinePower { exponent: degree, coefficient: coefficient.clone().into() }];
    for step in 1..=degree / 2 {
        let exponent = degree - 2 * step;
        coefficient = -coefficient * ((exponent + 2) * (exponent + 1)) / (4 * step * (k - step));
        terms.push(CosinePower { exponent, coefficient: coefficient.clone().into() });
    }
    terms
}
