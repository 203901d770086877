//! From what an engine has found back to sines, cosines and roots.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};
use rustc_hash::FxHashMap;

use super::form::{Form, Fraction, Terms, cancel_monomials, make_monic};
use super::model::{Chart, Model};
use super::roots::Found;
use super::surd::Surd;
use super::translate::{RENAMED_I, Translation};
use crate::base::monitor::Monitor;
use crate::base::order::Order;
use crate::blackbox::graph::Graph;
use crate::blackbox::program::natural_order;
use crate::engine::run::error::EngineError;
use crate::poly::{Polynomial, Quotient};

/// No multiple of an angle above this is written in powers: the coefficients would be megabytes.
const HIGHEST_MULTIPLE: u64 = 1 << 14;
/// Above this degree, trading sines for cosines is not tried.
const HIGHEST_TRADED: i64 = 256;
/// A term takes some hundred bytes here, so the general limit would not save the memory.
const MOST_TERMS: usize = 1 << 22;

/// What one of the engine's variables is.
enum Meaning<'a> {
    Symbol(usize),
    /// A root, and the variable that is its square.
    Square([usize; 2]),
    Constant(&'a Surd),
}

pub struct Restorer<'a> {
    form: Form,
    model: &'a Model,
    meanings: FxHashMap<String, Meaning<'a>>,
    /// Each angle's cosine and sine among the symbols. Its z stands in the cosine's place at first.
    angles: Vec<[usize; 2]>,
    max_terms: u64,
    monitor: &'a Monitor,
}

impl<'a> Restorer<'a> {
    pub fn new(
        graph: &Graph,
        translation: &Translation,
        model: &'a Model,
        max_terms: u64,
        monitor: &'a Monitor,
    ) -> Self {
        let mut atoms: Vec<_> = translation.atoms.keys().cloned().collect();
        atoms.order_by(|a, b| natural_order(a, b));
        let symbols = [translation.variables.clone(), atoms].concat();
        let positions: FxHashMap<&str, usize> =
            symbols.iter().map(String::as_str).zip(0..).collect();
        let position = |node| positions[graph.as_variable(node).unwrap_or_default()];
        let angles: Vec<_> = translation
            .angles
            .iter()
            .map(|angle| [angle.cosine, angle.sine].map(position))
            .collect();
        let mut meanings: FxHashMap<_, _> =
            symbols.iter().cloned().zip((0..).map(Meaning::Symbol)).collect();
        meanings.extend(positions.get("I").map(|&own| (RENAMED_I.into(), Meaning::Symbol(own))));
        meanings.extend(
            translation.angles.iter().zip(&angles).map(|(angle, own)| {
                (angle.coordinate(Chart::Exponential), Meaning::Symbol(own[0]))
            }),
        );
        meanings.extend(translation.squares.iter().map(|own| {
            (own[0].clone(), Meaning::Square(own.each_ref().map(|name| positions[&name[..]])))
        }));
        meanings.extend(
            model.constants.iter().map(|(name, surd)| (name.clone(), Meaning::Constant(surd))),
        );
        Self {
            form: Form { symbols, atoms: translation.atoms.clone(), ..Form::default() },
            model,
            meanings,
            angles,
            max_terms,
            monitor,
        }
    }

    pub fn fractions(&self, found: &Found) -> Result<Vec<Fraction>, EngineError> {
        let meanings: Vec<_> = found.variables.iter().map(|name| &self.meanings[name]).collect();
        let fraction = |own: &Quotient| {
            let mut fraction =
                [&own.numerator, &own.denominator].map(|side| self.terms(side, &meanings));
            let charted: Vec<_> =
                self.model.charted.iter().map(|&position| self.angles[position]).collect();
            if self.model.chart == Chart::Exponential {
                centre(&mut fraction, &Vec::from_iter(charted.iter().map(|own| own[0])));
            }
            for side in &mut fraction {
                for &angle in &charted {
                    *side = match self.model.chart {
                        Chart::Exponential => self.unwound(side, angle)?,
                        _ => self.traded(side, [angle[1], angle[0]]),
                    };
                }
            }
            make_monic(&mut fraction);
            // A real quotient is also that of its sides' real parts.
            if self.model.is_real && fraction[1].0.values().any(|own| !own.real_part().is_zero()) {
                fraction.iter_mut().for_each(|side| side.map(Surd::real_part));
            }
            Ok(fraction)
        };
        found.quotients.iter().map(fraction).collect()
    }

    fn terms(&self, polynomial: &Polynomial, meanings: &[&Meaning]) -> Terms {
        let mut terms = Terms::default();
        for (term, coefficient) in polynomial.coefficients().iter().enumerate() {
            self.monitor.check();
            let horner = |sum: Surd, part: BigRational| {
                let mut sum = sum.times(&self.model.generator);
                sum.add(&part.into());
                sum
            };
            let (mut value, mut exponents) = (
                coefficient.coordinates().into_iter().rfold(Surd::default(), horner),
                vec![0; self.form.symbols.len()],
            );
            for (meaning, exponent) in
                meanings.iter().zip(polynomial.exponents(term)).filter(|own| own.1 != 0)
            {
                match **meaning {
                    Meaning::Symbol(symbol) => exponents[symbol] = exponent,
                    Meaning::Square([root, square]) => {
                        (exponents[root], exponents[square]) = (exponent % 2, exponent / 2)
                    }
                    Meaning::Constant(root) => value = value.times(root),
                }
            }
            terms.add(exponents, value);
        }
        terms
    }

    /// With z^k written as T(cos) + I sin U(cos), in Chebyshev's polynomials.
    fn unwound(&self, side: &Terms, [cosine, sine]: [usize; 2]) -> Result<Terms, EngineError> {
        let (mut terms, mut tables) = (Terms::default(), FxHashMap::default());
        for (exponents, coefficient) in &side.0 {
            self.monitor.check();
            let multiple = exponents[cosine].unsigned_abs();
            if multiple > HIGHEST_MULTIPLE || terms.len() as u64 > self.max_terms {
                return Err(match multiple > HIGHEST_MULTIPLE {
                    true => EngineError::Failed(format!(
                        "one angle is {multiple} times another, and the limit for writing it in that other is 2^14"
                    )),
                    false => EngineError::TooManyTerms { limit: self.max_terms },
                });
            }
            if terms.len() > MOST_TERMS {
                return Err(EngineError::Failed(
                    "in sines and cosines this has more terms than the limit, 2^22".into(),
                ));
            }
            let turned = coefficient
                .times(&Surd::imaginary_unit())
                .scaled(&BigInt::from(exponents[cosine].signum()).into());
            for (powers, factor) in
                tables.entry(multiple).or_insert_with(|| chebyshev(multiple as i64)).iter()
            {
                let mut exponents = exponents.clone();
                [exponents[cosine], exponents[sine]] = *powers;
                terms.add(
                    exponents,
                    if powers[1] == 0 { coefficient } else { &turned }.scaled(factor),
                );
            }
        }
        Ok(terms)
    }

    /// With each square of `gone` replaced by one minus that of `kept`.
    fn traded(&self, side: &Terms, [gone, kept]: [usize; 2]) -> Terms {
        let mut terms = Terms::default();
        for (exponents, coefficient) in &side.0 {
            self.monitor.check();
            let (pairs, mut binomial) = (exponents[gone] / 2, BigInt::one());
            for taken in 0..=pairs {
                let mut exponents = exponents.clone();
                (exponents[gone], exponents[kept]) =
                    (exponents[gone] % 2, exponents[kept] + 2 * taken);
                terms.add(exponents, coefficient.scaled(&binomial.clone().into()));
                binomial = -binomial * (pairs - taken) / (taken + 1);
            }
        }
        terms
    }

    /// Each angle keeps the squares of its sine or those of its cosine, whichever is shorter.
    pub fn finish(mut self, mut entries: Vec<Fraction>) -> Form {
        let size = |entries: &[Fraction]| entries.iter().flatten().map(Terms::len).sum::<usize>();
        entries.iter_mut().for_each(cancel_monomials);
        for _ in 0..2 {
            for &[cosine, sine] in &self.angles {
                let degree = |symbol| {
                    entries.iter().flatten().map(|side| side.range(symbol).1).max().unwrap_or(0)
                };
                let trade = if degree(sine) > 1 { [sine, cosine] } else { [cosine, sine] };
                if (2..=HIGHEST_TRADED).contains(&degree(trade[0])) {
                    let mut other: Vec<_> = entries
                        .iter()
                        .map(|own| own.each_ref().map(|side| self.traded(side, trade)))
                        .collect();
                    other.iter_mut().for_each(cancel_monomials);
                    if size(&other) < size(&entries) {
                        entries = other;
                    }
                }
            }
        }
        for fraction in &mut entries {
            if fraction[0].len() == 0 {
                fraction[1] = self.form.one();
            }
            make_monic(fraction);
        }
        self.form.entries = entries;
        self.form
    }
}

/// The terms of T(k) and of sin times U(k - 1), by their powers of the cosine and the sine.
fn chebyshev(k: i64) -> Vec<([i64; 2], BigRational)> {
    if k == 0 {
        return vec![([0, 0], BigRational::one())];
    }
    let mut terms = Vec::new();
    // Both start at 2^(k - 1), and each coefficient is a simple multiple of the one before.
    for sine in [0, 1] {
        let (mut power, mut coefficient) = (k - sine, BigInt::one() << (k - 1));
        for step in 1.. {
            if coefficient.is_zero() {
                break;
            }
            terms.push(([power, sine], coefficient.clone().into()));
            coefficient = if power < 2 {
                BigInt::zero()
            } else {
                -coefficient * (power * (power - 1)) / (4 * step * (k - step))
            };
            power -= 2;
        }
    }
    terms
}

/// Shifts both sides until the denominator's powers of each z lie evenly about zero, as those of a
/// real polynomial in sines and cosines do. An odd spread, as in tan(x/2), needs one more factor.
fn centre(fraction: &mut Fraction, coordinates: &[usize]) {
    let Some(lead) = fraction[1].leading().map(|own| own.0.clone()) else { return };
    let (mut odd, mut shift) = (vec![0; lead.len()], vec![0; lead.len()]);
    for &z in coordinates {
        let (low, high) = fraction[1].range(z);
        if (low + high) % 2 != 0 {
            odd[z] = (2 * lead[z] - low - high).signum();
        }
        shift[z] = -(low + high + odd[z]) / 2;
    }
    for side in fraction {
        if odd.iter().any(|&own| own != 0) {
            side.shifted(&odd).0.into_iter().for_each(|(exponents, own)| side.add(exponents, own));
        }
        *side = side.shifted(&shift);
    }
}
