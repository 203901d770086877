//! `zippel`: one variable at a time (Kaltofen and Lakshman, §3), for polynomials and quotients.
//! It needs no logarithm and no root of unity, and about t probes when the result is dense.
//!
//! A *skeleton* holds the terms in the variables so far, with the others at a random base point.
//! The coefficient of each *power* of the next variable is a polynomial whose monomials are among
//! the skeleton's. Along a geometric progression of lines in that variable, each such coefficient
//! is then a transposed Vandermonde system. All variables are scaled to be one at the base.
//!
//! A quotient needs no shift and no constant term: each line crosses the base, where the
//! skeletons already fix the scale of numerator and denominator.

mod degree_bands;
mod line_solver;
mod powers;
mod stage;

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use crate::base::order::Order;
use crate::blackbox::evaluator::Evaluator;
use crate::blackbox::monomials::monomials_at;
use crate::blackbox::probe::Points;
use crate::engine::run::domain::{Image, sorted, unscale};
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::engine::survey::axes::Survey;
use crate::engine::survey::section::{Section, covering};
use crate::field::{FiniteField, slices};
use crate::poly::dense::Ring;
use crate::poly::layout::Layout;
use crate::poly::side::{Side, Sides};
use powers::{GrowingSide, Power};
use stage::{Candidates, Stage};

/// Each output in lowest terms, sorted and with a monic denominator, from its sections along each
/// axis.
pub fn find_terms<F: FiniteField>(
    run: &mut Run,
    survey: &mut Survey<F>,
    evaluator: &Evaluator<F>,
    axes: &[Vec<Section<F>>],
) -> Attempt<Vec<Sides<Image<F>>>> {
    let ring = survey.ring;
    let base = survey.base.clone();
    let mut spans = Vec::new();
    let mut power_counts = Vec::new();
    for sections in axes {
        let exponents = |section: &Section<F>| [section.span(), Some(section.denominator.span())];
        spans.push(covering(sections.iter().flat_map(exponents)));
        let count = |section: &Section<F>| {
            section.numerator.terms().len() + section.denominator.terms().len()
        };
        power_counts.push(sections.iter().map(count).sum::<usize>());
    }
    let layout = Layout::new(spans);
    // The variables with the fewest powers come first, which keeps the skeletons small for longest.
    let mut order: Vec<usize> = (0..axes.len()).collect();
    order.order_by_key(|&axis| power_counts[axis]);
    let Some(&first) = order.first() else {
        return constant_skeletons(&ring.field, evaluator, &base, &layout);
    };
    let mut skeletons: Vec<_> =
        axes[first].iter().map(|section| first_skeletons(&layout, first, section)).collect();
    let stage = Stage { ring, evaluator, base: &base, candidates: Candidates::MayBeAbsent };
    for (done, &axis) in order.iter().enumerate().skip(1) {
        let variables = &order[..=done];
        let mut outputs = Vec::new();
        for (sides, section) in skeletons.into_iter().zip(&axes[axis]) {
            let Sides { numerator, denominator } = sides;
            outputs.push(Sides::new(
                with_all_candidates(numerator, axis, &section.terms(Side::Numerator)),
                with_all_candidates(denominator, axis, &section.terms(Side::Denominator)),
            ));
        }
        degree_bands::prune(survey, evaluator, axes, variables, &mut outputs)?;
        let candidates: usize =
            outputs.iter().flat_map(Sides::both).map(GrowingSide::candidate_count).sum();
        let probes_before = run.probes();
        skeletons = stage.add_variable(run, variables, outputs)?;
        let probes = run.probes() - probes_before;
        let [above, below] =
            Side::BOTH.map(|side| skeletons.iter().map(|sides| sides[side].len()).sum::<usize>());
        run.step("Kaltofen and Lakshman, §3", || {
            let name = &evaluator.program().variables()[axis];
            format!(
                "Adding {name}: of {candidates} candidates, {probes} probes leave {above} terms \
                 over {below}."
            )
        });
        run.enforce_term_limits(skeletons.iter().flat_map(Sides::both).map(Image::<F>::len))?;
        run.monitor.set_terms((above + below) as u64);
    }
    finish(&ring.field, &base, &mut skeletons);
    Ok(skeletons)
}

fn digit_of(layout: &Layout, axis: usize, exponent: i64) -> u64 {
    layout.spans()[axis].position(exponent).expect("the span covers its sections")
}

/// The first variable needs no stage: its skeletons are the sides of its section.
fn first_skeletons<F: FiniteField>(
    layout: &Layout,
    axis: usize,
    section: &Section<F>,
) -> Sides<Image<F>> {
    Sides::from_fn(|side| {
        let mut skeleton = Image::<F>::new(layout.clone());
        for (exponent, coefficient) in section.terms(side) {
            let mut monomial = vec![0; layout.words()];
            layout.set_digit(&mut monomial, axis, digit_of(layout, axis, exponent));
            skeleton.push(&monomial, coefficient);
        }
        skeleton
    })
}

/// Each power that the section shows may have any monomial of the skeleton.
fn with_all_candidates<F: FiniteField>(
    skeleton: Image<F>,
    axis: usize,
    section: &[(i64, F::Elem)],
) -> GrowingSide<F> {
    let mut powers = Vec::new();
    for &(exponent, _) in section {
        let digit = digit_of(skeleton.layout(), axis, exponent);
        powers.push(Power::new(digit, (0..skeleton.len() as u32).collect()));
    }
    GrowingSide::new(skeleton, powers)
}

/// The same outputs over another field, at about one probe for each term. Numerators and
/// denominators alternate in `supports`. It is bad luck if they have other terms there.
pub fn resample<F: FiniteField>(
    run: &mut Run,
    ring: &Ring<F>,
    evaluator: &Evaluator<F>,
    supports: &[Image<F>],
) -> Attempt<Vec<Sides<Image<F>>>> {
    let field = &ring.field;
    let layout = supports[0].layout();
    let mut order: Vec<usize> = (0..layout.spans().len()).collect();
    order.order_by_key(|&axis| layout.spans()[axis].count());
    let base = field.random_units(&mut run.random, order.len());
    let stage = Stage { ring, evaluator, base: &base, candidates: Candidates::AreAllTerms };
    let mut skeletons = constant_skeletons(field, evaluator, &base, layout)?;
    let mut known: Vec<Sides<KnownSide<F>>> =
        supports.chunks(2).map(|pair| Sides::new(&pair[0], &pair[1]).map(KnownSide::new)).collect();
    for (done, &axis) in order.iter().enumerate() {
        let mut outputs = Vec::new();
        for (sides, known) in skeletons.into_iter().zip(&mut known) {
            outputs.push(Sides::new(
                known.numerator.grow(sides.numerator, axis)?,
                known.denominator.grow(sides.denominator, axis)?,
            ));
        }
        skeletons = stage.add_variable(run, &order[..=done], outputs)?;
    }
    finish(field, &base, &mut skeletons);
    for (side, support) in skeletons.iter().flat_map(Sides::both).zip(supports) {
        if side.len() != support.len() {
            return Err(Setback::Unlucky);
        }
    }
    let point = field.random_units(&mut run.random, base.len());
    if !fits_at(field, evaluator, &skeletons, &point)? {
        return Err(Setback::Unlucky);
    }
    Ok(skeletons)
}

/// A side whose monomials are known from another field.
struct KnownSide<'a, F: FiniteField> {
    support: &'a Image<F>,
    /// Each term's monomial in the variables so far.
    prefixes: Vec<u64>,
}

impl<'a, F: FiniteField> KnownSide<'a, F> {
    fn new(support: &'a Image<F>) -> Self {
        Self { support, prefixes: vec![0; support.len() * support.layout().words()] }
    }

    /// Gives each power of the next variable exactly the candidates that are terms.
    fn grow(&mut self, skeleton: Image<F>, axis: usize) -> Attempt<GrowingSide<F>> {
        let layout = self.support.layout();
        let terms_of_skeleton: FxHashMap<_, _> = skeleton.monomials().zip(0u32..).collect();
        let mut terms_by_digit = BTreeMap::<u64, BTreeSet<u32>>::new();
        let prefixes = self.prefixes.chunks_mut(layout.words());
        for (monomial, prefix) in self.support.monomials().zip(prefixes) {
            // A coefficient that vanishes at the base point takes its monomial out of the skeleton.
            let &term = terms_of_skeleton.get(&*prefix).ok_or(Setback::Unlucky)?;
            let digit = layout.digit(monomial, axis);
            terms_by_digit.entry(digit).or_default().insert(term);
            layout.set_digit(prefix, axis, digit);
        }
        let mut powers = Vec::new();
        for (digit, terms) in terms_by_digit {
            powers.push(Power::new(digit, Vec::from_iter(terms)));
        }
        Ok(GrowingSide::new(skeleton, powers))
    }
}

/// Each output's value, at one probe.
fn probe_at<F: FiniteField>(evaluator: &Evaluator<F>, point: &[F::Elem]) -> Attempt<Vec<F::Elem>> {
    let columns: Vec<_> = point.iter().map(|coordinate| vec![coordinate.clone()]).collect();
    let outputs = evaluator.evaluate(&Points::Listed(&columns), 1)?;
    Ok(outputs.into_iter().map(|mut values| values.remove(0)).collect())
}

fn fits_at<F: FiniteField>(
    field: &F,
    evaluator: &Evaluator<F>,
    quotients: &[Sides<Image<F>>],
    point: &[F::Elem],
) -> Attempt<bool> {
    let value_of = |side: &Image<F>| {
        let mut terms = monomials_at(field, side, point);
        slices::multiply(field, &mut terms, side.coefficients());
        terms.iter().fold(field.zero(), |sum, term| field.add(&sum, term))
    };
    for (value, quotient) in probe_at(evaluator, point)?.iter().zip(quotients) {
        if field.mul(value, &value_of(&quotient.denominator)) != value_of(&quotient.numerator) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The skeletons in no variable: each output's value at the base, over one.
fn constant_skeletons<F: FiniteField>(
    field: &F,
    evaluator: &Evaluator<F>,
    base: &[F::Elem],
    layout: &Layout,
) -> Attempt<Vec<Sides<Image<F>>>> {
    let constant = |value: F::Elem| {
        let mut image = Image::<F>::new(layout.clone());
        if !field.is_zero(&value) {
            image.push(&vec![0; layout.words()], value);
        }
        image
    };
    let values = probe_at(evaluator, base)?.into_iter();
    Ok(values.map(|value| Sides::new(value, field.one()).map(constant)).collect())
}

/// Goes from variables that are one at the base to the true ones, sorts the terms, and makes the
/// denominators monic.
fn finish<F: FiniteField>(field: &F, base: &[F::Elem], quotients: &mut [Sides<Image<F>>]) {
    unscale(field, quotients.iter_mut().flat_map(Sides::both_mut), base);
    for quotient in quotients {
        *quotient = quotient.as_ref().map(|side| sorted(field, side));
        if let Some(lead) = quotient.denominator.coefficients().first()
            && let Some(inverse) = field.inverse(lead)
        {
            for side in quotient.both_mut() {
                slices::scale(field, side.coefficients_mut(), &inverse);
            }
        }
    }
}
