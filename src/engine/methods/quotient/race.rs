//! The part of a denominator that the program's divisors do not explain.
//!
//! That part, the numerator, and what has cancelled are interpolated side by side from the same
//! lines. Whichever is complete first gives the other two at one probe a value.

use std::sync::Arc;

use super::divisors::{Candidates, Shadow};
use super::lines::{Course, Side, Sides};
use crate::blackbox::graph::Graph;
use crate::blackbox::node::{NodeId, Place};
use crate::blackbox::pointwise::polynomial_at;
use crate::blackbox::probe::{Probe, Progression};
use crate::blackbox::program::Program;
use crate::engine::methods::polynomial::packing::Packing;
use crate::engine::methods::polynomial::{prony, resample, sorted};
use crate::engine::run::domain::{Domain, Image, Probing, Target};
use crate::engine::run::error::{Attempt, EngineError, Setback};
use crate::engine::run::state::Run;
use crate::engine::survey::section::Section;
use crate::field::{Field, FiniteField, slices};
use crate::poly::Polynomial;
use crate::poly::lacunary::{DENSE_LIMIT, Lacunary};
use crate::poly::layout::Span;

/// The highest degree on a line through several variables; the work on it is quadratic in this.
const LINE_DEGREE_LIMIT: usize = 1 << 14;

/// A quotient that no variable divides, whose denominator is not known.
pub struct Remainder<'a, F: FiniteField> {
    pub node: NodeId,
    pub sections: &'a [&'a Section<F>],
    pub denominator: Shadow<F>,
}

impl<F: FiniteField> Remainder<'_, F> {
    /// A new node for the denominator, up to a constant.
    pub fn find_denominator<D: Domain<Field = F>>(
        &self,
        run: &mut Run,
        domain: &D,
        ring: &Probing<F>,
        candidates: &Candidates<F>,
        (program, graph): (&Program, &mut Graph),
    ) -> Attempt<NodeId> {
        let course = self.course(program)?;
        let span = |(section, below): (&&Section<F>, &_)| {
            section.numerator.span().union(Lacunary::span(below))
        };
        let mut spans: Vec<Span> = self.sections.iter().zip(&self.denominator).map(span).collect();
        let (mut outputs, mut sides) = (vec![self.node], vec![Side::Denominator, Side::Numerator]);
        if let Some((factors, degrees)) = candidates.multiple_of(&self.denominator) {
            outputs.push(graph.product(factors).map_err(|_| Setback::Unlucky)?);
            sides.push(Side::Cofactor);
            for (span, degree) in spans.iter_mut().zip(degrees) {
                *span = span.union(Span::covering([0, degree.min(1) as i64, degree as i64]));
            }
        }
        let lines = program.derive(graph.clone(), outputs.clone());
        let boxes = Sides::new(run, ring, &lines, &course, &sides)?;
        let packing = Packing::new(run, ring, spans, &boxes)?;
        let (winner, image) = prony::find_sparsest(run, ring, &packing, &boxes)?;
        let mut image = sorted(&ring.field, &image);
        make_monic(&ring.field, image.coefficients_mut())?;
        let target = Winner { domain, program: &lines, course: &course, side: [sides[winner]] };
        let polynomial = Arc::new(domain.lift(run, ring, vec![image], &target)?);
        let generator = graph.generator();
        let mut build = || {
            let found = graph.algebraic_polynomial(
                polynomial.clone(),
                generator,
                program.variable_nodes(),
                Place::default(),
            )?;
            let (above, below) = match sides[winner] {
                Side::Denominator => return Ok(found),
                Side::Numerator => (found, outputs[0]),
                Side::Cofactor => (outputs[1], found),
            };
            let inverse = graph.inverse(below, Place::default())?;
            graph.product(vec![above, inverse])
        };
        build().map_err(|_| Setback::Unlucky)
    }

    /// Fails if the degree on a line is too high.
    fn course(&self, program: &Program) -> Result<Course, EngineError> {
        let moving = self.denominator.iter().map(|section| section.degree() > 0).collect();
        let mut course = Course { moving, degree: 0 };
        let movers = course.movers();
        let limit = if movers.len() > 1 { LINE_DEGREE_LIMIT } else { DENSE_LIMIT };
        for axis in movers {
            let degree = self.sections[axis].numerator.degree() + self.denominator[axis].degree();
            if degree > limit as u64 {
                let variable = program.variables()[axis].clone();
                return Err(EngineError::CommonFactorOutOfReach { variable, limit });
            }
            course.degree += degree as usize;
        }
        Ok(course)
    }
}

/// Fixes the constant that the lines leave open, in the same way over every field.
fn make_monic<F: FiniteField>(field: &F, coefficients: &mut [F::Elem]) -> Attempt<()> {
    let inverse =
        coefficients.first().and_then(|lead| field.inverse(lead)).ok_or(Setback::Unlucky)?;
    slices::scale(field, coefficients, &inverse);
    Ok(())
}

struct Winner<'a, D> {
    domain: &'a D,
    program: &'a Program,
    course: &'a Course,
    side: [Side; 1],
}

impl<D: Domain> Target<D::Field> for Winner<'_, D> {
    type Accepted = Polynomial;

    fn resample(
        &self,
        run: &mut Run,
        ring: &Probing<D::Field>,
        images: &[Image<D::Field>],
    ) -> Attempt<Vec<Vec<<D::Field as Field>::Elem>>> {
        let boxes = Sides::new(run, ring, self.program, self.course, &self.side)?;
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
        if self.course.movers().len() > 1 {
            return Ok(false);
        }
        Ok(self.resample(run, ring, images)? != self.resample(run, ring, images)?)
    }

    /// The guess must grow from one random point to another as the side does, in a fresh field.
    fn judge(&self, run: &mut Run, mut guess: Vec<Polynomial>) -> Attempt<Option<Polynomial>> {
        let (ring, guess) = (self.domain.probing(run), guess.remove(0));
        let field = &ring.field;
        let [first, ratio] =
            [(); 2].map(|()| field.random_units(&mut run.random, self.course.moving.len()));
        let points = Progression { first, ratio };
        let values =
            Sides::new(run, &ring, self.program, self.course, &self.side)?.along(&points, 2)?;
        let crossed = [0, 1].map(|index| {
            Some(field.mul(
                &polynomial_at(&guess, &ring.embedding, &points.point(field, index))?,
                &values[0][1 - index],
            ))
        });
        Ok((crossed[0].is_some() && crossed[0] == crossed[1]).then_some(guess))
    }
}
