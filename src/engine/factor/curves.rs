//! A box on a curve through a point, as a quotient in one variable.
//!
//! A [`Surveyor`] finds one such *section* with nothing known. Once its degrees are, a [`Slicer`]
//! finds it through many points at once.

use std::collections::BTreeMap;

use super::boxes::{SPECIAL, Sample, single};
use crate::blackbox::graph::MAX_DEGREE;
use crate::blackbox::probe::ProbeError;
use crate::engine::factor;
use crate::engine::methods::polynomial::prony::{CONFIRMATIONS, is_settled};
use crate::engine::methods::polynomial::residual::monomials_at;
use crate::engine::run::domain::Image;
use crate::engine::run::error::{Attempt, EngineError, Setback};
use crate::engine::run::state::Run;
use crate::engine::survey::Section;
use crate::engine::survey::fitter::Fitter;
use crate::field::logarithm::Logarithms;
use crate::field::{Field, FiniteField, slices};
use crate::poly::dense::Ring;
use crate::poly::dense::lockstep::{Lockstep, Nodes, Row, Rows};
use crate::poly::dense::recurrence::Recurrence;
use crate::poly::dense::tree::Vandermonde;
use crate::poly::lacunary::Lacunary;

const FIRST_POINTS: usize = 8;
/// From this many points on, a section is also sought as a polynomial of few terms.
const SPARSE_POINTS: usize = 64;
const MOST_POINTS: usize = 1 << 18;
/// Another program that so many values do not fit is taken for no rational function.
const TRUSTING_POINTS: usize = 1 << 13;
const CURVES_A_BATCH: usize = 64;

/// How a point moves with the parameter z.
#[derive(Clone)]
pub enum Curve<F: Field> {
    /// This variable is z.
    Axis(usize),
    /// The point plus z times this direction.
    Line(Vec<F::Elem>),
    /// Each variable times z to this power.
    Torus(Vec<u64>),
}

/// Some nodes on the curves through each of so many starts. Its points go node by node.
pub struct Trace<'a, F: Field> {
    pub curve: &'a Curve<F>,
    pub starts: &'a [Row<F>],
    pub lanes: usize,
    pub nodes: &'a [F::Elem],
}

impl<F: Field> Trace<'_, F> {
    /// The points of one or more traces in turn, and their number.
    pub fn columns(field: &F, traces: &[Self]) -> (Vec<Row<F>>, usize) {
        let mut columns = vec![Vec::new(); traces[0].starts.len()];
        traces.iter().for_each(|own| own.curve.trace(field, own.starts, own.nodes, &mut columns));
        (columns, traces.iter().map(|own| own.lanes * own.nodes.len()).sum())
    }
}

impl<F: Field> Curve<F> {
    fn trace(&self, field: &F, starts: &[Row<F>], nodes: &[F::Elem], columns: &mut [Row<F>]) {
        for (variable, (start, column)) in starts.iter().zip(columns).enumerate() {
            column.reserve(start.len() * nodes.len());
            for node in nodes {
                let length = column.len();
                match self {
                    Self::Axis(axis) if *axis == variable => {
                        column.resize(length + start.len(), node.clone())
                    }
                    Self::Line(direction) => {
                        let offset = field.mul(&direction[variable], node);
                        column.extend(start.iter().map(|own| field.add(own, &offset)));
                    }
                    Self::Torus(weights) if weights[variable] > 0 => {
                        let factor = field.power(node, weights[variable]);
                        column.extend(start.iter().map(|own| field.mul(own, &factor)));
                    }
                    _ => column.extend_from_slice(start),
                }
            }
        }
    }
}

/// The degrees of a section: its lowest exponent, and the lengths of its sides.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    pub shift: i64,
    pub lengths: [usize; 2],
}

impl Shape {
    pub fn of<F: FiniteField>(section: &Section<F>) -> Self {
        let length = |side: &Lacunary<_>| side.terms().last().map_or(0, |top| top.0 as usize + 1);
        Self { shift: section.shift, lengths: sides(section).map(length) }
    }

    /// The values that determine it.
    pub fn points(self) -> usize {
        (self.lengths[0] + self.lengths[1] - 1).max(1)
    }
}

pub fn sides<F: FiniteField>(section: &Section<F>) -> [&Lacunary<F::Elem>; 2] {
    [&section.numerator, &section.denominator]
}

/// How many points to start with, for sections like these.
pub fn hint<'a, F: FiniteField>(sections: impl IntoIterator<Item = &'a Section<F>>) -> usize {
    let points = |section: &Section<F>| {
        let dense = Shape::of(section).points() + section.shift.unsigned_abs() as usize;
        let sparse = (2 * section.numerator.terms().len()).max(SPARSE_POINTS);
        CONFIRMATIONS + if section.has_denominator() { dense } else { dense.min(sparse) }
    };
    sections.into_iter().map(points).max().unwrap_or(0)
}

pub struct Surveyor<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    names: &'a [String],
    /// The nodes are this times the powers of the logarithms' base.
    first: F::Elem,
    logarithms: Logarithms<F>,
    range: u64,
    fitter: Fitter<F>,
}

impl<'a, F: FiniteField> Surveyor<'a, F> {
    pub fn new(run: &mut Run, ring: &'a Ring<F>, names: &'a [String]) -> Self {
        let range = ring.units.order().max(4 * MAX_DEGREE);
        let logarithms = Logarithms::new(&ring.units, range, 16, &mut run.random);
        let first = ring.field.random_unit(&mut run.random);
        let fitter = Fitter::new(first.clone(), logarithms.base().clone());
        Self { ring, names, first, logarithms, range, fitter }
    }

    /// For each output, its section along each axis through `point`.
    pub fn axes(
        &mut self,
        run: &mut Run,
        sample: &dyn Sample<F>,
        point: &[F::Elem],
    ) -> Attempt<Vec<Vec<Section<F>>>> {
        run.monitor.set_stage("finding degrees");
        let curves: Vec<_> =
            (0..point.len()).map(|axis| (Curve::Axis(axis), FIRST_POINTS)).collect();
        self.curves(run, sample, point, &curves)
    }

    /// Each output's section on one curve, starting with `hint` points.
    pub fn curve(
        &mut self,
        run: &mut Run,
        sample: &dyn Sample<F>,
        point: &[F::Elem],
        (curve, hint): (Curve<F>, usize),
    ) -> Attempt<Vec<Section<F>>> {
        Ok(self.curves(run, sample, point, &[(curve, hint)])?.into_iter().flatten().collect())
    }

    /// For each output, its section on each curve. A curve comes with the points to start with.
    pub fn curves(
        &mut self,
        run: &mut Run,
        sample: &dyn Sample<F>,
        point: &[F::Elem],
        curves: &[(Curve<F>, usize)],
    ) -> Attempt<Vec<Vec<Section<F>>>> {
        let (field, outputs, starts) =
            (&self.ring.field, sample.output_count(), single::<F>(point));
        let mut found = vec![vec![None; curves.len()]; outputs];
        let mut values = vec![vec![Vec::new(); curves.len()]; outputs];
        // A curve's index, the points that it has, and those that it gets next.
        let mut open: Vec<_> =
            curves.iter().enumerate().map(|(index, own)| (index, 0, own.1.max(3))).collect();
        while !open.is_empty() {
            let batch = open.split_off(open.len().saturating_sub(CURVES_A_BATCH));
            let nodes = self.nodes(batch.iter().map(|own| own.2).max().unwrap_or(0));
            let trace = |&(index, known, wanted): &(usize, usize, usize)| Trace {
                curve: &curves[index].0,
                starts: &starts,
                lanes: 1,
                nodes: &nodes[known..wanted],
            };
            let fresh = sample.on(field, &Vec::from_iter(batch.iter().map(trace)))?;
            let mut fresh: Vec<_> = fresh.into_iter().map(Vec::into_iter).collect();
            for (index, known, wanted) in batch {
                for ((found, values), fresh) in found.iter_mut().zip(&mut values).zip(&mut fresh) {
                    values[index].extend(fresh.take(wanted - known));
                    if found[index].is_none() {
                        found[index] = self.fit(run, &values[index])?;
                    }
                }
                if found.iter().any(|found| found[index].is_none()) {
                    self.admit(run, &curves[index].0, wanted)?;
                    open.push((
                        index,
                        wanted,
                        (wanted + wanted / 2).next_multiple_of(FIRST_POINTS),
                    ));
                }
            }
        }
        Ok(found.into_iter().map(|own| own.into_iter().flatten().collect()).collect())
    }

    fn admit(&self, run: &Run, curve: &Curve<F>, points: usize) -> Result<(), EngineError> {
        let variable = match curve {
            Curve::Axis(axis) => self.names[*axis].clone(),
            _ => "its variables together".into(),
        };
        let trusted = run.options.degree.map_or(0, |degree| degree.saturating_mul(2)) as usize;
        match points {
            MOST_POINTS.. => Err(factor::too_high(&variable)),
            _ if run.is_external && points >= TRUSTING_POINTS.max(trusted.saturating_add(8)) => {
                Err(EngineError::NotRational { variable, points })
            }
            _ => Ok(()),
        }
    }

    fn nodes(&self, count: usize) -> Vec<F::Elem> {
        self.fitter.nodes(self.ring, count)
    }

    fn fit(&mut self, run: &mut Run, values: &[F::Elem]) -> Attempt<Option<Section<F>>> {
        let (ring, field) = (self.ring, &self.ring.field);
        let found = self.fitter.fit(ring, values)?;
        Ok(match found {
            Some(sides) => Some(section(0, sides.map(|side| Lacunary::from_dense(field, side)))),
            None if values.len() >= SPARSE_POINTS => self.fit_sparsely(run, values),
            None => None,
        })
    }

    /// As `prony` would.
    fn fit_sparsely(&self, run: &mut Run, values: &[F::Elem]) -> Option<Section<F>> {
        let (ring, field, middle) = (self.ring, &self.ring.field, self.range / 2);
        let recurrence = Some(Recurrence::of(ring, values)).filter(is_settled)?;
        let mut roots = ring.roots(&recurrence.polynomial(ring), &mut run.random)?;
        let weights = Vandermonde::new(ring, &roots)?.solve_transposed(ring, values)?;
        slices::scale(field, &mut roots, &field.power(self.logarithms.base(), middle));
        let term = |(exponent, weight): (Option<u64>, F::Elem)| {
            let scale = field.signed_power(&self.first, middle as i64 - exponent? as i64);
            Some((exponent?, field.mul(&weight, &scale)))
        };
        let terms =
            self.logarithms.of(roots).into_iter().zip(weights).map(term).collect::<Option<_>>()?;
        Some(section(
            -(middle as i64),
            [Lacunary::new(terms), Lacunary::new(vec![(0, field.one())])],
        ))
    }
}

fn section<F: FiniteField>(shift: i64, sides: [Lacunary<F::Elem>; 2]) -> Section<F> {
    let [mut numerator, mut denominator] = sides;
    let shift = shift + numerator.strip() as i64 - denominator.strip() as i64;
    Section { shift, numerator, denominator }
}

/// A known polynomial's section along each axis through `point` on which it is not constant.
pub fn shadow<F: FiniteField>(
    field: &F,
    image: &Image<F>,
    point: &[F::Elem],
) -> Vec<(usize, Lacunary<F::Elem>)> {
    let values = term_values(field, image, point);
    (0..point.len())
        .filter(|&axis| image.layout().spans()[axis].high > 0)
        .map(|axis| (axis, collected_along(field, image, &values, axis, &point[axis])))
        .filter(|(_, section)| section.degree() > 0)
        .collect()
}

/// A known polynomial's section along one axis through `point`.
pub fn shadow_along<F: FiniteField>(
    field: &F,
    image: &Image<F>,
    point: &[F::Elem],
    axis: usize,
) -> Lacunary<F::Elem> {
    collected_along(field, image, &term_values(field, image, point), axis, &point[axis])
}

fn term_values<F: FiniteField>(field: &F, image: &Image<F>, point: &[F::Elem]) -> Vec<F::Elem> {
    let mut values = monomials_at(field, image, point);
    slices::multiply(field, &mut values, image.coefficients());
    values
}

/// The section along an axis, given each term's value at a point with this coordinate on it.
fn collected_along<F: FiniteField>(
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
    let unscaled = |(exponent, sum): (i64, F::Elem)| {
        (exponent as u64, field.mul(&sum, &field.signed_power(coordinate, -exponent)))
    };
    Lacunary::new(sums.into_iter().filter(|term| !field.is_zero(&term.1)).map(unscaled).collect())
}

/// Sections whose shapes are known.
pub struct Slicer<F: FiniteField> {
    curve: Curve<F>,
    shapes: Vec<Shape>,
    nodes: Nodes<F>,
}

impl<F: FiniteField> Slicer<F> {
    pub fn new(
        run: &mut Run,
        ring: &Ring<F>,
        curve: Curve<F>,
        shapes: Vec<Shape>,
    ) -> Attempt<Self> {
        let count = shapes.iter().map(|shape| shape.points()).max().unwrap_or(1);
        let nodes = Nodes::new(ring, ring.field.random_units(&mut run.random, count));
        Ok(Self { curve, shapes, nodes: nodes.ok_or(Setback::Unlucky)? })
    }

    /// The probes for one point.
    pub fn probes(&self) -> usize {
        self.nodes.points.len()
    }

    /// The sides of each output on the curve through each of the `starts`. The numerator of a
    /// polynomial is not scaled.
    pub fn slices(
        &self,
        step: &Lockstep<F>,
        sample: &dyn Sample<F>,
        starts: &[Row<F>],
    ) -> Result<Vec<[Rows<F>; 2]>, ProbeError> {
        let (field, nodes) = (&step.ring.field, &self.nodes.points);
        let trace = Trace { curve: &self.curve, starts, lanes: step.lanes, nodes };
        let fit = |(values, shape): (Row<F>, &Shape)| {
            let mut rows: Rows<F> = values.chunks(step.lanes).map(<[_]>::to_vec).collect();
            for (row, node) in rows.iter_mut().zip(nodes).filter(|_| shape.shift != 0) {
                slices::scale(field, row, &field.signed_power(node, -shape.shift));
            }
            self.nodes.fraction(step, &rows, shape.lengths).ok_or(SPECIAL)
        };
        sample.on(field, &[trace])?.into_iter().zip(&self.shapes).map(fit).collect()
    }
}
