//! A sparse linear system as an instruction: its equations, and the parts of its solution that are
//! wanted. This is data alone. [`crate::blackbox::system`] chooses the equations and solves them.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, Mutex};

use super::rows::Rows;
use super::script::Script;
use crate::base::wire::{Digest, Wire, digest};

/// Independent equations that give some unknowns as combinations of the others, the *masters*.
/// Its node's operands are the coefficients, and it fails where the equations become dependent.
pub struct System {
    /// Each is sorted by column.
    pub rows: Rows,
    /// The columns below this are the masters.
    pub masters: u32,
    pub columns: usize,
    /// A square system has one more output after these, its determinant.
    pub outputs: Vec<Multiple>,
    /// The elimination that the last tape followed, which the next can most often follow too.
    pub script: Mutex<Option<Arc<Script>>>,
    digest: Digest,
}

/// Names the coefficient of a master in the solution for a column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Multiple {
    pub column: u32,
    pub master: u32,
}

impl System {
    /// The system is shared at once, as its digest would not follow a change.
    pub fn new(rows: Rows, masters: u32, columns: usize, outputs: Vec<Multiple>) -> Arc<Self> {
        let script = Mutex::default();
        let mut system = Self { rows, masters, columns, outputs, script, digest: [0; 16] };
        let mut bytes = Vec::new();
        system.put(&mut bytes);
        system.digest = digest(&bytes);
        Arc::new(system)
    }

    /// Whether it has an equation for each column that is no master.
    pub fn is_square(&self) -> bool {
        self.rows.len() + self.masters as usize == self.columns
    }

    /// Appends it as bytes, in the form that `docs/checkpoint-format.md` gives.
    pub fn put(&self, out: &mut Vec<u8>) {
        [self.masters as usize, self.columns].put(out);
        self.rows.len().put(out);
        for terms in self.rows.iter() {
            terms.len().put(out);
            for term in terms {
                [term.column as usize, term.coefficient as usize].put(out);
            }
        }
        self.outputs.len().put(out);
        for output in &self.outputs {
            [output.column as usize, output.master as usize].put(out);
        }
    }

    /// Reads what [`System::put`] wrote, as another rank does.
    #[cfg(any(test, feature = "mpi"))]
    pub fn take(input: &mut &[u8]) -> Option<Arc<Self>> {
        let take_number = |input: &mut &[u8]| u32::try_from(usize::take(input)?).ok();
        let masters = take_number(input)?;
        let columns = usize::take(input)?;
        let mut rows = Rows::default();
        for _ in 0..usize::take(input)? {
            let mut terms = Vec::new();
            for _ in 0..usize::take(input)? {
                terms.push(super::rows::Term {
                    column: take_number(input)?,
                    coefficient: take_number(input)?,
                });
            }
            rows.push(terms);
        }
        let mut outputs = Vec::new();
        for _ in 0..usize::take(input)? {
            outputs.push(Multiple { column: take_number(input)?, master: take_number(input)? });
        }
        Some(Self::new(rows, masters, columns, outputs))
    }
}

impl PartialEq for System {
    fn eq(&self, other: &Self) -> bool {
        self.digest == other.digest
            && self.masters == other.masters
            && self.columns == other.columns
            && self.outputs == other.outputs
            && self.rows == other.rows
    }
}

impl Eq for System {}

impl Hash for System {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.digest.hash(state);
    }
}

impl fmt::Debug for System {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "a system of {} equations", self.rows.len())
    }
}
