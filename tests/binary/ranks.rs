//! Three ranks on the loopback interface, against one process.
//!
//! `cargo test --features mpi` runs these on its own binary. Without the feature, `--ignored` runs
//! them on the command that `SPARSELY_WITH_MPI` names, which spares `.ci/run` a build.

use std::process::Command;

use crate::checkpoint::Job;
use crate::support::{BINARY, lines_in, run, sparsely, spy};

fn on_ranks(ranks: &str, command: &Command) -> Command {
    let binary = std::env::var("SPARSELY_WITH_MPI").unwrap_or_else(|_| BINARY.into());
    let mut launcher = Command::new("mpiexec");
    launcher
        .args(["-iface", "lo", "-n", ranks, &binary, "--threads", "1"])
        .args(command.get_args());
    launcher.stdin(std::process::Stdio::null());
    launcher
}

#[test]
#[cfg_attr(not(feature = "mpi"), ignore = "needs a build with MPI")]
fn determinants_in_every_kind_of_field_come_out_as_from_one_process() {
    let script = "T(n) = det(matrix(n, n, (i, j) -> t[abs(i - j)]))
        interp T(10); interp T(5), method = bt, terms = 40; rinterp T(9)/(T(2) + I) over Q(I)
        interp opaque(T(4)) over GF(2), method = bt, terms = 12, degree = 4
        interp T(8) over GF(3), method = peel; interp T(3) over GF(2^127 - 1), method = bt, terms = 9";
    let mut alone = sparsely(&["--format", "json", "-e", script]);
    assert_eq!(run(&mut on_ranks("3", &alone)).succeeded(), run(&mut alone).succeeded());
}

#[test]
#[cfg_attr(not(feature = "mpi"), ignore = "needs a build with MPI")]
fn factors_and_their_kin_come_out_as_from_one_process() {
    let script = "T(n) = det(matrix(n, n, (i, j) -> t[abs(i - j)]))
        factor T(9); factor T(5) over GF(3); factor opaque(T(4)*(t[0]^2 + t[1]^2)) over Q(I)
        gcd(T(7), opaque(T(7)*(t[0] + 1)) + T(7)^2); apart(1/T(4), t[3]); series(1/T(3), t[0], 0, 2)";
    let mut alone = sparsely(&["--format", "json", "-e", script]);
    assert_eq!(run(&mut on_ranks("3", &alone)).succeeded(), run(&mut alone).succeeded());
}

#[test]
#[cfg_attr(not(feature = "mpi"), ignore = "needs a build with MPI")]
fn every_rank_is_asked_for_the_factors_of_an_external_program() {
    let job = Job::factoring(&["delay=0.001"]);
    let expected = job.uninterrupted().0;
    std::fs::remove_file(job.path("log.pids")).unwrap();
    assert_eq!(job.finish(on_ranks("3", &job.command())).0.succeeded(), expected);
    assert!(lines_in(&job.path("log.pids")) >= 3);
}

#[test]
#[cfg_attr(not(feature = "mpi"), ignore = "needs a build with MPI")]
fn a_reduction_comes_out_as_from_one_process() {
    let script =
        "reduce([(d - n)*T[n] + (s + n*t)*T[n + 1] - u*T[n + 2] for n in 1..24], [T[25], T[26]])";
    let mut alone = sparsely(&["--format", "json", "-e", script]);
    assert_eq!(run(&mut on_ranks("3", &alone)).succeeded(), run(&mut alone).succeeded());
}

#[test]
#[cfg_attr(not(feature = "mpi"), ignore = "needs a build with MPI")]
fn every_rank_asks_its_own_copy_of_an_external_program() {
    let job = Job::new(&["delay=0.001"]);
    let (expected, questions) = job.uninterrupted();
    std::fs::remove_file(job.path("log.pids")).unwrap();
    let (ran, asked) = job.finish(on_ranks("3", &job.command()));
    assert_eq!((ran.succeeded(), asked), (expected, questions));
    assert!(lines_in(&job.path("log.pids")) >= 3);
}

#[test]
#[cfg_attr(not(feature = "mpi"), ignore = "needs a build with MPI")]
fn a_job_that_is_ended_resumes_on_another_number_of_ranks() {
    use rustix::process::{Pid, Signal, kill_process};
    let job = Job::new(&["delay=0.001"]);
    let (expected, questions) = job.uninterrupted();
    let mut first = job.stalled(on_ranks("3", &job.command()), questions * 7 / 10);
    kill_process(Pid::from_child(&first), Signal::TERM).unwrap();
    first.wait().unwrap();
    let (ran, asked) = job.finish(on_ranks("2", &job.command()));
    assert_eq!(ran.succeeded(), expected);
    assert!(2 * asked < questions, "{asked} of {questions}");
}

#[test]
#[cfg_attr(not(feature = "mpi"), ignore = "needs a build with MPI")]
fn an_error_on_any_rank_ends_the_job_with_its_message() {
    let folder = tempfile::tempdir().unwrap();
    let formula =
        "(x + y + 1)**9 if __import__('os').environ['PMI_RANK'] != '2' else exit('no licence')";
    let command = sparsely(&[
        "--allow-exec",
        "-e",
        &spy(formula, &folder.path().join("log"), &["delay=0.002"]),
    ]);
    let ran = run(&mut on_ranks("3", &command));
    assert!(ran.err.contains("on rank 2"), "{}", ran.err);
    ran.failed_with("no licence");
    let ran = run(&mut on_ranks("3", &sparsely(&["-e", "1/0"])));
    assert_eq!((ran.status, ran.err.matches("division by zero").count()), (Some(1), 1));
}

#[test]
#[cfg_attr(not(feature = "mpi"), ignore = "needs a build with MPI")]
fn a_program_of_many_megabytes_reaches_the_ranks_in_pieces() {
    let folder = tempfile::tempdir().unwrap();
    // Each constant takes a megabyte.
    let padding = "sum((2^8000000 + i)*x - opaque(x)*(2^8000000 + i), i = 1..6)";
    let asked = spy("(x + y + 1)**9", &folder.path().join("log"), &["delay=0.002"]);
    let script = format!("interp {asked} + {padding} over GF(2^61 - 1)");
    let mut alone = sparsely(&["--allow-exec", "-e", &script]);
    let shared = run(&mut on_ranks("2", &alone)).succeeded();
    assert!(lines_in(&folder.path().join("log.pids")) >= 2);
    assert_eq!(shared, run(&mut alone).succeeded());
}
