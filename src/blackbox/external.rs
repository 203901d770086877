//! Another program as a box, over the protocol in `docs/external.md`.
//!
//! Each thread that asks gets a copy of its own. Threads write to it and read from it, so no full
//! pipe can stall the exchange, and the asker stays free to be interrupted.

use std::fmt::Write as _;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;
use num_traits::Zero;

use super::source::{Answer, Oracle};
use crate::base::monitor::Monitor;
use crate::field::lift::{parse_natural, reduced};

/// An answer is cut off here, so that a program that never ends its line cannot fill the memory.
const LONGEST_LINE: u64 = 64 << 20;
/// So much of an answer, or of the end of the program's error stream, is quoted in a message.
const QUOTED_BYTES: usize = 400;
const POLL: Duration = Duration::from_millis(50);
/// After this long with no answer, the progress says so.
const SILENCE: Duration = Duration::from_secs(2);
/// The time that a program gets to end by itself.
const GRACE: Duration = Duration::from_millis(200);

/// The programs that have not been waited for, and whose numbers are thus still their own.
static LIVING: Mutex<Vec<u32>> = Mutex::new(Vec::new());

fn living() -> MutexGuard<'static, Vec<u32>> {
    LIVING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Kills a program with its children.
fn kill_group(_leader: u32) {
    #[cfg(unix)]
    if let Some(leader) = rustix::process::Pid::from_raw(_leader as i32) {
        let _ = rustix::process::kill_process_group(leader, rustix::process::Signal::KILL);
    }
}

pub struct External {
    /// The program and its arguments.
    command: Vec<String>,
    folder: PathBuf,
    outputs: usize,
    name: String,
    idle: Mutex<Vec<Process>>,
}

struct Process {
    child: Child,
    questions: Option<Sender<String>>,
    answers: Receiver<Vec<u8>>,
    complaints: Arc<Mutex<Vec<u8>>>,
}

impl External {
    /// `command` must not be empty. Nothing is started before the first question.
    pub fn new(command: Vec<String>, folder: PathBuf, outputs: usize) -> Self {
        let name = format!("the external program `{}`", command.join(" "));
        Self { command, folder, outputs, name, idle: Mutex::default() }
    }

    /// Kills every program that was started, for a process that ends without unwinding.
    pub fn kill_all() {
        living().drain(..).for_each(kill_group);
    }

    fn start(&self) -> std::io::Result<Process> {
        // A relative path to the program is meant from the script's folder too.
        let program = Path::new(&self.command[0]);
        let program = if program.components().count() > 1 {
            self.folder.join(program)
        } else {
            program.into()
        };
        let mut command = Command::new(program);
        command.args(&self.command[1..]).current_dir(&self.folder);
        // In a group of its own it can be ended with its children, and is spared the terminal's Ctrl-C.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        living().push(child.id());
        let (Some(mut input), Some(output), Some(mut errors)) =
            (child.stdin.take(), child.stdout.take(), child.stderr.take())
        else {
            unreachable!("all three are piped")
        };
        let ((questions, to_write), (read, answers)) =
            (mpsc::channel::<String>(), mpsc::sync_channel(256));
        let process =
            Process { child, questions: Some(questions), answers, complaints: Arc::default() };
        let small = || thread::Builder::new().stack_size(128 << 10);
        small()
            .spawn(move || to_write.iter().try_for_each(|text| input.write_all(text.as_bytes())))?;
        small().spawn(move || {
            let (mut output, mut line) = (BufReader::new(output), Vec::new());
            while output
                .by_ref()
                .take(LONGEST_LINE)
                .read_until(b'\n', &mut line)
                .is_ok_and(|n| n > 0)
                && read.send(std::mem::take(&mut line)).is_ok()
            {}
        })?;
        let complaints = process.complaints.clone();
        small().spawn(move || {
            let mut buffer = [0; 4096];
            while let (Ok(count @ 1..), Ok(mut kept)) =
                (errors.read(&mut buffer), complaints.lock())
            {
                kept.extend(&buffer[..count]);
                let surplus = kept.len().saturating_sub(QUOTED_BYTES);
                kept.drain(..surplus);
            }
        })?;
        Ok(process)
    }

    fn read_answer(&self, line: &[u8]) -> Result<Answer, String> {
        let words: Vec<_> = str::from_utf8(line).unwrap_or("?").split_whitespace().collect();
        if words == ["pole"] {
            return Ok(None);
        }
        let numbers: Option<Vec<_>> = words.into_iter().map(number).collect();
        numbers.filter(|numbers| numbers.len() == self.outputs).map(Some).ok_or_else(|| {
            let expected = if self.outputs == 1 {
                "a number".into()
            } else {
                format!("{} numbers", self.outputs)
            };
            format!("answered {}, but {expected} or `pole` was expected", quoted(line))
        })
    }
}

fn number(word: &str) -> Option<BigRational> {
    let integer = |word: &str| match word.strip_prefix('-') {
        Some(digits) => Some(-BigInt::from(parse_natural(digits)?)),
        None => Some(parse_natural(word)?.into()),
    };
    match word.split_once('/') {
        Some((above, below)) => {
            Some(reduced(integer(above)?, integer(below).filter(|n| !n.is_zero())?))
        }
        None => Some(integer(word)?.into()),
    }
}

fn quoted(text: &[u8]) -> String {
    format!("{:?}", String::from_utf8_lossy(&text[..text.len().min(QUOTED_BYTES)]).trim())
}

impl Oracle for External {
    fn name(&self) -> &str {
        &self.name
    }

    fn output_count(&self) -> usize {
        self.outputs
    }

    fn ask(
        &self,
        modulus: &BigUint,
        points: &[Vec<BigRational>],
        monitor: &Monitor,
        deliver: &mut dyn FnMut(Answer),
    ) -> Result<(), String> {
        let idle = self.idle.lock().ok().and_then(|mut idle| idle.pop());
        if let Some(line) = idle.as_ref().and_then(|process| process.answers.try_recv().ok()) {
            return Err(format!("wrote {}, which answers no question", quoted(&line)));
        }
        let started = || self.start().map_err(|cause| format!("cannot be started: {cause}"));
        // On any failure the process is dropped, with the answers that it still owes.
        let mut process = idle.map_or_else(started, Ok)?;
        let mut text = String::new();
        for point in points {
            let _ = write!(text, "{modulus}");
            for value in point {
                let _ = write!(text, " {value}");
            }
            text.push('\n');
        }
        // If the program is gone, reading tells how.
        let _ = process.questions.as_ref().map(|questions| questions.send(text));
        for _ in points {
            deliver(self.read_answer(&process.next_line(monitor)?)?);
        }
        if let Ok(mut idle) = self.idle.lock() {
            idle.push(process);
        }
        Ok(())
    }

    fn launch(&self) -> Option<(&[String], &Path)> {
        Some((&self.command, &self.folder))
    }

    fn rest(&self) {
        if let Ok(mut idle) = self.idle.lock() {
            idle.iter_mut().for_each(|process| process.questions = None);
            idle.clear();
        }
    }
}

impl Process {
    fn next_line(&mut self, monitor: &Monitor) -> Result<Vec<u8>, String> {
        let (start, stage) = (Instant::now(), monitor.progress().stage);
        loop {
            monitor.check();
            match self.answers.recv_timeout(POLL) {
                Ok(line) => {
                    monitor.set_stage(stage);
                    return Ok(line);
                }
                Err(RecvTimeoutError::Disconnected) => return Err(self.obituary()),
                Err(RecvTimeoutError::Timeout) if start.elapsed() > SILENCE => {
                    monitor.set_stage("waiting for the external program");
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
    }

    fn try_wait(&mut self) -> std::io::Result<Option<std::process::ExitStatus>> {
        let (mut living, status) = (living(), self.child.try_wait()?);
        living.retain(|&id| status.is_none() || id != self.child.id());
        Ok(status)
    }

    fn wait_briefly(&mut self) -> Option<std::process::ExitStatus> {
        self.questions = None;
        let start = Instant::now();
        loop {
            match self.try_wait() {
                Ok(None) if start.elapsed() < GRACE => thread::sleep(Duration::from_millis(1)),
                outcome => return outcome.ok().flatten(),
            }
        }
    }

    fn obituary(&mut self) -> String {
        let end = self
            .wait_briefly()
            .map_or("closed its output".into(), |status| format!("ended ({status})"));
        // The reader of its error stream holds the other reference until it has read all.
        let start = Instant::now();
        while Arc::strong_count(&self.complaints) > 1 && start.elapsed() < GRACE {
            thread::sleep(Duration::from_millis(1));
        }
        let last_words = self.complaints.lock().ok().filter(|text| !text.is_empty());
        let last_words = last_words.map(|text| format!(", saying {}", quoted(&text)));
        format!("{end} before it answered{}", last_words.unwrap_or_default())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if self.wait_briefly().is_none() {
            kill_group(self.child.id());
            living().retain(|&id| id != self.child.id());
            let _ = self.child.kill();
            let _ = self.child.wait();
        }
    }
}
