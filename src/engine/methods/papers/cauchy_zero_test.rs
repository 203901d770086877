//! Grigoriev, Karpinski and Singer's zero test over a finite field: the subalgorithm of their §3.
//!
//! If the T monomials of a polynomial have distinct values at a point, and it is zero at T
//! successive powers of that point, then it is zero. The points that are tried are a generator of
//! an extension field, raised to the entries of a row of a Cauchy matrix. Every minor of that
//! matrix is regular, so two monomials in n variables agree for at most n - 1 rows, and one of the
//! first (n - 1) T (T - 1) / 2 + 1 rows tells them all apart.

use num_bigint::BigUint;

use super::bounds::{ExponentRange, Subject, exponent_ranges, refuse_excessive_work};
use super::points::{Sequence, raised, refuse_division_by_zero, too_many_poles};
use super::{term_bound, unfit};
use crate::base::parallel;
use crate::blackbox::evaluator::evaluate_all;
use crate::blackbox::probe::Embedding;
use crate::blackbox::program::Program;
use crate::engine::run::error::EngineError;
use crate::engine::run::explain::{element, field_name, list};
use crate::engine::run::outcome::Witness;
use crate::engine::run::request::Method;
use crate::engine::run::site::{Site, constants_degree, free_name};
use crate::engine::run::state::Run;
use crate::field::galois::moduli::first_generator;
use crate::field::galois::with_field;
use crate::field::ground::Galois;
use crate::field::primes::is_prime;
use crate::field::{Field, FiniteField, lift};
use crate::poly::dense::Ring;

/// Rows are probed side by side in batches of this many. A fixed number keeps the count of probes
/// the same on any machine.
const ROWS_PER_BATCH: usize = 16;
/// A row in which more points than this are poles is passed over for a spare one.
pub const MOST_POLES: usize = 8;
/// What an operation in the extension costs, with a point's share of the algebra.
pub const OPERATION_COST: f64 = 5000.0;

/// A point at which the box is not zero, from at most about n T^3 / 2 probes. It needs bounds on
/// the terms and the degree of the box's numerator.
pub fn zerotest(
    run: &mut Run,
    program: &Program,
    galois: &Galois,
) -> Result<Option<Witness>, EngineError> {
    let terms = term_bound(run)? as f64;
    let ranges = exponent_ranges(run, program, Subject::Numerator)?;
    let rows = rows_needed(ranges.len(), terms);
    refuse_excessive_work(run, program, rows * terms, OPERATION_COST)?;
    let matrix = CauchyMatrix::new(program, galois, &ranges, rows);
    let (site, modulus) = Site::named(galois, matrix.field_degree, run.monitor);
    run.monitor.set_stage("probing");
    let witness = with_field!(&site.field, field => {
        ZeroTest::new(run, program, site.embedding(field), matrix)?.find_witness(run)?
    });
    Ok(witness.map(|witness| witness.in_extension(program, &site, modulus)))
}

/// So many rows hold one that tells `terms` monomials in so many variables apart.
pub fn rows_needed(variables: usize, terms: f64) -> f64 {
    variables.saturating_sub(1) as f64 * terms * (terms - 1.0) / 2.0 + 1.0
}

/// The N by N matrix 1/(i + j) modulo a prime, and the extension that goes with it.
pub struct CauchyMatrix {
    /// The paper's s, counted over the prime field.
    pub field_degree: usize,
    /// The paper's N.
    rows: BigUint,
    prime: BigUint,
}

impl CauchyMatrix {
    /// Steps 1 and 3, for at least `needed` rows. The degree bound plus one takes the place of the
    /// paper's q, and N is rounded down.
    pub fn new(program: &Program, galois: &Galois, ranges: &[ExponentRange], needed: f64) -> Self {
        // A box that may have poles gets as many spare rows.
        let may_have_poles = program.is_hidden() || program.divides();
        let needed = if may_have_poles { 2.0 * needed } else { needed };
        let least_rows = BigUint::from(needed as u128).max(ranges.len().into());

        // Step 1: N is the number of units over 4nq, so that no monomial's exponent wraps around.
        let q = ranges.iter().map(|range| range.width + 1).max().unwrap_or(1);
        let divisor = BigUint::from(q) * 4u32 * ranges.len().max(1);
        let rows_at = |degree: usize| (galois.prime.pow(degree as u32) - 1u32) / &divisor;
        let least_degree = constants_degree(galois);
        let mut field_degree = least_degree;
        while rows_at(field_degree) < least_rows {
            field_degree += least_degree;
        }

        // Step 3: by Bertrand's postulate, the first prime beyond 2N is at most 4N.
        let rows = rows_at(field_degree);
        let mut prime = &rows * 2u32 + 1u32;
        while !is_prime(&prime) {
            prime += 1u32;
        }
        Self { field_degree, rows, prime }
    }

    /// Step 4. Rows and columns count from zero here, and from one in the paper.
    fn entry(&self, row: usize, column: usize) -> BigUint {
        lift::inverse_modulo(&BigUint::from(row + column + 2), &self.prime).unwrap_or_default()
    }
}

/// Gives a result for each of some points, or `None` at a pole.
type ProbePoints<'a, F, T> =
    &'a (dyn Fn(&[Vec<<F as Field>::Elem>]) -> Result<Vec<Option<T>>, EngineError> + Sync);

pub struct ZeroTest<'a, F: FiniteField> {
    pub program: &'a Program,
    pub ring: Ring<'a, F>,
    pub embedding: Embedding<F>,
    /// The paper's ω.
    pub generator: F::Elem,
    matrix: CauchyMatrix,
    terms: usize,
}

impl<'a, F: FiniteField> ZeroTest<'a, F> {
    /// Step 2's search for a generator, in a field of the degree that the matrix asks for.
    pub fn new<'m: 'a>(
        run: &mut Run<'m>,
        program: &'a Program,
        embedding: Embedding<F>,
        matrix: CauchyMatrix,
    ) -> Result<Self, EngineError> {
        let field = &embedding.field;
        let Some(generator) = first_generator(field) else {
            let reason = "it needs a generator of the field, whose number of units is too hard to \
                          factor; use method = bt";
            return Err(unfit(Method::Gks, reason));
        };
        run.step("Grigoriev, Karpinski and Singer, §3, steps 1 to 5", || {
            let CauchyMatrix { rows, prime, .. } = &matrix;
            let name = field_name(field);
            let generator = element(field, &free_name(program), &generator);
            format!(
                "Probe in {name}, whose generator is {generator}. With N = {rows}, the Cauchy \
                 matrix is 1/(i + j) modulo {prime}."
            )
        });
        let columns: Vec<_> = (0..program.variables().len()).collect();
        let terms = term_bound(run)?;
        run.table(rows_needed(columns.len(), terms as f64) as usize, |i| {
            format!("c{} = ({})", i + 1, list(&columns, |&j| matrix.entry(i, j).to_string()))
        });
        let ring = Ring::new(field.clone(), run.monitor);
        Ok(Self { program, ring, embedding, generator, matrix, terms })
    }

    /// Step 5: the generator raised to each of a row's first entries, one for each variable.
    pub fn point_of_row(&self, row: usize, variables: usize) -> Vec<F::Elem> {
        let field = &self.ring.field;
        let power = |column| field.big_power(&self.generator, &self.matrix.entry(row, column));
        (0..variables).map(power).collect()
    }

    /// Step 6, in so many variables: T successive powers of each row's point. Hands `is_decided`
    /// the result of `probe` at each, in order, until it returns true.
    pub fn visit_points<T: Send>(
        &self,
        run: &mut Run,
        variables: usize,
        probe: ProbePoints<F, T>,
        is_decided: &mut dyn FnMut(T) -> bool,
    ) -> Result<(), EngineError> {
        let needed_rows = rows_needed(variables, self.terms as f64) as usize;
        let points_per_row = if variables == 0 { 1 } else { self.terms };
        let probe_row = |row: usize| {
            let bases = self.point_of_row(row, variables);
            Sequence::search(points_per_row, MOST_POLES, &mut |powers| {
                let points: Vec<_> = powers.map(|l| raised(&self.ring.field, &bases, l)).collect();
                probe(&points)
            })
        };
        let mut good_rows = 0;
        let mut next_row = 0;
        while good_rows < needed_rows {
            let batch = next_row..next_row + ROWS_PER_BATCH.min(needed_rows - good_rows);
            next_row = batch.end;
            if self.matrix.rows < next_row.into() || next_row > 2 * needed_rows + MOST_POLES {
                refuse_division_by_zero(run, self.program)?;
                return Err(too_many_poles(Method::Gks));
            }
            for results in parallel::map(batch.len(), &|offset| probe_row(batch.start + offset)) {
                // Any rows will do, so one with too many poles just does not count.
                let Some(results) = results? else { continue };
                good_rows += 1;
                for result in results.values {
                    if is_decided(result) {
                        return Ok(());
                    }
                }
            }
        }
        Ok(())
    }

    fn find_witness(&self, run: &mut Run) -> Result<Option<Witness>, EngineError> {
        let field = &self.ring.field;
        let probe = |points: &[Vec<F::Elem>]| {
            let values = evaluate_all(self.program, &self.embedding, points, self.ring.monitor);
            let mut results = Vec::with_capacity(points.len());
            for (point, outputs) in points.iter().zip(values) {
                results.push(outputs.map(|all| Witness::among(field, &all, || point.clone())));
            }
            Ok(results)
        };
        let mut witness = None;
        self.visit_points(run, self.program.variables().len(), &probe, &mut |found| {
            witness = found;
            witness.is_some()
        })?;
        run.step("Grigoriev, Karpinski and Singer, §3, step 6", || {
            let terms = self.terms;
            let verdict =
                if witness.is_some() { "One value is not zero" } else { "All values are zero" };
            format!(
                "Probe at the generator to the power l*c_i, for each row and each l below {terms}. \
                 {verdict}."
            )
        });
        Ok(witness)
    }
}
