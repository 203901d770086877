//! Messages between ranks. MPI's own waiting would spin on a core that has probes to make, so this
//! polls, and ever more slowly.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, MatchedReceiveVec, Source};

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

/// How long to wait before polling again, when that takes a core from probing.
pub const BUSY_PAUSE: Duration = Duration::from_millis(2);

pub struct Link {
    /// What arrived during a send, with its rank.
    inbox: VecDeque<(usize, Vec<u8>)>,
    last_message: Instant,
}

fn arrived() -> Option<(usize, Vec<u8>)> {
    let message = SimpleCommunicator::world().any_process().immediate_matched_probe()?;
    let (bytes, status) = message.matched_receive_vec();
    Some((status.source_rank() as usize, bytes))
}

impl Link {
    pub fn new() -> Self {
        Self { inbox: VecDeque::new(), last_message: Instant::now() }
    }

    /// It keeps receiving, so two ranks that send to each other cannot deadlock.
    pub fn send(&mut self, rank: usize, message: &[u8]) {
        let world = SimpleCommunicator::world();
        self.last_message = Instant::now();
        mpi::request::scope(|scope| {
            let mut request = world.process_at_rank(rank as i32).immediate_send(scope, message);
            while let Err(pending) = request.test() {
                request = pending;
                self.inbox.extend(arrived());
                std::thread::sleep(self.pause());
            }
        });
    }

    pub fn try_receive(&mut self) -> Option<(usize, Vec<u8>)> {
        // A probe that finds nothing may only have moved a message along.
        let found = self.inbox.pop_front().or_else(arrived).or_else(arrived);
        found.inspect(|_| self.last_message = Instant::now())
    }

    /// How long to wait before polling again, when this rank has nothing else to do.
    pub fn pause(&self) -> Duration {
        let silence = self.last_message.elapsed();
        let soon = (silence / 4).clamp(Duration::from_micros(20), Duration::from_micros(250));
        soon.max((silence / 256).min(Duration::from_millis(20)))
    }
}
