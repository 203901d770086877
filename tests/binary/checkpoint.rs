use std::fs;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use crate::support::{Dice, Ran, in_project, lines_in, run, sparsely, spy, wait_until};

pub const FORMULA: &str = "(x + 2*y + 3**20)**6/((x*y + 5)**3 + y)";

/// A script that asks `spy.py` for the formula in a file, and its checkpoint.
pub struct Job {
    folder: tempfile::TempDir,
    pub script: String,
}

impl Job {
    pub fn new(options: &[&str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let formula = folder.path().join("formula");
        fs::write(&formula, FORMULA).unwrap();
        let asked = spy(&format!("@{}", formula.display()), &folder.path().join("log"), options);
        Self { folder, script: format!("interp (a + b)^3; rinterp {asked}") }
    }

    /// As [`Job::new`], for the factors of a product.
    pub fn factoring(options: &[&str]) -> Self {
        let mut job = Self::new(options);
        fs::write(job.path("formula"), "(x*x*y + y**3 + 3**40)*(x**3 - 5*y*y + x)/(x + y)")
            .unwrap();
        job.script = job.script.replace("interp (a + b)^3; rinterp", "factor");
        job
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn command(&self) -> Command {
        let mut command = sparsely(&["--allow-exec", "--format", "json", "-e", &self.script]);
        command.arg("--checkpoint").arg(self.path("saved"));
        command
    }

    /// The run, and the number of questions that it asked.
    pub fn finish(&self, mut command: Command) -> (Ran, usize) {
        let _ = fs::remove_file(self.path("log.stall"));
        fs::write(self.path("log"), "").unwrap();
        (run(&mut command), lines_in(&self.path("log")))
    }

    fn resume(&self) -> (Ran, usize) {
        self.finish(self.command())
    }

    /// A run whose program has fallen silent after so many answers.
    pub fn stalled(&self, mut command: Command, answers: usize) -> Child {
        fs::write(self.path("log.stall"), answers.to_string()).unwrap();
        fs::write(self.path("log"), "").unwrap();
        let child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        wait_until(|| lines_in(&self.path("log")) >= answers);
        child
    }

    fn kill_after(&self, answers: usize) {
        let mut child = self.stalled(self.command(), answers);
        child.kill().unwrap();
        child.wait().unwrap();
    }

    /// What an uninterrupted run prints, and how many questions it asks. It leaves no checkpoint.
    pub fn uninterrupted(&self) -> (String, usize) {
        let (ran, questions) = self.resume();
        fs::remove_dir_all(self.path("saved")).unwrap();
        (ran.succeeded(), questions)
    }

    fn journal(&self) -> Vec<u8> {
        fs::read(self.path("saved/journal")).unwrap()
    }

    fn set_journal(&self, bytes: &[u8]) {
        fs::create_dir_all(self.path("saved")).unwrap();
        fs::write(self.path("saved/journal"), bytes).unwrap();
    }
}

/// Where each record of a journal starts.
fn records(journal: &[u8]) -> Vec<usize> {
    let first = journal.iter().position(|&byte| byte == b'\n').unwrap() + 1;
    let next = |&start: &usize| {
        let length = u64::from_le_bytes(journal[start + 17..][..8].try_into().unwrap());
        Some(start + 33 + length as usize).filter(|&next| next < journal.len())
    };
    std::iter::successors(Some(first), next).collect()
}

#[test]
fn a_run_that_is_killed_again_and_again_ends_with_the_same_answer() {
    let (job, mut dice) = (Job::new(&[]), Dice::new(0));
    let (expected, questions) = job.uninterrupted();
    for _ in 0..5 {
        job.kill_after(1 + dice.below(questions / 6));
    }
    assert_eq!(job.resume().0.succeeded(), expected);
    // A finished statement is only checked.
    let (again, asked) = job.resume();
    assert!(again.err.contains("the result comes from the checkpoint") && asked < 8);
    assert_eq!(again.succeeded(), expected);
}

#[test]
fn a_run_killed_at_seventy_percent_asks_under_half_on_resuming() {
    let job = Job::new(&["delay=0.001"]);
    let (expected, questions) = job.uninterrupted();
    job.kill_after(questions * 7 / 10);
    let (ran, asked) = job.resume();
    assert_eq!(ran.succeeded(), expected);
    assert!(2 * asked < questions, "{asked} of {questions}");
}

#[cfg(unix)]
#[test]
fn a_factorisation_that_ctrl_c_ends_resumes_where_it_was() {
    use rustix::process::{Pid, Signal, kill_process};
    let job = Job::factoring(&["delay=0.001"]);
    let (expected, questions) = job.uninterrupted();
    let mut first = job.stalled(job.command(), questions * 7 / 10);
    kill_process(Pid::from_child(&first), Signal::INT).unwrap();
    assert_eq!(first.wait().unwrap().code(), Some(130));
    let (ran, asked) = job.resume();
    assert_eq!(ran.succeeded(), expected);
    assert!(2 * asked < questions, "{asked} of {questions}");
}

#[test]
fn a_journal_cut_at_any_byte_of_its_last_record_is_used() {
    let mut job = Job::new(&[]);
    job.script = "rinterp opaque(1/(x + y))".into();
    let (expected, whole) = (job.resume().0.succeeded(), job.journal());
    for length in *records(&whole).last().unwrap()..whole.len() {
        job.set_journal(&whole[..length]);
        let ran = job.resume().0;
        assert!(ran.err.contains("probes came from the checkpoint"), "{length}: {}", ran.err);
        assert_eq!((ran.succeeded(), job.journal()), (expected.clone(), whole.clone()));
    }
}

#[test]
fn a_tail_of_zeros_is_dropped_wherever_it_starts() {
    let mut job = Job::new(&[]);
    job.script = "rinterp opaque(1/(x + y))".into();
    let (expected, whole) = (job.resume().0.succeeded(), job.journal());
    let starts = records(&whole);
    let inner = starts[starts.len() - 2];
    // In the first line, and in the head and the body of a record that is not the last.
    for kept in [0, 9, inner, inner + 1, inner + 20, inner + 32, inner + 33, inner + 36] {
        let mut bytes = whole.clone();
        bytes[kept..].fill(0);
        job.set_journal(&bytes);
        let ran = job.resume().0;
        assert_eq!(ran.err.contains("came from the checkpoint"), kept >= inner, "{}", ran.err);
        assert_eq!((ran.succeeded(), job.journal()), (expected.clone(), whole.clone()));
        // Zeros with data after them are damage.
        job.set_journal(&[&bytes[..], &[1]].concat());
        job.resume().0.failed_with("left as it is");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_short_run_syncs_its_journal_its_saved_result_and_their_folders() {
    if crate::support::is_missing(&["strace", "-V"]) {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("results")).unwrap();
    let mut traced = Command::new("strace");
    traced.args(["-fyo", "trace", "-e", "trace=%file,write,fsync,fdatasync"]);
    traced.args([crate::support::BINARY, "--checkpoint", "new/saved"]);
    run(traced.args(["-e", "p = interp x; :save p results/p.sp"]).current_dir(&folder)).succeeded();
    let trace = fs::read_to_string(folder.path().join("trace")).unwrap();
    let lines: Vec<_> = trace.lines().collect();
    let last = |call: &str, file: &str| {
        let found = lines.iter().rposition(|line| line.contains(call) && line.contains(file));
        found.unwrap_or_else(|| panic!("no {call} of {file} in {trace}"))
    };
    assert!(last("write(", "journal>") < last("sync(", "journal>"));
    assert!(last("mkdir", "new/saved") < last("sync(", "/new>").min(last("sync(", "/saved>")));
    assert!(last(".sparsely-", "p.sp") < last("sync(", "/results>"));
    // Windows cannot cut a torn record off through a handle that appends.
    assert!(!lines.iter().any(|line| line.contains("journal") && line.contains("O_APPEND")));
}

#[test]
fn damage_elsewhere_or_another_version_is_refused_and_left_alone() {
    let mut job = Job::new(&[]);
    job.script = "rinterp opaque(1/(x + y))".into();
    job.resume().0.succeeded();
    let whole = job.journal();
    let starts = records(&whole);
    let flipped =
        |index: usize| [&whole[..index], &[whole[index] ^ 4], &whole[index + 1..]].concat();
    let damaged = (starts[1]..starts[2]).step_by(3).map(|index| (flipped(index), "damaged"));
    for (bytes, message) in
        damaged.chain([(flipped(starts[0] - 2), "version 5"), (flipped(0), "no checkpoint")])
    {
        job.set_journal(&bytes);
        job.resume().0.failed_with(message);
        assert_eq!(job.journal(), bytes);
    }
}

#[test]
fn a_changed_script_gets_its_own_answers() {
    let mut job = Job::new(&[]);
    for (script, expected) in
        [("x + 2", "x + 2"), ("x + 3", "x + 3"), ("y + 3", "y + 3"), ("x + 3 over GF(2)", "x + 1")]
    {
        job.script = format!(":set format plain; :set seed 1; interp opaque(0) + {script}");
        let ran = job.resume().0;
        assert!(!ran.err.contains("checkpoint"), "{}", ran.err);
        assert_eq!(ran.succeeded().trim_end(), expected);
    }
}

#[test]
fn a_changed_program_is_caught_whether_or_not_the_run_had_finished() {
    for has_finished in [false, true] {
        let job = Job::new(&[]);
        if has_finished {
            job.resume().0.succeeded();
        } else {
            job.kill_after(60);
        }
        let before = job.journal();
        fs::write(job.path("formula"), format!("{FORMULA} + 1")).unwrap();
        job.resume().0.failed_with("has changed");
        assert!(before.starts_with(&job.journal()));
    }
}

#[test]
fn a_second_process_is_refused_while_the_first_lives() {
    let job = Job::new(&[]);
    let mut first = job.stalled(job.command(), 5);
    run(&mut job.command()).failed_with("another process");
    first.kill().unwrap();
    first.wait().unwrap();
    job.resume().0.succeeded();
}

#[cfg(unix)]
#[test]
fn a_full_disk_is_reported_and_what_was_saved_stays_usable() {
    let mut job = Job::new(&[]);
    job.script = "rinterp opaque((x + y + 1)^20/(x - y + 2)^9)".into();
    let expected = job.uninterrupted().0;
    let mut limited = Command::new("sh");
    limited
        .args(["-c", "ulimit -f 8; exec \"$@\"", "sh", crate::support::BINARY])
        .args(job.command().get_args());
    run(&mut limited).failed_with("cannot be written");
    let ran = job.resume().0;
    assert!(ran.err.contains("probes came from the checkpoint"));
    assert_eq!(ran.succeeded(), expected);
}

#[test]
fn version_one_opens_whole() {
    let (mut job, sample) =
        (Job::new(&[]), fs::read(in_project("tests/samples/checkpoint-1/journal")).unwrap());
    job.script = fs::read_to_string(in_project("tests/samples/checkpoint-1/job.sp")).unwrap();
    let expected = job.uninterrupted().0;
    job.set_journal(&sample);
    let ran = job.resume().0;
    assert_eq!(ran.err.matches("the result comes from the checkpoint").count(), 5, "{}", ran.err);
    assert_eq!((ran.succeeded(), job.journal()), (expected, sample));
}

/// The sample's probes lie in an extension that does not run on vectors.
#[test]
fn probes_over_a_small_field_are_met_again_in_the_extension_that_holds_them() {
    // Under `explain` the finished result is passed over.
    let script = "explain interp opaque((x + 2*y + 1)^3) over GF(101)";
    let [old, new] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let resume = |folder: &tempfile::TempDir| {
        let ran = run(sparsely(&["-e", script, "--checkpoint"]).arg(folder.path()));
        assert!(ran.out.contains("x^3 + 6*x^2*y + 12*x*y^2 + 8*y^3"), "{}", ran.out);
        ran.out + &ran.err
    };
    fs::copy(
        in_project("tests/samples/checkpoint-1-extension/journal"),
        old.path().join("journal"),
    )
    .unwrap();
    assert!(!resume(&new).contains("came from the checkpoint"));
    for (folder, field) in [(&old, "GF(101^10)"), (&new, "GF(101^10)")] {
        let said = resume(folder);
        assert!(
            said.contains("36 probes came from the checkpoint") && said.contains(field),
            "{said}"
        );
    }
}
