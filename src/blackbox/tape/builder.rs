//! Arithmetic that records itself, and keeps each result's value at the trial point.
//!
//! Constants fold, products with 0, 1 and -1 cost no multiplication, and a sum, product or inverse
//! that is asked for again is recorded once.

use rustc_hash::FxHashMap;

use super::elimination::TrialValue;
use super::{Operation, Slot};
use crate::base::memory;
use crate::field::Field;
use crate::field::lanes::SUM_CAPACITY;

/// What an operation takes, with its value, its pairs and its entry in a hash table.
const BYTES_PER_OPERATION: usize = 96;

pub struct Builder<'a, F: Field> {
    pub field: &'a F,
    /// Each slot's operation, whose operands are earlier slots.
    pub(super) operations: Vec<Operation>,
    pub pairs: Vec<[Slot; 2]>,
    /// Each slot's value at the trial point. These serve as the constants too.
    pub values: Vec<F::Elem>,
    slot_of_operation: FxHashMap<Operation, Slot>,
    slot_of_constant: FxHashMap<F::Elem, Slot>,
}

/// The terms of a sum of products, by the operation that each needs.
struct SortedTerms<F: Field> {
    constant: F::Elem,
    added: Vec<Slot>,
    subtracted: Vec<Slot>,
    /// A constant, and a slot that varies.
    scaled: Vec<[Slot; 2]>,
    /// Two slots that vary.
    products: Vec<[Slot; 2]>,
}

impl<'a, F: Field> Builder<'a, F> {
    /// Slot `j` is variable `j`.
    pub fn new(field: &'a F, trial_point: Vec<F::Elem>) -> Self {
        Self {
            field,
            operations: vec![Operation::Input; trial_point.len()],
            pairs: Vec::new(),
            values: trial_point,
            slot_of_operation: FxHashMap::default(),
            slot_of_constant: FxHashMap::default(),
        }
    }

    /// The slot's value at the trial point.
    pub fn value(&self, slot: Slot) -> &F::Elem {
        &self.values[slot as usize]
    }

    pub fn is_constant(&self, slot: Slot) -> bool {
        matches!(self.operations[slot as usize], Operation::Constant(_))
    }

    pub fn trial_value(&self, slot: Slot) -> TrialValue<F> {
        TrialValue { value: self.value(slot).clone(), is_constant: self.is_constant(slot) }
    }

    fn push(&mut self, operation: Operation, value: F::Elem) -> Slot {
        memory::claim_growth(&self.operations, BYTES_PER_OPERATION);
        self.operations.push(operation);
        self.values.push(value);
        self.values.len() as Slot - 1
    }

    fn push_unless_recorded(&mut self, operation: Operation, value: F::Elem) -> Slot {
        if let Some(&slot) = self.slot_of_operation.get(&operation) {
            return slot;
        }
        let slot = self.push(operation.clone(), value);
        self.slot_of_operation.insert(operation, slot);
        slot
    }

    pub fn constant(&mut self, value: F::Elem) -> Slot {
        if let Some(&slot) = self.slot_of_constant.get(&value) {
            return slot;
        }
        let slot = self.push(Operation::Constant(self.values.len() as u32), value.clone());
        self.slot_of_constant.insert(value, slot);
        slot
    }

    pub fn multiply(&mut self, a: Slot, b: Slot) -> Slot {
        if self.is_constant(a) || self.is_constant(b) {
            return self.dot(None, &[[a, b]]);
        }
        // With its operands in order, b a is found where a b was recorded.
        let value = self.field.mul(self.value(a), self.value(b));
        self.push_unless_recorded(Operation::Multiply(a.min(b), a.max(b)), value)
    }

    pub fn negate(&mut self, slot: Slot) -> Slot {
        let minus_one = self.constant(self.field.small(-1));
        self.multiply(minus_one, slot)
    }

    /// By squaring. The powers of one base share what they have in common.
    pub fn power(&mut self, base: Slot, exponent: u64) -> Slot {
        if exponent == 0 {
            self.constant(self.field.one())
        } else if exponent == 1 {
            base
        } else if exponent % 2 == 1 {
            let even_power = self.power(base, exponent - 1);
            self.multiply(even_power, base)
        } else {
            let root = self.power(base, exponent / 2);
            self.multiply(root, root)
        }
    }

    /// `None` if the slot is zero at the trial point.
    pub fn invert(&mut self, slot: Slot) -> Option<Slot> {
        let inverse = self.field.inverse(self.value(slot))?;
        if self.is_constant(slot) {
            return Some(self.constant(inverse));
        }
        Some(self.push_unless_recorded(Operation::Invert(slot), inverse))
    }

    /// `addend` plus the products of the pairs. It costs one modular reduction for each
    /// [`SUM_CAPACITY`] products, where separate products would cost one each.
    pub fn dot(&mut self, addend: Option<Slot>, pairs: &[[Slot; 2]]) -> Slot {
        let field = self.field;
        let terms = self.sort_terms(addend, pairs);
        let mut total = None;
        if !field.is_zero(&terms.constant) {
            total = Some(self.constant(terms.constant));
        }
        for slot in terms.added {
            total = Some(match total {
                Some(total) => self.add(total, slot),
                None => slot,
            });
        }
        for chunk in terms.scaled.chunks(SUM_CAPACITY) {
            total = Some(self.push_sum_of_products(total, chunk));
        }
        for chunk in terms.products.chunks(SUM_CAPACITY) {
            total = Some(match (total, chunk) {
                // A lone product may be on the tape already.
                (None, &[[a, b]]) => self.multiply(a, b),
                _ => self.push_sum_of_products(total, chunk),
            });
        }
        let mut total = total.unwrap_or_else(|| self.constant(field.zero()));
        for slot in terms.subtracted {
            let value = field.sub(self.value(total), self.value(slot));
            total = self.push_unless_recorded(Operation::Subtract(total, slot), value);
        }
        total
    }

    fn sort_terms(&self, addend: Option<Slot>, pairs: &[[Slot; 2]]) -> SortedTerms<F> {
        let field = self.field;
        let one = field.one();
        let minus_one = field.small(-1);
        let mut terms = SortedTerms::<F> {
            constant: field.zero(),
            added: Vec::new(),
            subtracted: Vec::new(),
            scaled: Vec::new(),
            products: Vec::new(),
        };
        match addend {
            Some(slot) if self.is_constant(slot) => terms.constant = self.value(slot).clone(),
            Some(slot) => terms.added.push(slot),
            None => {}
        }
        for &[a, b] in pairs {
            // If either is a constant, it goes first.
            let [a, b] = if self.is_constant(b) { [b, a] } else { [a, b] };
            let scale = self.value(a);
            if !self.is_constant(a) {
                terms.products.push([a, b]);
            } else if self.is_constant(b) {
                terms.constant = field.add(&terms.constant, &field.mul(scale, self.value(b)));
            } else if *scale == one {
                terms.added.push(b);
            } else if *scale == minus_one {
                terms.subtracted.push(b);
            } else if !field.is_zero(scale) {
                terms.scaled.push([a, b]);
            }
        }
        terms
    }

    fn add(&mut self, a: Slot, b: Slot) -> Slot {
        let value = self.field.add(self.value(a), self.value(b));
        self.push_unless_recorded(Operation::Add(a.min(b), a.max(b)), value)
    }

    /// One operation, for pairs that all start with a constant, or that hold none.
    fn push_sum_of_products(&mut self, addend: Option<Slot>, pairs: &[[Slot; 2]]) -> Slot {
        let zero = self.field.zero();
        let mut sum = self.field.start_sum(addend.map_or(&zero, |slot| self.value(slot)));
        for &[a, b] in pairs {
            self.field.add_product(&mut sum, self.value(a), self.value(b));
        }
        let range = self.pairs.len() as u32..(self.pairs.len() + pairs.len()) as u32;
        self.pairs.extend(pairs);
        let [first_factor, _] = pairs[0];
        let operation = if self.is_constant(first_factor) {
            Operation::LinearCombination { addend, pairs: range }
        } else {
            Operation::Dot { addend, pairs: range }
        };
        self.push(operation, self.field.finish_sum(sum))
    }
}
