//! Laurent series. On a line along the variable the box is a quotient, whose expansion gives the
//! value of every coefficient. Those are boxes in the other variables.

mod truncated;

use crate::base::monitor::Monitor;
use crate::base::wire::Wire;
use crate::blackbox::pointwise::evaluate_at;
use crate::blackbox::program::Program;
use crate::engine::check::trials::Trials;
use crate::engine::command::checkpoint::{Finished, unless_answered};
use crate::engine::factor;
use crate::engine::factor::boxes::{
    Batched, Given, Lanewise, Prepared, Probed, SPECIAL, Sample, Subject,
};
use crate::engine::factor::curve::Curve;
use crate::engine::factor::final_check::{Trial, confirm_on_lines, product_node};
use crate::engine::factor::quotients::quotients;
use crate::engine::factor::slicer::{Shape, Slicer};
use crate::engine::factor::surveyor::Surveyor;
use crate::engine::factor::working_field::{Work, with_work};
use crate::engine::run::domain::Probing;
use crate::engine::run::error::{Attempt, EngineError, Halt, Setback};
use crate::engine::run::outcome::Outcome;
use crate::engine::run::request::{Method, Options};
use crate::engine::run::state::Run;
use crate::engine::survey::section::Section;
use crate::field::FiniteField;
use crate::field::galois::with_field;
use crate::poly::dense::Ring;
use crate::poly::dense::lockstep::{Lockstep, Row};
use crate::poly::factor::HIGHEST_DEGREE;
use crate::poly::factored::Factored;
use truncated::{Formula, Truncated};

/// Each coefficient takes some hundreds of bytes, even if it is zero.
const MOST_COEFFICIENTS: usize = 1 << 22;

/// Each output's terms in one variable, about zero.
pub struct Series {
    pub variable: usize,
    /// The first exponent that is left out.
    pub bound: i64,
    /// For each output, its coefficients up to that exponent. Only their denominators are factored.
    pub coefficients: Vec<Vec<Factored>>,
}

/// The terms of each output whose exponents in the variable with this index are below `bound`.
pub fn series(
    program: &Program,
    (variable, bound): (usize, i64),
    options: &Options,
    monitor: &Monitor,
) -> Result<Outcome<Series>, EngineError> {
    unless_answered(program, &[variable as i64, bound].to_bytes(), options, monitor, |run| {
        factor::begin(run, program, Method::Lines)?;
        with_work!(run, &program.ground, work => {
            let found = Series { variable, bound, coefficients: find(run, work, program, variable, bound)? };
            found.confirm(run, program)?.filter(|&holds| holds).map(|_| found).ok_or(Setback::Unlucky)
        })
    })
}

fn find<F: FiniteField>(
    run: &mut Run,
    work: &Work<F>,
    program: &Program,
    axis: usize,
    bound: i64,
) -> Attempt<Vec<Vec<Factored>>> {
    let (ring, names) = (&work.ring, program.variables());
    let base = ring.field.random_units(&mut run.random, names.len());
    let counts = |sections: &[Section<F>]| {
        let count = |own: &Section<F>| match own.numerator.is_zero() {
            true => 0,
            false => bound.saturating_sub(own.shift).max(0) as usize,
        };
        let counts: Vec<_> = sections.iter().map(count).collect();
        let total = counts.iter().fold(0usize, |total, count| total.saturating_add(*count));
        if total > MOST_COEFFICIENTS { Err(too_long()) } else { Ok(counts) }
    };
    let recovered = |run: &mut Run, subject: &dyn Subject<F>, counts: &[usize]| {
        let is_empty = counts.iter().all(|&count| count == 0);
        let mut all =
            if is_empty { Vec::new() } else { quotients(run, work, subject, names)? }.into_iter();
        Ok(counts.iter().map(|&count| all.by_ref().take(count).collect()).collect())
    };
    if let Some(formula) = &Formula::of(program, axis) {
        let constants = evaluate_at(&formula.constants, &ring.embedding, &base, run.monitor)?;
        let (sections, length) = formula.sections(ring, &constants, bound)?;
        run.step("lines", || {
            format!(
                "The degree may be high, so the formula is evaluated on series of {length} terms."
            )
        });
        let counts = &counts(&sections)?;
        return recovered(run, &Truncated { formula, length, counts }, counts);
    }
    let given = Given::new(program);
    let whole = Prepared::new(run, &given, ring)?;
    let sections = Surveyor::new(run, ring, names).curve(
        run,
        &*whole.sample,
        &base,
        (Curve::Axis(axis), 8),
    )?;
    let (shapes, counts) = (Vec::from_iter(sections.iter().map(Shape::of)), &counts(&sections)?);
    let points = shapes.iter().map(|own| own.points()).max().unwrap_or(0);
    if points > HIGHEST_DEGREE {
        return Err(factor::too_high(&names[axis]).into());
    }
    run.step("lines", || {
        format!("Along {}, {points} probes give the box as a quotient, and so a value of every coefficient.", names[axis])
    });
    recovered(run, &Expansions { whole: &whole, axis, shapes, counts }, counts)
}

pub fn too_long() -> EngineError {
    EngineError::Failed("this series is too long: the limit is 2^22 coefficients".into())
}

/// The box whose outputs are the coefficients of each output in turn.
struct Expansions<'a, F: FiniteField> {
    whole: &'a dyn Subject<F>,
    axis: usize,
    shapes: Vec<Shape>,
    counts: &'a [usize],
}

impl<F: FiniteField> Subject<F> for Expansions<'_, F> {
    fn over<'r>(&'r self, run: &mut Run, ring: &'r Probing<F>) -> Attempt<Box<dyn Sample<F> + 'r>> {
        let slicer = Slicer::new(run, ring, Curve::Axis(self.axis), self.shapes.clone())?;
        let whole = self.whole.over(run, ring)?;
        Ok(Batched::boxed(run, &ring.field, Expanding { ring, whole, slicer, counts: self.counts }))
    }
}

struct Expanding<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    whole: Box<dyn Sample<F> + 'a>,
    slicer: Slicer<F>,
    counts: &'a [usize],
}

impl<F: FiniteField> Lanewise<F> for Expanding<'_, F> {
    fn output_count(&self) -> usize {
        self.counts.iter().sum()
    }

    fn effort(&self) -> (usize, f64) {
        let algebra = 4 * self.counts.len() * self.slicer.probes() + self.output_count();
        (self.slicer.probes(), self.whole.cost() + algebra as f64)
    }

    fn values(&self, columns: &[Row<F>], lanes: usize) -> Probed<F> {
        let (step, mut values) = (Lockstep { ring: self.ring, lanes }, Vec::new());
        for ([above, below], &count) in
            self.slicer.slices(&step, &*self.whole, columns)?.iter().zip(self.counts)
        {
            values.extend(step.expand(above, below, count).ok_or(SPECIAL)?);
        }
        Ok(values)
    }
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
        let (mut graph, mut nodes, mut claims, mut weight) =
            (program.graph.clone(), Vec::new(), Vec::new(), 1);
        for coefficient in self.coefficients.iter().flatten() {
            nodes.push(product_node(program, &mut graph, coefficient)?);
            claims.extend(coefficient.factors.iter().map(|factor| (&*factor.0, None)));
            weight = coefficient
                .factors
                .iter()
                .map(|factor| factor.1.unsigned_abs())
                .sum::<u64>()
                .max(weight);
        }
        claims.iter().try_for_each(|claim| run.enforce_limits(program, claim.0))?;
        weight += self.coefficients.iter().map(Vec::len).max().unwrap_or(0) as u64;
        let (claimed, monitor) = (program.derive(graph, nodes), run.monitor);
        let formula = Formula::of(program, self.variable);
        let holds = |trial: &mut Trial| {
            with_field!(trial.site.field.clone(), field => {
                let (embedding, point) = (trial.site.embedding(&field), Trials::located(&field, &trial.point));
                let values = evaluate_at(&claimed, &embedding, &point, monitor)?;
                let ring = Ring::new(field, monitor);
                let sections = match &formula {
                    Some(formula) => {
                        let constants = evaluate_at(&formula.constants, &embedding, &point, monitor)?;
                        trial.evaluations.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
                        formula.sections(&ring, &constants, self.bound)?.0
                    }
                    None => trial.sections(&ring, Some(self.variable))?,
                };
                Ok(self.are_expansions(&ring, &sections, &values))
            })
        };
        confirm_on_lines(run, program, (&claims, weight), &holds).map(Some)
    }
}

impl Series {
    /// Whether each section's numerator is its denominator times the series, as far as that goes.
    fn are_expansions<F: FiniteField>(
        &self,
        ring: &Ring<F>,
        sections: &[Section<F>],
        mut values: &[F::Elem],
    ) -> bool {
        let field = &ring.field;
        sections.iter().zip(&self.coefficients).all(|(section, coefficients)| {
            let series = values.split_off(..coefficients.len()).unwrap_or_default();
            if series.is_empty() {
                return section.numerator.is_zero() || section.shift >= self.bound;
            }
            let [above, below] = [&section.numerator, &section.denominator].map(|side| {
                let mut dense = vec![field.zero(); series.len()];
                let terms = side.terms().iter().take_while(|term| term.0 < series.len() as u64);
                terms.for_each(|(exponent, c)| dense[*exponent as usize] = c.clone());
                ring.trimmed(dense)
            });
            section.shift + series.len() as i64 == self.bound
                && ring.trimmed(ring.multiply_range(&below, series, 0..series.len())) == above
        })
    }
}
