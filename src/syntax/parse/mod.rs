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
use crate::syntax::grammar::{Grammar, Rule};
use crate::syntax::mathematica::with_restored_names;
use crate::syntax::prepare::{Flaw, MOST_NESTING, Prepared, prepare};
use crate::syntax::source::{Source, Sources};
use crate::syntax::tree::{Expr, ExprKind, Function, Name, Statement, Word};
use crate::syntax::vocabulary::Vocabulary;
use keywords::DefinedKeywords;

/// A longer text is parsed on a thread of its own, which an interruption can leave behind.
const LONG_TEXT: usize = 1 << 19;
/// Brackets have a limit of their own, and each may come with an operator.
const MOST_LEVELS: usize = 2 * MOST_NESTING + 1;

struct Parser<'a> {
    prepared: &'a Prepared,
    source: u32,
    vocabulary: &'static Vocabulary,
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

/// A source that is to be parsed.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub sources: &'a Sources,
    pub source: u32,
    pub vocabulary: &'static Vocabulary,
    pub monitor: &'a Monitor,
}

impl<'a> Input<'a> {
    pub fn file(&self) -> &'a Source {
        self.sources.get(self.source)
    }
}

/// The statements of a script. `defined` are the keywords that the user has defined already.
pub fn parse_script(input: Input, defined: Vec<&'static str>) -> Fallible<Vec<Statement>> {
    in_one_piece(prepared(input)?, input, |parser| {
        parser.contested = defined;
        parser.all(Rule::script, Parser::statement)
    })
}

/// The expressions of a file that is loaded.
pub fn parse_data(input: Input) -> Fallible<Vec<Expr>> {
    let mut prepared = prepared(input)?;
    if let Some(text) = with_restored_names(&prepared.text) {
        prepared.text = text;
    }
    if prepared.text.len() <= LONG_TEXT
        && let Some(terms) = Parser::new(&prepared, input.source, input.vocabulary).plain_terms()
    {
        return Ok(vec![expression::chain(ExprKind::Sum, terms)]);
    }
    match slices::parse_in_slices(&prepared, input, slices::SLICE_BYTES) {
        Some(expressions) => Ok(expressions),
        None => in_one_piece(prepared, input, |parser| parser.data_file()),
    }
}

/// The one expression in a text that stands at `place`.
pub fn parse_cell(text: &str, place: Place, vocabulary: &'static Vocabulary) -> Fallible<Expr> {
    let start = place.start as usize;
    let prepared = prepare(text).map_err(|flaw| {
        let end = (start + flaw.range.end) as u32;
        let start = (start + flaw.range.start) as u32;
        Diagnostic::at(Place { start, end, ..place }, flaw.message)
    })?;
    let prepared = prepared.moved(start);
    let mut parser = Parser::new(&prepared, place.source, vocabulary);
    Ok(parser.all(Rule::cell, Parser::expression)?.remove(0))
}

fn prepared(input: Input) -> Fallible<Prepared> {
    let Input { source, monitor, .. } = input;
    let text = input.file().text.clone();
    monitor.set_stage("parsing");
    monitor.uninterruptible(text.len() > LONG_TEXT, move || {
        prepare(&text).map_err(|Flaw { range, message, .. }| {
            let place = Place { source, start: range.start as u32, end: range.end as u32 };
            Diagnostic::at(place, message)
        })
    })
}

fn in_one_piece<T: Send + 'static>(
    prepared: Prepared,
    input: Input,
    parse: impl FnOnce(&mut Parser) -> T + Send + 'static,
) -> T {
    let Input { source, vocabulary, monitor, .. } = input;
    let is_long = prepared.text.len() > LONG_TEXT;
    monitor.uninterruptible(is_long, move || parse(&mut Parser::new(&prepared, source, vocabulary)))
}

impl<'a> Parser<'a> {
    fn new(prepared: &'a Prepared, source: u32, vocabulary: &'static Vocabulary) -> Self {
        Self {
            prepared,
            source,
            vocabulary,
            levels_left: MOST_LEVELS,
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
