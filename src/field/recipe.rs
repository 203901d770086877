//! The first byte of each field's description, and fields rebuilt from their descriptions.

pub const EXACT: u8 = b'Q';
pub const WORD: u8 = b'w';
pub const BIG: u8 = b'p';
pub const BINARY: u8 = b'b';
pub const TABLE: u8 = b't';
pub const EXTENSION: u8 = b'e';
pub const PACKED: u8 = b'k';

#[cfg(feature = "mpi")]
pub mod rebuilt {
    use num_bigint::{BigInt, BigUint};
    use num_traits::Zero;

    use super::*;
    use crate::base::wire::Wire;
    use crate::field::big::BigField;
    use crate::field::exact::ExactField;
    use crate::field::galois::AnyField;
    use crate::field::galois::binary::BinaryField;
    use crate::field::galois::either::Either;
    use crate::field::galois::extension::Extension;
    use crate::field::galois::general::Form;
    use crate::field::galois::table::TableField;
    use crate::field::word::WordField;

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
                    let radicand = Some(BigInt::take(input)?).filter(|own| !own.is_zero());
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
}
