//! Products that are written without `*`, such as `2x` and `a (b + c)`.
//!
//! Many slips look like one: `sin x`, `1/2x`, `0x1F`, a missing comma. Those that have another
//! likely meaning are refused. Those that only might are marked, so that evaluation gives a note.

use super::Parser;
use super::tokens::{Token, Tokens};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::grammar::{Rule, is_name_part};
use crate::syntax::suffix::{self, Likeness};
use crate::syntax::tree::{Expr, ExprKind, Operator, Remark, spanning};

/// What a factor without a `*` would follow.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Position {
    AfterFactor,
    AfterDivisor,
}

impl Parser<'_> {
    /// Adds the next factor, which has no sign of multiplication before it, to the others.
    pub(super) fn push_juxtaposed(
        &mut self,
        factors: &mut Vec<Expr>,
        tokens: &mut Tokens,
        position: Position,
    ) -> Fallible<()> {
        self.refuse_raised_function(&factors[factors.len() - 1])?;
        self.refuse_doubtful_product(tokens, position)?;
        let factor = self.juxtaposed(tokens)?;
        let is_builtin = |name: &str| name.len() > 2 && (self.vocabulary.is_builtin)(name);
        if let Some(name) = factors.pop_if(|last| last.as_name().is_some_and(|n| is_builtin(n))) {
            factors.push(name.remarked(Remark::Uncalled));
        }
        factors.push(factor);
        Ok(())
    }

    /// The next factor, with a remark if the number before it may have been meant to take it in.
    fn juxtaposed(&mut self, tokens: &mut Tokens) -> Fallible<Expr> {
        let before = tokens.previous();
        if before.as_rule() != Rule::number || !tokens.touches() {
            return self.dotted(tokens);
        }
        let place = spanning(self.place(before), self.place(tokens.upcoming()));
        let follows_exponent = tokens.behind(2).is_some_and(|token| token.as_rule() == Rule::power);
        let is_suffix = self.is_at_engineering_suffix(tokens);
        let factor = self.dotted(tokens)?;
        if follows_exponent {
            return Ok(factor.remarked(Remark::AfterExponent));
        }
        Ok(match factor.as_name().map(|name| &**name) {
            Some("i" | "j" | "im") => factor.remarked(Remark::UnitSuffix),
            Some(_) if is_suffix => Expr { place, ..factor.remarked(Remark::EngineeringSuffix) },
            _ => factor,
        })
    }

    /// `sin^2(x)` and `sin² x` are no products.
    fn refuse_raised_function(&self, mut factor: &Expr) -> Fallible<()> {
        let mut is_raised = false;
        loop {
            factor = match &factor.kind {
                ExprKind::Negated(inner) | ExprKind::Remarked(_, inner) => inner,
                ExprKind::Binary(Operator::Power, sides) => {
                    is_raised = true;
                    &sides[0]
                }
                ExprKind::Name(name) if is_raised && (self.vocabulary.is_function_name)(name) => {
                    return Err((self.vocabulary.uncalled)(name, factor.place));
                }
                _ => return Ok(()),
            };
        }
    }

    /// Fails if the last token and the next were likely meant as something else than a product.
    fn refuse_doubtful_product(&self, tokens: &Tokens, position: Position) -> Fallible<()> {
        let left = tokens.previous();
        let right = tokens.upcoming();
        let (message, help) = match (left.as_rule(), right.as_rule()) {
            _ if position == Position::AfterDivisor => (
                "this is ambiguous: the last factor may be above the line or below it",
                "write (1/2)*x or 1/(2*x)",
            ),
            (Rule::name, _) if (self.vocabulary.is_function_name)(left.as_str()) => {
                return Err((self.vocabulary.uncalled)(left.as_str(), self.place(left)));
            }
            (Rule::name, Rule::name | Rule::number) if is_meant_as_over(left.as_str()) => {
                ("this is no product", "a field is named as in `over Q` or `over GF(2)`")
            }
            (Rule::number, Rule::number) => {
                ("two numbers stand side by side", "put an operator or a comma between them")
            }
            (_, Rule::number) if right.as_str().starts_with('.') => {
                ("syntax error: unexpected `.`", "a product is written with `*`")
            }
            (Rule::number, Rule::name)
                if tokens.touches() && self.is_foreign_number(left, right) =>
            {
                ("this is no decimal number", "numbers have only digits, a point and an exponent")
            }
            (Rule::curly | Rule::string, _) | (_, Rule::square | Rule::curly | Rule::string) => (
                "an operator or a comma is missing here",
                "an index follows its name with no space",
            ),
            _ => return Ok(()),
        };
        Err(Diagnostic::at(spanning(self.place(left), self.place(right)), message).hint(help))
    }

    /// Whether a number and the name that touches it are one number in another language.
    fn is_foreign_number(&self, number: &Token, name: &Token) -> bool {
        let suffix = name.as_str();
        let has_separator = suffix.starts_with('_');
        let has_radix = number.as_str() == "0"
            && suffix.starts_with(['x', 'b', 'o'])
            && suffix[1..].starts_with(|c: char| c.is_ascii_hexdigit());
        // Fortran's `1.5d3` and Julia's `1.5f0`.
        let has_exponent = suffix
            .strip_prefix(['d', 'D', 'f'])
            .is_some_and(|digits| digits.parse::<u32>().is_ok());
        // In `1.5D+03` the exponent looks like a term of its own, but is padded to two digits.
        let has_signed_exponent = matches!(
            &self.prepared.text.as_bytes()[name.as_span().start()..],
            [b'D', b'+' | b'-', b'0'..=b'9', b'0'..=b'9', ..]
                | [b'd', b'+' | b'-', b'0', b'0'..=b'9', ..]
        );
        let has_point = number.as_str().contains('.');
        has_separator || has_radix || has_point && (has_exponent || has_signed_exponent)
    }

    /// Whether the last token and the next are more likely a value such as `10u` than a product.
    fn is_at_engineering_suffix(&mut self, tokens: &Tokens) -> bool {
        let number = tokens.previous();
        let name = tokens.upcoming().as_str();
        let Some(suffixed) = suffix::read(number.as_str(), name) else { return false };
        let before = self.prepared.text[..number.as_span().start()].trim_end();
        let is_whole_value =
            before.ends_with('=') && !before.ends_with("==") && tokens.ahead(1).is_none();
        match suffixed.likeness {
            Likeness::Strong => true,
            Likeness::Fair => !self.stands_free(name),
            Likeness::Slight => is_whole_value && !self.stands_free(name),
        }
    }

    /// Whether the name stands anywhere but right after a number, and so is known as a variable.
    fn stands_free(&mut self, name: &str) -> bool {
        let text = &self.prepared.text;
        let is_free = |(at, _): (usize, &str)| {
            !text[..at].ends_with(is_name_part)
                && !text[at + name.len()..].starts_with(is_name_part)
        };
        *self.free_names.entry(name.into()).or_insert_with(|| text.match_indices(name).any(is_free))
    }
}

/// Whether a word between two operands is surely meant to name a field.
fn is_meant_as_over(word: &str) -> bool {
    ["over", "ovr", "in", "modulo"].iter().any(|known| known.eq_ignore_ascii_case(word))
}
