//! The box of a gcd against Euclid's algorithm.

use super::divisor_box::DivisorBox;
use crate::base::monitor::Monitor;
use crate::engine::factor::boxes::given::Given;
use crate::engine::factor::polynomials::without_monomial;
use crate::engine::factor::tests::{Plain, program_of};
use crate::engine::factor::working_field::{GENERIC_BITS, WorkingField};
use crate::engine::methods::polynomial::explicit::image_of;
use crate::engine::run::request::Options;
use crate::engine::run::state::Run;
use crate::engine::survey::section::polynomial_along_axis;
use crate::field::FiniteField;
use crate::field::random::Random;
use crate::poly::Polynomial;
use crate::poly::layout::Span;

#[test]
fn the_divisor_box_agrees_with_euclid_along_every_axis() {
    let monitor = Monitor::default();
    for seed in 0..8 {
        let random = &mut Random::new(seed);
        // A gcd of degree one is found on parallel lines, and a higher one on torus curves.
        let common = Plain::random(random, 5, 2 + 2 * (seed % 2));
        let inputs = [(); 2].map(|()| common.times(&Plain::random(random, 4, 3)));
        let program = program_of(&inputs);
        let run = &mut Run::new(&program, &Options::default(), &monitor);
        let working = WorkingField::for_numbers(run, None);
        let ring = &working.ring;
        let point = ring.field.random_units(&mut run.random, 3);
        let along = |polynomial: &Polynomial, axis: usize| {
            let image = image_of(ring, polynomial).unwrap();
            let section = polynomial_along_axis(&ring.field, &image, &point, axis);
            ring.monic(section.to_dense(&ring.field).unwrap())
        };
        let [a, b] = inputs.map(|input| input.polynomial());
        let by_euclid = [0, 1, 2].map(|axis| ring.gcd(&along(&a, axis), &along(&b, axis)));
        let spans = by_euclid.each_ref().map(|gcd| Span::covering([0, 1, gcd.len() as i64 - 1]));

        let base = working.random_point(run, 3, GENERIC_BITS);
        let given = Given::Program(&program);
        let divisor = DivisorBox::new(run, ring, &given, program.variables(), &base, &spans, &[]);
        let found = divisor.unwrap().interpolate(run, &working, spans.to_vec()).unwrap();
        let found = without_monomial(&found);
        assert_eq!([0, 1, 2].map(|axis| along(&found, axis)), by_euclid, "seed {seed}");
    }
}
