//! What is certain of one node's terms, and how that passes through arithmetic.
//!
//! Terms cannot cancel if they differ in a variable that only one operand has, or if all are
//! positive. A variable is *private* to an operand if no other operand may have it.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{COUNTLESS, choices};
use crate::base::order::Order;
use crate::poly::side::{Side, Sides};

/// Counts up to this are exact in floating point.
pub const EXACT: f64 = (1u64 << 50) as f64;

/// What is certain of one variable's exponents.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Exponent {
    Unknown,
    /// Some term has one that is not zero.
    Occurs,
    /// Two terms have different ones.
    Varies,
    /// There are terms, and all have this one, which is not zero.
    Always(i64),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Occurrence {
    pub variable: usize,
    pub exponent: Exponent,
}

type Occurrences = SmallVec<[Occurrence; 2]>;

#[derive(Debug, Clone)]
pub struct Facts {
    /// All that the node may have, in rising order. Of a quotient's exponents nothing is known.
    pub variables: Occurrences,
    /// In lowest terms. Unless the numerator has one, the node may be zero.
    pub least_terms: Sides<f64>,
    /// Infinite unless the node is a Laurent polynomial.
    pub most_terms: f64,
    /// Upper bounds.
    pub degrees: Sides<f64>,
    /// Some factor, other than a monomial, has at least this power.
    pub multiplicities: Sides<f64>,
    /// How many summands it has whose products of powers all differ in their monomials.
    pub independent_parts: f64,
    pub is_positive: bool,
    /// In all its coefficients together.
    pub least_bits: f64,
}

impl Default for Facts {
    /// Nothing is certain.
    fn default() -> Self {
        Self {
            variables: SmallVec::new(),
            least_terms: Sides::new(0.0, 1.0),
            most_terms: f64::INFINITY,
            degrees: Sides::new(COUNTLESS, COUNTLESS),
            multiplicities: Sides::default(),
            independent_parts: 0.0,
            is_positive: false,
            least_bits: 0.0,
        }
    }
}

impl Exponent {
    fn is_fixed(self) -> bool {
        matches!(self, Self::Always(_))
    }
}

impl Facts {
    /// Nothing is certain but that it has no other variables than its operands.
    pub fn of_unknown_function(operands: &[&Self]) -> Self {
        Self { variables: merged(operands, &mut |_| Exponent::Unknown), ..Self::default() }
    }

    pub fn is_nonzero(&self) -> bool {
        self.least_terms.numerator > 0.0
    }

    pub fn is_polynomial(&self) -> bool {
        self.most_terms.is_finite()
    }

    pub fn is_monomial(&self) -> bool {
        let has_fixed_exponents = self.variables.iter().all(|entry| entry.exponent.is_fixed());
        self.is_nonzero() && self.most_terms == 1.0 && has_fixed_exponents
    }

    fn private_exponents<'a>(&'a self, shared: &'a [usize]) -> impl Iterator<Item = Exponent> + 'a {
        let is_private = |entry: &&Occurrence| shared.binary_search(&entry.variable).is_err();
        self.variables.iter().filter(is_private).map(|entry| entry.exponent)
    }

    fn has_only_private_variables(&self, shared: &[usize]) -> bool {
        self.private_exponents(shared).count() == self.variables.len()
    }
}

/// The operands' variables, each with what `merge` makes of its occurrences.
fn merged(operands: &[&Facts], merge: &mut dyn FnMut(&[Occurrence]) -> Exponent) -> Occurrences {
    let mut all = SmallVec::<[Occurrence; 8]>::new();
    for operand in operands {
        all.extend_from_slice(&operand.variables);
    }
    all.order_by_key(|entry| entry.variable);
    let mut variables = Occurrences::new();
    for same in all.chunk_by(|a, b| a.variable == b.variable) {
        variables.push(Occurrence { variable: same[0].variable, exponent: merge(same) });
    }
    variables
}

/// The variables that several operands may have, in rising order.
fn shared_variables(operands: &[&Facts]) -> Vec<usize> {
    let mut shared = Vec::new();
    merged(operands, &mut |occurrences| {
        if occurrences.len() > 1 {
            shared.push(occurrences[0].variable);
        }
        Exponent::Unknown
    });
    shared
}

pub fn sum(summands: &[&Facts]) -> Facts {
    let shared = shared_variables(summands);
    // The degrees are those over the product of all denominators.
    let mut degrees = Sides::new(0f64, 0f64);
    let mut most_terms = 0.0;
    for summand in summands {
        degrees.numerator = degrees.numerator.max(summand.degrees.numerator);
        degrees.denominator += summand.degrees.denominator;
        most_terms += summand.most_terms;
    }
    degrees.numerator += degrees.denominator;
    if most_terms.is_infinite() {
        return sum_of_quotients(summands, &shared, degrees);
    }
    // If a private variable is in all terms of a summand, none of them meets any other term.
    let mut independent_parts = 0.0;
    let mut least_terms = 0.0;
    let mut rest = Vec::new();
    for &summand in summands {
        if summand.private_exponents(&shared).any(Exponent::is_fixed) {
            independent_parts += 1.0;
            least_terms += summand.least_terms.numerator;
        } else {
            rest.push(summand);
        }
    }
    // Each of the others with a private variable in some term keeps that term.
    let keeps_a_term = |summand: &&&Facts| {
        summand.private_exponents(&shared).any(|exponent| exponent != Exponent::Unknown)
    };
    let terms_in_rest = (rest.iter().filter(keeps_a_term).count() as f64)
        .max(terms_left_of_longest(&rest))
        .max(distinct_monomials_left(&rest));
    independent_parts += terms_in_rest.min(1.0);
    let variables = merged(summands, &mut |occurrences| match occurrences {
        [only] if only.exponent.is_fixed() && independent_parts > 1.0 => Exponent::Varies,
        [only] if only.exponent != Exponent::Unknown => Exponent::Occurs,
        _ => Exponent::Unknown,
    });
    Facts {
        variables,
        least_terms: Sides::new(least_terms + terms_in_rest, 1.0),
        most_terms,
        degrees,
        independent_parts,
        is_positive: summands.iter().all(|summand| summand.is_positive),
        ..Facts::default()
    }
}

/// Only the denominator is bounded.
fn sum_of_quotients(summands: &[&Facts], shared: &[usize], degrees: Sides<f64>) -> Facts {
    let mut facts = Facts { degrees, ..Facts::of_unknown_function(summands) };
    for summand in summands {
        // Denominators in separate variables have no common factor, and their terms multiply.
        if summand.has_only_private_variables(shared) {
            facts.least_terms.denominator *= summand.least_terms.denominator;
        }
        // The others' poles are of no higher order than their degrees.
        if degrees.denominator < EXACT {
            let other_degrees = degrees.denominator - summand.degrees.denominator;
            let order = summand.multiplicities.denominator - other_degrees;
            facts.multiplicities.denominator = facts.multiplicities.denominator.max(order);
        }
    }
    facts
}

/// The terms that one summand has beyond all that the others could cancel.
fn terms_left_of_longest(summands: &[&Facts]) -> f64 {
    let least_terms = |at: usize| summands[at].least_terms.numerator;
    let Some(longest) = (0..summands.len()).max_by_key(|&at| least_terms(at) as u64) else {
        return 0.0;
    };
    if summands.iter().all(|summand| summand.is_positive) {
        return least_terms(longest);
    }
    let others = (0..summands.len()).filter(|&at| at != longest);
    let cancelled: f64 = others.map(|at| summands[at].most_terms).sum();
    (least_terms(longest) - cancelled).max(0.0)
}

/// The monomials that occur once, less all that the longer summands could cancel.
fn distinct_monomials_left(summands: &[&Facts]) -> f64 {
    let mut counts = FxHashMap::<_, usize>::default();
    let mut cancelled = 0.0;
    for summand in summands {
        if summand.is_monomial() {
            *counts.entry(&summand.variables).or_default() += 1;
        } else {
            cancelled += summand.most_terms;
        }
    }
    counts.values().filter(|&&count| count == 1).count() as f64 - cancelled
}

pub fn product(factors: &[&Facts]) -> Facts {
    let is_polynomial = factors.iter().all(|factor| factor.is_polynomial());
    let mut facts = Facts { most_terms: 1.0, degrees: Sides::default(), ..Facts::default() };
    for factor in factors {
        facts.degrees.numerator += factor.degrees.numerator;
        facts.degrees.denominator += factor.degrees.denominator;
        facts.most_terms = (facts.most_terms * factor.most_terms).min(COUNTLESS);
    }
    if !is_polynomial {
        facts.most_terms = f64::INFINITY;
    }
    let is_nonzero = factors.iter().all(|factor| factor.is_nonzero());
    facts.variables = if is_nonzero && is_polynomial {
        merged(factors, &mut exponent_in_product)
    } else {
        merged(factors, &mut |_| Exponent::Unknown)
    };
    if !is_nonzero {
        return facts;
    }
    // A factor of one term changes no count.
    let long: Vec<_> = factors.iter().copied().filter(|factor| factor.most_terms > 1.0).collect();
    let shared = shared_variables(&long);
    let least = &mut facts.least_terms;
    *least = Sides::new(1.0, 1.0);
    for factor in &long {
        if factor.has_only_private_variables(&shared) {
            least.numerator *= factor.least_terms.numerator;
            least.denominator *= factor.least_terms.denominator;
        } else if is_polynomial && factor.private_exponents(&shared).any(|e| e == Exponent::Varies)
        {
            // That variable's highest power and its lowest each keep a copy of the other factors.
            least.numerator *= 2.0;
        }
    }
    facts.is_positive = factors.iter().all(|factor| factor.is_positive);
    if facts.is_positive {
        // Nothing cancels, and sets of exponents have |A + B| >= |A| + |B| - 1.
        let gained: f64 = long.iter().map(|factor| factor.least_terms.numerator - 1.0).sum();
        least.numerator = least.numerator.max(1.0 + gained);
    }
    for side in Side::BOTH {
        facts.multiplicities[side] = multiplicity_in_product(&long, side);
    }
    facts
}

/// One variable's exponents in a product of polynomials that are not zero.
fn exponent_in_product(occurrences: &[Occurrence]) -> Exponent {
    if let [only] = occurrences {
        return only.exponent;
    }
    if occurrences.iter().any(|entry| entry.exponent == Exponent::Varies) {
        return Exponent::Varies;
    }
    let mut total = 0i64;
    for entry in occurrences {
        let Exponent::Always(exponent) = entry.exponent else { return Exponent::Unknown };
        let Some(next) = total.checked_add(exponent) else { return Exponent::Unknown };
        total = next;
    }
    if total == 0 { Exponent::Unknown } else { Exponent::Always(total) }
}

/// The highest power that is left on this side, whatever the other factors cancel.
fn multiplicity_in_product(factors: &[&Facts], side: Side) -> f64 {
    // Only a factor's other side can cancel, and a polynomial has a monomial below.
    let cancelling_degree = |factor: &Facts| match side {
        Side::Numerator if factor.is_polynomial() => 0.0,
        Side::Numerator => factor.degrees.denominator,
        Side::Denominator => factor.degrees.numerator,
    };
    let total: f64 = factors.iter().map(|factor| cancelling_degree(factor)).sum();
    if total >= EXACT {
        return 0.0;
    }
    let left = |factor: &&Facts| factor.multiplicities[side] - (total - cancelling_degree(factor));
    factors.iter().map(left).fold(0.0, f64::max)
}

/// The exponent is at least one. `prime` is the characteristic, unless that is zero.
pub fn power(base: &Facts, exponent: u64, prime: Option<u64>) -> Facts {
    /// From this power on, the binomial coefficients have more than half its square in bits.
    const LONG_ROW: u64 = 1 << 12;
    let times = exponent as f64;
    let mut variables = base.variables.clone();
    for entry in &mut variables {
        if let Exponent::Always(fixed) = entry.exponent {
            let raised = fixed.checked_mul(exponent as i64);
            entry.exponent = raised.map_or(Exponent::Occurs, Exponent::Always);
        }
    }
    // Only a monomial has a power that is a monomial.
    let mut least_terms = base.least_terms.map(|terms| terms.min(2.0));
    let mut least_bits = 0.0;
    if base.independent_parts > 1.0 {
        let multinomials = nonzero_multinomials(exponent, base.independent_parts, prime);
        least_terms.numerator = least_terms.numerator.max(multinomials);
        if prime.is_none() && exponent >= LONG_ROW {
            least_bits = times * times / 2.0;
        }
    }
    if base.is_positive {
        let in_sumset = 1.0 + times * (base.least_terms.numerator - 1.0);
        least_terms.numerator = least_terms.numerator.max(in_sumset);
    }
    let most_terms =
        if base.is_polynomial() { choices(times, base.most_terms - 1.0) } else { f64::INFINITY };
    Facts {
        variables,
        least_terms,
        most_terms,
        degrees: base.degrees.map(|degree| degree * times),
        multiplicities: base.multiplicities.map(|multiplicity| multiplicity * times),
        independent_parts: 0.0,
        is_positive: base.is_positive,
        least_bits,
    }
}

/// The terms of a power of the sum of this many variables. By Lucas's theorem, each digit of the
/// exponent counts for itself in characteristic p.
fn nonzero_multinomials(mut exponent: u64, parts: f64, prime: Option<u64>) -> f64 {
    let radix = prime.unwrap_or(u64::MAX);
    let mut count = 1.0;
    while exponent > 0 {
        count *= choices((exponent % radix) as f64, parts - 1.0);
        exponent /= radix;
    }
    count
}

/// The divisor is not zero.
pub fn inverse(divisor: &Facts) -> Facts {
    let has_one_term = divisor.most_terms == 1.0;
    let mut variables = divisor.variables.clone();
    for entry in &mut variables {
        entry.exponent = match entry.exponent {
            Exponent::Always(fixed) if has_one_term => Exponent::Always(fixed.saturating_neg()),
            _ => Exponent::Unknown,
        };
    }
    let swapped = |sides: Sides<f64>| Sides::new(sides.denominator, sides.numerator);
    Facts {
        variables,
        least_terms: swapped(divisor.least_terms),
        most_terms: if has_one_term { 1.0 } else { f64::INFINITY },
        degrees: swapped(divisor.degrees),
        multiplicities: swapped(divisor.multiplicities),
        is_positive: divisor.is_positive && has_one_term,
        ..Facts::default()
    }
}
