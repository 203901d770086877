//! A polynomial as a run of pieces, one a term, which a format may stream, wrap or cut.

use std::io::{self, Write};

use num_traits::Zero;

use crate::base::monitor::Monitor;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::notation::{Notation, Speller};

/// Text is handed on in pieces of about this many bytes.
const CHUNK: usize = 1 << 16;

pub struct Sum<'a> {
    speller: &'a Speller,
    polynomial: &'a Polynomial,
    groups: Vec<Group>,
}

/// The terms that share one power of the collected variable.
struct Group {
    start: usize,
    power: String,
    factor: Polynomial,
}

impl<'a> Sum<'a> {
    pub fn new(speller: &'a Speller, polynomial: &'a Polynomial, collect: Option<usize>) -> Self {
        let mut groups: Vec<Group> = Vec::new();
        if let Some(variable) = collect {
            for (exponent, factor) in polynomial.split(&[Some(variable)]).into_iter().rev() {
                let exponents = (0..=variable).map(|j| exponent[0] * i64::from(j == variable));
                groups.push(Group {
                    start: groups.last().map_or(0, |last| last.start + last.factor.len()),
                    power: if exponent == [0] {
                        String::new()
                    } else {
                        speller.monomial(exponents)
                    },
                    factor,
                });
            }
        }
        Self { speller, polynomial, groups }
    }

    /// Zero is one piece.
    pub fn piece_count(&self) -> usize {
        self.polynomial.len().max(1)
    }

    /// Whether it needs brackets as a numerator.
    pub fn is_compound(&self) -> bool {
        let polynomial = self.polynomial;
        let parts = |c: &Coefficient| c.coordinates().iter().filter(|c| !c.is_zero()).count();
        polynomial.len() > 1
            || polynomial.is_constant() && polynomial.coefficients().iter().any(|c| parts(c) > 1)
    }

    /// Whether it needs no brackets even as a denominator.
    pub fn is_atom(&self) -> bool {
        match self.polynomial.coefficients() {
            [Coefficient::Small(1)] => {
                self.polynomial.exponents(0).filter(|&e| e != 0).count() <= 1
            }
            [Coefficient::Small(_) | Coefficient::Wide(_) | Coefficient::Rational(_)] => {
                self.polynomial.is_constant()
            }
            _ => false,
        }
    }

    /// The same sum with its terms in the polynomial's order.
    pub fn uncollected(&self) -> Self {
        Self::new(self.speller, self.polynomial, None)
    }

    /// Every piece but the first starts with ` + ` or ` - `.
    pub fn push_piece(&self, out: &mut String, index: usize) {
        if self.polynomial.len() <= 1 && self.polynomial.is_constant() {
            let value = self.polynomial.coefficients().first().unwrap_or(&Coefficient::Small(0));
            return out.push_str(&self.speller.coefficient(value));
        }
        let notation = self.speller.notation;
        let before = self.groups.partition_point(|group| group.start <= index);
        // The piece is one term of its group's factor. An uncollected sum is its only factor.
        let (term, power, factor, [outer_opened, outer_closed]) = match self.groups[..before].last()
        {
            Some(Group { start, power, factor }) => (
                index - start,
                &power[..],
                factor,
                nesting(notation, before - 1, self.groups.len()),
            ),
            None => (index, "", self.polynomial, [0, 0]),
        };
        let is_last = term + 1 == factor.len();
        let is_bracketed = factor.len() > 1 && !power.is_empty();
        let [mut opened, closed] = nesting(notation, term, factor.len());
        if term == 0 {
            opened += outer_opened + usize::from(is_bracketed);
        }
        if opened > 0 {
            out.push_str(if index == 0 { "" } else { " + " });
            out.push_str(&notation.brackets[0].repeat(opened));
        }
        let coefficient = &factor.coefficients()[term];
        self.speller.push_term(out, coefficient, factor.exponents(term), index == 0 || opened > 0);
        for _ in 0..closed {
            out.push_str(notation.brackets[1]);
        }
        if is_last && !power.is_empty() {
            if is_bracketed {
                out.push_str(notation.brackets[1]);
            }
            if factor.is_constant() && matches!(coefficient, Coefficient::Small(1 | -1)) {
                out.pop(); // The power needs no factor 1 before it.
            } else {
                out.push_str(notation.times);
            }
            out.push_str(power);
        }
        if is_last {
            for _ in 0..outer_closed {
                out.push_str(notation.brackets[1]);
            }
        }
    }

    pub fn write(&self, out: &mut dyn Write, monitor: &Monitor) -> io::Result<()> {
        stream(out, self.piece_count(), monitor, |text, index| self.push_piece(text, index))
    }
}

/// How many brackets open before one of `count` items, and how many close after it.
///
/// Python's compiler recurses along a run, and SymPy copies a sum for each term that it adds. A
/// balanced tree keeps the one shallow and the other fast.
pub fn nesting(notation: &Notation, index: usize, count: usize) -> [usize; 2] {
    const BRANCHES: usize = 4;
    if count <= notation.longest_run {
        return [0, 0];
    }
    let sizes = std::iter::successors(Some(BRANCHES), |size| Some(size * BRANCHES));
    let sizes = sizes.take_while(|&size| size < count);
    let ends = |size: &usize| (index + 1).is_multiple_of(*size) || index + 1 == count;
    [sizes.clone().filter(|&size| index.is_multiple_of(size)).count(), sizes.filter(ends).count()]
}

/// Writes many pieces without holding them all.
pub fn stream(
    out: &mut dyn Write,
    count: usize,
    monitor: &Monitor,
    mut push_piece: impl FnMut(&mut String, usize),
) -> io::Result<()> {
    let mut text = String::new();
    for index in 0..count {
        push_piece(&mut text, index);
        if text.len() > CHUNK || index + 1 == count {
            monitor.check();
            out.write_all(text.as_bytes())?;
            text.clear();
        }
    }
    Ok(())
}
