//! A point in the user's own variables at which a box with functions is not zero.
//!
//! Each candidate is put into the box, and the constant that this leaves is tested exactly.

use num_bigint::BigInt;
use num_rational::BigRational;
use rustc_hash::{FxHashMap, FxHashSet};

use super::names::PI;
use super::translate::Translation;
use crate::blackbox::node::{Function, Node, NodeId, Place};
use crate::engine::run::outcome::Witness;
use crate::eval::lower::Lowering;
use crate::eval::lower::aliases::Alias;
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
        let mut names = translation.variables.clone();
        names.retain(|name| !(translation.has_pi && PI.contains(&&name[..])));
        let mut coordinates: Vec<_> = names.iter().map(|name| self.graph.variable(name)).collect();
        for (name, atom) in &translation.atoms {
            if matches!(atom.function, Function::Unknown { .. }) {
                names.push(name.clone());
                coordinates.push(self.atom_as_node(atom, place)?);
            }
        }
        let aliases = self.aliases(&[outputs, &coordinates].concat(), &coordinates, place)?;
        let count = coordinates.len();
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
            match self.first_non_zero_at(outputs, &coordinates, &aliases, &point, place) {
                Err(error) if error.is_interruption => return Err(error),
                Ok(Some(output)) => {
                    self.notes.truncate(notes);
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

    /// The point has a value for each of `coordinates`: variables, and values of unknown functions.
    fn first_non_zero_at(
        &mut self,
        outputs: &[NodeId],
        coordinates: &[NodeId],
        aliases: &[Alias],
        point: &[BigRational],
        place: Place,
    ) -> Fallible<Option<usize>> {
        let mut values = FxHashMap::default();
        for (&coordinate, value) in coordinates.iter().zip(point) {
            values.insert(coordinate, self.build(place, |graph| graph.constant(value.clone()))?);
        }
        for alias in aliases {
            values.insert(alias.node, values[&alias.variable]);
        }
        let values = Vec::from_iter(values);
        let mut moved = Vec::new();
        for &coordinate in coordinates {
            if let Node::Apply(function, arguments) = self.graph.node(coordinate).clone() {
                moved.push(self.build(place, |graph| {
                    let arguments = graph.substitute(&arguments, &values)?;
                    graph.apply(function, arguments, place)
                })?);
            }
        }
        // Two values of one function must not fall at the same arguments. If they are different
        // nodes, the search for aliases fails.
        if FxHashSet::from_iter(&moved).len() < moved.len() {
            return Ok(None);
        }
        self.aliases(&[], &moved, place)?;
        let constants = self.build(place, |graph| graph.substitute(outputs, &values))?;
        Ok(self.non_zero(&constants, place)?.first().copied())
    }
}
