//! The value of a formula in the `plain` format, by arithmetic that shares no code with sparsely.

pub trait Number: Copy + std::fmt::Debug {
    fn integer(digits: &str) -> Self;
    fn plus(self, other: Self) -> Self;
    fn times(self, other: Self) -> Self;
    fn negated(self) -> Self;
    fn inverse(self) -> Self;
    /// A function of this number, or a constant, which takes no notice of it.
    fn apply(self, name: &str) -> Self;
    /// Zero only for zero.
    fn size(self) -> f64;

    fn minus(self, other: Self) -> Self {
        self.plus(other.negated())
    }

    fn power(self, exponent: u64) -> Self {
        match exponent {
            0 => Self::integer("1"),
            _ if exponent % 2 == 1 => self.times(self.power(exponent - 1)),
            _ => self.times(self).power(exponent / 2),
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Complex(pub f64, pub f64);

impl Number for Complex {
    fn integer(digits: &str) -> Self {
        Self(digits.parse().expect(digits), 0.0)
    }

    fn plus(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }

    fn times(self, other: Self) -> Self {
        Self(self.0 * other.0 - self.1 * other.1, self.0 * other.1 + self.1 * other.0)
    }

    fn negated(self) -> Self {
        Self(-self.0, -self.1)
    }

    fn inverse(self) -> Self {
        let norm = self.size().powi(2);
        Self(self.0 / norm, -self.1 / norm)
    }

    fn apply(self, name: &str) -> Self {
        let polar = |size: f64, angle: f64| Self(size * angle.cos(), size * angle.sin());
        let unit = Self(0.0, 1.0);
        match name {
            "I" => unit,
            "pi" => Self(std::f64::consts::PI, 0.0),
            "exp" => polar(self.0.exp(), self.1),
            // Adding zero clears a negative zero, which would choose the other side of the cut.
            "sqrt" => polar(self.size().sqrt(), (self.1 + 0.0).atan2(self.0) / 2.0),
            "cosh" => self.apply("exp").plus(self.negated().apply("exp")).times(Self(0.5, 0.0)),
            "sinh" => self.apply("exp").minus(self.apply("cosh")),
            "cos" => self.times(unit).apply("cosh"),
            "sin" => self.times(unit).apply("sinh").times(unit.negated()),
            "tan" => self.apply("sin").times(self.apply("cos").inverse()),
            // The unknown function.
            "g" => self.times(Self(0.3, 0.7)).apply("exp").plus(self.power(3)),
            _ => panic!("no function is called {name}"),
        }
    }

    fn size(self) -> f64 {
        self.0.hypot(self.1)
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Residue(pub u128);

pub const PRIME: u128 = (1 << 61) - 1;

impl Number for Residue {
    fn integer(digits: &str) -> Self {
        Self(digits.parse::<u128>().expect(digits) % PRIME)
    }

    fn plus(self, other: Self) -> Self {
        Self((self.0 + other.0) % PRIME)
    }

    fn times(self, other: Self) -> Self {
        Self(self.0 * other.0 % PRIME)
    }

    fn negated(self) -> Self {
        Self((PRIME - self.0) % PRIME)
    }

    fn inverse(self) -> Self {
        self.power(PRIME as u64 - 2)
    }

    fn apply(self, name: &str) -> Self {
        panic!("a finite field has no {name}")
    }

    fn size(self) -> f64 {
        f64::from(self.0 != 0)
    }
}

struct Reader<'a, N> {
    rest: &'a str,
    point: &'a [(&'a str, N)],
    /// The most by which a sum has been smaller than its terms.
    cancellation: f64,
}

impl<N: Number> Reader<'_, N> {
    fn eat(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(token).inspect(|rest| self.rest = rest).is_some()
    }

    /// Also the sum of its terms' sizes, by which its rounding error goes.
    fn sum(&mut self) -> (N, f64) {
        let mut sum = N::integer("0");
        let mut size = 0.0;
        loop {
            let term = if self.eat("-") { self.product().negated() } else { self.product() };
            sum = sum.plus(term);
            size += term.size();
            if !self.eat("+") && !self.rest.starts_with('-') {
                return (sum, size);
            }
        }
    }

    fn product(&mut self) -> N {
        let mut product = self.power();
        loop {
            if self.eat("*") {
                product = product.times(self.power());
            } else if self.eat("/") {
                product = product.times(self.power().inverse());
            } else {
                return product;
            }
        }
    }

    fn word(&mut self) -> String {
        self.eat("");
        let end = self.rest.find(|c: char| !c.is_alphanumeric()).unwrap_or(self.rest.len());
        let (word, rest) = self.rest.split_at(end);
        self.rest = rest;
        word.into()
    }

    fn power(&mut self) -> N {
        let word = self.word();
        let base = if let Some(known) = self.point.iter().find(|known| known.0 == word) {
            known.1
        } else if self.eat("(") {
            let (inner, size) = self.sum();
            assert!(self.eat(")"), "{}", self.rest);
            if word.is_empty() {
                self.cancellation = self.cancellation.max(size / inner.size());
                inner
            } else {
                inner.apply(&word)
            }
        } else if word.starts_with(char::is_alphabetic) {
            N::integer("0").apply(&word)
        } else {
            N::integer(&word)
        };
        if self.eat("^") { base.power(self.word().parse().expect(self.rest)) } else { base }
    }
}

pub struct Reading<N> {
    pub value: N,
    /// The sum of its terms' sizes.
    pub size: f64,
    /// Where most digits have cancelled inside brackets, the value is no evidence.
    pub is_reliable: bool,
}

pub fn read<N: Number>(text: &str, point: &[(&str, N)]) -> Reading<N> {
    let mut reader = Reader { rest: text, point, cancellation: 1.0 };
    let (value, size) = reader.sum();
    assert_eq!(reader.rest, "", "{text}");
    Reading { value, size, is_reliable: reader.cancellation < 1e6 && size.is_finite() }
}
