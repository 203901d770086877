//! `gks`: Grigoriev, Karpinski and Singer's zero test and interpolation (their §3), in an extension
//! of logarithmic degree. Interpolation takes about n^2 T^5 / 2 probes at worst.
//!
//! The zero test needs one point at which the monomials have distinct values, and one is among the
//! powers of a generator by the rows of a Cauchy matrix. Interpolation finds each variable's
//! exponents, and then merges blocks of variables, zero-testing the coefficient of each candidate.

use std::ops::Range;

use num_bigint::BigUint;
use rustc_hash::FxHashSet;

use super::ben_or_tiwari::column;
use super::points::{
    Subject, Window, admit_divisions, admit_work, consecutive, too_many_poles, windows,
};
use super::{term_bound, unfit};
use crate::base::order::Order;
use crate::base::parallel;
use crate::blackbox::evaluator::evaluate_all;
use crate::blackbox::probe::Embedding;
use crate::blackbox::program::Program;
use crate::engine::lift::subfield::Subfield;
use crate::engine::methods::papers;
use crate::engine::run::explain::{element, field_name, list};
use crate::engine::run::request::{EngineError, Method, Witness};
use crate::engine::run::site::{Site, constants_degree, free_name};
use crate::engine::run::state::Run;
use crate::field::galois::moduli::first_generator;
use crate::field::galois::with_field;
use crate::field::ground::Galois;
use crate::field::primes::is_prime;
use crate::field::{Field, FiniteField, lift};
use crate::poly::Polynomial;
use crate::poly::dense::Ring;
use crate::poly::dense::tree::Vandermonde;
use crate::poly::notation::Speller;
use crate::poly::sparse::Sparse;

/// Rows are probed side by side in batches of this many; a fixed number keeps the count of probes
/// the same on any machine.
const ROWS_A_BATCH: usize = 16;
/// A row in which so many points are poles is passed over for a spare one.
const MOST_POLES: usize = 8;
/// What an operation in the extension costs, with a point's share of the algebra.
const OPERATION_COST: f64 = 5000.0;

pub fn needs_a_finite_field() -> EngineError {
    unfit(Method::Gks, "it needs a finite field: add `over GF(q)`, or use method = bt")
}

/// So many rows hold one that tells `terms` monomials in these variables apart.
fn rows_for(variables: usize, terms: f64) -> f64 {
    variables.saturating_sub(1) as f64 * terms * (terms - 1.0) / 2.0 + 1.0
}

/// Steps 1 to 3 of the subalgorithm.
struct Sizes {
    degree: usize,
    rows: BigUint,
    prime: BigUint,
}

impl Sizes {
    /// For a Cauchy matrix of at least `least` rows. The degree bound plus one takes the place of
    /// the paper's q, and N is rounded down.
    fn new(program: &Program, galois: &Galois, windows: &[Window], least: f64) -> Self {
        let spare = if program.is_hidden() || program.divides() { 2.0 } else { 1.0 };
        let least = BigUint::from((spare * least) as u128).max(windows.len().into());
        let exponents = windows.iter().map(|window| window.width + 1).max().unwrap_or(1);
        let divisor = BigUint::from(exponents) * 4u32 * windows.len().max(1);
        let rows = |degree: usize| (galois.prime.pow(degree as u32) - 1u32) / &divisor;
        let step = constants_degree(galois);
        let degree = (step..).step_by(step).find(|&degree| rows(degree) >= least).unwrap_or(step);
        let candidates =
            std::iter::successors(Some(rows(degree) * 2u32 + 1u32), |n| Some(n + 1u32));
        Self {
            degree,
            rows: rows(degree),
            prime: candidates.into_iter().find(is_prime).unwrap_or_default(),
        }
    }

    /// Step 4: an entry of the Cauchy matrix, counted from zero.
    fn entry(&self, row: usize, column: usize) -> BigUint {
        lift::inverse_modulo(&BigUint::from(row + column + 2), &self.prime).unwrap_or_default()
    }
}

/// Exponents, each with a coefficient.
type Terms<F> = Vec<(Vec<i64>, <F as Field>::Elem)>;

/// Variables in a row, and each output's monomials in them.
struct Block {
    variables: Range<usize>,
    monomials: Vec<Vec<Vec<i64>>>,
}

struct Tester<'a, F: FiniteField> {
    program: &'a Program,
    ring: Ring<'a, F>,
    embedding: Embedding<F>,
    sizes: Sizes,
    omega: F::Elem,
    terms: usize,
}

impl<'a, F: FiniteField> Tester<'a, F> {
    fn new<'m: 'a>(
        run: &mut Run<'m>,
        program: &'a Program,
        embedding: Embedding<F>,
        sizes: Sizes,
    ) -> Result<Self, EngineError> {
        let field = &embedding.field;
        let omega = first_generator(field).ok_or_else(|| {
            unfit(Method::Gks, "it needs a generator of the field, whose number of units is too hard to factor; use method = bt")
        })?;
        run.step("Grigoriev, Karpinski and Singer, §3, steps 1 to 5", || {
            let (name, generator) = (field_name(field), element(field, &free_name(program), &omega));
            format!("Probe in {name}, whose generator is {generator}. With N = {}, the Cauchy matrix is 1/(i + j) modulo {}.", sizes.rows, sizes.prime)
        });
        let columns = Vec::from_iter(0..program.variables().len());
        let terms = term_bound(run)?;
        run.table(rows_for(columns.len(), terms as f64) as usize, |i| {
            format!("c{} = ({})", i + 1, list(&columns, |&j| sizes.entry(i, j).to_string()))
        });
        Ok(Self {
            program,
            ring: Ring::new(field.clone(), run.monitor),
            embedding,
            sizes,
            omega,
            terms,
        })
    }

    /// The generator to the power of each of the first entries of a row.
    fn bases(&self, row: usize, count: usize) -> Vec<F::Elem> {
        (0..count)
            .map(|column| self.ring.field.big_power(&self.omega, &self.sizes.entry(row, column)))
            .collect()
    }

    fn raised(&self, bases: &[F::Elem], exponent: usize) -> Vec<F::Elem> {
        bases.iter().map(|base| self.ring.field.power(base, exponent as u64)).collect()
    }

    /// Step 6: hands `take` the result of `probe` at every point of the zero test in so many
    /// variables, until it returns true.
    fn at_test_points<T: Send>(
        &self,
        run: &mut Run,
        variables: usize,
        probe: impl Fn(&[Vec<F::Elem>]) -> Result<Vec<Option<T>>, EngineError> + Sync,
        mut take: impl FnMut(T) -> bool,
    ) -> Result<(), EngineError> {
        let (needed, length) = (
            rows_for(variables, self.terms as f64) as usize,
            if variables == 0 { 1 } else { self.terms },
        );
        let (mut done, mut next) = (0, 0);
        while done < needed {
            let batch = next..next + ROWS_A_BATCH.min(needed - done);
            next = batch.end;
            if self.sizes.rows < next.into() || next > 2 * needed + MOST_POLES {
                admit_divisions(run, self.program)?;
                return Err(too_many_poles(Method::Gks));
            }
            let row = |row| {
                let bases = self.bases(row, variables);
                consecutive(length, MOST_POLES, |powers| {
                    probe(&Vec::from_iter(powers.map(|l| self.raised(&bases, l))))
                })
            };
            for found in parallel::map(batch.len(), &|at| row(batch.start + at)) {
                let Some((_, results)) = found? else { continue };
                done += 1;
                if results.into_iter().any(&mut take) {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn find_witness(&self, run: &mut Run) -> Result<Option<Witness>, EngineError> {
        let probe = |points: &[Vec<F::Elem>]| {
            let values = evaluate_all(self.program, &self.embedding, points, self.ring.monitor);
            let judge = |(outputs, point): (Option<Vec<_>>, &Vec<_>)| {
                Some(Witness::among(&self.ring.field, &outputs?, || point.clone()))
            };
            Ok(values.into_iter().zip(points).map(judge).collect())
        };
        let mut witness = None;
        self.at_test_points(run, self.program.variables().len(), probe, |found| {
            witness = found;
            witness.is_some()
        })?;
        run.step("Grigoriev, Karpinski and Singer, §3, step 6", || {
            let verdict = if witness.is_some() { "One value is not zero" } else { "All values are zero" };
            format!("Probe at the generator to the power l*c_i, for each row and each l below {}. {verdict}.", self.terms)
        });
        Ok(witness)
    }

    /// The first row of the Cauchy matrix, as bases, at which the candidates have distinct values,
    /// and those values. One variable needs only the generator.
    fn separate(&self, variables: usize, candidates: &[Vec<i64>]) -> (Vec<F::Elem>, Vec<F::Elem>) {
        let field = &self.ring.field;
        let attempt = |row| {
            self.ring.monitor.check();
            let bases =
                if variables == 1 { vec![self.omega.clone()] } else { self.bases(row, variables) };
            let value = |exponents: &Vec<i64>| {
                bases.iter().zip(exponents).fold(field.one(), |value, (base, &e)| {
                    field.mul(&value, &field.signed_power(base, e))
                })
            };
            let nodes: Vec<_> = candidates.iter().map(value).collect();
            (FxHashSet::from_iter(&nodes).len() == nodes.len()).then_some((bases, nodes))
        };
        (0..).find_map(attempt).expect("the matrix has enough rows")
    }

    /// For each output, the candidates whose coefficient box is not zero, each with a value of it.
    fn survivors(
        &self,
        run: &mut Run,
        block: &Range<usize>,
        candidates: &[Vec<i64>],
    ) -> Result<Vec<Terms<F>>, EngineError> {
        let (ring, field, outputs) = (&self.ring, &self.ring.field, self.program.outputs().len());
        let (bases, nodes) = self.separate(block.len(), candidates);
        let solver = Vandermonde::new(ring, &nodes).expect("the nodes are distinct");
        // The candidates share their probes: one system gives all their coefficients at a point.
        let coefficients_at = |rest: &Vec<F::Elem>| {
            let point =
                |l| [&rest[..block.start], &self.raised(&bases, l), &rest[block.start..]].concat();
            let probe = |powers: Range<usize>| {
                Ok(evaluate_all(
                    self.program,
                    &self.embedding,
                    &Vec::from_iter(powers.map(point)),
                    ring.monitor,
                ))
            };
            let solve = |(start, values): (usize, Vec<_>)| {
                let solve = |output| solver.solve_transposed(ring, &column(&values, output));
                Some((start, (0..outputs).map(solve).collect::<Option<Vec<_>>>()?))
            };
            Ok(consecutive(nodes.len(), MOST_POLES, probe)?.and_then(solve))
        };
        let mut found = vec![vec![None; nodes.len()]; outputs];
        let others = self.program.variables().len() - block.len();
        self.at_test_points(
            run,
            others,
            |points| points.iter().map(coefficients_at).collect(),
            |(start, weights)| {
                for (found, weights) in found.iter_mut().zip(weights) {
                    for ((found, weight), node) in found.iter_mut().zip(weights).zip(&nodes) {
                        if found.is_none() && !field.is_zero(&weight) {
                            *found = field.divide(&weight, &field.power(node, start as u64));
                        }
                    }
                }
                found.iter().flatten().all(Option::is_some)
            },
        )?;
        let terms = |found: Vec<Option<_>>| {
            candidates.iter().zip(found).filter_map(|(m, c)| Some((m.clone(), c?))).collect()
        };
        let survivors: Vec<Vec<_>> = found.into_iter().map(terms).collect();
        run.admit_terms(survivors.iter().map(Vec::len))?;
        let names = &self.program.variables()[block.clone()];
        let source = if block.len() > 1 {
            "Grigoriev, Karpinski and Singer, §3, recursion step"
        } else {
            "Grigoriev, Karpinski and Singer, §3, basis step"
        };
        run.step(source, || {
            let speller = Speller::plain(names, &Default::default());
            let left = list(&survivors.concat(), |term| speller.monomial(term.0.iter().copied()));
            format!(
                "In {}, the zero test keeps these of {} candidates: {left}.",
                list(names, String::clone),
                candidates.len()
            )
        });
        Ok(survivors)
    }

    fn interp(
        &self,
        run: &mut Run,
        subfield: &Subfield<F>,
        windows: &[Window],
    ) -> Result<Option<Vec<Polynomial>>, EngineError> {
        let exponents = |(j, window): (usize, &Window)| {
            let all = (0..=window.width as i64).map(|offset| vec![window.low + offset]).collect();
            (j..j + 1, all)
        };
        let mut level: Vec<(Range<usize>, Vec<Vec<i64>>)> =
            windows.iter().enumerate().map(exponents).collect();
        level.resize(level.len().max(1), (0..0, vec![Vec::new()]));
        let mut blocks = std::collections::VecDeque::new();
        loop {
            for (variables, candidates) in level.drain(..) {
                let survivors = self.survivors(run, &variables, &candidates)?;
                if variables.len() == windows.len() {
                    let polynomial =
                        |terms| subfield.polynomial(&Sparse::from_terms(windows.len(), terms));
                    return Ok(survivors.into_iter().map(polynomial).collect());
                }
                let monomials = survivors
                    .into_iter()
                    .map(|terms| terms.into_iter().map(|term| term.0).collect())
                    .collect();
                blocks.push_back(Block { variables, monomials });
            }
            blocks.make_contiguous().order_by_key(|block| block.variables.start);
            while blocks.len() > 1
                && let (Some(left), Some(right)) = (blocks.pop_front(), blocks.pop_front())
            {
                let sides = left.monomials.iter().zip(&right.monomials);
                let candidates: std::collections::BTreeSet<_> =
                    sides.flat_map(|(a, b)| papers::products(a, b)).collect();
                level.push((left.variables.start..right.variables.end, Vec::from_iter(candidates)));
            }
        }
    }
}

pub fn interp(
    run: &mut Run,
    program: &Program,
    galois: &Galois,
) -> Result<Option<Vec<Polynomial>>, EngineError> {
    let (terms, windows) = (term_bound(run)? as f64, windows(run, program, Subject::Polynomial)?);
    let counts = || windows.iter().map(|window| window.width as f64 + 1.0);
    let candidates = (terms.powi(2) * program.outputs().len() as f64).min(counts().product());
    let test = |variables| if variables == 0 { 1.0 } else { rows_for(variables, terms) * terms };
    let (n, basis): (_, f64) = (windows.len(), counts().sum());
    let probes = basis * test(n.saturating_sub(1))
        + n.saturating_sub(1) as f64 * candidates * test(n.saturating_sub(2));
    admit_work(run, program, probes, OPERATION_COST)?;
    let sizes = Sizes::new(program, galois, &windows, rows_for(n, candidates.max(terms)));
    let site = Site::named(galois, sizes.degree, run.monitor).0;
    run.monitor.set_stage("testing candidates");
    with_field!(&site.field, field => {
        let subfield = Subfield::new(galois, site.embedding(field), run.monitor);
        Tester::new(run, program, site.embedding(field), sizes)?.interp(run, &subfield, &windows)
    })
}

pub fn zerotest(
    run: &mut Run,
    program: &Program,
    galois: &Galois,
) -> Result<Option<Witness>, EngineError> {
    let (terms, windows) = (term_bound(run)? as f64, windows(run, program, Subject::Numerator)?);
    let rows = rows_for(windows.len(), terms);
    admit_work(run, program, rows * terms, OPERATION_COST)?;
    let sizes = Sizes::new(program, galois, &windows, rows);
    let (site, modulus) = Site::named(galois, sizes.degree, run.monitor);
    run.monitor.set_stage("probing");
    let witness = with_field!(&site.field, field => Tester::new(run, program, site.embedding(field), sizes)?.find_witness(run)?);
    Ok(witness.map(|found| found.in_extension(program, &site, modulus)))
}
