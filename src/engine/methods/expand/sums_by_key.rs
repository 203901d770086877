//! The hash table in which one window's products are added up: open addressing, linear probing.

use super::terms::{TermList, added};
use crate::base::memory;

/// `WORDS` is the length of a key, or zero if that is known only at run time.
pub struct SumsByKey<C, const WORDS: usize> {
    words: usize,
    /// One more than the position of a term, or zero. There is a power of two of them.
    slots: Vec<u32>,
    /// In the order of their arrival.
    pub terms: TermList<C>,
}

impl<C, const WORDS: usize> SumsByKey<C, WORDS> {
    pub fn new(words: usize, expected: usize) -> Self {
        Self { words, slots: vec![0; (2 * expected).next_power_of_two()], terms: TermList::ZERO }
    }

    /// Fibonacci hashing, with both halves of each product.
    #[inline]
    fn first_slot(&self, key: impl Iterator<Item = u64>) -> usize {
        let mix = |hash: u64, word: u64| {
            let wide = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
            wide as u64 ^ (wide >> 64) as u64
        };
        (key.fold(0, mix) >> 24) as usize & (self.slots.len() - 1)
    }

    pub fn clear(&mut self) {
        self.terms.keys.clear();
        self.terms.coefficients.clear();
        self.slots.fill(0);
    }

    /// Prepares for `more` new keys, so that [`Self::entry`] never has to grow the table.
    pub fn make_room(&mut self, more: usize) {
        let most = self.terms.len() + more;
        if most > self.terms.coefficients.capacity() {
            let more = most.max(self.slots.len() / 2) - self.terms.len() + self.terms.len() / 2;
            self.terms.reserve(more, self.words);
        }
        // At most half of the slots are in use, which keeps the searches short.
        if 2 * most > self.slots.len() {
            memory::claim(32 * most);
            self.slots = vec![0; (4 * most).next_power_of_two()];
            for (key, position) in self.terms.keys.chunks_exact(self.words).zip(1..) {
                let mut slot = self.first_slot(key.iter().copied());
                while self.slots[slot] != 0 {
                    slot = (slot + 1) & (self.slots.len() - 1);
                }
                self.slots[slot] = position;
            }
        }
    }

    /// The sum at the key `a + b`, which starts from `zero` if the key is new.
    #[inline(always)]
    pub fn entry(&mut self, a: &[u64], b: &[u64], zero: C) -> &mut C {
        let words = if WORDS == 0 { self.words } else { WORDS };
        let mut slot = self.first_slot(added(a, b));
        let position = loop {
            let Some(position) = (self.slots[slot] as usize).checked_sub(1) else {
                self.terms.keys.extend(added(a, b));
                self.terms.coefficients.push(zero);
                self.slots[slot] = self.terms.len() as u32;
                break self.terms.len() - 1;
            };
            let known = &self.terms.keys[position * words..][..words];
            if added(a, b).zip(known).all(|(word, known)| word == *known) {
                break position;
            }
            slot = (slot + 1) & (self.slots.len() - 1);
        };
        &mut self.terms.coefficients[position]
    }
}
