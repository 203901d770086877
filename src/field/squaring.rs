//! Powers by repeated squaring, for anything that has a product: series, expansions, surds.

use std::convert::Infallible;

/// `base` to the `exponent`, from the highest bit down. It stops at the first product that fails.
pub fn try_power<T, E>(
    one: T,
    base: &T,
    exponent: u64,
    mut product: impl FnMut(&T, &T) -> Result<T, E>,
) -> Result<T, E> {
    let mut power = one;
    for bit in (0..u64::BITS - exponent.leading_zeros()).rev() {
        power = product(&power, &power)?;
        if exponent >> bit & 1 == 1 {
            power = product(&power, base)?;
        }
    }
    Ok(power)
}

/// As [`try_power`], for a product that cannot fail.
pub fn power<T>(one: T, base: &T, exponent: u64, product: impl Fn(&T, &T) -> T) -> T {
    let Ok(power) = try_power(one, base, exponent, |a, b| Ok::<_, Infallible>(product(a, b)));
    power
}

#[cfg(test)]
mod tests {
    use super::{power, try_power};

    #[test]
    fn agrees_with_repeated_multiplication() {
        let product = |a: &u64, b: &u64| a * b % 1009;
        let mut plain = 1;
        for exponent in 0..300 {
            assert_eq!(power(1, &11, exponent, product), plain);
            plain = product(&plain, &11);
        }
    }

    #[test]
    fn fails_only_if_the_power_does() {
        let product = |a: &u64, b: &u64| a.checked_mul(*b).ok_or("overflow");
        assert_eq!(try_power(1, &2, 63, product), Ok(1 << 63));
        assert_eq!(try_power(1, &2, 64, product), Err("overflow"));
    }
}
