//! A point in the user's variables at which a box with functions is not zero.
//!
//! Each candidate is put into the box, and the constant that this leaves is tested exactly.

use num_bigint::BigInt;
use num_rational::BigRational;
use rustc_hash::{FxHashMap, FxHashSet};

use super::host::Host;
use super::names::PI;
use super::translation::Translation;
use crate::blackbox::node::{Function, Node, NodeId, Place};
use crate::engine::run::outcome::Witness;
use crate::field::primes::first_primes;
use crate::field::random::Random;
use crate::syntax::diagnostic::Fallible;

const CANDIDATES: u64 = 48;
const DENOMINATORS: [u64; 5] = [1, 2, 3, 4, 6];

/// The names of the coordinates, and the point. Where no small one is found, there are none, and
/// the witness names only `output`, which is known not to be zero.
pub fn find_witness(
    host: &mut dyn Host,
    outputs: &[NodeId],
    translation: &Translation,
    output: usize,
    place: Place,
) -> Fallible<(Vec<String>, Witness)> {
    let mut names = Vec::new();
    let mut witness = Witness { output, point: Vec::new(), extension: None, generator: None };
    // The verdict does not rest on the search for a point that shows it.
    host.aside(&mut |host| {
        let search = Search::new(host, outputs, translation, place)?;
        let mut random = Random::new(host.options().seed.unwrap_or(0));
        for attempt in 0..CANDIDATES {
            let point = candidate(attempt, search.coordinates.len(), &mut random);
            match search.first_non_zero_at(host, &point) {
                Ok(Some(output)) => {
                    names = search.names;
                    witness.output = output;
                    witness.point = point.into_iter().map(Into::into).collect();
                    break;
                }
                Err(error) if error.is_interruption => return Err(error),
                // The box is zero there, or has no value.
                Ok(None) | Err(_) => {}
            }
        }
        Ok(())
    })?;
    Ok((names, witness))
}

/// The first primes, and then small fractions and integers by turns, from growing ranges.
fn candidate(attempt: u64, dimension: usize, random: &mut Random) -> Vec<BigRational> {
    let mut point = Vec::new();
    for prime in first_primes(dimension) {
        let (numerator, denominator) = if attempt == 0 {
            (prime, 1)
        } else if attempt % 2 == 1 {
            (1 + random.below(attempt), DENOMINATORS[random.below(5) as usize])
        } else {
            (1 + random.below(attempt * attempt), 1)
        };
        point.push(BigRational::new(BigInt::from(numerator), denominator.into()));
    }
    point
}

struct Search<'a> {
    outputs: &'a [NodeId],
    /// The variables, and then the values of unknown functions.
    coordinates: Vec<NodeId>,
    names: Vec<String>,
    /// Other nodes that equal a coordinate, each paired with it.
    aliases: Vec<(NodeId, NodeId)>,
    place: Place,
}

impl<'a> Search<'a> {
    fn new(
        host: &mut dyn Host,
        outputs: &'a [NodeId],
        translation: &Translation,
        place: Place,
    ) -> Fallible<Self> {
        let mut names = translation.variables.clone();
        if translation.has_pi {
            names.retain(|name| !PI.contains(&name.as_str()));
        }
        let mut coordinates: Vec<_> = names.iter().map(|name| host.variable(name)).collect();
        for (name, atom) in &translation.atoms {
            if matches!(atom.function, Function::Unknown { .. }) {
                names.push(name.clone());
                coordinates.push(host.atom_as_node(atom, place)?);
            }
        }
        let aliases = host.aliases(&[outputs, &coordinates].concat(), &coordinates, place)?;
        Ok(Self { outputs, coordinates, names, aliases, place })
    }

    fn first_non_zero_at(
        &self,
        host: &mut dyn Host,
        point: &[BigRational],
    ) -> Fallible<Option<usize>> {
        let place = self.place;
        let mut values = FxHashMap::default();
        for (&coordinate, value) in self.coordinates.iter().zip(point) {
            values.insert(coordinate, host.build(place, |graph| graph.constant(value.clone()))?);
        }
        for (alias, coordinate) in &self.aliases {
            values.insert(*alias, values[coordinate]);
        }
        let values = Vec::from_iter(values);

        // Two values of one function must not fall at the same arguments. If they do, they are one
        // node here, or else the search for aliases fails.
        let mut unknowns_at_point = Vec::new();
        for &coordinate in &self.coordinates {
            if let Node::Apply(function, arguments) = host.graph().node(coordinate).clone() {
                unknowns_at_point.push(host.build(place, |graph| {
                    let arguments = graph.substitute(&arguments, &values)?;
                    graph.apply(function, arguments, place)
                })?);
            }
        }
        if FxHashSet::from_iter(&unknowns_at_point).len() < unknowns_at_point.len() {
            return Ok(None);
        }
        host.aliases(&[], &unknowns_at_point, place)?;

        let constants = host.build(place, |graph| graph.substitute(self.outputs, &values))?;
        Ok(host.non_zero(&constants, place)?.first().copied())
    }
}
