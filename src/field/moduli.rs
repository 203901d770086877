//! Chinese remaindering with many primes at once, on the tree of their products. Its cost is that
//! of a product times a logarithm, where one prime at a time takes quadratic time.

use num_bigint::BigUint;

use super::Field;
use super::word::WordField;

/// Up to this many primes, a number is reduced by each in turn.
const FEW_PRIMES: usize = 32;

struct Tree<'a> {
    fields: &'a [WordField],
    product: BigUint,
    halves: Option<Box<[Tree<'a>; 2]>>,
}

impl<'a> Tree<'a> {
    fn new(fields: &'a [WordField]) -> Self {
        if let [only] = fields {
            return Self { fields, product: only.prime().into(), halves: None };
        }
        let halves = <[_; 2]>::from(fields.split_at(fields.len() / 2)).map(Self::new);
        Self {
            fields,
            product: &halves[0].product * &halves[1].product,
            halves: Some(halves.into()),
        }
    }

    /// Appends the value's residue modulo each prime.
    fn reduce(&self, value: &BigUint, residues: &mut Vec<u64>) {
        match &self.halves {
            Some(halves) if self.fields.len() > FEW_PRIMES => {
                let rest = value % &self.product;
                halves.iter().for_each(|half| half.reduce(&rest, residues));
            }
            _ => residues.extend(self.fields.iter().map(|field| field.natural(value))),
        }
    }

    /// Appends, modulo each prime, `outer` times the product of all the others.
    fn cofactors(&self, outer: &BigUint, residues: &mut Vec<u64>) {
        let Some(halves) = &self.halves else {
            return residues.push(self.fields[0].natural(outer));
        };
        let rest = outer % &self.product;
        (0..2).for_each(|at| halves[at].cofactors(&(&rest * &halves[1 - at].product), residues));
    }

    /// The sum of each weight times the product of the other primes.
    fn combine(&self, weights: &[u64]) -> BigUint {
        let Some([left, right]) = self.halves.as_deref() else { return weights[0].into() };
        let (lower, upper) = weights.split_at(left.fields.len());
        left.combine(lower) * &right.product + right.combine(upper) * &left.product
    }
}

/// Further primes for numbers that are known modulo `modulus`. There is at least one.
pub struct Moduli<'a> {
    modulus: &'a BigUint,
    tree: Tree<'a>,
    /// Modulo each prime, the inverse of the modulus times all the others.
    inverses: Vec<u64>,
}

impl<'a> Moduli<'a> {
    /// The primes are distinct, and none divides the modulus.
    pub fn new(modulus: &'a BigUint, fields: &'a [WordField]) -> Self {
        let (tree, mut inverses) = (Tree::new(fields), Vec::new());
        tree.cofactors(modulus, &mut inverses);
        inverses
            .iter_mut()
            .zip(fields)
            .for_each(|(cofactor, field)| *cofactor = field.signed_power(cofactor, -1));
        Self { modulus, tree, inverses }
    }

    /// The modulus with the new primes.
    pub fn product(&self) -> BigUint {
        self.modulus * &self.tree.product
    }

    /// Makes a residue one modulo the product, given its image modulo each new prime.
    pub fn extend(&self, value: &mut BigUint, images: impl Iterator<Item = u64>) {
        let weight = |at: usize, image: u64, known: u64| {
            let field = &self.tree.fields[at];
            field.mul(&field.sub(&image, &known), &self.inverses[at])
        };
        if let [field] = self.tree.fields {
            return images
                .for_each(|image| *value += self.modulus * weight(0, image, field.natural(value)));
        }
        let mut weights = Vec::with_capacity(self.inverses.len());
        self.tree.reduce(value, &mut weights);
        images.enumerate().for_each(|(at, image)| weights[at] = weight(at, image, weights[at]));
        *value += self.modulus * (self.tree.combine(&weights) % &self.tree.product);
    }
}
