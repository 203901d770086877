//! The part of a denominator that the program's divisors do not explain.
//!
//! That part, the numerator, and what has cancelled are interpolated side by side from the same
//! lines. Whichever is complete first gives the other two at one probe a value.

use std::sync::Arc;

use super::divisors::{AlongAxes, Candidates};
use super::lines::{LineBounds, LineBoxes, MULTIPLE, Part, QUOTIENT};
use crate::blackbox::graph::{BuildError, Graph};
use crate::blackbox::node::{NodeId, Place};
use crate::blackbox::pointwise::polynomial_at;
use crate::blackbox::probe::{Probe, Progression};
use crate::blackbox::program::Program;
use crate::engine::methods::polynomial::packing::Packing;
use crate::engine::methods::polynomial::{prony, resample};
use crate::engine::run::domain::{Domain, Image, Probing, Target, sorted};
use crate::engine::run::error::{Attempt, EngineError, Setback};
use crate::engine::run::state::Run;
use crate::engine::survey::section::Section;
use crate::field::{Field, FiniteField, slices};
use crate::poly::Polynomial;
use crate::poly::lacunary::DENSE_LIMIT;
use crate::poly::layout::Span;

/// The highest degree on a line through several variables; the work on it is quadratic in this.
const LINE_DEGREE_LIMIT: usize = 1 << 14;

/// A quotient that no variable divides, whose denominator is not known.
pub struct Unexplained<'a, F: FiniteField> {
    pub node: NodeId,
    /// Those of the whole output, whose numerators are this quotient's too.
    pub sections: &'a [&'a Section<F>],
    pub denominator: AlongAxes<F>,
}

impl<F: FiniteField> Unexplained<'_, F> {
    /// A new node for the denominator, up to a constant.
    pub fn find_denominator<D: Domain<Field = F>>(
        &self,
        run: &mut Run,
        domain: &D,
        ring: &Probing<F>,
        candidates: &Candidates<F>,
        program: &Program,
        graph: &mut Graph,
    ) -> Attempt<NodeId> {
        let bounds = self.line_bounds(program)?;
        // One packing serves all parts, so the spans must cover the exponents of each.
        let mut spans = Vec::new();
        for (section, denominator) in self.sections.iter().zip(&self.denominator) {
            spans.push(section.numerator.span().union(denominator.span()));
        }
        let mut outputs = vec![self.node];
        let mut parts = vec![Part::Denominator, Part::Numerator];
        if let Some(multiple) = candidates.multiple_of(&self.denominator) {
            outputs.push(graph.product(multiple.factors).map_err(|_| Setback::Unlucky)?);
            parts.push(Part::Cofactor);
            for (span, degree) in spans.iter_mut().zip(multiple.degrees) {
                *span = span.union(Span::covering([0, degree.min(1) as i64, degree as i64]));
            }
        }
        let probed = program.derive(graph.clone(), outputs.clone());
        let boxes = LineBoxes::new(run, ring, &probed, &bounds, &parts)?;
        let packing = Packing::new(run, ring, spans, &boxes)?;
        let (winner, image) = prony::find_sparsest(run, ring, &packing, &boxes)?;
        let part = parts[winner];
        let mut image = sorted(&ring.field, &image);
        make_monic(&ring.field, image.coefficients_mut())?;
        let target = Winner { domain, program: &probed, bounds: &bounds, part: [part] };
        let polynomial = domain.lift(run, ring, vec![image], &target)?;
        denominator_from(part, polynomial, &outputs, program, graph).map_err(|_| Setback::Unlucky)
    }

    /// Fails if the degree on a line is too high.
    fn line_bounds(&self, program: &Program) -> Result<LineBounds, EngineError> {
        let moving = self.denominator.iter().map(|section| section.degree() > 0).collect();
        let mut bounds = LineBounds { moving, degree: 0 };
        let moving_variables = bounds.moving_variables();
        let limit = if moving_variables.len() > 1 { LINE_DEGREE_LIMIT } else { DENSE_LIMIT };
        for axis in moving_variables {
            let degree = self.sections[axis].numerator.degree() + self.denominator[axis].degree();
            if degree > limit as u64 {
                let variable = program.variables()[axis].clone();
                return Err(EngineError::CommonFactorOutOfReach { variable, limit });
            }
            bounds.degree += degree as usize;
        }
        Ok(bounds)
    }
}

/// A node for the denominator, given one part and the `outputs` that its lines probed.
fn denominator_from(
    part: Part,
    polynomial: Polynomial,
    outputs: &[NodeId],
    program: &Program,
    graph: &mut Graph,
) -> Result<NodeId, BuildError> {
    let place = Place::default();
    let generator = graph.generator();
    let variables = program.variable_nodes();
    let found = graph.algebraic_polynomial(Arc::new(polynomial), generator, variables, place)?;
    let (dividend, divisor) = match part {
        Part::Denominator => return Ok(found),
        Part::Numerator => (found, outputs[QUOTIENT]),
        Part::Cofactor => (outputs[MULTIPLE], found),
    };
    let inverse = graph.inverse(divisor, place)?;
    graph.product(vec![dividend, inverse])
}

/// Fixes the constant that the lines leave open, in the same way over every field.
fn make_monic<F: FiniteField>(field: &F, coefficients: &mut [F::Elem]) -> Attempt<()> {
    let inverse =
        coefficients.first().and_then(|lead| field.inverse(lead)).ok_or(Setback::Unlucky)?;
    slices::scale(field, coefficients, &inverse);
    Ok(())
}

/// The part that was complete first, while it is lifted.
struct Winner<'a, D> {
    domain: &'a D,
    program: &'a Program,
    bounds: &'a LineBounds,
    part: [Part; 1],
}

impl<D: Domain> Target<D::Field> for Winner<'_, D> {
    type Accepted = Polynomial;

    fn resample(
        &self,
        run: &mut Run,
        ring: &Probing<D::Field>,
        images: &[Image<D::Field>],
    ) -> Attempt<Vec<Vec<<D::Field as Field>::Elem>>> {
        let boxes = LineBoxes::new(run, ring, self.program, self.bounds, &self.part)?;
        let mut coefficients = resample::by_vandermonde(run, ring, images, &boxes)?;
        make_monic(&ring.field, &mut coefficients[0])?;
        Ok(coefficients)
    }

    /// With one moving variable, the denominator is read from a single line. If the first prime hid
    /// another variable in it, each line gives other coefficients.
    fn is_erratic(
        &self,
        run: &mut Run,
        ring: &Probing<D::Field>,
        images: &[Image<D::Field>],
    ) -> Attempt<bool> {
        if self.bounds.moving_variables().len() > 1 {
            return Ok(false);
        }
        Ok(self.resample(run, ring, images)? != self.resample(run, ring, images)?)
    }

    /// The guess must grow from one random point to another as the part does, in a fresh field.
    fn judge(&self, run: &mut Run, mut guess: Vec<Polynomial>) -> Attempt<Option<Polynomial>> {
        let guess = guess.remove(0);
        let ring = self.domain.probing(run);
        let field = &ring.field;
        let first = field.random_units(&mut run.random, self.bounds.moving.len());
        let ratio = field.random_units(&mut run.random, self.bounds.moving.len());
        let points = Progression { first, ratio };
        let boxes = LineBoxes::new(run, &ring, self.program, self.bounds, &self.part)?;
        let values = boxes.along(&points, 2)?.remove(0);
        let guess_at = |index| polynomial_at(&guess, &ring.embedding, &points.point(field, index));
        let (Some(at_first), Some(at_second)) = (guess_at(0), guess_at(1)) else { return Ok(None) };
        // The lines leave a constant open, so only the ratio of two values can be compared.
        if field.mul(&at_first, &values[1]) != field.mul(&at_second, &values[0]) {
            return Ok(None);
        }
        Ok(Some(guess))
    }
}
