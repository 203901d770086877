//! The steps that `explain` shows. The methods record them as they run.

use num_bigint::BigInt;

use super::state::Run;
use crate::field::FiniteField;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::notation::Speller;

/// A longer table keeps its first rows and its last.
const MOST_ROWS: usize = 8;
/// A longer list in one row keeps its first items and its last.
const MOST_ITEMS: usize = 6;
/// A longer number keeps its first and last digits.
const MOST_DIGITS: usize = 24;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Step {
    /// The paper and section that describe it, or the part of sparsely that does.
    pub source: &'static str,
    pub text: String,
    pub rows: Vec<String>,
}

impl Run<'_> {
    /// Records a step. Its text is made only under `explain`.
    pub fn step(&mut self, source: &'static str, text: impl FnOnce() -> String) {
        if self.options.explain {
            self.record(source, &text());
        }
    }

    #[cold]
    fn record(&mut self, source: &'static str, text: &str) {
        self.steps.push(Step { source, text: shortened(text), rows: Vec::new() });
    }

    /// Adds a table to the last step.
    pub fn table(&mut self, rows: usize, row: impl Fn(usize) -> String) {
        self.add_rows(rows, &row);
    }

    fn add_rows(&mut self, rows: usize, row: &dyn Fn(usize) -> String) {
        if let Some(step) = self.steps.last_mut() {
            let gap = format!("... {} more", rows.saturating_sub(MOST_ROWS - 1));
            step.rows.extend(abridged(rows, MOST_ROWS, gap, &|index| shortened(&row(index))));
        }
    }

    pub fn table_of_terms(&mut self, speller: &Speller, polynomial: &Polynomial) {
        self.table(polynomial.len(), |term| {
            speller.term(&polynomial.coefficients()[term], polynomial.exponents(term))
        });
    }
}

/// The first items, the `gap` and the last item, if there are more than `most`.
fn abridged(count: usize, most: usize, gap: String, item: &dyn Fn(usize) -> String) -> Vec<String> {
    if count <= most {
        return (0..count).map(item).collect();
    }
    (0..most - 2).map(item).chain([gap, item(count - 1)]).collect()
}

/// Items between commas, abridged if they are many.
pub fn list<T>(items: &[T], show: impl Fn(&T) -> String) -> String {
    abridged(items.len(), MOST_ITEMS, "...".into(), &|index| show(&items[index])).join(", ")
}

/// A monic polynomial in z, from its coefficients.
pub fn in_z<T>(coefficients: &[T], show: impl Fn(&T) -> String) -> String {
    let degree = coefficients.len() - 1;
    let term = |index: usize| {
        let power = match degree - index {
            0 => return show(&coefficients[0]),
            1 => "z".into(),
            exponent => format!("z^{exponent}"),
        };
        let factor = show(&coefficients[degree - index]);
        if index == 0 {
            power
        } else if factor.contains(' ') {
            format!("({factor})*{power}")
        } else {
            format!("{factor}*{power}")
        }
    };
    abridged(degree + 1, MOST_ITEMS, "...".into(), &term).join(" + ").replace("+ -", "- ")
}

/// A residue, or an element of an extension as a polynomial in the name of its root.
pub fn element<F: FiniteField>(field: &F, root: &str, value: &F::Elem) -> String {
    let coordinates = field.coordinates(value).into_iter().map(|c| BigInt::from(c).into());
    let speller = Speller { generator: root.into(), ..Speller::plain(&[], &Default::default()) };
    let text = speller.coefficient(&Coefficient::from_coordinates(coordinates.collect()));
    let terms: Vec<_> = text.split(" + ").collect();
    abridged(terms.len(), 4, "...".into(), &|index| terms[index].into()).join(" + ")
}

/// An element of a probing field, whose basis has no name.
pub fn coordinates<F: FiniteField>(field: &F, value: &F::Elem) -> String {
    match &field.coordinates(value)[..] {
        [residue] => residue.to_string(),
        all => format!("<{}>", list(all, ToString::to_string)),
    }
}

pub fn field_name<F: FiniteField>(field: &F) -> String {
    match field.degree() {
        1 => format!("GF({})", field.characteristic()),
        degree => format!("GF({}^{degree})", field.characteristic()),
    }
}

/// The text with the middle of each long number left out.
fn shortened(text: &str) -> String {
    let characters: Vec<char> = text.chars().collect();
    let mut short = String::new();
    for run in characters.chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit()) {
        let count = run.len();
        if count <= MOST_DIGITS {
            short.extend(run);
        } else {
            let first = String::from_iter(&run[..6]);
            let last = String::from_iter(&run[count - 4..]);
            short += &format!("{first}..{last}[{count} digits]");
        }
    }
    short
}
