//! Interpolation of polynomial boxes: the terms are found over one finite field, by `peel`, `prony`
//! or `zippel`, and their coefficients are then lifted to the user's field.

mod buckets;
pub mod explicit;
mod kept;
pub mod packing;
pub mod peel;
mod places;
pub mod prony;
pub mod resample;
pub mod residual;
#[cfg(test)]
mod tests;
mod throw;

use crate::base::memory;
use crate::blackbox::bounds::spans;
use crate::blackbox::evaluator::{EXPENSIVE_PROBE, Evaluator};
use crate::blackbox::probe::Probe;
use crate::blackbox::program::Program;
use crate::engine::check::{self, guards};
use crate::engine::methods::zippel;
use crate::engine::run::domain::{Domain, Image, Probing, Target, sorted};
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
const MOST_SURVEY_POINTS: u64 = 4096;

/// `peel` needs transforms this long. Without them `prony`'s roots are slow to find too.
const LEAST_TRANSFORM: usize = 1 << 14;

/// The key by which a term is sorted.
const SORTING_BYTES: usize = 24;

/// Makes a result of a guess at the exact polynomials, or turns the guess down with `None`.
type Judge<'a, T> = &'a (dyn Fn(&mut Run, Vec<Polynomial>) -> Attempt<Option<T>> + Sync);

/// One attempt at the outputs, which have passed the final check if it succeeds.
pub fn interp<D: Domain>(run: &mut Run, domain: &D, program: &Program) -> Attempt<Vec<Polynomial>> {
    guards::refuse_division_by_zero(run, program)?;
    let judge = |run: &mut Run, guess: Vec<Polynomial>| {
        let is_confirmed = check::confirm_polynomials(run, program, &guess)?;
        Ok(if is_confirmed { Some(guess) } else { None })
    };
    let ring = domain.probing(run);
    recover(run, domain, &ring, program, None, judge)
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
    let outputs = Outputs { program, method: run.method, judge: &judge };
    domain.lift(run, ring, images, &outputs)
}

/// The outputs over one field, sorted. `run.method` is left at the method that found them.
fn find_terms<F: FiniteField>(
    run: &mut Run,
    ring: &Probing<F>,
    program: &Program,
    spans: Option<Vec<Span>>,
) -> Attempt<Vec<Image<F>>> {
    let evaluator = ring.evaluator(run, program)?;
    let rest = kept::Rest::of(program);
    let in_steps = rest.as_ref().map(|rest| rest.probe(run, ring, &evaluator)).transpose()?;
    let probe = in_steps.as_ref().map_or(&evaluator as &dyn Probe<F>, |probe| probe);
    let can_peel = !ring.transform_lengths(LEAST_TRANSFORM).is_empty();
    let method = choose_method(run, program, probe.cost(), can_peel)?;
    run.method = method;
    if method == Method::Zippel {
        let mut survey = Survey::new(run, ring, program.variables().len());
        let axes = survey.polynomial_axes(run, &evaluator)?;
        let quotients = zippel::find_terms(run, &mut survey, &evaluator, &axes)?;
        return Ok(quotients.into_iter().map(|quotient| quotient.numerator).collect());
    }
    let spans = match spans {
        Some(spans) => spans,
        None => find_spans(run, ring, &evaluator)?,
    };
    let packing = Packing::new(run, ring, spans, probe)?;
    explain_packing(run, program, packing.layout.spans(), packing.group_count());
    let (mut images, source) = match method {
        Method::Peel => (peel::find_terms(run, ring, &packing, probe)?, "peel"),
        _ => (prony::find_terms(run, ring, &packing, probe)?, "Kaltofen and Lakshman, §5"),
    };
    run.monitor.set_stage("sorting");
    claim_copies(&images, SORTING_BYTES);
    for image in &mut images {
        *image = sorted(&ring.field, image);
    }
    for image in images.iter().take(4) {
        run.step(source, || {
            format!("The {} monomials, with their coefficients in the working field:", image.len())
        });
        let speller = Speller::plain(program.variables(), &program.ground);
        run.table(image.len(), |term| {
            let coefficient = coordinates(&ring.field, &image.coefficients()[term]);
            format!("{}: {coefficient}", speller.monomial(image.exponents(term)))
        });
    }
    Ok(images)
}

/// The method that the user named, or else the one that suits the field and the cost of a probe.
fn choose_method(
    run: &mut Run,
    program: &Program,
    probe_cost: f64,
    can_peel: bool,
) -> Result<Method, EngineError> {
    let named = run.options.method;
    if named == Method::Peel && !can_peel {
        let reason = "it needs roots of unity of many smooth orders, and this field has too few; \
                      use zippel or prony";
        return Err(EngineError::Unfit { method: Method::Peel, reason: reason.into() });
    }
    if matches!(named, Method::Peel | Method::Prony | Method::Zippel) {
        return Ok(named);
    }
    let (method, reason) = if !can_peel {
        (Method::Zippel, "this field has too few roots of unity for the others")
    } else if probe_cost >= EXPENSIVE_PROBE {
        (Method::Prony, "probes are expensive, and it needs two a term")
    } else {
        (Method::Peel, "probes are cheap, and it needs the least algebra")
    };
    run.step("auto", || {
        let cost = if program.is_hidden() {
            "an unknown number of".into()
        } else {
            format!("about {probe_cost}")
        };
        format!(
            "A probe costs {cost} operations, and {EXPENSIVE_PROBE} count as expensive. \
             {} is chosen: {reason}.",
            method.name()
        )
    });
    Ok(method)
}

/// Each variable's exponents: the program's bounds if they serve, and else what its axis shows.
fn find_spans<F: FiniteField>(
    run: &mut Run,
    ring: &Probing<F>,
    evaluator: &Evaluator<F>,
) -> Attempt<Vec<Span>> {
    let program = evaluator.program();
    if let Some(bounds) = spans::spans(program, run.monitor)
        && !(run.method == Method::Peel && is_worth_tightening(ring, &bounds))
    {
        return Ok(bounds);
    }
    let axes = Survey::new(run, ring, program.variables().len()).polynomial_axes(run, evaluator)?;
    Ok(axes.iter().map(|sections| covering(sections.iter().map(Section::span))).collect())
}

/// Each group of variables costs another pass over the buckets, and tight spans need fewer groups.
fn is_worth_tightening<F: FiniteField>(ring: &Ring<F>, spans: &[Span]) -> bool {
    let points: u64 = spans.iter().map(|span| (span.high - span.low) as u64).sum();
    points <= MOST_SURVEY_POINTS
        && spans.iter().any(|span| span.count() > 3)
        && packing::group_count(ring, spans) > 1
}

fn explain_packing(run: &mut Run, program: &Program, spans: &[Span], groups: usize) {
    run.step("Kronecker's substitution", || {
        let bounds: Vec<_> = program.variables().iter().zip(spans).collect();
        let bounds = list(&bounds, |(name, span)| format!("{name}: {}..{}", span.low, span.high));
        format!("The exponents ({bounds}) are packed into {groups} logarithm(s).")
    });
}

/// Asks for the memory of a copy of the images, and of `more` bytes for each term.
fn claim_copies<C>(images: &[Sparse<C>], more: usize) {
    let bytes =
        |image: &Sparse<C>| image.len() * (8 * image.layout().words() + size_of::<C>() + more);
    memory::claim(images.iter().map(bytes).sum());
}

/// The outputs while they are lifted, when their monomials are known.
struct Outputs<'a, T> {
    program: &'a Program,
    /// The one that found the terms, which is `peel` if probes are cheap.
    method: Method,
    judge: Judge<'a, T>,
}

impl<F: FiniteField, T> Target<F> for Outputs<'_, T> {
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
        let probe = in_steps.as_ref().map_or(&evaluator as &dyn Probe<F>, |probe| probe);
        match self.method {
            Method::Peel => resample::by_buckets(run, ring, images, probe),
            _ => resample::by_vandermonde(run, ring, images, probe),
        }
    }

    fn is_expensive(&self) -> bool {
        self.program.is_hidden() && self.method != Method::Peel
    }

    fn resample_rest(
        &self,
        run: &mut Run,
        ring: &Probing<F>,
        images: &[Image<F>],
        known: &[&[Option<F::Elem>]],
    ) -> Attempt<Vec<Vec<F::Elem>>> {
        let evaluator = ring.evaluator(run, self.program)?;
        resample::unknown_coefficients(run, ring, images, known, &evaluator)
    }

    fn judge(&self, run: &mut Run, guess: Vec<Polynomial>) -> Attempt<Option<T>> {
        (self.judge)(run, guess)
    }
}
