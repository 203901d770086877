//! A term's coefficient. It is plain arithmetic, and this file words the errors in it.

use crate::blackbox::node::Place;
use crate::syntax::arithmetic::{self, Dialect, Flaw, FlawKind};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::grammar::is_name_part;
use crate::syntax::prepare::TOO_DEEP;
use crate::syntax::tree::{Expr, NameTable};

/// The tree of `text`, which is what stands at `place`.
pub fn parse(text: &str, place: Place, names: &mut NameTable) -> Fallible<Expr> {
    let dialect = Dialect::Kira { start: place.start as usize };
    match arithmetic::read_terms(text, place.source, dialect, names) {
        Ok(terms) => Ok(Expr::sum(terms)),
        Err(flaw) => Err(diagnostic(flaw, text, place)),
    }
}

fn diagnostic(flaw: Flaw, text: &str, whole: Place) -> Box<Diagnostic> {
    let rest = &text[flaw.at..];
    let start = whole.start + flaw.at as u32;
    let next_bytes = |length: usize| Place { start, end: start + length as u32, ..whole };
    let wanted = match flaw.kind {
        FlawKind::ExpectedOperand => "a number, a name or `(`",
        FlawKind::ExpectedOperator => "an operator",
        FlawKind::ExpectedOperatorOrBracket => "an operator or `)`",
        FlawKind::UnclosedBracket => {
            return Diagnostic::at(next_bytes(1), "this `(` is never closed");
        }
        FlawKind::IndexedName => {
            let message = "an unknown cannot stand inside a coefficient";
            return Diagnostic::at(next_bytes(unknown_length(rest)), message)
                .hint("the equations must be linear, with each term on a line of its own");
        }
        FlawKind::TooDeep => return Diagnostic::at(whole, TOO_DEEP),
    };
    let (length, found) = match rest.chars().next() {
        Some(next) => (next.len_utf8(), format!("there is `{}`", next.escape_debug())),
        None => (0, "the line ends".into()),
    };
    let message = format!("expected {wanted} in this coefficient, but {found}");
    Diagnostic::at(next_bytes(length), message)
}

/// The length of the `T[1, 2]`, `T@7` or `T#7` that a text starts with.
fn unknown_length(text: &str) -> usize {
    let indices = text.trim_start_matches(is_name_part).trim_start();
    let after = match indices.split_once(']') {
        Some((_, after)) if indices.starts_with('[') => after,
        _ => indices[1..].trim_start_matches(|character: char| character.is_ascii_digit()),
    };
    text.len() - after.len()
}
