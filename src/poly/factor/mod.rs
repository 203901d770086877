//! The irreducible factors of a squarefree polynomial in one variable, over Q and Q(sqrt(d)).
//!
//! It is factored modulo a small prime, the factors are lifted to a power of that prime, and a
//! lattice tells which of them multiply to true factors. Each of those is confirmed by division.

mod hensel;
mod lattice;
pub mod quadratic;
#[cfg(test)]
mod tests;

use num_bigint::{BigInt, BigUint};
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
        return Some(cyclotomic(stride, polynomial[0].is_positive(), monitor));
    }
    let Some(step) = (2..=stride).find(|step| stride % step == 0) else {
        return by_lifting(polynomial, monitor);
    };
    // A polynomial in a power of the variable splits first as one in that power.
    let inner: Integers = polynomial.iter().step_by(step).cloned().collect();
    let split = |inner: Integers| {
        let mut outer = vec![BigInt::ZERO; (inner.len() - 1) * step + 1];
        outer.iter_mut().step_by(step).zip(inner).for_each(|(own, value)| *own = value);
        by_lifting(&outer, monitor)
    };
    Some(factors(&inner, monitor)?.into_iter().map(split).collect::<Option<Vec<_>>>()?.concat())
}

/// The factors of `x^degree - 1`, or of `x^degree + 1`.
fn cyclotomic(degree: usize, is_sum: bool, monitor: &Monitor) -> Vec<Integers> {
    let period = if is_sum { 2 * degree } else { degree };
    let of_order = |order: usize| {
        // It is the product of the `1 - x^(order/d)` to the power of Möbius's function at d.
        let (mut periods, mut totient) = (vec![(order, true)], order);
        let primes = primes_from(2).map(|prime| prime as usize).take_while(|&p| p <= order);
        for prime in primes.filter(|&prime| order.is_multiple_of(prime)) {
            periods.extend(periods.clone().into_iter().map(|(own, sign)| (own / prime, !sign)));
            totient -= totient / prime;
        }
        let mut series = vec![BigInt::ZERO; totient + 1];
        series[0] = BigInt::one();
        for (period, multiplies) in periods {
            monitor.check();
            match multiplies {
                true => (period..=totient)
                    .rev()
                    .for_each(|k| series[k] = &series[k] - &series[k - period]),
                false => {
                    (period..=totient).for_each(|k| series[k] = &series[k] + &series[k - period])
                }
            }
        }
        primitive(series)
    };
    let occurs =
        |&order: &usize| period.is_multiple_of(order) && !(is_sum && degree.is_multiple_of(order));
    (1..=period).filter(occurs).map(of_order).collect()
}

fn by_lifting(polynomial: &[BigInt], monitor: &Monitor) -> Option<Vec<Integers>> {
    let degree = Some(polynomial.len() - 1).filter(|&degree| degree <= HIGHEST_DEGREE)?;
    let (mut possible, mut images) = (PossibleDegrees::up_to(degree), Vec::new());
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
    let (ring, parts) = images.into_iter().min_by_key(|image| image.1.degrees().count())?;
    Some(recombine(polynomial, &ring, &parts.factors(&ring, &mut Random::new(0))))
}

/// Doubles the precision until the lattice's groups are true factors.
fn recombine(polynomial: &[BigInt], ring: &Ring<WordField>, modular: &[Vec<u64>]) -> Vec<Integers> {
    let (monitor, lead) = (ring.monitor, &polynomial[polynomial.len() - 1]);
    let (mut lifting, mut lattice) =
        (FactorTree::new(ring, modular), Lattice::new(modular.len(), monitor));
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

        let (lifted, mut tried) = (lifting.factors(), None);
        let mut attempt = |lattice: &Lattice| {
            let groups = lattice.groups().filter(|groups| tried.as_ref() != Some(groups))?;
            true_factors(polynomial, &precision, &lifted, tried.insert(groups))
        };
        if let Some(found) = attempt(&lattice) {
            return found;
        }
        let (room, mut derivatives) = (precision.modulus.bits() - 1, Vec::new());
        for &(bound, exponent) in columns.iter().take_while(|column| column.0 + noise <= room) {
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
    let (mut rest, mut found) = (polynomial.to_vec(), Vec::new());
    for group in &groups[..groups.len() - 1] {
        let lead = vec![precision.scalars.integer(&rest[rest.len() - 1])];
        let product =
            group.iter().fold(lead, |all, &index| precision.multiply(&all, lifted[index]));
        product.last().filter(|lead| !lead.is_zero())?;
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
    (rest[0].is_zero() || !lower[0].is_zero() && rest[0].is_multiple_of(&lower[0])).then_some(())?;
    for top in (lower.len()..rest.len()).rev() {
        monitor.check();
        let (times, remainder) = rest[top].div_rem(lead);
        remainder.is_zero().then_some(())?;
        rest[top - lower.len()..].iter_mut().zip(lower).for_each(|(own, c)| *own -= &times * c);
        rest[top] = times;
    }
    let quotient = rest.split_off(lower.len());
    rest.iter().all(Zero::is_zero).then_some(quotient)
}
