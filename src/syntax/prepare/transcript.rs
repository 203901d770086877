//! Sessions pasted from other systems: their prompts, and the output between those.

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
    Own,
    Output,
    Prompted {
        length: usize,
        is_first: bool,
    },
}

/// What the lines before were.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Before {
    Prompted,
    Own,
    /// The label of an output, which has not begun.
    Label,
    Output,
}

pub struct Transcript {
    /// Where the last line with a prompt or the label of an output starts.
    last_mark: usize,
    before: Before,
    has_begun: bool,
    is_matlab: bool,
}

fn numbered(text: &str, frames: &[[&str; 2]]) -> Option<usize> {
    frames.iter().find_map(|[before, after]| {
        let number = text.strip_prefix(before)?;
        let rest = number
            .trim_start_matches(|c: char| c.is_ascii_digit() || c == ' ')
            .strip_prefix(after)?;
        Some(text.len() - rest.len())
    })
}

/// The length of the prompt at the start of a line, and whether it is a statement's first.
fn prompt(line: &str) -> Option<(usize, bool)> {
    let text = line.trim_start_matches([' ', '\t']);
    let among = |prompts: &[&str]| {
        prompts.iter().find(|prompt| text.starts_with(**prompt)).map(|prompt| prompt.len())
    };
    let first = among(&FIRST_PROMPTS)
        .or_else(|| numbered(text, &NUMBERED_PROMPTS))
        .or((text == ">>").then_some(2));
    let (length, is_first) = first
        .map(|length| (length, true))
        .or(among(&LATER_PROMPTS).map(|length| (length, false)))?;
    Some((line.len() - text.len() + length, is_first))
}

fn is_labelled(line: &str) -> bool {
    numbered(line.trim_start(), &OUTPUT_LABELS).is_some()
}

/// The name that a text starts with, and what follows it.
fn split_name(text: &str) -> Option<(&str, &str)> {
    let end = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
    text.starts_with(|c: char| c.is_alphabetic() || c == '_').then(|| text.split_at(end))
}

fn is_command(text: &str) -> bool {
    split_name(text)
        .is_some_and(|(name, rest)| COMMANDS.contains(&name) && rest.starts_with([' ', '(']))
        || text.strip_prefix(':').and_then(split_name).is_some()
}

/// What follows the sign of a definition.
fn right_side(text: &str) -> Option<&str> {
    let mut rest = split_name(text)?.1.trim_start();
    if rest.starts_with(['(', '[']) {
        rest = rest[rest.find([')', ']'])?..].trim_start_matches([')', ']', ' ']);
    }
    rest.trim_start_matches(':')
        .strip_prefix('=')
        .filter(|side| !side.starts_with(['=', '>']))
        .map(str::trim)
}

/// Julia's `2×2 Matrix{Num}:`.
fn announces_array(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit()) && text.ends_with("}:")
}

impl Transcript {
    pub fn of(text: &str) -> Self {
        let is_mark = |line: &&str| prompt(line).is_some_and(|found| found.1) || is_labelled(line);
        let last_mark = text
            .rsplit('\n')
            .find(is_mark)
            .map_or(0, |line| line.as_ptr().addr() - text.as_ptr().addr());
        // With the prompts of several systems it is a script, and holds only output that says so.
        let mut systems = text.lines().filter_map(|line| {
            FIRST_PROMPTS.iter().find(|own| line.trim_start().starts_with(**own))
        });
        let is_mixed = systems.next().is_some_and(|first| systems.any(|own| own != first));
        let last_mark = if is_mixed { 0 } else { last_mark };
        Self { last_mark, before: Before::Own, has_begun: false, is_matlab: false }
    }

    /// `goes_on` says that the statement before is unfinished.
    pub fn read(&mut self, start: usize, line: &str, goes_on: bool) -> Line {
        let text = line.trim();
        // Maple's prompt would else be a comparison that goes on.
        let is_comparison = text.starts_with("> ") && goes_on && !self.has_begun;
        if let Some((length, is_first)) = prompt(line).filter(|_| !is_comparison) {
            self.has_begun |= is_first;
            self.is_matlab |= text.starts_with(">> ") || text.starts_with("octave:");
            if self.has_begun {
                self.before = Before::Prompted;
            }
            return Line::Prompted { length, is_first };
        }
        if goes_on || !self.has_begun && !is_labelled(line) {
            return Line::Plain;
        }
        let (is_between, side) = (start < self.last_mark, right_side(text));
        let is_answer =
            self.is_matlab && side.is_some_and(|side| side.is_empty() || side.starts_with("(sym"));
        let (before, line) = match self.before {
            Before::Output if text.is_empty() => (Before::Prompted, Line::Plain),
            before if text.is_empty() || text.starts_with('#') => (before, Line::Plain),
            _ if is_labelled(text) || is_answer || announces_array(text) => {
                let is_bare = text.ends_with(['=', ':'])
                    || text.ends_with("matrix)")
                    || numbered(text, &OUTPUT_LABELS) == Some(text.len());
                (if is_bare { Before::Label } else { Before::Output }, Line::Output)
            }
            _ if is_command(text) => (Before::Own, Line::Own),
            Before::Label => (Before::Output, Line::Output),
            Before::Output if is_between || side.is_none() => (Before::Output, Line::Output),
            _ if side.is_some() => (Before::Own, Line::Own),
            Before::Own if !is_between || text.starts_with(['+', '-', '*', '/']) => {
                (Before::Own, Line::Plain)
            }
            _ if is_between => (Before::Prompted, Line::Output),
            _ => (Before::Own, Line::Own),
        };
        self.before = before;
        line
    }
}
