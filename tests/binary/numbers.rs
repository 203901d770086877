//! Long numbers and large matrices of them, held to the engines that probe them.

use crate::support::{plain, remarks, run, sparsely};

const ENTRIES: [&str; 5] = [
    "mod(i^3*j + 7*i*j^2 + i^j, 1009) - 500",
    "1/(i + 2*j - 1)",
    "if(i == j, 6, if(j == i + 1, -2^70, 0))",
    "if(i == j, 2^50 + 1, mod(i*j, 3))",
    "if(i + j == 27, 1, 0)",
];

#[test]
fn determinants_and_solves_are_those_that_probing_finds() {
    for entry in ENTRIES {
        for subject in [
            "det(M)",
            "solve(M, [i^2/3 for i in 1..26])",
            "solve(M, matrix(26, 3, (i, j) -> (-i)^(3*j)))",
        ] {
            let script = format!("M = matrix(26, 26, (i, j) -> {entry}); rinterp {subject}");
            assert_eq!(plain(&script), plain(&format!("{script}, method = lines")), "{script}");
            assert!(subject != "det(M)" || remarks(&script).contains("modular"), "{script}");
        }
    }
    assert_eq!(plain("det(matrix(30, 30, (i, j) -> i + j))").trim(), "0");
}

#[test]
fn characteristic_polynomials_are_those_that_probing_finds() {
    for entry in ENTRIES {
        for subject in ["charpoly(M, x)", "y*det(M - (x + y)*identity(26))"] {
            let script = format!("M = matrix(26, 26, (i, j) -> {entry}); interp {subject}");
            assert_eq!(plain(&script), plain(&format!("{script}, method = peel")), "{script}");
            let explained = run(&mut sparsely(&[
                "--format",
                "json",
                "-e",
                &script.replace("interp", "explain interp"),
            ]))
            .succeeded();
            // Had the numbers been wrong, the terms would have been sought a second time.
            assert_eq!(
                ["done first", "is chosen"].map(|step| explained.matches(step).count()),
                [1, 1],
                "{explained}"
            );
        }
    }
}

#[test]
fn integers_on_each_side_of_one_word_and_of_two_come_back_by_every_route() {
    for bits in [63, 64, 127, 128] {
        let power = num_bigint::BigInt::from(1) << bits;
        let expected = format!("{}*x^3 - {power}*x^2 + {power}*x - {}", &power - 1, &power + 1);
        for method in ["expand", "peel", "prony"] {
            assert_eq!(
                plain(&format!("p = interp {expected}, method = {method}; interp p + 0")),
                expected
            );
        }
    }
}

#[test]
fn long_fractions_are_lifted_from_a_hidden_box() {
    let subject = "(2/3)^30000*x - 5^20000*y + 1/7";
    assert_eq!(
        plain(&format!("interp opaque({subject})")),
        plain(&format!("interp {subject}, method = expand"))
    );
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_is_an_error() {
    for script in ["L = [x^i*y + i for i in 1..3000000]", "interp prod(x[i] + 1, i = 1..25)"] {
        let limited = ["-c", "ulimit -v 700000; exec \"$@\"", "sh", crate::support::BINARY];
        run(std::process::Command::new("sh").args(limited).args(["--threads=1", "-e", script]))
            .failed_with("out of memory");
    }
}
