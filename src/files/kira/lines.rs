//! The lines of a file that may be gzipped, and far larger than the memory should hold.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;

use crate::base::monitor::Monitor;
use crate::syntax::decode::read_text;

const BLOCK: usize = 1 << 18;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// What one `load` may still read. An archive is measured as it is unpacked.
#[derive(Debug, Clone, Copy)]
pub struct Allowance {
    pub bytes: u64,
    pub lines: u64,
    pub line_bytes: usize,
    pub equations: usize,
}

impl Allowance {
    pub const FULL: Self =
        Self { bytes: 2 << 30, lines: 200_000_000, line_bytes: 64 << 20, equations: 10_000_000 };
}

const TOO_LARGE: &str = "it is too large: the limit on a system is 2 GiB unpacked";
const TOO_MANY_LINES: &str = "it is too large: the limit on a system is 200 million lines";
const TOO_LONG: &str = "this line is too long: the limit is 64 MiB";
pub const TOO_MANY_EQUATIONS: &str = "it is too large: the limit is 10 million equations";

pub struct Lines {
    reader: Box<dyn Read>,
    is_packed: bool,
    buffer: Vec<u8>,
    /// Where the next line starts in the buffer.
    start: usize,
    has_ended: bool,
    /// A carriage return, if the file starts with lines that end in nothing else.
    line_end: u8,
    /// Of the last line that was given, counting from one.
    pub number: usize,
}

impl Lines {
    pub fn open(path: &Path, allowance: &Allowance) -> io::Result<Self> {
        let file = File::open(path)?;
        if file.metadata()?.len() > allowance.bytes {
            return Err(io::Error::other(TOO_LARGE));
        }
        let mut file = BufReader::with_capacity(BLOCK, file);
        let (reader, is_packed): (Box<dyn Read>, _) = match file.fill_buf()? {
            // The magic number of gzip.
            [0x1f, 0x8b, ..] => (Box::new(MultiGzDecoder::new(file)), true),
            [] | [0x1f] if path.extension().is_some_and(|ending| ending == "gz") => {
                return Err(io::Error::other("the archive is truncated"));
            }
            // UTF-16, which is decoded as a whole.
            [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => return Ok(Self::of_text(read_text(file)?.text)),
            _ => (Box::new(file), false),
        };
        Ok(Self::new(reader, is_packed))
    }

    pub fn of_text(text: String) -> Self {
        Self::new(Box::new(Cursor::new(text)), false)
    }

    fn new(reader: Box<dyn Read>, is_packed: bool) -> Self {
        Self {
            reader,
            is_packed,
            buffer: Vec::new(),
            start: 0,
            has_ended: false,
            line_end: b'\n',
            number: 0,
        }
    }

    /// The next line, without its end. An error is about the line after the last that was given.
    #[inline]
    pub fn next(
        &mut self,
        allowance: &mut Allowance,
        monitor: &Monitor,
    ) -> Result<Option<&[u8]>, String> {
        let mut searched = 0;
        let length = loop {
            let rest = &self.buffer[self.start..];
            match rest[searched..].iter().position(|&byte| byte == self.line_end) {
                Some(end) => break searched + end,
                None if self.has_ended && rest.is_empty() => return Ok(None),
                None if self.has_ended => break rest.len(),
                None => searched = rest.len(),
            }
            monitor.check();
            self.refill(allowance)?;
        };
        allowance.lines = allowance.lines.checked_sub(1).ok_or(TOO_MANY_LINES)?;
        let line = &self.buffer[self.start..][..length];
        self.start = self.buffer.len().min(self.start + length + 1);
        self.number += 1;
        if self.number == 1 {
            return Ok(Some(line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line)));
        }
        Ok(Some(line))
    }

    /// Drops the lines that have been given, and reads another block.
    fn refill(&mut self, allowance: &mut Allowance) -> Result<(), String> {
        self.buffer.drain(..std::mem::take(&mut self.start));
        let known = self.buffer.len();
        if known > allowance.line_bytes {
            return Err(TOO_LONG.into());
        }
        self.buffer.resize(known + BLOCK, 0);
        let count = loop {
            match self.reader.read(&mut self.buffer[known..]) {
                Ok(count) => break count,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) if !self.is_packed => return Err(cause.to_string()),
                Err(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => {
                    return Err("the archive is truncated".into());
                }
                Err(cause) => return Err(format!("the archive is damaged: {cause}")),
            }
        };
        self.buffer.truncate(known + count);
        self.has_ended = count == 0;
        if self.number == 0
            && !self.buffer.contains(&b'\n')
            && self.buffer.trim_ascii_end().contains(&b'\r')
        {
            self.line_end = b'\r';
        }
        allowance.bytes = allowance.bytes.checked_sub(count as u64).ok_or(TOO_LARGE)?;
        Ok(())
    }
}

/// A line without its comment, and without spaces at its end. `None` if it is only a comment.
#[inline]
pub fn content(line: &[u8]) -> Option<&[u8]> {
    if !line.contains(&b'#') {
        return Some(line.trim_ascii_end());
    }
    let starts_comment = |&at: &usize| line[at] == b'#' && !is_within_unknown(line, at);
    let end = (0..line.len()).find(starts_comment).unwrap_or(line.len());
    let text = line[..end].trim_ascii_end();
    if text.is_empty() { None } else { Some(text) }
}

/// Whether the `#` at this offset stands between a name and a number, as in ratracer's `T#7`.
fn is_within_unknown(line: &[u8], at: usize) -> bool {
    let is_name_part =
        |byte: &&u8| byte.is_ascii_alphanumeric() || **byte == b'_' || !byte.is_ascii();
    let first_letter = line[..at].iter().rev().take_while(is_name_part).last();
    first_letter.is_some_and(|letter| !letter.is_ascii_digit())
        && line.get(at + 1).is_some_and(u8::is_ascii_digit)
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn an_archive_is_refused_as_soon_as_it_passes_a_limit() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut encoder =
            flate2::write::GzEncoder::new(file.as_file(), flate2::Compression::fast());
        encoder.write_all(&[vec![b'\n'; BLOCK], vec![b' '; 4 * BLOCK]].concat()).unwrap();
        encoder.finish().unwrap();
        let read = |mut left: Allowance| {
            let mut lines = Lines::open(file.path(), &left).unwrap();
            while lines.next(&mut left, &Monitor::default())?.is_some() {}
            Ok::<_, String>(lines.number)
        };
        let full = Allowance::FULL;
        assert_eq!(read(full), Ok(BLOCK + 1));
        assert_eq!(read(Allowance { bytes: 2 * BLOCK as u64, ..full }), Err(TOO_LARGE.into()));
        assert_eq!(read(Allowance { lines: 100, ..full }), Err(TOO_MANY_LINES.into()));
        assert_eq!(read(Allowance { line_bytes: BLOCK, ..full }), Err(TOO_LONG.into()));
    }
}
