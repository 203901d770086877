//! From a prepared text to statements and expressions.
//!
//! The grammar in `grammar/sparsely.pest` finds the statements and the brackets, and leaves each
//! expression as a flat run of tokens. The files here make a tree of that by precedence climbing:
//! `expression` has the operators up to `+`, `product` those from `*` to `^`, and `operand` the rest.

mod brackets;
mod declarations;
mod definition;
mod expression;
mod juxtaposition;
pub mod keywords;
mod operand;
mod product;
mod slices;
mod statement;
#[cfg(test)]
mod tests;
mod tokens;
mod unexpected;

use pest::Parser as _;
use pest::error::InputLocation;
use pest::iterators::Pairs;
use rustc_hash::FxHashMap;

use crate::base::monitor::Monitor;
use crate::blackbox::node::Place;
use crate::syntax::arithmetic::{self, Dialect};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::grammar::{Grammar, Rule};
use crate::syntax::mathematica::with_restored_names;
use crate::syntax::prepare::{Flaw, MOST_NESTING, Prepared, TOO_DEEP, prepare};
use crate::syntax::source::{Source, Sources};
use crate::syntax::tree::{Expr, Name, NameTable, Statement, Word};
use crate::syntax::vocabulary::Vocabulary;
use keywords::DefinedKeywords;
use tokens::{Token, unquoted};

/// A longer text is parsed on a thread of its own, which an interruption can leave behind.
const LONG_TEXT: usize = 1 << 19;
/// Brackets have a limit of their own, and each may come with an operator.
const MOST_LEVELS: usize = 2 * MOST_NESTING + 1;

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
        parser.whole_text(Rule::script, Parser::statement)
    })
}

/// The expressions of a file that is loaded. Long sums are parsed on all threads.
pub fn parse_data(input: Input) -> Fallible<Vec<Expr>> {
    let mut prepared = prepared(input)?;
    if let Some(text) = with_restored_names(&prepared.text) {
        prepared.text = text;
    }
    if prepared.text.len() <= LONG_TEXT
        && let Some(terms) = Parser::new(&prepared, input.source, input.vocabulary).plain_terms()
    {
        return Ok(vec![Expr::sum(terms)]);
    }
    match slices::parse_in_slices(&prepared, input, slices::SLICE_BYTES) {
        Some(expressions) => Ok(expressions),
        None => in_one_piece(prepared, input, |parser| parser.data_file()),
    }
}

/// The one expression in a text that stands at `place`, such as a spreadsheet's cell.
pub fn parse_cell(text: &str, place: Place, vocabulary: &'static Vocabulary) -> Fallible<Expr> {
    let start = place.start as usize;
    let prepared = prepare(text).map_err(|flaw| diagnostic(flaw, place.source, start))?;
    let prepared = prepared.moved(start);
    let mut parser = Parser::new(&prepared, place.source, vocabulary);
    Ok(parser.whole_text(Rule::cell, Parser::expression)?.remove(0))
}

fn prepared(input: Input) -> Fallible<Prepared> {
    let Input { source, monitor, .. } = input;
    let text = input.file().text.clone();
    monitor.set_stage("parsing");
    monitor.uninterruptible(text.len() > LONG_TEXT, move || {
        prepare(&text).map_err(|flaw| diagnostic(flaw, source, 0))
    })
}

/// The error for a flaw in a text that starts at `offset` in its source.
fn diagnostic(flaw: Flaw, source: u32, offset: usize) -> Box<Diagnostic> {
    let start = (offset + flaw.range.start) as u32;
    let end = (offset + flaw.range.end) as u32;
    Diagnostic::at(Place { source, start, end }, flaw.message)
}

/// Runs a parser over the whole text. The grammar cannot be interrupted, hence the thread.
fn in_one_piece<T: Send + 'static>(
    prepared: Prepared,
    input: Input,
    parse: impl FnOnce(&mut Parser) -> T + Send + 'static,
) -> T {
    let Input { source, vocabulary, monitor, .. } = input;
    let is_long = prepared.text.len() > LONG_TEXT;
    monitor.uninterruptible(is_long, move || parse(&mut Parser::new(&prepared, source, vocabulary)))
}

struct Parser<'a> {
    prepared: &'a Prepared,
    source: u32,
    vocabulary: &'static Vocabulary,
    levels_left: usize,
    names: NameTable,
    /// Terms that are parsed already, by the offset of the digit that stands for them.
    slices: FxHashMap<usize, Vec<Expr>>,
    /// The keywords that are taken to be defined by the user.
    defined: DefinedKeywords,
    /// The keywords that may be defined when the next statement runs.
    contested: Vec<&'static str>,
    notes: Vec<String>,
    /// Whether the text holds each of these names anywhere but right after a number.
    free_names: FxHashMap<Name, bool>,
}

impl<'a> Parser<'a> {
    fn new(prepared: &'a Prepared, source: u32, vocabulary: &'static Vocabulary) -> Self {
        Self {
            prepared,
            source,
            vocabulary,
            levels_left: MOST_LEVELS,
            names: NameTable::default(),
            slices: FxHashMap::default(),
            defined: Vec::new(),
            contested: Vec::new(),
            notes: Vec::new(),
            free_names: FxHashMap::default(),
        }
    }

    fn data_file(&mut self) -> Fallible<Vec<Expr>> {
        self.whole_text(Rule::data_file, Parser::expression)
    }

    /// The terms of the whole text, if it is plain arithmetic. The grammar decides every other text,
    /// and words every error.
    fn plain_terms(&mut self) -> Option<Vec<Expr>> {
        let dialect = Dialect::Language(self.prepared);
        arithmetic::read_terms(&self.prepared.text, self.source, dialect, &mut self.names).ok()
    }

    /// Matches the text with a rule of the grammar, and parses each of the rule's items.
    fn whole_text<T>(
        &mut self,
        rule: Rule,
        parse_item: fn(&mut Self, Token) -> Fallible<T>,
    ) -> Fallible<Vec<T>> {
        let matched = Grammar::parse(rule, &self.prepared.text).map_err(|error| {
            let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
            self.unexpected(at)
        })?;
        let mut items = Vec::new();
        for item in matched.flat_map(Token::into_inner) {
            if item.as_rule() != Rule::EOI {
                items.push(parse_item(self, item)?);
            }
        }
        Ok(items)
    }

    /// Parses something one level further in, unless the tree would grow too deep for the stack.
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

    fn place(&self, token: &Token) -> Place {
        let span = token.as_span();
        self.prepared.place(self.source, span.start()..span.end())
    }

    /// The names that are a token's parts, such as a function's parameters.
    fn names_in(&mut self, parts: Pairs<Rule>) -> Vec<Name> {
        parts.map(|part| self.names.get(part.as_str())).collect()
    }

    fn word(&self, token: &Token) -> Word {
        let is_quoted = token.as_rule() == Rule::string;
        let text = if is_quoted { unquoted(token.as_str()) } else { token.as_str() };
        Word { text: text.into(), place: self.place(token) }
    }
}
