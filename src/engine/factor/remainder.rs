//! What is left of a box once the factors that are known have been divided out.
//!
//! The remainder is never computed. Its sections along the axes through one random point are, and
//! they tell its degree in each variable, and the power with which a new factor divides it.

use std::sync::Arc;

use super::boxes::BlackBox;
use super::boxes::scaled::Scaled;
use super::polynomials::FactorPowers;
use super::working_field::WorkingField;
use crate::engine::methods::polynomial::explicit::image_of;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::engine::survey::section::{Section, polynomial_along_axes};
use crate::field::FiniteField;
use crate::poly::Polynomial;
use crate::poly::dense::Ring;
use crate::poly::lacunary::Lacunary;
use crate::poly::side::Side;

/// A division of sections whose quotient has more terms than this is taken to be inexact.
const MOST_QUOTIENT_TERMS: usize = 1 << 24;

/// Which factors of a box are sought.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sought {
    All,
    Poles,
}

impl Sought {
    pub fn sides(self) -> &'static [Side] {
        match self {
            Self::All => &Side::BOTH,
            Self::Poles => &[Side::Denominator],
        }
    }
}

pub struct Remainder<'a, F: FiniteField> {
    pub working: &'a WorkingField<'a, F>,
    /// The box that is being factored, which has one output.
    pub whole: &'a dyn BlackBox<F>,
    pub names: &'a [String],
    pub sought: Sought,
    pub base: Vec<F::Elem>,
    /// The remainder along each axis through `base`.
    pub sections: Vec<Section<F>>,
    pub found: FactorPowers,
}

impl<'a, F: FiniteField> Remainder<'a, F> {
    /// The remainder as a box, inverted if need be so that this side is its numerator.
    pub fn as_box(&self, side: Side) -> Scaled<'a, F> {
        Scaled::divided(self.whole, &self.found, side)
    }

    /// The degree of one side in each variable.
    pub fn degrees(&self, side: Side) -> Vec<u64> {
        self.sections.iter().map(|section| section.side(side).degree()).collect()
    }

    /// The first variable that this side still holds.
    pub fn first_variable_in(&self, side: Side) -> Option<usize> {
        self.sections.iter().position(|section| section.side(side).degree() > 0)
    }

    /// Divides out all powers of these irreducible factors, from whichever side has them.
    pub fn divide_by(&mut self, run: &Run, factors: Vec<Polynomial>) -> Attempt<()> {
        let ring = &self.working.ring;
        for factor in factors {
            let factor = self.working.normalized(factor);
            let divisor = polynomial_along_axes(&ring.field, &image_of(ring, &factor)?, &self.base);
            let mut power = divide_out(ring, &mut self.sections, Side::Numerator, &divisor);
            if power == 0 {
                power = -divide_out(ring, &mut self.sections, Side::Denominator, &divisor);
            }
            if power == 0 {
                return Err(Setback::Unlucky); // The base point hides this factor.
            }
            self.found.push((Arc::new(factor), power));
            run.monitor.set_terms(self.found.iter().map(|(factor, _)| factor.len() as u64).sum());
        }
        Ok(())
    }
}

/// Divides one side of a box's sections by a polynomial's as often as they go, and says how often.
/// The `divisor` lists the axes along which that polynomial is not constant.
pub fn divide_out<F: FiniteField>(
    ring: &Ring<F>,
    sections: &mut [Section<F>],
    side: Side,
    divisor: &[(usize, Lacunary<F::Elem>)],
) -> i64 {
    if divisor.is_empty() {
        return 0;
    }
    let mut power = 0;
    loop {
        // Nothing changes unless the division is exact along every axis.
        let mut quotients = Vec::with_capacity(divisor.len());
        for (axis, along_axis) in divisor {
            let dividend = sections[*axis].side(side);
            if dividend.degree() < along_axis.degree() {
                return power;
            }
            match dividend.exact_quotient(ring, along_axis, MOST_QUOTIENT_TERMS) {
                Some(quotient) => quotients.push((*axis, quotient)),
                None => return power,
            }
        }
        for (axis, quotient) in quotients {
            *sections[axis].side_mut(side) = quotient;
        }
        power += 1;
    }
}
