//! Hensel's lifting of a factorisation modulo a prime to one modulo a power of that prime.
//!
//! The factors are the leaves of a binary tree, and each node holds the product of those below it.
//! A step squares the modulus, from the root down (von zur Gathen and Gerhard, *Modern Computer
//! Algebra*, §15.5).

use num_bigint::BigUint;
use num_traits::One;

use crate::field::Field;
use crate::field::word::WordField;
use crate::poly::dense::Ring;
use crate::poly::dense::modulus::Modulus;
use crate::poly::padic::{PadicRing, Residues};

/// From this length on, the lifting's products are quicker by Kronecker's substitution.
pub const KRONECKER_LENGTH: usize = 24;

pub struct FactorTree {
    product: Residues,
    /// `None` for a single factor.
    split: Option<Box<Split>>,
}

/// A product g h, with the s and t for which s g + t h = 1.
struct Split {
    g: FactorTree,
    h: FactorTree,
    s: Residues,
    t: Residues,
}

impl FactorTree {
    /// The factors must be monic and coprime.
    pub fn new(ring: &Ring<WordField>, factors: &[Vec<u64>]) -> Self {
        let product = widened(&ring.product(factors));
        if factors.len() <= 1 {
            return Self { product, split: None };
        }
        let (left, right) = factors.split_at(factors.len() / 2);
        let g = ring.product(left);
        let h = ring.product(right);
        let s = Modulus::new(ring, &h).inverse(&g).expect("the factors are coprime");
        let t = Modulus::new(ring, &g).inverse(&h).expect("the factors are coprime");
        let split = Split {
            g: Self::new(ring, left),
            h: Self::new(ring, right),
            s: widened(&s),
            t: widened(&t),
        };
        Self { product, split: Some(Box::new(split)) }
    }

    /// Makes the factors, which hold in `last`, multiply to the monic `product` in `next`, which
    /// has twice the precision. It costs a few products for each node.
    pub fn lift(&mut self, product: Residues, last: &PadicRing, next: &PadicRing) {
        if let Some(Split { g, h, s, t }) = self.split.as_deref_mut() {
            // s and t lag a step behind, so that the last and longest step does not pay for them.
            let shortfall = last.subtract(vec![BigUint::one()], &last.multiply(t, &h.product));
            let excess = last.subtract(last.multiply(s, &g.product), &shortfall);
            *s = last.subtract(s.clone(), &product_modulo(last, s, &excess, &h.product));
            *t = last.subtract(t.clone(), &product_modulo(last, t, &excess, &g.product));

            // The error is a multiple of the last modulus, so mending it needs no longer numbers.
            let mut error = next.subtract(next.multiply(&g.product, &h.product), &product);
            for coefficient in &mut error {
                *coefficient /= &last.modulus;
            }
            // g loses t times the error, modulo g, and h loses s times the error, modulo h.
            for (factor, cofactor) in [(g, t), (h, s)] {
                let loss = product_modulo(last, cofactor, &error, &factor.product);
                let mut lifted = factor.product.clone();
                for (coefficient, loss) in lifted.iter_mut().zip(&loss) {
                    *coefficient += last.scalars.neg(loss) * &last.modulus;
                }
                factor.lift(lifted, last, next);
            }
        }
        self.product = product;
    }

    /// The leaves, in the order in which they were given.
    pub fn factors(&self) -> Vec<&Residues> {
        match &self.split {
            Some(split) => [split.g.factors(), split.h.factors()].concat(),
            None => vec![&self.product],
        }
    }
}

fn widened(words: &[u64]) -> Residues {
    words.iter().map(|&word| word.into()).collect()
}

/// `a * b` modulo a monic divisor, where only `b` may be much longer than the divisor.
fn product_modulo(ring: &PadicRing, a: &[BigUint], b: &[BigUint], divisor: &[BigUint]) -> Residues {
    let reduced = ring.remainder(b.to_vec(), divisor);
    ring.remainder(ring.multiply(a, &reduced), divisor)
}
