//! Polynomial boxes: finding their terms over one field, and lifting them.

mod buckets;
mod kept;
pub mod packing;
pub mod peel;
pub mod prony;
pub mod resample;
pub mod residual;
#[cfg(test)]
mod tests;
mod throw;

use crate::base::memory;
use crate::blackbox::bounds::spans;
use crate::blackbox::evaluator::EXPENSIVE_PROBE;
use crate::blackbox::probe::Probe;
use crate::blackbox::program::Program;
use crate::engine::check::{self, guards};
use crate::engine::methods::zippel;
use crate::engine::run::domain::{Domain, Image, Probing, Target};
use crate::engine::run::error::{Attempt, EngineError};
use crate::engine::run::explain::{coordinates, list};
use crate::engine::run::request::Method;
use crate::engine::run::state::Run;
use crate::engine::survey::axes::Survey;
use crate::engine::survey::section::{Section, covering};
use crate::field::FiniteField;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::dense::Ring;
use crate::poly::layout::Span;
use crate::poly::notation::Speller;
use crate::poly::sparse::Sparse;
use packing::Packing;

/// Loose bounds on the exponents are tightened by probing if that takes at most this many points.
const SURVEY_BUDGET: u64 = 4096;

/// `peel` needs transforms this long. Without them `prony`'s roots are slow to find too.
const LEAST_TRANSFORM: usize = 1 << 14;

/// The key by which a term is sorted.
const SORTING_BYTES: usize = 24;

pub fn interp<D: Domain>(run: &mut Run, domain: &D, program: &Program) -> Attempt<Vec<Polynomial>> {
    guards::refuse_division_by_zero(run, program)?;
    let judge = |run: &mut Run, guess: Vec<Polynomial>| {
        Ok(check::confirm_polynomials(run, program, &guess)?.then_some(guess))
    };
    let ring = domain.probing(run);
    recover(run, domain, &ring, program, None, judge)
}

fn choose_method<F: FiniteField>(
    run: &mut Run,
    ring: &Ring<F>,
    program: &Program,
    probe: &dyn Probe<F>,
) -> Result<Method, EngineError> {
    let can_peel = !ring.transform_lengths(LEAST_TRANSFORM).is_empty();
    let (method, reason) = match run.options.method {
        Method::Peel if !can_peel => {
            let reason = "it needs roots of unity of many smooth orders, and this field has too few; use zippel or prony";
            return Err(EngineError::Unfit { method: Method::Peel, reason: reason.into() });
        }
        named @ (Method::Peel | Method::Prony | Method::Zippel) => return Ok(named),
        _ if !can_peel => (Method::Zippel, "this field has too few roots of unity for the others"),
        _ if probe.cost() >= EXPENSIVE_PROBE => {
            (Method::Prony, "probes are expensive, and it needs two a term")
        }
        _ => (Method::Peel, "probes are cheap, and it needs the least algebra"),
    };
    run.step("auto", || {
        let cost = if program.is_hidden() { "an unknown number of".into() } else { format!("about {}", probe.cost()) };
        format!("A probe costs {cost} operations, and {EXPENSIVE_PROBE} count as expensive. {} is chosen: {reason}.", method.name())
    });
    Ok(method)
}

/// Recovers the outputs, which are Laurent polynomials, and hands guesses to `judge` until it
/// takes one. Unless `spans` cover the exponents already, they are bounded or surveyed.
pub fn recover<D: Domain, T>(
    run: &mut Run,
    domain: &D,
    ring: &Probing<D::Field>,
    program: &Program,
    spans: Option<Vec<Span>>,
    judge: impl Fn(&mut Run, Vec<Polynomial>) -> Attempt<Option<T>> + Sync,
) -> Attempt<T> {
    let images = find_terms(run, ring, program, spans)?;
    claim_copies(&images, size_of::<Coefficient>());
    domain.lift(
        run,
        ring,
        images,
        &Outputs { program, is_cheap: run.method == Method::Peel, judge },
    )
}

/// The outputs over one field, sorted.
fn find_terms<F: FiniteField>(
    run: &mut Run,
    ring: &Probing<F>,
    program: &Program,
    spans: Option<Vec<Span>>,
) -> Attempt<Vec<Image<F>>> {
    let (evaluator, variables) = (ring.evaluator(run, program)?, program.variables().len());
    let rest = kept::Rest::of(program);
    let in_steps = rest.as_ref().map(|rest| rest.probe(run, ring, &evaluator)).transpose()?;
    let probe = in_steps.as_ref().map_or(&evaluator as &dyn Probe<F>, |own| own);
    run.method = choose_method(run, ring, program, probe)?;
    if run.method == Method::Zippel {
        let mut survey = Survey::new(run, ring, variables);
        let axes = survey.polynomial_axes(run, &evaluator)?;
        let pairs = zippel::find_terms(run, &mut survey, &evaluator, &axes)?;
        return Ok(pairs.into_iter().map(|[numerator, _]| numerator).collect());
    }
    let is_cheap = run.method == Method::Peel;
    let spans = match spans.ok_or_else(|| spans::spans(program, run.monitor)) {
        Ok(spans) => spans,
        Err(Some(spans)) if !(is_cheap && is_worth_tightening(ring, &spans)) => spans,
        Err(_) => {
            let axes = Survey::new(run, ring, variables).polynomial_axes(run, &evaluator)?;
            axes.iter().map(|sections| covering(sections.iter().map(Section::span))).collect()
        }
    };
    let packing = Packing::new(run, ring, spans, probe)?;
    run.step("Kronecker's substitution", || {
        let bounds: Vec<_> = program.variables().iter().zip(packing.layout.spans()).collect();
        let bounds = list(&bounds, |(name, span)| format!("{name}: {}..{}", span.low, span.high));
        format!("The exponents ({bounds}) are packed into {} logarithm(s).", packing.group_count())
    });
    let find = if is_cheap { peel::find_terms } else { prony::find_terms };
    let images = find(run, ring, &packing, probe)?;
    run.monitor.set_stage("sorting");
    claim_copies(&images, SORTING_BYTES);
    let images: Vec<_> = images.into_iter().map(|image| sorted(&ring.field, &image)).collect();
    for image in images.iter().take(4) {
        let source = if is_cheap { "peel" } else { "Kaltofen and Lakshman, §5" };
        run.step(source, || {
            format!("The {} monomials, with their coefficients in the working field:", image.len())
        });
        let speller = Speller::plain(program.variables(), &program.ground);
        run.table(image.len(), |term| {
            format!(
                "{}: {}",
                speller.monomial(image.exponents(term)),
                coordinates(&ring.field, &image.coefficients()[term])
            )
        });
    }
    Ok(images)
}

/// Asks for the memory of a copy of the images, and of `more` bytes for each term.
fn claim_copies<C>(images: &[Sparse<C>], more: usize) {
    let bytes =
        |image: &Sparse<C>| image.len() * (8 * image.layout().words() + size_of::<C>() + more);
    memory::claim(images.iter().map(bytes).sum());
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
    Judge: Fn(&mut Run, Vec<Polynomial>) -> Attempt<Option<T>> + Sync,
{
    type Accepted = T;

    fn resample(
        &self,
        run: &mut Run,
        ring: &Probing<F>,
        images: &[Image<F>],
    ) -> Attempt<Vec<Vec<F::Elem>>> {
        let evaluator = ring.evaluator(run, self.program)?;
        let rest = kept::Rest::of(self.program);
        let in_steps = rest.as_ref().map(|rest| rest.probe(run, ring, &evaluator)).transpose()?;
        let probe = in_steps.as_ref().map_or(&evaluator as &dyn Probe<F>, |own| own);
        if self.is_cheap {
            resample::by_buckets(run, ring, images, probe)
        } else {
            resample::by_vandermonde(run, ring, images, probe)
        }
    }

    fn is_expensive(&self) -> bool {
        self.program.is_hidden() && !self.is_cheap
    }

    fn resample_rest(
        &self,
        run: &mut Run,
        ring: &Probing<F>,
        images: &[Image<F>],
        known: &[&[Option<F::Elem>]],
    ) -> Attempt<Vec<Vec<F::Elem>>> {
        let evaluator = ring.evaluator(run, self.program)?;
        resample::the_rest(run, ring, images, known, &evaluator)
    }

    fn judge(&self, run: &mut Run, guess: Vec<Polynomial>) -> Attempt<Option<T>> {
        (self.judge)(run, guess)
    }
}
