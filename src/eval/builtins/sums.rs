//! Sums, products and tables over ranges, in each system's way of writing a range.

use crate::answer::Shape;
use crate::blackbox::graph::{BuildError, MAX_CONSTANT_BITS};
use crate::blackbox::node::Place;
use crate::eval::lower::Lowering;
use crate::eval::lower::builtin::{Call, Spelling};
use crate::eval::lower::comprehension::{Range, Sequence};
use crate::eval::names::Marks;
use crate::eval::value::{Value, is_vector};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Expr, ExprKind, Name, Operator};

/// Parts are combined in batches, so that a constant that outgrows its limit is soon noticed.
const BATCH: usize = 1 << 16;

/// What is made of the body's values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fold {
    Sum,
    Product,
    List,
}

/// An index and what it runs through.
struct Loop<'a> {
    index: &'a Name,
    bounds: Bounds<'a>,
    if_falling: Falling,
}

enum Bounds<'a> {
    /// A range, a list, or in Mathematica the last integer.
    Source(&'a Expr),
    Ends {
        first: &'a Expr,
        last: &'a Expr,
        step: Option<&'a Expr>,
    },
}

/// What a loop from a to b < a means.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Falling {
    IsEmpty,
    /// It takes away the terms from b + 1 to a - 1, as in SymPy and Maple.
    TakesAway,
}

/// Lowers a call whose arguments are a body and its ranges, or only a list.
pub fn fold(lowering: &mut Lowering, call: &Call, kind: Fold) -> Fallible<Value> {
    if kind == Fold::List && call.spelling == Spelling::Square {
        lowering.traits.marks.add(Marks::BRACES);
    }
    let loops = loops(call)?;
    if loops.is_empty() {
        let items = items_to_fold(lowering, call, kind)?;
        return combine(lowering, call, kind, items);
    }
    fold_loops(lowering, call, kind, &loops)
}

/// The call's loops, the outermost first. They are `i = a..b`, Mathematica's `{i, a, b}`, SymPy's
/// `(i, a, b)`, or MATLAB's and Maxima's `i, a, b`.
fn loops<'a>(call: &Call<'a>) -> Fallible<Vec<Loop<'a>>> {
    let ranges = &call.arguments[1..];
    if ranges.len() > 2
        && let Some(only) = Loop::of_parts(ranges, Falling::IsEmpty)
    {
        return Ok(vec![only]);
    }
    let is_maple =
        call.spelling == Spelling::Round && ["Sum", "Product", "product"].contains(&call.name);
    let mut loops = Vec::new();
    for range in ranges {
        let (parts, if_falling) = match &range.kind {
            ExprKind::Binary(Operator::Bind, sides) if is_maple => (&sides[..], Falling::TakesAway),
            ExprKind::Binary(Operator::Bind, sides) => (&sides[..], Falling::IsEmpty),
            ExprKind::Tuple(parts) => (&parts[..], Falling::TakesAway),
            _ => (range.as_items().unwrap_or_default(), Falling::IsEmpty),
        };
        let Some(found) = Loop::of_parts(parts, if_falling) else {
            return Err(Diagnostic::at(range.place, "expected a range such as i = 1..n"));
        };
        loops.push(found);
    }
    // SymPy writes the innermost first, which shows when a range depends on a later index.
    for (position, range) in ranges.iter().enumerate() {
        let needs_later = loops[position + 1..].iter().any(|later| range.mentions(later.index));
        if needs_later && matches!(range.kind, ExprKind::Tuple(_)) {
            loops.reverse();
            break;
        }
    }
    Ok(loops)
}

impl<'a> Loop<'a> {
    /// The parts are the index and then its bounds.
    fn of_parts(parts: &'a [Expr], if_falling: Falling) -> Option<Self> {
        let bounds = match parts {
            [_, source] => Bounds::Source(source),
            [_, first, last] => Bounds::Ends { first, last, step: None },
            [_, first, last, step] => Bounds::Ends { first, last, step: Some(step) },
            _ => return None,
        };
        Some(Self { index: parts[0].as_name()?, bounds, if_falling })
    }

    /// What it runs through, and whether those terms are taken away.
    fn sequence(&self, lowering: &mut Lowering) -> Fallible<(Sequence, bool)> {
        let (first, last, step) = match self.bounds {
            Bounds::Ends { first, last, step } => (first, last, step),
            Bounds::Source(source) => match source.as_binary(Operator::Range) {
                Some([first, last]) => (first, last, None),
                None => return Ok((sequence_or_count(lowering, source)?, false)),
            },
        };
        let range = lowering.range(first, last, step)?;
        // With a step there is no convention for a falling range.
        if range.count > 0 || range.step != 1 || self.if_falling == Falling::IsEmpty {
            return Ok((Sequence::Range(range), false));
        }
        let last = lowering.small(last, "the end of a range")?;
        let between = Range::new(last.saturating_add(1), range.first.saturating_sub(1), 1);
        Ok((Sequence::Range(between), true))
    }
}

/// A list or Julia's `a:b`. A lone n stands for 1..n.
fn sequence_or_count(lowering: &mut Lowering, source: &Expr) -> Fallible<Sequence> {
    if source.as_binary(Operator::Colon).is_some()
        || lowering.value(source)?.shape() != Some(Shape::Scalar)
    {
        return lowering.sequence(source);
    }
    let last = lowering.small(source, "the end of a range")?;
    Ok(Sequence::Range(Range::new(1, last, 1)))
}

/// The items of the only argument.
fn items_to_fold(lowering: &mut Lowering, call: &Call, kind: Fold) -> Fallible<Vec<Value>> {
    let list = &call.arguments[0];
    let value = lowering.value(list)?;
    if value.shape().is_none_or(is_vector) {
        return lowering.as_items(value, list.place);
    }
    // A comprehension of lists has become a matrix, whose rows are added.
    if kind != Fold::Sum || !matches!(list.kind, ExprKind::Comprehension(_)) {
        return Err(Diagnostic::at(call.place, "a range such as i = 1..n is missing"));
    }
    match lowering.sequence(list)? {
        Sequence::Items(rows) => Ok(rows),
        Sequence::Range(_) => Err(call.misfit()),
    }
}

fn combine(lowering: &mut Lowering, call: &Call, kind: Fold, parts: Vec<Value>) -> Fallible<Value> {
    match kind {
        Fold::Sum => lowering.add(parts, call.place),
        Fold::Product => lowering.multiply(parts, call.place),
        Fold::List => lowering.list(parts, |_| call.arguments[0].place),
    }
}

/// Runs the loops, and lowers the body inside the innermost.
fn fold_loops(lowering: &mut Lowering, call: &Call, kind: Fold, loops: &[Loop]) -> Fallible<Value> {
    let Some((outer, inner)) = loops.split_first() else {
        return lowering.value(&call.arguments[0]);
    };
    let (sequence, is_taken_away) = outer.sequence(lowering)?;
    let mut batches = Batches::default();
    lowering.run_through(&sequence, call.place, |lowering, index| {
        let lower_part = |lowering: &mut Lowering| fold_loops(lowering, call, kind, inner);
        let part = lowering.with_local(outer.index, index, lower_part)?;
        batches.push(lowering, call, kind, part)
    })?;
    let parts = batches.finish(lowering, call.place)?;
    let whole = combine(lowering, call, kind, parts)?;
    match kind {
        Fold::Sum if is_taken_away => lowering.negate(whole, call.place),
        Fold::Product if is_taken_away => {
            lowering.power_of(whole, Value::Integer(-1), call.place, call.place)
        }
        _ => Ok(whole),
    }
}

/// The parts of one loop, in three runs that follow each other.
#[derive(Default)]
struct Batches {
    /// A product's leading integers. They wait, since their logarithms may refuse it far sooner.
    integers: Vec<i64>,
    /// The value of each further batch that is full.
    combined: Vec<Value>,
    open: Vec<Value>,
}

impl Batches {
    fn push(
        &mut self,
        lowering: &mut Lowering,
        call: &Call,
        kind: Fold,
        part: Value,
    ) -> Fallible<()> {
        self.open.push(part);
        if self.open.len() < BATCH || kind == Fold::List {
            return Ok(());
        }
        let batch = std::mem::take(&mut self.open);
        if kind == Fold::Product
            && self.combined.is_empty()
            && let Some(mut factors) = small_integers(&batch)
        {
            self.integers.append(&mut factors);
        } else {
            self.combined.push(combine(lowering, call, kind, batch)?);
        }
        Ok(())
    }

    /// What is left to combine, in its order.
    fn finish(mut self, lowering: &mut Lowering, place: Place) -> Fallible<Vec<Value>> {
        if !self.integers.is_empty()
            && self.combined.is_empty()
            && let Some(rest) = small_integers(&self.open)
        {
            // The logarithm of zero is minus infinity, so a product with that factor passes.
            let mut bits = 0.0;
            for factor in self.integers.iter().chain(&rest) {
                bits += (factor.unsigned_abs() as f64).log2();
            }
            if bits > MAX_CONSTANT_BITS as f64 {
                return Err(Diagnostic::of_build(place, BuildError::ConstantTooLarge));
            }
        }
        let mut parts = Vec::new();
        for batch in self.integers.chunks(BATCH) {
            let factors = batch.iter().map(|&factor| Value::Integer(factor)).collect();
            parts.push(lowering.multiply(factors, place)?);
        }
        parts.append(&mut self.combined);
        parts.append(&mut self.open);
        Ok(parts)
    }
}

fn small_integers(values: &[Value]) -> Option<Vec<i64>> {
    let mut integers = Vec::with_capacity(values.len());
    for value in values {
        let Value::Integer(integer) = value else { return None };
        integers.push(*integer);
    }
    Some(integers)
}
