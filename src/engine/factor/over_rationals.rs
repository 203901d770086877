//! Factoring over Q and reducing, where that is valid and the factors are large.
//!
//! A probe over Q runs on the vector kernels, and one in an extension field costs a hundred times
//! as much. The reduced factors may split further, but they are known term by term by then.

use std::sync::Arc;

use super::boxes::Given;
use super::final_check::polynomial_node;
use super::high_quotient::written_degree;
use super::search;
use super::split::{multiplied, narrowed, widened};
use super::working_field::Work;
use crate::blackbox::program::Program;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::engine::turns::rationals_first::{self, Reducible};
use crate::field::FiniteField;
use crate::poly::Polynomial;
use crate::poly::factored::Factored;

/// A program of one output, by whichever way turns out cheaper.
pub fn factor<F: FiniteField>(
    run: &mut Run,
    work: &Work<F>,
    program: &Program,
) -> Attempt<Factored> {
    let job = Factoring { work, program, given: Given::new(program) };
    // A box that is written out term by term needs no probes to save.
    if matches!(job.given, Given::Program(_)) && rationals_first::is_valid(run, program) {
        return rationals_first::take_turns(run, program, &job);
    }
    job.in_the_field(run)
}

struct Factoring<'a, F: FiniteField> {
    work: &'a Work<'a, F>,
    program: &'a Program,
    given: Given<'a>,
}

impl<F: FiniteField> Reducible for Factoring<'_, F> {
    type Found = Factored;
    type Stop = Setback;

    const SUBJECT: &'static str = "A factor has";

    fn coefficient_bits(&self) -> f64 {
        // A weight counts both the bits and the degree.
        rationals_first::weight(self.program) - written_degree(self.program)
    }

    fn in_the_field(&self, run: &mut Run) -> Attempt<Factored> {
        search::factor(run, self.work, &self.given, self.program.variables())
    }

    fn over_rationals(&self, run: &mut Run, lifted: &Program) -> Attempt<Option<Factored>> {
        let work = Work::numbers(run, None);
        match search::factor(run, &work, &Given::Program(lifted), lifted.variables()) {
            Ok(product) => Ok(Some(product)),
            Err(spent @ Setback::OverBudget(_)) => Err(spent),
            // Whatever is wrong over Q, such as a degree that is too high, may be right modulo p.
            Err(Setback::Unlucky | Setback::Fatal(_)) => Ok(None),
        }
    }

    fn reduce(&self, run: &mut Run, product: Factored) -> Attempt<Option<Factored>> {
        split_further(run, self.work, self.program, product).map(Some)
    }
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
