//! Statements that give names a meaning: `f = ...`, `f(x) = ...`, `a, b = ...` and `M[i, j] = ...`.

use std::sync::Arc;

use super::Parser;
use super::tokens::Token;
use crate::blackbox::node::Place;
use crate::syntax::diagnostic::{Diagnostic, Fallible, suggestion};
use crate::syntax::options::{OPTIONS, is_option};
use crate::syntax::tree::{
    Command, Expr, ExprKind, Function, Name, Operator, Remark, StatementKind, Verb, Word,
};

impl Parser<'_> {
    /// `name = EXPR`, `name(a, b) = EXPR`, or `name = COMMAND`, which keeps a result.
    pub(super) fn definition(&mut self, statement: Token) -> Fallible<StatementKind> {
        let place = self.place(&statement);
        let mut parts = statement.into_inner();
        let name = self.word(&parts.next().expect("a definition has a name"));
        let command = self.command(parts.next_back().expect("a definition has a right side"))?;
        let parameters = parts.next();
        let extra = command.field.as_ref().or(command.options.first());
        // With a field or options, `factor(f)` can only be the command.
        let is_factoring =
            extra.is_some() && parameters.is_none() && self.starts_with_factor(&command.subject);
        if !command.is_bare || command.explain || is_factoring {
            if parameters.is_some() {
                let message = "a function's right side must be an expression, not a command";
                return Err(Diagnostic::at(place, message));
            }
            if !matches!(command.verb, Verb::Interp | Verb::Rinterp | Verb::Factor) {
                let message = "only the result of `interp`, `rinterp` or `factor` can be kept";
                return Err(Diagnostic::at(place, message));
            }
            return Ok(StatementKind::Run(Some(name), command));
        }
        if let Some(extra) = extra {
            let message = "a definition takes no field and no options";
            let help =
                format!("to compute it now, write `{} = rinterp ...`; a list is [a, b]", name.text);
            return Err(Diagnostic::at(extra.place, message).help(help));
        }
        let mut body = command.subject;
        if let Some(parameters) = parameters {
            body = Function::new(self.names_in(parameters.into_inner()), body).into_expr(place)?;
        }
        Ok(StatementKind::Define(name, Arc::new(body)))
    }
}

/// `a, b = EXPR`, `a, b = EXPR, EXPR` or `[a, b] = EXPR`, if a command with no verb is one of these.
///
/// The commas have cut it into items: some names, the item with the `=`, and further values.
pub fn unpacking(command: &Command, place: Place) -> Option<StatementKind> {
    let mut items = std::iter::once(&command.subject).chain(&command.options);
    let mut names = Vec::new();
    let [target, first_value] = loop {
        let item = items.next()?;
        match as_word(item) {
            Some(name) => names.push(name),
            None => break item.as_binary(Operator::Bind)?,
        }
    };
    let further_values: Vec<_> = items.cloned().collect();
    if names.is_empty() {
        for item in target.as_items()? {
            names.push(as_word(item)?);
        }
        if names.is_empty() {
            return None;
        }
    } else {
        let name = as_word(target)?;
        // `f, methd = bt` is a command with a misspelt option.
        let is_one_word = further_values.is_empty() && first_value.children().is_empty();
        let is_misspelt = || suggestion(&name.text, OPTIONS.map(|(option, ..)| option)).is_some();
        if is_option(&name.text) || is_one_word && is_misspelt() {
            return None;
        }
        names.push(name);
    }
    if further_values.is_empty() {
        return Some(StatementKind::Unpack(names, first_value.clone()));
    }
    let mut values = further_values;
    values.insert(0, first_value.clone());
    Some(StatementKind::Unpack(names, Expr { kind: ExprKind::Tuple(values.into()), place }))
}

/// `M[i, j] = EXPR`, MATLAB's `M(1, 2) = EXPR`, or Mathematica's `f[x_] := EXPR`.
pub fn assignment(left: &Expr, right: &Expr, place: Place) -> Fallible<StatementKind> {
    // The brackets of `M[i][j]` are met from the right.
    let mut subject = left;
    let mut indices = Vec::new();
    while let ExprKind::Index(parts) | ExprKind::Call(parts) = &subject.kind {
        let is_outer = !indices.is_empty();
        for (position, index) in parts[1..].iter().enumerate() {
            indices.insert(position, if is_outer { outer_index(index)? } else { index.clone() });
        }
        subject = &parts[0];
    }
    let name = match as_word(subject) {
        Some(name) if !indices.is_empty() => name,
        _ => return Err(not_definable(left)),
    };
    let body = if let Some(parameters) = indices.iter().map(pattern_name).collect() {
        // Mathematica remembers values by `f[n_] := f[n] = EXPR`, and sparsely always does.
        let body = match right.as_binary(Operator::Bind) {
            Some([remembered, value]) if remembered.mentions(&name.text) => value,
            _ => right,
        };
        Function::new(parameters, body.clone()).into_expr(place)?
    } else {
        let mut parts = vec![subject.clone(), right.clone()];
        parts.append(&mut indices);
        Expr { kind: ExprKind::Replaced(parts.into()), place: left.place }
    };
    Ok(StatementKind::Define(name, Arc::new(body)))
}

/// The `x` of Mathematica's patterns `x_` and `x_Integer`.
fn pattern_name(index: &Expr) -> Option<Name> {
    match index.as_name()?.rsplit_once('_')? {
        (stem, "" | "Integer") => Some(stem.into()),
        _ => None,
    }
}

/// `M[i][j]` is `M[i, j]` only if i is one index: `M[1..2][1]` is a row, and `M[1..2, 1]` a column.
fn outer_index(index: &Expr) -> Fallible<Expr> {
    match &index.kind {
        ExprKind::Whole | ExprKind::Binary(Operator::Range | Operator::Colon, _) => {
            Err(Diagnostic::at(index.place, "a part of a part cannot be defined")
                .hint("put both indices in one pair of brackets, as in M[1..2, 1] = ..."))
        }
        // Mathematica's doubled brackets and patterns.
        ExprKind::List(_) => Ok(index.clone()),
        ExprKind::Name(_) if pattern_name(index).is_some() => Ok(index.clone()),
        _ => Ok(index.clone().remarked(Remark::OuterIndex)),
    }
}

fn as_word(expr: &Expr) -> Option<Word> {
    Some(Word { text: expr.as_name()?.to_string(), place: expr.place })
}

pub fn not_definable(left: &Expr) -> Box<Diagnostic> {
    Diagnostic::at(left.place, "only a name, a function or an entry can be defined")
        .hint("define `name = ...`, `name(a, b) = ...` or `M[i, j] = ...`; to compare two sides, write `==`")
}
