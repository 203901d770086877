//! Products, signs and powers. From the loosest: `*` and `/`, a sign, Mathematica's `.`, and `^`.

use super::Parser;
use super::juxtaposition::Position;
use super::tokens::{Tokens, is_operand};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::grammar::Rule;
use crate::syntax::prepare::TOO_DEEP;
use crate::syntax::tree::{Expr, ExprKind, Operator, Remark, spanning};

impl Parser<'_> {
    pub(super) fn product(&mut self, tokens: &mut Tokens) -> Fallible<Expr> {
        let mut factors = vec![self.signed(tokens)?];
        let mut position = Position::AfterFactor;
        // How often the factors so far have become the left side of an operator.
        let mut depth = 0;
        while let Some(rule) = tokens.peek() {
            match rule {
                Rule::times => {
                    tokens.skip();
                    factors.push(self.signed(tokens)?);
                    position = Position::AfterFactor;
                }
                Rule::divide => {
                    tokens.skip();
                    factors.push(self.signed(tokens)?.into_divisor());
                    position = Position::AfterDivisor;
                }
                Rule::ratio if self.is_at_postfix_call(tokens) => break,
                Rule::ratio => {
                    let divisor = self.after_double_slash(&factors[factors.len() - 1], tokens)?;
                    factors.push(divisor);
                    position = Position::AfterDivisor;
                }
                Rule::under | Rule::at | Rule::entrywise => {
                    depth += 1;
                    if depth > self.levels_left {
                        return Err(Diagnostic::at(self.place(tokens.upcoming()), TOO_DEEP));
                    }
                    let divides = tokens.upcoming().as_str() == "./";
                    position = if divides { Position::AfterDivisor } else { Position::AfterFactor };
                    factors = vec![self.matrix_operation(Expr::product(factors), tokens)?];
                }
                Rule::name if tokens.is_at_choice() => break,
                _ if is_operand(rule) => {
                    // Only Mathematica writes a space after a plain fraction, as in `3/4 c`.
                    if ends_in_fraction(&factors) && !tokens.touches() {
                        position = Position::AfterFactor;
                    }
                    self.push_juxtaposed(&mut factors, tokens, position)?;
                }
                _ => break,
            }
        }
        Ok(Expr::product(factors))
    }

    /// Whether the next token is the `//` of Mathematica's `f // Simplify`, or Julia's `|>`.
    fn is_at_postfix_call(&self, tokens: &Tokens) -> bool {
        if tokens.upcoming().as_str() == "|>" {
            return true;
        }
        let Some(callee) = tokens.ahead(1) else { return false };
        let name = callee.as_str();
        let is_last = tokens.ahead(2).is_none_or(|after| {
            matches!(after.as_rule(), Rule::ratio | Rule::replace | Rule::over)
        });
        callee.as_rule() == Rule::name
            && is_last
            && (name.starts_with(char::is_uppercase) || (self.vocabulary.is_function_name)(name))
    }

    /// The divisor after a `//`, which makes a fraction in Julia, and rounds down in Python.
    fn after_double_slash(&mut self, dividend: &Expr, tokens: &mut Tokens) -> Fallible<Expr> {
        let slashes = tokens.take();
        let divisor = self.signed(tokens)?;
        if matches!(
            dividend.kind,
            ExprKind::Divisor(_) | ExprKind::Remarked(Remark::DoubleSlash, _)
        ) {
            return Err(Diagnostic::at(self.place(&slashes), "this `//` is ambiguous")
                .hint("for a division, write `/` and brackets"));
        }
        if is_number(dividend) && is_number(&divisor) {
            return Ok(divisor.into_divisor());
        }
        Ok(divisor.into_divisor().remarked(Remark::DoubleSlash))
    }

    /// MATLAB's `A \ b`, `A .* B` and `A ./ B`, or Python's `A @ B`.
    fn matrix_operation(&mut self, left: Expr, tokens: &mut Tokens) -> Fallible<Expr> {
        let operator = tokens.take();
        let right = self.signed(tokens)?;
        Ok(match operator.as_rule() {
            Rule::under => {
                let place = spanning(left.place, right.place);
                Expr::builtin("LinearSolve", vec![left, right], place)
            }
            Rule::at => Expr::binary(Operator::Dot, left, right),
            _ => Expr::binary(Operator::Entrywise(operator.as_str().as_bytes()[1]), left, right),
        })
    }

    fn signed(&mut self, tokens: &mut Tokens) -> Fallible<Expr> {
        self.after_signs(tokens, Self::dotted)
    }

    /// Any number of signs, and then what `unsigned` reads.
    #[inline]
    fn after_signs(
        &mut self,
        tokens: &mut Tokens,
        unsigned: fn(&mut Self, &mut Tokens) -> Fallible<Expr>,
    ) -> Fallible<Expr> {
        let first = tokens.upcoming();
        let mut is_negative = false;
        while let Some(sign @ (Rule::plus | Rule::minus)) = tokens.peek() {
            is_negative ^= sign == Rule::minus;
            tokens.skip();
        }
        let expr = unsigned(self, tokens)?;
        Ok(if is_negative { expr.negated_from(self.place(first)) } else { expr })
    }

    /// Mathematica's `A . B`, or only a power.
    pub(super) fn dotted(&mut self, tokens: &mut Tokens) -> Fallible<Expr> {
        let left = self.power(tokens)?;
        if tokens.peek() != Some(Rule::dot) {
            return Ok(left);
        }
        tokens.skip();
        let right = self.nested(left.place, |parser| parser.signed(tokens))?;
        Ok(Expr::binary(Operator::Dot, left, right))
    }

    fn power(&mut self, tokens: &mut Tokens) -> Fallible<Expr> {
        if tokens.peek() == Some(Rule::lambda) {
            return self.lambda(tokens);
        }
        let base = self.suffixed(tokens)?;
        let operator = match tokens.peek() {
            Some(Rule::power) => Operator::Power,
            Some(Rule::entrywise) if tokens.upcoming().as_str() == ".^" => {
                Operator::Entrywise(b'^')
            }
            _ => return Ok(base),
        };
        tokens.skip();
        let exponent = self.nested(base.place, |parser| parser.after_signs(tokens, Self::power))?;
        if tokens.previous().as_rule() == Rule::prime {
            return Err(Diagnostic::at(exponent.place, "this `'` is ambiguous")
                .hint("write (A^n)' or A^(n')"));
        }
        Ok(Expr::binary(operator, base, exponent))
    }
}

fn is_number(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Negated(inner) => is_number(inner),
        kind => matches!(kind, ExprKind::Integer(_) | ExprKind::Natural(_) | ExprKind::Decimal(_)),
    }
}

fn ends_in_fraction(factors: &[Expr]) -> bool {
    let [.., numerator, Expr { kind: ExprKind::Divisor(denominator), .. }] = factors else {
        return false;
    };
    is_number(numerator) && is_number(denominator)
}
