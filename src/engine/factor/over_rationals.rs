//! A box over a finite field is factored over Q and reduced, where that is valid and its factors
//! are large.
//!
//! A probe over Q runs on the vector kernels, and one in an extension field costs a hundred times
//! as much. The reduced factors may split further, but they are known term by term by then.

use std::sync::Arc;

use super::boxes::given::Given;
use super::high_quotient::written_degree;
use super::polynomials::widened;
use super::programs::{narrowed, polynomial_node};
use super::search;
use super::working_field::{Product, WorkingField, collected_terms};
use crate::blackbox::program::Program;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::engine::turns::rationals_first::{self, Reducible};
use crate::field::FiniteField;
use crate::poly::factored::Factored;

/// The factors of a program of one output, in whichever field turns out cheaper.
pub fn factor<F: FiniteField>(
    run: &mut Run,
    working: &WorkingField<F>,
    program: &Program,
) -> Attempt<Factored> {
    let job = Factoring { working, program, given: Given::new(program) };
    // A box that is written out term by term has no probes to save.
    if matches!(job.given, Given::Program(_)) && rationals_first::is_valid(run, program) {
        return rationals_first::take_turns(run, program, &job);
    }
    job.in_the_field(run)
}

struct Factoring<'a, F: FiniteField> {
    working: &'a WorkingField<'a, F>,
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
        search::factor(run, self.working, &self.given, self.program.variables())
    }

    fn over_rationals(&self, run: &mut Run, lifted: &Program) -> Attempt<Option<Factored>> {
        let rationals = WorkingField::for_numbers(run, None);
        match search::factor(run, &rationals, &Given::Program(lifted), lifted.variables()) {
            Ok(product) => Ok(Some(product)),
            Err(spent @ Setback::OverBudget(_)) => Err(spent),
            // Whatever is wrong over Q, such as a degree that is too high, may be right modulo p.
            Err(Setback::Unlucky | Setback::Fatal(_)) => Ok(None),
        }
    }

    /// Reduces each factor over Q, and factors it again.
    fn reduce(&self, run: &mut Run, found: Factored) -> Attempt<Option<Factored>> {
        let Self { working, program, .. } = *self;
        let mut graph = program.graph.clone();
        let mut product = Product { constants: vec![(found.unit, 1)], factors: Vec::new() };
        for (factor, exponent) in found.factors {
            let reduced = Arc::new(collected_terms(&factor, working.galois())?);
            let node = polynomial_node(program, &mut graph, &reduced)?;
            let alone = narrowed(program, &graph, &[node]);
            let factors = search::factor(run, working, &Given::new(&alone), alone.variables())?;
            product
                .multiply(&widened(factors, alone.variables(), program.variables()), exponent)?;
        }
        working.finish(product).map(Some)
    }
}
