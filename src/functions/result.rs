//! `interp` and `rinterp` of a box with functions, from its form to the result that is shown.

use super::form::Form;
use super::fraction::negated;
use super::host::Host;
use super::recover::Request;
use super::related::commands::without_hidden_factors;
use super::surd::Surd;
use super::translation::RENAME_I_HINT;
use crate::answer::{Answer, Shape};
use crate::blackbox::node::{NodeId, Place};
use crate::engine::run::error::EngineError;
use crate::engine::run::outcome::Outcome;
use crate::engine::run::request::Options;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::Verb;

/// The result of `verb`, which is `interp` or `rinterp`, in variables and atoms. It has no labels.
pub fn answer(
    host: &mut dyn Host,
    outputs: &[NodeId],
    shape: Shape,
    verb: Verb,
    options: &Options,
    place: Place,
) -> Fallible<Outcome<Answer>> {
    let request = Request { verb, options, place };
    let (mut form, costs) = request.find_form(host, outputs)?.value_and_costs();
    if verb == Verb::Interp {
        divide_by_monomials(&mut form).map_err(|error| Diagnostic::of_engine(place, error))?;
    }
    let answer = form.answer(shape, host.ground());
    let answer = without_hidden_factors(host, answer, form.has_dependent_roots, place)?;
    if answer.ground.generator_name().is_some() && answer.variables.iter().any(|name| name == "I") {
        let message = "this holds both the imaginary unit and a variable I, which would look alike";
        return Err(Diagnostic::at(place, message).hint(RENAME_I_HINT));
    }
    Ok(costs.map(|()| answer))
}

/// Makes each entry a Laurent polynomial. Fails if a denominator is no monomial.
fn divide_by_monomials(form: &mut Form) -> Result<(), EngineError> {
    for entry in &mut form.entries {
        let below = &entry.denominator;
        let shift = match below.leading() {
            Some((exponents, lead)) if below.len() == 1 && *lead == Surd::from(1) => {
                negated(exponents)
            }
            _ => {
                let variable = match (0..form.symbols.len()).rfind(|&symbol| below.holds(symbol)) {
                    Some(symbol) => form.symbols[symbol].clone(),
                    None => "its constant roots".into(),
                };
                return Err(EngineError::NotPolynomial { variable });
            }
        };
        *entry = entry.as_ref().map(|side| side.shifted(&shift));
    }
    form.is_laurent = true;
    Ok(())
}
