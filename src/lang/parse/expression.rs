//! From a flat run of operands and operators to a tree, refusing what is ambiguous.

use pest::iterators::Pair;

use super::{Parser, Rule, function, unquoted};
use crate::blackbox::Place;
use crate::field::lift::parse_natural;
use crate::lang::builtins;
use crate::lang::prepare::TOO_DEEP;
use crate::lang::syntax::{Expr, ExprKind, Operator};
use crate::lang::{Diagnostic, Fallible};

/// The operators below `+`, from the loosest.
const LEVELS: [Rule; 7] =
    [Rule::over, Rule::bind, Rule::arrow, Rule::or, Rule::and, Rule::relation, Rule::range];
/// So many indices and superscripts may follow one operand.
const MOST_SUFFIXES: usize = 8;
/// A longer integer is converted when it is used, under the limit on constants.
const MOST_DIGITS: usize = 4096;

pub(super) struct Tokens<'a, 'i> {
    all: &'a [Pair<'i, Rule>],
    next: usize,
}

impl<'i> Tokens<'_, 'i> {
    fn peek(&self) -> Option<Rule> {
        self.all.get(self.next).map(Pair::as_rule)
    }

    fn take(&mut self) -> Pair<'i, Rule> {
        self.next += 1;
        self.all[self.next - 1].clone()
    }

    fn touches(&self) -> bool {
        self.all[self.next - 1].as_span().end() == self.all[self.next].as_span().start()
    }
}

pub(super) fn is_operand(rule: Rule) -> bool {
    matches!(
        rule,
        Rule::number | Rule::name | Rule::round | Rule::square | Rule::curly | Rule::string
    )
}

fn spanning(first: Place, last: Place) -> Place {
    Place { end: last.end, ..first }
}

fn binary(operator: Operator, left: Expr, right: Expr) -> Expr {
    Expr {
        place: spanning(left.place, right.place),
        kind: ExprKind::Binary(operator, Box::new([left, right])),
    }
}

fn wrapped(kind: fn(Box<Expr>) -> ExprKind, inner: Expr) -> Expr {
    Expr { place: inner.place, kind: kind(Box::new(inner)) }
}

fn chain(kind: fn(Box<[Expr]>) -> ExprKind, mut parts: Vec<Expr>) -> Expr {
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
        self.loose(&mut Tokens { all, next: 0 }, 0)
    }

    /// `None` unless the expression is a sum and no more.
    pub(super) fn only_terms(&mut self, pair: Pair<Rule>) -> Option<Vec<Expr>> {
        let tokens = &mut Tokens { all: &pair.into_inner().collect::<Vec<_>>(), next: 0 };
        self.terms(tokens).ok().filter(|_| tokens.peek().is_none())
    }

    /// Parses something one level further in.
    fn nested<T>(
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

    /// The operators of `LEVELS` from `least` on. All group to the right.
    fn loose(&mut self, tokens: &mut Tokens, least: usize) -> Fallible<Expr> {
        let mut left = chain(ExprKind::Sum, self.terms(tokens)?);
        while let Some(level) = LEVELS
            .iter()
            .position(|&rule| Some(rule) == tokens.peek())
            .filter(|&level| level >= least)
        {
            let token = tokens.take();
            let right = self.nested(self.place(&token), |parser| parser.loose(tokens, level))?;
            let operator = match (token.as_rule(), token.as_str()) {
                (Rule::arrow, _) if parameters(&left).is_some() => {
                    let place = spanning(left.place, right.place);
                    left = function(parameters(&left).unwrap_or_default(), right, place)?;
                    continue;
                }
                (Rule::arrow | Rule::bind, _) => Operator::Bind,
                (Rule::over, _) => Operator::Over,
                (Rule::or, _) => Operator::Or,
                (Rule::and, _) => Operator::And,
                (Rule::range, _) => Operator::Range,
                (_, "==") => Operator::Equal,
                (_, "!=" | "≠") => Operator::Compare([true, false, true]),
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

    fn product(&mut self, tokens: &mut Tokens) -> Fallible<Expr> {
        let (mut factors, mut divides) = (vec![self.signed(tokens)?], false);
        while let Some(rule) = tokens.peek() {
            let factor = match rule {
                Rule::times | Rule::divide => {
                    (tokens.next, divides) = (tokens.next + 1, rule == Rule::divide);
                    let factor = self.signed(tokens)?;
                    if divides { wrapped(ExprKind::Divisor, factor) } else { factor }
                }
                Rule::ratio => {
                    let token = tokens.take();
                    let divisor = self.signed(tokens)?;
                    let is_postfix_call =
                        divisor.as_name().is_some_and(|name| name.starts_with(char::is_uppercase));
                    if is_postfix_call
                        || matches!(factors[factors.len() - 1].kind, ExprKind::Divisor(_))
                    {
                        return Err(Diagnostic::at(self.place(&token), "this `//` is ambiguous")
                            .hint("for a division, write `/` and brackets"));
                    }
                    divides = true;
                    wrapped(ExprKind::Divisor, divisor)
                }
                _ if is_operand(rule) => {
                    refuse_raised_function(&factors[factors.len() - 1])?;
                    self.juxtaposed(tokens, divides)?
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
        let refusal = match (left.as_rule(), right.as_rule()) {
            _ if follows_division => Some((
                "this is ambiguous: the last factor may be above the line or below it",
                "write (1/2)*x or 1/(2*x)",
            )),
            (Rule::name, _) if builtins::is_function_name(left.as_str()) => {
                return Err(builtins::uncalled(left.as_str(), self.place(left)));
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
                        || is_foreign_float(right.as_str())) =>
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
        let factor = self.power(tokens)?;
        Ok(match factor.as_name().map(|name| &**name) {
            _ if follows_exponent => wrapped(ExprKind::AfterExponent, factor),
            Some("i" | "j" | "im") if touches_number => wrapped(ExprKind::UnitSuffix, factor),
            _ => factor,
        })
    }

    fn signed(&mut self, tokens: &mut Tokens) -> Fallible<Expr> {
        let (first, mut is_negative) = (self.place(&tokens.all[tokens.next]), false);
        while let Some(sign @ (Rule::plus | Rule::minus)) = tokens.peek() {
            (tokens.next, is_negative) = (tokens.next + 1, is_negative ^ (sign == Rule::minus));
        }
        let power = self.power(tokens)?;
        Ok(if is_negative {
            Expr { place: spanning(first, power.place), ..wrapped(ExprKind::Negated, power) }
        } else {
            power
        })
    }

    fn power(&mut self, tokens: &mut Tokens) -> Fallible<Expr> {
        let base = self.suffixed(tokens)?;
        if tokens.peek() != Some(Rule::power) {
            return Ok(base);
        }
        tokens.next += 1;
        let exponent = self.nested(base.place, |parser| parser.signed(tokens))?;
        Ok(binary(Operator::Power, base, exponent))
    }

    /// An operand with its arguments, indices and superscripts.
    fn suffixed(&mut self, tokens: &mut Tokens) -> Fallible<Expr> {
        let token = tokens.take();
        let is_call = token.as_rule() == Rule::name
            && tokens.peek() == Some(Rule::round)
            && (tokens.touches() || builtins::is_function_name(token.as_str()));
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
                Some(Rule::square) if tokens.touches() => ExprKind::Index,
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

    fn operand(&mut self, token: Pair<Rule>) -> Fallible<Expr> {
        let place = self.place(&token);
        let kind = match token.as_rule() {
            Rule::number => number(token.as_str()),
            Rule::name => ExprKind::Name(self.name(token.as_str())),
            Rule::string => ExprKind::Text(unquoted(token.as_str()).into()),
            Rule::square => self.nested(place, |parser| parser.square_brackets(token))?,
            rule => match self.nested(place, |parser| parser.items(token))? {
                items if rule == Rule::curly => ExprKind::List(items.into()),
                mut items if items.len() == 1 => items.remove(0).kind,
                items => ExprKind::Tuple(items.into()),
            },
        };
        Ok(Expr { kind, place })
    }
}

/// `sin^2(x)` and `sin² x` are no products.
fn refuse_raised_function(mut factor: &Expr) -> Fallible<()> {
    let mut is_raised = false;
    loop {
        factor = match &factor.kind {
            ExprKind::Negated(inner) | ExprKind::AfterExponent(inner) => inner,
            ExprKind::Binary(Operator::Power, sides) => {
                is_raised = true;
                &sides[0]
            }
            ExprKind::Name(name) if is_raised && builtins::is_function_name(name) => {
                return Err(builtins::uncalled(name, factor.place));
            }
            _ => return Ok(()),
        };
    }
}

/// Whether a word between two operands is surely meant to name a field.
fn means_over(word: &str) -> bool {
    ["over", "ovr", "in", "modulo"].iter().any(|known| known.eq_ignore_ascii_case(word))
}

fn number(text: &str) -> ExprKind {
    let natural = || (text.len() <= MOST_DIGITS).then(|| parse_natural(text))?.map(Box::new);
    let integer = text.parse().map(ExprKind::Integer).ok();
    integer
        .or_else(|| natural().map(ExprKind::Natural))
        .unwrap_or_else(|| ExprKind::Decimal(text.into()))
}

/// The names before the arrow of a function.
fn parameters(left: &Expr) -> Option<Vec<crate::lang::Name>> {
    match &left.kind {
        ExprKind::Tuple(parts) => parts.iter().map(|part| part.as_name().cloned()).collect(),
        _ => Some(vec![left.as_name()?.clone()]),
    }
}
