//! A Pfaffian by skew-symmetric elimination, followed once at the trial point.
//!
//! A step takes two rows r and s out, with their columns. The Pfaffian is plus or minus the pivot
//! a(r, s) times that of the rest, whose entries become
//! a(i, j) + (a(s, i) a(r, j) - a(r, i) a(s, j)) / a(r, s).

use super::builder::Builder;
use super::elimination::Obstacle;
use super::{MOST_PRODUCTS, Slot, horner};
use crate::base::monitor::Monitor;
use crate::field::Field;

/// What the pivot's two rows hold in one of the remaining columns.
struct Column {
    /// a(r, j) / a(r, s)
    scaled_first: Slot,
    /// a(s, j)
    second: Slot,
    minus_second: Slot,
}

/// The Pfaffian of the matrix with these entries by rows, of which only those above the diagonal
/// are read. It records about n^3 / 6 products.
pub fn pfaffian<F: Field>(
    builder: &mut Builder<F>,
    mut entries: Vec<Slot>,
    monitor: &Monitor,
) -> Result<Slot, Obstacle> {
    let size = entries.len().isqrt();
    if entries.len() * size / 6 > MOST_PRODUCTS {
        return Err(Obstacle::Unrecordable);
    }
    let zero = builder.constant(builder.field.zero());
    let mut remaining: Vec<_> = (0..size).collect();
    let mut factors = Vec::new();
    while !remaining.is_empty() {
        monitor.check();
        let r = remaining.remove(0);
        let is_pivot = |&j: &usize| !builder.field.is_zero(builder.value(entries[r * size + j]));
        let Some(position) = remaining.iter().position(is_pivot) else {
            return Ok(zero); // Row r is zero.
        };
        let s = remaining.remove(position);
        // Moving row s next to row r changes the sign once for each row that it passes.
        let pivot = entries[r * size + s];
        factors.push(if position % 2 == 0 { pivot } else { builder.negate(pivot) });
        let inverse = builder.invert(pivot).expect("the pivot is not zero");

        let mut columns = Vec::new();
        for &j in &remaining {
            // Below the diagonal, a(s, j) is -a(j, s).
            let stored = entries[j.min(s) * size + j.max(s)];
            let negated = builder.negate(stored);
            let (second, minus_second) = if s < j { (stored, negated) } else { (negated, stored) };
            let scaled_first = builder.multiply(entries[r * size + j], inverse);
            columns.push(Column { scaled_first, second, minus_second });
        }
        for (index, (&i, at_i)) in remaining.iter().zip(&columns).enumerate() {
            for (&j, at_j) in remaining.iter().zip(&columns).skip(index + 1) {
                let updates =
                    [[at_i.second, at_j.scaled_first], [at_i.scaled_first, at_j.minus_second]];
                entries[i * size + j] = builder.dot(Some(entries[i * size + j]), &updates);
            }
        }
    }
    Ok(horner::product(builder, &factors))
}
