//! A Pfaffian by skew-symmetric elimination, followed once at the trial point.

use super::Slot;
use super::builder::Builder;
use crate::base::monitor::Monitor;
use crate::field::Field;

/// The Pfaffian of the matrix with these entries, of which only those above the diagonal are read.
pub fn pfaffian<F: Field>(builder: &mut Builder<F>, entries: &[Slot], monitor: &Monitor) -> Slot {
    let size = entries.len().isqrt();
    let (mut upper, mut open) = (entries.to_vec(), (0..size).collect::<Vec<_>>());
    let (zero, mut factors) = (builder.constant(builder.field.zero()), Vec::new());
    while !open.is_empty() {
        monitor.check();
        let first = open.remove(0);
        let is_pivot = |&j: &usize| !builder.field.is_zero(builder.value(upper[first * size + j]));
        let Some(position) = open.iter().position(is_pivot) else { return zero };
        let second = open.remove(position);
        let pivot = upper[first * size + second];
        factors.push(if position % 2 == 0 { pivot } else { builder.negate(pivot) });
        let inverse = builder.invert(pivot).expect("the pivot is not zero");
        // For each row that is left: its entry in the first row over the pivot, and in the second
        // row with either sign.
        let mut crossings = Vec::new();
        for &j in &open {
            let entry = upper[j.min(second) * size + j.max(second)];
            let mut signed = [entry, builder.negate(entry)];
            signed.rotate_left(usize::from(j < second));
            crossings.push((builder.multiply(upper[first * size + j], inverse), signed));
        }
        for (index, (&i, &(scaled, [plus, _]))) in open.iter().zip(&crossings).enumerate() {
            for (&j, &(other, [_, minus])) in open.iter().zip(&crossings).skip(index + 1) {
                upper[i * size + j] =
                    builder.dot(Some(upper[i * size + j]), &[[plus, other], [scaled, minus]]);
            }
        }
    }
    builder.product(&factors)
}
