//! Arithmetic that records itself. Constants fold, and a repeated operation is recorded once.

use rustc_hash::FxHashMap;

use super::{Operation, Slot};
use crate::base::memory;
use crate::base::order::Order;
use crate::field::Field;
use crate::field::lanes::SUM_CAPACITY;

/// The dummy factor of a term that has none.
const NO_FACTOR: Slot = Slot::MAX;

/// A constant times a product of slots that are not constants.
pub struct Term<F: Field> {
    pub coefficient: F::Elem,
    pub factors: smallvec::SmallVec<[Slot; 4]>,
}

pub struct Builder<'a, F: Field> {
    pub field: &'a F,
    pub(super) operations: Vec<Operation>,
    pub pairs: Vec<[Slot; 2]>,
    /// Each slot's value at the trial point. That of a constant is the constant.
    pub values: Vec<F::Elem>,
    recorded: FxHashMap<Operation, Slot>,
    constants: FxHashMap<F::Elem, Slot>,
}

impl<'a, F: Field> Builder<'a, F> {
    /// Slot `j` is variable `j`.
    pub fn new(field: &'a F, trial_point: Vec<F::Elem>) -> Self {
        Self {
            field,
            operations: vec![Operation::Input; trial_point.len()],
            pairs: Vec::new(),
            values: trial_point,
            recorded: FxHashMap::default(),
            constants: FxHashMap::default(),
        }
    }

    pub fn value(&self, slot: Slot) -> &F::Elem {
        &self.values[slot as usize]
    }

    pub fn is_constant(&self, slot: Slot) -> bool {
        matches!(self.operations[slot as usize], Operation::Constant(_))
    }

    fn push(&mut self, operation: Operation, value: F::Elem) -> Slot {
        /// With its value, its pairs and its entry in a table.
        const BYTES_AN_OPERATION: usize = 96;
        memory::claim_growth(&self.operations, BYTES_AN_OPERATION);
        self.operations.push(operation);
        self.values.push(value);
        self.values.len() as Slot - 1
    }

    fn once(&mut self, operation: Operation, value: F::Elem) -> Slot {
        if let Some(&slot) = self.recorded.get(&operation) {
            return slot;
        }
        let slot = self.push(operation.clone(), value);
        self.recorded.insert(operation, slot);
        slot
    }

    pub fn constant(&mut self, value: F::Elem) -> Slot {
        if let Some(&slot) = self.constants.get(&value) {
            return slot;
        }
        let slot = self.push(Operation::Constant(self.values.len() as u32), value.clone());
        self.constants.insert(value, slot);
        slot
    }

    pub fn multiply(&mut self, a: Slot, b: Slot) -> Slot {
        if self.is_constant(a) || self.is_constant(b) {
            return self.dot(None, &[[a, b]]);
        }
        self.once(
            Operation::Multiply(a.min(b), a.max(b)),
            self.field.mul(self.value(a), self.value(b)),
        )
    }

    pub fn negate(&mut self, slot: Slot) -> Slot {
        let minus_one = self.constant(self.field.small(-1));
        self.multiply(minus_one, slot)
    }

    pub fn power(&mut self, base: Slot, exponent: u64) -> Slot {
        match exponent {
            0 => self.constant(self.field.one()),
            1 => base,
            _ => {
                let (a, b) = if exponent % 2 == 1 { (exponent - 1, 1) } else { (exponent / 2, 0) };
                let first = self.power(base, a);
                self.multiply(first, if b == 1 { base } else { first })
            }
        }
    }

    /// `None` if the slot is zero at the trial point.
    pub fn invert(&mut self, slot: Slot) -> Option<Slot> {
        let inverse = self.field.inverse(self.value(slot))?;
        if self.is_constant(slot) {
            return Some(self.constant(inverse));
        }
        Some(self.once(Operation::Invert(slot), inverse))
    }

    /// `addend` plus the products of the pairs.
    pub fn dot(&mut self, addend: Option<Slot>, pairs: &[[Slot; 2]]) -> Slot {
        let field = self.field;
        let (one, minus_one) = (field.one(), field.small(-1));
        let mut constant = field.zero();
        let (mut added, mut subtracted, mut scaled, mut general) = (vec![], vec![], vec![], vec![]);
        match addend {
            Some(slot) if self.is_constant(slot) => constant = self.value(slot).clone(),
            Some(slot) => added.push(slot),
            None => {}
        }
        for &[a, b] in pairs {
            let [a, b] = if self.is_constant(b) { [b, a] } else { [a, b] };
            match self.value(a) {
                _ if !self.is_constant(a) => general.push([a, b]),
                value if self.is_constant(b) => {
                    constant = field.add(&constant, &field.mul(value, self.value(b)));
                }
                value if *value == one => added.push(b),
                value if *value == minus_one => subtracted.push(b),
                value if field.is_zero(value) => {}
                _ => scaled.push([a, b]),
            }
        }
        let mut total = (!field.is_zero(&constant)).then(|| self.constant(constant));
        for slot in added {
            total = Some(total.map_or(slot, |total| {
                let value = field.add(self.value(total), self.value(slot));
                self.once(Operation::Add(total.min(slot), total.max(slot)), value)
            }));
        }
        for chunk in scaled.chunks(SUM_CAPACITY) {
            total = Some(self.sum_of_pairs(total, chunk));
        }
        for chunk in general.chunks(SUM_CAPACITY) {
            total = Some(match (total, chunk) {
                (None, &[[a, b]]) => self.multiply(a, b),
                _ => self.sum_of_pairs(total, chunk),
            });
        }
        let mut total = total.unwrap_or_else(|| self.constant(field.zero()));
        for slot in subtracted {
            let value = field.sub(self.value(total), self.value(slot));
            total = self.once(Operation::Subtract(total, slot), value);
        }
        total
    }

    /// For pairs that all start with a constant, or that hold none.
    fn sum_of_pairs(&mut self, addend: Option<Slot>, pairs: &[[Slot; 2]]) -> Slot {
        let zero = self.field.zero();
        let mut sum = self.field.start_sum(addend.map_or(&zero, |slot| self.value(slot)));
        for &[a, b] in pairs {
            self.field.add_product(&mut sum, self.value(a), self.value(b));
        }
        let range = self.pairs.len() as u32..(self.pairs.len() + pairs.len()) as u32;
        self.pairs.extend(pairs);
        let kind = if self.is_constant(pairs[0][0]) { Operation::Combine } else { Operation::Dot };
        self.push(kind(addend, range), self.field.finish_sum(sum))
    }

    /// The product of `slots` as a term.
    pub fn term(&self, slots: impl IntoIterator<Item = Slot>) -> Term<F> {
        let mut term = Term::<F> { coefficient: self.field.one(), factors: Default::default() };
        for slot in slots {
            if self.is_constant(slot) {
                term.coefficient = self.field.mul(&term.coefficient, self.value(slot));
            } else {
                term.factors.push(slot);
            }
        }
        term
    }

    pub fn product(&mut self, slots: &[Slot]) -> Slot {
        let term = self.term(slots.iter().copied());
        self.sum(vec![term])
    }

    /// A sum of terms in Horner's form: the most frequent factors are taken out first, so that
    /// most terms cost one unreduced product.
    pub fn sum(&mut self, mut terms: Vec<Term<F>>) -> Slot {
        let mut uses = FxHashMap::<Slot, u32>::default();
        for &factor in terms.iter().flat_map(|term| &term.factors) {
            *uses.entry(factor).or_default() += 1;
        }
        for term in &mut terms {
            term.factors.order_by_key(|factor| (std::cmp::Reverse(uses[factor]), *factor));
        }
        terms.order_by(|a, b| a.factors.cmp(&b.factors));
        self.nested_sum(&terms, 0)
    }

    /// The sum of sorted terms without the first `depth` factors, which they share.
    fn nested_sum(&mut self, terms: &[Term<F>], depth: usize) -> Slot {
        let factor_at = |term: &Term<F>, depth| *term.factors.get(depth).unwrap_or(&NO_FACTOR);
        let mut pairs = Vec::new();
        for group in terms.chunk_by(|a, b| factor_at(a, depth) == factor_at(b, depth)) {
            let (first, last) = (&group[0].factors, &group[group.len() - 1].factors);
            let shared = first.iter().zip(last).take_while(|(a, b)| a == b).count();
            let mut shared_factors = first[depth..shared].iter().copied();
            let mut outer =
                shared_factors.next().unwrap_or_else(|| self.constant(self.field.one()));
            let inner = if last.len() == shared {
                let add = |sum, term: &Term<F>| self.field.add(&sum, &term.coefficient);
                let coefficient = group.iter().fold(self.field.zero(), add);
                match shared_factors.next_back() {
                    Some(factor) if coefficient == self.field.one() => factor,
                    factor => {
                        outer = factor.map_or(outer, |factor| self.multiply(outer, factor));
                        self.constant(coefficient)
                    }
                }
            } else {
                self.nested_sum(group, shared)
            };
            pairs.push([shared_factors.fold(outer, |a, b| self.multiply(a, b)), inner]);
        }
        self.dot(None, &pairs)
    }
}
