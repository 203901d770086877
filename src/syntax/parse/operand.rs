//! An operand, with the arguments, indices, methods and marks that follow it.

use super::Parser;
use super::tokens::{Token, Tokens, touch, unquoted};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::grammar::Rule;
use crate::syntax::tree::{Expr, ExprKind, Operator, Remark, spanning};

/// So many indices, methods and superscripts may follow one operand.
const MOST_SUFFIXES: usize = 32;

impl Parser<'_> {
    /// The next operand with all its suffixes.
    pub(super) fn suffixed(&mut self, tokens: &mut Tokens) -> Fallible<Expr> {
        let token = tokens.take();
        // `f(x)` and `sin (x)` are calls, and `a (x)` is a product.
        let is_call = token.as_rule() == Rule::name
            && tokens.peek() == Some(Rule::round)
            && (tokens.touches() || (self.vocabulary.is_function_name)(token.as_str()));
        let mut operand = self.operand(token)?;
        for suffix_count in 0..=MOST_SUFFIXES {
            operand = match tokens.peek() {
                Some(Rule::round)
                    if is_call && suffix_count == 0
                        || tokens.touches() && makes_function(&operand) =>
                {
                    self.with_arguments(ExprKind::Call, operand, tokens.take())?
                }
                Some(Rule::square) if tokens.touches() => {
                    self.with_arguments(ExprKind::Index, operand, tokens.take())?
                }
                Some(Rule::dot) if is_at_member(tokens) => self.member(operand, tokens)?,
                Some(Rule::prime | Rule::bang) => self.marked(operand, tokens)?,
                Some(Rule::superscript) => {
                    Expr::binary(Operator::Power, operand, self.superscript(&tokens.take()))
                }
                _ => return Ok(operand),
            };
        }
        Err(Diagnostic::at(operand.place, "too many indices or superscripts follow this"))
    }

    /// A call or an index: its parts are `head`, and then the items in the brackets.
    fn with_arguments(
        &mut self,
        kind: fn(Box<[Expr]>) -> ExprKind,
        head: Expr,
        brackets: Token,
    ) -> Fallible<Expr> {
        let place = spanning(head.place, self.place(&brackets));
        let mut parts = self.nested(place, |parser| parser.items(brackets))?;
        parts.insert(0, head);
        Ok(Expr { kind: kind(parts.into()), place })
    }

    /// `owner.name` or `owner.name(...)`, from the dot on.
    fn member(&mut self, owner: Expr, tokens: &mut Tokens) -> Fallible<Expr> {
        tokens.skip();
        let name = self.operand(tokens.take())?;
        if tokens.peek() != Some(Rule::round) || !tokens.touches() {
            let place = spanning(owner.place, name.place);
            return Ok(Expr { kind: ExprKind::Member(Box::new([owner, name])), place });
        }
        let brackets = tokens.take();
        let place = spanning(owner.place, self.place(&brackets));
        let mut parts = vec![name, owner];
        parts.append(&mut self.nested(place, |parser| parser.items(brackets))?);
        Ok(Expr { kind: ExprKind::Method(parts.into()), place })
    }

    /// `n!`, or MATLAB's `A'` and `A.'`.
    fn marked(&self, operand: Expr, tokens: &mut Tokens) -> Fallible<Expr> {
        let mark = tokens.take();
        let place = spanning(operand.place, self.place(&mark));
        match mark.as_str() {
            "!" if tokens.peek() == Some(Rule::bang) => {
                Err(Diagnostic::at(place, "`!!` is ambiguous")
                    .hint("write a product, or factorial(factorial(n))"))
            }
            "!" => Ok(Expr::builtin("factorial", vec![operand], place)),
            "'" => Ok(Expr { place, ..operand.remarked(Remark::Primed) }),
            _ => Ok(Expr::builtin("transpose", vec![operand], place)),
        }
    }

    /// The exponent in `x²` or `x⁻¹`.
    fn superscript(&self, token: &Token) -> Expr {
        let mut digits = String::new();
        for character in token.as_str().chars() {
            if let Some(value) = "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().position(|raised| raised == character)
            {
                digits.push(char::from(b'0' + value as u8));
            }
        }
        let magnitude = Expr { kind: ExprKind::number(&digits), place: self.place(token) };
        if token.as_str().starts_with('⁻') { magnitude.negated() } else { magnitude }
    }

    fn operand(&mut self, token: Token) -> Fallible<Expr> {
        let place = self.place(&token);
        let kind = match token.as_rule() {
            Rule::number => ExprKind::number(token.as_str()),
            Rule::name | Rule::constant => ExprKind::Name(self.names.get(token.as_str())),
            Rule::whole => ExprKind::Whole,
            Rule::string => ExprKind::Text(unquoted(token.as_str()).into()),
            Rule::square => self.nested(place, |parser| parser.square_brackets(token))?,
            Rule::curly => self.nested(place, |parser| parser.braces(token))?,
            _ => self.nested(place, |parser| parser.round_brackets(token))?,
        };
        Ok(Expr { kind, place })
    }
}

/// Whether the dot that is next touches its neighbours, and leads a name. Mathematica's
/// `A.Inverse[B]` is a product, but NumPy's `A.T[0]` is not.
fn is_at_member(tokens: &Tokens) -> bool {
    let Some(name) = tokens.ahead(1) else { return false };
    let is_indexed =
        tokens.ahead(2).is_some_and(|next| next.as_rule() == Rule::square && touch(name, next));
    name.as_rule() == Rule::name
        && tokens.touches()
        && touch(tokens.upcoming(), name)
        && (!is_indexed || name.as_str() == "T")
}

/// Whether it is SymPy's `Function('g')`, which may be called at once.
fn makes_function(expr: &Expr) -> bool {
    let (ExprKind::Call(parts) | ExprKind::Method(parts)) = &expr.kind else { return false };
    parts[0].as_name().is_some_and(|name| name.eq_ignore_ascii_case("function"))
        && parts.iter().any(|part| matches!(part.kind, ExprKind::Text(_)))
}
