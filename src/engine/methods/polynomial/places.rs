//! Undoing Kronecker's substitution: a packed number is read digit by digit, in mixed radix, and
//! each digit is turned into bits of a monomial, by a table where one is small enough.

use crate::poly::layout::{Layout, Span};

/// A place holds the exponents of several variables if a table of at most this many has them all.
const TABLE_LENGTH: u64 = 1 << 9;
/// No monomial has this word. It stands for an exponent that its variable's stride rules out.
pub const IMPOSSIBLE: u64 = u64::MAX;

/// One digit of a packed number.
pub struct Place {
    pub variable: usize,
    /// The number of its values.
    radix: u64,
    reciprocal: u64,
    /// Where the variable lies in a monomial.
    pub word: usize,
    /// For each value, the bits in that word of this variable and the next few. It may be empty.
    pub table: Vec<u64>,
}

/// The radix of a variable's digit, which is its exponent less the lowest.
pub fn radix(span: &Span) -> u64 {
    (span.high - span.low) as u64 + 1
}

/// The places of these variables, from the lowest up, with no tables.
pub fn plain(layout: &Layout, variables: &[usize]) -> Vec<Place> {
    variables.iter().map(|&variable| Place::new(layout, variable)).collect()
}

/// The same with tables, in which neighbours of small radix share a place.
pub fn tabulated(layout: &Layout, variables: &[usize]) -> Vec<Place> {
    let mut places = Vec::<Place>::new();
    for &variable in variables {
        let mut place = Place::new(layout, variable);
        if place.radix <= TABLE_LENGTH {
            let span = layout.spans()[variable];
            for exponent in span.low..=span.high {
                let digit = span.position(exponent);
                place.table.push(digit.map_or(IMPOSSIBLE, |digit| layout.placed(variable, digit)));
            }
        }
        match places.last_mut() {
            Some(lower)
                if lower.word == place.word && lower.radix <= TABLE_LENGTH / place.radix =>
            {
                lower.take_in(&place);
            }
            _ => places.push(place),
        }
    }
    places
}

impl Place {
    fn new(layout: &Layout, variable: usize) -> Self {
        let radix = radix(&layout.spans()[variable]);
        let word = layout.word_of(variable);
        Self { variable, radix, reciprocal: u64::MAX / radix, word, table: Vec::new() }
    }

    /// Becomes one digit for itself and the next higher place. Both have tables.
    fn take_in(&mut self, higher: &Self) {
        let mut table = Vec::with_capacity(self.table.len() * higher.table.len());
        for high_bits in &higher.table {
            table.extend(self.table.iter().map(|low_bits| high_bits | low_bits));
        }
        self.table = table;
        self.radix *= higher.radix;
        self.reciprocal = u64::MAX / self.radix;
    }

    /// Quotient and remainder by the radix, with no slow division.
    #[inline]
    pub fn split(&self, number: u64) -> (u64, u64) {
        // Barrett's estimate is at most one too low.
        let quotient = ((u128::from(number) * u128::from(self.reciprocal)) >> 64) as u64;
        let rest = number - quotient * self.radix;
        let carry = u64::from(rest >= self.radix);
        (quotient + carry, rest - carry * self.radix)
    }
}
