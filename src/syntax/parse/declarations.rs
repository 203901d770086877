//! Other systems' imports and declarations. They only free their names.

use pest::iterators::Pair;

use super::{Parser, Rule};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Declared, StatementKind, Word};

/// The rings whose elements are rational numbers, and the ways to make polynomials of those.
const RATIONAL_RINGS: [&str; 6] = ["QQ", "ZZ", "SR", "PolynomialRing", "FractionField", "Frac"];

impl Parser<'_> {
    pub(super) fn declaration(&mut self, pair: Pair<Rule>) -> Fallible<StatementKind> {
        let (is_ring, text, mut names) = (pair.as_rule() == Rule::ring, pair.as_str(), Vec::new());
        let words: Vec<_> = text.split_whitespace().collect();
        match words[..] {
            ["clear", "all"] => return Ok(StatementKind::Restart),
            ["close", "all"] => return Ok(StatementKind::Declare(names)),
            ["close", ..] => {
                return Err(Diagnostic::at(self.place(&pair), "this is no statement")
                    .hint("a product is written with `*`"));
            }
            _ => {}
        }
        for part in pair.into_inner() {
            let mut inner = part.clone().into_inner();
            names.push(match part.as_rule() {
                Rule::name if is_ring && names.is_empty() => {
                    (self.word(&part), Declared::Namespace)
                }
                Rule::name => (self.word(&part), Declared::Variable),
                Rule::module => {
                    let Word { text, place } =
                        self.word(&inner.next_back().expect("a module has a name"));
                    let text = text.split('.').next().unwrap_or_default().into();
                    (Word { text, place }, Declared::Namespace)
                }
                Rule::declared => {
                    let name = self.word(&inner.next().expect("a name is declared"));
                    (
                        name,
                        match inner.next() {
                            Some(brackets) if brackets.as_rule() == Rule::round => {
                                Declared::Function(self.items(brackets)?)
                            }
                            Some(brackets) => Declared::Array(self.items(brackets)?),
                            None => Declared::Variable,
                        },
                    )
                }
                Rule::line => {
                    self.admit_ring(&part)?;
                    continue;
                }
                _ => continue,
            });
        }
        Ok(StatementKind::Declare(names))
    }

    /// Any other ring would change the arithmetic.
    fn admit_ring(&self, ring: &Pair<Rule>) -> Fallible<()> {
        let text = ring.as_str().replace(".fraction_field()", "");
        let leading = text.split([',', '[']).next().unwrap_or_default();
        let mut words = leading.split(['(', ')', ' ']).filter(|word| !word.is_empty());
        if words.all(|word| RATIONAL_RINGS.contains(&word)) {
            return Ok(());
        }
        Err(Diagnostic::at(self.place(ring), "only a ring over QQ or ZZ can be declared so").hint(
            "variables need no declaration, and `field GF(p)` or `field Q(I)` chooses the field",
        ))
    }
}
