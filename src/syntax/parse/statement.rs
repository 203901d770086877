//! Definitions, assignments and commands.

use std::sync::Arc;

use pest::iterators::Pair;

use super::expression::remarked;
use super::{Parser, Rule, function};
use crate::blackbox::node::Place;
use crate::syntax::diagnostic::{Diagnostic, Fallible, suggestion};
use crate::syntax::options::OPTIONS;
use crate::syntax::tree::{
    Command, Expr, ExprKind, Name, Operator, Remark, StatementKind, Verb, Word,
};

pub(super) const NO_PROGRAMS: &str = "sparsely has no loops or blocks: write a comprehension, [EXPR for i in 1..n], or a function, f(n) = EXPR, which may call itself";
/// The words with which other languages start a loop or a block.
const PROGRAM_WORDS: [&str; 6] = ["for ", "while ", "def ", "function ", "class ", "if "];

/// Whether the line that is split here starts a loop or a block.
pub(super) fn is_program_text(before: &str, rest: &str) -> bool {
    let start = before.rsplit(['\n', '\r', ';']).next().unwrap_or_default().trim_start();
    let line = if start.is_empty() { rest } else { start };
    PROGRAM_WORDS.iter().any(|word| {
        line.strip_prefix(word).is_some_and(|rest| rest.starts_with(char::is_alphabetic))
    })
}

impl Parser<'_> {
    pub(super) fn statement_kind(&mut self, pair: Pair<Rule>) -> Fallible<StatementKind> {
        if matches!(pair.as_rule(), Rule::default_field | Rule::import | Rule::declaration) {
            self.note_keyword(pair.as_str().split([' ', '\t', ',']).next().unwrap_or_default());
        }
        Ok(match pair.as_rule() {
            Rule::session_command => {
                StatementKind::Session(pair.into_inner().map(|word| self.word(&word)).collect())
            }
            Rule::default_field => {
                StatementKind::Field(self.expression(pair.into_inner().next().expect("a field"))?)
            }
            Rule::definition => self.definition(pair)?,
            Rule::import | Rule::declaration | Rule::ring => self.declaration(pair)?,
            _ => self.bare_or_command(pair)?,
        })
    }

    fn definition(&mut self, pair: Pair<Rule>) -> Fallible<StatementKind> {
        let (place, mut parts) = (self.place(&pair), pair.into_inner());
        let (name, right_side) =
            (self.word(&parts.next().expect("a name")), parts.next_back().expect("a right side"));
        let (command, parameters) = (self.command(right_side)?, parts.next());
        // With a field or options, `factor(f)` can only be the command.
        let is_factoring = (command.field.is_some() || !command.options.is_empty())
            && parameters.is_none()
            && self.meaning("factor").is_none()
            && command
                .subject
                .children()
                .first()
                .and_then(Expr::as_name)
                .is_some_and(|name| &**name == "factor");
        if !command.is_bare || command.explain || is_factoring {
            let refusal = match (parameters, command.verb) {
                (None, Verb::Interp | Verb::Rinterp | Verb::Factor) => {
                    return Ok(StatementKind::Run(Some(name), command));
                }
                (None, _) => "only the result of `interp`, `rinterp` or `factor` can be kept",
                (Some(_), _) => "a function's right side must be an expression, not a command",
            };
            return Err(Diagnostic::at(place, refusal));
        }
        if let Some(extra) = command.field.as_ref().or(command.options.first()) {
            let help =
                format!("to compute it now, write `{} = rinterp ...`; a list is [a, b]", name.text);
            return Err(Diagnostic::at(extra.place, "a definition takes no field and no options")
                .help(help));
        }
        let mut body = command.subject;
        if let Some(parameters) = parameters {
            let parameters = parameters.into_inner().map(|pair| self.name(pair.as_str())).collect();
            body = function(parameters, body, place)?;
        }
        Ok(StatementKind::Define(name, Arc::new(body)))
    }

    fn bare_or_command(&mut self, pair: Pair<Rule>) -> Fallible<StatementKind> {
        let (text, place) = (pair.as_str(), self.place(&pair));
        if is_program_text("", text) {
            return Err(Diagnostic::at(place, "this is no statement").hint(NO_PROGRAMS));
        }
        // Read as a product, a misspelt command would print a puzzling result.
        if let Some((first, rest)) = text.split_once(' ')
            && first.len() > 4
            && first.chars().all(char::is_alphabetic)
            && rest.starts_with(|c: char| c.is_alphanumeric() || "([{".contains(c))
            && first != "factor"
            && let known =
                ["interp", "rinterp", "zerotest", "assert", "explain", "field"].into_iter()
            && !known.clone().any(|known| known == first)
            && let help @ Some(_) = suggestion(first, known)
        {
            let start = pair.as_span().start();
            return Err(Diagnostic::at(
                self.between(start, start + first.len()),
                format!("unknown command `{first}`"),
            )
            .help(help));
        }
        let mut command = self.command(pair)?;
        if command.is_bare && !command.explain && command.field.is_none() {
            if let Some(kind) = unpacking(&command, place) {
                return Ok(kind);
            }
            if let (Some([left, right]), []) =
                (command.subject.as_binary(Operator::Bind), &command.options[..])
            {
                return assignment(left, right, place);
            }
        }
        if let (true, Some([left, _])) =
            (command.is_bare, command.subject.as_binary(Operator::Bind))
        {
            return Err(not_definable(left));
        }
        let head = command.subject.children().first().and_then(Expr::as_name);
        let is_called = matches!(command.subject.kind, ExprKind::Call(_) | ExprKind::Method(_));
        if command.is_bare
            && is_called
            && self.meaning("factor").is_none()
            && head.is_some_and(|name| &**name == "factor")
        {
            command.verb = Verb::Factor;
        }
        if command.is_bare && command.subject.as_binary(Operator::Equal).is_some() {
            command.verb = Verb::Zerotest;
        }
        Ok(StatementKind::Run(None, command))
    }

    fn command(&mut self, pair: Pair<Rule>) -> Fallible<Command> {
        let start = self.place(&pair).start;
        let mut verb = None;
        let mut explain = false;
        let mut items = Vec::new();
        let mut field = None;
        // Words that the grammar took for a command's, but that start the first expression.
        let mut tokens = Vec::new();
        for part in pair.into_inner() {
            if part.as_rule() == Rule::line {
                tokens.extend(part.into_inner());
                if items.is_empty() && verb.is_none() {
                    self.refuse_lone_keyword(&tokens[0])?;
                }
                let item = self.run(&std::mem::take(&mut tokens))?;
                gather(item, verb.is_some(), &mut items, &mut field)?;
            } else if !tokens.is_empty() || self.is_users_word(&part)? {
                tokens.extend(part.into_inner());
            } else if part.as_rule() == Rule::explain {
                explain = true;
            } else {
                verb = Verb::ALL.into_iter().find(|verb| verb.name() == part.as_str());
            }
        }
        let mut subject = items.remove(0);
        refuse_joined_option(&subject)?;
        if verb == Some(Verb::Factor) {
            let place = Place { start: subject.place.start.min(start), ..subject.place };
            subject = Expr::builtin("factor", vec![subject], place);
        }
        Ok(Command {
            verb: verb.unwrap_or(Verb::Rinterp),
            is_bare: verb.is_none(),
            explain,
            subject,
            field,
            options: items,
        })
    }
}

/// `zerotest f terms = 3` would compare a product with 3.
fn refuse_joined_option(subject: &Expr) -> Fallible<()> {
    if let Some([left, _]) = subject.as_binary(Operator::Bind)
        && let ExprKind::Sum(parts) | ExprKind::Product(parts) = &left.kind
        && let Some(last) =
            std::iter::successors(parts.last(), |part| part.children().last()).last()
        && last.as_name().is_some_and(|name| OPTIONS.iter().any(|option| option.0 == &**name))
    {
        return Err(Diagnostic::at(last.place, "a comma is missing before this option"));
    }
    Ok(())
}

/// Takes the field off an argument, and opens the brackets of `interp(f, terms = 3)`.
fn gather(
    item: Expr,
    opens: bool,
    items: &mut Vec<Expr>,
    field: &mut Option<Expr>,
) -> Fallible<()> {
    match item.kind {
        ExprKind::Binary(Operator::Over, sides) => {
            let [rest, named] = *sides;
            match field.replace(named) {
                Some(first) => Err(Diagnostic::at(first.place, "the field is given twice")),
                None => gather(rest, opens, items, field),
            }
        }
        ExprKind::Tuple(parts) if opens && items.is_empty() && !parts.is_empty() => {
            parts.into_iter().try_for_each(|part| gather(part, false, items, field))
        }
        _ => {
            items.push(item);
            Ok(())
        }
    }
}

fn word(expr: &Expr) -> Option<Word> {
    Some(Word { text: expr.as_name()?.to_string(), place: expr.place })
}

/// `a, b = EXPR`, `a, b = EXPR, EXPR` or `[a, b] = EXPR`.
fn unpacking(command: &Command, place: Place) -> Option<StatementKind> {
    let items: Vec<_> = std::iter::once(&command.subject).chain(&command.options).collect();
    let sign = items.iter().position(|item| item.as_name().is_none())?;
    let [last, first_value] = items[sign].as_binary(Operator::Bind)?;
    let is_option = |name: &Word| OPTIONS.iter().any(|option| option.0 == name.text);
    let mut names: Vec<_> = items[..sign].iter().filter_map(|name| word(name)).collect();
    match last.as_items() {
        Some(all) if sign == 0 && !all.is_empty() => {
            names = all.iter().map(word).collect::<Option<_>>()?
        }
        // `f, methd = bt` is a command with a misspelt option.
        _ => names.push(word(last).filter(|name| {
            let is_list = sign + 1 < items.len() || !first_value.children().is_empty();
            sign > 0
                && !is_option(name)
                && (is_list || suggestion(&name.text, OPTIONS.map(|own| own.0)).is_none())
        })?),
    }
    let others = items[sign + 1..].iter().map(|&value| value.clone());
    let values = match others.len() {
        0 => first_value.clone(),
        _ => Expr {
            kind: ExprKind::Tuple(std::iter::once(first_value.clone()).chain(others).collect()),
            place,
        },
    };
    Some(StatementKind::Unpack(names, values))
}

/// `M[i, j] = EXPR`, MATLAB's `M(1, 2) = EXPR`, or Mathematica's `f[x_] := EXPR`.
fn assignment(left: &Expr, mut right: &Expr, place: Place) -> Fallible<StatementKind> {
    let (mut subject, mut indices) = (left, Vec::new());
    while let ExprKind::Index(parts) | ExprKind::Call(parts) = &subject.kind {
        let is_outer = !indices.is_empty();
        let index = |index: &Expr| if is_outer { outer_index(index) } else { Ok(index.clone()) };
        indices.splice(..0, parts[1..].iter().map(index).collect::<Fallible<Vec<_>>>()?);
        subject = &parts[0];
    }
    let name = word(subject).filter(|_| !indices.is_empty()).ok_or_else(|| not_definable(left))?;
    let pattern = |index: &Expr| {
        let (stem, kind) = index.as_name()?.rsplit_once('_')?;
        ["", "Integer"].contains(&kind).then(|| Name::from(stem))
    };
    let body = match indices.iter().map(pattern).collect() {
        Some(parameters) => {
            // Mathematica remembers values by `f[n_] := f[n] = EXPR`, and sparsely always does.
            right = right
                .as_binary(Operator::Bind)
                .filter(|sides| sides[0].mentions(&name.text))
                .map_or(right, |sides| &sides[1]);
            function(parameters, right.clone(), place)?
        }
        None => {
            let parts = [subject.clone(), right.clone()].into_iter().chain(indices);
            Expr { kind: ExprKind::Replaced(parts.collect()), place: left.place }
        }
    };
    Ok(StatementKind::Define(name, Arc::new(body)))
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
        ExprKind::Name(name) if name.trim_end_matches("Integer").ends_with('_') => {
            Ok(index.clone())
        }
        _ => Ok(remarked(Remark::OuterIndex, index.clone())),
    }
}

fn not_definable(left: &Expr) -> Box<Diagnostic> {
    Diagnostic::at(left.place, "only a name, a function or an entry can be defined")
        .hint("define `name = ...`, `name(a, b) = ...` or `M[i, j] = ...`; to compare two sides, write `==`")
}
