//! Facts about a box that hold at almost every point, as building other boxes needs them.

use super::{Trials, count_probe};
use crate::base::monitor::Monitor;
use crate::blackbox::pointwise::evaluate_at;
use crate::blackbox::program::Program;
use crate::engine::run::request::{Certainty, EngineError, INNER_ERROR_BITS, Options, Outcome};
use crate::engine::run::state::Run;
use crate::field::Field;
use crate::field::galois::with_field;
use crate::field::matrix::Echelon;

#[derive(Clone, Copy)]
pub enum Question {
    /// Which outputs are not identically zero?
    NonZero,
    /// The same, where one such output is answer enough.
    AnyNonZero,
    /// None: the box only has to have a value.
    Nothing,
    /// Read as a matrix with so many columns, which rows are a basis of all rows?
    Basis { columns: usize },
    /// The same, where each row must be the first that is independent of those before.
    FirstBasis { columns: usize },
}

impl Question {
    /// Keeps the better answer. Bad luck can only lose an index, or put a later row in its place.
    pub fn improve(self, best: &mut Vec<usize>, found: Vec<usize>) {
        let is_earlier =
            matches!(self, Self::FirstBasis { .. }) && found.len() == best.len() && found < *best;
        if found.len() > best.len() || is_earlier {
            *best = found;
        }
    }
}

/// The indices that the question asks for, rising. Each is certain; one may be missing by chance.
pub fn ask(
    program: &Program,
    question: Question,
    monitor: &Monitor,
) -> Result<Outcome<Vec<usize>>, EngineError> {
    let outputs = program.outputs().len();
    let most = match question {
        Question::NonZero | Question::AnyNonZero => outputs,
        Question::Nothing => 0,
        Question::Basis { columns } | Question::FirstBasis { columns } => {
            columns.min(outputs / columns)
        }
    };
    let options = Options { error_bits: INNER_ERROR_BITS, ..Options::default() };
    Run::execute(program, &options, monitor, |run| {
        // A minor weighs no more than all the entries together.
        let trials = Trials::weighing(program, &[], INNER_ERROR_BITS.into(), outputs as u64);
        let mut best = Vec::new();
        for _ in 0..trials.rounds {
            let found = trials.at_a_regular_point(run, count_probe, |site, point| {
                with_field!(&site.field, field => {
                    let values = evaluate_at(program, &site.embedding(field), &Trials::located(field, point), monitor)?;
                    Ok(answer(field, question, &values, monitor))
                })
            })?;
            question.improve(&mut best, found.1);
            let is_first = matches!(question, Question::FirstBasis { .. });
            if best.len() == most && (!is_first || best.last().is_none_or(|last| last + 1 == most))
            {
                run.certainty = Certainty::Proven;
                break;
            }
        }
        Ok(best)
    })
}

pub fn answer<F: Field>(
    field: &F,
    question: Question,
    values: &[F::Elem],
    monitor: &Monitor,
) -> Vec<usize> {
    match question {
        Question::Nothing => Vec::new(),
        Question::NonZero | Question::AnyNonZero => {
            (0..values.len()).filter(|&index| !field.is_zero(&values[index])).collect()
        }
        Question::Basis { columns } | Question::FirstBasis { columns } => {
            let column = |column| values[column..].iter().step_by(columns).cloned().collect();
            Echelon::new(field, (0..columns).map(column).collect(), values.len() / columns, monitor)
                .pivots
        }
    }
}
