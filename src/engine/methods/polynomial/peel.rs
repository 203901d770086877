//! `peel`, for cheap boxes, after van der Hoeven and Lecerf's FFT approach: about 1.4 buckets a
//! term, each at one probe and one more for each group of variables, and almost no algebra.
//!
//! The terms are thrown into buckets. A bucket that holds one term gives it up, and taking that
//! term out of every other throw frees more buckets. Further throws are sized to what is left.
//!
//! Each throw is probed in *passes*: once with the variables at a random scale, and once more for
//! each group of the packing, which shows that group's exponents.

use super::buckets::{Decoder, PeeledOutput, count_occupied};
use super::packing::Packing;
use super::prony;
use super::residual::Residual;
use super::throw::{Throw, roughest_size, size_near};
use crate::base::{memory, parallel};
use crate::blackbox::probe::Probe;
use crate::engine::run::domain::{Image, sorted, unscale};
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

/// So many of the terms found may come from buckets that decoded by chance, and not be cancelled
/// yet.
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
    outputs: Vec<PeeledOutput<F>>,
}

/// The first pass of a throw, less the terms that are known.
struct FirstPass<F: FiniteField> {
    /// For each open output.
    cells: Vec<Vec<F::Elem>>,
    /// The most buckets that one output fills.
    occupied: usize,
}

#[derive(PartialEq, Eq)]
enum Peeling {
    Complete,
    /// Terms are left, and more throws would not part them.
    Stuck,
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
    if peeler.peel(run)? == Peeling::Complete {
        return Ok(peeler.into_images());
    }
    // A roomier field has other lengths, and `prony` needs one.
    if !is_roomy(&ring.field.order()) {
        return Err(Setback::Unlucky);
    }
    if run.options.method == Method::Peel {
        return Err(setback_of_named_peel(run));
    }
    let mut images = peeler.into_images();
    run.step(SOURCE, || {
        "These exponents defeat the throws, so the other terms are found as prony finds them."
            .into()
    });
    let residual = Residual { ring, whole: probe, known: &images };
    let rests = prony::find_terms(run, ring, packing, &residual)?;
    for (image, rest) in images.iter_mut().zip(rests) {
        for (monomial, coefficient) in rest.monomials().zip(rest.coefficients()) {
            image.push(monomial, coefficient.clone());
        }
    }
    Ok(images)
}

/// A named method may not hand over to another, but another prime has other lengths.
fn setback_of_named_peel(run: &Run) -> Setback {
    if !run.is_last_attempt {
        return Setback::Unlucky;
    }
    let reason = "no throw that this field allows parts these terms; use method = auto";
    EngineError::Unfit { method: Method::Peel, reason: reason.into() }.into()
}

/// Raises the lower bound on the progress line.
fn show_terms(run: &Run, at_least: usize) {
    run.monitor.set_terms(run.monitor.progress().terms.max(at_least as u64));
}

/// The terms that fill so many of `size` buckets. Of t terms, a share exp(-t/size) stays empty.
fn estimate_terms(size: usize, occupied: usize) -> f64 {
    let empty = (size - occupied) as f64;
    let size = size as f64;
    if empty == 0.0 {
        return GROWTH as f64 * size / BUCKETS_A_TERM;
    }
    // Only a whole throw may declare an output complete, so this is never zero.
    (size * (size / empty).ln()).max(0.5)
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
        let outputs = (0..probe.output_count()).map(|_| PeeledOutput::new(packing)).collect();
        Self { ring, packing, probe, scales, throws: Vec::new(), outputs }
    }

    fn open_outputs(&self) -> Vec<usize> {
        (0..self.outputs.len()).filter(|&output| self.outputs[output].terms_left > 0.0).collect()
    }

    fn found(&self) -> usize {
        self.outputs.iter().map(|output| output.found.len()).sum()
    }

    fn decoded(&self) -> usize {
        self.outputs.iter().map(PeeledOutput::decoded).sum()
    }

    fn most_left(&self) -> f64 {
        self.outputs.iter().map(|output| output.terms_left).fold(0.0, f64::max)
    }

    /// Asks for the memory of so many passes over `size` buckets, and of the terms that they free.
    fn claim_memory(&self, size: usize, passes: usize, terms: f64) {
        /// The tables of one transform, and the values on their way to the buckets.
        const SCRATCH: usize = 4;
        let cell_bytes = size_of::<F::Elem>();
        let term_bytes = cell_bytes + 8 * self.packing.layout.words();
        let cells = size * (SCRATCH + (passes + 1) * self.open_outputs().len());
        memory::claim(cells * cell_bytes + 2 * (terms as usize) * term_bytes);
    }

    /// Throws until no term is left, or throwing no longer helps.
    fn peel(&mut self, run: &mut Run) -> Attempt<Peeling> {
        let limit = run.most_terms_of_one() as f64;
        let most_stalls = if run.options.method == Method::Peel { NAMED_STALLS } else { STALLS };
        let mut wanted = FIRST_SIZE;
        let mut stalls = 0;
        for _ in 0..MOST_THROWS {
            if self.most_left() == 0.0 || stalls == most_stalls {
                break;
            }
            if let Some(throw) = self.dense_throw(self.most_left().min(limit)) {
                self.read_densely(run, &throw)?;
                return Ok(Peeling::Complete);
            }
            // Just past the limit, a full throw proves that the limit is passed.
            let capped = wanted.min((1.25 * limit) as usize + FIRST_SIZE);
            let size = if stalls < STALLS {
                size_near(self.ring, capped, &mut run.random)
            } else {
                roughest_size(self.ring, wanted)
            };
            let Some(size) = size else { return Ok(Peeling::Stuck) };
            self.claim_memory(size, 1, 0.0);
            let throw = Throw::random(self.ring, &self.packing.layout, size, &mut run.random);
            let FirstPass { cells, occupied } = self.count_terms(run, &throw)?;
            let is_crowded = (size as f64) < USEFUL_BUCKETS_A_TERM * self.most_left();
            if is_crowded && capped == wanted {
                // Hardly a bucket holds one term, so the other passes would be wasted.
                wanted = buckets_for(self.most_left()).max(2 * size);
                continue;
            }
            let decoded_before = self.decoded();
            let left = self.outputs.iter().map(|output| output.terms_left.min(limit)).sum();
            self.claim_memory(size, self.scales.len(), left);
            self.add_throw(run, throw, cells)?;
            wanted = buckets_for(self.most_left());
            let has_freed_little = 16 * (self.decoded() - decoded_before) < occupied;
            if has_freed_little {
                wanted = wanted.max(size + size / 2);
                // With most buckets empty, it is not for want of room that the terms collide.
                if 4 * occupied < size {
                    stalls += 1;
                }
            }
        }
        Ok(if self.most_left() == 0.0 { Peeling::Complete } else { Peeling::Stuck })
    }

    /// A throw with a bucket for each possible monomial, if that is cheaper for so many terms.
    fn dense_throw(&self, terms: f64) -> Option<Throw<F>> {
        let most_buckets = ((DENSE_BUCKETS_A_TERM * terms) as usize).max(FIRST_SIZE);
        let variables: Vec<usize> = self.packing.free_variables().collect();
        Throw::dense(self.ring, &self.packing.layout, &variables, most_buckets)
    }

    /// Finds all terms from one pass of a dense throw.
    fn read_densely(&mut self, run: &mut Run, throw: &Throw<F>) -> Attempt<()> {
        let layout = &self.packing.layout;
        let open = self.open_outputs();
        let variables: Vec<usize> = self.packing.free_variables().collect();
        self.claim_memory(throw.size, 1, (throw.size * open.len()) as f64 / DENSE_BUCKETS_A_TERM);
        let pass = throw.probe(self.ring, self.probe, &self.scales[0], &open)?;
        for (cells, output) in pass.iter().zip(open) {
            let mut found = Image::<F>::new(layout.clone());
            let mut monomial = vec![0; layout.words()];
            for (bucket, cell) in cells.iter().enumerate() {
                if self.ring.field.is_zero(cell) {
                    continue;
                }
                // The digits of a bucket's number, in mixed radix, are those of its monomial.
                let mut rest = bucket as u64;
                monomial.fill(0);
                for &variable in &variables {
                    let count = layout.spans()[variable].count();
                    layout.set_digit(&mut monomial, variable, rest % count);
                    rest /= count;
                }
                if rest != 0 || !self.packing.add_implied_exponent(output, &mut monomial) {
                    return Err(Setback::Unlucky); // The spans do not cover this term.
                }
                found.push(&monomial, cell.clone());
            }
            self.outputs[output].found = found;
        }
        run.step(SOURCE, || {
            "So few monomials are possible that one transform gives each a bucket of its own."
                .into()
        });
        Ok(())
    }

    /// Probes a throw's first pass, and estimates from its empty buckets how many terms are left.
    fn count_terms(&mut self, run: &mut Run, throw: &Throw<F>) -> Attempt<FirstPass<F>> {
        let field = &self.ring.field;
        let open = self.open_outputs();
        let size = throw.size;
        let mut pass = throw.probe(self.ring, self.probe, &self.scales[0], &open)?;
        let mut occupied_by_output = vec![0; self.outputs.len()];
        for (cells, output) in pass.iter_mut().zip(open) {
            let found = &self.outputs[output].found;
            let mut changed = vec![0; size.div_ceil(64)];
            throw.scatter(found, 0, cells, &mut changed, |cell, term| {
                cell[0] = field.sub(&cell[0], &found.coefficients()[term]);
            });
            occupied_by_output[output] = count_occupied(field, cells, 1);
            self.outputs[output].terms_left = estimate_terms(size, occupied_by_output[output]);
        }
        self.enforce_term_limits(run, &occupied_by_output)?;
        let all_left: f64 = self.outputs.iter().map(|output| output.terms_left).sum();
        run.report_estimate(self.found() as u64 + all_left as u64)?;
        let occupied = occupied_by_output.into_iter().max().unwrap_or(0);
        run.step(SOURCE, || {
            let left = self.most_left();
            format!(
                "A throw into {size} buckets fills {occupied}, so about {left:.0} terms are left."
            )
        });
        Ok(FirstPass { cells: pass, occupied })
    }

    /// Refuses if the terms found and the buckets that each output still fills pass a limit.
    fn enforce_term_limits(&self, run: &Run, occupied: &[usize]) -> Result<(), Halt> {
        let at_least = |count: &dyn Fn(&Image<F>) -> usize| -> Vec<usize> {
            let outputs = self.outputs.iter().zip(occupied);
            outputs.map(|(output, &occupied)| least_terms(count(&output.found), occupied)).collect()
        };
        let mut counts = at_least(&Image::<F>::len);
        if !run.is_within_term_limits(&counts) {
            // Only a refusal is worth the sorting that takes out the pairs that cancel.
            counts = at_least(&|found| sorted(&self.ring.field, found).len());
        }
        show_terms(run, counts.iter().sum());
        run.enforce_term_limits(counts)
    }

    /// Probes a throw's other passes, and peels all that it frees.
    fn add_throw(
        &mut self,
        run: &mut Run,
        throw: Throw<F>,
        first_pass: Vec<Vec<F::Elem>>,
    ) -> Attempt<()> {
        let open = self.open_outputs();
        let passes = self.scales.len();
        let mut tables: Vec<_> =
            open.iter().map(|_| vec![self.ring.field.zero(); passes * throw.size]).collect();
        // A bucket's cells lie side by side, so that one miss of the cache fetches them all.
        let mut interleave = |pass: usize, outputs: Vec<Vec<F::Elem>>| {
            for (cells, values) in tables.iter_mut().zip(outputs) {
                parallel::for_runs(cells, passes << 14, &|start, cells| {
                    let values = &values[start / passes..];
                    for (cell, value) in cells.chunks_exact_mut(passes).zip(values) {
                        cell[pass].clone_from(value);
                    }
                });
            }
        };
        interleave(0, first_pass);
        for (pass, scale) in self.scales.iter().enumerate().skip(1) {
            interleave(pass, throw.probe(self.ring, self.probe, scale, &open)?);
        }
        self.throws.push(throw);
        let found_before = self.found();
        let decoder =
            Decoder { ring: self.ring, packing: self.packing, throws: &self.throws, passes };
        for (cells, output) in tables.into_iter().zip(open) {
            self.outputs[output].peel(output, cells, &decoder);
        }
        show_terms(run, self.found());
        let freed = self.found() - found_before;
        run.table(1, |_| format!("Buckets with one term give up {freed} terms."));
        Ok(())
    }

    /// The terms found, with the random scale taken out of their coefficients.
    fn into_images(self) -> Vec<Image<F>> {
        let mut images: Vec<_> = self.outputs.into_iter().map(|output| output.found).collect();
        unscale(&self.ring.field, &mut images, &self.scales[0]);
        images
    }
}
