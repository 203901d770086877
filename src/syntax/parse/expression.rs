//! From a flat run of operands and operators to a tree: the operators from `+` down.

use std::sync::Arc;

use pest::iterators::Pair;

use super::{Parser, Rule, function};
use crate::blackbox::node::Place;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::prepare::TOO_DEEP;
use crate::syntax::tree::{Expr, ExprKind, Name, Operator, Remark};

/// The operators below `+`, from the loosest. A `//` that gets here leads a function's name, and a
/// name is Python's `if`.
const LEVELS: [Rule; 11] = [
    Rule::over,
    Rule::bind,
    Rule::ratio,
    Rule::replace,
    Rule::arrow,
    Rule::colon,
    Rule::name,
    Rule::or,
    Rule::and,
    Rule::relation,
    Rule::range,
];
/// Where the body of a function starts among them.
const BODY_LEVEL: usize = 4;

pub(super) struct Tokens<'a, 'i> {
    pub(super) all: &'a [Pair<'i, Rule>],
    pub(super) next: usize,
}

impl<'i> Tokens<'_, 'i> {
    pub(super) fn peek(&self) -> Option<Rule> {
        self.all.get(self.next).map(Pair::as_rule)
    }

    pub(super) fn take(&mut self) -> Pair<'i, Rule> {
        self.next += 1;
        self.all[self.next - 1].clone()
    }

    /// The token so many after the next.
    pub(super) fn ahead(&self, count: usize) -> Option<&Pair<'i, Rule>> {
        self.all.get(self.next + count)
    }

    /// Whether the next token is the `if` or the `else` of Python's `a if COND else b`.
    pub(super) fn is_at_choice(&self) -> bool {
        let is_word =
            |token: &Pair<Rule>, word| token.as_rule() == Rule::name && token.as_str() == word;
        let (before, rest) = self.all.split_at(self.next);
        is_word(&rest[0], "if") && rest.iter().any(|token| is_word(token, "else"))
            || is_word(&rest[0], "else") && before.iter().any(|token| is_word(token, "if"))
    }

    pub(super) fn touches(&self) -> bool {
        self.all[self.next - 1].as_span().end() == self.all[self.next].as_span().start()
    }
}

pub(super) fn is_operand(rule: Rule) -> bool {
    matches!(
        rule,
        Rule::number
            | Rule::name
            | Rule::round
            | Rule::square
            | Rule::curly
            | Rule::string
            | Rule::constant
            | Rule::whole
    )
}

pub(super) fn spanning(first: Place, last: Place) -> Place {
    Place { end: last.end, ..first }
}

pub(super) fn binary(operator: Operator, left: Expr, right: Expr) -> Expr {
    Expr {
        place: spanning(left.place, right.place),
        kind: ExprKind::Binary(operator, Box::new([left, right])),
    }
}

pub(super) fn wrapped(kind: fn(Box<Expr>) -> ExprKind, inner: Expr) -> Expr {
    Expr { place: inner.place, kind: kind(Box::new(inner)) }
}

pub(super) fn remarked(remark: Remark, inner: Expr) -> Expr {
    Expr { place: inner.place, kind: ExprKind::Remarked(remark, Box::new(inner)) }
}

pub(super) fn chain(kind: fn(Box<[Expr]>) -> ExprKind, mut parts: Vec<Expr>) -> Expr {
    match parts.len() {
        1 => parts.remove(0),
        count => Expr {
            place: spanning(parts[0].place, parts[count - 1].place),
            kind: kind(parts.into()),
        },
    }
}

impl Parser<'_> {
    pub(super) fn expression(&mut self, pair: Pair<Rule>) -> Fallible<Expr> {
        self.run(&pair.into_inner().collect::<Vec<_>>())
    }

    pub(super) fn run(&mut self, all: &[Pair<Rule>]) -> Fallible<Expr> {
        let tokens = &mut Tokens { all, next: 0 };
        let whole = self.loose(tokens, 0)?;
        tokens.ahead(0).map_or(Ok(whole), |extra| Err(self.unexpected(extra.as_span().start())))
    }

    /// `None` unless the expression is a sum and no more.
    pub(super) fn only_terms(&mut self, pair: Pair<Rule>) -> Option<Vec<Expr>> {
        let tokens = &mut Tokens { all: &pair.into_inner().collect::<Vec<_>>(), next: 0 };
        self.terms(tokens).ok().filter(|_| tokens.peek().is_none())
    }

    /// Parses something one level further in.
    pub(super) fn nested<T>(
        &mut self,
        at: Place,
        parse: impl FnOnce(&mut Self) -> Fallible<T>,
    ) -> Fallible<T> {
        if self.levels_left == 0 {
            return Err(Diagnostic::at(at, TOO_DEEP));
        }
        self.levels_left -= 1;
        let parsed = parse(self);
        self.levels_left += 1;
        parsed
    }

    /// Python's `lambda` or MATLAB's `@`, with all that follows it.
    pub(super) fn lambda(&mut self, tokens: &mut Tokens) -> Fallible<Expr> {
        let head = tokens.take();
        let (start, is_python) = (self.place(&head), head.as_str().starts_with("lambda"));
        let parameters = head.into_inner().map(|name| self.name(name.as_str())).collect();
        let body = self.nested(start, |parser| parser.loose(tokens, BODY_LEVEL))?;
        let place = spanning(start, body.place);
        let mut lambda = function(parameters, body, place)?;
        if let ExprKind::Function(own) = &mut lambda.kind
            && let Some(own) = Arc::get_mut(own)
        {
            own.counts_from_zero = is_python;
        }
        Ok(lambda)
    }

    /// The operators of `LEVELS` from `least` on. All group to the right, but for `//` and `/.`.
    fn loose(&mut self, tokens: &mut Tokens, least: usize) -> Fallible<Expr> {
        let (mut left, mut links) = (chain(ExprKind::Sum, self.terms(tokens)?), 0);
        while let Some(level) = LEVELS
            .iter()
            .position(|&rule| Some(rule) == tokens.peek())
            .filter(|&level| level >= least)
        {
            if tokens.ahead(0).is_some_and(|token| token.as_str() == "else") {
                break;
            }
            let token = tokens.take();
            let (rule, at) = (token.as_rule(), self.place(&token));
            links += 1;
            if links > self.levels_left || tokens.peek().is_none() {
                return Err(if tokens.peek().is_none() {
                    self.unexpected(token.as_span().end())
                } else {
                    Diagnostic::at(at, TOO_DEEP)
                });
            }
            let inner =
                level + usize::from(matches!(rule, Rule::ratio | Rule::replace | Rule::name));
            if rule == Rule::ratio {
                let callee = self.suffixed(tokens)?;
                let place = spanning(left.place, callee.place);
                let kind = match callee.kind {
                    ExprKind::Name(_) => ExprKind::Call([callee, left].into()),
                    ExprKind::Member(sides) => {
                        let [module, name] = *sides;
                        ExprKind::Method([name, module, left].into())
                    }
                    _ => {
                        return Err(Diagnostic::at(
                            callee.place,
                            "expected the name of a function",
                        ));
                    }
                };
                left = Expr { kind, place };
                continue;
            }
            let right = self.nested(at, |parser| parser.loose(tokens, inner))?;
            let whole = spanning(left.place, right.place);
            let operator = match (rule, token.as_str()) {
                (Rule::replace, _) => {
                    left = Expr::builtin("ReplaceAll", vec![left, right], whole);
                    continue;
                }
                (Rule::name, _) => {
                    if tokens.ahead(1).is_none() || tokens.take().as_str() != "else" {
                        return Err(Diagnostic::at(at, "this `if` needs an `else` and a value"));
                    }
                    let other = self.nested(at, |parser| parser.loose(tokens, level))?;
                    let place = spanning(whole, other.place);
                    left = Expr::builtin("if", vec![right, left, other], place);
                    continue;
                }
                (Rule::arrow, "->" | "→") if parameters(&left).is_some() => {
                    let place = spanning(left.place, right.place);
                    left = function(parameters(&left).unwrap_or_default(), right, place)?;
                    continue;
                }
                (Rule::arrow | Rule::bind, _) => Operator::Bind,
                (Rule::over, _) => Operator::Over,
                (Rule::or, _) => Operator::Or,
                (Rule::and, _) => Operator::And,
                (Rule::range, _) => Operator::Range,
                (Rule::colon, _) => Operator::Colon,
                (_, "==" | "~") => Operator::Equal,
                (_, "!=" | "≠" | "~=") => Operator::Compare([true, false, true]),
                (_, sign) => Operator::Compare([
                    sign.contains(['<', '≤']),
                    sign.contains(['=', '≤', '≥']),
                    sign.contains(['>', '≥']),
                ]),
            };
            if token.as_rule() == Rule::relation
                && matches!(right.kind, ExprKind::Binary(Operator::Equal | Operator::Compare(_), _))
            {
                return Err(Diagnostic::at(
                    right.place,
                    "comparisons do not chain: join them with `and`",
                ));
            }
            left = binary(operator, left, right);
        }
        Ok(left)
    }

    fn terms(&mut self, tokens: &mut Tokens) -> Fallible<Vec<Expr>> {
        let mut terms = vec![self.product(tokens)?];
        while let Some(sign @ (Rule::plus | Rule::minus)) = tokens.peek() {
            tokens.next += 1;
            let mut slice = self.slice(tokens).into_iter();
            let term = slice.next().map_or_else(|| self.product(tokens), Ok)?;
            terms.push(if sign == Rule::minus { wrapped(ExprKind::Negated, term) } else { term });
            terms.extend(slice);
        }
        Ok(terms)
    }

    /// The terms that the next token stands for, if there are any and a sign follows it.
    fn slice(&mut self, tokens: &mut Tokens) -> Vec<Expr> {
        let terms = match &tokens.all[tokens.next..] {
            [digit, sign, ..] if matches!(sign.as_rule(), Rule::plus | Rule::minus) => {
                self.slices.remove(&digit.as_span().start())
            }
            _ => None,
        };
        terms.inspect(|_| tokens.next += 1).unwrap_or_default()
    }
}

/// The names before the arrow of a function.
fn parameters(left: &Expr) -> Option<Vec<Name>> {
    match &left.kind {
        ExprKind::Tuple(parts) => parts.iter().map(|part| part.as_name().cloned()).collect(),
        _ => Some(vec![left.as_name()?.clone()]),
    }
}
