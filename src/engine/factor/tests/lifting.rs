//! Hensel lifting against multiplying back, and recombination on a plane whose factors are known.

use super::word_ring;
use crate::base::monitor::Monitor;
use crate::engine::factor::hensel::{Hensel, Tail};
use crate::engine::factor::kaltofen_trager::DegreesInS;
use crate::engine::factor::recombine::LiftedFactors;
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::field::{Field, FiniteField};
use crate::poly::dense::Ring;
use crate::poly::dense::lockstep::{Lockstep, lane};

/// For each power of s, a polynomial in t. All are equally long, and the first is monic.
type Series = Vec<Vec<u64>>;

fn schoolbook_product(field: &WordField, factors: &[Series], precision: usize) -> Series {
    let mut product = vec![vec![field.one()]];
    for factor in factors {
        let mut next = vec![vec![0; product[0].len() + factor[0].len() - 1]; precision];
        for (i, left) in product.iter().enumerate() {
            for (j, right) in factor.iter().enumerate().take(precision - i) {
                for (k, a) in left.iter().enumerate() {
                    for (l, b) in right.iter().enumerate() {
                        next[i + j][k + l] = field.add(&next[i + j][k + l], &field.mul(a, b));
                    }
                }
            }
        }
        product = next;
    }
    product
}

/// For each of the `products`, the series that these factors at s = 0 lift to.
fn lift(ring: &Ring<WordField>, factors: &[Vec<u64>], products: &[Series]) -> Vec<Vec<Series>> {
    let degree = products[0][0].len() - 1;
    let in_lanes = |s: usize, t: usize| products.iter().map(|product| product[s][t]).collect();
    let tail: Tail<WordField> =
        (1..products[0].len()).map(|s| (0..degree).map(|t| in_lanes(s, t)).collect()).collect();
    let hensel = Hensel::new(&mut Random::new(0), ring, factors).unwrap();
    let tails = hensel.lift(&Lockstep { ring, lanes: products.len() }, tail);
    let mut lifted = vec![Vec::new(); products.len()];
    for (index, in_lane) in lifted.iter_mut().enumerate() {
        for (factor, tail) in factors.iter().zip(&tails) {
            let mut series = vec![factor.clone()];
            for rows in tail {
                series.push([lane::<WordField>(rows, index), vec![0]].concat());
            }
            in_lane.push(series);
        }
    }
    lifted
}

#[test]
fn lifted_factors_multiply_back_in_every_lane() {
    let monitor = Monitor::default();
    let ring = word_ring(&monitor);
    let field = &ring.field;
    let random = &mut Random::new(3);
    for degrees in [&[1, 1][..], &[4, 1, 2], &[2, 3, 1, 1, 5]] {
        let monic = |&degree: &usize| [field.random_units(random, degree), vec![1]].concat();
        let factors: Vec<_> = degrees.iter().map(monic).collect();
        let at_zero = ring.product(&factors);
        // Any monic series that starts so can be lifted, whether or not it has polynomial factors.
        let mut products = vec![vec![at_zero.clone()]; 5];
        for product in &mut products {
            for _ in 1..7 {
                product.push([field.random_units(random, at_zero.len() - 1), vec![0]].concat());
            }
        }
        for (lifted, product) in lift(&ring, &factors, &products).iter().zip(&products) {
            assert_eq!(schoolbook_product(field, lifted, 7), *product, "degrees {degrees:?}");
        }
    }
}

#[test]
fn factors_that_share_a_root_are_not_lifted() {
    let monitor = Monitor::default();
    let factors = [vec![2, 1], vec![6, 5, 1]];
    assert!(Hensel::new(&mut Random::new(0), &word_ring(&monitor), &factors).is_err());
}

#[test]
fn recombination_joins_the_roots_of_each_true_factor() {
    let monitor = Monitor::default();
    let ring = word_ring(&monitor);
    let field = &ring.field;
    let dense = |coefficients: &[i64]| Vec::from_iter(coefficients.iter().map(|&c| field.small(c)));
    // t^2 - 1 - s, t^2 - 4 - s t - s^2 and t - 5 + s.
    let true_factors = [
        vec![dense(&[-1, 0, 1]), dense(&[-1, 0, 0])],
        vec![dense(&[-4, 0, 1]), dense(&[0, -1, 0]), dense(&[-1, 0, 0])],
        vec![dense(&[-5, 1]), dense(&[1, 0])],
    ];
    let precision = 9;
    let product = schoolbook_product(field, &true_factors, precision);
    let on_line = [1, 2, 5, -2, -1].map(|root| dense(&[-root, 1]));
    let lifted = LiftedFactors {
        ring: &ring,
        factors: lift(&ring, &on_line, &[product]).remove(0),
        leading: &vec![1],
        degrees: DegreesInS { whole: 4, leading: 0 },
        precision,
    };
    let random = &mut Random::new(4);
    let groups = lifted.groups(random).unwrap();
    assert_eq!(groups, [vec![0, 4], vec![1, 3], vec![2]]);
    let outlines = lifted.outlines(random, groups).unwrap();
    let degrees = outlines.iter().map(|factor| (factor.degree_in_t, factor.degrees_in_s.whole));
    assert_eq!(Vec::from_iter(degrees), [(2, 1), (2, 2), (1, 1)]);
    assert!(lifted.outlines(random, vec![vec![0, 1], vec![3, 4], vec![2]]).is_none());
}
