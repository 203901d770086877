//! Which radicands may be squares in the roots before them, by quadratic characters.
//!
//! If a product of radicands is a square, its character is 1 at every point modulo every prime. So
//! the characters at many points are vectors over GF(2), and independent vectors prove independent
//! roots.

use num_bigint::BigUint;

use super::levels::{Level, inner_count};
use crate::base::monitor::Monitor;
use crate::blackbox::pointwise::evaluate_at;
use crate::blackbox::probe::Embedding;
use crate::engine::check::trials::unforeseeable;
use crate::engine::run::error::EngineError;
use crate::field::primes::random_prime;
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::field::{Field, FiniteField};

/// With this many points more than roots, chance hardly makes a root look dependent.
const SPARE_SAMPLES: usize = 32;

/// For each radicand in turn, whether it is no square at one point. It ends early at an inner root
/// that does not exist there.
type Sample = Vec<bool>;

/// The variables of the roots that are not shown to be independent of those before them.
pub fn dependent_roots(
    levels: &[Level],
    variable_count: usize,
    monitor: &Monitor,
) -> Result<Vec<usize>, EngineError> {
    let mut random = unforeseeable()?;
    // One unlucky point could make a square look like none, so two sets of points must agree.
    let first = independent_roots(levels, variable_count, &mut random, monitor);
    let second = independent_roots(levels, variable_count, &mut random, monitor);
    let mut dependent = Vec::new();
    let mut position = 0;
    for (depth, level) in levels.iter().enumerate() {
        for root in &level.roots {
            // Once the signs matter, a later radicand may be a square for some of them only.
            let follows_signs = depth > 0 && !dependent.is_empty();
            if !first[position] || !second[position] || follows_signs {
                dependent.push(root.variable);
            }
            position += 1;
        }
    }
    Ok(dependent)
}

fn independent_roots(
    levels: &[Level],
    variable_count: usize,
    random: &mut Random,
    monitor: &Monitor,
) -> Vec<bool> {
    let root_count = levels.iter().map(|level| level.roots.len()).sum();
    let wanted = root_count + SPARE_SAMPLES;
    // Each inner root exists at every other point.
    let most_samples = wanted << (inner_count(levels) + 2);
    let mut samples = Vec::new();
    let mut complete_count = 0;
    while complete_count < wanted && samples.len() < most_samples {
        let sample = draw_sample(levels, variable_count, random, monitor);
        if sample.len() == root_count {
            complete_count += 1;
        }
        samples.push(sample);
    }
    independent_columns(&samples, root_count, wanted)
}

fn draw_sample(
    levels: &[Level],
    variable_count: usize,
    random: &mut Random,
    monitor: &Monitor,
) -> Sample {
    let prime = random_prime(random, 62, || monitor.check());
    let field = WordField::new(prime.iter_u64_digits().sum());
    let embedding = Embedding { field, generator: 0 };
    let mut point = field.random_units(random, variable_count);
    let mut sample = Sample::new();
    for level in levels {
        let Ok(radicands) = evaluate_at(&level.radicands, &embedding, &point, monitor) else {
            break;
        };
        for (radicand, root) in radicands.iter().zip(&level.roots) {
            // Euler's criterion.
            sample.push(field.power(radicand, field.prime() / 2) > 1);
            if !root.is_inner || *radicand == 0 {
                point[root.variable] = 0;
                continue;
            }
            let Some(value) = field.square_root(radicand, random) else { return sample };
            point[root.variable] = if random.below(2) == 0 { value } else { field.neg(&value) };
        }
    }
    sample
}

/// For each column, whether it is independent over GF(2) of those before, in the first `wanted`
/// samples that reach it.
fn independent_columns(samples: &[Sample], column_count: usize, wanted: usize) -> Vec<bool> {
    let mut independent = Vec::new();
    let mut rows = Vec::new();
    let mut basis = Vec::new();
    for column in 0..column_count {
        let reaching = (0..samples.len()).filter(|&row| samples[row].len() > column);
        let reaching: Vec<_> = reaching.take(wanted).collect();
        // With other rows, the elimination starts again.
        if reaching != rows {
            rows = reaching;
            basis.clear();
            for earlier in 0..column {
                extend_basis(&mut basis, column_bits(samples, &rows, earlier));
            }
        }
        independent.push(extend_basis(&mut basis, column_bits(samples, &rows, column)));
    }
    independent
}

fn column_bits(samples: &[Sample], rows: &[usize], column: usize) -> BigUint {
    let mut bits = BigUint::ZERO;
    for (bit, &row) in (0..).zip(rows) {
        bits.set_bit(bit, samples[row][column]);
    }
    bits
}

/// Adds the vector to an echelon basis, whose pivots are the highest bits, if it is independent.
/// Says whether it was.
fn extend_basis(basis: &mut Vec<BigUint>, mut vector: BigUint) -> bool {
    for known in basis.iter() {
        if vector.bit(known.bits() - 1) {
            vector ^= known;
        }
    }
    if vector == BigUint::ZERO {
        return false;
    }
    basis.push(vector);
    true
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::blackbox::graph::Graph;
    use crate::blackbox::program::Program;
    use crate::engine::questions::levels::levels;
    use crate::field::ground::Ground;

    /// Each radicand is a sum of products of letters and digits. The roots are `p`, `q`, `r` and `s`.
    fn dependent_among(radicands: &[&str]) -> String {
        let mut graph = Graph::default();
        let mut outputs = Vec::new();
        for radicand in radicands {
            let mut terms = Vec::new();
            for term in radicand.split(" + ") {
                let factors = term.chars().map(|letter| match letter.to_digit(10) {
                    Some(digit) => graph.integer(digit.into()),
                    None => graph.variable(&letter.to_string()),
                });
                let factors = factors.collect();
                terms.push(graph.product(factors).unwrap());
            }
            outputs.push(graph.sum(terms).unwrap());
        }
        for name in &["p", "q", "r", "s"][..radicands.len()] {
            outputs.push(graph.variable(name));
        }
        let program = Program::compile(&graph, &outputs, &Ground::Rationals).ok().unwrap();
        let (radicands, symbols) = program.outputs().split_at(radicands.len());
        let levels = levels(&program, radicands, symbols);
        let names = program.variables();
        let dependent = dependent_roots(&levels, names.len(), &Monitor::default()).unwrap();
        dependent.into_iter().map(|variable| names[variable].as_str()).collect()
    }

    #[test]
    fn known_relations_are_found_and_no_others() {
        assert_eq!(dependent_among(&["x", "y", "x + y", "2"]), "");
        assert_eq!(dependent_among(&["x", "p + 1", "q + y"]), "");
        assert_eq!(dependent_among(&["xx + 2x + 1", "x"]), "p");
        assert_eq!(dependent_among(&["x", "y", "xy", "x + 1"]), "r");
        assert_eq!(dependent_among(&["2", "3", "6"]), "r");
        // 3 + 2·sqrt(2) is the square of 1 + sqrt(2).
        assert_eq!(dependent_among(&["2", "3 + 2p"]), "q");
    }
}
