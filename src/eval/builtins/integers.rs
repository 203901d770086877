//! Built-ins on constants. They work on the integers as written, whatever the field.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::eval::lower::Lowering;
use crate::eval::lower::arithmetic::log2;
use crate::eval::lower::builtin::{ANY, Builtin, Call};
use crate::eval::value::Value;
use crate::syntax::diagnostic::{Diagnostic, Fallible};

pub const ALL: &[Builtin] = &[
    Builtin {
        names: &["abs", "Abs"],
        signature: "abs(n)",
        help: "The absolute value.",
        example: "matrix(2, 2, (i, j) -> t[abs(i - j)])",
        arguments: 1..=1,
        lower: |lowering, call| lowering.counting(call, abs),
    },
    Builtin {
        names: &["mod", "Mod"],
        signature: "mod(a, n)",
        help: "The remainder of a by n, which is never negative. `Mod` takes the sign of n, \
               as in Mathematica and SymPy.",
        example: "mod(-1, 5)",
        arguments: 2..=2,
        lower: |lowering, call| lowering.counting(call, remainder),
    },
    Builtin {
        names: &["floor", "Floor"],
        signature: "floor(a)",
        help: "The greatest integer that is not above the constant.",
        example: "floor(7/2)",
        arguments: 1..=1,
        lower: |lowering, call| lowering.counting(call, floor),
    },
    Builtin {
        names: &["min", "Min"],
        signature: "min(a, b, ...)",
        help: "The least of the constants, or of a list.",
        example: "min(3, -2, 7)",
        arguments: 1..=ANY,
        lower: |lowering, call| lowering.counting(call, min),
    },
    Builtin {
        names: &["max", "Max"],
        signature: "max(a, b, ...)",
        help: "The greatest of the constants, or of a list.",
        example: "matrix(2, 2, (i, j) -> x^max(i, j))",
        arguments: 1..=ANY,
        lower: |lowering, call| lowering.counting(call, max),
    },
    Builtin {
        names: &["binomial", "Binomial", "nchoosek"],
        signature: "binomial(n, k)",
        help: "n (n - 1) ... (n - k + 1)/k!, and 0 for a negative k.",
        example: "sum(binomial(3, k)*x^k, k = 0..3)",
        arguments: 2..=2,
        lower: |lowering, call| lowering.counting(call, binomial),
    },
    Builtin {
        names: &["factorial", "Factorial"],
        signature: "factorial(n)",
        help: "1*2*...*n.",
        example: "interp sum(x^k/factorial(k), k = 0..3)",
        arguments: 1..=1,
        lower: |lowering, call| lowering.counting(call, factorial),
    },
    Builtin {
        names: &["if", "If", "ifelse"],
        signature: "if(COND, a, b)",
        help: "a if the condition holds, and else b; the other is not built. Constants \
               compare with `== != < <= > >=`, joined by `and` and `or`.",
        example: "matrix(2, 2, (i, j) -> if(i == j, x, 1/(i - j)))",
        arguments: 3..=3,
        lower: conditional,
    },
];

fn abs(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let argument = &call.arguments[0];
    let value = lowering.value(argument)?;
    if let Some(size) = value.as_small().and_then(i64::checked_abs) {
        return Ok(Value::Integer(size));
    }
    let constant = lowering.as_rational(&value, argument.place, "the argument of abs")?;
    lowering.number(constant.abs(), call.place)
}

fn remainder(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let value = lowering.integer(&call.arguments[0], "each argument")?;
    let modulus = lowering.integer(&call.arguments[1], "each argument")?;
    if modulus.is_zero() {
        return Err(Diagnostic::at(call.arguments[1].place, "division by zero"));
    }
    let modulus = if call.name == "Mod" { modulus } else { modulus.abs() };
    lowering.number(value.mod_floor(&modulus), call.place)
}

fn floor(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let value = lowering.rational(&call.arguments[0], "the argument of floor")?;
    lowering.number(value.numer().div_floor(value.denom()), call.place)
}

fn min(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    extreme(lowering, call, Ordering::Less)
}

fn max(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    extreme(lowering, call, Ordering::Greater)
}

/// The first of the constants than which no other is `better`.
fn extreme(lowering: &mut Lowering, call: &Call, better: Ordering) -> Fallible<Value> {
    let values = match call.arguments {
        [list] => lowering.items(list)?,
        all => lowering.values(all)?,
    };
    let Some(mut best) = values.first() else {
        return Err(Diagnostic::at(call.place, "this list is empty"));
    };
    // The first is compared with itself, so that it too must be a constant.
    for value in &values {
        if lowering.compare(value, best, call.place)? == better {
            best = value;
        }
    }
    Ok(best.clone())
}

fn conditional(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    if lowering.truth(&call.arguments[0])? {
        lowering.value(&call.arguments[1])
    } else {
        lowering.value(&call.arguments[2])
    }
}

fn factorial(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let n = lowering.natural(&call.arguments[0], "the argument of factorial")?;
    // By Stirling's formula, n! is a little more than (n/e)^n.
    let bits = n as f64 * (n.max(1) as f64 / std::f64::consts::E).log2();
    lowering.long_number(bits, call.place, move || falling_factorial(&n.into(), n).into())
}

fn binomial(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let mut n = lowering.integer(&call.arguments[0], "each argument")?;
    let k = lowering.integer(&call.arguments[1], "each argument")?;
    // For a negative n, C(n, k) = (-1)^k C(k - n - 1, k).
    let sign = BigInt::from(if n.is_negative() && k.is_odd() { -1 } else { 1 });
    if n.is_negative() {
        n = &k - n - 1;
    }
    // C(n, k) = C(n, n - k).
    let k = k.clone().min(&n - &k);
    if k.is_negative() {
        return Ok(Value::Integer(0));
    }
    let k = k.to_u64().unwrap_or(u64::MAX);
    lowering.long_number(binomial_bits(&n, k), call.place, move || {
        let magnitude = match n.to_u64() {
            Some(n) => product(&binomial_factors(n, k)),
            None => falling_factorial(&n, k) / falling_factorial(&k.into(), k),
        };
        (sign * magnitude).into()
    })
}

/// A little less than the bits of C(n, k), for k up to n/2.
///
/// C(n, k) is at least (n/k)^k (n/(n - k))^(n - k)/(n + 1).
fn binomial_bits(n: &BigInt, k: u64) -> f64 {
    if k == 0 {
        return 0.0;
    }
    let k = k as f64;
    let log_n = log2(n);
    // The second power is (1 - r)^(-k(1 - r)/r) for r = k/n, which tends to e^k as r goes to zero.
    let ratio = (k.log2() - log_n).exp2().max(1e-18);
    let second_power = -k * (1.0 - ratio) / ratio * (-ratio).ln_1p() / std::f64::consts::LN_2;
    k * (log_n - k.log2()) + second_power - log_n - 1.0
}

/// Words whose product is C(n, k). They are n, n - 1, ..., n - k + 1 with k! cancelled from them,
/// since dividing two long products would take quadratic time.
fn binomial_factors(n: u64, k: u64) -> Vec<u64> {
    let mut factors: Vec<u64> = (0..k).map(|offset| n - offset).collect();
    let mut is_composite = vec![false; k as usize + 1];
    for prime in 2..=k {
        if is_composite[prime as usize] {
            continue;
        }
        for multiple in (prime * prime..=k).step_by(prime as usize) {
            is_composite[multiple as usize] = true;
        }
        // By Legendre's formula, k! holds the prime floor(k/q) times for each of its powers q. Any
        // k integers in a row hold that many multiples of q, and each gives up the prime once.
        let mut power = prime;
        while power <= k {
            for multiple in 0..k / power {
                factors[(n % power + multiple * power) as usize] /= prime;
            }
            power *= prime;
        }
    }
    factors
}

/// The product by halves, so that the long products are balanced.
fn product(factors: &[u64]) -> BigInt {
    if factors.len() > 16 {
        let (left, right) = factors.split_at(factors.len() / 2);
        return product(left) * product(right);
    }
    let mut product = BigInt::one();
    for &factor in factors {
        product *= factor;
    }
    product
}

/// `top (top - 1) ... (top - count + 1)`, by halves, so that the long products are balanced.
fn falling_factorial(top: &BigInt, count: u64) -> BigInt {
    let half = count / 2;
    match count {
        0 => BigInt::one(),
        1 => top.clone(),
        _ => falling_factorial(top, half) * falling_factorial(&(top - half), count - half),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn binomials_and_their_sizes_agree_with_the_quotient_of_products() {
        for n in (0..70).chain([1000, 1 << 40, u64::MAX]) {
            for k in 0..=(n / 2).min(130) {
                let exact = falling_factorial(&n.into(), k) / falling_factorial(&k.into(), k);
                assert_eq!(product(&binomial_factors(n, k)), exact, "{n}, {k}");
                let slack = exact.bits() as f64 - binomial_bits(&n.into(), k);
                assert!((0.0..70.0).contains(&slack), "{n}, {k}: {slack}");
            }
        }
        assert!(binomial_bits(&(1 << 23).into(), 1 << 22) < (1 << 23) as f64);
    }
}
