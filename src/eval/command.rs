//! From a command to what the engines are asked: a program and its options.

use std::sync::Arc;

use super::lower::Lowering;
use super::names::Marks;
use super::value::{Array, Value};
use crate::answer::{Answer, Compact, Entry, Shape};
use crate::blackbox::node::{NodeId, Place};
use crate::blackbox::program::Program;
use crate::engine::run::outcome::Verdict;
use crate::engine::run::request::{Method, Options};
use crate::field::ground::Ground;
use crate::syntax::diagnostic::{Diagnostic, Fallible, suggestion};
use crate::syntax::options::OPTIONS;
use crate::syntax::tree::{Command, Expr, ExprKind, Name, Operator, Verb};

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
    pub fn request(&mut self, command: &Command) -> Fallible<Request> {
        let options = self.read_options(command)?;
        match command
            .subject
            .as_name()
            .filter(|name| command.is_bare && !self.is_defined(name))
            .map(|name| &**name)
        {
            Some("restart" | "clear" | "clearvars") => {
                return Ok(Request::Free(self.defined_names()));
            }
            Some("clc" | "tic" | "toc") => return Ok(Request::Free([].into())),
            _ => {}
        }
        if matches!(command.verb, Verb::Interp | Verb::Rinterp)
            && self.least_entries(&command.subject) > MOST_RESULT_ENTRIES as u64
        {
            self.foresee_loops(&command.subject)?;
            let message = "this is too large: the limit on a result is 2^22 entries";
            return Err(Diagnostic::at(command.subject.place, message));
        }
        let is_table = command.verb == Verb::Rinterp
            && command.subject.is_reduction()
            && !self.is_defined("reduce");
        self.subject = (command.is_bare || command.verb == Verb::Factor || is_table)
            .then(|| (command.subject.place, options.clone()));
        let subject = match &command.field {
            Some(field) => self.enter_field(field).and_then(|()| self.value(&command.subject))?,
            None => self.in_its_own_field(|lowering| lowering.value(&command.subject))?,
        };
        let (place, mut ground) = (command.subject.place, self.ground.clone());
        let subject = match command.verb {
            Verb::Zerotest | Verb::Assert => subject,
            _ => self.rules_as_table(subject, place)?,
        };
        let is_plain = !command.explain && command.options.is_empty();
        let is_known = |own: &Ground| {
            self.outcome.is_some()
                || command.verb == Verb::Factor
                || command.is_bare && is_plain && *own == ground
        };
        let (shape, entries, labels) = match &subject {
            Value::Factored(answer) if is_known(&answer.ground) => {
                return Ok(Request::Factored(answer.clone()));
            }
            Value::Kept(answer) if is_known(&answer.ground) => {
                return Ok(Request::Known(answer.clone()));
            }
            Value::Freed(names) if command.is_bare => return Ok(Request::Free(names.clone())),
            Value::Equation(_) | Value::Items(_)
                if matches!(command.verb, Verb::Zerotest | Verb::Assert) =>
            {
                let (shape, entries) = self.differences(&subject, command)?;
                (shape, entries, None)
            }
            _ => {
                if subject.is_count() {
                    ground = Ground::Rationals;
                }
                let array = self.as_array(&subject, place)?;
                (array.shape, array.entries.clone(), array.labels.clone())
            }
        };
        if entries.is_empty() {
            if matches!(command.verb, Verb::Zerotest | Verb::Assert) {
                return Err(Diagnostic::at(place, "this has no entries"));
            }
            let program = self.compile(&[], &ground)?;
            return Ok(Request::Known(Arc::new(Answer::new(
                &program,
                Shape::List(0),
                Vec::<Entry>::new(),
            ))));
        }
        if entries.len() > MOST_RESULT_ENTRIES
            && matches!(command.verb, Verb::Interp | Verb::Rinterp)
        {
            return Err(Diagnostic::at(
                place,
                format!("{shape} is too large: the limit on a result is 2^22 entries"),
            ));
        }
        if !subject.is_count() && self.has_atoms(&entries)? {
            return self.request_with_atoms(
                command.verb,
                &Array { shape, entries, labels },
                &options,
                place,
            );
        }
        let program = self.compile(&entries, &ground)?;
        if program.variables().iter().any(|name| name == "I") {
            self.traits.marks.add(Marks::NAME_I);
        }
        Ok(Request::Compute { program: Box::new(program), options, shape, labels })
    }

    /// Runs the command now, since it takes several engines in turn.
    fn request_with_atoms(
        &mut self,
        verb: Verb,
        array: &Array,
        options: &Options,
        place: Place,
    ) -> Fallible<Request> {
        let outcome = match verb {
            Verb::Zerotest | Verb::Assert => {
                let (ground, shape) = (self.ground.clone(), array.shape);
                let outcome = self.decide_with_atoms(&array.entries, options, place)?;
                outcome.map(|(variables, verdict)| Request::Decided {
                    ground,
                    variables,
                    shape,
                    verdict,
                })
            }
            _ => self
                .recover_with_atoms(array, verb, options, place)?
                .map(|answer| Request::Known(Arc::new(answer))),
        };
        let mut request = None;
        self.outcome = Some(outcome.map(|own| request = Some(own)));
        Ok(request.expect("it was just set"))
    }

    /// What is zero exactly if an equation, or each in a list, holds.
    fn differences(
        &mut self,
        subject: &Value,
        command: &Command,
    ) -> Fallible<(Shape, Vec<NodeId>)> {
        let place = command.subject.place;
        let difference = match subject {
            Value::Equation(sides) => self.subtract(sides, place)?,
            Value::Items(items) => {
                let parts = items
                    .iter()
                    .map(|item| Ok(self.differences(item, command)?.1))
                    .collect::<Fallible<Vec<_>>>()?
                    .concat();
                return Ok((Shape::List(parts.len()), parts));
            }
            other => other.clone(),
        };
        let mut array = (*self.as_array(&difference, place)?).clone();
        // Counts that differ as integers must differ in every field.
        for entry in array.entries.iter_mut().filter(|_| difference.is_count()) {
            *entry = self.graph.integer(i64::from(!self.graph.is_zero(*entry)));
        }
        Ok((array.shape, array.entries))
    }

    fn read_options(&mut self, command: &Command) -> Fallible<Options> {
        let (mut options, mut seen) =
            (Options { explain: command.explain, ..self.options() }, Vec::new());
        for option in &command.options {
            let pair = option
                .as_binary(Operator::Bind)
                .and_then(|[name, value]| Some((name.as_name()?, name.place, value)));
            let Some((name, place, value)) = pair else {
                return Err(Diagnostic::at(option.place, "expected an option such as `terms = 3`")
                    .hint("several expressions go in a list: [a, b]"));
            };
            if seen.contains(&name) {
                return Err(Diagnostic::at(place, format!("the option `{name}` is given twice")));
            }
            seen.push(name);
            match &**name {
                "terms" => options.terms = Some(self.natural(value, "the bound on terms")?),
                "each" if matches!(command.verb, Verb::Zerotest | Verb::Assert) => {
                    options.each = Some(self.natural(value, "the bound on terms")?)
                }
                "each" => {
                    return Err(Diagnostic::at(place, "`each` is an option of `zerotest` only"));
                }
                "degree" => options.degree = Some(self.natural(value, "the bound on the degree")?),
                "seed" => {
                    let seed = self.integer(value, "the seed")?.try_into();
                    options.seed = Some(seed.map_err(|_| {
                        Diagnostic::at(value.place, "the seed must lie in 0..2^64")
                    })?);
                }
                "method" => options.method = method(command.verb, value)?,
                "positive" if command.verb == Verb::Interp => {
                    options.positive = choice(value, &["false", "true"], "value")? == 1
                }
                "positive" => {
                    return Err(Diagnostic::at(place, "`positive` is an option of `interp` only"));
                }
                _ => {
                    let names = OPTIONS.map(|option| option.0);
                    let help = suggestion(name, names)
                        .unwrap_or_else(|| format!("the options are {}", names.join(", ")));
                    return Err(
                        Diagnostic::at(place, format!("unknown option `{name}`")).help(help)
                    );
                }
            }
        }
        Ok(options)
    }
}

fn method(verb: Verb, value: &Expr) -> Fallible<Method> {
    let methods = match verb {
        Verb::Interp => Method::FOR_INTERP,
        Verb::Rinterp => Method::FOR_RINTERP,
        Verb::Factor => &[Method::Auto],
        Verb::Zerotest | Verb::Assert => Method::FOR_ZEROTEST,
    };
    let names: Vec<_> = methods.iter().map(|method| method.name()).collect();
    Ok(methods[choice(value, &names, &format!("method of `{}`", verb.name()))?])
}

fn choice(value: &Expr, names: &[&str], what: &str) -> Fallible<usize> {
    let word = match &value.kind {
        ExprKind::Name(word) | ExprKind::Text(word) => word,
        _ => "",
    };
    names.iter().position(|name| name.eq_ignore_ascii_case(word)).ok_or_else(|| {
        let message = format!("this is no {what}: choose from {}", names.join(", "));
        Diagnostic::at(value.place, message).help(suggestion(word, names.iter().copied()))
    })
}
