//! Peeling buckets that are made to decode by chance.

use super::buckets::{Decoder, PeeledOutput};
use super::packing::Packing;
use super::throw::Throw;
use crate::base::monitor::Monitor;
use crate::blackbox::graph::Graph;
use crate::blackbox::program::Program;
use crate::engine::lift::number_field::NumberField;
use crate::engine::run::domain::{Domain, sorted};
use crate::engine::run::request::Options;
use crate::engine::run::state::Run;
use crate::field::Field;
use crate::field::ground::Ground;
use crate::poly::layout::Span;

#[test]
fn a_false_term_goes_round_only_a_few_times_and_a_later_throw_cancels_it() {
    // The first two sizes divide the gap, and only the first divides the false exponent.
    const SIZES: [usize; 3] = [4096, 3840, 4608];
    const GAP: i64 = 61440;
    const FALSE_EXPONENT: i64 = 4096;
    let mut graph = Graph::default();
    let x = graph.variable("x");
    let program = Program::compile(&graph, &[x], &Ground::Rationals).unwrap();
    let monitor = Monitor::default();
    let run = &mut Run::new(&program, &Options::default(), &monitor);
    let ring = NumberField(&[]).probing(run);
    let field = &ring.field;
    let evaluator = ring.evaluator(run, &program).unwrap();
    let spans = vec![Span::covering([0, 1, GAP + 1])];
    let packing = Packing::new(run, &ring, spans, &evaluator).unwrap();
    let growth = |exponent: i64| field.signed_power(&packing.scaling(0)[0], exponent);
    // The sum of the terms of degree GAP and 0 grows from pass to pass as the false term would.
    let terms = [
        (GAP + 1, 5),
        (GAP, field.sub(&growth(FALSE_EXPONENT), &1)),
        (1, 7),
        (0, field.sub(&growth(GAP), &growth(FALSE_EXPONENT))),
    ];
    let mut output = PeeledOutput::new(&packing);
    let mut throws = Vec::new();
    for size in SIZES {
        let throw = Throw::random(&ring, &packing.layout, size, &mut run.random);
        let mut cells = vec![0; 2 * size];
        for (exponent, coefficient) in terms {
            let cell = &mut cells[2 * throw.bucket(&packing.layout.pack(&[exponent]))..];
            cell[0] = field.add(&cell[0], &coefficient);
            cell[1] = field.add(&cell[1], &field.mul(&coefficient, &growth(exponent)));
        }
        for (monomial, coefficient) in output.found.monomials().zip(output.found.coefficients()) {
            let cell = &mut cells[2 * throw.bucket(monomial)];
            *cell = field.sub(cell, coefficient);
        }
        throws.push(throw);
        output.peel(
            0,
            cells,
            &Decoder { ring: &ring, packing: &packing, throws: &throws, passes: 2 },
        );
        assert!(output.found.len() < 16, "{}", output.found.len());
        if throws.len() == 2 {
            assert!(output.found.exponents(0).eq([FALSE_EXPONENT]));
            assert_eq!(output.decoded(), 2 * (SIZES[0] + SIZES[1]) + 1);
        }
    }
    assert_eq!(output.terms_left, 0.0);
    let image = sorted(field, &output.found);
    let exponents = (0..image.len()).flat_map(|term| image.exponents(term));
    assert_eq!(Vec::from_iter(exponents.zip(image.coefficients().iter().copied())), terms);
}
