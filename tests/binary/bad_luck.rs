//! Boxes that make the engines' bad luck likely. Each must still end, and with the true answer.

use crate::support::{plain, run, sparsely};

/// A multiple of all the primes that are drawn first.
const FASTEST_PRIMES: &str = "prod(45*k*2^33 + 1, k = 1457..2912)";

/// The prime that a command first works in.
fn first_prime(command: &str) -> String {
    let steps = run(&mut sparsely(&["-e", &format!("explain {command}")])).succeeded();
    let (_, rest) = steps.split_once("modulo the prime ").unwrap();
    rest.chars().take_while(char::is_ascii_digit).collect()
}

fn summary(statements: &str) -> serde_json::Value {
    let printed = run(&mut sparsely(&["--format", "json", "-e", statements])).succeeded();
    serde_json::from_str(printed.lines().last().unwrap()).unwrap()
}

/// The packed exponents fill a logarithm, so most throws have a bucket that decodes by chance.
const CROWDED: &str = "sum(k*x^mod(k^7, 23000009)*y^mod(k^5 + 3^k, 23000011), k = 1..300)";

#[test]
fn false_terms_do_not_count_against_a_true_bound() {
    let expected = plain(&format!("interp {CROWDED}, method = expand"));
    for seed in [3, 6] {
        assert_eq!(plain(&format!("interp {CROWDED}, terms = 300, seed = {seed}")), expected);
    }
    let too_few = format!("interp {CROWDED}, terms = 299, seed = 3");
    run(&mut sparsely(&["-e", &too_few])).failed_with("too small");
}

/// Stored checkpoints hold these probes.
#[test]
fn a_cycle_of_false_terms_leads_to_the_same_throws_in_every_release() {
    for (seed, probes) in [(3, 930), (8, 1386)] {
        assert_eq!(summary(&format!("interp {CROWDED}, seed = {seed}"))["probes"], probes);
    }
}

#[test]
fn crowded_throws_that_never_part_the_terms_are_given_up() {
    let pairs = "(1 + x^(2^10*45*7*11*13*17))*sum(x^k, k = 1..40)";
    let expected = plain(&format!("interp {pairs}, method = expand"));
    let command = format!("interp {pairs}, terms = 80, seed = 1");
    assert_eq!(plain(&command), expected);
    // All 128 throws were made, each with two passes over more than 100 buckets.
    assert!(summary(&command)["probes"].as_u64().unwrap() > 128 * 2 * 100);
}

#[test]
fn a_reduction_ends_when_the_first_prime_hides_a_term() {
    let reduction = |coefficient: &str| {
        format!("rinterp reduce([T[1] - ({coefficient})*T[0]], [T[1]]), seed = 1")
    };
    let prime = first_prime(&reduction("a + b"));
    for coefficient in ["a + c*b", "(a + b)*(a + b + c)", "(a - 3)/(a - 3 - c)"] {
        let table = reduction(coefficient);
        let script = format!("c = {prime}; r = {table}; zerotest r == [({coefficient})*T[0]]");
        assert!(plain(&script).starts_with("yes"), "{coefficient}");
    }
}

/// Modulo each of the first primes, 2^30 is a short fraction.
#[test]
fn a_root_that_passes_for_another_leaves_no_common_factor() {
    let table = "reduce([(c - 2^30)*(a^2 + c)*T[1] - T[0], (a + 1)*T[2] - T[0]], [T[1], T[2]])";
    assert_eq!(plain(table), "[T[0]/((c - 1073741824)*(a^2 + c)), T[0]/(a + 1)]");
    let quotients = "[T[0]/((c - 2^30)*(a^2 + c)), T[0]/(a + 1)]";
    assert_eq!(plain(&format!("2*{table}")), plain(&format!("2*{quotients}")));
    assert_eq!(plain("reduce([(c - 2^30)*T[1] - T[0]], [T[1]])"), "[T[0]/(c - 1073741824)]");
}

#[test]
fn lines_end_when_the_first_prime_hides_a_term_of_the_denominator() {
    let prime = first_prime("rinterp 1/(x + y), seed = 4");
    let with_common_factor = |below: &str| {
        format!(
            "c = {prime}; below = interp ({below})*(x + y + 1)
            rinterp (x + y + 1)*(x + 2*y + 5)^3/below, seed = 4"
        )
    };
    let expected = plain(&format!("rinterp (x + 2*y + 5)^3/(x^2 + {prime}*y + 3)"));
    assert_eq!(plain(&with_common_factor("x^2 + c*y + 3")), expected);
    let beyond_reach = with_common_factor("c*x^(2^30) + x^2 + 3*y + 1");
    run(&mut sparsely(&["-e", &beyond_reach])).failed_with("lowest terms");
}

#[test]
fn a_wrong_guess_at_a_determinant_refuses_nothing() {
    let matrix = format!(
        "c = {FASTEST_PRIMES} + 1
        M = matrix(24, 24, (i, j) -> if(i == j, if(i == 1, c, 1), if(i < j, i + j, 0)))"
    );
    assert_eq!(plain(&format!("{matrix}; interp (x + det(M))/(x + c)")), "1");
    let quotient = "interp 1/(x + det(matrix(24, 24, (i, j) -> gcd(i, j))))";
    run(&mut sparsely(&["-e", quotient])).failed_with("not a polynomial");
}
