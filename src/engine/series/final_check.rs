//! The final check of a series. At a fresh point the box is found along the variable, and its
//! numerator must be its denominator times the series, as far as that goes.

use super::truncated::Formula;
use crate::blackbox::pointwise::evaluate_at;
use crate::blackbox::program::Program;
use crate::engine::check::trials::Trials;
use crate::engine::factor::final_check::{LineTrial, confirm_on_lines};
use crate::engine::factor::programs::product_node;
use crate::engine::run::error::Halt;
use crate::engine::run::state::Run;
use crate::engine::survey::section::Section;
use crate::field::FiniteField;
use crate::field::galois::with_field;
use crate::poly::dense::{Dense, Ring};
use crate::poly::factored::Factored;
use crate::poly::lacunary::Lacunary;

/// Whether these are each output's coefficients in the variable, up to the exponent `bound`.
pub fn confirm(
    run: &mut Run,
    program: &Program,
    variable: usize,
    bound: i64,
    coefficients: &[Vec<Factored>],
) -> Result<bool, Halt> {
    let mut graph = program.graph.clone();
    let mut nodes = Vec::new();
    let mut claims = Vec::new();
    let mut most_factors = 1;
    for coefficient in coefficients.iter().flatten() {
        nodes.push(product_node(program, &mut graph, coefficient)?);
        let mut factor_count = 0;
        for (factor, power) in &coefficient.factors {
            run.enforce_limits(program, factor)?;
            claims.push((&**factor, None));
            factor_count += power.unsigned_abs();
        }
        most_factors = most_factors.max(factor_count);
    }
    // A claimed coefficient weighs as much as all its factors, and the true k-th one as the box's
    // k-th power.
    let longest = coefficients.iter().map(Vec::len).max().unwrap_or(0);
    let weight = most_factors + longest as u64;

    let claimed = program.derive(graph, nodes);
    let formula = Formula::of(program, variable);
    let monitor = run.monitor;
    let holds = |trial: &mut LineTrial| {
        with_field!(trial.site.field.clone(), field => {
            let embedding = trial.site.embedding(&field);
            let point = Trials::located(&field, &trial.point);
            let values = evaluate_at(&claimed, &embedding, &point, monitor)?;
            let ring = Ring::new(field, monitor);
            let sections = if let Some(formula) = &formula {
                let constants = evaluate_at(&formula.constants, &embedding, &point, monitor)?;
                trial.count_evaluation();
                let (sections, _) = formula.sections(&ring, &constants, bound)?;
                sections
            } else {
                trial.sections(&ring, Some(variable))?
            };
            let mut rest = &values[..];
            for (section, list) in sections.iter().zip(coefficients) {
                let series = rest.split_off(..list.len()).unwrap_or_default();
                if !is_expansion(&ring, section, series, bound) {
                    return Ok(false);
                }
            }
            Ok(true)
        })
    };
    confirm_on_lines(run, program, &claims, weight, &holds)
}

/// Whether these are all the section's coefficients from its first up to the exponent `bound`.
fn is_expansion<F: FiniteField>(
    ring: &Ring<F>,
    section: &Section<F>,
    series: &[F::Elem],
    bound: i64,
) -> bool {
    if series.is_empty() {
        return section.numerator.is_zero() || section.shift >= bound;
    }
    let length = series.len();
    let numerator = first_terms(ring, &section.numerator, length);
    let denominator = first_terms(ring, &section.denominator, length);
    section.shift + length as i64 == bound
        && ring.trimmed(ring.multiply_range(&denominator, series, 0..length)) == numerator
}

fn first_terms<F: FiniteField>(
    ring: &Ring<F>,
    side: &Lacunary<F::Elem>,
    length: usize,
) -> Dense<F> {
    let mut dense = vec![ring.field.zero(); length];
    for (exponent, coefficient) in side.terms() {
        if *exponent < length as u64 {
            dense[*exponent as usize] = coefficient.clone();
        }
    }
    ring.trimmed(dense)
}
