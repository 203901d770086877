//! Boxes times powers of known polynomials, which is how a factor that is found leaves its box.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::boxes::{Probed, SPECIAL, Sample, Subject, columns_along};
use super::curve::Trace;
use super::working_field::image_of;
use crate::base::parallel;
use crate::blackbox::probe::{Probe, Progression};
use crate::engine::methods::polynomial::residual::subtract_along;
use crate::engine::run::domain::{Image, Probing};
use crate::engine::run::error::Attempt;
use crate::engine::run::state::Run;
use crate::field::{Field, FiniteField, slices};
use crate::poly::Polynomial;
use crate::poly::dense::Ring;
use crate::poly::dense::lockstep::Row;

/// With more terms, a polynomial is evaluated along a progression by product trees.
const FEW_TERMS: usize = 200;
const POINTS_A_TASK: usize = 1 << 10;

/// A polynomial over the probing field.
pub struct Explicit<F: FiniteField> {
    image: Image<F>,
    /// Each term's variables with their exponents.
    powers: OnceLock<Vec<Vec<(usize, u64)>>>,
}

/// Points, with the powers of their coordinates that have been asked for.
pub struct Powers<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    columns: Vec<&'a [F::Elem]>,
    count: usize,
    known: FxHashMap<(usize, u64), Row<F>>,
}

impl<F: FiniteField> Explicit<F> {
    /// For a polynomial with no negative exponent.
    pub fn new(ring: &Probing<F>, polynomial: &Polynomial) -> Attempt<Self> {
        Ok(Self { image: image_of(ring, polynomial)?, powers: OnceLock::new() })
    }
}

impl<'a, F: FiniteField> Powers<'a, F> {
    pub fn new(ring: &'a Ring<F>, columns: &'a [Row<F>], start: usize, count: usize) -> Self {
        let columns = columns.iter().map(|column| &column[start..][..count]).collect();
        Self { ring, columns, count, known: FxHashMap::default() }
    }

    fn power(&mut self, (variable, exponent): (usize, u64)) -> &[F::Elem] {
        if exponent == 1 {
            return self.columns[variable];
        }
        self.known.entry((variable, exponent)).or_insert_with(|| {
            let mut power = self.columns[variable].to_vec();
            slices::raise(&self.ring.field, &mut power, exponent);
            power
        })
    }

    pub fn values(&mut self, Explicit { image, powers }: &Explicit<F>) -> Row<F> {
        let present = |term| {
            let exponents = image.exponents(term).map(|exponent| exponent as u64).enumerate();
            exponents.filter(|power| power.1 > 0).collect()
        };
        let powers = powers.get_or_init(|| (0..image.len()).map(present).collect());
        let (field, mut term) = (&self.ring.field, Vec::new());
        let mut sum = vec![field.zero(); self.count];
        for (coefficient, powers) in image.coefficients().iter().zip(powers) {
            self.ring.monitor.check();
            term.clear();
            match powers.first() {
                Some(&first) => term.extend_from_slice(self.power(first)),
                None => term.resize(self.count, field.one()),
            }
            powers
                .iter()
                .skip(1)
                .for_each(|&own| slices::multiply(field, &mut term, self.power(own)));
            slices::add_multiple(field, &mut sum, coefficient, &term);
        }
        sum
    }
}

/// A power of one of a box's outputs, times powers of the factors with these indices.
#[derive(Clone)]
pub struct Multiple {
    pub output: usize,
    pub is_inverted: bool,
    pub powers: Vec<(usize, i64)>,
}

pub struct Scaled<'a, F: FiniteField> {
    pub subject: &'a dyn Subject<F>,
    pub factors: Vec<Arc<Polynomial>>,
    pub outputs: Vec<Multiple>,
}

impl<'a, F: FiniteField> Scaled<'a, F> {
    /// A box of one output over these powers, or else the inverse of that.
    pub fn over_powers(
        subject: &'a dyn Subject<F>,
        powers: &[(Arc<Polynomial>, i64)],
        is_inverted: bool,
    ) -> Self {
        let factors = powers.iter().map(|power| power.0.clone()).collect();
        let sign = if is_inverted { 1 } else { -1 };
        let powers = powers.iter().map(|power| sign * power.1).enumerate().collect();
        Self { subject, factors, outputs: vec![Multiple { output: 0, is_inverted, powers }] }
    }
}

impl<F: FiniteField> Subject<F> for Scaled<'_, F> {
    fn over<'r>(&'r self, run: &mut Run, ring: &'r Probing<F>) -> Attempt<Box<dyn Sample<F> + 'r>> {
        let factors =
            self.factors.iter().map(|own| Explicit::new(ring, own)).collect::<Attempt<_>>()?;
        let inner = self.subject.over(run, ring)?;
        let is_plain = |(index, own): (usize, &Multiple)| {
            own.output == index && !own.is_inverted && own.powers.is_empty()
        };
        if self.outputs.len() == inner.output_count()
            && self.outputs.iter().enumerate().all(is_plain)
        {
            return Ok(inner);
        }
        Ok(Box::new(Scaling { ring, inner, factors, outputs: &self.outputs }))
    }
}

struct Scaling<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    inner: Box<dyn Sample<F> + 'a>,
    factors: Vec<Explicit<F>>,
    outputs: &'a [Multiple],
}

impl<F: FiniteField> Scaling<'_, F> {
    fn scale_at(&self, values: Vec<Row<F>>, columns: &[Row<F>], count: usize) -> Probed<F> {
        self.scale(values, count, &|start, length| {
            let mut powers = Powers::new(self.ring, columns, start, length);
            self.factors.iter().map(|factor| powers.values(factor)).collect()
        })
    }

    /// `factors` gives each factor's values at some of the points, from the first and their number.
    fn scale(
        &self,
        values: Vec<Row<F>>,
        count: usize,
        factors: &(dyn Fn(usize, usize) -> Vec<Row<F>> + Sync),
    ) -> Probed<F> {
        let field = &self.ring.field;
        let task = |start: usize| -> Probed<F> {
            let length = POINTS_A_TASK.min(count - start);
            let factors = factors(start, length);
            let output = |multiple: &Multiple| {
                let mut sides: [Option<Row<F>>; 2] = [None, None];
                sides[usize::from(multiple.is_inverted)] =
                    Some(values[multiple.output][start..][..length].to_vec());
                for &(index, exponent) in &multiple.powers {
                    let mut power = factors[index].clone();
                    slices::raise(field, &mut power, exponent.unsigned_abs());
                    include(field, &mut sides[usize::from(exponent < 0)], power);
                }
                if let Some(mut below) = sides[1].take() {
                    slices::invert(field, &mut below)?;
                    include(field, &mut sides[0], below);
                }
                sides[0].take()
            };
            self.outputs.iter().map(|multiple| output(multiple).ok_or(SPECIAL)).collect()
        };
        let tasks = parallel::map_runs(count, POINTS_A_TASK, &|run| task(run.start));
        let mut scaled = vec![Vec::with_capacity(count); self.outputs.len()];
        for task in tasks {
            scaled.iter_mut().zip(task?).for_each(|(values, more)| values.extend(more));
        }
        Ok(scaled)
    }
}

fn include<F: Field>(field: &F, product: &mut Option<Row<F>>, factor: Row<F>) {
    match product {
        Some(product) => slices::multiply(field, product, &factor),
        None => *product = Some(factor),
    }
}

impl<F: FiniteField> Probe<F> for Scaling<'_, F> {
    fn output_count(&self) -> usize {
        self.outputs.len()
    }

    fn cost(&self) -> f64 {
        let terms = self.factors.iter().map(|factor| factor.image.len().min(FEW_TERMS));
        self.inner.cost() + terms.sum::<usize>() as f64
    }

    fn least_batch(&self) -> usize {
        self.inner.least_batch()
    }

    fn along(&self, points: &Progression<F>, count: usize) -> Probed<F> {
        let (ring, field) = (self.ring, &self.ring.field);
        let by_trees = |factor: &Explicit<F>| {
            (factor.image.len() > FEW_TERMS).then(|| {
                let mut negated = vec![field.zero(); count];
                subtract_along(ring, &mut negated, &factor.image, points);
                ring.negated(&negated)
            })
        };
        let long: Vec<_> = self.factors.iter().map(by_trees).collect();
        self.scale(self.inner.along(points, count)?, count, &|start, length| {
            let columns = match long.iter().all(Option::is_some) {
                true => Vec::new(),
                false => columns_along(field, &points.skipping(field, start), length),
            };
            let mut powers = Powers::new(ring, &columns, 0, length);
            let values = |(factor, long): (_, &Option<Row<F>>)| match long {
                Some(values) => values[start..][..length].to_vec(),
                None => powers.values(factor),
            };
            self.factors.iter().zip(&long).map(values).collect()
        })
    }
}

impl<F: FiniteField> Sample<F> for Scaling<'_, F> {
    fn at(&self, columns: &[Row<F>], count: usize) -> Probed<F> {
        self.scale_at(self.inner.at(columns, count)?, columns, count)
    }

    fn on(&self, field: &F, traces: &[Trace<F>]) -> Probed<F> {
        let (columns, count) = Trace::columns(field, traces);
        self.scale_at(self.inner.on(field, traces)?, &columns, count)
    }
}
