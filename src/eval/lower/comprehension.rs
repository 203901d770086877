//! Ranges, and lists that are built by running through them.

use num_integer::Integer;

use super::Lowering;
use super::convert::mismatch;
use super::declare::wrong_number_of_names;
use crate::answer::Shape;
use crate::blackbox::node::Place;
use crate::eval::names::Marks;
use crate::eval::value::{Array, Local, Value};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Clause, Comprehension, Expr, Name, Operator};

/// Integers at equal steps.
#[derive(Clone, Copy)]
pub struct Range {
    pub first: i64,
    pub step: i64,
    pub count: u64,
}

impl Range {
    /// Both ends belong to it. The step is not zero.
    pub fn new(first: i64, last: i64, step: i64) -> Self {
        let span = i128::from(last) - i128::from(first);
        let count = Integer::div_floor(&span, &step.into()) + 1;
        Self { first, step, count: count.clamp(0, u64::MAX.into()) as u64 }
    }

    pub fn at(self, position: u64) -> i64 {
        self.first.wrapping_add(self.step.wrapping_mul(position as i64))
    }
}

/// What an index runs through.
pub enum Sequence {
    Range(Range),
    Items(Vec<Value>),
}

impl Lowering<'_> {
    /// `a..b`, or Julia's `a:b` and `a:step:b`. `None` for any other expression.
    pub fn as_range(&mut self, expr: &Expr) -> Fallible<Option<Range>> {
        let ends = expr.as_binary(Operator::Range).or(expr.as_binary(Operator::Colon));
        let Some([first, rest]) = ends else { return Ok(None) };
        let range = match rest.as_binary(Operator::Colon) {
            Some([step, last]) => self.range(first, last, Some(step))?,
            None => self.range(first, rest, None)?,
        };
        Ok(Some(range))
    }

    pub fn range(&mut self, first: &Expr, last: &Expr, step: Option<&Expr>) -> Fallible<Range> {
        let first = self.small(first, "the start of a range")?;
        let last = self.small(last, "the end of a range")?;
        Ok(Range::new(first, last, self.step(step)?))
    }

    /// The step of a range, which is one unless it is given.
    pub fn step(&mut self, written: Option<&Expr>) -> Fallible<i64> {
        let Some(written) = written else { return Ok(1) };
        let step = self.small(written, "a step")?;
        if step == 0 {
            return Err(Diagnostic::at(written.place, "a step cannot be zero"));
        }
        Ok(step)
    }

    /// A range, the items of a list, or the rows of a matrix.
    pub fn sequence(&mut self, source: &Expr) -> Fallible<Sequence> {
        if let Some(range) = self.as_range(source)? {
            return Ok(Sequence::Range(range));
        }
        let (value, marks) = self.marked_value(source)?;
        if !value.is_array() && !matches!(value, Value::Items(_)) {
            return Err(mismatch("a range such as 1..n, or a list", &value, source.place));
        }
        // SymPy runs through a matrix by its entries.
        let is_flat = marks.has(Marks::SYMPY) && !marks.has(Marks::BASIS);
        if let Some(Shape::Matrix(_, columns @ 2..)) = value.shape()
            && !is_flat
        {
            let mut rows = Vec::new();
            for row in self.as_array(&value, source.place)?.entries.chunks(columns) {
                rows.push(Array::list(row.to_vec()).into());
            }
            return Ok(Sequence::Items(rows));
        }
        Ok(Sequence::Items(self.as_items(value, source.place)?))
    }

    /// Runs `step` with each item of the sequence, and pays for the steps.
    pub fn run_through(
        &mut self,
        sequence: &Sequence,
        place: Place,
        mut step: impl FnMut(&mut Self, Value) -> Fallible<()>,
    ) -> Fallible<()> {
        let count = match sequence {
            Sequence::Range(range) => u128::from(range.count),
            Sequence::Items(items) => items.len() as u128,
        };
        self.repeat(count, place, &mut |lowering, position| {
            let item = match sequence {
                Sequence::Range(range) => Value::Integer(range.at(position as u64)),
                Sequence::Items(items) => items[position].clone(),
            };
            step(lowering, item)
        })
    }

    /// `[EXPR for i in 1..n if COND]`, whose parts are EXPR and then the operand of each clause.
    #[inline(never)]
    pub(super) fn comprehension(&mut self, whole: &Comprehension, place: Place) -> Fallible<Value> {
        let mut items = Vec::new();
        self.run_clauses(whole, 0, place, &mut items)?;
        self.list(items, |_| whole.parts[0].place)
    }

    /// Appends the items that the clauses from this one on give.
    fn run_clauses(
        &mut self,
        whole: &Comprehension,
        clause: usize,
        place: Place,
        items: &mut Vec<Value>,
    ) -> Fallible<()> {
        let body = &whole.parts[0];
        match whole.clauses.get(clause) {
            None => items.push(self.value(body)?),
            Some(Clause::If) => {
                if self.truth(&whole.parts[clause + 1])? {
                    self.run_clauses(whole, clause + 1, place, items)?;
                }
            }
            Some(Clause::For(names)) => self.run_loop(whole, clause, names, place, items)?,
            Some(Clause::By(name)) => {
                // The items of this loop make one row.
                let mut row = Vec::new();
                self.run_loop(whole, clause, std::slice::from_ref(name), place, &mut row)?;
                items.push(self.list(row, |_| body.place)?);
            }
        }
        Ok(())
    }

    fn run_loop(
        &mut self,
        whole: &Comprehension,
        clause: usize,
        names: &[Name],
        place: Place,
        items: &mut Vec<Value>,
    ) -> Fallible<()> {
        let source = &whole.parts[clause + 1];
        let sequence = self.sequence(source)?;
        self.run_through(&sequence, place, |lowering, item| {
            let outer_count = lowering.scope.locals.len();
            lowering.bind(names, item, source.place)?;
            let outcome = lowering.run_clauses(whole, clause + 1, place, items);
            lowering.scope.locals.truncate(outer_count);
            outcome
        })
    }

    /// Gives one local name to the value, or one to each of its items.
    fn bind(&mut self, names: &[Name], value: Value, place: Place) -> Fallible<()> {
        if let [name] = names {
            self.scope.locals.push(Local::new(name, value));
            return Ok(());
        }
        let items = self.as_items(value, place)?;
        if items.len() != names.len() {
            return Err(wrong_number_of_names(names.len(), items.len(), place));
        }
        for (name, item) in names.iter().zip(items) {
            self.scope.locals.push(Local::new(name, item));
        }
        Ok(())
    }
}
