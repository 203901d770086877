//! The names of atoms, which read back as input.

use crate::answer::{Answer, Atom};
use crate::blackbox::node::Function;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::notation::Speller;

/// The spellings of π.
pub const PI: [&str; 3] = ["pi", "Pi", "π"];
/// Opens an atom's name while it is a variable: it sorts after letters, and a message hides it.
pub const AFTER_VARIABLES: char = '\u{200b}';

/// The text of a result of one entry, with no more brackets than it needs.
pub fn spelt(argument: &Answer) -> String {
    let speller = Speller::plain(&argument.variables, &argument.ground)
        .with_roots(&argument.atoms.radicands, &argument.ground);
    let entry = &argument.entries[0];
    let mut above = spelt_sum(&speller, &entry.numerator);
    let Some(denominator) = &entry.denominator else { return above };
    // A constant such as 1 + sqrt(2) is one term, but is written as a sum.
    if entry.numerator.len() > 1 || entry.numerator.is_constant() && above.contains(' ') {
        above = format!("({above})");
    }
    let below = spelt_sum(&speller, denominator);
    if is_number_or_power(denominator) {
        format!("{above}/{below}")
    } else {
        format!("{above}/({below})")
    }
}

fn spelt_sum(speller: &Speller, polynomial: &Polynomial) -> String {
    let coefficients = polynomial.coefficients();
    if polynomial.is_constant() {
        return speller.coefficient(coefficients.first().unwrap_or(&Coefficient::Small(0)));
    }
    let mut text = String::new();
    for (term, coefficient) in coefficients.iter().enumerate() {
        speller.push_term(&mut text, coefficient, polynomial.exponents(term), term == 0);
    }
    text
}

fn is_number_or_power(polynomial: &Polynomial) -> bool {
    if polynomial.len() != 1 {
        return false;
    }
    let variable_count = polynomial.exponents(0).filter(|&exponent| exponent != 0).count();
    variable_count == 0
        || variable_count == 1 && polynomial.coefficients() == [Coefficient::Small(1)]
}

/// Such as `diff(g(x, y), x, y, 2)`.
fn spelt_derivative(function: &str, variables: &[String], orders: &[u32]) -> String {
    let mut text = format!("diff({function}({})", variables.join(", "));
    for (variable, order) in variables.iter().zip(orders) {
        match order {
            0 => {}
            1 => text += &format!(", {variable}"),
            _ => text += &format!(", {variable}, {order}"),
        }
    }
    text + ")"
}

impl Atom {
    pub fn name(&self) -> String {
        let arguments: Vec<_> = self.arguments.iter().map(spelt).collect();
        let (function, orders) = match &self.function {
            Function::Sine => ("sin", &[][..]),
            Function::Cosine => ("cos", &[][..]),
            Function::Exponential => ("exp", &[][..]),
            Function::Root => ("sqrt", &[][..]),
            Function::Unknown { name, orders } => (&**name, &orders[..]),
        };
        if orders.iter().all(|&order| order == 0) {
            return format!("{function}({})", arguments.join(", "));
        }
        if self.has_distinct_variables_as_arguments(&arguments) {
            return spelt_derivative(function, &arguments, orders);
        }
        // `diff` takes only variables, so the arguments are put in afterwards.
        let slots: Vec<_> = (1..=arguments.len()).map(|slot| format!("_{slot}")).collect();
        let mut text = format!("subs({}", spelt_derivative(function, &slots, orders));
        for (slot, argument) in slots.iter().zip(&arguments) {
            text += &format!(", {slot} = {argument}");
        }
        text + ")"
    }

    fn has_distinct_variables_as_arguments(&self, texts: &[String]) -> bool {
        self.arguments.iter().zip(texts).enumerate().all(|(position, (argument, text))| {
            is_variable(argument, text)
                && !PI.contains(&text.as_str())
                && !texts[..position].contains(text)
        })
    }

    /// Whether a variable or an atom with one of these names stands in an argument, however deep.
    pub fn holds(&self, is_wanted: &dyn Fn(&str) -> bool) -> bool {
        self.arguments.iter().any(|argument| {
            argument.variables.iter().any(|name| is_wanted(name))
                || argument.atoms.by_name.values().any(|inner| inner.holds(is_wanted))
        })
    }
}

/// Whether the argument, which is spelt `text`, is a variable and nothing more.
pub(super) fn is_variable(argument: &Answer, text: &str) -> bool {
    argument.variables == [text] && argument.atoms.by_name.is_empty()
}
