//! Common factors, by Euclid's algorithm along one free symbol at a time. All are up to a unit.

use std::collections::BTreeMap;

use num_traits::Signed;

use super::symbols::{holds, total_degree};
use super::tower::{Element, Tower, rational};
use crate::base::order::Order;
use crate::functions::fraction::common_measure;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::side::Sides;
use crate::syntax::diagnostic::Fallible;

const HIGHEST_DEGREE: i64 = 256;

/// The coefficients along an axis, by their exponents. None is zero.
type Univariate = BTreeMap<i64, Element>;

/// With coprime integer coefficients, of which the first is positive.
pub fn primitive(polynomial: &Polynomial) -> Polynomial {
    let values: Vec<_> = polynomial.coefficients().iter().map(Coefficient::rational_part).collect();
    let mut content = common_measure(&values);
    if values.first().is_some_and(Signed::is_negative) {
        content = -content;
    }
    polynomial.with_coefficients(values.iter().map(|value| (value / &content).into()).collect())
}

/// The coefficient of the highest monomial in these symbols.
fn leading(polynomial: &Polynomial, symbols: impl Iterator<Item = usize>) -> Polynomial {
    let mut coefficients = polynomial.split(&Vec::from_iter(symbols.map(Some)));
    coefficients.pop_last().map_or_else(|| polynomial.clone(), |last| last.1)
}

impl Tower<'_> {
    /// The greatest common divisor of polynomials that are not zero.
    pub fn gcd(&mut self, polynomials: &[Polynomial]) -> Fallible<Polynomial> {
        let one = self.symbols.one();
        let quotients: Vec<_> =
            polynomials.iter().map(|polynomial| Sides::new(polynomial, &one)).collect();
        if self.are_all_coprime(&quotients) {
            return Ok(one);
        }
        let mut gcd = polynomials[0].clone();
        for next in &polynomials[1..] {
            let mut rests = [gcd, next.clone()];
            let mut factors = Vec::new();
            while let Some(factor) = self.common_factor(&rests[0], &rests[1])? {
                rests = [self.cofactor(&rests[0], &factor)?, self.cofactor(&rests[1], &factor)?];
                factors.push((factor, 1));
            }
            gcd = self.reduced(&factors)?.numerator;
        }
        Ok(gcd)
    }

    /// As [`Tower::are_coprime`], along every axis.
    pub fn are_all_coprime(&mut self, quotients: &[Sides<&Polynomial>]) -> bool {
        self.free.clone().into_iter().all(|axis| self.are_coprime(quotients, axis))
    }

    /// One that is no unit, if there is any.
    pub fn common_factor(
        &mut self,
        a: &Polynomial,
        b: &Polynomial,
    ) -> Fallible<Option<Polynomial>> {
        let mut axes = self.free.clone();
        axes.order_by_key(|&axis| a.exponent_range(axis).1 + b.exponent_range(axis).1);
        for axis in axes {
            if let Some(factor) = self.common_factor_along(a, b, axis)? {
                return Ok(Some(factor));
            }
        }
        Ok(None)
    }

    /// The product of the common factors that hold the axis, if there is any.
    pub fn common_factor_along(
        &mut self,
        a: &Polynomial,
        b: &Polynomial,
        axis: usize,
    ) -> Fallible<Option<Polynomial>> {
        let one = self.symbols.one();
        if self.are_coprime(&[Sides::new(a, &one), Sides::new(b, &one)], axis) {
            return Ok(None);
        }
        let mut dividend = self.univariate(a, axis)?;
        let mut divisor = self.univariate(b, axis)?;
        if dividend.keys().last() < divisor.keys().last() {
            std::mem::swap(&mut dividend, &mut divisor);
        }
        while !divisor.is_empty() {
            let monic = self.monic(divisor)?;
            divisor = self.remainder(dividend, &monic)?;
            dividend = monic;
        }
        let variable = rational(self.variables[axis]);
        let mut terms = Vec::new();
        for (&exponent, coefficient) in &dividend {
            let power = self.power(&variable, exponent)?;
            terms.push(self.product(coefficient, &power)?);
        }
        let monic = self.sum(terms)?;
        // Clearing the denominators brings in factors that lack the axis, which are taken out again.
        let cleared = self.expanded(&monic)?.numerator;
        if !holds(&cleared, axis) {
            return Ok(None);
        }
        let content = self.content(&cleared, axis)?;
        self.cofactor(&cleared, &content).map(Some)
    }

    /// The product of the factors that lack the axis.
    pub fn content(&mut self, polynomial: &Polynomial, axis: usize) -> Fallible<Polynomial> {
        self.gcd(&Vec::from_iter(polynomial.split(&[Some(axis)]).into_values()))
    }

    /// What is left of a polynomial without one of its factors.
    pub fn cofactor(
        &mut self,
        polynomial: &Polynomial,
        factor: &Polynomial,
    ) -> Fallible<Polynomial> {
        let quotient = self.reduced(&[(polynomial.clone(), 1), (factor.clone(), -1)])?.numerator;
        self.shortened(quotient)
    }

    /// The shortest of some multiples by units: itself, the monic one, and those times a root.
    fn shortened(&mut self, polynomial: Polynomial) -> Fallible<Polynomial> {
        if self.is_unit(&polynomial) {
            return Ok(self.symbols.one());
        }
        let size = |polynomial: &Polynomial| (polynomial.len(), total_degree(polynomial));
        let roots: Vec<_> = self.relations.iter().map(|relation| relation.root).collect();
        let lead = leading(&polynomial, self.free.iter().copied());
        let mut best = primitive(&self.reduced(&[(polynomial.clone(), 1), (lead, -1)])?.numerator);
        if size(&polynomial) < size(&best) {
            best = primitive(&polynomial);
        }
        for &root in &roots {
            if self.is_monic(&best) || !holds(&best, root) {
                continue;
            }
            let mut exponents = vec![0; self.variables.len()];
            exponents[root] = 1;
            let mut multiple = best.clone();
            multiple.shift(&exponents);
            let multiple = self.reduced(&[(multiple, 1)])?.numerator;
            // Dividing by a coefficient cancels what all of them share.
            let lead = leading(&multiple, self.free.iter().chain(&roots).copied());
            let multiple = primitive(&self.reduced(&[(multiple, 1), (lead, -1)])?.numerator);
            if size(&multiple) < size(&best) {
                best = multiple;
            }
        }
        Ok(best)
    }

    fn is_monic(&self, polynomial: &Polynomial) -> bool {
        leading(polynomial, self.free.iter().copied()).is_constant()
    }

    fn univariate(&mut self, polynomial: &Polynomial, axis: usize) -> Fallible<Univariate> {
        if polynomial.exponent_range(axis).1 > HIGHEST_DEGREE {
            let name = &self.symbols.names[axis];
            return Err(
                self.refusal(&format!("the limit on the degree in {name} is {HIGHEST_DEGREE}"))
            );
        }
        let mut coefficients = Univariate::new();
        for (exponents, coefficient) in polynomial.split(&[Some(axis)]) {
            coefficients.insert(exponents[0], self.element(&coefficient)?);
        }
        self.without_zeros(coefficients)
    }

    fn without_zeros(&mut self, polynomial: Univariate) -> Fallible<Univariate> {
        let mut parts = Vec::new();
        let mut nodes = Vec::new();
        for (exponent, coefficient) in polynomial {
            for (roots, node) in coefficient {
                parts.push((exponent, roots));
                nodes.push(node);
            }
        }
        let mut kept = Univariate::new();
        for index in self.host.non_zero(&nodes, self.place)? {
            let (exponent, roots) = parts[index].clone();
            kept.entry(exponent).or_default().insert(roots, nodes[index]);
        }
        Ok(kept)
    }

    fn monic(&mut self, mut polynomial: Univariate) -> Fallible<Univariate> {
        let Some((degree, lead)) = polynomial.pop_last() else { return Ok(polynomial) };
        let inverse = self.inverse(&lead)?;
        for coefficient in polynomial.values_mut() {
            *coefficient = self.product(coefficient, &inverse)?;
        }
        polynomial.insert(degree, rational(self.host.graph_mut().integer(1)));
        Ok(polynomial)
    }

    fn remainder(&mut self, mut dividend: Univariate, monic: &Univariate) -> Fallible<Univariate> {
        let degree = monic.keys().last().copied().unwrap_or(0);
        let minus_one = rational(self.host.graph_mut().integer(-1));
        while let Some(last) = dividend.last_entry()
            && *last.key() >= degree
        {
            let (top, lead) = last.remove_entry();
            let factor = self.product(&minus_one, &lead)?;
            for (exponent, coefficient) in monic.range(..degree) {
                let position = exponent + top - degree;
                let change = self.product(&factor, coefficient)?;
                let before = dividend.remove(&position).unwrap_or_default();
                dividend.insert(position, self.sum(vec![before, change])?);
            }
        }
        self.without_zeros(dividend)
    }
}
