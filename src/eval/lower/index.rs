//! Entries and parts of lists and matrices: reading them, and replacing them. The user's indices
//! count from one, and the positions here from zero.

use std::sync::Arc;

use super::builtin::is_named;
use super::{Lowering, notes};
use crate::answer::Shape;
use crate::blackbox::node::Place;
use crate::eval::names::Marks;
use crate::eval::value::{Array, Value, is_vector};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Expr, ExprKind, Operator};

/// A local name that nobody can write. It shows that `end` is an outer index's, and not the user's.
const WITHIN_INDEX: &str = "[end]";

/// The rows, the columns or the items that one index chooses.
struct Choice {
    positions: Vec<usize>,
    /// Whether the index is one number, and not a range or a list.
    is_single: bool,
}

impl Choice {
    fn all(length: usize) -> Self {
        Self { positions: (0..length).collect(), is_single: false }
    }

    fn of_indices(indices: &[i64], length: usize, place: Place) -> Fallible<Self> {
        let mut positions = Vec::with_capacity(indices.len());
        for &index in indices {
            if index < 1 || index as usize > length {
                let error =
                    Diagnostic::at(place, format!("the index {index} is outside 1..{length}"));
                return Err(if index == 0 { error.hint("indices count from 1") } else { error });
            }
            positions.push(index as usize - 1);
        }
        Ok(Self { positions, is_single: false })
    }
}

/// Entries by their positions, and the shape that they make.
struct Part {
    positions: Vec<usize>,
    shape: Shape,
}

impl Lowering<'_> {
    /// `subject[indices]`, whose parts are the subject and then the indices.
    #[inline(never)]
    pub(super) fn index(&mut self, parts: &[Expr], place: Place) -> Fallible<Value> {
        let subject = &parts[0];
        let indices = &parts[1..];
        if let Some(name) = self.as_undefined_name(subject) {
            return self.indexed_name(name, parts, place);
        }
        if let Some(derivative) = self.slot_derivative(subject, indices, place)? {
            return Ok(derivative);
        }
        let had_basis = self.traits.marks.has(Marks::BASIS);
        let (mut value, mut marks) = self.marked_value(subject)?;
        if let Value::Function(_) | Value::Unknown(_) = value {
            return self.apply_to_written(&value, indices, place);
        }

        let mut indices = undoubled(indices);
        // One index gives an entry of a matrix with one row, but `M[1][2]` is still `M[1, 2]`.
        if let ExprKind::Index(inner) = &subject.kind
            && let [matrix, first_index] = &inner[..]
            && value.shape() == Some(Shape::Scalar)
            && let Some(Shape::Matrix(..)) = self.value(matrix)?.shape()
            && !matches!(first_index.kind, ExprKind::List(_))
        {
            return self.index(&[&inner[..], indices].concat(), place);
        }
        if let Value::Scalar(node) = value
            && let Some(name) = self.graph.as_variable(node)
            && !name.ends_with(']')
        {
            return self.indexed_variable(&name.into(), indices, place);
        }

        // A part of a basis is no basis, neither for the next index nor for the statement.
        while !indices.is_empty() {
            value = self.take_index(&value, &mut indices, marks, place)?;
            marks = marks.without(Marks::BASIS);
        }
        if !had_basis {
            self.traits.marks = self.traits.marks.without(Marks::BASIS);
        }
        Ok(value)
    }

    /// MATLAB's `A(i, j)` and `v(i)`.
    pub(super) fn round_index(&mut self, parts: &[Expr], place: Place) -> Fallible<Value> {
        let matrix = self.array(&parts[0])?;
        let index_count = parts.len() - 1;
        if index_count == 2 || index_count == 1 && matrix.is_vector() {
            return self.index(parts, place);
        }
        Err(Diagnostic::at(place, format!("this is {}, not a function", matrix.shape))
            .hint("an entry is M[i, j], and a product M*(...)"))
    }

    /// Takes one index or two off the front, and gives what they choose of the value.
    fn take_index(
        &mut self,
        value: &Value,
        indices: &mut &[Expr],
        marks: Marks,
        place: Place,
    ) -> Fallible<Value> {
        let (first, rest) = indices.split_first().expect("an index is left");
        if let Value::Items(items) = value {
            *indices = rest;
            let choice = self.choice(first, items.len(), marks)?;
            if choice.is_single {
                return Ok(items[choice.positions[0]].clone());
            }
            let mut chosen = Vec::new();
            for position in choice.positions {
                chosen.push(items[position].clone());
            }
            return Ok(Value::Items(Arc::new(chosen)));
        }
        if let Some(entry) = self.entry_of_unknown(value, first)? {
            *indices = rest;
            return Ok(entry);
        }
        let part = self.take_part(value, indices, marks, place)?;
        Ok(value.part(&part.positions, part.shape))
    }

    /// SymPy's `solution[x]`. `None` if the value is no solution, or the index no unknown.
    fn entry_of_unknown(&mut self, value: &Value, index: &Expr) -> Fallible<Option<Value>> {
        let may_be_unknown = matches!(
            index.kind,
            ExprKind::Name(_) | ExprKind::Index(_) | ExprKind::Call(_) | ExprKind::Method(_)
        );
        let Some(labels) = value.labels() else { return Ok(None) };
        if !may_be_unknown || is_named(index, "end") {
            return Ok(None);
        }
        let Value::Scalar(node) = self.value(index)? else { return Ok(None) };
        let Some(label) = self.label(node, index.place)? else { return Ok(None) };
        if let Some(position) = self.position_of_unknown(labels, node, &label, index.place)? {
            return Ok(Some(value.part(&[position], Shape::Scalar)));
        }
        Err(Diagnostic::at(index.place, format!("{label} is none of this solution's unknowns")))
    }

    /// Takes one index or two off the front, and gives the entries that they choose.
    fn take_part(
        &mut self,
        value: &Value,
        indices: &mut &[Expr],
        marks: Marks,
        place: Place,
    ) -> Fallible<Part> {
        let Some(shape @ (Shape::List(_) | Shape::Matrix(..))) = value.shape() else {
            let message = format!("{} has no entries to index", value.description());
            let help = "a name with an index is a variable only while the name is undefined";
            return Err(Diagnostic::at(place, message).hint(help));
        };
        if marks.has(Marks::SYMPY) {
            self.note_once(notes::FROM_ONE);
        }
        let first = indices.split_off_first().expect("an index is left");
        let Shape::Matrix(rows, columns) = shape else {
            return self.part_of_vector(shape, first, marks);
        };

        // A basis and Mathematica's matrices are lists of rows, even if there is only one row.
        let is_nested =
            marks.has(Marks::BASIS) || marks.has(Marks::BRACES) && !marks.has(Marks::SYMPY);
        let is_flat = if rows == 1 { !is_nested } else { columns == 1 };
        if is_flat && indices.is_empty() {
            return self.part_of_vector(shape, first, marks);
        }
        let down = self.choice(first, rows, marks)?;
        let across = match indices.split_off_first() {
            Some(second) => self.choice(second, columns, marks)?,
            None => Choice::all(columns),
        };

        let height = down.positions.len();
        let width = across.positions.len();
        self.spend(height as u128 * width as u128, place)?;
        let mut positions = Vec::with_capacity(height * width);
        for row in &down.positions {
            for column in &across.positions {
                positions.push(row * columns + column);
            }
        }
        let shape = match (down.is_single, across.is_single) {
            (true, true) => Shape::Scalar,
            (false, false) => Shape::Matrix(height, width),
            _ => Shape::List(positions.len()),
        };
        Ok(Part { positions, shape })
    }

    /// A part of a row is a row, and that of a column or a list is a list.
    fn part_of_vector(&mut self, shape: Shape, index: &Expr, marks: Marks) -> Fallible<Part> {
        let (rows, columns) = shape.size();
        let Choice { positions, is_single } = self.choice(index, rows * columns, marks)?;
        let shape = match shape {
            _ if is_single => Shape::Scalar,
            Shape::Matrix(1, _) => Shape::Matrix(1, positions.len()),
            _ => Shape::List(positions.len()),
        };
        Ok(Part { positions, shape })
    }

    /// What an index chooses among so many. Inside it, `end` is the last.
    fn choice(&mut self, index: &Expr, length: usize, marks: Marks) -> Fallible<Choice> {
        if matches!(index.kind, ExprKind::Whole)
            || is_named(index, "All") && !self.is_defined("All")
        {
            return Ok(Choice::all(length));
        }
        if index.as_binary(Operator::Colon).is_some() && marks.has(Marks::SYMPY) {
            let message = "this slice is ambiguous: Python counts from 0 and leaves out the end, \
                           and Julia does neither";
            let help = "write the first and the last index, counted from 1, as in M[1..2, 3..4]";
            return Err(Diagnostic::at(index.place, message).hint(help));
        }
        if !index.mentions("end") || self.is_defined("end") && !self.is_defined(WITHIN_INDEX) {
            return self.written_choice(index, length);
        }
        self.with_local(&WITHIN_INDEX.into(), Value::Truth(true), |lowering| {
            let end = Value::Integer(length as i64);
            lowering
                .with_local(&"end".into(), end, |lowering| lowering.written_choice(index, length))
        })
    }

    /// The choice of a range, of a list of numbers, or of one number.
    fn written_choice(&mut self, index: &Expr, length: usize) -> Fallible<Choice> {
        let place = index.place;
        let mut indices = Vec::new();
        if let Some(range) = self.as_range(index)? {
            // Only a range whose ends lie inside is written out.
            if range.count > 0 {
                Choice::of_indices(&[range.first, range.at(range.count - 1)], length, place)?;
            }
            for step in 0..range.count {
                indices.push(range.at(step));
            }
            return Choice::of_indices(&indices, length, place);
        }
        let value = self.value(index)?;
        if !value.is_array() {
            let single = self.as_small(&value, place, "an index")?;
            return Ok(Choice { is_single: true, ..Choice::of_indices(&[single], length, place)? });
        }
        for item in self.as_items(value, place)? {
            indices.push(self.as_small(&item, place, "an index")?);
        }
        Choice::of_indices(&indices, length, place)
    }

    /// The new value of M in `M[i, j] = EXPR`, whose parts are M, EXPR and then the indices.
    #[inline(never)]
    pub(super) fn with_part_replaced(&mut self, parts: &[Expr], place: Place) -> Fallible<Value> {
        let subject = &parts[0];
        let replacement = &parts[1];
        let (old, marks) = self.marked_value(subject)?;
        if !old.is_array() {
            let name = subject.as_name().map_or("", |name| name);
            let message = format!("`{name}` is no list or matrix, so it has no entry to define");
            return Err(Diagnostic::at(subject.place, message).help(format!(
                "start from {name} = zeros(m, n); or for a recurrence, write \
                 {name}(n) = if(n == 0, ..., ...)"
            )));
        }
        let mut indices = undoubled(&parts[2..]);
        let part = self.take_part(&old, &mut indices, marks, place)?;
        if let Some(extra) = indices.first() {
            return Err(Diagnostic::at(extra.place, "this is one index too many"));
        }

        let mut whole: Array = Arc::unwrap_or_clone(self.as_array(&old, place)?);
        let given = self.array(replacement)?;
        // One expression fills any part, and a row may replace a column.
        let fits = given.shape == Shape::Scalar
            || given.shape == part.shape
            || given.is_vector()
                && is_vector(part.shape)
                && given.entries.len() == part.positions.len();
        if !fits {
            let message =
                format!("the sizes differ: {} cannot replace {}", given.shape, part.shape);
            return Err(Diagnostic::at(replacement.place, message));
        }
        for (count, &position) in part.positions.iter().enumerate() {
            whole.entries[position] = given.entries[count % given.entries.len()];
        }
        Ok(whole.into())
    }
}

/// The indices without the second pair of brackets that Mathematica puts round them.
fn undoubled(indices: &[Expr]) -> &[Expr] {
    match indices {
        [Expr { kind: ExprKind::List(inner), .. }] => inner,
        _ => indices,
    }
}
