//! Sections: what is left of a box, or of a known polynomial, where only one parameter moves.

use std::collections::BTreeMap;

use crate::blackbox::monomials::monomials_at;
use crate::engine::run::domain::Image;
use crate::field::{FiniteField, slices};
use crate::poly::lacunary::Lacunary;
use crate::poly::layout::Span;
use crate::poly::side::{Side, Sides};

/// An output on a curve with the parameter `z`: `z^shift * numerator/denominator`, in lowest terms
/// and with `z` dividing neither side.
#[derive(Clone)]
pub struct Section<F: FiniteField> {
    pub shift: i64,
    pub numerator: Lacunary<F::Elem>,
    pub denominator: Lacunary<F::Elem>,
}

impl<F: FiniteField> Section<F> {
    /// The powers of `z` that divide the sides move into the shift.
    pub fn new(
        shift: i64,
        mut numerator: Lacunary<F::Elem>,
        mut denominator: Lacunary<F::Elem>,
    ) -> Self {
        let shift = shift + numerator.strip() as i64 - denominator.strip() as i64;
        Self { shift, numerator, denominator }
    }

    /// The Laurent polynomial `z^shift * polynomial`.
    pub fn of_polynomial(field: &F, shift: i64, polynomial: Lacunary<F::Elem>) -> Self {
        Self::new(shift, polynomial, Lacunary::new(vec![(0, field.one())]))
    }

    /// One side, without the shift.
    pub fn side(&self, side: Side) -> &Lacunary<F::Elem> {
        match side {
            Side::Numerator => &self.numerator,
            Side::Denominator => &self.denominator,
        }
    }

    pub fn side_mut(&mut self, side: Side) -> &mut Lacunary<F::Elem> {
        match side {
            Side::Numerator => &mut self.numerator,
            Side::Denominator => &mut self.denominator,
        }
    }

    /// The numerator's exponents, the shift included. `None` for zero.
    pub fn span(&self) -> Option<Span> {
        if self.numerator.is_zero() {
            return None;
        }
        Some(self.numerator.span().shifted(self.shift))
    }

    /// The exponents and coefficients of one side. The shift counts with the numerator.
    pub fn terms(&self, side: Side) -> Vec<(i64, F::Elem)> {
        let shift = if side == Side::Numerator { self.shift } else { 0 };
        let terms = self.side(side).terms().iter();
        terms
            .map(|(exponent, coefficient)| (*exponent as i64 + shift, coefficient.clone()))
            .collect()
    }

    /// The degrees of the sides as polynomials, where a negative shift counts with the denominator.
    pub fn degrees(&self) -> Sides<u64> {
        let numerator = self.numerator.degree() + self.shift.max(0) as u64;
        let denominator = self.denominator.degree() + (-self.shift).max(0) as u64;
        Sides::new(numerator, denominator)
    }

    /// Whether more than a power of `z` divides.
    pub fn has_denominator(&self) -> bool {
        self.denominator.degree() > 0
    }
}

/// The span that covers all of these; `None` stands for zero, which has no exponents.
pub fn covering(spans: impl IntoIterator<Item = Option<Span>>) -> Span {
    spans.into_iter().flatten().reduce(Span::union).unwrap_or(Span::ZERO)
}

/// Each axis through `point` along which a polynomial is not constant, and the polynomial there.
///
/// The polynomial has no negative exponent, and no coordinate of the point is zero. The terms are
/// evaluated once, and each axis then costs an addition a term.
pub fn polynomial_along_axes<F: FiniteField>(
    field: &F,
    image: &Image<F>,
    point: &[F::Elem],
) -> Vec<(usize, Lacunary<F::Elem>)> {
    let values = term_values(field, image, point);
    let mut sections = Vec::new();
    for (axis, coordinate) in point.iter().enumerate() {
        if image.layout().spans()[axis].high <= 0 {
            continue;
        }
        let section = collect_by_exponent(field, image, &values, axis, coordinate);
        if section.degree() > 0 {
            sections.push((axis, section));
        }
    }
    sections
}

/// The same along one axis, where the polynomial may be constant.
pub fn polynomial_along_axis<F: FiniteField>(
    field: &F,
    image: &Image<F>,
    point: &[F::Elem],
    axis: usize,
) -> Lacunary<F::Elem> {
    collect_by_exponent(field, image, &term_values(field, image, point), axis, &point[axis])
}

fn term_values<F: FiniteField>(field: &F, image: &Image<F>, point: &[F::Elem]) -> Vec<F::Elem> {
    let mut values = monomials_at(field, image, point);
    slices::multiply(field, &mut values, image.coefficients());
    values
}

/// The section along an axis, given each term's value at a point with this coordinate on it.
fn collect_by_exponent<F: FiniteField>(
    field: &F,
    image: &Image<F>,
    values: &[F::Elem],
    axis: usize,
    coordinate: &F::Elem,
) -> Lacunary<F::Elem> {
    let mut sums = BTreeMap::new();
    for (monomial, value) in image.monomials().zip(values) {
        let sum = sums.entry(image.layout().exponent(monomial, axis)).or_insert(field.zero());
        *sum = field.add(sum, value);
    }
    let mut terms = Vec::with_capacity(sums.len());
    for (exponent, sum) in sums {
        if !field.is_zero(&sum) {
            // The values hold a power of the coordinate, which gives way to that power of z.
            let coefficient = field.mul(&sum, &field.signed_power(coordinate, -exponent));
            terms.push((exponent as u64, coefficient));
        }
    }
    Lacunary::new(terms)
}
