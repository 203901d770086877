//! Sums, and the operators that bind less tightly than `+`, by precedence climbing.

use super::Parser;
use super::tokens::{Token, Tokens, is_sign};
use crate::blackbox::node::Place;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::grammar::Rule;
use crate::syntax::prepare::TOO_DEEP;
use crate::syntax::tree::{Expr, ExprKind, Function, Name, Operator, spanning};

/// The operators below `+`, from the loosest. An operator's precedence is its position here.
const LOOSE_OPERATORS: [Rule; 11] = [
    Rule::over,
    Rule::bind,
    // The `//` of `f // Simplify`. A product has taken every other.
    Rule::ratio,
    Rule::replace,
    Rule::arrow,
    Rule::colon,
    // The `if` of `a if COND else b`. A product has taken every other name.
    Rule::name,
    Rule::or,
    Rule::and,
    Rule::relation,
    Rule::range,
];
/// That of `->`. The body of a function takes no looser operator.
const BODY_PRECEDENCE: usize = 4;

impl Parser<'_> {
    pub(super) fn expression(&mut self, expression: Token) -> Fallible<Expr> {
        let tokens: Vec<_> = expression.into_inner().collect();
        self.expression_of(&tokens)
    }

    /// The expression that takes up all these tokens.
    pub(super) fn expression_of(&mut self, tokens: &[Token]) -> Fallible<Expr> {
        let mut tokens = Tokens::new(tokens);
        let expr = self.climb(&mut tokens, 0)?;
        match tokens.ahead(0) {
            Some(extra) => Err(self.unexpected(extra.as_span().start())),
            None => Ok(expr),
        }
    }

    /// The terms of an expression that is a sum and no more.
    pub(super) fn only_terms(&mut self, expression: Token) -> Option<Vec<Expr>> {
        let tokens: Vec<_> = expression.into_inner().collect();
        let mut tokens = Tokens::new(&tokens);
        let terms = self.terms(&mut tokens).ok()?;
        if tokens.peek().is_some() {
            return None;
        }
        Some(terms)
    }

    /// Python's `lambda i, j: EXPR` or MATLAB's `@(i, j) EXPR`.
    pub(super) fn lambda(&mut self, tokens: &mut Tokens) -> Fallible<Expr> {
        let head = tokens.take();
        let head_place = self.place(&head);
        let is_python = head.as_str().starts_with("lambda");
        let parameters = self.names_in(head.into_inner());
        let body = self.climb_nested(head_place, tokens, BODY_PRECEDENCE)?;
        let place = spanning(head_place, body.place);
        Function { parameters, body, counts_from_zero: is_python }.into_expr(place)
    }

    /// An expression whose operators have at least the precedence `least`.
    fn climb(&mut self, tokens: &mut Tokens, least: usize) -> Fallible<Expr> {
        let mut left = Expr::sum(self.terms(tokens)?);
        // Each operator puts the left side one level deeper, although nothing here recurses on it.
        let mut depth = 0;
        while let Some(precedence) = next_precedence(tokens)
            && precedence >= least
        {
            let operator = tokens.take();
            let at = self.place(&operator);
            if tokens.peek().is_none() {
                return Err(self.unexpected(operator.as_span().end()));
            }
            depth += 1;
            if depth > self.levels_left {
                return Err(Diagnostic::at(at, TOO_DEEP));
            }
            left = match operator.as_rule() {
                Rule::ratio => postfix_call(left, self.suffixed(tokens)?)?,
                Rule::name => self.choice(left, at, tokens, precedence)?,
                // `/.` groups to the left, so its right side must bind more tightly.
                Rule::replace => {
                    let rules = self.climb_nested(at, tokens, precedence + 1)?;
                    let place = spanning(left.place, rules.place);
                    Expr::builtin("ReplaceAll", vec![left, rules], place)
                }
                _ => joined(left, &operator, self.climb_nested(at, tokens, precedence)?)?,
            };
        }
        Ok(left)
    }

    fn climb_nested(&mut self, at: Place, tokens: &mut Tokens, least: usize) -> Fallible<Expr> {
        self.nested(at, |parser| parser.climb(tokens, least))
    }

    /// The rest of `chosen if COND else other`, after the `if` that stands `at` this place.
    fn choice(
        &mut self,
        chosen: Expr,
        at: Place,
        tokens: &mut Tokens,
        precedence: usize,
    ) -> Fallible<Expr> {
        let condition = self.climb_nested(at, tokens, precedence + 1)?;
        if tokens.ahead(1).is_none() || tokens.take().as_str() != "else" {
            return Err(Diagnostic::at(at, "this `if` needs an `else` and a value"));
        }
        let other = self.climb_nested(at, tokens, precedence)?;
        let place = spanning(chosen.place, other.place);
        Ok(Expr::builtin("if", vec![condition, chosen, other], place))
    }

    fn terms(&mut self, tokens: &mut Tokens) -> Fallible<Vec<Expr>> {
        let mut terms = vec![self.product(tokens)?];
        while let Some(sign @ (Rule::plus | Rule::minus)) = tokens.peek() {
            tokens.skip();
            // The sign before a slice belongs to its first term alone.
            let mut slice = self.take_slice(tokens).unwrap_or_default().into_iter();
            let term = match slice.next() {
                Some(first) => first,
                None => self.product(tokens)?,
            };
            terms.push(if sign == Rule::minus { term.negated() } else { term });
            terms.extend(slice);
        }
        Ok(terms)
    }

    /// The terms that the next token stands for, if it is the digit of a slice and a whole term.
    fn take_slice(&mut self, tokens: &mut Tokens) -> Option<Vec<Expr>> {
        if !is_sign(tokens.ahead(1)?.as_rule()) {
            return None;
        }
        let terms = self.slices.remove(&tokens.upcoming().as_span().start())?;
        tokens.skip();
        Some(terms)
    }
}

/// The precedence of the next token, if it is an operator that goes on with the expression.
fn next_precedence(tokens: &Tokens) -> Option<usize> {
    let token = tokens.ahead(0)?;
    if token.as_str() == "else" {
        return None;
    }
    LOOSE_OPERATORS.iter().position(|&rule| rule == token.as_rule())
}

/// Mathematica's `argument // callee`, or Julia's `argument |> callee`.
fn postfix_call(argument: Expr, callee: Expr) -> Fallible<Expr> {
    let place = spanning(argument.place, callee.place);
    let kind = match callee.kind {
        ExprKind::Name(_) => ExprKind::Call([callee, argument].into()),
        ExprKind::Member(parts) => {
            let [module, name] = *parts;
            ExprKind::Method([name, module, argument].into())
        }
        _ => return Err(Diagnostic::at(callee.place, "expected the name of a function")),
    };
    Ok(Expr { kind, place })
}

/// The two sides, joined by an operator that groups to the right.
fn joined(left: Expr, operator: &Token, right: Expr) -> Fallible<Expr> {
    if matches!(operator.as_str(), "->" | "→")
        && let Some(parameters) = as_parameters(&left)
    {
        let place = spanning(left.place, right.place);
        return Function::new(parameters, right).into_expr(place);
    }
    let operator = match operator.as_rule() {
        Rule::arrow | Rule::bind => Operator::Bind,
        Rule::over => Operator::Over,
        Rule::or => Operator::Or,
        Rule::and => Operator::And,
        Rule::range => Operator::Range,
        Rule::colon => Operator::Colon,
        _ if matches!(right.kind, ExprKind::Binary(Operator::Equal | Operator::Compare(_), _)) => {
            let message = "comparisons do not chain: join them with `and`";
            return Err(Diagnostic::at(right.place, message));
        }
        _ => relation(operator.as_str()),
    };
    Ok(Expr::binary(operator, left, right))
}

fn relation(sign: &str) -> Operator {
    match sign {
        "==" | "~" => Operator::Equal,
        "!=" | "≠" | "~=" => Operator::Compare([true, false, true]),
        _ => {
            let holds_if_less = sign.contains(['<', '≤']);
            let holds_if_equal = sign.contains(['=', '≤', '≥']);
            let holds_if_greater = sign.contains(['>', '≥']);
            Operator::Compare([holds_if_less, holds_if_equal, holds_if_greater])
        }
    }
}

/// The names before the arrow of a function.
fn as_parameters(left: &Expr) -> Option<Vec<Name>> {
    match &left.kind {
        ExprKind::Tuple(parts) => parts.iter().map(|part| part.as_name().cloned()).collect(),
        _ => Some(vec![left.as_name()?.clone()]),
    }
}
