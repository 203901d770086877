//! What stands between brackets: arguments, lists, comprehensions, and matrices with MATLAB's spacing rule.

use pest::iterators::Pair;

use super::expression::{is_operand, remarked, spanning};
use super::{Parser, Rule};
use crate::blackbox::node::Place;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Clause, Comprehension, Expr, ExprKind, Remark};

const MOST_CLAUSES: usize = 64;

/// Where MATLAB would start a new entry within one expression.
struct Split {
    token: usize,
    is_new_line: bool,
}

impl Parser<'_> {
    /// Expressions between commas. A comma may follow the last.
    pub(super) fn items(&mut self, brackets: Pair<Rule>) -> Fallible<Vec<Expr>> {
        let (mut items, mut is_open, mut is_first_clause) = (Vec::new(), true, true);
        for part in brackets.into_inner() {
            match part.as_rule() {
                Rule::expression => items.push(self.expression(part.clone())?),
                Rule::comma if !is_open => {}
                Rule::for_clause | Rule::by_clause | Rule::if_clause => {
                    let item = items.pop().expect("a clause follows an item");
                    items.push(self.with_clause(item, part.clone(), is_first_clause)?);
                }
                _ => return Err(self.unexpected(part.as_span().start())),
            }
            (is_open, is_first_clause) =
                (part.as_rule() == Rule::comma, part.as_rule() == Rule::expression);
        }
        Ok(items)
    }

    fn with_clause(&mut self, item: Expr, clause: Pair<Rule>, is_first: bool) -> Fallible<Expr> {
        let (place, rule, mut inner) =
            (spanning(item.place, self.place(&clause)), clause.as_rule(), clause.into_inner());
        let mut whole = match item.kind {
            ExprKind::Comprehension(begun) if !is_first => begun,
            _ => Box::new(Comprehension { parts: vec![item], clauses: Vec::new() }),
        };
        if whole.clauses.len() == MOST_CLAUSES {
            return Err(Diagnostic::at(
                place,
                format!("a comprehension takes at most {MOST_CLAUSES} clauses"),
            ));
        }
        whole.parts.push(self.expression(inner.next_back().expect("a clause has a source"))?);
        let mut names: Vec<_> = inner.map(|name| self.name(name.as_str())).collect();
        whole.clauses.push(match rule {
            Rule::for_clause => Clause::For(names),
            Rule::by_clause => Clause::By(names.remove(0)),
            _ => Clause::If,
        });
        Ok(Expr { kind: ExprKind::Comprehension(whole), place })
    }

    /// A list, or the rows of a matrix if there is a semicolon or spaces surely part the entries.
    pub(super) fn square_brackets(&mut self, brackets: Pair<Rule>) -> Fallible<ExprKind> {
        let has = |rule| brackets.clone().into_inner().any(|part| part.as_rule() == rule);
        if has(Rule::for_clause) {
            let (place, mut items) = (self.place(&brackets), self.items(brackets)?);
            return match items.pop().filter(|_| items.is_empty()) {
                Some(only) => Ok(only.kind),
                None => Err(Diagnostic::at(place, "a comprehension needs brackets of its own")),
            };
        }
        if has(Rule::semicolon) {
            return self.rows(brackets);
        }
        let (has_comma, mut going_on) = (has(Rule::comma), Vec::new());
        let entries =
            brackets.clone().into_inner().filter(|part| part.as_rule() == Rule::expression);
        for (entry, part) in entries.enumerate() {
            let tokens: Vec<_> = part.into_inner().collect();
            let splits = self.splits(&tokens);
            let is_ambiguous = |split: &&Split| {
                !has_comma || split.is_new_line && is_operand(tokens[split.token].as_rule())
            };
            if let Some(split) = splits.iter().find(is_ambiguous) {
                let is_no_product = |split: &Split| {
                    tokens[split.token - 1..=split.token]
                        .iter()
                        .all(|token| token.as_rule() == Rule::number)
                };
                if self.prepared.spaces_part_entries || splits.iter().any(is_no_product) {
                    return self.rows(brackets);
                }
                let message =
                    "this is ambiguous: it may start a new entry, or go on with the one before";
                return Err(Diagnostic::at(self.place(&tokens[split.token]), message)
                    .hint("put `,` between entries, `;` between rows, and `*` in a product"));
            }
            going_on.extend(splits.iter().any(|split| split.is_new_line).then_some(entry));
        }
        going_on.truncate(1);
        let remark = |(entry, item)| {
            if going_on.contains(&entry) { remarked(Remark::SignStartsLine, item) } else { item }
        };
        Ok(ExprKind::List(self.items(brackets)?.into_iter().enumerate().map(remark).collect()))
    }

    fn splits(&self, tokens: &[Pair<Rule>]) -> Vec<Split> {
        let gap = |token: usize| {
            &self.prepared.text[tokens[token - 1].as_span().end()..tokens[token].as_span().start()]
        };
        let starts_entry = |&token: &usize| {
            let (before, rule) = (tokens[token - 1].as_rule(), tokens[token].as_rule());
            let is_sign = matches!(rule, Rule::plus | Rule::minus) && gap(token + 1).is_empty();
            (is_operand(before) || matches!(before, Rule::superscript | Rule::prime | Rule::bang))
                && !gap(token).is_empty()
                && (is_operand(rule) || is_sign)
        };
        let is_choice = |word| tokens.iter().any(|token| token.as_str() == word);
        let end =
            if tokens.len() > 4 && is_choice("else") && is_choice("if") { 0 } else { tokens.len() };
        (1..end)
            .filter(starts_entry)
            .map(|token| Split { token, is_new_line: gap(token).contains('\n') })
            .collect()
    }

    fn rows(&mut self, brackets: Pair<Rule>) -> Fallible<ExprKind> {
        let (mut rows, mut follows_entry, place) = (vec![Vec::new()], false, self.place(&brackets));
        // The rows at which Julia's `;;` starts a new column.
        let mut breaks = Vec::new();
        for part in brackets.into_inner() {
            let rule = part.as_rule();
            match rule {
                Rule::semicolon if self.prepared.text[..part.as_span().start()].ends_with(';') => {
                    breaks.push(rows.len() - 1)
                }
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
        let stacked =
            |rows: Vec<Vec<Expr>>| ExprKind::Rows(rows.into_iter().filter_map(row).collect());
        // Julia refuses `;;` between rows of several entries, and MATLAB reads it as `;`.
        if breaks.is_empty() || rows.iter().any(|row| row.len() > 1) {
            return Ok(stacked(rows));
        }
        if breaks.windows(2).any(|pair| pair[0] == pair[1]) {
            return Err(Diagnostic::at(
                place,
                "`;;;` starts a third dimension, and a matrix has two",
            ));
        }
        let mut columns: Vec<_> =
            breaks.into_iter().rev().chain([0]).map(|start| rows.split_off(start)).collect();
        columns.retain(|column| column.iter().any(|row| !row.is_empty()));
        let columns = columns.into_iter().rev().map(|column| Expr { kind: stacked(column), place });
        Ok(stacked(vec![columns.collect()]))
    }
}

pub(super) fn is_comprehension(items: &[Expr]) -> bool {
    matches!(items, [Expr { kind: ExprKind::Comprehension(_), .. }])
}
