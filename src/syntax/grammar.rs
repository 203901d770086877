//! The parser that pest generates from `grammar/sparsely.pest`, with its `Rule` for each kind of token.

use pest::Parser as _;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/sparsely.pest"]
pub struct Grammar;

/// Whether the whole text is one name, with no index.
pub fn is_name(text: &str) -> bool {
    Grammar::parse(Rule::name, text).is_ok_and(|pairs| pairs.as_str() == text)
}
