//! Arithmetic on numbers that may be far too long to write down.
//!
//! A short number is exact. Of a long one, only bounds on its logarithm and on its Weil height are
//! kept. The height of a fraction is the bits of its longer side, and for all algebraic numbers
//! h(a^n) = |n| h(a), while h(ab) and h(a + b) lie between |h(a) - h(b)| and h(a) + h(b), to a bit.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive};

use super::surds::ShortSurd;

const MOST_EXACT_BITS: u64 = 256;

/// A number that is not zero.
#[derive(Debug, Clone)]
pub enum Number {
    Exact(ShortSurd),
    Long(Estimate),
}

#[derive(Debug, Clone, Copy)]
pub struct Estimate {
    pub height: Interval,
    /// The binary logarithm of the absolute value.
    pub logarithm: Interval,
    is_positive: bool,
}

#[derive(Debug, Clone, Copy)]
pub struct Interval {
    pub low: f64,
    high: f64,
}

impl Interval {
    /// It is widened by more than the rounding of the step that gave its ends.
    fn new(low: f64, high: f64) -> Self {
        let rounding = 1e-13 * low.abs().max(high.abs());
        Self { low: low - rounding, high: high + rounding }
    }

    fn scaled(self, factor: f64) -> Self {
        Self::new(self.low * factor, self.high * factor)
    }

    /// The height of a sum or a product, which may differ by `slack` from the triangle's bounds.
    fn triangle(self, other: Self, slack: f64) -> Self {
        let difference = (self.low - other.high).max(other.low - self.high);
        Self::new((difference - slack).max(0.0), self.high + other.high + slack)
    }
}

/// The binary logarithm of an integer's absolute value.
pub fn logarithm(value: &BigInt) -> f64 {
    let dropped = value.bits().saturating_sub(64);
    (value.magnitude() >> dropped).to_f64().unwrap_or(f64::NAN).log2() + dropped as f64
}

/// Q with the roots of these integers. An operation gives `None` if its result may be zero.
#[derive(Clone, Copy)]
pub struct Arithmetic<'a> {
    pub radicands: &'a [BigInt],
}

impl Arithmetic<'_> {
    pub fn rational(self, value: &BigRational) -> Option<Number> {
        if value.numer().bits().max(value.denom().bits()) > MOST_EXACT_BITS {
            return Some(Number::Long(of_rational(value)));
        }
        self.exact(ShortSurd::rational(value.clone(), self.radicands))
    }

    pub fn generator(self) -> Option<Number> {
        self.exact(ShortSurd::generator(self.radicands))
    }

    pub fn sum(self, a: &Number, b: &Number) -> Option<Number> {
        if let (Number::Exact(a), Number::Exact(b)) = (a, b) {
            return self.exact(a.plus(b));
        }
        let [a, b] = [a, b].map(|number| self.estimate(number));
        let height = a.height.triangle(b.height, 1.0);
        let [larger, smaller] = if a.logarithm.low > b.logarithm.low { [a, b] } else { [b, a] };
        let is_positive = a.is_positive && b.is_positive;
        // The sum is not zero if the signs agree, or if the sizes or the heights differ.
        let low = if is_positive {
            logarithm_of_sum(a.logarithm.low, b.logarithm.low)
        } else if larger.logarithm.low > smaller.logarithm.high + 1.0 {
            larger.logarithm.low - 1.0
        } else if height.low > 0.0 {
            // Liouville's inequality.
            -self.degree() * height.high
        } else {
            return None;
        };
        let logarithm = Interval::new(low, logarithm_of_sum(a.logarithm.high, b.logarithm.high));
        self.long(Estimate { height, logarithm, is_positive })
    }

    pub fn product(self, a: &Number, b: &Number) -> Option<Number> {
        if let (Number::Exact(a), Number::Exact(b)) = (a, b) {
            return self.exact(a.times(b, self.radicands));
        }
        let [a, b] = [a, b].map(|number| self.estimate(number));
        let low = a.logarithm.low + b.logarithm.low;
        self.long(Estimate {
            height: a.height.triangle(b.height, 0.0),
            logarithm: Interval::new(low, a.logarithm.high + b.logarithm.high),
            is_positive: a.is_positive && b.is_positive,
        })
    }

    pub fn inverse(self, number: &Number) -> Option<Number> {
        match number {
            Number::Exact(number) => self.exact(number.inverse(self.radicands)),
            Number::Long(estimate) => {
                let Interval { low, high } = estimate.logarithm;
                self.long(Estimate { logarithm: Interval::new(-high, -low), ..*estimate })
            }
        }
    }

    pub fn power(self, base: &Number, exponent: u64) -> Option<Number> {
        if let Number::Exact(base) = base
            && let Some(power) = self.short_power(base, exponent)
        {
            return self.exact(power);
        }
        let base = self.estimate(base);
        self.long(Estimate {
            height: base.height.scaled(exponent as f64),
            logarithm: base.logarithm.scaled(exponent as f64),
            is_positive: base.is_positive,
        })
    }

    /// A root of unity stays short, however high its power.
    fn short_power(self, base: &ShortSurd, exponent: u64) -> Option<ShortSurd> {
        let mut power = ShortSurd::rational(BigRational::one(), self.radicands);
        if base.as_rational().is_some_and(One::is_one) {
            return Some(power);
        }
        for bit in (0..u64::BITS - exponent.leading_zeros()).rev() {
            power = power.times(&power, self.radicands);
            if exponent >> bit & 1 == 1 {
                power = power.times(base, self.radicands);
            }
            if power.bits() > MOST_EXACT_BITS {
                return None;
            }
        }
        Some(power)
    }

    pub fn estimate(self, number: &Number) -> Estimate {
        match number {
            Number::Exact(exact) => self.of_surd(exact),
            Number::Long(estimate) => *estimate,
        }
    }

    /// The degree of the field over Q.
    fn degree(self) -> f64 {
        (self.radicands.len() as f64).exp2()
    }

    fn exact(self, number: ShortSurd) -> Option<Number> {
        if number.is_zero() {
            None
        } else if number.bits() > MOST_EXACT_BITS {
            self.long(self.of_surd(&number))
        } else {
            Some(Number::Exact(number))
        }
    }

    fn long(self, mut estimate: Estimate) -> Option<Number> {
        let Interval { low, high } = estimate.logarithm;
        if !(low + high + estimate.height.low + estimate.height.high).is_finite() {
            return None;
        }
        // Liouville's inequality: no conjugate's logarithm exceeds the degree times the height.
        estimate.height.low = estimate.height.low.max(low.max(-high) / self.degree());
        Some(Number::Long(estimate))
    }

    fn of_surd(self, number: &ShortSurd) -> Estimate {
        if let Some(value) = number.as_rational() {
            return of_rational(value);
        }
        // The height is the mean of max(0, log |c|) over the conjugates c, plus a part for the
        // poles.
        let mut logarithms = Vec::new();
        for signs in 0..1 << self.radicands.len() {
            let (low, high) = number.absolute_value(signs, self.radicands).into_inner();
            logarithms.push(Interval { low: low.log2(), high: high.log2() });
        }
        let mean = |end: fn(&Interval) -> f64| {
            logarithms.iter().map(|bounds| end(bounds).max(0.0)).sum::<f64>() / self.degree()
        };
        // A prime of the denominator is a true pole, unless it divides the field's discriminant.
        let denominator = number.denominator();
        let mut poles = denominator.clone();
        let mut shared = poles.gcd(&(self.radicands.iter().product::<BigInt>() * 2));
        while !shared.is_one() {
            poles /= &shared;
            shared = poles.gcd(&shared);
        }
        let of_number = mean(|bounds| bounds.low) + logarithm(&poles) / self.degree();
        // A number and its inverse have the same height.
        let of_inverse = mean(|bounds| -bounds.high);
        let highest = mean(|bounds| bounds.high) + logarithm(&denominator);
        let Interval { low, high } = logarithms[0];
        Estimate {
            height: Interval::new(of_number.max(of_inverse), highest),
            logarithm: Interval::new(low.max(-self.degree() * highest), high),
            is_positive: false,
        }
    }
}

fn of_rational(value: &BigRational) -> Estimate {
    let [above, below] = [value.numer(), value.denom()].map(logarithm);
    let height = above.max(below);
    let rounding = 1e-13 * height;
    Estimate {
        height: Interval::new(height, height),
        logarithm: Interval::new(above - below - rounding, above - below + rounding),
        is_positive: value.is_positive(),
    }
}

/// log(2^a + 2^b), which does not overflow.
fn logarithm_of_sum(a: f64, b: f64) -> f64 {
    a.max(b) + (1.0 + (-(a - b).abs()).exp2()).log2()
}
