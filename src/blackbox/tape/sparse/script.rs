//! An elimination as a list of steps that holds in any field.
//!
//! Values are numbered: first the system's coefficients, and then one for each step. Values that
//! are equal at the trial point are taken to be equal everywhere, and are computed once. Each such
//! guess stays in the script as a claim, which every later use tests at its own trial point.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::base::memory;
use crate::field::Field;

/// In the place of a value: zero.
pub const NONE: u32 = u32::MAX;

/// A script with more products than this would fill the memory.
const MOST_PRODUCTS: usize = 1 << 27;
/// Among more values than this, two might be equal by chance.
const MOST_COMPARED: usize = 1 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Plain,
    /// The step's value is minus the inverse of its sum.
    Pivot,
    /// The sum equals this earlier value, which is used in its place.
    Claim(u32),
}

/// The value `first` plus the products of some pairs of values.
#[derive(Debug)]
pub struct Step {
    pub first: u32,
    pub pairs: Range<u32>,
    pub role: Role,
    pub is_constant: bool,
}

#[derive(Debug, Default)]
pub struct Script {
    /// Which coefficients were constant, as the pivots were chosen for that.
    pub is_constant: Vec<bool>,
    pub steps: Vec<Step>,
    pub pairs: Vec<[u32; 2]>,
    pub outputs: Vec<u32>,
    /// Their product is the determinant, or minus it if `is_odd`.
    pub pivots: Vec<u32>,
    pub is_odd: bool,
}

/// A sum that may still gain products.
pub struct Pending<F: Field> {
    value: F::Elem,
    first: u32,
    /// The last link of its chain of products.
    last: u32,
    pub is_constant: bool,
}

pub struct Writer<'a, F: Field> {
    field: &'a F,
    script: Script,
    /// Each value at the trial point, and whether it is the same at every point.
    values: Vec<(F::Elem, bool)>,
    numbers: FxHashMap<F::Elem, u32>,
    /// For each pivot so far, the value of its step.
    inverses: FxHashMap<u32, u32>,
    /// A pair and the link before it. Those of settled sums are chained from `spare`.
    links: Vec<([u32; 2], u32)>,
    spare: u32,
}

impl<'a, F: Field> Writer<'a, F> {
    pub fn new(field: &'a F, values: &[F::Elem], is_constant: &[bool]) -> Self {
        Self {
            field,
            script: Script { is_constant: is_constant.to_vec(), ..Script::default() },
            values: values.iter().cloned().zip(is_constant.iter().copied()).collect(),
            numbers: values.iter().cloned().zip(0..).take(MOST_COMPARED).collect(),
            inverses: FxHashMap::default(),
            links: Vec::new(),
            spare: NONE,
        }
    }

    pub fn has_room(&self) -> bool {
        self.script.pairs.len() + self.links.len() <= MOST_PRODUCTS
    }

    pub fn start(&self, first: u32) -> Pending<F> {
        let (value, is_constant) =
            self.values.get(first as usize).cloned().unwrap_or((self.field.zero(), true));
        Pending { value, first, last: NONE, is_constant }
    }

    pub fn is_zero(&self, sum: &Pending<F>) -> bool {
        self.field.is_zero(&sum.value)
    }

    #[inline]
    pub fn add_product(&mut self, sum: &mut Pending<F>, a: u32, b: u32) {
        let (left, right) = (&self.values[a as usize], &self.values[b as usize]);
        sum.value = self.field.add(&sum.value, &self.field.mul(&left.0, &right.0));
        sum.is_constant &= left.1 && right.1;
        let link = ([a, b], sum.last);
        if let Some(spare) = self.links.get_mut(self.spare as usize) {
            (sum.last, self.spare) = (self.spare, std::mem::replace(spare, link).1);
        } else {
            sum.last = self.links.len() as u32;
            self.links.push(link);
        }
    }

    /// Ends a sum, and returns its number unless it is zero.
    pub fn settle(&mut self, sum: &Pending<F>) -> Option<u32> {
        let is_zero = self.is_zero(sum);
        if sum.last == NONE && !is_zero {
            return Some(sum.first);
        }
        let (start, mut link) = (self.script.pairs.len() as u32, sum.last);
        while let Some((pair, before)) = self.links.get_mut(link as usize) {
            self.script.pairs.push(*pair);
            (link, self.spare) = (std::mem::replace(before, self.spare), link);
        }
        let own = self.values.len() as u32;
        // A constant is worth no claim, since it is never on the tape.
        let equal = match sum.is_constant {
            _ if is_zero => Some(NONE),
            true => None,
            false => self.numbers.get(&sum.value).copied(),
        };
        if equal.is_none() && !sum.is_constant && self.numbers.len() < MOST_COMPARED {
            self.numbers.insert(sum.value.clone(), own);
        }
        memory::claim_growth(&self.script.steps, 4 * size_of::<Step>());
        let pairs = start..self.script.pairs.len() as u32;
        let role = equal.map_or(Role::Plain, Role::Claim);
        self.script.steps.push(Step {
            first: sum.first,
            pairs,
            role,
            is_constant: sum.is_constant,
        });
        self.values.push((sum.value.clone(), sum.is_constant));
        Some(equal.unwrap_or(own)).filter(|_| !is_zero)
    }

    /// Ends a sum that is not zero, and returns the number of minus its inverse.
    pub fn pivot(&mut self, sum: &Pending<F>) -> u32 {
        let first = self.settle(sum).expect("a pivot is not zero");
        self.script.pivots.push(first);
        *self.inverses.entry(first).or_insert_with(|| {
            let inverse = self.field.inverse(&self.field.neg(&sum.value));
            let is_constant = self.values[first as usize].1;
            self.script.steps.push(Step { first, pairs: 0..0, role: Role::Pivot, is_constant });
            self.values.push((inverse.expect("it is not zero"), is_constant));
            self.values.len() as u32 - 1
        })
    }

    /// Ends a sum that is not zero, and returns the number of its product with a pivot's step.
    pub fn scaled(&mut self, sum: &Pending<F>, scale: u32) -> u32 {
        let (own, mut product) = (self.settle(sum).expect("no entry is zero"), self.start(NONE));
        self.add_product(&mut product, own, scale);
        self.settle(&product).expect("neither factor is zero")
    }

    pub fn finish(self, outputs: Vec<u32>, is_odd: bool) -> Script {
        Script { outputs, is_odd, ..self.script }
    }
}
