//! Names that are also keywords, notes, help, indices, and output that nobody reads.

use std::fs;
use std::process::Stdio;

use crate::support::{assert_refusals, assert_results, plain, remarks, run, sparsely};

const COMMANDS: [&str; 6] = ["interp", "rinterp", "zerotest", "assert", "explain", "factor"];
const OTHER_WORDS: [&str; 14] = [
    "field", "syms", "clear", "close", "restart", "import", "using", "from", "terms", "method",
    "seed", "help", "quit", "list",
];

#[test]
fn a_definition_wins_over_a_keyword() {
    let cases = [
        ("W = 3; W + 1", "4"),
        ("W = 3; W - 1", "2"),
        ("W = 3; W-1", "2"),
        ("W = 3; W*x^2", "3*x^2"),
        ("W = 3; W", "3"),
        ("W = 3; f = W + 1; f", "4"),
        ("W = 3; g(u) = W - u; g(1)", "2"),
        ("a, b = 1, 2; W = b; W^2", "4"),
        ("[a, W] = [1, 2]; W + a", "3"),
        ("W(u) = u^2; W(3)", "9"),
        ("W = [a, b]; W[2]", "b"),
        ("W = [a, b]; W[2] = c; W", "[a, c]"),
    ];
    for word in COMMANDS.into_iter().chain(OTHER_WORDS) {
        for (script, expected) in cases {
            assert_eq!(plain(&script.replace('W', word)), expected, "{word}: {script}");
        }
    }
    assert_results(&[
        ("interp = 3; explain interp + 1", "4"),
        ("interp = 3; rinterp interp + 1", "4"),
        ("interp = 3; interp x^2", "x^2"),
        ("interp = 3; interp(x + 1)", "x + 1"),
        ("interp = 3; clear interp; interp -x", "-x"),
        ("factor = 3; factor -x", "-x + 3"),
        ("terms = 3; terms(x + 1)", "2"),
        ("factor = 3; clear factor; factor (x^2 - 1)", "(x - 1)*(x + 1)"),
    ]);
    assert_refusals(&[
        ("interp = 3; interp -x", "ambiguous"),
        ("zerotest = 3; zerotest (x + 1)", "ambiguous"),
        ("factor = 3; factor (x + 1)", "ambiguous"),
        ("terms = 3; terms (x + 1)", "ambiguous"),
        ("interp*2", "unexpected `*`"),
        ("interp = 3; clear interp; interp*2", "unexpected `*`"),
    ]);
    assert!(remarks("interp = 3; interp x").contains("`interp` is the command here"));
    assert!(remarks("using = 3; using x").contains("`using` is the command here"));
}

#[test]
fn a_keyword_may_be_defined_by_an_earlier_input_or_script() {
    let mut session = sparsely::Session::new();
    session.run("interp = 3").unwrap();
    assert_eq!(session.run("interp + 1").unwrap()[0].to_string(), "4");
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("names.sp"), "interp = 3; factor = 5").unwrap();
    let script = ":run names.sp\ninterp + 1\ninterp*2\nfactor -1";
    assert_eq!(run(sparsely(&["-e", script]).current_dir(&folder)).succeeded(), "4\n6\n4\n");
    // A syntax error still keeps all of the script from running.
    let ran = run(sparsely(&["-e", "x; :run names.sp\ninterp 1/2x"]).current_dir(&folder));
    assert_eq!((ran.status, ran.out.as_str()), (Some(1), ""));
}

#[test]
fn an_engineering_suffix_gets_a_note_and_algebra_none() {
    for (script, number) in [
        ("R = 4.7k; R*s", "4.7e3"),
        ("1/(s*10u)", "10e-6"),
        ("n = 3; 2.2n", "2.2e-9"),
        ("1Meg + x", "1e6"),
        ("4k7*s", "4.7e3"),
        ("[100p, 22p]", "100e-12"),
        ("47µ*s", "47e-6"),
        ("3kHz", "3e3"),
        ("subs(R*s, R = 2k)", "2e3"),
    ] {
        let said = remarks(script);
        assert!(said.contains(&format!("write {number}\n")), "{script}: {said}");
        assert_eq!(said.matches("suffix").count(), 1, "{script}");
    }
    for script in [
        "2x",
        "3n + 1",
        "n^2 + 10n",
        "10k^2",
        "2k1 + 3k2",
        "subs(k^2, k = 2k)",
        "k = 1000; 4.7k",
        "sum(0.5k, k = 1..3)",
        "4.7*k",
    ] {
        assert!(!remarks(script).contains("suffix"), "{script}");
    }
}

#[test]
fn the_note_on_a_last_definition_fits_its_kind() {
    for (script, advice) in [
        ("r = rank([[a, b]])", "to see r, put it on"),
        ("rules = reduce([T[2] - d*T[1]], [T[2]])", "to see rules, put it on"),
        ("a, b = 1, 2", "to see b, put it on"),
        ("g(u) = u^2", "put a call on"),
        ("e = x == 1", "use e in a command"),
    ] {
        let said = remarks(script);
        assert!(said.contains("a definition prints no value") && said.contains(advice), "{said}");
    }
}

#[test]
fn help_knows_every_word_of_a_summary() {
    let script = "interp (x + y)^2, method = peel; 1/(x + y) over GF(7); x == x; x == y; \
        factor x^2 - y^2; apart(1/(x^2 - 1)); reduce([T[2] - d*T[1]], [T[2]]); \
        interp x, method = bt, terms = 1; det(identity(24)); [x, y]";
    let summaries = remarks(script);
    let words = summaries.split(|letter: char| !letter.is_ascii_alphabetic());
    let words = words.filter(|word| word.len() > 1 && !["with", "for", "in", "of"].contains(word));
    let mut words: Vec<_> = words.chain(["box", "witness", "tape", "hidden"]).collect();
    words.sort();
    words.dedup();
    for wanted in ["planes", "table", "modular", "probes", "master", "independent", "summands"] {
        assert!(words.contains(&wanted), "{wanted} is not in {summaries}");
    }
    let questions: String = words.iter().map(|word| format!(":help {word}\n")).collect();
    run(&mut sparsely(&["-e", &questions])).succeeded();
    let table = run(&mut sparsely(&["-e", ":help table"])).succeeded();
    assert!(table.contains("table(EXPR") && table.contains("denominators"), "{table}");
}

#[test]
fn a_script_has_its_effects_when_nobody_reads() {
    for closes_errors_too in [false, true] {
        let folder = tempfile::tempdir().unwrap();
        let script = "x; :list; p = interp (x + y)^2; :save p p.sp; assert p == x";
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = sparsely(&["-e", script]);
        let errors =
            if closes_errors_too { writer.try_clone().unwrap().into() } else { Stdio::piped() };
        let ran = run(command.current_dir(&folder).stdout(writer).stderr(errors));
        assert_eq!(ran.status, Some(1));
        assert!(closes_errors_too || ran.err.contains("assertion failed"), "{}", ran.err);
        let restored = run(sparsely(&["-e", ":run p.sp; p"]).current_dir(&folder)).succeeded();
        assert_eq!(restored, "x^2 + 2*x*y + y^2\n");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_a_failure() {
    let full = fs::OpenOptions::new().write(true).open("/dev/full").unwrap();
    run(sparsely(&["-e", "x"]).stdout(full)).failed_with("cannot write the result");
}

#[test]
fn indices_and_counts_mean_the_same_wherever_they_stand() {
    assert_results(&[
        ("M = [[a, b, c]]; M[1][2]", "b"),
        ("M = [[a], [b]]; M[2][1]", "b"),
        ("M = [[a, b], [c, d]]; i = 2; M[i][1] = e; M", "[[a, b], [e, d]]"),
        ("v = [a, b]; w = [2, 2, 1]; v[w[end]]", "a"),
        ("f[x_Integer][y_] := x + y; f[1, 2]", "3"),
        ("zeros(size([[a, b]])) over GF(2)", "[[0, 0]]"),
        ("v = [a, b]; end = 1; v[end]", "a"),
        ("table(i*check, i = 1..2, check = 1..2)", "[[1, 2], [2, 4]]"),
        ("sum(size(zeros(2, 3))) over GF(2)", "5"),
        ("[n for n in size(zeros(2, 3))] over GF(2)", "[2, 3]"),
    ]);
    assert_refusals(&[
        ("M = [[1, 2], [3, 4]]; M[1..2][1] = [7, 8]", "a part of a part"),
        ("M = [[1, 2], [3, 4]]; w = [1, 2]; M[w][1] = [7, 8]", "a part of a part"),
    ]);
}
