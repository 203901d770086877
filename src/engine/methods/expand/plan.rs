//! What an expansion would take, from the program alone: the room for each exponent, and upper
//! bounds on the terms, the work and the coefficients. Work is counted in products of two terms.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::minors::{Level, laplace_levels};
use super::ranges::{self, Range, Ranges, TOTAL_DEGREE, monomial_count, place_of_variable};
use crate::base::monitor::Monitor;
use crate::blackbox::graph::MAX_DEGREE;
use crate::blackbox::node::{Node, NodeId};
use crate::blackbox::program::Program;
use crate::engine::limits::matchings::MatrixFunction;
use crate::engine::limits::{COUNTLESS, choices};
use crate::field::ground::Ground;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::layout::{Layout, Span};

/// Unpacking a term of a kept result and sorting it in costs as much as this many products.
const PRODUCTS_TO_COPY_A_TERM: f64 = 8.0;

/// Why a box cannot be expanded, in the words that the user reads.
pub type Reason = &'static str;

pub const DIVIDES: Reason = "the box divides by more than a rational number times a monomial";

pub struct Plan {
    /// For the total degree, and then each variable.
    pub layout: Layout,
    /// The minors of each determinant and Pfaffian.
    pub minors: FxHashMap<NodeId, Vec<Level>>,
    /// In all outputs together.
    pub terms: f64,
    pub products: f64,
    /// In one coefficient of an output.
    pub bits: f64,
    pub has_fractions: bool,
}

/// Upper bounds on the value of one node.
#[derive(Debug, Clone, Default)]
struct Bound {
    ranges: Ranges,
    terms: f64,
    /// The logarithm of the sum of the coefficients' sizes, their denominators' included.
    bits: f64,
}

/// A node's bounds, and the work of computing it from its operands.
struct Operation {
    result: Bound,
    products: f64,
}

struct Planner<'a> {
    program: &'a Program,
    /// By node. Those that no later node reads are dropped.
    bounds: Vec<Bound>,
    minors: FxHashMap<NodeId, Vec<Level>>,
    cofactors_left: usize,
    has_fractions: bool,
}

impl Plan {
    /// Takes one pass over the program, and a step for each cofactor of its determinants.
    pub fn new(
        program: &Program,
        most_cofactors: usize,
        monitor: &Monitor,
    ) -> Result<Self, Reason> {
        refuse_at_sight(program)?;
        let mut planner = Planner {
            program,
            bounds: vec![Bound::default(); program.graph.len()],
            minors: FxHashMap::default(),
            cofactors_left: most_cofactors,
            has_fractions: false,
        };
        let mut products = 0.0;
        let mut uses = program.uses();
        let mut spans = vec![Span::ZERO; program.variables().len() + 1];
        for &id in program.instructions() {
            monitor.check();
            let operation = planner.operation(id)?;
            products += operation.products;
            widen(&mut spans, &operation.result.ranges)?;
            planner.bounds[id.index()] = operation.result;
            for operand in program.graph.node(id).operands() {
                uses[operand.index()] -= 1;
                if uses[operand.index()] == 0 {
                    planner.bounds[operand.index()] = Bound::default();
                }
            }
        }
        let Planner { bounds, minors, has_fractions, .. } = planner;
        let outputs = program.outputs().iter().map(|output| &bounds[output.index()]);
        let terms = outputs.clone().map(|bound| bound.terms).sum();
        let bits = outputs.map(|bound| bound.bits).fold(0.0, f64::max);
        Ok(Self { layout: Layout::new(spans), minors, terms, products, bits, has_fractions })
    }
}

/// Turns most quotients away before any bound is worked out.
fn refuse_at_sight(program: &Program) -> Result<(), Reason> {
    if program.is_hidden() {
        return Err("the box is hidden (opaque or external), so it gives only values");
    }
    if matches!(program.ground, Ground::Radicals(_)) && program.uses_generator() {
        return Err("it takes the square root of one number at most");
    }
    for &id in program.instructions() {
        if let Node::Inverse(divisor, _) = program.graph.node(id)
            && matches!(program.graph.node(*divisor), Node::Sum(_))
        {
            return Err(DIVIDES);
        }
    }
    Ok(())
}

/// Makes room in the keys for these exponents.
fn widen(spans: &mut [Span], ranges: &[Range]) -> Result<(), Reason> {
    for range in ranges {
        // The bounds may be loose, so they may pass the limit by some bits.
        let spare_bits = if range.place == TOTAL_DEGREE { 20 } else { 8 };
        if range.high.max(-range.low) as u64 > MAX_DEGREE << spare_bits {
            return Err("its exponents may pass the limit of 2^32");
        }
        let low = range.low.min(spans[range.place].low);
        let high = range.high.max(spans[range.place].high);
        spans[range.place] = Span { low, high, stride: (low < high).into() };
    }
    Ok(())
}

impl Planner<'_> {
    fn operation(&mut self, id: NodeId) -> Result<Operation, Reason> {
        let bound = |id: &NodeId| &self.bounds[id.index()];
        Ok(match self.program.graph.node(id) {
            Node::Constant(number) => {
                self.has_fractions |= !number.0.is_integer();
                constant(bits_of(number.0.numer()) + bits_of(number.0.denom()))
            }
            Node::Generator => constant(self.program.ground.radicands().iter().map(bits_of).sum()),
            Node::Variable(_) => {
                let linear = |place| Range { place, low: 0, high: 1 };
                let ranges = smallvec![linear(TOTAL_DEGREE), linear(place_of_variable(id.index()))];
                monomial(ranges, 0.0)
            }
            Node::Sum(terms) => sum(terms.iter().map(bound)),
            Node::Product(factors) => product(factors.iter().map(bound)),
            Node::Power(base, exponent) => power(bound(base), *exponent),
            Node::Inverse(divisor, _) if bound(divisor).terms <= 1.0 => {
                self.has_fractions |= bound(divisor).bits > 0.0;
                monomial(ranges::of_inverse(&bound(divisor).ranges), bound(divisor).bits)
            }
            Node::Polynomial(kept, arguments) => self.substitution(&kept.0, arguments),
            Node::Determinant(entries) => self.laplace(id, entries, MatrixFunction::Determinant)?,
            Node::Pfaffian(entries) => self.laplace(id, entries, MatrixFunction::Pfaffian)?,
            _ => return Err(DIVIDES),
        })
    }

    /// Each term of a kept result is taken to have the highest power of every argument.
    fn substitution(&mut self, kept: &Polynomial, arguments: &[NodeId]) -> Operation {
        let mut coefficient_bits = 0f64;
        for coefficient in kept.coefficients() {
            coefficient_bits = coefficient_bits.max(match coefficient {
                Coefficient::Small(value) => f64::from(value.unsigned_abs().max(1).ilog2() + 1),
                long => {
                    let value = long.rational_part();
                    self.has_fractions |= !value.is_integer();
                    bits_of(value.numer()) + bits_of(value.denom())
                }
            });
        }
        let mut powers = Vec::new();
        let mut products_in_powers = 0.0;
        for (argument, span) in arguments.iter().zip(kept.layout().spans()) {
            let power = power(&self.bounds[argument.index()], span.high as u64);
            products_in_powers += power.products;
            powers.push(power.result);
        }
        let Operation { result: term, products } = product(powers.iter());
        let has_sums = powers.iter().any(|power| power.terms > 1.0);
        let products_a_term = if has_sums { products } else { PRODUCTS_TO_COPY_A_TERM };
        let count = kept.len() as f64;
        let bits = coefficient_bits + count.log2() + term.bits;
        Operation {
            result: Bound::new(term.ranges, count * term.terms, bits),
            products: count * products_a_term + products_in_powers,
        }
    }

    fn laplace(
        &mut self,
        id: NodeId,
        entries: &[NodeId],
        function: MatrixFunction,
    ) -> Result<Operation, Reason> {
        let is_present: Vec<_> =
            entries.iter().map(|&id| !self.program.graph.is_zero(id)).collect();
        let levels = laplace_levels(&is_present, function, &mut self.cofactors_left)
            .ok_or("a determinant or a Pfaffian has too many minors, or more than 128 rows")?;
        let size = entries.len().isqrt();
        let bound = |entry: usize| &self.bounds[entries[entry].index()];
        let mut rows = Vec::new();
        let mut columns = Vec::new();
        for line in 0..size {
            rows.push(ranges::of_sum((0..size).map(|at| &bound(line * size + at).ranges)));
            columns.push(ranges::of_sum((0..size).map(|at| &bound(at * size + line).ranges)));
        }
        // A term takes one entry from each row, and also one from each column.
        let mut whole = ranges::of_product(rows.iter());
        for (range, by_columns) in whole.iter_mut().zip(ranges::of_product(columns.iter())) {
            range.low = range.low.max(by_columns.low);
            range.high = range.high.min(by_columns.high);
        }
        let mut products = 0.0;
        let mut terms_by_minor = vec![1.0];
        for (order, level) in levels.iter().enumerate() {
            let most_terms = match function {
                MatrixFunction::Pfaffian => monomial_count(&whole),
                MatrixFunction::Determinant => {
                    monomial_count(&ranges::of_product(rows[..=order].iter()))
                }
            };
            let lower = std::mem::take(&mut terms_by_minor);
            for cofactors in level {
                let mut count = 0.0;
                for cofactor in cofactors {
                    count += bound(cofactor.entry).terms * lower[cofactor.minor];
                }
                products += count;
                terms_by_minor.push(count.min(most_terms));
            }
        }
        // Hadamard's bound.
        let entry_bits = (0..entries.len()).map(|entry| bound(entry).bits).fold(0.0, f64::max);
        let bits = levels.len() as f64 * (entry_bits + (size as f64).log2() / 2.0);
        self.minors.insert(id, levels);
        Ok(Operation { result: Bound::new(whole, terms_by_minor.iter().sum(), bits), products })
    }
}

impl Bound {
    /// There are no more terms than monomials.
    fn new(ranges: Ranges, terms: f64, bits: f64) -> Self {
        let terms = if terms <= 1.0 { 1.0 } else { terms.min(monomial_count(&ranges)) };
        Self { ranges, terms, bits }
    }
}

/// The logarithm of an integer's size.
fn bits_of(value: &BigInt) -> f64 {
    match u64::try_from(value.magnitude()) {
        Ok(short) => (short.max(1) as f64).log2(),
        Err(_) => value.bits() as f64,
    }
}

fn constant(bits: f64) -> Operation {
    Operation { result: Bound { ranges: Ranges::new(), terms: 1.0, bits }, products: 0.0 }
}

fn monomial(ranges: Ranges, bits: f64) -> Operation {
    Operation { result: Bound { ranges, terms: 1.0, bits }, products: 1.0 }
}

fn sum<'a>(summands: impl Iterator<Item = &'a Bound> + Clone) -> Operation {
    let terms = summands.clone().map(|summand| summand.terms).sum();
    // The sizes are added as multiples of the largest, so that they cannot overflow.
    let most_bits = summands.clone().map(|summand| summand.bits).fold(0.0, f64::max);
    let multiple: f64 = summands.clone().map(|summand| (summand.bits - most_bits).exp2()).sum();
    let ranges = ranges::of_sum(summands.map(|summand| &summand.ranges));
    Operation { result: Bound::new(ranges, terms, most_bits + multiple.log2()), products: terms }
}

/// The factors are multiplied one by one.
fn product<'a>(factors: impl Iterator<Item = &'a Bound> + Clone) -> Operation {
    /// Past this many places, the ranges of the partial products are too slow to follow.
    const MOST_PLACES: usize = 256;
    let ranges = ranges::of_product(factors.clone().map(|factor| &factor.ranges));
    let most_terms = monomial_count(&ranges);
    let mut terms = 1.0;
    let mut products = 0.0;
    let mut ranges_so_far = Ranges::new();
    for factor in factors.clone().filter(|factor| factor.terms > 1.0) {
        products += terms * factor.terms;
        terms = most_terms.min(terms * factor.terms);
        if terms < COUNTLESS && ranges_so_far.len() < MOST_PLACES {
            ranges_so_far = ranges::of_product([&ranges_so_far, &factor.ranges].into_iter());
            terms = terms.min(monomial_count(&ranges_so_far));
        }
    }
    let bits = factors.clone().map(|factor| factor.bits).sum();
    Operation { result: Bound { ranges, terms, bits }, products: products + factors.count() as f64 }
}

/// The base is multiplied in again and again.
fn power(base: &Bound, exponent: u64) -> Operation {
    let ranges = ranges::of_power(&base.ranges, exponent);
    let exponent = exponent as f64;
    // The e-th power of t terms has at most C(e + t - 1, e), and all lower ones C(e + t - 1, t).
    let bits = (base.bits * exponent).min(COUNTLESS);
    let result = Bound::new(ranges, choices(exponent, base.terms - 1.0), bits);
    let in_lower_powers = choices(exponent - 1.0, base.terms).min(exponent * result.terms);
    let products = if base.terms > 1.0 { in_lower_powers * base.terms } else { 1.0 };
    Operation { result, products }
}
