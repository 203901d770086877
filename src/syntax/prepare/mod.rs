//! The step between decoding and the grammar.
//!
//! It joins lines, blanks what other systems print or ignore, and checks that brackets, strings and
//! comments are closed and not nested too deep. Most changes keep every offset. The few that take
//! bytes out are recorded, so that an error still points into the text as it was written.

mod drawn;
mod foreign;
mod scan;
mod transcript;

use std::ops::Range;

use crate::blackbox::node::Place;

pub const MOST_NESTING: usize = 10_000;
pub const TOO_DEEP: &str = "this is nested too deep: the limit is 10,000 levels";

/// The text that the grammar is given, or why there is none. It takes one pass over the tokens.
pub fn prepare(text: &str) -> Result<Prepared, Flaw> {
    Ok(scan::scan(text)?.prepared)
}

/// Whether a prompt should ask for another line.
pub fn is_incomplete(text: &str) -> bool {
    match scan::scan(text) {
        Ok(scanned) => scanned.awaits_operand,
        Err(flaw) => flaw.is_unfinished,
    }
}

#[derive(Debug)]
pub struct Prepared {
    pub text: String,
    /// In rising order of their offsets.
    shifts: Vec<Shift>,
    /// Whether it shows itself to be MATLAB or Julia, where `[a b]` is a row.
    pub spaces_part_entries: bool,
}

/// From the offset `from` on, the original text lies `by` bytes ahead of the prepared one.
#[derive(Debug)]
struct Shift {
    from: usize,
    by: usize,
}

impl Prepared {
    /// The place in the original text of a range of this one.
    pub fn place(&self, source: u32, range: Range<usize>) -> Place {
        let start = self.original(range.start);
        // The end goes by the last byte, so that it leaves out what was cut right after that.
        let end = if range.is_empty() { start } else { self.original(range.end - 1) + 1 };
        Place { source, start: start as u32, end: end as u32 }
    }

    /// These parts of the text, joined. Its offsets lead back to the same original.
    pub fn excerpt(&self, parts: &[Range<usize>]) -> Self {
        let mut text = String::new();
        let mut shifts = Vec::new();
        for part in parts {
            let shift_at = |offset: usize| {
                let from = text.len() + offset - part.start;
                Shift { from, by: self.original(offset) - from }
            };
            shifts.push(shift_at(part.start));
            let later = &self.shifts[self.shifts_up_to(part.start)..];
            for shift in later.iter().take_while(|shift| shift.from < part.end) {
                shifts.push(shift_at(shift.from));
            }
            text.push_str(&self.text[part.clone()]);
        }
        Self { text, shifts, spaces_part_entries: self.spaces_part_entries }
    }

    /// The same text, where its original starts so far into a source.
    pub fn moved(mut self, by: usize) -> Self {
        self.shifts.insert(0, Shift { from: 0, by: 0 });
        for shift in &mut self.shifts {
            shift.by += by;
        }
        self
    }

    /// The offset in the original text.
    fn original(&self, offset: usize) -> usize {
        match self.shifts[..self.shifts_up_to(offset)].last() {
            Some(shift) => offset + shift.by,
            None => offset,
        }
    }

    /// How many shifts start at or before this offset.
    fn shifts_up_to(&self, offset: usize) -> usize {
        self.shifts.partition_point(|shift| shift.from <= offset)
    }
}

pub struct Flaw {
    pub message: String,
    /// In the original text.
    pub range: Range<usize>,
    /// Whether more lines could mend it.
    is_unfinished: bool,
}

impl Flaw {
    fn at(start: usize, length: usize, message: impl Into<String>) -> Self {
        Self { message: message.into(), range: start..start + length, is_unfinished: false }
    }

    fn unfinished(self) -> Self {
        Self { is_unfinished: true, ..self }
    }
}

fn first_line(text: &str) -> &str {
    &text[..text.find('\n').unwrap_or(text.len())]
}
