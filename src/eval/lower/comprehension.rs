//! Ranges, and lists that are built by running through them.

use super::{Lowering, convert};
use crate::answer::Shape;
use crate::blackbox::node::Place;
use crate::eval::names::Marks;
use crate::eval::value::Value;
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
        let count =
            num_integer::Integer::div_floor(&(i128::from(last) - i128::from(first)), &step.into())
                + 1;
        Self { first, step, count: count.clamp(0, u64::MAX.into()) as u64 }
    }

    pub fn at(self, position: u64) -> i64 {
        self.first.wrapping_add(self.step.wrapping_mul(position as i64))
    }
}

/// What an index runs through.
pub enum Course {
    Range(Range),
    Items(Vec<Value>),
}

impl Lowering<'_> {
    /// `a..b`, or Julia's `a:b` and `a:step:b`.
    pub fn as_range(&mut self, expr: &Expr) -> Fallible<Option<Range>> {
        let Some([first, rest]) =
            expr.as_binary(Operator::Range).or(expr.as_binary(Operator::Colon))
        else {
            return Ok(None);
        };
        let (step, last) =
            rest.as_binary(Operator::Colon).map_or((None, rest), |[step, last]| (Some(step), last));
        self.range(Some(first), last, step).map(Some)
    }

    /// The start and the step are one unless they are given.
    pub fn range(
        &mut self,
        first: Option<&Expr>,
        last: &Expr,
        step: Option<&Expr>,
    ) -> Fallible<Range> {
        let first = first.map_or(Ok(1), |first| self.small(first, "the start of a range"))?;
        Ok(Range::new(first, self.small(last, "the end of a range")?, self.step(step)?))
    }

    pub fn step(&mut self, step: Option<&Expr>) -> Fallible<i64> {
        let Some(step) = step else { return Ok(1) };
        Some(self.small(step, "a step")?)
            .filter(|&own| own != 0)
            .ok_or_else(|| Diagnostic::at(step.place, "a step cannot be zero"))
    }

    /// A range, the items of a list, or the rows of a matrix.
    pub fn course(&mut self, source: &Expr) -> Fallible<Course> {
        if let Some(range) = self.as_range(source)? {
            return Ok(Course::Range(range));
        }
        let (value, marks) = self.marked(|lowering| lowering.value(source))?;
        let is_flat = marks.has(Marks::SYMPY) && !marks.has(Marks::BASIS);
        let rows = match value.shape() {
            Some(Shape::Matrix(_, columns @ 2..)) if !is_flat => columns,
            Some(Shape::Scalar) | None if !matches!(value, Value::Items(_)) => {
                return Err(convert::mismatch(
                    "a range such as 1..n, or a list",
                    &value,
                    source.place,
                ));
            }
            _ => return self.as_items(value, source.place).map(Course::Items),
        };
        let entries = &self.as_array(&value, source.place)?.entries;
        Ok(Course::Items(
            entries
                .chunks(rows)
                .map(|row| Value::shaped(Shape::List(rows), row.to_vec()))
                .collect(),
        ))
    }

    /// Runs `step` with each item of the course.
    pub fn run_through(
        &mut self,
        course: &Course,
        place: Place,
        mut step: impl FnMut(&mut Self, Value) -> Fallible<()>,
    ) -> Fallible<()> {
        match course {
            Course::Range(range) => self.repeat(range.count.into(), place, |lowering, position| {
                step(lowering, Value::Integer(range.at(position)))
            }),
            Course::Items(items) => {
                self.repeat(items.len() as u128, place, |lowering, position| {
                    step(lowering, items[position as usize].clone())
                })
            }
        }
    }

    #[inline(never)]
    pub fn comprehension(&mut self, whole: &Comprehension, place: Place) -> Fallible<Value> {
        let mut items = Vec::new();
        self.gather(whole, 0, place, &mut items)?;
        self.list(items, |_| whole.parts[0].place)
    }

    /// Appends the items that the clauses from this one on give.
    fn gather(
        &mut self,
        whole: &Comprehension,
        clause: usize,
        place: Place,
        items: &mut Vec<Value>,
    ) -> Fallible<()> {
        let Some((kind, source)) = whole.clauses.get(clause).zip(whole.parts.get(clause + 1))
        else {
            items.push(self.value(&whole.parts[0])?);
            return Ok(());
        };
        let names = match kind {
            Clause::If if self.truth(source)? => {
                return self.gather(whole, clause + 1, place, items);
            }
            Clause::If => return Ok(()),
            Clause::For(names) => &names[..],
            Clause::By(name) => std::slice::from_ref(name),
        };
        let (course, mut row) = (self.course(source)?, Vec::new());
        let target = if let Clause::By(_) = kind { &mut row } else { &mut *items };
        self.run_through(&course, place, |lowering, item| {
            let outer = lowering.locals.len();
            let bound = lowering.unpacked(names, item, source.place)?;
            lowering.locals.extend(bound);
            let outcome = lowering.gather(whole, clause + 1, place, target);
            lowering.locals.truncate(outer);
            outcome
        })?;
        if let Clause::By(_) = kind {
            items.push(self.list(row, |_| whole.parts[0].place)?);
        }
        Ok(())
    }

    /// One name for the value, or a name for each of its items.
    pub fn unpacked(
        &mut self,
        names: &[Name],
        value: Value,
        place: Place,
    ) -> Fallible<Vec<(Name, Value)>> {
        let items = if names.len() == 1 { vec![value] } else { self.as_items(value, place)? };
        if items.len() != names.len() {
            return Err(Diagnostic::at(
                place,
                format!("there are {} names, but this has {} item(s)", names.len(), items.len()),
            ));
        }
        Ok(names.iter().cloned().zip(items).collect())
    }
}
