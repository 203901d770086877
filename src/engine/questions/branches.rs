//! Questions about a box with square roots of expressions.
//!
//! Each root is a variable of the program, and takes a true root of its radicand at each point. The
//! points lie in GF(p), so in GF(p²) every root exists that holds no other.
//!
//! If no radicand is a square in the roots before it, the roots generate a field, and their signs
//! do not matter. Quadratic characters at random points tell which radicands are. Every choice of
//! those roots' signs is then tried, and all must give one answer.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::generic::{Question, answer};
use crate::base::monitor::Monitor;
use crate::blackbox::node::NodeId;
use crate::blackbox::pointwise::evaluate_at;
use crate::blackbox::probe::{Embedding, ProbeError};
use crate::blackbox::program::Program;
use crate::engine::check::trials::{CountAs, Trials, unforeseeable};
use crate::engine::command::execute::execute;
use crate::engine::run::error::EngineError;
use crate::engine::run::outcome::Outcome;
use crate::engine::run::request::{INNER_ERROR_BITS, Options};
use crate::engine::run::site::Site;
use crate::engine::run::state::Point;
use crate::field::big::BigField;
use crate::field::galois::{AnyField, with_field};
use crate::field::primes::random_prime;
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::field::{Field, FiniteField};

/// A root under another exists at every other point, and a sign that matters doubles the work.
const MOST_INNER: usize = 10;
const MOST_DEPENDENT: usize = 10;
/// With this many points more than roots, chance hardly makes a root look dependent.
const SPARE_SAMPLES: usize = 32;

/// A program over Q whose outputs end in so many radicands, and then their roots' variables.
pub struct Tower<'a> {
    pub program: &'a Program,
    pub roots: usize,
}

/// Roots whose radicands hold only roots of the levels before.
struct Level {
    radicands: Program,
    variables: Vec<usize>,
    /// For each, whether another radicand holds it.
    is_inner: Vec<bool>,
}

impl Tower<'_> {
    fn levels(&self) -> Vec<Level> {
        let (program, outputs) = (self.program, self.program.outputs());
        let (radicands, symbols) = outputs[outputs.len() - 2 * self.roots..].split_at(self.roots);
        let (mut depths, mut inner, mut levels) = (
            FxHashMap::<NodeId, usize>::default(),
            Vec::new(),
            Vec::<Vec<(NodeId, NodeId)>>::new(),
        );
        for (&radicand, &symbol) in radicands.iter().zip(symbols) {
            let held: Vec<_> = program
                .graph
                .reachable(&[radicand])
                .into_iter()
                .filter(|id| depths.contains_key(id))
                .collect();
            let depth = held.iter().map(|id| depths[id] + 1).max().unwrap_or(0);
            inner.extend(held);
            depths.insert(symbol, depth);
            levels.resize(levels.len().max(depth + 1), Vec::new());
            levels[depth].push((radicand, symbol));
        }
        let level = |roots: Vec<(NodeId, NodeId)>| Level {
            radicands: program
                .derive(program.graph.clone(), roots.iter().map(|own| own.0).collect()),
            variables: roots.iter().map(|own| own.1.index()).collect(),
            is_inner: roots.iter().map(|own| inner.contains(&own.1)).collect(),
        };
        levels.into_iter().map(level).collect()
    }
}

/// The question's indices, and whether any root depends on the others.
pub fn ask(
    tower: &Tower,
    question: Question,
    monitor: &Monitor,
) -> Result<Outcome<(Vec<usize>, bool)>, EngineError> {
    let (program, levels) = (tower.program, tower.levels());
    let nested = levels.iter().skip(1).map(|level| level.variables.len()).sum::<usize>();
    if nested.max(levels.iter().flat_map(|level| &level.is_inner).filter(|&&own| own).count())
        > MOST_INNER
    {
        return Err(EngineError::Failed(format!(
            "too many roots stand under other roots: the limit is {MOST_INNER}"
        )));
    }
    let options = Options { error_bits: INNER_ERROR_BITS, ..Options::default() };
    execute(program, &options, monitor, |run| {
        let dependent = dependent_roots(&levels, program.variables().len(), monitor)?;
        if dependent.len() > MOST_DEPENDENT {
            return Err(EngineError::Failed(format!(
                "cannot decide this: the signs of more than {MOST_DEPENDENT} roots may matter"
            ))
            .into());
        }
        let outputs = program.outputs().len() - 2 * tower.roots;
        // What is not zero has a norm that is not, with a factor for each choice of all signs.
        let trials = Trials::for_norms(
            program,
            INNER_ERROR_BITS.into(),
            outputs as u64,
            tower.roots + nested,
            levels.len(),
        );
        let (mut best, mut rounds) = (Vec::new(), 0);
        for attempt in 0.. {
            let trial = |site: &Site, point: &Point| {
                let prime = with_field!(&site.field, field => field.characteristic());
                with_field!(&quadratic_extension(&prime), field => {
                    let branch = |signs| values(field, tower, &levels, (point, &dependent, signs), monitor).map(|own| own.map(|all| answer(field, question, &all[..outputs], monitor)));
                    let all: Vec<_> = (0..1 << dependent.len()).map(branch).collect();
                    if all.iter().all(Result::is_err) { all[0].clone().map(|_| all) } else { Ok(all) }
                })
            };
            let all = trials.at_a_regular_point(run, CountAs::Probe, trial)?.1;
            if all.iter().any(Result::is_err) || attempt > 64 << nested << 4 {
                return Err(EngineError::DependsOnSign.into());
            }
            let Some(all) = all.into_iter().flatten().collect::<Option<Vec<_>>>() else { continue };
            question.improve(&mut best, agreed(question, all)?);
            rounds += 1;
            if rounds == trials.rounds {
                break;
            }
        }
        Ok((best, !dependent.is_empty()))
    })
}

/// The answer that holds for every choice of signs.
fn agreed(question: Question, all: Vec<Vec<usize>>) -> Result<Vec<usize>, EngineError> {
    let mut common = all[0].clone();
    if all.iter().all(|indices| *indices == common) {
        return Ok(common);
    }
    if matches!(question, Question::AnyNonZero) {
        common.retain(|index| all.iter().all(|indices| indices.binary_search(index).is_ok()));
        if !common.is_empty() {
            return Ok(common);
        }
    }
    Err(EngineError::DependsOnSign)
}

fn quadratic_extension(prime: &BigUint) -> AnyField {
    let field = BigField::new(prime.clone());
    let is_square = |own: &BigUint| field.big_power(own, &(prime >> 1)) == field.one();
    let other = (2u32..).map(BigUint::from).find(|own| !is_square(own)).unwrap_or_default();
    AnyField::with_modulus(prime, &[prime - other, BigUint::ZERO, 1u32.into()])
}

/// The outputs, where each bit of `signs` turns one of the dependent roots. `None` if a root does not exist.
fn values<F: FiniteField>(
    field: &F,
    tower: &Tower,
    levels: &[Level],
    (point, dependent, signs): (&Point, &[usize], u32),
    monitor: &Monitor,
) -> Result<Option<Vec<F::Elem>>, ProbeError> {
    let (embedding, mut point) = (
        Embedding { field: field.clone(), generator: field.zero() },
        Trials::located(field, point),
    );
    for level in levels {
        for (radicand, &variable) in evaluate_at(&level.radicands, &embedding, &point, monitor)?
            .into_iter()
            .zip(&level.variables)
        {
            let root = if field.is_zero(&radicand) {
                Some(radicand)
            } else {
                field.square_root(&radicand, &mut Random::new(0))
            };
            let Some(root) = root else { return Ok(None) };
            let is_turned = dependent
                .iter()
                .position(|&own| own == variable)
                .is_some_and(|bit| signs >> bit & 1 == 1);
            point[variable] = if is_turned { field.neg(&root) } else { root };
        }
    }
    evaluate_at(tower.program, &embedding, &point, monitor).map(Some)
}

/// The variables of the roots that are not shown to be independent of those before them.
fn dependent_roots(
    levels: &[Level],
    variables: usize,
    monitor: &Monitor,
) -> Result<Vec<usize>, EngineError> {
    let roots: Vec<_> = levels
        .iter()
        .enumerate()
        .flat_map(|(depth, level)| level.variables.iter().map(move |&variable| (depth, variable)))
        .collect();
    let inner = levels.iter().flat_map(|level| &level.is_inner).filter(|&&own| own).count();
    let (mut random, wanted) = (unforeseeable()?, roots.len() + SPARE_SAMPLES);
    // One unlucky point could make a square look like none, so two sets of points must agree.
    let independent = [(); 2].map(|()| {
        let (mut samples, mut whole) = (Vec::new(), 0);
        while whole < wanted && samples.len() < wanted << (inner + 2) {
            samples.push(characters(levels, variables, &mut random, monitor));
            whole += usize::from(samples[samples.len() - 1].len() == roots.len());
        }
        independent_columns(&samples, roots.len(), wanted)
    });
    let mut dependent = Vec::new();
    for (position, &(depth, variable)) in roots.iter().enumerate() {
        // Once the signs matter, a later radicand may be a square for some of them only.
        if !independent.iter().all(|own| own[position]) || depth > 0 && !dependent.is_empty() {
            dependent.push(variable);
        }
    }
    Ok(dependent)
}

/// Whether each radicand is no square at a random point, up to the first inner one that is none.
fn characters(
    levels: &[Level],
    variables: usize,
    random: &mut Random,
    monitor: &Monitor,
) -> Vec<bool> {
    let field =
        WordField::new(random_prime(random, 62, || monitor.check()).iter_u64_digits().sum());
    let (embedding, mut point, mut found) =
        (Embedding { field, generator: 0 }, field.random_units(random, variables), Vec::new());
    for level in levels {
        let Ok(radicands) = evaluate_at(&level.radicands, &embedding, &point, monitor) else {
            break;
        };
        for ((radicand, &variable), &is_inner) in
            radicands.iter().zip(&level.variables).zip(&level.is_inner)
        {
            found.push(field.power(radicand, field.prime() / 2) > 1);
            match field.square_root(radicand, random).filter(|_| is_inner) {
                Some(root) => {
                    point[variable] = if random.below(2) == 0 { root } else { field.neg(&root) }
                }
                None if is_inner && *radicand != 0 => return found,
                None => point[variable] = 0,
            }
        }
    }
    found
}

/// For each column, whether it is independent over GF(2) of those before, in the samples that reach it.
fn independent_columns(samples: &[Vec<bool>], columns: usize, wanted: usize) -> Vec<bool> {
    let (mut alive, mut basis) = (Vec::<&Vec<bool>>::new(), Vec::<BigUint>::new());
    let mut independent = Vec::new();
    for column in 0..columns {
        let reaching: Vec<_> =
            samples.iter().filter(|own| own.len() > column).take(wanted).collect();
        let is_same = reaching.len() == alive.len()
            && reaching.iter().zip(&alive).all(|(a, b)| std::ptr::eq(*a, *b));
        if !is_same {
            (alive, basis) = (reaching, Vec::new());
        }
        for taken in if is_same { column } else { 0 }..=column {
            let mut bits = BigUint::ZERO;
            alive.iter().zip(0..).for_each(|(own, bit)| bits.set_bit(bit, own[taken]));
            for own in &basis {
                if bits.bit(own.bits() - 1) {
                    bits ^= own;
                }
            }
            independent.extend((taken == column).then(|| bits.bits() > 0));
            basis.extend((bits.bits() > 0).then_some(bits));
        }
    }
    independent
}
