//! From a command to what the engines are asked: a program and its options, unless lowering the
//! subject has given the answer already.

use std::sync::Arc;

use super::lower::queries::Subject;
use super::lower::{Lowering, foresight};
use super::names::Marks;
use super::options::read_options;
use super::value::{Array, Value};
use crate::answer::{Answer, Compact, Entry, Shape};
use crate::blackbox::node::Place;
use crate::blackbox::program::Program;
use crate::engine::run::outcome::Verdict;
use crate::engine::run::request::Options;
use crate::field::ground::Ground;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Command, Name, Verb};

/// Each entry of a result takes some hundreds of bytes, even if it is zero.
const MOST_RESULT_ENTRIES: usize = 1 << 22;

pub enum Request {
    /// A result that is known already, and is only shown again.
    Known(Arc<Answer>),
    Factored(Arc<Answer<Compact>>),
    /// A verdict that is known already, with the names of its witness's coordinates.
    Decided {
        ground: Ground,
        variables: Vec<String>,
        shape: Shape,
        verdict: Verdict,
    },
    /// A declaration that is written as a call frees these names.
    Free(Arc<[Name]>),

    Compute {
        program: Box<Program>,
        options: Options,
        shape: Shape,
        labels: Option<Arc<[String]>>,
    },
}

impl Lowering<'_> {
    /// Lowers the command's subject, and says what is left to do.
    pub fn request(&mut self, command: &Command) -> Fallible<Request> {
        let options = read_options(self, command)?;
        if let Some(names) = names_freed_by_word(self, command) {
            return Ok(Request::Free(names));
        }
        let subject = lower_subject(self, command, &options)?;
        let request = match &subject {
            Value::Factored(answer) if is_answered(self, command, &answer.ground) => {
                Request::Factored(answer.clone())
            }
            Value::Kept(answer) if is_answered(self, command, &answer.ground) => {
                Request::Known(answer.clone())
            }
            Value::Freed(names) if command.is_bare => Request::Free(names.clone()),
            _ => request_for_box(self, command, &subject, options)?,
        };
        // Only a result that is known by now can hold a function.
        match &request {
            Request::Known(answer) => self.note_names_with_two_meanings(answer),
            Request::Factored(answer) => self.note_names_with_two_meanings(answer),
            _ => {}
        }
        Ok(request)
    }
}

fn is_test(verb: Verb) -> bool {
    matches!(verb, Verb::Zerotest | Verb::Assert)
}

fn is_interpolation(verb: Verb) -> bool {
    matches!(verb, Verb::Interp | Verb::Rinterp)
}

/// The names that a lone word of another system frees, if the command is such a word.
fn names_freed_by_word(lowering: &Lowering, command: &Command) -> Option<Arc<[Name]>> {
    if !command.is_bare {
        return None;
    }
    let word: &str = lowering.as_undefined_name(&command.subject)?;
    match word {
        "restart" | "clear" | "clearvars" => Some(lowering.defined_names()),
        "clc" | "tic" | "toc" => Some([].into()),
        _ => None,
    }
}

/// The subject's value over the command's field.
fn lower_subject(lowering: &mut Lowering, command: &Command, options: &Options) -> Fallible<Value> {
    let expr = &command.subject;
    if is_interpolation(command.verb)
        && foresight::least_entries(lowering, expr) > MOST_RESULT_ENTRIES as u64
    {
        foresight::check_loops(lowering, expr)?;
        let message = "this is too large: the limit on a result is 2^22 entries";
        return Err(Diagnostic::at(expr.place, message));
    }

    // A built-in such as `gcd` or `reduce` then runs as the command, and gives its result.
    let is_reduction =
        command.verb == Verb::Rinterp && expr.is_reduction() && !lowering.is_defined("reduce");
    if command.is_bare || command.verb == Verb::Factor || is_reduction {
        lowering.subject = Some(Subject { place: expr.place, options: options.clone() });
    }
    let value = match &command.field {
        Some(field) => {
            lowering.enter_field(field)?;
            lowering.value(expr)?
        }
        None => lowering.in_its_own_field(|lowering| lowering.value(expr))?,
    };
    if !is_test(command.verb)
        && let Some(solution) = rules_as_solution(lowering, &value, expr.place)?
    {
        return Ok(solution.into());
    }
    Ok(value)
}

/// Mathematica's rules `{T[2] -> ..., u -> ...}` as the list of their right sides, labelled by
/// their left ones. `None` for any other value.
fn rules_as_solution(
    lowering: &mut Lowering,
    value: &Value,
    place: Place,
) -> Fallible<Option<Array>> {
    let Value::Items(rules) = value else { return Ok(None) };
    if !lowering.traits.marks.has(Marks::BRACES) {
        return Ok(None);
    }
    let mut labels = Vec::new();
    let mut entries = Vec::new();
    for rule in rules.iter() {
        let [unknown, image] = match rule {
            Value::Equation(sides) => (**sides).clone(),
            // `u -> x` has been read as a function of u.
            Value::Function(closure) if closure.function.parameters.len() == 1 => {
                let name = &closure.function.parameters[0];
                let unknown = Value::Scalar(lowering.graph.variable(name));
                [unknown.clone(), lowering.apply(rule, vec![unknown], place)?]
            }
            _ => return Ok(None),
        };
        let Value::Scalar(unknown) = unknown else { return Ok(None) };
        let Some(label) = lowering.label(unknown, place)? else { return Ok(None) };
        labels.push(label);
        entries.push(lowering.as_node(&image, place)?);
    }
    Ok(Some(Array { labels: Some(labels.into()), ..Array::list(entries) }))
}

/// Whether a subject that is a result over `ground` is the command's answer as it stands.
fn is_answered(lowering: &Lowering, command: &Command, ground: &Ground) -> bool {
    let has_run = lowering.outcome.is_some() || command.verb == Verb::Factor;
    let is_only_shown = command.is_bare && !command.explain && command.options.is_empty();
    has_run || is_only_shown && *ground == lowering.ground
}

fn request_for_box(
    lowering: &mut Lowering,
    command: &Command,
    subject: &Value,
    options: Options,
) -> Fallible<Request> {
    let place = command.subject.place;
    let array = match subject {
        Value::Equation(_) | Value::Items(_) if is_test(command.verb) => {
            Arc::new(differences(lowering, subject, place)?)
        }
        _ => lowering.as_array(subject, place)?,
    };
    let ground = if subject.is_count() { Ground::Rationals } else { lowering.ground.clone() };

    if array.entries.is_empty() {
        if is_test(command.verb) {
            return Err(Diagnostic::at(place, "this has no entries"));
        }
        let program = lowering.compile(&[], &ground)?;
        let answer = Answer::new(&program, Shape::List(0), Vec::<Entry>::new());
        return Ok(Request::Known(Arc::new(answer)));
    }
    let shape = array.shape;
    if array.entries.len() > MOST_RESULT_ENTRIES && is_interpolation(command.verb) {
        let message = format!("{shape} is too large: the limit on a result is 2^22 entries");
        return Err(Diagnostic::at(place, message));
    }
    if !subject.is_count() && lowering.has_atoms(&array.entries)? {
        return run_with_atoms(lowering, command.verb, &array, &options, place);
    }
    let program = Box::new(lowering.compile(&array.entries, &ground)?);
    lowering.mark_variable_i(&program);
    Ok(Request::Compute { program, options, shape, labels: array.labels.clone() })
}

/// Runs the command now, since a box with functions takes several engines in turn.
fn run_with_atoms(
    lowering: &mut Lowering,
    verb: Verb,
    array: &Array,
    options: &Options,
    place: Place,
) -> Fallible<Request> {
    if is_test(verb) {
        let ground = lowering.ground.clone();
        let decided = lowering.decide_with_atoms(&array.entries, options, place)?;
        let ((variables, verdict), outcome) = decided.value_and_costs();
        lowering.outcome = Some(outcome);
        return Ok(Request::Decided { ground, variables, shape: array.shape, verdict });
    }
    let recovered = lowering.recover_with_atoms(array, verb, options, place)?;
    let (answer, outcome) = recovered.value_and_costs();
    lowering.outcome = Some(outcome);
    Ok(Request::Known(Arc::new(answer)))
}

/// The boxes that are zero exactly if an equation holds, or each in a list of equations.
fn differences(lowering: &mut Lowering, subject: &Value, place: Place) -> Fallible<Array> {
    let difference = match subject {
        Value::Items(items) => {
            let mut entries = Vec::new();
            for item in items.iter() {
                entries.append(&mut differences(lowering, item, place)?.entries);
            }
            return Ok(Array::list(entries));
        }
        Value::Equation(sides) => lowering.subtract(sides, place)?,
        other => other.clone(),
    };
    let array = lowering.as_array(&difference, place)?;
    let mut entries = array.entries.clone();
    if difference.is_count() {
        // Counts that differ as integers must differ in every field.
        for entry in &mut entries {
            let differs = !lowering.graph.is_zero(*entry);
            *entry = lowering.graph.integer(i64::from(differs));
        }
    }
    Ok(Array::new(array.shape, entries))
}
