//! Boxes from files and from other programs: `load`, `opaque` and `external`.
//!
//! The readers in `crate::files` give trees, answers and rows. Here one is chosen for each file, and
//! what it gives becomes a value.

use std::path::Path;
use std::sync::Arc;

use super::vocabulary::VOCABULARY;
use crate::answer::Shape;
use crate::blackbox::external::External;
use crate::blackbox::node::{NodeId, Place};
use crate::blackbox::source;
use crate::engine::run::site::probing_degree;
use crate::eval::lower::builtin::{Builtin, Call};
use crate::eval::lower::{Context, Lowering, Workspace};
use crate::eval::value::{Array, Value};
use crate::field::ground::Ground;
use crate::files::kira::list::{self, Likeness};
use crate::files::kira::{Request, system};
use crate::files::saved::{Saved, SavedResult};
use crate::files::spreadsheet::labels::Labels;
use crate::files::spreadsheet::layout::{Layout, Naming};
use crate::files::{expressions, kira, saved, spreadsheet};
use crate::syntax::decode::read_file;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::grammar::is_name;
use crate::syntax::parse::{Input, parse_script};
use crate::syntax::source::{Source, Sources};
use crate::syntax::tree::{Expr, StatementKind};

pub const ALL: &[Builtin] = &[
    Builtin {
        names: &["load", "Load"],
        signature: "load(\"file\" [, \"format\" [, \"family\"]])",
        help: "The expression or matrix in a file; several, separated by `;`, make a list. A `.csv` or `.tsv` file is a matrix, and so are rows of numbers in any file. A table's format is \"entries\", \"column labels\", \"row labels\" or, for both, \"labels\". A `.kira` file or a folder of them is a system for `reduce`, and a `.targets` file a list of its unknowns; either may be gzipped, and their formats are \"kira\" and \"targets\". It also reads what `:save` wrote. The path is relative to the script.",
        example: "interp det(load(\"matrix.txt\"))",
        arguments: 1..=3,
        lower: load,
    },
    Builtin {
        names: &["opaque", "Opaque"],
        signature: "opaque(f)",
        help: "f with all but its values hidden. It counts as expensive, so `auto` spends few probes on it.",
        example: "rinterp opaque(1/x + 1/(x + y))",
        arguments: 1..=1,
        lower: opaque,
    },
    Builtin {
        names: &["external", "External"],
        signature: "external([\"program\", \"arg\"], [x, y] [, outputs])",
        help: "The values that another program gives for these variables. A script needs `--allow-exec`.",
        example: "rinterp external([\"python3\", \"ladder.py\"], [s, r])",
        arguments: 2..=3,
        lower: external,
    },
];

/// What the second argument of `load`, or a file's name, says of it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Kira(kira::Format),
    Table(Labels),
}

fn load(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let name = text_of(lowering, &call.arguments[0])?;
    let path = lowering.sources.get(call.place.source).folder.join(name);
    let format = match call.arguments.get(1) {
        Some(argument) => Some(told_format(lowering, argument)?),
        None => kira::Format::of_path(&path).map(Format::Kira),
    };
    let family = match call.arguments.get(2) {
        Some(argument) => Some(told_family(lowering, argument, format)?),
        None => None,
    };
    let monitor = lowering.context.monitor;
    let file = Request { path: &path, place: call.arguments[0].place, monitor };
    match format {
        Some(Format::Kira(kira::Format::System)) => {
            Ok(Value::System(system::load(file, lowering)?.into()))
        }
        Some(Format::Kira(kira::Format::Targets)) => {
            Ok(list_of(list::load(file, family.as_deref(), lowering)?))
        }
        Some(Format::Table(labels)) => read_once(lowering, file, Some(labels), call.place),
        None => read_once(lowering, file, None, call.place),
    }
}

fn text_of(lowering: &mut Lowering, argument: &Expr) -> Fallible<String> {
    Lowering::as_text(&lowering.value(argument)?, argument.place)
}

fn told_format(lowering: &mut Lowering, argument: &Expr) -> Fallible<Format> {
    let name = text_of(lowering, argument)?;
    if let Some(format) = kira::Format::named(&name) {
        return Ok(Format::Kira(format));
    }
    if let Some(labels) = Labels::named(&name) {
        return Ok(Format::Table(labels));
    }
    let message = "a file's format is \"kira\" or \"targets\", or for a table \"entries\", \
                   \"column labels\", \"row labels\" or \"labels\"";
    Err(Diagnostic::at(argument.place, message))
}

/// The family of the targets that are written as bare indices.
fn told_family(
    lowering: &mut Lowering,
    argument: &Expr,
    format: Option<Format>,
) -> Fallible<String> {
    if format != Some(Format::Kira(kira::Format::Targets)) {
        return Err(Diagnostic::at(argument.place, "only the format \"targets\" takes a family"));
    }
    let name = text_of(lowering, argument)?;
    if !is_name(&name) {
        return Err(Diagnostic::at(argument.place, "a family is a name, such as \"box\""));
    }
    Ok(name)
}

/// The value of a file, which is read once however often a statement loads it.
fn read_once(
    lowering: &mut Lowering,
    file: Request,
    labels: Option<Labels>,
    call: Place,
) -> Fallible<Value> {
    let mut key = file.path.canonicalize().unwrap_or_else(|_| file.path.into());
    if let Some(labels) = labels {
        // A table has one value for each choice of labels.
        key.push(labels.name());
    }
    match lowering.files.get(&key) {
        Some(Some(known)) => return Ok(known.clone()),
        Some(None) => {
            return Err(Diagnostic::at(call, format!("{} loads itself", file.path.display())));
        }
        None => {}
    }
    // A file that is being read has no value yet.
    lowering.files.insert(key.clone(), None);
    let outcome = read(lowering, file, labels, call);
    lowering.files.remove(&key);
    let value = outcome?;
    lowering.files.insert(key, Some(value.clone()));
    Ok(value)
}

/// Reads a file as the first of these that it looks like: a saved result, a table, a list of
/// unknowns, expressions.
fn read(
    lowering: &mut Lowering,
    file: Request,
    labels: Option<Labels>,
    call: Place,
) -> Fallible<Value> {
    let decoded = read_file(file.path).map_err(|cause| file.unreadable(&cause))?;
    let source = Source::file(file.path, decoded, lowering.context.may_execute);
    let text = source.text.clone();
    for note in [source.note(), saved::note(&source)].into_iter().flatten() {
        lowering.note(note);
    }
    let source = lowering.sources.add(source);
    if let Some(saved) = read_saved(lowering.sources, source, lowering.context)? {
        lowering.visit(&saved.ground, call)?;
        return Ok(saved.value);
    }
    let layout = match (Naming::of(file.path), labels) {
        (Naming::Other, None) => Layout::shown_by(&text),
        (naming, _) => Some(Layout::of_table(&text, naming)),
    };
    if layout.is_none() && is_list_of_unknowns(lowering, file.path, &text) {
        return Ok(list_of(list::load_text(file, &text, lowering)?));
    }
    let monitor = file.monitor;
    let input = Input { sources: lowering.sources, source, vocabulary: &VOCABULARY, monitor };
    let mut notes = Vec::new();
    let exprs = match layout {
        Some(layout) => vec![spreadsheet::read(input, layout, labels, &mut notes)?],
        None => expressions::read(input, &mut notes)?,
    };
    for note in notes {
        lowering.note(note);
    }
    monitor.set_stage("building");
    let mut values = lowering.without_locals(|lowering| lowering.values(&exprs))?;
    if values.len() == 1 {
        return Ok(values.remove(0));
    }
    lowering.list(values, |index| exprs[index].place)
}

/// Whether a file of no known format is to be read as Kira reads a list.
fn is_list_of_unknowns(lowering: &mut Lowering, path: &Path, text: &str) -> bool {
    let name = path.display();
    match list::likeness(text, path) {
        Likeness::Unlike => false,
        Likeness::List => true,
        Likeness::BracketedList => {
            lowering.note(format!(
                "in {name}, each line is one unknown, as in Kira; a matrix is written [[a, b], [c, d]]"
            ));
            true
        }
        Likeness::DashedList => {
            lowering.note(format!("in {name}, the dashes start the items of a list, as in Kira"));
            true
        }
        Likeness::DashedSum => {
            lowering.note(format!(
                "in {name}, the dashes are signs; for a list, write load(FILE, \"targets\")"
            ));
            false
        }
    }
}

fn list_of(nodes: Vec<NodeId>) -> Value {
    Value::shaped(Shape::List(nodes.len()), nodes)
}

impl kira::Builder for Lowering<'_> {
    fn add_source(&mut self, source: Source) -> u32 {
        self.sources.add(source)
    }

    fn note(&mut self, note: String) {
        Lowering::note(self, note);
    }

    fn coefficient(&mut self, expr: &Expr) -> Fallible<NodeId> {
        self.without_locals(|lowering| lowering.node(expr))
    }

    fn unknown(&mut self, name: &str, place: Place) -> Fallible<NodeId> {
        self.spend(1, place)?;
        Ok(self.graph.variable(name))
    }
}

/// A saved result, with the name that it was saved under.
pub struct Restored {
    pub name: String,
    pub ground: Ground,
    pub value: Value,
}

/// The result in a source that `:save` wrote, or `None` for any other source.
pub fn read_saved(sources: &Sources, source: u32, context: Context) -> Fallible<Option<Restored>> {
    let field_named = |name: &str| field_named(name, context);
    let saved = saved::read(sources, source, &field_named, context.monitor)?;
    let Some(Saved { name, result }) = saved else { return Ok(None) };
    let (ground, value) = match result {
        SavedResult::Expanded(answer) => (answer.ground.clone(), Value::Kept(answer.into())),
        SavedResult::Factored(answer) => (answer.ground.clone(), Value::Factored(answer.into())),
    };
    Ok(Some(Restored { name, ground, value }))
}

/// The field that a text such as `GF(2^8)` names. It is read in an empty workspace, so that no
/// definition of the session can change it.
fn field_named(name: &str, context: Context) -> Option<Ground> {
    let mut workspace = Workspace::default();
    let source = workspace.sources.add(Source::typed("", &format!("field {name}"), false));
    let sources = &workspace.sources;
    let input = Input { sources, source, vocabulary: &VOCABULARY, monitor: context.monitor };
    let statement = parse_script(input, Vec::new()).ok()?.pop()?;
    let StatementKind::Field(expr) = statement.kind else { return None };
    let mut lowering = Lowering::new(&mut workspace, context, Ground::Rationals);
    lowering.enter_field(&expr).ok()?;
    Some(lowering.ground)
}

fn opaque(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let mut array = (*lowering.array(&call.arguments[0])?).clone();
    for entry in &mut array.entries {
        *entry = lowering.graph.opaque(*entry);
    }
    Ok(array.into())
}

fn external(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let script = lowering.sources.get(call.place.source).clone();
    if !script.may_execute {
        let message = "a script may start another program only with --allow-exec";
        return Err(Diagnostic::at(call.place, message));
    }
    let command = command_line(lowering, &call.arguments[0])?;
    let variables = lowering.variables(&call.arguments[1])?;
    let shape = output_shape(lowering, call)?;
    let (output_count, _) = shape.size();
    let folder = std::path::absolute(script.folder.join(".")).unwrap_or(script.folder);
    let program = source::Source(Arc::new(External::new(command, folder, output_count)));
    let array = Array::new(shape, lowering.graph.call(program, variables));
    lowering.depend_on_field();

    // The protocol has only prime fields, and a small one has too few points to probe in.
    if let Ground::Finite(galois) = &lowering.ground
        && probing_degree(galois) > 1
    {
        lowering.note(format!(
            "an external program cannot be probed in an extension, so it is recovered over Q and \
             then read over {}",
            lowering.ground
        ));
        let answer = lowering.recover(&array, &Ground::Rationals, call.place)?;
        let array = lowering.as_array(&Value::Kept(Arc::new(answer)), call.place)?;
        return Ok((*array).clone().into());
    }
    Ok(array.into())
}

/// The program's name, and then its arguments.
fn command_line(lowering: &mut Lowering, argument: &Expr) -> Fallible<Vec<String>> {
    let mut words = Vec::new();
    for item in lowering.items(argument)?.iter() {
        words.push(Lowering::as_text(item, argument.place)?);
    }
    if words.is_empty() {
        return Err(Diagnostic::at(argument.place, "the program's name is missing"));
    }
    Ok(words)
}

fn output_shape(lowering: &mut Lowering, call: &Call) -> Fallible<Shape> {
    let Some(argument) = call.arguments.get(2) else { return Ok(Shape::Scalar) };
    match lowering.natural(argument, "the number of outputs")? {
        0 => Err(Diagnostic::at(argument.place, "there must be at least one output")),
        1 => Ok(Shape::Scalar),
        count => {
            lowering.spend(count.into(), call.place)?;
            Ok(Shape::List(count as usize))
        }
    }
}
