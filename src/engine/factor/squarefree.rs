//! Squarefree decomposition along the axes.
//!
//! A *class* is the product of those factors of one side that hold one variable and have one power.
//! Gcds alone cut it out of any section along that variable's axis. For if f is the product of the
//! `g_k^k`, then `f'/f` is the sum of the `k g_k'/g_k`. Written as `w/d` in lowest terms, it gives
//! `g_k = gcd(d, w - k d')`, as in Yun's algorithm.
//!
//! In characteristic p, powers are told apart only modulo p, and a factor that is a polynomial in
//! the variable's p-th power is in no class on that axis. It has one on another, unless the whole
//! side is a p-th power, whose root is then taken first.

use num_traits::ToPrimitive;

use super::boxes::curve::Curve;
use super::boxes::lanewise::{Batched, Effort, Lanewise};
use super::boxes::slicer::{Shape, Slicer};
use super::boxes::surveyor::Surveyor;
use super::boxes::{BlackBox, Probed, SPECIAL, Sample};
use crate::engine::check::trials::Trials;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::{Point, Run};
use crate::engine::survey::section::Section;
use crate::field::FiniteField;
use crate::poly::dense::lockstep::{Lockstep, Row, Rows};
use crate::poly::dense::{Dense, Ring};
use crate::poly::lacunary::Lacunary;
use crate::poly::side::{Side, Sides};

/// No section that takes more points is written out.
const MOST_POINTS: usize = 1 << 18;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Class {
    pub axis: usize,
    pub side: Side,
    /// The side is this power of a polynomial: one, or a power of the characteristic.
    pub frobenius_power: u64,
    /// The factors' power in that polynomial. `None` if it is squarefree along the axis.
    pub power: Option<i64>,
    pub degree: usize,
    /// That of the whole box along the axis.
    pub shape: Shape,
}

/// The classes of one side, given the box's section along each axis. It takes a gcd for each axis
/// and each power up to the highest.
pub fn classes<F: FiniteField>(ring: &Ring<F>, sections: &[Section<F>], side: Side) -> Vec<Class> {
    let frobenius_power = frobenius_power(&ring.field, sections, side);
    let mut classes = Vec::new();
    for (axis, section) in sections.iter().enumerate() {
        let shape = Shape::of(section);
        if shape.lengths[side] < 2 || shape.points() > MOST_POINTS {
            continue;
        }
        let Some(whole) = monic_root(ring, section.side(side), frobenius_power) else { continue };
        let class = |power, degree| Class { axis, side, frobenius_power, power, degree, shape };
        let derivative = logarithmic_derivative(ring, &whole);
        if derivative.denominator.len() == whole.len() {
            classes.push(class(None, whole.len() - 1));
            continue;
        }
        let mut degree_left = derivative.denominator.len() - 1;
        for power in 1..whole.len() as i64 {
            if degree_left == 0 {
                break;
            }
            let degree = factors_of_power(ring, &derivative, power).len() - 1;
            if degree > 0 {
                classes.push(class(Some(power), degree));
            }
            degree_left = degree_left.saturating_sub(degree);
        }
    }
    classes
}

/// The greatest power of the characteristic that divides every exponent of one side.
fn frobenius_power<F: FiniteField>(field: &F, sections: &[Section<F>], side: Side) -> u64 {
    let Some(prime) = field.characteristic().to_u64() else { return 1 };
    let terms = || sections.iter().flat_map(|section| section.side(side).terms());
    let highest = terms().map(|(exponent, _)| *exponent).max().unwrap_or(0);
    let mut power = 1;
    while prime <= highest / power && terms().all(|(exponent, _)| exponent % (power * prime) == 0) {
        power *= prime;
    }
    power
}

/// The monic polynomial of which a side is this power of the characteristic, if there is one.
fn monic_root<F: FiniteField>(
    ring: &Ring<F>,
    side: &Lacunary<F::Elem>,
    frobenius_power: u64,
) -> Option<Dense<F>> {
    let field = &ring.field;
    if frobenius_power == 1 {
        return Some(ring.monic(side.to_dense(field)?));
    }
    // In a field of q elements c^q = c, so the power q/k undoes the power k. Any field that is
    // probed in has more elements than a section has terms.
    let inverse_power = field.order() / frobenius_power;
    let mut terms = Vec::with_capacity(side.terms().len());
    for (exponent, coefficient) in side.terms() {
        if exponent % frobenius_power != 0 {
            return None;
        }
        terms.push((exponent / frobenius_power, field.big_power(coefficient, &inverse_power)));
    }
    Some(ring.monic(Lacunary::new(terms).to_dense(field)?))
}

/// `f'/f` in lowest terms. Its poles are simple, and their residues are the powers in f.
fn logarithmic_derivative<F: FiniteField>(ring: &Ring<F>, f: &[F::Elem]) -> Sides<Dense<F>> {
    let derivative = ring.trimmed(ring.derivative(f));
    let common = ring.gcd(f, &derivative);
    Sides::new(ring.divide(&derivative, &common).0, ring.divide(f, &common).0)
}

/// The monic product of the factors with this power, given the logarithmic derivative.
fn factors_of_power<F: FiniteField>(
    ring: &Ring<F>,
    Sides { numerator, denominator }: &Sides<Dense<F>>,
    power: i64,
) -> Dense<F> {
    let multiple = ring.multiply(&ring.derivative(denominator), &[ring.field.small(power)]);
    ring.gcd(denominator, &ring.difference(numerator, &multiple))
}

impl Class {
    /// Whether the box has each of its factors once.
    pub fn is_simple(&self) -> bool {
        self.frobenius_power == 1 && self.power.unwrap_or(1) == 1
    }

    /// Whether the box is a squarefree polynomial along the axis, so that the class is all of it.
    pub fn is_whole_section(&self) -> bool {
        self.frobenius_power == 1 && self.power.is_none() && self.shape.lengths.denominator == 1
    }

    /// The class in one section of the box, made monic. `None` if that line is special.
    pub fn in_section<F: FiniteField>(
        &self,
        ring: &Ring<F>,
        section: &Section<F>,
    ) -> Option<Dense<F>> {
        if Shape::of(section) != self.shape {
            return None;
        }
        let whole = monic_root(ring, section.side(self.side), self.frobenius_power)?;
        let product = match self.power {
            Some(power) => factors_of_power(ring, &logarithmic_derivative(ring, &whole), power),
            None if ring.is_squarefree(&whole) => whole,
            None => return None,
        };
        if product.len() == self.degree + 1 { Some(product) } else { None }
    }

    /// The same in one section to a lane.
    pub fn in_lanes<F: FiniteField>(
        &self,
        lockstep: &Lockstep<F>,
        mut sections: Sides<Rows<F>>,
    ) -> Option<Rows<F>> {
        let field = &lockstep.ring.field;
        let mut whole = lockstep.monic(std::mem::take(&mut sections[self.side]))?;
        if self.frobenius_power > 1 {
            let inverse_power = field.order() / self.frobenius_power;
            whole = whole.into_iter().step_by(self.frobenius_power as usize).collect();
            for coefficient in whole.iter_mut().flatten() {
                *coefficient = field.big_power(coefficient, &inverse_power);
            }
        }
        let Some(power) = self.power else { return Some(whole) };
        let derivative = lockstep.derivative(&whole);
        let common = lockstep.gcd(whole.clone(), derivative.clone())?;
        let (denominator, _) = lockstep.divide(whole, &common)?;
        let (numerator, _) = lockstep.divide(derivative, &common)?;
        let difference = lockstep.less(numerator, power, &lockstep.derivative(&denominator));
        let product = lockstep.gcd(denominator, difference)?;
        if product.len() == self.degree + 1 { Some(product) } else { None }
    }
}

/// A class as a box: its product, over its leading coefficient along the axis. A value costs the
/// probes of one line.
#[derive(Clone)]
pub struct ClassBox<'a, F: FiniteField> {
    /// The box that the class is a part of.
    pub remainder: &'a dyn BlackBox<F>,
    pub names: &'a [String],
    pub class: Class,
    /// The points that a section along the axis takes.
    pub expected_points: usize,
}

/// A class on one line along its axis.
pub struct ClassOnLine<F: FiniteField> {
    pub monic: Dense<F>,
    /// That of the numerator of the whole remainder.
    pub leading_coefficient: F::Elem,
}

impl<F: FiniteField> ClassBox<'_, F> {
    pub fn axis_name(&self) -> &str {
        &self.names[self.class.axis]
    }

    pub fn on_line(
        &self,
        run: &mut Run,
        ring: &Probing<F>,
        point: &Point,
    ) -> Attempt<ClassOnLine<F>> {
        let sample = self.remainder.over(run, ring)?;
        let point = Trials::located(&ring.field, point);
        let axis = Curve::Axis(self.class.axis);
        let mut surveyor = Surveyor::new(run, ring, self.names);
        let section = surveyor.curve(run, &*sample, &point, axis, self.expected_points)?.remove(0);
        let monic = self.class.in_section(ring, &section).ok_or(Setback::Unlucky)?;
        let (_, leading) = section.numerator.terms().last().ok_or(Setback::Unlucky)?;
        Ok(ClassOnLine { monic, leading_coefficient: leading.clone() })
    }

    /// Makes ready to find the remainder along the axis through many points at once.
    pub fn lines<'r>(&'r self, run: &mut Run, ring: &'r Probing<F>) -> Attempt<ClassLines<'r, F>> {
        let class = self.class;
        let remainder = self.remainder.over(run, ring)?;
        let slicer = Slicer::new(run, ring, Curve::Axis(class.axis), vec![class.shape])?;
        Ok(ClassLines { ring, remainder, slicer, class })
    }
}

impl<F: FiniteField> BlackBox<F> for ClassBox<'_, F> {
    fn over<'r>(&'r self, run: &mut Run, ring: &'r Probing<F>) -> Attempt<Box<dyn Sample<F> + 'r>> {
        let lines = self.lines(run, ring)?;
        Ok(Batched::boxed(run, &ring.field, lines))
    }
}

pub struct ClassLines<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    remainder: Box<dyn Sample<F> + 'a>,
    slicer: Slicer<F>,
    class: Class,
}

impl<F: FiniteField> ClassLines<'_, F> {
    /// The coefficients of the monic class on the line through each point.
    pub fn monic(&self, lockstep: &Lockstep<F>, columns: &[Row<F>]) -> Probed<F> {
        let sections = self.slicer.slices(lockstep, &*self.remainder, columns)?.remove(0);
        self.class.in_lanes(lockstep, sections).ok_or(SPECIAL)
    }

    /// Those of the whole remainder, which must be a polynomial along the axis.
    pub fn whole(&self, lockstep: &Lockstep<F>, columns: &[Row<F>]) -> Probed<F> {
        Ok(self.slicer.slices(lockstep, &*self.remainder, columns)?.remove(0).numerator)
    }
}

impl<F: FiniteField> Lanewise<F> for ClassLines<'_, F> {
    fn output_count(&self) -> usize {
        1
    }

    fn effort(&self) -> Effort {
        Effort { probes: self.slicer.probes(), cost_of_a_probe: self.remainder.cost() }
    }

    fn values(&self, columns: &[Row<F>], lanes: usize) -> Probed<F> {
        let lockstep = Lockstep { ring: self.ring, lanes };
        Ok(vec![lockstep.at(&self.monic(&lockstep, columns)?, &columns[self.class.axis])])
    }
}
