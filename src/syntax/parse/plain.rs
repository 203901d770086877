//! A shortcut past the grammar for plain arithmetic, which is what large files hold: integers,
//! ASCII names, round brackets, and `+ - * / ^`. It builds the tree that the grammar would, and
//! gives `None` at anything else, so the grammar still decides every other text and every error.

use super::Parser;
use super::expression::{binary, chain, spanning, wrapped};
use super::operand::number;
use crate::syntax::tree::{Expr, ExprKind, Operator};

const KEYWORDS: [&str; 7] = ["and", "or", "over", "for", "if", "else", "lambda"];
/// The pool's threads have small stacks.
const MOST_DEPTH: usize = 32;

struct Reader<'a, 'p> {
    parser: &'a mut Parser<'p>,
    text: &'p str,
    at: usize,
    depth: usize,
}

impl Parser<'_> {
    /// The terms of the whole text.
    pub(super) fn plain_terms(&mut self) -> Option<Vec<Expr>> {
        let mut reader = Reader { text: &self.prepared.text, parser: self, at: 0, depth: 0 };
        reader.terms().filter(|_| reader.peek().is_none())
    }
}

impl Reader<'_, '_> {
    fn pass(&mut self, is_part: fn(&u8) -> bool) {
        self.at += self.text.as_bytes()[self.at..].iter().take_while(|byte| is_part(byte)).count();
    }

    /// The first byte of the next token.
    fn peek(&mut self) -> Option<u8> {
        self.pass(|byte| matches!(byte, b' ' | b'\t' | b'\n'));
        self.text.as_bytes().get(self.at).copied()
    }

    fn nested<T>(&mut self, read: fn(&mut Self) -> Option<T>) -> Option<T> {
        (self.at, self.depth) =
            (self.at + 1, Some(self.depth + 1).filter(|&depth| depth < MOST_DEPTH)?);
        read(self).inspect(|_| self.depth -= 1)
    }

    fn terms(&mut self) -> Option<Vec<Expr>> {
        let mut terms = vec![self.product()?];
        while let Some(sign @ (b'+' | b'-')) = self.peek() {
            self.at += 1;
            let term = self.product()?;
            terms.push(if sign == b'-' { wrapped(ExprKind::Negated, term) } else { term });
        }
        Some(terms)
    }

    fn product(&mut self) -> Option<Expr> {
        let mut factors = vec![self.signed()?];
        while let Some(operator @ (b'*' | b'/')) = self.peek() {
            self.at += 1;
            let factor = self.signed()?;
            factors.push(if operator == b'/' {
                wrapped(ExprKind::Divisor, factor)
            } else {
                factor
            });
        }
        Some(chain(ExprKind::Product, factors))
    }

    fn signed(&mut self) -> Option<Expr> {
        if self.peek()? != b'-' {
            return self.power();
        }
        let sign = self.parser.between(self.at, self.at + 1);
        self.at += 1;
        let power = self.power()?;
        Some(Expr { place: spanning(sign, power.place), ..wrapped(ExprKind::Negated, power) })
    }

    fn power(&mut self) -> Option<Expr> {
        let base = self.operand()?;
        if self.peek() != Some(b'^') {
            return Some(base);
        }
        Some(binary(Operator::Power, base, self.nested(Self::signed)?))
    }

    fn operand(&mut self) -> Option<Expr> {
        let (first, start) = (self.peek()?, self.at);
        let kind = match first {
            b'0'..=b'9' => {
                self.pass(u8::is_ascii_digit);
                number(&self.text[start..self.at])
            }
            b'a'..=b'z' | b'A'..=b'Z' => {
                self.pass(|&byte| byte.is_ascii_alphanumeric() || byte == b'_');
                let name =
                    Some(&self.text[start..self.at]).filter(|name| !KEYWORDS.contains(name))?;
                ExprKind::Name(self.parser.name(name))
            }
            b'(' => {
                let terms = self.nested(Self::terms).filter(|_| self.peek() == Some(b')'))?;
                self.at += 1;
                chain(ExprKind::Sum, terms).kind
            }
            _ => return None,
        };
        Some(Expr { kind, place: self.parser.between(start, self.at) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::field::random::Random;
    use crate::syntax::prepare::prepare;
    use crate::syntax::vocabulary::ONLY_SINE;

    const OPERANDS: [&str; 9] =
        ["x", "y_1", "e", "12", "007", "18446744073709551616", "sin", "-z", "(-2)"];
    const OPERATORS: [&str; 9] = ["+", " - ", "-", "*", " / ", "^", "^-", "\n+ ", "*\n"];
    const RARE: [&str; 12] = ["", " ", "e", ".", "*", "/", "!", " if ", "or", ">", "\\\n", "\r\n"];

    fn random_text(random: &mut Random, depth: u32) -> String {
        let mut text = String::new();
        for index in 0..=random.below(5) {
            let mut pick =
                |words: &[&'static str]| words[random.below(words.len() as u64) as usize];
            let [operator, operand, rare] = [&OPERATORS[..], &OPERANDS, &RARE].map(&mut pick);
            text += if index == 0 { "" } else { operator };
            match random.below(20) {
                0 => text += rare,
                1 => text = text + operand + rare,
                2..6 if depth > 0 => text += &format!("({})", random_text(random, depth - 1)),
                _ => text += operand,
            }
        }
        text
    }

    #[test]
    fn the_shortcut_gives_the_tree_and_the_places_of_the_grammar() {
        let (mut random, mut taken) = (Random::new(2), 0);
        for _ in 0..4000 {
            let text = random_text(&mut random, 2);
            let Ok(prepared) = prepare(&text) else { continue };
            let parser = || Parser::new(&prepared, 0, &ONLY_SINE);
            let Some(terms) = parser().plain_terms() else { continue };
            let found = Some([chain(ExprKind::Sum, terms)]);
            assert_eq!(format!("{found:?}"), format!("{:?}", parser().data_file().ok()), "{text}");
            taken += 1;
        }
        assert!(taken > 1000, "only {taken} texts were plain");
    }
}
