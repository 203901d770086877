//! Factoring over Q and reducing, where that is valid and the factors are large.
//!
//! A probe over Q runs on the vector kernels, and one in an extension field costs a hundred times
//! as much. The reduced factors may split further, but they are known term by term by then.

use std::sync::Arc;

use super::claims::polynomial_node;
use super::high_quotient::written_degree;
use super::sample::Given;
use super::search;
use super::work::{Home, Work};
use super::written::{multiplied, narrowed, widened};
use crate::blackbox::bounds::size::Size;
use crate::blackbox::bounds::spans;
use crate::blackbox::program::Program;
use crate::engine::run::request::{EngineError, Options};
use crate::engine::run::state::{Attempt, Run, Setback};
use crate::field::FiniteField;
use crate::field::ground::Ground;
use crate::poly::Polynomial;
use crate::poly::factored::Factored;

/// The limits on the terms in each turn: over the finite field, and then over Q, where the factors
/// may be far larger.
const TURNS: [(u64, u64); 2] = [(1 << 6, 1 << 17), (1 << 12, 1 << 23)];

/// With longer coefficients, the primes may cost more than an extension does.
const MOST_BITS: f64 = 4096.0;

/// A program of one output, by whichever way turns out cheaper.
pub fn factor<F: FiniteField>(
    run: &mut Run,
    work: &Work<F>,
    program: &Program,
) -> Attempt<Factored> {
    let (given, names) = (Given::new(program), program.variables());
    let directly = |run: &mut Run| search::factor(run, work, &given, names);
    let applies = matches!((&work.home, &given), (Home::Finite(..), Given::Program(_)))
        && !program.uses_generator()
        && spans::spans(program, run.monitor).is_some()
        && coefficient_bits(program) <= MOST_BITS;
    for (direct_limit, rational_limit) in TURNS.into_iter().filter(|_| applies) {
        let max_terms = run.options.max_terms.min(direct_limit);
        match under(run, Options { max_terms, ..run.options.clone() }, directly) {
            Err(Setback::Fatal(EngineError::TooManyTerms { .. })) => {}
            other => return other,
        }
        run.step("auto", || {
            format!("A factor has more than {max_terms} terms. Probes are cheaper over Q, so that is tried, to be reduced.")
        });
        let mut lifted = program.clone();
        lifted.ground = Ground::Rationals;
        let options = Options {
            max_terms: rational_limit,
            explain: run.options.explain,
            ..Options::default()
        };
        let over_q = |run: &mut Run| {
            let work = Work::numbers(run, None);
            search::factor(run, &work, &Given::Program(&lifted), names)
        };
        if let Ok(product) = under(run, options, over_q) {
            return split_further(run, work, program, product);
        }
    }
    directly(run)
}

/// An estimate, for the box over Q: a weight counts both the bits and the degree.
fn coefficient_bits(program: &Program) -> f64 {
    Size::of_program(program).0.numerator.0.exp2() - written_degree(program)
}

fn under<T>(run: &mut Run, options: Options, work: impl FnOnce(&mut Run) -> T) -> T {
    let own = std::mem::replace(&mut run.options, options);
    let result = work(run);
    run.options = own;
    result
}

fn split_further<F: FiniteField>(
    run: &mut Run,
    work: &Work<F>,
    program: &Program,
    product: Factored,
) -> Attempt<Factored> {
    let (mut graph, mut units, mut factors) =
        (program.graph.clone(), vec![(product.unit, 1)], Vec::new());
    for (factor, exponent) in product.factors {
        let reduced: Arc<Polynomial> = work.tidied(&factor)?.into();
        let node = polynomial_node(program, &mut graph, &reduced)?;
        let own = narrowed(program, &graph, &[node]);
        let found = search::factor(run, work, &Given::new(&own), own.variables())?;
        let found = widened(found, own.variables(), program.variables());
        units.push((found.unit, exponent));
        for (factor, power) in found.factors {
            factors.push((factor, multiplied(power, exponent)?));
        }
    }
    Ok(Factored { unit: work.product(&units)?, factors })
}
