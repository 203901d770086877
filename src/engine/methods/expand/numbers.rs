//! The coefficients of an expansion: machine integers while they fit, and else exact numbers.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};

use crate::field::exact::{fraction_product, fraction_sum};
use crate::field::ground::Ground;
use crate::field::squaring;
use crate::poly::coefficient::Coefficient;

/// The arithmetic of coefficients. Sums of products are reduced only once, at their end.
pub trait Numbers: Sync {
    type Number: Clone + Send + Sync;
    const ZERO: Self::Number;
    const ONE: Self::Number;
    /// Whether a sum costs next to nothing.
    const IS_WORDS: bool;

    fn import(&self, value: &Coefficient) -> Self::Number;
    fn export(&self, value: Self::Number) -> Coefficient;
    /// The sum need not be reduced.
    fn add_product(&self, sum: &mut Self::Number, a: &Self::Number, b: &Self::Number);
    /// A sum in its one form; `None` for zero.
    fn reduced(&self, sum: Self::Number) -> Option<Self::Number>;
    /// About how much memory it holds elsewhere, once exported.
    fn heap_bytes(value: &Self::Number) -> usize;
    /// Whether a number did not fit, after which all results are void.
    fn has_overflowed(&self) -> bool;

    fn product(&self, a: &Self::Number, b: &Self::Number) -> Self::Number {
        let mut product = Self::ZERO;
        self.add_product(&mut product, a, b);
        self.reduced(product).unwrap_or(Self::ZERO)
    }

    fn power(&self, base: &Self::Number, exponent: u64) -> Self::Number {
        squaring::power(Self::ONE, base, exponent, |a, b| self.product(a, b))
    }
}

/// The allocations of a boxed fraction of short integers.
const BOXED_BYTES: usize = 144;

/// Integers of 128 bits, or residues modulo a prime of 63.
pub struct Words {
    prime: Option<i64>,
    overflowed: AtomicBool,
}

impl Words {
    /// `None` if the characteristic is too large.
    pub fn of(ground: &Ground) -> Option<Self> {
        let prime = match ground {
            Ground::Finite(galois) => Some(galois.prime.to_i64()?),
            _ => None,
        };
        Some(Self { prime, overflowed: AtomicBool::new(false) })
    }

    fn or_overflow(&self, value: Option<i128>) -> i128 {
        value.unwrap_or_else(|| {
            self.overflowed.store(true, Relaxed);
            0
        })
    }

    /// `sum + a·b` where a factor passes 64 bits, or the sum is due to be reduced.
    #[inline(never)]
    fn wide_sum(&self, sum: i128, a: i128, b: i128) -> i128 {
        let sum = self.prime.map_or(sum, |prime| sum % i128::from(prime));
        self.or_overflow(a.checked_mul(b).and_then(|product| product.checked_add(sum)))
    }
}

impl Numbers for Words {
    type Number = i128;
    const ZERO: i128 = 0;
    const ONE: i128 = 1;
    const IS_WORDS: bool = true;

    fn import(&self, value: &Coefficient) -> i128 {
        self.or_overflow(match (value, self.prime) {
            (Coefficient::Small(value), _) => Some(self.reduced((*value).into()).unwrap_or(0)),
            (Coefficient::Wide(value), _) => Some(self.reduced(value.get()).unwrap_or(0)),
            (Coefficient::Rational(value), Some(prime)) => residue(value, &prime.into()).to_i128(),
            _ => None,
        })
    }

    fn export(&self, value: i128) -> Coefficient {
        value.into()
    }

    #[inline]
    fn add_product(&self, sum: &mut i128, &a: &i128, &b: &i128) {
        // Factors of 64 bits take one machine multiplication, which cannot overflow.
        let short_a = i128::from(a as i64);
        let short_b = i128::from(b as i64);
        *sum = match sum.checked_add(short_a * short_b) {
            Some(total) if short_a == a && short_b == b => total,
            _ => self.wide_sum(*sum, a, b),
        };
    }

    #[inline]
    fn reduced(&self, sum: i128) -> Option<i128> {
        let sum = self.prime.map_or(sum, |prime| sum.rem_euclid(prime.into()));
        if sum == 0 { None } else { Some(sum) }
    }

    fn heap_bytes(_: &i128) -> usize {
        0
    }

    fn has_overflowed(&self) -> bool {
        self.overflowed.load(Relaxed)
    }
}

/// The characteristic divides no denominator of a program that is run.
fn residue(value: &BigRational, prime: &BigInt) -> BigInt {
    if !value.is_integer()
        && let Some(inverse) = value.denom().modinv(prime)
    {
        return (value.numer() * inverse).mod_floor(prime);
    }
    value.numer().mod_floor(prime)
}

/// Any element of a field with at most one generator.
pub struct Exact {
    prime: Option<BigInt>,
    /// The least power of the generator that is a combination of lower ones, as that combination.
    relation: Vec<BigRational>,
}

impl Exact {
    pub fn of(ground: &Ground) -> Self {
        let (prime, relation) = match ground {
            Ground::Finite(galois) => {
                let lower = &galois.modulus[..galois.modulus.len() - 1];
                let negated = lower.iter().map(|c| (-BigInt::from(c.clone())).into());
                (Some(galois.prime.clone().into()), negated.collect())
            }
            Ground::Quadratic(square) => {
                (None, vec![BigRational::from(square.clone()), Zero::zero()])
            }
            _ => (None, vec![Zero::zero()]),
        };
        Self { prime, relation }
    }

    /// `None` for zero, and for a number that holds the generator.
    pub fn inverse(&self, value: &Coefficient) -> Option<Coefficient> {
        let [value] = &value.coordinates()[..] else { return None };
        if value.is_zero() {
            return None;
        }
        self.reduced(value.recip().into())
    }
}

impl Numbers for Exact {
    type Number = Coefficient;
    const ZERO: Coefficient = Coefficient::Small(0);
    const ONE: Coefficient = Coefficient::Small(1);
    const IS_WORDS: bool = false;

    fn import(&self, value: &Coefficient) -> Coefficient {
        self.reduced(value.clone()).unwrap_or(Self::ZERO)
    }

    fn export(&self, value: Coefficient) -> Coefficient {
        value
    }

    fn add_product(&self, sum: &mut Coefficient, a: &Coefficient, b: &Coefficient) {
        use Coefficient::Small;
        if let (Small(total), Small(a), Small(b)) = (&mut *sum, a, b)
            && let Some(next) = a.checked_mul(*b).and_then(|product| product.checked_add(*total))
        {
            *total = next;
            return;
        }
        let mut total = sum.coordinates();
        let a = a.coordinates();
        let b = b.coordinates();
        total.resize(total.len().max(a.len() + b.len() - 1), Zero::zero());
        add_polynomial_product(&mut total, &a, &b);
        *sum = Coefficient::from_coordinates(total);
    }

    fn reduced(&self, sum: Coefficient) -> Option<Coefficient> {
        if self.prime.is_none() && !matches!(sum, Coefficient::Algebraic(_)) {
            return unless_zero(sum);
        }
        let reduce = |part: BigRational| match &self.prime {
            Some(prime) => residue(&part, prime).into(),
            None => part,
        };
        let mut parts = sum.coordinates();
        // Long division by the relation removes the highest power of the generator, again and
        // again.
        while let Some(start) = parts.len().checked_sub(self.relation.len() + 1) {
            let top = parts.pop().map(reduce);
            add_polynomial_product(&mut parts[start..], top.as_slice(), &self.relation);
        }
        let sum = Coefficient::from_coordinates(parts.into_iter().map(reduce).collect());
        unless_zero(sum)
    }

    fn heap_bytes(value: &Coefficient) -> usize {
        let bytes = |part: &BigRational| {
            BOXED_BYTES + (part.numer().bits() + part.denom().bits()) as usize / 8
        };
        match value {
            Coefficient::Small(_) | Coefficient::Wide(_) => 0,
            Coefficient::Rational(value) => bytes(value),
            Coefficient::Algebraic(parts) => parts.iter().map(bytes).sum(),
        }
    }

    fn has_overflowed(&self) -> bool {
        false
    }
}

fn unless_zero(value: Coefficient) -> Option<Coefficient> {
    if value == Exact::ZERO { None } else { Some(value) }
}

/// Adds the product of two polynomials in the generator.
fn add_polynomial_product(total: &mut [BigRational], a: &[BigRational], b: &[BigRational]) {
    for (shift, a) in a.iter().enumerate().filter(|(_, a)| !a.is_zero()) {
        for (total, b) in total[shift..].iter_mut().zip(b).filter(|(_, b)| !b.is_zero()) {
            let product = if a.is_one() { b.clone() } else { fraction_product(a, b) };
            *total = if total.is_zero() { product } else { fraction_sum(total, &product) };
        }
    }
}
