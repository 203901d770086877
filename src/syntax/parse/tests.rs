//! The two ways past the grammar, each held to the grammar on random texts.

use super::slices::parse_in_slices;
use super::{Input, Parser};
use crate::base::monitor::Monitor;
use crate::field::random::Random;
use crate::syntax::prepare::prepare;
use crate::syntax::source::Sources;
use crate::syntax::tree::Expr;
use crate::syntax::vocabulary::ONLY_SINE;

const OPERANDS: [&str; 12] = [
    "1.5",
    "2.",
    "3e-2",
    "x",
    "y_1",
    "e",
    "12",
    "007",
    "18446744073709551616",
    "sin",
    "-z",
    "(-2)",
];
const OPERATORS: [&str; 11] = ["**", "*+-", "+", " - ", "-", "*", " / ", "^", "^-", "\n+ ", "*\n"];
const RARE_MARKS: [&str; 12] =
    ["", " ", "e", ".", "*", "/", "!", " if ", "or", ">", "\\\n", "\r\n"];

fn random_text(random: &mut Random, depth: u32) -> String {
    let mut text = String::new();
    for index in 0..=random.below(5) {
        let mut pick = |words: &[&'static str]| words[random.below(words.len() as u64) as usize];
        let [operator, operand, rare] = [&OPERATORS[..], &OPERANDS, &RARE_MARKS].map(&mut pick);
        text += if index == 0 { "" } else { operator };
        match random.below(20) {
            0 => text += rare,
            1 => text = text + operand + rare,
            2..6 if depth > 0 => text += &format!("({})", random_text(random, depth - 1)),
            _ => text += operand,
        }
    }
    text
}

#[test]
fn plain_arithmetic_gives_the_tree_and_the_places_of_the_grammar() {
    let (mut random, mut taken) = (Random::new(2), 0);
    for _ in 0..4000 {
        let text = random_text(&mut random, 2);
        let Ok(prepared) = prepare(&text) else { continue };
        let parser = || Parser::new(&prepared, 0, &ONLY_SINE);
        let Some(terms) = parser().plain_terms() else { continue };
        let found = Some([Expr::sum(terms)]);
        assert_eq!(format!("{found:?}"), format!("{:?}", parser().data_file().ok()), "{text}");
        taken += 1;
    }
    assert!(taken > 1000, "only {taken} texts were plain");
}

const TERMS: [&str; 14] = [
    "x",
    "12*y^2",
    "1e-7",
    "2e",
    "3 x y",
    "a[1, 2]",
    "f(x, -y)",
    "x^-1",
    "1/(x - 1)",
    "-z",
    "1.5",
    "2*^-3",
    "1\\\n23",
    "x\n",
];
const RARE_TERMS: [&str; 16] = [
    "# (\n",
    "(* [ + *)",
    "\"(\"",
    "u and",
    "or v",
    "over",
    "1..2",
    "k -> k",
    "ω²",
    "a == b",
    "x, y",
    "x; y",
    "1/2x",
    "*",
    "> 1",
    "x^x^x",
];

fn random_sum(random: &mut Random, depth: u32) -> String {
    let term = |random: &mut Random| match random.below(40) as usize {
        0 => RARE_TERMS[random.below(RARE_TERMS.len() as u64) as usize].to_owned(),
        kind @ 1..=4 if depth > 0 => {
            let [open, close] = [["(", ")"], ["{", "}"], ["[", "]"], ["[", "; 1]"]][kind - 1];
            format!("{open}{}{close}", random_sum(random, depth - 1))
        }
        other => TERMS[other % TERMS.len()].to_owned(),
    };
    let mut sum = term(random);
    for _ in 0..random.below(12) {
        sum += [" + ", "-", " -", "+", "\n- "][random.below(5) as usize];
        sum += &term(random);
    }
    sum
}

#[test]
fn slicing_gives_the_tree_and_the_places_of_one_piece() {
    let (mut random, mut sliced) = (Random::new(1), 0);
    let input = Input {
        sources: &Sources::default(),
        source: 0,
        vocabulary: &ONLY_SINE,
        monitor: &Monitor::default(),
    };
    for _ in 0..4000 {
        let text = random_sum(&mut random, 2);
        let Ok(prepared) = prepare(&text) else { continue };
        let length = 1 + random.below(20) as usize;
        let Some(found) = parse_in_slices(&prepared, input, length) else {
            continue;
        };
        let mut parser = Parser::new(&prepared, 0, &ONLY_SINE);
        let plain = parser.data_file();
        assert_eq!(format!("{:?}", Some(found)), format!("{:?}", plain.ok()), "{text}");
        sliced += 1;
    }
    assert!(sliced > 1000, "only {sliced} texts were sliced");
}
