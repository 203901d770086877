//! One running copy of an external program.
//!
//! Three small threads write its input and read its two outputs. So no full pipe can stall the
//! exchange, and the thread that asks stays free to be interrupted.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStderr, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use crate::base::monitor::Monitor;

/// An answer is cut off here, so that a program that never ends its line cannot fill the memory.
const LONGEST_LINE: u64 = 64 << 20;
/// So many lines are read ahead of their use.
const MOST_WAITING_LINES: usize = 256;
/// So much of an answer, or of the end of the program's error stream, is quoted in a message.
const QUOTED_BYTES: usize = 400;
const POLL: Duration = Duration::from_millis(50);
/// After this long with no answer, the progress says so.
const SILENCE: Duration = Duration::from_secs(2);
/// The time that a program gets to end by itself.
const GRACE: Duration = Duration::from_millis(200);

/// The ids of the processes that have not been waited for. No other process can have one of them.
static LIVING: Mutex<Vec<u32>> = Mutex::new(Vec::new());

fn living() -> MutexGuard<'static, Vec<u32>> {
    LIVING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Kills every program that was started and has not been waited for.
pub fn kill_all() {
    for leader in living().drain(..) {
        kill_group(leader);
    }
}

/// Kills a program with its children.
fn kill_group(_leader: u32) {
    #[cfg(unix)]
    if let Some(leader) = rustix::process::Pid::from_raw(_leader as i32) {
        let _ = rustix::process::kill_process_group(leader, rustix::process::Signal::KILL);
    }
}

/// The start of something that a program wrote, fit for a message.
pub fn quoted(text: &[u8]) -> String {
    format!("{:?}", String::from_utf8_lossy(&text[..text.len().min(QUOTED_BYTES)]).trim())
}

/// It is ended when it is dropped: first by closing its input, and then by force.
pub struct Process {
    child: Child,
    /// `None` once its input is closed.
    input: Option<Sender<String>>,
    lines: Receiver<Vec<u8>>,
    /// The end of its error stream.
    last_errors: Arc<Mutex<Vec<u8>>>,
}

impl Process {
    /// Starts a program with these arguments, in `folder`.
    pub fn start(program: &Path, arguments: &[String], folder: &Path) -> io::Result<Self> {
        // A relative path is meant from that folder too, but a bare name is sought by the system.
        let is_path = program.components().count() > 1;
        let mut command = Command::new(if is_path { folder.join(program) } else { program.into() });
        command.args(arguments).current_dir(folder);
        // In a new group it can be ended with its children, and is spared the terminal's Ctrl-C.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        living().push(child.id());

        let stdin = child.stdin.take().expect("it is piped");
        let stdout = child.stdout.take().expect("it is piped");
        let stderr = child.stderr.take().expect("it is piped");
        let (input, texts) = mpsc::channel();
        let (line_sender, lines) = mpsc::sync_channel(MOST_WAITING_LINES);
        // From here on, a failure drops the process and so ends it.
        let process = Self { child, input: Some(input), lines, last_errors: Arc::default() };
        let last_errors = process.last_errors.clone();
        let small_thread = || thread::Builder::new().stack_size(128 << 10);
        small_thread().spawn(move || write_texts(texts, stdin))?;
        small_thread().spawn(move || read_lines(stdout, line_sender))?;
        small_thread().spawn(move || keep_last_errors(stderr, &last_errors))?;
        Ok(process)
    }

    /// It does not wait. If the program is gone, [`Process::next_line`] tells how.
    pub fn send(&self, text: String) {
        if let Some(input) = &self.input {
            let _ = input.send(text);
        }
    }

    pub fn close_input(&mut self) {
        self.input = None;
    }

    /// A line that has come already.
    pub fn waiting_line(&self) -> Option<Vec<u8>> {
        self.lines.try_recv().ok()
    }

    /// Waits for a line, for as long as it takes. The error says how the program ended instead.
    pub fn next_line(&mut self, monitor: &Monitor) -> Result<Vec<u8>, String> {
        let start = Instant::now();
        let stage = monitor.progress().stage;
        loop {
            monitor.check();
            match self.lines.recv_timeout(POLL) {
                Ok(line) => {
                    monitor.set_stage(stage);
                    return Ok(line);
                }
                Err(RecvTimeoutError::Disconnected) => return Err(self.describe_end()),
                Err(RecvTimeoutError::Timeout) if start.elapsed() > SILENCE => {
                    monitor.set_stage("waiting for the external program");
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
    }

    fn describe_end(&mut self) -> String {
        let mut message = match self.wait_briefly() {
            Some(status) => format!("ended ({status}) before it answered"),
            None => "closed its output before it answered".into(),
        };
        // The reader of its error stream holds the other reference until it has read all.
        let start = Instant::now();
        while Arc::strong_count(&self.last_errors) > 1 && start.elapsed() < GRACE {
            thread::sleep(Duration::from_millis(1));
        }
        if let Ok(errors) = self.last_errors.lock()
            && !errors.is_empty()
        {
            message += &format!(", saying {}", quoted(&errors));
        }
        message
    }

    /// Closes its input, and gives it a moment to end. `None` if it has not.
    fn wait_briefly(&mut self) -> Option<ExitStatus> {
        self.close_input();
        let start = Instant::now();
        loop {
            let status = self.try_wait().ok()?;
            if status.is_some() || start.elapsed() >= GRACE {
                return status;
            }
            thread::sleep(Duration::from_millis(1));
        }
    }

    fn try_wait(&mut self) -> io::Result<Option<ExitStatus>> {
        // The lock is taken first, so that `kill_all` never sees an id that has been set free.
        let mut living = living();
        let status = self.child.try_wait()?;
        if status.is_some() {
            living.retain(|&id| id != self.child.id());
        }
        Ok(status)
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

fn write_texts(texts: Receiver<String>, mut stdin: ChildStdin) {
    for text in texts {
        if stdin.write_all(text.as_bytes()).is_err() {
            return;
        }
    }
}

fn read_lines(stdout: ChildStdout, lines: SyncSender<Vec<u8>>) {
    let mut stdout = BufReader::new(stdout);
    loop {
        let mut line = Vec::new();
        let Ok(1..) = stdout.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line) else {
            return;
        };
        if lines.send(line).is_err() {
            return;
        }
    }
}

fn keep_last_errors(mut stderr: ChildStderr, last_errors: &Mutex<Vec<u8>>) {
    let mut buffer = [0; 4096];
    while let Ok(count @ 1..) = stderr.read(&mut buffer) {
        let Ok(mut kept) = last_errors.lock() else { return };
        kept.extend(&buffer[..count]);
        let surplus = kept.len().saturating_sub(QUOTED_BYTES);
        kept.drain(..surplus);
    }
}
