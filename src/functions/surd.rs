//! Exact sums of rational multiples of square roots, and the relations among roots of constants.
//!
//! Radicands are split over a base of coprime integers, so none is ever factored. A product of
//! distinct members of the base, with either sign, is a *key*: roots of different keys are
//! linearly independent. The root of a negative key is `I` times a real one.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use crate::base::order::Order;
use crate::field::exact::{fraction_product, fraction_sum};
use crate::field::ground::radicand_of;
use crate::field::lift;

/// Keys in rising order, each with its multiple, which is not zero.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Surd(Vec<(BigInt, BigRational)>);

fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    lift::gcd(a.magnitude(), b.magnitude()).into()
}

/// The product of two keys' roots, as a key and its multiple.
fn times(a: &BigInt, b: &BigInt) -> (BigInt, BigInt) {
    let common = gcd(a, b);
    let key = (a / &common) * (b / &common);
    (key, if a.is_negative() && b.is_negative() { -common } else { common })
}

impl From<BigRational> for Surd {
    fn from(value: BigRational) -> Self {
        Self::root(BigInt::one(), value)
    }
}

impl From<i64> for Surd {
    fn from(value: i64) -> Self {
        BigRational::from(BigInt::from(value)).into()
    }
}

impl Surd {
    pub fn root(key: BigInt, multiple: BigRational) -> Self {
        Self(Vec::from_iter((!multiple.is_zero()).then_some((key, multiple))))
    }

    pub fn imaginary_unit() -> Self {
        Self::root(-BigInt::one(), BigRational::one())
    }

    pub fn parts(&self) -> &[(BigInt, BigRational)] {
        &self.0
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn add(&mut self, other: &Self) {
        other.0.iter().for_each(|(key, multiple)| self.add_root(key, multiple));
    }

    fn add_root(&mut self, key: &BigInt, multiple: &BigRational) {
        match self.0.binary_search_by(|own| own.0.cmp(key)) {
            Err(at) => self.0.insert(at, (key.clone(), multiple.clone())),
            Ok(at) => {
                self.0[at].1 = fraction_sum(&self.0[at].1, multiple);
                if self.0[at].1.is_zero() {
                    self.0.remove(at);
                }
            }
        }
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut product = Self::default();
        for ((a, x), (b, y)) in self.0.iter().flat_map(|a| other.0.iter().map(move |b| (a, b))) {
            let (key, common) = times(a, b);
            product.add_root(&key, &fraction_product(&fraction_product(x, y), &common.into()));
        }
        product
    }

    pub fn scaled(&self, factor: &BigRational) -> Self {
        let parts = self.0.iter().filter(|_| !factor.is_zero());
        Self(
            parts
                .map(|(key, multiple)| (key.clone(), fraction_product(multiple, factor)))
                .collect(),
        )
    }

    pub fn real_part(&self) -> Self {
        Self(self.0.iter().filter(|own| own.0.is_positive()).cloned().collect())
    }

    /// By multiplying with conjugates. `None` for zero, or if they have too many parts.
    pub fn inverse(&self) -> Option<Self> {
        const MOST_PARTS: usize = 128;
        let key = &self.0.iter().map(|own| &own.0).find(|key| !key.is_one());
        let Some(key) = key else { return Some(self.0.first()?.1.recip().into()) };
        let refine = |factor: BigInt, own: &(BigInt, _)| {
            Some(gcd(&factor, &own.0)).filter(|common| !common.is_one()).unwrap_or(factor)
        };
        let factor = self.0.iter().fold(key.abs(), refine);
        let flips = |own: &BigInt| {
            if key.is_negative() { own.is_negative() } else { (own % &factor).is_zero() }
        };
        let conjugate = Self(
            self.0
                .iter()
                .map(|(key, x)| (key.clone(), if flips(key) { -x } else { x.clone() }))
                .collect(),
        );
        (self.0.len() <= MOST_PARTS).then_some(())?;
        Some(conjugate.times(&self.times(&conjugate).inverse()?))
    }
}

/// The field that the roots of some constants generate.
#[derive(Debug, Default)]
pub struct Radicals {
    /// Coprime, and no squares.
    base: Vec<BigInt>,
    /// Independent keys, each with a member of the base, or -1, that no later one holds.
    generators: Vec<(BigInt, BigInt)>,
}

impl Radicals {
    pub fn new(radicands: &[BigRational]) -> Self {
        let mut field = Self::default();
        let mut open: Vec<_> = radicands.iter().map(|own| radicand_of(own).abs()).collect();
        // The square parts belong in the base too, to be taken out again.
        open.extend(radicands.iter().map(|own| (own.numer() * own.denom()).abs()));
        while let Some(number) = open.pop() {
            let (root, base) = (number.sqrt(), &mut field.base);
            if &root * &root == number {
                open.extend((root > BigInt::one()).then_some(root));
            } else if let Some(at) = base.iter().position(|own| !gcd(own, &number).is_one()) {
                let own = base.swap_remove(at);
                let common = gcd(&own, &number);
                if own == number {
                    base.push(own)
                } else {
                    open.extend([own / &common, number / &common, common])
                }
            } else {
                base.push(number);
            }
        }
        field.base.order();
        for radicand in radicands {
            let key = field.split(radicand).0;
            let rest = field.reduce(&key).0;
            let holds = |own: &&BigInt| (&rest % *own).is_zero();
            let pivot = if rest.is_negative() {
                Some(-BigInt::one())
            } else {
                field.base.iter().find(holds).cloned()
            };
            field.generators.extend(pivot.map(|pivot| (rest, pivot)));
        }
        field
    }

    pub fn generators(&self) -> impl Iterator<Item = &BigInt> {
        self.generators.iter().map(|own| &own.0)
    }

    /// The root of one of the radicands, as a key and its multiple.
    pub fn split(&self, radicand: &BigRational) -> (BigInt, BigRational) {
        let (mut rest, mut key, mut outside) =
            (radicand.numer() * radicand.denom(), BigInt::one(), BigInt::one());
        for member in &self.base {
            let mut count = 0u32;
            while (&rest % member).is_zero() {
                (rest, count) = (rest / member, count + 1);
            }
            outside *= member.pow(count / 2);
            key *= member.pow(count % 2);
        }
        (key * rest, lift::reduced(outside, radicand.denom().clone()))
    }

    /// What is left of a key once the generators are taken out, and their positions.
    fn reduce(&self, key: &BigInt) -> (BigInt, Vec<usize>) {
        let (mut rest, mut used) = (key.clone(), Vec::new());
        for (position, (generator, pivot)) in self.generators.iter().enumerate() {
            if if pivot.is_negative() { rest.is_negative() } else { (&rest % pivot).is_zero() } {
                rest = times(&rest, generator).0;
                used.push(position);
            }
        }
        (rest, used)
    }

    /// The root of one of the radicands, as a multiple of the product of some generators' roots.
    pub fn express(&self, radicand: &BigRational) -> (BigRational, Vec<usize>) {
        let (key, multiple) = self.split(radicand);
        let used = self.reduce(&key).1;
        let root =
            |&position: &usize| Surd::root(self.generators[position].0.clone(), BigRational::one());
        let product = used.iter().map(root).fold(Surd::from(1), |a, b| a.times(&b));
        (multiple / &product.0[0].1, used)
    }
}
