//! Values as bytes, for checkpoints and for other ranks.
//!
//! Checkpoints are stored in these forms, which `docs/checkpoint-format.md` lists. A change to one
//! needs a new version of that format.

use std::hash::Hasher;

use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;
use num_traits::Signed;
use siphasher::sip128::{Hasher128, SipHasher13};
use smallvec::SmallVec;

pub type Digest = [u8; 16];

pub fn digest(bytes: &[u8]) -> Digest {
    let mut hasher = SipHasher13::new();
    hasher.write(bytes);
    hasher.finish128().as_bytes()
}

pub trait Wire: Sized {
    fn put(&self, out: &mut Vec<u8>);
    /// Reads from the front of `input`; `None` if that is not in this form.
    fn take(input: &mut &[u8]) -> Option<Self>;

    fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.put(&mut bytes);
        bytes
    }
}

pub fn put_bytes(bytes: &[u8], out: &mut Vec<u8>) {
    bytes.len().put(out);
    out.extend_from_slice(bytes);
}

pub fn take_bytes<'a>(input: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = usize::take(input)?;
    input.split_off(..length)
}

/// A slice in the form of a vector.
pub fn put_all<T: Wire>(items: &[T], out: &mut Vec<u8>) {
    items.len().put(out);
    out.reserve(items.len() * size_of::<T>().min(8));
    for item in items {
        item.put(out);
    }
}

/// Seven bits a byte from the lowest up, with the high bit set in all bytes but the last.
#[inline]
fn put_varint(mut value: u64, out: &mut Vec<u8>) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

fn take_varint(input: &mut &[u8]) -> Option<u64> {
    let last = input.iter().take(10).position(|&byte| byte < 0x80)?;
    let bytes = input.split_off(..=last)?;
    Some(bytes.iter().rev().fold(0, |value, &byte| value << 7 | u64::from(byte & 0x7f)))
}

impl Wire for u8 {
    fn put(&self, out: &mut Vec<u8>) {
        out.push(*self);
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        input.split_off_first().copied()
    }
}

impl Wire for u64 {
    #[inline]
    fn put(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.to_le_bytes());
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        Some(Self::from_le_bytes(input.split_off(..8)?.try_into().ok()?))
    }
}

impl Wire for usize {
    fn put(&self, out: &mut Vec<u8>) {
        put_varint(*self as u64, out);
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        take_varint(input)?.try_into().ok()
    }
}

impl Wire for i64 {
    #[inline]
    fn put(&self, out: &mut Vec<u8>) {
        // 0, -1, 1, -2, ... become 0, 1, 2, 3, ..., so that small numbers of either sign are short.
        put_varint((self << 1 ^ self >> 63) as u64, out);
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        take_varint(input).map(|folded| (folded >> 1) as i64 ^ -((folded & 1) as i64))
    }
}

impl Wire for String {
    fn put(&self, out: &mut Vec<u8>) {
        put_bytes(self.as_bytes(), out);
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        str::from_utf8(take_bytes(input)?).ok().map(Self::from)
    }
}

impl Wire for BigUint {
    fn put(&self, out: &mut Vec<u8>) {
        put_bytes(&self.to_bytes_le(), out);
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        take_bytes(input).map(Self::from_bytes_le)
    }
}

impl Wire for BigInt {
    fn put(&self, out: &mut Vec<u8>) {
        put_bytes(&self.to_signed_bytes_le(), out);
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        take_bytes(input).map(Self::from_signed_bytes_le)
    }
}

impl Wire for BigRational {
    fn put(&self, out: &mut Vec<u8>) {
        self.numer().put(out);
        self.denom().put(out);
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        let numerator = BigInt::take(input)?;
        let denominator = BigInt::take(input)?;
        if !denominator.is_positive() {
            return None;
        }
        Some(Self::new_raw(numerator, denominator))
    }
}

impl<T: Wire> Wire for Vec<T> {
    fn put(&self, out: &mut Vec<u8>) {
        put_all(self, out);
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        (0..usize::take(input)?).map(|_| T::take(input)).collect()
    }
}

impl<T: Wire> Wire for SmallVec<[T; 6]> {
    fn put(&self, out: &mut Vec<u8>) {
        put_all(self, out);
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        (0..usize::take(input)?).map(|_| T::take(input)).collect()
    }
}

impl<T: Wire> Wire for [T; 2] {
    fn put(&self, out: &mut Vec<u8>) {
        for item in self {
            item.put(out);
        }
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        Some([T::take(input)?, T::take(input)?])
    }
}

impl<T: Wire> Wire for Option<T> {
    fn put(&self, out: &mut Vec<u8>) {
        put_all(self.as_slice(), out);
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        let mut items = Vec::take(input)?;
        if items.len() > 1 {
            return None;
        }
        Some(items.pop())
    }
}
