//! MPI counts a message's bytes in 32 bits, so a long message travels in pieces. Those from one
//! rank arrive in their order.

use rustc_hash::FxHashMap;

/// Far below the limit, so that a job of ordinary size takes the same path as a huge one.
const LONGEST_PIECE: usize = 1 << 22;

/// The pieces of a message that is not empty, each with whether it is the last.
pub fn pieces(message: &[u8]) -> impl Iterator<Item = (&[u8], bool)> {
    let count = message.len().div_ceil(LONGEST_PIECE);
    message.chunks(LONGEST_PIECE).zip(1..).map(move |(piece, number)| (piece, number == count))
}

/// The start of the message that each rank is sending.
#[derive(Default)]
pub struct Joiner(FxHashMap<usize, Vec<u8>>);

impl Joiner {
    /// The message that this piece completes.
    pub fn add(&mut self, rank: usize, piece: Vec<u8>, is_last: bool) -> Option<Vec<u8>> {
        let message = match self.0.remove(&rank) {
            Some(mut start) => {
                start.extend(piece);
                start
            }
            None => piece,
        };
        if is_last {
            return Some(message);
        }
        self.0.insert(rank, message);
        None
    }
}

#[test]
fn pieces_from_several_ranks_join_to_their_messages() {
    let lengths = [1, LONGEST_PIECE, LONGEST_PIECE + 1, 3 * LONGEST_PIECE];
    let sent = lengths.map(|length| Vec::from_iter((0..length).map(|at| (at % 251) as u8)));
    let mut joiner = Joiner::default();
    let mut received = Vec::new();
    for round in 0..3 {
        for (rank, message) in sent.iter().enumerate() {
            if let Some((piece, is_last)) = pieces(message).nth(round) {
                assert!(piece.len() <= LONGEST_PIECE);
                if let Some(message) = joiner.add(rank, piece.to_vec(), is_last) {
                    received.push(message);
                }
            }
        }
    }
    assert!(received == sent);
}
