//! Numbers, and the arithmetic operators.

use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;
use num_traits::{Pow, Signed, ToPrimitive, Zero};

use super::{Lowering, remarks};
use crate::answer::Shape;
use crate::blackbox::graph::{BuildError, MAX_CONSTANT_BITS};
use crate::blackbox::node::{Function, NodeId, Place};
use crate::eval::names::Marks;
use crate::eval::value::Value;
use crate::field::lift::{parse_natural, reduced};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Expr, ExprKind, Operator};

/// Arithmetic on a longer constant may take a second.
const LONG_BITS: f64 = 1e6;

impl Lowering<'_> {
    /// Computes a constant of about this many bits, unless that is beyond the limit.
    pub fn long_number(
        &mut self,
        bits: f64,
        place: Place,
        compute: impl FnOnce() -> BigRational + Send + 'static,
    ) -> Fallible<Value> {
        if bits > MAX_CONSTANT_BITS as f64 {
            return Err(Diagnostic::of_build(place, BuildError::ConstantTooLarge));
        }
        let value = self.context.monitor.uninterruptible(bits > LONG_BITS, compute);
        self.number(value, place)
    }

    #[inline(never)]
    pub fn decimal(&mut self, text: &str, place: Place) -> Fallible<Value> {
        let (mantissa, exponent) = text.split_once(['e', 'E', '*']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = [whole, fraction].concat();
        let exponent: f64 =
            exponent.replace('^', "").replace('−', "-").parse().unwrap_or(f64::INFINITY);
        let (exponent, significant) =
            (exponent - fraction.len() as f64, digits.trim_start_matches('0').len());
        if significant == 0 {
            return Ok(Value::Integer(0));
        }
        let bits = (significant as f64 - 1.0 + exponent.max(0.0)).max(-exponent) * 10f64.log2();
        self.long_number(bits, place, move || {
            let digits = BigInt::from(parse_natural(&digits).unwrap_or_default());
            let scale = BigInt::from(BigUint::from(10u32).pow(exponent.abs() as u32));
            if exponent < 0.0 { reduced(digits, scale) } else { (digits * scale).into() }
        })
    }

    fn nodes(&mut self, values: &[Value], place: Place) -> Fallible<Vec<NodeId>> {
        values.iter().map(|value| self.as_node(value, place)).collect()
    }

    #[inline(never)]
    pub fn add(&mut self, terms: Vec<Value>, place: Place) -> Fallible<Value> {
        let sum = self.sum_of(&terms, place)?;
        Ok(self.counted(&terms, sum))
    }

    fn sum_of(&mut self, terms: &[Value], place: Place) -> Fallible<Value> {
        if let Some(sum) =
            terms.iter().try_fold(0i64, |sum, term| sum.checked_add(term.as_small()?))
        {
            return Ok(Value::Integer(sum));
        }
        let is_single = |term: &Value| term.shape().is_some_and(|shape| shape.size() == (1, 1));
        if terms.iter().all(is_single) && !terms.iter().all(Value::is_array) {
            let terms = self.nodes(terms, place)?;
            return self.build(place, |graph| graph.sum(terms)).map(Value::Scalar);
        }
        let arrays =
            terms.iter().map(|term| self.as_array(term, place)).collect::<Fallible<Vec<_>>>()?;
        let (shape, count) = (arrays[0].shape, arrays[0].entries.len());
        let fits = |other: Shape| {
            other.size() == shape.size() && (other == Shape::Scalar) == (shape == Shape::Scalar)
        };
        if let Some(other) = arrays.iter().find(|array| !fits(array.shape)) {
            return Err(Diagnostic::at(
                place,
                format!("the sizes differ: {shape} and {}", other.shape),
            ));
        }
        self.spend(count as u128 * arrays.len() as u128, place)?;
        let entry = |index: usize| {
            self.build(place, |graph| {
                graph.sum(arrays.iter().map(|array| array.entries[index]).collect())
            })
        };
        Ok(Value::shaped(shape, (0..count).map(entry).collect::<Fallible<_>>()?))
    }

    pub fn negate(&mut self, value: Value, place: Place) -> Fallible<Value> {
        self.multiply(vec![Value::Integer(-1), value], place)
    }

    pub fn subtract(&mut self, [left, right]: &[Value; 2], place: Place) -> Fallible<Value> {
        // A zero stands for a list or a matrix of zeros too.
        if matches!(right, Value::Integer(0)) {
            return Ok(left.clone());
        }
        let negated = self.negate(right.clone(), place)?;
        if matches!(left, Value::Integer(0)) {
            Ok(negated)
        } else {
            self.add(vec![left.clone(), negated], place)
        }
    }

    #[inline(never)]
    pub fn product(&mut self, factors: &[Expr], place: Place) -> Fallible<Value> {
        let (mut values, mut braced) = (Vec::with_capacity(factors.len()), 0);
        for factor in factors {
            if matches!(factor.kind, ExprKind::Tuple(_)) {
                return Err(Diagnostic::at(
                    factor.place,
                    "round brackets in a product hold one expression",
                )
                .hint("a list is written [a, b], and a call has no space before its brackets"));
            }
            let (value, marks) = self.marked(|lowering| lowering.value(factor))?;
            braced += usize::from(marks.has(Marks::BRACES) && value.is_array());
            values.push(value);
        }
        if braced > 1 {
            self.note_once(remarks::BRACES);
        }
        self.multiply(values, place)
    }

    pub fn multiply(&mut self, factors: Vec<Value>, place: Place) -> Fallible<Value> {
        let operands =
            if factors.iter().any(Value::is_count) { factors.clone() } else { Vec::new() };
        let product = self.product_of(factors, place)?;
        Ok(self.counted(&operands, product))
    }

    #[inline(never)]
    fn product_of(&mut self, mut factors: Vec<Value>, place: Place) -> Fallible<Value> {
        if let Some(product) =
            factors.iter().try_fold(1i64, |product, factor| product.checked_mul(factor.as_small()?))
        {
            return Ok(Value::Integer(product));
        }
        let has_wide = factors
            .iter()
            .filter_map(Value::shape)
            .any(|shape| shape.size().0 > 1 && shape.size().1 > 1);
        let is_array = |factor: &mut Value| {
            factor.is_array() && !(has_wide && factor.shape() == Some(Shape::List(1)))
        };
        let arrays: Vec<_> = factors.extract_if(.., is_array).collect();
        let scalars = self.nodes(&factors, place)?;
        let scale = self.build(place, |graph| graph.product(scalars))?;
        let Some((first, others)) = arrays.split_first() else { return Ok(Value::Scalar(scale)) };
        let mut product = (*self.as_array(first, place)?).clone();
        for other in others {
            let other = self.as_array(other, place)?;
            product = self.matrix_product(&product, &other, place)?;
        }
        self.spend(product.entries.len() as u128, place)?;
        let scaled = product
            .entries
            .iter()
            .map(|&entry| self.build(place, |graph| graph.product(vec![scale, entry])));
        Ok(Value::shaped(product.shape, scaled.collect::<Fallible<_>>()?))
    }

    #[inline(never)]
    pub fn reciprocal(&mut self, divisor: &Expr) -> Fallible<Value> {
        let value = self.value(divisor)?;
        if let Some(shape) = value.shape().filter(|shape| shape.size() != (1, 1)) {
            return Err(Diagnostic::at(divisor.place, format!("cannot divide by {shape}"))
                .hint("use inverse(M) or solve(M, b)"));
        }
        let node = self.as_node(&value, divisor.place)?;
        let inverse = self.build(divisor.place, |graph| graph.inverse(node, divisor.place))?;
        Ok(self.counted(&[value], Value::Scalar(inverse)))
    }

    #[inline(never)]
    pub fn power(&mut self, base: &Expr, exponent: &Expr) -> Fallible<Value> {
        let place = Place { end: exponent.place.end, ..base.place };
        if let ExprKind::Member(sides) = &base.kind
            && sides[1].place.end == base.place.end
            && self.is_dot_product(sides)?
        {
            // Mathematica's `A.B^2` raises only B.
            let raised = Expr {
                kind: ExprKind::Binary(
                    Operator::Power,
                    Box::new([sides[1].clone(), exponent.clone()]),
                ),
                place,
            };
            let sides = [self.value(&sides[0])?, self.value(&raised)?];
            return self.dot(&sides, place);
        }
        let (value, marks) = self.marked(|lowering| lowering.value(base))?;
        if marks.has(Marks::BRACES) && value.is_array() {
            self.note_once(remarks::BRACES);
        }
        let raised = self.value(exponent)?;
        self.power_of([value, raised], [base.place, exponent.place])
    }

    pub fn power_of(&mut self, sides: [Value; 2], [below, above]: [Place; 2]) -> Fallible<Value> {
        let (place, [base, exponent]) = (Place { end: above.end, ..below }, &sides);
        // Any power of a constant such as Maxima's `%e` is an exponential.
        if let Value::Scalar(node) = base
            && let Some(inner) = self.graph.as_exponential(*node)
            && self.graph.as_constant(inner).is_some()
        {
            let exponent = self.as_node(exponent, above)?;
            return self.build(place, |graph| {
                let argument = graph.product(vec![inner, exponent])?;
                graph.apply(Function::Exponential, vec![argument], place).map(Value::Scalar)
            });
        }
        let fraction =
            self.as_rational(exponent, above, "an exponent").map_err(|error| match base {
                Value::Scalar(node) if matches!(self.graph.as_variable(*node), Some("e" | "E")) => {
                    error.hint("the exponential function is exp(x)")
                }
                _ => error,
            })?;
        let power = match fraction.denom().to_u8() {
            Some(1) => self.raise(base.clone(), fraction.numer(), below, place)?,
            Some(2) => {
                let radicand = self.as_node(base, below)?;
                let root =
                    self.build(place, |graph| graph.apply(Function::Root, vec![radicand], place))?;
                return self.raise(Value::Scalar(root), fraction.numer(), below, place);
            }
            _ => {
                return Err(Diagnostic::at(above, "an exponent must be an integer or half of one"));
            }
        };
        let is_number = base.as_small().is_some();
        Ok(self.counted(&sides[..1 + usize::from(is_number)], power))
    }

    #[inline(never)]
    fn raise(
        &mut self,
        base: Value,
        exponent: &BigInt,
        base_place: Place,
        place: Place,
    ) -> Fallible<Value> {
        if let Some(power) = base
            .as_small()
            .zip(exponent.to_u32())
            .and_then(|(base, exponent)| base.checked_pow(exponent))
        {
            return Ok(Value::Integer(power));
        }
        if matches!(base.shape(), Some(Shape::List(_) | Shape::Matrix(..))) {
            return self.matrix_power(&base, exponent, place);
        }
        let node = self.as_node(&base, base_place)?;
        if let (Some(value), Some(exponent)) =
            (self.graph.as_constant(node).filter(|value| !value.is_zero()), exponent.to_i64())
        {
            let log = |part: &BigInt| {
                part.abs()
                    .to_f64()
                    .filter(|size| size.is_finite())
                    .map_or(part.bits() as f64, f64::log2)
            };
            let (bits, value) = (
                log(value.numer()).max(log(value.denom())) * (exponent as f64).abs(),
                value.clone(),
            );
            return self.long_number(bits, place, move || Pow::pow(value, exponent));
        }
        self.build(place, |graph| graph.power(node, exponent, base_place)).map(Value::Scalar)
    }
}
