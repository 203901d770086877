//! The instructions of linear algebra against their definitions, written out as formulas.

use crate::formats::FIELDS;
use crate::support::{Dice, plain};

type Matrix = Vec<Vec<String>>;

fn random_matrix(dice: &mut Dice, size: usize, constants: &[&str]) -> Matrix {
    let mut entry =
        |_| if dice.below(3) == 0 { "0".into() } else { dice.sum(2, constants, &["x", "y"], 1) };
    (0..size).map(|_| (0..size).map(&mut entry).collect()).collect()
}

fn written(matrix: &Matrix) -> String {
    format!("{matrix:?}").replace('"', "")
}

fn without(matrix: &Matrix, rows: &[usize], columns: &[usize]) -> Matrix {
    let kept = |row: &Vec<String>| {
        (0..row.len()).filter(|j| !columns.contains(j)).map(|j| row[j].clone()).collect()
    };
    (0..matrix.len()).filter(|i| !rows.contains(i)).map(|i| kept(&matrix[i])).collect()
}

fn laplace(matrix: &Matrix) -> String {
    let term = |j: usize| {
        format!("+ (-1)^{j}*{}*({})", matrix[0][j], laplace(&without(matrix, &[0], &[j])))
    };
    if matrix.is_empty() { "1".into() } else { (0..matrix.len()).map(term).collect() }
}

fn matchings(matrix: &Matrix) -> String {
    let term = |j: usize| {
        format!("- (-1)^{j}*{}*({})", matrix[0][j], matchings(&without(matrix, &[0, j], &[0, j])))
    };
    if matrix.is_empty() { "1".into() } else { (1..matrix.len()).map(term).collect() }
}

#[track_caller]
fn assert_same(field: &str, built_in: &str, formula: &str) {
    let [found, expected] =
        [built_in, formula].map(|subject| plain(&format!("rinterp {subject} over {field}")));
    assert_eq!(found, expected, "{built_in} over {field}");
}

#[test]
fn determinants_solutions_and_inverses_follow_from_laplace_and_cramer() {
    for (seed, (field, constants)) in (0..24).zip(FIELDS.iter().cycle()) {
        let (mut dice, size) = (Dice::new(seed), 2 + seed as usize / 8);
        let mut matrix = random_matrix(&mut dice, size, constants);
        assert_same(field, &format!("det({})", written(&matrix)), &laplace(&matrix));
        let charpoly = format!("charpoly(-{}, s)", written(&matrix));
        (0..size).for_each(|i| matrix[i][i] = format!("(s + {})", matrix[i][i]));
        assert_same(field, &charpoly, &laplace(&matrix));

        let entry = |i: usize, j: usize| {
            format!(
                "(-1)^{}*({})/({})",
                i + j,
                laplace(&without(&matrix, &[j], &[i])),
                laplace(&matrix)
            )
        };
        let inverse: Matrix = (0..size).map(|i| (0..size).map(|j| entry(i, j)).collect()).collect();
        assert_same(field, &format!("inverse({})", written(&matrix)), &written(&inverse));
        let side = format!("[{}]", random_matrix(&mut dice, size, constants)[0].join(", "));
        let solution = format!("{}*{side}", written(&inverse));
        assert_same(field, &format!("solve({}, {side})", written(&matrix)), &solution);
        assert_same(field, &format!("opaque(solve({}, {side}))", written(&matrix)), &solution);
    }
}

#[test]
fn a_pfaffian_is_the_signed_sum_of_the_matchings() {
    for (seed, (field, constants)) in (0..18).zip(FIELDS.iter().cycle()) {
        let upper = random_matrix(&mut Dice::new(seed), 3 + seed as usize % 4, constants);
        let entry = |i: usize, j: usize| {
            format!("({}*{})", (j as i64 - i as i64).signum(), upper[i.min(j)][i.max(j)])
        };
        let matrix: Matrix =
            (0..upper.len()).map(|i| (0..upper.len()).map(|j| entry(i, j)).collect()).collect();
        let expected = if matrix.len().is_multiple_of(2) { matchings(&matrix) } else { "0".into() };
        assert_same(field, &format!("pfaffian({})", written(&matrix)), &expected);
    }
}

#[test]
fn resultants_are_products_over_the_roots() {
    for (field, _) in FIELDS {
        let [f, g] = ["c*prod(x - u[i], i = 1..3)", "prod(x - v[j], j = 1..3)"];
        assert_same(
            field,
            &format!("resultant({f}, {g}, x)"),
            "c^3*prod(prod(u[i] - v[j], j = 1..3), i = 1..3)",
        );
        assert_same(
            field,
            &format!("discriminant({f}, x)"),
            "c^4*prod(prod((u[i] - u[j])^2, j = 1..i - 1), i = 1..3)",
        );
        assert_same(field, "macaulay([x - p*z, y - q*z, x*y - r*z^2], [x, y, z])", "p*q - r");
        assert_eq!(plain(&format!("rank(matrix(4, 5, (i, j) -> u[i] + v[j])) over {field}")), "2");
    }
}
