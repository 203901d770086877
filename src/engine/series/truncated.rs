//! A formula evaluated on truncated Laurent series, at a cost that does not grow with its degree.
//!
//! What does not hold the variable is a constant of the series, and may be any box.

use rustc_hash::FxHashMap;

use crate::blackbox::evaluator::Evaluator;
use crate::blackbox::node::{Node, NodeId};
use crate::blackbox::program::Program;
use crate::engine::factor::boxes::{Batched, Lanewise, Probed, SPECIAL, Sample, Subject};
use crate::engine::run::domain::Probing;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::engine::series;
use crate::engine::survey::section::Section;
use crate::field::FiniteField;
use crate::poly::dense::lockstep::{Row, lane, transposed};
use crate::poly::dense::{Dense, Ring};
use crate::poly::lacunary::Lacunary;

/// Up to this bound on the degree, probes along a line are quicker.
const LOW_DEGREE: f64 = 256.0;
const MOST_TERMS: usize = 1 << 22;

pub struct Formula<'a> {
    program: &'a Program,
    variable: usize,
    /// The nodes that hold the variable, operands first.
    steps: Vec<NodeId>,
    /// Its outputs are what those and the box need that does not hold it.
    pub constants: Program,
}

/// `z^start` times the terms, which begin with one that is not zero, up to `O(z^end)`.
#[derive(Clone)]
struct Laurent<F: FiniteField> {
    start: i128,
    terms: Dense<F>,
    end: i128,
}

impl<'a> Formula<'a> {
    /// `None` unless the degree may be high, and the variable meets only arithmetic.
    pub fn of(program: &'a Program, variable: usize) -> Option<Self> {
        let (mut degrees, mut steps) = (FxHashMap::<NodeId, f64>::default(), Vec::new());
        for &id in program.instructions() {
            let node = program.graph.node(id);
            let own = || node.operands().iter().filter_map(|operand| degrees.get(operand));
            let degree = match node {
                _ if id.index() == variable => 1.0,
                _ if own().next().is_none() => continue,
                Node::Sum(_) if !program.graph.divides(id) => own().copied().fold(0.0, f64::max),
                Node::Sum(_) | Node::Product(_) | Node::Inverse(..) => own().sum(),
                Node::Power(_, exponent) => own().sum::<f64>() * *exponent as f64,
                _ => return None,
            };
            degrees.insert(id, degree);
            steps.push(id);
        }
        degrees.values().any(|&degree| degree > LOW_DEGREE).then_some(())?;
        let operands = steps.iter().flat_map(|&id| program.graph.node(id).operands());
        let needed = operands.chain(program.outputs()).filter(|id| !degrees.contains_key(id));
        let needed: indexmap::IndexSet<_> = needed.copied().collect();
        let constants = program.derive(program.graph.clone(), Vec::from_iter(needed));
        Some(Self { program, variable, steps, constants })
    }

    /// Each output up to the exponent `bound`, given the constants' values, and the number of
    /// terms that the steps had to carry for that.
    pub fn sections<F: FiniteField>(
        &self,
        ring: &Ring<F>,
        constants: &[F::Elem],
        bound: i64,
    ) -> Attempt<(Vec<Section<F>>, usize)> {
        let (field, mut length) = (&ring.field, bound.clamp(1, 16) as usize);
        while length <= MOST_TERMS {
            let outputs = self.evaluate(ring, constants, length);
            let missing =
                |own: &Laurent<F>| (i128::from(bound) - own.end).clamp(0, 1 << 32) as usize;
            match outputs.as_ref().map(|outputs| outputs.iter().map(missing).max().unwrap_or(0)) {
                Some(0) => {}
                missing => {
                    length += missing.unwrap_or(length);
                    continue;
                }
            }
            let section = |own: Laurent<F>| Section {
                shift: own.start.clamp(i64::MIN.into(), bound.into()) as i64,
                numerator: Lacunary::from_dense(field, own.terms),
                denominator: Lacunary::new(vec![(0, field.one())]),
            };
            return Ok((outputs.into_iter().flatten().map(section).collect(), length));
        }
        Err(Setback::Fatal(series::too_long()))
    }

    /// `None` if a divisor is zero as far as `length` terms go.
    fn evaluate<F: FiniteField>(
        &self,
        ring: &Ring<F>,
        constants: &[F::Elem],
        length: usize,
    ) -> Option<Vec<Laurent<F>>> {
        let (field, far) = (&ring.field, i128::MAX >> 40);
        let series = |start: i128, mut terms: Dense<F>, end: i128| {
            let zeros = terms.iter().take_while(|term| field.is_zero(term)).count();
            terms.drain(..zeros);
            let start = if terms.is_empty() { end } else { start + zeros as i128 }.clamp(-far, far);
            Laurent::<F> { start, terms: ring.trimmed(terms), end: end.clamp(-far, far) }
        };
        let monomial = |c: F::Elem, start| match field.is_zero(&c) {
            true => series(far, Vec::new(), far),
            false => series(start, vec![c], start + length as i128),
        };
        let product = |a: &Laurent<F>, b: &Laurent<F>| {
            let (start, known) = (a.start + b.start, (a.end - a.start).min(b.end - b.start));
            let count = (known as usize).min(a.terms.len() + b.terms.len());
            series(start, ring.multiply_range(&a.terms, &b.terms, 0..count), start + known)
        };
        let constants = constants.iter().map(|value| monomial(value.clone(), 0));
        let mut known: FxHashMap<_, _> =
            self.constants.outputs().iter().copied().zip(constants).collect();
        for &id in &self.steps {
            ring.monitor.check();
            let node = self.program.graph.node(id);
            let mut operands = node.operands().iter().map(|operand| &known[operand]);
            let value = match node {
                _ if id.index() == self.variable => monomial(field.one(), 1),
                Node::Sum(_) => {
                    let start = operands.clone().map(|own| own.start).min()?;
                    let (end, mut sum) = (operands.clone().map(|own| own.end).min()?, Vec::new());
                    for own in operands.filter(|own| own.start < end) {
                        let count = own.terms.len().min((end - own.start) as usize);
                        ring.add_shifted(
                            &mut sum,
                            &own.terms[..count],
                            (own.start - start) as usize,
                        );
                    }
                    series(start, sum, end)
                }
                Node::Product(_) => {
                    operands.fold(monomial(field.one(), 0), |all, own| product(&all, own))
                }
                Node::Power(base, exponent) => {
                    let bits = (0..u64::BITS - exponent.leading_zeros()).rev();
                    bits.fold(monomial(field.one(), 0), |power, bit| {
                        let square = product(&power, &power);
                        if exponent >> bit & 1 == 1 {
                            product(&square, &known[base])
                        } else {
                            square
                        }
                    })
                }
                _ => {
                    let own = operands.next().filter(|own| !own.terms.is_empty())?;
                    let count = own.end - own.start;
                    series(
                        -own.start,
                        ring.invert_series(&own.terms, count as usize),
                        count - own.start,
                    )
                }
            };
            known.insert(id, value);
        }
        Some(self.program.outputs().iter().map(|output| known[output].clone()).collect())
    }
}

/// The box whose outputs are so many coefficients of each output in turn.
pub struct Truncated<'a> {
    pub formula: &'a Formula<'a>,
    pub length: usize,
    pub counts: &'a [usize],
}

impl<F: FiniteField> Subject<F> for Truncated<'_> {
    fn over<'r>(&'r self, run: &mut Run, ring: &'r Probing<F>) -> Attempt<Box<dyn Sample<F> + 'r>> {
        let constants = ring.evaluator(run, &self.formula.constants)?;
        Ok(Batched::boxed(run, &ring.field, Truncating { ring, truncated: self, constants }))
    }
}

struct Truncating<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    truncated: &'a Truncated<'a>,
    constants: Evaluator<'a, F>,
}

impl<F: FiniteField> Lanewise<F> for Truncating<'_, F> {
    fn output_count(&self) -> usize {
        self.truncated.counts.iter().sum()
    }

    fn effort(&self) -> (usize, f64) {
        (self.truncated.length, 256.0 * self.truncated.formula.steps.len() as f64)
    }

    fn values(&self, columns: &[Row<F>], lanes: usize) -> Probed<F> {
        let (&Truncated { formula, length, counts }, ring) = (self.truncated, self.ring);
        let constants = self.constants.at(columns, lanes)?;
        ring.monitor.add_probes(lanes as u64);
        let coefficients = |(mut own, &count): (Laurent<F>, &usize)| {
            own.terms.resize(count, ring.field.zero());
            own.terms
        };
        let (mut points, mut last) = (Vec::<Dense<F>>::new(), None);
        for constants in (0..lanes).map(|index| lane::<F>(&constants, index)) {
            // Along the variable's own axis, nothing changes.
            points.push(match last.replace(constants.clone()) == Some(constants.clone()) {
                true => points[points.len() - 1].clone(),
                false => {
                    let outputs = formula.evaluate(ring, &constants, length).ok_or(SPECIAL)?;
                    outputs.into_iter().zip(counts).flat_map(coefficients).collect()
                }
            });
        }
        Ok(transposed(points))
    }
}
