//! A polynomial as a run of pieces, one a term, which a format may stream, wrap or cut.

use std::io::{self, Write};

use num_traits::Zero;

use crate::monitor::Monitor;
use crate::poly::{Coefficient, Polynomial, Speller};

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
            [Coefficient::Small(_) | Coefficient::Rational(_)] => self.polynomial.is_constant(),
            _ => false,
        }
    }

    /// Every piece but the first starts with ` + ` or ` - `.
    pub fn push_piece(&self, out: &mut String, index: usize) {
        let term = |out: &mut String, of: &Polynomial, term: usize, is_first| {
            self.speller.push_term(out, &of.coefficients()[term], of.exponents(term), is_first);
        };
        if self.polynomial.len() <= 1 && self.polynomial.is_constant() {
            let value = self.polynomial.coefficients().first().unwrap_or(&Coefficient::Small(0));
            return out.push_str(&self.speller.coefficient(value));
        }
        let before = self.groups.partition_point(|group| group.start <= index);
        let Some(Group { start, power, factor }) = self.groups[..before].last() else {
            return term(out, self.polynomial, index, index == 0);
        };
        let (own, notation) = (index - start, self.speller.notation);
        let is_bracketed = factor.len() > 1 && !power.is_empty();
        if is_bracketed && own == 0 {
            out.push_str(if index == 0 { "" } else { " + " });
            out.push_str(notation.brackets[0]);
        }
        term(out, factor, own, index == 0 || is_bracketed && own == 0);
        if own + 1 == factor.len() && !power.is_empty() {
            if is_bracketed {
                out.push_str(notation.brackets[1]);
            }
            if factor.is_constant() && matches!(factor.coefficients(), [Coefficient::Small(1 | -1)])
            {
                out.pop();
            } else {
                out.push_str(notation.times);
            }
            out.push_str(power);
        }
    }

    pub fn write(&self, out: &mut dyn Write, monitor: &Monitor) -> io::Result<()> {
        stream(out, self.piece_count(), monitor, |text, index| self.push_piece(text, index))
    }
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
