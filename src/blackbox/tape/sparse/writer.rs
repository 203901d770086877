//! Arithmetic that writes a [`Script`], and keeps each value at the trial point.
//!
//! An elimination has millions of sums open at once, each of which gains a product now and then.
//! Their products are linked lists in one shared array, so that no sum needs an allocation.

use rustc_hash::FxHashMap;

use crate::base::memory;
use crate::blackbox::node::script::{Line, Role, Script, ValueId, ZERO};
use crate::blackbox::tape::elimination::{Obstacle, TrialValue};
use crate::field::Field;

/// A script with more products than this would fill the memory.
const MOST_PRODUCTS: usize = 1 << 27;
/// Among more values than this, two might be equal by chance.
const MOST_COMPARED: usize = 1 << 20;
/// Ends a list. No array of links reaches this index.
const NO_LINK: u32 = u32::MAX;

/// A sum that may still gain products.
pub struct OpenSum<F: Field> {
    pub trial: TrialValue<F>,
    addend: ValueId,
    /// The link of the product that it gained last.
    last_link: u32,
}

/// One product of an open sum.
struct Link {
    factors: [ValueId; 2],
    previous: u32,
}

pub struct Writer<'a, F: Field> {
    field: &'a F,
    script: Script,
    values: Vec<TrialValue<F>>,
    /// Finds an earlier value that is equal at the trial point.
    id_of_value: FxHashMap<F::Elem, ValueId>,
    /// For each pivot so far, minus its inverse.
    inverse_of_pivot: FxHashMap<ValueId, ValueId>,
    links: Vec<Link>,
    /// The links of the sums that are closed form one list, and are used again.
    last_free_link: u32,
}

impl<'a, F: Field> Writer<'a, F> {
    pub fn new(field: &'a F, coefficients: &[TrialValue<F>]) -> Self {
        let constant_coefficients = coefficients.iter().map(|c| c.is_constant).collect();
        let compared = coefficients.iter().take(MOST_COMPARED);
        Self {
            field,
            script: Script { constant_coefficients, ..Script::default() },
            values: coefficients.to_vec(),
            id_of_value: compared.map(|coefficient| coefficient.value.clone()).zip(0..).collect(),
            inverse_of_pivot: FxHashMap::default(),
            links: Vec::new(),
            last_free_link: NO_LINK,
        }
    }

    pub fn refuse_if_too_long(&self) -> Result<(), Obstacle> {
        if self.script.pairs.len() + self.links.len() > MOST_PRODUCTS {
            return Err(Obstacle::Unrecordable);
        }
        Ok(())
    }

    /// A sum that starts as this value, which may be [`ZERO`].
    pub fn open(&self, addend: ValueId) -> OpenSum<F> {
        let trial = match self.values.get(addend as usize) {
            Some(trial) => trial.clone(),
            None => TrialValue::zero(self.field),
        };
        OpenSum { trial, addend, last_link: NO_LINK }
    }

    pub fn is_zero(&self, sum: &OpenSum<F>) -> bool {
        self.field.is_zero(&sum.trial.value)
    }

    #[inline]
    pub fn add_product(&mut self, sum: &mut OpenSum<F>, a: ValueId, b: ValueId) {
        sum.trial.add_product(self.field, &self.values[a as usize], &self.values[b as usize]);
        let link = Link { factors: [a, b], previous: sum.last_link };
        if let Some(free) = self.links.get_mut(self.last_free_link as usize) {
            sum.last_link = self.last_free_link;
            self.last_free_link = free.previous;
            *free = link;
        } else {
            sum.last_link = self.links.len() as u32;
            self.links.push(link);
        }
    }

    /// Ends a sum, and returns its value unless that is zero. A zero is written down as a claim.
    pub fn close(&mut self, sum: &OpenSum<F>) -> Option<ValueId> {
        let is_zero = self.is_zero(sum);
        if sum.last_link == NO_LINK && !is_zero {
            return Some(sum.addend);
        }
        // Its products move to the script, and its links to the free list.
        let start = self.script.pairs.len() as u32;
        let mut index = sum.last_link;
        while let Some(link) = self.links.get_mut(index as usize) {
            self.script.pairs.push(link.factors);
            let previous = std::mem::replace(&mut link.previous, self.last_free_link);
            self.last_free_link = index;
            index = previous;
        }
        let pairs = start..self.script.pairs.len() as u32;

        let id = self.values.len() as ValueId;
        let role = if is_zero { Role::Claim(ZERO) } else { self.role_of(&sum.trial, id) };
        let is_constant = sum.trial.is_constant;
        memory::claim_growth(&self.script.lines, 4 * size_of::<Line>());
        self.script.lines.push(Line { addend: sum.addend, pairs, role, is_constant });
        self.values.push(sum.trial.clone());
        match role {
            Role::Claim(ZERO) => None,
            Role::Claim(earlier) => Some(earlier),
            Role::Plain | Role::Pivot => Some(id),
        }
    }

    /// A claim if an earlier value equals the new one, which is otherwise remembered as `id`.
    fn role_of(&mut self, trial: &TrialValue<F>, id: ValueId) -> Role {
        // A constant is worth no claim, since it is never computed on the tape.
        if trial.is_constant {
            return Role::Plain;
        }
        if let Some(&earlier) = self.id_of_value.get(&trial.value) {
            return Role::Claim(earlier);
        }
        if self.id_of_value.len() < MOST_COMPARED {
            self.id_of_value.insert(trial.value.clone(), id);
        }
        Role::Plain
    }

    /// Ends a sum that is not zero, and returns minus its inverse. Equal pivots share that.
    pub fn close_as_pivot(&mut self, sum: &OpenSum<F>) -> ValueId {
        let pivot = self.close(sum).expect("a pivot is not zero");
        self.script.pivots.push(pivot);
        *self.inverse_of_pivot.entry(pivot).or_insert_with(|| {
            let negated = self.field.neg(&sum.trial.value);
            let value = self.field.inverse(&negated).expect("a pivot is not zero");
            let is_constant = self.values[pivot as usize].is_constant;
            let line = Line { addend: pivot, pairs: 0..0, role: Role::Pivot, is_constant };
            self.script.lines.push(line);
            self.values.push(TrialValue { value, is_constant });
            self.values.len() as ValueId - 1
        })
    }

    /// Ends a sum, and returns its product with `scale`. Neither may be zero.
    pub fn close_and_scale(&mut self, sum: &OpenSum<F>, scale: ValueId) -> ValueId {
        let value = self.close(sum).expect("the sum is not zero");
        let mut product = self.open(ZERO);
        self.add_product(&mut product, value, scale);
        self.close(&product).expect("neither factor is zero")
    }

    pub fn finish(self, outputs: Vec<ValueId>, sign: i64) -> Script {
        Script { outputs, sign, ..self.script }
    }
}
