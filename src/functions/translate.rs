//! Replaces the functions in a box by variables, one for each independent atom.
//!
//! The arguments of all functions are first brought to lowest terms, which translates the functions
//! inside them in turn. Equal arguments then look alike, and give one atom.

use indexmap::IndexSet;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::form::Form;
use super::fraction::{content, scale};
use super::host::Host;
use super::names::{PI, is_variable, spelt};
use super::periodic::translate_periodic;
use super::translation::{
    Application, MOST_NESTING, RENAME_I_HINT, RENAMED_I, Root, RootOfVariable, Translation,
    depends_on_sign, substitute_in,
};
use super::{circle, recover};
use crate::answer::Atom;
use crate::base::order::Order;
use crate::blackbox::graph::Graph;
use crate::blackbox::node::{Function, Node, NodeId, Place};
use crate::blackbox::program::natural_order;
use crate::syntax::diagnostic::{Diagnostic, Fallible};

/// Costs one `rinterp` of the arguments for each level of functions inside functions.
pub fn translate(host: &mut dyn Host, outputs: &[NodeId], place: Place) -> Fallible<Translation> {
    host.monitor().set_stage("relating the functions");
    let mut translation = with_constants_named(host, outputs, place)?;
    let (applications, arguments) = find_applications(host.graph(), &translation.outputs, place)?;
    let form = if arguments.is_empty() {
        Form::default()
    } else {
        recover::form(host, &arguments, place)?
    };
    let translator = Translator {
        host,
        translation: &mut translation,
        arguments: &arguments,
        form: &form,
        unknowns: Vec::new(),
    };
    let mut replacements = translator.images(&applications)?;
    if let Some(name) = &translation.ambiguous_name {
        let message = format!(
            "{name} stands here both with the imaginary unit and with a variable I, which would look alike"
        );
        return Err(Diagnostic::at(place, message).hint(RENAME_I_HINT));
    }

    for RootOfVariable { root, variable } in &translation.roots_of_variables {
        let root = host.variable(root);
        let variable = host.variable(variable);
        let square = host.build(place, |graph| graph.power(root, &2.into(), place))?;
        replacements.push((variable, square));
    }
    if !translation.roots_of_variables.iter().any(|root| root.variable == "I") {
        replacements.push((host.variable("I"), host.variable(RENAMED_I)));
    }
    host.build(place, |graph| {
        substitute_in(graph, &mut translation.outputs, &mut translation.roots, &replacements)
    })?;
    if translation.variables.iter().any(|name| name == "I") {
        host.mark_variable_i();
    }
    Ok(translation)
}

/// Starts a translation: gives π one spelling, makes `I` a root where the field has it, and lists
/// the variables.
fn with_constants_named(
    host: &mut dyn Host,
    outputs: &[NodeId],
    place: Place,
) -> Fallible<Translation> {
    let mut translation = Translation::default();
    let mut replacements = Vec::new();
    if let Some(spelling) = spelling_of_pi(host.graph(), outputs) {
        let pi = host.variable(spelling);
        for name in PI {
            replacements.push((host.variable(name), pi));
        }
        translation.has_pi = true;
    }
    if host.ground().generator_name() == Some("I") {
        let variable = host.variable("I");
        let unit = host.build(place, |graph| circle::imaginary_unit(graph, place))?;
        replacements.push((variable, unit));
    }
    translation.outputs = host.build(place, |graph| graph.substitute(outputs, &replacements))?;
    for node in host.graph().reachable(&translation.outputs) {
        if let Some(name) = host.graph().as_variable(node) {
            translation.variables.push(name.into());
        }
    }
    translation.variables.order_by(|a, b| natural_order(a, b));
    Ok(translation)
}

/// How the result will spell π. `None` if π stands inside no function.
fn spelling_of_pi(graph: &Graph, outputs: &[NodeId]) -> Option<&'static str> {
    let mut functions = graph.reachable(outputs);
    functions.retain(|&node| matches!(graph.node(node), Node::Apply(..)));
    for node in graph.reachable(&functions) {
        match graph.as_variable(node) {
            Some("Pi") => return Some("Pi"),
            Some(name) if PI.contains(&name) => return Some("pi"),
            _ => {}
        }
    }
    None
}

/// The functions, inner ones first, and their distinct arguments.
fn find_applications(
    graph: &Graph,
    outputs: &[NodeId],
    place: Place,
) -> Fallible<(Vec<Application>, Vec<NodeId>)> {
    let mut applications = Vec::new();
    let mut distinct_arguments = IndexSet::new();
    // The levels of functions in each node that holds any.
    let mut depths = FxHashMap::default();
    for node in graph.reachable(outputs) {
        let operands = graph.node(node).operands();
        let inner_depths = operands.iter().filter_map(|operand| depths.get(operand));
        let mut depth = inner_depths.copied().max().unwrap_or(0);
        if let Node::Apply(function, _) = graph.node(node) {
            let origin = graph.origin(node);
            let place = if origin == Place::default() { place } else { origin };
            depth += 1;
            if depth > MOST_NESTING {
                let message = format!(
                    "functions are nested too deep here: the limit is {MOST_NESTING} levels"
                );
                return Err(Diagnostic::at(place, message));
            }
            let mut arguments = Vec::new();
            for &operand in operands {
                arguments.push(distinct_arguments.insert_full(operand).0);
            }
            applications.push(Application { node, function: function.clone(), arguments, place });
        }
        if depth > 0 {
            depths.insert(node, depth);
        }
    }
    Ok((applications, Vec::from_iter(distinct_arguments)))
}

struct Translator<'a> {
    host: &'a mut dyn Host,
    translation: &'a mut Translation,
    /// The distinct arguments of all functions.
    arguments: &'a [NodeId],
    /// The same, in lowest terms.
    form: &'a Form,
    /// The different values of unknown functions so far, each with its variable.
    unknowns: Vec<(&'a Application, NodeId)>,
}

impl<'a> Translator<'a> {
    /// Each function's node, paired with what replaces it.
    fn images(mut self, applications: &'a [Application]) -> Fallible<Vec<(NodeId, NodeId)>> {
        let mut images = Vec::new();
        let mut periodic = Vec::new();
        for application in applications {
            // With dependent roots, arguments that look different may be equal for some signs.
            if self.form.has_dependent_roots
                && application.function != Function::Root
                && application.arguments.iter().any(|&argument| self.holds_atom(argument))
            {
                return Err(depends_on_sign(application.place));
            }
            match application.function {
                Function::Root => images.push((application.node, self.root(application)?)),
                Function::Unknown { .. } => {
                    images.push((application.node, self.unknown(application)?));
                }
                _ => periodic.push(application),
            }
        }
        if !periodic.is_empty() {
            images.extend(translate_periodic(self.host, self.form, &periodic, self.translation)?);
        }
        Ok(images)
    }

    fn holds_atom(&self, argument: usize) -> bool {
        self.form.entries[argument].both().iter().any(|side| self.form.has_atom_in(side))
    }

    /// A positive constant comes out of the root, as it does on every branch that anyone uses.
    fn root(&mut self, application: &Application) -> Fallible<NodeId> {
        let place = application.place;
        let argument = application.arguments[0];
        let mut primitive = self.form.entries[argument].clone();
        if primitive.numerator.is_empty() {
            return Ok(self.host.graph_mut().integer(0));
        }
        let constant = content(&primitive.numerator) / content(&primitive.denominator);
        scale(&mut primitive, &constant.recip());
        let primitive = self.form.argument(&primitive);
        let text = spelt(&primitive);
        if let Ok(sign @ (1 | -1)) = text.parse::<i8>() {
            let radicand = constant * BigInt::from(sign);
            return self.host.build(place, |graph| graph.square_root(radicand, place));
        }

        let is_root_of_variable = is_variable(&primitive, &text);
        let atom = Atom { function: Function::Root, arguments: vec![primitive] };
        let (symbol, is_new) = self.translation.add_atom(self.host.graph_mut(), atom);
        let radicand = self.host.build(place, |graph| {
            let reciprocal = graph.constant(constant.recip())?;
            graph.product(vec![reciprocal, self.arguments[argument]])
        })?;
        if is_new && is_root_of_variable {
            let root = RootOfVariable { root: format!("sqrt({text})"), variable: text };
            self.translation.roots_of_variables.push(root);
        } else if is_new {
            self.translation.roots.push(Root { symbol, radicand });
        }
        self.host.build(place, |graph| {
            let root_of_constant = graph.square_root(constant, place)?;
            graph.product(vec![root_of_constant, symbol])
        })
    }

    /// One variable serves all values of an unknown function at equal arguments.
    fn unknown(&mut self, application: &'a Application) -> Fallible<NodeId> {
        // Arguments with unique forms are equal if their names are. Others take a zero test.
        for position in 0..self.unknowns.len() {
            let (other, symbol) = self.unknowns[position];
            if other.function == application.function
                && !(self.has_unique_forms(application) && self.has_unique_forms(other))
                && self.have_equal_arguments(application, other)?
            {
                return Ok(symbol);
            }
        }
        let mut arguments = Vec::new();
        for &argument in &application.arguments {
            arguments.push(self.form.argument(&self.form.entries[argument]));
        }
        let atom = Atom { function: application.function.clone(), arguments };
        let (symbol, is_new) = self.translation.add_atom(self.host.graph_mut(), atom);
        if is_new {
            self.unknowns.push((application, symbol));
        }
        Ok(symbol)
    }

    /// Equal quotients may have different forms once atoms or roots stand in the denominator.
    fn has_unique_forms(&self, application: &Application) -> bool {
        application.arguments.iter().all(|&argument| {
            let below = &self.form.entries[argument].denominator;
            below.coefficients().all(|surd| surd.is_rational()) && !self.form.has_atom_in(below)
        })
    }

    fn have_equal_arguments(&mut self, left: &Application, right: &Application) -> Fallible<bool> {
        let mut differences = Vec::new();
        for (&a, &b) in left.arguments.iter().zip(&right.arguments) {
            let difference =
                |graph: &mut Graph| graph.difference(self.arguments[a], self.arguments[b]);
            differences.push(self.host.build(left.place, difference)?);
        }
        Ok(self.host.non_zero(&differences, left.place)?.is_empty())
    }
}
