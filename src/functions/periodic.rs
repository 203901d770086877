//! Writes sines, cosines and exponentials in those of independent arguments.
//!
//! Each is a function of exp(A + I·B), where A and B are rational combinations of the directions.
//! A direction that occurs in an A gets an exponential, and one that occurs in a B a cosine and a
//! sine. The addition theorems give the rest.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive};

use super::circle::{self, CirclePoint};
use super::directions::Directions;
use super::form::Form;
use super::fraction::{Fraction, common_measure, scale};
use super::host::Host;
use super::imaginary::may_exponents_be_angles;
use super::names::{PI, spelt};
use super::span::{Axis, Coordinates, Part};
use super::translation::{Angle, Application, Translation, depends_on_sign};
use crate::answer::{Answer, Atom};
use crate::blackbox::node::{Function, NodeId, Place};
use crate::syntax::diagnostic::{Diagnostic, Fallible};

/// An angle that is up to this multiple of another is written in that other.
const MOST_MULTIPLE: u8 = 12;

/// The multiple of a direction in which results are written, and the variables of its functions.
struct Unit {
    multiple: BigRational,
    symbols: UnitSymbols,
}

enum UnitSymbols {
    Exponential(NodeId),
    Angle(CirclePoint<NodeId>),
}

/// Each application's node, paired with its value in the new atoms, which are added to the
/// translation. There is at least one application, and `form` holds the arguments.
pub fn translate_periodic(
    host: &mut dyn Host,
    form: &Form,
    applications: &[&Application],
    translation: &mut Translation,
) -> Fallible<Vec<(NodeId, NodeId)>> {
    let place = applications[0].place;
    let arguments: Vec<_> = applications.iter().map(|applied| applied.arguments[0]).collect();
    let directions = Directions::find(host, form, &arguments, place)?;
    let mut exponents = Vec::new();
    for (application, coordinates) in applications.iter().zip(&directions.coordinates) {
        exponents.push(exponent_of(&application.function, coordinates));
    }
    let mut multiples = BTreeMap::<Axis, Vec<&BigRational>>::new();
    for (axis, multiple) in exponents.iter().flatten() {
        multiples.entry(*axis).or_default().push(multiple);
    }
    let axes: Vec<_> = multiples.keys().copied().collect();
    if may_exponents_be_angles(host, form, &directions, &axes, place)? {
        return Err(depends_on_sign(place));
    }

    let mut units = BTreeMap::new();
    for (axis, multiples) in multiples {
        // The sine of a multiple of π is a constant, and needs no atom.
        if axis.part == Part::Imaginary && Some(axis.direction) == directions.pi {
            continue;
        }
        let direction = &directions.basis[axis.direction];
        let measure = common_measure(multiples);
        units.insert(axis, add_unit(host, form, direction, axis.part, measure, translation));
    }
    let mut images = Vec::new();
    for (application, exponent) in applications.iter().zip(&exponents) {
        images.push((application.node, image(host, application, exponent, &units)?));
    }
    Ok(images)
}

/// A + I·B: the argument of an exponential, or `I` times that of a sine or a cosine.
fn exponent_of(function: &Function, argument: &Coordinates) -> Vec<(Axis, BigRational)> {
    let mut exponent = Vec::new();
    for (&axis, multiple) in argument {
        exponent.push(match (function, axis.part) {
            (Function::Exponential, _) => (axis, multiple.clone()),
            (_, Part::Real) => (Axis { part: Part::Imaginary, ..axis }, multiple.clone()),
            (_, Part::Imaginary) => (Axis { part: Part::Real, ..axis }, -multiple),
        });
    }
    exponent
}

/// Adds the atoms of a direction, all of whose multiples are integer multiples of `measure`.
fn add_unit(
    host: &mut dyn Host,
    form: &Form,
    direction: &Fraction,
    part: Part,
    measure: BigRational,
    translation: &mut Translation,
) -> Unit {
    let unscaled = form.argument(direction);
    let is_constant = is_constant(&unscaled);
    // Lindemann and Weierstrass's theorem covers algebraic constants, but not beside π.
    if is_constant && (translation.has_pi || !is_algebraic(&unscaled)) {
        host.note_once(
            "the constants here are taken to have no hidden relation, as Schanuel's conjecture says",
        );
    }
    let is_small =
        measure.is_integer() && measure.numer().to_u8().is_some_and(|count| count <= MOST_MULTIPLE);
    let multiple = if is_small && !is_constant { BigRational::one() } else { measure };
    let mut scaled = direction.clone();
    scale(&mut scaled, &multiple);
    let argument = form.argument(&scaled);
    let mut add_atom = |function| {
        let atom = Atom { function, arguments: vec![argument.clone()] };
        translation.add_atom(host.graph_mut(), atom).0
    };
    if part == Part::Real {
        return Unit {
            multiple,
            symbols: UnitSymbols::Exponential(add_atom(Function::Exponential)),
        };
    }
    let symbols =
        CirclePoint { cosine: add_atom(Function::Cosine), sine: add_atom(Function::Sine) };
    translation.angles.push(Angle { text: spelt(&argument), symbols });
    Unit { multiple, symbols: UnitSymbols::Angle(symbols) }
}

/// Whether the argument holds no variable but π, and no unknown function outside other functions.
fn is_constant(argument: &Answer) -> bool {
    let is_variable = |name: &str| !PI.contains(&name) && !name.ends_with(')');
    let varies =
        |atom: &Atom| matches!(atom.function, Function::Unknown { .. }) || atom.holds(&is_variable);
    !argument.variables.iter().any(|name| is_variable(name))
        && !argument.atoms.by_name.values().any(varies)
}

/// Whether the argument is made of roots and numbers alone.
fn is_algebraic(argument: &Answer) -> bool {
    let is_no_root = |name: &str| !name.starts_with("sqrt(");
    !argument.variables.iter().any(|name| is_no_root(name))
        && !argument.atoms.by_name.values().any(|atom| atom.holds(&is_no_root))
}

fn image(
    host: &mut dyn Host,
    application: &Application,
    exponent: &[(Axis, BigRational)],
    units: &BTreeMap<Axis, Unit>,
) -> Fallible<NodeId> {
    let place = application.place;
    let mut exponentials = Vec::new();
    let mut angles = Vec::new();
    for (axis, multiple) in exponent {
        let Some(unit) = units.get(axis) else {
            angles.push(multiple_of_pi(host, multiple, place)?);
            continue;
        };
        let count = (multiple / &unit.multiple).to_integer();
        match unit.symbols {
            UnitSymbols::Exponential(symbol) => {
                exponentials.push(host.build(place, |graph| graph.power(symbol, &count, place))?);
            }
            UnitSymbols::Angle(symbols) => {
                angles.push(host.build(place, |graph| circle::multiple(graph, symbols, &count))?);
            }
        }
    }
    host.build(place, |graph| {
        let modulus = graph.product(exponentials)?;
        let angle = circle::sum(graph, &angles)?;
        circle::function_value(graph, &application.function, modulus, angle, place)
    })
}

fn multiple_of_pi(
    host: &mut dyn Host,
    multiple: &BigRational,
    place: Place,
) -> Fallible<CirclePoint<NodeId>> {
    let twelfths = multiple * BigInt::from(12);
    if !twelfths.is_integer() {
        let message =
            "sparsely cannot relate this angle to others: it knows only the multiples of pi/12";
        return Err(Diagnostic::at(place, message).hint("give the angle a variable of its own"));
    }
    host.build(place, |graph| circle::of_twelfths(graph, twelfths.numer(), place))
}
