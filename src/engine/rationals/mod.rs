//! Answers over Q: found modulo one prime, then lifted with as many more as their size needs.

mod residues;

use num_bigint::{BigInt, BigUint};
use num_traits::{One, Signed};

use super::EngineError;
use super::domain::{Domain, Image, Target};
use super::run::{Attempt, Run, Setback};
use crate::blackbox::MAX_CONSTANT_BITS;
use crate::field::{WordField, lift};
use crate::poly::dense::Ring;
use crate::poly::{Coefficient, Quotient};
use residues::{Care, Residues};

pub struct Rationals;

impl Domain for Rationals {
    type Field = WordField;

    fn probing_ring<'m>(&self, run: &mut Run<'m>) -> Ring<'m, WordField> {
        Ring::new(WordField::new(run.primes.smooth(&mut run.random, |_| true)), run.monitor)
    }

    fn lift<T: Target<WordField>>(
        &self,
        run: &mut Run,
        ring: &Ring<WordField>,
        images: Vec<Image<WordField>>,
        target: &T,
    ) -> Attempt<T::Accepted> {
        let first = images.iter().flat_map(|image| image.coefficients()).copied().collect();
        let mut residues = Residues::new(&ring.field, first);
        let (mut care, mut primes) = (Care::Hasty, 1);
        loop {
            run.monitor.set_stage("lifting");
            if let Some(mut guess) = residues.guess(care, run.monitor) {
                let mut polynomials = Vec::with_capacity(images.len());
                for image in images.iter().rev() {
                    let start = guess.len() - image.len();
                    let own = if start == 0 {
                        std::mem::take(&mut guess)
                    } else {
                        guess.split_off(start)
                    };
                    polynomials.push(image.with_coefficients(own));
                }
                polynomials.reverse();
                if let Some(accepted) = target.judge(run, polynomials)? {
                    return Ok(accepted);
                }
                match care {
                    Care::Hasty => care = Care::Thorough,
                    // Right residues that fit so well are not wrong by chance.
                    Care::Thorough if residues.has_settled() => return Err(Setback::Unlucky),
                    Care::Thorough => {}
                }
            }
            if residues.modulus_bits() > 4 * MAX_CONSTANT_BITS {
                return Err(EngineError::CoefficientTooLarge.into());
            }
            // A guess costs more than a prime when the numbers are long, so guess ever less often.
            for _ in 0..1 + primes / 8 {
                run.monitor.set_stage("more primes");
                let field = WordField::new(run.primes.any(&mut run.random, |_| true));
                let coefficients = target.resample(run, &Ring::new(field, run.monitor), &images)?;
                residues.absorb(&field, &coefficients.concat());
                primes += 1;
            }
        }
    }

    /// Coprime integer coefficients, and a positive leading term below.
    fn normalize(&self, quotient: &mut Quotient) {
        let sides = [quotient.denominator.coefficients(), quotient.numerator.coefficients()];
        let (mut content, mut denominator) = (BigUint::ZERO, BigUint::one());
        for coefficient in sides.into_iter().flatten() {
            if content.is_one() && matches!(coefficient, Coefficient::Small(_)) {
                continue;
            }
            let value = coefficient.to_rational();
            content = lift::gcd(&content, value.numer().magnitude());
            denominator *=
                value.denom().magnitude() / lift::gcd(&denominator, value.denom().magnitude());
        }
        let is_negative = sides[0][0].to_rational().is_negative();
        if content.is_one() && denominator.is_one() && !is_negative {
            return;
        }
        let (content, denominator) = (BigInt::from(content), BigInt::from(denominator));
        let content = if is_negative { -content } else { content };
        for side in [&mut quotient.numerator, &mut quotient.denominator] {
            for coefficient in side.coefficients_mut() {
                let value = coefficient.to_rational();
                *coefficient = (value.numer() / &content * (&denominator / value.denom())).into();
            }
        }
    }
}
