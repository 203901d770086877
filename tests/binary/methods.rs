//! Every named method against `auto`, on random sparse boxes.

use crate::support::{Dice, plain};

const CONSTANTS: [&str; 5] = ["1", "-1", "11", "-13", "17^9"];

#[track_caller]
fn assert_agrees(command: &str, method: &str, bounds: &str, is_proven: bool) {
    let named = format!("{command}, method = {method}{bounds}");
    let output =
        sparsely::Session::new().run(&named).unwrap_or_else(|error| panic!("{error}")).remove(0);
    assert_eq!(output.to_string(), plain(command), "{named}");
    assert!(output.to_json().contains(&format!("\"method\": \"{method}\"")));
    assert_eq!(output.is_proven(), is_proven, "{named}");
}

#[test]
fn each_interp_method_agrees_with_auto() {
    let fields =
        ["Q", "Q(I)", "Q(sqrt(3))", "GF(2)", "GF(3)", "GF(9, a)", "GF(101)", "GF(2^61 - 1)"];
    for (seed, field) in (0..32).zip(fields.iter().cycle()) {
        let mut dice = Dice::new(seed);
        let generator =
            ["I", "sqrt(3)", "a"].into_iter().find(|name| field.contains(&format!("{name})")));
        let sum =
            dice.sum(3, &[&CONSTANTS[..], generator.as_slice()].concat(), &["x", "y", "z"], 3);
        let command = format!("interp {sum} over {field}");
        for method in ["peel", "prony", "zippel"] {
            assert_agrees(&command, method, "", false);
        }
        assert_agrees(&command, "bt", &format!(", terms = {}", 3 + dice.below(3)), true);
        if field.starts_with("GF") {
            assert_agrees(&command, "gks", ", terms = 3", true);
        }
    }
}

#[test]
fn a_box_that_vanishes_at_the_first_points_fools_no_method() {
    for zeros in 1..5 {
        for field in ["Q", "GF(1000003)"] {
            let vanishing = format!("prod(x*y - 6^i, i = 0..{}) over {field}", zeros - 1);
            let bound = format!(", terms = {}", zeros + 1);
            assert_agrees(&format!("interp {vanishing}"), "bt", &bound, true);
            assert!(plain(&format!("zerotest {vanishing}{bound}")).starts_with("no"));
            // With a bound that is false, the answer is still never wrong.
            assert!(plain(&format!("zerotest {vanishing}, terms = {zeros}")).starts_with("no"));
            let short = sparsely::Session::new()
                .run(&format!("interp {vanishing}, method = bt, terms = {zeros}"));
            assert!(short.unwrap_err().to_string().contains("too small"));
        }
        let poles = format!("rinterp y/prod(x - 2^i, i = 0..{})", zeros - 1);
        assert_agrees(&poles, "gk", &format!(", terms = {}", zeros + 1), true);
    }
    assert_agrees("interp (x^4 - x)*y over GF(2)", "gks", ", terms = 2", true);
}

#[test]
fn gk_agrees_with_lines() {
    for seed in 0..24 {
        let mut dice = Dice::new(seed);
        let [above, below] = [(); 2].map(|()| dice.sum(2, &CONSTANTS[2..], &["x", "y", "z"], 2));
        assert_agrees(&format!("rinterp ({above} + x^3)/({below} + 1)"), "gk", ", terms = 3", true);
    }
}

#[test]
fn positive_coefficients_need_no_bound() {
    for seed in 0..12 {
        let sum =
            Dice::new(seed).sum(1 + seed as usize, &["1", "2/3", "10^20"], &["x", "y", "z"], 6);
        assert_agrees(&format!("interp {sum}"), "bt", ", positive = true", true);
    }
}

#[test]
fn deterministic_zerotests_agree_with_the_random_one() {
    for (seed, (field, method)) in (0..24)
        .zip([("Q", "bt"), ("GF(5)", "bt"), ("GF(2)", "gks"), ("GF(27)", "gks")].iter().cycle())
    {
        let mut dice = Dice::new(seed);
        let [a, b] = [(); 2].map(|()| dice.sum(2, &CONSTANTS, &["x", "y"], 2));
        for (nudge, verdict) in [("0", "yes: identically zero (proven)"), ("x^2*y", "no")] {
            let test = format!(
                "zerotest ({a} + {b})^2/(x + 1) == ({a}^2 + 2*{a}*{b} + {b}^2 + {nudge})/(x + 1) over {field}"
            );
            assert!(
                plain(&format!("{test}, method = {method}, terms = 4")).starts_with(verdict),
                "{test}"
            );
        }
    }
}

#[test]
fn an_exact_division_needs_no_bound_on_the_degree() {
    for (field, method) in [("GF(257)", "bt"), ("GF(2^64 - 59)", "bt"), ("GF(3)", "gks")] {
        for polynomial in ["w^3*x^4*y^8 + y^2*z^8", "(x^3 + y)/(x*y^2)"] {
            let command = format!("interp ({polynomial})*(x - 2)/(x - 2) over {field}");
            assert_eq!(plain(&format!("{command}, method = {method}, terms = 2")), plain(&command));
        }
    }
}
