//! The evaluators of polynomials that are written out, against evaluation term by term.

use super::{Plain, program_of};
use crate::base::monitor::Monitor;
use crate::blackbox::probe::Progression;
use crate::engine::factor::boxes::curve::{Curve, Trace};
use crate::engine::factor::boxes::scaled::Scaled;
use crate::engine::factor::boxes::written_out::WrittenOut;
use crate::engine::factor::boxes::{BlackBox, columns_along};
use crate::engine::factor::working_field::WorkingField;
use crate::engine::run::request::Options;
use crate::engine::run::state::Run;
use crate::field::FiniteField;
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::poly::dense::lockstep::lane;
use crate::poly::side::Side;

/// Holds a box of one output to `expected`, along progressions and on every kind of curve.
fn assert_values(black_box: &dyn BlackBox<WordField>, expected: &Plain) {
    let monitor = Monitor::default();
    let program = program_of(std::slice::from_ref(expected));
    let run = &mut Run::new(&program, &Options::default(), &monitor);
    let ring = WorkingField::for_numbers(run, None).ring;
    let field = &ring.field;
    let sample = black_box.over(run, &ring).unwrap();
    let term_by_term = |columns: &[Vec<u64>], count: usize| -> Vec<u64> {
        (0..count).map(|index| expected.at(field, &lane::<WordField>(columns, index))).collect()
    };
    let first = field.random_units(&mut run.random, 3);
    let points = Progression { first, ratio: field.random_units(&mut run.random, 3) };
    for count in [1, 70, 260] {
        let columns = columns_along(field, &points, count);
        assert_eq!(sample.along(&points, count).unwrap(), [term_by_term(&columns, count)]);
    }
    let nodes = &field.random_units(&mut run.random, 4);
    let curves = [Curve::Axis(1), Curve::Torus(vec![2, 0, 300]), Curve::Line(vec![5, 0, 7])];
    for curve in &curves {
        for lanes in [1, 19] {
            let starts = &columns_along(field, &points, lanes);
            let traces = [Trace { curve, starts, lanes, nodes }];
            let (columns, count) = Trace::columns(field, &traces);
            assert_eq!(sample.on(field, &traces).unwrap(), [term_by_term(&columns, count)]);
        }
    }
}

#[test]
fn a_long_polynomial_has_the_values_of_its_terms() {
    let plain = Plain::random(&mut Random::new(1), 260, 12);
    let written = WrittenOut::of(&program_of(std::slice::from_ref(&plain))).unwrap();
    assert_values(&written, &plain);
    assert_values(&plain.polynomial(), &plain);
}

#[test]
fn a_product_divided_by_long_and_short_factors_is_the_other_factor() {
    let random = &mut Random::new(2);
    let long = Plain::random(random, 230, 12);
    let short = Plain::random(random, 1, 3);
    let other = Plain::random(random, 1, 5);
    let product = long.times(&short).times(&short).times(&other).polynomial();
    let divisors = [(long.polynomial().into(), 1), (short.polynomial().into(), 2)];
    assert_values(&Scaled::divided(&product, &divisors, Side::Numerator), &other);
}
