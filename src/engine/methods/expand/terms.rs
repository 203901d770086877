//! Sorted lists of terms, and the one operation on them: a sum of products.
//!
//! A monomial is a *key*: its total degree and its exponents, packed into signed words. Keys add
//! when monomials multiply, and compare as results are shown. The products are cut into windows of
//! neighbouring keys, so that each window is collected in a hash table that fits the cache.

use std::cmp::Ordering;
use std::ops::Range;

use super::numbers::Numbers;
use crate::base::monitor::Monitor;
use crate::base::order::Order;
use crate::base::{memory, parallel};
use crate::field::random::Random;

/// The words of keys that a window's products hold, unless there are very many rows.
const WINDOW: usize = if cfg!(test) { 1 << 6 } else { 1 << 15 };
/// Each window looks at every row, which so many products a row pay for.
const PRODUCTS_A_ROW: usize = 4;
/// A task searches the rows for its first window only.
const WINDOWS_A_TASK: usize = 16;
const SAMPLES_A_WINDOW: usize = 4;

/// Up to this many rows of machine words are merged, and not hashed.
const FEW_ROWS: usize = 12;

/// By falling key, with no coefficient zero.
#[derive(Debug, Clone)]
pub struct Terms<C> {
    pub keys: Vec<u64>,
    pub coefficients: Vec<C>,
}

impl<C> Terms<C> {
    pub const ZERO: Self = Self { keys: Vec::new(), coefficients: Vec::new() };

    pub fn len(&self) -> usize {
        self.coefficients.len()
    }
}

/// One term, and the terms that it multiplies.
struct Row<'a, C> {
    key: &'a [u64],
    coefficient: &'a C,
    others: &'a Terms<C>,
}

pub struct Algebra<'a, N> {
    pub numbers: &'a N,
    /// The length of a key.
    pub words: usize,
    pub monitor: &'a Monitor,
}

pub type Of<N> = Terms<<N as Numbers>::Number>;

#[inline]
fn compare(a: impl Iterator<Item = u64>, b: &[u64]) -> Ordering {
    a.map(|word| word as i64).cmp(b.iter().map(|&word| word as i64))
}

#[inline]
fn added<'a>(a: &'a [u64], b: &'a [u64]) -> impl Iterator<Item = u64> + 'a {
    a.iter().zip(b).map(|(a, b)| a.wrapping_add(*b))
}

impl<N: Numbers> Algebra<'_, N> {
    pub fn term(&self, key: Vec<u64>, coefficient: N::Number) -> Of<N> {
        memory::claim(8 * key.len());
        let term = |coefficient| Terms { keys: key, coefficients: vec![coefficient] };
        self.numbers.reduced(coefficient).map_or(Terms::ZERO, term)
    }

    pub fn constant(&self, value: N::Number) -> Of<N> {
        self.term(vec![0; self.words], value)
    }

    pub fn product(&self, a: &Of<N>, b: &Of<N>) -> Of<N> {
        self.sum_of_products(&[(a, b)], &|_| true)
    }

    /// The sum of terms that come in any order.
    pub fn collect(&self, terms: &Of<N>) -> Of<N> {
        let one = self.constant(N::ONE);
        self.sum_of_rows(&Vec::from_iter(self.rows(terms, &one)), &|_| true)
    }

    /// `goes_on` is told the number of terms so far, and may cut the sum short.
    pub fn sum_of_products(
        &self,
        pairs: &[(&Of<N>, &Of<N>)],
        goes_on: &dyn Fn(usize) -> bool,
    ) -> Of<N> {
        let by_length =
            pairs.iter().map(|&(a, b)| if a.len() <= b.len() { (a, b) } else { (b, a) });
        let rows: Vec<_> = by_length.flat_map(|(short, long)| self.rows(short, long)).collect();
        self.sum_of_rows(&rows, goes_on)
    }

    fn rows<'t>(
        &self,
        terms: &'t Of<N>,
        others: &'t Of<N>,
    ) -> impl Iterator<Item = Row<'t, N::Number>> + use<'t, N> {
        let terms = terms.keys.chunks_exact(self.words).zip(&terms.coefficients);
        terms.map(move |(key, coefficient)| Row { key, coefficient, others })
    }

    fn sum_of_rows(&self, rows: &[Row<N::Number>], goes_on: &dyn Fn(usize) -> bool) -> Of<N> {
        self.monitor.check();
        if let [row] = rows {
            return self.multiple(row);
        }
        let cuts = self.cuts(rows);
        let tasks = (cuts.len() + 1).div_ceil(WINDOWS_A_TASK);
        let task = |index: usize| {
            let first = index * WINDOWS_A_TASK;
            let windows = first..(first + WINDOWS_A_TASK).min(cuts.len() + 1);
            match self.words {
                _ if self.numbers.has_overflowed() => Terms::ZERO,
                1 => self.windows::<1>(rows, &cuts, windows),
                2 => self.windows::<2>(rows, &cuts, windows),
                _ => self.windows::<0>(rows, &cuts, windows),
            }
        };
        if tasks == 1 {
            return task(0);
        }
        let (mut sum, batch) = (Terms::ZERO, 2 * parallel::threads());
        for start in (0..tasks).step_by(batch) {
            for part in parallel::map(batch.min(tasks - start), &|at| task(start + at)) {
                memory::reserve(&mut sum.keys, part.keys.len());
                memory::reserve(&mut sum.coefficients, part.len());
                sum.keys.extend(part.keys);
                sum.coefficients.extend(part.coefficients);
            }
            if !goes_on(sum.len()) {
                break;
            }
        }
        sum
    }

    fn multiple(&self, row: &Row<N::Number>) -> Of<N> {
        let mut multiple = Terms::ZERO;
        memory::reserve(&mut multiple.keys, row.others.keys.len());
        memory::reserve(&mut multiple.coefficients, row.others.len());
        for (key, other) in row.others.keys.chunks_exact(self.words).zip(&row.others.coefficients) {
            let mut product = N::ZERO;
            self.numbers.add_product(&mut product, row.coefficient, other);
            self.push(&mut multiple, added(row.key, key), product);
        }
        multiple
    }

    #[inline]
    fn push(&self, terms: &mut Of<N>, key: impl Iterator<Item = u64>, sum: N::Number) {
        if let Some(coefficient) = self.numbers.reduced(sum) {
            if let bytes @ 1.. = N::heap_bytes(&coefficient) {
                memory::claim(bytes);
            }
            terms.keys.extend(key);
            terms.coefficients.push(coefficient);
        }
    }

    /// Falling keys that part the products about evenly, found from a sample of them.
    fn cuts(&self, rows: &[Row<N::Number>]) -> Vec<Vec<u64>> {
        const MOST_WINDOWS: usize = 1 << 18;
        let products: usize = rows.iter().map(|row| row.others.len()).sum();
        let window =
            (WINDOW / self.words).max(PRODUCTS_A_ROW * rows.len()).max(products / MOST_WINDOWS);
        if products <= window {
            return Vec::new();
        }
        let (gap, mut random) = ((window / SAMPLES_A_WINDOW) as u64, Random::new(0));
        let (mut samples, mut next) = (Vec::new(), 0);
        for row in rows {
            while next < row.others.len() {
                let other = &row.others.keys[next * self.words..];
                samples.push(Vec::from_iter(added(row.key, other)));
                next += 1 + (random.word() % (2 * gap)) as usize;
            }
            next -= row.others.len();
        }
        samples.order_by(|a, b| compare(b.iter().copied(), a));
        let mut cuts: Vec<_> = samples.into_iter().step_by(SAMPLES_A_WINDOW).skip(1).collect();
        cuts.dedup();
        cuts
    }

    /// The sum of the products in these windows. Number i has the keys from below cut i - 1 down to
    /// cut i. `WORDS` is the length of a key, or zero for any length.
    fn windows<const WORDS: usize>(
        &self,
        rows: &[Row<N::Number>],
        cuts: &[Vec<u64>],
        windows: Range<usize>,
    ) -> Of<N> {
        let words = if WORDS == 0 { self.words } else { WORDS };
        let reaches = |row: &Row<N::Number>, term: usize, cut: &[u64]| {
            let key = added(&row.key[..words], &row.others.keys[term * words..][..words]);
            compare(key, &cut[..words]).is_ge()
        };
        let start = |row: &Row<N::Number>| {
            let (mut low, mut high) = (0, if windows.start > 0 { row.others.len() } else { 0 });
            while low < high {
                let middle = (low + high) / 2;
                (low, high) = if reaches(row, middle, &cuts[windows.start - 1]) {
                    (middle + 1, high)
                } else {
                    (low, middle)
                };
            }
            low
        };
        let mut cursors = Vec::from_iter(rows.iter().map(start));
        let products: usize = rows.iter().map(|row| row.others.len()).sum();
        let merges = N::IS_WORDS && rows.len() <= FEW_ROWS;
        let expected = if merges { 0 } else { products.min(WINDOW) };
        let (mut table, mut sorted) = (Table::<_, WORDS>::new(words, expected), Terms::ZERO);
        for least in windows.map(|window| cuts.get(window)) {
            for (row, cursor) in rows.iter().zip(&mut cursors) {
                let (start, all) = (*cursor, row.others.len());
                *cursor = least
                    .and_then(|cut| (start..all).find(|&term| !reaches(row, term, cut)))
                    .unwrap_or(all);
                if *cursor == start {
                    continue;
                }
                self.monitor.check();
                let keys = row.others.keys[start * words..].chunks_exact(words);
                let others = keys.zip(&row.others.coefficients[start..*cursor]);
                if merges {
                    let Terms { keys, coefficients } = &mut table.terms;
                    memory::reserve(keys, words * others.len());
                    memory::reserve(coefficients, others.len());
                    for (key, other) in others {
                        let mut product = N::ZERO;
                        self.numbers.add_product(&mut product, row.coefficient, other);
                        keys.extend(added(&row.key[..words], key));
                        coefficients.push(product);
                    }
                    continue;
                }
                table.make_room(others.len());
                for (key, other) in others {
                    let sum = table.entry(&row.key[..words], key, N::ZERO);
                    self.numbers.add_product(sum, row.coefficient, other);
                }
            }
            self.drain(&mut table, &mut sorted, merges);
        }
        sorted
    }

    /// Moves the table's sums to the end of `sorted`. If it `merges`, they are a few falling runs,
    /// whose keys may repeat.
    fn drain<const WORDS: usize>(
        &self,
        table: &mut Table<N::Number, WORDS>,
        sorted: &mut Of<N>,
        merges: bool,
    ) {
        let words = if WORDS == 0 { self.words } else { WORDS };
        let Terms { keys, coefficients: sums } = &mut table.terms;
        let key = |entry: u128| &keys[entry as u32 as usize * words..][..words];
        let falling = |index: u128| u128::from(key(index)[0] ^ u64::MAX >> 1) << 32 | index;
        let mut order = Vec::from_iter((0..sums.len() as u128).map(falling));
        if merges {
            order.sort()
        } else {
            order.sort_unstable()
        }
        if WORDS != 1 {
            for tied in order.chunk_by_mut(|a, b| a >> 32 == b >> 32) {
                tied.order_by(|&a, &b| compare(key(b).iter().copied(), key(a)));
            }
        }
        memory::reserve(&mut sorted.keys, keys.len());
        memory::reserve(&mut sorted.coefficients, sums.len());
        for same in order
            .chunk_by(|&a, &b| merges && a >> 32 == b >> 32 && (WORDS == 1 || key(a) == key(b)))
        {
            let mut sum = std::mem::replace(&mut sums[same[0] as u32 as usize], N::ZERO);
            for &other in &same[1..] {
                self.numbers.add_product(&mut sum, &sums[other as u32 as usize], &N::ONE);
            }
            self.push(sorted, key(same[0]).iter().copied(), sum);
        }
        keys.clear();
        sums.clear();
        table.slots.fill(0);
    }
}

/// Sums by their keys, with open addressing.
struct Table<C, const WORDS: usize> {
    words: usize,
    /// One more than the position of a term, or zero. There is a power of two of them.
    slots: Vec<u32>,
    /// In the order of their arrival.
    terms: Terms<C>,
}

impl<C, const WORDS: usize> Table<C, WORDS> {
    fn new(words: usize, expected: usize) -> Self {
        Self { words, slots: vec![0; (2 * expected).next_power_of_two()], terms: Terms::ZERO }
    }

    #[inline]
    fn home(&self, key: impl Iterator<Item = u64>) -> usize {
        let mix = |hash: u64, word: u64| {
            let wide = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
            wide as u64 ^ (wide >> 64) as u64
        };
        (key.fold(0, mix) >> 24) as usize & (self.slots.len() - 1)
    }

    fn make_room(&mut self, more: usize) {
        let most = self.terms.len() + more;
        if most > self.terms.coefficients.capacity() {
            let more = most.max(self.slots.len() / 2) - self.terms.len() + self.terms.len() / 2;
            memory::reserve(&mut self.terms.keys, more * self.words);
            memory::reserve(&mut self.terms.coefficients, more);
        }
        if 2 * most > self.slots.len() {
            memory::claim(32 * most);
            self.slots = vec![0; (4 * most).next_power_of_two()];
            for (key, position) in self.terms.keys.chunks_exact(self.words).zip(1..) {
                let mut slot = self.home(key.iter().copied());
                while self.slots[slot] != 0 {
                    slot = (slot + 1) & (self.slots.len() - 1);
                }
                self.slots[slot] = position;
            }
        }
    }

    /// The sum at the key `a + b`.
    #[inline(always)]
    fn entry(&mut self, a: &[u64], b: &[u64], zero: C) -> &mut C {
        let words = if WORDS == 0 { self.words } else { WORDS };
        let mut slot = self.home(added(a, b));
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
