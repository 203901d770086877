//! A Laurent polynomial in a hash map, for sums whose terms arrive in no order.
//!
//! Adding a term takes constant time. A finished polynomial belongs in a [`Sparse`], which is
//! sorted and far smaller.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::sparse::Sparse;

/// A coefficient that can be added without a field at hand.
pub trait Summand {
    fn is_zero(&self) -> bool;
    fn add(&mut self, other: &Self);
}

/// Each coefficient under its exponents. Only [`Terms::coefficient_mut`] can leave one zero.
#[derive(Debug, Clone, PartialEq)]
pub struct Terms<C>(FxHashMap<Vec<i64>, C>);

impl<C> Default for Terms<C> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<C> Terms<C> {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The exponents and the coefficient of each term, in no order.
    pub fn iter(&self) -> impl Iterator<Item = (&Vec<i64>, &C)> + Clone {
        self.0.iter()
    }

    pub fn coefficients(&self) -> impl Iterator<Item = &C> + Clone {
        self.0.values()
    }

    /// The coefficient of a monomial, which starts as `zero()` if the monomial is new.
    pub fn coefficient_mut(&mut self, exponents: Vec<i64>, zero: impl FnOnce() -> C) -> &mut C {
        self.0.entry(exponents).or_insert_with(zero)
    }

    /// The term that is shown first: the greatest by total degree, and then by exponents.
    pub fn leading(&self) -> Option<(&Vec<i64>, &C)> {
        self.0.iter().max_by_key(|(exponents, _)| (exponents.iter().sum::<i64>(), *exponents))
    }

    /// The least and the greatest exponent of a variable. Both are zero if there is no term.
    pub fn range(&self, variable: usize) -> (i64, i64) {
        let exponents = || self.0.keys().map(|exponents| exponents[variable]);
        (exponents().min().unwrap_or(0), exponents().max().unwrap_or(0))
    }

    pub fn holds(&self, variable: usize) -> bool {
        self.0.keys().any(|exponents| exponents[variable] != 0)
    }

    /// The product with the monomial that has these exponents.
    pub fn shifted(&self, by: &[i64]) -> Self
    where
        C: Clone,
    {
        let moved = |exponents: &[i64]| exponents.iter().zip(by).map(|(a, b)| a + b).collect();
        Self(self.0.iter().map(|(exponents, c)| (moved(exponents), c.clone())).collect())
    }

    /// The sorted polynomial in so many variables. `finish` converts each coefficient, and returns
    /// `None` for a term that is to be left out.
    pub fn into_sparse<D: Clone + Send + Sync>(
        self,
        variable_count: usize,
        finish: impl Fn(C) -> Option<D>,
    ) -> Sparse<D> {
        let mut terms = Vec::with_capacity(self.len());
        for (exponents, coefficient) in self.0 {
            if let Some(finished) = finish(coefficient) {
                terms.push((exponents, finished));
            }
        }
        Sparse::from_terms(variable_count, terms)
    }
}

impl<C: Summand> Terms<C> {
    pub fn single(exponents: Vec<i64>, coefficient: C) -> Self {
        let mut terms = Self::default();
        terms.add(exponents, coefficient);
        terms
    }

    /// Adds one term, and drops the monomial if that cancels it.
    pub fn add(&mut self, exponents: Vec<i64>, coefficient: C) {
        match self.0.entry(exponents) {
            Entry::Vacant(free) => {
                if !coefficient.is_zero() {
                    free.insert(coefficient);
                }
            }
            Entry::Occupied(mut known) => {
                known.get_mut().add(&coefficient);
                if known.get().is_zero() {
                    known.remove();
                }
            }
        }
    }

    /// Changes every coefficient, and drops those that become zero.
    pub fn map(&mut self, change: impl Fn(&C) -> C) {
        for coefficient in self.0.values_mut() {
            *coefficient = change(coefficient);
        }
        self.0.retain(|_, coefficient| !coefficient.is_zero());
    }
}

impl<C> IntoIterator for Terms<C> {
    type Item = (Vec<i64>, C);
    type IntoIter = std::collections::hash_map::IntoIter<Vec<i64>, C>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}
