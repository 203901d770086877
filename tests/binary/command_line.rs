use std::io::Read;
use std::process::Stdio;

use assert_cmd::Command;

use crate::support::{BINARY, run, sparsely};

const TOEPLITZ: &str = "det(matrix(9, 9, (i, j) -> t[abs(i - j)]))";

#[test]
fn piped_input_runs_up_to_the_first_error() {
    let ran = Command::new(BINARY).write_stdin("interp (x + y)^2\n1/0\ninterp x").assert();
    ran.code(1).stdout("x^2 + 2*x*y + y^2\n");
}

#[test]
fn bad_usage_exits_with_two() {
    for arguments in
        [&["--format", "html"][..], &["--threads", "0"], &["missing.sp"], &["-e", "x", "tour.sp"]]
    {
        assert_eq!(run(&mut sparsely(arguments)).status, Some(2), "{arguments:?}");
    }
}

#[test]
fn help_version_and_completions_are_printed() {
    assert!(run(&mut sparsely(&["--help"])).succeeded().contains("--checkpoint <DIR>"));
    assert!(run(&mut sparsely(&["--version"])).succeeded().contains(env!("CARGO_PKG_VERSION")));
    assert!(run(&mut sparsely(&["--completions", "bash"])).succeeded().contains("--allow-exec"));
}

#[test]
fn the_output_depends_on_neither_threads_nor_kernel() {
    let script = format!(
        "interp {TOEPLITZ}; interp (3^40*x + y + 1)^30, method = prony; rinterp opaque(1/(x + y + 1)^9 + 1/(x - y)^7);
         rinterp inverse(matrix(3, 3, (i, j) -> a[i*j] + i)); zerotest (x + y)^2 == x^2"
    );
    let output = |threads, kernel| {
        run(sparsely(&["--format", "json", "--threads", threads, "-e", &script])
            .env("SPARSELY_KERNEL", kernel))
    };
    let portable = output("1", "portable").succeeded();
    assert_eq!(output("3", "").succeeded(), portable);
    // Where the processor lacks it, the refusal names what it has.
    let avx2 = output("2", "avx2");
    assert!(avx2.out == portable || avx2.err.contains("kernels are: portable\n"), "{}", avx2.err);
    output("1", "mmx").failed_with("SPARSELY_KERNEL");
}

#[test]
fn colour_is_used_only_when_asked_for_or_on_a_terminal() {
    let is_coloured = |flags: &[&str]| run(sparsely(flags).arg("tour.sp")).err.contains('\u{1b}');
    assert!(is_coloured(&["--color"]) && is_coloured(&["--color", "always"]));
    assert!(!is_coloured(&[]) && !is_coloured(&["--color=never"]));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let mut command = sparsely(&["-e", &format!("interp {TOEPLITZ}; 1/0")]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}
