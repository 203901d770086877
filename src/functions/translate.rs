//! From a box with functions to a rational one, in which each atom is a variable of its name.

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive};
use rustc_hash::FxHashMap;

use super::directions::{Coordinates, Directions};
use super::form::{Form, Fraction, common_measure};
use super::names::{PI, spelt};
use super::{MOST_NESTING, circle};
use crate::answer::Atom;
use crate::base::order::Order;
use crate::blackbox::graph::BuildError;
use crate::blackbox::node::{Function, Node, NodeId, Place};
use crate::blackbox::program::natural_order;
use crate::eval::lower::Lowering;
use crate::syntax::diagnostic::{Diagnostic, Fallible};

/// An angle that is up to this multiple of another is written in that other.
const MOST_MULTIPLE: u8 = 12;
/// What a variable `I` is called meanwhile, since the engines may need the imaginary unit.
pub const RENAMED_I: &str = "I\u{a0}";

pub struct Angle {
    pub text: String,
    pub cosine: NodeId,
    pub sine: NodeId,
}

#[derive(Clone, Copy)]
pub struct Root {
    pub symbol: NodeId,
    pub radicand: NodeId,
}

#[derive(Default)]
pub struct Translation {
    pub outputs: Vec<NodeId>,
    /// The box's own variables, in order.
    pub variables: Vec<String>,
    /// Whether π stands in an argument, and so is no variable.
    pub has_pi: bool,
    pub atoms: BTreeMap<String, Atom>,
    pub angles: Vec<Angle>,
    /// Each comes after those in its radicand.
    pub roots: Vec<Root>,
    /// The roots of variables, which those are the squares of, by name.
    pub squares: Vec<[String; 2]>,
    /// A name that two atoms have, one with a variable `I` where the other has the imaginary unit.
    ambiguous_name: Option<String>,
}

/// A multiple of one direction, or of I times it.
type Part = ((usize, bool), BigRational);

/// A function's node, and its arguments among the entries of their form.
struct Application {
    node: NodeId,
    function: Function,
    entries: Vec<usize>,
    place: Place,
}

fn depends_on_sign(place: Place) -> Box<Diagnostic> {
    Diagnostic::at(
        place,
        "cannot decide how this argument relates to others: that depends on the sign of a root",
    )
}

impl Lowering<'_> {
    pub(super) fn translate(&mut self, outputs: &[NodeId], place: Place) -> Fallible<Translation> {
        let mut translation = Translation::default();
        let outputs = self.with_constants_named(outputs, &mut translation, place)?;
        let (applications, arguments) = self.applications(&outputs, place)?;
        let form =
            if arguments.is_empty() { Form::default() } else { self.form(&arguments, place)? };
        let (mut pairs, mut known) = (Vec::new(), Vec::new());
        let mut periodic = Vec::new();
        for own in &applications {
            let holds_root = |&entry: &usize| {
                (0..form.symbols.len()).any(|symbol| {
                    form.atom(symbol).is_some()
                        && form.entries[entry].iter().any(|side| side.holds(symbol))
                })
            };
            if form.has_dependent_roots
                && own.function != Function::Root
                && own.entries.iter().any(holds_root)
            {
                return Err(depends_on_sign(own.place));
            }
            match own.function {
                Function::Root => pairs.push((
                    own.node,
                    self.root(&form, own, arguments[own.entries[0]], &mut translation)?,
                )),
                Function::Unknown { .. } => pairs.push((
                    own.node,
                    self.unknown(&form, own, &arguments, &mut known, &mut translation)?,
                )),
                _ => periodic.push(own),
            }
        }
        if let Some(first) = periodic.first() {
            let directions = self.directions(
                &form,
                &Vec::from_iter(periodic.iter().map(|own| own.entries[0])),
                first.place,
            )?;
            pairs.extend(self.exponentials(&form, &periodic, &directions, &mut translation)?);
        }
        if let Some(name) = &translation.ambiguous_name {
            let message = format!(
                "{name} stands here both with the imaginary unit and with a variable I, which would look alike"
            );
            return Err(Diagnostic::at(place, message)
                .hint("rename the variable, or add `over Q(I)` if it is the unit"));
        }
        for [root, variable] in &translation.squares {
            let [root, variable] = [root, variable].map(|name| self.graph.variable(name));
            pairs.push((variable, self.build(place, |graph| graph.power(root, &2.into(), place))?));
        }
        if !translation.squares.iter().any(|own| own[1] == "I") {
            pairs.push((self.graph.variable("I"), self.graph.variable(RENAMED_I)));
        }
        let all: Vec<_> =
            translation.roots.iter().map(|root| root.radicand).chain(outputs).collect();
        let mut all = self.build(place, |graph| graph.substitute(&all, &pairs))?;
        translation.outputs = all.split_off(translation.roots.len());
        translation.roots.iter_mut().zip(all).for_each(|(root, radicand)| root.radicand = radicand);
        Ok(translation)
    }

    /// Gives π one spelling, and makes `I` a root where the field has it. Lists the variables.
    fn with_constants_named(
        &mut self,
        outputs: &[NodeId],
        translation: &mut Translation,
        place: Place,
    ) -> Fallible<Vec<NodeId>> {
        let (mut pairs, graph) = (Vec::new(), &*self.graph);
        let applied: Vec<_> = graph
            .reachable(outputs)
            .into_iter()
            .filter(|&id| matches!(graph.node(id), Node::Apply(..)))
            .collect();
        let is_pi = |id: &NodeId| graph.as_variable(*id).is_some_and(|name| PI.contains(&name));
        if let Some(pi) = graph.reachable(&applied).into_iter().find(is_pi) {
            let pi =
                if graph.as_variable(pi) == Some("Pi") { pi } else { self.graph.variable("pi") };
            pairs.extend(PI.map(|name| (self.graph.variable(name), pi)));
            translation.has_pi = true;
        }
        if self.ground.generator_name() == Some("I") {
            pairs.push((self.graph.variable("I"), self.imaginary_unit(place)?));
        }
        let outputs = self.build(place, |graph| graph.substitute(outputs, &pairs))?;
        let names =
            self.graph.reachable(&outputs).into_iter().filter_map(|id| self.graph.as_variable(id));
        translation.variables = names.map(String::from).collect();
        translation.variables.order_by(|a, b| natural_order(a, b));
        Ok(outputs)
    }

    /// The functions, inner ones first, and their distinct arguments.
    fn applications(
        &self,
        outputs: &[NodeId],
        place: Place,
    ) -> Fallible<(Vec<Application>, Vec<NodeId>)> {
        let (mut applications, mut arguments, mut depths) =
            (Vec::new(), indexmap::IndexSet::new(), FxHashMap::default());
        for node in self.graph.reachable(outputs) {
            let mut depth = self
                .graph
                .node(node)
                .operands()
                .iter()
                .filter_map(|own| depths.get(own))
                .copied()
                .max()
                .unwrap_or(0);
            if let Node::Apply(function, own) = self.graph.node(node) {
                let place = Some(self.graph.origin(node))
                    .filter(|own| *own != Place::default())
                    .unwrap_or(place);
                depth += 1;
                if depth > MOST_NESTING {
                    return Err(Diagnostic::at(
                        place,
                        format!(
                            "functions are nested too deep here: the limit is {MOST_NESTING} levels"
                        ),
                    ));
                }
                let entries =
                    own.iter().map(|&argument| arguments.insert_full(argument).0).collect();
                applications.push(Application { node, function: function.clone(), entries, place });
            }
            if depth > 0 {
                depths.insert(node, depth);
            }
        }
        Ok((applications, Vec::from_iter(arguments)))
    }

    /// The atom's variable, and whether it is new.
    fn symbol(&mut self, atom: Atom, translation: &mut Translation) -> (NodeId, bool) {
        let name = atom.name();
        if let Some(namesake) = translation.atoms.get(&name)
            && [namesake, &atom].iter().any(|either| either.holds(&|held| held == "I"))
            && *namesake != atom
        {
            translation.ambiguous_name = Some(name.clone());
        }
        (self.graph.variable(&name), translation.atoms.insert(name, atom).is_none())
    }

    /// A positive constant comes out of the root, as it does on every branch that anyone uses.
    fn root(
        &mut self,
        form: &Form,
        own: &Application,
        argument: NodeId,
        translation: &mut Translation,
    ) -> Fallible<NodeId> {
        let (mut radicand, place) = (form.entries[own.entries[0]].clone(), own.place);
        if radicand[0].len() == 0 {
            return Ok(self.graph.integer(0));
        }
        let content = radicand[0].content() / radicand[1].content();
        radicand[0].map(|own| own.scaled(&content.recip()));
        let inner = form.argument(&radicand);
        let (text, is_plain) = (spelt(&inner), inner.atoms.by_name.is_empty());
        if let Ok(sign @ (1 | -1)) = text.parse::<i8>() {
            return self
                .build(place, |graph| graph.square_root(content * BigInt::from(sign), place));
        }
        let is_variable = is_plain && inner.variables == [text.clone()];
        let (symbol, is_new) =
            self.symbol(Atom { function: Function::Root, arguments: vec![inner] }, translation);
        if is_new && is_variable {
            translation.squares.push([format!("sqrt({text})"), text]);
        }
        self.build(place, |graph| {
            let factors = vec![graph.constant(content.recip())?, argument];
            translation.roots.extend(
                (is_new && !is_variable)
                    .then_some(Root { symbol, radicand: graph.product(factors)? }),
            );
            let factors = vec![graph.square_root(content, place)?, symbol];
            graph.product(factors)
        })
    }

    /// One variable serves all values of an unknown function at equal arguments.
    fn unknown<'a>(
        &mut self,
        form: &Form,
        own: &'a Application,
        arguments: &[NodeId],
        known: &mut Vec<(&'a Application, NodeId)>,
        translation: &mut Translation,
    ) -> Fallible<NodeId> {
        let atom = Atom {
            function: own.function.clone(),
            arguments: own
                .entries
                .iter()
                .map(|&entry| form.argument(&form.entries[entry]))
                .collect(),
        };
        // Equal quotients may have different forms once atoms or roots stand below the line.
        let is_unique = |&entry: &usize| {
            let below = &form.entries[entry][1];
            below.0.values().all(|own| own.parts().iter().all(|part| part.0.is_one()))
                && (0..form.symbols.len())
                    .all(|symbol| form.atom(symbol).is_none() || !below.holds(symbol))
        };
        for &(other, symbol) in known.iter().filter(|other| other.0.function == own.function) {
            if !own.entries.iter().chain(&other.entries).all(is_unique) {
                let pairs = own.entries.iter().zip(&other.entries);
                let differences = self.build(own.place, |graph| {
                    pairs
                        .map(|(&a, &b)| graph.difference(arguments[a], arguments[b]))
                        .collect::<Result<Vec<_>, _>>()
                })?;
                if self.non_zero(&differences, own.place)?.is_empty() {
                    return Ok(symbol);
                }
            }
        }
        let (symbol, is_new) = self.symbol(atom, translation);
        known.extend(is_new.then_some((own, symbol)));
        Ok(symbol)
    }

    /// Each sine, cosine and exponential in those of the directions.
    fn exponentials(
        &mut self,
        form: &Form,
        all: &[&Application],
        directions: &Directions,
        translation: &mut Translation,
    ) -> Fallible<Vec<(NodeId, NodeId)>> {
        // Each is a function of exp(A + I*B). These are the multiples in A, and with `true` in B.
        let parts = |(own, coordinates): (&&Application, &Coordinates)| {
            let turn =
                |(&(direction, is_imaginary), multiple): (&(usize, bool), &BigRational)| match own
                    .function
                {
                    Function::Exponential => ((direction, is_imaginary), multiple.clone()),
                    _ => (
                        (direction, !is_imaginary),
                        if is_imaginary { -multiple } else { multiple.clone() },
                    ),
                };
            coordinates.iter().map(turn).collect::<Vec<_>>()
        };
        let parts: Vec<_> = all.iter().zip(&directions.coordinates).map(parts).collect();
        let mut multiples = BTreeMap::<(usize, bool), Vec<&BigRational>>::new();
        parts
            .iter()
            .flatten()
            .for_each(|(key, multiple)| multiples.entry(*key).or_default().push(multiple));
        let (mut growths, mut angles) = (BTreeSet::new(), BTreeSet::new());
        for &(direction, is_angle) in multiples.keys() {
            if is_angle {
                angles.insert(direction);
            } else {
                growths.insert(direction);
            }
        }
        if self.may_growths_be_angles(form, directions, &growths, &angles, all[0].place)? {
            return Err(depends_on_sign(all[0].place));
        }
        let mut units = BTreeMap::new();
        for ((direction, is_angle), multiples) in
            multiples.into_iter().filter(|own| Some(own.0) != directions.pi.map(|pi| (pi, true)))
        {
            units.insert(
                (direction, is_angle),
                self.unit(
                    form,
                    &directions.members[direction],
                    is_angle,
                    common_measure(multiples),
                    translation,
                ),
            );
        }
        let image = |(own, parts): (&&Application, Vec<Part>)| {
            let (place, mut growths, mut turns) = (own.place, Vec::new(), Vec::new());
            for (key, multiple) in parts {
                let Some((unit, symbols)) = units.get(&key) else {
                    let twelfths = Some(multiple * BigInt::from(12)).filter(BigRational::is_integer).ok_or_else(|| {
                        Diagnostic::at(place, "sparsely cannot relate this angle to others: it knows only the multiples of pi/12").hint("give the angle a variable of its own")
                    })?;
                    turns.push(self.build(place, |graph| {
                        circle::of_twelfths(graph, twelfths.numer(), place)
                    })?);
                    continue;
                };
                let count = (multiple / unit).to_integer();
                match symbols[..] {
                    [cosine, sine] => {
                        turns.push(self.build(place, |graph| {
                            circle::multiple(graph, [cosine, sine], &count)
                        })?)
                    }
                    _ => growths
                        .push(self.build(place, |graph| graph.power(symbols[0], &count, place))?),
                }
            }
            let image = self.build(place, |graph| -> Result<_, BuildError> {
                let (growth, turn) = (graph.product(growths)?, circle::sum(graph, turns)?);
                circle::function(graph, &own.function, growth, turn, place)
            })?;
            Ok((own.node, image))
        };
        all.iter().zip(parts.clone()).map(image).collect()
    }

    /// The multiple of a direction that results are written in, and its exponential, or its cosine
    /// and sine.
    fn unit(
        &mut self,
        form: &Form,
        member: &Fraction,
        is_angle: bool,
        measure: BigRational,
        translation: &mut Translation,
    ) -> (BigRational, Vec<NodeId>) {
        let argument = form.argument(member);
        let is_number = |name: &str| PI.contains(&name) || name.ends_with(')');
        let is_constant = argument.variables.iter().all(|name| is_number(name))
            && argument.atoms.by_name.values().all(|atom| {
                !matches!(atom.function, Function::Unknown { .. })
                    && !atom.holds(&|name| !is_number(name))
            });
        let is_algebraic = argument.variables.iter().all(|name| name.starts_with("sqrt("))
            && !argument
                .atoms
                .by_name
                .values()
                .any(|atom| atom.holds(&|name| !name.starts_with("sqrt(")));
        if is_constant && (translation.has_pi || !is_algebraic) {
            self.note_once("the constants here are taken to have no hidden relation, as Schanuel's conjecture says");
        }
        let is_small =
            measure.is_integer() && measure.numer().to_u8().is_some_and(|own| own <= MOST_MULTIPLE);
        let unit = if is_small && !is_constant { BigRational::one() } else { measure };
        let mut scaled = member.clone();
        scaled[0].map(|own| own.scaled(&unit));
        let argument = form.argument(&scaled);
        let functions = if is_angle {
            vec![Function::Cosine, Function::Sine]
        } else {
            vec![Function::Exponential]
        };
        let symbol = |function| {
            self.symbol(Atom { function, arguments: vec![argument.clone()] }, translation).0
        };
        let symbols: Vec<_> = functions.into_iter().map(symbol).collect();
        if let [cosine, sine] = symbols[..] {
            translation.angles.push(Angle { text: spelt(&argument), cosine, sine });
        }
        (unit, symbols)
    }
}
