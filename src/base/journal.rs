//! The checkpoint's file: an append-only run of checksummed records, as `docs/checkpoint-format.md`
//! describes it.
//!
//! A record goes to the operating system at once, so a kill loses nothing that was appended, and a
//! thread has it reach the disk within a second.

use std::fs::{File, TryLockError};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::disk;
use super::monitor::Stop;
use super::wire::{Digest, take_bytes};

const FILE_NAME: &str = "journal";
const MAGIC: &str = "sparsely checkpoint, format ";
const VERSION: &str = "1";
/// The kind, the key, the body's length and checksum, and the checksum of those.
const HEAD: usize = 1 + 16 + 8 + 4 + 4;
const SYNC_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    /// Points of an expensive box, each with its answer.
    Points = 1,
    /// The values of a cheap box at many points.
    Block = 2,
    Result = 3,
}

/// The answers that one box gave in one field.
#[derive(Debug, Default)]
pub struct SavedPoints {
    pub answers: FxHashMap<Box<[u8]>, Box<[u8]>>,
    /// How many have been put to the box again.
    pub asked_again: AtomicUsize,
}

#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    #[error("another process is using it")]
    Busy,
    #[error("its file `{FILE_NAME}` is no checkpoint of sparsely, and was left as it is")]
    Foreign,
    #[error(
        "it is in format version {0}, and this release reads version {VERSION}; it was left as it is"
    )]
    UnknownVersion(String),
    #[error(
        "its file `{FILE_NAME}` is damaged at byte {0}, and was left as it is; cut it to that length to \
         keep the records before, or choose another folder"
    )]
    Damaged(u64),
    #[error("{0}")]
    Io(#[from] io::Error),
}

/// Only what was saved before it was opened is looked up.
#[derive(Debug)]
pub struct Journal {
    folder: PathBuf,
    writer: Mutex<Writer>,
    points: FxHashMap<Digest, SavedPoints>,
    /// The offset and length of each other body.
    places: FxHashMap<(Kind, Digest), (u64, usize)>,
    is_dirty: AtomicBool,
    /// The probes and the results that it has spared.
    pub reused_probes: AtomicU64,
    pub reused_results: AtomicU64,
}

#[derive(Debug)]
struct Writer {
    file: File,
    length: u64,
    /// After a failure nothing more is written, lest a torn record end up in the middle.
    failure: Option<String>,
}

impl Writer {
    fn extend(&mut self, parts: &[&[u8]]) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(self.length))?;
        for part in parts {
            self.file.write_all(part)?;
        }
        self.length += parts.iter().map(|part| part.len() as u64).sum::<u64>();
        Ok(())
    }
}

impl Journal {
    /// The lock is the operating system's, so it ends with its process.
    pub fn open(folder: &Path) -> Result<Arc<Self>, OpenError> {
        disk::create_folder(folder)?;
        // On Windows a handle that appends cannot cut the file, so each write seeks the end.
        let path = folder.join(FILE_NAME);
        let file =
            File::options().read(true).write(true).create(true).truncate(false).open(&path)?;
        lock(&file)?;
        let mut journal = Self {
            folder: folder.into(),
            writer: Mutex::new(Writer { file: file.try_clone()?, length: 0, failure: None }),
            points: FxHashMap::default(),
            places: FxHashMap::default(),
            is_dirty: AtomicBool::new(false),
            reused_probes: AtomicU64::new(0),
            reused_results: AtomicU64::new(0),
        };
        let length = journal.scan(&file)?;
        if length < file.metadata()?.len() {
            file.set_len(length)?;
        }
        journal.writer().length = length;
        if length == 0 {
            journal.writer().extend(&[format!("{MAGIC}{VERSION}\n").as_bytes()])?;
            file.sync_data()?;
            disk::sync_folder(folder)?;
        }
        let journal = Arc::new(journal);
        let weak = Arc::downgrade(&journal);
        let file = File::options().write(true).open(&path)?;
        std::thread::Builder::new().spawn(move || keep_syncing(&weak, &file))?;
        Ok(journal)
    }

    /// Reads the whole records, and says where they end.
    fn scan(&mut self, file: &File) -> Result<u64, OpenError> {
        let mut reader = BufReader::with_capacity(1 << 16, file);
        let size = file.metadata()?.len();
        let mut first_line = Vec::new();
        let mut offset = reader.by_ref().take(64).read_until(b'\n', &mut first_line)? as u64;
        match String::from_utf8_lossy(&first_line).as_ref() {
            line if line == format!("{MAGIC}{VERSION}\n") => {}
            // A crash has torn the first line, so nothing was saved yet.
            line if format!("{MAGIC}{VERSION}").starts_with(line.trim_end_matches('\0'))
                && is_blank(&mut reader)? =>
            {
                return Ok(0);
            }
            line => {
                let version = line.strip_prefix(MAGIC).ok_or(OpenError::Foreign)?;
                return Err(OpenError::UnknownVersion(version.trim().into()));
            }
        }
        let mut head = [0; HEAD];
        let mut body = Vec::new();
        while size - offset >= HEAD as u64 {
            reader.read_exact(&mut head)?;
            let Some((kind, key, length, checksum)) = read_head(&head) else {
                let is_torn = head[HEAD - 1] == 0 && is_blank(&mut reader)?;
                return if is_torn { Ok(offset) } else { Err(OpenError::Damaged(offset)) };
            };
            let start = offset + HEAD as u64;
            if length > size - start {
                break;
            }
            body.resize(length as usize, 0);
            reader.read_exact(&mut body)?;
            if crc32fast::hash(&body) != checksum {
                // A crash can tear only the last record.
                if is_blank(&mut reader)? {
                    break;
                }
                return Err(OpenError::Damaged(offset));
            }
            self.index(kind, key, start, &body).ok_or(OpenError::Damaged(offset))?;
            offset = start + length;
        }
        Ok(offset)
    }

    /// Notes a record whose body lies at `start`. `None` if the body is not of its kind.
    fn index(&mut self, kind: Kind, key: Digest, start: u64, mut body: &[u8]) -> Option<()> {
        if kind != Kind::Points {
            self.places.insert((kind, key), (start, body.len()));
            return Some(());
        }
        let answers = &mut self.points.entry(key).or_default().answers;
        while !body.is_empty() {
            answers.insert(take_bytes(&mut body)?.into(), take_bytes(&mut body)?.into());
        }
        Some(())
    }

    fn writer(&self) -> MutexGuard<'_, Writer> {
        self.writer.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn points(&self, key: &Digest) -> Option<&SavedPoints> {
        self.points.get(key)
    }

    /// Every saved point, as bytes.
    #[cfg(test)]
    pub fn all_points(&self) -> impl Iterator<Item = &[u8]> {
        self.points.values().flat_map(|saved| saved.answers.keys()).map(|point| &point[..])
    }

    pub fn find(&self, kind: Kind, key: &Digest) -> Option<Vec<u8>> {
        let &(start, length) = self.places.get(&(kind, *key))?;
        let mut body = vec![0; length];
        let file = &mut self.writer().file;
        let read = file.seek(SeekFrom::Start(start)).and_then(|_| file.read_exact(&mut body));
        read.unwrap_or_else(|cause| self.fail(&format!("cannot be read: {cause}")));
        Some(body)
    }

    pub fn is_new(&self) -> bool {
        self.places.is_empty() && self.points.is_empty()
    }

    pub fn holds_probes(&self) -> bool {
        !self.points.is_empty() || self.places.keys().any(|(kind, _)| *kind == Kind::Block)
    }

    /// A failure is kept, for [`Journal::check`].
    pub fn append(&self, kind: Kind, key: &Digest, body: &[u8]) {
        let mut head = [&[kind as u8], &key[..], &(body.len() as u64).to_le_bytes()].concat();
        head.extend(crc32fast::hash(body).to_le_bytes());
        head.extend(crc32fast::hash(&head).to_le_bytes());
        let writer = &mut *self.writer();
        if writer.failure.is_some() {
            return;
        }
        if let Err(cause) = writer.extend(&[&head, body]) {
            let _ = writer.file.set_len(writer.length);
            writer.failure = Some(cause.to_string());
        }
        self.is_dirty.store(true, Relaxed);
    }

    /// Stops the statement if something could not be written.
    pub fn check(&self) {
        let failure = self.writer().failure.clone();
        if let Some(cause) = failure {
            self.fail(&format!("cannot be written: {cause}; what it holds stays usable"));
        }
    }

    /// Stops the statement; `complaint` follows the checkpoint's name.
    pub fn fail(&self, complaint: &str) -> ! {
        Stop::Failed(format!("the checkpoint in {} {complaint}", self.folder.display())).raise()
    }

    /// Waits until all that was appended is on the disk.
    pub fn sync(&self) -> io::Result<()> {
        self.writer().file.sync_data()
    }
}

/// Whether only zeros are left, as a crash of the machine can leave in place of the last writes.
fn is_blank(rest: &mut impl BufRead) -> io::Result<bool> {
    Ok(rest.bytes().find(|byte| !matches!(byte, Ok(0))).transpose()?.is_none())
}

/// A process that was just killed keeps its lock until its memory is freed, so this waits a little.
fn lock(file: &File) -> Result<(), OpenError> {
    for _ in 0..30 {
        match file.try_lock() {
            Ok(()) => return Ok(()),
            Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(50)),
            Err(TryLockError::Error(cause)) => return Err(cause.into()),
        }
    }
    Err(OpenError::Busy)
}

/// The kind, the key, and the body's length and checksum. `None` if the head is damaged.
fn read_head(head: &[u8; HEAD]) -> Option<(Kind, Digest, u64, u32)> {
    let (fields, checksum) = head.split_last_chunk()?;
    if crc32fast::hash(fields) != u32::from_le_bytes(*checksum) {
        return None;
    }
    let kind = [Kind::Points, Kind::Block, Kind::Result]
        .into_iter()
        .find(|&kind| kind as u8 == fields[0])?;
    let (key, rest) = fields[1..].split_first_chunk()?;
    Some((
        kind,
        *key,
        u64::from_le_bytes(*rest.first_chunk()?),
        u32::from_le_bytes(*rest.last_chunk()?),
    ))
}

fn keep_syncing(journal: &Weak<Journal>, file: &File) {
    loop {
        std::thread::sleep(SYNC_INTERVAL);
        let Some(journal) = journal.upgrade() else { return };
        // A file system on the network may tell of a full disk only now.
        if journal.is_dirty.swap(false, Relaxed)
            && let Err(cause) = file.sync_data()
        {
            journal.writer().failure.get_or_insert(cause.to_string());
        }
    }
}
