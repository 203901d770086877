//! The steps of the search, on products whose factors are known.

use super::{NAMES, Plain, program_of, word_ring};
use crate::base::monitor::Monitor;
use crate::engine::factor::boxes::BlackBox;
use crate::engine::factor::boxes::surveyor::Surveyor;
use crate::engine::factor::remainder::{Remainder, Sought};
use crate::engine::factor::working_field::WorkingField;
use crate::engine::factor::{capelli, factor_polynomial, linear, squarefree};
use crate::engine::run::error::Setback;
use crate::engine::run::request::Options;
use crate::engine::run::state::Run;
use crate::engine::survey::section::Section;
use crate::field::FiniteField;
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::poly::Polynomial;
use crate::poly::dense::Ring;
use crate::poly::dense::lockstep::Lockstep;
use crate::poly::lacunary::Lacunary;
use crate::poly::side::{Side, Sides};

/// The classes of the product of these powers must be the polynomials themselves.
fn assert_classes(ring: &Ring<WordField>, powers: &[(Vec<u64>, usize)]) {
    let repeated = powers.iter().flat_map(|(factor, power)| std::iter::repeat_n(factor, *power));
    let product = ring.product(repeated);
    let numerator = Lacunary::from_dense(&ring.field, product.clone());
    let sections = [Section::of_polynomial(&ring.field, 0, numerator)];
    let classes = squarefree::classes(ring, &sections, Side::Numerator);
    assert_eq!(classes.len(), powers.len());
    let lockstep = Lockstep { ring, lanes: 2 };
    for (class, (factor, power)) in classes.iter().zip(powers) {
        assert_eq!(class.frobenius_power as usize * class.power.unwrap_or(1) as usize, *power);
        assert_eq!(class.in_section(ring, &sections[0]).as_ref(), Some(factor));
        let in_lanes = Sides::new(lockstep.spread(&product), lockstep.spread(&[1]));
        assert_eq!(class.in_lanes(&lockstep, in_lanes), Some(lockstep.spread(factor)));
    }
    assert!(squarefree::classes(ring, &sections, Side::Denominator).is_empty());
}

#[test]
fn classes_are_the_factors_of_each_power() {
    let monitor = Monitor::default();
    let ring = word_ring(&monitor);
    let random = &mut Random::new(5);
    let mut monic = |degree| [ring.field.random_units(random, degree), vec![1]].concat();
    assert_classes(&ring, &[(monic(6), 1)]);
    assert_classes(&ring, &[(monic(3), 1), (monic(1), 2), (monic(2), 5)]);
    assert_classes(&ring, &[(monic(2), 3), (monic(4), 4)]);
}

#[test]
fn a_power_of_the_characteristic_is_taken_out_first() {
    let monitor = Monitor::default();
    let ring = Ring::new(WordField::new(7), &monitor);
    assert_classes(&ring, &[(vec![1, 0, 1], 7)]);
    assert_classes(&ring, &[(vec![1, 0, 1], 7), (vec![3, 1], 14)]);
}

fn linear_form([x, y, z, constant]: [i64; 4]) -> Plain {
    Plain::new(&[(x, [1, 0, 0]), (y, [0, 1, 0]), (z, [0, 0, 1]), (constant, [0; 3])])
}

fn product_of(factors: &[Plain]) -> Plain {
    factors.iter().fold(linear_form([0, 0, 0, 1]), |product, factor| product.times(factor))
}

/// What the search for linear factors gives, in normal form.
fn linear_factors(product: &Plain, seed: u64) -> Vec<Polynomial> {
    let monitor = Monitor::default();
    let program = program_of(std::slice::from_ref(product));
    let run =
        &mut Run::new(&program, &Options { seed: Some(seed), ..Options::default() }, &monitor);
    let working = &WorkingField::for_numbers(run, None);
    let ring = &working.ring;
    let names = program.variables();
    let whole = &product.polynomial();
    let base = ring.field.random_units(&mut run.random, 3);
    let sample = whole.over(run, ring).unwrap();
    let sections = Surveyor::new(run, ring, names).axes(run, &*sample, &base).unwrap().remove(0);
    let remainder =
        Remainder { working, whole, names, sought: Sought::All, base, sections, found: Vec::new() };
    let found = linear::factors(run, &remainder).unwrap();
    found.into_iter().map(|factor| working.normalized(factor)).collect()
}

#[test]
fn roots_along_the_axes_give_the_linear_factors_and_no_others() {
    let forms = [[1, -1, 0, 0], [2, 3, -5, 7], [0, 1, 1, 1], [0, 0, 3, -2]].map(linear_form);
    // This has a root along every axis, but is not linear.
    let other = Plain::new(&[(1, [1, 1, 0]), (1, [0, 0, 1]), (1, [0; 3])]);
    for seed in 0..4 {
        let found = linear_factors(&product_of(&forms).times(&other), seed);
        assert_eq!(found.len(), forms.len());
        assert!(forms.iter().all(|form| found.contains(&form.polynomial())));
    }
}

/// Modulo a prime k 2^m + 1, the integer 2^m is the short fraction -1/k.
#[test]
fn a_power_of_two_is_not_taken_for_a_short_fraction() {
    for bits in 24..=46 {
        let forms = [[1, 1 << bits, 1, 0], [1, 1, 1, 1], [1, -1, 2, 0]].map(linear_form);
        let product = product_of(&forms);
        let is_a_form = |factor: &Polynomial| forms.iter().any(|form| form.polynomial() == *factor);
        assert!(linear_factors(&product, bits).iter().all(is_a_form), "2^{bits}");
        let found =
            factor_polynomial(&product.polynomial(), &Options::default(), &Monitor::default());
        let factors = found.unwrap().value.factors;
        assert_eq!(factors.len(), 3);
        assert!(factors.iter().all(|(factor, power)| is_a_form(factor) && *power == 1));
    }
}

#[test]
fn capelli_counts_only_the_degrees_in_other_variables() {
    let names = NAMES.map(String::from);
    // Each polynomial that is asked about here is linear in a variable, and irreducible.
    let factors = |x: i64, y: i64| {
        let binomial = Plain::new(&[(1, [x, 0, 0]), (-1, [0, y, 0])]).polynomial();
        let mut as_irreducible = |polynomial: &Polynomial| Ok(vec![polynomial.clone()]);
        capelli::factors_from_terms(&binomial, &names, &|same| same, &mut as_irreducible)
    };
    assert_eq!(factors(20_000, 100_001).unwrap().unwrap().len(), 1);
    // This has the factor x - y^5, and many that are out of reach.
    assert!(matches!(factors(20_000, 100_000), Err(Setback::Fatal(_))));
}
