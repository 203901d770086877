//! Marks of other systems that must be understood before the brackets can be counted.

use super::first_line;
use crate::syntax::grammar::{is_name_part, split_word};

/// Mathematica's names of the Greek letters, in the order of Unicode.
const GREEK: [&str; 25] = [
    "Alpha",
    "Beta",
    "Gamma",
    "Delta",
    "Epsilon",
    "Zeta",
    "Eta",
    "Theta",
    "Iota",
    "Kappa",
    "Lambda",
    "Mu",
    "Nu",
    "Xi",
    "Omicron",
    "Pi",
    "Rho",
    "FinalSigma",
    "Sigma",
    "Tau",
    "Upsilon",
    "Phi",
    "Chi",
    "Psi",
    "Omega",
];

/// What the whole text says of its percent signs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PercentStyle {
    /// It is MATLAB.
    Comment,
    /// It has the numbered prompts of Mathematica or Maxima.
    Operand,
    Unknown,
}

/// What one percent sign is.
pub enum Percent {
    LineComment,
    /// MATLAB's `%{ ... %}`.
    BlockComment {
        length: usize,
    },
    /// The last result, or the start of Maxima's `%i`, `%pi` or `%e`.
    Operand,
    /// It may start a comment, or take a remainder.
    Doubtful,
}

fn has_line_starting(text: &str, starts: &[&str]) -> bool {
    text.lines().any(|line| starts.iter().any(|start| line.trim_start().starts_with(start)))
}

pub fn is_matlab(text: &str) -> bool {
    let declares = |line: &str| {
        let names = line.trim_start().strip_prefix("syms ");
        names.is_some_and(|names| names.trim_start().starts_with(char::is_alphabetic))
    };
    has_line_starting(text, &[">> ", "octave:", "%% "]) || text.lines().any(declares)
}

pub fn has_numbered_prompts(text: &str) -> bool {
    has_line_starting(text, &["In[", "(%i"])
}

pub fn is_julia(text: &str) -> bool {
    has_line_starting(text, &["julia>", "@variables ", "@syms ", "using "])
}

/// What the percent sign that `rest` starts with is, judged by the text around it.
pub fn percent(before: &str, rest: &str, style: PercentStyle) -> Percent {
    if style == PercentStyle::Operand {
        return Percent::Operand;
    }
    let line = first_line(rest);
    if line.trim_end() == "%{"
        && let Some(end) = rest.find("%}")
    {
        return Percent::BlockComment { length: end + "%}".len() };
    }
    let after = line[1..].trim_start();
    if style == PercentStyle::Comment || is_prose(after) {
        return Percent::LineComment;
    }
    let (word, _) = split_word(after);
    let earlier = before.trim_end_matches([' ', '\t']);
    let follows_operand = earlier.ends_with(|c| is_name_part(c) || ")]}".contains(c));
    let touches_operand = follows_operand && earlier.len() == before.len();

    let is_constant = ["i", "pi", "e"].contains(&word) && !line.starts_with("% ");
    // As in `factor(%)`, `% /. x -> 1` and `% // Simplify`.
    let is_last_result = earlier.ends_with(['(', '['])
        && after.starts_with([')', ']', ',', '^', '['])
        || after.starts_with("/.")
        || after.starts_with("// ");
    if is_constant && !touches_operand || is_last_result {
        return Percent::Operand;
    }

    // A modulus is a number, a bracket, a short name, or a name that the text has used.
    let is_known = || before.split(|c| !is_name_part(c)).any(|earlier_word| earlier_word == word);
    let may_be_modulus = after.starts_with(|c: char| c.is_ascii_digit() || "(-".contains(c))
        || !word.is_empty() && (word.len() <= 2 || is_known());
    // After an operator, a bare sign is an operand of some kind.
    let may_be_operand = earlier.ends_with(['=', '*', '/', '^', '+', '-', '('])
        && !after.starts_with(char::is_alphabetic);
    if follows_operand && may_be_modulus || may_be_operand {
        return Percent::Doubtful;
    }
    Percent::LineComment
}

/// Whether the text starts with two words, of which the second is no keyword.
fn is_prose(text: &str) -> bool {
    let (first, after) = split_word(text);
    let Some(after) = after.strip_prefix(' ') else { return false };
    let (second, _) = split_word(after);
    !first.is_empty() && !["", "and", "or", "if", "else", "for", "over"].contains(&second)
}

/// Whether the text starts with MATLAB's three dots, and at most a comment follows on their line.
pub fn continues_line(rest: &str) -> bool {
    let Some(after) = rest.strip_prefix("...") else { return false };
    let after = first_line(after).trim_start();
    after.is_empty() || after.starts_with('%')
}

/// The letter that Mathematica writes as `\[Alpha]`, and the length of that spelling.
pub fn named_letter(rest: &str) -> Option<(char, usize)> {
    let (name, after) = split_word(rest.strip_prefix("\\[")?);
    let after = after.strip_prefix(']')?;
    let (name, alpha) = match name.strip_prefix("Capital") {
        Some(name) => (name, 'Α'),
        None => (name, 'α'),
    };
    let position = GREEK.iter().position(|&greek| greek == name)?;
    Some((char::from_u32(u32::from(alpha) + position as u32)?, rest.len() - after.len()))
}
