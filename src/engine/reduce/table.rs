//! Many quotients that share their factors, and their final check.

use std::sync::Arc;

use indexmap::IndexSet;
use num_bigint::BigInt;
use num_rational::BigRational;
use rustc_hash::FxBuildHasher;

use crate::base::wire::Wire;
use crate::blackbox::graph::{BuildError, Graph};
use crate::blackbox::node::{NodeId, Place};
use crate::blackbox::program::Program;
use crate::engine::check;
use crate::engine::command::checkpoint::Finished;
use crate::engine::run::error::{Attempt, EngineError, Halt, Setback};
use crate::engine::run::state::Run;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::factored::Factored;

/// Irreducible, each with coprime integer coefficients of which the first is positive.
pub type Factors = Vec<Arc<Polynomial>>;

pub struct Table {
    pub factors: Factors,
    /// For each output, the power of each factor.
    pub powers: Vec<Vec<i64>>,
    pub numerators: Vec<Numerator>,
}

/// What is left of an output without the factors.
pub struct Numerator {
    /// It is not zero.
    pub unit: BigRational,
    /// With coprime integer coefficients, of which the first is positive.
    pub primitive: Polynomial,
}

/// For each list of powers, the product of the factors to those.
pub fn product_nodes<'a>(
    program: &Program,
    graph: &mut Graph,
    factors: &Factors,
    powers: impl Iterator<Item = &'a [i64]>,
) -> Result<Vec<NodeId>, BuildError> {
    let (place, one) = (Place::default(), graph.integer(1));
    let as_node = |factor: &Arc<Polynomial>| {
        graph.algebraic_polynomial(factor.clone(), one, program.variable_nodes(), place)
    };
    let bases: Vec<_> = factors.iter().map(as_node).collect::<Result<_, _>>()?;
    let product = |powers: &[i64]| {
        let present = bases.iter().zip(powers).filter(|pair| *pair.1 != 0);
        let parts = present.map(|(&base, &power)| graph.power(base, &power.into(), place));
        let parts = parts.collect::<Result<_, _>>()?;
        graph.product(parts)
    };
    powers.map(product).collect()
}

/// Some of the outputs as nodes, each over the factors to the given powers.
fn cleared_nodes<'a>(
    (program, graph): (&Program, &mut Graph),
    factors: &Factors,
    outputs: impl IntoIterator<Item = (usize, &'a [i64])>,
) -> Result<Vec<NodeId>, BuildError> {
    let mut distinct = IndexSet::<Vec<i64>, FxBuildHasher>::default();
    let numbered = |(output, powers): (usize, &[i64])| {
        (
            program.outputs()[output],
            distinct.insert_full(powers.iter().map(|power| -power).collect()).0,
        )
    };
    let outputs: Vec<_> = outputs.into_iter().map(numbered).collect();
    let products = product_nodes(program, graph, factors, distinct.iter().map(Vec::as_slice))?;
    outputs.into_iter().map(|(node, index)| graph.product(vec![products[index], node])).collect()
}

/// The program of some of the outputs, each over the factors to the given powers.
pub fn cleared<'a>(
    program: &Program,
    factors: &Factors,
    outputs: impl IntoIterator<Item = (usize, &'a [i64])>,
) -> Attempt<Program> {
    let mut graph = program.graph.clone();
    let nodes = cleared_nodes((program, &mut graph), factors, outputs);
    Ok(program.derive(graph, nodes.map_err(|_| Setback::Unlucky)?))
}

impl Table {
    pub fn is_confirmed(&self, run: &mut Run, program: &Program) -> Result<bool, EngineError> {
        let mut graph = program.graph.clone();
        let mut primitive_parts = || {
            let outputs = self.powers.iter().map(Vec::as_slice).enumerate();
            let nodes = cleared_nodes((program, &mut graph), &self.factors, outputs)?;
            let scaled = |(node, numerator): (NodeId, &Numerator)| {
                let scale = graph.constant(numerator.unit.recip())?;
                graph.product(vec![scale, node])
            };
            nodes.into_iter().zip(&self.numerators).map(scaled).collect::<Result<Vec<_>, _>>()
        };
        let nodes = primitive_parts().map_err(|_| EngineError::CoefficientTooLarge)?;
        let claims: Vec<_> = self.numerators.iter().map(|own| (&own.primitive, None)).collect();
        check::confirm(run, &program.derive(graph, nodes), &claims)
    }

    pub fn admit(&self, run: &Run, program: &Program) -> Result<(), Halt> {
        let numerators = || self.numerators.iter().map(|own| &own.primitive);
        run.enforce_term_limits(numerators().map(Polynomial::len))?;
        numerators().try_for_each(|primitive| run.enforce_limits(program, primitive))
    }

    /// Each output with the small factors of its numerator, the rest of that, and its denominator.
    pub fn into_products(self) -> Vec<Factored> {
        let numbered = self.factors.iter().cloned().zip(1..).collect();
        let order = Factored::collected(Coefficient::Small(1), numbered).factors;
        let product = |(powers, numerator): (&Vec<i64>, Numerator)| {
            let with_sign = |sign: i64| {
                let own =
                    order.iter().map(|(factor, number)| (factor, powers[*number as usize - 1]));
                own.filter(move |own| own.1.signum() == sign).map(|own| (own.0.clone(), own.1))
            };
            let rest = Some(numerator.primitive).filter(|rest| !rest.is_constant());
            let factors = with_sign(1).chain(rest.map(|rest| (Arc::new(rest), 1)));
            Factored {
                unit: numerator.unit.into(),
                factors: factors.chain(with_sign(-1)).collect(),
            }
        };
        self.powers.iter().zip(self.numerators).map(product).collect()
    }
}

impl Finished for Table {
    const COMMAND: &str = "reduce";

    fn confirm(&self, run: &mut Run, program: &Program) -> Result<Option<bool>, Halt> {
        self.admit(run, program)?;
        Ok(Some(self.is_confirmed(run, program)?))
    }
}

impl Wire for Table {
    fn put(&self, out: &mut Vec<u8>) {
        self.factors.len().put(out);
        self.factors.iter().for_each(|factor| factor.put(out));
        self.powers.put(out);
        for Numerator { unit, primitive } in &self.numerators {
            unit.put(out);
            primitive.put(out);
        }
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        let factors = Vec::take(input)?.into_iter().map(Arc::new).collect();
        let powers: Vec<Vec<i64>> = Wire::take(input)?;
        let numerator = |_| {
            let unit = BigRational::take(input).filter(|unit| *unit.numer() != BigInt::ZERO)?;
            Some(Numerator { unit, primitive: Wire::take(input)? })
        };
        let numerators = powers.iter().map(numerator).collect::<Option<_>>()?;
        Some(Self { factors, powers, numerators })
    }
}
