//! Monomials as exponent vectors, and their values at a point whose coordinates are distinct
//! primes. By unique factorisation the value tells the monomial, which is step 5 of Ben-Or and
//! Tiwari's Figure 1.

use num_bigint::BigUint;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Pow, Zero};

use crate::base::monitor::Monitor;

/// An exponent for each variable.
pub type Monomial = Vec<i64>;

/// The monomial's value, in lowest terms.
pub fn monomial_value(monomial: &[i64], primes: &[u64]) -> BigRational {
    let mut numerator = BigUint::one();
    let mut denominator = BigUint::one();
    for (&prime, &exponent) in primes.iter().zip(monomial) {
        let power = Pow::pow(BigUint::from(prime), exponent.unsigned_abs());
        if exponent < 0 {
            denominator *= power;
        } else {
            numerator *= power;
        }
    }
    BigRational::new_raw(numerator.into(), denominator.into())
}

/// The monomial with this value, if the number is a product of the primes.
pub fn monomial_with_value(
    mut number: BigUint,
    primes: &[u64],
    monitor: &Monitor,
) -> Option<Monomial> {
    if number.is_zero() {
        return None;
    }
    let exponents = primes.iter().map(|&prime| divide_out(&mut number, prime, monitor)).collect();
    if number.is_one() { Some(exponents) } else { None }
}

pub fn monomial_quotient(dividend: &[i64], divisor: &[i64]) -> Monomial {
    dividend.iter().zip(divisor).map(|(a, b)| a - b).collect()
}

/// Divides a number that is not zero by the prime as often as it can, and says how often.
pub fn divide_out(number: &mut BigUint, prime: u64, monitor: &Monitor) -> i64 {
    if prime == 2 {
        let twos = number.trailing_zeros().unwrap_or(0);
        *number >>= twos;
        return twos as i64;
    }
    // Entry k is the prime to the power 2^k, so that a high exponent takes few divisions.
    let mut powers = vec![BigUint::from(prime)];
    let mut exponent = 0;
    while let Some(power) = powers.pop() {
        monitor.check();
        let (quotient, remainder) = number.div_rem(&power);
        if remainder.is_zero() {
            *number = quotient;
            exponent += 1 << powers.len();
            let square = &power * &power;
            powers.extend([power, square]);
        }
    }
    exponent
}
