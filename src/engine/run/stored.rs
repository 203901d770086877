//! Outcomes as bytes, in the form that `docs/checkpoint-format.md` gives.

use std::sync::Arc;

use super::outcome::{Certainty, Outcome, Verdict, Witness};
use super::request::Method;
use crate::base::wire::Wire;
use crate::field::ground::{Galois, Ground};

impl<T: Wire> Wire for Outcome<T> {
    fn put(&self, out: &mut Vec<u8>) {
        self.method.name().to_owned().put(out);
        [self.probes, self.checks].put(out);
        let error_bits = match self.certainty {
            Certainty::Proven => 0,
            Certainty::ErrorBits(bits) => bits as usize,
        };
        error_bits.put(out);
        self.value.put(out);
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        let method = Method::from_name(&String::take(input)?)?;
        let [probes, checks] = Wire::take(input)?;
        let certainty = match usize::take(input)? {
            0 => Certainty::Proven,
            bits => Certainty::ErrorBits(bits.try_into().ok()?),
        };
        Some(Self { value: T::take(input)?, method, probes, checks, certainty, steps: Vec::new() })
    }
}

impl Wire for Verdict {
    fn put(&self, out: &mut Vec<u8>) {
        let Self::NonZero(witness) = self else { return out.push(0) };
        out.push(1);
        witness.output.put(out);
        witness.point.put(out);
        witness.generator.put(out);
        let Some(Ground::Finite(galois)) = &witness.extension else { return out.push(0) };
        out.push(1);
        galois.prime.put(out);
        galois.modulus.put(out);
        galois.generator.put(out);
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        if u8::take(input)? == 0 {
            return Some(Self::Zero);
        }
        let mut witness = Witness {
            output: Wire::take(input)?,
            point: Wire::take(input)?,
            generator: Wire::take(input)?,
            extension: None,
        };
        if u8::take(input)? != 0 {
            let galois = Galois {
                prime: Wire::take(input)?,
                modulus: Wire::take(input)?,
                generator: Wire::take(input)?,
            };
            witness.extension = Some(Ground::Finite(Arc::new(galois)));
        }
        Some(Self::NonZero(witness))
    }
}
