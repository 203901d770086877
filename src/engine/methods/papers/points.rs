//! What the deterministic methods share: their points, their bounds on exponents, and the refusal
//! of a run that cannot finish.

use std::ops::Range;

use super::unfit;
use crate::blackbox::bounds::size::Size;
use crate::blackbox::bounds::spans;
use crate::blackbox::evaluator::evaluate_all;
use crate::blackbox::probe::{Embedding, Progression};
use crate::blackbox::program::Program;
use crate::engine::check::Trials;
use crate::engine::run::request::{ERROR_BITS, EngineError, Method};
use crate::engine::run::state::Run;
use crate::field::Field;

/// A run of more word operations than this would take days.
const MOST_WORK: f64 = 1e14;
/// What a probe is taken to cost at least, in operations of the field.
const LEAST_COST: f64 = 20.0;
/// If the first so many points are all poles, the box is tested for a division by zero.
const SUSPECT_POLES: usize = 8;

/// A box's outputs at one point, or `None` at a pole.
pub type Outputs<F> = Option<Vec<<F as Field>::Elem>>;

/// A box's outputs at each of some points.
pub type Table<F> = Vec<Vec<<F as Field>::Elem>>;

/// Where the first `count` consecutive indices that are no poles start, and the values there.
/// `None` after `most_poles` poles.
pub fn consecutive<T>(
    count: usize,
    most_poles: usize,
    mut probe: impl FnMut(Range<usize>) -> Result<Vec<Option<T>>, EngineError>,
) -> Result<Option<(usize, Vec<T>)>, EngineError> {
    let (mut start, mut values, mut poles) = (0, Vec::new(), 0);
    while values.len() < count && poles <= most_poles {
        for value in probe(start + values.len()..start + count)? {
            match value {
                Some(value) => values.push(value),
                None => (start, poles) = (start + std::mem::take(&mut values).len() + 1, poles + 1),
            }
        }
    }
    Ok((values.len() == count).then_some((start, values)))
}

/// As [`consecutive`], for a method that has no other points to turn to.
pub fn window<T>(
    method: Method,
    count: usize,
    probe: impl FnMut(Range<usize>) -> Result<Vec<Option<T>>, EngineError>,
) -> Result<(usize, Vec<T>), EngineError> {
    consecutive(count, 256 + count, probe)?.ok_or_else(|| too_many_poles(method))
}

pub fn too_many_poles(method: Method) -> EngineError {
    unfit(method, "the box has poles at too many of its points; use method = auto")
}

/// Fails if the box divides by zero. The final check tells that, and counts the evaluation.
pub fn admit_divisions(run: &mut Run, program: &Program) -> Result<(), EngineError> {
    Trials::new(program, &[], ERROR_BITS.into()).round(run, |run| run.checks += 1).map(drop)
}

/// The points whose coordinates are the powers of fixed bases.
pub struct Powers<'a, F: Field> {
    pub program: &'a Program,
    pub embedding: Embedding<F>,
    pub bases: Vec<F::Elem>,
    /// Whether the one variable takes the values 1, 2, 3, ... instead.
    pub counts_up: bool,
    /// How many points have been poles, for as long as the box may have no others.
    poles: Option<usize>,
}

impl<'a, F: Field> Powers<'a, F> {
    pub fn new(program: &'a Program, embedding: Embedding<F>, bases: Vec<F::Elem>) -> Self {
        Self { program, embedding, bases, counts_up: false, poles: Some(0) }
    }

    pub fn point(&self, index: usize) -> Vec<F::Elem> {
        let field = &self.embedding.field;
        if self.counts_up {
            return vec![field.small(index as i64 + 1)];
        }
        Progression { first: vec![field.one(); self.bases.len()], ratio: self.bases.clone() }
            .point(field, index)
    }

    pub fn probe(
        &mut self,
        run: &mut Run,
        indices: Range<usize>,
    ) -> Result<Vec<Outputs<F>>, EngineError> {
        run.monitor.set_stage("probing");
        let points: Vec<_> = indices.map(|index| self.point(index)).collect();
        let values = evaluate_all(self.program, &self.embedding, &points, run.monitor);
        let are_poles = values.iter().all(Option::is_none);
        self.poles = self.poles.filter(|_| are_poles).map(|poles| poles + values.len());
        if self.poles.take_if(|poles| *poles >= SUSPECT_POLES).is_some() {
            admit_divisions(run, self.program)?;
        }
        Ok(values)
    }
}

pub fn hopeless(run: &Run, probes: f64, detail: &str) -> EngineError {
    let probes = if probes < 1e15 { format!("{probes:.0}") } else { format!("{probes:.1e}") };
    unfit(
        run.method,
        format!(
            "it would take about {probes} probes{detail}, too many to finish; lower the bounds or use method = auto"
        ),
    )
}

/// Refuses so many probes if they cannot finish, at this many word operations for one in the field.
pub fn admit_work(
    run: &Run,
    program: &Program,
    probes: f64,
    operation: f64,
) -> Result<(), EngineError> {
    let cost = if program.is_hidden() { 0.0 } else { program.pointwise_cost() };
    let work = probes * operation * (cost + LEAST_COST);
    if work > MOST_WORK { Err(hopeless(run, probes, "")) } else { Ok(()) }
}

/// A bound on the total degree of a numerator and of a denominator, for a box that is not hidden.
pub fn weight(program: &Program) -> f64 {
    let size = Size::of_program(program).0;
    size.numerator.0.max(size.denominator.0).exp2().ceil()
}

/// The exponents that a variable may have.
#[derive(Clone, Copy)]
pub struct Window {
    pub low: i64,
    /// The highest less the lowest.
    pub width: u64,
}

/// Whose exponents are bounded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    /// The box, which is taken to be a polynomial.
    Polynomial,
    /// Its numerator, as a zero test needs.
    Numerator,
}

/// From the user's bound on the degree, which holds for negative exponents too, and from the
/// structure of a box that is not hidden.
pub fn windows(run: &Run, program: &Program, subject: Subject) -> Result<Vec<Window>, EngineError> {
    let between = |low: i64, high: i64| Window { low, width: (high - low) as u64 };
    let all = |window| vec![window; program.variables().len()];
    let given = run.options.degree.map(|degree| degree.min(1 << 40) as i64);
    let if_exact =
        || (subject == Subject::Polynomial).then(|| spans::spans_if_exact(program, run.monitor))?;
    Ok(match (spans::spans(program, run.monitor).or_else(if_exact), given) {
        (Some(spans), Some(degree)) => {
            spans.iter().map(|span| between(span.low.clamp(-degree, 0), degree)).collect()
        }
        (Some(spans), None) => {
            spans.iter().map(|span| between(span.low.min(0), span.high.max(0))).collect()
        }
        (None, Some(degree)) => all(between(-degree, degree)),
        (None, None) if program.is_hidden() || weight(program) > (1u64 << 40) as f64 => {
            return Err(unfit(
                run.method,
                "over a finite field it needs a bound on the degree: add `, degree = D`",
            ));
        }
        (None, None) => all(between(-(weight(program) as i64), weight(program) as i64)),
    })
}
