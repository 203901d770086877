//! Built-ins on constants. They work on the integers as written, whatever the field.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::{ANY, Builtin, Call};
use crate::eval::lower::Lowering;
use crate::eval::value::Value;
use crate::syntax::diagnostic::{Diagnostic, Fallible};

pub const ALL: &[Builtin] = &[
    Builtin {
        names: &["abs", "Abs"],
        signature: "abs(n)",
        help: "The absolute value.",
        example: "matrix(2, 2, (i, j) -> t[abs(i - j)])",
        arguments: 1..=1,
        lower: |lowering, call| {
            let value = lowering.value(&call.arguments[0])?;
            if let Some(size) = value.as_small().and_then(i64::checked_abs) {
                return Ok(Value::Integer(size));
            }
            let size =
                lowering.as_rational(&value, call.arguments[0].place, "the argument of abs")?.abs();
            lowering.number(size, call.place)
        },
    },
    Builtin {
        names: &["mod", "Mod"],
        signature: "mod(a, n)",
        help: "The remainder of a by n, which is never negative. `Mod` takes the sign of n, as in Mathematica and SymPy.",
        example: "mod(-1, 5)",
        arguments: 2..=2,
        lower: |lowering, call| match two_integers(lowering, call)? {
            [_, modulus] if modulus.is_zero() => {
                Err(Diagnostic::at(call.arguments[1].place, "division by zero"))
            }
            [value, modulus] if call.name == "Mod" => {
                lowering.number(value.mod_floor(&modulus), call.place)
            }
            [value, modulus] => lowering.number(value.mod_floor(&modulus.abs()), call.place),
        },
    },
    Builtin {
        names: &["floor", "Floor"],
        signature: "floor(a)",
        help: "The greatest integer that is not above the constant.",
        example: "floor(7/2)",
        arguments: 1..=1,
        lower: |lowering, call| {
            let value = lowering.rational(&call.arguments[0], "the argument of floor")?;
            lowering.number(value.numer().div_floor(value.denom()), call.place)
        },
    },
    Builtin {
        names: &["min", "Min"],
        signature: "min(a, b, ...)",
        help: "The least of the constants, or of a list.",
        example: "min(3, -2, 7)",
        arguments: 1..=ANY,
        lower: |lowering, call| extreme(lowering, call, Ordering::Less),
    },
    Builtin {
        names: &["max", "Max"],
        signature: "max(a, b, ...)",
        help: "The greatest of the constants, or of a list.",
        example: "matrix(2, 2, (i, j) -> x^max(i, j))",
        arguments: 1..=ANY,
        lower: |lowering, call| extreme(lowering, call, Ordering::Greater),
    },
    Builtin {
        names: &["binomial", "Binomial", "nchoosek"],
        signature: "binomial(n, k)",
        help: "n (n - 1) ... (n - k + 1)/k!, and 0 for a negative k.",
        example: "sum(binomial(3, k)*x^k, k = 0..3)",
        arguments: 2..=2,
        lower: binomial,
    },
    Builtin {
        names: &["factorial", "Factorial"],
        signature: "factorial(n)",
        help: "1*2*...*n.",
        example: "interp sum(x^k/factorial(k), k = 0..3)",
        arguments: 1..=1,
        lower: |lowering, call| {
            let n = lowering.natural(&call.arguments[0], "the argument of factorial")?;
            lowering.long_number(factorial_bits(n as f64), call.place, move || {
                falling(&n.into(), n).into()
            })
        },
    },
    Builtin {
        names: &["if", "If", "ifelse"],
        signature: "if(COND, a, b)",
        help: "a if the condition holds, and else b; the other is not built. Constants compare with `== != < <= > >=`, joined by `and` and `or`.",
        example: "matrix(2, 2, (i, j) -> if(i == j, x, 1/(i - j)))",
        arguments: 3..=3,
        lower: |lowering, call| {
            let holds = lowering.truth(&call.arguments[0])?;
            lowering.value(&call.arguments[if holds { 1 } else { 2 }])
        },
    },
];

fn two_integers(lowering: &mut Lowering, call: &Call) -> Fallible<[BigInt; 2]> {
    let mut argument = |index: usize| lowering.integer(&call.arguments[index], "each argument");
    Ok([argument(0)?, argument(1)?])
}

fn extreme(lowering: &mut Lowering, call: &Call, wanted: Ordering) -> Fallible<Value> {
    let values = match call.arguments {
        [list] => lowering.items(list)?,
        all => lowering.values(all)?,
    };
    let mut best =
        values.first().ok_or_else(|| Diagnostic::at(call.place, "this list is empty"))?.clone();
    for value in values {
        if lowering.order(&[value.clone(), best.clone()], call.place)? == wanted {
            best = value;
        }
    }
    Ok(best)
}

/// A little less than the bits of n!.
fn factorial_bits(n: f64) -> f64 {
    n * (n.max(1.0) / std::f64::consts::E).log2()
}

/// `top (top - 1) ... (top - count + 1)`, by halves.
fn falling(top: &BigInt, count: u64) -> BigInt {
    match count {
        0 => BigInt::one(),
        1 => top.clone(),
        _ => falling(top, count / 2) * falling(&(top - count / 2), count - count / 2),
    }
}

fn binomial(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let [n, k] = two_integers(lowering, call)?;
    let (top, sign) =
        if n.is_negative() { (&k - n - 1, if k.is_odd() { -1 } else { 1 }) } else { (n, 1) };
    let count = k.clone().min(&top - &k);
    if count.is_negative() {
        return Ok(Value::Integer(0));
    }
    let count = count.to_u64().unwrap_or(u64::MAX);
    lowering.long_number(count as f64 * top.bits() as f64, call.place, move || {
        (falling(&top, count) / falling(&count.into(), count) * BigInt::from(sign)).into()
    })
}
