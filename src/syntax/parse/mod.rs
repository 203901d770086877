//! From text to statements, by the grammar in `grammar/sparsely.pest`.

mod brackets;
mod declarations;
mod expression;
pub mod keywords;
mod operand;
mod plain;
mod product;
mod slices;
mod statement;

use std::sync::Arc;

use pest::Parser as _;
use pest::error::InputLocation;
use pest::iterators::Pair;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::monitor::Monitor;
use crate::blackbox::node::Place;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::mathematica::with_restored_names;
use crate::syntax::prepare::{Flaw, MOST_NESTING, Prepared, prepare};
use crate::syntax::source::Sources;
use crate::syntax::tree::{Expr, ExprKind, Function, Name, Statement, Word};
use keywords::DefinedKeywords;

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
    /// The keywords that are taken to be defined by the user.
    defined: DefinedKeywords,
    /// Those that may be defined when the next statement runs.
    contested: Vec<&'static str>,
    notes: Vec<String>,
    /// Whether the text holds each of these names anywhere but right after a number.
    free_names: FxHashMap<Name, bool>,
}

pub fn parse_script(sources: &Sources, source: u32, monitor: &Monitor) -> Fallible<Vec<Statement>> {
    parse_with_defined_keywords(sources, source, Vec::new(), monitor)
}

/// As [`parse_script`], where the user has defined these keywords already.
pub fn parse_with_defined_keywords(
    sources: &Sources,
    source: u32,
    defined: Vec<&'static str>,
    monitor: &Monitor,
) -> Fallible<Vec<Statement>> {
    in_one_piece(prepared(sources, source, monitor)?, source, monitor, |parser| {
        parser.contested = defined;
        parser.all(Rule::script, Parser::statement)
    })
}

pub fn is_name(text: &str) -> bool {
    Grammar::parse(Rule::name, text).is_ok_and(|pairs| pairs.as_str() == text)
}

/// The expressions of a file that is loaded.
pub fn parse_data(sources: &Sources, source: u32, monitor: &Monitor) -> Fallible<Vec<Expr>> {
    let mut prepared = prepared(sources, source, monitor)?;
    if let Some(text) = with_restored_names(&prepared.text) {
        prepared.text = text;
    }
    if prepared.text.len() <= LONG_TEXT
        && let Some(terms) = Parser::new(&prepared, source, MOST_LEVELS).plain_terms()
    {
        return Ok(vec![expression::chain(ExprKind::Sum, terms)]);
    }
    match slices::parse_in_slices(&prepared, source, slices::SLICE_BYTES, monitor) {
        Some(expressions) => Ok(expressions),
        None => in_one_piece(prepared, source, monitor, |parser| parser.data_file()),
    }
}

/// The one expression in a text that stands at `start` in its source.
pub fn parse_cell(text: &str, source: u32, start: usize) -> Fallible<Expr> {
    let place = |range: std::ops::Range<usize>| Place {
        source,
        start: (start + range.start) as u32,
        end: (start + range.end) as u32,
    };
    let prepared =
        prepare(text).map_err(|flaw| Diagnostic::at(place(flaw.range), flaw.message))?.moved(start);
    Ok(Parser::new(&prepared, source, MOST_LEVELS).all(Rule::cell, Parser::expression)?.remove(0))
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
        Self {
            prepared,
            source,
            levels_left,
            names: FxHashSet::default(),
            slices: FxHashMap::default(),
            defined: Vec::new(),
            contested: Vec::new(),
            notes: Vec::new(),
            free_names: FxHashMap::default(),
        }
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
        let Some(first) = rest.chars().next().filter(|&c| c != '\n' && c != '\r') else {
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
            _ if statement::is_program_text(before, rest) => statement::NO_PROGRAMS,
            ":" => "a range is written 1..n",
            "&" | "#" => "a function is written (i, j) -> EXPR",
            "|" => "conditions are joined by `or`, and columns by hstack(A, B)",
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
}

fn function(parameters: Vec<Name>, body: Expr, place: Place) -> Fallible<Expr> {
    let mut seen = FxHashSet::default();
    if let Some(repeated) = parameters.iter().find(|name| !seen.insert(*name)) {
        return Err(Diagnostic::at(place, format!("the parameter `{repeated}` is named twice")));
    }
    Ok(Expr {
        kind: ExprKind::Function(Arc::new(Function { parameters, body, counts_from_zero: false })),
        place,
    })
}

fn unquoted(text: &str) -> &str {
    let mut characters = text.chars();
    characters.next();
    characters.next_back();
    characters.as_str()
}
