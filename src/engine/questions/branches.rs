//! Questions about a box with square roots of expressions.
//!
//! Each root is a variable of the program, and takes a true root of its radicand at each point. The
//! points lie in GF(p), so in GF(p²) every root exists that holds no other.
//!
//! If no radicand is a square in the roots before it, the roots generate a field, and their signs
//! do not matter. For the roots that may be dependent, every choice of signs is tried, and all must
//! give one answer.

use num_bigint::BigUint;

use super::dependent_roots::dependent_roots;
use super::generic::{Question, answer};
use super::levels::{Level, inner_count, levels};
use crate::base::monitor::Monitor;
use crate::blackbox::pointwise::evaluate_at;
use crate::blackbox::probe::{Embedding, ProbeError};
use crate::blackbox::program::Program;
use crate::engine::check::trials::{CountAs, Trials};
use crate::engine::command::execute::execute;
use crate::engine::run::error::EngineError;
use crate::engine::run::outcome::Outcome;
use crate::engine::run::request::{INNER_ERROR_BITS, Options};
use crate::engine::run::site::Site;
use crate::engine::run::state::Point;
use crate::field::big::BigField;
use crate::field::galois::{AnyField, with_field};
use crate::field::random::Random;
use crate::field::{Field, FiniteField};

/// A root under another exists at every other point, and a sign that matters doubles the work.
const MOST_INNER: usize = 10;
const MOST_DEPENDENT: usize = 10;
/// The limit on points, as a multiple of those that one trial is expected to take.
const MOST_ATTEMPTS: usize = 1 << 10;

/// A program over Q whose outputs end in so many radicands, and then their roots' variables.
pub struct WithRoots<'a> {
    pub program: &'a Program,
    pub root_count: usize,
}

pub struct Findings {
    /// What the question asks for.
    pub indices: Vec<usize>,
    /// Whether a product of the roots may be rational in the rest.
    pub has_dependent_roots: bool,
}

/// What one point shows.
enum Trial {
    /// The answer for each choice of signs.
    Answers(Vec<Vec<usize>>),
    /// A root under which another stands does not exist in GF(p²).
    RootMissing,
    /// The box has a value for some signs only.
    PoleOnSomeBranch,
}

struct Branches<'a> {
    program: &'a Program,
    /// The outputs before the radicands.
    output_count: usize,
    levels: &'a [Level],
    /// The variables of the roots whose signs may matter.
    dependent: Vec<usize>,
    question: Question,
    monitor: &'a Monitor,
}

/// Fails if the answer depends on the signs. A trial costs 2^k evaluations for k dependent roots.
pub fn ask(
    subject: &WithRoots,
    question: Question,
    monitor: &Monitor,
) -> Result<Outcome<Findings>, EngineError> {
    let WithRoots { program, root_count } = *subject;
    let output_count = program.outputs().len() - 2 * root_count;
    let (radicands, symbols) = program.outputs()[output_count..].split_at(root_count);
    let levels = levels(program, radicands, symbols);
    let nested_count: usize = levels.iter().skip(1).map(|level| level.roots.len()).sum();
    if nested_count.max(inner_count(&levels)) > MOST_INNER {
        let message = format!("too many roots stand under other roots: the limit is {MOST_INNER}");
        return Err(EngineError::Failed(message));
    }
    let options = Options { error_bits: INNER_ERROR_BITS, ..Options::default() };
    execute(program, &options, monitor, |run| {
        let dependent = dependent_roots(&levels, program.variables().len(), monitor)?;
        if dependent.len() > MOST_DEPENDENT {
            let message = format!(
                "cannot decide this: the signs of more than {MOST_DEPENDENT} roots may matter"
            );
            return Err(EngineError::Failed(message).into());
        }
        let has_dependent_roots = !dependent.is_empty();
        let branches =
            Branches { program, output_count, levels: &levels, dependent, question, monitor };
        // What is not zero has a norm that is not, with a factor for each choice of all signs.
        let trials = Trials::for_norms(
            program,
            INNER_ERROR_BITS.into(),
            output_count as u64,
            root_count + nested_count,
            levels.len(),
        );
        let mut indices = Vec::new();
        let mut rounds = 0;
        for _ in 0..=MOST_ATTEMPTS << nested_count {
            let try_at = |site: &Site, point: &Point| branches.try_at(site, point);
            match trials.at_a_regular_point(run, CountAs::Probe, try_at)?.1 {
                Trial::Answers(answers) => {
                    question.improve(&mut indices, agreed(question, &answers)?)
                }
                Trial::RootMissing => continue,
                Trial::PoleOnSomeBranch => break,
            }
            rounds += 1;
            if rounds == trials.rounds {
                return Ok(Findings { indices, has_dependent_roots });
            }
        }
        Err(EngineError::DependsOnSign.into())
    })
}

impl Branches<'_> {
    /// Fails if the point is a pole for every choice of signs, so that another is drawn.
    fn try_at(&self, site: &Site, point: &Point) -> Result<Trial, ProbeError> {
        let prime = with_field!(&site.field, field => field.characteristic());
        let extension = quadratic_extension(&prime);
        let branch_count = 1 << self.dependent.len();
        let mut answers = Vec::new();
        let mut poles = Vec::new();
        for signs in 0..branch_count {
            match with_field!(&extension, field => self.answer_on_branch(field, point, signs)) {
                Ok(Some(indices)) => answers.push(indices),
                Ok(None) => {}
                Err(pole) => poles.push(pole),
            }
        }
        if poles.len() == branch_count {
            Err(poles.remove(0))
        } else if !poles.is_empty() {
            Ok(Trial::PoleOnSomeBranch)
        } else if answers.len() < branch_count {
            Ok(Trial::RootMissing)
        } else {
            Ok(Trial::Answers(answers))
        }
    }

    /// Each bit of `signs` negates one of the dependent roots. `None` if a root does not exist.
    fn answer_on_branch<F: FiniteField>(
        &self,
        field: &F,
        point: &Point,
        signs: usize,
    ) -> Result<Option<Vec<usize>>, ProbeError> {
        let embedding = Embedding { field: field.clone(), generator: field.zero() };
        let mut point = Trials::located(field, point);
        for level in self.levels {
            let radicands = evaluate_at(&level.radicands, &embedding, &point, self.monitor)?;
            for (radicand, root) in radicands.into_iter().zip(&level.roots) {
                if field.is_zero(&radicand) {
                    point[root.variable] = radicand;
                    continue;
                }
                // A fixed seed gives every branch the same root to start from.
                let Some(value) = field.square_root(&radicand, &mut Random::new(0)) else {
                    return Ok(None);
                };
                let bit = self.dependent.iter().position(|&variable| variable == root.variable);
                let is_negated = bit.is_some_and(|bit| signs >> bit & 1 == 1);
                point[root.variable] = if is_negated { field.neg(&value) } else { value };
            }
        }
        let values = evaluate_at(self.program, &embedding, &point, self.monitor)?;
        Ok(Some(answer(field, self.question, &values[..self.output_count], self.monitor)))
    }
}

/// The answer that holds for every choice of signs.
fn agreed(question: Question, answers: &[Vec<usize>]) -> Result<Vec<usize>, EngineError> {
    let mut common = answers[0].clone();
    if answers.iter().all(|indices| *indices == common) {
        return Ok(common);
    }
    if matches!(question, Question::AnyNonZero) {
        common.retain(|index| answers.iter().all(|indices| indices.binary_search(index).is_ok()));
        if !common.is_empty() {
            return Ok(common);
        }
    }
    Err(EngineError::DependsOnSign)
}

/// GF(p²), as the root of the least number that is no square adjoined to GF(p).
fn quadratic_extension(prime: &BigUint) -> AnyField {
    let field = BigField::new(prime.clone());
    let mut non_square = BigUint::from(2u32);
    while field.big_power(&non_square, &(prime >> 1)) == field.one() {
        non_square += 1u32;
    }
    AnyField::with_modulus(prime, &[prime - non_square, BigUint::ZERO, 1u32.into()])
}
