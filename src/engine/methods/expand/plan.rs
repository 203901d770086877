//! What an expansion would take, from the program alone: the room for each exponent, and upper
//! bounds on the terms, the work and the coefficients.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::minors::{Level, scheme};
use crate::base::monitor::Monitor;
use crate::base::order::Order;
use crate::blackbox::graph::MAX_DEGREE;
use crate::blackbox::node::{Node, NodeId};
use crate::blackbox::program::Program;
use crate::engine::limits::{COUNTLESS, choices};
use crate::field::ground::Ground;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::layout::{Layout, Span};

/// The exponents in one place of a key: 0 for the total degree, and j + 1 for variable j. Every
/// range holds zero, so that of a product also covers the products of some of its factors.
#[derive(Debug, Clone, Copy)]
struct Range {
    place: usize,
    low: i64,
    high: i64,
}

/// By rising place.
type Ranges = SmallVec<[Range; 2]>;

#[derive(Debug, Clone, Default)]
struct Bound {
    ranges: Ranges,
    terms: f64,
    /// The logarithm of the sum of the coefficients' sizes, their denominators' included.
    bits: f64,
}

pub struct Plan {
    /// For the total degree, and then each variable.
    pub layout: Layout,
    pub schemes: FxHashMap<NodeId, Vec<Level>>,
    pub terms: f64,
    /// Of two terms.
    pub products: f64,
    pub bits: f64,
    pub has_fractions: bool,
}

struct Planner<'a> {
    program: &'a Program,
    bounds: Vec<Bound>,
    schemes: FxHashMap<NodeId, Vec<Level>>,
    cofactors: usize,
    products: f64,
    has_fractions: bool,
}

impl Plan {
    /// Fails with the reason why the box cannot be expanded, if at most with so many `cofactors`.
    pub fn new(
        program: &Program,
        cofactors: usize,
        monitor: &Monitor,
    ) -> Result<Self, &'static str> {
        if program.is_hidden() {
            return Err("the box is hidden (opaque or external), so it gives only values");
        }
        if matches!(program.ground, Ground::Radicals(_)) && program.uses_generator() {
            return Err("it takes the square root of one number at most");
        }
        // Most quotients are turned away before any bound is worked out.
        let divides_by_sum = |&id: &NodeId| match program.graph.node(id) {
            Node::Inverse(divisor, _) => matches!(program.graph.node(*divisor), Node::Sum(_)),
            _ => false,
        };
        if program.instructions().iter().any(divides_by_sum) {
            return Err(DIVIDES);
        }
        let mut planner = Planner {
            program,
            bounds: vec![Bound::default(); program.graph.len()],
            schemes: FxHashMap::default(),
            cofactors,
            products: 0.0,
            has_fractions: false,
        };
        let mut uses = program.uses();
        let mut spans = vec![Span::ZERO; program.variables().len() + 1];
        for &id in program.instructions() {
            monitor.check();
            let bound = planner.bound(id)?;
            for &Range { place, low, high } in &bound.ranges {
                if high.max(-low) as u64 > MAX_DEGREE << if place == 0 { 20 } else { 8 } {
                    return Err("its exponents may pass the limit of 2^32");
                }
                let (low, high) = (low.min(spans[place].low), high.max(spans[place].high));
                spans[place] = Span { low, high, stride: (low < high).into() };
            }
            planner.bounds[id.index()] = bound;
            for operand in program.graph.node(id).operands() {
                uses[operand.index()] -= 1;
                if uses[operand.index()] == 0 {
                    planner.bounds[operand.index()] = Bound::default();
                }
            }
        }
        let outputs = || program.outputs().iter().map(|output| &planner.bounds[output.index()]);
        Ok(Self {
            layout: Layout::new(spans),
            terms: outputs().map(|bound| bound.terms).sum(),
            bits: outputs().map(|bound| bound.bits).fold(0.0, f64::max),
            schemes: planner.schemes,
            products: planner.products,
            has_fractions: planner.has_fractions,
        })
    }
}

/// The products that it is worth to unpack a term of a result and sort it in.
const TO_COPY_A_TERM: f64 = 8.0;

pub const DIVIDES: &str = "the box divides by more than a rational number times a monomial";

impl Planner<'_> {
    fn bound(&mut self, id: NodeId) -> Result<Bound, &'static str> {
        let of = |id: &NodeId| &self.bounds[id.index()];
        let constant = |bits| Bound { ranges: Ranges::new(), terms: 1.0, bits };
        let (bound, products) = match self.program.graph.node(id) {
            Node::Constant(number) => {
                self.has_fractions |= !number.0.is_integer();
                (constant(size(number.0.numer()) + size(number.0.denom())), 0.0)
            }
            Node::Generator => {
                (constant(self.program.ground.radicands().iter().map(size).sum()), 0.0)
            }
            Node::Variable(_) => {
                let linear = |place| Range { place, low: 0, high: 1 };
                (
                    Bound { ranges: smallvec![linear(0), linear(id.index() + 1)], ..constant(0.0) },
                    1.0,
                )
            }
            Node::Sum(terms) => {
                let count = terms.iter().map(|term| of(term).terms).sum();
                let most = terms.iter().map(|term| of(term).bits).fold(0.0, f64::max);
                let share: f64 = terms.iter().map(|term| (of(term).bits - most).exp2()).sum();
                let ranges = union(terms.iter().map(|term| &of(term).ranges));
                (Bound::new(ranges, count, most + share.log2()), count)
            }
            Node::Product(factors) => product(factors.iter().map(of)),
            Node::Power(base, exponent) => power(of(base), *exponent),
            Node::Inverse(divisor, _) if of(divisor).terms <= 1.0 => {
                self.has_fractions |= of(divisor).bits > 0.0;
                let mirrored = |own: &Range| Range { low: -own.high, high: -own.low, ..*own };
                let ranges = of(divisor).ranges.iter().map(mirrored).collect();
                (Bound { ranges, ..constant(of(divisor).bits) }, 1.0)
            }
            Node::Polynomial(kept, arguments) => self.of_kept(&kept.0, arguments),
            Node::Determinant(entries) => self.of_minors(id, entries, false)?,
            Node::Pfaffian(entries) => self.of_minors(id, entries, true)?,
            _ => return Err(DIVIDES),
        };
        self.products += products;
        Ok(bound)
    }

    fn of_kept(&mut self, kept: &Polynomial, arguments: &[NodeId]) -> (Bound, f64) {
        let mut bits = 0f64;
        for coefficient in kept.coefficients() {
            bits = bits.max(match coefficient {
                Coefficient::Small(value) => f64::from(value.unsigned_abs().max(1).ilog2() + 1),
                long => {
                    let value = long.rational_part();
                    self.has_fractions |= !value.is_integer();
                    size(value.numer()) + size(value.denom())
                }
            });
        }
        let raise =
            |(id, span): (&NodeId, &Span)| power(&self.bounds[id.index()], span.high as u64);
        let (powers, works): (Vec<_>, Vec<f64>) =
            arguments.iter().zip(kept.layout().spans()).map(raise).unzip();
        let ((each, work), count) = (product(powers.iter()), kept.len() as f64);
        let sums = powers.iter().any(|power| power.terms > 1.0);
        let work = if sums { work } else { TO_COPY_A_TERM };
        let bound = Bound::new(each.ranges, count * each.terms, bits + count.log2() + each.bits);
        (bound, count * work + works.iter().sum::<f64>())
    }

    fn of_minors(
        &mut self,
        id: NodeId,
        entries: &[NodeId],
        is_pfaffian: bool,
    ) -> Result<(Bound, f64), &'static str> {
        let is_present: Vec<_> =
            entries.iter().map(|&id| !self.program.graph.is_zero(id)).collect();
        let levels = scheme(&is_present, is_pfaffian, &mut self.cofactors)
            .ok_or("a determinant or a Pfaffian has too many minors, or more than 128 rows")?;
        let (size, of) =
            (entries.len().isqrt(), |entry: usize| &self.bounds[entries[entry].index()]);
        let lines = |line_step: usize, entry_step: usize| {
            let line =
                |line| union((0..size).map(|at| &of(line * line_step + at * entry_step).ranges));
            Vec::from_iter((0..size).map(line))
        };
        let (rows, columns) = (lines(size, 1), lines(1, size));
        let mut whole = added(rows.iter());
        for (own, other) in whole.iter_mut().zip(added(columns.iter())) {
            (own.low, own.high) = (own.low.max(other.low), own.high.min(other.high));
        }
        let (mut counts, mut products) = (vec![1.0], 0.0);
        for (order, level) in levels.iter().enumerate() {
            let most = if is_pfaffian {
                monomials(&whole)
            } else {
                monomials(&added(rows[..=order].iter()))
            };
            let sums = level.iter().map(|minor| {
                let count: f64 =
                    minor.iter().map(|own| of(own.entry).terms * counts[own.minor]).sum();
                products += count;
                count.min(most)
            });
            counts = sums.collect();
        }
        let longest = (0..entries.len()).map(|entry| of(entry).bits).fold(0.0, f64::max);
        let bits = levels.len() as f64 * (longest + (size as f64).log2() / 2.0);
        self.schemes.insert(id, levels);
        Ok((Bound::new(whole, counts.iter().sum(), bits), products))
    }
}

impl Bound {
    fn new(ranges: Ranges, terms: f64, bits: f64) -> Self {
        Self { terms: if terms <= 1.0 { 1.0 } else { terms.min(monomials(&ranges)) }, ranges, bits }
    }
}

/// The logarithm of an integer's size.
fn size(value: &num_bigint::BigInt) -> f64 {
    u64::try_from(value.magnitude())
        .map_or(value.bits() as f64, |short| (short.max(1) as f64).log2())
}

/// How many monomials the ranges allow.
fn monomials(ranges: &[Range]) -> f64 {
    let Some((degree, variables)) = ranges.split_first() else { return 1.0 };
    let width = |range: &Range| range.high as f64 - range.low as f64 + 1.0;
    let lifted = degree.high as f64 - variables.iter().map(|own| own.low as f64).sum::<f64>();
    choices(lifted, variables.len() as f64).min(variables.iter().map(width).product())
}

fn merged<'a>(all: impl Iterator<Item = &'a Ranges>, merge: fn(Range, &Range) -> Range) -> Ranges {
    let mut all: SmallVec<[Range; 8]> = all.flatten().copied().collect();
    all.order_by_key(|range| range.place);
    all.chunk_by(|a, b| a.place == b.place).map(|own| own[1..].iter().fold(own[0], merge)).collect()
}

fn union<'a>(all: impl Iterator<Item = &'a Ranges>) -> Ranges {
    merged(all, |a, b| Range { low: a.low.min(b.low), high: a.high.max(b.high), ..a })
}

/// Exponents stop here, far beyond every limit.
const FAR: i64 = 1 << 61;

fn added<'a>(all: impl Iterator<Item = &'a Ranges>) -> Ranges {
    merged(all, |a, b| Range {
        low: (a.low + b.low).max(-FAR),
        high: (a.high + b.high).min(FAR),
        ..a
    })
}

/// With the products that it takes to multiply the factors one by one.
fn product<'a>(factors: impl Iterator<Item = &'a Bound> + Clone) -> (Bound, f64) {
    let ranges = added(factors.clone().map(|factor| &factor.ranges));
    let (most, mut terms, mut products) = (monomials(&ranges), 1.0, 0.0);
    let mut so_far = Ranges::new();
    for factor in factors.clone().filter(|factor| factor.terms > 1.0) {
        products += terms * factor.terms;
        terms = most.min(terms * factor.terms);
        if terms < COUNTLESS && so_far.len() < 256 {
            so_far = added([&so_far, &factor.ranges].into_iter());
            terms = terms.min(monomials(&so_far));
        }
    }
    let bits = factors.clone().map(|factor| factor.bits).sum();
    (Bound { ranges, terms, bits }, products + factors.count() as f64)
}

/// With the products that it takes to multiply by the base again and again.
fn power(base: &Bound, exponent: u64) -> (Bound, f64) {
    let times = |bound: i64| bound.saturating_mul(exponent as i64).clamp(-FAR, FAR);
    let raised = |own: &Range| Range { low: times(own.low), high: times(own.high), ..*own };
    let (ranges, exponent) = (base.ranges.iter().map(raised).collect(), exponent as f64);
    let bits = (base.bits * exponent).min(COUNTLESS);
    let bound = Bound::new(ranges, choices(exponent, base.terms - 1.0), bits);
    let lower_powers = choices(exponent - 1.0, base.terms).min(exponent * bound.terms);
    (bound, if base.terms > 1.0 { lower_powers * base.terms } else { 1.0 })
}
