//! Products, powers and blocks of matrices.

use num_bigint::BigInt;
use num_traits::Signed;

use super::Lowering;
use super::convert::mismatch;
use crate::answer::Shape;
use crate::blackbox::graph::{BuildError, MAX_CONSTANT_BITS, MAX_DEGREE};
use crate::blackbox::node::Place;
use crate::eval::value::{Array, Value};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::Expr;

impl Lowering<'_> {
    pub fn matrix_product(&mut self, left: &Array, right: &Array, place: Place) -> Fallible<Array> {
        let ((rows, inner), (height, columns)) = (left.shape.size(), right.shape.size());
        if inner != height {
            let help = matches!(left.shape, Shape::List(_))
                .then(|| "a list is a column; transpose(v) is a row".to_owned());
            return Err(Diagnostic::at(
                place,
                format!("the sizes do not fit: cannot multiply {} by {}", left.shape, right.shape),
            )
            .help(help));
        }
        self.spend(rows as u128 * columns as u128 * inner.max(1) as u128, place)?;
        let mut entry = |index: usize| {
            self.context.monitor.check();
            let pair = |k| {
                [
                    left.entries[index / columns * inner + k],
                    right.entries[k * columns + index % columns],
                ]
            };
            self.build(place, |graph| graph.strict_dot((0..inner).map(pair)))
        };
        let shape = if matches!(right.shape, Shape::List(_)) {
            Shape::List(rows)
        } else {
            Shape::Matrix(rows, columns)
        };
        Ok(Array {
            shape,
            entries: (0..rows * columns).map(&mut entry).collect::<Fallible<_>>()?,
            labels: None,
        })
    }

    pub fn matrix_power(
        &mut self,
        base: &Value,
        exponent: &BigInt,
        place: Place,
    ) -> Fallible<Value> {
        let mut base = (*self.as_square(base, place)?).clone();
        if *exponent.magnitude() > MAX_DEGREE.into() {
            return Err(Diagnostic::of_build(place, BuildError::DegreeTooLarge));
        }
        let products = exponent.bits() + exponent.magnitude().count_ones();
        self.foresee(u128::from(products) * (base.shape.size().0 as u128).pow(3), place)?;
        let mut power = self.identity(base.shape.size().0, place)?;
        if exponent.is_negative() {
            base = self.solve(&base, &power, true, place)?;
        }
        if exponent.bits() == 0 {
            // Where the base divides by zero, so must its zeroth power.
            let zero = self.graph.integer(0);
            let guard = self.build(place, |graph| {
                graph.strict_dot(base.entries.iter().map(|&entry| [zero, entry]))
            })?;
            for entry in &mut power.entries {
                *entry = self.build(place, |graph| graph.sum(vec![*entry, guard]))?;
            }
        }
        // Powers that grow only polynomially stay below this; the others gain bits in step with the
        // exponent.
        let modest = 4 * base.shape.size().0 as u64 * (self.longest_constant(&base) + 64);
        for bit in (0..exponent.bits()).rev() {
            let reached = exponent.magnitude() >> (bit + 1);
            let growth = self.longest_constant(&power).saturating_sub(modest);
            if exponent.magnitude() * growth > reached * (MAX_CONSTANT_BITS + modest) {
                return Err(Diagnostic::of_build(place, BuildError::ConstantTooLarge));
            }
            power = self.matrix_product(&power, &power, place)?;
            if exponent.magnitude().bit(bit) {
                power = self.matrix_product(&power, &base, place)?;
            }
        }
        Ok(power.into())
    }

    fn longest_constant(&self, matrix: &Array) -> u64 {
        let constants = matrix.entries.iter().filter_map(|&entry| self.graph.as_constant(entry));
        constants.map(|value| value.numer().bits().max(value.denom().bits())).max().unwrap_or(0)
    }

    pub fn identity(&mut self, size: usize, place: Place) -> Fallible<Array> {
        self.spend((size as u128).pow(2), place)?;
        let mut entries = vec![self.graph.integer(0); size * size];
        let one = self.graph.integer(1);
        entries.iter_mut().step_by(size + 1).for_each(|entry| *entry = one);
        Ok(Array { shape: Shape::Matrix(size, size), entries, labels: None })
    }

    /// Mathematica's `a . b`, in which a list is a row on the left and a column on the right.
    pub fn dot(&mut self, sides: &[Value; 2], place: Place) -> Fallible<Value> {
        if let Some(scalar) = sides.iter().find(|side| !side.is_array()) {
            return Err(mismatch("a list or a matrix on each side of this product", scalar, place));
        }
        let (left, right) = (self.as_array(&sides[0], place)?, self.as_array(&sides[1], place)?);
        let Shape::List(_) = left.shape else {
            return Ok(self.matrix_product(&left, &right, place)?.into());
        };
        let entries = self.matrix_product(&left.transposed(), &right, place)?.entries;
        let shape = if let Shape::List(_) = right.shape {
            Shape::Scalar
        } else {
            Shape::List(entries.len())
        };
        Ok(Value::shaped(shape, entries))
    }

    /// MATLAB's `.*`, `./` and `.^`.
    pub fn entrywise(&mut self, sign: u8, sides: [&Expr; 2], place: Place) -> Fallible<Value> {
        let (left, right) = (self.array(sides[0])?, self.array(sides[1])?);
        let shape = if left.shape == Shape::Scalar { right.shape } else { left.shape };
        if right.shape != Shape::Scalar && right.shape.size() != shape.size() {
            return Err(Diagnostic::at(
                place,
                format!("the sizes differ: {} and {}", left.shape, right.shape),
            ));
        }
        let mut entries = Vec::new();
        self.repeat((shape.size().0 * shape.size().1) as u128, place, |lowering, index| {
            let [a, b] =
                [&left, &right].map(|side| side.entries[index as usize % side.entries.len()]);
            entries.push(if sign == b'^' {
                let power =
                    lowering.power_of([a, b].map(Value::Scalar), sides.map(|side| side.place))?;
                lowering.as_node(&power, place)?
            } else {
                lowering.build(place, |graph| {
                    let factor = if sign == b'/' { graph.inverse(b, sides[1].place)? } else { b };
                    graph.product(vec![a, factor])
                })?
            });
            Ok(())
        })?;
        Ok(Value::shaped(shape, entries))
    }

    /// MATLAB's `[a b; c d]`, whose entries may be blocks.
    #[inline(never)]
    pub fn rows(&mut self, rows: &[Expr], place: Place) -> Fallible<Value> {
        let values =
            rows.iter().map(|row| self.values(row.children())).collect::<Fallible<Vec<_>>>()?;
        let has_blocks = values.iter().flatten().any(Value::is_array)
            && values.iter().flatten().all(|value| value.shape().is_some());
        let mut joined = Vec::new();
        for (row, values) in rows.iter().zip(values) {
            let place_of = |index: usize| row.children()[index].place;
            joined.push(if has_blocks {
                self.stack(&values, true, place_of)?.into()
            } else {
                self.list(values, place_of)?
            });
        }
        let place_of = |index: usize| rows.get(index).map_or(place, |row| row.place);
        if has_blocks {
            Ok(self.stack(&joined, false, place_of)?.into())
        } else {
            self.list(joined, place_of)
        }
    }

    /// Blocks side by side, or one above another. Those with no entries are left out.
    pub fn stack(
        &mut self,
        blocks: &[Value],
        is_sideways: bool,
        place_of: impl Fn(usize) -> Place,
    ) -> Fallible<Array> {
        let (mut entries, mut size, mut are_lists) = (Vec::new(), None, !is_sideways);
        for (index, block) in blocks.iter().enumerate() {
            let block = self.as_array(block, place_of(index))?;
            self.spend(block.entries.len() as u128, place_of(index))?;
            if block.entries.is_empty() {
                continue;
            }
            are_lists &= !matches!(block.shape, Shape::Matrix(..));
            let turned = if is_sideways { block.transposed() } else { (*block).clone() };
            let (along, across) = turned.shape.size();
            let (length, breadth) = size.get_or_insert((0, across));
            if across != *breadth {
                let lines = if is_sideways { "rows" } else { "columns" };
                let message = format!(
                    "the blocks do not fit: this is {}, but those before it have {breadth} {lines}",
                    block.shape
                );
                let help = matches!(block.shape, Shape::List(_))
                    .then(|| "a list is a column; transpose(v) is a row".to_owned());
                return Err(Diagnostic::at(place_of(index), message).help(help));
            }
            *length += along;
            entries.extend(turned.entries);
        }
        let (length, breadth) = size.unwrap_or_default();
        let whole = Array::new(
            if are_lists { Shape::List(length) } else { Shape::Matrix(length, breadth) },
            entries,
        );
        Ok(if is_sideways { whole.transposed() } else { whole })
    }
}
