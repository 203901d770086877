//! Reductions that are stopped and resumed, and those whose names or sides could mislead.

use std::fs;

use crate::checkpoint::Job;
use crate::support::{assert_results, run, sparsely, spy};

/// A reduction with two masters, one of whose coefficients is another program.
fn reduction_job() -> Job {
    let mut job = Job::new(&[]);
    let asked = spy("(x + 3**40*y + 1)**2", &job.path("log"), &[]);
    job.script = format!(
        "reduce([(x - n)*T[n + 2] - {asked}*T[n + 1] - n*y*T[n] for n in 1..3], [T[4], T[5]])"
    );
    job
}

#[test]
fn a_reduction_that_is_killed_in_mid_run_goes_on_from_its_checkpoint() {
    let job = reduction_job();
    let (expected, questions) = job.uninterrupted();
    let mut first = job.stalled(job.command(), questions * 7 / 10);
    first.kill().unwrap();
    first.wait().unwrap();
    let (ran, asked) = job.finish(job.command());
    assert!(ran.err.contains("probes came from the checkpoint"), "{}", ran.err);
    assert_eq!(ran.succeeded(), expected);
    assert!(2 * asked < questions, "{asked} of {questions}");
}

#[cfg(unix)]
#[test]
fn a_reduction_stops_at_an_interruption_and_keeps_its_probes() {
    use rustix::process::{Pid, Signal, kill_process};
    let job = reduction_job();
    let (expected, questions) = job.uninterrupted();
    let mut first = job.stalled(job.command(), questions * 7 / 10);
    kill_process(Pid::from_child(&first), Signal::INT).unwrap();
    assert_eq!(first.wait().unwrap().code(), Some(130));
    let (ran, asked) = job.finish(job.command());
    assert_eq!(ran.succeeded(), expected);
    assert!(2 * asked < questions, "{asked} of {questions}");
}

#[test]
fn an_unknown_that_gets_into_a_loaded_coefficient_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("T.kira"), "T[2]*(2*m)\nT[1]*(2 - d)\n").unwrap();
    for script in [
        r#"reduce(subs(load("T.kira"), m = T[2]), [T[2]])"#,
        r#"m = 1 + sin(T[1]); reduce(load("T.kira"), [T[2]])"#,
    ] {
        run(sparsely(&["-e", script]).current_dir(&folder)).failed_with("inside a coefficient");
    }
}

#[test]
fn an_inconsistent_reduction_says_which_names_were_unknowns() {
    let script = "reduce([A[1] - B[1], B[1] - 2], [A[1]])";
    run(&mut sparsely(&["-e", script])).failed_with("every other name is a parameter");
}

#[test]
fn a_number_is_no_factor_of_a_coefficient_beside_functions() {
    assert_results(&[(
        "reduce([2*sin(a)*T[2] - 3*T[1], 2*T[3] + 3*T[1]], [T[2], T[3]])",
        "[3*T[1]/(2*sin(a)), -3/2*T[1]]",
    )]);
}
