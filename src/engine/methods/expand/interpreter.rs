//! Running a program on lists of terms.

use std::collections::BTreeMap;

use num_traits::{One, Zero};

use super::minors::{Cofactor, Level};
use super::numbers::{Exact, Numbers};
use super::plan::Plan;
use super::terms::{Algebra, Of, Terms};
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

struct Walk<'a, N: Numbers> {
    algebra: Algebra<'a, N>,
    program: &'a Program,
    plan: &'a Plan,
    values: Vec<Of<N>>,
}

/// Why a node has no terms.
enum Stop {
    At(Obstacle),
    DivisionByZero,
}

/// `None` if a coefficient does not fit these numbers.
pub fn outputs<N: Numbers>(
    run: &Run,
    program: &Program,
    plan: &Plan,
    numbers: &N,
) -> Result<Option<Expansion>, Halt> {
    let algebra = Algebra { numbers, words: plan.layout.words(), monitor: run.monitor };
    let mut walk = Walk { algebra, program, plan, values: vec![Terms::ZERO; program.graph.len()] };
    let (mut uses, mut repeats) = (program.uses(), vec![0; program.graph.len()]);
    program.outputs().iter().for_each(|output| repeats[output.index()] += 1);
    let mut total = 0;
    for &id in program.instructions() {
        let is_output = repeats[id.index()] > 0;
        let goes_on = |terms: usize| {
            !is_output || {
                run.monitor.set_terms((total + terms) as u64);
                run.enforce_term_limits([terms]).is_ok()
            }
        };
        let value = walk.value(id, &goes_on);
        if numbers.has_overflowed() {
            return Ok(None);
        }
        walk.values[id.index()] = match value {
            Ok(terms) => terms,
            Err(Stop::At(obstacle)) => return Ok(Some(Expansion::Stuck(obstacle))),
            Err(Stop::DivisionByZero) => {
                return Err(EngineError::DivisionByZero(program.place(id)).into());
            }
        };
        if is_output {
            run.enforce_term_limits([walk.values[id.index()].len()])?;
            total += repeats[id.index()] * walk.values[id.index()].len();
        }
        for operand in program.graph.node(id).operands() {
            uses[operand.index()] -= 1;
            if uses[operand.index()] == 0 {
                walk.values[operand.index()] = Terms::ZERO;
            }
        }
    }
    run.enforce_term_limits(
        program.outputs().iter().map(|output| walk.values[output.index()].len()),
    )?;
    let layout = Layout::new(plan.layout.spans()[1..].to_vec());
    let finish = |output: &NodeId| {
        repeats[output.index()] -= 1;
        let terms = match repeats[output.index()] {
            0 => std::mem::replace(&mut walk.values[output.index()], Terms::ZERO),
            _ => walk.algebra.product(&walk.values[output.index()], &walk.algebra.constant(N::ONE)),
        };
        walk.polynomial(terms, layout.clone())
    };
    Ok(Some(Expansion::Done(program.outputs().iter().map(finish).collect())))
}

impl<N: Numbers> Walk<'_, N> {
    fn value(&self, id: NodeId, goes_on: &dyn Fn(usize) -> bool) -> Result<Of<N>, Stop> {
        let (algebra, numbers) = (&self.algebra, self.algebra.numbers);
        let of = |id: &NodeId| &self.values[id.index()];
        Ok(match self.program.graph.node(id) {
            Node::Constant(number) => algebra.constant(numbers.import(&(*number.0).clone().into())),
            Node::Generator => {
                let generator = Coefficient::from_coordinates(vec![Zero::zero(), One::one()]);
                algebra.constant(numbers.import(&generator))
            }
            Node::Variable(_) => {
                let mut key = vec![0; algebra.words];
                self.plan.layout.set_digit(&mut key, 0, 1);
                self.plan.layout.set_digit(&mut key, id.index() + 1, 1);
                algebra.term(key, N::ONE)
            }
            Node::Sum(terms) => {
                let one = algebra.constant(N::ONE);
                algebra
                    .sum_of_products(&Vec::from_iter(terms.iter().map(|t| (&one, of(t)))), goes_on)
            }
            Node::Product(factors) => self.product(factors.iter().map(of).collect(), goes_on),
            Node::Power(base, exponent) => self.power(of(base), *exponent, goes_on)?,
            Node::Inverse(divisor, _) => {
                let [coefficient] = &of(divisor).coefficients[..] else {
                    return Err(Stop::DivisionByZero);
                };
                let inverse =
                    Exact::of(&self.program.ground).inverse(&numbers.export(coefficient.clone()));
                let key = of(divisor).keys.iter().map(|word| word.wrapping_neg()).collect();
                algebra.term(key, numbers.import(&inverse.ok_or(Stop::At(Obstacle::Division))?))
            }
            Node::Polynomial(kept, arguments) => {
                self.substituted(&kept.0, &Vec::from_iter(arguments.iter().map(of)), goes_on)?
            }
            Node::Determinant(entries) | Node::Pfaffian(entries) => {
                let entries = Vec::from_iter(entries.iter().map(of));
                self.by_minors(&entries, &self.plan.schemes[&id], goes_on)
            }
            _ => return Err(Stop::At(Obstacle::Division)),
        })
    }

    fn product(&self, mut factors: Vec<&Of<N>>, goes_on: &dyn Fn(usize) -> bool) -> Of<N> {
        factors.order_by_key(|factor| factor.len() > 1);
        let algebra = &self.algebra;
        match &factors[..] {
            [] => algebra.constant(N::ONE),
            [a, b] => algebra.sum_of_products(&[(a, b)], goes_on),
            [rest @ .., last] => {
                let rest =
                    rest.iter().fold(algebra.constant(N::ONE), |a, b| algebra.product(&a, b));
                algebra.sum_of_products(&[(&rest, last)], goes_on)
            }
        }
    }

    fn power(
        &self,
        base: &Of<N>,
        exponent: u64,
        goes_on: &dyn Fn(usize) -> bool,
    ) -> Result<Of<N>, Stop> {
        let (algebra, numbers) = (&self.algebra, self.algebra.numbers);
        let mut power = algebra.constant(N::ONE);
        if let [coefficient] = &base.coefficients[..] {
            let key = base.keys.iter().map(|word| word.wrapping_mul(exponent)).collect();
            return Ok(algebra.term(key, self.number_power(coefficient, exponent)?));
        }
        for left in (0..exponent).rev() {
            power = match left {
                _ if power.len() == 0 || numbers.has_overflowed() => break,
                0 => algebra.sum_of_products(&[(&power, base)], goes_on),
                _ => algebra.product(&power, base),
            };
        }
        Ok(power)
    }

    fn number_power(&self, base: &N::Number, exponent: u64) -> Result<N::Number, Stop> {
        /// A power this high shows how fast the number grows.
        const TRIAL: u64 = 1 << 10;
        let numbers = self.algebra.numbers;
        if exponent > TRIAL && !matches!(self.program.ground, Ground::Finite(_)) {
            let parts = numbers.export(numbers.power(base, TRIAL)).coordinates();
            let bits = parts.iter().map(|part| part.numer().bits().max(part.denom().bits())).max();
            if bits.unwrap_or(0).saturating_sub(1).saturating_mul(exponent / TRIAL)
                > MAX_CONSTANT_BITS
            {
                return Err(Stop::At(Obstacle::LongNumber));
            }
        }
        Ok(numbers.power(base, exponent))
    }

    /// Arguments of one term are put in term by term, and the others once for each monomial in them.
    fn substituted(
        &self,
        kept: &Polynomial,
        arguments: &[&Of<N>],
        goes_on: &dyn Fn(usize) -> bool,
    ) -> Result<Of<N>, Stop> {
        let (algebra, numbers) = (&self.algebra, self.algebra.numbers);
        let is_one = |c: &N::Number| numbers.export(c.clone()) == Coefficient::Small(1);
        let is_monic: Vec<_> =
            arguments.iter().map(|a| a.coefficients.iter().all(is_one)).collect();
        let mut groups = BTreeMap::<Vec<(usize, u64)>, Of<N>>::new();
        let mut key = vec![0u64; algebra.words];
        for (term, coefficient) in kept.coefficients().iter().enumerate() {
            algebra.monitor.check();
            let (mut coefficient, mut others) = (numbers.import(coefficient), Vec::new());
            key.fill(0);
            for (variable, exponent) in kept.occurring(term) {
                let (argument, exponent) = (arguments[variable], exponent as u64);
                let [own] = &argument.coefficients[..] else {
                    others.push((variable, exponent));
                    continue;
                };
                for (word, own) in key.iter_mut().zip(&argument.keys) {
                    *word = word.wrapping_add(own.wrapping_mul(exponent));
                }
                if !is_monic[variable] {
                    coefficient = numbers.product(&coefficient, &self.number_power(own, exponent)?);
                }
            }
            let group = groups.entry(others).or_insert(Terms::ZERO);
            if group.len() == group.coefficients.capacity() {
                memory::reserve(&mut group.keys, algebra.words * (group.coefficients.len() + 1));
                let more = group.len() + 1;
                memory::reserve(&mut group.coefficients, more);
            }
            group.keys.extend(&key);
            group.coefficients.push(coefficient);
        }
        let mut powers = BTreeMap::<(usize, u64), Of<N>>::new();
        groups.keys().flatten().for_each(|&power| drop(powers.insert(power, Terms::ZERO)));
        let mut last: Option<(&(usize, u64), &Of<N>)> = None;
        for (own @ &(variable, exponent), power) in &mut powers {
            let lower = last.filter(|(lower, _)| lower.0 == variable);
            let step = exponent - lower.map_or(0, |(lower, _)| lower.1);
            *power = self.power(arguments[variable], step, &|_| true)?;
            if let Some((_, lower)) = lower {
                *power = algebra.product(power, lower);
            }
            last = Some((own, power));
        }
        let pair = |(others, group): (Vec<_>, Of<N>)| {
            let factors = others.iter().map(|power| &powers[power]).collect();
            (self.product(factors, &|_| true), algebra.collect(&group))
        };
        let pairs: Vec<_> = groups.into_iter().map(pair).collect();
        Ok(algebra.sum_of_products(&Vec::from_iter(pairs.iter().map(|(a, b)| (a, b))), goes_on))
    }

    fn by_minors(
        &self,
        entries: &[&Of<N>],
        levels: &[Level],
        goes_on: &dyn Fn(usize) -> bool,
    ) -> Of<N> {
        let algebra = &self.algebra;
        let minus_one = algebra.constant(algebra.numbers.import(&Coefficient::Small(-1)));
        let negated: Vec<_> =
            entries.iter().map(|entry| algebra.product(&minus_one, entry)).collect();
        let minor = |sum: &[Cofactor], lower: &[Of<N>], goes_on: &dyn Fn(usize) -> bool| {
            let pair = |own: &Cofactor| {
                let entry = if own.is_negative { &negated[own.entry] } else { entries[own.entry] };
                (entry, &lower[own.minor])
            };
            algebra.sum_of_products(&Vec::from_iter(sum.iter().map(pair)), goes_on)
        };
        let Some((last, levels)) = levels.split_last() else { return algebra.constant(N::ONE) };
        let lower = levels.iter().fold(vec![algebra.constant(N::ONE)], |lower, level| {
            parallel::map(level.len(), &|at| minor(&level[at], &lower, &|_| true))
        });
        last.first().map_or(Terms::ZERO, |whole| minor(whole, &lower, goes_on))
    }

    /// The variables lie in a key as they do in `layout`, below the total degree.
    fn polynomial(&self, Terms { mut keys, coefficients }: Of<N>, layout: Layout) -> Polynomial {
        let (own, words) = (&self.plan.layout, layout.words());
        let (mut origin, mut mask) = (vec![0; own.words()], vec![0; own.words()]);
        for (place, span) in own.spans().iter().enumerate() {
            own.set_digit(&mut origin, place, -span.low as u64);
            if place > 0 {
                own.set_digit(&mut mask, place, span.count().next_power_of_two() - 1);
            }
        }
        let dropped = own.words() - words;
        for term in 0..coefficients.len() {
            for word in dropped..own.words() {
                let digits = keys[term * own.words() + word].wrapping_add(origin[word]);
                keys[term * words + word - dropped] = digits & mask[word];
            }
        }
        keys.truncate(coefficients.len() * words);
        keys.shrink_to_fit();
        let each = coefficients.iter().map(|own| size_of::<Coefficient>() + N::heap_bytes(own));
        memory::claim(each.sum());
        let numbers = self.algebra.numbers;
        let coefficients = coefficients.into_iter().map(|own| numbers.export(own)).collect();
        Polynomial::from_parts(layout, keys, coefficients)
    }
}
