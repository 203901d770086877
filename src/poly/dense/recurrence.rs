//! The minimal polynomial of a sequence, by the half-gcd (Kaltofen and Lakshman, §4).
//!
//! Euclid's algorithm on the sequence's series is run in Berlekamp and Massey's order, from the
//! first term on, so that more terms can be fed in without starting again. Each half of the terms
//! yields a 2 by 2 matrix of polynomials, and the cost is O(M(n) log n).

use super::{Dense, Ring, reversed};
use crate::field::{FiniteField, slices};

/// A recurrence, or a quotient, is trusted once it has foretold this many values.
pub const CONFIRMATIONS: usize = 2;

/// Up to this many terms are taken one at a time.
const PLAIN_CUTOFF: usize = 96;

/// By rows; it acts on the column (connection polynomial, correction).
type Matrix<F> = [Dense<F>; 4];

pub struct Recurrence<F: FiniteField> {
    terms: Vec<F::Elem>,
    /// The minimal polynomial reversed.
    connection: Dense<F>,
    /// What mends a discrepancy of one at the next term.
    correction: Dense<F>,
    profile: Profile,
}

/// How the order has grown.
#[derive(Default)]
struct Profile {
    seen: usize,
    order: usize,
    /// The largest growth of the order at one term, and how many terms came before that one.
    largest_jump: (usize, usize),
}

impl<F: FiniteField> Recurrence<F> {
    pub fn of(ring: &Ring<F>, terms: &[F::Elem]) -> Self {
        let zero = ring.field.zero();
        let one = ring.field.one();
        let mut recurrence = Self {
            terms: Vec::new(),
            connection: vec![one.clone()],
            correction: vec![zero, one],
            profile: Profile::default(),
        };
        recurrence.extend(ring, terms);
        recurrence
    }

    pub fn terms(&self) -> &[F::Elem] {
        &self.terms
    }

    pub fn order(&self) -> usize {
        self.profile.order
    }

    /// How many terms the recurrence has foretold, beyond those that determine it.
    pub fn confirmations(&self) -> usize {
        self.terms.len().saturating_sub(2 * self.order())
    }

    /// Whether it has foretold enough terms to be trusted.
    pub fn is_settled(&self) -> bool {
        self.confirmations() >= CONFIRMATIONS
    }

    /// The degree of Euclid's largest quotient, and the number of terms before it shows.
    pub fn largest_jump(&self) -> (usize, usize) {
        self.profile.largest_jump
    }

    /// The monic minimal polynomial.
    pub fn polynomial(&self, ring: &Ring<F>) -> Dense<F> {
        let mut connection = self.connection.clone();
        connection.resize(self.order() + 1, ring.field.zero());
        reversed(&connection)
    }

    pub fn extend(&mut self, ring: &Ring<F>, terms: &[F::Elem]) {
        if terms.is_empty() {
            return;
        }
        let known = self.terms.len();
        self.terms.extend_from_slice(terms);
        let first = known.saturating_sub(self.connection.len().max(self.correction.len()));
        let operands = [&self.connection[..], &self.correction, &self.terms[first..]];
        let range = known - first..self.terms.len() - first;
        let mut errors = ring.sums_of_products(&operands, &[&[(0, 2)], &[(1, 2)]], range);
        // So it is already, unless all terms so far were zero.
        errors[1][0] = ring.field.one();
        let matrix = self.profile.solve(ring, &errors[0], &errors[1]);
        let length = 0..longest(&matrix) + self.connection.len().max(self.correction.len()) - 1;
        let pair = apply(ring, &matrix, &self.connection, &self.correction, length);
        [self.connection, self.correction] = pair.map(|polynomial| ring.trimmed(polynomial));
    }
}

fn longest<T>(matrix: &[Vec<T>; 4]) -> usize {
    matrix.iter().map(Vec::len).max().unwrap_or(0)
}

fn apply<F: FiniteField>(
    ring: &Ring<F>,
    [a, b, c, d]: &Matrix<F>,
    upper: &[F::Elem],
    lower: &[F::Elem],
    range: std::ops::Range<usize>,
) -> [Dense<F>; 2] {
    let rows: [&[_]; 2] = [&[(0, 4), (1, 5)], &[(2, 4), (3, 5)]];
    let column = ring.sums_of_products(&[a, b, c, d, upper, lower], &rows, range);
    column.try_into().expect("one sum for each row")
}

impl Profile {
    /// The matrix that takes the next terms in, given the discrepancies that the connection
    /// polynomial and the correction have at them.
    fn solve<F: FiniteField>(
        &mut self,
        ring: &Ring<F>,
        errors: &[F::Elem],
        mends: &[F::Elem],
    ) -> Matrix<F> {
        if errors.len() <= PLAIN_CUTOFF {
            return self.solve_plainly(ring, errors.to_vec(), mends.to_vec());
        }
        ring.monitor.check();
        let half = errors.len() / 2;
        let first = self.solve(ring, &errors[..half], &mends[..half]);
        let unused = (half + 1).saturating_sub(longest(&first));
        let range = half - unused..errors.len() - unused;
        let [errors, mends] = apply(ring, &first, &errors[unused..], &mends[unused..], range);
        let second = self.solve(ring, &errors, &mends);
        let operands: Vec<_> = second.iter().chain(&first).map(Vec::as_slice).collect();
        let entries: [&[_]; 4] =
            [&[(0, 4), (1, 6)], &[(0, 5), (1, 7)], &[(2, 4), (3, 6)], &[(2, 5), (3, 7)]];
        let range = 0..longest(&first) + longest(&second) - 1;
        let mut product = ring.sums_of_products(&operands, &entries, range).into_iter();
        std::array::from_fn(|_| ring.trimmed(product.next().unwrap_or_default()))
    }

    fn solve_plainly<F: FiniteField>(
        &mut self,
        ring: &Ring<F>,
        errors: Dense<F>,
        mends: Dense<F>,
    ) -> Matrix<F> {
        let field = &ring.field;
        let count = errors.len();
        // A row holds its discrepancies still to come and then its two polynomials, interleaved,
        // so that one vector operation updates it and a shift is a move by whole places.
        let row = |mut discrepancies: Dense<F>, unit: usize| {
            discrepancies.resize(count + 2, field.zero());
            discrepancies[count + unit] = field.one();
            discrepancies
        };
        let mut upper = row(errors, 0);
        let mut lower = row(mends, 1);
        for step in 0..count {
            let error = upper[step].clone();
            if !field.is_zero(&error) {
                let grows = 2 * self.order <= self.seen;
                let former = if grows { Some(upper.clone()) } else { None };
                upper.resize(upper.len().max(lower.len()), field.zero());
                slices::add_multiple(field, &mut upper[step..], &field.neg(&error), &lower[step..]);
                if let Some(former) = former {
                    lower = former;
                    slices::scale(field, &mut lower[step..], &field.signed_power(&error, -1));
                    let order = self.seen + 1 - self.order;
                    let (largest_growth, _) = self.largest_jump;
                    if order - self.order > largest_growth {
                        self.largest_jump = (order - self.order, self.seen);
                    }
                    self.order = order;
                }
            }
            lower[step..count].rotate_right(1);
            lower.splice(count..count, [field.zero(), field.zero()]);
            self.seen += 1;
        }
        std::array::from_fn(|entry| {
            let row = if entry < 2 { &upper } else { &lower };
            ring.trimmed(row[count + entry % 2..].iter().step_by(2).cloned().collect())
        })
    }
}
