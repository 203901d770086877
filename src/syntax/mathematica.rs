//! Our names as Mathematica must be given them, and back.
//!
//! An underscore would make a pattern there, so it becomes `$`. A name whose meaning there would
//! change a result gains a last `$`; so does one that ends in `_`, which keeps all names apart.

use rustc_hash::FxHashSet;

use super::grammar::{is_name, is_name_part, starts_name};

/// The letters that are built in.
const LETTERS: &str = "CDEIKNOⅆⅇⅈⅉ";
/// The heads in which atoms are written.
const HEADS: [&str; 5] = ["Sin", "Cos", "Exp", "Sqrt", "Derivative"];
/// Words that a user may take for free, but that arithmetic or a list would not leave alone.
const VALUES: [&str; 7] =
    ["ComplexInfinity", "Degree", "Indeterminate", "Infinity", "Nothing", "Null", "Undefined"];
/// The same for words with an index: `Re[1]` is 1.
const EVALUATING: &str = "Accuracy Arg Depth Dt Im In Length List Mean Minus Norm Order Out Plus \
    Power Precision Prime Range Re Sign Times Total";

/// A variable, which may have an index. Any other capitalised word is kept: it is free, as `TopoA`
/// is, or meant as Mathematica's own, as `Pi` and `Zeta[3]` are.
pub fn variable_name(name: &str) -> String {
    let (stem, index) = name.split_at(name.find('[').unwrap_or(name.len()));
    let evaluates = !index.is_empty() && EVALUATING.split(' ').any(|word| word == stem);
    if evaluates { format!("{stem}${index}") } else { function_name(stem) + index }
}

/// An unknown function. Who declares `Re` or `PolyLog` means Mathematica's own.
pub fn function_name(name: &str) -> String {
    let is_letter = name.chars().count() == 1 && LETTERS.contains(name);
    // Such as `$Version`.
    let is_system_variable = name.starts_with('_') && looks_built_in(name);
    let is_word = HEADS.contains(&name) || VALUES.contains(&name);
    let is_marked = is_letter || is_word || is_system_variable || name.ends_with('_');
    name.replace('_', "$") + if is_marked { "$" } else { "" }
}

/// Whether it is spelt as built-in names are. Earlier releases marked every such name.
fn looks_built_in(name: &str) -> bool {
    let mut letters = name.trim_start_matches('_').chars();
    match (letters.next(), letters.next()) {
        (Some(only), None) => LETTERS.contains(only) || only == 'π',
        (Some(first), Some(second)) => first.is_ascii_uppercase() && second.is_alphabetic(),
        (None, _) => false,
    }
}

/// Our name for a word that holds a `$`, if we could have written it so.
fn restored_name(word: &str) -> Option<String> {
    let name = word.strip_suffix('$').unwrap_or(word).replace('$', "_");
    let may_be_marked = name.ends_with('_') || looks_built_in(&name);
    if word.ends_with('$') && !may_be_marked || name == "_" || !is_name(&name) {
        return None;
    }
    Some(name)
}

/// The text with our names in place of those that hold a `$`, and each at its old offset or one
/// after. `None` if there is nothing to restore, if some `$` may end a statement of Maxima's, or
/// if two names would become one.
pub fn with_restored_names(text: &str) -> Option<String> {
    if !text.contains('$') {
        return None;
    }
    let mut restored = String::with_capacity(text.len());
    // Each word goes with whether an index follows it: a head of ours stays apart from the
    // variable of its name by its brackets.
    let mut restored_words = FxHashSet::default();
    let mut other_words = FxHashSet::default();
    let mut rest = text;
    while !rest.is_empty() {
        let (token, after) = rest.split_at(token_length(rest)?);
        let is_indexed = after.starts_with('[');
        if token.starts_with(is_in_word) && token.contains('$') {
            // As in Maxima's `f(x)$g(x)`.
            if restored.ends_with([')', ']', '}']) {
                return None;
            }
            let name = restored_name(token)?;
            // The space goes first, as an index must touch its name.
            restored.push_str(&" ".repeat(token.len() - name.len()));
            restored.push_str(&name);
            restored_words.insert((name, is_indexed));
        } else {
            restored.push_str(token);
            if starts_name(token) {
                other_words.insert((token, is_indexed));
            }
        }
        rest = after;
    }
    if restored_words.iter().any(|(name, is_indexed)| other_words.contains(&(name, *is_indexed))) {
        return None;
    }
    Some(restored)
}

/// The length of the comment, string, word or single character that a text starts with.
fn token_length(text: &str) -> Option<usize> {
    let first = text.chars().next()?;
    Some(match first {
        '(' if text.starts_with("(*") => text.find("*)")? + "*)".len(),
        '#' => text.find('\n').unwrap_or(text.len()),
        '"' => text[1..].find('"')? + 2,
        _ if is_in_word(first) => text.find(|next| !is_in_word(next)).unwrap_or(text.len()),
        _ => first.len_utf8(),
    })
}

fn is_in_word(character: char) -> bool {
    is_name_part(character) || character == '$' || is_combining(character)
}

/// An accent that follows its letter.
fn is_combining(character: char) -> bool {
    ('\u{300}'..='\u{36f}').contains(&character)
}
