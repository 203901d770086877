//! Sparse multivariate Laurent polynomials with any kind of coefficient.

use std::collections::BTreeMap;

use super::layout::{Layout, MonomialTables, Span};
use crate::base::order::Order;
use crate::base::{memory, parallel};

const TERMS_A_TASK: usize = 1 << 12;

#[derive(Debug, Clone)]
pub struct Sparse<C> {
    layout: Layout,
    monomials: Vec<u64>,
    coefficients: Vec<C>,
}

impl<C> Sparse<C> {
    /// The zero polynomial, ready to take terms packed by `layout`.
    pub fn new(layout: Layout) -> Self {
        Self { layout, monomials: Vec::new(), coefficients: Vec::new() }
    }

    /// Takes the monomials one after another, and leaves their order to the caller.
    pub fn from_parts(layout: Layout, monomials: Vec<u64>, coefficients: Vec<C>) -> Self {
        assert_eq!(monomials.len(), layout.words() * coefficients.len());
        Self { layout, monomials, coefficients }
    }

    pub fn len(&self) -> usize {
        self.coefficients.len()
    }

    pub fn is_empty(&self) -> bool {
        self.coefficients.is_empty()
    }

    pub fn is_constant(&self) -> bool {
        self.is_empty() || self.len() == 1 && self.exponents(0).all(|exponent| exponent == 0)
    }

    pub fn variable_count(&self) -> usize {
        self.layout.spans().len()
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    pub fn coefficients(&self) -> &[C] {
        &self.coefficients
    }

    pub fn coefficients_mut(&mut self) -> &mut [C] {
        &mut self.coefficients
    }

    pub fn monomial(&self, term: usize) -> &[u64] {
        &self.monomials[term * self.layout.words()..][..self.layout.words()]
    }

    /// The monomials of these terms, one after another.
    pub fn packed(&self, terms: std::ops::Range<usize>) -> &[u64] {
        &self.monomials[terms.start * self.layout.words()..terms.end * self.layout.words()]
    }

    pub fn monomials(&self) -> impl ExactSizeIterator<Item = &[u64]> {
        self.monomials.chunks_exact(self.layout.words())
    }

    pub fn exponents(&self, term: usize) -> impl ExactSizeIterator<Item = i64> + '_ {
        let monomial = self.monomial(term);
        (0..self.variable_count()).map(move |variable| self.layout.exponent(monomial, variable))
    }

    /// See [`Layout::occurring`].
    pub fn occurring(&self, term: usize) -> impl Iterator<Item = (usize, i64)> + '_ {
        self.layout.occurring(self.monomial(term))
    }

    /// The least and the greatest exponent of `variable`; both zero in the zero polynomial.
    pub fn exponent_range(&self, variable: usize) -> (i64, i64) {
        let exponents = self.monomials().map(|monomial| self.layout.exponent(monomial, variable));
        let widen =
            |(low, high): (i64, i64), (least, greatest)| (low.min(least), high.max(greatest));
        exponents.map(|exponent| (exponent, exponent)).reduce(widen).unwrap_or((0, 0))
    }

    /// The exponents of the least monomial that clears the negative ones.
    pub fn negative_exponents(&self) -> Vec<i64> {
        let depth = |(variable, span): (usize, &Span)| match span.low {
            0.. => 0,
            _ => -self.exponent_range(variable).0.min(0),
        };
        self.layout.spans().iter().enumerate().map(depth).collect()
    }

    /// Appends a term, leaving the order to the caller.
    pub fn push(&mut self, monomial: &[u64], coefficient: C) {
        memory::claim_growth(&self.coefficients, size_of::<C>() + size_of_val(monomial));
        self.monomials.extend_from_slice(monomial);
        self.coefficients.push(coefficient);
    }

    /// Appends terms, given their monomials one after another.
    pub fn append(&mut self, monomials: &[u64], coefficients: Vec<C>) {
        self.monomials.extend_from_slice(monomials);
        self.coefficients.extend(coefficients);
    }

    /// Multiplies by the monomial with the given exponents.
    pub fn shift(&mut self, by: &[i64]) {
        self.layout.shift(by);
    }

    /// The same monomials with other coefficients.
    pub fn with_coefficients<D>(&self, coefficients: Vec<D>) -> Sparse<D> {
        assert_eq!(coefficients.len(), self.len());
        Sparse { layout: self.layout.clone(), monomials: self.monomials.clone(), coefficients }
    }

    /// The terms by falling total degree and then lexicographically. A key's lowest 32 bits are the
    /// term's index, and the next 64 its first word, complemented. `true` if those words all
    /// differ.
    fn display_order(&self) -> (Vec<u128>, bool) {
        let degree = MonomialTables::new(&self.layout, self.len(), 0, |_, e| e, |a, b| a + b);
        let spans = self.layout.spans();
        let highest: i64 = spans.iter().map(|span| span.high).sum();
        let has_room = highest - spans.iter().map(|span| span.low).sum::<i64>() <= u32::MAX.into();
        let words = self.layout.words();
        let packed = &self.monomials;
        let whole = |key: u128| &packed[key as u32 as usize * words..][..words];
        let mut keys = vec![0; self.len()];
        parallel::for_runs(&mut keys, TERMS_A_TASK, &|start, keys| {
            let degrees =
                degree.fold_all(&packed[start * words..][..keys.len() * words], |a, b| a + b);
            for ((key, degree), term) in keys.iter_mut().zip(degrees).zip(start as u128..) {
                let monomial = whole(term);
                let fall = (highest - degree) as u128;
                *key = if has_room { fall << 64 | u128::from(!monomial[0]) } else { fall } << 32
                    | term;
            }
        });
        parallel::sort(&mut keys);
        // Terms that agree in all that a key holds are told apart by their whole monomials.
        let mut are_distinct = has_room;
        for tied in keys.chunk_by_mut(|a, b| a >> 32 == b >> 32).filter(|run| run.len() > 1) {
            are_distinct = false;
            tied.order_by(|&a, &b| whole(b).cmp(whole(a)));
        }
        (keys, are_distinct)
    }
}

impl<C: Clone + Send + Sync> Sparse<C> {
    /// Puts the terms in display order. `merge` adds two coefficients of one monomial, and gives
    /// `None` when they cancel.
    pub fn sorted(&self, merge: impl Fn(&C, &C) -> Option<C>) -> Self {
        let (order, are_distinct) = self.display_order();
        if self.layout.words() == 1 && are_distinct {
            // Nothing is to be merged, and the keys hold the monomials.
            let coefficient = |&key: &u128| self.coefficients[key as u32 as usize].clone();
            return Self {
                layout: self.layout.clone(),
                monomials: order.iter().map(|key| !(key >> 32) as u64).collect(),
                coefficients: order.iter().map(coefficient).collect(),
            };
        }
        let mut sorted = Self::new(self.layout.clone());
        sorted.monomials.reserve(self.monomials.len());
        sorted.coefficients.reserve(self.len());
        for term in order.into_iter().map(|key| key as u32) {
            let coefficient = &self.coefficients[term as usize];
            let monomial = self.monomial(term as usize);
            let last = sorted.len().wrapping_sub(1);
            if sorted.is_empty() || !sorted.monomial(last).iter().eq(monomial) {
                sorted.push(monomial, coefficient.clone());
            } else if let Some(sum) = merge(&sorted.coefficients[last], coefficient) {
                sorted.coefficients[last] = sum;
            } else {
                sorted.coefficients.pop();
                sorted.monomials.truncate(last * self.layout.words());
            }
        }
        sorted
    }

    /// Packs and sorts terms whose exponent vectors are distinct and coefficients not zero.
    pub fn from_terms(variable_count: usize, terms: Vec<(Vec<i64>, C)>) -> Self {
        let span = |variable| Span::covering(terms.iter().map(|term| term.0[variable]));
        let layout = Layout::new((0..variable_count).map(span).collect());
        let mut polynomial = Self::new(layout.clone());
        for (exponents, coefficient) in terms {
            polynomial.push(&layout.pack(&exponents), coefficient);
        }
        polynomial.sorted(|_, _| unreachable!("the exponent vectors are distinct"))
    }

    /// The coefficient of each monomial in the chosen variables; `None` is one that does not occur.
    pub fn split(&self, chosen: &[Option<usize>]) -> BTreeMap<Vec<i64>, Self> {
        let mut spans = self.layout.spans().to_vec();
        for &variable in chosen.iter().flatten() {
            spans[variable] = Span::ZERO;
        }
        let layout = Layout::new(spans);
        let mut parts = BTreeMap::new();
        // Only for these may a zero exponent have another digit than zero.
        let signed =
            Vec::from_iter((0..self.variable_count()).filter(|&j| layout.spans()[j].low < 0));
        let mut monomial = vec![0; layout.words()];
        for (term, coefficient) in self.coefficients.iter().enumerate() {
            let whole = self.monomial(term);
            let key =
                chosen.iter().map(|j| j.map_or(0, |j| self.layout.exponent(whole, j))).collect();
            monomial.fill(0);
            let variables =
                self.occurring(term).map(|(variable, _)| variable).chain(signed.iter().copied());
            for variable in variables.filter(|&variable| layout.spans()[variable].stride != 0) {
                layout.set_digit(&mut monomial, variable, self.layout.digit(whole, variable));
            }
            // Terms with the same exponents in the chosen variables are in order already.
            parts
                .entry(key)
                .or_insert_with(|| Self::new(layout.clone()))
                .push(&monomial, coefficient.clone());
        }
        parts
    }

    pub fn constant(variable_count: usize, value: C) -> Self {
        Self::from_terms(variable_count, vec![(vec![0; variable_count], value)])
    }
}

impl<C: PartialEq> PartialEq for Sparse<C> {
    fn eq(&self, other: &Self) -> bool {
        self.coefficients == other.coefficients
            && (0..self.len()).all(|term| self.exponents(term).eq(other.exponents(term)))
    }
}
