//! The pass that copies, blanks or replaces each token of a text, and matches its brackets.

use super::foreign::{self, Percent, PercentStyle};
use super::transcript::{Line, Transcript};
use super::{Flaw, MOST_NESTING, Prepared, Shift, TOO_DEEP, drawn, first_line};
use crate::syntax::grammar::is_name_part;

const UNCLOSED_COMMENT: &str = "this comment is never closed";
const DOUBTFUL_PERCENT: &str =
    "this `%` is ambiguous: write mod(a, b) for a remainder, or `#` for a comment";

pub struct Scanned {
    pub prepared: Prepared,
    /// Whether the text ends in an operator, a comma or a backslash.
    pub awaits_operand: bool,
}

pub fn scan(text: &str) -> Result<Scanned, Flaw> {
    let mut scanner = Scanner::new(text);
    let mut transcript = Transcript::of(text);
    while scanner.at < text.len() {
        let line_start = scanner.at;
        if line_start == 0 || text.as_bytes()[line_start - 1] == b'\n' {
            scanner.start_line(&mut transcript);
        }
        if scanner.at == line_start {
            scanner.step()?;
        }
    }
    let Scanner { prepared, open_brackets, awaits_operand, .. } = scanner;
    if let Some((range, message)) = drawn::find(&prepared.text) {
        return Err(Flaw::at(prepared.original(range.start), range.len(), message));
    }
    if let Some((bracket, at)) = open_brackets.last() {
        return Err(Flaw::at(*at, 1, format!("this `{bracket}` is never closed")).unfinished());
    }
    Ok(Scanned { prepared, awaits_operand })
}

struct Scanner<'a> {
    text: &'a str,
    at: usize,
    prepared: Prepared,
    /// Each with its offset.
    open_brackets: Vec<(char, usize)>,
    starts_statement: bool,
    awaits_operand: bool,
    percent_style: PercentStyle,
}

impl<'a> Scanner<'a> {
    fn new(text: &'a str) -> Self {
        let is_matlab = foreign::is_matlab(text);
        let percent_style = if foreign::has_numbered_prompts(text) {
            PercentStyle::Operand
        } else if is_matlab {
            PercentStyle::Comment
        } else {
            PercentStyle::Unknown
        };
        let prepared = Prepared {
            text: String::with_capacity(text.len()),
            shifts: Vec::new(),
            spaces_part_entries: is_matlab || foreign::is_julia(text),
        };
        Self {
            text,
            at: 0,
            prepared,
            open_brackets: Vec::new(),
            starts_statement: true,
            awaits_operand: false,
            percent_style,
        }
    }

    /// Blanks a prompt, or a line of pasted output.
    fn start_line(&mut self, transcript: &mut Transcript) {
        let line = first_line(&self.text[self.at..]);
        let goes_on = !self.open_brackets.is_empty() || self.awaits_operand;
        let (length, starts_anew) = match transcript.classify(self.at, line, goes_on) {
            Line::Plain => return,
            Line::Statement => (0, true),
            Line::Output => (line.len(), true),
            Line::Prompted(prompt) => (prompt.length, prompt.is_first && !goes_on),
        };
        // After `\r` the grammar starts a new statement, even before a minus sign.
        if starts_anew && self.prepared.text.ends_with('\n') {
            self.prepared.text.pop();
            self.prepared.text.push('\r');
        }
        self.blank(length);
    }

    /// Takes one token, or one character.
    fn step(&mut self) -> Result<(), Flaw> {
        let rest = &self.text[self.at..];
        let next = rest.chars().next().expect("some text is left");
        match next {
            '0'..='9' => {
                self.copy(rest.bytes().take_while(u8::is_ascii_digit).count());
                self.note_operand();
            }
            '\\' => self.backslash()?,
            '.' if foreign::continues_line(rest) => {
                self.blank((first_line(rest).len() + 1).min(rest.len()));
                self.awaits_operand |= self.at == self.text.len();
            }
            '%' => self.percent()?,
            '#' => self.copy(first_line(rest).len()),
            '(' if rest.starts_with("(*") => self.copy(self.nested_comment_length()?),
            '/' if rest.starts_with("/*") => match rest[2..].find("*/") {
                Some(length) => self.blank("/**/".len() + length),
                None => return Err(Flaw::at(self.at, 2, UNCLOSED_COMMENT).unfinished()),
            },
            '\n' | ';' | '$' => {
                self.awaits_operand &= next == '\n';
                self.starts_statement = self.open_brackets.is_empty() && !self.awaits_operand;
                self.copy(1);
            }
            _ if next.is_whitespace() => self.copy(next.len_utf8()),
            // A session command's arguments are paths, whose brackets and quotes need not match.
            ':' if self.starts_statement => self.copy(rest.find(['\n', ';']).unwrap_or(rest.len())),
            _ => self.symbol(next)?,
        }
        Ok(())
    }

    /// A letter, an operator, a bracket or a string.
    #[inline]
    fn symbol(&mut self, next: char) -> Result<(), Flaw> {
        let (before, rest) = self.text.split_at(self.at);
        let mut length = next.len_utf8();
        self.awaits_operand = ends_in_operator(&self.text[..self.at + length], &rest[length..]);
        self.starts_statement = false;
        match next {
            // After an operand it is MATLAB's transpose.
            '\'' if before.ends_with(|c: char| c.is_alphanumeric() || "_)]}'.".contains(c)) => {}
            '"' | '\'' | '“' => match string_length(rest, next) {
                Some(whole) => length = whole,
                None => return Err(Flaw::at(self.at, length, "this string is never closed")),
            },
            '(' | '[' | '{' => self.open(next)?,
            ')' | ']' | '}' => self.close(next)?,
            _ => {}
        }
        self.copy(length);
        Ok(())
    }

    /// It joins two lines, names a Greek letter, or is MATLAB's operator.
    fn backslash(&mut self) -> Result<(), Flaw> {
        let rest = &self.text[self.at..];
        if let Some(length) = line_join_length(rest) {
            self.replace(length, "");
            self.awaits_operand |= self.at == self.text.len();
        } else if let Some((letter, length)) = foreign::named_letter(rest) {
            self.replace(length, letter.encode_utf8(&mut [0; 4]));
            self.note_operand();
        } else {
            self.symbol('\\')?;
        }
        Ok(())
    }

    fn percent(&mut self) -> Result<(), Flaw> {
        let (before, rest) = self.text.split_at(self.at);
        match foreign::percent(before, rest, self.percent_style) {
            Percent::LineComment => {
                // As a comment of ours, it lets a sum go on below it.
                self.prepared.text.push('#');
                self.at += 1;
                self.blank(first_line(rest).len() - 1);
            }
            Percent::BlockComment { length } => self.blank(length),
            Percent::Operand => {
                self.copy(1);
                self.note_operand();
            }
            Percent::Doubtful => return Err(Flaw::at(self.at, 1, DOUBTFUL_PERCENT)),
        }
        Ok(())
    }

    /// The length of the `(* ... *)` that starts here, with any others inside it.
    fn nested_comment_length(&self) -> Result<usize, Flaw> {
        let rest = &self.text.as_bytes()[self.at..];
        let mut length = 2;
        let mut depth = 1;
        while depth > 0 {
            match rest.get(length..length + 2) {
                None => return Err(Flaw::at(self.at, 2, UNCLOSED_COMMENT).unfinished()),
                Some(b"(*") if depth == MOST_NESTING => return Err(Flaw::at(self.at, 2, TOO_DEEP)),
                Some(mark @ (b"(*" | b"*)")) => {
                    depth = if mark == b"(*" { depth + 1 } else { depth - 1 };
                    length += 2;
                }
                Some(_) => length += 1,
            }
        }
        Ok(length)
    }

    fn open(&mut self, bracket: char) -> Result<(), Flaw> {
        if self.open_brackets.len() == MOST_NESTING {
            return Err(Flaw::at(self.at, 1, TOO_DEEP));
        }
        self.open_brackets.push((bracket, self.at));
        Ok(())
    }

    fn close(&mut self, bracket: char) -> Result<(), Flaw> {
        let Some((open, _)) = self.open_brackets.pop() else {
            return Err(Flaw::at(self.at, 1, format!("this `{bracket}` closes no bracket")));
        };
        if !matches!((open, bracket), ('(', ')') | ('[', ']') | ('{', '}')) {
            let message = format!("this `{bracket}` does not match the open `{open}`");
            return Err(Flaw::at(self.at, 1, message));
        }
        Ok(())
    }

    fn note_operand(&mut self) {
        self.awaits_operand = false;
        self.starts_statement = false;
    }

    #[inline]
    fn copy(&mut self, length: usize) {
        self.prepared.text.push_str(&self.text[self.at..][..length]);
        self.at += length;
    }

    fn blank(&mut self, length: usize) {
        self.prepared.text.extend(std::iter::repeat_n(' ', length));
        self.at += length;
    }

    /// Puts a shorter text in the place of the next `length` bytes.
    fn replace(&mut self, length: usize, shorter: &str) {
        self.prepared.text.push_str(shorter);
        self.at += length;
        let from = self.prepared.text.len();
        self.prepared.shifts.push(Shift { from, by: self.at - from });
    }
}

/// The length of the string that `quote` opens at the start of the text, if its line closes it.
fn string_length(text: &str, quote: char) -> Option<usize> {
    let closing_quote = if quote == '“' { '”' } else { quote };
    let inside = &text[quote.len_utf8()..];
    let end = inside.find([closing_quote, '\n'])?;
    let after = inside[end..].strip_prefix(closing_quote)?;
    Some(text.len() - after.len())
}

/// Whether `before` ends in a whole operator or a comma, given the text that comes `after` it.
fn ends_in_operator(before: &str, after: &str) -> bool {
    let ends_in_word =
        |word| before.strip_suffix(word).is_some_and(|rest: &str| !rest.ends_with(is_name_part));
    let imports_all =
        || before.strip_suffix('*').is_some_and(|rest| rest.trim_end().ends_with(" import"));
    before.ends_with(|c| "+-*/^=,<>−–×·⋅".contains(c)) && !imports_all()
        || !after.starts_with(is_name_part) && ["over", "and", "or"].into_iter().any(ends_in_word)
}

/// The length of a backslash with the end of its line, if nothing else follows it there.
fn line_join_length(text: &str) -> Option<usize> {
    let after = text[1..].trim_start_matches([' ', '\t']);
    let next_line = if after.is_empty() { after } else { after.strip_prefix('\n')? };
    Some(text.len() - next_line.len())
}
