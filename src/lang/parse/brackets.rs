//! What stands between brackets: arguments, lists, and matrices with MATLAB's spacing rule.

use pest::iterators::Pair;

use super::expression::is_operand;
use super::{Parser, Rule};
use crate::blackbox::Place;
use crate::lang::syntax::{Expr, ExprKind};
use crate::lang::{Diagnostic, Fallible};

/// Where MATLAB would start a new entry within one expression.
struct Split {
    token: usize,
    is_new_line: bool,
}

impl Parser<'_> {
    /// Expressions between commas. A comma may follow the last.
    pub(super) fn items(&mut self, brackets: Pair<Rule>) -> Fallible<Vec<Expr>> {
        let (mut items, mut is_open) = (Vec::new(), true);
        for part in brackets.into_inner() {
            match part.as_rule() {
                Rule::expression => items.push(self.expression(part.clone())?),
                Rule::comma if !is_open => {}
                _ => return Err(self.unexpected(part.as_span().start())),
            }
            is_open = part.as_rule() == Rule::comma;
        }
        Ok(items)
    }

    /// A list, or the rows of a matrix if there is a semicolon.
    pub(super) fn square_brackets(&mut self, brackets: Pair<Rule>) -> Fallible<ExprKind> {
        let has = |rule| brackets.clone().into_inner().any(|part| part.as_rule() == rule);
        if has(Rule::semicolon) {
            return self.rows(brackets);
        }
        let has_comma = has(Rule::comma);
        for part in brackets.clone().into_inner() {
            let tokens: Vec<_> = part.into_inner().collect();
            let is_ambiguous = |split: &Split| {
                !has_comma || split.is_new_line && is_operand(tokens[split.token].as_rule())
            };
            if let Some(split) = self.splits(&tokens).into_iter().find(is_ambiguous) {
                let message =
                    "this is ambiguous: it may start a new entry, or go on with the one before";
                return Err(Diagnostic::at(self.place(&tokens[split.token]), message)
                    .hint("put `,` between entries, `;` between rows, and `*` in a product"));
            }
        }
        Ok(ExprKind::List(self.items(brackets)?.into()))
    }

    fn splits(&self, tokens: &[Pair<Rule>]) -> Vec<Split> {
        let gap = |token: usize| {
            &self.prepared.text[tokens[token - 1].as_span().end()..tokens[token].as_span().start()]
        };
        let starts_entry = |&token: &usize| {
            let (before, rule) = (tokens[token - 1].as_rule(), tokens[token].as_rule());
            let is_sign = matches!(rule, Rule::plus | Rule::minus) && gap(token + 1).is_empty();
            (is_operand(before) || before == Rule::superscript)
                && !gap(token).is_empty()
                && (is_operand(rule) || is_sign)
        };
        (1..tokens.len())
            .filter(starts_entry)
            .map(|token| Split { token, is_new_line: gap(token).contains('\n') })
            .collect()
    }

    fn rows(&mut self, brackets: Pair<Rule>) -> Fallible<ExprKind> {
        let (mut rows, mut follows_entry) = (vec![Vec::new()], false);
        for part in brackets.into_inner() {
            let rule = part.as_rule();
            match rule {
                Rule::semicolon => rows.push(Vec::new()),
                Rule::comma if follows_entry => {}
                Rule::comma => return Err(self.unexpected(part.as_span().start())),
                _ => {
                    let (tokens, mut start): (Vec<_>, _) = (part.into_inner().collect(), 0);
                    for split in self
                        .splits(&tokens)
                        .into_iter()
                        .chain([Split { token: tokens.len(), is_new_line: false }])
                    {
                        let entry = self.run(&tokens[start..split.token])?;
                        rows.last_mut().expect("there is a row").push(entry);
                        rows.extend(split.is_new_line.then(Vec::new));
                        start = split.token;
                    }
                }
            }
            follows_entry = rule == Rule::expression;
        }
        let row = |row: Vec<Expr>| {
            let place = Place { end: row.last()?.place.end, ..row[0].place };
            Some(Expr { kind: ExprKind::List(row.into()), place })
        };
        Ok(ExprKind::List(rows.into_iter().filter_map(row).collect()))
    }
}
