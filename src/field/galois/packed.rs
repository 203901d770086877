//! Extensions of a small prime field whose products run on vectors; see `lanes/packed.rs`.

use num_bigint::{BigInt, BigUint};
use num_traits::ToPrimitive;

use super::Base;
use super::extension::{Extension, Limbs};
use super::moduli::first_irreducible;
use crate::base::wire::Wire;
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::field::word::dispatch::InstructionSet;
use crate::field::word::packed::{Arithmetic, Rows, Shape, Sum};
use crate::field::word::rows::{Instructions, Portable, Work};
use crate::field::{Field, FiniteField, recipe};

pub const WIDTH: usize = 16;

/// `WIDTH` elements, or a sum of their products, on whole lines of the cache.
#[derive(Clone)]
#[repr(align(64))]
pub struct Aligned<T>(pub T);
pub type Scratch = Aligned<Sum<WIDTH>>;
pub type Pack = Aligned<Rows<WIDTH>>;

#[derive(Clone)]
pub struct PackedField {
    pub shape: Shape,
    prime_field: WordField,
    /// The same field with a word for each coefficient, in which inverses are taken.
    plain: Extension<Base>,
    single: Arithmetic<1>,
    wide: Arithmetic<WIDTH>,
    pub instructions: InstructionSet,
    /// What turns a residue into a stored coefficient, and back.
    scales: [u64; 2],
}

impl PackedField {
    /// `None` if an element would take too many words.
    pub fn new(prime: u64, degree: usize) -> Option<Self> {
        let (shape, prime_field) = (Shape::new(prime, degree)?, WordField::new(prime));
        let modulus = first_irreducible(&prime.into(), degree);
        let modulus = Vec::from_iter(modulus.iter().filter_map(ToPrimitive::to_u64));
        let scales = [shape.scale(), prime_field.inverse(&shape.scale())?];
        let negated = |c| prime_field.mul(&prime_field.neg(c), &scales[0]);
        let overflow = shape.pack(modulus[..degree].iter().map(negated));
        Some(Self {
            shape,
            prime_field,
            plain: Extension::new(Base::Left(prime_field), &modulus),
            single: Arithmetic::new(shape, &overflow)?,
            wide: Arithmetic::new(shape, &overflow)?,
            instructions: InstructionSet::chosen(),
            scales,
        })
    }

    fn packed(&self, residues: &[u64]) -> Rows<1> {
        self.shape
            .pack(residues.iter().map(|residue| self.prime_field.mul(residue, &self.scales[0])))
    }

    fn residues(&self, a: &Rows<1>) -> Limbs<u64> {
        self.shape
            .unpack(a)
            .map(|residue| self.prime_field.mul(&residue, &self.scales[1]))
            .collect()
    }

    /// Takes a step on the processor's widest instructions.
    #[inline(never)]
    pub fn step(&self, step: &mut Step) {
        self.instructions.run_rows((&self.wide, step));
    }
}

/// An operation on packs, and where its result goes.
pub enum Step<'a> {
    Add(&'a mut Pack, &'a Pack, &'a Pack),
    Subtract(&'a mut Pack, &'a Pack, &'a Pack),
    Start(&'a mut Scratch, &'a Pack),
    AddProduct(&'a mut Scratch, &'a Pack, &'a Pack),
    Finish(&'a mut Scratch, &'a mut Pack),
}

impl Work<WIDTH> for (&Arithmetic<WIDTH>, &mut Step<'_>) {
    #[inline(always)]
    fn run<I: Instructions<WIDTH>>(self, cpu: I) {
        match self.1 {
            Step::Add(sum, a, b) => self.0.add(cpu, &mut sum.0, &a.0, &b.0),
            Step::Subtract(difference, a, b) => self.0.sub(cpu, &mut difference.0, &a.0, &b.0),
            Step::Start(sum, first) => self.0.start(cpu, &mut sum.0, &first.0),
            Step::AddProduct(sum, a, b) => self.0.add_product(cpu, &mut sum.0, &a.0, &b.0),
            Step::Finish(sum, result) => self.0.finish(cpu, &mut sum.0, &mut result.0),
        }
    }
}

impl Field for PackedField {
    type Elem = Rows<1>;
    type Sum = Sum<1>;

    fn describe(&self, out: &mut Vec<u8>) {
        out.push(recipe::PACKED);
        self.prime_field.prime().put(out);
        self.degree().put(out);
    }

    fn put(&self, a: &Rows<1>, out: &mut Vec<u8>) {
        a[..self.shape.words].iter().for_each(|word| out.extend(word[0].to_le_bytes()));
    }

    fn take(&self, input: &mut &[u8]) -> Option<Rows<1>> {
        let mut element = self.zero();
        for word in &mut element[..self.shape.words] {
            word[0] = u32::from_le_bytes(input.split_off(..4)?.try_into().ok()?);
        }
        Some(element)
    }

    fn zero(&self) -> Rows<1> {
        Rows::default()
    }

    fn is_zero(&self, a: &Rows<1>) -> bool {
        a.iter().fold(0, |bits, word| bits | word[0]) == 0
    }

    fn one(&self) -> Rows<1> {
        self.small(1)
    }

    fn integer(&self, value: &BigInt) -> Rows<1> {
        self.packed(&[self.prime_field.integer(value)])
    }

    fn small(&self, value: i64) -> Rows<1> {
        self.packed(&[self.prime_field.small(value)])
    }

    fn add(&self, a: &Rows<1>, b: &Rows<1>) -> Rows<1> {
        let mut sum = self.zero();
        self.single.add(Portable, &mut sum, a, b);
        sum
    }

    fn sub(&self, a: &Rows<1>, b: &Rows<1>) -> Rows<1> {
        let mut difference = self.zero();
        self.single.sub(Portable, &mut difference, a, b);
        difference
    }

    fn mul(&self, a: &Rows<1>, b: &Rows<1>) -> Rows<1> {
        let mut sum = Sum::ZERO;
        self.add_product(&mut sum, a, b);
        self.finish_sum(sum)
    }

    fn inverse(&self, a: &Rows<1>) -> Option<Rows<1>> {
        Some(self.packed(&self.plain.inverse(&self.residues(a))?))
    }

    fn start_sum(&self, first: &Rows<1>) -> Sum<1> {
        let mut sum = Sum::ZERO;
        self.single.start(Portable, &mut sum, first);
        sum
    }

    fn add_product(&self, sum: &mut Sum<1>, a: &Rows<1>, b: &Rows<1>) {
        self.single.add_product(Portable, sum, a, b);
    }

    fn finish_sum(&self, mut sum: Sum<1>) -> Rows<1> {
        let mut result = self.zero();
        self.single.finish(Portable, &mut sum, &mut result);
        result
    }
}

impl FiniteField for PackedField {
    fn characteristic(&self) -> BigUint {
        self.prime_field.characteristic()
    }

    fn degree(&self) -> usize {
        self.plain.degree()
    }

    fn random(&self, random: &mut Random) -> Rows<1> {
        self.packed(&self.plain.random(random))
    }

    fn coordinates(&self, a: &Rows<1>) -> Vec<BigUint> {
        self.plain.coordinates(&self.residues(a))
    }

    fn element(&self, coordinates: &[BigUint]) -> Rows<1> {
        self.packed(&self.plain.element(coordinates))
    }

    fn as_residue(&self, a: &Rows<1>) -> Option<u64> {
        let residue = self.prime_field.mul(&self.shape.unpack(a).next()?, &self.scales[1]);
        (self.packed(&[residue]) == *a).then_some(residue)
    }
}
