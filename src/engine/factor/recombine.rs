//! Recombination: one random plane of a class tells which of its factors on the starting line make
//! up each true factor, and what degrees that has.
//!
//! The univariate factors are lifted to series in s. A product of them is a true factor if the
//! class's leading coefficient makes it a polynomial. In characteristic zero each should be one by
//! itself. Over a finite field the products to try come from linear algebra, as in van Hoeij's and
//! Lecerf's algorithms: `f g'/g` adds up over the factors g of a product, and for a true factor of f
//! it is a polynomial, whose terms beyond the degree of f in s vanish.

use indexmap::IndexMap;

use super::boxes::curve::Curve;
use super::boxes::slicer::Shape;
use super::boxes::surveyor::Surveyor;
use super::boxes::{BlackBox, single};
use super::kaltofen_trager::{DegreesInS, FactorOutline, PlaneLayout, Planes};
use super::refusals::too_high;
use super::squarefree::ClassBox;
use super::univariate::StartingLine;
use super::working_field::WorkingField;
use crate::engine::check::trials::Trials;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::field::matrix::Echelon;
use crate::field::random::Random;
use crate::field::{FiniteField, slices};
use crate::poly::dense::lockstep::{Lockstep, lane, transposed};
use crate::poly::dense::{Dense, Ring};

/// The most probes of one plane, and the most degree along either of its axes.
const MOST_PLANE_PROBES: usize = 1 << 24;
const HIGHEST_DEGREE: usize = 1 << 14;
/// The points that a section in the direction of s starts with.
const FIRST_POINTS: usize = 16;
/// Over a finite field, so many precisions are tried before the starting line is given up. Each is
/// twice the last.
const PRECISIONS: usize = 10;

/// The layout of a class's planes, and the outlines of its irreducible factors over the working
/// field. They hold no other variables than the axis and the `moving` ones.
pub fn on_one_plane<'a, F: FiniteField>(
    run: &mut Run,
    working: &WorkingField<F>,
    class_box: &ClassBox<'a, F>,
    line: &'a StartingLine<F>,
    moving: &[usize],
) -> Attempt<(PlaneLayout<'a, F>, Vec<FactorOutline>)> {
    run.monitor.set_stage("factoring on a plane");
    let ring = &working.ring;
    let field = &ring.field;
    let class = class_box.class;
    let mut start = Trials::located(field, &line.point);
    start[class.axis] = field.random_unit(&mut run.random);
    let mut direction = vec![field.zero(); start.len()];
    for &variable in moving {
        direction[variable] = field.random_unit(&mut run.random);
    }

    let mut layout = PlaneLayout::of_one_line(class_box.clone(), line);
    let mut leading = vec![field.one()];
    if !moving.is_empty() {
        if class.shape.points() > HIGHEST_DEGREE {
            return Err(too_high(class_box.axis_name()).into());
        }
        leading = measure_degrees_in_s(run, ring, &mut layout, &start, &direction)?;
    }
    if layout.lines() > HIGHEST_DEGREE || layout.lines() * class.shape.points() > MOST_PLANE_PROBES
    {
        return Err(too_high(class_box.axis_name()).into());
    }
    // The variables may have been those of other factors of the same side.
    if layout.degrees_in_s != DegreesInS::default() {
        layout.moving = moving.to_vec();
    }

    let outlines = if layout.moving.is_empty() || line.factor_count() == 1 {
        outlines_without_lifting(run, ring, &layout)?
    } else {
        let end: Vec<_> = start.iter().zip(&direction).map(|(a, b)| field.add(a, b)).collect();
        outlines_by_lifting(run, working, &layout, &end, &leading)?
    };
    Ok((layout, outlines))
}

/// Fills in the layout's degrees from a line across the plane, on which t is fixed and s moves.
/// Returns the class's leading coefficient in t, as a polynomial in s.
fn measure_degrees_in_s<F: FiniteField>(
    run: &mut Run,
    ring: &Probing<F>,
    layout: &mut PlaneLayout<F>,
    start: &[F::Elem],
    direction: &[F::Elem],
) -> Attempt<Dense<F>> {
    let class_box = &layout.class_box;
    let across = Curve::Line(direction.to_vec());
    let remainder = class_box.remainder.over(run, ring)?;
    let monic = class_box.over(run, ring)?;
    let mut surveyor = Surveyor::new(run, ring, class_box.names);

    // The monic class is the class over its leading coefficient, so its section shows both.
    let section = surveyor.curve(run, &*monic, start, across.clone(), FIRST_POINTS)?.remove(0);
    let leading = section.denominator.to_dense(&ring.field).ok_or(Setback::Unlucky)?;
    if section.shift != 0 {
        return Err(Setback::Unlucky);
    }
    layout.degrees_in_s =
        DegreesInS { whole: section.numerator.degree() as usize, leading: leading.len() - 1 };

    // That quotient takes a line for each degree of both its sides. If the class is all of the
    // remainder along the axis, the remainder is a polynomial multiple that may take fewer.
    if class_box.class.is_whole_section() && leading.len() > 1 {
        let section = surveyor.curve(run, &*remainder, start, across, FIRST_POINTS)?.remove(0);
        let Shape { shift, lengths } = Shape::of(&section);
        if shift == 0 && lengths.denominator == 1 && lengths.numerator <= layout.lines() {
            layout.remainder_degree = Some(lengths.numerator - 1);
        }
    }
    Ok(leading)
}

/// For a class that has one factor on the starting line, or that is the same on every line.
fn outlines_without_lifting<F: FiniteField>(
    run: &mut Run,
    ring: &Probing<F>,
    layout: &PlaneLayout<F>,
) -> Attempt<Vec<FactorOutline>> {
    let monic = layout.class_box.on_line(run, ring, &layout.line.point)?.monic;
    let mut outlines = Vec::new();
    for (index, factor) in layout.line.factors_over(ring, &monic)?.iter().enumerate() {
        outlines.push(FactorOutline {
            univariate_factors: vec![index],
            degree_in_t: factor.len() - 1,
            degrees_in_s: layout.degrees_in_s,
        });
    }
    Ok(outlines)
}

/// Lifts every univariate factor across the plane to `end`, and groups them.
fn outlines_by_lifting<F: FiniteField>(
    run: &mut Run,
    working: &WorkingField<F>,
    layout: &PlaneLayout<F>,
    end: &[F::Elem],
    leading: &Dense<F>,
) -> Attempt<Vec<FactorOutline>> {
    let ring = &working.ring;
    let degrees = layout.degrees_in_s;
    let singletons: Vec<_> = (0..layout.line.factor_count()).map(|index| vec![index]).collect();
    let planes = Planes::new(run, ring, layout, &singletons)?;
    let lift_to = |precision: usize| -> Attempt<LiftedFactors<F>> {
        let mut factors = Vec::new();
        for factor in planes.lift(&Lockstep { ring, lanes: 1 }, &single::<F>(end), precision)? {
            factors.push(transposed(factor.iter().map(|series| lane::<F>(series, 0)).collect()));
        }
        Ok(LiftedFactors { ring, factors, leading, degrees, precision })
    };
    // A series that is no quotient of these degrees shows it within two further terms.
    let least_precision = degrees.whole + degrees.leading + 3;
    if working.galois().is_none() {
        let lifted = lift_to(least_precision)?;
        return lifted.outlines(&mut run.random, singletons).ok_or(Setback::Unlucky);
    }
    for doublings in 0..PRECISIONS {
        let lifted = lift_to(least_precision << doublings)?;
        if let Some(groups) = lifted.groups(&mut run.random)
            && let Some(outlines) = lifted.outlines(&mut run.random, groups)
        {
            return Ok(outlines);
        }
    }
    Err(Setback::Unlucky)
}

/// The univariate factors of a class, lifted across one plane.
pub(super) struct LiftedFactors<'a, F: FiniteField> {
    pub ring: &'a Ring<'a, F>,
    /// For each factor and each power of s below the precision, a polynomial in t.
    pub factors: Vec<Vec<Dense<F>>>,
    /// The class's leading coefficient in t, as a polynomial in s.
    pub leading: &'a Dense<F>,
    pub degrees: DegreesInS,
    pub precision: usize,
}

impl<F: FiniteField> LiftedFactors<'_, F> {
    /// One factor at a value of t, as a series in s.
    fn series_at(&self, factor: usize, t: &F::Elem) -> Dense<F> {
        self.factors[factor].iter().map(|polynomial| self.ring.value(polynomial, t)).collect()
    }

    fn multiply(&self, a: &[F::Elem], b: &[F::Elem]) -> Dense<F> {
        self.ring.multiply_range(a, b, 0..self.precision)
    }

    /// The product of the leading coefficient and these factors, at a value of t.
    fn product_at(&self, factors: &[usize], t: &F::Elem) -> Dense<F> {
        let mut product = self.leading.clone();
        for &factor in factors {
            product = self.multiply(&product, &self.series_at(factor, t));
        }
        product
    }

    /// Linear equations on the factors' exponents, which hold for every true factor: the terms of
    /// `f g'/g` that are beyond the degree of f in s, at one value of t. `None` if that is a root.
    fn equations_at(&self, t: &F::Elem) -> Option<Vec<Vec<F::Elem>>> {
        let ring = self.ring;
        let all: Vec<_> = (0..self.factors.len()).collect();
        let class = self.product_at(&all, t);
        let mut columns = Vec::with_capacity(all.len());
        for factor in all {
            let series = self.series_at(factor, t);
            if ring.field.is_zero(&series[0]) {
                return None;
            }
            let slope = |polynomial: &Dense<F>| ring.value(&ring.derivative(polynomial), t);
            let derivative: Dense<F> = self.factors[factor].iter().map(slope).collect();
            let ratio = self.multiply(&derivative, &ring.invert_series(&series, self.precision));
            let excess = self.degrees.whole + 1..self.precision;
            columns.push(ring.multiply_range(&class, &ratio, excess));
        }
        Some(transposed(columns))
    }

    /// The sets of factors that no solution of those equations tells apart. Every true factor is a
    /// union of such sets. `None` if they do not span the solutions, for want of precision.
    pub fn groups(&self, random: &mut Random) -> Option<Vec<Vec<usize>>> {
        let field = &self.ring.field;
        let count = self.factors.len();
        // Further values of t are tried for as long as they tell something new. The whole class is
        // always a solution, so the rank stays below the count.
        let mut equations = Vec::new();
        let echelon = loop {
            let former_rank = equations.len();
            equations.append(&mut self.equations_at(&field.random_unit(random))?);
            let echelon = Echelon::new(field, equations, count, self.ring.monitor);
            if echelon.rank() == former_rank || echelon.rank() + 1 >= count {
                break echelon;
            }
            equations = echelon.rows[..echelon.rank()].to_vec();
        };
        let mut solutions = Vec::new();
        for free in 0..count {
            if !echelon.pivots.contains(&free) {
                let mut solution = echelon.combination(field, count, free);
                slices::scale(field, &mut solution, &field.small(-1));
                solution[free] = field.one();
                solutions.push(solution);
            }
        }
        let mut groups = IndexMap::<Vec<F::Elem>, Vec<usize>>::new();
        for (factor, exponents) in transposed(solutions).into_iter().enumerate() {
            groups.entry(exponents).or_default().push(factor);
        }
        if groups.len() + echelon.rank() != count {
            return None;
        }
        Some(groups.into_values().collect())
    }

    /// The groups with their degrees, if each is a true factor. One that is not stays a series,
    /// which fills the precision, and then the degrees do not add up to the class's.
    pub fn outlines(
        &self,
        random: &mut Random,
        groups: Vec<Vec<usize>>,
    ) -> Option<Vec<FactorOutline>> {
        let ring = self.ring;
        let t = ring.field.random_unit(random);
        let mut outlines = Vec::with_capacity(groups.len());
        let mut total = DegreesInS::default();
        for group in groups {
            // This is the true factor times the leading coefficients of all the others.
            let product = ring.trimmed(self.product_at(&group, &t));
            let others = ring.gcd(&product, self.leading);
            let degrees_in_s = DegreesInS {
                whole: product.len().checked_sub(others.len())?,
                leading: self.leading.len() - others.len(),
            };
            total.whole += degrees_in_s.whole;
            total.leading += degrees_in_s.leading;
            let degree_in_t = group.iter().map(|&factor| self.factors[factor][0].len() - 1).sum();
            outlines.push(FactorOutline { univariate_factors: group, degree_in_t, degrees_in_s });
        }
        if total == self.degrees { Some(outlines) } else { None }
    }
}
