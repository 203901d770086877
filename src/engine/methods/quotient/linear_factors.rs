//! Linear factors in one variable of a hidden quotient, which would multiply its terms.
//!
//! Such a factor shows in the section along its axis as a root that is a short fraction. The roots
//! of other factors depend on the random base point, and are short only by chance.

use std::sync::Arc;

use num_rational::BigRational;

use crate::blackbox::graph::BuildError;
use crate::blackbox::node::Place;
use crate::blackbox::program::Program;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::engine::survey::axes::Survey;
use crate::engine::survey::section::Section;
use crate::field::{FiniteField, lift};
use crate::poly::Quotient;
use crate::poly::lacunary::Lacunary;
use crate::poly::side::{Side, Sides};

/// A root counts as rational if its fraction leaves this many bits of the prime unused.
const ROOT_MARGIN: u64 = 24;
/// No roots are sought in a section of higher degree.
const HIGHEST_DEGREE: u64 = 1 << 12;

/// `(variable - root)^exponent`
#[derive(Clone)]
struct LinearFactor {
    variable: usize,
    root: BigRational,
    exponent: i64,
}

pub struct LinearFactors {
    by_output: Vec<Vec<LinearFactor>>,
}

impl LinearFactors {
    pub fn none(program: &Program) -> Self {
        Self { by_output: vec![Vec::new(); program.outputs().len()] }
    }

    pub fn is_empty(&self) -> bool {
        self.by_output.iter().all(Vec::is_empty)
    }

    /// Finds the factors, with no probe, and leaves in `axes` the sections of what remains.
    pub fn divide_out<F: FiniteField>(
        run: &mut Run,
        survey: &Survey<F>,
        program: &Program,
        axes: &mut [Vec<Section<F>>],
    ) -> Attempt<Self> {
        let field = &survey.ring.field;
        let mut found = Self::none(program);
        for (variable, sections) in axes.iter_mut().enumerate() {
            for (section, factors) in sections.iter_mut().zip(&mut found.by_output) {
                for side in Side::BOTH {
                    let base = &survey.base[variable];
                    let roots = divide_out_roots(run, survey.ring, section.side_mut(side), base);
                    for (root, multiplicity) in roots {
                        let exponent = side.sign() * multiplicity;
                        factors.push(LinearFactor { variable, root, exponent });
                    }
                }
            }
        }
        // Along the other axes a factor is a constant, which their sections must lose too.
        for (output, factors) in found.by_output.iter().enumerate() {
            for factor in factors {
                let root = field.fraction(&factor.root).ok_or(Setback::Unlucky)?;
                let at_base = field.sub(&survey.base[factor.variable], &root);
                let inverse = field.inverse(&at_base).ok_or(Setback::Unlucky)?;
                let scale = field.signed_power(&inverse, factor.exponent);
                for (axis, sections) in axes.iter_mut().enumerate() {
                    if axis != factor.variable {
                        sections[output].numerator.scale(field, &scale);
                    }
                }
            }
        }
        Ok(found)
    }

    pub fn explain(&self, run: &mut Run, program: &Program) {
        let all: Vec<_> = self.by_output.iter().flatten().collect();
        let count = all.len();
        run.step("lines", || {
            format!(
                "The sections show {count} linear factors in one variable, which are divided out."
            )
        });
        run.table(count, |index| {
            let LinearFactor { variable, root, exponent } = all[index];
            format!("({} - {root})^{exponent}", program.variables()[*variable]).replace("- -", "+ ")
        });
    }

    /// The program of each output over its factors.
    pub fn removed_from(&self, program: &Program) -> Result<Program, BuildError> {
        let mut graph = program.graph.clone();
        let variables = program.variable_nodes();
        let mut outputs = Vec::new();
        for (&output, factors) in program.outputs().iter().zip(&self.by_output) {
            let mut parts = vec![output];
            for factor in factors {
                let root = graph.constant(factor.root.clone())?;
                let linear = graph.difference(variables[factor.variable], root)?;
                parts.push(graph.power(linear, &(-factor.exponent).into(), Place::default())?);
            }
            outputs.push(graph.product(parts)?);
        }
        Ok(program.derive(graph, outputs))
    }

    /// The program of each numerator and denominator in turn, with the factors put back.
    pub fn restored_to(
        &self,
        program: &Program,
        cofactors: Vec<Quotient>,
    ) -> Result<Program, BuildError> {
        let mut graph = program.graph.clone();
        let variables = program.variable_nodes();
        let place = Place::default();
        let generator = graph.generator();
        let mut outputs = Vec::new();
        for (cofactor, factors) in cofactors.into_iter().zip(&self.by_output) {
            let mut parts = Sides::new(Vec::new(), Vec::new());
            // Integers multiply out faster than fractions, so x - a/b is written (b·x - a)/b.
            for LinearFactor { variable, root, exponent } in factors {
                let above = graph.constant(root.numer().clone().into())?;
                let below = graph.constant(root.denom().clone().into())?;
                let scaled = graph.product(vec![below, variables[*variable]])?;
                let linear = graph.difference(scaled, above)?;
                let side = if *exponent < 0 { Side::Denominator } else { Side::Numerator };
                parts[side].push(graph.power(linear, &exponent.abs().into(), place)?);
                parts[side.other()].push(graph.power(below, &exponent.abs().into(), place)?);
            }
            let sides =
                [(parts.numerator, cofactor.numerator), (parts.denominator, cofactor.denominator)];
            for (mut parts, side) in sides {
                let side = Arc::new(side);
                parts.push(graph.algebraic_polynomial(
                    side,
                    generator,
                    variables.clone(),
                    place,
                )?);
                outputs.push(graph.product(parts)?);
            }
        }
        Ok(program.derive(graph, outputs))
    }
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
    let is_sparse = 2 * side.terms().len() as u64 <= side.degree();
    if is_sparse || !(1..=HIGHEST_DEGREE).contains(&side.degree()) {
        return Vec::new();
    }
    let (Some(prime), Some(mut dense)) = (field.modulus(), side.to_dense(field)) else {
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
        let linear = [field.neg(&residue), base.clone()];
        let mut multiplicity = 0;
        while let (quotient, rest) = ring.divide(&dense, &linear)
            && rest.is_empty()
        {
            dense = quotient;
            multiplicity += 1;
        }
        roots.push((fraction, multiplicity));
    }
    *side = Lacunary::from_dense(field, dense);
    roots
}
