//! The long sums of a loaded file, parsed in slices on all threads.
//!
//! A slice is a run of terms between two signs. One digit stands for it while the rest is parsed,
//! and must prove to be a whole term. If it does not, or on any error, the caller parses the text in
//! one piece, so slicing changes no tree and no message.

use std::ops::Range;

use pest::Parser as _;

use super::{Grammar, Input, LONG_TEXT, Parser, Rule, in_one_piece};
use crate::base::parallel;
use crate::syntax::prepare::Prepared;
use crate::syntax::tree::Expr;

/// Long enough to outweigh a task, and short enough for its tokens to stay in cache.
pub const SLICE_BYTES: usize = 1 << 14;
/// A slice nests no deeper, since the pool's threads have small stacks.
const SLICE_NESTING: usize = 32;

/// The file's expressions, or `None` if it is to be parsed in one piece.
pub fn parse_in_slices(prepared: &Prepared, input: Input, length: usize) -> Option<Vec<Expr>> {
    let Input { source, vocabulary, monitor, .. } = input;
    let slices = Some(find(prepared.text.as_bytes(), length)).filter(|all| !all.is_empty())?;
    let parse = |slice: &Range<usize>| {
        monitor.check();
        let excerpt = prepared.excerpt([slice.clone()]);
        let mut parser = Parser::new(&excerpt, source, vocabulary);
        parser.levels_left = SLICE_NESTING;
        parser
            .plain_terms()
            .or_else(|| parser.only_terms(Grammar::parse(Rule::slice, &excerpt.text).ok()?.next()?))
    };
    let terms = parallel::map(slices.len(), &|at| parse(&slices[at]));
    let terms: Vec<_> = terms.into_iter().collect::<Option<_>>()?;
    // The first byte of each slice is kept, to become the digit.
    let starts = [0].into_iter().chain(slices.iter().map(|slice| slice.end));
    let ends = slices.iter().map(|slice| slice.start + 1).chain([prepared.text.len()]);
    let mut rest = prepared.excerpt(starts.zip(ends).map(|(start, end)| start..end));
    let (mut digits, mut removed) = (Vec::new(), 0);
    for slice in &slices {
        let at = slice.start - removed;
        rest.text.replace_range(at..=at, "0");
        digits.push(at);
        removed += slice.len() - 1;
    }
    in_one_piece(rest, input, |parser| {
        parser.slices = digits.into_iter().zip(terms).collect();
        parser.data_file().ok().filter(|_| parser.slices.is_empty())
    })
}

/// Runs of at least `length` bytes of plain arithmetic, each between two signs in one bracket.
fn find(text: &[u8], length: usize) -> Vec<Range<usize>> {
    // For each open bracket, whether it is square, and where its current run starts.
    let (mut open, mut slices) = (vec![(false, 0)], Vec::new());
    // No slice starts at or before `barrier`.
    let (mut barrier, mut follows_operand, mut in_comment) = (0, false, false);
    for (at, &byte) in text.iter().enumerate() {
        match byte {
            b'\n' => in_comment = false,
            _ if in_comment => {}
            b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' | b'_' => follows_operand = true,
            b' ' | b'\t' => {}
            b'+' | b'-' => {
                // In square brackets a sign may start an entry, and after `e` it may be in a number.
                if let Some((false, start)) = open.last_mut()
                    && std::mem::take(&mut follows_operand)
                    && !text[at - 1].eq_ignore_ascii_case(&b'e')
                {
                    if *start <= barrier || at - *start > LONG_TEXT {
                        *start = at + 1;
                    } else if at - *start >= length {
                        slices.push(*start..at);
                        (barrier, *start) = (at, at + 1);
                    }
                }
            }
            b'*' | b'/' | b'^' | b'.' => follows_operand = false,
            // Brackets in strings and block comments would mislead.
            b'"' | b'\'' => break,
            _ if text[at..].starts_with(b"(*") || text[at..].starts_with("“".as_bytes()) => break,
            b'(' | b'[' | b'{' => {
                if let Some(outer) = open.len().checked_sub(SLICE_NESTING / 2) {
                    open[outer].1 = 0;
                }
                open.push((byte == b'[', 0));
                follows_operand = false;
            }
            b')' | b']' | b'}' => follows_operand = open.pop().is_some(),
            // Commas in an inner bracket, as of an index, do not end the outer run.
            b',' | b';' => {
                open.last_mut().into_iter().for_each(|inner| inner.1 = 0);
                follows_operand = false;
            }
            _ => (barrier, follows_operand, in_comment) = (at, false, byte == b'#'),
        }
    }
    slices
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::monitor::Monitor;
    use crate::field::random::Random;
    use crate::syntax::prepare::prepare;
    use crate::syntax::source::Sources;
    use crate::syntax::vocabulary::ONLY_SINE;

    const TERMS: [&str; 14] = [
        "x",
        "12*y^2",
        "1e-7",
        "2e",
        "3 x y",
        "a[1, 2]",
        "f(x, -y)",
        "x^-1",
        "1/(x - 1)",
        "-z",
        "1.5",
        "2*^-3",
        "1\\\n23",
        "x\n",
    ];
    const RARE: [&str; 16] = [
        "# (\n",
        "(* [ + *)",
        "\"(\"",
        "u and",
        "or v",
        "over",
        "1..2",
        "k -> k",
        "ω²",
        "a == b",
        "x, y",
        "x; y",
        "1/2x",
        "*",
        "> 1",
        "x^x^x",
    ];

    fn random_sum(random: &mut Random, depth: u32) -> String {
        let term = |random: &mut Random| match random.below(40) as usize {
            0 => RARE[random.below(RARE.len() as u64) as usize].to_owned(),
            kind @ 1..=4 if depth > 0 => {
                let [open, close] = [["(", ")"], ["{", "}"], ["[", "]"], ["[", "; 1]"]][kind - 1];
                format!("{open}{}{close}", random_sum(random, depth - 1))
            }
            other => TERMS[other % TERMS.len()].to_owned(),
        };
        let mut sum = term(random);
        for _ in 0..random.below(12) {
            sum += [" + ", "-", " -", "+", "\n- "][random.below(5) as usize];
            sum += &term(random);
        }
        sum
    }

    #[test]
    fn slicing_gives_the_tree_and_the_places_of_one_piece() {
        let (mut random, mut sliced) = (Random::new(1), 0);
        let input = Input {
            sources: &Sources::default(),
            source: 0,
            vocabulary: &ONLY_SINE,
            monitor: &Monitor::default(),
        };
        for _ in 0..4000 {
            let text = random_sum(&mut random, 2);
            let Ok(prepared) = prepare(&text) else { continue };
            let length = 1 + random.below(20) as usize;
            let Some(found) = parse_in_slices(&prepared, input, length) else {
                continue;
            };
            let mut parser = Parser::new(&prepared, 0, &ONLY_SINE);
            let plain = parser.data_file();
            assert_eq!(format!("{:?}", Some(found)), format!("{:?}", plain.ok()), "{text}");
            sliced += 1;
        }
        assert!(sliced > 1000, "only {sliced} texts were sliced");
    }
}
