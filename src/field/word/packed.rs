//! Polynomials over a small prime field, modulo a sparse one, with one vector for each word.
//!
//! A word of 32 bits holds one coefficient or several, spaced so that the product of two words is
//! the product of their polynomials (Kronecker's substitution). An element of w words then
//! multiplies in w^2 steps. One lane serves single elements, and sixteen serve the kernels.

use std::mem::replace;
use std::ops::Range;

use super::rows::Instructions;

pub const MOST_WORDS: usize = 12;

/// One word of each lane's element.
type Row<const N: usize> = [u32; N];
/// From the lowest word up; the unused ones are zero.
pub type Rows<const N: usize> = [Row<N>; MOST_WORDS];

/// A sum of products, not yet reduced. It is zero when it is new, and again once it is finished.
#[repr(C)]
pub struct Sum<const N: usize> {
    /// For each place, the products of the words whose places add up to it.
    columns: [[u64; N]; 2 * MOST_WORDS],
    /// What has been taken out of the columns, as words.
    rows: [Row<N>; 2 * MOST_WORDS],
    /// What the products since the last reduction have used of its room.
    load: u32,
}

impl<const N: usize> Sum<N> {
    pub const ZERO: Self =
        Self { columns: [[0; N]; 2 * MOST_WORDS], rows: [[0; N]; 2 * MOST_WORDS], load: 0 };
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Style {
    /// In characteristic two only a slot's lowest bit counts, so sums never carry.
    Parity,
    /// Slots add up until they are full.
    Slots,
    /// One coefficient a word, in Montgomery's form.
    Whole,
}

/// How coefficients lie in words.
#[derive(Debug, Clone, Copy)]
pub struct Shape {
    prime: u32,
    style: Style,
    slots: u32,
    slot_bits: u32,
    pub words: usize,
}

impl Shape {
    /// The densest that holds a product, for a degree above one. `None` if it takes too many words.
    pub fn new(prime: u64, degree: usize) -> Option<Self> {
        let prime = u32::try_from(prime).ok().filter(|&prime| prime < 1 << 31)?;
        let load = degree as u128 * u128::from(prime - 1).pow(2) + u128::from(prime);
        let divides =
            |&slots: &u32| degree.is_multiple_of(slots as usize) && degree > slots as usize;
        let has_room = |&slots: &u32| divides(&slots) && load >> (32 / slots) == 0;
        let (style, slots, slot_bits) = match (2..=4).rev().find(has_room) {
            _ if prime == 2 => (Style::Parity, (1..=8).rev().find(divides)?, 4),
            Some(slots) => (Style::Slots, slots, 32 / slots),
            None if load >> 64 == 0 && (degree as u64 * u64::from(prime)) >> 34 == 0 => {
                (Style::Whole, 1, 32)
            }
            None => return None,
        };
        let words = degree / slots as usize;
        (2..=MOST_WORDS).contains(&words).then_some(Self { prime, style, slots, slot_bits, words })
    }

    /// What a coefficient is multiplied by when it is stored.
    pub fn scale(&self) -> u64 {
        if self.style == Style::Whole { (1 << 32) % u64::from(self.prime) } else { 1 }
    }

    /// The words of these coefficients, which are scaled already.
    pub fn pack(&self, coefficients: impl Iterator<Item = u64>) -> Rows<1> {
        let mut words = Rows::default();
        for (coefficient, at) in coefficients.zip(0..) {
            words[(at / self.slots) as usize][0] |=
                (coefficient << (at % self.slots * self.slot_bits)) as u32;
        }
        words
    }

    pub fn unpack(&self, words: &Rows<1>) -> impl Iterator<Item = u64> {
        let slot = |at: u32| {
            u64::from(words[(at / self.slots) as usize][0]) >> (at % self.slots * self.slot_bits)
        };
        (0..self.slots * self.words as u32).map(move |at| slot(at) & ((1 << self.slot_bits) - 1))
    }
}

#[derive(Clone)]
pub struct Arithmetic<const N: usize> {
    shape: Shape,
    /// The lowest bit of every slot.
    ones: u32,
    /// A full slot.
    full: u32,
    /// For slots, 2^16 / p in each half. Rounded up, it gives short slots their exact quotients;
    /// rounded down, those of 16 bits theirs or one less. For whole words, 1 / p modulo 2^32.
    reciprocal: u32,
    /// The variable to the power of the degree, reduced.
    overflow: Vec<Row<N>>,
    /// How much a sum can take, and how much of that one product and one with the overflow take.
    room: u32,
    product_load: u32,
    overflow_load: u32,
}

impl<const N: usize> Arithmetic<N> {
    /// `None` if the overflow reaches the top word, and so might never be rid of.
    pub fn new(shape: Shape, overflow: &Rows<1>) -> Option<Self> {
        let Shape { prime, style, slots, slot_bits, words } = shape;
        let length = overflow.iter().rposition(|word| word[0] != 0)? + 1;
        let (full, is_slotted) = (u32::MAX >> (32 - slot_bits), style == Style::Slots);
        let newton =
            |inverse: u32, _| inverse.wrapping_mul(2u32.wrapping_sub(prime.wrapping_mul(inverse)));
        // Slots count their own values, and whole words their products.
        let (room, product_load, overflow_load) = match style {
            Style::Parity => (0, 0, 0),
            Style::Slots => {
                let weight = shape.unpack(overflow).sum::<u64>() as u32;
                (
                    full - (prime - 1),
                    slots * words as u32 * (prime - 1).pow(2),
                    weight * (prime - 1),
                )
            }
            Style::Whole => {
                let most =
                    (u64::MAX / u64::from(prime - 1).pow(2)).min((1 << 34) / u64::from(prime));
                (most.min(1 << 30) as u32, words as u32, length as u32)
            }
        };
        (length < words || style == Style::Whole).then(|| Self {
            shape,
            ones: (0..slots).map(|slot| 1 << (slot * slot_bits)).sum(),
            full,

            reciprocal: if is_slotted {
                (0xffff / prime + u32::from(slot_bits < 16)) * 0x1_0001
            } else {
                (0..5).fold(1, newton)
            },
            overflow: overflow[..length].iter().map(|word| [word[0]; N]).collect(),
            room,
            product_load,
            overflow_load,
        })
    }

    /// Takes the prime from the slots that reach it, which must be below twice that.
    #[inline(always)]
    fn folded<I: Instructions<N>>(&self, cpu: I, shape: Shape, row: I::Row) -> I::Row {
        let Shape { prime, style, slot_bits, .. } = shape;
        if style == Style::Whole {
            return below(cpu, row, prime);
        }
        let biased = cpu.add(row, cpu.splat(((1 << (slot_bits - 1)) - prime) * self.ones));
        let reached =
            cpu.and(cpu.shift_down(biased, cpu.splat(slot_bits - 1)), cpu.splat(self.ones));
        cpu.sub(row, cpu.mul(reached, cpu.splat(prime)))
    }

    /// The quotient by the prime of the slot from bit `start` on, in its place.
    #[inline(always)]
    fn quotient<I: Instructions<N>>(&self, cpu: I, row: I::Row, start: u32) -> I::Row {
        let slot = cpu.and(cpu.shift_down(row, cpu.splat(start)), cpu.splat(self.full));
        cpu.shift_up(cpu.mul_high(slot, cpu.splat(self.reciprocal)), cpu.splat(start))
    }

    #[inline(always)]
    fn reduced<I: Instructions<N>>(&self, cpu: I, shape: Shape, words: &Row<N>) -> Row<N> {
        let (row, reciprocal) = (cpu.load(words), cpu.splat(self.reciprocal));
        let quotients = match shape.slot_bits {
            8 => {
                let (mask, byte) = (cpu.splat(0x00ff_00ff), cpu.splat(8));
                let upper = cpu.mul_high(cpu.and(cpu.shift_down(row, byte), mask), reciprocal);
                cpu.add(cpu.mul_high(cpu.and(row, mask), reciprocal), cpu.shift_up(upper, byte))
            }
            10 => cpu.add(
                cpu.add(self.quotient(cpu, row, 0), self.quotient(cpu, row, 10)),
                self.quotient(cpu, row, 20),
            ),
            16 => cpu.mul_high(row, reciprocal),
            _ => return *words,
        };
        let rest = cpu.sub(row, cpu.mul(quotients, cpu.splat(shape.prime)));
        cpu.words(if shape.slot_bits == 16 { self.folded(cpu, shape, rest) } else { rest })
    }

    #[inline(always)]
    pub fn add<I: Instructions<N>>(&self, cpu: I, sum: &mut Rows<N>, a: &Rows<N>, b: &Rows<N>) {
        for at in 0..self.shape.words {
            sum[at] = cpu.words(self.folded(
                cpu,
                self.shape,
                cpu.add(cpu.load(&a[at]), cpu.load(&b[at])),
            ));
        }
    }

    #[inline(always)]
    pub fn sub<I: Instructions<N>>(&self, cpu: I, rest: &mut Rows<N>, a: &Rows<N>, b: &Rows<N>) {
        for at in 0..self.shape.words {
            let negated = cpu.sub(cpu.splat(self.shape.prime * self.ones), cpu.load(&b[at]));
            rest[at] = cpu.words(self.folded(cpu, self.shape, cpu.add(cpu.load(&a[at]), negated)));
        }
    }

    /// Makes a sum of zero equal to `first`.
    #[inline(always)]
    pub fn start<I: Instructions<N>>(&self, cpu: I, sum: &mut Sum<N>, first: &Rows<N>) {
        for (row, start) in sum.rows.iter_mut().zip(&first[..self.shape.words]) {
            *row = cpu.words(cpu.add(cpu.load(row), cpu.load(start)));
        }
    }

    #[inline(always)]
    pub fn add_product<I: Instructions<N>>(
        &self,
        cpu: I,
        sum: &mut Sum<N>,
        a: &Rows<N>,
        b: &Rows<N>,
    ) {
        self.make_room(cpu, self.shape, sum, self.product_load);
        // With its length known, a short product unrolls, and its words stay in registers.
        match self.shape.words {
            words if self.shape.style == Style::Parity => {
                self.accumulate(cpu, sum, &a[..words], &b[..words])
            }
            2 => self.accumulate_few::<I, 2>(cpu, sum, a, b),
            3 if N > 1 => self.accumulate_few::<I, 3>(cpu, sum, a, b),
            4 if N > 1 => self.accumulate_few::<I, 4>(cpu, sum, a, b),
            5 if N > 1 => self.accumulate_few::<I, 5>(cpu, sum, a, b),
            6 if N > 1 => self.accumulate_few::<I, 6>(cpu, sum, a, b),
            words => self.accumulate(cpu, sum, &a[..words], &b[..words]),
        }
    }

    #[inline(always)]
    pub fn finish<I: Instructions<N>>(&self, cpu: I, sum: &mut Sum<N>, result: &mut Rows<N>) {
        // With the slots known, the loops hold no choices.
        let known = |style, slots| Shape { style, slots, slot_bits: 32 / slots, ..self.shape };
        match (self.shape.style, self.shape.slots) {
            (Style::Slots, 4) => self.finish_as(cpu, known(Style::Slots, 4), sum, result),
            (Style::Slots, 2) => self.finish_as(cpu, known(Style::Slots, 2), sum, result),
            (Style::Whole, _) => self.finish_as(cpu, known(Style::Whole, 1), sum, result),
            _ => self.finish_as(cpu, self.shape, sum, result),
        }
    }

    #[inline(always)]
    fn finish_as<I: Instructions<N>>(
        &self,
        cpu: I,
        shape: Shape,
        sum: &mut Sum<N>,
        result: &mut Rows<N>,
    ) {
        let (words, spill) = (shape.words, usize::from(shape.style != Style::Whole));
        let mut columns = 2 * words - 1;
        // The words above the degree come back in, times the overflow.
        while let upper @ 1.. = (columns + spill).saturating_sub(words) {
            self.settle(cpu, shape, sum, words - spill..columns);
            for (at, row) in result[..upper].iter_mut().enumerate() {
                *row = self.reduced(cpu, shape, &replace(&mut sum.rows[words + at], [0; N]));
            }
            self.make_room(cpu, shape, sum, self.overflow_load);
            match self.overflow.len() {
                1 => self.accumulate(cpu, sum, &self.overflow[..1], &result[..upper]),
                _ => self.accumulate(cpu, sum, &self.overflow, &result[..upper]),
            }
            columns = upper + self.overflow.len() - 1;
        }
        self.settle(cpu, shape, sum, 0..words - spill);
        for (row, unreduced) in result[..words].iter_mut().zip(&mut sum.rows) {
            *row = self.reduced(cpu, shape, &replace(unreduced, [0; N]));
        }
        sum.load = 0;
    }

    #[inline(always)]
    fn make_room<I: Instructions<N>>(&self, cpu: I, shape: Shape, sum: &mut Sum<N>, load: u32) {
        if sum.load + load > self.room {
            self.settle(cpu, shape, sum, 0..2 * shape.words - 1);
            for row in &mut sum.rows[..2 * shape.words] {
                *row = self.reduced(cpu, shape, row);
            }
            sum.load = 0;
        }
        sum.load += load;
    }

    #[inline(always)]
    fn accumulate<I: Instructions<N>>(&self, cpu: I, sum: &mut Sum<N>, a: &[Row<N>], b: &[Row<N>]) {
        macro_rules! add_with {
            ($join:ident) => {
                for (column, stored) in sum.columns[..a.len() + b.len() - 1].iter_mut().enumerate()
                {
                    let mut total = cpu.load_wide(stored);
                    for at in (column + 1).saturating_sub(b.len())..a.len().min(column + 1) {
                        let product = cpu.product(cpu.load(&a[at]), cpu.load(&b[column - at]));
                        total = cpu.$join(total, product);
                    }
                    *stored = cpu.wide_words(total);
                }
            };
        }
        if self.shape.style == Style::Parity { add_with!(wide_xor) } else { add_with!(wide_add) }
    }

    #[inline(always)]
    fn accumulate_few<I: Instructions<N>, const WORDS: usize>(
        &self,
        cpu: I,
        sum: &mut Sum<N>,
        a: &Rows<N>,
        b: &Rows<N>,
    ) {
        // The columns that the next word of `a` reaches.
        let mut window = [cpu.load_wide(&[0; N]); WORDS];
        for (shift, word) in a[..WORDS].iter().enumerate() {
            for at in 0..WORDS {
                window[at] =
                    cpu.wide_add(window[at], cpu.product(cpu.load(word), cpu.load(&b[at])));
            }
            sum.columns[shift] =
                cpu.wide_words(cpu.wide_add(cpu.load_wide(&sum.columns[shift]), window[0]));
            for at in 1..WORDS {
                window[at - 1] = window[at];
            }
            window[WORDS - 1] = cpu.load_wide(&[0; N]);
        }
        for (column, carried) in sum.columns[WORDS..2 * WORDS - 1].iter_mut().zip(window) {
            *column = cpu.wide_words(cpu.wide_add(cpu.load_wide(column), carried));
        }
    }

    /// Moves these columns into the rows.
    #[inline(always)]
    fn settle<I: Instructions<N>>(
        &self,
        cpu: I,
        shape: Shape,
        sum: &mut Sum<N>,
        columns: Range<usize>,
    ) {
        let Shape { prime, style, slots, slot_bits, .. } = shape;
        let (mut carry, end) = (cpu.splat(0), columns.end);
        for column in columns {
            let total = cpu.load_wide(&replace(&mut sum.columns[column], [0; N]));
            let ([low, mut high], stored) = (cpu.halves(total), &mut sum.rows[column]);
            if let width @ ..32 = slots * slot_bits {
                high = cpu.add(
                    cpu.shift_up(high, cpu.splat(32 - width)),
                    cpu.shift_down(low, cpu.splat(width)),
                );
            }
            match style {
                Style::Parity => {
                    let mask = cpu.splat(self.ones);
                    *stored =
                        cpu.words(cpu.xor(cpu.load(stored), cpu.xor(cpu.and(low, mask), carry)));
                    carry = cpu.and(high, mask);
                }
                Style::Slots => {
                    let low = cpu.and(low, cpu.splat(self.full * self.ones));
                    (*stored, carry) =
                        (cpu.words(cpu.add(cpu.load(stored), cpu.add(low, carry))), high);
                }
                Style::Whole => {
                    let multiple = cpu.mul(low, cpu.splat(self.reciprocal));
                    let [_, correction] = cpu.halves(cpu.product(multiple, cpu.splat(prime)));
                    let high = below(cpu, below(cpu, high, 2 * prime), prime);
                    let residue =
                        below(cpu, cpu.sub(cpu.add(high, cpu.splat(prime)), correction), prime);
                    *stored = cpu.words(below(cpu, cpu.add(cpu.load(stored), residue), prime));
                }
            }
        }
        let next = cpu.load(&sum.rows[end]);
        sum.rows[end] = cpu.words(if style == Style::Parity {
            cpu.xor(next, carry)
        } else {
            cpu.add(next, carry)
        });
    }
}

/// Takes the modulus from the words that reach it.
#[inline(always)]
fn below<const N: usize, I: Instructions<N>>(cpu: I, row: I::Row, modulus: u32) -> I::Row {
    cpu.min(row, cpu.sub(row, cpu.splat(modulus)))
}
