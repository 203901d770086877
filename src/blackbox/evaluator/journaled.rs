//! Probing with a checkpoint: saved values are reused, and new ones are saved.
//!
//! An expensive box is saved point by point, so that no probe is lost and any later batch can find
//! it. A cheap box is saved in large blocks, which serve only a run that asks for the same block.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::piece::{Deliver, Piece};
use super::{EXPENSIVE_PROBE, Evaluator, columns_of};
use crate::base::journal::{Journal, Kind};
use crate::base::wire::{Digest, Wire, digest, put_bytes, take_bytes};
use crate::blackbox::probe::{Embedding, Points, Probe};
use crate::blackbox::program::Program;
use crate::field::Field;

/// So many saved points in each field are put to an external program again, to see if it has
/// changed.
const ASKED_AGAIN: usize = 3;
/// A cheap box's values are saved in blocks of about this many multiplications.
const BLOCK_COST: f64 = 2e9;
/// Until a statement has run this long, a cheap box's values are not worth their disk space.
pub const UNSAVED_START: Duration = Duration::from_secs(2);

pub const CHANGED: &str = "holds other values than the external program now gives: it has changed, \
    so remove the folder or choose another";

/// A point that must be put to the box.
struct Question<'a> {
    /// Its number in the batch.
    index: usize,
    /// What the box answered before, if it is asked again.
    saved_answer: Option<&'a [u8]>,
}

impl<F: Field> Evaluator<'_, F> {
    /// Whether the checkpoint holds single points of this program in this field.
    pub fn has_saved_points(program: &Program, embedding: &Embedding<F>) -> bool {
        let Some(journal) = &program.services.journal else { return false };
        journal.points(&digest(&subject(program, embedding))).is_some()
    }

    /// Delivers the values at the first `count` points, and computes only those that are not saved.
    pub(super) fn spread_through(
        &self,
        journal: &Journal,
        points: &Points<F>,
        count: usize,
        deliver: Deliver<F>,
    ) {
        let subject = subject(self.program, &self.embedding);
        let cost = match self.tape {
            None if !self.program.is_hidden() => self.program.pointwise_cost(),
            _ => self.cost(),
        };
        if cost >= EXPENSIVE_PROBE {
            return self.point_by_point(journal, &digest(&subject), points, count, deliver);
        }
        let length = (BLOCK_COST / cost.max(1.0)) as usize;
        for start in (0..count).step_by(length) {
            deliver(self.block(journal, &subject, points, start..count.min(start + length)));
        }
    }

    fn point_by_point(
        &self,
        journal: &Journal,
        key: &Digest,
        points: &Points<F>,
        count: usize,
        deliver: Deliver<F>,
    ) {
        let field = &self.embedding.field;
        let saved = journal.points(key);
        let is_external = self.program.sources().next().is_some();
        let mut questions = Vec::new();
        let mut asked_points = Vec::new();
        for (index, point) in points.all(field, count).into_iter().enumerate() {
            self.monitor.check();
            let mut saved_answer = None;
            if let Some(saved) = saved
                && let Some(answer) = saved.answers.get(&point_bytes(field, &point)[..])
            {
                if !is_external || saved.asked_again.fetch_add(1, Relaxed) >= ASKED_AGAIN {
                    journal.reused_probes.fetch_add(1, Relaxed);
                    // An answer is a list that holds the outputs, or nothing at a pole.
                    let outputs = read(journal, answer, |bytes| field.take_lists(bytes)).pop();
                    deliver(Piece::single(index, outputs));
                    continue;
                }
                saved_answer = Some(&answer[..]);
            }
            questions.push(Question { index, saved_answer });
            asked_points.push(point);
        }
        self.ask_and_save(journal, key, &questions, &asked_points, deliver);
    }

    /// Evaluates at the point of each question. Each piece is saved as soon as it is known.
    fn ask_and_save(
        &self,
        journal: &Journal,
        key: &Digest,
        questions: &[Question],
        points: &[Vec<F::Elem>],
        deliver: Deliver<F>,
    ) {
        let field = &self.embedding.field;
        let save_and_deliver = |piece: Piece<F>| {
            let mut record = Vec::new();
            for asked in piece.points.clone() {
                let outputs = piece.at(asked);
                let mut answer = Vec::new();
                field.put_lists(outputs.as_slice(), &mut answer);
                match questions[asked].saved_answer {
                    Some(saved_answer) if saved_answer != answer => journal.fail(CHANGED),
                    Some(_) => {}
                    None => {
                        put_bytes(&point_bytes(field, &points[asked]), &mut record);
                        put_bytes(&answer, &mut record);
                    }
                }
                deliver(Piece::single(questions[asked].index, outputs));
            }
            if !record.is_empty() {
                journal.append(Kind::Points, key, &record);
                journal.check();
            }
        };
        // The repeated questions go first, so that a changed program adds nothing to the journal.
        let last_repeated = questions.iter().rposition(|question| question.saved_answer.is_some());
        let repeated_end = last_repeated.map_or(0, |last| last + 1);
        let columns = columns_of(points, self.program.variables().len());
        for range in [0..repeated_end, repeated_end..points.len()] {
            self.spread(&Points::Listed(&columns), range, &save_and_deliver);
        }
    }

    /// The values at a range of points, from the checkpoint or else computed.
    fn block(
        &self,
        journal: &Journal,
        subject: &[u8],
        points: &Points<F>,
        range: Range<usize>,
    ) -> Piece<F> {
        let field = &self.embedding.field;
        let compute =
            || self.gather(range.clone(), &|deliver| self.spread(points, range.clone(), deliver));
        let is_worth_saving = self.monitor.progress().elapsed > UNSAVED_START;
        if journal.is_new() && !is_worth_saving {
            return compute();
        }
        let mut description = [range.start, range.end].to_bytes();
        points.put(field, range.clone(), &mut description);
        let key = digest(&[subject, &description].concat());
        if let Some(record) = journal.find(Kind::Block, &key) {
            journal.reused_probes.fetch_add(range.len() as u64, Relaxed);
            return read(journal, &record, |bytes| {
                let _description = take_bytes(bytes)?;
                Piece::take(field, bytes)
            });
        }
        let piece = compute();
        if is_worth_saving {
            if let Points::Listed(_) = points {
                // These would take many times the space of their values.
                description.clear();
            }
            let mut record = Vec::new();
            put_bytes(&description, &mut record);
            piece.put(field, &mut record);
            journal.append(Kind::Block, &key, &record);
            journal.check();
        }
        piece
    }
}

/// What names a program in one field.
fn subject<F: Field>(program: &Program, embedding: &Embedding<F>) -> Vec<u8> {
    let mut bytes = program.digest().to_vec();
    embedding.put(&mut bytes);
    bytes
}

fn point_bytes<F: Field>(field: &F, point: &[F::Elem]) -> Vec<u8> {
    let mut bytes = Vec::new();
    field.put_list(point, &mut bytes);
    bytes
}

/// What a record holds. It stops the statement unless `take` reads all of the bytes.
pub fn read<T>(journal: &Journal, mut bytes: &[u8], take: impl Fn(&mut &[u8]) -> Option<T>) -> T {
    match take(&mut bytes) {
        Some(contents) if bytes.is_empty() => contents,
        _ => journal.fail("holds a damaged record"),
    }
}
