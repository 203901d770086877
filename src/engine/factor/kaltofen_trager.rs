//! Factors as boxes of their own, after Kaltofen and Trager.
//!
//! The plane to a point x holds the anchor and x. One variable is t, and the others move with s,
//! from the anchor at zero to x at one. The class is interpolated on that plane and the anchor's
//! factors are lifted across it. Each is scaled to be monic on the anchor, so the planes agree, and
//! at s = 1 they give the value at x of each of a factor's coefficients in t.

use super::boxes::{self, Batched, Lanewise, Probed, SPECIAL, Sample, Subject};
use super::curve::Curve;
use super::hensel::Hensel;
use super::slicer::Slicer;
use super::univariate::{Anchor, Target};
use crate::blackbox::probe::ProbeError;
use crate::engine::check::trials::Trials;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::field::{FiniteField, slices};
use crate::poly::dense::lockstep::{Lockstep, Nodes, Row, Rows, lane, transposed};
use crate::poly::dense::{Dense, Ring};

/// For each power of t, a polynomial or a series in s.
pub type Bivariate<F> = Vec<Rows<F>>;

/// What all planes of a class have in common.
pub struct Frame<'a, F: FiniteField> {
    pub target: Target<'a, F>,
    pub anchor: &'a Anchor<F>,
    /// The variables that move with s.
    pub movers: Vec<usize>,
    /// The degrees in s of the class, and of its leading coefficient in t.
    pub degrees: [usize; 2],
    /// That of the whole box, if it is cheaper to interpolate than the class.
    pub whole_degree: Option<usize>,
}

/// An irreducible factor over the probing field.
#[derive(Debug, Clone)]
pub struct Member {
    /// The anchor's pieces that it is made of.
    pub pieces: Vec<usize>,
    pub degree: usize,
    /// As [`Frame::degrees`].
    pub degrees: [usize; 2],
}

impl<F: FiniteField> Frame<'_, F> {
    /// The lines of a plane, beside the anchor.
    pub fn lines(&self) -> usize {
        self.whole_degree.unwrap_or(self.degrees[0] + self.degrees[1])
    }
}

/// The planes of a class over one field.
pub struct Planes<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    frame: &'a Frame<'a, F>,
    rest: Box<dyn Sample<F> + 'a>,
    slicer: Slicer<F>,
    start: Vec<F::Elem>,
    /// The class on the anchor, scaled as the other lines are.
    first_line: Dense<F>,
    /// The values of s, from zero.
    nodes: Nodes<F>,
    /// The powers of a random t, at which the coefficients of a factor share no divisor.
    mixing: Vec<F::Elem>,
    pub factors: Vec<Dense<F>>,
    hensel: Hensel<F>,
}

impl<'a, F: FiniteField> Planes<'a, F> {
    /// Lifts the product of each of the `groups` of pieces, and of the other pieces together.
    pub fn new(
        run: &mut Run,
        ring: &'a Probing<F>,
        frame: &'a Frame<F>,
        groups: &[&[usize]],
    ) -> Attempt<Self> {
        let (field, Frame { target, anchor, .. }) = (&ring.field, frame);
        let (mut first_line, lead) = target.on_line(run, ring, &anchor.point)?;
        let pieces = anchor.pieces(ring, &first_line)?;
        let product = |group: &&[usize]| ring.product(group.iter().map(|&index| &pieces[index]));
        let mut factors: Vec<_> = groups.iter().map(product).collect();
        let others = ring.divide(&first_line, &ring.product(&factors)).0;
        factors.extend((others.len() > 1).then_some(others));
        if frame.whole_degree.is_some() {
            slices::scale(field, &mut first_line, &lead);
        }
        let points =
            [vec![field.zero()], field.random_units(&mut run.random, frame.lines())].concat();
        let mixer = field.random_unit(&mut run.random);
        Ok(Self {
            ring,
            frame,
            rest: target.rest.over(run, ring)?,
            slicer: Slicer::new(
                run,
                ring,
                Curve::Axis(target.class.axis),
                vec![target.class.shape],
            )?,
            start: Trials::located(field, &anchor.point),
            mixing: slices::progression(field, &field.one(), &mixer, first_line.len()),
            first_line,
            nodes: Nodes::new(ring, points).ok_or(Setback::Unlucky)?,
            hensel: Hensel::new(run, ring, &factors)?,
            factors,
        })
    }

    /// The class on the line through each of so many points: monic, unless the whole box is taken.
    fn on_lines(&self, columns: &[Row<F>], lanes: usize) -> Result<Rows<F>, ProbeError> {
        let step = Lockstep { ring: self.ring, lanes };
        let [above, below] = self.slicer.slices(&step, &*self.rest, columns)?.remove(0);
        match self.frame.whole_degree {
            Some(_) => Ok(above),
            None => self.frame.target.class.of_each(&step, [above, below]).ok_or(SPECIAL),
        }
    }

    /// The class on the plane to each of the `ends`, up to a polynomial in s.
    fn interpolate(&self, step: &Lockstep<F>, ends: &[Row<F>]) -> Result<Bivariate<F>, ProbeError> {
        let (field, nodes) = (&self.ring.field, &self.nodes.points[1..]);
        let lanes = nodes.len() * step.lanes;
        let mut columns: Vec<_> =
            self.start.iter().map(|start| vec![start.clone(); lanes]).collect();
        for &mover in &self.frame.movers {
            let offsets: Row<F> =
                ends[mover].iter().map(|end| field.sub(end, &self.start[mover])).collect();
            for (line, node) in columns[mover].chunks_mut(step.lanes).zip(nodes) {
                slices::add_multiple(field, line, node, &offsets);
            }
        }
        let by_lines = |(first, row): (&F::Elem, Row<F>)| {
            std::iter::once(step.row(first.clone()))
                .chain(row.chunks(step.lanes).map(<[_]>::to_vec))
                .collect()
        };
        let mut values: Bivariate<F> =
            self.first_line.iter().zip(self.on_lines(&columns, lanes)?).map(by_lines).collect();
        if self.frame.whole_degree.is_none() && self.frame.degrees[1] > 0 {
            let lengths = self.frame.degrees.map(|degree| degree + 1);
            let mixed = self.mixed(step, &values, self.nodes.points.len());
            let [_, lead] = self.nodes.fraction(step, &mixed, lengths).ok_or(SPECIAL)?;
            for (line, node) in self.nodes.points.iter().enumerate() {
                let scale = step
                    .combine(&slices::progression(field, &field.one(), node, lead.len()), &lead);
                values.iter_mut().for_each(|rows| slices::multiply(field, &mut rows[line], &scale));
            }
        }
        Ok(values.iter().map(|rows| self.nodes.interpolate(step, rows)).collect())
    }

    /// The first `length` rows of the polynomial at the random t.
    fn mixed(&self, step: &Lockstep<F>, polynomial: &Bivariate<F>, length: usize) -> Rows<F> {
        let mut sums = vec![step.zeros(); length];
        for (rows, weight) in polynomial.iter().zip(&self.mixing) {
            for (sum, row) in sums.iter_mut().zip(rows) {
                slices::add_multiple(&self.ring.field, sum, weight, row);
            }
        }
        sums
    }

    /// Each factor, monic in t, with so many terms of each series in s.
    pub fn lift(
        &self,
        step: &Lockstep<F>,
        ends: &[Row<F>],
        precision: usize,
    ) -> Result<Vec<Bivariate<F>>, ProbeError> {
        let mut plane = self.interpolate(step, ends)?;
        let lead = plane.pop().ok_or(SPECIAL)?;
        let tail =
            |rows: &Rows<F>| Ok(step.expand(rows, &lead, precision).ok_or(SPECIAL)?.split_off(1));
        let tails =
            self.hensel.lift(step, transposed(plane.iter().map(tail).collect::<Result<_, _>>()?));
        let whole = |(factor, mut tail): (&Dense<F>, Vec<Rows<F>>)| {
            tail.iter_mut().for_each(|rows| rows.push(step.zeros()));
            tail.insert(0, step.spread(factor));
            transposed(tail)
        };
        Ok(self.factors.iter().zip(tails).map(whole).collect())
    }

    /// The coefficients in t of all the `members`, as polynomials in s.
    fn coefficients(
        &self,
        step: &Lockstep<F>,
        ends: &[Row<F>],
        members: &[Member],
    ) -> Result<Bivariate<F>, ProbeError> {
        let needed = |member: &Member| member.degrees[0] + member.degrees[1] + 1;
        let precision = members.iter().map(needed).max().unwrap_or(1);
        let mut coefficients = Vec::new();
        for (member, series) in members.iter().zip(self.lift(step, ends, precision)?) {
            let (length, one) = (member.degrees[0] + 1, step.row(self.ring.field.one()));
            let mut lead = vec![one.clone()];
            if member.degrees[1] > 0 {
                let modulus = [vec![step.zeros(); needed(member)], vec![one]].concat();
                let mixed = self.mixed(step, &series, needed(member));
                let [_, below] = step.fraction(mixed, modulus, length).ok_or(SPECIAL)?;
                let scale = step.inverse(&below[0]).ok_or(SPECIAL)?;
                lead = step.scaled(below, &scale);
            }
            coefficients.extend(series.iter().map(|rows| step.multiply_to(rows, &lead, length)));
        }
        Ok(coefficients)
    }
}

/// The box whose outputs are the coefficients in t of each member in turn.
pub struct Members<'a, F: FiniteField> {
    pub frame: &'a Frame<'a, F>,
    pub members: &'a [Member],
}

impl<F: FiniteField> Subject<F> for Members<'_, F> {
    fn over<'r>(&'r self, run: &mut Run, ring: &'r Probing<F>) -> Attempt<Box<dyn Sample<F> + 'r>> {
        let (field, frame) = (&ring.field, self.frame);
        let groups: Vec<_> = self.members.iter().map(|member| &member.pieces[..]).collect();
        if frame.movers.is_empty() {
            let product = frame.target.on_line(run, ring, &frame.anchor.point)?.0;
            let pieces = frame.anchor.pieces(ring, &product)?;
            let factors =
                groups.iter().flat_map(|group| ring.product(group.iter().map(|&i| &pieces[i])));
            let coefficients = factors.map(|constant| vec![constant]).collect();
            let known = Known { field, coefficients, mover: 0, start: field.zero() };
            return Ok(Batched::boxed(run, field, known));
        }
        let planes = Planes::new(run, ring, frame, &groups)?;
        let [mover] = frame.movers[..] else {
            return Ok(Batched::boxed(run, field, Lifted { planes, members: self.members }));
        };
        // With one mover all planes are one plane.
        let mut ends = boxes::single::<F>(&planes.start);
        ends[mover][0] = field.add(&ends[mover][0], &field.one());
        let coefficients =
            planes.coefficients(&Lockstep { ring, lanes: 1 }, &ends, self.members)?;
        let coefficients = coefficients.iter().map(|rows| lane::<F>(rows, 0)).collect();
        let known = Known { field, coefficients, mover, start: planes.start[mover].clone() };
        Ok(Batched::boxed(run, field, known))
    }
}

struct Lifted<'a, F: FiniteField> {
    planes: Planes<'a, F>,
    members: &'a [Member],
}

impl<F: FiniteField> Lifted<'_, F> {
    /// An irreducible class that is monic is known on each line by itself.
    fn needs_no_plane(&self) -> bool {
        self.planes.factors.len() == 1 && self.planes.frame.degrees[1] == 0
    }
}

impl<F: FiniteField> Lanewise<F> for Lifted<'_, F> {
    fn output_count(&self) -> usize {
        self.members.iter().map(|member| member.degree + 1).sum()
    }

    fn effort(&self) -> (usize, f64) {
        let lines = if self.needs_no_plane() { 1 } else { self.planes.frame.lines() };
        let probes = self.planes.slicer.probes();
        (lines * probes, self.planes.rest.cost() + 8.0 * (lines + probes) as f64)
    }

    fn values(&self, columns: &[Row<F>], lanes: usize) -> Probed<F> {
        let (planes, step) = (&self.planes, Lockstep { ring: self.planes.ring, lanes });
        if self.needs_no_plane() {
            return step.monic(planes.on_lines(columns, lanes)?).ok_or(SPECIAL);
        }
        let ones = vec![step.ring.field.one(); planes.frame.degrees[0] + 1];
        let coefficients = planes.coefficients(&step, columns, self.members)?;
        Ok(coefficients.iter().map(|rows| step.combine(&ones, rows)).collect())
    }
}

/// Polynomials in how far one variable is from its start.
struct Known<'a, F: FiniteField> {
    field: &'a F,
    coefficients: Vec<Dense<F>>,
    mover: usize,
    start: F::Elem,
}

impl<F: FiniteField> Lanewise<F> for Known<'_, F> {
    fn output_count(&self) -> usize {
        self.coefficients.len()
    }

    fn effort(&self) -> (usize, f64) {
        (1, self.coefficients.iter().map(Vec::len).max().unwrap_or(0) as f64)
    }

    fn values(&self, columns: &[Row<F>], _: usize) -> Probed<F> {
        let offsets: Row<F> =
            columns[self.mover].iter().map(|x| self.field.sub(x, &self.start)).collect();
        Ok(self.coefficients.iter().map(|own| slices::horner(self.field, own, &offsets)).collect())
    }
}
