//! An elimination as a list of sums of products that holds in any field. The tape learns it
//! and follows it, and a system keeps the last one for the next tape.
//!
//! Values are numbered: first the system's coefficients, and then one for each line. Values that
//! are equal at the trial point are taken to be equal everywhere, and are computed once. Each such
//! guess stays in the script as a claim, which every later use tests at a new trial point.

use std::ops::Range;

/// The number of a coefficient or of a line's value.
pub type ValueId = u32;

/// Stands for the value zero. No list of values reaches this index.
pub const ZERO: ValueId = ValueId::MAX;

/// What becomes of a line's sum.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// It is the line's value.
    Plain,
    /// The line's value is minus the inverse of the sum.
    Pivot,
    /// It equals this earlier value, which is used in its place.
    Claim(ValueId),
}

/// The addend plus the products of a range of the script's pairs.
#[derive(Debug)]
pub struct Line {
    pub addend: ValueId,
    pub pairs: Range<u32>,
    pub role: Role,
    pub is_constant: bool,
}

#[derive(Debug, Default)]
pub struct Script {
    /// Which coefficients were constant, as the pivots were chosen for that.
    pub constant_coefficients: Vec<bool>,
    pub lines: Vec<Line>,
    pub pairs: Vec<[ValueId; 2]>,
    pub outputs: Vec<ValueId>,
    pub pivots: Vec<ValueId>,
    /// The determinant of a square system is this sign times the product of the pivots.
    pub sign: i64,
}

impl Script {
    pub fn pairs_of(&self, line: &Line) -> &[[ValueId; 2]] {
        &self.pairs[line.pairs.start as usize..line.pairs.end as usize]
    }

    /// The values whose product is an output, up to the sign of the last one, the determinant.
    /// An output that is zero has none.
    pub fn factors_of(&self, output: usize) -> &[ValueId] {
        match self.outputs.get(output) {
            Some(&ZERO) => &[],
            Some(value) => std::slice::from_ref(value),
            None => &self.pivots,
        }
    }

    /// For each value, whether these outputs read it. A constant is read without its operands.
    pub fn values_needed_for(&self, outputs: &[usize]) -> Vec<bool> {
        let first_line = self.constant_coefficients.len();
        let mut is_needed = vec![false; first_line + self.lines.len()];
        for &output in outputs {
            for &factor in self.factors_of(output) {
                is_needed[factor as usize] = true;
            }
        }
        for (index, line) in self.lines.iter().enumerate().rev() {
            if is_needed[first_line + index] && !line.is_constant {
                if line.addend != ZERO {
                    is_needed[line.addend as usize] = true;
                }
                for &operand in self.pairs_of(line).as_flattened() {
                    is_needed[operand as usize] = true;
                }
            }
        }
        is_needed
    }
}
