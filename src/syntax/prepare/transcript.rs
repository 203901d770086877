//! Sessions pasted from other systems: their prompts, and the output between those.
//!
//! Output is often a valid expression, so only its position tells it from input. Between two prompts
//! a line is output unless it is a definition or a command. After the last prompt it is input unless
//! it has an output's label, since the user may have added statements there.

use crate::syntax::grammar::{split_word, starts_name};
use crate::syntax::source::offset_in;

const FIRST_PROMPTS: [&str; 6] = [">>>", "sage:", "julia>", "sparsely>", ">> ", "> "];
const LATER_PROMPTS: [&str; 3] = ["....:", "...:", "..."];
/// What stands before and after the number in a prompt, and in the label of an output.
const NUMBERED_PROMPTS: [[&str; 2]; 5] =
    [["In[", "]:="], ["In[", "]:"], ["In [", "]:"], ["(%i", ")"], ["octave:", ">"]];
const OUTPUT_LABELS: [[&str; 2]; 4] =
    [["Out[", "]="], ["Out[", "]//"], ["Out[", "]:"], ["(%o", ")"]];
const COMMANDS: [&str; 7] =
    ["interp", "rinterp", "zerotest", "assert", "factor", "explain", "field"];

pub enum Line {
    /// It is read as in any script.
    Plain,
    /// It has no prompt, and starts a statement.
    Statement,
    Output,
    Prompted(Prompt),
}

pub struct Prompt {
    /// With the spaces before it.
    pub length: usize,
    /// Whether it leads a statement's first line, and not a later one.
    pub is_first: bool,
}

/// What the lines so far have ended in.
#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Prompted,
    /// A statement with no prompt.
    Statement,
    /// The label of an output, which has not begun.
    Label,
    Output,
}

pub struct Transcript {
    /// Where the last line with a prompt or the label of an output starts.
    last_mark: usize,
    state: State,
    has_seen_prompt: bool,
    is_matlab: bool,
}

impl Transcript {
    pub fn of(text: &str) -> Self {
        let is_marked =
            |line: &&str| prompt(line).is_some_and(|prompt| prompt.is_first) || is_labelled(line);
        // With the prompts of several systems it is a script, and holds only output that says so.
        let last_mark = match text.rsplit('\n').find(is_marked) {
            Some(line) if !mixes_prompts(text) => offset_in(text, line),
            _ => 0,
        };
        Self { last_mark, state: State::Statement, has_seen_prompt: false, is_matlab: false }
    }

    /// What the line at the offset `start` is. Lines must be given in order. `goes_on` says that the
    /// statement before is unfinished.
    pub fn classify(&mut self, start: usize, line: &str, goes_on: bool) -> Line {
        let text = line.trim();
        // Maple's prompt is also a comparison, with which a statement may go on.
        let is_comparison = text.starts_with("> ") && goes_on && !self.has_seen_prompt;
        if !is_comparison && let Some(prompt) = prompt(line) {
            self.has_seen_prompt |= prompt.is_first;
            self.is_matlab |= text.starts_with(">> ") || text.starts_with("octave:");
            if self.has_seen_prompt {
                self.state = State::Prompted;
            }
            return Line::Prompted(prompt);
        }
        if goes_on || !self.has_seen_prompt && !is_labelled(line) {
            return Line::Plain;
        }
        let (state, line) = self.transition(start, text);
        self.state = state;
        line
    }

    /// The next state, and what the line is, for a line without a prompt.
    fn transition(&self, start: usize, text: &str) -> (State, Line) {
        if text.is_empty() && self.state == State::Output {
            return (State::Prompted, Line::Plain);
        }
        if text.is_empty() || text.starts_with('#') {
            return (self.state, Line::Plain);
        }
        let right_side = right_side(text);
        // MATLAB answers with `ans =` on a line of its own, and Octave with `ans = (sym) ...`.
        let is_answer = self.is_matlab
            && right_side.is_some_and(|side| side.is_empty() || side.starts_with("(sym"));
        if is_labelled(text) || is_answer || announces_array(text) {
            let is_only_label = text.ends_with(['=', ':'])
                || text.ends_with("matrix)")
                || numbered_length(text, &OUTPUT_LABELS) == Some(text.len());
            return (if is_only_label { State::Label } else { State::Output }, Line::Output);
        }
        if is_command(text) {
            return (State::Statement, Line::Statement);
        }
        let is_between_marks = start < self.last_mark;
        let is_definition = right_side.is_some();
        match self.state {
            State::Label => (State::Output, Line::Output),
            State::Output if is_between_marks || !is_definition => (State::Output, Line::Output),
            _ if is_definition => (State::Statement, Line::Statement),
            State::Statement if !is_between_marks || text.starts_with(['+', '-', '*', '/']) => {
                (State::Statement, Line::Plain)
            }
            _ if is_between_marks => (State::Prompted, Line::Output),
            _ => (State::Statement, Line::Statement),
        }
    }
}

fn mixes_prompts(text: &str) -> bool {
    let mut prompts =
        text.lines().filter_map(|line| starting_with(line.trim_start(), &FIRST_PROMPTS));
    prompts.next().is_some_and(|first| prompts.any(|prompt| prompt != first))
}

/// The first of these prompts that the text starts with.
fn starting_with(text: &str, prompts: &[&'static str]) -> Option<&'static str> {
    prompts.iter().copied().find(|prompt| text.starts_with(prompt))
}

/// The length of the number in one of these frames, with the frame, at the start of a text.
fn numbered_length(text: &str, frames: &[[&str; 2]]) -> Option<usize> {
    frames.iter().find_map(|[before, after]| {
        let number = text.strip_prefix(before)?;
        let rest = number.trim_start_matches(|c: char| c.is_ascii_digit() || c == ' ');
        Some(text.len() - rest.strip_prefix(after)?.len())
    })
}

/// The prompt at the start of a line.
fn prompt(line: &str) -> Option<Prompt> {
    let text = line.trim_start_matches([' ', '\t']);
    let indent = line.len() - text.len();
    let first_length = match starting_with(text, &FIRST_PROMPTS) {
        Some(prompt) => Some(prompt.len()),
        None if text == ">>" => Some(text.len()),
        None => numbered_length(text, &NUMBERED_PROMPTS),
    };
    if let Some(length) = first_length {
        return Some(Prompt { length: indent + length, is_first: true });
    }
    let later = starting_with(text, &LATER_PROMPTS)?;
    Some(Prompt { length: indent + later.len(), is_first: false })
}

fn is_labelled(line: &str) -> bool {
    numbered_length(line.trim_start(), &OUTPUT_LABELS).is_some()
}

/// Whether the line starts with one of our commands, which no other system prints.
fn is_command(text: &str) -> bool {
    let (word, rest) = split_word(text);
    COMMANDS.contains(&word) && rest.starts_with([' ', '('])
        || text.strip_prefix(':').is_some_and(starts_name)
}

/// What follows the sign of a definition, if the line is one.
fn right_side(text: &str) -> Option<&str> {
    if !starts_name(text) {
        return None;
    }
    let (_, after_name) = split_word(text);
    let mut rest = after_name.trim_start();
    if rest.starts_with(['(', '[']) {
        rest = rest[rest.find([')', ']'])?..].trim_start_matches([')', ']', ' ']);
    }
    let side = rest.trim_start_matches(':').strip_prefix('=')?;
    if side.starts_with(['=', '>']) {
        return None;
    }
    Some(side.trim())
}

/// Whether it is Julia's `2×2 Matrix{Num}:`.
fn announces_array(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit()) && text.ends_with("}:")
}
