//! The final check of a gcd or an lcm.
//!
//! On a random line, the gcd of polynomials restricts to the gcd of their restrictions. So the claim
//! is compared with Euclid's algorithm there, which shows both that it divides and that it is the
//! greatest.

use std::sync::Arc;

use super::sections::{is_polynomial, monic_gcd};
use crate::blackbox::program::Program;
use crate::engine::factor::boxes::written_out::WrittenOut;
use crate::engine::factor::final_check::{LineTrial, confirm_on_lines};
use crate::engine::factor::high_quotient::is_written_high;
use crate::engine::factor::programs::polynomial_node;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::{Attempt, Halt};
use crate::engine::run::state::Run;
use crate::engine::survey::section::Section;
use crate::field::FiniteField;
use crate::field::galois::with_field;
use crate::poly::Polynomial;
use crate::poly::dense::Ring;

/// What a claim is said to be of the outputs.
#[derive(Clone, Copy)]
pub enum Relation {
    Gcd,
    Lcm,
}

/// The lines of one trial. One random line shows every factor, and so do all the axes together.
enum Lines {
    Random,
    /// Few terms of a high degree stay few on an axis, but not on another line.
    Axes(usize),
    /// The axes cost little for a sum of terms.
    AxesOfTerms(WrittenOut),
}

impl Lines {
    fn for_program(program: &Program) -> Self {
        let variable_count = program.variables().len();
        if variable_count > 0
            && let Some(written) = WrittenOut::of(program)
        {
            return Self::AxesOfTerms(written);
        }
        if variable_count == 1 || is_written_high(program) {
            return Self::Axes(variable_count);
        }
        Self::Random
    }

    /// For each line, each output on it.
    fn sections<F: FiniteField>(
        &self,
        trial: &mut LineTrial,
        ring: &Probing<F>,
    ) -> Attempt<Vec<Vec<Section<F>>>> {
        match self {
            Self::Random => Ok(vec![trial.sections(ring, None)?]),
            Self::Axes(count) => (0..*count).map(|axis| trial.sections(ring, Some(axis))).collect(),
            Self::AxesOfTerms(written) => trial.sections_from_terms(ring, written),
        }
    }
}

/// Whether the claim is the outputs' gcd or lcm, up to a constant.
pub fn confirm(
    run: &mut Run,
    program: &Program,
    claim: &Polynomial,
    relation: Relation,
) -> Result<bool, Halt> {
    let mut graph = program.graph.clone();
    let node = polynomial_node(program, &mut graph, &Arc::new(claim.clone()))?;
    let with_claim = program.derive(graph, [program.outputs(), &[node]].concat());
    let lines = Lines::for_program(&with_claim);
    let monitor = run.monitor;
    let holds = |trial: &mut LineTrial| {
        with_field!(trial.site.field.clone(), field => {
            let ring = Probing::new(trial.site.embedding(&field), monitor);
            let sections = lines.sections(trial, &ring)?;
            Ok(sections.into_iter().all(|on_line| holds_on_line(&ring, on_line, relation)))
        })
    };
    // A wrong claim passes only where a resultant vanishes, whose weight grows with the degree.
    let degree: i64 = claim.layout().spans().iter().map(|span| span.high).sum();
    confirm_on_lines(run, &with_claim, &[], degree as u64 + 1, &holds)
}

/// Whether the last section is in this relation to the others.
fn holds_on_line<F: FiniteField>(
    ring: &Ring<F>,
    mut sections: Vec<Section<F>>,
    relation: Relation,
) -> bool {
    if !sections.iter().all(is_polynomial) {
        return false;
    }
    let Some(claim) = sections.pop() else { return false };
    let input_count = sections.len();
    sections.retain(|section| !section.numerator.is_zero());
    let must_be_zero = match relation {
        Relation::Gcd => sections.is_empty(),
        Relation::Lcm => sections.len() < input_count,
    };
    if must_be_zero || claim.numerator.is_zero() {
        return must_be_zero && claim.numerator.is_zero();
    }
    match relation {
        Relation::Gcd => is_gcd(ring, &sections, &claim),
        Relation::Lcm => is_lcm(ring, sections, &claim),
    }
}

fn is_gcd<F: FiniteField>(ring: &Ring<F>, inputs: &[Section<F>], claim: &Section<F>) -> bool {
    let shift = inputs.iter().map(|input| input.shift).min();
    let common = monic_gcd(ring, &Vec::from_iter(inputs));
    shift == Some(claim.shift) && common.is_some() && common == monic_gcd(ring, &[claim])
}

/// A common multiple is the least one if its cofactors have no common divisor.
fn is_lcm<F: FiniteField>(ring: &Ring<F>, inputs: Vec<Section<F>>, claim: &Section<F>) -> bool {
    let mut cofactors = inputs;
    for section in &mut cofactors {
        match claim.numerator.exact_quotient(ring, &section.numerator, usize::MAX) {
            Some(quotient) => section.numerator = quotient,
            None => return false,
        }
        section.shift = claim.shift - section.shift;
    }
    let shift = cofactors.iter().map(|cofactor| cofactor.shift).min();
    let common = monic_gcd(ring, &Vec::from_iter(&cofactors));
    shift == Some(0) && common.is_some_and(|common| common.degree() == 0)
}
