use super::words;
use crate::base::monitor::Monitor;
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::field::word::dispatch::InstructionSet;
use crate::field::{Field, matrix};

/// Small primes make zero pivots common.
#[test]
fn eliminations_on_the_lanes_match_the_plain_one() {
    let (mut random, monitor) = (Random::new(5), &Monitor::default());
    let sets = InstructionSet::available().into_iter().chain([InstructionSet::IfmaModel]);
    for (set, prime) in sets.flat_map(|set| [3, 101, (1 << 50) - 27].map(|prime| (set, prime))) {
        let field = &WordField::with_instructions(prime, set);
        for (size, sparsity) in
            [1, 2, 6, 7, 15, 16, 17, 33].into_iter().flat_map(|n| [(n, 1), (n, 4)])
        {
            let mut entry = |_| if random.below(sparsity) == 0 { random.below(prime) } else { 0 };
            let wide =
                Vec::from_iter((0..size).map(|_| Vec::from_iter((0..=size).map(&mut entry))));
            let square = Vec::from_iter(wide.iter().map(|row| row[..size].to_vec()));
            let padded =
                |rows: &[Vec<u64>]| Vec::from_iter(rows.iter().cloned().map(words::padded));

            let (mut rows, expected) =
                (padded(&wide), matrix::determinant(field, &square.concat(), monitor));
            assert_eq!(words::eliminate(field, &mut padded(&square), false, monitor), expected);
            assert_eq!(words::eliminate(field, &mut rows, true, monitor), expected);
            let solution =
                (expected != 0).then(|| Vec::from_iter(rows.iter().map(|row| row[size])));
            assert_eq!(solution, matrix::solve(field, wide, monitor));

            let coefficients = words::characteristic(field, padded(&square), monitor);
            for x in [0, 1, 2, random.below(prime)] {
                let shifted = |(index, own): (usize, u64)| {
                    field.sub(&if index % (size + 1) == 0 { x } else { 0 }, &own)
                };
                let entries = Vec::from_iter(square.concat().into_iter().enumerate().map(shifted));
                let value = coefficients
                    .iter()
                    .rev()
                    .fold(0, |sum, own| field.add(&field.mul(&sum, &x), own));
                assert_eq!(value, matrix::determinant(field, &entries, monitor));
            }
        }
    }
}
