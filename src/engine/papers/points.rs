//! What the deterministic methods share: their points, their bounds on exponents, and the refusal
//! of a run that cannot finish.

use std::ops::Range;

use num_bigint::BigInt;

use super::unfit;
use crate::blackbox::bounds::{self, Size};
use crate::blackbox::{Embedding, MAX_CONSTANT_BITS, Program, Progression, evaluate_all};
use crate::engine::run::Run;
use crate::engine::{EngineError, check};
use crate::field::primes::first_primes;
use crate::field::{ExactField, Field};

/// A run of more word operations than this would take days.
const MOST_WORK: f64 = 1e14;
/// The bits of all exact values together.
const MOST_STORED_BITS: f64 = (1u64 << 35) as f64;
/// After this many poles, the box is tested for a division by zero.
const SUSPECT_POLES: usize = 4;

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

/// The points whose coordinates are the powers of fixed bases.
pub struct Powers<'a, F: Field> {
    pub program: &'a Program,
    pub embedding: Embedding<F>,
    pub bases: Vec<F::Elem>,
    poles: usize,
}

impl<'a, F: Field> Powers<'a, F> {
    pub fn new(program: &'a Program, embedding: Embedding<F>, bases: Vec<F::Elem>) -> Self {
        Self { program, embedding, bases, poles: 0 }
    }

    pub fn point(&self, index: usize) -> Vec<F::Elem> {
        let field = &self.embedding.field;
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
        let before = self.poles;
        self.poles += values.iter().filter(|value| value.is_none()).count();
        if before < SUSPECT_POLES && self.poles >= SUSPECT_POLES {
            check::admit_divisions(run, self.program)?;
        }
        Ok(values)
    }

    /// As [`consecutive`], for a method that has no other points to turn to.
    pub fn window(
        &mut self,
        run: &mut Run,
        count: usize,
    ) -> Result<(usize, Table<F>), EngineError> {
        let found = consecutive(count, 256 + count, |indices| self.probe(run, indices))?;
        found.ok_or_else(|| {
            unfit(run.method, "the box has poles at too many of its points; use method = auto")
        })
    }
}

impl<'a> Powers<'a, ExactField> {
    /// The points (2^i, 3^i, 5^i, ...).
    pub fn of_primes(program: &'a Program) -> Self {
        let field = ExactField::new(program.ground.radicand());
        let bases = first_primes(program.variables().len());
        let bases = bases.into_iter().map(|prime| field.integer(&BigInt::from(prime))).collect();
        Self::new(program, Embedding { generator: field.root(), field }, bases)
    }

    /// Refuses if the values at the first `probes` points are out of reach.
    pub fn admit(&self, run: &Run, probes: usize) -> Result<(), EngineError> {
        let (program, variables) = (self.program, self.bases.len() as f64);
        let degree = match bounds::spans(program, run.monitor) {
            Some(spans) => {
                spans.iter().map(|span| (span.high.max(0) - span.low.min(0)) as f64).sum()
            }
            None if program.sources().next().is_some() => 1.0,
            None => weight(program),
        };
        let bits = degree * probes as f64 * (variables * (variables + 2.0).ln() + 1.0).log2();
        if bits > MAX_CONSTANT_BITS as f64 || bits * probes as f64 > MOST_STORED_BITS {
            return Err(hopeless(
                run,
                probes as f64,
                &format!(" whose exact values have up to {bits:.1e} bits"),
            ));
        }
        admit_work(run, program, probes as f64, (1.0 + bits / 64.0).powf(1.5))
    }
}

fn hopeless(run: &Run, probes: f64, detail: &str) -> EngineError {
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
    let work = probes * operation * (program.pointwise_cost() + 20.0);
    if work > MOST_WORK { Err(hopeless(run, probes, "")) } else { Ok(()) }
}

/// A bound on the total degree of a numerator and of a denominator.
fn weight(program: &Program) -> f64 {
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

/// From the user's bound on the degree, or else from the box's structure.
pub fn windows(run: &Run, program: &Program, subject: Subject) -> Result<Vec<Window>, EngineError> {
    let between = |low: i64, high: i64| Window { low, width: (high - low) as u64 };
    let all = |window| vec![window; program.variables().len()];
    let given = run.options.degree.map(|degree| degree.min(1 << 40) as i64);
    let if_exact = || {
        let applies = subject == Subject::Polynomial && given.is_none();
        applies.then(|| bounds::spans_if_exact(program, run.monitor))?
    };
    Ok(match (bounds::spans(program, run.monitor).or_else(if_exact), given) {
        (Some(spans), Some(degree)) => {
            spans.iter().map(|span| between(span.low.clamp(-degree, 0), degree)).collect()
        }
        (Some(spans), None) => {
            spans.iter().map(|span| between(span.low.min(0), span.high.max(0))).collect()
        }
        (None, Some(degree)) => all(between(0, degree)),
        (None, None) if program.is_hidden() || weight(program) > (1u64 << 40) as f64 => {
            return Err(unfit(
                run.method,
                "over a finite field it needs a bound on the degree: add `, degree = D`",
            ));
        }
        (None, None) => all(between(-(weight(program) as i64), weight(program) as i64)),
    })
}
