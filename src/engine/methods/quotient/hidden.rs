//! Quotients of which only the values are known, at few probes.
//!
//! Linear factors in one variable show in the survey as small rational roots, and are divided out
//! first. `zippel`'s stages then find both sides at once, and later primes reuse their support.

use std::sync::Arc;

use num_rational::BigRational;

use crate::blackbox::graph::BuildError;
use crate::blackbox::node::{NodeId, Place};
use crate::blackbox::probe::{Probe, ProbeError, Progression, Values};
use crate::blackbox::program::Program;
use crate::engine::check;
use crate::engine::methods::polynomial::resample;
use crate::engine::methods::polynomial::residual::subtract_along;
use crate::engine::methods::{expand, polynomial, quotient, zippel};
use crate::engine::run::domain::{Domain, Image, Probing, Target};
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::engine::survey::axes::Survey;
use crate::engine::survey::section::Section;
use crate::field::{Field, FiniteField, lift, slices};
use crate::poly::lacunary::Lacunary;
use crate::poly::{Polynomial, Quotient};

/// A root counts as rational if its fraction leaves this many bits of the prime unused.
const ROOT_MARGIN: u64 = 24;
/// No roots are sought in a section of higher degree.
const HIGHEST_DEGREE: u64 = 1 << 12;

/// `(variable - root)^exponent`
struct Factor {
    variable: usize,
    root: BigRational,
    exponent: i64,
}

pub fn rinterp<D: Domain>(
    run: &mut Run,
    domain: &D,
    mut survey: Survey<D::Field>,
    program: &Program,
    mut axes: Vec<Vec<Section<D::Field>>>,
) -> Attempt<Vec<Quotient>> {
    let ring = survey.ring;
    let mut factors: Vec<Vec<Factor>> = program.outputs().iter().map(|_| Vec::new()).collect();
    // Modulo every Fourier prime a root such as 2^30 passes for a short fraction that it is not.
    // The next prime exposes that, and the second attempt leaves the factors in.
    let searched = if run.has_retried { 0 } else { axes.len() };
    for (variable, sections) in axes[..searched].iter_mut().enumerate() {
        for (section, factors) in sections.iter_mut().zip(&mut factors) {
            for (side, sign) in [(&mut section.numerator, 1), (&mut section.denominator, -1)] {
                let roots = divide_out_roots(run, ring, side, &survey.base[variable]);
                factors.extend(roots.into_iter().map(|(root, count)| Factor {
                    variable,
                    root,
                    exponent: sign * count,
                }));
            }
        }
    }
    // Along the other axes a factor is a constant, which their sections must lose too.
    for (output, factors) in factors.iter().enumerate() {
        for Factor { variable, root, exponent } in factors {
            let value = ring
                .field
                .fraction(root)
                .map(|root| ring.field.sub(&survey.base[*variable], &root));
            let inverse =
                value.and_then(|value| ring.field.inverse(&value)).ok_or(Setback::Unlucky)?;
            let scale = ring.field.signed_power(&inverse, *exponent);
            for (_, sections) in axes.iter_mut().enumerate().filter(|pair| pair.0 != *variable) {
                sections[output].numerator.scale(&ring.field, &scale);
            }
        }
    }
    let all: Vec<_> = factors.iter().flatten().collect();
    run.step("lines", || {
        format!(
            "The sections show {} linear factors in one variable, which are divided out.",
            all.len()
        )
    });
    run.table(all.len(), |index| {
        let Factor { variable, root, exponent } = all[index];
        format!("({} - {root})^{exponent}", program.variables()[*variable]).replace("- -", "+ ")
    });
    let reduced = without_factors(program, &factors)?;
    // A factor's removal may add terms, and the user's bounds are on the whole.
    let bound = if all.is_empty() { run.options.terms } else { run.options.terms.take() };
    let found = (ring.evaluator(run, &reduced))
        .and_then(|evaluator| zippel::find_terms(run, &mut survey, &evaluator, &axes))
        .and_then(|pairs| {
            domain.lift(
                run,
                ring,
                pairs.into_iter().flatten().collect(),
                &Sides { domain, program: &reduced },
            )
        });
    run.options.terms = bound;
    if all.is_empty() {
        return found;
    }
    let sides = whole_sides(program, found?, &factors).map_err(|_| Setback::Unlucky)?;
    let sides = run.silently(|run| match expand::unchecked(run, &sides)? {
        Some(expanded) => Ok(expanded),
        None => polynomial::interp(run, domain, &sides),
    })?;
    let quotients = quotient::pair_up(domain, sides);
    check::confirm_quotients(run, program, &quotients)?.then_some(quotients).ok_or(Setback::Unlucky)
}

/// The program of each numerator and denominator, with the factors put back.
fn whole_sides(
    program: &Program,
    cores: Vec<Quotient>,
    factors: &[Vec<Factor>],
) -> Result<Program, BuildError> {
    let (mut graph, variables, place) =
        (program.graph.clone(), program.variable_nodes(), Place::default());
    let (generator, mut outputs) = (graph.generator(), Vec::new());
    for (core, factors) in cores.into_iter().zip(factors) {
        let mut sides = [Vec::new(), Vec::new()];
        // Integers multiply out faster than fractions, so a root's denominator goes to both sides.
        for Factor { variable, root, exponent } in factors {
            let [above, below] =
                [root.numer(), root.denom()].map(|part| graph.constant(part.clone().into()));
            let (below, own) = (below?, usize::from(*exponent < 0));
            let scaled = graph.product(vec![below, variables[*variable]])?;
            let linear = graph.difference(scaled, above?)?;
            sides[own].push(graph.power(linear, &exponent.abs().into(), place)?);
            sides[1 - own].push(graph.power(below, &exponent.abs().into(), place)?);
        }
        for (mut parts, core) in sides.into_iter().zip([core.numerator, core.denominator]) {
            parts.push(graph.algebraic_polynomial(
                Arc::new(core),
                generator,
                variables.clone(),
                place,
            )?);
            outputs.push(graph.product(parts)?);
        }
    }
    Ok(program.derive(graph, outputs))
}

/// The program of each output over its factors.
fn without_factors(program: &Program, factors: &[Vec<Factor>]) -> Attempt<Program> {
    let (mut graph, variables) = (program.graph.clone(), program.variable_nodes());
    let product = |(&node, factors): (&NodeId, &Vec<Factor>)| {
        let mut parts = vec![node];
        for factor in factors {
            let root = graph.constant(factor.root.clone())?;
            let linear = graph.difference(variables[factor.variable], root)?;
            parts.push(graph.power(linear, &(-factor.exponent).into(), Place::default())?);
        }
        graph.product(parts)
    };
    let outputs = program.outputs().iter().zip(factors).map(product).collect::<Result<_, _>>();
    Ok(program.derive(graph, outputs.map_err(|_| Setback::Unlucky)?))
}

/// Divides a side of a section by its factors `x - root`, where x is `base` times the section's
/// variable, and returns the roots with their multiplicities.
fn divide_out_roots<F: FiniteField>(
    run: &mut Run,
    ring: &Probing<F>,
    side: &mut Lacunary<F::Elem>,
    base: &F::Elem,
) -> Vec<(BigRational, i64)> {
    let field = &ring.field;
    // Dividing by a factor makes a sparse side dense.
    let is_worth = (1..=HIGHEST_DEGREE).contains(&side.degree())
        && 2 * side.terms().len() as u64 > side.degree();
    let (Some(prime), Some(mut dense)) =
        (field.modulus(), is_worth.then(|| side.to_dense(field)).flatten())
    else {
        return Vec::new();
    };
    let mut roots = Vec::new();
    for root in ring.distinct_roots(&dense, &mut run.random) {
        let residue = field.mul(&root, base);
        let Some(fraction) =
            lift::small_fraction(&field.coordinates(&residue)[0], &prime, ROOT_MARGIN)
        else {
            continue;
        };
        let (linear, mut count) = ([field.neg(&residue), base.clone()], 0);
        while let (quotient, rest) = ring.divide(&dense, &linear)
            && rest.is_empty()
        {
            (dense, count) = (quotient, count + 1);
        }
        roots.push((fraction, count));
    }
    *side = Lacunary::from_dense(field, dense);
    roots
}

struct Sides<'a, D> {
    domain: &'a D,
    program: &'a Program,
}

impl<D: Domain> Target<D::Field> for Sides<'_, D> {
    type Accepted = Vec<Quotient>;

    fn resample(
        &self,
        run: &mut Run,
        ring: &Probing<D::Field>,
        images: &[Image<D::Field>],
    ) -> Attempt<Vec<Vec<<D::Field as Field>::Elem>>> {
        let evaluator = ring.evaluator(run, self.program)?;
        let pairs = run.silently(|run| zippel::resample(run, ring, &evaluator, images))?;
        Ok(pairs.iter().flatten().map(|side| side.coefficients().to_vec()).collect())
    }

    fn is_expensive(&self) -> bool {
        true
    }

    /// Once one side of each output is known, the other is a polynomial box.
    fn resample_rest(
        &self,
        run: &mut Run,
        ring: &Probing<D::Field>,
        images: &[Image<D::Field>],
        known: &[&[Option<<D::Field as Field>::Elem>]],
    ) -> Attempt<Vec<Vec<<D::Field as Field>::Elem>>> {
        let whole = |index: usize| {
            Some((
                index,
                images[index]
                    .with_coefficients(known[index].iter().cloned().collect::<Option<_>>()?),
            ))
        };
        let given =
            (0..images.len()).step_by(2).map(|above| whole(above + 1).or_else(|| whole(above)));
        let Some(given) = given.collect::<Option<Vec<_>>>() else {
            return self.resample(run, ring, images);
        };
        let (supports, parts): (Vec<_>, Vec<_>) =
            given.iter().map(|(index, _)| (images[index ^ 1].clone(), known[index ^ 1])).unzip();
        let others =
            OtherSides { ring, quotients: &ring.evaluator(run, self.program)?, given: &given };
        let found = resample::the_rest(run, ring, &supports, &parts, &others)?;
        let pair = |((index, side), other): (&(usize, Image<D::Field>), _)| {
            let mut pair = [side.coefficients().to_vec(), other];
            pair.rotate_left(index % 2);
            pair
        };
        Ok(given.iter().zip(found).flat_map(pair).collect())
    }

    fn judge(&self, run: &mut Run, guess: Vec<Polynomial>) -> Attempt<Option<Vec<Quotient>>> {
        let quotients = quotient::pair_up(self.domain, guess);
        Ok(check::confirm_quotients(run, self.program, &quotients)?.then_some(quotients))
    }
}

/// For each quotient, the side that is not given.
struct OtherSides<'a, F: FiniteField> {
    ring: &'a Probing<'a, F>,
    quotients: &'a dyn Probe<F>,
    /// A numerator has an even index, and a denominator an odd one.
    given: &'a [(usize, Image<F>)],
}

impl<F: FiniteField> Probe<F> for OtherSides<'_, F> {
    fn output_count(&self) -> usize {
        self.given.len()
    }

    fn cost(&self) -> f64 {
        self.quotients.cost()
    }

    fn along(&self, points: &Progression<F>, count: usize) -> Result<Values<F>, ProbeError> {
        let (field, mut outputs) = (&self.ring.field, self.quotients.along(points, count)?);
        for (values, (index, side)) in outputs.iter_mut().zip(self.given) {
            if index % 2 == 0 {
                slices::invert(field, values).ok_or(ProbeError::Pole(None))?;
            }
            let mut negated = vec![field.zero(); count];
            subtract_along(self.ring, &mut negated, side, points);
            slices::multiply(field, values, &self.ring.negated(&negated));
        }
        Ok(outputs)
    }
}
