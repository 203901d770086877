//! Lists and matrices: building them from items and blocks, and their products and powers.

use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::Lowering;
use super::convert::mismatch;
use crate::answer::Shape;
use crate::blackbox::graph::{BuildError, MAX_CONSTANT_BITS, MAX_DEGREE};
use crate::blackbox::node::Place;
use crate::eval::value::{Array, Value};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::Expr;

/// How blocks are joined.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stacking {
    SideBySide,
    OneAboveAnother,
}

impl Lowering<'_> {
    #[inline(never)]
    pub(super) fn written_list(&mut self, items: &[Expr]) -> Fallible<Value> {
        let values = self.values(items)?;
        self.list_with_places(values, &|index| items[index].place)
    }

    /// A vector if the items are expressions, a matrix if they are vectors, and else a list of
    /// other things. `place_of` gives an item's place by its position.
    pub fn list(
        &mut self,
        items: Vec<Value>,
        place_of: impl Fn(usize) -> Place,
    ) -> Fallible<Value> {
        self.list_with_places(items, &place_of)
    }

    fn list_with_places(
        &mut self,
        items: Vec<Value>,
        place_of: &dyn Fn(usize) -> Place,
    ) -> Fallible<Value> {
        let Some(shape) = shape_of_list(&items) else { return Ok(Value::Items(Arc::new(items))) };
        let (_, columns) = shape.size();
        let mut entries = Vec::new();
        for (index, item) in items.iter().enumerate() {
            let place = place_of(index);
            let row = self.as_array(item, place)?;
            if row.entries.len() != columns {
                let message = format!(
                    "row {} has {} entries, but the first row has {columns}",
                    index + 1,
                    row.entries.len()
                );
                return Err(Diagnostic::at(place, message));
            }
            self.spend(columns as u128, place)?;
            entries.extend_from_slice(&row.entries);
        }
        Ok(self.counted(&items, Value::shaped(shape, entries)))
    }

    /// MATLAB's `[a b; c d]`, whose entries may be blocks.
    #[inline(never)]
    pub(super) fn rows(&mut self, rows: &[Expr], place: Place) -> Fallible<Value> {
        let mut cells = Vec::new();
        for row in rows {
            cells.push(self.values(row.children())?);
        }
        let has_blocks = cells.iter().flatten().any(Value::is_array)
            && cells.iter().flatten().all(|cell| cell.shape().is_some());

        let mut joined = Vec::new();
        for (row, values) in rows.iter().zip(cells) {
            let place_of = |index: usize| row.children()[index].place;
            if has_blocks {
                joined.push(self.stack(&values, Stacking::SideBySide, &place_of)?.into());
            } else {
                joined.push(self.list_with_places(values, &place_of)?);
            }
        }
        let place_of = |index: usize| rows.get(index).map_or(place, |row| row.place);
        if has_blocks {
            return Ok(self.stack(&joined, Stacking::OneAboveAnother, &place_of)?.into());
        }
        self.list_with_places(joined, &place_of)
    }

    /// Joins blocks, leaving out those with no entries. Lists one above another make a list.
    pub fn stack(
        &mut self,
        blocks: &[Value],
        stacking: Stacking,
        place_of: &dyn Fn(usize) -> Place,
    ) -> Fallible<Array> {
        // Blocks side by side are the transpose of their transposes one above another.
        let is_turned = stacking == Stacking::SideBySide;
        let mut entries = Vec::new();
        let mut height = 0;
        let mut width = 0;
        let mut are_lists = !is_turned;
        for (index, block) in blocks.iter().enumerate() {
            let place = place_of(index);
            let block = self.as_array(block, place)?;
            self.spend(block.entries.len() as u128, place)?;
            if block.entries.is_empty() {
                continue;
            }
            let turned = if is_turned { Arc::new(block.transposed()) } else { block.clone() };
            let (rows, columns) = turned.shape.size();
            if height > 0 && columns != width {
                let lines = if is_turned { "rows" } else { "columns" };
                let message = format!(
                    "the blocks do not fit: this is {}, but those before it have {width} {lines}",
                    block.shape
                );
                return Err(misfit(place, message, block.shape));
            }
            are_lists &= !matches!(block.shape, Shape::Matrix(..));
            height += rows;
            width = columns;
            entries.extend_from_slice(&turned.entries);
        }
        let shape = if are_lists { Shape::List(height) } else { Shape::Matrix(height, width) };
        let whole = Array::new(shape, entries);
        Ok(if is_turned { whole.transposed() } else { whole })
    }

    pub fn identity(&mut self, size: usize, place: Place) -> Fallible<Array> {
        self.spend((size as u128).pow(2), place)?;
        let mut entries = vec![self.graph.integer(0); size * size];
        let one = self.graph.integer(1);
        for row in 0..size {
            entries[row * size + row] = one;
        }
        Ok(Array::new(Shape::Matrix(size, size), entries))
    }

    /// The product of two matrices, in which a list is a column. It pays for every summand.
    pub(super) fn matrix_product(
        &mut self,
        left: &Array,
        right: &Array,
        place: Place,
    ) -> Fallible<Array> {
        let (rows, inner) = left.shape.size();
        let (height, columns) = right.shape.size();
        if inner != height {
            let message =
                format!("the sizes do not fit: cannot multiply {} by {}", left.shape, right.shape);
            return Err(misfit(place, message, left.shape));
        }
        self.spend(rows as u128 * columns as u128 * inner.max(1) as u128, place)?;

        let mut entries = Vec::with_capacity(rows * columns);
        for position in 0..rows * columns {
            self.context.monitor.check();
            let row = position / columns;
            let column = position % columns;
            let pair = |k| [left.entries[row * inner + k], right.entries[k * columns + column]];
            entries.push(self.build(place, |graph| graph.strict_dot((0..inner).map(pair)))?);
        }
        if let Shape::List(_) = right.shape {
            return Ok(Array::list(entries));
        }
        Ok(Array::new(Shape::Matrix(rows, columns), entries))
    }

    /// The power of a square matrix, by repeated squaring from the exponent's highest bit down.
    pub(super) fn matrix_power(
        &mut self,
        base: &Value,
        exponent: &BigInt,
        place: Place,
    ) -> Fallible<Value> {
        let mut base = Arc::unwrap_or_clone(self.as_square(base, place)?);
        let (size, _) = base.shape.size();
        let magnitude = exponent.magnitude();
        if *magnitude > MAX_DEGREE.into() {
            return Err(Diagnostic::of_build(place, BuildError::DegreeTooLarge));
        }
        let products = magnitude.bits() + magnitude.count_ones();
        self.check_affordable(u128::from(products) * (size as u128).pow(3), place)?;

        let mut power = self.identity(size, place)?;
        if exponent.is_negative() {
            base = self.inverse(&base, &power, place)?;
        }
        if exponent.is_zero() {
            // Where the base divides by zero, so must its zeroth power.
            let zero = self.graph.integer(0);
            let guard = self.build(place, |graph| {
                graph.strict_dot(base.entries.iter().map(|&entry| [zero, entry]))
            })?;
            for entry in &mut power.entries {
                *entry = self.build(place, |graph| graph.sum(vec![*entry, guard]))?;
            }
        }

        // Powers that grow only polynomially stay below this many bits. The others gain bits in
        // step with the exponent, so a low power shows that the last one would be too long.
        let modest_bits = 4 * size as u64 * (self.longest_constant(&base) + 64);
        for bit in (0..magnitude.bits()).rev() {
            let exponent_so_far = magnitude >> (bit + 1);
            let growth = self.longest_constant(&power).saturating_sub(modest_bits);
            if magnitude * growth > exponent_so_far * (MAX_CONSTANT_BITS + modest_bits) {
                return Err(Diagnostic::of_build(place, BuildError::ConstantTooLarge));
            }
            power = self.matrix_product(&power, &power, place)?;
            if magnitude.bit(bit) {
                power = self.matrix_product(&power, &base, place)?;
            }
        }
        Ok(power.into())
    }

    /// The most bits that a numerator or a denominator of a constant entry has.
    fn longest_constant(&self, matrix: &Array) -> u64 {
        let mut longest = 0;
        for &entry in &matrix.entries {
            if let Some(constant) = self.graph.as_constant(entry) {
                longest = longest.max(constant.numer().bits()).max(constant.denom().bits());
            }
        }
        longest
    }

    pub fn written_dot(&mut self, left: &Expr, right: &Expr, place: Place) -> Fallible<Value> {
        let left = self.value(left)?;
        let right = self.value(right)?;
        self.dot(&left, &right, place)
    }

    /// Mathematica's `a . b`, in which a list is a row on the left and a column on the right.
    pub fn dot(&mut self, left: &Value, right: &Value, place: Place) -> Fallible<Value> {
        for side in [left, right] {
            if !side.is_array() {
                return Err(mismatch(
                    "a list or a matrix on each side of this product",
                    side,
                    place,
                ));
            }
        }
        let left = self.as_array(left, place)?;
        let right = self.as_array(right, place)?;
        let Shape::List(_) = left.shape else {
            return Ok(self.matrix_product(&left, &right, place)?.into());
        };
        let entries = self.matrix_product(&left.transposed(), &right, place)?.entries;
        if let Shape::List(_) = right.shape {
            return Ok(Value::Scalar(entries[0]));
        }
        Ok(Array::list(entries).into())
    }

    /// MATLAB's `.*`, `./` and `.^`, by the sign after the dot. An expression on one side meets
    /// every entry of the other.
    pub(super) fn entrywise(
        &mut self,
        sign: u8,
        left: &Expr,
        right: &Expr,
        place: Place,
    ) -> Fallible<Value> {
        let lefts = self.array(left)?;
        let rights = self.array(right)?;
        let shape = if lefts.shape == Shape::Scalar { rights.shape } else { lefts.shape };
        if rights.shape != Shape::Scalar && rights.shape.size() != shape.size() {
            let message = format!("the sizes differ: {} and {}", lefts.shape, rights.shape);
            return Err(Diagnostic::at(place, message));
        }
        let (rows, columns) = shape.size();
        let mut entries = Vec::new();
        self.repeat((rows * columns) as u128, place, &mut |lowering, position| {
            let a = lefts.entries[position % lefts.entries.len()];
            let mut b = rights.entries[position % rights.entries.len()];
            if sign == b'^' {
                let power = lowering.power_of(
                    Value::Scalar(a),
                    Value::Scalar(b),
                    left.place,
                    right.place,
                )?;
                entries.push(lowering.as_node(&power, place)?);
                return Ok(());
            }
            if sign == b'/' {
                b = lowering.build(place, |graph| graph.inverse(b, right.place))?;
            }
            entries.push(lowering.build(place, |graph| graph.product(vec![a, b]))?);
            Ok(())
        })?;
        Ok(Value::shaped(shape, entries))
    }
}

/// The shape of the box that the items make, if they are all expressions or all lists.
fn shape_of_list(items: &[Value]) -> Option<Shape> {
    if items.iter().all(|item| item.shape() == Some(Shape::Scalar)) {
        return Some(Shape::List(items.len()));
    }
    let Some(Shape::List(columns)) = items[0].shape() else { return None };
    if items.iter().all(|item| matches!(item.shape(), Some(Shape::List(_)))) {
        return Some(Shape::Matrix(items.len(), columns));
    }
    None
}

/// The error for sizes that do not fit. If the culprit is a list, it was likely meant as a row.
fn misfit(place: Place, message: String, culprit: Shape) -> Box<Diagnostic> {
    let error = Diagnostic::at(place, message);
    if let Shape::List(_) = culprit {
        return error.hint("a list is a column; transpose(v) is a row");
    }
    error
}
