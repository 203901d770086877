//! From what an engine has found back to sines, cosines and roots.

use num_bigint::BigInt;
use num_traits::One;
use rustc_hash::FxHashMap;

use super::chebyshev::multiple_angle;
use super::circle::CirclePoint;
use super::constants::root_name;
use super::form::Form;
use super::fraction::{Fraction, cancel_monomials, make_monic};
use super::host::Host;
use super::model::{Chart, Model};
use super::roots::Found;
use super::surd::Surd;
use super::translation::{RENAMED_I, RootOfVariable, Translation};
use crate::base::monitor::Monitor;
use crate::base::order::Order;
use crate::blackbox::program::natural_order;
use crate::engine::run::error::EngineError;
use crate::poly::Polynomial;
use crate::poly::terms::{Summand, Terms};

/// No multiple of an angle above this is written in powers: the coefficients would be megabytes.
const HIGHEST_MULTIPLE: u64 = 1 << 14;
/// Above this degree, trading sines for cosines is not tried.
const HIGHEST_TRADED: i64 = 256;
/// A term takes some hundred bytes here, so the general limit would not save the memory.
const MOST_TERMS: usize = 1 << 22;

/// What one of the engine's variables is, in the symbols of the form.
enum Meaning {
    Symbol(usize),
    RootOfVariable { root: usize, variable: usize },
    Constant(Surd),
}

/// A use of sin² + cos² = 1, which replaces the squares of one symbol by those of the other.
#[derive(Clone, Copy)]
struct Trade {
    given_up: usize,
    kept: usize,
}

pub struct Restorer<'a> {
    /// The symbols, with no entries yet.
    form: Form,
    model: &'a Model,
    meanings: FxHashMap<String, Meaning>,
    /// Each angle's symbols. Its z stands in the cosine's place at first.
    angles: Vec<CirclePoint<usize>>,
    max_terms: u64,
    monitor: &'a Monitor,
}

impl<'a> Restorer<'a> {
    pub fn new(host: &'a dyn Host, translation: &Translation, model: &'a Model) -> Self {
        let mut atom_names: Vec<_> = translation.atoms.keys().cloned().collect();
        atom_names.order_by(|a, b| natural_order(a, b));
        let symbols = [translation.variables.clone(), atom_names].concat();
        let positions: FxHashMap<&str, usize> =
            symbols.iter().map(String::as_str).zip(0..).collect();

        let mut meanings = FxHashMap::default();
        for (position, name) in symbols.iter().enumerate() {
            meanings.insert(name.clone(), Meaning::Symbol(position));
        }
        if let Some(&position) = positions.get("I") {
            meanings.insert(RENAMED_I.into(), Meaning::Symbol(position));
        }
        let mut angles = Vec::new();
        for angle in &translation.angles {
            let position = |node| positions[host.graph().as_variable(node).unwrap_or_default()];
            let cosine = position(angle.symbols.cosine);
            angles.push(CirclePoint { cosine, sine: position(angle.symbols.sine) });
            meanings.insert(angle.exponential_name(), Meaning::Symbol(cosine));
        }
        for RootOfVariable { root, variable } in &translation.roots_of_variables {
            let meaning = Meaning::RootOfVariable {
                root: positions[root.as_str()],
                variable: positions[variable.as_str()],
            };
            meanings.insert(root.clone(), meaning);
        }
        for key in model.constants.keys_of_variables() {
            meanings.insert(root_name(key), Meaning::Constant(Surd::root(key.clone())));
        }
        Self {
            form: Form { symbols, atoms: translation.atoms.clone(), ..Form::default() },
            model,
            meanings,
            angles,
            max_terms: host.options().max_terms,
            monitor: host.monitor(),
        }
    }

    /// The quotients in the form's symbols. Their roots must be reduced.
    pub fn fractions(&self, found: &Found) -> Result<Vec<Fraction>, EngineError> {
        let meanings: Vec<_> = found.variables.iter().map(|name| &self.meanings[name]).collect();
        let charted: Vec<_> =
            self.model.charted_angles.iter().map(|&position| self.angles[position]).collect();
        let mut fractions = Vec::with_capacity(found.quotients.len());
        for quotient in &found.quotients {
            let mut fraction = Fraction::new(
                self.in_symbols(&quotient.numerator, &meanings),
                self.in_symbols(&quotient.denominator, &meanings),
            );
            self.leave_chart(&mut fraction, &charted)?;
            make_monic(&mut fraction);
            // If p/q is real, then p = (p/q)·q has the real part (p/q)·Re(q).
            if self.model.is_real
                && fraction.denominator.coefficients().any(|surd| !surd.real_part().is_zero())
            {
                fraction.numerator.map(Surd::real_part);
                fraction.denominator.map(Surd::real_part);
            }
            fractions.push(fraction);
        }
        Ok(fractions)
    }

    fn in_symbols(&self, polynomial: &Polynomial, meanings: &[&Meaning]) -> Terms<Surd> {
        let mut terms = Terms::default();
        for (term, coefficient) in polynomial.coefficients().iter().enumerate() {
            self.monitor.check();
            let mut value = self.model.constants.value(coefficient);
            let mut exponents = vec![0; self.form.symbols.len()];
            for (meaning, exponent) in meanings.iter().zip(polynomial.exponents(term)) {
                if exponent == 0 {
                    continue;
                }
                match meaning {
                    Meaning::Symbol(symbol) => exponents[*symbol] = exponent,
                    Meaning::RootOfVariable { root, variable } => {
                        exponents[*root] = exponent % 2;
                        exponents[*variable] = exponent / 2;
                    }
                    Meaning::Constant(root) => value = value.times(root),
                }
            }
            terms.add(exponents, value);
        }
        terms
    }

    /// Writes the fraction in cosines and sines, with no sine to a power above the first.
    fn leave_chart(
        &self,
        fraction: &mut Fraction,
        angles: &[CirclePoint<usize>],
    ) -> Result<(), EngineError> {
        let is_in_exponentials = self.model.chart == Chart::Exponential;
        if is_in_exponentials {
            centre(fraction, angles);
        }
        for side in fraction.both_mut() {
            for &angle in angles {
                *side = if is_in_exponentials {
                    self.in_cosine_and_sine(side, angle)?
                } else {
                    self.traded(side, Trade { given_up: angle.sine, kept: angle.cosine })
                };
            }
        }
        Ok(())
    }

    /// Writes z^k as cos(k·x) + I·sin(k·x), and those in powers of cos(x).
    fn in_cosine_and_sine(
        &self,
        side: &Terms<Surd>,
        angle: CirclePoint<usize>,
    ) -> Result<Terms<Surd>, EngineError> {
        let mut terms = Terms::default();
        let mut known_multiples = FxHashMap::default();
        for (exponents, coefficient) in side.iter() {
            self.monitor.check();
            let k = exponents[angle.cosine];
            self.refuse_too_large(k.unsigned_abs(), terms.len())?;
            let multiple =
                known_multiples.entry(k.abs()).or_insert_with(|| multiple_angle(k.abs()));
            // The sine is odd, so it takes the sign of k.
            let of_sine =
                coefficient.times(&Surd::imaginary_unit()).scaled(&BigInt::from(k.signum()).into());
            for (powers, factor, sine_exponent) in
                [(&multiple.cosine, coefficient, 0), (&multiple.sine, &of_sine, 1)]
            {
                for power in powers {
                    let mut exponents = exponents.clone();
                    exponents[angle.cosine] = power.exponent;
                    exponents[angle.sine] = sine_exponent;
                    terms.add(exponents, factor.scaled(&power.coefficient));
                }
            }
        }
        Ok(terms)
    }

    fn refuse_too_large(&self, multiple: u64, term_count: usize) -> Result<(), EngineError> {
        if multiple > HIGHEST_MULTIPLE {
            return Err(EngineError::Failed(format!(
                "one angle is {multiple} times another, and the limit for writing it in that other is 2^14"
            )));
        }
        if term_count as u64 > self.max_terms {
            return Err(EngineError::TooManyTerms { limit: self.max_terms });
        }
        if term_count > MOST_TERMS {
            let message = "in sines and cosines this has more terms than the limit, 2^22";
            return Err(EngineError::Failed(message.into()));
        }
        Ok(())
    }

    /// Writes given_up^(2n) as (1 - kept²)^n, by the binomial theorem.
    fn traded(&self, side: &Terms<Surd>, Trade { given_up, kept }: Trade) -> Terms<Surd> {
        let mut terms = Terms::default();
        for (exponents, coefficient) in side.iter() {
            self.monitor.check();
            let squares = exponents[given_up] / 2;
            let mut signed_binomial = BigInt::one();
            for taken in 0..=squares {
                let mut exponents = exponents.clone();
                exponents[given_up] %= 2;
                exponents[kept] += 2 * taken;
                terms.add(exponents, coefficient.scaled(&signed_binomial.clone().into()));
                signed_binomial = -signed_binomial * (squares - taken) / (taken + 1);
            }
        }
        terms
    }

    /// Each angle keeps the squares of its sine or those of its cosine, whichever is shorter.
    pub fn finish(mut self, mut entries: Vec<Fraction>) -> Form {
        entries.iter_mut().for_each(cancel_monomials);
        // One trade may make another worth while, so each angle is tried twice.
        for _ in 0..2 {
            for &angle in &self.angles {
                if let Some(shorter) = self.shortened_by_trade(&entries, angle) {
                    entries = shorter;
                }
            }
        }
        for fraction in &mut entries {
            if fraction.numerator.is_empty() {
                fraction.denominator = self.form.one();
            }
            make_monic(fraction);
        }
        self.form.entries = entries;
        self.form
    }

    fn shortened_by_trade(
        &self,
        entries: &[Fraction],
        CirclePoint { cosine, sine }: CirclePoint<usize>,
    ) -> Option<Vec<Fraction>> {
        let degree = |symbol| {
            let sides = entries.iter().flat_map(Fraction::both);
            sides.map(|side| side.range(symbol).1).max().unwrap_or(0)
        };
        let trade = if degree(sine) > 1 {
            Trade { given_up: sine, kept: cosine }
        } else {
            Trade { given_up: cosine, kept: sine }
        };
        if !(2..=HIGHEST_TRADED).contains(&degree(trade.given_up)) {
            return None;
        }
        let mut traded = Vec::with_capacity(entries.len());
        for entry in entries {
            let mut fraction = entry.as_ref().map(|side| self.traded(side, trade));
            cancel_monomials(&mut fraction);
            traded.push(fraction);
        }
        if term_count(&traded) < term_count(entries) { Some(traded) } else { None }
    }
}

fn term_count(entries: &[Fraction]) -> usize {
    entries.iter().flat_map(Fraction::both).map(Terms::len).sum()
}

/// Shifts both sides until the denominator's powers of each z lie evenly about zero, as those of a
/// real polynomial in sines and cosines do.
fn centre(fraction: &mut Fraction, angles: &[CirclePoint<usize>]) {
    let Some((lead, _)) = fraction.denominator.leading() else { return };
    // An odd spread of powers, as in tan(x/2), has no middle. Both sides are then multiplied by
    // 1 + m, where the monomial m widens each such spread by one.
    let mut widening = vec![0; lead.len()];
    let mut shift = vec![0; lead.len()];
    for angle in angles {
        let z = angle.cosine;
        let (low, high) = fraction.denominator.range(z);
        if (low + high) % 2 != 0 {
            widening[z] = (2 * lead[z] - low - high).signum();
        }
        shift[z] = -(low + high + widening[z]) / 2;
    }
    for side in fraction.both_mut() {
        if widening.iter().any(|&exponent| exponent != 0) {
            for (exponents, coefficient) in side.shifted(&widening) {
                side.add(exponents, coefficient);
            }
        }
        *side = side.shifted(&shift);
    }
}
