//! The message for a text that the grammar cannot follow, with a guess at what was meant.

use super::Parser;
use crate::syntax::diagnostic::Diagnostic;

pub const NO_PROGRAMS: &str = "sparsely has no loops or blocks: write a comprehension, [EXPR for i in 1..n], or a function, f(n) = EXPR, which may call itself";
/// The words with which other languages start a loop or a block.
const PROGRAM_WORDS: [&str; 6] = ["for ", "while ", "def ", "function ", "class ", "if "];

impl Parser<'_> {
    /// The error for a text that makes no sense from the offset `at` on.
    pub(super) fn unexpected(&self, at: usize) -> Box<Diagnostic> {
        let (before, rest) = self.prepared.text.split_at(at);
        let first = match rest.chars().next() {
            None | Some('\n' | '\r') => return self.unexpected_end(before.trim_end().len()),
            Some(first) => first,
        };
        let word_length = rest.find(|c: char| !c.is_alphanumeric()).unwrap_or(rest.len());
        let token = &rest[..word_length.max(first.len_utf8())];
        let mut message = format!("syntax error: unexpected `{token}`");
        if !first.is_ascii_graphic() && !first.is_alphanumeric() {
            // The character may be invisible, or look like one of ours.
            message += &format!(" (U+{:04X})", u32::from(first));
        }
        let error = Diagnostic::at(self.prepared.place(self.source, at..at + token.len()), message);

        let lead = before.rsplit(['\n', '\r', ';']).next().unwrap_or_default().trim_start();
        if starts_loop_or_block(if lead.is_empty() { rest } else { lead }) {
            return error.hint(NO_PROGRAMS);
        }
        error.help(help_for(token).map(String::from))
    }

    fn unexpected_end(&self, end: usize) -> Box<Diagnostic> {
        let message = if end == 0 {
            "there is no expression here"
        } else {
            "syntax error: an expression must follow here"
        };
        Diagnostic::at(self.prepared.place(self.source, end..end), message)
    }
}

pub fn starts_loop_or_block(statement: &str) -> bool {
    PROGRAM_WORDS.iter().any(|word| {
        statement.strip_prefix(word).is_some_and(|rest| rest.starts_with(char::is_alphabetic))
    })
}

fn help_for(token: &str) -> Option<&'static str> {
    Some(match token {
        ":" => "a range is written 1..n",
        "&" | "#" => "a function is written (i, j) -> EXPR",
        "|" => "conditions are joined by `or`, and columns by hstack(A, B)",
        "√" => "a square root is sqrt(d)",
        "─" | "…" => {
            "pretty output with stacked fractions or cuts does not read back; use `:set format plain`"
        }
        "over" | "and" | "or" => "`over`, `and` and `or` are reserved words",
        _ if token.starts_with(|first| "+-*/^=,;)]}<>".contains(first)) => {
            "an expression is missing before it"
        }
        _ => return None,
    })
}
