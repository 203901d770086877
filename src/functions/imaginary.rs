//! Exponents that are related only through roots which differ by a factor of `I`.
//!
//! The directions are independent over Q(I) as long as their roots generate a field together with
//! `I`. But `sqrt(-x)` is ±I·`sqrt(x)`, so `exp(sqrt(-x))` is made of `cos(sqrt(x))` and
//! `sin(sqrt(x))`, with a sign that depends on x. Such a relation joins a real exponent and an angle.

use std::collections::BTreeSet;

use super::directions::Directions;
use super::form::{Form, Fraction};
use super::model::Chart;
use crate::blackbox::node::{Function, Place};
use crate::engine::questions::generic::Question;
use crate::eval::lower::Lowering;
use crate::eval::value::Value;
use crate::syntax::diagnostic::Fallible;

impl Lowering<'_> {
    /// Whether a combination of the directions `growths` may be `I` times one of the directions
    /// `angles`, for some signs of the roots.
    pub(super) fn may_growths_be_angles(
        &mut self,
        form: &Form,
        directions: &Directions,
        growths: &BTreeSet<usize>,
        angles: &BTreeSet<usize>,
        place: Place,
    ) -> Fallible<bool> {
        let is_root =
            |symbol| form.atom(symbol).is_some_and(|atom| atom.function == Function::Root);
        if growths.is_empty() || !(0..form.symbols.len()).any(is_root) {
            return Ok(false);
        }
        // The exponential of I·π is rational, so π counts even where no angle holds it.
        let mut angles = angles.clone();
        if let Some(pi) = directions.pi {
            angles.insert(pi);
        }
        let mut suspects = Vec::from_iter(growths.union(&angles).copied());
        let members: Vec<_> = suspects.iter().map(|&index| &directions.members[index]).collect();
        suspects.retain(|&index| !has_private_variable(form, &directions.members[index], &members));
        let has_suspect =
            |kind: &BTreeSet<usize>| suspects.iter().any(|index| kind.contains(index));
        if !has_suspect(growths) || !has_suspect(&angles) {
            return Ok(false);
        }
        let mut nodes = vec![self.imaginary_unit(place)?];
        for index in suspects {
            let member = form.argument(&directions.members[index]);
            nodes.push(self.as_node(&Value::Kept(member.into()), place)?);
        }
        let translation = self.translated(&nodes, place)?;
        let model = self.model(&translation, Chart::Tangent, place)?;
        if model.roots.is_empty() {
            return Ok(false);
        }
        let outcome = self.ask_model(&model, Question::Nothing, place)?;
        let (_, has_dependent_roots) = self.account(Ok(outcome), place)?;
        Ok(has_dependent_roots)
    }
}

/// Whether the member is a monomial with a variable that stands in no other of `members`, and in no
/// atom. It then takes part in no linear relation among them.
fn has_private_variable(form: &Form, member: &Fraction, members: &[&Fraction]) -> bool {
    let is_private = |symbol: usize| {
        let holds = |fraction: &&&Fraction| fraction.iter().any(|side| side.holds(symbol));
        let is_inside_atom =
            || form.atoms.values().any(|atom| atom.holds(&|name| name == form.symbols[symbol]));
        form.atom(symbol).is_none()
            && member[0].holds(symbol)
            && members.iter().filter(holds).count() == 1
            && !is_inside_atom()
    };
    member[0].len() == 1 && member[1] == form.one() && (0..form.symbols.len()).any(is_private)
}
