//! What stands between brackets: arguments, lists, comprehensions and matrices.
//!
//! MATLAB and Julia part a row's entries by spaces, so `[a -b]` has two entries there and one
//! elsewhere. Their rule holds only where the text shows that it is meant. Otherwise such a space
//! is refused.

use super::Parser;
use super::tokens::{Token, is_operand, is_sign, is_word};
use crate::blackbox::node::Place;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::grammar::Rule;
use crate::syntax::tree::{Clause, Comprehension, Expr, ExprKind, Remark, spanning};

const MOST_CLAUSES: usize = 64;

/// A gap within one of the grammar's expressions, at which MATLAB would start a new entry.
struct Split {
    /// The position of the token after the gap.
    before_token: usize,
    is_new_line: bool,
}

impl Parser<'_> {
    /// Expressions between commas. A comma may follow the last.
    pub(super) fn items(&mut self, brackets: Token) -> Fallible<Vec<Expr>> {
        let mut items = Vec::new();
        let mut previous = Rule::comma;
        for part in brackets.into_inner() {
            let rule = part.as_rule();
            match rule {
                Rule::expression => items.push(self.expression(part)?),
                Rule::comma if previous != Rule::comma => {}
                Rule::for_clause | Rule::by_clause | Rule::if_clause => {
                    let item = items.pop().expect("a clause follows an item");
                    let place = spanning(item.place, self.place(&part));
                    let mut comprehension = match item.kind {
                        ExprKind::Comprehension(begun) if previous != Rule::expression => begun,
                        _ => Box::new(Comprehension { parts: vec![item], clauses: Vec::new() }),
                    };
                    self.add_clause(&mut comprehension, part, place)?;
                    items.push(Expr { kind: ExprKind::Comprehension(comprehension), place });
                }
                _ => return Err(self.unexpected(part.as_span().start())),
            }
            previous = rule;
        }
        Ok(items)
    }

    fn add_clause(&mut self, whole: &mut Comprehension, clause: Token, at: Place) -> Fallible<()> {
        if whole.clauses.len() == MOST_CLAUSES {
            let message = format!("a comprehension takes at most {MOST_CLAUSES} clauses");
            return Err(Diagnostic::at(at, message));
        }
        let rule = clause.as_rule();
        let mut parts = clause.into_inner();
        whole.parts.push(self.expression(parts.next_back().expect("a clause has a source"))?);
        let mut names = self.names_in(parts);
        whole.clauses.push(match rule {
            Rule::for_clause => Clause::For(names),
            Rule::by_clause => Clause::By(names.remove(0)),
            _ => Clause::If,
        });
        Ok(())
    }

    /// One expression, or a tuple of any other number.
    pub(super) fn round_brackets(&mut self, brackets: Token) -> Fallible<ExprKind> {
        let mut items = self.items(brackets)?;
        Ok(if items.len() == 1 { items.remove(0).kind } else { ExprKind::Tuple(items.into()) })
    }

    /// Mathematica's list, or a comprehension.
    pub(super) fn braces(&mut self, brackets: Token) -> Fallible<ExprKind> {
        let mut items = self.items(brackets)?;
        if let [Expr { kind: ExprKind::Comprehension(_), .. }] = items[..] {
            return Ok(items.remove(0).kind);
        }
        Ok(ExprKind::Braces(items.into()))
    }

    /// A comprehension, a list, or a matrix as MATLAB writes it.
    pub(super) fn square_brackets(&mut self, brackets: Token) -> Fallible<ExprKind> {
        if has_part(&brackets, Rule::for_clause) {
            let place = self.place(&brackets);
            let mut items = self.items(brackets)?;
            if items.len() > 1 {
                return Err(Diagnostic::at(place, "a comprehension needs brackets of its own"));
            }
            return Ok(items.remove(0).kind);
        }
        if has_part(&brackets, Rule::semicolon) {
            return self.rows(brackets);
        }
        self.list_or_rows(brackets)
    }

    /// Brackets without a semicolon. They hold a list, unless spaces surely part their entries.
    fn list_or_rows(&mut self, brackets: Token) -> Fallible<ExprKind> {
        let has_comma = has_part(&brackets, Rule::comma);
        // The first entry that goes on with a sign at the start of a line.
        let mut wrapped_entry = None;
        let entries = brackets.clone().into_inner();
        for (entry, part) in entries.filter(|part| part.as_rule() == Rule::expression).enumerate() {
            let tokens: Vec<_> = part.into_inner().collect();
            let splits = self.splits(&tokens);
            // Among commas, only an operand at the start of a line may be meant as a new entry.
            let is_doubtful = |split: &&Split| {
                !has_comma || split.is_new_line && is_operand(tokens[split.before_token].as_rule())
            };
            if let Some(doubtful) = splits.iter().find(is_doubtful) {
                let parts_numbers = |split: &Split| {
                    tokens[split.before_token - 1].as_rule() == Rule::number
                        && tokens[split.before_token].as_rule() == Rule::number
                };
                if self.prepared.spaces_part_entries || splits.iter().any(parts_numbers) {
                    return self.rows(brackets);
                }
                let message =
                    "this is ambiguous: it may start a new entry, or go on with the one before";
                return Err(Diagnostic::at(self.place(&tokens[doubtful.before_token]), message)
                    .hint("put `,` between entries, `;` between rows, and `*` in a product"));
            }
            if splits.iter().any(|split| split.is_new_line) {
                wrapped_entry.get_or_insert(entry);
            }
        }
        let mut items = self.items(brackets)?;
        if let Some(entry) = wrapped_entry {
            let item = items.remove(entry);
            items.insert(entry, item.remarked(Remark::SignStartsLine));
        }
        Ok(ExprKind::List(items.into()))
    }

    /// MATLAB's rule: after an operand and a gap, another operand starts an entry, and so does a
    /// sign that touches what follows it.
    fn splits(&self, tokens: &[Token]) -> Vec<Split> {
        let mut splits = Vec::new();
        let has_word = |word| tokens.iter().any(|token| is_word(token, word));
        let is_choice = tokens.len() > 4 && has_word("else") && has_word("if");
        if is_choice {
            return splits;
        }
        let gap_before = |at: usize| {
            &self.prepared.text[tokens[at - 1].as_span().end()..tokens[at].as_span().start()]
        };
        for at in 1..tokens.len() {
            let before = tokens[at - 1].as_rule();
            let rule = tokens[at].as_rule();
            let ends_entry = is_operand(before)
                || matches!(before, Rule::superscript | Rule::prime | Rule::bang);
            let starts_entry = is_operand(rule) || is_sign(rule) && gap_before(at + 1).is_empty();
            if ends_entry && starts_entry && !gap_before(at).is_empty() {
                splits.push(Split { before_token: at, is_new_line: gap_before(at).contains('\n') });
            }
        }
        splits
    }

    /// A matrix with spaces or commas between its entries, and semicolons or lines between rows.
    fn rows(&mut self, brackets: Token) -> Fallible<ExprKind> {
        let place = self.place(&brackets);
        let mut rows = Vec::new();
        let mut row = Vec::new();
        // The rows at which Julia's `;;` starts a new column.
        let mut column_starts = Vec::new();
        let mut follows_entry = false;
        for part in brackets.into_inner() {
            let rule = part.as_rule();
            let start = part.as_span().start();
            match rule {
                Rule::semicolon if self.prepared.text[..start].ends_with(';') => {
                    column_starts.push(rows.len());
                }
                Rule::semicolon => rows.push(std::mem::take(&mut row)),
                Rule::comma if follows_entry => {}
                Rule::comma => return Err(self.unexpected(start)),
                _ => {
                    let tokens: Vec<_> = part.into_inner().collect();
                    let mut first = 0;
                    for split in self.splits(&tokens) {
                        row.push(self.expression_of(&tokens[first..split.before_token])?);
                        if split.is_new_line {
                            rows.push(std::mem::take(&mut row));
                        }
                        first = split.before_token;
                    }
                    row.push(self.expression_of(&tokens[first..])?);
                }
            }
            follows_entry = rule == Rule::expression;
        }
        rows.push(row);
        // Julia refuses `;;` between rows of several entries, and MATLAB reads it as `;`.
        if column_starts.is_empty() || rows.iter().any(|row| row.len() > 1) {
            return Ok(stacked(rows));
        }
        columns_side_by_side(rows, &column_starts, place)
    }
}

fn has_part(brackets: &Token, rule: Rule) -> bool {
    brackets.clone().into_inner().any(|part| part.as_rule() == rule)
}

/// The matrix of those rows that are not empty.
fn stacked(rows: Vec<Vec<Expr>>) -> ExprKind {
    let mut lists = Vec::new();
    for row in rows {
        if let (Some(first), Some(last)) = (row.first(), row.last()) {
            let place = spanning(first.place, last.place);
            lists.push(Expr { kind: ExprKind::List(row.into()), place });
        }
    }
    ExprKind::Rows(lists.into())
}

/// Julia's `[a; b;; c; d]`, from its rows of one entry and the rows at which each `;;` stands.
fn columns_side_by_side(
    mut rows: Vec<Vec<Expr>>,
    column_starts: &[usize],
    place: Place,
) -> Fallible<ExprKind> {
    if column_starts.windows(2).any(|pair| pair[0] == pair[1]) {
        return Err(Diagnostic::at(place, "`;;;` starts a third dimension, and a matrix has two"));
    }
    let mut columns = Vec::new();
    for &start in column_starts.iter().rev().chain([&0]) {
        let column = rows.split_off(start);
        if column.iter().any(|row| !row.is_empty()) {
            columns.push(Expr { kind: stacked(column), place });
        }
    }
    columns.reverse();
    Ok(stacked(vec![columns]))
}
