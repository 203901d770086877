//! Probing with a checkpoint: saved values are reused, and new ones are saved.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use crate::base::journal::{Journal, Kind};
use crate::base::wire::{Digest, Wire, digest, put_bytes, take_bytes};
use crate::blackbox::evaluator::{Deliver, EXPENSIVE_PROBE, Evaluator, Piece, columns_of};
use crate::blackbox::probe::{Embedding, Points, Probe};
use crate::blackbox::program::Program;
use crate::field::Field;

/// So many saved points in each field are put to an external program again.
const ASKED_AGAIN: usize = 3;
/// A cheap box's values are saved in blocks of about this many multiplications.
const BLOCK_COST: f64 = 2e9;
/// Until a statement has run this long, a cheap box's values are not worth their disk space.
pub const UNSAVED_START: Duration = Duration::from_secs(2);

pub const CHANGED: &str = "holds other values than the external program now gives: it has changed, \
    so remove the folder or choose another";

impl<F: Field> Evaluator<'_, F> {
    /// Whether the checkpoint holds single points of this program in this field.
    pub fn has_saved_points(program: &Program, embedding: &Embedding<F>) -> bool {
        let saved =
            |journal: &Journal| journal.points(&digest(&subject(program, embedding))).is_some();
        program.services.journal.as_deref().is_some_and(saved)
    }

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
            self.point_by_point(journal, &digest(&subject), points, count, deliver);
        } else {
            let length = (BLOCK_COST / cost.max(1.0)) as usize;
            for start in (0..count).step_by(length) {
                deliver(self.block(journal, &subject, points, start..count.min(start + length)));
            }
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
        let (saved, is_external) = (journal.points(key), self.program.sources().next().is_some());
        let field = &self.embedding.field;
        let as_bytes = |point: &[F::Elem]| {
            let mut bytes = Vec::new();
            field.put_list(point, &mut bytes);
            bytes
        };
        // The points to ask, and for each its index and the answer that it gave before.
        let (mut open, mut origins) = (Vec::new(), Vec::new());
        for (index, point) in points.all(&self.embedding.field, count).into_iter().enumerate() {
            self.monitor.check();
            let known =
                saved.and_then(|saved| Some((saved, saved.answers.get(&as_bytes(&point)[..])?)));
            match known {
                Some((saved, answer))
                    if !is_external || saved.asked_again.fetch_add(1, Relaxed) >= ASKED_AGAIN =>
                {
                    journal.reused_probes.fetch_add(1, Relaxed);
                    deliver(Piece::single(
                        index,
                        read(journal, answer, |bytes| field.take_lists(bytes)).pop(),
                    ));
                }
                _ => {
                    open.push(point);
                    origins.push((index, known.map(|pair| &pair.1[..])));
                }
            }
        }
        let save = |piece: Piece<F>| {
            let mut body = Vec::new();
            for asked in piece.points.clone() {
                let (outputs, (index, earlier)) = (piece.at(asked), origins[asked]);
                let mut answer = Vec::new();
                field.put_lists(outputs.as_slice(), &mut answer);
                match (answer, earlier) {
                    (answer, None) => {
                        put_bytes(&as_bytes(&open[asked]), &mut body);
                        put_bytes(&answer, &mut body);
                    }
                    (answer, Some(earlier)) if answer != earlier => journal.fail(CHANGED),
                    _ => {}
                }
                deliver(Piece::single(index, outputs));
            }
            if !body.is_empty() {
                journal.append(Kind::Points, key, &body);
                journal.check();
            }
        };
        // The old points come first, so that a changed program adds nothing to the journal.
        let columns = columns_of(&open, self.program.variables().len());
        let old = origins.iter().rposition(|origin| origin.1.is_some()).map_or(0, |last| last + 1);
        for range in [0..old, old..open.len()] {
            self.spread(&Points::Listed(&columns), range, &save);
        }
    }

    fn block(
        &self,
        journal: &Journal,
        subject: &[u8],
        points: &Points<F>,
        range: std::ops::Range<usize>,
    ) -> Piece<F> {
        let compute =
            || self.gather(range.clone(), |deliver| self.spread(points, range.clone(), deliver));
        let is_saved = self.monitor.progress().elapsed > UNSAVED_START;
        if journal.is_new() && !is_saved {
            return compute();
        }
        let mut described = [range.start, range.end].to_bytes();
        points.put(&self.embedding.field, range.clone(), &mut described);
        let key = digest(&[subject, &described].concat());
        if let Some(body) = journal.find(Kind::Block, &key) {
            journal.reused_probes.fetch_add(range.len() as u64, Relaxed);
            let mut rest = &body[..];
            take_bytes(&mut rest);
            return read(journal, rest, |bytes| Piece::take(&self.embedding.field, bytes));
        }
        let piece = compute();
        if is_saved {
            // Listed points would take many times the space of their values.
            let mut body = Vec::new();
            put_bytes(if matches!(points, Points::Along(_)) { &described } else { &[] }, &mut body);
            piece.put(&self.embedding.field, &mut body);
            journal.append(Kind::Block, &key, &body);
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

/// What a record holds.
pub fn read<T>(journal: &Journal, mut bytes: &[u8], take: impl Fn(&mut &[u8]) -> Option<T>) -> T {
    take(&mut bytes)
        .filter(|_| bytes.is_empty())
        .unwrap_or_else(|| journal.fail("holds a damaged record"))
}
