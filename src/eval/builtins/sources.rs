//! Boxes from files and from other programs.

use std::path::Path;
use std::sync::Arc;

use super::{Builtin, Call};
use crate::blackbox::external::External;
use crate::blackbox::source;
use crate::engine::auto;
use crate::eval::lower::Lowering;
use crate::eval::value::{Array, Shape, Value};
use crate::field::ground::Ground;
use crate::files::{kira, saved, spreadsheet};
use crate::syntax::decode::read_file;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::parse::parse_data;
use crate::syntax::source::Source;

pub const ALL: &[Builtin] = &[
    Builtin {
        names: &["load", "Load"],
        signature: "load(\"file\" [, \"kira\" or \"targets\"])",
        help: "The expression or matrix in a file, in which line breaks are spaces; several, separated by `;`, make a list. A `.csv` or `.tsv` file is a matrix. A `.kira` file or a folder of them is a system for `reduce`, and a `.targets` file a list of its unknowns; either may be gzipped. It also reads what `:save` wrote. The path is relative to the script.",
        example: "interp det(load(\"matrix.txt\"))",
        arguments: 1..=2,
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

fn load(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let name = Lowering::as_text(&lowering.value(&call.arguments[0])?, call.arguments[0].place)?;
    let path = lowering.sources.get(call.place.source).folder.join(name);
    if let Some(format) = kira::Format::chosen(lowering, &path, call.arguments.get(1))? {
        return kira::load(lowering, &path, format, call.arguments[0].place);
    }
    let key = path.canonicalize().unwrap_or_else(|_| path.clone());
    match lowering.files.get(&key) {
        Some(Some(known)) => return Ok(known.clone()),
        Some(None) => {
            return Err(Diagnostic::at(call.place, format!("{} loads itself", path.display())));
        }
        None => lowering.files.insert(key.clone(), None),
    };
    let value = read(lowering, &path, call).inspect_err(|_| drop(lowering.files.remove(&key)))?;
    lowering.files.insert(key, Some(value.clone()));
    Ok(value)
}

fn read(lowering: &mut Lowering, path: &Path, call: &Call) -> Fallible<Value> {
    let text = read_file(path).map_err(|cause| {
        Diagnostic::at(call.arguments[0].place, format!("cannot read {}: {cause}", path.display()))
    })?;
    let source = lowering.sources.add(Source::file(path, text, lowering.context.may_execute));
    if let Some(note) = lowering.sources.get(source).note() {
        lowering.note(note);
    }
    if let Some(saved) = saved::read(lowering.sources, source, lowering.context) {
        let saved = saved?;
        lowering.visit(&saved.ground, call.place)?;
        return Ok(saved.value);
    }
    let exprs = match path.extension().map(|own| own.to_ascii_lowercase()) {
        Some(own) if own == "csv" || own == "tsv" => {
            vec![spreadsheet::read(lowering.sources, source, lowering.context.monitor)?]
        }
        _ => parse_data(lowering.sources, source, lowering.context.monitor)?,
    };
    lowering.context.monitor.set_stage("building");
    let mut values = lowering.without_locals(|lowering| lowering.values(&exprs))?;
    if values.len() == 1 {
        Ok(values.remove(0))
    } else {
        lowering.list(values, |index| exprs[index].place)
    }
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
        Ground::Finite(galois) if !auto::probes_in_prime_field(galois) => {
            lowering.note(format!("an external program cannot be probed in an extension, so it is recovered over Q and then read over {}", lowering.ground));
            let answer =
                Value::Kept(Arc::new(lowering.recover(&array, &Ground::Rationals, call.place)?));
            Ok((*lowering.as_array(&answer, call.place)?).clone().into())
        }
        _ => Ok(array.into()),
    }
}
