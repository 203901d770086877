//! Polynomials over a small prime field, modulo a sparse one, with one vector for each word.
//!
//! A word of 32 bits holds one coefficient or several, spaced so that the product of two words is
//! the product of their polynomials (Kronecker's substitution). An element of w words then
//! multiplies in w^2 steps. The loops run over `N` lanes, and the compiler vectorises them.

use std::mem::take;

pub const MOST_WORDS: usize = 12;

/// One word of each lane's element.
type Row<const N: usize> = [u32; N];
/// From the lowest word up; the unused ones are zero.
pub type Rows<const N: usize> = [Row<N>; MOST_WORDS];

/// A sum of products, not yet reduced.
pub struct Sum<const N: usize> {
    rows: [Row<N>; 2 * MOST_WORDS],
    /// No slot exceeds this.
    load: u32,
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
    /// A full slot, and the slots that one multiplication can divide by the prime.
    full: u32,
    spaced: u32,
    /// 2^slot_bits / p; for whole words, 1 / p modulo 2^32.
    reciprocal: u32,
    /// The variable to the power of the degree, reduced.
    overflow: Vec<Row<N>>,
    /// What one product, and one product with the overflow, can add to a slot.
    product_load: u32,
    overflow_load: u32,
}

/// Runs `body` for each lane. A closure might not be inlined.
macro_rules! each {
    ($lane:ident => $body:expr) => {
        #[allow(clippy::needless_range_loop, reason = "one index serves several rows")]
        for $lane in 0..N {
            $body;
        }
    };
}

impl<const N: usize> Arithmetic<N> {
    /// `None` if the overflow reaches the top word, and so might never be rid of.
    pub fn new(shape: Shape, overflow: &Rows<1>) -> Option<Self> {
        let Shape { prime, style, slots, slot_bits, words } = shape;
        let length = overflow.iter().rposition(|word| word[0] != 0)? + 1;
        let (full, is_slotted) = (u32::MAX >> (32 - slot_bits), style == Style::Slots);
        let newton =
            |inverse: u32, _| inverse.wrapping_mul(2u32.wrapping_sub(prime.wrapping_mul(inverse)));
        let load = |weight: u64| if is_slotted { weight as u32 * (prime - 1) } else { 0 };
        (length < words || style == Style::Whole).then(|| Self {
            shape,
            ones: (0..slots).map(|slot| 1 << (slot * slot_bits)).sum(),
            full,
            spaced: if slots == 4 { full | full << 16 } else { full },
            reciprocal: if is_slotted { full / prime } else { (0..5).fold(1, newton) },
            overflow: overflow[..length].iter().map(|word| [word[0]; N]).collect(),
            product_load: load(u64::from(slots) * words as u64 * u64::from(prime - 1)),
            overflow_load: load(shape.unpack(overflow).sum()),
        })
    }

    /// Takes the prime from the slots that reach it, which must be below twice that.
    #[inline(always)]
    fn folded(&self, word: u32) -> u32 {
        let (prime, top) = (self.shape.prime, self.shape.slot_bits - 1);
        let bias = ((1 << top) - prime) * self.ones;
        word.wrapping_sub((word.wrapping_add(bias) >> top & self.ones).wrapping_mul(prime))
    }

    #[inline(always)]
    fn reduce(&self, rows: &mut [Row<N>]) {
        let Shape { prime, style, slots, slot_bits, .. } = self.shape;
        if style != Style::Slots {
            return;
        }
        for row in rows {
            let mut quotients = [0; N];
            for phase in 0..if slots == 3 { 3 } else { 2 } {
                let shift = phase * slot_bits;
                each!(lane => {
                    let product = (row[lane] >> shift & self.spaced).wrapping_mul(self.reciprocal);
                    quotients[lane] |= (product >> slot_bits & self.spaced) << shift;
                });
            }
            each!(lane => row[lane] = self.folded(row[lane].wrapping_sub(quotients[lane].wrapping_mul(prime))));
        }
    }

    #[inline(always)]
    pub fn add(&self, sum: &mut Rows<N>, a: &Rows<N>, b: &Rows<N>) {
        for ((sum, a), b) in sum.iter_mut().zip(a).zip(b).take(self.shape.words) {
            each!(lane => sum[lane] = self.folded(a[lane].wrapping_add(b[lane])));
        }
    }

    #[inline(always)]
    pub fn sub(&self, difference: &mut Rows<N>, a: &Rows<N>, b: &Rows<N>) {
        let primes = self.shape.prime * self.ones;
        for ((difference, a), b) in difference.iter_mut().zip(a).zip(b).take(self.shape.words) {
            each!(lane => difference[lane] = self.folded(a[lane].wrapping_add(primes).wrapping_sub(b[lane])));
        }
    }

    #[inline(always)]
    pub fn start(&self, first: Option<&Rows<N>>) -> Sum<N> {
        let mut sum = Sum { rows: [[0; N]; 2 * MOST_WORDS], load: self.shape.prime - 1 };
        if let Some(first) = first {
            sum.rows[..self.shape.words].copy_from_slice(&first[..self.shape.words]);
        }
        sum
    }

    #[inline(always)]
    pub fn add_product(&self, sum: &mut Sum<N>, a: &Rows<N>, b: &Rows<N>) {
        let words = self.shape.words;
        self.accumulate(sum, &a[..words], &b[..words], self.product_load);
    }

    /// Leaves the sum's upper words zero.
    #[inline(always)]
    pub fn finish(&self, sum: &mut Sum<N>, result: &mut Rows<N>) {
        let (words, spill) = (self.shape.words, usize::from(self.shape.style != Style::Whole));
        let mut upper = words - 1 + spill;
        while upper > 0 {
            for (row, own) in result[..upper].iter_mut().zip(&mut sum.rows[words..]) {
                each!(lane => row[lane] = take(&mut own[lane]));
            }
            self.reduce(&mut result[..upper]);
            self.accumulate(sum, &result[..upper], &self.overflow, self.overflow_load);
            upper = (upper + self.overflow.len() - 1 + spill).saturating_sub(words);
        }
        result[..words].iter_mut().zip(&sum.rows).for_each(|(row, own)| *row = *own);
        self.reduce(&mut result[..words]);
    }

    #[inline(always)]
    fn accumulate(&self, sum: &mut Sum<N>, a: &[Row<N>], b: &[Row<N>], load: u32) {
        let Shape { prime, style, slots, slot_bits, words } = self.shape;
        if style == Style::Slots && sum.load + load > self.full {
            self.reduce(&mut sum.rows[..2 * words]);
            sum.load = prime - 1;
        }
        sum.load += load;
        let (width, mask) = (slots * slot_bits, self.full.wrapping_mul(self.ones));
        for column in 0..a.len() + b.len() - 1 {
            let first = (column + 1).saturating_sub(b.len());
            let pairs = a[first..].iter().zip(b[..=column - first].iter().rev());
            let [lower, upper] =
                sum.rows[column..].first_chunk_mut().expect("a sum is twice as long");
            let mut total = [0u64; N];
            if style == Style::Parity {
                for (a, b) in pairs {
                    each!(lane => total[lane] ^= u64::from(a[lane]) * u64::from(b[lane]));
                }
                each!(lane => lower[lane] ^= total[lane] as u32 & self.ones);
                each!(lane => upper[lane] ^= (total[lane] >> width) as u32 & self.ones);
                continue;
            }
            for (a, b) in pairs {
                each!(lane => total[lane] = total[lane].wrapping_add(u64::from(a[lane]) * u64::from(b[lane])));
            }
            if style == Style::Slots {
                each!(lane => lower[lane] = lower[lane].wrapping_add(total[lane] as u32 & mask));
                each!(lane => upper[lane] = upper[lane].wrapping_add((total[lane] >> width) as u32));
                continue;
            }
            let below = |value: u32, modulus: u32| value.min(value.wrapping_sub(modulus));
            each!(lane => {
                let multiple = (total[lane] as u32).wrapping_mul(self.reciprocal);
                let correction = ((u64::from(multiple) * u64::from(prime)) >> 32) as u32;
                let high = below(below((total[lane] >> 32) as u32, 2 * prime), prime);
                let residue = below(high.wrapping_add(prime).wrapping_sub(correction), prime);
                lower[lane] = below(lower[lane].wrapping_add(residue), prime);
            });
        }
    }
}
