//! A formula evaluated on truncated Laurent series, at a cost that does not grow with its degree.
//!
//! What does not hold the variable is a constant of the series, and may be any box.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::laurent::{Laurent, LaurentRing, MOST_COEFFICIENTS, too_long};
use crate::blackbox::evaluator::Evaluator;
use crate::blackbox::node::{Node, NodeId};
use crate::blackbox::program::Program;
use crate::engine::factor::boxes::lanewise::{Batched, Effort, Lanewise};
use crate::engine::factor::boxes::{BlackBox, Probed, SPECIAL, Sample};
use crate::engine::run::domain::Probing;
use crate::engine::run::error::Attempt;
use crate::engine::run::state::Run;
use crate::engine::survey::section::Section;
use crate::field::FiniteField;
use crate::poly::dense::lockstep::{Row, lane, transposed};
use crate::poly::dense::{Dense, Ring};
use crate::poly::lacunary::Lacunary;

/// Up to this bound on the degree, probes along a line are quicker.
const LOW_DEGREE: f64 = 256.0;
/// The first evaluation carries at most this many terms.
const FIRST_PRECISION: i64 = 16;

pub struct Formula<'a> {
    program: &'a Program,
    variable: usize,
    /// The nodes that hold the variable, operands first.
    steps: Vec<NodeId>,
    /// Its outputs are what those and the box need that does not hold it.
    pub constants: Program,
}

impl<'a> Formula<'a> {
    /// `None` unless the degree may be high, and the variable meets only arithmetic.
    pub fn of(program: &'a Program, variable: usize) -> Option<Self> {
        // Each node that holds the variable has a bound on the degrees of its two sides.
        let mut degrees = FxHashMap::<NodeId, f64>::default();
        let mut steps = Vec::new();
        for &id in program.instructions() {
            let node = program.graph.node(id);
            let operands = || node.operands().iter().filter_map(|operand| degrees.get(operand));
            let degree = match node {
                _ if id.index() == variable => 1.0,
                _ if operands().next().is_none() => continue,
                Node::Sum(_) if !program.graph.divides(id) => {
                    operands().copied().fold(0.0, f64::max)
                }
                Node::Sum(_) | Node::Product(_) | Node::Inverse(..) => operands().sum(),
                Node::Power(_, exponent) => operands().sum::<f64>() * *exponent as f64,
                _ => return None,
            };
            degrees.insert(id, degree);
            steps.push(id);
        }
        if degrees.values().all(|&degree| degree <= LOW_DEGREE) {
            return None;
        }
        let mut constants = IndexSet::new();
        let operands = steps.iter().flat_map(|&id| program.graph.node(id).operands());
        for &id in operands.chain(program.outputs()) {
            if !degrees.contains_key(&id) {
                constants.insert(id);
            }
        }
        let constants = program.derive(program.graph.clone(), Vec::from_iter(constants));
        Some(Self { program, variable, steps, constants })
    }

    /// Each output up to the exponent `bound` at least, given the constants' values. It also returns
    /// the precision that this took, which is found by trial, since terms may cancel.
    pub fn sections<F: FiniteField>(
        &self,
        ring: &Ring<F>,
        constants: &[F::Elem],
        bound: i64,
    ) -> Attempt<(Vec<Section<F>>, usize)> {
        let mut precision = bound.clamp(1, FIRST_PRECISION) as usize;
        while precision <= MOST_COEFFICIENTS {
            let Some(outputs) = self.evaluate(&LaurentRing { ring, precision }, constants) else {
                precision *= 2;
                continue;
            };
            let end = outputs.iter().map(|output| output.end).min().unwrap_or(bound.into());
            let missing = (i128::from(bound) - end).clamp(0, 1 << 32) as usize;
            if missing > 0 {
                precision += missing;
                continue;
            }
            let mut sections = Vec::with_capacity(outputs.len());
            for Laurent { start, terms, .. } in outputs {
                let shift = start.clamp(i64::MIN.into(), bound.into()) as i64;
                let terms = Lacunary::from_dense(&ring.field, terms);
                sections.push(Section::of_polynomial(&ring.field, shift, terms));
            }
            return Ok((sections, precision));
        }
        Err(too_long().into())
    }

    /// `None` if a divisor is zero as far as the precision goes.
    fn evaluate<F: FiniteField>(
        &self,
        series: &LaurentRing<F>,
        constants: &[F::Elem],
    ) -> Option<Vec<Laurent<F>>> {
        let mut known = FxHashMap::default();
        for (&id, value) in self.constants.outputs().iter().zip(constants) {
            known.insert(id, series.monomial(value.clone(), 0));
        }
        for &id in &self.steps {
            series.ring.monitor.check();
            let value = match self.program.graph.node(id) {
                _ if id.index() == self.variable => series.monomial(series.ring.field.one(), 1),
                Node::Sum(summands) => {
                    series.sum(&Vec::from_iter(summands.iter().map(|summand| &known[summand])))
                }
                Node::Product(factors) => {
                    let mut product = series.one();
                    for factor in factors {
                        product = series.product(&product, &known[factor]);
                    }
                    product
                }
                Node::Power(base, exponent) => series.power(&known[base], *exponent),
                Node::Inverse(divisor, _) => series.inverse(&known[divisor])?,
                _ => unreachable!("a formula's steps are arithmetic"),
            };
            known.insert(id, value);
        }
        Some(self.program.outputs().iter().map(|output| known[output].clone()).collect())
    }
}

/// The box whose outputs are so many coefficients of each output of a formula in turn.
pub struct CoefficientsOfFormula<'a> {
    pub formula: &'a Formula<'a>,
    pub precision: usize,
    pub counts: &'a [usize],
}

impl<F: FiniteField> BlackBox<F> for CoefficientsOfFormula<'_> {
    fn over<'r>(&'r self, run: &mut Run, ring: &'r Probing<F>) -> Attempt<Box<dyn Sample<F> + 'r>> {
        let constants = ring.evaluator(run, &self.formula.constants)?;
        let series = LaurentRing { ring, precision: self.precision };
        Ok(Batched::boxed(run, &ring.field, FormulaLanes { series, coefficients: self, constants }))
    }
}

struct FormulaLanes<'a, F: FiniteField> {
    series: LaurentRing<'a, F>,
    coefficients: &'a CoefficientsOfFormula<'a>,
    constants: Evaluator<'a, F>,
}

impl<F: FiniteField> FormulaLanes<'_, F> {
    /// All the coefficients at one point, given the constants' values there.
    fn at(&self, constants: &[F::Elem]) -> Option<Dense<F>> {
        let CoefficientsOfFormula { formula, counts, .. } = self.coefficients;
        let mut values = Vec::with_capacity(self.output_count());
        for (mut output, &count) in
            formula.evaluate(&self.series, constants)?.into_iter().zip(*counts)
        {
            output.terms.resize(count, self.series.ring.field.zero());
            values.append(&mut output.terms);
        }
        Some(values)
    }
}

impl<F: FiniteField> Lanewise<F> for FormulaLanes<'_, F> {
    fn output_count(&self) -> usize {
        self.coefficients.counts.iter().sum()
    }

    fn effort(&self) -> Effort {
        let steps = self.coefficients.formula.steps.len();
        Effort { probes: self.series.precision, cost_of_a_probe: 256.0 * steps as f64 }
    }

    fn values(&self, columns: &[Row<F>], lanes: usize) -> Probed<F> {
        let constants = self.constants.at(columns, lanes)?;
        self.series.ring.monitor.add_probes(lanes as u64);
        let mut by_point = Vec::<Dense<F>>::with_capacity(lanes);
        for index in 0..lanes {
            // Along the axis of the series' variable, nothing changes.
            let repeats = index > 0 && constants.iter().all(|row| row[index] == row[index - 1]);
            by_point.push(if repeats {
                by_point[index - 1].clone()
            } else {
                self.at(&lane::<F>(&constants, index)).ok_or(SPECIAL)?
            });
        }
        Ok(transposed(by_point))
    }
}
