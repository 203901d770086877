//! Fields of prime-power order, and the choice among their representations.

pub mod binary;
pub mod either;
pub mod extension;
pub mod general;
pub mod moduli;
pub mod packed;
pub mod table;

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use crate::field::big::BigField;
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::field::{Field, FiniteField};
use binary::BinaryField;
use either::Either;
use extension::Extension;
use general::{Form, GeneralField};
use moduli::first_irreducible;
use packed::PackedField;
use table::TableField;

/// The coefficients of an extension whose elements are a few words.
pub type Base = Either<WordField, TableField>;

/// Any finite field. There are only two variants, because the engines are compiled for each.
#[derive(Clone)]
pub enum AnyField {
    Word(WordField),
    General(GeneralField),
}

impl From<Form> for AnyField {
    fn from(form: Form) -> Self {
        Self::General(form.into())
    }
}

/// Evaluates `body` with `field` bound to the field inside an [`AnyField`].
macro_rules! with_field {
    ($any:expr, $field:ident => $body:expr) => {
        match $any {
            $crate::field::galois::AnyField::Word($field) => $body,
            $crate::field::galois::AnyField::General($field) => $body,
        }
    };
}
pub(crate) use with_field;

fn as_word(prime: &BigUint) -> Option<u64> {
    prime.to_u64().filter(|&word| word < WordField::LIMIT)
}

impl AnyField {
    pub fn prime(prime: &BigUint) -> Self {
        Self::with_modulus(prime, &[BigUint::ZERO, 1u32.into()])
    }

    /// Polynomials modulo a monic `modulus`, whose coordinates are their coefficients. The ring
    /// operations hold even if the modulus is reducible.
    pub fn with_modulus(prime: &BigUint, modulus: &[BigUint]) -> Self {
        let words = || modulus.iter().filter_map(ToPrimitive::to_u64).collect::<Vec<_>>();
        match as_word(prime) {
            Some(word) if modulus.len() == 2 => Self::Word(WordField::new(word)),
            Some(2) => Form::Binary(BinaryField::new(&words())).into(),
            Some(word) => {
                let base = Either::Left(WordField::new(word));
                Form::Compact(Extension::new(base, &words())).into()
            }
            None => Form::Large(Extension::new(BigField::new(prime.clone()), modulus)).into(),
        }
    }

    /// The field of this degree in the form that is fastest one element at a time, which for a small odd prime is a short
    /// extension of a tabulated field.
    pub fn of_degree(prime: &BigUint, degree: usize) -> Self {
        let tabulated = Self::tabulated_degree(prime, degree);
        let Some(word) = as_word(prime).filter(|&word| word > 2 && tabulated > 1) else {
            return Self::with_modulus(prime, &first_irreducible(prime, degree));
        };
        let (base, mut random) = (Either::Right(TableField::new(word, tabulated)), Random::new(0));
        let upper = degree / tabulated;
        // Few terms keep reduction cheap; more are allowed as the search goes on.
        let candidate = |attempt: usize| {
            let coefficient = |i| if i < 2 + attempt / 64 { base.random(&mut random) } else { 0 };
            let mut modulus: Vec<u64> = (0..upper).map(coefficient).collect();
            modulus.push(Field::one(&base));
            Extension::new(base.clone(), &modulus)
        };
        let is_field =
            |ring: &Extension<_>| moduli::is_field(ring, &ring.root(), &base.order(), upper);
        let field = (0..).map(candidate).find(is_field).expect("every degree has an irreducible");
        Form::Compact(field).into()
    }

    /// The field of this degree in the form that runs on vectors, if it has one.
    pub fn packed(prime: &BigUint, degree: usize) -> Option<Self> {
        Some(Form::Packed(PackedField::new(as_word(prime)?, degree)?.into()).into())
    }

    /// The degree of the largest subfield that is small enough for tables.
    pub fn tabulated_degree(prime: &BigUint, degree: usize) -> usize {
        let fits = |&part: &usize| {
            degree.is_multiple_of(part)
                && prime.pow(part as u32) <= TableField::MOST_ELEMENTS.into()
        };
        (2..=degree.min(16)).rev().find(fits).unwrap_or(1)
    }
}
