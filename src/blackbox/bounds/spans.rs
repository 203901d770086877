//! Bounds on the exponents of a program's outputs, one variable at a time.
//!
//! This is interval arithmetic on exponents: a sum takes the union of its terms' spans, and a
//! product adds its factors'. A span also has a stride, which shows that only every k-th exponent
//! occurs.

use std::collections::BTreeMap;

use num_integer::Integer;
use smallvec::{SmallVec, smallvec};

use crate::base::monitor::Monitor;
use crate::base::order::Order;
use crate::blackbox::graph::{Graph, MAX_DEGREE};
use crate::blackbox::node::{Node, NodeId, augmented_rows};
use crate::blackbox::program::Program;
use crate::poly::layout::Span;

/// Each variable's span, by rising variable. One that is missing has only the exponent zero.
type Spans = SmallVec<[(usize, Span); 2]>;

/// What a program may divide by.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Divisors {
    Monomials,
    Polynomials,
}

/// Spans that cover every output. `None` if the program divides by more than a monomial or is
/// hidden, or if the bounds pass the limit on degrees.
pub fn spans(program: &Program, monitor: &Monitor) -> Option<Vec<Span>> {
    output_spans(program, Divisors::Monomials, monitor)
}

/// As [`spans`], for outputs that are polynomials although the program divides by polynomials.
/// The ends then bound each node's order at zero and at infinity, and the strides mean nothing.
pub fn spans_if_exact(program: &Program, monitor: &Monitor) -> Option<Vec<Span>> {
    if may_divide_by_a_quotient(program) {
        return None;
    }
    output_spans(program, Divisors::Polynomials, monitor)
}

/// A sum of quotients may cancel to orders beyond its ends, so its inverse has no bounds.
fn may_divide_by_a_quotient(program: &Program) -> bool {
    let graph = &program.graph;
    program.instructions().iter().any(|&id| {
        let node = graph.node(id);
        matches!(node, Node::Inverse(..) | Node::Polynomial(..))
            && node.operands().iter().any(|&operand| graph.divides(operand))
    })
}

fn output_spans(program: &Program, divisors: Divisors, monitor: &Monitor) -> Option<Vec<Span>> {
    let mut known = vec![Spans::new(); program.graph.len()];
    for &id in program.instructions() {
        monitor.check();
        known[id.index()] = node_spans(&program.graph, id, &known, divisors)?;
    }
    let mut all = vec![Span::ZERO; program.variables().len()];
    for (variable, span) in union(program.outputs().iter().map(|output| &known[output.index()])) {
        all[variable] = span;
    }
    Some(all)
}

/// One node's spans, given those of the nodes below it.
fn node_spans(graph: &Graph, id: NodeId, known: &[Spans], divisors: Divisors) -> Option<Spans> {
    let of = |id: &NodeId| &known[id.index()];
    match graph.node(id) {
        Node::Constant(_) | Node::SquareRoot(..) | Node::Generator => Some(Spans::new()),
        Node::Call(..) | Node::Opaque(_) | Node::Apply(..) | Node::System(..) => None,
        Node::Variable(_) => Some(smallvec![(id.index(), Span::single(1))]),
        Node::Sum(terms) => Some(union(terms.iter().map(of))),
        Node::Product(factors) => product(factors.iter().map(of)),
        Node::Power(base, exponent) => power(of(base), Span::single(*exponent as i64)),
        Node::Inverse(divisor, _) => {
            let is_monomial = of(divisor).iter().all(|(_, span)| span.stride == 0);
            if divisors == Divisors::Monomials && !is_monomial {
                return None;
            }
            power(of(divisor), Span::single(-1))
        }
        Node::Output(all, _) => Some(of(all).clone()),
        // Each term of a minor takes one entry from each row.
        Node::Cramer(size, entries) => {
            let rows: Vec<_> =
                augmented_rows(*size, entries).map(|row| union(row.map(of))).collect();
            product(rows.iter())
        }
        Node::Determinant(entries) => determinant_spans(graph, entries, known),
        // Each term of a Pfaffian of order n is a product of n/2 entries.
        Node::Pfaffian(entries) => {
            let any_entry = union(entries.iter().filter(|&&entry| !graph.is_zero(entry)).map(of));
            power(&any_entry, Span::single(entries.len().isqrt() as i64 / 2))
        }
        Node::Polynomial(kept, arguments) => {
            let mut powers = Vec::with_capacity(arguments.len());
            for (argument, &exponents) in arguments.iter().zip(kept.0.layout().spans()) {
                powers.push(power(of(argument), exponents)?);
            }
            product(powers.iter())
        }
    }
}

/// Each term takes one entry that is not zero from each row, and also from each column. For each
/// variable, the narrower of those two bounds is kept.
fn determinant_spans(graph: &Graph, entries: &[NodeId], known: &[Spans]) -> Option<Spans> {
    let size = entries.len().isqrt();
    let by_lines = |line_step: usize, entry_step: usize| {
        let mut lines = Vec::with_capacity(size);
        for line in 0..size {
            let line = entries[line * line_step..].iter().step_by(entry_step).take(size);
            let nonzero = line.filter(|&&entry| !graph.is_zero(entry));
            lines.push(union(nonzero.map(|entry| &known[entry.index()])));
        }
        product(lines.iter())
    };
    let mut spans = by_lines(size, 1)?;
    let by_columns = by_lines(1, size)?;
    for ((_, span), (_, other)) in spans.iter_mut().zip(by_columns) {
        if other.high - other.low < span.high - span.low {
            *span = other;
        }
    }
    Some(spans)
}

/// The spans of a sum.
fn union<'a>(terms: impl Iterator<Item = &'a Spans>) -> Spans {
    // For each variable, its span so far and the number of terms that hold it.
    let mut seen = BTreeMap::<usize, (Span, usize)>::new();
    let mut term_count = 0;
    for spans in terms {
        term_count += 1;
        for &(variable, span) in spans {
            let (so_far, holders) = seen.entry(variable).or_insert((span, 0));
            *so_far = so_far.union(span);
            *holders += 1;
        }
    }
    let mut union = Spans::with_capacity(seen.len());
    for (variable, (span, holders)) in seen {
        // In the terms that lack the variable, its exponent is zero.
        union.push((variable, if holders < term_count { span.union(Span::ZERO) } else { span }));
    }
    union
}

/// The spans of a product.
fn product<'a>(factors: impl Iterator<Item = &'a Spans>) -> Option<Spans> {
    let mut all: SmallVec<[_; 8]> = factors.flatten().copied().collect();
    all.order_by_key(|&(variable, _)| variable);
    let mut product = Spans::new();
    for of_one_variable in all.chunk_by(|(a, _), (b, _)| a == b) {
        let (variable, _) = of_one_variable[0];
        let mut total = Span::ZERO;
        for (_, span) in of_one_variable {
            let low = total.low + span.low;
            let high = total.high + span.high;
            total = within_limit(low.into(), high.into(), total.stride.gcd(&span.stride))?;
        }
        product.push((variable, total));
    }
    Some(product)
}

/// The spans of `base^e` for every `e` in `exponents`.
fn power(base: &Spans, exponents: Span) -> Option<Spans> {
    let mut power = Spans::with_capacity(base.len());
    for &(variable, span) in base {
        // A product of two intervals has its extremes at the corners.
        let times = |end: i64| [exponents.low, exponents.high].map(|e| e as i128 * end as i128);
        let [a, b] = times(span.low);
        let [c, d] = times(span.high);
        // Modulo the base's stride every exponent is e times the base's lowest.
        let stride = span.stride.gcd(&span.low.checked_mul(exponents.stride)?);
        let span = within_limit(a.min(b).min(c).min(d), a.max(b).max(c).max(d), stride)?;
        power.push((variable, span));
    }
    Some(power)
}

fn within_limit(low: i128, high: i128, stride: i64) -> Option<Span> {
    if low.abs().max(high.abs()) > MAX_DEGREE.into() {
        return None;
    }
    let stride = if low == high { 0 } else { stride };
    Some(Span { low: low as i64, high: high as i64, stride })
}
