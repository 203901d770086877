//! Boxes from files and from other programs.

use std::path::Path;
use std::sync::Arc;

use super::vocabulary::VOCABULARY;
use super::{Builtin, Call};
use crate::answer::Shape;
use crate::blackbox::external::External;
use crate::blackbox::node::{NodeId, Place};
use crate::blackbox::source;
use crate::engine::run::site::probing_degree;
use crate::eval::lower::{Context, Lowering, Workspace};
use crate::eval::value::{Array, Value};
use crate::field::ground::Ground;
use crate::files::kira::list::{self, Likeness};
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
        lower: |lowering, call| {
            let mut array = (*lowering.array(&call.arguments[0])?).clone();
            array.entries.iter_mut().for_each(|entry| *entry = lowering.graph.opaque(*entry));
            Ok(array.into())
        },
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

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Kira(kira::Format),
    Table(Labels),
}

fn told_format(lowering: &mut Lowering, told: &Expr) -> Fallible<Format> {
    let name = Lowering::as_text(&lowering.value(told)?, told.place)?;
    if let Some(format) = kira::Format::named(&name) {
        return Ok(Format::Kira(format));
    }
    let message = "a file's format is \"kira\" or \"targets\", or for a table \"entries\", \
                   \"column labels\", \"row labels\" or \"labels\"";
    Labels::named(&name).map(Format::Table).ok_or_else(|| Diagnostic::at(told.place, message))
}

/// The family of the targets that are written as bare indices.
fn family(lowering: &mut Lowering, told: &Expr, format: Option<Format>) -> Fallible<String> {
    if format != Some(Format::Kira(kira::Format::Targets)) {
        return Err(Diagnostic::at(told.place, "only the format \"targets\" takes a family"));
    }
    let name = Lowering::as_text(&lowering.value(told)?, told.place)?;
    if !is_name(&name) {
        return Err(Diagnostic::at(told.place, "a family is a name, such as \"box\""));
    }
    Ok(name)
}

/// Whether a file of no known format is to be read as Kira reads a list.
fn is_list_of_unknowns(lowering: &mut Lowering, path: &Path, text: &str) -> bool {
    let name = path.display();
    match list::likeness(text, path) {
        Likeness::Unlike => false,
        Likeness::List => true,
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

fn load(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let name = Lowering::as_text(&lowering.value(&call.arguments[0])?, call.arguments[0].place)?;
    let path = lowering.sources.get(call.place.source).folder.join(name);
    let place = call.arguments[0].place;
    let format = match call.arguments.get(1) {
        Some(told) => Some(told_format(lowering, told)?),
        None => kira::Format::of_path(&path).map(Format::Kira),
    };
    let family = call.arguments.get(2).map(|told| family(lowering, told, format)).transpose()?;
    let monitor = lowering.context.monitor;
    let labels = match format {
        Some(Format::Kira(kira::Format::System)) => {
            return Ok(Value::System(kira::load_system(lowering, monitor, &path, place)?.into()));
        }
        Some(Format::Kira(kira::Format::Targets)) => {
            return kira::load_targets(lowering, monitor, &path, family.as_deref(), place)
                .map(list_of);
        }
        Some(Format::Table(labels)) => Some(labels),
        None => None,
    };
    let mut key = path.canonicalize().unwrap_or_else(|_| path.clone());
    if let Some(labels) = labels {
        // A table has one value for each choice of labels.
        key.push(labels.name());
    }
    match lowering.files.get(&key) {
        Some(Some(known)) => return Ok(known.clone()),
        Some(None) => {
            return Err(Diagnostic::at(call.place, format!("{} loads itself", path.display())));
        }
        None => lowering.files.insert(key.clone(), None),
    };
    let value =
        read(lowering, &path, labels, call).inspect_err(|_| drop(lowering.files.remove(&key)))?;
    lowering.files.insert(key, Some(value.clone()));
    Ok(value)
}

fn read(
    lowering: &mut Lowering,
    path: &Path,
    labels: Option<Labels>,
    call: &Call,
) -> Fallible<Value> {
    let text = read_file(path).map_err(|cause| {
        Diagnostic::at(call.arguments[0].place, format!("cannot read {}: {cause}", path.display()))
    })?;
    let source = lowering.sources.add(Source::file(path, text, lowering.context.may_execute));
    if let Some(note) = lowering.sources.get(source).note() {
        lowering.note(note);
    }
    if let Some(note) = saved::note(lowering.sources.get(source)) {
        lowering.note(note);
    }
    if let Some(saved) = read_saved(lowering.sources, source, lowering.context)? {
        lowering.visit(&saved.ground, call.place)?;
        return Ok(saved.value);
    }
    let text = lowering.sources.get(source).text.clone();
    let layout = match (Naming::of(path), labels) {
        (Naming::Other, None) => Layout::shown_by(&text),
        (naming, _) => Some(Layout::of_table(&text, naming)),
    };
    let monitor = lowering.context.monitor;
    if layout.is_none() && is_list_of_unknowns(lowering, path, &text) {
        return kira::targets_in(lowering, monitor, path, &text, call.arguments[0].place)
            .map(list_of);
    }
    let input = Input { sources: lowering.sources, source, vocabulary: &VOCABULARY, monitor };
    let mut notes = Vec::new();
    let exprs = match layout {
        Some(layout) => {
            vec![spreadsheet::read(input, layout, labels, &mut notes)?]
        }
        None => expressions::read(input, &mut notes)?,
    };
    for note in notes {
        lowering.note(note);
    }
    lowering.context.monitor.set_stage("building");
    let mut values = lowering.without_locals(|lowering| lowering.values(&exprs))?;
    if values.len() == 1 {
        Ok(values.remove(0))
    } else {
        lowering.list(values, |index| exprs[index].place)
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
    let Some(saved) = saved::read(sources, source, &field_named, context.monitor) else {
        return Ok(None);
    };
    let Saved { name, result } = saved?;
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

fn external(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let (source, words) = (lowering.sources.get(call.place.source).clone(), &call.arguments[0]);
    if !source.may_execute {
        return Err(Diagnostic::at(
            call.place,
            "a script may start another program only with --allow-exec",
        ));
    }
    let command = lowering
        .items(words)?
        .iter()
        .map(|word| Lowering::as_text(word, words.place))
        .collect::<Fallible<Vec<_>>>()?;
    if command.is_empty() {
        return Err(Diagnostic::at(words.place, "the program's name is missing"));
    }
    let variables = lowering.variables(&call.arguments[1])?;
    let outputs = call
        .arguments
        .get(2)
        .map(|count| lowering.natural(count, "the number of outputs"))
        .transpose()?;
    let shape = match outputs {
        Some(0) => {
            return Err(Diagnostic::at(
                call.arguments[2].place,
                "there must be at least one output",
            ));
        }
        Some(count @ 2..) => {
            lowering.spend(count.into(), call.place).map(|()| Shape::List(count as usize))?
        }
        _ => Shape::Scalar,
    };
    let folder = std::path::absolute(source.folder.join(".")).unwrap_or(source.folder);
    let program = source::Source(Arc::new(External::new(command, folder, shape.size().0)));
    let array = Array { shape, entries: lowering.graph.call(program, variables), labels: None };
    lowering.depend_on_field();
    match &lowering.ground {
        Ground::Finite(galois) if probing_degree(galois) > 1 => {
            lowering.note(format!("an external program cannot be probed in an extension, so it is recovered over Q and then read over {}", lowering.ground));
            let answer =
                Value::Kept(Arc::new(lowering.recover(&array, &Ground::Rationals, call.place)?));
            Ok((*lowering.as_array(&answer, call.place)?).clone().into())
        }
        _ => Ok(array.into()),
    }
}
