//! Exponent vectors packed into words, so that comparing the words compares them lexicographically.

use std::ops::Range;
use std::sync::Arc;

use num_integer::Integer;

/// The exponents `low, low + stride, ..., high` that one variable may take.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Span {
    pub low: i64,
    pub high: i64,
    /// Zero exactly when `low == high`.
    pub stride: i64,
}

impl Span {
    pub const ZERO: Self = Self::single(0);

    pub const fn single(exponent: i64) -> Self {
        Self { low: exponent, high: exponent, stride: 0 }
    }

    /// The least span that holds all the `exponents`.
    pub fn covering(exponents: impl IntoIterator<Item = i64>) -> Self {
        exponents.into_iter().map(Self::single).reduce(Self::union).unwrap_or(Self::ZERO)
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
            stride: self.stride.gcd(&other.stride).gcd(&(self.low - other.low)),
        }
    }

    pub fn shifted(self, by: i64) -> Self {
        Self { low: self.low + by, high: self.high + by, ..self }
    }

    /// How many exponents the span holds.
    pub fn count(self) -> u64 {
        (self.high - self.low).checked_div(self.stride).unwrap_or(0) as u64 + 1
    }

    /// The exponent at position `digit`.
    pub fn at(self, digit: u64) -> i64 {
        self.low + self.stride * digit as i64
    }

    /// The position of `exponent`, if the span holds it.
    pub fn position(self, exponent: i64) -> Option<u64> {
        let digit = (exponent - self.low).checked_div(self.stride).unwrap_or(0) as u64;
        if digit < self.count() && self.at(digit) == exponent { Some(digit) } else { None }
    }
}

/// The bits of a monomial that hold one variable's digit.
#[derive(Debug, Clone, Copy)]
struct Slot {
    word: usize,
    shift: u32,
    bits: u32,
}

/// What one word of a monomial holds.
#[derive(Debug, Clone)]
struct Word {
    variables: Range<usize>,
    /// Whether a zero digit is a zero exponent for all of them.
    starts_at_zero: bool,
}

/// Where each variable's *digit*, its exponent's position in its span, lies in a packed monomial.
#[derive(Debug, Clone)]
pub struct Layout {
    /// Shared, since thousands of outputs may have thousands of variables each.
    spans: Arc<[Span]>,
    slots: Arc<[Slot]>,
    words: Arc<[Word]>,
}

impl Layout {
    pub fn new(spans: Vec<Span>) -> Self {
        // The last variable gets the lowest bits. The words are counted from the last one here.
        let mut word = 0;
        let mut shift = 0;
        let mut slots = Vec::with_capacity(spans.len());
        for span in spans.iter().rev() {
            let bits = u64::BITS - (span.count() - 1).leading_zeros();
            if shift + bits >= u64::BITS {
                word += 1;
                shift = 0;
            }
            slots.push(Slot { word, shift, bits });
            shift += bits;
        }
        slots.reverse();
        for slot in &mut slots {
            slot.word = word - slot.word;
        }
        let start = |word| slots.partition_point(|slot| slot.word < word);
        let words = (0..=word)
            .map(|word| Word { variables: start(word)..start(word + 1), starts_at_zero: false })
            .collect();
        let mut layout = Self { spans: spans.into(), slots: slots.into(), words };
        layout.mark_words();
        layout
    }

    fn mark_words(&mut self) {
        for Word { variables, starts_at_zero } in Arc::make_mut(&mut self.words) {
            *starts_at_zero = self.spans[variables.clone()].iter().all(|span| span.low == 0);
        }
    }

    pub fn spans(&self) -> &[Span] {
        &self.spans
    }

    /// The number of words in a monomial; at least one.
    pub fn words(&self) -> usize {
        self.words.len()
    }

    #[inline]
    pub fn digit(&self, monomial: &[u64], variable: usize) -> u64 {
        let slot = self.slots[variable];
        monomial[slot.word] >> slot.shift & ((1 << slot.bits) - 1)
    }

    pub fn word_of(&self, variable: usize) -> usize {
        self.slots[variable].word
    }

    /// The bits of a digit in its word.
    pub fn placed(&self, variable: usize, digit: u64) -> u64 {
        digit << self.slots[variable].shift
    }

    /// Tables of the sum over the variables of the exponent less its lowest.
    pub fn offset_sums(&self) -> MonomialTables<u64> {
        let from_zero = |span: &Span| span.shifted(-span.low);
        let layout = Self::new(self.spans.iter().map(from_zero).collect());
        let uses = 4096 / self.words();
        MonomialTables::new(&layout, uses, 0, |_, offset| offset as u64, |a, b| a.wrapping_add(*b))
    }

    /// Writes a digit where there was a zero.
    #[inline]
    pub fn set_digit(&self, monomial: &mut [u64], variable: usize, digit: u64) {
        let slot = self.slots[variable];
        monomial[slot.word] |= digit << slot.shift;
    }

    #[inline]
    pub fn exponent(&self, monomial: &[u64], variable: usize) -> i64 {
        self.spans[variable].at(self.digit(monomial, variable))
    }

    /// The variables whose exponents are not zero, with those. It passes over whole words of
    /// others.
    pub fn occurring(&self, monomial: &[u64]) -> impl Iterator<Item = (usize, i64)> {
        let words = self
            .words
            .iter()
            .zip(monomial)
            .filter(|(word, bits)| !word.starts_at_zero || **bits != 0);
        let variables = words.flat_map(|(word, _)| word.variables.clone());
        variables
            .map(|variable| (variable, self.exponent(monomial, variable)))
            .filter(|&(_, exponent)| exponent != 0)
    }

    /// The monomial with these exponents, which must lie in the spans.
    pub fn pack(&self, exponents: &[i64]) -> Vec<u64> {
        let mut monomial = vec![0; self.words()];
        for (variable, (span, &exponent)) in self.spans.iter().zip(exponents).enumerate() {
            self.set_digit(
                &mut monomial,
                variable,
                span.position(exponent).expect("the span covers it"),
            );
        }
        monomial
    }

    /// Multiplies every monomial in this layout by the one with the given exponents.
    pub fn shift(&mut self, by: &[i64]) {
        if by.iter().all(|&by| by == 0) {
            return;
        }
        for (span, &by) in Arc::make_mut(&mut self.spans).iter_mut().zip(by) {
            *span = span.shifted(by);
        }
        self.mark_words();
    }
}

/// The image of each value that a few neighbouring bits of a monomial can have.
struct Window<T> {
    word: usize,
    shift: u32,
    table: Vec<T>,
}

impl<T> Window<T> {
    #[inline]
    fn entry(&self, monomial: &[u64]) -> &T {
        &self.table[(monomial[self.word] >> self.shift) as usize & (self.table.len() - 1)]
    }
}

/// A homomorphism from packed monomials to a monoid, such as the value at a point or a weighted
/// degree, at one table lookup for every few bits and not one operation for every variable.
pub struct MonomialTables<T> {
    origin: T,
    windows: Vec<Window<T>>,
    /// For each word, its windows.
    of_words: Vec<Range<usize>>,
}

impl<T: Clone> MonomialTables<T> {
    /// `power(variable, exponent)` is the image of that power; the tables are sized for `uses`
    /// calls.
    pub fn new(
        layout: &Layout,
        uses: usize,
        identity: T,
        power: impl Fn(usize, i64) -> T,
        combine: impl Fn(&T, &T) -> T,
    ) -> Self {
        let mut origin = identity.clone();
        // Bit k of a variable's digit stands for the variable to the power 2^k times its stride.
        let mut bit_images = vec![Vec::new(); layout.words()];
        for (variable, (span, slot)) in
            layout.spans.iter().zip(layout.slots.iter()).enumerate().rev()
        {
            origin = combine(&origin, &power(variable, span.low));
            let doubled = |image: &T| Some(combine(image, image));
            let images = std::iter::successors(Some(power(variable, span.stride)), doubled);
            bit_images[slot.word].extend(images.take(slot.bits as usize));
        }
        // A table has at most a quarter as many entries as it has uses, and fits the cache.
        let width = uses.max(1).ilog2().saturating_sub(2).clamp(2, 11) as usize;
        let mut windows = Vec::new();
        let mut of_words = Vec::new();
        for (word, images) in bit_images.iter().enumerate() {
            of_words.push(windows.len()..windows.len() + images.len().div_ceil(width));
            for (index, bits) in images.chunks(width).enumerate() {
                let mut table = vec![identity.clone()];
                for bit in bits {
                    let upper: Vec<T> = table.iter().map(|lower| combine(lower, bit)).collect();
                    table.extend(upper);
                }
                windows.push(Window { word, shift: (index * width) as u32, table });
            }
        }
        Self { origin, windows, of_words }
    }

    /// The image of the monomial whose digits are all zero.
    pub fn origin(&self) -> &T {
        &self.origin
    }

    /// For each table, the entry of a monomial in it.
    pub fn lookups(&self) -> impl Iterator<Item = impl Fn(&[u64]) -> T> {
        self.windows.iter().map(|window| |monomial: &[u64]| window.entry(monomial).clone())
    }

    /// The table of the lowest bits of the last word, which neighbours in display order differ in.
    pub fn lowest(&self, last_word: usize) -> Option<&[T]> {
        let window = self.windows.iter().find(|window| window.word == last_word)?;
        Some(&window.table)
    }

    /// The monomial's image, as its entries in the tables combined.
    #[inline]
    pub fn fold(&self, monomial: &[u64], combine: impl Fn(&T, &T) -> T) -> T {
        let mut image = self.origin.clone();
        // Among many variables, most words are zero.
        for (windows, _) in self.of_words.iter().zip(monomial).filter(|(_, word)| **word != 0) {
            for window in &self.windows[windows.clone()] {
                image = combine(&image, window.entry(monomial));
            }
        }
        image
    }

    /// The same for monomials that lie one after another. One table at a time stays in cache.
    #[inline]
    pub fn fold_all(&self, monomials: &[u64], combine: impl Fn(&T, &T) -> T) -> Vec<T> {
        if self.of_words.len() > 1 {
            return monomials
                .chunks_exact(self.of_words.len())
                .map(|monomial| self.fold(monomial, &combine))
                .collect();
        }
        let mut images = vec![self.origin.clone(); monomials.len()];
        for Window { shift, table, .. } in &self.windows {
            let shift = *shift;
            let table = &table[..];
            let mask = table.len() - 1;
            for (image, word) in images.iter_mut().zip(monomials) {
                *image = combine(image, &table[(word >> shift) as usize & mask]);
            }
        }
        images
    }
}
