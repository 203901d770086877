//! A point in the user's own variables at which a box with functions is not zero.
//!
//! Each candidate is put into the box, and the constant that this leaves is tested exactly.

use num_bigint::BigInt;
use num_rational::BigRational;

use super::names::PI;
use super::translate::Translation;
use crate::blackbox::node::{Function, NodeId, Place};
use crate::engine::run::request::Witness;
use crate::eval::lower::Lowering;
use crate::field::primes::first_primes;
use crate::field::random::Random;
use crate::syntax::diagnostic::Fallible;

const CANDIDATES: u64 = 48;

impl Lowering<'_> {
    /// The names of the coordinates, and the point. Where no small one is found, there are none.
    pub(super) fn witness(
        &mut self,
        outputs: &[NodeId],
        translation: &Translation,
        output: usize,
        place: Place,
    ) -> Fallible<(Vec<String>, Witness)> {
        let variables = translation
            .variables
            .iter()
            .filter(|name| !(translation.has_pi && PI.contains(&&name[..])));
        let unknowns = translation
            .atoms
            .iter()
            .filter(|own| matches!(own.1.function, Function::Unknown { .. }));
        let (variables, unknowns): (Vec<_>, Vec<_>) =
            (variables.cloned().collect(), unknowns.collect());
        let mut nodes: Vec<_> = variables.iter().map(|name| self.graph.variable(name)).collect();
        let mut pairs = Vec::new();
        // A function's value has a node for each way in which its arguments are written.
        for node in self.graph.reachable(outputs) {
            if self.graph.as_unknown(node).is_some()
                && let Some(label) = self.label(node, place)?
            {
                pairs.extend(
                    unknowns
                        .iter()
                        .position(|own| *own.0 == label)
                        .map(|position| (node, variables.len() + position)),
                );
            }
        }
        let count = nodes.len() + unknowns.len();
        pairs.extend(nodes.drain(..).zip(0..));
        let (mut random, notes) = (Random::new(self.context.seed.unwrap_or(0)), self.notes.len());
        for attempt in 0..CANDIDATES {
            let coordinate = |prime: u64| {
                let (above, below) = match attempt {
                    0 => (prime, 1),
                    _ if attempt % 2 == 1 => {
                        (1 + random.below(attempt), [1, 2, 3, 4, 6][random.below(5) as usize])
                    }
                    _ => (1 + random.below(attempt * attempt), 1),
                };
                BigRational::new(BigInt::from(above), below.into())
            };
            let point: Vec<_> = first_primes(count).into_iter().map(coordinate).collect();
            match self.first_non_zero_at(outputs, &pairs, &point, unknowns.len(), place) {
                Err(error) if error.is_interruption => return Err(error),
                Ok(Some(output)) => {
                    self.notes.truncate(notes);
                    let names = variables
                        .into_iter()
                        .chain(unknowns.into_iter().map(|own| own.0.clone()))
                        .collect();
                    return Ok((
                        names,
                        Witness {
                            output,
                            point: point.into_iter().map(Into::into).collect(),
                            extension: None,
                            generator: None,
                        },
                    ));
                }
                _ => {}
            }
        }
        self.notes.truncate(notes);
        Ok((Vec::new(), Witness { output, point: Vec::new(), extension: None, generator: None }))
    }

    /// `pairs` give each node's coordinate, of which the last so many are unknown functions' values.
    fn first_non_zero_at(
        &mut self,
        outputs: &[NodeId],
        pairs: &[(NodeId, usize)],
        point: &[BigRational],
        unknowns: usize,
        place: Place,
    ) -> Fallible<Option<usize>> {
        let value = |&(node, coordinate): &(NodeId, usize)| {
            Ok((node, self.graph.constant(point[coordinate].clone())?))
        };
        let values: Result<Vec<_>, _> = pairs.iter().map(value).collect();
        let values = self.build(place, |_| values)?;
        // Two values of one function must not fall at the same arguments.
        let mut seen = rustc_hash::FxHashMap::default();
        for (&(node, coordinate), _) in
            pairs.iter().zip(&values).filter(|own| own.0.1 + unknowns >= point.len())
        {
            let others: Vec<_> = values.iter().copied().filter(|own| own.0 != node).collect();
            let moved = self.build(place, |graph| graph.substitute(&[node], &others))?[0];
            if *seen.entry(self.label(moved, place)?).or_insert(coordinate) != coordinate {
                return Ok(None);
            }
        }
        let constants = self.build(place, |graph| graph.substitute(outputs, &values))?;
        Ok(self.non_zero(&constants, place)?.first().copied())
    }
}
