//! Large sparse linear systems as boxes.
//!
//! A [`Problem`] is a system as the user gave it. Eliminating it at a random point gives a [`Plan`]:
//! which unknowns stay free, the *masters*, and which equations the targets need. Those equations
//! become one node of the graph, a [`System`], whose outputs are the masters' coefficients.

mod echelon;
pub mod form;
pub mod plan;
pub mod queue;
#[cfg(test)]
mod tests;
mod unordered;

use std::hash::{Hash, Hasher};
use std::sync::{Arc, Mutex};

use crate::base::monitor::Monitor;
use crate::base::order::Order;
use crate::base::wire::{Digest, Wire, digest};
use crate::blackbox::graph::Graph;
use crate::blackbox::node::rows::{Rows, Term};
use crate::blackbox::node::script::Script;
use crate::blackbox::node::{Node, NodeId};
use crate::field::Field;
use echelon::Echelon;

/// Independent equations that determine some unknowns, given the masters. Its node's operands are
/// the coefficients, and it fails where the equations become dependent.
pub struct System {
    /// Each sorted by column.
    pub(super) rows: Rows,
    /// The columns below this are the masters.
    pub(super) masters: u32,
    pub(super) columns: usize,
    /// A column and a master, for the multiple of the second in the first. A square system has one
    /// more output, its determinant.
    pub(super) outputs: Vec<[u32; 2]>,
    digest: Digest,
    /// The elimination that the last tape followed, which the next can most often follow too.
    pub(super) script: Mutex<Option<Arc<Script>>>,
}

impl System {
    fn new(rows: Rows, masters: u32, columns: usize, outputs: Vec<[u32; 2]>) -> Self {
        let script = Mutex::default();
        let system = Self { rows, masters, columns, outputs, digest: Digest::default(), script };
        Self { digest: digest(&system.to_bytes()), ..system }
    }

    pub fn rows(&self) -> &Rows {
        &self.rows
    }

    pub(super) fn is_square(&self) -> bool {
        self.rows.len() + self.masters as usize == self.columns
    }

    /// The outputs, given the coefficients. `None` if the equations are dependent there.
    pub(super) fn outputs_at<F: Field>(
        &self,
        field: &F,
        values: &[F::Elem],
        monitor: &Monitor,
    ) -> Option<Vec<F::Elem>> {
        let mut echelon = Echelon::new(field, self.columns, false, monitor);
        let mut rows = self.rows.iter().map(|terms| echelon.valued(terms, values)).collect();
        let pivots = echelon.insert_unordered(&mut rows, self.masters, self.columns);
        let others = self.masters..self.columns as u32;
        let solvers: Vec<_> = others.filter_map(|column| echelon.solver(column)).collect();
        (solvers.len() == self.rows.len()).then_some(())?;
        echelon.set_free_columns_to_zero(self.masters);
        let mut outputs = Vec::new();
        for group in self.outputs.chunk_by(|a, b| a[0] == b[0]) {
            let mut tail = echelon.reduced(group[0][0]);
            tail.order_by_key(|term| term.0);
            let position = |master| tail.binary_search_by_key(&master, |term| term.0).ok();
            let value = |own: &[u32; 2]| position(own[1]).map(|at| tail[at].1.clone());
            outputs.extend(group.iter().map(|own| value(own).unwrap_or_else(|| field.zero())));
        }
        if self.is_square() {
            let is_odd = (solvers.len() - cycles(&solvers)) % 2 == 1;
            outputs.push(if is_odd { field.neg(&pivots) } else { pivots });
        }
        Some(outputs)
    }
}

/// How many a permutation has.
fn cycles(images: &[u32]) -> usize {
    let (mut is_seen, mut count) = (vec![false; images.len()], 0);
    for mut index in 0..images.len() {
        count += usize::from(!is_seen[index]);
        while !std::mem::replace(&mut is_seen[index], true) {
            index = images[index] as usize;
        }
    }
    count
}

impl Graph {
    /// The system whose outputs are the slopes of this one's, given those of its coefficients.
    /// It has each equation and its derivative: A x = 0 and A' x + A x' = 0.
    pub(super) fn system_rule(
        &mut self,
        system: &System,
        coefficients: &[NodeId],
        slopes: &[NodeId],
    ) -> NodeId {
        let added = system.columns as u32 - system.masters;
        let mut rows = system.rows.clone();
        for terms in system.rows.iter() {
            let varying =
                terms.iter().filter(|own| !self.is_zero(slopes[own.coefficient as usize]));
            let shift = coefficients.len() as u32;
            let varied = varying.map(|own| Term { coefficient: own.coefficient + shift, ..*own });
            let solved = terms.iter().filter(|own| own.column >= system.masters);
            rows.push(varied.chain(solved.map(|own| Term { column: own.column + added, ..*own })));
        }
        let outputs = system.outputs.iter().map(|&[column, master]| [column + added, master]);
        let columns = system.columns + added as usize;
        let doubled = System::new(rows, system.masters, columns, outputs.collect());
        self.intern(Node::System(Arc::new(doubled), [coefficients, slopes].concat().into()))
    }

    /// How many of a system's equations have a coefficient that is no constant.
    pub fn varying_equations(&self, id: NodeId) -> usize {
        let Node::System(system, coefficients) = self.node(id) else { return 0 };
        let varies =
            |term: &Term| self.as_constant(coefficients[term.coefficient as usize]).is_none();
        system.rows.iter().filter(|terms| terms.iter().any(varies)).count()
    }

    /// Whether a system is square and has one master, as one with a single solution has.
    pub fn is_plain_solution(&self, id: NodeId) -> bool {
        matches!(self.node(id), Node::System(system, _) if system.is_square() && system.masters <= 1)
    }

    /// The determinant of a square system, which every output's denominator divides.
    pub fn system_determinant(&mut self, id: NodeId) -> Option<NodeId> {
        let Node::System(system, _) = self.node(id) else { return None };
        let index = system.is_square().then_some(system.outputs.len())?;
        Some(self.intern(Node::Output(id, index)))
    }
}

impl PartialEq for System {
    fn eq(&self, other: &Self) -> bool {
        (self.digest, self.masters, self.columns, &self.outputs, &self.rows)
            == (other.digest, other.masters, other.columns, &other.outputs, &other.rows)
    }
}

impl Eq for System {}

impl Hash for System {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.digest.hash(state);
    }
}

impl std::fmt::Debug for System {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "a system of {} equations", self.rows.len())
    }
}

fn put_pairs(pairs: impl ExactSizeIterator<Item = [u32; 2]>, out: &mut Vec<u8>) {
    pairs.len().put(out);
    pairs.flatten().for_each(|number| (number as usize).put(out));
}

fn take_pairs(input: &mut &[u8]) -> Option<Vec<[u32; 2]>> {
    let narrow = |[a, b]: [usize; 2]| Some([a.try_into().ok()?, b.try_into().ok()?]);
    Vec::take(input)?.into_iter().map(narrow).collect()
}

impl Wire for System {
    fn put(&self, out: &mut Vec<u8>) {
        [self.masters as usize, self.columns].put(out);
        self.rows.len().put(out);
        for terms in self.rows.iter() {
            put_pairs(terms.iter().map(|term| [term.column, term.coefficient]), out);
        }
        put_pairs(self.outputs.iter().copied(), out);
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        let ([masters, columns], mut rows) = (<[usize; 2]>::take(input)?, Rows::default());
        for _ in 0..usize::take(input)? {
            let pairs = take_pairs(input)?.into_iter();
            rows.push(pairs.map(|[column, coefficient]| Term { column, coefficient }));
        }
        Some(Self::new(rows, masters.try_into().ok()?, columns, take_pairs(input)?))
    }
}
