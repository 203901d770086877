//! Running a program on lists of terms, node by node.

use std::collections::BTreeMap;

use num_traits::{One, Zero};

use super::minors::{Cofactor, Level};
use super::numbers::{Exact, Numbers};
use super::plan::Plan;
use super::ranges::{TOTAL_DEGREE, place_of_variable};
use super::terms::{Algebra, GoesOn, TO_THE_END, TermList, TermsOf};
use super::{Expansion, Obstacle};
use crate::base::order::Order;
use crate::base::{memory, parallel};
use crate::blackbox::graph::MAX_CONSTANT_BITS;
use crate::blackbox::node::{Node, NodeId};
use crate::blackbox::program::Program;
use crate::engine::run::error::{EngineError, Halt};
use crate::engine::run::state::Run;
use crate::field::ground::Ground;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::layout::Layout;

struct Interpreter<'a, N: Numbers> {
    algebra: Algebra<'a, N>,
    program: &'a Program,
    plan: &'a Plan,
    /// By node. Those that no later node reads are dropped.
    values: Vec<TermsOf<N>>,
}

/// Why a node has no value.
enum Stop {
    At(Obstacle),
    DivisionByZero,
}

/// A power of one argument of a kept result.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct ArgumentPower {
    argument: usize,
    exponent: u64,
}

/// A polynomial in the arguments that have several terms. Its coefficients are unsorted lists.
type ByPowers<N> = BTreeMap<Vec<ArgumentPower>, TermsOf<N>>;

/// Multiplies the outputs out. `None` if a coefficient does not fit these numbers.
pub fn outputs<N: Numbers>(
    run: &Run,
    program: &Program,
    plan: &Plan,
    numbers: &N,
) -> Result<Option<Expansion>, Halt> {
    let algebra = Algebra { numbers, words: plan.layout.words(), monitor: run.monitor };
    let values = vec![TermList::ZERO; program.graph.len()];
    let mut interpreter = Interpreter { algebra, program, plan, values };
    let mut uses = program.uses();
    let mut uses_as_output = vec![0; program.graph.len()];
    for output in program.outputs() {
        uses_as_output[output.index()] += 1;
    }
    let mut output_terms = 0;
    for &id in program.instructions() {
        // The limits hold for outputs only, since the terms of other nodes may yet cancel.
        let is_output = uses_as_output[id.index()] > 0;
        let while_within_limits = |terms: usize| {
            run.monitor.set_terms((output_terms + terms) as u64);
            run.is_within_term_limits(&[terms])
        };
        let value =
            interpreter.value(id, if is_output { &while_within_limits } else { TO_THE_END });
        if numbers.has_overflowed() {
            return Ok(None);
        }
        let terms = match value {
            Ok(terms) => terms,
            Err(Stop::At(obstacle)) => return Ok(Some(Expansion::Stuck(obstacle))),
            Err(Stop::DivisionByZero) => {
                return Err(EngineError::DivisionByZero(program.place(id)).into());
            }
        };
        if is_output {
            // A sum that was cut short ends the run here.
            run.enforce_term_limits([terms.len()])?;
            output_terms += uses_as_output[id.index()] * terms.len();
        }
        interpreter.values[id.index()] = terms;
        for operand in program.graph.node(id).operands() {
            uses[operand.index()] -= 1;
            if uses[operand.index()] == 0 {
                interpreter.values[operand.index()] = TermList::ZERO;
            }
        }
    }
    let counts = program.outputs().iter().map(|output| interpreter.values[output.index()].len());
    run.enforce_term_limits(counts)?;
    Ok(Some(Expansion::Done(interpreter.into_outputs(uses_as_output))))
}

impl<N: Numbers> Interpreter<'_, N> {
    fn value(&self, id: NodeId, goes_on: GoesOn) -> Result<TermsOf<N>, Stop> {
        let algebra = &self.algebra;
        let numbers = algebra.numbers;
        let value = |id: &NodeId| &self.values[id.index()];
        let values = |ids: &[NodeId]| Vec::from_iter(ids.iter().map(value));
        Ok(match self.program.graph.node(id) {
            Node::Constant(number) => algebra.constant(numbers.import(&(*number.0).clone().into())),
            Node::Generator => {
                let generator = Coefficient::from_coordinates(vec![Zero::zero(), One::one()]);
                algebra.constant(numbers.import(&generator))
            }
            Node::Variable(_) => {
                let mut key = vec![0; algebra.words];
                self.plan.layout.set_digit(&mut key, TOTAL_DEGREE, 1);
                self.plan.layout.set_digit(&mut key, place_of_variable(id.index()), 1);
                algebra.term(key, N::ONE)
            }
            Node::Sum(terms) => {
                let one = algebra.one();
                let pairs: Vec<_> = terms.iter().map(|term| (&one, value(term))).collect();
                algebra.sum_of_products(&pairs, goes_on)
            }
            Node::Product(factors) => self.product(values(factors), goes_on),
            Node::Power(base, exponent) => self.power(value(base), *exponent, goes_on)?,
            Node::Inverse(divisor, _) => self.inverse(value(divisor))?,
            Node::Polynomial(kept, arguments) => {
                self.substituted(&kept.0, &values(arguments), goes_on)?
            }
            Node::Determinant(entries) | Node::Pfaffian(entries) => {
                self.by_minors(&values(entries), &self.plan.minors[&id], goes_on)
            }
            _ => return Err(Stop::At(Obstacle::Division)),
        })
    }

    fn product(&self, mut factors: Vec<&TermsOf<N>>, goes_on: GoesOn) -> TermsOf<N> {
        let algebra = &self.algebra;
        // Monomials come first, while the product is still short.
        factors.order_by_key(|factor| factor.len() > 1);
        match &factors[..] {
            [] => algebra.one(),
            [a, b] => algebra.sum_of_products(&[(a, b)], goes_on),
            [earlier @ .., last] => {
                let mut product = algebra.one();
                for factor in earlier {
                    product = algebra.product(&product, factor);
                }
                algebra.sum_of_products(&[(&product, last)], goes_on)
            }
        }
    }

    /// The plan has shown that the divisor has at most one term.
    fn inverse(&self, divisor: &TermsOf<N>) -> Result<TermsOf<N>, Stop> {
        let numbers = self.algebra.numbers;
        let [coefficient] = &divisor.coefficients[..] else { return Err(Stop::DivisionByZero) };
        let inverse = Exact::of(&self.program.ground)
            .inverse(&numbers.export(coefficient.clone()))
            .ok_or(Stop::At(Obstacle::Division))?;
        let key = divisor.keys.iter().map(|word| word.wrapping_neg()).collect();
        Ok(self.algebra.term(key, numbers.import(&inverse)))
    }

    fn power(&self, base: &TermsOf<N>, exponent: u64, goes_on: GoesOn) -> Result<TermsOf<N>, Stop> {
        let algebra = &self.algebra;
        if let [coefficient] = &base.coefficients[..] {
            let key = base.keys.iter().map(|word| word.wrapping_mul(exponent)).collect();
            return Ok(algebra.term(key, self.number_power(coefficient, exponent)?));
        }
        // For sparse polynomials, multiplying again and again takes fewer products than squaring.
        let mut power = algebra.one();
        for reached in 1..=exponent {
            if power.len() == 0 || algebra.numbers.has_overflowed() {
                break;
            }
            let goes_on = if reached == exponent { goes_on } else { TO_THE_END };
            power = algebra.sum_of_products(&[(&power, base)], goes_on);
        }
        Ok(power)
    }

    fn number_power(&self, base: &N::Number, exponent: u64) -> Result<N::Number, Stop> {
        /// A power this high shows how fast the number grows.
        const TRIAL_EXPONENT: u64 = 1 << 10;
        let numbers = self.algebra.numbers;
        if exponent > TRIAL_EXPONENT && !matches!(self.program.ground, Ground::Finite(_)) {
            let mut bits = 0;
            for part in numbers.export(numbers.power(base, TRIAL_EXPONENT)).coordinates() {
                bits = bits.max(part.numer().bits()).max(part.denom().bits());
            }
            let least_bits = bits.saturating_sub(1).saturating_mul(exponent / TRIAL_EXPONENT);
            if least_bits > MAX_CONSTANT_BITS {
                return Err(Stop::At(Obstacle::LongNumber));
            }
        }
        Ok(numbers.power(base, exponent))
    }

    /// A kept result at these arguments. Those of one term are put in term by term, and the others
    /// once for each monomial in them.
    fn substituted(
        &self,
        kept: &Polynomial,
        arguments: &[&TermsOf<N>],
        goes_on: GoesOn,
    ) -> Result<TermsOf<N>, Stop> {
        let by_powers = self.with_single_terms_put_in(kept, arguments)?;
        let mut powers = BTreeMap::<ArgumentPower, TermsOf<N>>::new();
        for &power in by_powers.keys().flatten() {
            powers.insert(power, TermList::ZERO);
        }
        // They come in rising order, so each is a multiple of its argument's previous power.
        let mut previous: Option<(&ArgumentPower, &TermsOf<N>)> = None;
        for (power, value) in &mut powers {
            let base = arguments[power.argument];
            *value = match previous {
                Some((lower, lower_value)) if lower.argument == power.argument => {
                    let step = self.power(base, power.exponent - lower.exponent, TO_THE_END)?;
                    self.algebra.product(&step, lower_value)
                }
                _ => self.power(base, power.exponent, TO_THE_END)?,
            };
            previous = Some((power, value));
        }
        let mut summands = Vec::with_capacity(by_powers.len());
        for (monomial, coefficient) in by_powers {
            let factors = monomial.iter().map(|power| &powers[power]).collect();
            summands.push((self.product(factors, TO_THE_END), self.algebra.sorted(&coefficient)));
        }
        let pairs: Vec<_> = summands.iter().map(|(a, b)| (a, b)).collect();
        Ok(self.algebra.sum_of_products(&pairs, goes_on))
    }

    fn with_single_terms_put_in(
        &self,
        kept: &Polynomial,
        arguments: &[&TermsOf<N>],
    ) -> Result<ByPowers<N>, Stop> {
        let Algebra { numbers, words, monitor } = self.algebra;
        let is_one = |number: &N::Number| numbers.export(number.clone()) == Coefficient::Small(1);
        let is_monic: Vec<_> =
            arguments.iter().map(|argument| argument.coefficients.iter().all(is_one)).collect();
        let mut by_powers = ByPowers::<N>::new();
        let mut key = vec![0u64; words];
        for (term, coefficient) in kept.coefficients().iter().enumerate() {
            monitor.check();
            let mut coefficient = numbers.import(coefficient);
            let mut powers = Vec::new();
            key.fill(0);
            for (argument, exponent) in kept.occurring(term) {
                let exponent = exponent as u64;
                let [scale] = &arguments[argument].coefficients[..] else {
                    powers.push(ArgumentPower { argument, exponent });
                    continue;
                };
                for (word, argument_word) in key.iter_mut().zip(&arguments[argument].keys) {
                    *word = word.wrapping_add(argument_word.wrapping_mul(exponent));
                }
                if !is_monic[argument] {
                    let scale = self.number_power(scale, exponent)?;
                    coefficient = numbers.product(&coefficient, &scale);
                }
            }
            let list = by_powers.entry(powers).or_insert(TermList::ZERO);
            if list.len() == list.coefficients.capacity() {
                list.reserve(list.len() + 1, words);
            }
            list.keys.extend(&key);
            list.coefficients.push(coefficient);
        }
        Ok(by_powers)
    }

    /// Laplace's expansion, level by level. The minors of a level are found in parallel.
    fn by_minors(&self, entries: &[&TermsOf<N>], levels: &[Level], goes_on: GoesOn) -> TermsOf<N> {
        let algebra = &self.algebra;
        let minus_one = algebra.constant(algebra.numbers.import(&Coefficient::Small(-1)));
        let negated: Vec<_> =
            entries.iter().map(|entry| algebra.product(&minus_one, entry)).collect();
        let expand = |cofactors: &[Cofactor], lower: &[TermsOf<N>], goes_on: GoesOn| {
            let mut pairs = Vec::with_capacity(cofactors.len());
            for &Cofactor { entry, minor, is_negative } in cofactors {
                let entry = if is_negative { &negated[entry] } else { entries[entry] };
                pairs.push((entry, &lower[minor]));
            }
            algebra.sum_of_products(&pairs, goes_on)
        };
        let Some((last, earlier)) = levels.split_last() else { return algebra.one() };
        let mut lower = vec![algebra.one()];
        for level in earlier {
            lower = parallel::map(level.len(), &|minor| expand(&level[minor], &lower, TO_THE_END));
        }
        last.first().map_or(TermList::ZERO, |whole| expand(whole, &lower, goes_on))
    }

    fn into_outputs(mut self, mut uses_as_output: Vec<usize>) -> Vec<Polynomial> {
        let layout = Layout::new(self.plan.layout.spans()[place_of_variable(0)..].to_vec());
        let mut polynomials = Vec::new();
        for output in self.program.outputs() {
            let value = &mut self.values[output.index()];
            uses_as_output[output.index()] -= 1;
            let terms = if uses_as_output[output.index()] == 0 {
                std::mem::replace(value, TermList::ZERO)
            } else {
                // Unlike a clone, this copy asks for its memory first.
                self.algebra.product(value, &self.algebra.one())
            };
            polynomials.push(self.polynomial(terms, layout.clone()));
        }
        polynomials
    }

    /// Turns keys into the monomials of `layout`, in place.
    fn polynomial(&self, terms: TermsOf<N>, layout: Layout) -> Polynomial {
        let TermList { mut keys, coefficients } = terms;
        let key_words = self.algebra.words;
        let words = layout.words();
        // The variables lie in a key as they do in `layout`, below the total degree. So it is
        // enough to count each exponent from its lowest, and to mask the total degree off.
        let mut origin = vec![0; key_words];
        let mut mask = vec![0; key_words];
        for (place, span) in self.plan.layout.spans().iter().enumerate() {
            self.plan.layout.set_digit(&mut origin, place, -span.low as u64);
            if place != TOTAL_DEGREE {
                self.plan.layout.set_digit(&mut mask, place, span.count().next_power_of_two() - 1);
            }
        }
        let dropped = key_words - words;
        for term in 0..coefficients.len() {
            for word in dropped..key_words {
                let digits = keys[term * key_words + word].wrapping_add(origin[word]);
                keys[term * words + word - dropped] = digits & mask[word];
            }
        }
        keys.truncate(coefficients.len() * words);
        keys.shrink_to_fit();
        let heap_bytes: usize = coefficients.iter().map(N::heap_bytes).sum();
        memory::claim(coefficients.len() * size_of::<Coefficient>() + heap_bytes);
        let numbers = self.algebra.numbers;
        let coefficients = coefficients.into_iter().map(|number| numbers.export(number)).collect();
        Polynomial::from_parts(layout, keys, coefficients)
    }
}
