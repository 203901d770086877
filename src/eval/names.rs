//! The user's definitions. A function sees them as they were when it was defined, so an old one is
//! kept for as long as something defined after it might look it up.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::value::Value;
use crate::base::order::Order;
use crate::blackbox::node::Place;
use crate::field::ground::Ground;
use crate::syntax::tree::{Expr, Name};

/// What building a value has relied on.
#[derive(Debug, Clone, Default)]
pub struct Traits {
    /// The field in which a rank, a degree or the like was found; in another it must be found anew.
    pub built_over: Option<Ground>,
    /// A bound on the chance that one of those facts is wrong.
    pub doubt: f64,
    /// The field, other than Q, of a result that it holds.
    pub home: Option<Ground>,
    pub marks: Marks,
}

/// What is known of how a value was written.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Marks(u8);

impl Marks {
    /// It holds a matrix as SymPy writes one.
    pub const SYMPY: Self = Self(1);
    /// It holds a list in Mathematica's braces.
    pub const BRACES: Self = Self(2);
    /// It holds a basis, whose rows are the items even if there is one.
    pub const BASIS: Self = Self(4);
    /// It holds the name `I`.
    pub const NAME_I: Self = Self(8);

    pub fn has(self, mark: Self) -> bool {
        self.0 & mark.0 != 0
    }

    pub fn add(&mut self, marks: Self) {
        self.0 |= marks.0;
    }

    pub fn without(self, mark: Self) -> Self {
        Self(self.0 & !mark.0)
    }
}

#[derive(Debug, Clone)]
pub struct Binding {
    pub value: Value,
    pub traits: Traits,
    /// How to build it again in another field, if that could make a difference.
    pub recipe: Option<Arc<Expr>>,
    /// The statement that made it.
    pub place: Place,
}

/// One change to a name.
#[derive(Debug)]
struct Change {
    moment: u64,
    /// `None` frees the name.
    binding: Option<Binding>,
}

/// All definitions. Each change has a moment, which counts the changes before it.
#[derive(Debug, Default)]
pub struct Names {
    /// Each name's changes, the latest last.
    histories: FxHashMap<Name, Vec<Change>>,
    now: u64,
    /// The latest moment that a definition looks back from.
    watched: u64,
    /// The name that was defined last.
    latest: Option<Name>,
}

impl Names {
    pub fn now(&self) -> u64 {
        self.now
    }

    pub fn define(&mut self, name: &str, binding: Binding) {
        // A list may hold functions.
        let may_look_back = binding.recipe.is_some()
            || matches!(binding.value, Value::Function(_) | Value::Items(_));
        if may_look_back {
            self.watched = self.now;
        }
        self.record(name, Some(binding));
        self.latest = Some(name.into());
    }

    /// The name that was defined last, unless it has been freed since.
    pub fn latest(&self) -> Option<&Name> {
        let name = self.latest.as_ref()?;
        if self.get(name).is_some() { Some(name) } else { None }
    }

    /// Makes the name a variable again.
    pub fn free(&mut self, name: &str) {
        if self.get(name).is_some() {
            self.record(name, None);
        }
    }

    fn record(&mut self, name: &str, binding: Option<Binding>) {
        let history = self.histories.entry(name.into()).or_default();
        // No definition looks back to the last change, so its value can be dropped.
        history.pop_if(|change| change.moment >= self.watched);
        history.push(Change { moment: self.now, binding });
        self.now += 1;
    }

    /// When the last definition before `moment` was made, and that definition.
    pub fn before(&self, name: &str, moment: u64) -> Option<(u64, &Binding)> {
        let history = self.histories.get(name)?;
        let earlier = history.partition_point(|change| change.moment < moment);
        let change = history[..earlier].last()?;
        Some((change.moment, change.binding.as_ref()?))
    }

    pub fn get(&self, name: &str) -> Option<&Binding> {
        let (_, binding) = self.before(name, self.now)?;
        Some(binding)
    }

    /// The present definitions, the oldest first.
    pub fn all(&self) -> Vec<(&str, &Binding)> {
        let mut dated = Vec::new();
        for name in self.histories.keys() {
            if let Some((moment, binding)) = self.before(name, self.now) {
                dated.push((moment, &**name, binding));
            }
        }
        dated.order_by_key(|&(moment, ..)| moment);
        dated.into_iter().map(|(_, name, binding)| (name, binding)).collect()
    }
}
