//! The limit on the entries and summands that one statement builds. Whatever builds many of them
//! pays for them first, so a statement that is too large fails before it fills the memory.

use super::Lowering;
use crate::blackbox::node::Place;
use crate::syntax::diagnostic::{Diagnostic, Fallible};

pub const MOST_ENTRIES: u64 = 100_000_000;

/// How many entries and summands a statement has paid for.
#[derive(Default)]
pub struct Budget {
    spent: u64,
}

impl Lowering<'_> {
    /// Pays for entries and summands, or fails if they pass the limit.
    pub fn spend(&mut self, count: u128, place: Place) -> Fallible<()> {
        self.context.monitor.check();
        let count = u64::try_from(count).unwrap_or(u64::MAX);
        self.budget.spent = self.budget.spent.saturating_add(count);
        if self.budget.spent > MOST_ENTRIES {
            return Err(too_many_entries(place));
        }
        Ok(())
    }

    /// Fails now if so many more entries and summands would pass the limit. It pays for none.
    pub fn check_affordable(&self, count: u128, place: Place) -> Fallible<()> {
        if count > u128::from(MOST_ENTRIES.saturating_sub(self.budget.spent)) {
            return Err(too_many_entries(place));
        }
        Ok(())
    }

    /// Pays for `count` steps, and runs `step` for each index. Steps that get no cheaper are
    /// refused once it is plain that they lead far past the limit.
    pub fn repeat(
        &mut self,
        count: u128,
        place: Place,
        step: &mut dyn FnMut(&mut Self, usize) -> Fallible<()>,
    ) -> Fallible<()> {
        self.spend(count, place)?;
        let count = count as u64;
        let start = self.budget.spent;
        let mut last_cost = 0;
        for index in 0..count {
            let cost_so_far = self.budget.spent - start;
            if cost_so_far > MOST_ENTRIES / 100 && index > 1 {
                // At this mean cost, the whole loop would take four times the limit.
                let mean_cost = cost_so_far / index;
                if last_cost >= mean_cost && mean_cost > 4 * MOST_ENTRIES / count {
                    return Err(too_many_entries(place));
                }
            }
            self.context.monitor.check();
            step(self, index as usize)?;
            last_cost = self.budget.spent - start - cost_so_far;
        }
        Ok(())
    }
}

pub fn too_many_entries(place: Place) -> Box<Diagnostic> {
    let message = "this is too large: the limit is 10^8 entries or summands in one statement";
    Diagnostic::at(place, message)
}
