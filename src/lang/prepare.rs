//! The step between decoding and the grammar: joining lines, blanking pasted prompts, and checking
//! that brackets, strings and comments are closed and not nested too deep.

use std::ops::Range;

pub const MOST_NESTING: usize = 10_000;
pub const TOO_DEEP: &str = "this is nested too deep: the limit is 10,000 levels";

const FIRST_PROMPTS: [&str; 5] = [">>>", "sage:", "julia>", "sparsely>", ">> "];
const LATER_PROMPTS: [&str; 2] = ["....:", "..."];

pub struct Prepared {
    pub text: String,
    /// Where bytes were taken out, and how many up to there.
    cuts: Vec<(usize, usize)>,
    /// Whether it ends in an operator, a comma or a backslash.
    dangles: bool,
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
        Self { text, cuts, dangles: false }
    }
}

/// Whether a prompt should ask for another line.
pub fn is_incomplete(text: &str) -> bool {
    prepare(text).map_or_else(|flaw| flaw.is_unfinished, |prepared| prepared.dangles)
}

pub fn prepare(text: &str) -> Result<Prepared, Flaw> {
    let mut prepared =
        Prepared { text: String::with_capacity(text.len()), cuts: Vec::new(), dangles: false };
    let flaw = |at: usize, length, message: String, is_unfinished| Flaw {
        message,
        range: at..at + length,
        is_unfinished,
    };
    let (mut at, mut open, mut starts_statement) = (0, Vec::<(char, usize)>::new(), true);
    while let Some(next) = text[at..].chars().next() {
        let rest = &text[at..];
        let line = || rest.find('\n').unwrap_or(rest.len());
        let starts_line = at == 0 || text.as_bytes()[at - 1] == b'\n';
        if let Some((length, is_first)) = starts_line.then(|| prompt(rest)).flatten() {
            // A new prompt starts a new statement, even before a minus sign.
            starts_statement |= is_first && open.is_empty() && !prepared.dangles;
            prepared.text.push(if is_first && starts_statement { ';' } else { ' ' });
            prepared.text.extend(std::iter::repeat_n(' ', length - 1));
            at += length;
            continue;
        }
        if let Some(length) = (next == '\\').then(|| join_length(rest)).flatten() {
            at += length;
            prepared.cuts.push((prepared.text.len(), at - prepared.text.len()));
            prepared.dangles |= at == text.len();
            continue;
        }
        let mut length = next.len_utf8();
        match next {
            '#' => length = line(),
            '(' if rest.starts_with("(*") => {
                length = comment_length(rest).map_err(|deep| match deep {
                    true => flaw(at, 2, TOO_DEEP.into(), false),
                    false => flaw(at, 2, "this comment is never closed".into(), true),
                })?
            }
            '\n' | ';' => {
                prepared.dangles &= next == '\n';
                starts_statement = open.is_empty() && !prepared.dangles;
            }
            _ if next.is_whitespace() => {}
            '0'..='9' => {
                (prepared.dangles, starts_statement) = (false, false);
                length = rest.bytes().take_while(u8::is_ascii_digit).count();
            }
            ':' if starts_statement => length = rest[..line()].find(';').unwrap_or(line()),
            _ => {
                (prepared.dangles, starts_statement) =
                    (ends_in_operator(&text[..at + length], &rest[length..]), false);
                match next {
                    '"' | '\'' | '“' => {
                        let close = if next == '“' { '”' } else { next };
                        let end = rest[length..]
                            .find([close, '\n'])
                            .filter(|&end| rest[length + end..].starts_with(close));
                        let aside =
                            if next == '\'' { "; for a transpose, write transpose(M)" } else { "" };
                        length += close.len_utf8()
                            + end.ok_or_else(|| {
                                flaw(
                                    at,
                                    length,
                                    format!("this string is never closed{aside}"),
                                    false,
                                )
                            })?;
                    }
                    '(' | '[' | '{' if open.len() == MOST_NESTING => {
                        return Err(flaw(at, 1, TOO_DEEP.into(), false));
                    }
                    '(' | '[' | '{' => open.push((next, at)),
                    ')' | ']' | '}' => match (open.pop(), next) {
                        (Some(('(', _)), ')') | (Some(('[', _)), ']') | (Some(('{', _)), '}') => {}
                        (Some((other, _)), _) => {
                            return Err(flaw(
                                at,
                                1,
                                format!("this `{next}` does not match the open `{other}`"),
                                false,
                            ));
                        }
                        (None, _) => {
                            return Err(flaw(
                                at,
                                1,
                                format!("this `{next}` closes no bracket"),
                                false,
                            ));
                        }
                    },
                    _ => {}
                }
            }
        }
        prepared.text.push_str(&rest[..length]);
        at += length;
    }
    match open.pop() {
        Some((bracket, at)) => Err(flaw(at, 1, format!("this `{bracket}` is never closed"), true)),
        None => Ok(prepared),
    }
}

fn ends_in_operator(before: &str, after: &str) -> bool {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let ends_in =
        |word| before.strip_suffix(word).is_some_and(|rest: &str| !rest.ends_with(is_word));
    before.ends_with(|c| "+-*/^=,<>−–×·⋅".contains(c))
        || !after.starts_with(is_word) && ["over", "and", "or"].into_iter().any(ends_in)
}

/// The length of the prompt at the start of a line, and whether it is a statement's first.
fn prompt(line: &str) -> Option<(usize, bool)> {
    let text = line.trim_start_matches([' ', '\t']);
    let among = |prompts: &[&str]| {
        prompts
            .iter()
            .find(|prompt| text.starts_with(**prompt))
            .map(|prompt| line.len() - text.len() + prompt.len())
    };
    among(&FIRST_PROMPTS)
        .map(|length| (length, true))
        .or(among(&LATER_PROMPTS).map(|length| (length, false)))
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
