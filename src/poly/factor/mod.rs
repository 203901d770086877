//! The irreducible factors of a squarefree polynomial in one variable, over Q and Q(sqrt(d)).
//!
//! It is factored modulo a small prime, the factors are lifted to a power of that prime, and a
//! lattice tells which of them multiply to true factors. Each of those is confirmed by division.

mod hensel;
mod lattice;
pub mod quadratic;
#[cfg(test)]
mod tests;

use num_bigint::{BigInt, BigUint, Sign};
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::base::monitor::Monitor;
use crate::base::order::Order;
use crate::field::primes::primes_from;
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::field::{Field, lift};
use crate::poly::dense::Ring;
use crate::poly::dense::irreducible::{ByDegree, PossibleDegrees};
use crate::poly::padic::{PadicRing, Residues};
use hensel::{FactorTree, KRONECKER_LENGTH};
use lattice::Lattice;

/// Beyond this degree, even the factors modulo a prime take hours.
pub const HIGHEST_DEGREE: usize = 1 << 14;
/// The primes that are tried, for the one with the fewest factors.
const PRIMES: usize = 5;
const LEAST_PRIME: u64 = 1 << 10;
/// A column of the lattice is worth feeding if it has this many bits beyond its noise.
const LEAST_COLUMN_BITS: u64 = 24;

/// From the constant up, and with no leading zero.
pub type Integers = Vec<BigInt>;

/// Divided by the gcd of its coefficients, and with a positive leading one.
pub fn primitive(polynomial: Integers) -> Integers {
    let gcd =
        |gcd: BigUint, c: &BigInt| if gcd.is_one() { gcd } else { lift::gcd(&gcd, c.magnitude()) };
    let content = polynomial.iter().fold(BigUint::ZERO, gcd);
    let content = BigInt::from_biguint(polynomial[polynomial.len() - 1].sign(), content);
    polynomial.into_iter().map(|coefficient| coefficient / &content).collect()
}

/// The primitive factors of a primitive squarefree polynomial of positive degree. `None` if that
/// needs a degree beyond [`HIGHEST_DEGREE`].
pub fn factors(polynomial: &[BigInt], monitor: &Monitor) -> Option<Vec<Integers>> {
    let present = (0..polynomial.len()).filter(|&exponent| !polynomial[exponent].is_zero());
    let stride = present.fold(0, |stride, exponent| exponent.gcd(&stride));
    if stride + 1 == polynomial.len() && polynomial[stride].is_one() && polynomial[0].abs().is_one()
    {
        return Some(binomial_factors(stride, polynomial[0].sign(), monitor));
    }
    let Some(step) = (2..=stride).find(|step| stride % step == 0) else {
        return by_lifting(polynomial, monitor);
    };
    // A polynomial in a power of the variable splits first as one in that power.
    let inner: Integers = polynomial.iter().step_by(step).cloned().collect();
    let mut found = Vec::new();
    for factor in factors(&inner, monitor)? {
        let mut outer = vec![BigInt::ZERO; (factor.len() - 1) * step + 1];
        for (exponent, coefficient) in factor.into_iter().enumerate() {
            outer[exponent * step] = coefficient;
        }
        found.extend(by_lifting(&outer, monitor)?);
    }
    Some(found)
}

/// The factors of `x^degree + 1` or `x^degree - 1`, by the sign of the constant.
fn binomial_factors(degree: usize, constant: Sign, monitor: &Monitor) -> Vec<Integers> {
    // x^n - 1 has a cyclotomic factor for each divisor of n, and x^n + 1 is (x^2n - 1)/(x^n - 1).
    let occurs = |&order: &usize| {
        if constant == Sign::Minus {
            degree.is_multiple_of(order)
        } else {
            (2 * degree).is_multiple_of(order) && !degree.is_multiple_of(order)
        }
    };
    (1..=2 * degree).filter(occurs).map(|order| cyclotomic(order, monitor)).collect()
}

/// Up to its sign, this is the product of the `1 - x^(order/d)`, each to the power of Möbius's
/// function at d. That is computed as a series, as far as the degree, which is Euler's totient.
fn cyclotomic(order: usize, monitor: &Monitor) -> Integers {
    let mut binomials = vec![(order, 1)];
    let mut totient = order;
    let primes = primes_from(2).map(|prime| prime as usize).take_while(|&prime| prime <= order);
    for prime in primes.filter(|&prime| order.is_multiple_of(prime)) {
        for (period, moebius) in binomials.clone() {
            binomials.push((period / prime, -moebius));
        }
        totient -= totient / prime;
    }
    let mut series = vec![BigInt::ZERO; totient + 1];
    series[0] = BigInt::one();
    for (period, moebius) in binomials {
        monitor.check();
        if moebius == 1 {
            for k in (period..=totient).rev() {
                series[k] = &series[k] - &series[k - period];
            }
        } else {
            for k in period..=totient {
                series[k] = &series[k] + &series[k - period];
            }
        }
    }
    primitive(series)
}

/// Factors modulo a few primes, and lifts the image that has the fewest factors.
fn by_lifting(polynomial: &[BigInt], monitor: &Monitor) -> Option<Vec<Integers>> {
    let degree = polynomial.len() - 1;
    if degree > HIGHEST_DEGREE {
        return None;
    }
    let mut possible = PossibleDegrees::up_to(degree);
    let mut images = Vec::new();
    for prime in primes_from(LEAST_PRIME) {
        if possible.proves_irreducible() {
            return Some(vec![polynomial.to_vec()]);
        }
        if images.len() == PRIMES {
            break;
        }
        let ring = Ring::new(WordField::new(prime), monitor);
        let image = ring.monic(polynomial.iter().map(|c| ring.field.integer(c)).collect());
        if image.len() == polynomial.len() && ring.is_squarefree(&image) {
            let parts = ByDegree::new(&ring, &image);
            possible.narrow(parts.degrees());
            images.push((ring, parts));
        }
    }
    let (ring, parts) = images.into_iter().min_by_key(|(_, parts)| parts.degrees().count())?;
    Some(recombine(polynomial, &ring, &parts.factors(&ring, &mut Random::new(0))))
}

/// Doubles the precision until the lattice's groups are true factors.
fn recombine(polynomial: &[BigInt], ring: &Ring<WordField>, modular: &[Vec<u64>]) -> Vec<Integers> {
    let monitor = ring.monitor;
    let lead = &polynomial[polynomial.len() - 1];
    let mut lifting = FactorTree::new(ring, modular);
    let mut lattice = Lattice::new(modular.len(), monitor);
    let mut columns: Vec<_> = derivative_bounds(polynomial).into_iter().zip(0usize..).collect();
    columns.order();
    let noise = LEAST_COLUMN_BITS + u64::from(modular.len().ilog2());
    let mut precision = PadicRing::new(ring.field.prime().into(), KRONECKER_LENGTH, monitor);
    loop {
        let next = precision.with_doubled_precision();
        let image: Residues = polynomial.iter().map(|c| next.scalars.integer(c)).collect();
        let scale = next.scalars.signed_power(&next.scalars.integer(lead), -1);
        lifting.lift(next.multiply(&image, &[scale]), &precision, &next);
        precision = next;

        let lifted = lifting.factors();
        let mut tried = None;
        let mut attempt = |lattice: &Lattice| {
            let groups = lattice.groups()?;
            if tried.as_ref() == Some(&groups) {
                return None;
            }
            true_factors(polynomial, &precision, &lifted, tried.insert(groups))
        };
        if let Some(found) = attempt(&lattice) {
            return found;
        }
        // A true factor's f g'/g has small coefficients, so the leading digits of its parts cancel.
        let room = precision.modulus.bits() - 1;
        let mut derivatives = Vec::new();
        for &(bound, exponent) in columns.iter().take_while(|(bound, _)| bound + noise <= room) {
            if derivatives.is_empty() {
                derivatives.extend(lifted.iter().map(|g| logarithmic(&precision, &image, g)));
            }
            let bits = (room - bound).min(lattice::MOST_BITS);
            let fraction = |derivative: &Residues| {
                ((&derivative[exponent] << bits) / &precision.modulus).to_i128().unwrap_or(0)
            };
            lattice.feed(&derivatives.iter().map(fraction).collect::<Vec<_>>(), bits as u32);
            if let Some(found) = attempt(&lattice) {
                return found;
            }
        }
    }
}

/// `f g'/g`, which adds up over the factors g of a product.
fn logarithmic(precision: &PadicRing, whole: &[BigUint], factor: &[BigUint]) -> Residues {
    precision.multiply(&precision.quotient(whole, factor), &precision.derivative(factor))
}

/// For each coefficient of `f g'/g` but the leading one, its most bits for any true factor g.
///
/// For each root r, a coefficient of `f/(x - r)` is a sum of the terms of f above it, or else of
/// those below. Whatever the size of r, one of these stays under the hull of the terms' sizes.
fn derivative_bounds(polynomial: &[BigInt]) -> Vec<u64> {
    let mut hull: Vec<(i64, i64)> = Vec::new();
    for (coefficient, x) in polynomial.iter().zip(0..) {
        let y = coefficient.bits() as i64;
        while let [.., (x0, y0), (x1, y1)] = hull[..]
            && (y1 - y0) * (x - x0) <= (y - y0) * (x1 - x0)
        {
            hull.pop();
        }
        hull.push((x, y));
    }
    let slack = 2 * i64::from(polynomial.len().ilog2()) + 3;
    let edge = |ends: &[(i64, i64)]| {
        let [(x0, y0), (x1, y1)] = [ends[0], ends[1]];
        (x0 + 1..=x1).map(move |x| (y0 + (y1 - y0) * (x - x0) / (x1 - x0) + slack) as u64)
    };
    hull.windows(2).flat_map(edge).take(polynomial.len() - 2).collect()
}

/// The products of the groups, if each divides the polynomial. The longest is found by division.
fn true_factors(
    polynomial: &[BigInt],
    precision: &PadicRing,
    lifted: &[&Residues],
    groups: &[Vec<usize>],
) -> Option<Vec<Integers>> {
    let mut groups: Vec<_> = groups.iter().collect();
    groups.order_by_key(|group| group.iter().map(|&index| lifted[index].len() - 1).sum::<usize>());
    let mut rest = polynomial.to_vec();
    let mut found = Vec::new();
    for group in &groups[..groups.len() - 1] {
        let lead = vec![precision.scalars.integer(&rest[rest.len() - 1])];
        let product =
            group.iter().fold(lead, |all, &index| precision.multiply(&all, lifted[index]));
        if product.last()?.is_zero() {
            return None;
        }
        let factor = primitive(product.into_iter().map(|c| precision.balanced(c)).collect());
        rest = exact_quotient(rest, &factor, precision.monitor)?;
        found.push(factor);
    }
    found.push(rest);
    Some(found)
}

fn exact_quotient(mut rest: Integers, divisor: &[BigInt], monitor: &Monitor) -> Option<Integers> {
    let (lead, lower) = divisor.split_last()?;
    // Nearly every false factor fails here, before its quotient can swell.
    if !rest[0].is_zero() && (lower[0].is_zero() || !rest[0].is_multiple_of(&lower[0])) {
        return None;
    }
    for top in (lower.len()..rest.len()).rev() {
        monitor.check();
        let (times, remainder) = rest[top].div_rem(lead);
        if !remainder.is_zero() {
            return None;
        }
        for (target, coefficient) in rest[top - lower.len()..].iter_mut().zip(lower) {
            *target -= &times * coefficient;
        }
        rest[top] = times;
    }
    let quotient = rest.split_off(lower.len());
    if rest.iter().all(Zero::is_zero) { Some(quotient) } else { None }
}
