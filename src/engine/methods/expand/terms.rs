//! Sorted lists of terms, and the one operation on them: a sum of products.
//!
//! A monomial is a *key*: its total degree and its exponents, packed into signed words. Keys add
//! when monomials multiply, and compare as results are shown. The products are cut into windows of
//! neighbouring keys, so that each window is collected in a hash table that fits the cache.
//!
//! A *row* is one term of the shorter factor times the whole longer one. Its products come in
//! order, so a cursor in each row shows where the next window starts.

use std::cmp::Ordering;
use std::ops::Range;

use super::numbers::Numbers;
use super::sums_by_key::SumsByKey;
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
pub struct TermList<C> {
    pub keys: Vec<u64>,
    pub coefficients: Vec<C>,
}

impl<C> TermList<C> {
    pub const ZERO: Self = Self { keys: Vec::new(), coefficients: Vec::new() };

    pub fn len(&self) -> usize {
        self.coefficients.len()
    }

    /// Asks for the memory of `more` terms, whose keys have this many `words`.
    pub fn reserve(&mut self, more: usize, words: usize) {
        memory::reserve(&mut self.keys, more * words);
        memory::reserve(&mut self.coefficients, more);
    }
}

/// It is told the number of terms that a sum has so far, and may cut the sum short.
pub type GoesOn<'a> = &'a dyn Fn(usize) -> bool;

pub const TO_THE_END: GoesOn = &|_| true;

/// How the products of a window that have the same key are brought together.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Collection {
    /// They are listed row by row, and a stable sort merges those falling runs.
    Merging,
    Hashing,
}

/// A row: one term, and the terms that it multiplies.
struct Multiple<'a, C> {
    key: &'a [u64],
    coefficient: &'a C,
    others: &'a TermList<C>,
}

/// Arithmetic on lists of terms whose keys share one layout.
pub struct Algebra<'a, N> {
    pub numbers: &'a N,
    /// The length of a key.
    pub words: usize,
    pub monitor: &'a Monitor,
}

pub type TermsOf<N> = TermList<<N as Numbers>::Number>;

#[inline]
fn compare(a: impl Iterator<Item = u64>, b: &[u64]) -> Ordering {
    a.map(|word| word as i64).cmp(b.iter().map(|&word| word as i64))
}

/// The key of the product of two monomials.
#[inline]
pub fn added<'a>(a: &'a [u64], b: &'a [u64]) -> impl Iterator<Item = u64> + 'a {
    a.iter().zip(b).map(|(a, b)| a.wrapping_add(*b))
}

impl<N: Numbers> Algebra<'_, N> {
    pub fn term(&self, key: Vec<u64>, coefficient: N::Number) -> TermsOf<N> {
        memory::claim(8 * key.len());
        match self.numbers.reduced(coefficient) {
            Some(coefficient) => TermList { keys: key, coefficients: vec![coefficient] },
            None => TermList::ZERO,
        }
    }

    pub fn constant(&self, value: N::Number) -> TermsOf<N> {
        self.term(vec![0; self.words], value)
    }

    pub fn one(&self) -> TermsOf<N> {
        self.constant(N::ONE)
    }

    pub fn product(&self, a: &TermsOf<N>, b: &TermsOf<N>) -> TermsOf<N> {
        self.sum_of_products(&[(a, b)], TO_THE_END)
    }

    /// The sum of terms that come in any order.
    pub fn sorted(&self, terms: &TermsOf<N>) -> TermsOf<N> {
        let one = self.one();
        self.sum_of_rows(&Vec::from_iter(self.rows(terms, &one)), TO_THE_END)
    }

    /// The sum of a·b over the pairs, at one step for each product of two terms.
    pub fn sum_of_products(
        &self,
        pairs: &[(&TermsOf<N>, &TermsOf<N>)],
        goes_on: GoesOn,
    ) -> TermsOf<N> {
        let mut rows = Vec::new();
        for &(a, b) in pairs {
            let (short, long) = if a.len() <= b.len() { (a, b) } else { (b, a) };
            rows.extend(self.rows(short, long));
        }
        self.sum_of_rows(&rows, goes_on)
    }

    fn rows<'t>(
        &self,
        terms: &'t TermsOf<N>,
        others: &'t TermsOf<N>,
    ) -> impl Iterator<Item = Multiple<'t, N::Number>> + use<'t, N> {
        let terms = terms.keys.chunks_exact(self.words).zip(&terms.coefficients);
        terms.map(move |(key, coefficient)| Multiple { key, coefficient, others })
    }

    fn sum_of_rows(&self, rows: &[Multiple<N::Number>], goes_on: GoesOn) -> TermsOf<N> {
        self.monitor.check();
        if let [row] = rows {
            return self.single_row(row);
        }
        let cuts = self.cuts(rows);
        let tasks = (cuts.len() + 1).div_ceil(WINDOWS_A_TASK);
        let task = |index: usize| {
            let first = index * WINDOWS_A_TASK;
            let windows = first..(first + WINDOWS_A_TASK).min(cuts.len() + 1);
            if self.numbers.has_overflowed() {
                return TermList::ZERO;
            }
            match self.words {
                1 => self.sum_in_windows::<1>(rows, &cuts, windows),
                2 => self.sum_in_windows::<2>(rows, &cuts, windows),
                _ => self.sum_in_windows::<0>(rows, &cuts, windows),
            }
        };
        if tasks == 1 {
            return task(0);
        }
        // The windows follow one another, so their sums are joined without another sort.
        let mut sum = TermList::ZERO;
        let batch = 2 * parallel::threads();
        for start in (0..tasks).step_by(batch) {
            for part in parallel::map(batch.min(tasks - start), &|at| task(start + at)) {
                sum.reserve(part.len(), self.words);
                sum.keys.extend(part.keys);
                sum.coefficients.extend(part.coefficients);
            }
            if !goes_on(sum.len()) {
                break;
            }
        }
        sum
    }

    fn single_row(&self, row: &Multiple<N::Number>) -> TermsOf<N> {
        let mut multiple = TermList::ZERO;
        multiple.reserve(row.others.len(), self.words);
        for (key, other) in row.others.keys.chunks_exact(self.words).zip(&row.others.coefficients) {
            let mut product = N::ZERO;
            self.numbers.add_product(&mut product, row.coefficient, other);
            self.push(&mut multiple, added(row.key, key), product);
        }
        multiple
    }

    /// Appends a term, unless its coefficient is zero.
    #[inline]
    fn push(&self, terms: &mut TermsOf<N>, key: impl Iterator<Item = u64>, sum: N::Number) {
        if let Some(coefficient) = self.numbers.reduced(sum) {
            let bytes = N::heap_bytes(&coefficient);
            if bytes > 0 {
                memory::claim(bytes);
            }
            terms.keys.extend(key);
            terms.coefficients.push(coefficient);
        }
    }

    /// Falling keys that part the products about evenly, found from a sample of them.
    fn cuts(&self, rows: &[Multiple<N::Number>]) -> Vec<Vec<u64>> {
        const MOST_WINDOWS: usize = 1 << 18;
        let products: usize = rows.iter().map(|row| row.others.len()).sum();
        let window =
            (WINDOW / self.words).max(PRODUCTS_A_ROW * rows.len()).max(products / MOST_WINDOWS);
        if products <= window {
            return Vec::new();
        }
        // The gaps between samples are random, so that they fall in step with no row's length.
        let mean_gap = (window / SAMPLES_A_WINDOW) as u64;
        let mut random = Random::new(0);
        let mut samples = Vec::new();
        let mut next = 0;
        for row in rows {
            while next < row.others.len() {
                let other = &row.others.keys[next * self.words..];
                samples.push(Vec::from_iter(added(row.key, other)));
                next += 1 + (random.word() % (2 * mean_gap)) as usize;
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
    fn sum_in_windows<const WORDS: usize>(
        &self,
        rows: &[Multiple<N::Number>],
        cuts: &[Vec<u64>],
        windows: Range<usize>,
    ) -> TermsOf<N> {
        let words = if WORDS == 0 { self.words } else { WORDS };
        let reaches = |row: &Multiple<N::Number>, term: usize, cut: &[u64]| {
            let key = added(&row.key[..words], &row.others.keys[term * words..][..words]);
            compare(key, &cut[..words]).is_ge()
        };
        // Bisection finds where each row enters the first window.
        let mut cursors = vec![0; rows.len()];
        if windows.start > 0 {
            for (row, low) in rows.iter().zip(&mut cursors) {
                let mut high = row.others.len();
                while *low < high {
                    let middle = (*low + high) / 2;
                    if reaches(row, middle, &cuts[windows.start - 1]) {
                        *low = middle + 1;
                    } else {
                        high = middle;
                    }
                }
            }
        }
        let products: usize = rows.iter().map(|row| row.others.len()).sum();
        let (collection, expected_keys) = if N::IS_WORDS && rows.len() <= FEW_ROWS {
            (Collection::Merging, 0)
        } else {
            (Collection::Hashing, products.min(WINDOW))
        };
        let mut table = SumsByKey::<_, WORDS>::new(words, expected_keys);
        let mut sorted = TermList::ZERO;
        for window in windows {
            let lowest_key = cuts.get(window);
            for (row, cursor) in rows.iter().zip(&mut cursors) {
                let start = *cursor;
                let length = row.others.len();
                *cursor = lowest_key
                    .and_then(|cut| (start..length).find(|&term| !reaches(row, term, cut)))
                    .unwrap_or(length);
                if *cursor == start {
                    continue;
                }
                self.monitor.check();
                let keys = row.others.keys[start * words..].chunks_exact(words);
                let others = keys.zip(&row.others.coefficients[start..*cursor]);
                if collection == Collection::Merging {
                    table.terms.reserve(others.len(), words);
                    let TermList { keys, coefficients } = &mut table.terms;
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
            self.drain(&mut table, &mut sorted, collection);
        }
        sorted
    }

    /// Moves the table's sums to the end of `sorted`, by falling key.
    fn drain<const WORDS: usize>(
        &self,
        table: &mut SumsByKey<N::Number, WORDS>,
        sorted: &mut TermsOf<N>,
        collection: Collection,
    ) {
        let words = if WORDS == 0 { self.words } else { WORDS };
        let TermList { keys, coefficients: sums } = &mut table.terms;
        // An entry holds its term's index in the low 32 bits. Above them is the first word of the
        // key, turned so that rising entries have falling keys.
        let key = |entry: u128| &keys[entry as u32 as usize * words..][..words];
        let falling = |index: u128| u128::from(key(index)[0] ^ u64::MAX >> 1) << 32 | index;
        let mut order = Vec::from_iter((0..sums.len() as u128).map(falling));
        match collection {
            Collection::Merging => order.sort(),
            Collection::Hashing => order.sort_unstable(),
        }
        if WORDS != 1 {
            for tied in order.chunk_by_mut(|a, b| a >> 32 == b >> 32) {
                tied.order_by(|&a, &b| compare(key(b).iter().copied(), key(a)));
            }
        }
        sorted.reserve(sums.len(), words);
        // Hashing has added up the products with equal keys already.
        let keys_repeat = collection == Collection::Merging;
        let have_same_key = |&a: &u128, &b: &u128| {
            keys_repeat && a >> 32 == b >> 32 && (WORDS == 1 || key(a) == key(b))
        };
        for same in order.chunk_by(have_same_key) {
            let mut sum = std::mem::replace(&mut sums[same[0] as u32 as usize], N::ZERO);
            for &other in &same[1..] {
                self.numbers.add_product(&mut sum, &sums[other as u32 as usize], &N::ONE);
            }
            self.push(sorted, key(same[0]).iter().copied(), sum);
        }
        table.clear();
    }
}
