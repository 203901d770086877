//! Facts about a box that hold at almost every point, as building other boxes needs them.
//!
//! A value or a minor that is not zero at one point is not zero. One that is zero at a few random
//! points is so everywhere, with a chance of error that Schwartz and Zippel's lemma bounds.

use rustc_hash::FxHashMap;

use crate::base::monitor::Monitor;
use crate::blackbox::pointwise::evaluate_at;
use crate::blackbox::program::Program;
use crate::engine::check::trials::{CountAs, Trials};
use crate::engine::command::execute::execute;
use crate::engine::run::error::EngineError;
use crate::engine::run::outcome::{Certainty, Outcome};
use crate::engine::run::request::{INNER_ERROR_BITS, Options};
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
    /// Read as a matrix, for each row the first that equals it. These indices need not rise.
    FirstEqual { columns: usize },
}

impl Question {
    /// Keeps the better answer. Bad luck can only lose an index, or put a later row in its place,
    /// or make different rows look equal.
    pub fn improve(self, best: &mut Vec<usize>, found: Vec<usize>) {
        if matches!(self, Self::FirstEqual { .. }) && best.len() == found.len() {
            for (first, other) in best.iter_mut().zip(found) {
                *first = other.max(*first);
            }
            return;
        }
        let is_earlier =
            matches!(self, Self::FirstBasis { .. }) && found.len() == best.len() && found < *best;
        if found.len() > best.len() || is_earlier {
            *best = found;
        }
    }

    /// Whether no further trial could improve this answer about so many outputs.
    fn is_settled(self, best: &[usize], outputs: usize) -> bool {
        match self {
            Self::NonZero | Self::AnyNonZero => best.len() == outputs,
            Self::Nothing => true,
            Self::Basis { columns } => best.len() == columns.min(outputs / columns),
            Self::FirstBasis { columns } => {
                best.iter().copied().eq(0..columns.min(outputs / columns))
            }
            Self::FirstEqual { columns } => best.iter().copied().eq(0..outputs / columns),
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
    let options = Options { error_bits: INNER_ERROR_BITS, ..Options::default() };
    execute(program, &options, monitor, |run| {
        // A minor weighs no more than all the entries together.
        let trials = Trials::weighing(program, &[], INNER_ERROR_BITS.into(), outputs as u64);
        let mut best = Vec::new();
        for _ in 0..trials.rounds {
            let (_, found) = trials.at_a_regular_point(run, CountAs::Probe, |site, point| {
                with_field!(&site.field, field => {
                    let point = Trials::located(field, point);
                    let values = evaluate_at(program, &site.embedding(field), &point, monitor)?;
                    Ok(answer(field, question, &values, monitor))
                })
            })?;
            question.improve(&mut best, found);
            if question.is_settled(&best, outputs) {
                run.certainty = Certainty::Proven;
                break;
            }
        }
        Ok(best)
    })
}

/// The indices that the outputs' values at one point give.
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
            // The pivot columns of the transpose are the first independent rows.
            let mut transpose = Vec::with_capacity(columns);
            for column in 0..columns {
                transpose.push(values[column..].iter().step_by(columns).cloned().collect());
            }
            Echelon::new(field, transpose, values.len() / columns, monitor).pivots
        }
        Question::FirstEqual { columns } => {
            let mut first_by_row = FxHashMap::default();
            let mut firsts = Vec::with_capacity(values.len() / columns);
            for (index, row) in values.chunks(columns).enumerate() {
                firsts.push(*first_by_row.entry(row).or_insert(index));
            }
            firsts
        }
    }
}
