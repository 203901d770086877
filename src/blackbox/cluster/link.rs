//! Messages between ranks. Waiting inside MPI would spin on a core that has probes to make, so this
//! polls, and ever more slowly.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, MatchedReceiveVec, Source};

use super::pieces::{Joiner, pieces};

/// What a message is; this is its first byte.
pub mod kind {
    /// From rank 0: a field and perhaps a program, a block of points, and the end.
    pub const SETUP: u8 = 0;
    pub const TASK: u8 = 1;
    pub const QUIT: u8 = 2;
    /// To rank 0: the number of threads, and what became of a task.
    pub const HELLO: u8 = 3;
    pub const VALUES: u8 = 4;
    pub const DONE: u8 = 5;
    pub const FAILED: u8 = 6;
    pub const BYE: u8 = 7;
}

pub const GARBLED: &str = "a message cannot be read: do all ranks run the same build?";

/// The tag of a message's last piece, and that of the others.
const LAST_PIECE: i32 = 1;
const EARLIER_PIECE: i32 = 0;

/// How long to wait before polling again, when that takes a core from probing.
pub const BUSY_PAUSE: Duration = Duration::from_millis(2);

pub struct Link {
    /// What arrived during a send, with its rank.
    inbox: VecDeque<(usize, Vec<u8>)>,
    joiner: Joiner,
    last_message: Instant,
}

impl Link {
    pub fn new() -> Self {
        Self { inbox: VecDeque::new(), joiner: Joiner::default(), last_message: Instant::now() }
    }

    /// A message whose last piece has come, with the rank that sent it.
    fn arrived(&mut self) -> Option<(usize, Vec<u8>)> {
        loop {
            let piece = SimpleCommunicator::world().any_process().immediate_matched_probe()?;
            let (bytes, status) = piece.matched_receive_vec();
            let rank = status.source_rank() as usize;
            if let Some(message) = self.joiner.add(rank, bytes, status.tag() == LAST_PIECE) {
                return Some((rank, message));
            }
            self.last_message = Instant::now();
        }
    }

    /// It keeps receiving, so two ranks that send to each other cannot deadlock.
    pub fn send(&mut self, rank: usize, message: &[u8]) {
        let world = SimpleCommunicator::world();
        let receiver = world.process_at_rank(rank as i32);
        for (piece, is_last) in pieces(message) {
            self.last_message = Instant::now();
            let tag = if is_last { LAST_PIECE } else { EARLIER_PIECE };
            mpi::request::scope(|scope| {
                let mut request = receiver.immediate_send_with_tag(scope, piece, tag);
                while let Err(pending) = request.test() {
                    request = pending;
                    if let Some(message) = self.arrived() {
                        self.inbox.push_back(message);
                    }
                    std::thread::sleep(self.pause());
                }
            });
        }
    }

    /// The next message and its rank, if one has come.
    pub fn try_receive(&mut self) -> Option<(usize, Vec<u8>)> {
        // A probe that finds nothing may only have moved a message along.
        let found = self.inbox.pop_front().or_else(|| self.arrived()).or_else(|| self.arrived())?;
        self.last_message = Instant::now();
        Some(found)
    }

    /// How long to wait before polling again, when this rank has nothing else to do.
    pub fn pause(&self) -> Duration {
        let silence = self.last_message.elapsed();
        // An answer to a recent message is met within a fraction of a millisecond. After a long
        // silence a longer pause adds little to the wait.
        let soon = (silence / 4).clamp(Duration::from_micros(20), Duration::from_micros(250));
        soon.max((silence / 256).min(Duration::from_millis(20)))
    }
}
