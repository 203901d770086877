//! A *class*: the factors of one side that hold one variable and have one power.
//!
//! Their product is squarefree, and gcds alone cut it out of a section. In characteristic p, powers
//! are told apart only modulo p, and a factor that is a polynomial in the variable's p-th power is
//! in no class on that axis. It has one on another, unless the whole side is a p-th power.

use num_traits::ToPrimitive;

use super::slicer::Shape;
use crate::engine::survey::section::Section;
use crate::field::FiniteField;
use crate::poly::dense::lockstep::{Lockstep, Rows};
use crate::poly::dense::{Dense, Ring};
use crate::poly::lacunary::Lacunary;
use crate::poly::side::Side;

/// No section of a higher degree is written out.
const HIGHEST_DEGREE: usize = 1 << 18;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Class {
    pub axis: usize,
    /// Zero for the numerator.
    pub side: usize,
    /// The side is this power of a polynomial: one, or a power of the characteristic.
    pub root: u64,
    /// The factors' power in that polynomial. `None` if it is squarefree along the axis.
    pub power: Option<i64>,
    pub degree: usize,
    /// That of the whole box along the axis.
    pub shape: Shape,
}

/// The classes of one side, given the box's section along each axis.
pub fn classes<F: FiniteField>(ring: &Ring<F>, shadows: &[Section<F>], side: usize) -> Vec<Class> {
    let exponents =
        || shadows.iter().flat_map(|own| own.side(Side::BOTH[side]).terms()).map(|term| term.0);
    let (mut root, highest) = (1, exponents().max().unwrap_or(0));
    if let Some(prime) = ring.field.characteristic().to_u64() {
        while prime <= highest / root && exponents().all(|exponent| exponent % (root * prime) == 0)
        {
            root *= prime;
        }
    }
    let mut classes = Vec::new();
    for (axis, section) in shadows.iter().enumerate() {
        let shape = Shape::of(section);
        if shape.lengths[Side::BOTH[side]] < 2 || shape.points() > HIGHEST_DEGREE {
            continue;
        }
        let Some(whole) = rooted(ring, section.side(Side::BOTH[side]), root) else { continue };
        let class = |power, degree| Class { axis, side, root, power, degree, shape };
        let (distinct, weighted) = without_repeats(ring, &whole);
        if distinct.len() == whole.len() {
            classes.push(class(None, whole.len() - 1));
            continue;
        }
        let mut left = distinct.len() - 1;
        for power in 1..whole.len() as i64 {
            if left == 0 {
                break;
            }
            let degree = with_power(ring, &distinct, &weighted, power).len() - 1;
            classes.extend((degree > 0).then(|| class(Some(power), degree)));
            left = left.saturating_sub(degree);
        }
    }
    classes
}

/// The monic `root`-th root of a side, if it has one.
fn rooted<F: FiniteField>(ring: &Ring<F>, side: &Lacunary<F::Elem>, root: u64) -> Option<Dense<F>> {
    let field = &ring.field;
    if root == 1 {
        return Some(ring.monic(side.to_dense(field)?));
    }
    let undoing = field.order() / root;
    let term = |(exponent, c): &(u64, F::Elem)| {
        (exponent % root == 0).then(|| (exponent / root, field.big_power(c, &undoing)))
    };
    let terms = side.terms().iter().map(term).collect::<Option<_>>()?;
    Some(ring.monic(Lacunary::new(terms).to_dense(field)?))
}

/// The two sides of `f'/f` in lowest terms, the denominator first. Its residues are the powers.
fn without_repeats<F: FiniteField>(ring: &Ring<F>, whole: &[F::Elem]) -> (Dense<F>, Dense<F>) {
    let slope = ring.trimmed(ring.derivative(whole));
    let common = ring.gcd(whole, &slope);
    (ring.divide(whole, &common).0, ring.divide(&slope, &common).0)
}

fn with_power<F: FiniteField>(
    ring: &Ring<F>,
    distinct: &[F::Elem],
    weighted: &[F::Elem],
    power: i64,
) -> Dense<F> {
    let multiple = ring.multiply(&ring.derivative(distinct), &[ring.field.small(power)]);
    ring.gcd(distinct, &ring.difference(weighted, &multiple))
}

impl Class {
    /// Whether its factors are the box's once each.
    pub fn is_simple(&self) -> bool {
        self.root == 1 && self.power.unwrap_or(1) == 1
    }

    /// Whether the box is a squarefree polynomial along the axis.
    pub fn is_whole(&self) -> bool {
        self.root == 1 && self.power.is_none() && self.shape.lengths.denominator == 1
    }

    /// Its monic product on one line. `None` if that line is special.
    pub fn of<F: FiniteField>(&self, ring: &Ring<F>, section: &Section<F>) -> Option<Dense<F>> {
        (Shape::of(section) == self.shape).then_some(())?;
        let whole = rooted(ring, section.side(Side::BOTH[self.side]), self.root)?;
        let product = match self.power {
            None => Some(whole).filter(|whole| ring.is_squarefree(whole))?,
            Some(power) => {
                let (distinct, weighted) = without_repeats(ring, &whole);
                with_power(ring, &distinct, &weighted, power)
            }
        };
        (product.len() == self.degree + 1).then_some(product)
    }

    /// The same on many lines.
    pub fn of_each<F: FiniteField>(
        &self,
        step: &Lockstep<F>,
        sides: [Rows<F>; 2],
    ) -> Option<Rows<F>> {
        let (field, mut whole) = (&step.ring.field, step.monic(sides.into_iter().nth(self.side)?)?);
        if self.root > 1 {
            let undoing = field.order() / self.root;
            whole = whole.into_iter().step_by(self.root as usize).collect();
            whole.iter_mut().flatten().for_each(|c| *c = field.big_power(c, &undoing));
        }
        let Some(power) = self.power else { return Some(whole) };
        let slope = step.derivative(&whole);
        let common = step.gcd(whole.clone(), slope.clone())?;
        let (distinct, weighted) = (step.divide(whole, &common)?.0, step.divide(slope, &common)?.0);
        let others = step.less(weighted, power, &step.derivative(&distinct));
        step.gcd(distinct, others).filter(|product| product.len() == self.degree + 1)
    }
}
