//! Exponents that are related only through roots which differ by a factor of `I`.
//!
//! The directions are independent over Q(I) as long as their roots generate a field together with
//! `I`. But `sqrt(-x)` is ±I·`sqrt(x)`, so `exp(sqrt(-x))` is made of `cos(sqrt(x))` and
//! `sin(sqrt(x))`, with a sign that depends on x. Such a relation joins a real exponent and an angle.

use std::collections::BTreeSet;

use super::ask::has_dependent_roots;
use super::circle;
use super::directions::Directions;
use super::form::Form;
use super::fraction::Fraction;
use super::host::Host;
use super::model::{Chart, Model};
use super::span::{Axis, Part};
use super::translate::translate;
use crate::blackbox::node::{Function, Place};
use crate::syntax::diagnostic::Fallible;

/// Whether a combination of the real `axes` may be one of the imaginary ones, for some signs of the
/// roots. It errs towards yes.
pub fn may_exponents_be_angles(
    host: &mut dyn Host,
    form: &Form,
    directions: &Directions,
    axes: &[Axis],
    place: Place,
) -> Fallible<bool> {
    let is_root = |symbol| form.atom(symbol).is_some_and(|atom| atom.function == Function::Root);
    if !(0..form.symbols.len()).any(is_root) {
        return Ok(false);
    }
    let mut suspects = axes.to_vec();
    // The exponential of I·π is rational, so π counts even where no angle holds it.
    if let Some(pi) = directions.pi {
        suspects.push(Axis { direction: pi, part: Part::Imaginary });
    }
    let all: Vec<_> = directions_of(&suspects).map(|index| &directions.basis[index]).collect();
    suspects.retain(|axis| !has_private_variable(form, &directions.basis[axis.direction], &all));
    let has_suspect = |part| suspects.iter().any(|axis| axis.part == part);
    if !has_suspect(Part::Real) || !has_suspect(Part::Imaginary) {
        return Ok(false);
    }

    // A relation needs the suspects' roots to be dependent once `I` is among them.
    let mut nodes = vec![host.build(place, |graph| circle::imaginary_unit(graph, place))?];
    for index in directions_of(&suspects) {
        nodes.push(host.answer_as_node(&form.argument(&directions.basis[index]), place)?);
    }
    let translation = translate(host, &nodes, place)?;
    let model = Model::new(host, &translation, Chart::Tangent, place)?;
    Ok(!model.roots.is_empty() && has_dependent_roots(host, &model, place)?)
}

/// Each once, in rising order.
fn directions_of(axes: &[Axis]) -> impl Iterator<Item = usize> + use<> {
    BTreeSet::from_iter(axes.iter().map(|axis| axis.direction)).into_iter()
}

/// Whether the direction is a monomial with a variable that stands in no other of `all`, and in no
/// atom. It then takes part in no linear relation among them.
fn has_private_variable(form: &Form, direction: &Fraction, all: &[&Fraction]) -> bool {
    if direction.numerator.len() != 1 || direction.denominator != form.one() {
        return false;
    }
    (0..form.symbols.len()).any(|symbol| {
        let holds = |other: &Fraction| other.both().iter().any(|side| side.holds(symbol));
        form.atom(symbol).is_none()
            && holds(direction)
            && all.iter().filter(|other| holds(other)).count() == 1
            && !form.atoms.values().any(|atom| atom.holds(&|name| name == form.symbols[symbol]))
    })
}
