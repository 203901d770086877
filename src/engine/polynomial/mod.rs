//! Polynomial boxes: finding their terms over one field, and lifting them.

mod buckets;
mod packing;
mod peel;
pub mod prony;
pub mod resample;
mod residual;
mod throw;

pub use packing::Packing;

use super::domain::{Domain, Image, Target};
use super::quotient::polynomial_spans;
use super::run::{Attempt, Run};
use super::{Method, check};
use crate::blackbox::{Evaluator, Probe, Program, bounds};
use crate::field::FiniteField;
use crate::poly::dense::Ring;
use crate::poly::{Polynomial, Span};

/// From this many multiplications a probe, `prony`'s fewer probes pay for its algebra.
const DEAR_PROBE: f64 = 60_000.0;

/// Loose bounds on the exponents are tightened by probing if that takes at most this many points.
const SURVEY_BUDGET: u64 = 4096;

pub fn interp<D: Domain>(run: &mut Run, domain: &D, program: &Program) -> Attempt<Vec<Polynomial>> {
    check::admit_divisions(run, program)?;
    let judge = |run: &mut Run, guess: Vec<Polynomial>| {
        let claims: Vec<_> = guess.iter().map(|polynomial| (polynomial, None)).collect();
        Ok(check::confirm(run, program, &claims)?.then_some(guess))
    };
    let ring = domain.probing_ring(run);
    recover(run, domain, &ring, program, None, judge)
}

/// Recovers the outputs, which are Laurent polynomials, and hands guesses to `judge` until it
/// takes one. Unless `spans` cover the exponents already, they are bounded or surveyed.
pub fn recover<D: Domain, T>(
    run: &mut Run,
    domain: &D,
    ring: &Ring<D::Field>,
    program: &Program,
    spans: Option<Vec<Span>>,
    judge: impl Fn(&mut Run, Vec<Polynomial>) -> Attempt<Option<T>>,
) -> Attempt<T> {
    let evaluator = Evaluator::new(program, &ring.field, &mut run.random, run.monitor)?;
    run.method = match run.options.method {
        named @ (Method::Peel | Method::Prony) => named,
        _ if evaluator.cost() >= DEAR_PROBE => Method::Prony,
        _ => Method::Peel,
    };
    let is_cheap = run.method == Method::Peel;
    let spans = match spans.ok_or_else(|| bounds::spans(program, run.monitor)) {
        Ok(spans) => spans,
        Err(Some(spans)) if !(is_cheap && is_worth_tightening(ring, &spans)) => spans,
        Err(_) => polynomial_spans(run, ring, program, &evaluator)?,
    };
    let packing = Packing::new(run, ring, spans, &evaluator)?;
    let images = if is_cheap {
        peel::find_terms(run, ring, &packing, &evaluator)?
    } else {
        prony::find_terms(run, ring, &packing, &evaluator)?
    };
    run.monitor.set_stage("sorting");
    let images = images.into_iter().map(|image| sorted(&ring.field, &image)).collect();
    domain.lift(run, ring, images, &Outputs { program, is_cheap, judge })
}

pub fn sorted<F: FiniteField>(field: &F, image: &Image<F>) -> Image<F> {
    image.sorted(|a, b| Some(field.add(a, b)).filter(|sum| !field.is_zero(sum)))
}

/// Each group of variables costs another pass over the buckets.
fn is_worth_tightening<F: FiniteField>(ring: &Ring<F>, spans: &[Span]) -> bool {
    let points: u64 = spans.iter().map(|span| (span.high - span.low) as u64).sum();
    let is_loose = |span: &Span| span.count() > 3;
    points <= SURVEY_BUDGET && spans.iter().any(is_loose) && packing::group_count(ring, spans) > 1
}

struct Outputs<'a, Judge> {
    program: &'a Program,
    is_cheap: bool,
    judge: Judge,
}

impl<F, T, Judge> Target<F> for Outputs<'_, Judge>
where
    F: FiniteField,
    Judge: Fn(&mut Run, Vec<Polynomial>) -> Attempt<Option<T>>,
{
    type Accepted = T;

    fn resample(
        &self,
        run: &mut Run,
        ring: &Ring<F>,
        images: &[Image<F>],
    ) -> Attempt<Vec<Vec<F::Elem>>> {
        let evaluator = Evaluator::new(self.program, &ring.field, &mut run.random, run.monitor)?;
        if self.is_cheap {
            resample::by_buckets(run, ring, images, &evaluator)
        } else {
            resample::by_vandermonde(run, ring, images, &evaluator)
        }
    }

    fn judge(&self, run: &mut Run, guess: Vec<Polynomial>) -> Attempt<Option<T>> {
        (self.judge)(run, guess)
    }
}
