use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::*;
use crate::blackbox::node::{NodeId, Place};
use crate::field::Field;
use crate::field::big::BigField;
use crate::poly::coefficient::Coefficient;

pub fn galois(prime: impl Into<BigInt>, degree: u32, generator: Option<&str>) -> Ground {
    Ground::finite(&prime.into().pow(degree), generator.map(String::from), None).unwrap()
}

fn reduced(plain: &Plain, prime: &BigInt) -> Plain {
    let field = BigField::new(prime.magnitude().clone());
    let residue = |value| BigRational::from(BigInt::from(field.fraction(value).unwrap()));
    Plain::default()
        .plus(&Plain(plain.0.iter().map(|(monomial, value)| (*monomial, residue(value))).collect()))
}

/// A result as a box again, in the same field.
fn as_box(
    boxes: &mut Boxes,
    program: &Program,
    polynomial: &Polynomial,
    generator: NodeId,
) -> NodeId {
    let arguments = program.variables().iter().map(|name| boxes.graph.variable(name)).collect();
    let polynomial = std::sync::Arc::new(polynomial.clone());
    boxes.graph.algebraic_polynomial(polynomial, generator, arguments, Place::default()).unwrap()
}

#[test]
fn an_integer_box_over_a_prime_field_is_its_expansion_reduced() {
    let safe = BigInt::from(4_611_686_018_427_377_339u64);
    let primes = [2, 3, 251, 65537, 1_000_003, (1 << 61) - 1].map(|p: u64| BigInt::from(p));
    for prime in primes.into_iter().chain([safe, (BigInt::one() << 255) - 19]) {
        let ground = galois(prime.clone(), 1, None);
        for seed in 0..if prime.bits() > 61 { 2 } else { 5 } {
            let mut boxes = Boxes { ground: ground.clone(), divides: false, ..Boxes::new(seed) };
            let (node, plain) = boxes.expression(if prime.bits() > 64 { 2 } else { 3 });
            let program = boxes.compile(&[node]);
            for method in [Method::Auto, Method::Peel, Method::Prony, Method::Zippel] {
                match interp(&program, &with_method(method), &Monitor::default()) {
                    Ok(found) => {
                        assert_eq!(Plain::of(&found.value[0], &program), reduced(&plain, &prime))
                    }
                    Err(error) => {
                        let has_few_roots = prime.bits() > 61 || prime == 1_000_003.into();
                        assert!(
                            method == Method::Peel && has_few_roots,
                            "{prime} {method:?}: {error}"
                        );
                    }
                }
            }
        }
    }
}

#[test]
fn the_shortcut_through_q_agrees_with_the_true_engine() {
    let mut boxes = Boxes { ground: galois(65537, 1, None), divides: false, ..Boxes::new(1) };
    let plain = boxes.sparse(8, 4, 9);
    let node = boxes.spell(&plain);
    let node = boxes.power(node, 5);
    let found = |method| {
        interp(&boxes.compile(&[node]), &with_method(method), &Monitor::default()).unwrap().value
    };
    assert!(found(Method::Auto)[0].len() > 500);
    assert_eq!(found(Method::Auto), found(Method::Peel));
}

#[test]
fn frobenius_is_additive() {
    for (prime, power) in [(2, 31), (7, 9)] {
        let mut boxes = Boxes { ground: galois(prime, 1, None), ..Boxes::new(0) };
        let [sum, expected] = [1, i64::pow(prime, power)].map(|e| {
            Plain(
                [[e, 0, 0, 0], [0, e, 0, 0], [0, 0, e, 0]].map(|m| (m, BigRational::one())).into(),
            )
        });
        let node = boxes.spell(&sum);
        let node = boxes.power(node, prime.pow(power));
        let program = boxes.compile(&[node]);
        let found = interp(&program, &Options::default(), &Monitor::default()).unwrap().value;
        assert_eq!(Plain::of(&found[0], &program), expected);
    }
}

#[test]
fn a_factor_with_the_generator_cancels_and_the_result_reads_back() {
    let quadratic = |d: i64| Ground::quadratic(&BigInt::from(d).into()).unwrap();
    let fields = [(2, 8), (3, 2), (5, 1), (2, 64), (2, 70), (1_000_003, 3)]
        .map(|(p, k)| galois(p, k, Some("a")));
    for (seed, ground) in (0..).zip(fields.into_iter().chain([-1, 2, -7].map(quadratic))) {
        let mut boxes = Boxes { ground: ground.clone(), divides: false, ..Boxes::new(seed) };
        let generator = match ground.radicand() {
            Some(radicand) => {
                boxes.graph.square_root(radicand.clone().into(), Place::default()).unwrap()
            }
            None => boxes.graph.variable("a"),
        };
        // Each is linear in a variable of its own, so no two share a factor.
        let [above, below, common] = [0, 1, 2].map(|index| {
            let plain = boxes.sparse(2, 1, 3);
            let plain = Plain(plain.0.into_iter().map(|(m, c)| ([0, 0, 0, m[0] + 1], c)).collect());
            let parts = vec![boxes.spell(&plain), boxes.graph.variable(&format!("x{index}"))];
            let sum = boxes.graph.sum(parts).unwrap();
            let scaled = boxes.graph.product(vec![generator, sum]).unwrap();
            let one = boxes.graph.integer(1);
            boxes.graph.sum(vec![scaled, one]).unwrap()
        });
        let (options, monitor) = (Options::default(), Monitor::default());
        let [top, bottom] = [above, below].map(|side| {
            let product = boxes.graph.product(vec![side, common]).unwrap();
            let program = boxes.compile(&[product]);
            as_box(
                &mut boxes,
                &program,
                &interp(&program, &options, &monitor).unwrap().value[0],
                generator,
            )
        });
        let [hidden, plain] = [boxes.quotient(top, bottom), boxes.quotient(above, below)];
        let found = rinterp(&boxes.compile(&[hidden, plain]), &options, &monitor).unwrap().value;
        assert_eq!(found[0], found[1], "{ground}");
        assert_eq!(found[0].denominator.exponent_range(2), (0, 0));
        assert_eq!(found[0].denominator.coefficients()[0], Coefficient::Small(1));
    }
}

#[test]
fn a_polynomial_that_vanishes_on_its_field_has_a_witness_in_an_extension() {
    for (prime, degree) in [(2, 1), (5, 1), (2, 2)] {
        let mut boxes = Boxes { ground: galois(prime, degree, Some("a")), ..Boxes::new(0) };
        let x = boxes.graph.variable("x0");
        let power = boxes.power(x, i64::pow(prime, degree));
        let node = boxes.graph.difference(power, x).unwrap();
        let verdict = zerotest(&boxes.compile(&[node]), &Options::default(), &Monitor::default())
            .unwrap()
            .value;
        let Verdict::NonZero(Witness {
            point, extension: Some(extension), generator: Some(_), ..
        }) = verdict
        else {
            panic!("no witness in an extension");
        };
        // The witness holds when it is read in the named field.
        let root = boxes.graph.variable(extension.generator_name().unwrap());
        let constant = std::sync::Arc::new(Polynomial::constant(0, point[0].clone()));
        let value =
            boxes.graph.algebraic_polynomial(constant, root, Vec::new(), Place::default()).unwrap();
        let at_witness = boxes.graph.substitute(&[node], &[(x, value)]).unwrap();
        boxes.ground = extension;
        let found =
            interp(&boxes.compile(&at_witness), &Options::default(), &Monitor::default()).unwrap();
        assert!(!found.value[0].coefficients()[0].coordinates().iter().all(Zero::is_zero));
    }
}

#[test]
fn division_by_the_characteristic_is_refused() {
    let mut boxes = Boxes { ground: galois(7, 1, None), ..Boxes::new(0) };
    let (x, fourteen) = (boxes.graph.variable("x0"), boxes.graph.integer(14));
    let multiple = boxes.graph.product(vec![fourteen, x]).unwrap();
    let [by_constant, by_multiple] =
        [boxes.quotient(multiple, fourteen), boxes.quotient(x, multiple)];
    let error = |node| {
        interp(&boxes.compile(&[node]), &Options::default(), &Monitor::default()).unwrap_err()
    };
    assert_eq!(
        error(by_constant),
        EngineError::DivisionByCharacteristic { prime: BigUint::from(7u32) }
    );
    assert!(matches!(error(by_multiple), EngineError::DivisionByZero(_)));
}

#[test]
fn a_box_that_holds_a_long_result_is_its_expansion() {
    for ground in [Ground::Rationals, galois(101, 1, None)] {
        let mut boxes = Boxes { ground, divides: false, ..Boxes::new(3) };
        let [long, short] = [(220, 70), (2, 4)].map(|(terms, bits)| {
            let plain = boxes.sparse(terms, 9, bits);
            boxes.spell(&plain)
        });
        let (program, monitor) = (boxes.compile(&[long]), Monitor::default());
        let found = interp(&program, &Options::default(), &monitor).unwrap().value.remove(0);
        assert!(found.len() > 150);
        let kept = as_box(&mut boxes, &program, &found, long);
        let [with_kept, without] = [kept, long].map(|factor| {
            let node = boxes.graph.product(vec![factor, short]).unwrap();
            boxes.compile(&[node])
        });
        let expected = interp(&without, &with_method(Method::Expand), &monitor).unwrap().value;
        for method in [Method::Peel, Method::Prony] {
            assert_eq!(interp(&with_kept, &with_method(method), &monitor).unwrap().value, expected);
        }
    }
}
