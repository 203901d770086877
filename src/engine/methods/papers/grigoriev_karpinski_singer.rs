//! Grigoriev, Karpinski and Singer's interpolation over a finite field (their §3).
//!
//! The basis step finds the exponents that each variable has. The recursion step joins two blocks
//! of variables, and the candidates for the joint block are the products of their monomials. A
//! candidate's coefficient is a polynomial in the other variables, whose values a transposed
//! Vandermonde system gives. The candidate stays unless the zero test finds that polynomial zero.
//! It takes about n^2 T^5 / 2 probes at worst, in an extension of logarithmic degree.

use std::collections::VecDeque;
use std::ops::Range;

use rustc_hash::FxHashSet;

use super::bounds::{ExponentRange, Subject, exponent_ranges, refuse_excessive_work};
use super::cauchy_zero_test::{CauchyMatrix, MOST_POLES, OPERATION_COST, ZeroTest, rows_needed};
use super::monomials::Monomial;
use super::points::{Sequence, raised};
use super::{products, term_bound, unfit};
use crate::base::order::Order;
use crate::blackbox::evaluator::evaluate_all;
use crate::blackbox::program::Program;
use crate::engine::lift::subfield::Subfield;
use crate::engine::run::error::EngineError;
use crate::engine::run::explain::list;
use crate::engine::run::request::Method;
use crate::engine::run::site::Site;
use crate::engine::run::state::Run;
use crate::field::galois::with_field;
use crate::field::ground::Galois;
use crate::field::{Field, FiniteField};
use crate::poly::Polynomial;
use crate::poly::dense::tree::Vandermonde;
use crate::poly::notation::Speller;
use crate::poly::sparse::Sparse;

pub fn needs_a_finite_field() -> EngineError {
    unfit(Method::Gks, "it needs a finite field: add `over GF(q)`, or use method = bt")
}

/// Each output as a polynomial. It needs bounds on the terms and on the degree, and gives `None`
/// if a coefficient lies outside the user's field.
pub fn interp(
    run: &mut Run,
    program: &Program,
    galois: &Galois,
) -> Result<Option<Vec<Polynomial>>, EngineError> {
    let terms = term_bound(run)? as f64;
    let ranges = exponent_ranges(run, program, Subject::Polynomial)?;
    let exponent_counts = ranges.iter().map(|range| range.width as f64 + 1.0);
    let all_monomials: f64 = exponent_counts.clone().product();
    let candidates = all_monomials.min(terms.powi(2) * program.outputs().len() as f64);

    // A candidate costs one probe at each point of a zero test in the variables outside its block.
    let test_points = |others| if others == 0 { 1.0 } else { rows_needed(others, terms) * terms };
    let merges = ranges.len().saturating_sub(1);
    let basis_probes = exponent_counts.sum::<f64>() * test_points(merges);
    let recursion_probes = merges as f64 * candidates * test_points(merges.saturating_sub(1));
    refuse_excessive_work(run, program, basis_probes + recursion_probes, OPERATION_COST)?;

    // Some row must tell all the candidates of a block apart.
    let rows = rows_needed(ranges.len(), candidates.max(terms));
    let matrix = CauchyMatrix::new(program, galois, &ranges, rows);
    let (site, _) = Site::named(galois, matrix.field_degree, run.monitor);
    run.monitor.set_stage("testing candidates");
    with_field!(&site.field, field => {
        let subfield = Subfield::new(galois, site.embedding(field), run.monitor);
        let test = ZeroTest::new(run, program, site.embedding(field), matrix)?;
        let polynomial = |terms| subfield.polynomial(&Sparse::from_terms(ranges.len(), terms));
        Ok(find_terms(run, &test, &ranges)?.into_iter().map(polynomial).collect())
    })
}

/// Monomials in a block's variables, each with a value of its coefficient that is not zero.
type Terms<F> = Vec<(Monomial, <F as Field>::Elem)>;

/// Neighbouring variables, and the monomials in them that may occur.
struct Candidates {
    variables: Range<usize>,
    monomials: Vec<Monomial>,
}

/// Neighbouring variables, and for each output the monomials in them that do occur.
struct Block {
    variables: Range<usize>,
    supports: Vec<Vec<Monomial>>,
}

/// Each output's terms. Once a block holds all variables, its coefficients are constants.
fn find_terms<F: FiniteField>(
    run: &mut Run,
    test: &ZeroTest<F>,
    ranges: &[ExponentRange],
) -> Result<Vec<Terms<F>>, EngineError> {
    let mut level = basis_candidates(ranges);
    let mut blocks = VecDeque::new();
    loop {
        for candidates in level {
            let outputs = test_candidates(run, test, &candidates)?;
            run.enforce_user_term_limits(outputs.iter().map(Vec::len))?;
            let mut supports = Vec::new();
            for terms in &outputs {
                supports.push(terms.iter().map(|(monomial, _)| monomial.clone()).collect());
            }
            let block = Block { variables: candidates.variables, supports };
            explain_block(run, test.program, &block, candidates.monomials.len());
            if block.variables.len() == ranges.len() {
                return Ok(outputs);
            }
            blocks.push_back(block);
        }
        level = join_in_pairs(&mut blocks);
    }
}

/// The basis step: each variable is a block, and each of its possible powers is a candidate.
fn basis_candidates(ranges: &[ExponentRange]) -> Vec<Candidates> {
    if ranges.is_empty() {
        return vec![Candidates { variables: 0..0, monomials: vec![Vec::new()] }];
    }
    let mut level = Vec::new();
    for (variable, range) in ranges.iter().enumerate() {
        let monomials = (0..=range.width as i64).map(|offset| vec![range.low + offset]).collect();
        level.push(Candidates { variables: variable..variable + 1, monomials });
    }
    level
}

/// The recursion step's candidates. An odd block at the end waits for the next level.
fn join_in_pairs(blocks: &mut VecDeque<Block>) -> Vec<Candidates> {
    blocks.make_contiguous().order_by_key(|block| block.variables.start);
    let mut level = Vec::new();
    while blocks.len() > 1
        && let Some(left) = blocks.pop_front()
        && let Some(right) = blocks.pop_front()
    {
        let mut monomials = Vec::new();
        for (left_support, right_support) in left.supports.iter().zip(&right.supports) {
            monomials.extend(products(left_support, right_support));
        }
        monomials.order();
        monomials.dedup();
        level.push(Candidates { variables: left.variables.start..right.variables.end, monomials });
    }
    level
}

/// For each output, the candidates whose coefficient is not the zero polynomial.
fn test_candidates<F: FiniteField>(
    run: &mut Run,
    test: &ZeroTest<F>,
    candidates: &Candidates,
) -> Result<Vec<Terms<F>>, EngineError> {
    let field = &test.ring.field;
    let boxes = CoefficientBoxes::new(test, candidates);
    let other_variables = test.program.variables().len() - candidates.variables.len();
    let mut nonzero = vec![vec![None; candidates.monomials.len()]; test.program.outputs().len()];
    let probe = |points: &[Vec<F::Elem>]| points.iter().map(|point| boxes.at(point)).collect();
    test.visit_points(run, other_variables, &probe, &mut |solution: Weights<F>| {
        for (nonzero, weights) in nonzero.iter_mut().zip(&solution.by_output) {
            for (j, weight) in weights.iter().enumerate() {
                if nonzero[j].is_none() && !field.is_zero(weight) {
                    let at_start = field.power(&boxes.nodes[j], solution.start as u64);
                    nonzero[j] = field.divide(weight, &at_start);
                }
            }
        }
        nonzero.iter().flatten().all(Option::is_some)
    })?;
    let mut outputs = Vec::new();
    for values in nonzero {
        let mut terms = Vec::new();
        for (monomial, value) in candidates.monomials.iter().zip(values) {
            if let Some(value) = value {
                terms.push((monomial.clone(), value));
            }
        }
        outputs.push(terms);
    }
    Ok(outputs)
}

/// The candidates' coefficients, as black boxes in the variables outside their block.
struct CoefficientBoxes<'a, F: FiniteField> {
    test: &'a ZeroTest<'a, F>,
    /// The block's first variable.
    position: usize,
    /// A point for the block's variables.
    bases: Vec<F::Elem>,
    /// The candidates' values there, which are distinct.
    nodes: Vec<F::Elem>,
    solver: Vandermonde<F>,
}

/// For each output, each candidate's coefficient times its node to the power `start`.
struct Weights<F: Field> {
    start: usize,
    by_output: Vec<Vec<F::Elem>>,
}

impl<'a, F: FiniteField> CoefficientBoxes<'a, F> {
    /// Takes the first row of the Cauchy matrix that tells the candidates apart, as one must.
    fn new(test: &'a ZeroTest<'a, F>, candidates: &Candidates) -> Self {
        let field = &test.ring.field;
        let mut row = 0;
        loop {
            test.ring.monitor.check();
            // The powers of one variable are distinct at the generator itself.
            let bases = match candidates.variables.len() {
                1 => vec![test.generator.clone()],
                count => test.point_of_row(row, count),
            };
            let mut nodes = Vec::with_capacity(candidates.monomials.len());
            for monomial in &candidates.monomials {
                let mut node = field.one();
                for (base, &exponent) in bases.iter().zip(monomial) {
                    node = field.mul(&node, &field.signed_power(base, exponent));
                }
                nodes.push(node);
            }
            if FxHashSet::from_iter(&nodes).len() == nodes.len() {
                let solver = Vandermonde::new(&test.ring, &nodes).expect("the nodes are distinct");
                return Self { test, position: candidates.variables.start, bases, nodes, solver };
            }
            row += 1;
        }
    }

    /// All the coefficients at one point of the other variables, for a probe each. `None` if the
    /// box has too many poles there.
    fn at(&self, others: &[F::Elem]) -> Result<Option<Weights<F>>, EngineError> {
        let ZeroTest { program, embedding, ring, .. } = self.test;
        let (before, after) = others.split_at(self.position);
        let point = |l: usize| [before, &raised(&ring.field, &self.bases, l), after].concat();
        let probes = Sequence::search(self.nodes.len(), MOST_POLES, &mut |powers| {
            let points: Vec<_> = powers.map(point).collect();
            Ok(evaluate_all(program, embedding, &points, ring.monitor))
        })?;
        let Some(probes) = probes else { return Ok(None) };
        // Along these points, each output is a power sum of the nodes.
        let mut by_output = Vec::with_capacity(program.outputs().len());
        for output in 0..program.outputs().len() {
            let sums = probes.column(output).values;
            let Some(weights) = self.solver.solve_transposed(ring, &sums) else { return Ok(None) };
            by_output.push(weights);
        }
        Ok(Some(Weights { start: probes.start, by_output }))
    }
}

fn explain_block(run: &mut Run, program: &Program, block: &Block, candidates: usize) {
    let source = if block.variables.len() > 1 {
        "Grigoriev, Karpinski and Singer, §3, recursion step"
    } else {
        "Grigoriev, Karpinski and Singer, §3, basis step"
    };
    run.step(source, || {
        let names = &program.variables()[block.variables.clone()];
        let speller = Speller::plain(names, &Default::default());
        let kept = list(&block.supports.concat(), |m| speller.monomial(m.iter().copied()));
        let names = list(names, String::clone);
        format!("In {names}, the zero test keeps these of {candidates} candidates: {kept}.")
    });
}
