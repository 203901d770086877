//! The gcd of a box's outputs, up to a constant.
//!
//! Along each axis through a random point, the gcd of the inputs' sections gives the gcd's degree in
//! that variable, and their shifts give its monomial factor. What is left is a constant, a gcd in
//! one variable, one of the inputs, or else is interpolated from a box that `divisor_box` makes.

use super::content::InputSize;
use super::divisor_box::DivisorBox;
use super::sections::{self, monic_gcd};
use crate::blackbox::program::Program;
use crate::engine::check::trials::Trials;
use crate::engine::factor::boxes::curve::Curve;
use crate::engine::factor::boxes::given::Given;
use crate::engine::factor::boxes::scaled::{Multiple, Scaled};
use crate::engine::factor::boxes::surveyor::{Surveyor, expected_points};
use crate::engine::factor::boxes::{BlackBox, Prepared, single};
use crate::engine::factor::interpolate;
use crate::engine::factor::polynomials::{in_one_variable, variable};
use crate::engine::factor::refusals::too_high;
use crate::engine::factor::working_field::{GENERIC_BITS, WorkingField};
use crate::engine::run::domain::Probing;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::{Point, Run};
use crate::engine::survey::section::Section;
use crate::field::FiniteField;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::factor::HIGHEST_DEGREE;
use crate::poly::layout::Span;
use crate::poly::side::Side;

pub struct PrimitiveGcd {
    /// Primitive over Q, and else monic.
    pub divisor: Polynomial,
    pub inputs: InputSize,
}

/// The outputs that are not zero.
struct Inputs<'a, F: FiniteField> {
    whole: &'a dyn BlackBox<F>,
    names: &'a [String],
    base: Point,
    /// Their indices among all the outputs.
    outputs: Vec<usize>,
    /// For every output, its sections along the axes through `base`.
    sections: Vec<Vec<Section<F>>>,
}

/// The gcd of the outputs, which the final check has yet to see.
pub fn find<F: FiniteField>(
    run: &mut Run,
    working: &WorkingField<F>,
    program: &Program,
) -> Attempt<PrimitiveGcd> {
    let ring = &working.ring;
    let names = program.variables();
    let given = Given::new(program);
    let whole = Prepared::new(run, &given, ring)?;
    let base = working.random_point(run, names.len(), GENERIC_BITS);
    let point = Trials::located(&ring.field, &base);
    let values = whole.sample.at(&single::<F>(&point), 1)?;
    let sections = sections::of_polynomials(run, ring, names, &*whole.sample, &point)?;
    let size = InputSize::of(&sections);
    let mut outputs = Vec::from_iter(0..values.len());
    outputs.retain(|&output| !ring.field.is_zero(&values[output][0]));
    if outputs.is_empty() {
        let zero = Polynomial::from_terms(names.len(), Vec::new());
        return Ok(PrimitiveGcd { divisor: zero, inputs: size });
    }

    let inputs = Inputs { whole: &whole, names, base, outputs, sections };
    let mut divisor = working.normalized(inputs.gcd_up_to_a_monomial(run, working)?);
    let mut monomial = Vec::with_capacity(names.len());
    for axis in 0..names.len() {
        let lowest = inputs.along(axis).iter().map(|section| section.shift).min().unwrap_or(0);
        monomial.push(lowest - divisor.exponent_range(axis).0);
    }
    divisor.shift(&monomial);
    Ok(PrimitiveGcd { divisor, inputs: size })
}

impl<'a, F: FiniteField> Inputs<'a, F> {
    fn along(&self, axis: usize) -> Vec<&Section<F>> {
        self.outputs.iter().map(|&output| &self.sections[output][axis]).collect()
    }

    /// Some outputs as a box, each divided by its monomial factor.
    fn without_monomials(&self, outputs: &[usize]) -> Scaled<'a, F> {
        let mut multiples = Vec::with_capacity(outputs.len());
        for &output in outputs {
            let mut powers = Vec::new();
            for (axis, section) in self.sections[output].iter().enumerate() {
                if section.shift != 0 {
                    powers.push((axis, -section.shift));
                }
            }
            multiples.push(Multiple { output, side: Side::Numerator, powers });
        }
        let count = self.names.len();
        let factors = (0..count).map(|axis| variable(count, axis)).collect();
        Scaled { inner: self.whole, factors, outputs: multiples }
    }

    fn gcd_up_to_a_monomial(
        &self,
        run: &mut Run,
        working: &WorkingField<F>,
    ) -> Attempt<Polynomial> {
        let mut spans = Vec::with_capacity(self.names.len());
        let mut variables = Vec::new();
        for (axis, name) in self.names.iter().enumerate() {
            let common =
                monic_gcd(&working.ring, &self.along(axis)).ok_or_else(|| too_high(name))?;
            spans.push(common.span());
            if common.degree() > 0 {
                variables.push(axis);
            }
        }
        explain_variables(run, variables.len());
        match variables[..] {
            [] => return Ok(Polynomial::constant(self.names.len(), Coefficient::Small(1))),
            [axis] => return self.gcd_in_one_variable(run, working, axis),
            _ => {}
        }
        if let Some(output) = self.input_with_degrees(&spans) {
            let input = self.without_monomials(&[output]);
            return Ok(interpolate::polynomials(run, working, &input, spans)?.remove(0));
        }
        let mut high = variables;
        high.retain(|&axis| {
            self.along(axis).iter().any(|input| input.numerator.degree() > HIGHEST_DEGREE as u64)
        });
        let inputs = self.without_monomials(&self.outputs);
        let divisor =
            DivisorBox::new(run, &working.ring, &inputs, self.names, &self.base, &spans, &high)?;
        divisor.interpolate(run, working, spans)
    }

    /// An input that has the gcd's degrees, and so is the gcd.
    fn input_with_degrees(&self, spans: &[Span]) -> Option<usize> {
        self.outputs.iter().copied().find(|&output| {
            let mut pairs = self.sections[output].iter().zip(spans);
            pairs.all(|(section, span)| section.numerator.degree() == span.high as u64)
        })
    }

    /// A gcd that holds only this variable is the gcd of the sections along its axis.
    fn gcd_in_one_variable(
        &self,
        run: &mut Run,
        working: &WorkingField<F>,
        axis: usize,
    ) -> Attempt<Polynomial> {
        let inputs = self.without_monomials(&self.outputs);
        let points = self.along(axis).into_iter().map(expected_points).max().unwrap_or(0);
        let image_over = |run: &mut Run, ring: &Probing<F>| {
            let sample = inputs.over(run, ring)?;
            let point = Trials::located(&ring.field, &self.base);
            let mut surveyor = Surveyor::new(run, ring, self.names);
            let sections = surveyor.curve(run, &*sample, &point, Curve::Axis(axis), points)?;
            let common = monic_gcd(ring, &Vec::from_iter(&sections)).ok_or(Setback::Unlucky)?;
            Ok(in_one_variable(self.names.len(), axis, common.terms()))
        };
        let image = image_over(run, &working.ring)?;
        working.lift_one(run, image, &image_over)
    }
}

fn explain_variables(run: &mut Run, count: usize) {
    run.step("lines", || {
        format!("Along the axes, the gcd is a monomial times a polynomial in {count} variable(s).")
    });
}
