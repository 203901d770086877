//! `peel`, for cheap boxes, after van der Hoeven and Lecerf's FFT approach: about 1.4 buckets a
//! term, each at one probe and one more for each group of variables, and almost no algebra.
//!
//! The terms are thrown into buckets. A bucket that holds one term gives it up, and taking that
//! term out of every other throw frees more buckets. Further throws are sized to what is left.

use super::buckets::{Context, Output, count_occupied};
use super::packing::Packing;
use super::residual::Residual;
use super::throw::{Throw, roughest_size, size_near};
use super::{prony, sorted};
use crate::base::{memory, parallel};
use crate::blackbox::monomials::monomials_at;
use crate::blackbox::probe::Probe;
use crate::engine::run::domain::Image;
use crate::engine::run::error::{Attempt, EngineError, Halt, Setback};
use crate::engine::run::request::Method;
use crate::engine::run::site::is_roomy;
use crate::engine::run::state::Run;
use crate::field::{FiniteField, slices};
use crate::poly::dense::Ring;

const SOURCE: &str = "peel, after van der Hoeven and Lecerf";
const FIRST_SIZE: usize = 16;
/// Buckets for each term that is left. Three such throws just suffice for a random hash.
const BUCKETS_A_TERM: f64 = 0.45;
/// A throw with fewer buckets a term than this serves only to count the terms.
const USEFUL_BUCKETS_A_TERM: f64 = 0.25;
/// How much a throw grows when the last had too few empty buckets to count by.
const GROWTH: usize = 4;
/// One bucket for every possible monomial is the cheaper way up to this many for each term.
const DENSE_BUCKETS_A_TERM: f64 = 4.0;
/// After this many roomy throws that free little, the exponents are taken to defeat the hash.
const STALLS: usize = 3;
/// A named `peel` has no other method to turn to, and goes on with other sizes until this many.
const NAMED_STALLS: usize = 16;
/// A job takes some ten throws. One that is unfinished after this many makes no headway, though it
/// does not stall: a bound on the terms keeps its throws crowded, or a cycle passes for progress.
const MOST_THROWS: usize = 128;

/// So many of the terms found may come from buckets that decoded by chance, and not be cancelled yet.
const FALSE_TERMS: usize = 8;

/// The number of buckets to throw for about `terms` terms.
pub fn buckets_for(terms: f64) -> usize {
    (BUCKETS_A_TERM * terms + 2.0 * terms.sqrt()) as usize + 4
}

/// The fewest terms of an output, given those found and the buckets that the rest fills. A false
/// term is counted in both.
fn least_terms(found: usize, occupied: usize) -> usize {
    (found + occupied).saturating_sub(2 * found.min(FALSE_TERMS))
}

struct Peeler<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    packing: &'a Packing<F>,
    probe: &'a dyn Probe<F>,
    /// The scale of the variables in each pass: random, and then times each group's scaling.
    scales: Vec<Vec<F::Elem>>,
    throws: Vec<Throw<F>>,
    outputs: Vec<Output<F>>,
}

/// The terms of each output, in no order, and now and then with a pair that cancels.
pub fn find_terms<F: FiniteField>(
    run: &mut Run,
    ring: &Ring<F>,
    packing: &Packing<F>,
    probe: &dyn Probe<F>,
) -> Attempt<Vec<Image<F>>> {
    run.monitor.set_stage("peeling");
    let mut peeler = Peeler::new(run, ring, packing, probe);
    let is_complete = peeler.peel(run)?;
    // A roomier field has other lengths, and `prony` needs one.
    if !is_complete && !is_roomy(&ring.field.order()) {
        return Err(Setback::Unlucky);
    }
    if !is_complete && run.options.method == Method::Peel {
        let reason = "no throw that this field allows parts these terms; use method = auto";
        let unfit = EngineError::Unfit { method: Method::Peel, reason: reason.into() };
        // Another prime has other lengths.
        return Err(if run.is_last_attempt { unfit.into() } else { Setback::Unlucky });
    }
    let mut images = peeler.into_images();
    if !is_complete {
        run.step(SOURCE, || {
            "These exponents defeat the throws, so the other terms are found as prony finds them."
                .into()
        });
        let rest = prony::find_terms(
            run,
            ring,
            packing,
            &Residual { ring, whole: probe, known: &images },
        )?;
        for (image, rest) in images.iter_mut().zip(rest) {
            rest.monomials().zip(rest.coefficients()).for_each(|(m, c)| image.push(m, c.clone()));
        }
    }
    Ok(images)
}

/// Raises the lower bound on the progress line.
fn show_terms(run: &Run, at_least: usize) {
    run.monitor.set_terms(run.monitor.progress().terms.max(at_least as u64));
}

impl<'a, F: FiniteField> Peeler<'a, F> {
    fn new(
        run: &mut Run,
        ring: &'a Ring<F>,
        packing: &'a Packing<F>,
        probe: &'a dyn Probe<F>,
    ) -> Self {
        let scale = ring.field.random_units(&mut run.random, packing.layout.spans().len());
        let mut scales = vec![scale; 1 + packing.group_count()];
        for (group, scale) in scales[1..].iter_mut().enumerate() {
            slices::multiply(&ring.field, scale, packing.scaling(group));
        }
        let outputs = (0..probe.output_count()).map(|_| Output::new(packing)).collect();
        Self { ring, packing, probe, scales, throws: Vec::new(), outputs }
    }

    fn open_outputs(&self) -> Vec<usize> {
        (0..self.outputs.len()).filter(|&output| self.outputs[output].left > 0.0).collect()
    }

    fn found(&self) -> usize {
        self.outputs.iter().map(|output| output.found.len()).sum()
    }

    fn decoded(&self) -> usize {
        self.outputs.iter().map(Output::decoded).sum()
    }

    fn most_left(&self) -> f64 {
        self.outputs.iter().map(|output| output.left).fold(0.0, f64::max)
    }

    /// Asks for the memory of so many passes over `size` buckets, and of the terms that they free.
    fn claim(&self, size: usize, passes: usize, terms: f64) {
        /// The tables of one transform, and the values on their way to the buckets.
        const SCRATCH: usize = 4;
        let (cell, monomial) = (size_of::<F::Elem>(), 8 * self.packing.layout.words());
        let cells = size * (SCRATCH + (passes + 1) * self.open_outputs().len());
        memory::claim(cells * cell + 2 * (terms as usize) * (cell + monomial));
    }

    /// Throws until no term is left, or throwing no longer helps; says whether it was the former.
    fn peel(&mut self, run: &mut Run) -> Attempt<bool> {
        let limit = run.most_terms_of_one() as f64;
        let (mut wanted, mut stalls) = (FIRST_SIZE, 0);
        let most_stalls = if run.options.method == Method::Peel { NAMED_STALLS } else { STALLS };
        for _ in 0..MOST_THROWS {
            if self.most_left() == 0.0 || stalls == most_stalls {
                break;
            }
            let most = (DENSE_BUCKETS_A_TERM * self.most_left().min(limit)) as usize;
            if self.read_densely(most.max(FIRST_SIZE))? {
                run.step(SOURCE, || "So few monomials are possible that one transform gives each a bucket of its own.".into());
                return Ok(true);
            }
            // Just past the limit, a full throw proves that the limit is passed.
            let capped = wanted.min((1.25 * limit) as usize + FIRST_SIZE);
            let size = match stalls {
                ..STALLS => size_near(self.ring, capped, &mut run.random),
                _ => roughest_size(self.ring, wanted),
            };
            let Some(size) = size else { return Ok(false) };
            self.claim(size, 1, 0.0);
            let throw = Throw::random(self.ring, &self.packing.layout, size, &mut run.random);
            let (first_pass, occupied) = self.count_terms(run, &throw)?;
            run.step(SOURCE, || {
                format!(
                    "A throw into {size} buckets fills {occupied}, so about {:.0} terms are left.",
                    self.most_left()
                )
            });
            if (size as f64) < USEFUL_BUCKETS_A_TERM * self.most_left() && capped == wanted {
                wanted = buckets_for(self.most_left()).max(2 * size);
                continue;
            }
            let found_before = self.found();
            let decoded_before = self.decoded();
            let left = self.outputs.iter().map(|output| output.left.min(limit)).sum();
            self.claim(size, self.scales.len(), left);
            self.add_throw(throw, first_pass)?;
            show_terms(run, self.found());
            run.table(1, |_| {
                format!("Buckets with one term give up {} terms.", self.found() - found_before)
            });
            wanted = buckets_for(self.most_left());
            if 16 * (self.decoded() - decoded_before) < occupied {
                stalls += usize::from(4 * occupied < size);
                wanted = wanted.max(size + size / 2);
            }
        }
        Ok(self.most_left() == 0.0)
    }

    /// Finds all terms from one pass, if at most `most` monomials are possible.
    fn read_densely(&mut self, most: usize) -> Attempt<bool> {
        let (layout, open) = (&self.packing.layout, self.open_outputs());
        let variables: Vec<usize> = self.packing.free_variables().collect();
        let Some(throw) = Throw::dense(self.ring, layout, &variables, most) else {
            return Ok(false);
        };
        self.claim(throw.size, 1, (throw.size * open.len()) as f64 / DENSE_BUCKETS_A_TERM);
        for (cells, output) in
            throw.probe(self.ring, self.probe, &self.scales[0], &open)?.iter().zip(open)
        {
            let mut found = Image::<F>::new(layout.clone());
            let mut monomial = vec![0; layout.words()];
            for (bucket, cell) in
                cells.iter().enumerate().filter(|pair| !self.ring.field.is_zero(pair.1))
            {
                let mut rest = bucket as u64;
                monomial.fill(0);
                for &variable in &variables {
                    let count = layout.spans()[variable].count();
                    layout.set_digit(&mut monomial, variable, rest % count);
                    rest /= count;
                }
                if rest != 0 || !self.packing.complete(output, &mut monomial) {
                    return Err(Setback::Unlucky);
                }
                found.push(&monomial, cell.clone());
            }
            self.outputs[output].found = found;
        }
        Ok(true)
    }

    /// Probes a throw's first pass, and estimates from its empty buckets how many terms are left.
    /// Returns that pass for each open output, and the most buckets that one of them fills.
    fn count_terms(&mut self, run: &Run, throw: &Throw<F>) -> Attempt<(Vec<Vec<F::Elem>>, usize)> {
        let (field, open, size) = (&self.ring.field, self.open_outputs(), throw.size as f64);
        let mut pass = throw.probe(self.ring, self.probe, &self.scales[0], &open)?;
        let mut occupied_by_output = vec![0; self.outputs.len()];
        for (cells, index) in pass.iter_mut().zip(open) {
            let output = &mut self.outputs[index];
            let (found, mut changed) = (&output.found, vec![0; throw.size.div_ceil(64)]);
            throw.scatter(found, 0, cells, &mut changed, |cell, term| {
                cell[0] = field.sub(&cell[0], &found.coefficients()[term]);
            });
            let occupied = count_occupied(field, cells, 1);
            let empty = size - occupied as f64;
            output.left = match empty {
                0.0 => GROWTH as f64 * size / BUCKETS_A_TERM,
                _ => (size * (size / empty).ln()).max(0.5),
            };
            occupied_by_output[index] = occupied;
        }
        self.enforce_term_limits(run, &occupied_by_output)?;
        let left: f64 = self.outputs.iter().map(|output| output.left).sum();
        run.report_estimate(self.found() as u64 + left as u64)?;
        Ok((pass, occupied_by_output.into_iter().max().unwrap_or(0)))
    }

    /// Refuses if the terms found and the buckets that each output still fills pass a limit.
    fn enforce_term_limits(&self, run: &Run, occupied: &[usize]) -> Result<(), Halt> {
        let at_least = |count: &dyn Fn(&Image<F>) -> usize| -> Vec<usize> {
            let outputs = self.outputs.iter().zip(occupied);
            outputs.map(|(output, &occupied)| least_terms(count(&output.found), occupied)).collect()
        };
        let mut counts = at_least(&Image::<F>::len);
        if run.enforce_term_limits(counts.iter().copied()).is_err() {
            // Only a refusal is worth the sorting that takes out the pairs that cancel.
            counts = at_least(&|found| sorted(&self.ring.field, found).len());
        }
        show_terms(run, counts.iter().sum());
        run.enforce_term_limits(counts)
    }

    /// Probes a throw's other passes, and peels all that it frees.
    fn add_throw(&mut self, throw: Throw<F>, first_pass: Vec<Vec<F::Elem>>) -> Attempt<()> {
        let (field, open, passes) = (&self.ring.field, self.open_outputs(), self.scales.len());
        let fill = |cells: &mut [F::Elem], pass: usize, values: Vec<F::Elem>| {
            parallel::for_runs(cells, passes << 14, &|start, cells| {
                let buckets = cells.chunks_exact_mut(passes).zip(&values[start / passes..]);
                buckets.for_each(|(cell, value)| cell[pass].clone_from(value));
            });
        };
        let mut tables: Vec<_> =
            open.iter().map(|_| vec![field.zero(); passes * throw.size]).collect();
        tables.iter_mut().zip(first_pass).for_each(|(cells, values)| fill(cells, 0, values));
        for (pass, scale) in self.scales.iter().enumerate().skip(1) {
            let outputs = throw.probe(self.ring, self.probe, scale, &open)?;
            tables.iter_mut().zip(outputs).for_each(|(cells, values)| fill(cells, pass, values));
        }
        self.throws.push(throw);
        let context =
            Context { ring: self.ring, packing: self.packing, throws: &self.throws, passes };
        for (cells, index) in tables.into_iter().zip(open) {
            self.outputs[index].peel(index, cells, &context);
        }
        Ok(())
    }

    /// The terms found, with the random scale taken out of their coefficients.
    fn into_images(self) -> Vec<Image<F>> {
        let (field, mut inverse) = (&self.ring.field, self.scales[0].clone());
        slices::invert(field, &mut inverse).expect("the scale is made of units");
        let unscale = |mut found: Image<F>| {
            let factors = monomials_at(field, &found, &inverse);
            slices::multiply(field, found.coefficients_mut(), &factors);
            found
        };
        self.outputs.into_iter().map(|output| output.found).map(unscale).collect()
    }
}
