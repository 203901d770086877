//! The field that the square roots of some fractions generate.
//!
//! The radicands are split over a base of coprime integers, so none is ever factored. Up to squares,
//! a radicand is then a vector over GF(2), and elimination finds independent ones.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::surd::{Surd, SurdPart, gcd, product_of_roots};
use crate::base::order::Order;
use crate::field::ground::radicand_of;
use crate::field::lift;

#[derive(Debug, Default)]
pub struct Radicals {
    /// Coprime, and no squares.
    base: Vec<BigInt>,
    generators: Vec<Generator>,
}

/// A key that is independent of the others.
#[derive(Debug)]
struct Generator {
    key: BigInt,
    /// An element of the base, or -1, that this key holds and no later one does.
    pivot: BigInt,
}

impl Radicals {
    /// No radicand is zero. Earlier radicands give the earlier generators.
    pub fn new(radicands: &[BigRational]) -> Self {
        let mut field = Self { base: coprime_base(radicands), generators: Vec::new() };
        for radicand in radicands {
            let (key, _) = field.reduce(&field.root_of(radicand).key);
            if key.is_negative() {
                field.generators.push(Generator { key, pivot: -BigInt::one() });
            } else if let Some(pivot) = field.base.iter().find(|&factor| (&key % factor).is_zero())
            {
                field.generators.push(Generator { key, pivot: pivot.clone() });
            }
        }
        field
    }

    /// Independent keys, whose roots generate the field.
    pub fn generators(&self) -> impl Iterator<Item = &BigInt> {
        self.generators.iter().map(|generator| &generator.key)
    }

    /// The root of one of the radicands, as a multiple of the product of some generators' roots.
    /// Returns the multiple, and the positions of those generators.
    pub fn express(&self, radicand: &BigRational) -> (BigRational, Vec<usize>) {
        let root = self.root_of(radicand);
        let (_, used) = self.reduce(&root.key);
        let mut product = Surd::from(1);
        for &position in &used {
            product = product.times(&Surd::root(self.generators[position].key.clone()));
        }
        (root.multiple / &product.parts()[0].multiple, used)
    }

    /// The root of one of the radicands: sqrt(n/d) is sqrt(n·d)/d, and squares leave the root.
    fn root_of(&self, radicand: &BigRational) -> SurdPart {
        let mut rest = radicand.numer() * radicand.denom();
        let mut inside = BigInt::one();
        let mut outside = BigInt::one();
        for factor in &self.base {
            let mut multiplicity = 0u32;
            while (&rest % factor).is_zero() {
                rest /= factor;
                multiplicity += 1;
            }
            outside *= factor.pow(multiplicity / 2);
            inside *= factor.pow(multiplicity % 2);
        }
        // Only the sign is left in `rest`.
        SurdPart { key: inside * rest, multiple: lift::reduced(outside, radicand.denom().clone()) }
    }

    /// What is left of a key once the generators are taken out, and the positions of those taken.
    fn reduce(&self, key: &BigInt) -> (BigInt, Vec<usize>) {
        let mut rest = key.clone();
        let mut used = Vec::new();
        for (position, Generator { key, pivot }) in self.generators.iter().enumerate() {
            let holds_pivot =
                if pivot.is_negative() { rest.is_negative() } else { (&rest % pivot).is_zero() };
            if holds_pivot {
                rest = product_of_roots(&rest, key).key;
                used.push(position);
            }
        }
        (rest, used)
    }
}

/// Rising coprime integers that are no squares, of whose powers each numerator times its
/// denominator is a product. Two numbers with a common factor are split by it until none is left.
fn coprime_base(radicands: &[BigRational]) -> Vec<BigInt> {
    let mut open: Vec<_> = radicands.iter().map(|radicand| radicand_of(radicand).abs()).collect();
    // The square parts belong in the base too, to be taken out again.
    for radicand in radicands {
        open.push((radicand.numer() * radicand.denom()).abs());
    }
    let mut base = Vec::<BigInt>::new();
    while let Some(number) = open.pop() {
        let root = number.sqrt();
        if &root * &root == number {
            if root > BigInt::one() {
                open.push(root);
            }
            continue;
        }
        let Some(position) = base.iter().position(|factor| !gcd(factor, &number).is_one()) else {
            base.push(number);
            continue;
        };
        let factor = base.swap_remove(position);
        if factor == number {
            base.push(factor);
        } else {
            let common = gcd(&factor, &number);
            open.extend([factor / &common, number / &common, common]);
        }
    }
    base.order();
    base
}
