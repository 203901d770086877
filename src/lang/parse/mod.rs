//! From text to statements, by the grammar in `grammar/sparsely.pest`.

mod brackets;
mod expression;
mod slices;

use std::sync::Arc;

use pest::Parser as _;
use pest::error::InputLocation;
use pest::iterators::Pair;
use rustc_hash::{FxHashMap, FxHashSet};

use super::command::OPTIONS;
use super::prepare::{Flaw, MOST_NESTING, Prepared, prepare};
use super::syntax::{
    Command, Expr, ExprKind, Function, Name, Operator, Statement, StatementKind, Verb, Word,
};
use super::{Diagnostic, Fallible, Sources, suggestion};
use crate::blackbox::Place;
use crate::monitor::Monitor;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/sparsely.pest"]
struct Grammar;

/// A longer text is parsed on a thread of its own, which an interruption can leave behind.
const LONG_TEXT: usize = 1 << 19;
/// Brackets have a limit of their own, and each may come with an operator.
const MOST_LEVELS: usize = 2 * MOST_NESTING + 1;

struct Parser<'a> {
    prepared: &'a Prepared,
    source: u32,
    levels_left: usize,
    names: FxHashSet<Name>,
    /// Terms that are parsed already, by the offset of the digit that stands for them.
    slices: FxHashMap<usize, Vec<Expr>>,
}

pub fn parse_script(sources: &Sources, source: u32, monitor: &Monitor) -> Fallible<Vec<Statement>> {
    let prepared = prepared(sources, source, monitor)?;
    in_one_piece(prepared, source, monitor, |parser| parser.all(Rule::script, Parser::statement))
}

pub fn is_name(text: &str) -> bool {
    Grammar::parse(Rule::name, text).is_ok_and(|pairs| pairs.as_str() == text)
}

/// The expressions of a file that is loaded.
pub fn parse_data(sources: &Sources, source: u32, monitor: &Monitor) -> Fallible<Vec<Expr>> {
    let prepared = prepared(sources, source, monitor)?;
    match slices::parse_in_slices(&prepared, source, slices::SLICE_BYTES, monitor) {
        Some(expressions) => Ok(expressions),
        None => in_one_piece(prepared, source, monitor, |parser| parser.data_file()),
    }
}

fn prepared(sources: &Sources, source: u32, monitor: &Monitor) -> Fallible<Prepared> {
    let text = sources.get(source).text.clone();
    monitor.set_stage("parsing");
    monitor.uninterruptible(text.len() > LONG_TEXT, move || {
        prepare(&text).map_err(|Flaw { range, message, .. }| {
            Diagnostic::at(
                Place { source, start: range.start as u32, end: range.end as u32 },
                message,
            )
        })
    })
}

fn in_one_piece<T: Send + 'static>(
    prepared: Prepared,
    source: u32,
    monitor: &Monitor,
    parse: impl FnOnce(&mut Parser) -> T + Send + 'static,
) -> T {
    let is_long = prepared.text.len() > LONG_TEXT;
    monitor
        .uninterruptible(is_long, move || parse(&mut Parser::new(&prepared, source, MOST_LEVELS)))
}

impl<'a> Parser<'a> {
    fn new(prepared: &'a Prepared, source: u32, levels_left: usize) -> Self {
        let (names, slices) = Default::default();
        Self { prepared, source, levels_left, names, slices }
    }

    fn data_file(&mut self) -> Fallible<Vec<Expr>> {
        self.all(Rule::data_file, Parser::expression)
    }

    /// The items of the whole text.
    fn all<T>(
        &mut self,
        rule: Rule,
        item: fn(&mut Self, Pair<Rule>) -> Fallible<T>,
    ) -> Fallible<Vec<T>> {
        let whole =
            Grammar::parse(rule, &self.prepared.text).map_err(|error| match error.location {
                InputLocation::Pos(at) | InputLocation::Span((at, _)) => self.unexpected(at),
            })?;
        let items = whole.flat_map(Pair::into_inner).filter(|pair| pair.as_rule() != Rule::EOI);
        items.map(|pair| item(self, pair)).collect()
    }

    fn between(&self, start: usize, end: usize) -> Place {
        let last = self.prepared.original(end.max(start + 1) - 1) + usize::from(end > start);
        Place { source: self.source, start: self.prepared.original(start) as u32, end: last as u32 }
    }

    fn place(&self, pair: &Pair<Rule>) -> Place {
        self.between(pair.as_span().start(), pair.as_span().end())
    }

    fn name(&mut self, text: &str) -> Name {
        self.names.get(text).cloned().unwrap_or_else(|| {
            let name = Name::from(text);
            self.names.insert(name.clone());
            name
        })
    }

    fn word(&self, pair: &Pair<Rule>) -> Word {
        let text =
            if pair.as_rule() == Rule::string { unquoted(pair.as_str()) } else { pair.as_str() };
        Word { text: text.into(), place: self.place(pair) }
    }

    /// The error for a text that the grammar cannot follow beyond `at`.
    fn unexpected(&self, at: usize) -> Box<Diagnostic> {
        let (before, rest) = self.prepared.text.split_at(at);
        let Some(first) = rest.chars().next().filter(|&c| c != '\n') else {
            let end = before.trim_end().len();
            let message = if end == 0 {
                "there is no expression here"
            } else {
                "syntax error: an expression must follow here"
            };
            return Diagnostic::at(self.between(end, end), message);
        };
        let word = rest.find(|c: char| !c.is_alphanumeric()).unwrap_or(rest.len());
        let token = &rest[..word.max(first.len_utf8())];
        let help = match token {
            "%" => "comments start with `#`, and a remainder is mod(a, b)",
            "!" => "a factorial is factorial(n)",
            "." => "a method such as M.det() is written det(M), and a matrix product A*B",
            ":" => "a range is written 1..n",
            "\\" => "a linear system is solve(A, b), and a backslash only joins lines",
            "√" => "a square root is sqrt(d)",
            "─" | "…" => {
                "pretty output with stacked fractions or cuts does not read back; use `:set format plain`"
            }
            "over" | "and" | "or" => "`over`, `and` and `or` are reserved words",
            _ if "+-*/^=,;)]}<>".contains(first) => "an expression is missing before it",
            _ => "",
        };
        let token = if first.is_ascii_graphic() || first.is_alphanumeric() {
            format!("`{token}`")
        } else {
            format!("`{token}` (U+{:04X})", u32::from(first))
        };
        let length = word.max(first.len_utf8());
        Diagnostic::at(self.between(at, at + length), format!("syntax error: unexpected {token}"))
            .help((!help.is_empty()).then(|| help.to_owned()))
    }

    fn statement(&mut self, pair: Pair<Rule>) -> Fallible<Statement> {
        let place = self.place(&pair);
        let kind = match pair.as_rule() {
            Rule::session_command => {
                StatementKind::Session(pair.into_inner().map(|word| self.word(&word)).collect())
            }
            Rule::default_field => {
                StatementKind::Field(self.expression(pair.into_inner().next().expect("a field"))?)
            }
            Rule::definition => self.definition(pair)?,
            _ => StatementKind::Run(None, self.bare_or_command(pair)?),
        };
        Ok(Statement { kind, place })
    }

    fn definition(&mut self, pair: Pair<Rule>) -> Fallible<StatementKind> {
        let (place, mut parts) = (self.place(&pair), pair.into_inner());
        let (name, right_side) =
            (self.word(&parts.next().expect("a name")), parts.next_back().expect("a right side"));
        let (command, parameters) = (self.command(right_side)?, parts.next());
        if !command.is_bare || command.explain {
            let refusal = match (parameters, command.verb) {
                (None, Verb::Interp | Verb::Rinterp) => {
                    return Ok(StatementKind::Run(Some(name), command));
                }
                (None, _) => "only the result of `interp` or `rinterp` can be kept",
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

    fn bare_or_command(&mut self, pair: Pair<Rule>) -> Fallible<Command> {
        let text = pair.as_str();
        // Read as a product, a misspelt command would print a puzzling result.
        if let Some((first, rest)) = text.split_once(' ')
            && first.len() > 4
            && first.chars().all(char::is_alphabetic)
            && rest.starts_with(|c: char| c.is_alphanumeric() || "([{".contains(c))
            && let known = Verb::ALL.map(Verb::name).into_iter().chain(["explain", "field"])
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
        if let (true, Some([left, _])) =
            (command.is_bare, command.subject.as_binary(Operator::Bind))
        {
            let help =
                "define `name = ...` or `name(a, b) = ...`; to compare two sides, write `==`";
            return Err(
                Diagnostic::at(left.place, "only a name or a function can be defined").hint(help)
            );
        }
        if command.is_bare && command.subject.as_binary(Operator::Equal).is_some() {
            command.verb = Verb::Zerotest;
        }
        Ok(command)
    }

    fn command(&mut self, pair: Pair<Rule>) -> Fallible<Command> {
        let (mut verb, mut explain, mut items, mut field) = (None, false, Vec::new(), None);
        for part in pair.into_inner() {
            match part.as_rule() {
                Rule::explain => explain = true,
                Rule::verb => {
                    verb = Verb::ALL.into_iter().find(|verb| verb.name() == part.as_str())
                }
                _ => gather(self.expression(part)?, verb.is_some(), &mut items, &mut field)?,
            }
        }
        let subject = items.remove(0);
        refuse_joined_option(&subject)?;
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

fn function(parameters: Vec<Name>, body: Expr, place: Place) -> Fallible<Expr> {
    let mut seen = FxHashSet::default();
    if let Some(repeated) = parameters.iter().find(|name| !seen.insert(*name)) {
        return Err(Diagnostic::at(place, format!("the parameter `{repeated}` is named twice")));
    }
    Ok(Expr { kind: ExprKind::Function(Arc::new(Function { parameters, body })), place })
}

fn unquoted(text: &str) -> &str {
    let mut characters = text.chars();
    characters.next();
    characters.next_back();
    characters.as_str()
}
