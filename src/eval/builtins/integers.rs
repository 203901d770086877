//! Built-ins on constants. They work on the integers as written, whatever the field.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::eval::lower::Lowering;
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
    lowering.long_number(k as f64 * n.bits() as f64, call.place, move || {
        (sign * falling_factorial(&n, k) / falling_factorial(&k.into(), k)).into()
    })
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
