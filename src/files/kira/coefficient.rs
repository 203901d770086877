//! Reading a coefficient: numbers, names, `+ - * / ^` and round brackets, with no operator left out.

use super::unknown::is_letter;
use crate::blackbox::node::Place;
use crate::field::lift::parse_natural;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::prepare::{MOST_NESTING, TOO_DEEP};
use crate::syntax::tree::{Expr, ExprKind, Operator};

struct Parser<'a> {
    /// What is left of the coefficient, with no space at its start.
    rest: &'a str,
    whole: Place,
    /// Where the last token ended.
    reached: u32,
    depth: usize,
}

/// `text` is what stands at `place`.
pub fn parse(text: &str, place: Place) -> Fallible<Expr> {
    let mut parser =
        Parser { rest: text.trim_start(), whole: place, reached: place.start, depth: 0 };
    let sum = parser.sum()?;
    if parser.rest.is_empty() { Ok(sum) } else { Err(parser.unexpected("an operator")) }
}

impl Parser<'_> {
    fn offset(&self) -> u32 {
        self.whole.end - self.rest.len() as u32
    }

    fn since(&self, start: u32) -> Place {
        Place { start, end: self.reached, ..self.whole }
    }

    fn made(&self, start: u32, kind: ExprKind) -> Expr {
        Expr { kind, place: self.since(start) }
    }

    fn advance(&mut self, bytes: usize) {
        self.reached = self.offset() + bytes as u32;
        self.rest = self.rest[bytes..].trim_start();
    }

    fn eat(&mut self, token: &str) -> bool {
        self.rest.starts_with(token).then(|| self.advance(token.len())).is_some()
    }

    fn unexpected(&self, wanted: &str) -> Box<Diagnostic> {
        let (start, found) = (self.offset(), self.rest.chars().next());
        let place =
            Place { start, end: start + found.map_or(0, char::len_utf8) as u32, ..self.whole };
        let found = found
            .map_or("the line ends".into(), |own| format!("there is `{}`", own.escape_debug()));
        Diagnostic::at(place, format!("expected {wanted} in this coefficient, but {found}"))
    }

    fn joined(&self, start: u32, mut parts: Vec<Expr>, kind: fn(Box<[Expr]>) -> ExprKind) -> Expr {
        if parts.len() == 1 { parts.remove(0) } else { self.made(start, kind(parts.into())) }
    }

    fn sum(&mut self) -> Fallible<Expr> {
        let (start, mut terms) = (self.offset(), vec![self.product()?]);
        while self.rest.starts_with(['+', '-']) {
            terms.push(self.product()?);
        }
        Ok(self.joined(start, terms, ExprKind::Sum))
    }

    fn product(&mut self) -> Fallible<Expr> {
        let (start, mut factors) = (self.offset(), vec![self.signed_power()?]);
        loop {
            if self.eat("*") {
                factors.push(self.signed_power()?);
            } else if self.eat("/") {
                let divisor = self.signed_power()?;
                factors
                    .push(Expr { place: divisor.place, kind: ExprKind::Divisor(divisor.into()) });
            } else {
                return Ok(self.joined(start, factors, ExprKind::Product));
            }
        }
    }

    fn signed_power(&mut self) -> Fallible<Expr> {
        let (start, mut is_negated) = (self.offset(), false);
        if self.depth == MOST_NESTING {
            return Err(Diagnostic::at(self.whole, TOO_DEEP));
        }
        self.depth += 1;
        while self.rest.starts_with(['+', '-']) {
            is_negated ^= self.rest.starts_with('-');
            self.advance(1);
        }
        let mut power = self.operand()?;
        if self.eat("^") || self.eat("**") {
            let (start, sides) = (power.place.start, [power, self.signed_power()?]);
            power = self.made(start, ExprKind::Binary(Operator::Power, sides.into()));
        }
        self.depth -= 1;
        Ok(if is_negated { self.made(start, ExprKind::Negated(power.into())) } else { power })
    }

    fn operand(&mut self) -> Fallible<Expr> {
        let (start, rest) = (self.offset(), self.rest);
        if self.eat("(") {
            let (bracket, inner) = (self.since(start), self.sum()?);
            return match self.eat(")") {
                true => Ok(self.made(start, inner.kind)),
                false if self.rest.is_empty() => {
                    Err(Diagnostic::at(bracket, "this `(` is never closed"))
                }
                false => Err(self.unexpected("an operator or `)`")),
            };
        }
        if rest.starts_with(|own: char| own.is_ascii_digit()) {
            return Ok(self.number());
        }
        let name = &rest[..rest.find(|own| !is_letter(own)).unwrap_or(rest.len())];
        if !name.starts_with(|own: char| own.is_alphabetic() || own == '_') {
            return Err(self.unexpected("a number, a name or `(`"));
        }
        self.advance(name.len());
        let name = self.made(start, ExprKind::Name(name.into()));
        if self.rest.starts_with(['[', '@', '#']) {
            let digits = 1 + self.rest[1..].bytes().take_while(u8::is_ascii_digit).count();
            let bracket = self.rest.find(']').filter(|_| self.rest.starts_with('['));
            self.advance(bracket.map_or(digits, |end| end + 1));
            let message = "an unknown cannot stand inside a coefficient";
            return Err(Diagnostic::at(self.since(start), message)
                .hint("the equations must be linear, with each term on a line of its own"));
        }
        if self.rest.starts_with('(') {
            let parts = [name, self.operand()?];
            return Ok(self.made(start, ExprKind::Call(parts.into())));
        }
        Ok(name)
    }

    fn number(&mut self) -> Expr {
        let (start, rest) = (self.offset(), self.rest);
        let after_digits =
            |at: usize| at + rest[at..].bytes().take_while(u8::is_ascii_digit).count();
        let whole = after_digits(0);
        let mut end = if rest[whole..].starts_with('.') { after_digits(whole + 1) } else { whole };
        if rest[end..].starts_with(['e', 'E']) {
            let digits = end + 1 + usize::from(rest[end + 1..].starts_with(['+', '-']));
            end = Some(after_digits(digits)).filter(|&after| after > digits).unwrap_or(end);
        }
        let text = &rest[..end];
        self.advance(end);
        let long = |_| match parse_natural(text) {
            Some(value) => ExprKind::Natural(value.into()),
            None => ExprKind::Decimal(text.into()),
        };
        self.made(start, text.parse().map_or_else(long, ExprKind::Integer))
    }
}
