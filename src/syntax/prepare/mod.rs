//! The step between decoding and the grammar: joining lines, blanking what other systems print or
//! ignore, and checking that brackets, strings and comments are closed and not nested too deep.

mod drawn;
mod foreign;
mod transcript;

use std::ops::Range;

use foreign::Percent;
use transcript::{Line, Transcript};

pub const MOST_NESTING: usize = 10_000;
pub const TOO_DEEP: &str = "this is nested too deep: the limit is 10,000 levels";

#[derive(Debug)]
pub struct Prepared {
    pub text: String,
    /// Where bytes were taken out, and how many up to there.
    cuts: Vec<(usize, usize)>,
    /// Whether it ends in an operator, a comma or a backslash.
    dangles: bool,
    /// Whether it shows itself to be MATLAB or Julia, where `[a b]` is a row.
    pub spaces_part_entries: bool,
}

pub struct Flaw {
    pub message: String,
    pub range: Range<usize>,
    /// Whether more lines could mend it.
    is_unfinished: bool,
}

impl Prepared {
    /// The offset in the original text.
    pub fn original(&self, offset: usize) -> usize {
        let earlier = self.cuts.partition_point(|cut| cut.0 <= offset);
        offset + earlier.checked_sub(1).map_or(0, |last| self.cuts[last].1)
    }

    /// These parts of the text, joined. Its offsets lead back to the same original.
    pub fn excerpt(&self, parts: impl IntoIterator<Item = Range<usize>>) -> Self {
        let (mut text, mut cuts) = (String::new(), Vec::new());
        for part in parts {
            let later = &self.cuts[self.cuts.partition_point(|cut| cut.0 <= part.start)..];
            let within = later.iter().map(|cut| cut.0).take_while(|&at| at < part.end);
            for at in [part.start].into_iter().chain(within) {
                let moved = text.len() + at - part.start;
                cuts.push((moved, self.original(at) - moved));
            }
            text.push_str(&self.text[part]);
        }
        Self { text, cuts, dangles: false, ..*self }
    }

    /// The same text, where its original starts so far into a source.
    pub fn moved(mut self, by: usize) -> Self {
        self.cuts.insert(0, (0, 0));
        self.cuts.iter_mut().for_each(|cut| cut.1 += by);
        self
    }

    /// Puts `shorter` in the place of what the original holds up to `end`.
    fn replace(&mut self, shorter: &str, end: usize) {
        self.text.push_str(shorter);
        self.cuts.push((self.text.len(), end - self.text.len()));
    }

    fn blank(&mut self, length: usize) {
        self.text.extend(std::iter::repeat_n(' ', length));
    }
}

/// Whether a prompt should ask for another line.
pub fn is_incomplete(text: &str) -> bool {
    prepare(text).map_or_else(|flaw| flaw.is_unfinished, |prepared| prepared.dangles)
}

pub fn prepare(text: &str) -> Result<Prepared, Flaw> {
    let is_matlab = foreign::is_matlab(text);
    let prepared = Prepared {
        text: String::with_capacity(text.len()),
        cuts: Vec::new(),
        dangles: false,
        spaces_part_entries: is_matlab || foreign::is_julia(text),
    };
    let mut scan = Scan {
        text,
        at: 0,
        prepared,
        open: Vec::new(),
        starts_statement: true,
        is_numbered: foreign::is_numbered(text),
        is_matlab,
    };
    let mut transcript = Transcript::of(text);
    while scan.at < text.len() {
        if (scan.at == 0 || text.as_bytes()[scan.at - 1] == b'\n')
            && scan.start_line(&mut transcript)
        {
            continue;
        }
        scan.step()?;
    }
    let Scan { prepared, mut open, .. } = scan;
    if let Some((range, message)) = drawn::find(&prepared.text) {
        let start = prepared.original(range.start);
        return Err(Flaw::at(start, range.len(), message));
    }
    match open.pop() {
        Some((bracket, at)) => {
            Err(Flaw::at(at, 1, format!("this `{bracket}` is never closed")).unfinished())
        }
        None => Ok(prepared),
    }
}

impl Flaw {
    fn at(start: usize, length: usize, message: impl Into<String>) -> Self {
        Self { message: message.into(), range: start..start + length, is_unfinished: false }
    }

    fn unfinished(self) -> Self {
        Self { is_unfinished: true, ..self }
    }
}

struct Scan<'a> {
    text: &'a str,
    at: usize,
    prepared: Prepared,
    /// The open brackets, with their offsets.
    open: Vec<(char, usize)>,
    starts_statement: bool,
    is_matlab: bool,
    /// Whether it has the numbered prompts of Mathematica or Maxima, where no `%` starts a comment.
    is_numbered: bool,
}

fn first_line(text: &str) -> &str {
    &text[..text.find('\n').unwrap_or(text.len())]
}

impl Scan<'_> {
    /// Deals with a prompt or with pasted output. Says whether that took any text.
    fn start_line(&mut self, transcript: &mut Transcript) -> bool {
        let line = first_line(&self.text[self.at..]);
        let goes_on = !self.open.is_empty() || self.prepared.dangles;
        let (length, is_new) = match transcript.read(self.at, line, goes_on) {
            Line::Plain => return false,
            Line::Own => (0, true),
            Line::Output => (line.len(), true),
            Line::Prompted { length, is_first } => (length, is_first && !goes_on),
        };
        // What is new starts a statement, even before a minus sign.
        if is_new && self.prepared.text.ends_with('\n') {
            self.prepared.text.pop();
            self.prepared.text.push('\r');
        }
        self.prepared.blank(length);
        self.at += length;
        length > 0
    }

    fn blank(&mut self, length: usize) {
        self.prepared.blank(length);
        self.at += length;
    }

    /// Takes one token, or one character.
    fn step(&mut self) -> Result<(), Flaw> {
        let (at, (before, rest)) = (self.at, self.text.split_at(self.at));
        let next = rest.chars().next().expect("some text is left");
        let mut length = next.len_utf8();
        match next {
            '0'..='9' => {
                (self.prepared.dangles, self.starts_statement) = (false, false);
                length = rest.bytes().take_while(u8::is_ascii_digit).count();
            }
            '\\' if join_length(rest).is_some() => {
                self.at += join_length(rest).unwrap_or(0);
                self.prepared.replace("", self.at);
                self.prepared.dangles |= self.at == self.text.len();
                return Ok(());
            }
            '\\' if foreign::named_letter(rest).is_some() => {
                let (letter, length) = foreign::named_letter(rest).unwrap_or_default();
                self.at += length;
                self.prepared.replace(letter.encode_utf8(&mut [0; 4]), self.at);
                (self.prepared.dangles, self.starts_statement) = (false, false);
                return Ok(());
            }
            '.' if foreign::continues_line(rest) => {
                self.blank((first_line(rest).len() + 1).min(rest.len()));
                self.prepared.dangles |= self.at == self.text.len();
                return Ok(());
            }
            '%' => match foreign::percent(before, rest, self.is_matlab, self.is_numbered) {
                Percent::Comment(length) => {
                    // As a comment of ours, it lets a sum go on below it.
                    self.prepared.text.push(if length == first_line(rest).len() {
                        '#'
                    } else {
                        ' '
                    });
                    self.at += 1;
                    self.blank(length - 1);
                    return Ok(());
                }
                Percent::Operand => (self.prepared.dangles, self.starts_statement) = (false, false),
                Percent::Doubtful => {
                    return Err(Flaw::at(
                        at,
                        1,
                        "this `%` is ambiguous: write mod(a, b) for a remainder, or `#` for a comment",
                    ));
                }
            },
            '/' if rest.starts_with("/*") => {
                let end = rest[2..]
                    .find("*/")
                    .ok_or_else(|| Flaw::at(at, 2, "this comment is never closed").unfinished())?;
                self.blank(end + 4);
                return Ok(());
            }
            '#' => length = first_line(rest).len(),
            '(' if rest.starts_with("(*") => {
                length = comment_length(rest).map_err(|deep| match deep {
                    true => Flaw::at(at, 2, TOO_DEEP),
                    false => Flaw::at(at, 2, "this comment is never closed").unfinished(),
                })?
            }
            '\n' | ';' | '$' => {
                self.prepared.dangles &= next == '\n';
                self.starts_statement = self.open.is_empty() && !self.prepared.dangles;
            }
            _ if next.is_whitespace() => {}
            ':' if self.starts_statement => {
                length = first_line(rest).split(';').next().map_or(0, str::len)
            }
            _ => {
                self.prepared.dangles =
                    ends_in_operator(&self.text[..at + length], &rest[length..]);
                self.starts_statement = false;
                match next {
                    '\'' if before
                        .ends_with(|c: char| c.is_alphanumeric() || "_)]}'.".contains(c)) => {}
                    '"' | '\'' | '“' => {
                        length = string_length(rest)
                            .ok_or_else(|| Flaw::at(at, length, "this string is never closed"))?
                    }
                    '(' | '[' | '{' | ')' | ']' | '}' => self.bracket(next)?,
                    _ => {}
                }
            }
        }
        self.prepared.text.push_str(&rest[..length]);
        self.at += length;
        Ok(())
    }

    fn bracket(&mut self, bracket: char) -> Result<(), Flaw> {
        let message = match bracket {
            '(' | '[' | '{' if self.open.len() == MOST_NESTING => TOO_DEEP.into(),
            '(' | '[' | '{' => {
                self.open.push((bracket, self.at));
                return Ok(());
            }
            _ => match (self.open.pop(), bracket) {
                (Some(('(', _)), ')') | (Some(('[', _)), ']') | (Some(('{', _)), '}') => {
                    return Ok(());
                }
                (Some((other, _)), _) => {
                    format!("this `{bracket}` does not match the open `{other}`")
                }
                (None, _) => format!("this `{bracket}` closes no bracket"),
            },
        };
        Err(Flaw::at(self.at, 1, message))
    }
}

/// Of the string at the start of the text, if it is closed on its line.
fn string_length(text: &str) -> Option<usize> {
    let open = text.chars().next()?;
    let (close, inside) = (if open == '“' { '”' } else { open }, &text[open.len_utf8()..]);
    let end = inside.find([close, '\n']).filter(|&end| inside[end..].starts_with(close))?;
    Some(open.len_utf8() + end + close.len_utf8())
}

fn ends_in_operator(before: &str, after: &str) -> bool {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let ends_in =
        |word| before.strip_suffix(word).is_some_and(|rest: &str| !rest.ends_with(is_word));
    let imports_all =
        || before.strip_suffix('*').is_some_and(|rest| rest.trim_end().ends_with(" import"));
    before.ends_with(|c| "+-*/^=,<>−–×·⋅".contains(c)) && !imports_all()
        || !after.starts_with(is_word) && ["over", "and", "or"].into_iter().any(ends_in)
}

/// The length of a backslash with the end of its line, if nothing else follows it there.
fn join_length(text: &str) -> Option<usize> {
    let after = text[1..].trim_start_matches([' ', '\t']);
    let next = if after.is_empty() { after } else { after.strip_prefix('\n')? };
    Some(text.len() - next.len())
}

/// Of the comment at the start of the text. The error says whether it nests too deep.
fn comment_length(text: &str) -> Result<usize, bool> {
    let (bytes, mut at, mut depth) = (text.as_bytes(), 2, 1);
    while depth > 0 {
        (at, depth) = match bytes.get(at..at + 2).ok_or(false)? {
            b"(*" if depth == MOST_NESTING => return Err(true),
            b"(*" => (at + 2, depth + 1),
            b"*)" => (at + 2, depth - 1),
            _ => (at + 1, depth),
        };
    }
    Ok(at)
}
