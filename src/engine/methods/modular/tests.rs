//! The eliminations on the lanes against the plain ones.

use super::elimination::{Goal, PaddedRow, eliminate, padded};
use super::hessenberg::characteristic;
use crate::base::monitor::Monitor;
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::field::word::dispatch::InstructionSet;
use crate::field::{Field, matrix, slices};

/// Calls `test` with square matrices that have one right side, for every kind of lanes. Small
/// primes and sparse matrices make zero pivots common.
fn for_each_system(test: impl Fn(&WordField, &[Vec<u64>], &mut Random)) {
    let random = &mut Random::new(5);
    for set in InstructionSet::available().into_iter().chain([InstructionSet::IfmaModel]) {
        for prime in [3, 101, (1 << 50) - 27] {
            let field = WordField::with_instructions(prime, set);
            for size in [1, 2, 6, 7, 15, 16, 17, 33] {
                for sparsity in [1, 4] {
                    let mut rows = vec![vec![0; size + 1]; size];
                    for entry in rows.iter_mut().flatten() {
                        if random.below(sparsity) == 0 {
                            *entry = random.below(prime);
                        }
                    }
                    test(&field, &rows, random);
                }
            }
        }
    }
}

fn square_part(rows: &[Vec<u64>]) -> Vec<Vec<u64>> {
    rows.iter().map(|row| row[..rows.len()].to_vec()).collect()
}

fn all_padded(rows: &[Vec<u64>]) -> Vec<PaddedRow> {
    rows.iter().cloned().map(padded).collect()
}

#[test]
fn eliminations_on_the_lanes_match_the_plain_one() {
    let monitor = &Monitor::default();
    for_each_system(|field, system, _| {
        let square = square_part(system);
        let expected = matrix::determinant(field, &square.concat(), monitor);
        assert_eq!(
            eliminate(field, &mut all_padded(&square), Goal::Determinant, monitor),
            expected
        );

        let mut rows = all_padded(system);
        assert_eq!(eliminate(field, &mut rows, Goal::Solution, monitor), expected);
        if expected != 0 {
            let solution = rows.iter().map(|row| row[system.len()]).collect();
            assert_eq!(Some(solution), matrix::solve(field, system.to_vec(), monitor));
        }
    });
}

#[test]
fn the_characteristic_polynomial_has_the_values_of_plain_determinants() {
    let monitor = &Monitor::default();
    for_each_system(|field, system, random| {
        let square = square_part(system);
        let coefficients = characteristic(field, all_padded(&square), monitor);
        for x in [0, 1, 2, random.below(field.prime())] {
            let mut shifted: Vec<_> = square.concat().iter().map(|a| field.neg(a)).collect();
            for entry in shifted.iter_mut().step_by(square.len() + 1) {
                *entry = field.add(entry, &x);
            }
            let expected = matrix::determinant(field, &shifted, monitor);
            assert_eq!(slices::horner(field, &coefficients, &[x]), [expected]);
        }
    });
}
