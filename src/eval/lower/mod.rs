//! From the syntax tree to boxes. Nothing is expanded: an expression becomes nodes of the graph.

pub mod aliases;
mod arithmetic;
mod calls;
pub mod comprehension;
pub mod convert;
mod counts;
mod declare;
mod elimination;
mod fields;
mod foresight;
mod functions;
mod index;
mod kept;
mod mathematica;
mod matrices;
mod queries;
mod remarks;
mod substitute;

use std::path::PathBuf;
use std::sync::Arc;

use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::answer::Shape;
use crate::base::monitor::Monitor;
use crate::blackbox::graph::{BuildError, Graph};
use crate::blackbox::node::{NodeId, Place};
use crate::blackbox::program::Services;
use crate::engine::run::outcome::Outcome;
use crate::engine::run::request::Options;
use crate::eval::builtins::systems::Census;
use crate::eval::names::{Marks, Names, Traits};
use crate::eval::value::Value;
use crate::field::ground::Ground;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::prepare::{MOST_NESTING, TOO_DEEP};
use crate::syntax::source::Sources;
use crate::syntax::tree::{Expr, ExprKind, Name, Operator};

const MOST_ENTRIES: u64 = 100_000_000;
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
    noted: FxHashSet<&'static str>,
    /// The calls that divide by pivots of their own choosing, which are no poles of the user's.
    choices: FxHashSet<Place>,
}

/// What a statement runs under.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub monitor: &'a Monitor,
    pub services: &'a Services,
    pub max_terms: u64,
    pub seed: Option<u64>,
    /// Whether files may start programs.
    pub may_execute: bool,
}

pub struct Lowering<'a> {
    pub graph: &'a mut Graph,
    pub sources: &'a mut Sources,
    names: &'a Names,
    memory: &'a mut Memory,
    pub context: Context<'a>,
    pub ground: Ground,
    /// Whether the field may still give way to that of a result.
    may_adopt: bool,
    pub traits: Traits,
    pub notes: Vec<String>,
    /// The evaluations made to build the box.
    pub probes: u64,
    /// The command's subject and its options, which a built-in that is all of it runs under.
    pub subject: Option<(Place, Options)>,
    /// How such a built-in ran. Its evaluations are counted here, and not in `probes`.
    pub outcome: Option<Outcome<()>>,
    /// What it found out about its equations, if it is `reduce`.
    pub census: Option<Census>,
    /// Parameters and indices, the innermost last.
    locals: Vec<(Name, Value)>,
    moment: u64,
    depth: usize,
    spent: u64,
    /// The definitions whose doubt is counted already, by their moments.
    trusted: FxHashSet<u64>,
    /// Definitions that were built again for this field, by their moments.
    rebuilt: FxHashMap<u64, Value>,
    /// A function's values, by the place of its body, so that nested calls take no exponential time.
    calls: FxHashMap<functions::CallKey, Value>,
    recursion: functions::Recursion,
    /// How many expressions have had a count as their value.
    counts_made: u64,
    /// Pairs of a definition's moment and a local name that it was searched for.
    searched: FxHashSet<(u64, Name)>,
    /// `None` while a file is being loaded.
    pub files: FxHashMap<PathBuf, Option<Value>>,
}

impl<'a> Lowering<'a> {
    pub fn new(workspace: &'a mut Workspace, context: Context<'a>, ground: Ground) -> Self {
        Self {
            graph: &mut workspace.graph,
            sources: &mut workspace.sources,
            moment: workspace.names.now(),
            names: &workspace.names,
            memory: &mut workspace.memory,
            recursion: Default::default(),
            counts_made: 0,
            context,
            ground,
            may_adopt: false,
            traits: Traits::default(),
            notes: Vec::new(),
            probes: 0,
            subject: None,
            outcome: None,
            census: None,
            locals: Vec::new(),
            depth: 0,
            spent: 0,
            trusted: FxHashSet::default(),
            rebuilt: FxHashMap::default(),
            calls: FxHashMap::default(),
            searched: FxHashSet::default(),
            files: FxHashMap::default(),
        }
    }

    /// Lowers a statement's expression where no field is named. If the default is Q and it holds a
    /// result over another field, it is lowered over that one.
    pub fn in_its_own_field<T>(&mut self, work: impl Fn(&mut Self) -> Fallible<T>) -> Fallible<T> {
        self.may_adopt = self.ground == Ground::Rationals;
        let outcome = work(self);
        match self.traits.home.clone().filter(|_| std::mem::take(&mut self.may_adopt)) {
            Some(home) => {
                (self.ground, self.traits, self.spent) = (home, Traits::default(), 0);
                (self.trusted, self.rebuilt, self.calls, self.files) = Default::default();
                work(self)
            }
            None => outcome,
        }
    }

    /// Takes note that a result over `home` is used.
    pub fn visit(&mut self, home: &Ground, place: Place) -> Fallible<()> {
        if *home == Ground::Rationals {
            return Ok(());
        }
        self.traits.home = Some(home.clone());
        if self.may_adopt {
            return Err(Diagnostic::at(place, "this is lowered again in its own field"));
        }
        if *home != self.ground && matches!(home, Ground::Finite(_)) {
            self.note(format!(
                "a result over {home} is used over {}, as the expression that it prints as",
                self.ground
            ));
        }
        Ok(())
    }

    pub fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// A note on where systems disagree, which comes once in a run.
    pub fn note_once(&mut self, note: &'static str) {
        if self.memory.noted.insert(note) {
            self.note(note.into());
        }
    }

    /// Counts entries and summands against the limit.
    pub fn spend(&mut self, count: u128, place: Place) -> Fallible<()> {
        self.context.monitor.check();
        self.spent =
            u64::try_from(count).map_or(u64::MAX, |count| self.spent.saturating_add(count));
        if self.spent > MOST_ENTRIES { Err(too_many(place)) } else { Ok(()) }
    }

    /// Fails now if so many more entries and summands would pass the limit.
    pub(in crate::eval) fn foresee(&self, count: u128, place: Place) -> Fallible<()> {
        if count > u128::from(MOST_ENTRIES.saturating_sub(self.spent)) {
            return Err(too_many(place));
        }
        Ok(())
    }

    /// Runs `step` for each index. Steps that get no cheaper are refused once it is plain where
    /// they lead.
    pub fn repeat(
        &mut self,
        count: u128,
        place: Place,
        mut step: impl FnMut(&mut Self, u64) -> Fallible<()>,
    ) -> Fallible<()> {
        self.spend(count, place)?;
        let start = self.spent;
        let mut last_step = 0;
        for index in 0..count as u64 {
            let inner = self.spent - start;
            if inner > MOST_ENTRIES / 100
                && index > 1
                && last_step >= inner / index
                && inner / index > 4 * MOST_ENTRIES / count as u64
            {
                return Err(too_many(place));
            }
            self.context.monitor.check();
            step(self, index)?;
            last_step = self.spent - start - inner;
        }
        Ok(())
    }

    /// Adds nodes to the graph; a failure is reported at `place`.
    pub fn build<T>(
        &mut self,
        place: Place,
        build: impl FnOnce(&mut Graph) -> Result<T, BuildError>,
    ) -> Fallible<T> {
        build(self.graph).map_err(|error| Diagnostic::of_build(place, error))
    }

    pub fn value(&mut self, expr: &Expr) -> Fallible<Value> {
        if self.depth == MOST_DEPTH {
            return Err(Diagnostic::at(expr.place, TOO_DEEP));
        }
        self.context.monitor.check();
        if self.depth == 0 {
            self.foresee_loops(expr)?;
        }
        self.depth += 1;
        let place = expr.place;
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
            ExprKind::Replaced(parts) => self.replaced(parts, place),
            ExprKind::List(items) | ExprKind::Braces(items) | ExprKind::Tuple(items) => {
                if matches!(expr.kind, ExprKind::Braces(_)) {
                    self.traits.marks.add(Marks::BRACES);
                }
                self.values(items).and_then(|values| self.list(values, |index| items[index].place))
            }
            ExprKind::Rows(rows) => self.rows(rows, place),
            ExprKind::Comprehension(comprehension) => self.comprehension(comprehension, place),
            ExprKind::Item(item) => self.item(item),
            ExprKind::Function(function) => self.closure(function, None),
            ExprKind::Whole => Err(Diagnostic::at(
                place,
                "`:` stands for all rows or columns, and only in an index",
            )),
        };
        self.counts_made += u64::from(value.as_ref().is_ok_and(Value::is_count));
        self.depth -= 1;
        value
    }

    pub fn values(&mut self, exprs: &[Expr]) -> Fallible<Vec<Value>> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    /// Runs `work`, and says which marks it alone has met.
    pub fn marked<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Fallible<T>,
    ) -> Fallible<(T, Marks)> {
        let outer = std::mem::take(&mut self.traits.marks);
        let (outcome, own) = (work(self), self.traits.marks);
        self.traits.marks.add(outer);
        Ok((outcome?, own))
    }

    #[inline(never)]
    fn binary(
        &mut self,
        operator: Operator,
        [left, right]: &[Expr; 2],
        place: Place,
    ) -> Fallible<Value> {
        Ok(match operator {
            Operator::Power => self.power(left, right)?,
            Operator::Dot => {
                let sides = [self.value(left)?, self.value(right)?];
                self.dot(&sides, place)?
            }
            Operator::Entrywise(sign) => self.entrywise(sign, [left, right], place)?,
            Operator::Colon => match self.value(left)? {
                key if key.as_small().is_none() => {
                    Value::Equation(Arc::new([key, self.value(right)?]))
                }
                _ => return Err(misplaced_range(place)),
            },
            Operator::Equal | Operator::Bind => {
                Value::Equation(Arc::new([self.value(left)?, self.value(right)?]))
            }
            Operator::And => Value::Truth(self.truth(left)? && self.truth(right)?),
            Operator::Or => Value::Truth(self.truth(left)? || self.truth(right)?),
            Operator::Compare(holds) => {
                let sides = [self.value(left)?, self.value(right)?];
                Value::Truth(holds[(self.order(&sides, place)? as i8 + 1) as usize])
            }
            Operator::Range => return Err(misplaced_range(place)),
            Operator::Over => {
                return Err(Diagnostic::at(
                    place,
                    "`over` names the field of a whole command, and cannot stand in an expression",
                ));
            }
        })
    }

    /// A vector, a matrix, or a list of other things.
    pub fn list(
        &mut self,
        items: Vec<Value>,
        place_of: impl Fn(usize) -> Place,
    ) -> Fallible<Value> {
        let all = |is_wanted: fn(Shape) -> bool| {
            items.iter().all(|item| item.shape().is_some_and(is_wanted))
        };
        let shape = match items.first().and_then(Value::shape) {
            _ if all(|shape| shape == Shape::Scalar) => Shape::List(items.len()),
            Some(Shape::List(columns)) if all(|shape| matches!(shape, Shape::List(_))) => {
                Shape::Matrix(items.len(), columns)
            }
            _ => return Ok(Value::Items(Arc::new(items))),
        };
        let mut entries: Vec<NodeId> = Vec::new();
        for (index, item) in items.iter().enumerate() {
            let (row, columns) = (self.as_array(item, place_of(index))?, shape.size().1);
            if row.entries.len() != columns {
                let message = format!(
                    "row {} has {} entries, but the first row has {columns}",
                    index + 1,
                    row.entries.len()
                );
                return Err(Diagnostic::at(place_of(index), message));
            }
            self.spend(columns as u128, place_of(index))?;
            entries.extend(&row.entries);
        }
        Ok(self.counted(&items, Value::shaped(shape, entries)))
    }
}

fn misplaced_range(place: Place) -> Box<Diagnostic> {
    Diagnostic::at(place, "a range belongs in a sum, a product, a comprehension or an index")
        .hint("as in sum(EXPR, i = 1..n), [EXPR for i in 1..n] or v[1..n]")
}

fn too_many(place: Place) -> Box<Diagnostic> {
    Diagnostic::at(
        place,
        "this is too large: the limit is 10^8 entries or summands in one statement",
    )
}
