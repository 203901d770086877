//! One random plane of a class, which tells its degrees and which pieces make up each factor.
//!
//! A product of lifted pieces is a factor if the class's leading coefficient makes it a polynomial.
//! Over a finite field the products to try come from linear algebra on `f g'/g`, which adds up over
//! the pieces g, and is a polynomial for a true factor.

use indexmap::IndexMap;

use super::boxes::{Subject, single};
use super::curve::Curve;
use super::kaltofen_trager::{Frame, Member, Planes};
use super::slicer::Shape;
use super::surveyor::Surveyor;
use super::univariate::{Anchor, Target};
use super::working_field::{Home, Work};
use crate::engine::check::trials::Trials;
use crate::engine::factor;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::field::matrix::Echelon;
use crate::field::{FiniteField, slices};
use crate::poly::dense::lockstep::{Lockstep, Row, lane, transposed};
use crate::poly::dense::{Dense, Ring};

/// The most probes of one plane, and the most degree along either of its axes.
const MOST_PLANE_PROBES: usize = 1 << 24;
const HIGHEST_DEGREE: usize = 1 << 14;
/// How often the precision is doubled before the anchor is given up.
const DOUBLINGS: usize = 10;

/// The frame of a class whose factors hold no other variables than the axis and the `movers`, and
/// its irreducible factors over the probing field.
pub fn find<'a, F: FiniteField>(
    run: &mut Run,
    work: &Work<F>,
    target: &Target<'a, F>,
    anchor: &'a Anchor<F>,
    movers: &[usize],
) -> Attempt<(Frame<'a, F>, Vec<Member>)> {
    run.monitor.set_stage("factoring on a plane");
    let (ring, field, class) = (&work.ring, &work.ring.field, target.class);
    let too_high = || factor::too_high(&target.names[class.axis]).into();
    let mut frame = Frame {
        target: target.clone(),
        anchor,
        movers: Vec::new(),
        degrees: [0; 2],
        whole_degree: None,
    };
    let (mut start, mut lead) = (Trials::located(field, &anchor.point), vec![field.one()]);
    start[class.axis] = field.random_unit(&mut run.random);
    let mut direction = vec![field.zero(); start.len()];
    movers.iter().for_each(|&mover| direction[mover] = field.random_unit(&mut run.random));
    if !movers.is_empty() {
        if class.shape.points() > HIGHEST_DEGREE {
            return Err(too_high());
        }
        let (rest, line) = (target.rest.over(run, ring)?, (Curve::Line(direction.clone()), 16));
        let monic = target.over(run, ring)?;
        let mut surveyor = Surveyor::new(run, ring, target.names);
        let section = surveyor.curve(run, &*monic, &start, line.clone())?.remove(0);
        lead = section
            .denominator
            .to_dense(field)
            .filter(|_| section.shift == 0)
            .ok_or(Setback::Unlucky)?;
        frame.degrees = [section.numerator.degree() as usize, lead.len() - 1];
        if class.is_whole() && lead.len() > 1 {
            let whole = Shape::of(&surveyor.curve(run, &*rest, &start, line)?[0]);
            let is_cheaper = whole.shift == 0
                && whole.lengths.denominator == 1
                && whole.lengths.numerator <= frame.lines();
            frame.whole_degree = is_cheaper.then(|| whole.lengths.numerator - 1);
        }
    }
    if frame.lines() > HIGHEST_DEGREE || frame.lines() * class.shape.points() > MOST_PLANE_PROBES {
        return Err(too_high());
    }
    frame.movers = movers.iter().copied().filter(|_| frame.degrees != [0; 2]).collect();
    let singles: Vec<_> = (0..anchor.pieces.len()).map(|piece| vec![piece]).collect();
    if frame.movers.is_empty() || singles.len() == 1 {
        let pieces = anchor.pieces(ring, &target.on_line(run, ring, &anchor.point)?.0)?;
        let member = |(pieces, own): (_, Dense<F>)| Member {
            pieces,
            degree: own.len() - 1,
            degrees: frame.degrees,
        };
        let members = singles.into_iter().zip(pieces).map(member).collect();
        return Ok((frame, members));
    }

    let planes =
        Planes::new(run, ring, &frame, &Vec::from_iter(singles.iter().map(Vec::as_slice)))?;
    let end: Vec<_> = start.iter().zip(&direction).map(|(a, b)| field.add(a, b)).collect();
    let is_finite = matches!(work.home, Home::Finite(..));
    for doubling in 0..if is_finite { DOUBLINGS } else { 1 } {
        let precision = (frame.degrees[0] + frame.degrees[1] + 3) << doubling;
        let lifted = planes.lift(&Lockstep { ring, lanes: 1 }, &single::<F>(&end), precision)?;
        let by_order = |piece: &Vec<Vec<Row<F>>>| {
            transposed(piece.iter().map(|rows| lane::<F>(rows, 0)).collect())
        };
        let pieces = lifted.iter().map(by_order).collect();
        let plane = Plane { ring, pieces, lead: &lead, degrees: frame.degrees, precision };
        let groups = if is_finite { plane.groups(run) } else { Some(singles.clone()) };
        if let Some(members) = groups.and_then(|groups| plane.members(run, groups)) {
            drop(planes);
            return Ok((frame, members));
        }
    }
    Err(Setback::Unlucky)
}

struct Plane<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    /// For each piece and each power of s, a polynomial in t.
    pieces: Vec<Vec<Dense<F>>>,
    lead: &'a Dense<F>,
    degrees: [usize; 2],
    precision: usize,
}

impl<F: FiniteField> Plane<'_, F> {
    fn series(&self, piece: usize, t: &F::Elem) -> Dense<F> {
        self.pieces[piece].iter().map(|polynomial| self.ring.value(polynomial, t)).collect()
    }

    fn multiply(&self, a: &[F::Elem], b: &[F::Elem]) -> Dense<F> {
        self.ring.multiply_range(a, b, 0..self.precision)
    }

    /// The product of these pieces and the leading coefficient.
    fn cleared(&self, pieces: impl Iterator<Item = usize>, t: &F::Elem) -> Dense<F> {
        pieces.fold(self.lead.clone(), |all, piece| self.multiply(&all, &self.series(piece, t)))
    }

    /// The pieces that no solution tells apart. Every true factor is a union of such groups.
    fn groups(&self, run: &mut Run) -> Option<Vec<Vec<usize>>> {
        let (ring, field, count) = (self.ring, &self.ring.field, self.pieces.len());
        let (excess, mut equations) = (self.degrees[0] + 1..self.precision, Vec::new());
        let mut echelon = Echelon::new(field, Vec::new(), count, ring.monitor);
        // Further values of t are tried for as long as they tell something new.
        loop {
            let t = field.random_unit(&mut run.random);
            let whole = self.cleared(0..count, &t);
            let terms = |piece: usize| {
                let slope = |own: &Dense<F>| ring.value(&ring.derivative(own), &t);
                let slopes: Dense<F> = self.pieces[piece].iter().map(slope).collect();
                let series = Some(self.series(piece, &t)).filter(|own| !field.is_zero(&own[0]))?;
                let ratio = self.multiply(&slopes, &ring.invert_series(&series, self.precision));
                Some(ring.multiply_range(&whole, &ratio, excess.clone()))
            };
            equations.extend(transposed((0..count).map(terms).collect::<Option<_>>()?));
            let rank = echelon.rank();
            echelon = Echelon::new(field, equations, count, ring.monitor);
            if echelon.rank() == rank || echelon.rank() + 1 >= count {
                break;
            }
            equations = echelon.rows[..echelon.rank()].to_vec();
        }
        let solution = |free: usize| {
            let mut solution = echelon.combination(field, count, free);
            slices::scale(field, &mut solution, &field.small(-1));
            solution[free] = field.one();
            solution
        };
        let free = (0..count).filter(|piece| !echelon.pivots.contains(piece));
        let mut groups = IndexMap::<_, Vec<usize>>::new();
        for (piece, key) in transposed(free.map(solution).collect()).into_iter().enumerate() {
            groups.entry(key).or_default().push(piece);
        }
        (groups.len() + echelon.rank() == count).then(|| groups.into_values().collect())
    }

    /// The groups with their degrees, if each is a factor: then these add up to the class's.
    fn members(&self, run: &mut Run, groups: Vec<Vec<usize>>) -> Option<Vec<Member>> {
        let (ring, t) = (self.ring, self.ring.field.random_unit(&mut run.random));
        let member = |pieces: Vec<usize>| {
            let cleared = ring.trimmed(self.cleared(pieces.iter().copied(), &t));
            let common = ring.gcd(&cleared, self.lead).len();
            let degree = pieces.iter().map(|&piece| self.pieces[piece][0].len() - 1).sum();
            Some(Member {
                pieces,
                degree,
                degrees: [cleared.len().checked_sub(common)?, self.lead.len() - common],
            })
        };
        let members = groups.into_iter().map(member).collect::<Option<Vec<_>>>()?;
        let totals =
            [0, 1].map(|index| members.iter().map(|own| own.degrees[index]).sum::<usize>());
        (totals == self.degrees).then_some(members)
    }
}
