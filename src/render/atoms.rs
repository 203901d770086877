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
                atom.arguments.iter().for_each(|argument| visit(argument, found));
                found.insert(name, atom);
            }
        }
    }
    let mut found = Found::new();
    visit(answer, &mut found);
    found.into_iter().collect()
}

fn true_variables<E>(answer: &Answer<E>) -> impl Iterator<Item = &str> {
    let names = answer.variables.iter().map(String::as_str);
    names.filter(|&name| !answer.atoms.by_name.contains_key(name))
}

fn is_pi(name: &str) -> bool {
    matches!(name, "pi" | "Pi")
}

/// The variable that an argument is, if it is no more than that.
fn as_variable(argument: &Answer) -> Option<&str> {
    let (entry, variables) = (&argument.entries[0], &argument.variables);
    let is_monomial = entry.numerator.coefficients() == [Coefficient::Small(1)];
    (is_monomial && entry.denominator.is_none()).then_some(())?;
    let mut powers = variables.iter().zip(entry.numerator.exponents(0)).filter(|own| own.1 != 0);
    match (powers.next()?, powers.next()) {
        ((name, 1), None) if !is_pi(name) && !argument.atoms.by_name.contains_key(name) => {
            Some(name)
        }
        _ => None,
    }
}

/// The spelling of every name in a result: variables, atoms, masters and labels.
pub struct Glossary {
    dialect: &'static Dialect,
    spellings: FxHashMap<String, (String, Raising)>,
    /// Each name that gained a `$` or square brackets, and how it is written.
    pub renamed: Vec<(String, String)>,
}

impl Glossary {
    pub fn new(
        dialect: &'static Dialect,
        answer: &Answer<impl Parts>,
        labels: &[String],
        monitor: &Monitor,
    ) -> Self {
        let atoms = inner_first(answer);
        let arguments = atoms.iter().flat_map(|own| &own.1.arguments);
        let mut names: IndexSet<&str> = arguments.flat_map(true_variables).collect();
        let (atom_labels, labels): (Vec<_>, Vec<_>) =
            labels.iter().map(String::as_str).partition(|label| labels::is_atom(label));
        let in_labels: Vec<_> = atom_labels.iter().copied().flat_map(labels::names_in).collect();
        names.extend(in_labels.iter().map(String::as_str));
        let pi = dialect.pi.filter(|_| names.iter().any(|name| is_pi(name)));
        names.extend(true_variables(answer).chain(masters(answer)));
        names.extend(labels.into_iter().chain(answer.ground.generator_name()));
        names.extend(atoms.iter().filter_map(|own| match &own.1.function {
            Function::Unknown { name, .. } => Some(&**name),
            _ => None,
        }));
        let names: Vec<_> = names.into_iter().map(String::from).collect();
        let spelt = (dialect.names)(&names);
        let has_i =
            !matches!(answer.ground, Ground::Finite(_)) && answer.ground.generator_name().is_some();
        let mut glossary = Self { dialect, spellings: FxHashMap::default(), renamed: Vec::new() };
        for (name, spelt) in names.into_iter().zip(spelt) {
            let spelt = match pi {
                Some(pi) if is_pi(&name) => pi.into(),
                _ if has_i && name == "I" => dialect.notation.imaginary_unit.into(),
                _ => spelt,
            };
            if spelt.contains('$') || spelt.starts_with('[') {
                glossary.renamed.push((name.clone(), spelt.clone()));
            }
            glossary.spellings.insert(name, (spelt, Raising::After));
        }
        // Only FORM writes the unknowns of a solution, which may be atoms.
        for label in atom_labels {
            let spelt = labels::in_form(label, &mut |name| glossary.name(name).into());
            glossary.spellings.insert(label.into(), (spelt, Raising::After));
        }
        for (plain, atom) in atoms {
            let spelt = glossary.atom(plain, atom, monitor);
            glossary.spellings.insert(plain.into(), spelt);
        }
        glossary
    }

    fn atom(&self, plain: &str, atom: &Atom, monitor: &Monitor) -> (String, Raising) {
        let written = |argument: &Answer| {
            let (speller, dialect) = (self.speller(argument), self.dialect);
            Pen { dialect, glossary: self, speller, collect: None, monitor }
                .text(&argument.entries[0])
        };
        let variables: IndexSet<_> = atom.arguments.iter().filter_map(as_variable).collect();
        (self.dialect.atom)(&Call {
            function: &atom.function,
            name: match &atom.function {
                Function::Unknown { name, .. } => self.name(name),
                _ => "",
            },
            arguments: &atom.arguments.iter().map(written).collect::<Vec<_>>(),
            is_at_variables: variables.len() == atom.arguments.len(),
            plain,
        })
    }

    pub fn name<'a>(&'a self, name: &'a str) -> &'a str {
        self.spellings.get(name).map_or(name, |own| &own.0)
    }

    /// For the result, or for an argument of one of its atoms.
    pub fn speller<E>(&self, answer: &Answer<E>) -> Speller {
        let spellings = answer.variables.iter().map(|name| self.spellings[name].clone());
        let ((variables, raisings), ground) = (spellings.unzip(), &answer.ground);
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
            Function::Unknown { orders, .. } if orders.iter().any(|&own| own > 0) => Some(orders),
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
        let steps = variables.iter().zip(orders).filter(|step| *step.1 > 0);
        let steps: String = steps.map(|(name, order)| format!(", ({name}, {order})")).collect();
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
