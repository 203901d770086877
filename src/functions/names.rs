//! The names of atoms, which read back as input.

use crate::answer::{Answer, Atom};
use crate::blackbox::node::Function;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::notation::Speller;

/// The spellings of π.
pub const PI: [&str; 3] = ["pi", "Pi", "π"];

/// A result of one entry.
pub fn spelt(argument: &Answer) -> String {
    let speller = Speller::plain(&argument.variables, &argument.ground)
        .with_roots(&argument.atoms.radicands, &argument.ground);
    let sum = |side: &Polynomial| {
        if side.is_constant() {
            return speller
                .coefficient(side.coefficients().first().unwrap_or(&Coefficient::Small(0)));
        }
        let mut text = String::new();
        (0..side.len()).for_each(|term| {
            speller.push_term(
                &mut text,
                &side.coefficients()[term],
                side.exponents(term),
                term == 0,
            )
        });
        text
    };
    let entry = &argument.entries[0];
    let above = sum(&entry.numerator);
    let Some(below) = &entry.denominator else { return above };
    let is_single = below.len() == 1
        && (below.is_constant()
            || below.coefficients() == [Coefficient::Small(1)]
                && below.exponents(0).filter(|&own| own != 0).count() == 1);
    let has_parts =
        entry.numerator.len() > 1 || entry.numerator.is_constant() && above.contains(' ');
    let above = if has_parts { format!("({above})") } else { above };
    if is_single { format!("{above}/{}", sum(below)) } else { format!("{above}/({})", sum(below)) }
}

impl Atom {
    pub fn name(&self) -> String {
        let arguments: Vec<_> = self.arguments.iter().map(spelt).collect();
        let (name, orders) = match &self.function {
            Function::Sine => ("sin", &[][..]),
            Function::Cosine => ("cos", &[][..]),
            Function::Exponential => ("exp", &[][..]),
            Function::Root => ("sqrt", &[][..]),
            Function::Unknown { name, orders } => (&**name, &orders[..]),
        };
        let derivative = |variables: &[String]| {
            let steps = variables.iter().zip(orders).filter(|step| *step.1 > 0);
            let steps: String = steps
                .map(
                    |(own, order)| {
                        if *order == 1 { format!(", {own}") } else { format!(", {own}, {order}") }
                    },
                )
                .collect();
            format!("diff({name}({}){steps})", variables.join(", "))
        };
        let is_variable = |(index, text): (usize, &String)| {
            let own = &self.arguments[index];
            own.variables == [text.clone()]
                && own.atoms.by_name.is_empty()
                && !PI.contains(&&text[..])
                && !arguments[..index].contains(text)
        };
        if orders.iter().all(|&order| order == 0) {
            return format!("{name}({})", arguments.join(", "));
        }
        if arguments.iter().enumerate().all(is_variable) {
            return derivative(&arguments);
        }
        let slots: Vec<_> = (1..=arguments.len()).map(|slot| format!("_{slot}")).collect();
        let rules: String =
            slots.iter().zip(&arguments).map(|(slot, own)| format!(", {slot} = {own}")).collect();
        format!("subs({}{rules})", derivative(&slots))
    }

    /// Whether a variable or an atom with one of these names stands in an argument, however deep.
    pub fn holds(&self, is_wanted: &dyn Fn(&str) -> bool) -> bool {
        self.arguments.iter().any(|own| {
            own.variables.iter().any(|name| is_wanted(name))
                || own.atoms.by_name.values().any(|inner| inner.holds(is_wanted))
        })
    }
}
