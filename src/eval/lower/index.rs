//! Entries and parts of lists and matrices, reading them and replacing them; and indexed variables.

use std::sync::Arc;

use super::{Lowering, remarks};
use crate::answer::{Answer, Shape};
use crate::blackbox::node::Place;
use crate::eval::builtins::{self, Call, Spelling, hints};
use crate::eval::names::Marks;
use crate::eval::value::{Array, Value};
use crate::poly::notation;
use crate::syntax::diagnostic::{self, Diagnostic, Fallible};
use crate::syntax::tree::{Expr, ExprKind, Name, Operator};

/// A local name that nobody can write. It shows that `end` is an outer index's, and not the user's.
const WITHIN_INDEX: &str = "[end]";

/// The rows or the columns that one index chooses, from zero.
struct Choice {
    positions: Vec<usize>,
    is_single: bool,
}

/// Entries by their positions, and the shape that they make.
struct Part {
    positions: Vec<usize>,
    shape: Shape,
}

impl Lowering<'_> {
    #[inline(never)]
    pub fn index(&mut self, parts: &[Expr], place: Place) -> Fallible<Value> {
        let (subject, indices) = (&parts[0], &parts[1..]);
        if let Some(name) = subject.as_name().filter(|name| !self.is_defined(name)) {
            return self.indexed_name(name, parts, place);
        }
        if let Some(derivative) = self.slot_derivative(subject, indices, place)? {
            return Ok(derivative);
        }
        let outer = self.traits.marks;
        let (mut value, mut marks) = self.marked(|lowering| lowering.value(subject))?;
        if let Value::Function(_) | Value::Unknown(_) = value {
            let arguments = self.values(indices)?;
            return self.apply(&value, arguments, place);
        }
        // One index gives an entry of a matrix with one row, but `M[1][2]` is still `M[1, 2]`.
        if let ExprKind::Index(inner) = &subject.kind
            && let [matrix, _] = &inner[..]
            && value.shape() == Some(Shape::Scalar)
            && let Some(Shape::Matrix(..)) = self.value(matrix)?.shape()
            && !matches!(inner[1].kind, ExprKind::List(_))
        {
            return self.index(&[&inner[..], undoubled(indices)].concat(), place);
        }
        let mut indices = undoubled(indices);
        if let Value::Scalar(node) = value
            && let Some(name) = self.graph.as_variable(node).filter(|name| !name.ends_with(']'))
        {
            return self.indexed_variable(&name.into(), indices, place);
        }
        while let Some((first, rest)) = indices.split_first() {
            (value, indices) = match &value {
                Value::Items(items) => match self.choice(first, items.len(), marks)? {
                    Choice { positions, is_single: true } => (items[positions[0]].clone(), rest),
                    Choice { positions, .. } => (
                        Value::Items(Arc::new(
                            positions.iter().map(|&at| items[at].clone()).collect(),
                        )),
                        rest,
                    ),
                },
                _ => match self.labelled(&value, first)? {
                    Some(entry) => (entry, rest),
                    None => {
                        let part = self.part(&value, &mut indices, marks, place)?;
                        (picked(&value, &part), indices)
                    }
                },
            };
            marks = marks.without(Marks::BASIS);
        }
        if !outer.has(Marks::BASIS) {
            self.traits.marks = self.traits.marks.without(Marks::BASIS);
        }
        Ok(value)
    }

    /// MATLAB's `A(i, j)` and `v(i)`.
    pub fn round_index(&mut self, parts: &[Expr], place: Place) -> Fallible<Value> {
        let matrix = self.array(&parts[0])?;
        if parts.len() != 3 && !(parts.len() == 2 && matrix.is_vector()) {
            return Err(Diagnostic::at(place, format!("this is {}, not a function", matrix.shape))
                .hint("an entry is M[i, j], and a product M*(...)"));
        }
        self.index(parts, place)
    }

    /// The entry that stands for the unknown with this name.
    pub fn by_label(&self, value: &Value, name: &str) -> Option<Value> {
        let position = value.labels()?.iter().position(|label| label == name)?;
        Some(picked(value, &Part { positions: vec![position], shape: Shape::Scalar }))
    }

    /// SymPy's `solution[x]`.
    fn labelled(&mut self, value: &Value, index: &Expr) -> Fallible<Option<Value>> {
        let may_be_unknown = matches!(
            index.kind,
            ExprKind::Name(_) | ExprKind::Index(_) | ExprKind::Call(_) | ExprKind::Method(_)
        );
        if value.labels().is_none()
            || !may_be_unknown
            || index.as_name().is_some_and(|name| &**name == "end")
        {
            return Ok(None);
        }
        let Value::Scalar(node) = self.value(index)? else { return Ok(None) };
        let Some(name) = self.label(node, index.place)? else { return Ok(None) };
        let missing =
            || Diagnostic::at(index.place, format!("{name} is none of this solution's unknowns"));
        self.by_label(value, &name).ok_or_else(missing).map(Some)
    }

    /// Takes one index or two off the front.
    fn part(
        &mut self,
        value: &Value,
        indices: &mut &[Expr],
        marks: Marks,
        place: Place,
    ) -> Fallible<Part> {
        let Some(shape) = value.shape().filter(|_| value.is_array()) else {
            let help = "a name with an index is a variable only while the name is undefined";
            return Err(Diagnostic::at(
                place,
                format!("{} has no entries to index", value.description()),
            )
            .hint(help));
        };
        if marks.has(Marks::SYMPY) {
            self.note_once(remarks::FROM_ONE);
        }
        let ((rows, columns), first) =
            (shape.size(), indices.split_off_first().expect("an index is left"));
        let is_nested =
            marks.has(Marks::BASIS) || marks.has(Marks::BRACES) && !marks.has(Marks::SYMPY);
        let (down, across) = match shape {
            Shape::Matrix(..) if !indices.is_empty() => {
                let second = indices.split_off_first().expect("it is not empty");
                (self.choice(first, rows, marks)?, self.choice(second, columns, marks)?)
            }
            Shape::Matrix(..) if rows != 1 && columns != 1 || is_nested && rows == 1 => (
                self.choice(first, rows, marks)?,
                Choice { positions: (0..columns).collect(), is_single: false },
            ),
            _ => {
                let Choice { positions, is_single } = self.choice(first, rows * columns, marks)?;
                let shape = match shape {
                    _ if is_single => Shape::Scalar,
                    Shape::Matrix(1, _) => Shape::Matrix(1, positions.len()),
                    _ => Shape::List(positions.len()),
                };
                return Ok(Part { positions, shape });
            }
        };
        self.spend(down.positions.len() as u128 * across.positions.len() as u128, place)?;
        let positions: Vec<_> = down
            .positions
            .iter()
            .flat_map(|row| across.positions.iter().map(move |column| row * columns + column))
            .collect();
        let shape = match (down.is_single, across.is_single) {
            (true, true) => Shape::Scalar,
            (false, false) => Shape::Matrix(down.positions.len(), across.positions.len()),
            _ => Shape::List(positions.len()),
        };
        Ok(Part { positions, shape })
    }

    fn choice(&mut self, index: &Expr, length: usize, marks: Marks) -> Fallible<Choice> {
        if matches!(index.kind, ExprKind::Whole)
            || index.as_name().is_some_and(|name| &**name == "All" && !self.is_defined(name))
        {
            return Ok(Choice { positions: (0..length).collect(), is_single: false });
        }
        if index.as_binary(Operator::Colon).is_some() && marks.has(Marks::SYMPY) {
            return Err(Diagnostic::at(index.place, "this slice is ambiguous: Python counts from 0 and leaves out the end, and Julia does neither")
                .hint("write the first and the last index, counted from 1, as in M[1..2, 3..4]"));
        }
        let read = |lowering: &mut Self| match lowering.as_range(index)? {
            Some(range) => {
                // Only a range that lies inside is written out.
                let ends = [range.first, range.at(range.count.saturating_sub(1))];
                let is_inside =
                    range.count == 0 || ends.iter().all(|&end| end >= 1 && end as usize <= length);
                Ok((
                    if is_inside {
                        (0..range.count).map(|step| range.at(step)).collect()
                    } else {
                        ends.to_vec()
                    },
                    false,
                ))
            }
            None => match lowering.value(index)? {
                list if list.is_array() => {
                    let items = lowering.as_items(list, index.place)?;
                    Ok((
                        items
                            .iter()
                            .map(|item| lowering.as_small(item, index.place, "an index"))
                            .collect::<Fallible<_>>()?,
                        false,
                    ))
                }
                single => Ok((vec![lowering.as_small(&single, index.place, "an index")?], true)),
            },
        };
        let is_users_end = self.is_defined("end") && !self.is_defined(WITHIN_INDEX);
        let outcome: Fallible<(Vec<i64>, bool)> = if index.mentions("end") && !is_users_end {
            self.with_local(&WITHIN_INDEX.into(), Value::Truth(true), |lowering| {
                lowering.with_local(&"end".into(), Value::Integer(length as i64), read)
            })
        } else {
            read(self)
        };
        let (chosen, is_single) = outcome?;
        let position = |own: i64| match own {
            1.. if own as usize <= length => Ok(own as usize - 1),
            _ => {
                Err(Diagnostic::at(index.place, format!("the index {own} is outside 1..{length}"))
                    .help((own == 0).then(|| "indices count from 1".to_owned())))
            }
        };
        Ok(Choice {
            positions: chosen.into_iter().map(position).collect::<Fallible<_>>()?,
            is_single,
        })
    }

    /// The right side of `M[i, j] = EXPR`.
    #[inline(never)]
    pub fn replaced(&mut self, parts: &[Expr], place: Place) -> Fallible<Value> {
        let (subject, new, mut indices) = (&parts[0], &parts[1], undoubled(&parts[2..]));
        let (old, marks) = self.marked(|lowering| lowering.value(subject))?;
        if !old.is_array() {
            let name = subject.as_name().map_or("", |name| name);
            return Err(Diagnostic::at(subject.place, format!("`{name}` is no list or matrix, so it has no entry to define"))
                .help(format!("start from {name} = zeros(m, n); or for a recurrence, write {name}(n) = if(n == 0, ..., ...)")));
        }
        let part = self.part(&old, &mut indices, marks, place)?;
        if let Some(extra) = indices.first() {
            return Err(Diagnostic::at(extra.place, "this is one index too many"));
        }
        let (mut whole, given) = ((*self.as_array(&old, place)?).clone(), self.array(new)?);
        let is_line =
            |shape: Shape| shape != Shape::Scalar && Array::new(shape, Vec::new()).is_vector();
        let fits = given.shape == Shape::Scalar
            || given.shape == part.shape
            || is_line(given.shape)
                && is_line(part.shape)
                && given.entries.len() == part.positions.len();
        if !fits {
            return Err(Diagnostic::at(
                new.place,
                format!("the sizes differ: {} cannot replace {}", given.shape, part.shape),
            ));
        }
        for (position, &entry) in part.positions.into_iter().zip(given.entries.iter().cycle()) {
            whole.entries[position] = entry;
        }
        Ok(whole.into())
    }

    /// `name[...]` for an undefined name: a variable, or one of Mathematica's calls.
    fn indexed_name(&mut self, name: &Name, parts: &[Expr], place: Place) -> Fallible<Value> {
        if name.starts_with(char::is_uppercase) {
            let call = Call { name, arguments: &parts[1..], place, spelling: Spelling::Square };
            let is_variable = match &**name {
                "D" => {
                    parts.len() < 3
                        || parts[2].as_items().is_none()
                            && self.value(&parts[2])?.as_small().is_some()
                }
                _ => name.len() <= 2 && !builtins::is_original(name),
            };
            match builtins::find(name) {
                Some(builtin) if !is_variable => return builtin.call(self, &call),
                None if hints::is_function_name(name) => {
                    return Err(self.unknown_function(&call, parts[0].place));
                }
                _ => {}
            }
            if name.len() > 2 && name.chars().all(|letter| letter.is_ascii_alphabetic()) {
                let variable =
                    self.indexed_variable(name, &parts[1..], place).map_err(|error| {
                        if error.message.contains("index") || error.message.starts_with("expected")
                        {
                            self.unknown_function(&call, parts[0].place)
                        } else {
                            error
                        }
                    })?;
                self.note(format!("`{name}` is no known function, so {name}[...] is a variable"));
                return Ok(variable);
            }
        }
        self.indexed_variable(name, &parts[1..], place)
    }

    fn indexed_variable(&mut self, name: &Name, indices: &[Expr], place: Place) -> Fallible<Value> {
        let mut numbers = smallvec::SmallVec::<[i64; 4]>::new();
        for index in indices {
            let value = self.value(index)?;
            numbers.push(self.as_small(&value, index.place, "an index").map_err(|error| {
                let help =
                    diagnostic::suggestion(name, builtins::all_names()).filter(|_| name.len() > 2);
                error.help(help.unwrap_or_else(|| {
                    format!("`{name}` is no known function, so {name}[...] is read as a variable")
                }))
            })?);
        }
        if indices.is_empty() {
            return Err(Diagnostic::at(place, "an index is missing"));
        }
        Ok(self.variable_at(name, &numbers))
    }

    pub fn variable_at(&mut self, stem: &str, indices: &[i64]) -> Value {
        let mut text = format!("{stem}[");
        for &index in indices {
            text.push_str(if text.ends_with('[') { "" } else { ", " });
            notation::push_integer(&mut text, index);
        }
        Value::Scalar(self.graph.variable(&(text + "]")))
    }
}

/// Mathematica doubles the brackets.
fn undoubled(indices: &[Expr]) -> &[Expr] {
    match indices {
        [Expr { kind: ExprKind::List(inner), .. }] => inner,
        _ => indices,
    }
}

fn picked(value: &Value, Part { positions, shape }: &Part) -> Value {
    fn among<E: Clone>(entries: &[E], positions: &[usize]) -> Vec<E> {
        positions.iter().map(|&position| entries[position].clone()).collect()
    }
    let labels = value
        .labels()
        .filter(|_| *shape != Shape::Scalar)
        .map(|labels| among(labels, positions).into());
    match value {
        Value::Kept(answer) => Value::Kept(Arc::new(Answer {
            labels,
            ..answer.with_entries(*shape, among(&answer.entries, positions))
        })),
        Value::Factored(answer) => Value::Factored(Arc::new(Answer {
            labels,
            ..answer.with_entries(*shape, among(&answer.entries, positions))
        })),
        Value::Array(array) => {
            Array { shape: *shape, entries: among(&array.entries, positions), labels }.into()
        }
        Value::Counts(array) => {
            Value::Counts(Arc::new(Array::new(*shape, among(&array.entries, positions))))
        }
        other => other.clone(),
    }
}
