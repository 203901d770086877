//! Marks of other systems that must be understood before the brackets can be counted.

use super::first_line;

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

/// What a percent sign is.
pub enum Percent {
    /// MATLAB's, of this length.
    Comment(usize),
    /// The last result, or the start of Maxima's `%i`, `%pi` or `%e`.
    Operand,
    /// A comment or a remainder.
    Doubtful,
}

fn has_line(text: &str, starts: &[&str]) -> bool {
    text.lines().any(|line| starts.iter().any(|start| line.trim_start().starts_with(start)))
}

pub fn is_matlab(text: &str) -> bool {
    let declares = |line: &str| {
        line.trim_start()
            .strip_prefix("syms ")
            .is_some_and(|rest| rest.trim_start().starts_with(char::is_alphabetic))
    };
    has_line(text, &[">> ", "octave:", "%% "]) || text.lines().any(declares)
}

pub fn is_numbered(text: &str) -> bool {
    has_line(text, &["In[", "(%i"])
}

pub fn is_julia(text: &str) -> bool {
    has_line(text, &["julia>", "@variables ", "@syms ", "using "])
}

fn is_name_part(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// For the percent sign that `rest` starts with.
pub fn percent(before: &str, rest: &str, is_matlab: bool, is_numbered: bool) -> Percent {
    if is_numbered {
        return Percent::Operand;
    }
    let (line, earlier) = (first_line(rest), before.trim_end_matches([' ', '\t']));
    if line.trim_end() == "%{"
        && let Some(end) = rest.find("%}")
    {
        return Percent::Comment(end + 2);
    }
    let text = line[1..].trim_start();
    let (word, after) = text.split_at(text.find(|c| !is_name_part(c)).unwrap_or(text.len()));
    let next_word = after
        .strip_prefix(' ')
        .and_then(|after| after.split(|c| !is_name_part(c)).next())
        .unwrap_or_default();
    let is_prose =
        !word.is_empty() && !["", "and", "or", "if", "else", "for", "over"].contains(&next_word);
    if is_matlab || is_prose {
        return Percent::Comment(line.len());
    }
    let follows_operand = earlier.ends_with(|c| is_name_part(c) || ")]}".contains(c));
    if ["i", "pi", "e"].contains(&word)
        && !line.starts_with("% ")
        && (!follows_operand || earlier.len() < before.len())
    {
        return Percent::Operand;
    }
    if earlier.ends_with(['(', '[']) && text.starts_with([')', ']', ',', '^', '['])
        || text.starts_with("/.")
        || text.starts_with("// ")
    {
        return Percent::Operand;
    }
    let is_known = || before.split(|c| !is_name_part(c)).any(|own| own == word);
    let may_divide = text.starts_with(|c: char| c.is_ascii_digit() || "(-".contains(c))
        || !word.is_empty() && (word.len() <= 2 || is_known());
    // Elsewhere than at a statement's start or after a separator, a bare sign is an operand of some kind.
    let is_operand = earlier.ends_with(['=', '*', '/', '^', '+', '-', '('])
        && !text.starts_with(char::is_alphabetic);
    if follows_operand && may_divide || is_operand {
        Percent::Doubtful
    } else {
        Percent::Comment(line.len())
    }
}

/// MATLAB's three dots, after which the line is a comment.
pub fn continues_line(rest: &str) -> bool {
    rest.strip_prefix("...")
        .is_some_and(|after| first_line(after).trim_start().chars().next().is_none_or(|c| c == '%'))
}

/// The letter that Mathematica writes as `\[Alpha]`, and the length of that.
pub fn named_letter(rest: &str) -> Option<(char, usize)> {
    let inside = rest.strip_prefix("\\[")?;
    let name = &inside[..inside
        .find(|c: char| !c.is_ascii_alphabetic())
        .filter(|&end| inside[end..].starts_with(']'))?];
    let (small, first) = name.strip_prefix("Capital").map_or((name, 'α'), |small| (small, 'Α'));
    let position = GREEK.iter().position(|own| *own == small)?;
    Some((char::from_u32(u32::from(first) + position as u32)?, name.len() + 3))
}
