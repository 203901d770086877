//! The parser that pest generates from `grammar/sparsely.pest`, with its `Rule` for each kind of token.

use pest::Parser as _;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/sparsely.pest"]
pub struct Grammar;

/// Whether the whole text is one name, with no index.
pub fn is_name(text: &str) -> bool {
    Grammar::parse(Rule::name, text).is_ok_and(|pairs| pairs.as_str() == text)
}

/// Whether the character is a letter, a digit or `_`. This is near enough to the grammar's
/// `name_part` for finding where words end.
pub fn is_name_part(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// The word that a text starts with, which may be empty, and what follows it.
pub fn split_word(text: &str) -> (&str, &str) {
    text.split_at(text.find(|character| !is_name_part(character)).unwrap_or(text.len()))
}

/// Whether the text starts as a name does, with a letter or `_`.
pub fn starts_name(text: &str) -> bool {
    text.starts_with(|first: char| first.is_alphabetic() || first == '_')
}
