//! An operand, with the arguments, indices and methods that follow it.

use pest::iterators::Pair;

use super::expression::{Tokens, binary, remarked, spanning, wrapped};
use super::{Parser, Rule, brackets, unquoted};
use crate::field::lift::parse_natural;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Expr, ExprKind, Operator, Remark};

/// So many indices, methods and superscripts may follow one operand.
const MOST_SUFFIXES: usize = 32;
/// A longer integer is converted when it is used, under the limit on constants.
const MOST_DIGITS: usize = 4096;

impl Parser<'_> {
    pub(super) fn suffixed(&mut self, tokens: &mut Tokens) -> Fallible<Expr> {
        let token = tokens.take();
        let is_call = token.as_rule() == Rule::name
            && tokens.peek() == Some(Rule::round)
            && (tokens.touches() || (self.vocabulary.is_function_name)(token.as_str()));
        let mut operand = self.operand(token)?;
        for suffix in 0.. {
            let kind = match tokens.peek() {
                _ if suffix > MOST_SUFFIXES => {
                    return Err(Diagnostic::at(
                        operand.place,
                        "too many indices or superscripts follow this",
                    ));
                }
                Some(Rule::round) if is_call && suffix == 0 => ExprKind::Call,
                Some(Rule::round) if tokens.touches() && makes_function(&operand) => ExprKind::Call,
                Some(Rule::square) if tokens.touches() => ExprKind::Index,
                Some(Rule::dot) if leads_member(tokens) => {
                    operand = self.member(operand, tokens)?;
                    continue;
                }
                Some(mark @ (Rule::prime | Rule::bang)) => {
                    let token = tokens.take();
                    let place = spanning(operand.place, self.place(&token));
                    if mark == Rule::bang && tokens.peek() == Some(Rule::bang) {
                        return Err(Diagnostic::at(place, "`!!` is ambiguous")
                            .hint("write a product, or factorial(factorial(n))"));
                    }
                    operand = match token.as_str() {
                        "!" => Expr::builtin("factorial", vec![operand], place),
                        "'" => Expr { place, ..remarked(Remark::Primed, operand) },
                        _ => Expr::builtin("transpose", vec![operand], place),
                    };
                    continue;
                }
                Some(Rule::superscript) => {
                    let token = tokens.take();
                    let exponent = self.superscript(&token);
                    operand = binary(Operator::Power, operand, exponent);
                    continue;
                }
                _ => break,
            };
            let brackets = tokens.take();
            let place = spanning(operand.place, self.place(&brackets));
            let mut parts = self.nested(place, |parser| parser.items(brackets))?;
            parts.insert(0, operand);
            operand = Expr { kind: kind(parts.into()), place };
        }
        Ok(operand)
    }

    /// `.name` or `.name(...)`.
    fn member(&mut self, owner: Expr, tokens: &mut Tokens) -> Fallible<Expr> {
        tokens.next += 1;
        let name = self.operand(tokens.take())?;
        if tokens.peek() != Some(Rule::round) || !tokens.touches() {
            let place = spanning(owner.place, name.place);
            return Ok(Expr { kind: ExprKind::Member(Box::new([owner, name])), place });
        }
        let brackets = tokens.take();
        let place = spanning(owner.place, self.place(&brackets));
        let arguments = self.nested(place, |parser| parser.items(brackets))?;
        Ok(Expr {
            kind: ExprKind::Method([name, owner].into_iter().chain(arguments).collect()),
            place,
        })
    }

    fn superscript(&self, token: &Pair<Rule>) -> Expr {
        let digit = |raised| {
            "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().zip('0'..='9').find(|pair| pair.0 == raised).map(|pair| pair.1)
        };
        let size = Expr {
            kind: number(&token.as_str().chars().filter_map(digit).collect::<String>()),
            place: self.place(token),
        };
        if token.as_str().starts_with('⁻') { wrapped(ExprKind::Negated, size) } else { size }
    }

    pub(super) fn operand(&mut self, token: Pair<Rule>) -> Fallible<Expr> {
        let place = self.place(&token);
        let kind = match token.as_rule() {
            Rule::number => number(token.as_str()),
            Rule::name | Rule::constant => ExprKind::Name(self.name(token.as_str())),
            Rule::whole => ExprKind::Whole,
            Rule::string => ExprKind::Text(unquoted(token.as_str()).into()),
            Rule::square => self.nested(place, |parser| parser.square_brackets(token))?,
            rule => match self.nested(place, |parser| parser.items(token))? {
                items if rule == Rule::curly && !brackets::is_comprehension(&items) => {
                    ExprKind::Braces(items.into())
                }
                mut items if items.len() == 1 => items.remove(0).kind,
                items => ExprKind::Tuple(items.into()),
            },
        };
        Ok(Expr { kind, place })
    }
}

pub(super) fn number(text: &str) -> ExprKind {
    let natural = || (text.len() <= MOST_DIGITS).then(|| parse_natural(text))?.map(Box::new);
    let integer = text.parse().map(ExprKind::Integer).ok();
    integer
        .or_else(|| natural().map(ExprKind::Natural))
        .unwrap_or_else(|| ExprKind::Decimal(text.into()))
}

/// Whether the dot that is next touches a name on both sides. `A.Inverse[B]` is a product.
fn leads_member(tokens: &Tokens) -> bool {
    let touches = |a: usize| {
        tokens
            .ahead(a)
            .zip(tokens.ahead(a + 1))
            .is_some_and(|(a, b)| a.as_span().end() == b.as_span().start())
    };
    let is_indexed =
        touches(1) && tokens.ahead(2).is_some_and(|next| next.as_rule() == Rule::square);
    tokens.touches()
        && touches(0)
        && tokens.ahead(1).is_some_and(|name| {
            name.as_rule() == Rule::name && (!is_indexed || name.as_str() == "T")
        })
}

/// SymPy's `Function('g')`, which is called at once.
fn makes_function(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::Call(parts) | ExprKind::Method(parts)
        if parts[0].as_name().is_some_and(|name| name.eq_ignore_ascii_case("function"))
            && parts.iter().any(|part| matches!(part.kind, ExprKind::Text(_))))
}
