//! Fields rebuilt from their descriptions, as another MPI rank receives them.

use num_bigint::{BigInt, BigUint};
use num_traits::Zero;

use super::big::BigField;
use super::exact::ExactField;
use super::galois::AnyField;
use super::galois::binary::BinaryField;
use super::galois::either::Either;
use super::galois::extension::Extension;
use super::galois::general::Form;
use super::galois::table::TableField;
use super::recipe::{BINARY, EXACT, EXTENSION, PACKED, TABLE, WORD};
use super::word::WordField;
use crate::base::wire::Wire;

/// A field that boxes are probed in.
pub enum Rebuilt {
    Exact(ExactField),
    Finite(AnyField),
}

impl Rebuilt {
    pub fn take(input: &mut &[u8]) -> Option<Self> {
        let compact = |base, input: &mut &[u8]| {
            Some(Form::Compact(Extension::new(base, &Vec::take(input)?)).into())
        };
        Some(Self::Finite(match u8::take(input)? {
            EXACT => {
                let radicand = Some(BigInt::take(input)?).filter(|radicand| !radicand.is_zero());
                return Some(Self::Exact(ExactField::new(radicand.as_ref())));
            }
            WORD => AnyField::Word(WordField::new(u64::take(input)?)),
            BINARY => {
                let modulus = BigUint::take(input)?;
                let bits =
                    Vec::from_iter((0..modulus.bits()).map(|bit| u64::from(modulus.bit(bit))));
                Form::Binary(BinaryField::new(&bits)).into()
            }
            PACKED => AnyField::packed(&u64::take(input)?.into(), usize::take(input)?)?,
            EXTENSION => match u8::take(input)? {
                WORD => compact(Either::Left(WordField::new(u64::take(input)?)), input)?,
                TABLE => compact(
                    Either::Right(TableField::new(u64::take(input)?, usize::take(input)?)),
                    input,
                )?,
                _ => Form::Large(Extension::new(
                    BigField::new(Wire::take(input)?),
                    &Vec::take(input)?,
                ))
                .into(),
            },
            _ => return None,
        }))
    }
}
