//! The inputs of a gcd in one variable, where Euclid's algorithm applies.

use crate::engine::factor::boxes::Sample;
use crate::engine::factor::boxes::surveyor::Surveyor;
use crate::engine::run::error::{Attempt, EngineError};
use crate::engine::run::state::Run;
use crate::engine::survey::section::Section;
use crate::field::FiniteField;
use crate::poly::dense::Ring;
use crate::poly::lacunary::Lacunary;

pub fn is_polynomial<F: FiniteField>(section: &Section<F>) -> bool {
    section.shift >= 0 && !section.has_denominator()
}

/// Each output's sections along the axes through `base`. An output that is no polynomial is refused.
pub fn of_polynomials<F: FiniteField>(
    run: &mut Run,
    ring: &Ring<F>,
    names: &[String],
    sample: &dyn Sample<F>,
    base: &[F::Elem],
) -> Attempt<Vec<Vec<Section<F>>>> {
    let sections = Surveyor::new(run, ring, names).axes(run, sample, base)?;
    for (output, along_axes) in sections.iter().enumerate() {
        if let Some(axis) = along_axes.iter().position(|section| !is_polynomial(section)) {
            return Err(not_a_polynomial(output + 1, &names[axis]).into());
        }
    }
    Ok(sections)
}

fn not_a_polynomial(argument: usize, variable: &str) -> EngineError {
    EngineError::Failed(format!(
        "argument {argument} is a quotient and not a polynomial: it has a denominator in {variable}"
    ))
}

/// The monic gcd of the numerators, which are not zero, without their shifts. `None` if the degrees
/// are too high.
pub fn monic_gcd<F: FiniteField>(
    ring: &Ring<F>,
    sections: &[&Section<F>],
) -> Option<Lacunary<F::Elem>> {
    let (first, others) = sections.split_first()?;
    let mut common = first.numerator.clone();
    for section in others {
        common = common.gcd(ring, &section.numerator)?;
    }
    let (_, leading) = common.terms().last()?;
    let scale = ring.field.inverse(leading)?;
    common.scale(&ring.field, &scale);
    Some(common)
}
