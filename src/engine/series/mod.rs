//! Laurent series in one variable, about zero.
//!
//! Once the other variables have values, the series is a list of numbers. So each coefficient is a
//! box in those variables, and is interpolated as a quotient.
//!
//! | File | Job |
//! |---|---|
//! | `on_lines` | The coefficients from the box as a quotient along the variable |
//! | `truncated`, `laurent` | For a high degree, from the formula evaluated on truncated series |
//! | `final_check` | The series times the box's denominator, against its numerator |

mod final_check;
mod laurent;
mod on_lines;
#[cfg(test)]
mod tests;
mod truncated;

use crate::base::monitor::Monitor;
use crate::base::wire::Wire;
use crate::blackbox::pointwise::evaluate_at;
use crate::blackbox::program::Program;
use crate::engine::command::checkpoint::{Finished, unless_answered};
use crate::engine::factor::boxes::curve::Curve;
use crate::engine::factor::boxes::given::Given;
use crate::engine::factor::boxes::slicer::Shape;
use crate::engine::factor::boxes::surveyor::{FIRST_POINTS, Surveyor};
use crate::engine::factor::boxes::{BlackBox, Prepared};
use crate::engine::factor::quotients::quotients;
use crate::engine::factor::refusals;
use crate::engine::factor::working_field::{WorkingField, with_working_field};
use crate::engine::run::error::{Attempt, EngineError, Halt, Setback};
use crate::engine::run::outcome::Outcome;
use crate::engine::run::request::{Method, Options};
use crate::engine::run::state::Run;
use crate::engine::survey::section::Section;
use crate::field::FiniteField;
use crate::poly::factor::HIGHEST_DEGREE;
use crate::poly::factored::Factored;
use laurent::{MOST_COEFFICIENTS, too_long};
use on_lines::CoefficientsOnLines;
use truncated::{CoefficientsOfFormula, Formula};

/// Each output's terms in one variable.
pub struct Series {
    pub variable: usize,
    /// The first exponent that is left out.
    pub bound: i64,
    /// For each output, its coefficients from the first that is not zero up to that exponent. Only
    /// their denominators are factored.
    pub coefficients: Vec<Vec<Factored>>,
}

/// The terms of each output whose exponents in the variable with this index are below `bound`.
pub fn series(
    program: &Program,
    (variable, bound): (usize, i64),
    options: &Options,
    monitor: &Monitor,
) -> Result<Outcome<Series>, EngineError> {
    let question = [variable as i64, bound].to_bytes();
    unless_answered(program, &question, options, monitor, |run| {
        refusals::begin(run, program, Method::Lines)?;
        with_working_field!(run, &program.ground, working => {
            let coefficients = coefficients(run, working, program, variable, bound)?;
            if !final_check::confirm(run, program, variable, bound, &coefficients)? {
                return Err(Setback::Unlucky);
            }
            Ok(Series { variable, bound, coefficients })
        })
    })
}

fn coefficients<F: FiniteField>(
    run: &mut Run,
    working: &WorkingField<F>,
    program: &Program,
    axis: usize,
    bound: i64,
) -> Attempt<Vec<Vec<Factored>>> {
    let ring = &working.ring;
    let names = program.variables();
    // The series at one random point tells where each output's starts.
    let base = ring.field.random_units(&mut run.random, names.len());
    if let Some(formula) = &Formula::of(program, axis) {
        let constants = evaluate_at(&formula.constants, &ring.embedding, &base, run.monitor)?;
        let (sections, precision) = formula.sections(ring, &constants, bound)?;
        explain_formula(run, precision);
        let counts = &coefficient_counts(&sections, bound)?;
        let black_box = CoefficientsOfFormula { formula, precision, counts };
        return interpolate(run, working, &black_box, names, counts);
    }
    let given = Given::new(program);
    let whole = Prepared::new(run, &given, ring)?;
    let mut surveyor = Surveyor::new(run, ring, names);
    let sections = surveyor.curve(run, &*whole.sample, &base, Curve::Axis(axis), FIRST_POINTS)?;
    let counts = &coefficient_counts(&sections, bound)?;
    let shapes: Vec<_> = sections.iter().map(Shape::of).collect();
    let points = shapes.iter().map(|shape| shape.points()).max().unwrap_or(0);
    if points > HIGHEST_DEGREE {
        return Err(refusals::too_high(&names[axis]).into());
    }
    explain_lines(run, &names[axis], points);
    let black_box = CoefficientsOnLines { whole: &whole, axis, shapes, counts };
    interpolate(run, working, &black_box, names, counts)
}

/// How many coefficients each output has, from its first up to the bound.
fn coefficient_counts<F: FiniteField>(
    sections: &[Section<F>],
    bound: i64,
) -> Result<Vec<usize>, EngineError> {
    let mut counts = vec![0; sections.len()];
    let mut total = 0usize;
    for (count, section) in counts.iter_mut().zip(sections) {
        if !section.numerator.is_zero() {
            *count = bound.saturating_sub(section.shift).max(0) as usize;
            total = total.saturating_add(*count);
        }
    }
    if total > MOST_COEFFICIENTS {
        return Err(too_long());
    }
    Ok(counts)
}

/// The outputs of a box of coefficients, cut into series of these lengths.
fn interpolate<F: FiniteField>(
    run: &mut Run,
    working: &WorkingField<F>,
    black_box: &dyn BlackBox<F>,
    names: &[String],
    counts: &[usize],
) -> Attempt<Vec<Vec<Factored>>> {
    if counts.iter().all(|&count| count == 0) {
        return Ok(vec![Vec::new(); counts.len()]);
    }
    let mut all = quotients(run, working, black_box, names)?.into_iter();
    Ok(counts.iter().map(|&count| all.by_ref().take(count).collect()).collect())
}

fn explain_formula(run: &mut Run, terms: usize) {
    run.step("lines", || {
        format!("The degree may be high, so the formula is evaluated on series of {terms} terms.")
    });
}

fn explain_lines(run: &mut Run, variable: &str, points: usize) {
    run.step("lines", || {
        format!(
            "Along {variable}, {points} probes give the box as a quotient, and so a value of every \
             coefficient."
        )
    });
}

impl Wire for Series {
    fn put(&self, out: &mut Vec<u8>) {
        self.variable.put(out);
        self.bound.put(out);
        self.coefficients.put(out);
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        Some(Self {
            variable: Wire::take(input)?,
            bound: Wire::take(input)?,
            coefficients: Wire::take(input)?,
        })
    }
}

impl Finished for Series {
    const COMMAND: &str = "series";

    fn confirm(&self, run: &mut Run, program: &Program) -> Result<Option<bool>, Halt> {
        final_check::confirm(run, program, self.variable, self.bound, &self.coefficients).map(Some)
    }
}
