//! Each factor of a class as a box, after Kaltofen and Trager, "Computing with polynomials given by
//! black boxes for their evaluations" (1990). A *class* is a squarefree part (see `squarefree`) of
//! the *remainder*, which is the box without the factors that are known (see `remainder`).
//!
//! The plane to a point x holds the starting line and x. The class's axis is t, and the other
//! variables move with s, from the starting line at s = 0 to x at s = 1. The factors' values at x
//! take four steps:
//!
//! 1. Interpolate the class on the plane, from its sections along t at several values of s.
//! 2. Lift its factors on the starting line to series in s, by Hensel's lemma.
//! 3. Clear each factor's leading coefficient, which a Padé approximant finds.
//! 4. Set s to one.
//!
//! Each factor is scaled to be monic on the starting line, which all planes share, so the values at
//! different points belong to one polynomial. Unlike the paper, we leave t free: each coefficient
//! in t is an output, with only a share of the terms.

use super::boxes::lanewise::{Batched, Effort, Lanewise};
use super::boxes::{BlackBox, Probed, SPECIAL, Sample, single};
use super::hensel::Hensel;
use super::squarefree::{ClassBox, ClassLines, ClassOnLine};
use super::univariate::StartingLine;
use crate::blackbox::probe::ProbeError;
use crate::engine::check::trials::Trials;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::field::{FiniteField, slices};
use crate::poly::dense::lockstep::{Lockstep, Nodes, Row, Rows, lane, transposed};
use crate::poly::dense::{Dense, Ring};

/// For each power of t, a polynomial or a series in s, in each lane.
pub type Bivariate<F> = Vec<Rows<F>>;

/// The degrees in s of a polynomial on a plane, and of its leading coefficient in t.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct DegreesInS {
    pub whole: usize,
    pub leading: usize,
}

impl DegreesInS {
    /// How many values, or terms of a series, determine a coefficient over the leading one.
    fn quotient_length(self) -> usize {
        self.whole + self.leading + 1
    }
}

/// What is known of an irreducible factor over the working field before its terms are.
#[derive(Debug, Clone)]
pub struct FactorOutline {
    /// The indices of those factors on the starting line whose product it is there.
    pub univariate_factors: Vec<usize>,
    pub degree_in_t: usize,
    pub degrees_in_s: DegreesInS,
}

/// What all planes of a class have in common.
pub struct PlaneLayout<'a, F: FiniteField> {
    pub class_box: ClassBox<'a, F>,
    pub line: &'a StartingLine<F>,
    /// The variables that move with s.
    pub moving: Vec<usize>,
    pub degrees_in_s: DegreesInS,
    /// The degree in s of the whole remainder, if that is interpolated in place of the monic class.
    pub remainder_degree: Option<usize>,
}

impl<'a, F: FiniteField> PlaneLayout<'a, F> {
    /// The layout for a class that holds no variable but its axis.
    pub fn of_one_line(class_box: ClassBox<'a, F>, line: &'a StartingLine<F>) -> Self {
        let degrees_in_s = DegreesInS::default();
        Self { class_box, line, moving: Vec::new(), degrees_in_s, remainder_degree: None }
    }

    /// The lines that a plane takes beside the starting line.
    pub fn lines(&self) -> usize {
        self.remainder_degree.unwrap_or(self.degrees_in_s.quotient_length() - 1)
    }
}

/// The planes of a class over one field.
pub struct Planes<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    layout: &'a PlaneLayout<'a, F>,
    lines: ClassLines<'a, F>,
    /// A point of the starting line.
    start: Vec<F::Elem>,
    /// The class on the starting line, scaled as it is on the other lines.
    on_starting_line: Dense<F>,
    /// The values of s at which lines are taken. The first is zero.
    nodes: Nodes<F>,
    /// The powers of a random t, at which a factor shares no root with its leading coefficient.
    powers_of_random_t: Vec<F::Elem>,
    /// What is lifted, at s = 0.
    factors: Vec<Dense<F>>,
    hensel: Hensel<F>,
}

impl<'a, F: FiniteField> Planes<'a, F> {
    /// Prepares to lift the product of each of the `groups` of univariate factors, and last that of
    /// all the others. It costs the probes of the starting line.
    pub fn new(
        run: &mut Run,
        ring: &'a Probing<F>,
        layout: &'a PlaneLayout<F>,
        groups: &[Vec<usize>],
    ) -> Attempt<Self> {
        let field = &ring.field;
        let PlaneLayout { class_box, line, .. } = layout;
        let ClassOnLine { monic, leading_coefficient } =
            class_box.on_line(run, ring, &line.point)?;
        let mut factors = products_of_groups(ring, &line.factors_over(ring, &monic)?, groups);
        let (others, _) = ring.divide(&monic, &ring.product(&factors));
        if others.len() > 1 {
            factors.push(others);
        }
        let mut on_starting_line = monic;
        if layout.remainder_degree.is_some() {
            slices::scale(field, &mut on_starting_line, &leading_coefficient);
        }
        let mut values_of_s = vec![field.zero()];
        values_of_s.append(&mut field.random_units(&mut run.random, layout.lines()));
        let t = field.random_unit(&mut run.random);
        Ok(Self {
            ring,
            layout,
            lines: class_box.lines(run, ring)?,
            start: Trials::located(field, &line.point),
            powers_of_random_t: slices::progression(
                field,
                &field.one(),
                &t,
                on_starting_line.len(),
            ),
            on_starting_line,
            nodes: Nodes::new(ring, values_of_s).ok_or(Setback::Unlucky)?,
            hensel: Hensel::new(&mut run.random, ring, &factors)?,
            factors,
        })
    }

    /// The class on the line through each of so many points: monic, unless the whole remainder is
    /// taken.
    fn on_lines(&self, columns: &[Row<F>], lanes: usize) -> Probed<F> {
        let lockstep = Lockstep { ring: self.ring, lanes };
        match self.layout.remainder_degree {
            Some(_) => self.lines.whole(&lockstep, columns),
            None => self.lines.monic(&lockstep, columns),
        }
    }

    /// Step 1: the class on the plane to each of the `ends`, up to a polynomial in s.
    fn interpolate(
        &self,
        lockstep: &Lockstep<F>,
        ends: &[Row<F>],
    ) -> Result<Bivariate<F>, ProbeError> {
        let field = &self.ring.field;
        // All lines of all planes are probed at once, each through start + s (end - start).
        let values_of_s = &self.nodes.points[1..];
        let line_count = values_of_s.len() * lockstep.lanes;
        let mut columns: Vec<_> =
            self.start.iter().map(|start| vec![start.clone(); line_count]).collect();
        for &variable in &self.layout.moving {
            let start = &self.start[variable];
            let offsets: Row<F> = ends[variable].iter().map(|end| field.sub(end, start)).collect();
            for (points, s) in columns[variable].chunks_mut(lockstep.lanes).zip(values_of_s) {
                slices::add_multiple(field, points, s, &offsets);
            }
        }
        // For each power of t, its coefficient at each value of s.
        let mut values = Vec::with_capacity(self.on_starting_line.len());
        for (first, others) in
            self.on_starting_line.iter().zip(self.on_lines(&columns, line_count)?)
        {
            let mut rows = Vec::with_capacity(self.nodes.points.len());
            rows.push(lockstep.row(first.clone()));
            rows.extend(others.chunks(lockstep.lanes).map(<[_]>::to_vec));
            values.push(rows);
        }
        if self.layout.remainder_degree.is_none() && self.layout.degrees_in_s.leading > 0 {
            self.restore_leading_coefficient(lockstep, &mut values)?;
        }
        Ok(values.iter().map(|rows| self.nodes.interpolate(lockstep, rows)).collect())
    }

    /// Turns the values of the monic class, which are quotients in s, into those of a polynomial.
    /// Their common denominator is that of the quotient at a random t.
    fn restore_leading_coefficient(
        &self,
        lockstep: &Lockstep<F>,
        values: &mut Bivariate<F>,
    ) -> Result<(), ProbeError> {
        let field = &self.ring.field;
        let degrees = self.layout.degrees_in_s;
        let at_random_t = self.at_random_t(lockstep, values, self.nodes.points.len());
        let lengths = [degrees.whole + 1, degrees.leading + 1];
        let [_, leading] = self.nodes.fraction(lockstep, &at_random_t, lengths).ok_or(SPECIAL)?;
        for (line, s) in self.nodes.points.iter().enumerate() {
            let powers_of_s = slices::progression(field, &field.one(), s, leading.len());
            let scale = lockstep.combine(&powers_of_s, &leading);
            for rows in values.iter_mut() {
                slices::multiply(field, &mut rows[line], &scale);
            }
        }
        Ok(())
    }

    /// The first `length` rows of the polynomial at the random t.
    fn at_random_t(
        &self,
        lockstep: &Lockstep<F>,
        polynomial: &Bivariate<F>,
        length: usize,
    ) -> Rows<F> {
        let mut sums = vec![lockstep.zeros(); length];
        for (rows, power) in polynomial.iter().zip(&self.powers_of_random_t) {
            for (sum, row) in sums.iter_mut().zip(rows) {
                slices::add_multiple(&self.ring.field, sum, power, row);
            }
        }
        sums
    }

    /// Steps 1 and 2: each factor on the plane to each of the `ends`, monic in t, with so many
    /// terms of each series in s.
    pub fn lift(
        &self,
        lockstep: &Lockstep<F>,
        ends: &[Row<F>],
        precision: usize,
    ) -> Result<Vec<Bivariate<F>>, ProbeError> {
        let mut class = self.interpolate(lockstep, ends)?;
        let leading = class.pop().ok_or(SPECIAL)?;
        let mut monic_tail = Vec::with_capacity(class.len());
        for coefficient in &class {
            let mut series = lockstep.expand(coefficient, &leading, precision).ok_or(SPECIAL)?;
            monic_tail.push(series.split_off(1));
        }
        let tails = self.hensel.lift(lockstep, transposed(monic_tail));
        let mut lifted = Vec::with_capacity(tails.len());
        for (factor, mut by_power_of_s) in self.factors.iter().zip(tails) {
            // A tail lacks the terms at s = 0, and the leading coefficient, which stays one.
            for polynomial in &mut by_power_of_s {
                polynomial.push(lockstep.zeros());
            }
            by_power_of_s.insert(0, lockstep.spread(factor));
            lifted.push(transposed(by_power_of_s));
        }
        Ok(lifted)
    }

    /// Steps 1 to 3: the coefficients in t of each outlined factor in turn, as polynomials in s.
    fn coefficients(
        &self,
        lockstep: &Lockstep<F>,
        ends: &[Row<F>],
        outlines: &[FactorOutline],
    ) -> Result<Bivariate<F>, ProbeError> {
        let needed = outlines.iter().map(|outline| outline.degrees_in_s.quotient_length());
        let lifted = self.lift(lockstep, ends, needed.max().unwrap_or(1))?;
        let mut coefficients = Vec::new();
        for (outline, monic) in outlines.iter().zip(lifted) {
            let degrees = outline.degrees_in_s;
            let leading = self.leading_coefficient(lockstep, &monic, degrees).ok_or(SPECIAL)?;
            for series in &monic {
                coefficients.push(lockstep.multiply_to(series, &leading, degrees.whole + 1));
            }
        }
        Ok(coefficients)
    }

    /// The polynomial in s that a lifted factor was divided by, scaled to be one at s = 0. It is
    /// the denominator of a Padé approximant of the factor at the random t.
    fn leading_coefficient(
        &self,
        lockstep: &Lockstep<F>,
        monic: &Bivariate<F>,
        degrees: DegreesInS,
    ) -> Option<Rows<F>> {
        let one = lockstep.row(self.ring.field.one());
        if degrees.leading == 0 {
            return Some(vec![one]);
        }
        let series = self.at_random_t(lockstep, monic, degrees.quotient_length());
        let mut power_of_s = vec![lockstep.zeros(); series.len()];
        power_of_s.push(one);
        let [_, denominator] = lockstep.fraction(series, power_of_s, degrees.whole + 1)?;
        let scale = lockstep.inverse(&denominator[0])?;
        Some(lockstep.scaled(denominator, &scale))
    }
}

fn products_of_groups<F: FiniteField>(
    ring: &Ring<F>,
    factors: &[Dense<F>],
    groups: &[Vec<usize>],
) -> Vec<Dense<F>> {
    groups.iter().map(|group| ring.product(group.iter().map(|&index| &factors[index]))).collect()
}

/// The box whose outputs are the coefficients in t of each outlined factor in turn.
pub struct FactorBoxes<'a, F: FiniteField> {
    pub layout: &'a PlaneLayout<'a, F>,
    pub outlines: &'a [FactorOutline],
}

impl<F: FiniteField> BlackBox<F> for FactorBoxes<'_, F> {
    fn over<'r>(&'r self, run: &mut Run, ring: &'r Probing<F>) -> Attempt<Box<dyn Sample<F> + 'r>> {
        let field = &ring.field;
        let Self { layout, outlines } = *self;
        let groups: Vec<_> =
            outlines.iter().map(|outline| outline.univariate_factors.clone()).collect();
        match layout.moving[..] {
            // The starting line is all there is, and the coefficients are constants.
            [] => {
                let monic = layout.class_box.on_line(run, ring, &layout.line.point)?.monic;
                let univariate = layout.line.factors_over(ring, &monic)?;
                let constants = products_of_groups(ring, &univariate, &groups).concat();
                let coefficients = single::<F>(&constants);
                let known = OnePlane { field, coefficients, variable: 0, start: field.zero() };
                Ok(Batched::boxed(run, field, known))
            }
            // All planes are one plane, on which s is the distance of the variable from its start.
            [variable] => {
                let planes = Planes::new(run, ring, layout, &groups)?;
                let start = planes.start[variable].clone();
                let mut end = single::<F>(&planes.start);
                end[variable][0] = field.add(&start, &field.one());
                let in_lanes = planes.coefficients(&Lockstep { ring, lanes: 1 }, &end, outlines)?;
                let coefficients = in_lanes.iter().map(|rows| lane::<F>(rows, 0)).collect();
                Ok(Batched::boxed(run, field, OnePlane { field, coefficients, variable, start }))
            }
            _ => {
                let planes = Planes::new(run, ring, layout, &groups)?;
                Ok(Batched::boxed(run, field, PlanePerPoint { planes, outlines }))
            }
        }
    }
}

struct PlanePerPoint<'a, F: FiniteField> {
    planes: Planes<'a, F>,
    outlines: &'a [FactorOutline],
}

impl<F: FiniteField> PlanePerPoint<'_, F> {
    /// An irreducible class with a constant leading coefficient is known on each line by itself.
    fn needs_no_plane(&self) -> bool {
        self.planes.factors.len() == 1 && self.planes.layout.degrees_in_s.leading == 0
    }
}

impl<F: FiniteField> Lanewise<F> for PlanePerPoint<'_, F> {
    fn output_count(&self) -> usize {
        self.outlines.iter().map(|outline| outline.degree_in_t + 1).sum()
    }

    fn effort(&self) -> Effort {
        let lines = if self.needs_no_plane() { 1 } else { self.planes.layout.lines() };
        let line = self.planes.lines.effort();
        // A rough count of the products that interpolating and lifting add to each probe.
        let algebra = 8.0 * (lines + line.probes) as f64;
        Effort { probes: lines * line.probes, cost_of_a_probe: line.cost_of_a_probe + algebra }
    }

    fn values(&self, columns: &[Row<F>], lanes: usize) -> Probed<F> {
        let planes = &self.planes;
        let lockstep = Lockstep { ring: planes.ring, lanes };
        if self.needs_no_plane() {
            return lockstep.monic(planes.on_lines(columns, lanes)?).ok_or(SPECIAL);
        }
        // Step 4: at s = 1 a polynomial is the sum of its coefficients.
        let ones = vec![lockstep.ring.field.one(); planes.layout.degrees_in_s.whole + 1];
        let coefficients = planes.coefficients(&lockstep, columns, self.outlines)?;
        Ok(coefficients.iter().map(|rows| lockstep.combine(&ones, rows)).collect())
    }
}

/// Coefficients that are known as polynomials in how far one variable is from its start.
struct OnePlane<'a, F: FiniteField> {
    field: &'a F,
    coefficients: Vec<Dense<F>>,
    variable: usize,
    start: F::Elem,
}

impl<F: FiniteField> Lanewise<F> for OnePlane<'_, F> {
    fn output_count(&self) -> usize {
        self.coefficients.len()
    }

    fn effort(&self) -> Effort {
        let longest = self.coefficients.iter().map(Vec::len).max().unwrap_or(0);
        Effort { probes: 1, cost_of_a_probe: longest as f64 }
    }

    fn values(&self, columns: &[Row<F>], _: usize) -> Probed<F> {
        let field = self.field;
        let s: Row<F> = columns[self.variable].iter().map(|x| field.sub(x, &self.start)).collect();
        Ok(self.coefficients.iter().map(|in_s| slices::horner(field, in_s, &s)).collect())
    }
}
