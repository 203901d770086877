//! The built-in functions. Each is one row of a table, which also feeds `:help`, completion and the
//! reference page.

mod calculus;
mod declarations;
mod factors;
mod functions;
mod integers;
mod linear;
mod lists;
mod matrices;
mod matrix_forms;
mod replace;
mod resultants;
mod results;
mod solve;
pub mod sources;
mod spellings;
mod sums;
mod systems;
pub mod vocabulary;

use std::sync::LazyLock;

use crate::eval::lower::builtin::{Builtin, Catalog};

pub const GROUPS: &[(&str, &[Builtin])] = &[
    ("Lists and sums", lists::ALL),
    ("Matrices", matrices::ALL),
    ("Substitution", replace::ALL),
    ("Calculus", calculus::ALL),
    ("Functions", functions::ALL),
    ("On constants", integers::ALL),
    ("Linear algebra", linear::ALL),
    ("Equations", solve::ALL),
    ("Large systems", systems::ALL),
    ("Elimination", resultants::ALL),
    ("Factors", factors::ALL),
    ("On results", results::ALL),
    ("Sources", sources::ALL),
    ("From other systems", spellings::ALL),
];

/// The table that lowering is handed.
pub static CATALOG: LazyLock<Catalog> = LazyLock::new(|| {
    let mut catalog = Catalog::default();
    for builtin in all() {
        catalog.add(builtin);
    }
    catalog
});

pub fn all() -> impl Iterator<Item = &'static Builtin> {
    GROUPS.iter().flat_map(|(_, group)| *group)
}

pub fn find(name: &str) -> Option<&'static Builtin> {
    CATALOG.find(name)
}
