//! `factor` and its kin where primes are unlucky, constants long, or degrees too high for a plane.

use num_bigint::BigUint;

use crate::support::{assert_refusals, assert_results, plain, run, sparsely};

/// The primes that an attempt over Q starts with, and others of their form.
fn fastest_primes() -> Vec<BigUint> {
    let is_prime = |number: &BigUint| {
        let passes =
            |base: u32| BigUint::from(base).modpow(&(number - 1u32), number) == 1u32.into();
        [2, 3, 5, 7].into_iter().all(passes)
    };
    (1457..=2912u64).map(|k| BigUint::from(((45 * k) << 33) + 1)).filter(is_prime).collect()
}

/// A number whose square is -1 modulo each of the fastest primes.
fn false_imaginary_unit() -> BigUint {
    let primes = fastest_primes();
    let modulus: BigUint = primes.iter().product();
    let share = |prime: &BigUint| {
        let minus_one = prime - 1u32;
        let mut powers =
            (2u32..).map(|base| BigUint::from(base).modpow(&(&minus_one / 4u32), prime));
        let root = powers.find(|power| power * power % prime == minus_one).unwrap();
        let others = &modulus / prime;
        root * others.modinv(prime).unwrap() * others
    };
    primes.iter().map(share).sum::<BigUint>() % &modulus
}

#[track_caller]
fn assert_hidden_factors(product: &str, field: &str) {
    let [found, expected] = [format!("opaque({product})"), product.into()]
        .map(|subject| plain(&format!("factor({subject}) over {field}")));
    assert_eq!(found, expected, "{product} over {field}");
}

#[test]
fn a_product_that_is_congruent_to_an_irreducible_polynomial_is_split() {
    let root = false_imaginary_unit();
    // The long constant keeps the box's own coefficients from looking small.
    for (subject, count) in [
        ("x^2 - a^2", "2"),
        ("x^2 - a^2*y^2*z^2", "2"),
        ("(x^2 - a^2*y^2)*(x^3 + y + 2)", "3"),
        ("x^2 - a^2*y^1000000", "2"),
    ] {
        let statement = format!("a = {root}; length(factors(opaque(3^100*({subject}))))");
        assert_eq!(plain(&statement), count, "{subject}");
    }
}

#[test]
fn a_pole_that_cancels_modulo_the_prime_gets_its_fraction() {
    let multiple: BigUint = fastest_primes()[..40].iter().product();
    for seed in 0..12 {
        let statement = format!(":set seed {seed}; apart((x + 1 + {multiple})/(x + 1), x)");
        assert_eq!(plain(&statement), format!("1 + {multiple}/(x + 1)"), "seed {seed}");
    }
}

#[test]
fn a_long_constant_is_not_lifted_for_a_finite_field() {
    let statement = "factor (a + b + c + d + 3^50000*e)^4 + a*b + 1 over GF(101)";
    assert!(run(&mut sparsely(&["--format", "json", "-e", statement])).evaluations() < 5000);
}

#[test]
fn a_linear_factor_may_hold_a_variable_of_high_degree() {
    assert_hidden_factors("(x + y + z)*(x^3 + y^4 + 1)*(z^1000000 + w)", "GF(2^61 - 1)");
}

#[test]
fn constants_that_are_hidden_have_a_gcd() {
    assert_results(&[("gcd(opaque(6), 4)", "2"), ("gcd(opaque(0), opaque(-3))", "3")]);
}

#[test]
fn a_sum_of_quotients_of_high_degree_is_factored() {
    for (sum, product) in [
        ("1/A + 1", "(A + 1)/A"),
        ("(z + 1)*(1/A^2 + 1/(A*B))^3", "(z + 1)*(A + B)^3/(A^6*B^3)"),
        ("z + 1/(1 + 1/A)", "(z*A + z + A)/(A + 1)"),
        ("det([[1/A, 1], [1, z]])", "(z - A)/A"),
        ("y/(x + 1) + x^1000000/(x + 2)", "(y*(x + 2) + x^1000000*(x + 1))/((x + 1)*(x + 2))"),
    ] {
        for field in ["Q", "GF(2^61 - 1)"] {
            let [found, expected] = [sum, product].map(|subject| {
                plain(&format!(
                    "A = x^1000000 + y; B = x^2000000 - z; factor({subject}) over {field}"
                ))
            });
            assert_eq!(found, expected, "{sum} over {field}");
        }
    }
}

#[test]
fn hidden_products_and_powers_of_high_degree_come_apart() {
    for (product, field) in [
        ("(x^1000000 + y)^2", "Q"),
        ("(x^1000000 + y)^2", "GF(2)"),
        ("(x^1000000*y + x*y + 1)*(z + 1)", "Q"),
        ("(x^1000000*z + y*z + y)^3*(y + z)", "Q"),
        ("(x^1000000 + y)*(x^3000000 + y + 1)", "GF(2)"),
        ("(x^1000000 + y)*(z^1000001 + y)", "Q"),
    ] {
        assert_hidden_factors(product, field);
    }
}

#[test]
fn a_polynomial_in_a_high_power_splits_as_capelli_says() {
    assert_results(&[
        ("factor x^2000000 - y^2", "(x^1000000 - y)*(x^1000000 + y)"),
        ("length(factors(x^1000000 + 4*y^4))", "2"),
        ("length(factors(x^1200000 - y^6))", "4"),
        ("length(factors(x^1000001 - y^2))", "1"),
        ("length(factors(x^1000000 + y^7))", "1"),
        ("length(factors(x^1000000 + y^2)) over Q(I)", "2"),
    ]);
}

#[test]
fn the_other_commands_take_high_degrees_too() {
    assert_results(&[
        ("gcd(x^1000000 + y, x + y)", "1"),
        ("gcd((x^1000000 + y)*(x + 1), opaque((x^1000000 + y)*(y + 2)))", "x^1000000 + y"),
        ("lcm(x^1000000 + y, x)", "x^1000001 + x*y"),
        ("apart(y/(x^1000000 + y), y)", "1 - x^1000000/(x^1000000 + y)"),
    ]);
}

#[test]
fn high_factors_that_no_power_parts_are_refused() {
    let statement = "factor opaque((x^1000000 + x + y)*(x^1000000 + 2*y))";
    assert_refusals(&[(statement, "degree in x is too high")]);
}
