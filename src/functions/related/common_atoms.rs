//! Radicands in the same sines and exponentials as the rest of a result.
//!
//! A radicand is written in atoms that suit it alone. So `sqrt(exp(x) + 1)` may stand beside
//! `exp(x/2)`, and its square is then `exp(x/2)^2 + 1`, not a polynomial in a further symbol.

use super::symbols::Symbols;
use super::tower::Tower;
use crate::answer::{Answer, Atom, Shape};
use crate::blackbox::node::{Function, Place};
use crate::functions::host::Host;
use crate::functions::recover;
use crate::syntax::diagnostic::Fallible;

/// The atoms whose form depends on what stands beside them: sines and exponentials, and whatever
/// holds one. Roots are among them only if such a root stands under another and nowhere else.
fn changeable_atoms<'a>(symbols: &'a Symbols, answer: &Answer) -> Vec<(&'a String, &'a Atom)> {
    let is_periodic =
        |name: &str| ["sin(", "cos(", "exp("].iter().any(|head| name.starts_with(head));
    let mut atoms = Vec::from_iter(&symbols.atoms);
    atoms.retain(|(name, atom)| is_periodic(name) || atom.holds(&is_periodic));
    let has_inner_root = atoms.iter().any(|(name, atom)| {
        atom.function == Function::Root && !answer.atoms.by_name.contains_key(*name)
    });
    if !has_inner_root {
        atoms.retain(|(_, atom)| atom.function != Function::Root);
    }
    atoms
}

/// The symbols of a result, among which no relation holds but those that they list. Refuses
/// if an atom outside the roots, or a root, would have to change.
pub fn symbols_of(
    host: &mut dyn Host,
    answer: &Answer,
    has_dependent_roots: bool,
    place: Place,
) -> Fallible<Symbols> {
    let symbols = Symbols::of(answer, None, has_dependent_roots);
    let atoms = changeable_atoms(&symbols, answer);
    let is_outside_roots = |name: &String| answer.atoms.by_name.contains_key(name);
    if atoms.iter().all(|(name, _)| is_outside_roots(name))
        || atoms.iter().all(|(_, atom)| atom.arguments == atoms[0].1.arguments)
    {
        return Ok(symbols);
    }

    // Brought to lowest terms together, the atoms come out in independent ones.
    let mut nodes = Vec::new();
    for (_, atom) in &atoms {
        nodes.push(host.atom_as_node(atom, place)?);
    }
    let images =
        recover::form(host, &nodes, place)?.answer(Shape::List(nodes.len()), host.ground());
    let mut common = Symbols::of(answer, Some(&images), has_dependent_roots);
    let mut tower = Tower::new(host, &common, place);
    let mut replacements = Vec::new();
    for ((name, atom), image) in atoms.iter().zip(common.quotients(&images)) {
        let symbol = common.position(name);
        if image.numerator == common.power_of(symbol, 1) && image.denominator == common.one() {
            continue;
        }
        if is_outside_roots(name) || atom.function == Function::Root {
            return Err(tower.refusal(&format!("{name} stands here in two forms")));
        }
        replacements.push((tower.variables[symbol], tower.quotient_node(&image)?));
    }
    let mut relations = common.relations.clone();
    for relation in &mut relations {
        if common.cosine_of(relation).is_some() {
            continue;
        }
        let radicand = tower.quotient_node(&relation.radicand)?;
        let rewritten = tower.substitute(radicand, &replacements)?;
        if rewritten != radicand {
            relation.radicand = tower.recover(rewritten)?;
        }
    }
    common.relations = relations;
    Ok(common)
}
