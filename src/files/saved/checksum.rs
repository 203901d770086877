//! The checksum of a saved result: CRC-32 of all that is neither blank nor the checksum itself.
//!
//! It is the last item on the line of masters, the one place where a reader of format 2 that knows
//! of no checksum takes an item that it has no use for.

use super::{SEPARATOR, keys};
use crate::syntax::source::offset_in;

/// What stands before its digits.
pub const LEAD: &str = "checksum ";
pub const DIGITS: usize = 8;

#[derive(Default)]
pub struct Checksum(crc32fast::Hasher);

impl Checksum {
    /// Blanks do not count, as editors change line ends and indentation.
    pub fn add(&mut self, bytes: &[u8]) {
        const CHUNK: usize = 512;
        let mut kept = [0; CHUNK];
        for chunk in bytes.chunks(CHUNK) {
            let mut count = 0;
            // Every byte is written, and a blank is overwritten by the next, which spares a branch.
            for &byte in chunk {
                kept[count] = byte;
                count += usize::from(byte > b' ');
            }
            self.0.update(&kept[..count]);
        }
    }

    pub fn digits(self) -> String {
        format!("{:0DIGITS$x}", self.0.finalize())
    }
}

/// Whether a text matches the checksum in its opening comments. `None` if there is none.
pub fn matches(text: &str) -> Option<bool> {
    let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    let mut comments = lines.take_while(|line| line.starts_with('#'));
    let masters = comments.find_map(|line| line.strip_prefix(keys::MASTERS))?;
    let stated = masters.rsplit(SEPARATOR).next()?.strip_prefix(LEAD)?;
    let start = offset_in(text, stated);
    let mut checksum = Checksum::default();
    checksum.add(&text.as_bytes()[..start]);
    checksum.add(&text.as_bytes()[start + stated.len()..]);
    Some(checksum.digits() == stated)
}
