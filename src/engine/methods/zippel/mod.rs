//! `zippel`: one variable at a time (Kaltofen and Lakshman, §3), for polynomials and quotients.
//! It needs no logarithm and no root of unity, and about t probes when the result is dense.
//!
//! A *skeleton* holds the terms in the variables so far, with the others at a random base point.
//! For the next variable, the coefficient of each of its powers is a *class*, whose monomials are
//! among the skeleton's. Along a geometric progression of lines in that variable, every class is
//! then a transposed Vandermonde system.
//!
//! A quotient needs no shift and no constant term: each line crosses the base, where the
//! skeletons already fix the scale of numerator and denominator.

mod degree_bands;
mod line_solver;
mod stage;

use rustc_hash::FxHashMap;

use crate::base::order::Order;
use crate::blackbox::evaluator::Evaluator;
use crate::blackbox::monomials::monomials_at;
use crate::blackbox::probe::Points;
use crate::engine::methods::polynomial::sorted;
use crate::engine::run::domain::Image;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::engine::survey::axes::Survey;
use crate::engine::survey::section::{Section, covering};
use crate::field::{FiniteField, slices};
use crate::poly::dense::Ring;
use crate::poly::layout::Layout;
use crate::poly::side::Side;
use stage::{Class, Plan, Stage};

/// An output's numerator and denominator.
pub type Pair<F> = [Image<F>; 2];

/// Each output in lowest terms, sorted, from its sections along each axis.
pub fn find_terms<F: FiniteField>(
    run: &mut Run,
    survey: &mut Survey<F>,
    evaluator: &Evaluator<F>,
    axes: &[Vec<Section<F>>],
) -> Attempt<Vec<Pair<F>>> {
    let spans = axes.iter().map(|sections| {
        covering(
            sections.iter().flat_map(|section| [section.span(), Some(section.denominator.span())]),
        )
    });
    let (ring, layout) = (survey.ring, Layout::new(spans.collect()));
    let digit = |axis: usize, exponent| {
        layout.spans()[axis].position(exponent).expect("the span covers its sections")
    };
    let count = |axis: usize| {
        axes[axis]
            .iter()
            .flat_map(|section| Side::BOTH.map(|side| section.terms(side)))
            .map(|terms| terms.len())
            .sum::<usize>()
    };
    let mut order: Vec<usize> = (0..axes.len()).collect();
    order.order_by_key(|&axis| count(axis));
    let base = survey.base.clone();
    let stage = Stage { ring, evaluator, base: &base, is_racing: true };
    let Some(&first) = order.first() else { return stage.at_base(&layout) };
    // The first variable's stage is its section.
    let skeleton = |terms: Vec<(i64, F::Elem)>| {
        let mut image = Image::<F>::new(layout.clone());
        for (exponent, coefficient) in terms {
            let mut monomial = vec![0; layout.words()];
            layout.set_digit(&mut monomial, first, digit(first, exponent));
            image.push(&monomial, coefficient);
        }
        image
    };
    let mut pairs: Vec<Pair<F>> = axes[first]
        .iter()
        .map(|section| Side::BOTH.map(|side| skeleton(section.terms(side))))
        .collect();
    for (done, &axis) in order.iter().enumerate().skip(1) {
        let plan = |(pair, section): (&Pair<F>, &Section<F>)| {
            let sides = Side::BOTH.map(|side| section.terms(side));
            [0, 1].map(|side| {
                let class = |term: &(i64, _)| {
                    Class::new(digit(axis, term.0), (0..pair[side].len() as u32).collect())
                };
                sides[side].iter().map(class).collect()
            })
        };
        let mut plans: Vec<Plan<F>> = pairs.iter().zip(&axes[axis]).map(plan).collect();
        degree_bands::prune(survey, evaluator, axes, &order[..=done], &pairs, &mut plans)?;
        let candidates: usize =
            plans.iter().flatten().flatten().map(|class| class.candidates.len()).sum();
        let before = run.probes();
        pairs = stage.add_variable(run, &order[..=done], pairs, plans)?;
        let probes = run.probes() - before;
        run.step("Kaltofen and Lakshman, §3", || {
            let [above, below] = [0, 1].map(|side| pairs.iter().map(|pair| pair[side].len()).sum::<usize>());
            let name = &evaluator.program().variables()[axis];
            format!("Adding {name}: of {candidates} candidates, {probes} probes leave {above} terms over {below}.")
        });
        run.enforce_term_limits(pairs.iter().flatten().map(Image::<F>::len))?;
        run.monitor.set_terms(pairs.iter().flatten().map(|side| side.len() as u64).sum());
    }
    Ok(stage.unscaled(pairs))
}

/// The same outputs over another field, at about one probe for each term. It is bad luck if they
/// have other terms there.
pub fn resample<F: FiniteField>(
    run: &mut Run,
    ring: &Ring<F>,
    evaluator: &Evaluator<F>,
    supports: &[Image<F>],
) -> Attempt<Vec<Pair<F>>> {
    let layout = supports[0].layout();
    let mut order: Vec<usize> = (0..layout.spans().len()).collect();
    order.order_by_key(|&axis| layout.spans()[axis].count());
    let base = ring.field.random_units(&mut run.random, order.len());
    let stage = Stage { ring, evaluator, base: &base, is_racing: false };
    let mut pairs = stage.at_base(layout)?;
    // Each term's monomial in the variables so far.
    let mut prefixes: Vec<_> =
        supports.iter().map(|support| vec![0; support.len() * layout.words()]).collect();
    for (done, &axis) in order.iter().enumerate() {
        let mut classes = |index: usize, skeleton: &Image<F>| {
            let places: FxHashMap<_, _> = skeleton.monomials().zip(0u32..).collect();
            let mut members =
                std::collections::BTreeMap::<u64, std::collections::BTreeSet<u32>>::new();
            for (whole, prefix) in
                supports[index].monomials().zip(prefixes[index].chunks_mut(layout.words()))
            {
                members
                    .entry(layout.digit(whole, axis))
                    .or_default()
                    .insert(*places.get(&*prefix)?);
                layout.set_digit(prefix, axis, layout.digit(whole, axis));
            }
            Some(
                members
                    .into_iter()
                    .map(|(digit, members)| Class::new(digit, Vec::from_iter(members)))
                    .collect(),
            )
        };
        let plan = |(output, pair): (usize, &Pair<F>)| {
            Some([classes(2 * output, &pair[0])?, classes(2 * output + 1, &pair[1])?])
        };
        let plans =
            pairs.iter().enumerate().map(plan).collect::<Option<_>>().ok_or(Setback::Unlucky)?;
        pairs = stage.add_variable(run, &order[..=done], pairs, plans)?;
    }
    let pairs = stage.unscaled(pairs);
    let is_whole =
        pairs.iter().flatten().zip(supports).all(|(side, support)| side.len() == support.len());
    (is_whole && fits(run, ring, evaluator, &pairs)?).then_some(pairs).ok_or(Setback::Unlucky)
}

/// Whether the outputs equal the pairs at one more point.
fn fits<F: FiniteField>(
    run: &mut Run,
    ring: &Ring<F>,
    evaluator: &Evaluator<F>,
    pairs: &[Pair<F>],
) -> Attempt<bool> {
    let field = &ring.field;
    let point = field.random_units(&mut run.random, pairs[0][0].variable_count());
    let columns: Vec<_> = point.iter().map(|coordinate| vec![coordinate.clone()]).collect();
    let value = |side: &Image<F>| {
        let mut terms = monomials_at(field, side, &point);
        slices::multiply(field, &mut terms, side.coefficients());
        terms.iter().fold(field.zero(), |sum, term| field.add(&sum, term))
    };
    let outputs = evaluator.evaluate(&Points::Listed(&columns), 1)?;
    let fits = |(output, [above, below]): (&Vec<_>, &Pair<F>)| {
        field.mul(&output[0], &value(below)) == value(above)
    };
    Ok(outputs.iter().zip(pairs).all(fits))
}

impl<F: FiniteField> Stage<'_, F> {
    /// The skeletons in no variable.
    fn at_base(&self, layout: &Layout) -> Attempt<Vec<Pair<F>>> {
        let columns: Vec<_> = self.base.iter().map(|coordinate| vec![coordinate.clone()]).collect();
        let constant = |value: F::Elem| {
            let mut image = Image::<F>::new(layout.clone());
            if !self.ring.field.is_zero(&value) {
                image.push(&vec![0; layout.words()], value);
            }
            image
        };
        let pair =
            |mut values: Vec<F::Elem>| [values.remove(0), self.ring.field.one()].map(constant);
        Ok(self.evaluator.evaluate(&Points::Listed(&columns), 1)?.into_iter().map(pair).collect())
    }

    /// From variables that are one at the base to the true ones, with monic denominators.
    fn unscaled(&self, pairs: Vec<Pair<F>>) -> Vec<Pair<F>> {
        let (field, mut inverse) = (&self.ring.field, self.base.to_vec());
        slices::invert(field, &mut inverse).expect("the base is made of units");
        let unscale = |mut side: Image<F>| {
            let factors = monomials_at(field, &side, &inverse);
            slices::multiply(field, side.coefficients_mut(), &factors);
            sorted(field, &side)
        };
        let monic = |mut pair: Pair<F>| {
            let lead = pair[1].coefficients().first().and_then(|lead| field.inverse(lead));
            for side in &mut pair {
                slices::scale(
                    field,
                    side.coefficients_mut(),
                    lead.as_ref().unwrap_or(&field.one()),
                );
            }
            pair
        };
        pairs.into_iter().map(|pair| monic(pair.map(unscale))).collect()
    }
}
