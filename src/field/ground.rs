//! The field that the user names, in which an answer's coefficients lie.

use std::fmt;
use std::sync::Arc;

use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::Field;
use super::big::BigField;
use super::galois::moduli::{first_irreducible, first_primitive, is_irreducible};
use super::primes::is_prime;

/// Beyond these, arithmetic in the field is too slow to be of use.
const MOST_ORDER_BITS: u64 = 1 << 13;
const HIGHEST_DEGREE: usize = 1024;

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub enum Ground {
    #[default]
    Rationals,
    /// Q with the square root of this integer, which is no square. That of -1 is called `I`.
    Quadratic(BigInt),
    Finite(Arc<Galois>),
    /// Q with the roots of two or more integers, of which no product is a square.
    Radicals(Arc<[BigInt]>),
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Galois {
    pub prime: BigUint,
    /// Monic and irreducible, from the constant up.
    pub modulus: Vec<BigUint>,
    /// The name of the modulus's root.
    pub generator: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum GroundError {
    #[error("a finite field's size must be a prime power, and this is none")]
    NotPrimePower,
    #[error("this field is too large: the limits are 2^8192 elements and degree {HIGHEST_DEGREE}")]
    TooLarge,
    #[error("the modulus is reducible over GF({0}), so it defines no field")]
    Reducible(BigUint),
    #[error(
        "the modulus has degree {found} over GF({prime}), but this field needs degree {needed}"
    )]
    WrongDegree { prime: BigUint, found: usize, needed: usize },
    #[error("a coefficient of the modulus divides by {0}, which is zero in this field")]
    ModulusDividesByZero(BigUint),
    #[error("no default modulus: the number of units is too hard to factor, so give a modulus")]
    NoDefaultModulus,
    #[error("{0} is a square, so its root is rational already: use Q")]
    Square(BigRational),
}

/// The square root, if it is rational.
pub fn rational_root(value: &BigRational) -> Option<BigRational> {
    let root = |part: &BigInt| Some(part.abs().sqrt()).filter(|root| root * root == *part);
    Some(BigRational::new_raw(root(value.numer())?, root(value.denom())?))
}

/// An integer with no small square factor whose root gives the same field as that of `value`.
pub fn radicand_of(value: &BigRational) -> BigInt {
    let mut radicand = value.numer() * value.denom();
    for factor in 2..1000u32 {
        while !radicand.is_zero() && (&radicand % factor.pow(2)).is_zero() {
            radicand /= factor.pow(2);
        }
    }
    if rational_root(&(-&radicand).into()).is_some() { -BigInt::one() } else { radicand }
}

impl Ground {
    pub fn quadratic(radicand: &BigRational) -> Result<Self, GroundError> {
        match rational_root(radicand) {
            Some(_) => Err(GroundError::Square(radicand.clone())),
            None => Ok(Self::Quadratic(radicand_of(radicand))),
        }
    }

    /// The field of this size. A named generator is a root of `modulus`, whose coefficients run
    /// from the constant up, or else of the first primitive polynomial.
    pub fn finite(
        size: &BigInt,
        generator: Option<String>,
        modulus: Option<&[BigRational]>,
    ) -> Result<Self, GroundError> {
        let (prime, degree) = prime_power(size)?;
        let modulus = match (modulus, &generator) {
            (Some(modulus), _) => checked_modulus(&prime, degree, modulus)?,
            (None, Some(_)) => {
                first_primitive(&prime, degree).ok_or(GroundError::NoDefaultModulus)?
            }
            (None, None) => first_irreducible(&prime, degree),
        };
        Ok(Self::Finite(Arc::new(Galois { prime, modulus, generator })))
    }

    /// The name that stands for the field's generator, and is then no variable.
    pub fn generator_name(&self) -> Option<&str> {
        match self {
            Self::Quadratic(radicand) if *radicand == -BigInt::one() => Some("I"),
            Self::Radicals(radicands) if radicands.contains(&-BigInt::one()) => Some("I"),
            Self::Finite(galois) => galois.generator.as_deref(),
            _ => None,
        }
    }

    /// The integers whose roots are added to Q.
    pub fn radicands(&self) -> &[BigInt] {
        match self {
            Self::Quadratic(radicand) => std::slice::from_ref(radicand),
            Self::Radicals(radicands) => radicands,
            _ => &[],
        }
    }

    pub fn radicand(&self) -> Option<&BigInt> {
        match self {
            Self::Quadratic(radicand) => Some(radicand),
            _ => None,
        }
    }
}

impl Galois {
    pub fn degree(&self) -> usize {
        self.modulus.len() - 1
    }
}

fn prime_power(size: &BigInt) -> Result<(BigUint, usize), GroundError> {
    if size.bits() > MOST_ORDER_BITS {
        return Err(GroundError::TooLarge);
    }
    let (mut base, mut degree) = (size.to_biguint().ok_or(GroundError::NotPrimePower)?, 1);
    let mut exponent = 2;
    while u64::from(exponent) < base.bits() {
        match Some(base.nth_root(exponent)).filter(|root| root.pow(exponent) == base) {
            Some(root) => (base, degree) = (root, degree * exponent as usize),
            None => exponent += 1,
        }
    }
    match (is_prime(&base), degree) {
        (false, _) => Err(GroundError::NotPrimePower),
        (true, ..=HIGHEST_DEGREE) => Ok((base, degree)),
        (true, _) => Err(GroundError::TooLarge),
    }
}

fn checked_modulus(
    prime: &BigUint,
    degree: usize,
    modulus: &[BigRational],
) -> Result<Vec<BigUint>, GroundError> {
    let field = BigField::new(prime.clone());
    let residues =
        modulus.iter().map(|coefficient| field.fraction(coefficient)).collect::<Option<Vec<_>>>();
    let residues = residues.ok_or_else(|| GroundError::ModulusDividesByZero(prime.clone()))?;
    let found = residues.iter().rposition(|residue| !residue.is_zero()).unwrap_or(0);
    if found != degree {
        return Err(GroundError::WrongDegree { prime: prime.clone(), found, needed: degree });
    }
    let scale = field.signed_power(&residues[degree], -1);
    let monic: Vec<_> =
        residues[..=degree].iter().map(|residue| field.mul(residue, &scale)).collect();
    if is_irreducible(prime, &monic) {
        Ok(monic)
    } else {
        Err(GroundError::Reducible(prime.clone()))
    }
}

/// As the user would write it.
impl fmt::Display for Ground {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let galois = match self {
            Self::Rationals => return write!(out, "Q"),
            Self::Quadratic(_) | Self::Radicals(_) => {
                let root = |radicand: &BigInt| {
                    if *radicand == -BigInt::one() {
                        "I".into()
                    } else {
                        format!("sqrt({radicand})")
                    }
                };
                return write!(
                    out,
                    "Q({})",
                    self.radicands().iter().map(root).collect::<Vec<_>>().join(", ")
                );
            }
            Self::Finite(galois) => galois,
        };
        write!(out, "GF({}", galois.prime)?;
        if galois.degree() > 1 {
            write!(out, "^{}", galois.degree())?;
        }
        if let Some(name) = &galois.generator {
            let term = |(exponent, coefficient): (usize, &BigUint)| {
                let power = if exponent == 1 { name.clone() } else { format!("{name}^{exponent}") };
                match (exponent, coefficient.is_one()) {
                    (0, _) => coefficient.to_string(),
                    (_, true) => power,
                    (_, false) => format!("{coefficient}*{power}"),
                }
            };
            let terms = galois.modulus.iter().enumerate().rev().filter(|term| !term.1.is_zero());
            write!(out, ", {name}, {}", terms.map(term).collect::<Vec<_>>().join(" + "))?;
        }
        write!(out, ")")
    }
}
