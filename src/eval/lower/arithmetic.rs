//! Numbers, and the arithmetic operators. Each operator works on machine integers where it can,
//! then on expressions, and then on lists and matrices.

use std::sync::Arc;

use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;
use num_traits::{Pow, ToPrimitive, Zero};

use super::{Lowering, foresight, notes};
use crate::answer::Shape;
use crate::blackbox::graph::{BuildError, MAX_CONSTANT_BITS};
use crate::blackbox::node::{Function, Place};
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

    /// The exact value of `1.5`, `1.5e-3` or Mathematica's `1.5*^-3`.
    #[inline(never)]
    pub(super) fn decimal(&mut self, text: &str, place: Place) -> Fallible<Value> {
        let (mantissa, exponent) = text.split_once(['e', 'E', '*']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = [whole, fraction].concat();
        let significant = digits.trim_start_matches('0').len();
        if significant == 0 {
            return Ok(Value::Integer(0));
        }
        // The value is the digits times 10^exponent.
        let exponent = exponent.replace('^', "").replace('−', "-");
        let exponent = exponent.parse().unwrap_or(f64::INFINITY) - fraction.len() as f64;
        let numerator_digits = significant as f64 - 1.0 + exponent.max(0.0);
        let bits = numerator_digits.max(-exponent) * 10f64.log2();
        self.long_number(bits, place, move || {
            let digits = BigInt::from(parse_natural(&digits).unwrap_or_default());
            let scale = BigInt::from(BigUint::from(10u32).pow(exponent.abs() as u32));
            if exponent < 0.0 { reduced(digits, scale) } else { (digits * scale).into() }
        })
    }

    #[inline(never)]
    pub fn add(&mut self, terms: Vec<Value>, place: Place) -> Fallible<Value> {
        let sum = self.sum_of(&terms, place)?;
        Ok(self.counted(&terms, sum))
    }

    fn sum_of(&mut self, terms: &[Value], place: Place) -> Fallible<Value> {
        if let Some(sum) = small_sum(terms) {
            return Ok(Value::Integer(sum));
        }
        // Beside an expression, a list or a matrix of one entry is that entry.
        if terms.iter().all(Value::has_one_entry) && !terms.iter().all(Value::is_array) {
            let terms = self.as_nodes(terms, place)?;
            return Ok(Value::Scalar(self.build(place, |graph| graph.sum(terms))?));
        }

        let mut arrays = Vec::with_capacity(terms.len());
        for term in terms {
            arrays.push(self.as_array(term, place)?);
        }
        let shape = arrays[0].shape;
        for array in &arrays {
            let is_same_kind = (array.shape == Shape::Scalar) == (shape == Shape::Scalar);
            if array.shape.size() != shape.size() || !is_same_kind {
                let message = format!("the sizes differ: {shape} and {}", array.shape);
                return Err(Diagnostic::at(place, message));
            }
        }
        let count = arrays[0].entries.len();
        self.spend(count as u128 * arrays.len() as u128, place)?;
        let mut entries = Vec::with_capacity(count);
        for position in 0..count {
            let summands = arrays.iter().map(|array| array.entries[position]).collect();
            entries.push(self.build(place, |graph| graph.sum(summands))?);
        }
        Ok(Value::shaped(shape, entries))
    }

    pub fn negate(&mut self, value: Value, place: Place) -> Fallible<Value> {
        self.multiply(vec![Value::Integer(-1), value], place)
    }

    /// The difference of an equation's sides. A zero stands for a list or a matrix of zeros too.
    pub fn subtract(&mut self, [left, right]: &[Value; 2], place: Place) -> Fallible<Value> {
        if matches!(right, Value::Integer(0)) {
            return Ok(left.clone());
        }
        let negated = self.negate(right.clone(), place)?;
        if matches!(left, Value::Integer(0)) {
            return Ok(negated);
        }
        self.add(vec![left.clone(), negated], place)
    }

    /// A product as it is written.
    #[inline(never)]
    pub(super) fn product(&mut self, factors: &[Expr], place: Place) -> Fallible<Value> {
        foresight::check_product(self, factors, place)?;
        let mut values = Vec::with_capacity(factors.len());
        let mut arrays_in_braces = 0;
        for factor in factors {
            if matches!(factor.kind, ExprKind::Tuple(_)) {
                let message = "round brackets in a product hold one expression";
                let help = "a list is written [a, b], and a call has no space before its brackets";
                return Err(Diagnostic::at(factor.place, message).hint(help));
            }
            let (value, marks) = self.marked_value(factor)?;
            if marks.has(Marks::BRACES) && value.is_array() {
                arrays_in_braces += 1;
            }
            values.push(value);
        }
        if arrays_in_braces > 1 {
            self.note_once(notes::BRACES);
        }
        self.multiply(values, place)
    }

    pub fn multiply(&mut self, factors: Vec<Value>, place: Place) -> Fallible<Value> {
        if !factors.iter().any(Value::is_count) {
            return self.product_of(factors, place);
        }
        let product = self.product_of(factors.clone(), place)?;
        Ok(self.counted(&factors, product))
    }

    /// The product of the expressions among the factors, times that of the matrices in their order.
    #[inline(never)]
    fn product_of(&mut self, mut factors: Vec<Value>, place: Place) -> Fallible<Value> {
        if let Some(product) = small_product(&factors) {
            return Ok(Value::Integer(product));
        }
        // Beside a matrix that it cannot multiply, one unknown's solution is an expression.
        let has_wide_matrix =
            factors.iter().any(|factor| matches!(factor.shape(), Some(Shape::Matrix(2.., 2..))));
        let is_matrix = |factor: &mut Value| {
            factor.is_array() && !(has_wide_matrix && factor.shape() == Some(Shape::List(1)))
        };
        let matrices: Vec<Value> = factors.extract_if(.., is_matrix).collect();
        let scalars = self.as_nodes(&factors, place)?;
        let scale = self.build(place, |graph| graph.product(scalars))?;
        let Some((first, others)) = matrices.split_first() else { return Ok(Value::Scalar(scale)) };

        let mut product = Arc::unwrap_or_clone(self.as_array(first, place)?);
        for other in others {
            let other = self.as_array(other, place)?;
            product = self.matrix_product(&product, &other, place)?;
        }
        self.spend(product.entries.len() as u128, place)?;
        for entry in &mut product.entries {
            *entry = self.build(place, |graph| graph.product(vec![scale, *entry]))?;
        }
        Ok(Value::shaped(product.shape, product.entries))
    }

    #[inline(never)]
    pub(super) fn reciprocal(&mut self, divisor: &Expr) -> Fallible<Value> {
        let place = divisor.place;
        let value = self.value(divisor)?;
        if let Some(shape) = value.shape()
            && !value.has_one_entry()
        {
            return Err(Diagnostic::at(place, format!("cannot divide by {shape}"))
                .hint("use inverse(M) or solve(M, b)"));
        }
        let node = self.as_node(&value, place)?;
        let inverse = self.build(place, |graph| graph.inverse(node, place))?;
        Ok(self.counted(&[value], Value::Scalar(inverse)))
    }

    /// A power as it is written.
    #[inline(never)]
    pub(super) fn power(&mut self, base: &Expr, exponent: &Expr) -> Fallible<Value> {
        if let ExprKind::Member(sides) = &base.kind
            && sides[1].place.end == base.place.end
            && self.is_dot_product(sides)?
        {
            // Mathematica's `A.B^2` raises only B.
            let [left, right] = &**sides;
            let place = Place { end: exponent.place.end, ..base.place };
            let kind =
                ExprKind::Binary(Operator::Power, Box::new([right.clone(), exponent.clone()]));
            return self.written_dot(left, &Expr { kind, place }, place);
        }
        foresight::check_power(self, base, exponent)?;
        let (base_value, marks) = self.marked_value(base)?;
        if marks.has(Marks::BRACES) && base_value.is_array() {
            self.note_once(notes::BRACES);
        }
        let exponent_value = self.value(exponent)?;
        self.power_of(base_value, exponent_value, base.place, exponent.place)
    }

    /// The exponent is an integer or half of one, unless the base is a power of e.
    pub fn power_of(
        &mut self,
        base: Value,
        exponent: Value,
        base_place: Place,
        exponent_place: Place,
    ) -> Fallible<Value> {
        let place = Place { end: exponent_place.end, ..base_place };
        // Any power of a constant such as Maxima's `%e` is an exponential.
        if let Value::Scalar(node) = base
            && let Some(logarithm) = self.graph.as_exponential(node)
            && self.graph.as_constant(logarithm).is_some()
        {
            let exponent = self.as_node(&exponent, exponent_place)?;
            return self.build(place, |graph| {
                let argument = graph.product(vec![logarithm, exponent])?;
                Ok(Value::Scalar(graph.apply(Function::Exponential, vec![argument], place)?))
            });
        }

        let fraction = match self.as_rational(&exponent, exponent_place, "an exponent") {
            Ok(fraction) => fraction,
            Err(error) if self.is_itself("e", &base) || self.is_itself("E", &base) => {
                return Err(error.hint("the exponential function is exp(x)"));
            }
            Err(error) => return Err(error),
        };
        match fraction.denom().to_u8() {
            Some(1) => {
                let power = self.integer_power(&base, fraction.numer(), base_place, place)?;
                // A count as the exponent makes a count only of a power of an integer.
                if base.as_small().is_some() {
                    return Ok(self.counted(&[base, exponent], power));
                }
                Ok(self.counted(&[base], power))
            }
            Some(2) => {
                let radicand = self.as_node(&base, base_place)?;
                let root =
                    self.build(place, |graph| graph.apply(Function::Root, vec![radicand], place))?;
                self.integer_power(&Value::Scalar(root), fraction.numer(), base_place, place)
            }
            _ => {
                Err(Diagnostic::at(exponent_place, "an exponent must be an integer or half of one"))
            }
        }
    }

    #[inline(never)]
    fn integer_power(
        &mut self,
        base: &Value,
        exponent: &BigInt,
        base_place: Place,
        place: Place,
    ) -> Fallible<Value> {
        if let Some(base) = base.as_small()
            && let Some(exponent) = exponent.to_u32()
            && let Some(power) = base.checked_pow(exponent)
        {
            return Ok(Value::Integer(power));
        }
        if base.is_array() {
            return self.matrix_power(base, exponent, place);
        }
        let node = self.as_node(base, base_place)?;
        if let Some(constant) = self.graph.as_constant(node)
            && !constant.is_zero()
            && let Some(exponent) = exponent.to_i64()
        {
            let bits = log2(constant.numer()).max(log2(constant.denom())) * (exponent as f64).abs();
            let constant = constant.clone();
            return self.long_number(bits, place, move || Pow::pow(constant, exponent));
        }
        Ok(Value::Scalar(self.build(place, |graph| graph.power(node, exponent, base_place))?))
    }
}

/// The sum, if the terms are machine integers and each partial sum is one too.
fn small_sum(terms: &[Value]) -> Option<i64> {
    let mut sum: i64 = 0;
    for term in terms {
        sum = sum.checked_add(term.as_small()?)?;
    }
    Some(sum)
}

/// The product, if the factors are machine integers and each partial product is one too.
fn small_product(factors: &[Value]) -> Option<i64> {
    let mut product: i64 = 1;
    for factor in factors {
        product = product.checked_mul(factor.as_small()?)?;
    }
    Some(product)
}

/// The logarithm of the integer's magnitude. It is rounded up where that is too large for a float.
pub fn log2(integer: &BigInt) -> f64 {
    match integer.magnitude().to_f64() {
        Some(size) if size.is_finite() => size.log2(),
        _ => integer.bits() as f64,
    }
}
