//! Roots sorted by their depth, so that the radicands of each level can be evaluated together.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::blackbox::node::NodeId;
use crate::blackbox::program::Program;

/// Roots whose radicands hold only roots of the levels before.
pub struct Level {
    /// It has one output for each root.
    pub radicands: Program,
    pub roots: Vec<LevelRoot>,
}

pub struct LevelRoot {
    /// Its position among the program's variables.
    pub variable: usize,
    /// Whether another radicand holds it.
    pub is_inner: bool,
}

/// `symbols` are the variables of the roots, each after those in its radicand.
pub fn levels(program: &Program, radicands: &[NodeId], symbols: &[NodeId]) -> Vec<Level> {
    let mut depths = FxHashMap::<NodeId, usize>::default();
    let mut inner = FxHashSet::default();
    for (&radicand, &symbol) in radicands.iter().zip(symbols) {
        let mut depth = 0;
        for node in program.graph.reachable(&[radicand]) {
            if let Some(inner_depth) = depths.get(&node) {
                depth = depth.max(inner_depth + 1);
                inner.insert(node);
            }
        }
        depths.insert(symbol, depth);
    }
    let mut levels = Vec::new();
    for depth in 0..depths.values().max().map_or(0, |deepest| deepest + 1) {
        let mut outputs = Vec::new();
        let mut roots = Vec::new();
        for (&radicand, symbol) in radicands.iter().zip(symbols) {
            if depths[symbol] == depth {
                outputs.push(radicand);
                roots
                    .push(LevelRoot { variable: symbol.index(), is_inner: inner.contains(symbol) });
            }
        }
        levels.push(Level { radicands: program.derive(program.graph.clone(), outputs), roots });
    }
    levels
}

/// How many roots stand under another.
pub fn inner_count(levels: &[Level]) -> usize {
    levels.iter().flat_map(|level| &level.roots).filter(|root| root.is_inner).count()
}
