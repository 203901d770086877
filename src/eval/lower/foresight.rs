//! Counting a statement's entries and summands from its text, before any of them is built.
//!
//! The count is a lower bound. It follows ranges whose ends are plain arithmetic on known integers,
//! and leaves out whatever stands behind a condition or in a function. The length of a product of
//! powers of integers is foreseen too.

use super::Lowering;
use super::budget::{MOST_ENTRIES, too_many_entries};
use super::comprehension::Range;
use crate::blackbox::graph::{BuildError, MAX_CONSTANT_BITS};
use crate::blackbox::node::Place;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Clause, Comprehension, Expr, ExprKind, Name, Operator};

/// So many expressions are looked at, and the rest count as nothing.
const MOST_STEPS: u32 = 1 << 20;

/// Refuses an expression whose loops are sure to pass the limit on entries and summands.
pub fn check_loops(lowering: &Lowering, expr: &Expr) -> Fallible<()> {
    if Foresight::new(lowering).least_cost(expr) > MOST_ENTRIES {
        return Err(too_many_entries(expr.place));
    }
    Ok(())
}

/// The entries of a table, a comprehension or a matrix if its text shows them, and else zero.
pub fn least_entries(lowering: &Lowering, expr: &Expr) -> u64 {
    let mut foresight = Foresight::new(lowering);
    match foresight.as_builtin(expr) {
        Some(("matrix", [rows, columns, _])) => return foresight.area(rows, columns),
        Some(("sum" | "prod", _)) => return 0,
        _ => {}
    }
    let Some(Nest { loops, body: Some(body) }) = foresight.as_nest(expr) else { return 0 };
    // A list of lists, as a comprehension of rows makes one, may have no entry in each.
    if !foresight.has_one_entry(body) {
        return 0;
    }
    foresight.count_loops(&loops, 0, &mut |_| 1)
}

/// Refuses a product of integers that is too long, before its factors are computed. Each may take
/// many seconds though it is within the limit.
pub fn check_product(lowering: &Lowering, factors: &[Expr], place: Place) -> Fallible<()> {
    if !factors.iter().any(may_be_long_power) {
        return Ok(());
    }
    check_bits(Foresight::new(lowering).bits_of_product(factors), place)
}

/// As [`check_product`], for a power whose base may be long.
pub fn check_power(lowering: &Lowering, base: &Expr, exponent: &Expr) -> Fallible<()> {
    if !may_be_long_power(base) {
        return Ok(());
    }
    let place = Place { end: exponent.place.end, ..base.place };
    check_bits(Foresight::new(lowering).bits_of_power(base, exponent), place)
}

/// This quick test spares the terms of a long formula the look at their names.
fn may_be_long_power(expr: &Expr) -> bool {
    match expr.as_binary(Operator::Power) {
        Some([_, exponent]) => !matches!(exponent.kind, ExprKind::Integer(..1024)),
        None => false,
    }
}

fn check_bits(bits: Option<f64>, place: Place) -> Fallible<()> {
    if bits.is_some_and(|bits| bits > MAX_CONSTANT_BITS as f64) {
        return Err(Diagnostic::of_build(place, BuildError::ConstantTooLarge));
    }
    Ok(())
}

/// The loops of a sum, a product, a table or a comprehension, the outermost first.
struct Nest<'a> {
    loops: Vec<Loop<'a>>,
    /// The body, if each step builds it.
    body: Option<&'a Expr>,
}

struct Loop<'a> {
    index: &'a Name,
    /// What the index runs through.
    source: &'a Expr,
}

/// The index of a loop that is being followed.
struct OpenIndex<'a> {
    name: &'a Name,
    value: i64,
    /// Whether a range within its loop has depended on it.
    is_read: bool,
}

struct Foresight<'a, 'b> {
    lowering: &'a Lowering<'b>,
    /// The innermost comes last.
    indices: Vec<OpenIndex<'a>>,
    steps_left: u32,
}

impl<'a, 'b> Foresight<'a, 'b> {
    fn new(lowering: &'a Lowering<'b>) -> Self {
        Self { lowering, indices: Vec::new(), steps_left: MOST_STEPS }
    }

    /// The entries and summands that lowering the expression is sure to pay for.
    fn least_cost(&mut self, expr: &'a Expr) -> u64 {
        if self.steps_left == 0 {
            return 0;
        }
        self.steps_left -= 1;
        if let Some(nest) = self.as_nest(expr) {
            return self.count_loops(&nest.loops, 1, &mut |foresight| match nest.body {
                Some(body) => foresight.least_cost(body),
                None => 0,
            });
        }
        let lowered_parts = match self.as_builtin(expr) {
            Some(("matrix", [rows, columns, rule])) => {
                return self.cost_of_matrix(rows, columns, rule);
            }
            Some(("if" | "sum" | "prod" | "table", _)) => return 0,
            Some((_, arguments)) => arguments,
            None => match expr.kind {
                ExprKind::Binary(Operator::And | Operator::Or, _) => return 0,
                ExprKind::Sum(_)
                | ExprKind::Product(_)
                | ExprKind::List(_)
                | ExprKind::Negated(_)
                | ExprKind::Divisor(_)
                | ExprKind::Binary(..) => expr.children(),
                _ => return 0,
            },
        };
        let mut cost: u64 = 0;
        for part in lowered_parts {
            cost = cost.saturating_add(self.least_cost(part));
        }
        cost
    }

    fn cost_of_matrix(&mut self, rows: &Expr, columns: &Expr, rule: &'a Expr) -> u64 {
        let mut cost_of_entry: u64 = 1;
        if let ExprKind::Function(rule) = &rule.kind
            && self.are_fresh(&rule.parameters)
        {
            cost_of_entry = self.least_cost(&rule.body).saturating_add(1);
        }
        self.area(rows, columns).saturating_mul(cost_of_entry)
    }

    /// Counts `each_step` for each step of a loop, and what `innermost` gives inside them all.
    fn count_loops(
        &mut self,
        loops: &[Loop<'a>],
        each_step: u64,
        innermost: &mut dyn FnMut(&mut Self) -> u64,
    ) -> u64 {
        let Some((outer, inner)) = loops.split_first() else { return innermost(self) };
        let Some(range) = self.range(outer.source) else { return 0 };
        let mut total = range.count.saturating_mul(each_step);
        for position in 0..range.count {
            if total > MOST_ENTRIES || self.steps_left == 0 {
                break;
            }
            self.steps_left -= 1;
            let value = range.at(position);
            self.indices.push(OpenIndex { name: outer.index, value, is_read: false });
            let inside = self.count_loops(inner, each_step, innermost);
            let index = self.indices.pop().expect("it was just pushed");
            if !index.is_read {
                // Nothing inside has looked at the index, so all further steps are alike.
                return total.saturating_add(inside.saturating_mul(range.count - position));
            }
            total = total.saturating_add(inside);
        }
        total
    }

    fn as_nest(&self, expr: &'a Expr) -> Option<Nest<'a>> {
        if let ExprKind::Comprehension(comprehension) = &expr.kind {
            return Some(nest_of_comprehension(comprehension));
        }
        let ("sum" | "prod" | "table", [body, ranges @ ..]) = self.as_builtin(expr)? else {
            return None;
        };
        let mut loops = Vec::new();
        for range in ranges {
            let [index, source] = range.as_binary(Operator::Bind)?;
            loops.push(Loop { index: index.as_name()?, source });
        }
        Some(Nest { loops, body: Some(body) })
    }

    /// The first name of the built-in that is called, and the arguments.
    fn as_builtin(&self, expr: &'a Expr) -> Option<(&'static str, &'a [Expr])> {
        let ExprKind::Call(parts) = &expr.kind else { return None };
        let name = self.lowering.as_undefined_name(&parts[0])?;
        let builtin = self.lowering.context.builtins.find(name)?;
        Some((builtin.names[0], &parts[1..]))
    }

    /// Whether no range could take one of these names for a known integer.
    fn are_fresh(&self, names: &[Name]) -> bool {
        let is_index = |name: &Name| self.indices.iter().any(|index| index.name == name);
        names.iter().all(|name| !self.lowering.is_defined(name) && !is_index(name))
    }

    /// Whether it is arithmetic on numbers and variables.
    fn has_one_entry(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Name(name) => self.lowering.peek(name).is_none_or(|value| !value.is_array()),
            ExprKind::List(_)
            | ExprKind::Braces(_)
            | ExprKind::Rows(_)
            | ExprKind::Tuple(_)
            | ExprKind::Call(_)
            | ExprKind::Method(_)
            | ExprKind::Comprehension(_) => false,
            _ => expr.children().iter().all(|part| self.has_one_entry(part)),
        }
    }

    fn area(&mut self, rows: &Expr, columns: &Expr) -> u64 {
        let rows = self.integer(rows).unwrap_or(0).max(0);
        let columns = self.integer(columns).unwrap_or(0).max(0);
        (rows as u64).saturating_mul(columns as u64)
    }

    fn range(&mut self, source: &Expr) -> Option<Range> {
        let [first, last] = source.as_binary(Operator::Range)?;
        Some(Range::new(self.integer(first)?, self.integer(last)?, 1))
    }

    /// The logarithm of the magnitude, if it is a product of powers of known integers, none zero.
    fn bits(&mut self, expr: &Expr) -> Option<f64> {
        match &expr.kind {
            ExprKind::Negated(inner) => self.bits(inner),
            ExprKind::Product(factors) => self.bits_of_product(factors),
            ExprKind::Binary(Operator::Power, sides) => self.bits_of_power(&sides[0], &sides[1]),
            _ => match self.integer(expr)? {
                0 => None,
                integer => Some((integer.unsigned_abs() as f64).log2()),
            },
        }
    }

    fn bits_of_product(&mut self, factors: &[Expr]) -> Option<f64> {
        let mut bits = 0.0;
        for factor in factors {
            bits += self.bits(factor)?;
        }
        Some(bits)
    }

    fn bits_of_power(&mut self, base: &Expr, exponent: &Expr) -> Option<f64> {
        let bits = self.bits(base)?;
        // A negative exponent makes a denominator, which may cancel.
        let exponent = u64::try_from(self.integer(exponent)?).ok()?;
        Some(bits * exponent as f64)
    }

    /// The value of plain arithmetic on known integers, if each step fits a word.
    fn integer(&mut self, expr: &Expr) -> Option<i64> {
        match &expr.kind {
            ExprKind::Integer(value) => Some(*value),
            ExprKind::Name(name) => {
                let Some(index) = self.indices.iter_mut().rfind(|index| index.name == name) else {
                    return self.lowering.integer_in_every_field(name);
                };
                index.is_read = true;
                Some(index.value)
            }
            ExprKind::Negated(inner) => self.integer(inner)?.checked_neg(),
            ExprKind::Sum(terms) => {
                let mut sum: i64 = 0;
                for term in terms {
                    sum = sum.checked_add(self.integer(term)?)?;
                }
                Some(sum)
            }
            ExprKind::Product(factors) => {
                let mut product: i64 = 1;
                for factor in factors {
                    product = product.checked_mul(self.integer(factor)?)?;
                }
                Some(product)
            }
            ExprKind::Binary(Operator::Power, sides) => {
                let base = self.integer(&sides[0])?;
                let exponent = u32::try_from(self.integer(&sides[1])?).ok()?;
                base.checked_pow(exponent)
            }
            _ => None,
        }
    }
}

fn nest_of_comprehension(comprehension: &Comprehension) -> Nest<'_> {
    let mut loops = Vec::new();
    for (clause, source) in comprehension.clauses.iter().zip(&comprehension.parts[1..]) {
        match clause {
            Clause::For(names) if names.len() == 1 => loops.push(Loop { index: &names[0], source }),
            Clause::By(index) => loops.push(Loop { index, source }),
            _ => return Nest { loops, body: None },
        }
    }
    Nest { loops, body: Some(&comprehension.parts[0]) }
}
