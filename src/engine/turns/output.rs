//! Polynomials and quotients as the outputs of a command, so that each rule is written once for both.

use num_rational::BigRational;
use num_traits::Zero;

use crate::blackbox::program::Program;
use crate::engine::check;
use crate::engine::lift::number_field::NumberField;
use crate::engine::run::domain::Domain;
use crate::engine::run::error::EngineError;
use crate::engine::run::state::Run;
use crate::field::ground::Ground;
use crate::poly::{Polynomial, Quotient};

pub trait Output: Sized {
    fn constant(value: &BigRational, variables: usize) -> Self;

    fn from_polynomial(polynomial: Polynomial, ground: &Ground) -> Self;

    /// The final check.
    fn confirm(run: &mut Run, program: &Program, outputs: &[Self]) -> Result<bool, EngineError>;
}

impl Output for Polynomial {
    fn constant(value: &BigRational, variables: usize) -> Self {
        if value.is_zero() {
            return Self::from_terms(variables, Vec::new());
        }
        Self::from_terms(variables, vec![(vec![0; variables], value.clone().into())])
    }

    fn from_polynomial(polynomial: Polynomial, _: &Ground) -> Self {
        polynomial
    }

    fn confirm(run: &mut Run, program: &Program, outputs: &[Self]) -> Result<bool, EngineError> {
        check::confirm_polynomials(run, program, outputs)
    }
}

impl Output for Quotient {
    fn constant(value: &BigRational, variables: usize) -> Self {
        let numerator = Output::constant(&value.numer().clone().into(), variables);
        let denominator = Output::constant(&value.denom().clone().into(), variables);
        Self::new(numerator, denominator)
    }

    fn from_polynomial(polynomial: Polynomial, ground: &Ground) -> Self {
        let mut quotient = Self::from(polynomial);
        // Over a finite field, a monomial below is in its final form already.
        if !matches!(ground, Ground::Finite(_)) {
            NumberField(ground.radicands()).normalize(&mut quotient);
        }
        quotient
    }

    fn confirm(run: &mut Run, program: &Program, outputs: &[Self]) -> Result<bool, EngineError> {
        check::confirm_quotients(run, program, outputs)
    }
}
