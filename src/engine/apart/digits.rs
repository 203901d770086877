//! The numerator of one partial fraction, as a box.
//!
//! On a line along the variable, let the box be `N/(P^m Q)`, where the pole P does not divide Q. Its
//! fractions at P add up to `R/P^m`, with `R = N/Q` modulo `P^m`. So if R is written in base P, its
//! digit at the place `m - k` is the numerator over `P^k`.

use crate::engine::factor::boxes::curve::Curve;
use crate::engine::factor::boxes::lanewise::{Batched, Effort, Lanewise};
use crate::engine::factor::boxes::slicer::{Shape, Slicer};
use crate::engine::factor::boxes::{BlackBox, Probed, SPECIAL, Sample};
use crate::engine::factor::polynomials::degree_in;
use crate::engine::methods::polynomial::explicit::{Explicit, PowerCache};
use crate::engine::run::domain::Probing;
use crate::engine::run::error::Attempt;
use crate::engine::run::state::Run;
use crate::field::FiniteField;
use crate::poly::Polynomial;
use crate::poly::dense::Ring;
use crate::poly::dense::lockstep::{Lockstep, Row, Rows};
use crate::poly::side::Sides;

/// An irreducible factor of the denominator.
pub struct Pole {
    /// Those along the axis, from the constant up.
    coefficients: Vec<Polynomial>,
    pub power: u64,
}

impl Pole {
    /// For a factor that has this negative power in the box.
    pub fn new(factor: &Polynomial, power: i64, axis: usize) -> Self {
        let mut by_exponent = factor.split(&[Some(axis)]);
        let mut coefficients = Vec::new();
        for exponent in 0..=degree_in(factor, axis) {
            let zero = || Polynomial::new(factor.layout().clone());
            coefficients.push(by_exponent.remove(&[exponent][..]).unwrap_or_else(zero));
        }
        Self { coefficients, power: power.unsigned_abs() }
    }
}

#[derive(Clone, Copy)]
pub enum Summand {
    PolynomialPart,
    /// The fraction over this power of the pole with this index.
    Fraction {
        pole: usize,
        power: u64,
    },
}

/// The numerator of one summand. A value costs the probes of one line.
pub struct DigitBox<'a, F: FiniteField> {
    /// The box times its poles, which has `length` coefficients along the axis.
    pub numerator: &'a dyn BlackBox<F>,
    pub axis: usize,
    pub length: usize,
    pub poles: &'a [Pole],
    pub summand: Summand,
}

impl<F: FiniteField> BlackBox<F> for DigitBox<'_, F> {
    fn over<'r>(&'r self, run: &mut Run, ring: &'r Probing<F>) -> Attempt<Box<dyn Sample<F> + 'r>> {
        let shape = Shape { shift: 0, lengths: Sides::new(self.length, 1) };
        let slicer = Slicer::new(run, ring, Curve::Axis(self.axis), vec![shape])?;
        let mut pole_coefficients = Vec::with_capacity(self.poles.len());
        for pole in self.poles {
            let mut coefficients = Vec::with_capacity(pole.coefficients.len());
            for coefficient in &pole.coefficients {
                coefficients.push(Explicit::new(ring, coefficient)?);
            }
            pole_coefficients.push(coefficients);
        }
        let numerator = self.numerator.over(run, ring)?;
        let lanes = DigitLanes { ring, digit: self, numerator, slicer, pole_coefficients };
        Ok(Batched::boxed(run, &ring.field, lanes))
    }
}

struct DigitLanes<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    digit: &'a DigitBox<'a, F>,
    numerator: Box<dyn Sample<F> + 'a>,
    slicer: Slicer<F>,
    pole_coefficients: Vec<Vec<Explicit<F>>>,
}

impl<F: FiniteField> Lanewise<F> for DigitLanes<'_, F> {
    fn output_count(&self) -> usize {
        1
    }

    fn effort(&self) -> Effort {
        let probes = self.slicer.probes();
        let algebra = 16.0 * (self.digit.poles.len() + probes) as f64;
        Effort { probes, cost_of_a_probe: self.numerator.cost() + algebra }
    }

    fn values(&self, columns: &[Row<F>], lanes: usize) -> Probed<F> {
        let lockstep = Lockstep { ring: self.ring, lanes };
        let numerator =
            self.slicer.slices(&lockstep, &*self.numerator, columns)?.remove(0).numerator;
        let mut points = PowerCache::new(self.ring, columns, 0, lanes);
        let mut poles = Vec::with_capacity(self.digit.poles.len());
        for (pole, coefficients) in self.digit.poles.iter().zip(&self.pole_coefficients) {
            let base = coefficients.iter().map(|coefficient| coefficient.at(&mut points)).collect();
            poles.push(PoleOnLines { base, power: pole.power });
        }
        let digit = match self.digit.summand {
            Summand::PolynomialPart => polynomial_part(&lockstep, numerator, &poles),
            Summand::Fraction { pole, power } => digit(&lockstep, &numerator, &poles, pole, power),
        };
        Ok(vec![lockstep.at(&digit.ok_or(SPECIAL)?, &columns[self.digit.axis])])
    }
}

/// A power of a pole, on one line to a lane.
struct PoleOnLines<F: FiniteField> {
    base: Rows<F>,
    power: u64,
}

fn polynomial_part<F: FiniteField>(
    lockstep: &Lockstep<F>,
    numerator: Rows<F>,
    poles: &[PoleOnLines<F>],
) -> Option<Rows<F>> {
    let (quotient, _) = lockstep.divide(numerator, &product(lockstep, poles))?;
    Some(quotient)
}

/// The numerator over this power of the pole with this index. `None` on a special line.
fn digit<F: FiniteField>(
    lockstep: &Lockstep<F>,
    numerator: &Rows<F>,
    poles: &[PoleOnLines<F>],
    index: usize,
    power: u64,
) -> Option<Rows<F>> {
    let pole = &poles[index];
    let modulus = lockstep.monic(product(lockstep, std::slice::from_ref(pole)))?;
    let mut others = vec![lockstep.row(lockstep.ring.field.one())];
    for other in poles[..index].iter().chain(&poles[index + 1..]) {
        for _ in 0..other.power {
            (_, others) = lockstep.divide(lockstep.multiply(&others, &other.base), &modulus)?;
        }
    }
    // If Q is c/u modulo P^m for a constant c, its inverse is u/c.
    let [constant, cofactor] = lockstep.fraction(others, modulus.clone(), 1)?;
    let inverse = lockstep.scaled(cofactor, &lockstep.inverse(constant.first()?)?);
    let (_, mut digits) = lockstep.divide(lockstep.multiply(numerator, &inverse), &modulus)?;
    for _ in power..pole.power {
        (digits, _) = lockstep.divide(digits, &pole.base)?;
    }
    let (_, lowest_digit) = lockstep.divide(digits, &pole.base)?;
    Some(lowest_digit)
}

fn product<F: FiniteField>(lockstep: &Lockstep<F>, poles: &[PoleOnLines<F>]) -> Rows<F> {
    let mut product = vec![lockstep.row(lockstep.ring.field.one())];
    for pole in poles {
        for _ in 0..pole.power {
            product = lockstep.multiply(&product, &pole.base);
        }
    }
    product
}
