//! Products, signs and powers, refusing what is ambiguous.

use super::expression::{Tokens, binary, chain, is_operand, remarked, spanning, wrapped};
use super::{Parser, Rule};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::prepare::TOO_DEEP;
use crate::syntax::suffix::{self, Likeness};
use crate::syntax::tree::{Expr, ExprKind, Operator, Remark};
use crate::syntax::vocabulary::Vocabulary;

impl Parser<'_> {
    pub(super) fn product(&mut self, tokens: &mut Tokens) -> Fallible<Expr> {
        let (mut factors, mut divides, mut links) = (vec![self.signed(tokens)?], false, 0);
        while let Some(rule) = tokens.peek() {
            let factor = match rule {
                Rule::times | Rule::divide => {
                    (tokens.next, divides) = (tokens.next + 1, rule == Rule::divide);
                    let factor = self.signed(tokens)?;
                    if divides { wrapped(ExprKind::Divisor, factor) } else { factor }
                }
                Rule::ratio if is_postfix_call(tokens, self.vocabulary) => break,
                Rule::ratio => {
                    let token = tokens.take();
                    let (divisor, last) = (self.signed(tokens)?, &factors[factors.len() - 1]);
                    if matches!(
                        last.kind,
                        ExprKind::Divisor(_) | ExprKind::Remarked(Remark::DoubleSlash, _)
                    ) {
                        return Err(Diagnostic::at(self.place(&token), "this `//` is ambiguous")
                            .hint("for a division, write `/` and brackets"));
                    }
                    divides = true;
                    let is_fraction = is_number(last) && is_number(&divisor);
                    let divisor = wrapped(ExprKind::Divisor, divisor);
                    if is_fraction { divisor } else { remarked(Remark::DoubleSlash, divisor) }
                }
                // These take all the factors so far as their left side.
                Rule::under | Rule::at | Rule::entrywise => {
                    let (token, left) =
                        (tokens.take(), chain(ExprKind::Product, std::mem::take(&mut factors)));
                    links += 1;
                    if links > self.levels_left {
                        return Err(Diagnostic::at(self.place(&token), TOO_DEEP));
                    }
                    let right = self.signed(tokens)?;
                    divides = token.as_str() == "./";
                    match (rule, spanning(left.place, right.place)) {
                        (Rule::under, place) => {
                            Expr::builtin("LinearSolve", vec![left, right], place)
                        }
                        (Rule::at, _) => binary(Operator::Dot, left, right),
                        _ => binary(Operator::Entrywise(token.as_str().as_bytes()[1]), left, right),
                    }
                }
                Rule::name if tokens.is_at_choice() => break,
                _ if is_operand(rule) => {
                    refuse_raised_function(&factors[factors.len() - 1], self.vocabulary)?;
                    // Only Mathematica writes a space after a plain fraction, as in `3/4 c`.
                    if let [.., above, Expr { kind: ExprKind::Divisor(below), .. }] = &factors[..]
                        && is_number(above)
                        && is_number(below)
                        && !tokens.touches()
                    {
                        divides = false;
                    }
                    let factor = self.juxtaposed(tokens, divides)?;
                    if let Some(name) = factors.pop_if(|last| {
                        last.as_name().is_some_and(|name| {
                            name.len() > 2 && (self.vocabulary.is_builtin)(name)
                        })
                    }) {
                        factors.push(remarked(Remark::Uncalled, name));
                    }
                    factor
                }
                _ => break,
            };
            factors.push(factor);
        }
        Ok(chain(ExprKind::Product, factors))
    }

    /// A factor with no sign of multiplication before it.
    fn juxtaposed(&mut self, tokens: &mut Tokens, follows_division: bool) -> Fallible<Expr> {
        let (left, right, touches) =
            (&tokens.all[tokens.next - 1], &tokens.all[tokens.next], tokens.touches());
        let place = spanning(self.place(left), self.place(right));
        let is_radix = |prefix: &str| {
            left.as_str() == "0"
                && prefix.starts_with(['x', 'b', 'o'])
                && prefix[1..].starts_with(|c: char| c.is_ascii_hexdigit())
        };
        // Fortran's and Julia's `1.5d3` and `1.5f0`.
        let is_foreign_float = |suffix: &str| {
            let digits = suffix.strip_prefix(['d', 'D', 'f']).unwrap_or_default();
            left.as_str().contains('.') && digits.parse::<u32>().is_ok()
        };
        // In `1.5D+03` the exponent looks like a term of its own.
        let has_signed_exponent = || {
            let after = &self.prepared.text.as_bytes()[right.as_span().start()..];
            left.as_str().contains('.')
                && matches!(
                    after,
                    [b'D', b'+' | b'-', b'0'..=b'9', b'0'..=b'9', ..]
                        | [b'd', b'+' | b'-', b'0', b'0'..=b'9', ..]
                )
        };
        let refusal = match (left.as_rule(), right.as_rule()) {
            _ if follows_division => Some((
                "this is ambiguous: the last factor may be above the line or below it",
                "write (1/2)*x or 1/(2*x)",
            )),
            (Rule::name, _) if (self.vocabulary.is_function_name)(left.as_str()) => {
                return Err((self.vocabulary.uncalled)(left.as_str(), self.place(left)));
            }
            (Rule::name, Rule::name | Rule::number) if means_over(left.as_str()) => {
                Some(("this is no product", "a field is named as in `over Q` or `over GF(2)`"))
            }
            (Rule::number, Rule::number) => {
                Some(("two numbers stand side by side", "put an operator or a comma between them"))
            }
            (_, Rule::number) if right.as_str().starts_with('.') => {
                Some(("syntax error: unexpected `.`", "a product is written with `*`"))
            }
            (Rule::number, Rule::name)
                if touches
                    && (right.as_str().starts_with('_')
                        || is_radix(right.as_str())
                        || is_foreign_float(right.as_str())
                        || has_signed_exponent()) =>
            {
                Some((
                    "this is no decimal number",
                    "numbers have only digits, a point and an exponent",
                ))
            }
            (Rule::curly | Rule::string, _) | (_, Rule::square | Rule::curly | Rule::string) => {
                Some((
                    "an operator or a comma is missing here",
                    "an index follows its name with no space",
                ))
            }
            _ => None,
        };
        if let Some((message, help)) = refusal {
            return Err(Diagnostic::at(place, message).hint(help));
        }
        let follows_exponent = touches
            && left.as_rule() == Rule::number
            && tokens.next > 1
            && tokens.all[tokens.next - 2].as_rule() == Rule::power;
        let touches_number = touches && left.as_rule() == Rule::number;
        let has_suffix = touches_number && self.is_at_engineering_suffix(tokens);
        let factor = self.dotted(tokens)?;
        Ok(match factor.as_name().map(|name| &**name) {
            _ if follows_exponent => remarked(Remark::AfterExponent, factor),
            Some("i" | "j" | "im") if touches_number => remarked(Remark::UnitSuffix, factor),
            Some(_) if has_suffix => Expr { place, ..remarked(Remark::EngineeringSuffix, factor) },
            _ => factor,
        })
    }

    /// Whether the last token and the next are more likely a value such as `10u` than a product.
    fn is_at_engineering_suffix(&mut self, tokens: &Tokens) -> bool {
        let number = &tokens.all[tokens.next - 1];
        let name = tokens.all[tokens.next].as_str();
        let Some(suffixed) = suffix::read(number.as_str(), name) else { return false };
        let before = self.prepared.text[..number.as_span().start()].trim_end();
        let is_whole_value =
            before.ends_with('=') && !before.ends_with("==") && tokens.ahead(1).is_none();
        match suffixed.likeness {
            Likeness::Strong => true,
            Likeness::Slight if !is_whole_value => false,
            _ => !self.stands_free(name),
        }
    }

    /// Whether the name stands anywhere but right after a number, and so is known as a variable.
    fn stands_free(&mut self, name: &str) -> bool {
        let text = &self.prepared.text;
        let is_name_part = |character: char| character.is_alphanumeric() || character == '_';
        let is_free = |(at, _): (usize, &str)| {
            !text[..at].ends_with(is_name_part)
                && !text[at + name.len()..].starts_with(is_name_part)
        };
        *self.free_names.entry(name.into()).or_insert_with(|| text.match_indices(name).any(is_free))
    }

    fn signed(&mut self, tokens: &mut Tokens) -> Fallible<Expr> {
        self.with_signs(tokens, false)
    }

    fn with_signs(&mut self, tokens: &mut Tokens, is_exponent: bool) -> Fallible<Expr> {
        let (first, mut is_negative) = (self.place(&tokens.all[tokens.next]), false);
        while let Some(sign @ (Rule::plus | Rule::minus)) = tokens.peek() {
            (tokens.next, is_negative) = (tokens.next + 1, is_negative ^ (sign == Rule::minus));
        }
        let power = if is_exponent { self.power(tokens)? } else { self.dotted(tokens)? };
        Ok(if is_negative {
            Expr { place: spanning(first, power.place), ..wrapped(ExprKind::Negated, power) }
        } else {
            power
        })
    }

    /// Mathematica's `A . B`, which binds tighter than a product and looser than a power.
    fn dotted(&mut self, tokens: &mut Tokens) -> Fallible<Expr> {
        let left = self.power(tokens)?;
        if tokens.peek() != Some(Rule::dot) {
            return Ok(left);
        }
        tokens.next += 1;
        let right = self.nested(left.place, |parser| parser.signed(tokens))?;
        Ok(binary(Operator::Dot, left, right))
    }

    fn power(&mut self, tokens: &mut Tokens) -> Fallible<Expr> {
        if tokens.peek() == Some(Rule::lambda) {
            return self.lambda(tokens);
        }
        let base = self.suffixed(tokens)?;
        let operator = match tokens.ahead(0) {
            Some(token) if token.as_rule() == Rule::power => Operator::Power,
            Some(token) if token.as_rule() == Rule::entrywise && token.as_str() == ".^" => {
                Operator::Entrywise(b'^')
            }
            _ => return Ok(base),
        };
        tokens.next += 1;
        let exponent = self.nested(base.place, |parser| parser.with_signs(tokens, true))?;
        if tokens.all[tokens.next - 1].as_rule() == Rule::prime {
            return Err(Diagnostic::at(exponent.place, "this `'` is ambiguous")
                .hint("write (A^n)' or A^(n')"));
        }
        Ok(binary(operator, base, exponent))
    }
}

fn is_number(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Negated(inner) => is_number(inner),
        kind => matches!(kind, ExprKind::Integer(_) | ExprKind::Natural(_) | ExprKind::Decimal(_)),
    }
}

/// Whether the `//` that is next is Mathematica's `f // Simplify`.
fn is_postfix_call(tokens: &Tokens, vocabulary: &Vocabulary) -> bool {
    if tokens.ahead(0).is_some_and(|token| token.as_str() == "|>") {
        return true;
    }
    let ends = tokens
        .ahead(2)
        .is_none_or(|after| matches!(after.as_rule(), Rule::ratio | Rule::replace | Rule::over));
    tokens.ahead(1).is_some_and(|token| {
        let name = token.as_str();
        token.as_rule() == Rule::name
            && ends
            && (name.starts_with(char::is_uppercase) || (vocabulary.is_function_name)(name))
    })
}

/// `sin^2(x)` and `sin² x` are no products.
fn refuse_raised_function(mut factor: &Expr, vocabulary: &Vocabulary) -> Fallible<()> {
    let mut is_raised = false;
    loop {
        factor = match &factor.kind {
            ExprKind::Negated(inner) | ExprKind::Remarked(_, inner) => inner,
            ExprKind::Binary(Operator::Power, sides) => {
                is_raised = true;
                &sides[0]
            }
            ExprKind::Name(name) if is_raised && (vocabulary.is_function_name)(name) => {
                return Err((vocabulary.uncalled)(name, factor.place));
            }
            _ => return Ok(()),
        };
    }
}

/// Whether a word between two operands is surely meant to name a field.
fn means_over(word: &str) -> bool {
    ["over", "ovr", "in", "modulo"].iter().any(|known| known.eq_ignore_ascii_case(word))
}
