//! A class on one line, the *anchor*, where it is a polynomial in one variable and is factored.
//!
//! In characteristic zero the anchor passes through integers, and the factors are exact. By
//! Hilbert's theorem they are nearly always the restrictions of the true factors, and a class that
//! is irreducible there is so for certain. Over a finite field they are only pieces of those.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};

use super::boxes::{Batched, Lanewise, Probed, SPECIAL, Sample, Subject};
use super::curve::Curve;
use super::exact_line::ExactLine;
use super::interpolate::in_one_variable;
use super::slicer::Slicer;
use super::squarefree::Class;
use super::surveyor::Surveyor;
use super::working_field::{Home, Work};
use crate::engine::check::trials::Trials;
use crate::engine::factor;
use crate::engine::lift::subfield::Subfield;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::site::{Site, constants_degree};
use crate::engine::run::state::{Point, Run};
use crate::field::FiniteField;
use crate::field::galois::with_field;
use crate::field::ground::Galois;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::dense::irreducible::ByDegree;
use crate::poly::dense::lockstep::{Lockstep, Row};
use crate::poly::dense::{Dense, Ring};
use crate::poly::factor::quadratic::{Surds, sieves};
use crate::poly::lacunary::Lacunary;

/// A class of what is left of a box.
#[derive(Clone, Copy)]
pub struct Target<'a, F: FiniteField> {
    pub rest: &'a dyn Subject<F>,
    pub names: &'a [String],
    pub class: Class,
    /// The points that a section along the axis takes.
    pub hint: usize,
}

/// A factor on the anchor.
pub enum Piece<F: FiniteField> {
    Modular(Dense<F>),
    /// The gcd of these polynomials; with none, the whole class.
    Exact(Vec<Surds>),
}

pub struct Anchor<F: FiniteField> {
    pub point: Point,
    pub pieces: Vec<Piece<F>>,
    /// What the pieces are the exact factors of, if it was lifted.
    pub exact_line: Option<ExactLine>,
}

impl<F: FiniteField> Target<'_, F> {
    /// The class's monic product on the line through `point`, and the leading coefficient of the
    /// box's numerator there.
    pub fn on_line(
        &self,
        run: &mut Run,
        ring: &Probing<F>,
        point: &Point,
    ) -> Attempt<(Dense<F>, F::Elem)> {
        let (sample, point) = (self.rest.over(run, ring)?, Trials::located(&ring.field, point));
        let curve = (Curve::Axis(self.class.axis), self.hint);
        let section =
            Surveyor::new(run, ring, self.names).curve(run, &*sample, &point, curve)?.remove(0);
        let lead = section.numerator.terms().last().map(|term| term.1.clone());
        self.class.of(ring, &section).zip(lead).ok_or(Setback::Unlucky)
    }
}

/// The class as a box: its product, over its leading coefficient along the axis.
impl<F: FiniteField> Subject<F> for Target<'_, F> {
    fn over<'r>(&'r self, run: &mut Run, ring: &'r Probing<F>) -> Attempt<Box<dyn Sample<F> + 'r>> {
        let class = self.class;
        let rest = self.rest.over(run, ring)?;
        let slicer = Slicer::new(run, ring, Curve::Axis(class.axis), vec![class.shape])?;
        Ok(Batched::boxed(run, &ring.field, Monic { ring, rest, slicer, class }))
    }
}

struct Monic<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    rest: Box<dyn Sample<F> + 'a>,
    slicer: Slicer<F>,
    class: Class,
}

impl<F: FiniteField> Lanewise<F> for Monic<'_, F> {
    fn output_count(&self) -> usize {
        1
    }

    fn effort(&self) -> (usize, f64) {
        (self.slicer.probes(), self.rest.cost())
    }

    fn values(&self, columns: &[Row<F>], lanes: usize) -> Probed<F> {
        let step = Lockstep { ring: self.ring, lanes };
        let sides = self.slicer.slices(&step, &*self.rest, columns)?.remove(0);
        let product = self.class.of_each(&step, sides).ok_or(SPECIAL)?;
        Ok(vec![step.at(&product, &columns[self.class.axis])])
    }
}

impl<F: FiniteField> Anchor<F> {
    /// An anchor whose integers have so many bits.
    pub fn new(
        run: &mut Run,
        work: &Work<F>,
        target: &Target<F>,
        bits: u64,
        is_irreducible: bool,
    ) -> Attempt<Self> {
        run.monitor.set_stage("factoring on a line");
        let (ring, point) = (&work.ring, work.anchor(run, target.names.len(), bits));
        let product = target.on_line(run, ring, &point)?.0;
        let mut exact_line = None;
        let pieces = match &work.home {
            _ if is_irreducible => vec![Piece::Exact(Vec::new())],
            Home::Finite(galois, subfield) => {
                let factors = within_subfield(run, galois, subfield, &product);
                let factors = factors.unwrap_or_else(|| {
                    ByDegree::new(ring, &product).factors(ring, &mut run.random)
                });
                factors.into_iter().map(Piece::Modular).collect()
            }
            Home::Numbers { radicand, .. } => {
                let image = |field: &F, product| {
                    in_one_variable(1, 0, Lacunary::from_dense(field, product).terms().to_vec())
                };
                let again = |run: &mut Run, ring: &Probing<F>| {
                    Ok(image(&ring.field, target.on_line(run, ring, &point)?.0))
                };
                let exact = work.exact_by(run, image(&ring.field, product), &again)?;
                run.monitor.set_stage("factoring on a line");
                let sieves = sieves(cleared(&exact), *radicand, run.monitor);
                let sieves =
                    sieves.ok_or_else(|| factor::too_high(&target.names[target.class.axis]))?;
                exact_line = Some(ExactLine {
                    point: point.clone(),
                    axis: target.class.axis,
                    radicand: radicand.cloned(),
                    product: exact,
                });
                sieves.into_iter().map(Piece::Exact).collect()
            }
        };
        Ok(Self { point, pieces, exact_line })
    }

    /// The monic pieces over one field, where they make up `product`.
    pub fn pieces(&self, ring: &Probing<F>, product: &Dense<F>) -> Attempt<Vec<Dense<F>>> {
        let (field, root) = (&ring.field, &ring.embedding.generator);
        let image = |sieve: &Surds| {
            let value = |[a, b]: &[BigInt; 2]| {
                field.add(&field.integer(a), &field.mul(&field.integer(b), root))
            };
            ring.monic(sieve.iter().map(value).collect())
        };
        let piece = |piece: &Piece<F>| match piece {
            Piece::Modular(piece) => piece.clone(),
            Piece::Exact(sieves) => sieves
                .iter()
                .map(image)
                .reduce(|a, b| ring.gcd(&a, &b))
                .unwrap_or_else(|| product.clone()),
        };
        let pieces: Vec<_> = self.pieces.iter().map(piece).collect();
        let is_sound =
            pieces.iter().all(|piece| piece.len() > 1) && ring.product(&pieces) == *product;
        is_sound.then_some(pieces).ok_or(Setback::Unlucky)
    }

    /// For a class in one variable, its factors, if each is known as it is.
    pub fn rational_factors(&self, variables: usize, axis: usize) -> Option<Vec<Polynomial>> {
        let factor = |piece: &Piece<F>| {
            let Piece::Exact(sieves) = piece else { return None };
            let [only] = &sieves[..] else { return None };
            let terms = (0..).zip(only).filter(|term| !term.1[0].is_zero());
            Some(in_one_variable(variables, axis, terms.map(|(e, c)| (e, c[0].clone().into()))))
        };
        self.pieces.iter().map(factor).collect()
    }
}

/// A multiple with integer coordinates.
fn cleared(polynomial: &Polynomial) -> Surds {
    let coordinates = || polynomial.coefficients().iter().map(Coefficient::coordinates);
    let multiple = coordinates().flatten().fold(BigInt::one(), |multiple, value| {
        if multiple.is_multiple_of(value.denom()) { multiple } else { multiple.lcm(value.denom()) }
    });
    let mut surds: Surds = vec![Default::default(); polynomial.exponent_range(0).1 as usize + 1];
    for (monomial, values) in polynomial.monomials().zip(coordinates()) {
        let own = &mut surds[polynomial.layout().exponent(monomial, 0) as usize];
        own.iter_mut().zip(values).for_each(|(own, c)| *own = c.numer() * (&multiple / c.denom()));
    }
    surds
}

/// The factors over the user's own field, which is quicker to work in, if it holds the coefficients.
fn within_subfield<F: FiniteField>(
    run: &mut Run,
    galois: &Galois,
    subfield: &Subfield<F>,
    polynomial: &[F::Elem],
) -> Option<Vec<Dense<F>>> {
    let constants =
        polynomial.iter().map(|c| subfield.coefficient(c)).collect::<Option<Vec<_>>>()?;
    let (site, _) = Site::named(galois, constants_degree(galois), run.monitor);
    let factors: Vec<Vec<Coefficient>> = with_field!(&site.field, field => {
        let own = Subfield::new(galois, site.embedding(field), run.monitor);
        let ring = Ring::new(Clone::clone(field), run.monitor);
        let image = constants.iter().map(|c| c.value(field, &own.embedding.generator));
        let factors = ByDegree::new(&ring, &image.collect::<Option<Vec<_>>>()?).factors(&ring, &mut run.random);
        factors.iter().map(|factor| factor.iter().map(|c| own.coefficient(c)).collect()).collect::<Option<_>>()?
    });
    let embedding = &subfield.embedding;
    let value = |c: &Coefficient| c.value(&embedding.field, &embedding.generator);
    factors.iter().map(|factor| factor.iter().map(value).collect()).collect()
}
