//! The long sums of a loaded file, parsed in slices on all threads.
//!
//! A slice is a run of terms between two signs. One digit stands for it while the rest is parsed,
//! and must prove to be a whole term. If it does not, or on any error, the caller parses the text in
//! one piece, so slicing changes no tree and no message.

use std::ops::Range;

use pest::Parser as _;
use rustc_hash::FxHashMap;

use super::{Input, LONG_TEXT, Parser, in_one_piece};
use crate::base::parallel;
use crate::syntax::grammar::{Grammar, Rule};
use crate::syntax::prepare::Prepared;
use crate::syntax::tree::Expr;

/// Long enough to outweigh a task, and short enough for its tokens to stay in cache.
pub const SLICE_BYTES: usize = 1 << 14;
/// A slice nests no deeper, since the pool's threads have small stacks.
const SLICE_NESTING: usize = 32;

/// The file's expressions, from slices of at least `length` bytes. `None` if it is to be parsed in
/// one piece.
pub fn parse_in_slices(prepared: &Prepared, input: Input, length: usize) -> Option<Vec<Expr>> {
    let slices = find_slices(prepared.text.as_bytes(), length);
    if slices.is_empty() {
        return None;
    }
    let parsed = parallel::map(slices.len(), &|at| parse_slice(prepared, &slices[at], input));

    // The rest keeps the first byte of each slice, to become its digit.
    let mut kept = Vec::new();
    let mut start = 0;
    for slice in &slices {
        kept.push(start..slice.start + 1);
        start = slice.end;
    }
    kept.push(start..prepared.text.len());
    let mut rest = prepared.excerpt(&kept);

    let mut terms_by_digit = FxHashMap::default();
    let mut removed_bytes = 0;
    for (slice, terms) in slices.iter().zip(parsed) {
        let digit = slice.start - removed_bytes;
        rest.text.replace_range(digit..=digit, "0");
        terms_by_digit.insert(digit, terms?);
        removed_bytes += slice.len() - 1;
    }
    in_one_piece(rest, input, |parser| {
        parser.slices = terms_by_digit;
        let expressions = parser.data_file().ok()?;
        // A slice that was never taken was no run of whole terms.
        if parser.slices.is_empty() { Some(expressions) } else { None }
    })
}

fn parse_slice(prepared: &Prepared, slice: &Range<usize>, input: Input) -> Option<Vec<Expr>> {
    input.monitor.check();
    let excerpt = prepared.excerpt(std::slice::from_ref(slice));
    let mut parser = Parser::new(&excerpt, input.source, input.vocabulary);
    parser.levels_left = SLICE_NESTING;
    if let Some(terms) = parser.plain_terms() {
        return Some(terms);
    }
    parser.only_terms(Grammar::parse(Rule::slice, &excerpt.text).ok()?.next()?)
}

/// An open bracket, or the whole text.
struct Level {
    /// In square brackets a sign may start an entry, so nothing is cut there.
    is_square: bool,
    /// Where the current run of terms starts, or zero if there is none.
    run_start: usize,
}

/// Runs of at least `length` bytes of plain arithmetic, each between two signs in one bracket.
fn find_slices(text: &[u8], length: usize) -> Vec<Range<usize>> {
    let mut slices = Vec::new();
    let mut levels = vec![Level { is_square: false, run_start: 0 }];
    // No slice starts at or before this offset: that of the last slice's end or the last odd byte.
    let mut barrier = 0;
    let mut follows_operand = false;
    let mut is_in_comment = false;
    for (at, &byte) in text.iter().enumerate() {
        match byte {
            b'\n' => is_in_comment = false,
            _ if is_in_comment => {}
            b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' | b'_' => follows_operand = true,
            b' ' | b'\t' => {}
            b'+' | b'-' => {
                // After `e`, the sign may be part of a number.
                if let Some(Level { is_square: false, run_start }) = levels.last_mut()
                    && std::mem::take(&mut follows_operand)
                    && !text[at - 1].eq_ignore_ascii_case(&b'e')
                {
                    if *run_start <= barrier || at - *run_start > LONG_TEXT {
                        *run_start = at + 1;
                    } else if at - *run_start >= length {
                        slices.push(*run_start..at);
                        barrier = at;
                        *run_start = at + 1;
                    }
                }
            }
            b'*' | b'/' | b'^' | b'.' => follows_operand = false,
            // Brackets in strings and block comments would mislead.
            b'"' | b'\'' => break,
            _ if text[at..].starts_with(b"(*") || text[at..].starts_with("“".as_bytes()) => break,
            b'(' | b'[' | b'{' => {
                // A run this far out would nest too deep.
                if let Some(outer) = levels.len().checked_sub(SLICE_NESTING / 2) {
                    levels[outer].run_start = 0;
                }
                levels.push(Level { is_square: byte == b'[', run_start: 0 });
                follows_operand = false;
            }
            b')' | b']' | b'}' => follows_operand = levels.pop().is_some(),
            // Commas in an inner bracket, as of an index, do not end the outer run.
            b',' | b';' => {
                if let Some(innermost) = levels.last_mut() {
                    innermost.run_start = 0;
                }
                follows_operand = false;
            }
            _ => {
                barrier = at;
                follows_operand = false;
                is_in_comment = byte == b'#';
            }
        }
    }
    slices
}
