//! Plain arithmetic, read by recursive descent: numbers, names, round brackets and `+ - * / ^`, with
//! no operator left out.
//!
//! This is what large files hold, and it is read here many times faster than by the grammar:
//!
//! ```text
//! sum     = product (("+" | "-") product)*
//! product = power (("*" | "/") power)*
//! power   = ("+" | "-")* operand (("^" | "**") power)?
//! operand = number | name | "(" sum ")"
//! ```

use super::grammar::{split_word, starts_name};
use super::prepare::{MOST_NESTING, Prepared};
use super::tree::{Expr, ExprKind, NameTable, Operator};
use crate::blackbox::node::Place;

/// The words that are no variables in some expression of the language.
const KEYWORDS: [&str; 7] = ["and", "or", "over", "for", "if", "else", "lambda"];
/// The slices of a long sum are read on the pool's threads, which have small stacks.
const MOST_NESTING_IN_LANGUAGE: usize = 32;

#[derive(Clone, Copy)]
pub enum Dialect<'a> {
    /// A prepared text of the language. The tree is the one that the grammar would give, so on any
    /// flaw the caller can ask the grammar instead.
    Language(&'a Prepared),
    /// A coefficient in Kira's files, which starts at this offset of its source. No word is
    /// reserved, a name may have any letters, and `f(x)` is a call.
    Kira { start: usize },
}

/// Why a text is not plain arithmetic.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FlawKind {
    ExpectedOperand,
    ExpectedOperator,
    ExpectedOperatorOrBracket,
    UnclosedBracket,
    /// A name with indices, such as `T[1]`, `T@1` or `T#1`.
    IndexedName,
    TooDeep,
}

#[derive(Debug)]
pub struct Flaw {
    pub kind: FlawKind,
    /// An offset in the text.
    pub at: usize,
}

/// The terms of a text that is one sum. It takes time linear in the text's length.
pub fn read_terms(
    text: &str,
    source: u32,
    dialect: Dialect,
    names: &mut NameTable,
) -> Result<Vec<Expr>, Flaw> {
    let levels_left = match dialect {
        Dialect::Language(_) => MOST_NESTING_IN_LANGUAGE,
        Dialect::Kira { .. } => MOST_NESTING,
    };
    let mut reader = Reader { text, at: 0, source, dialect, names, levels_left };
    let terms = reader.terms()?;
    if reader.peek().is_some() {
        return Err(reader.flaw(FlawKind::ExpectedOperator));
    }
    Ok(terms)
}

struct Reader<'a> {
    text: &'a str,
    at: usize,
    source: u32,
    dialect: Dialect<'a>,
    names: &'a mut NameTable,
    levels_left: usize,
}

impl Reader<'_> {
    fn terms(&mut self) -> Result<Vec<Expr>, Flaw> {
        let mut terms = vec![self.product()?];
        while let Some(sign @ (b'+' | b'-')) = self.peek() {
            // `a - b*c` has the term -(b*c) in the language, and (-b)*c in Kira's files. The seed
            // is a hash of the graph, so checkpoints rely on each of these trees.
            if self.is_kira() {
                terms.push(self.product()?);
                continue;
            }
            self.at += 1;
            let term = self.product()?;
            terms.push(if sign == b'-' { term.negated() } else { term });
        }
        Ok(terms)
    }

    fn product(&mut self) -> Result<Expr, Flaw> {
        let first = self.signed_power()?;
        if !matches!(self.peek(), Some(b'*' | b'/')) {
            return Ok(first);
        }
        let mut factors = vec![first];
        while let Some(operator @ (b'*' | b'/')) = self.peek() {
            self.at += 1;
            let factor = self.signed_power()?;
            factors.push(if operator == b'/' { factor.into_divisor() } else { factor });
        }
        Ok(Expr::product(factors))
    }

    /// Every bracket and every exponent leads back here, so this is where depth is counted.
    fn signed_power(&mut self) -> Result<Expr, Flaw> {
        if self.levels_left == 0 {
            return Err(self.flaw(FlawKind::TooDeep));
        }
        self.skip_spaces();
        let start = self.at;
        let mut is_negative = false;
        while let Some(sign @ (b'+' | b'-')) = self.peek() {
            is_negative ^= sign == b'-';
            self.at += 1;
        }
        self.levels_left -= 1;
        let power = self.power()?;
        self.levels_left += 1;
        if is_negative {
            return Ok(power.negated_from(self.place(start, start + 1)));
        }
        Ok(power)
    }

    fn power(&mut self) -> Result<Expr, Flaw> {
        let base = self.operand()?;
        self.skip_spaces();
        match self.rest() {
            [b'^', ..] => self.at += 1,
            [b'*', b'*', ..] => self.at += 2,
            _ => return Ok(base),
        }
        Ok(Expr::binary(Operator::Power, base, self.signed_power()?))
    }

    /// The spaces before it have been skipped.
    fn operand(&mut self) -> Result<Expr, Flaw> {
        let start = self.at;
        let kind = match self.rest() {
            [b'0'..=b'9', ..] => self.number(),
            [b'(', ..] => self.bracketed()?,
            _ if self.is_kira() => return self.name_or_call(),
            [b'a'..=b'z' | b'A'..=b'Z', ..] => {
                self.skip_while(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
                let name = &self.text[start..self.at];
                if KEYWORDS.contains(&name) {
                    return Err(Flaw { kind: FlawKind::ExpectedOperand, at: start });
                }
                ExprKind::Name(self.names.get(name))
            }
            _ => return Err(self.flaw(FlawKind::ExpectedOperand)),
        };
        Ok(Expr { kind, place: self.place(start, self.at) })
    }

    fn bracketed(&mut self) -> Result<ExprKind, Flaw> {
        let bracket = self.at;
        self.at += 1;
        let terms = self.terms()?;
        match self.peek() {
            Some(b')') => self.at += 1,
            Some(_) => return Err(self.flaw(FlawKind::ExpectedOperatorOrBracket)),
            None => return Err(Flaw { kind: FlawKind::UnclosedBracket, at: bracket }),
        }
        Ok(Expr::sum(terms).kind)
    }

    /// Digits, perhaps with a point and an exponent. In `2e` and `2e+x` the `e` is not taken.
    fn number(&mut self) -> ExprKind {
        let start = self.at;
        self.skip_digits();
        if let [b'.', ..] = self.rest() {
            self.at += 1;
            self.skip_digits();
        }
        if let [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] =
            self.rest()
        {
            self.at += 2;
            self.skip_digits();
        }
        ExprKind::number(&self.text[start..self.at])
    }

    /// A name in Kira's dialect, with any argument that follows it.
    fn name_or_call(&mut self) -> Result<Expr, Flaw> {
        let start = self.at;
        let rest = &self.text[start..];
        if !starts_name(rest) {
            return Err(self.flaw(FlawKind::ExpectedOperand));
        }
        let (word, _) = split_word(rest);
        self.at += word.len();
        let kind = ExprKind::Name(self.names.get(word));
        let name = Expr { kind, place: self.place(start, self.at) };
        match self.peek() {
            Some(b'[' | b'@' | b'#') => Err(Flaw { kind: FlawKind::IndexedName, at: start }),
            Some(b'(') => {
                let kind = ExprKind::Call([name, self.operand()?].into());
                Ok(Expr { kind, place: self.place(start, self.at) })
            }
            _ => Ok(name),
        }
    }

    fn is_kira(&self) -> bool {
        matches!(self.dialect, Dialect::Kira { .. })
    }

    fn rest(&self) -> &[u8] {
        &self.text.as_bytes()[self.at..]
    }

    /// The first byte of the next token.
    fn peek(&mut self) -> Option<u8> {
        self.skip_spaces();
        self.rest().first().copied()
    }

    #[inline]
    fn skip_spaces(&mut self) {
        if self.rest().first().is_none_or(u8::is_ascii_graphic) {
            return;
        }
        self.skip_while(|byte| matches!(byte, b' ' | b'\t' | b'\n'));
        if self.is_kira() {
            self.at = self.text.len() - self.text[self.at..].trim_start().len();
        }
    }

    fn skip_digits(&mut self) {
        self.skip_while(|byte| byte.is_ascii_digit());
    }

    fn skip_while(&mut self, is_skipped: impl Fn(u8) -> bool) {
        self.at += self.rest().iter().take_while(|&&byte| is_skipped(byte)).count();
    }

    fn place(&self, start: usize, end: usize) -> Place {
        let source = self.source;
        match self.dialect {
            Dialect::Language(prepared) => prepared.place(source, start..end),
            Dialect::Kira { start: offset } => {
                Place { source, start: (offset + start) as u32, end: (offset + end) as u32 }
            }
        }
    }

    fn flaw(&self, kind: FlawKind) -> Flaw {
        Flaw { kind, at: self.at }
    }
}
