//! A job over a finite field, done over Q and then reduced where that is valid and cheaper.
//!
//! It is valid for a box with rational constants that divides only by monomials. A term is about
//! ten times cheaper over Q, but a result may have far more terms there, as `(x + y)^(7^9)` has. So
//! the two fields take turns, with growing budgets.

use super::budgets::FIELD_TURNS;
use crate::blackbox::bounds::size::Size;
use crate::blackbox::bounds::spans::spans;
use crate::blackbox::program::Program;
use crate::engine::run::budget::{Budget, Budgeted, MayOverrun};
use crate::engine::run::request::Options;
use crate::engine::run::state::Run;
use crate::field::ground::Ground;

/// Coefficients of this many bits halve the budget over Q, since they take more primes.
const EXPENSIVE_BITS: f64 = 1024.0;
/// With more than these, the primes may cost more than an extension does.
const MOST_BITS: f64 = 4096.0;

/// A job that can be done in the user's finite field, or over Q.
pub trait Reducible {
    type Found;
    type Stop: MayOverrun;

    /// What `explain` says when the budget in the field is spent, as in "There are" so many terms.
    const SUBJECT: &str;

    /// An estimate from above, for the box over Q.
    fn coefficient_bits(&self) -> f64;

    fn in_the_field(&self, run: &mut Run) -> Result<Self::Found, Self::Stop>;

    /// The same job on `lifted`, which is its program over Q. `None` if it fails there.
    fn over_rationals(
        &self,
        run: &mut Run,
        lifted: &Program,
    ) -> Result<Option<Self::Found>, Self::Stop>;

    /// The answer in the field from that over Q. `None` if it does not reduce to one.
    fn reduce(&self, run: &mut Run, found: Self::Found) -> Result<Option<Self::Found>, Self::Stop>;
}

/// Whether the box over its finite field is the reduction of the same box over Q.
pub fn is_valid(run: &Run, program: &Program) -> bool {
    matches!(program.ground, Ground::Finite(_))
        && !program.uses_generator()
        && spans(program, run.monitor).is_some()
}

/// A bound on the degree of the outputs plus the bits of their coefficients.
pub fn weight(program: &Program) -> f64 {
    Size::of_program(program).0.numerator.0.exp2()
}

/// Does the job in whichever field turns out cheaper. The program must be [valid](is_valid).
pub fn take_turns<Job: Reducible>(
    run: &mut Run,
    program: &Program,
    job: &Job,
) -> Result<Job::Found, Job::Stop> {
    let coefficient_bits = job.coefficient_bits();
    if coefficient_bits > MOST_BITS {
        return job.in_the_field(run);
    }
    let cost_of_a_term = 1.0 + coefficient_bits / EXPENSIVE_BITS;
    let mut lifted = program.clone();
    lifted.ground = Ground::Rationals;
    for turn in FIELD_TURNS {
        let budget = Budget::Terms(turn.in_the_field);
        if let Budgeted::Finished(found) = run.within(budget, |run| job.in_the_field(run))? {
            return Ok(found);
        }
        run.step("auto", || {
            format!(
                "{} more than {} terms. Probes are cheaper over Q, so that is tried, to be reduced.",
                Job::SUBJECT,
                turn.in_the_field
            )
        });
        // The user's bounds are on the reduced result, so they do not hold over Q.
        let options =
            Options { max_terms: u64::MAX, explain: run.options.explain, ..Options::default() };
        let budget = Budget::Terms((turn.over_rationals as f64 / cost_of_a_term) as u64);
        let over_rationals = run.with_options(options, |run| {
            run.within(budget, |run| job.over_rationals(run, &lifted))
        })?;
        if let Budgeted::Finished(Some(found)) = over_rationals
            && let Some(reduced) = job.reduce(run, found)?
        {
            return Ok(reduced);
        }
    }
    job.in_the_field(run)
}
