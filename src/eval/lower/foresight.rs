//! Counting a statement's entries and summands from its text, before any of them is built.
//!
//! The count is a lower bound. It follows ranges whose ends are plain arithmetic on known integers,
//! and leaves out whatever stands behind a condition or in a function.

use super::comprehension::Range;
use super::{Lowering, MOST_ENTRIES, too_many};
use crate::eval::builtins;
use crate::syntax::diagnostic::Fallible;
use crate::syntax::tree::{Clause, Expr, ExprKind, Name, Operator};

/// So many expressions are looked at; the rest count as nothing.
const MOST_STEPS: u32 = 1 << 20;

/// A loop's index, and its range if that is written out.
type Loop<'a> = (&'a Name, Option<[&'a Expr; 2]>);

struct Foresight<'a, 'b> {
    lowering: &'a Lowering<'b>,
    /// The indices of the open loops, the innermost last.
    indices: Vec<Index<'a>>,
    steps_left: u32,
}

struct Index<'a> {
    name: &'a Name,
    value: i64,
    /// Whether a range within its loop has depended on it.
    is_read: bool,
}

impl Lowering<'_> {
    /// Refuses an expression whose loops are sure to pass the limit.
    pub(in crate::eval) fn foresee_loops(&self, expr: &Expr) -> Fallible<()> {
        if Foresight::new(self).spending(expr) > MOST_ENTRIES {
            return Err(too_many(expr.place));
        }
        Ok(())
    }

    /// The entries of a table, a comprehension or a matrix, if its text shows so many.
    pub(in crate::eval) fn least_entries(&self, expr: &Expr) -> u64 {
        let mut foresight = Foresight::new(self);
        if let Some(("matrix", [rows, columns, _])) = foresight.builtin(expr) {
            return foresight.area(rows, columns);
        }
        let is_sum = matches!(foresight.builtin(expr), Some(("sum" | "prod", _)));
        match foresight.loops(expr) {
            // A list of lists, as a comprehension of rows makes one, may have none in each.
            Some((loops, Some(body))) if !is_sum && foresight.is_plain(body) => {
                foresight.through(&loops, 0, &mut |_| 1)
            }
            _ => 0,
        }
    }
}

impl<'a, 'b> Foresight<'a, 'b> {
    fn new(lowering: &'a Lowering<'b>) -> Self {
        Self { lowering, indices: Vec::new(), steps_left: MOST_STEPS }
    }

    fn spending(&mut self, expr: &'a Expr) -> u64 {
        if self.steps_left == 0 {
            return 0;
        }
        self.steps_left -= 1;
        if let Some((loops, body)) = self.loops(expr) {
            let mut inside = |foresight: &mut Self| body.map_or(0, |body| foresight.spending(body));
            return self.through(&loops, 1, &mut inside);
        }
        let parts = match (&expr.kind, self.builtin(expr)) {
            (_, Some(("matrix", [rows, columns, rule]))) => {
                let inside = match &rule.kind {
                    ExprKind::Function(rule) if self.are_free(&rule.parameters) => {
                        self.spending(&rule.body)
                    }
                    _ => 0,
                };
                return self.area(rows, columns).saturating_mul(inside.saturating_add(1));
            }
            (_, Some(("if" | "sum" | "prod" | "table", _))) => &[],
            (_, Some((_, arguments))) => arguments,
            (ExprKind::Binary(Operator::And | Operator::Or, _), _) => &[],
            (ExprKind::Sum(_) | ExprKind::Product(_) | ExprKind::List(_), _)
            | (ExprKind::Negated(_) | ExprKind::Divisor(_) | ExprKind::Binary(..), _) => {
                expr.children()
            }
            _ => &[],
        };
        parts.iter().fold(0, |total, part| total.saturating_add(self.spending(part)))
    }

    /// Counts `each_step` for each step of a loop, and what `inside` gives in the innermost.
    fn through(
        &mut self,
        loops: &[Loop<'a>],
        each_step: u64,
        inside: &mut dyn FnMut(&mut Self) -> u64,
    ) -> u64 {
        let Some((&(name, ends), inner)) = loops.split_first() else { return inside(self) };
        let Some([Some(first), Some(last)]) = ends.map(|ends| ends.map(|end| self.integer(end)))
        else {
            return 0;
        };
        let range = Range::new(first, last, 1);
        let mut total = range.count.saturating_mul(each_step);
        for position in 0..range.count {
            if total > MOST_ENTRIES || self.steps_left == 0 {
                break;
            }
            self.steps_left -= 1;
            self.indices.push(Index { name, value: range.at(position), is_read: false });
            let step = self.through(inner, each_step, inside);
            if !self.indices.pop().is_some_and(|index| index.is_read) {
                // Nothing inside has looked at the index, so all further steps are alike.
                return total.saturating_add(step.saturating_mul(range.count - position));
            }
            total = total.saturating_add(step);
        }
        total
    }

    /// The loops of a sum, a product, a table or a comprehension, and the body if each step builds it.
    fn loops(&self, expr: &'a Expr) -> Option<(Vec<Loop<'a>>, Option<&'a Expr>)> {
        let ends = |range: &'a Expr| range.as_binary(Operator::Range).map(|ends| ends.each_ref());
        let mut loops = Vec::new();
        if let ExprKind::Comprehension(whole) = &expr.kind {
            for (clause, source) in whole.clauses.iter().zip(&whole.parts[1..]) {
                match clause {
                    Clause::For(names) if names.len() == 1 => loops.push((&names[0], ends(source))),
                    Clause::By(name) => loops.push((name, ends(source))),
                    _ => return Some((loops, None)),
                }
            }
            return Some((loops, Some(&whole.parts[0])));
        }
        let ("sum" | "prod" | "table", [body, ranges @ ..]) = self.builtin(expr)? else {
            return None;
        };
        for range in ranges {
            let [index, source] = range.as_binary(Operator::Bind)?;
            loops.push((index.as_name()?, ends(source)));
        }
        Some((loops, Some(body)))
    }

    /// The first name of the built-in that is called, and the arguments.
    fn builtin(&self, expr: &'a Expr) -> Option<(&'static str, &'a [Expr])> {
        let ExprKind::Call(parts) = &expr.kind else { return None };
        let name = parts[0].as_name()?;
        if self.lowering.is_defined(name) {
            return None;
        }
        Some((builtins::find(name)?.names[0], &parts[1..]))
    }

    /// Whether no range could take one of these names for a known integer.
    fn are_free(&self, names: &[Name]) -> bool {
        let is_index = |name: &Name| self.indices.iter().any(|index| index.name == name);
        names.iter().all(|name| !self.lowering.is_defined(name) && !is_index(name))
    }

    /// Whether it is arithmetic on numbers and variables, and so has one entry.
    fn is_plain(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Name(name) => self.lowering.peek(name).is_none_or(|value| !value.is_array()),
            ExprKind::List(_) | ExprKind::Braces(_) | ExprKind::Rows(_) | ExprKind::Tuple(_) => {
                false
            }
            ExprKind::Call(_) | ExprKind::Method(_) | ExprKind::Comprehension(_) => false,
            _ => expr.children().iter().all(|part| self.is_plain(part)),
        }
    }

    fn area(&mut self, rows: &Expr, columns: &Expr) -> u64 {
        let [rows, columns] = [rows, columns].map(|side| self.integer(side).unwrap_or(0).max(0));
        (rows as u64).saturating_mul(columns as u64)
    }

    fn integer(&mut self, expr: &Expr) -> Option<i64> {
        match &expr.kind {
            ExprKind::Integer(value) => Some(*value),
            ExprKind::Name(name) => match self.indices.iter_mut().rfind(|index| index.name == name)
            {
                Some(index) => {
                    index.is_read = true;
                    Some(index.value)
                }
                None => self.lowering.integer_in_every_field(name),
            },
            ExprKind::Negated(inner) => self.integer(inner)?.checked_neg(),
            ExprKind::Sum(terms) => {
                terms.iter().try_fold(0i64, |sum, term| sum.checked_add(self.integer(term)?))
            }
            ExprKind::Product(factors) => factors
                .iter()
                .try_fold(1i64, |product, factor| product.checked_mul(self.integer(factor)?)),
            ExprKind::Binary(Operator::Power, sides) => {
                self.integer(&sides[0])?.checked_pow(self.integer(&sides[1])?.try_into().ok()?)
            }
            _ => None,
        }
    }
}
