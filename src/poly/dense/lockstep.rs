//! Many polynomials at once, one to a lane, that all take the same steps.
//!
//! The restrictions of a box to parallel lines have the same degrees at every step of Euclid's
//! algorithm, unless a line is special. A step that one lane cannot follow gives `None`.

use super::tree::Vandermonde;
use super::{Dense, Ring};
use crate::field::lanes::{Lanes, SUM_CAPACITY, vectorized};
use crate::field::{Field, FiniteField, slices};

/// Beyond this many nodes, each lane is interpolated by a product tree and not by a matrix.
const MOST_MATRIX_NODES: usize = 1024;

/// One element for each lane.
pub type Row<F> = Vec<<F as Field>::Elem>;
/// A polynomial or a series in each lane, from the constant up.
pub type Rows<F> = Vec<Row<F>>;

vectorized! {
    fn combine = combine_on(
        weights: &'a [F::Elem],
        rows: &'a [Row<F>],
        width: usize,
    ) -> Row<F>
}

#[inline(always)]
fn combine_on<F: Field, L: Lanes<F>>(
    lanes: L,
    weights: &[F::Elem],
    rows: &[Row<F>],
    width: usize,
) -> Row<F> {
    let field = lanes.field();
    let mut result = vec![field.zero(); width];
    let whole = width - width % L::WIDTH;
    for start in (0..whole).step_by(L::WIDTH) {
        let mut total = lanes.splat(&field.zero());
        for (weights, rows) in weights.chunks(SUM_CAPACITY).zip(rows.chunks(SUM_CAPACITY)) {
            let mut sum = lanes.start_sum(&total);
            for (weight, row) in weights.iter().zip(rows) {
                lanes.add_product(&mut sum, &lanes.splat(weight), &lanes.load(&row[start..]));
            }
            total = lanes.finish_sum(sum);
        }
        lanes.store(&total, &mut result[start..]);
    }
    for lane in whole..width {
        let mut sum = field.start_sum(&field.zero());
        for (a, row) in weights.iter().zip(rows) {
            field.add_product(&mut sum, a, &row[lane]);
        }
        result[lane] = field.finish_sum(sum);
    }
    result
}

vectorized! {
    /// The sum of the products of `rising` with `falling` read backwards, which is as long.
    fn convolve = convolve_on(rising: &'a [Row<F>], falling: &'a [Row<F>], width: usize) -> Row<F>
}

#[inline(always)]
fn convolve_on<F: Field, L: Lanes<F>>(
    lanes: L,
    rising: &[Row<F>],
    falling: &[Row<F>],
    width: usize,
) -> Row<F> {
    let field = lanes.field();
    let mut result = vec![field.zero(); width];
    let whole = width - width % L::WIDTH;
    for start in (0..whole).step_by(L::WIDTH) {
        let mut total = lanes.splat(&field.zero());
        for (rising, falling) in rising.chunks(SUM_CAPACITY).zip(falling.rchunks(SUM_CAPACITY)) {
            let mut sum = lanes.start_sum(&total);
            for (a, b) in rising.iter().zip(falling.iter().rev()) {
                lanes.add_product(&mut sum, &lanes.load(&a[start..]), &lanes.load(&b[start..]));
            }
            total = lanes.finish_sum(sum);
        }
        lanes.store(&total, &mut result[start..]);
    }
    for lane in whole..width {
        let mut sum = field.start_sum(&field.zero());
        for (a, b) in rising.iter().zip(falling.iter().rev()) {
            field.add_product(&mut sum, &a[lane], &b[lane]);
        }
        result[lane] = field.finish_sum(sum);
    }
    result
}

pub struct Lockstep<'a, F: FiniteField> {
    pub ring: &'a Ring<'a, F>,
    pub lanes: usize,
}

impl<F: FiniteField> Lockstep<'_, F> {
    pub fn row(&self, value: F::Elem) -> Row<F> {
        vec![value; self.lanes]
    }

    pub fn zeros(&self) -> Row<F> {
        self.row(self.ring.field.zero())
    }

    /// The same polynomial in every lane.
    pub fn spread(&self, polynomial: &[F::Elem]) -> Rows<F> {
        polynomial.iter().map(|coefficient| self.row(coefficient.clone())).collect()
    }

    /// The sum of the rows, each times its weight, as far as both reach.
    pub fn combine(&self, weights: &[F::Elem], rows: &[Row<F>]) -> Row<F> {
        combine(&self.ring.field, weights, rows, self.lanes)
    }

    pub fn apply(&self, matrix: &[Vec<F::Elem>], rows: &[Row<F>]) -> Rows<F> {
        self.ring.monitor.check();
        matrix.iter().map(|weights| self.combine(weights, rows)).collect()
    }

    /// One coefficient of a product.
    pub fn coefficient(&self, a: &[Row<F>], b: &[Row<F>], exponent: usize) -> Row<F> {
        let first = (exponent + 1).saturating_sub(b.len());
        let end = a.len().min(exponent + 1);
        if first >= end {
            return self.zeros();
        }
        let falling = &b[exponent + 1 - end..=exponent - first];
        convolve(&self.ring.field, &a[first..end], falling, self.lanes)
    }

    /// The first `length` coefficients of a product.
    pub fn multiply_to(&self, a: &[Row<F>], b: &[Row<F>], length: usize) -> Rows<F> {
        self.ring.monitor.check();
        (0..length).map(|exponent| self.coefficient(a, b, exponent)).collect()
    }

    pub fn multiply(&self, a: &[Row<F>], b: &[Row<F>]) -> Rows<F> {
        self.multiply_to(a, b, if a.is_empty() || b.is_empty() { 0 } else { a.len() + b.len() - 1 })
    }

    /// `a - times * b`, trimmed.
    pub fn less(&self, mut a: Rows<F>, times: i64, b: &[Row<F>]) -> Rows<F> {
        let field = &self.ring.field;
        let factor = self.ring.field.small(-times);
        a.resize(a.len().max(b.len()), self.zeros());
        for (a, b) in a.iter_mut().zip(b) {
            slices::add_multiple(field, a, &factor, b);
        }
        self.trimmed(a)
    }

    /// Without the leading rows that are zero in every lane.
    pub fn trimmed(&self, mut rows: Rows<F>) -> Rows<F> {
        while rows.pop_if(|row| row.iter().all(|value| self.ring.field.is_zero(value))).is_some() {}
        rows
    }

    pub fn inverse(&self, row: &[F::Elem]) -> Option<Row<F>> {
        let mut inverse = row.to_vec();
        slices::invert(&self.ring.field, &mut inverse)?;
        Some(inverse)
    }

    pub fn scaled(&self, mut rows: Rows<F>, factors: &[F::Elem]) -> Rows<F> {
        for row in rows.iter_mut() {
            slices::multiply(&self.ring.field, row, factors);
        }
        rows
    }

    pub fn monic(&self, rows: Rows<F>) -> Option<Rows<F>> {
        let inverse = self.inverse(rows.last()?)?;
        Some(self.scaled(rows, &inverse))
    }

    pub fn derivative(&self, rows: &[Row<F>]) -> Rows<F> {
        let field = &self.ring.field;
        let term = |k: usize| self.combine(&[field.small(k as i64)], &rows[k..]);
        self.trimmed((1..rows.len()).map(term).collect())
    }

    /// Each lane's polynomial at that lane's point.
    pub fn at(&self, rows: &[Row<F>], points: &[F::Elem]) -> Row<F> {
        rows.iter().rev().fold(self.zeros(), |value, row| {
            let mut next = row.clone();
            slices::add_products(&self.ring.field, &mut next, &value, points);
            next
        })
    }

    /// The quotient and the trimmed remainder, for a trimmed divisor.
    pub fn divide(&self, mut rest: Rows<F>, divisor: &[Row<F>]) -> Option<(Rows<F>, Rows<F>)> {
        let field = &self.ring.field;
        let (lead, lower) = divisor.split_last()?;
        if rest.len() < divisor.len() {
            return Some((Vec::new(), self.trimmed(rest)));
        }
        let inverse = self.inverse(lead)?;
        let minus_one = field.small(-1);
        for top in (lower.len()..rest.len()).rev() {
            self.ring.monitor.check();
            slices::multiply(field, &mut rest[top], &inverse);
            let factors = self.combine(std::slice::from_ref(&minus_one), &rest[top..]);
            for (row, coefficients) in rest[top - lower.len()..].iter_mut().zip(lower) {
                slices::add_products(field, row, &factors, coefficients);
            }
        }
        let quotient = rest.split_off(lower.len());
        Some((quotient, self.trimmed(rest)))
    }

    /// The monic greatest common divisor of trimmed polynomials, of which one is not zero.
    pub fn gcd(&self, mut a: Rows<F>, mut b: Rows<F>) -> Option<Rows<F>> {
        while !b.is_empty() {
            let rest = self.divide(a, &b)?.1;
            (a, b) = (b, rest);
        }
        self.monic(a)
    }

    /// The quotient of least degree that equals `residue` modulo `modulus`, and whose numerator has
    /// at most `length` coefficients.
    pub fn fraction(
        &self,
        residue: Rows<F>,
        modulus: Rows<F>,
        length: usize,
    ) -> Option<[Rows<F>; 2]> {
        // Euclid's algorithm, in which each remainder is its cofactor times the residue.
        let mut last_remainder = modulus;
        let mut last_cofactor = Vec::new();
        let mut remainder = self.trimmed(residue);
        let mut cofactor = vec![self.row(self.ring.field.one())];
        while remainder.len() > length {
            let (quotient, next_remainder) = self.divide(last_remainder, &remainder)?;
            let next_cofactor = self.less(last_cofactor, 1, &self.multiply(&quotient, &cofactor));
            last_remainder = std::mem::replace(&mut remainder, next_remainder);
            last_cofactor = std::mem::replace(&mut cofactor, next_cofactor);
        }
        Some([remainder, cofactor])
    }

    /// The first `length` coefficients of the series `above/below`.
    pub fn expand(&self, above: &[Row<F>], below: &[Row<F>], length: usize) -> Option<Rows<F>> {
        let field = &self.ring.field;
        let minus_one = self.ring.field.small(-1);
        let inverse = self.inverse(below.first()?)?;
        let mut series = Vec::with_capacity(length);
        for exponent in 0..length {
            self.ring.monitor.check();
            let mut row = above.get(exponent).cloned().unwrap_or_else(|| self.zeros());
            let known = self.coefficient(&series, below, exponent);
            slices::add_multiple(field, &mut row, &minus_one, &known);
            slices::multiply(field, &mut row, &inverse);
            series.push(row);
        }
        Some(series)
    }
}

/// Distinct points at which all lanes are interpolated.
pub struct Nodes<F: FiniteField> {
    pub points: Vec<F::Elem>,
    solver: Vandermonde<F>,
    /// From the values to the coefficients.
    matrix: Option<Vec<Vec<F::Elem>>>,
}

impl<F: FiniteField> Nodes<F> {
    /// `None` if two points are equal.
    pub fn new(ring: &Ring<F>, points: Vec<F::Elem>) -> Option<Self> {
        let field = &ring.field;
        let solver = Vandermonde::new(ring, &points)?;
        if points.len() > MOST_MATRIX_NODES {
            return Some(Self { points, solver, matrix: None });
        }
        // Dividing the product by every `z - point` at once gives Lagrange's polynomials.
        let mut matrix = vec![solver.weights().to_vec()];
        for coefficient in solver.tree().product()[1..points.len()].iter().rev() {
            let mut row = matrix[matrix.len() - 1].clone();
            slices::multiply(field, &mut row, &points);
            slices::add_multiple(field, &mut row, coefficient, solver.weights());
            matrix.push(row);
        }
        matrix.reverse();
        Some(Self { points, solver, matrix: Some(matrix) })
    }

    /// The trimmed polynomials with these values.
    pub fn interpolate(&self, lockstep: &Lockstep<F>, values: &[Row<F>]) -> Rows<F> {
        if let Some(matrix) = &self.matrix {
            return lockstep.trimmed(lockstep.apply(matrix, values));
        }
        let mut rows = vec![lockstep.zeros(); self.points.len()];
        for index in 0..lockstep.lanes {
            let polynomial = self.solver.interpolate(lockstep.ring, &lane::<F>(values, index));
            for (row, value) in rows.iter_mut().zip(polynomial) {
                row[index] = value;
            }
        }
        lockstep.trimmed(rows)
    }

    /// The quotients with these values, whose sides must have exactly these `lengths`.
    pub fn fraction(
        &self,
        lockstep: &Lockstep<F>,
        values: &[Row<F>],
        lengths: [usize; 2],
    ) -> Option<[Rows<F>; 2]> {
        let modulus =
            if lengths[1] > 1 { lockstep.spread(self.solver.tree().product()) } else { Vec::new() };
        let sides = lockstep.fraction(self.interpolate(lockstep, values), modulus, lengths[0])?;
        if sides.each_ref().map(Vec::len) != lengths {
            return None;
        }
        Some(sides)
    }
}

/// One lane's polynomial.
pub fn lane<F: Field>(rows: &[Row<F>], index: usize) -> Dense<F> {
    rows.iter().map(|row| row[index].clone()).collect()
}

/// For lists that are equally long.
pub fn transposed<T>(lists: Vec<Vec<T>>) -> Vec<Vec<T>> {
    let width = lists.first().map_or(0, Vec::len);
    let mut columns: Vec<_> = (0..width).map(|_| Vec::with_capacity(lists.len())).collect();
    for list in lists {
        for (column, item) in columns.iter_mut().zip(list) {
            column.push(item);
        }
    }
    columns
}
