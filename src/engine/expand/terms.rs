//! Sorted lists of terms, and the one operation on them: a sum of products.
//!
//! A monomial is a *key*: its total degree and its exponents, packed into signed words. Keys add
//! when monomials multiply, and compare as results are shown. The products are cut into windows of
//! neighbouring keys, so that each window is collected in a hash table that fits the cache.

use std::cmp::Ordering;

use super::numbers::Numbers;
use crate::field::Random;
use crate::memory;
use crate::monitor::Monitor;
use crate::parallel;

/// The words of keys that a window's products hold, unless there are very many rows.
const WINDOW: usize = if cfg!(test) { 1 << 6 } else { 1 << 15 };
/// Each window searches every row for its part, which so many products a row pay for.
const PRODUCTS_A_ROW: usize = 32;
const SAMPLES_A_WINDOW: usize = 8;
/// A row of no more terms than this is cheap enough to finish before an interruption is seen.
const UNCHECKED_ROW: usize = 64;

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
        let window = |index: usize| {
            let cut = |index: usize| cuts.get(index).map(Vec::as_slice);
            let (above, least) = (cut(index.wrapping_sub(1)), cut(index));
            match self.words {
                _ if self.numbers.has_overflowed() => Terms::ZERO,
                1 => self.window::<1>(rows, above, least),
                2 => self.window::<2>(rows, above, least),
                _ => self.window::<0>(rows, above, least),
            }
        };
        if cuts.is_empty() {
            return window(0);
        }
        let (mut sum, batch) = (Terms::ZERO, 4 * parallel::threads());
        for start in (0..=cuts.len()).step_by(batch) {
            for part in parallel::map(batch.min(cuts.len() + 1 - start), &|at| window(start + at)) {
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
        const MOST_WINDOWS: usize = 1 << 16;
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
        samples.sort_unstable_by(|a, b| compare(b.iter().copied(), a));
        let mut cuts: Vec<_> = samples.into_iter().step_by(SAMPLES_A_WINDOW).skip(1).collect();
        cuts.dedup();
        cuts
    }

    /// The sum of the products whose keys are below `above`, and no less than `least`. `WORDS` is
    /// the length of a key, or zero for any length.
    fn window<const WORDS: usize>(
        &self,
        rows: &[Row<N::Number>],
        above: Option<&[u64]>,
        least: Option<&[u64]>,
    ) -> Of<N> {
        let words = if WORDS == 0 { self.words } else { WORDS };
        let part = |row: &Row<N::Number>| {
            let reach = |cut: &[u64], mut low: usize| {
                let mut high = row.others.len();
                while low < high {
                    let middle = (low + high) / 2;
                    let key = added(&row.key[..words], &row.others.keys[middle * words..][..words]);
                    let is_below = compare(key, &cut[..words]).is_lt();
                    (low, high) = if is_below { (low, middle) } else { (middle + 1, high) };
                }
                low
            };
            let start = above.map_or(0, |cut| reach(cut, 0));
            start..least.map_or(row.others.len(), |cut| reach(cut, start))
        };
        let parts: Vec<_> = rows.iter().map(part).collect();
        let products: usize = parts.iter().map(ExactSizeIterator::len).sum();
        let mut table = Table::<_, WORDS>::new(words, products.min(WINDOW));
        for (row, part) in rows.iter().zip(parts) {
            if part.len() > UNCHECKED_ROW {
                self.monitor.check();
            }
            table.make_room(part.len());
            let keys = row.others.keys[part.start * words..].chunks_exact(words);
            for (key, other) in keys.zip(&row.others.coefficients[part]) {
                let sum = table.entry(&row.key[..words], key, N::ZERO);
                self.numbers.add_product(sum, row.coefficient, other);
            }
        }
        self.monitor.check();
        let Terms { keys, coefficients: mut sums } = table.terms;
        let key = |index: u32| &keys[index as usize * words..][..words];
        let mut order: Vec<_> = (0..sums.len() as u32).map(|i| (key(i)[0] as i64, i)).collect();
        match WORDS {
            1 => order.sort_unstable_by_key(|entry| !entry.0),
            // Rows leave long runs, which this sort merges.
            _ => order.sort_by(|a, b| {
                b.0.cmp(&a.0).then_with(|| compare(key(b.1).iter().copied(), key(a.1)))
            }),
        }
        let mut sorted = Terms::ZERO;
        memory::reserve(&mut sorted.keys, keys.len());
        memory::reserve(&mut sorted.coefficients, sums.len());
        for (_, index) in order {
            let sum = std::mem::replace(&mut sums[index as usize], N::ZERO);
            self.push(&mut sorted, key(index).iter().copied(), sum);
        }
        sorted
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
