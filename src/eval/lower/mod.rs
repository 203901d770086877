//! Lowering takes a syntax tree to boxes. Nothing is expanded: an expression becomes nodes of the
//! graph.
//!
//! This file holds the state of one statement's lowering, and the walk over the tree. Each other
//! file lowers one kind of expression, or serves those that do. Lowering knows no built-in function
//! by itself: it is handed their table.

pub mod aliases;
pub mod arithmetic;
mod atoms;
mod budget;
pub mod builtin;
mod calls;
pub mod comprehension;
pub mod convert;
mod counts;
mod declare;
pub mod elimination;
pub mod expansion;
mod fields;
pub mod foresight;
mod functions;
pub mod hints;
mod index;
mod indexed_names;
mod kept;
pub mod matrices;
mod notes;
pub mod queries;
mod scope;
pub mod substitute;
mod unknowns;

use std::cmp::Ordering;
use std::path::PathBuf;
use std::sync::Arc;

use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::monitor::Monitor;
use crate::blackbox::graph::{BuildError, Graph};
use crate::blackbox::node::Place;
use crate::blackbox::program::Services;
use crate::engine::run::outcome::Outcome;
use crate::eval::census::Census;
use crate::eval::names::{Marks, Names, Traits};
use crate::eval::value::Value;
use crate::field::ground::Ground;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::prepare::{MOST_NESTING, TOO_DEEP};
use crate::syntax::source::Sources;
use crate::syntax::tree::{Expr, ExprKind, Operator};
use budget::Budget;
use builtin::Catalog;
use functions::Calls;
use queries::Subject;
use scope::{Definitions, Scope};

/// A bracket may hold a sum of products of signed powers, each a level of the tree.
const MOST_DEPTH: usize = 6 * MOST_NESTING;

/// What outlasts a statement.
#[derive(Debug, Default)]
pub struct Workspace {
    pub graph: Graph,
    pub names: Names,
    pub sources: Sources,
    pub memory: Memory,
}

/// What a run remembers beside its definitions.
#[derive(Debug, Default)]
pub struct Memory {
    /// The notes that come once in a run, and have come.
    given_notes: FxHashSet<&'static str>,
    /// The calls that divide by pivots of their choosing, which are no poles of the user's.
    pivot_choices: FxHashSet<Place>,
}

/// What a statement runs under.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub builtins: &'static Catalog,
    pub monitor: &'a Monitor,
    pub services: &'a Services,
    pub max_terms: u64,
    pub seed: Option<u64>,
    /// Whether files may start programs.
    pub may_execute: bool,
}

/// The state of lowering one statement.
pub struct Lowering<'a> {
    pub graph: &'a mut Graph,
    pub sources: &'a mut Sources,
    names: &'a Names,
    memory: &'a mut Memory,
    pub context: Context<'a>,

    pub ground: Ground,
    /// Whether the field may still give way to that of a result.
    may_adopt_field: bool,

    pub traits: Traits,
    pub notes: Vec<String>,
    /// The evaluations made to build the box.
    pub probes: u64,
    /// The command's subject, if a built-in that is all of it may run as the command.
    pub subject: Option<Subject>,
    /// How such a built-in ran. Its evaluations are counted here, and not in `probes`.
    pub outcome: Option<Outcome<()>>,
    /// What it found out about its equations, if it is `reduce`.
    pub census: Option<Census>,

    scope: Scope,
    /// How many expressions are being lowered, one inside another.
    depth: usize,
    budget: Budget,
    /// How many expressions have had a count as their value.
    counts_made: u64,

    definitions: Definitions,
    calls: Calls,
    /// The value of each file that was loaded, or `None` while it is being loaded.
    pub files: FxHashMap<PathBuf, Option<Value>>,
}

impl<'a> Lowering<'a> {
    pub fn new(workspace: &'a mut Workspace, context: Context<'a>, ground: Ground) -> Self {
        Self {
            graph: &mut workspace.graph,
            sources: &mut workspace.sources,
            names: &workspace.names,
            memory: &mut workspace.memory,
            context,
            ground,
            may_adopt_field: false,
            traits: Traits::default(),
            notes: Vec::new(),
            probes: 0,
            subject: None,
            outcome: None,
            census: None,
            scope: Scope::at(workspace.names.now()),
            depth: 0,
            budget: Budget::default(),
            counts_made: 0,
            definitions: Definitions::default(),
            calls: Calls::default(),
            files: FxHashMap::default(),
        }
    }

    /// Adds nodes to the graph. A failure is reported at `place`.
    pub fn build<T>(
        &mut self,
        place: Place,
        build: impl FnOnce(&mut Graph) -> Result<T, BuildError>,
    ) -> Fallible<T> {
        build(self.graph).map_err(|error| Diagnostic::of_build(place, error))
    }

    /// What the expression stands for.
    ///
    /// This recurses as deeply as the tree is nested. The larger cases are never inlined into it,
    /// so that its frame on the stack stays small.
    pub fn value(&mut self, expr: &Expr) -> Fallible<Value> {
        let place = expr.place;
        if self.depth == MOST_DEPTH {
            return Err(Diagnostic::at(place, TOO_DEEP));
        }
        self.context.monitor.check();
        if self.depth == 0 {
            foresight::check_loops(self, expr)?;
        }

        self.depth += 1;
        let value = match &expr.kind {
            ExprKind::Integer(value) => Ok(Value::Integer(*value)),
            ExprKind::Natural(value) => self.number(BigInt::from((**value).clone()), place),
            ExprKind::Decimal(text) => self.decimal(text, place),
            ExprKind::Text(text) => Ok(Value::Text(text.clone())),
            ExprKind::Name(name) => self.name(name, place),
            ExprKind::Sum(terms) => self.values(terms).and_then(|terms| self.add(terms, place)),
            ExprKind::Product(factors) => self.product(factors, place),
            ExprKind::Negated(inner) => {
                self.value(inner).and_then(|value| self.negate(value, place))
            }
            ExprKind::Divisor(inner) => self.reciprocal(inner),
            ExprKind::Remarked(remark, inner) => self.remarked(*remark, inner, place),
            ExprKind::Binary(operator, sides) => self.binary(*operator, sides, place),
            ExprKind::Call(parts) => self.call(parts, place),
            ExprKind::Index(parts) => self.index(parts, place),
            ExprKind::Method(parts) => self.method(parts, place),
            ExprKind::Member(sides) => self.member(sides, place),
            ExprKind::Replaced(parts) => self.with_part_replaced(parts, place),
            ExprKind::List(items) | ExprKind::Tuple(items) => self.written_list(items),
            ExprKind::Braces(items) => {
                self.traits.marks.add(Marks::BRACES);
                self.written_list(items)
            }
            ExprKind::Rows(rows) => self.rows(rows, place),
            ExprKind::Comprehension(comprehension) => self.comprehension(comprehension, place),
            ExprKind::Item(item) => self.item(item),
            ExprKind::Function(function) => self.closure(function, None),
            ExprKind::Whole => {
                let message = "`:` stands for all rows or columns, and only in an index";
                Err(Diagnostic::at(place, message))
            }
        };
        self.depth -= 1;

        if value.as_ref().is_ok_and(Value::is_count) {
            self.counts_made += 1;
        }
        value
    }

    pub fn values(&mut self, exprs: &[Expr]) -> Fallible<Vec<Value>> {
        let mut values = Vec::with_capacity(exprs.len());
        for expr in exprs {
            values.push(self.value(expr)?);
        }
        Ok(values)
    }

    /// The expression's value, and the marks that it alone has met.
    pub fn marked_value(&mut self, expr: &Expr) -> Fallible<(Value, Marks)> {
        let outer = std::mem::take(&mut self.traits.marks);
        let value = self.value(expr);
        let inner = self.traits.marks;
        self.traits.marks.add(outer);
        Ok((value?, inner))
    }

    #[inline(never)]
    fn binary(
        &mut self,
        operator: Operator,
        [left, right]: &[Expr; 2],
        place: Place,
    ) -> Fallible<Value> {
        match operator {
            Operator::Power => self.power(left, right),
            Operator::Dot => self.written_dot(left, right, place),
            Operator::Entrywise(sign) => self.entrywise(sign, left, right, place),
            Operator::Colon => {
                // It is an entry of Python's dictionary, unless it starts with a number.
                let key = self.value(left)?;
                if key.as_small().is_some() {
                    return Err(misplaced_range(place));
                }
                Ok(Value::Equation(Arc::new([key, self.value(right)?])))
            }
            Operator::Equal | Operator::Bind => self.equation(left, right),
            Operator::And => Ok(Value::Truth(self.truth(left)? && self.truth(right)?)),
            Operator::Or => Ok(Value::Truth(self.truth(left)? || self.truth(right)?)),
            Operator::Compare([if_less, if_equal, if_greater]) => {
                let left = self.value(left)?;
                let right = self.value(right)?;
                Ok(Value::Truth(match self.compare(&left, &right, place)? {
                    Ordering::Less => if_less,
                    Ordering::Equal => if_equal,
                    Ordering::Greater => if_greater,
                }))
            }
            Operator::Range => Err(misplaced_range(place)),
            Operator::Over => {
                let message =
                    "`over` names the field of a whole command, and cannot stand in an expression";
                Err(Diagnostic::at(place, message))
            }
        }
    }

    pub fn equation(&mut self, left: &Expr, right: &Expr) -> Fallible<Value> {
        Ok(Value::Equation(Arc::new([self.value(left)?, self.value(right)?])))
    }
}

fn misplaced_range(place: Place) -> Box<Diagnostic> {
    Diagnostic::at(place, "a range belongs in a sum, a product, a comprehension or an index")
        .hint("as in sum(EXPR, i = 1..n), [EXPR for i in 1..n] or v[1..n]")
}
