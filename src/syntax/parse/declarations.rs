//! Other systems' imports and declarations, such as `from sympy import *`, `syms x y` and Sage's
//! `R.<x, y> = QQ[]`. Variables need no declaration here, so these only free their names.

use super::Parser;
use super::tokens::Token;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::grammar::Rule;
use crate::syntax::tree::{Declared, StatementKind, Word};

/// The rings whose elements are rational numbers, and the ways to make polynomials of those.
const RATIONAL_RINGS: [&str; 6] = ["QQ", "ZZ", "SR", "PolynomialRing", "FractionField", "Frac"];

impl Parser<'_> {
    pub(super) fn declaration(&mut self, statement: Token) -> Fallible<StatementKind> {
        let words: Vec<_> = statement.as_str().split_whitespace().collect();
        match words[..] {
            ["clear", "all"] => return Ok(StatementKind::Restart),
            // MATLAB closes its figures so.
            ["close", "all"] => return Ok(StatementKind::Declare(Vec::new())),
            ["close", ..] => {
                return Err(Diagnostic::at(self.place(&statement), "this is no statement")
                    .hint("a product is written with `*`"));
            }
            _ => {}
        }
        let is_ring = statement.as_rule() == Rule::ring;
        let mut names = Vec::new();
        for part in statement.into_inner() {
            match part.as_rule() {
                Rule::name if is_ring && names.is_empty() => {
                    names.push((self.word(&part), Declared::Namespace));
                }
                Rule::name => names.push((self.word(&part), Declared::Variable)),
                Rule::module => names.push((self.module_name(part), Declared::Namespace)),
                Rule::declared => names.push(self.declared(part)?),
                Rule::line => self.require_rational_ring(&part)?,
                _ => {}
            }
        }
        Ok(StatementKind::Declare(names))
    }

    /// The name that an import binds: `sp` in `sympy as sp`, and `sympy` in `sympy.abc`.
    fn module_name(&self, module: Token) -> Word {
        let last = module.into_inner().next_back().expect("a module has a name");
        let text = last.as_str().split('.').next().unwrap_or_default();
        Word { text: text.into(), place: self.place(&last) }
    }

    /// `x`, `g(t)` or `a[1:3]`.
    fn declared(&mut self, declared: Token) -> Fallible<(Word, Declared)> {
        let mut parts = declared.into_inner();
        let name = self.word(&parts.next().expect("a name is declared"));
        let meaning = match parts.next() {
            Some(round) if round.as_rule() == Rule::round => Declared::Function(self.items(round)?),
            Some(square) => Declared::Array(self.items(square)?),
            None => Declared::Variable,
        };
        Ok((name, meaning))
    }

    /// To ignore any other ring would change the arithmetic.
    fn require_rational_ring(&self, ring: &Token) -> Fallible<()> {
        let text = ring.as_str().replace(".fraction_field()", "");
        let before_variables = text.split([',', '[']).next().unwrap_or_default();
        let mut words = before_variables.split(['(', ')', ' ']);
        if words.all(|word| word.is_empty() || RATIONAL_RINGS.contains(&word)) {
            return Ok(());
        }
        Err(Diagnostic::at(self.place(ring), "only a ring over QQ or ZZ can be declared so").hint(
            "variables need no declaration, and `field GF(p)` or `field Q(I)` chooses the field",
        ))
    }
}
