//! A result's names and atoms, such as `sin(q)` and `diff(g(t), t)`, in a dialect's spelling.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::dialect::Dialect;
use super::labels;
use super::line::Pen;
use super::parts::{Parts, masters};
use crate::answer::{Answer, Atom};
use crate::base::monitor::Monitor;
use crate::blackbox::node::Function;
use crate::field::ground::Ground;
use crate::poly::coefficient::Coefficient;
use crate::poly::notation::{Raising, Speller};
use crate::syntax::mathematica::function_name;

/// An atom whose parts are spelt already.
pub struct Call<'a> {
    pub function: &'a Function,
    /// An unknown function's name, spelt as a variable's would be.
    pub name: &'a str,
    pub arguments: &'a [String],
    /// Whether the arguments are distinct variables, by which one can differentiate.
    pub is_at_variables: bool,
    /// The whole atom in the `plain` format.
    pub plain: &'a str,
}

/// The atoms of a result, each after those in its arguments.
pub fn inner_first<E>(answer: &Answer<E>) -> Vec<(&str, &Atom)> {
    type Found<'a> = indexmap::IndexMap<&'a str, &'a Atom>;
    fn visit<'a, E>(answer: &'a Answer<E>, found: &mut Found<'a>) {
        for name in &answer.variables {
            if let Some(atom) = answer.atoms.by_name.get(name)
                && !found.contains_key(name.as_str())
            {
                for argument in &atom.arguments {
                    visit(argument, found);
                }
                found.insert(name, atom);
            }
        }
    }
    let mut found = Found::new();
    visit(answer, &mut found);
    found.into_iter().collect()
}

/// Adds the variables of a result that are no atoms.
fn add_true_variables<'a, E>(names: &mut IndexSet<&'a str>, answer: &'a Answer<E>) {
    for name in &answer.variables {
        if !answer.atoms.by_name.contains_key(name) {
            names.insert(name);
        }
    }
}

fn is_pi(name: &str) -> bool {
    matches!(name, "pi" | "Pi")
}

/// The variable that an argument is, if it is no more than that.
fn as_variable(argument: &Answer) -> Option<&str> {
    let entry = &argument.entries[0];
    if entry.numerator.coefficients() != [Coefficient::Small(1)] || entry.denominator.is_some() {
        return None;
    }
    let powers = argument.variables.iter().zip(entry.numerator.exponents(0));
    let mut powers = powers.filter(|&(_, exponent)| exponent != 0);
    match (powers.next()?, powers.next()) {
        ((name, 1), None) if !is_pi(name) && !argument.atoms.by_name.contains_key(name) => {
            Some(name)
        }
        _ => None,
    }
}

/// The spelling of every name in a result: variables, atoms, masters and labels.
pub struct Spellings {
    dialect: &'static Dialect,
    by_name: FxHashMap<String, (String, Raising)>,
    /// Each name that gained a `$` or square brackets, and how it is written.
    pub renamed: Vec<(String, String)>,
}

impl Spellings {
    pub fn new(
        dialect: &'static Dialect,
        answer: &Answer<impl Parts>,
        labels: &[String],
        monitor: &Monitor,
    ) -> Self {
        let atoms = inner_first(answer);
        let mut names: IndexSet<&str> = IndexSet::new();
        for (_, atom) in &atoms {
            for argument in &atom.arguments {
                add_true_variables(&mut names, argument);
            }
        }
        let mut names_in_labels = Vec::new();
        for label in labels {
            if labels::is_atom(label) {
                names_in_labels.append(&mut labels::names_in(label));
            }
        }
        for name in &names_in_labels {
            names.insert(name);
        }
        // The names so far stand within atoms. Only there is π the constant, and no variable.
        let pi = if names.iter().any(|name| is_pi(name)) { dialect.pi } else { None };
        add_true_variables(&mut names, answer);
        names.append(&mut masters(answer));
        for label in labels {
            if !labels::is_atom(label) {
                names.insert(label);
            }
        }
        if let Some(generator) = answer.ground.generator_name() {
            names.insert(generator);
        }
        for (_, atom) in &atoms {
            if let Function::Unknown { name, .. } = &atom.function {
                names.insert(name);
            }
        }

        let mut spellings = Self::of_names(dialect, names, pi, &answer.ground);
        // Only FORM writes the unknowns of a solution, which may be atoms.
        for label in labels {
            if labels::is_atom(label) {
                let spelt = labels::in_form(label, &mut |name| spellings.name(name).into());
                spellings.by_name.insert(label.clone(), (spelt, Raising::After));
            }
        }
        for (plain, atom) in atoms {
            let spelt = spellings.atom(plain, atom, monitor);
            spellings.by_name.insert(plain.into(), spelt);
        }
        spellings
    }

    /// Spells names that are no atoms. `pi` is the spelling of π, if that is the constant.
    fn of_names(
        dialect: &'static Dialect,
        names: IndexSet<&str>,
        pi: Option<&str>,
        ground: &Ground,
    ) -> Self {
        let names: Vec<_> = names.into_iter().map(String::from).collect();
        let spelt = (dialect.names)(&names);
        let has_i = !matches!(ground, Ground::Finite(_)) && ground.generator_name().is_some();
        let mut spellings = Self { dialect, by_name: FxHashMap::default(), renamed: Vec::new() };
        for (name, spelt) in names.into_iter().zip(spelt) {
            let spelt = match pi {
                Some(pi) if is_pi(&name) => pi.into(),
                _ if has_i && name == "I" => dialect.notation.imaginary_unit.into(),
                _ => spelt,
            };
            if spelt.contains('$') || spelt.starts_with('[') {
                spellings.renamed.push((name.clone(), spelt.clone()));
            }
            spellings.by_name.insert(name, (spelt, Raising::After));
        }
        spellings
    }

    fn atom(&self, plain: &str, atom: &Atom, monitor: &Monitor) -> (String, Raising) {
        let mut arguments = Vec::new();
        let mut variables = IndexSet::new();
        for argument in &atom.arguments {
            let speller = self.speller(argument);
            let pen =
                Pen { dialect: self.dialect, spellings: self, speller, collect: None, monitor };
            arguments.push(pen.text(&argument.entries[0]));
            if let Some(variable) = as_variable(argument) {
                variables.insert(variable);
            }
        }
        (self.dialect.atom)(&Call {
            function: &atom.function,
            name: match &atom.function {
                Function::Unknown { name, .. } => self.name(name),
                _ => "",
            },
            arguments: &arguments,
            is_at_variables: variables.len() == atom.arguments.len(),
            plain,
        })
    }

    pub fn name<'a>(&'a self, name: &'a str) -> &'a str {
        self.by_name.get(name).map_or(name, |(spelt, _)| spelt)
    }

    /// For the result, or for an argument of one of its atoms.
    pub fn speller<E>(&self, answer: &Answer<E>) -> Speller {
        let spellings = answer.variables.iter().map(|name| self.by_name[name].clone());
        let (variables, raisings) = spellings.unzip();
        let ground = &answer.ground;
        let mut speller = Speller::new(self.dialect.notation, variables, ground);
        if let Ground::Finite(_) = ground {
            speller.generator = self.name(&speller.generator).into();
        }
        Speller { raisings, ..speller }.with_roots(&answer.atoms.radicands, ground)
    }
}

impl Call<'_> {
    /// The name among these for a sine, cosine, exponential and root; or the unknown function's.
    pub fn head<'a>(&'a self, known: [&'a str; 4]) -> &'a str {
        match self.function {
            Function::Sine => known[0],
            Function::Cosine => known[1],
            Function::Exponential => known[2],
            Function::Root => known[3],
            Function::Unknown { .. } => self.name,
        }
    }

    /// How often it is differentiated by each argument, if at all.
    pub fn orders(&self) -> Option<&[u32]> {
        match self.function {
            Function::Unknown { orders, .. } if orders.iter().any(|&order| order > 0) => {
                Some(orders)
            }
            _ => None,
        }
    }

    pub fn listed_orders(&self, between: &str) -> Option<String> {
        Some(self.orders()?.iter().map(u32::to_string).collect::<Vec<_>>().join(between))
    }
}

pub const PLAIN_HEADS: [&str; 4] = ["sin", "cos", "exp", "sqrt"];

pub fn pretty(call: &Call) -> String {
    match call.orders() {
        Some(_) => call.plain.into(),
        None => format!("{}({})", call.head(PLAIN_HEADS), call.arguments.join(", ")),
    }
}

pub fn mathematica(call: &Call) -> String {
    let head = match call.function {
        Function::Unknown { name, .. } => &function_name(name)[..],
        _ => call.head(["Sin", "Cos", "Exp", "Sqrt"]),
    };
    let arguments = call.arguments.join(", ");
    match call.listed_orders(", ") {
        Some(orders) => format!("Derivative[{orders}][{head}][{arguments}]"),
        None => format!("{head}[{arguments}]"),
    }
}

pub fn python(call: &Call) -> String {
    let arguments = call.arguments.join(", ");
    let head = match call.function {
        Function::Unknown { name, .. } => format!("Function('{name}')"),
        _ => call.head(PLAIN_HEADS).into(),
    };
    let Some(orders) = call.orders() else { return format!("{head}({arguments})") };
    let derivative = |variables: &[String]| {
        let mut steps = String::new();
        for (name, &order) in variables.iter().zip(orders) {
            if order > 0 {
                steps += &format!(", ({name}, {order})");
            }
        }
        format!("Derivative({head}({}){steps})", variables.join(", "))
    };
    if call.is_at_variables {
        return derivative(call.arguments);
    }
    // No variable of ours has such a name.
    let slots: Vec<_> = (1..=orders.len()).map(|slot| format!("Symbol('#{slot}')")).collect();
    format!("Subs({}, [{}], [{arguments}])", derivative(&slots), slots.join(", "))
}

/// FORM reserves no name for the exponential, or for a derivative.
pub const FORM_HEADS: [&str; 4] = ["sin_", "cos_", "exp", "sqrt_"];

pub fn form(call: &Call) -> String {
    form_call(call.head(FORM_HEADS), call.arguments, call.listed_orders(","))
}

pub fn form_call(head: &str, arguments: &[String], orders: Option<String>) -> String {
    let value = format!("{head}({})", arguments.join(","));
    match orders {
        Some(orders) => format!("Derivative({value},{orders})"),
        None => value,
    }
}
