//! The exact steps, against floating point and against their definitions.

use std::f64::consts::PI;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

use super::chebyshev::{CosinePower, multiple_angle};
use super::circle::{self, CirclePoint};
use super::radicals::Radicals;
use super::span::{Axis, Coordinates, Part, Span, SurdMonomial, Vector};
use super::surd::Surd;
use crate::blackbox::graph::Graph;
use crate::blackbox::node::{Node, NodeId, Place};
use crate::field::random::Random;
use crate::poly::terms::Summand;

#[derive(Debug, Clone, Copy)]
struct Complex {
    real: f64,
    imaginary: f64,
}

impl Complex {
    fn of(surd: &Surd) -> Self {
        let mut sum = Self { real: 0.0, imaginary: 0.0 };
        for part in surd.parts() {
            let size = part.multiple.to_f64().unwrap() * part.key.abs().to_f64().unwrap().sqrt();
            if part.key.is_negative() {
                sum.imaginary += size;
            } else {
                sum.real += size;
            }
        }
        sum
    }

    fn times(self, other: Self) -> Self {
        Self {
            real: self.real * other.real - self.imaginary * other.imaginary,
            imaginary: self.real * other.imaginary + self.imaginary * other.real,
        }
    }

    #[track_caller]
    fn assert_near(self, other: Self) {
        assert_near(self.real, other.real);
        assert_near(self.imaginary, other.imaginary);
    }
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-8 * (1.0 + expected.abs()), "{found} is not {expected}");
}

/// Not zero, and of either sign.
fn random_fraction(random: &mut Random, bound: u64) -> BigRational {
    let size = BigRational::new((1 + random.below(bound)).into(), (1 + random.below(6)).into());
    if random.below(2) == 0 { size } else { -size }
}

/// Its keys are over the coprime base 2, 15 and 7.
fn random_surd(random: &mut Random) -> Surd {
    const KEYS: [i64; 10] = [1, -1, 2, -2, 15, 7, 14, 30, -105, 210];
    let mut surd = Surd::default();
    for _ in 0..=random.below(4) {
        let key = KEYS[random.below(10) as usize];
        surd.add(&Surd::root(key.into()).scaled(&random_fraction(random, 9)));
    }
    surd
}

#[test]
fn surds_multiply_and_invert_as_complex_numbers_do() {
    let mut random = Random::new(1);
    for _ in 0..60 {
        let a = random_surd(&mut random);
        let b = random_surd(&mut random);
        let value = Complex::of(&a);
        Complex::of(&a.times(&b)).assert_near(value.times(Complex::of(&b)));
        Complex::of(&a.power(3)).assert_near(value.times(value).times(value));
        Complex::of(&a.real_part()).assert_near(Complex { imaginary: 0.0, ..value });
        if !a.is_zero() {
            assert_eq!(a.times(&a.inverse().unwrap()), Surd::from(1), "{a:?}");
        }
    }
    assert_eq!(Surd::default().inverse(), None);
}

#[test]
fn radicals_express_principal_roots_in_independent_ones() {
    let mut random = Random::new(2);
    for _ in 0..60 {
        let radicands: Vec<_> = (0..5).map(|_| random_fraction(&mut random, 100)).collect();
        let field = Radicals::new(&radicands);
        let generators: Vec<_> = field.generators().cloned().collect();
        for radicand in &radicands {
            let (multiple, used) = field.express(radicand);
            let mut root = Surd::from(multiple);
            for position in used {
                root = root.times(&Surd::root(generators[position].clone()));
            }
            let square = radicand.to_f64().unwrap();
            let principal =
                Complex { real: square.max(0.0).sqrt(), imaginary: (-square).max(0.0).sqrt() };
            Complex::of(&root).assert_near(principal);
        }
        for subset in 1..1 << generators.len() {
            let chosen = (0..generators.len()).filter(|bit| subset >> bit & 1 == 1);
            let product: BigInt = chosen.map(|position| &generators[position]).product();
            assert!(product.is_negative() || product.sqrt().pow(2) != product, "{generators:?}");
        }
    }
}

#[test]
fn chebyshev_polynomials_obey_their_recurrence() {
    const LENGTH: usize = 42;
    let dense = |terms: &[CosinePower]| {
        let mut coefficients = vec![BigInt::ZERO; LENGTH];
        for term in terms {
            coefficients[term.exponent as usize] = term.coefficient.to_integer();
        }
        coefficients
    };
    let polynomials = |k| {
        let CirclePoint { cosine, sine } = multiple_angle(k);
        [dense(&cosine), dense(&sine)]
    };
    let power = |exponent| dense(&[CosinePower { exponent, coefficient: BigInt::from(1).into() }]);
    assert_eq!(polynomials(0), [power(0), dense(&[])]);
    assert_eq!(polynomials(1), [power(1), power(0)]);
    for k in 2..=40 {
        // Both kinds have P_k = 2x·P_(k-1) - P_(k-2).
        let mut expected = polynomials(k - 2);
        for (next, last) in expected.iter_mut().zip(polynomials(k - 1)) {
            next[0] = -&next[0];
            for exponent in 1..LENGTH {
                next[exponent] = 2 * &last[exponent - 1] - &next[exponent];
            }
        }
        assert_eq!(polynomials(k), expected, "k = {k}");
    }
}

/// The variables `c` and `s` are the cosine and the sine of `angle`.
fn evaluate(graph: &Graph, output: NodeId, angle: f64) -> f64 {
    let mut values = vec![0.0; graph.len()];
    for node in graph.reachable(&[output]) {
        let operands = graph.node(node).operands().iter().map(|operand| values[operand.index()]);
        values[node.index()] = match graph.node(node) {
            Node::Constant(number) => number.0.to_f64().unwrap(),
            Node::SquareRoot(square, _) => square.0.to_f64().unwrap().sqrt(),
            Node::Variable(name) if &**name == "c" => angle.cos(),
            Node::Variable(_) => angle.sin(),
            Node::Sum(_) => operands.sum(),
            Node::Product(_) => operands.product(),
            other => panic!("no angle is made of {other:?}"),
        };
    }
    values[output.index()]
}

#[test]
fn multiples_of_angles_and_twelfths_of_pi_agree_with_floating_point() {
    const ANGLE: f64 = 0.7;
    let mut graph = Graph::default();
    let angle = CirclePoint { cosine: graph.variable("c"), sine: graph.variable("s") };
    for count in -40..=40 {
        let multiple = circle::multiple(&mut graph, angle, &count.into()).unwrap();
        let twelfths = circle::of_twelfths(&mut graph, &count.into(), Place::default()).unwrap();
        let sum = circle::sum(&mut graph, &[multiple, twelfths]).unwrap();
        for (point, unit) in [(multiple, ANGLE), (twelfths, PI / 12.0), (sum, ANGLE + PI / 12.0)] {
            let expected = f64::from(count) * unit;
            assert_near(evaluate(&graph, point.cosine, ANGLE), expected.cos());
            assert_near(evaluate(&graph, point.sine, ANGLE), expected.sin());
        }
    }
}

/// A polynomial in one variable, from the constant up.
fn as_vector(coefficients: &[Surd]) -> Vector {
    let mut vector = Vector::new();
    for (exponent, coefficient) in (0..).zip(coefficients) {
        for part in coefficient.parts() {
            let monomial = SurdMonomial { exponents: vec![exponent], key: part.key.clone() };
            vector.insert(monomial, part.multiple.clone());
        }
    }
    vector
}

#[test]
fn a_combination_of_directions_has_its_multiples_as_coordinates() {
    const LENGTH: usize = 4;
    let mut random = Random::new(3);
    for _ in 0..20 {
        let mut span = Span::default();
        let mut combination = vec![Surd::default(); LENGTH];
        let mut coordinates = Coordinates::new();
        for direction in 0..3 {
            let polynomial: Vec<_> = (0..LENGTH).map(|_| random_surd(&mut random)).collect();
            assert_eq!(span.coordinates(&as_vector(&polynomial)), None);
            span.add_direction(direction, &as_vector(&polynomial));
            for (part, unit) in [(Part::Real, 1.into()), (Part::Imaginary, Surd::imaginary_unit())]
            {
                let multiple = random_fraction(&mut random, 9) * BigInt::from(random.below(3));
                for (sum, coefficient) in combination.iter_mut().zip(&polynomial) {
                    sum.add(&coefficient.times(&unit).scaled(&multiple));
                }
                if !multiple.is_zero() {
                    coordinates.insert(Axis { direction, part }, multiple);
                }
            }
        }
        assert_eq!(span.coordinates(&as_vector(&combination)), Some(coordinates));
    }
}
