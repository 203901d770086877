//! The terms of a sparse system, stored equation after equation.

/// An unknown times a coefficient, both by number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Term {
    pub column: u32,
    pub coefficient: u32,
}

/// Equations, each of which says that its terms sum to zero.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Rows {
    /// Where each equation ends in `terms`.
    ends: Vec<usize>,
    terms: Vec<Term>,
}

impl Rows {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn term_count(&self) -> usize {
        self.terms.len()
    }

    /// The terms of all equations.
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    pub fn push(&mut self, terms: impl IntoIterator<Item = Term>) {
        self.terms.extend(terms);
        self.ends.push(self.terms.len());
    }

    pub fn row(&self, row: usize) -> &[Term] {
        let start = if row == 0 { 0 } else { self.ends[row - 1] };
        &self.terms[start..self.ends[row]]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[Term]> {
        (0..self.len()).map(|row| self.row(row))
    }
}
