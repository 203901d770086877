//! Discrete logarithms in bulk. Within the smooth part of the group they follow Pohlig and
//! Hellman, with a table for each digit. A range beyond it takes Shanks's baby and giant steps.

use std::hash::BuildHasher;
use std::sync::OnceLock;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::random::Random;
use super::units::Units;
use super::{FiniteField, slices};

/// Small prime factors are gathered into digits up to this size, so the tables stay in cache.
const DIGIT_LIMIT: u64 = 1 << 11;
/// So few of a table's slots are taken that nearly every lookup ends at the first.
const SLOTS_A_ROOT: usize = 8;
/// The most baby steps that are stored.
const BABY_STEP_LIMIT: u64 = 1 << 18;

struct Digit<F: FiniteField> {
    /// The product of the radices before this one.
    weight: u64,
    /// Raising to this leaves only the present digit, once the earlier ones are removed.
    isolator: u64,
    /// For each digit, its root of unity, and `base^(-weight * digit)`. One more entry matches nothing.
    entries: Vec<[F::Elem; 2]>,
    /// The digits by the hashes of their roots, with open addressing.
    slots: Vec<u16>,
}

impl<F: FiniteField> Digit<F> {
    fn new(field: &F, weight: u64, isolator: u64, [roots, removers]: [Vec<F::Elem>; 2]) -> Self {
        let (empty, length) =
            (roots.len() as u16, (SLOTS_A_ROOT * roots.len()).next_power_of_two());
        let mut digit = Self { weight, isolator, entries: Vec::new(), slots: vec![empty; length] };
        for (root, remover) in roots.into_iter().zip(removers) {
            let mut slot = digit.home(&root);
            while digit.slots[slot] != empty {
                slot = (slot + 1) % length;
            }
            digit.slots[slot] = digit.entries.len() as u16;
            digit.entries.push([root, remover]);
        }
        digit.entries.push([field.zero(), field.zero()]);
        digit
    }

    #[inline]
    fn home(&self, root: &F::Elem) -> usize {
        FxBuildHasher.hash_one(root) as usize & (self.slots.len() - 1)
    }

    /// The entry of a root, or else the last.
    #[inline]
    fn find(&self, root: &F::Elem) -> usize {
        let mut slot = self.home(root);
        loop {
            let digit = usize::from(self.slots[slot]);
            // One test that is nearly always true, and not two that nothing can predict.
            let ends = (self.entries[digit][0] == *root) | (digit + 1 == self.entries.len());
            if std::hint::black_box(ends) {
                return digit;
            }
            slot = (slot + 1) & (self.slots.len() - 1);
        }
    }
}

enum Tables<F: FiniteField> {
    Smooth(Vec<Digit<F>>),
    /// The baby steps are taken only if a logarithm is asked for.
    Steps {
        range: u64,
        stride: u64,
        babies: OnceLock<FxHashMap<F::Elem, u32>>,
    },
}

pub struct Logarithms<F: FiniteField> {
    field: F,
    base: F::Elem,
    tables: Tables<F>,
}

impl<F: FiniteField> Logarithms<F> {
    /// The largest range in which a logarithm costs only a few lookups.
    pub fn capacity(units: &Units<F>) -> u64 {
        units.order().max(BABY_STEP_LIMIT)
    }

    /// Tables for the exponents `0..range`, sized for about `uses` logarithms. The field must be
    /// much larger than the range.
    pub fn new(units: &Units<F>, range: u64, uses: usize, random: &mut Random) -> Self {
        let field = units.field();
        if range > units.order() {
            let stride =
                (range.isqrt() * (uses as u64).isqrt()).clamp(1, range.min(BABY_STEP_LIMIT));
            let tables = Tables::Steps { range, stride, babies: OnceLock::new() };
            return Self { field: field.clone(), base: field.random_unit(random), tables };
        }
        // In an extension a product costs more than a miss of the cache, so fewer digits are better.
        let limit =
            (uses as u64).clamp(64, if field.degree() > 1 { 4 * DIGIT_LIMIT } else { DIGIT_LIMIT });
        let (mut radices, mut order) = (Vec::<u64>::new(), 1);
        for &factor in units.factors() {
            if order >= range {
                break;
            }
            match radices.iter_mut().find(|radix| **radix * factor <= limit) {
                Some(radix) => *radix *= factor,
                None => radices.push(factor),
            }
            order *= factor;
        }
        // Powers of two go last, which makes the isolating powers mostly squarings.
        radices.reverse();
        radices.resize(radices.len().max(1), 1);
        let base = units.root_of_unity(order);
        let mut weight = 1;
        let digit = |&radix: &u64| {
            let powers = |ratio| slices::progression(field, &field.one(), &ratio, radix as usize);
            let ratios = [units.root_of_unity(radix), field.power(&base, order - weight)];
            let digit = Digit::new(field, weight, order / weight / radix, ratios.map(powers));
            weight *= radix;
            digit
        };
        let tables = Tables::Smooth(radices.iter().map(digit).collect());
        Self { field: field.clone(), base, tables }
    }

    pub fn base(&self) -> &F::Elem {
        &self.base
    }

    /// The logarithm of each value that is a power of the base. It may lie beyond the range.
    pub fn of(&self, values: Vec<F::Elem>) -> Vec<Option<u64>> {
        let mut answers = vec![None; values.len()];
        self.found(values)
            .into_iter()
            .for_each(|(index, logarithm)| answers[index as usize] = Some(logarithm));
        answers
    }

    /// The same, as the rising indices of the values that have one, each with its logarithm.
    pub fn found(&self, values: Vec<F::Elem>) -> Vec<(u32, u64)> {
        let field = &self.field;
        let (range, stride, babies) = match &self.tables {
            Tables::Smooth(digits) => return self.by_digits(digits, values),
            Tables::Steps { range, stride, babies } => (*range, *stride, babies),
        };
        let powers = || slices::progression(field, &field.one(), &self.base, stride as usize);
        let babies = babies.get_or_init(|| powers().into_iter().zip(0..).collect());
        let giant = field.signed_power(&self.base, -(stride as i64));
        let logarithm = |value| {
            let walk = std::iter::successors(Some(value), |value| Some(field.mul(value, &giant)));
            let mut steps = (0..range).step_by(stride as usize).zip(walk);
            steps.find_map(|(far, value)| Some(far + u64::from(*babies.get(&value)?)))
        };
        (0..).zip(values).filter_map(|(index, value)| Some((index, logarithm(value)?))).collect()
    }

    fn by_digits(&self, digits: &[Digit<F>], mut values: Vec<F::Elem>) -> Vec<(u32, u64)> {
        let mut open = Vec::from_iter((0..values.len() as u32).map(|index| (index, 0)));
        let mut isolated = Vec::new();
        for digit in digits {
            isolated.clone_from(&values);
            slices::raise(&self.field, &mut isolated, digit.isolator);
            let mut kept = 0;
            for index in 0..values.len() {
                let found = digit.find(&isolated[index]);
                open[kept] = (open[index].0, open[index].1 + found as u64 * digit.weight);
                isolated[kept].clone_from(&digit.entries[found][1]);
                values[kept] = values[index].clone();
                kept += usize::from(found + 1 < digit.entries.len());
            }
            values.truncate(kept);
            open.truncate(kept);
            if digit.isolator > 1 {
                slices::multiply(&self.field, &mut values, &isolated[..kept]);
            }
        }
        open
    }
}
