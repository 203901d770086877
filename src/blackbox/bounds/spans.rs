//! Bounds on the exponents of a program that divides only by monomials.

use std::collections::BTreeMap;

use num_integer::Integer;
use smallvec::{SmallVec, smallvec};

use crate::base::monitor::Monitor;
use crate::base::order::Order;
use crate::blackbox::graph::MAX_DEGREE;
use crate::blackbox::node::{Node, NodeId, augmented_rows};
use crate::blackbox::program::Program;
use crate::poly::layout::Span;

/// Each variable's span, by rising variable; one that is missing has only the exponent zero.
type Spans = SmallVec<[(usize, Span); 2]>;

/// Spans that cover every output. `None` if the program divides by more than a monomial or is
/// hidden, or if the bounds pass the limit on degrees.
pub fn spans(program: &Program, monitor: &Monitor) -> Option<Vec<Span>> {
    walk(program, monitor, false)
}

/// As [`spans`], for outputs that are polynomials although the program divides by polynomials.
/// The ends then bound each node's order at zero and at infinity; the strides mean nothing.
pub fn spans_if_exact(program: &Program, monitor: &Monitor) -> Option<Vec<Span>> {
    walk(program, monitor, true)
}

fn walk(program: &Program, monitor: &Monitor, may_divide: bool) -> Option<Vec<Span>> {
    let graph = &program.graph;
    let mut known = vec![Spans::new(); graph.len()];
    // A sum of quotients may cancel to orders beyond its ends, so none may be a divisor.
    let mut is_quotient = vec![false; if may_divide { graph.len() } else { 0 }];
    for &id in program.instructions() {
        monitor.check();
        let of = |id: &NodeId| &known[id.index()];
        if may_divide {
            let node = graph.node(id);
            let holds_quotient = node.operands().iter().any(|operand| is_quotient[operand.index()]);
            if holds_quotient && matches!(node, Node::Inverse(..) | Node::Polynomial(..)) {
                return None;
            }
            is_quotient[id.index()] = holds_quotient || matches!(node, Node::Inverse(..));
        }
        let spans = match graph.node(id) {
            Node::Constant(_) | Node::SquareRoot(..) | Node::Generator => continue,
            Node::Variable(_) => smallvec![(id.index(), Span::single(1))],
            Node::Sum(terms) => union(terms.iter().map(of)),
            Node::Product(factors) => product(factors.iter().map(of))?,
            Node::Power(base, exponent) => power(of(base), Span::single(*exponent as i64))?,
            Node::Inverse(divisor, _)
                if may_divide || of(divisor).iter().all(|(_, span)| span.stride == 0) =>
            {
                power(of(divisor), Span::single(-1))?
            }
            Node::Inverse(..)
            | Node::Call(..)
            | Node::Opaque(_)
            | Node::Apply(..)
            | Node::System(..) => return None,
            Node::Output(all, _) => of(all).clone(),
            Node::Cramer(size, entries) => {
                let rows: Vec<_> =
                    augmented_rows(*size, entries).map(|row| union(row.map(of))).collect();
                product(rows.iter())?
            }
            Node::Pfaffian(entries) => {
                let any = union(entries.iter().filter(|&&entry| !graph.is_zero(entry)).map(of));
                power(&any, Span::single(entries.len().isqrt() as i64 / 2))?
            }
            Node::Determinant(entries) => {
                let size = entries.len().isqrt();
                let along = |line_step, entry_step| {
                    let line = |line: usize| {
                        let entries = entries[line * line_step..].iter().step_by(entry_step);
                        union(entries.take(size).filter(|&&entry| !graph.is_zero(entry)).map(of))
                    };
                    product((0..size).map(line).collect::<Vec<_>>().iter())
                };
                narrower(along(size, 1)?, &along(1, size)?)
            }
            Node::Polynomial(kept, arguments) => {
                let powers = arguments.iter().zip(kept.0.layout().spans());
                let powers = powers.map(|(argument, &exponents)| power(of(argument), exponents));
                product(powers.collect::<Option<Vec<_>>>()?.iter())?
            }
        };
        known[id.index()] = spans;
    }
    let mut all = vec![Span::ZERO; program.variables().len()];
    for (variable, span) in union(program.outputs().iter().map(|output| &known[output.index()])) {
        all[variable] = span;
    }
    Some(all)
}

fn within_limit(low: i128, high: i128, stride: i64) -> Option<Span> {
    let stride = if low == high { 0 } else { stride };
    let fits = low.abs().max(high.abs()) <= MAX_DEGREE.into();
    fits.then_some(Span { low: low as i64, high: high as i64, stride })
}

fn union<'a>(all: impl Iterator<Item = &'a Spans>) -> Spans {
    let (mut seen, mut count) = (BTreeMap::<usize, (Span, usize)>::new(), 0);
    for spans in all {
        count += 1;
        for &(variable, span) in spans {
            let entry = seen.entry(variable).or_insert((span, 0));
            *entry = (entry.0.union(span), entry.1 + 1);
        }
    }
    let widened = |span: Span, uses| if uses < count { span.union(Span::ZERO) } else { span };
    seen.into_iter().map(|(variable, (span, uses))| (variable, widened(span, uses))).collect()
}

fn product<'a>(all: impl Iterator<Item = &'a Spans>) -> Option<Spans> {
    let mut factors: SmallVec<[_; 8]> = all.flatten().copied().collect();
    factors.order_by_key(|&(variable, _)| variable);
    let times = |a: Span, (_, b): &(usize, Span)| {
        within_limit((a.low + b.low).into(), (a.high + b.high).into(), a.stride.gcd(&b.stride))
    };
    let of_one = |own: &[(usize, Span)]| Some((own[0].0, own.iter().try_fold(Span::ZERO, times)?));
    factors.chunk_by(|a, b| a.0 == b.0).map(of_one).collect()
}

/// The spans of `base^e` for every `e` in `exponents`.
fn power(base: &Spans, exponents: Span) -> Option<Spans> {
    let raised = |&(variable, span): &(usize, Span)| {
        let times = |bound: i64| [exponents.low, exponents.high].map(|e| e as i128 * bound as i128);
        let ([a, b], [c, d]) = (times(span.low), times(span.high));
        let stride = span.stride.gcd(&span.low.checked_mul(exponents.stride)?);
        Some((variable, within_limit(a.min(b).min(c).min(d), a.max(b).max(c).max(d), stride)?))
    };
    base.iter().map(raised).collect()
}

/// For two bounds in the same variables.
fn narrower(mut a: Spans, b: &Spans) -> Spans {
    for ((_, span), &(_, other)) in a.iter_mut().zip(b) {
        *span = std::cmp::min_by_key(*span, other, |span| span.high - span.low);
    }
    a
}
