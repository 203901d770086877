//! What the parser is told of the built-ins.

use super::{CATALOG, find};
use crate::eval::lower::hints;
use crate::syntax::vocabulary::Vocabulary;

pub static VOCABULARY: Vocabulary = Vocabulary {
    is_builtin: |name| find(name).is_some(),
    is_function_name: hints::is_function_name,
    uncalled: |name, place| hints::uncalled(&CATALOG, name, place),
};
