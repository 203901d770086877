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

#[derive(Debug, Default)]
pub struct Names {
    /// Each name's definitions with their moments, the latest last. `None` frees the name.
    histories: FxHashMap<Name, Vec<(u64, Option<Binding>)>>,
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
        if binding.recipe.is_some() || matches!(binding.value, Value::Function(_) | Value::Items(_))
        {
            self.watched = self.now;
        }
        self.record(name, Some(binding));
        self.latest = Some(name.into());
    }

    pub fn latest(&self) -> Option<&Name> {
        self.latest.as_ref().filter(|name| self.get(name).is_some())
    }

    /// Makes the name a variable again.
    pub fn free(&mut self, name: &str) {
        if self.get(name).is_some() {
            self.record(name, None);
        }
    }

    fn record(&mut self, name: &str, binding: Option<Binding>) {
        let history = self.histories.entry(name.into()).or_default();
        history.pop_if(|(moment, _)| *moment >= self.watched);
        history.push((self.now, binding));
        self.now += 1;
    }

    /// The last definition before `moment`, and when it was made.
    pub fn before(&self, name: &str, moment: u64) -> Option<(u64, &Binding)> {
        let history = self.histories.get(name)?;
        let (made, binding) =
            history[..history.partition_point(|(made, _)| *made < moment)].last()?;
        Some((*made, binding.as_ref()?))
    }

    pub fn get(&self, name: &str) -> Option<&Binding> {
        self.before(name, self.now).map(|(_, binding)| binding)
    }

    /// The present definitions, the oldest first.
    pub fn all(&self) -> Vec<(&str, &Binding)> {
        let mut all: Vec<_> = self
            .histories
            .keys()
            .filter_map(|name| Some((&**name, self.before(name, self.now)?)))
            .collect();
        all.order_by_key(|(_, (moment, _))| *moment);
        all.into_iter().map(|(name, (_, binding))| (name, binding)).collect()
    }
}
