//! Chinese remaindering of many numbers, as primes are added a few at a time.

use num_bigint::{BigInt, BigUint};
use num_traits::One;

use crate::base::monitor::Monitor;
use crate::base::parallel;
use crate::field::lift;
use crate::field::moduli::Moduli;
use crate::field::word::WordField;

/// A thread takes numbers of about so many bits together at a time.
const BITS_A_TASK: u64 = 1 << 16;

/// Numbers that are known modulo one product of primes.
pub struct Remainders {
    pub modulus: BigUint,
    /// Each is less than the modulus.
    pub values: Vec<BigUint>,
}

impl Remainders {
    /// So many numbers of which nothing is known.
    pub fn unknown(count: usize) -> Self {
        Self { modulus: BigUint::one(), values: vec![BigUint::ZERO; count] }
    }

    /// Takes in, for each of one or more new primes, the image of every number. A number costs
    /// about one product of the new length, times the logarithm of the number of primes.
    pub fn extend(&mut self, fields: &[WordField], images: &[Vec<u64>], monitor: &Monitor) {
        let moduli = Moduli::new(&self.modulus, fields);
        let product = moduli.product();
        let numbers_a_task = 1 + (BITS_A_TASK / product.bits()) as usize;
        parallel::for_runs(&mut self.values, numbers_a_task, &|start, values| {
            monitor.check();
            for (value, index) in values.iter_mut().zip(start..) {
                moduli.extend(value, images.iter().map(|image| image[index]));
            }
        });
        self.modulus = product;
    }

    /// The integers of least size with these residues, if all leave `margin` bits of the modulus
    /// unused.
    pub fn small_integers(&self, margin: u64) -> Option<Vec<BigInt>> {
        let mut integers = Vec::with_capacity(self.values.len());
        for value in &self.values {
            integers.push(lift::small_integer(value, &self.modulus, margin)?);
        }
        Some(integers)
    }
}
