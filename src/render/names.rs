//! Variables' names as other systems must be given them. Different names stay different.

use rustc_hash::FxHashSet;

use crate::syntax::mathematica::variable_name;

/// A name that SymPy could take for one that it defines, or Python refuse, becomes `Symbol('...')`.
pub fn python(name: &str) -> String {
    let (stem, suffix) =
        name.split_at(name.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(name.len()));
    let is_safe = stem.len() == 1
        && match suffix.strip_prefix('_') {
            Some(subscript) => subscript.chars().all(|c| c.is_ascii_alphanumeric()),
            None => suffix.chars().all(|c| c.is_ascii_digit()) && !"CEINOQS".contains(stem),
        };
    if is_safe { name.into() } else { format!("Symbol('{name}')") }
}

/// `π` is another way to write `Pi` there, so one of the two must give way.
pub fn mathematica(names: &[String]) -> Vec<String> {
    let has_pi = names.iter().any(|name| name == "Pi");
    let spell =
        |name: &String| if has_pi && name == "π" { "π$".into() } else { variable_name(name) };
    names.iter().map(spell).collect()
}

/// An indexed name is a function's value, unless its stem is a symbol too.
pub fn form(names: &[String]) -> Vec<String> {
    let all: FxHashSet<&str> = names.iter().map(String::as_str).collect();
    let spell = |name: &String| match name.strip_suffix(']').and_then(|rest| rest.split_once('[')) {
        Some((stem, _)) if all.contains(stem) => format!("[{}]", name.replace(' ', "")),
        Some((stem, index)) => format!("{}({})", form_word(stem), index.replace(' ', "")),
        None => form_word(name),
    };
    names.iter().map(spell).collect()
}

/// FORM takes any name in square brackets, and we use three of its free ones ourselves.
fn form_word(word: &str) -> String {
    let is_free = !["entry", "exp", "Derivative"].contains(&word);
    if is_free && word.chars().all(|c| c.is_ascii_alphanumeric()) {
        word.into()
    } else {
        format!("[{word}]")
    }
}
