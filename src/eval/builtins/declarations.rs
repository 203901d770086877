//! Calls that declare variables or unknown functions by their names in quotes, and that free names.

use super::matrix_forms::read_size;
use crate::answer::Shape;
use crate::blackbox::node::{NodeId, Place};
use crate::eval::lower::Lowering;
use crate::eval::lower::builtin::{Call, keyword};
use crate::eval::value::Value;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::grammar::is_name;
use crate::syntax::tree::{Expr, ExprKind, Name};

/// A word such as `a:1000` stands for fewer names than this.
const MOST_NAMES: u32 = 1 << 20;

/// The functions that results are written in.
const KNOWN_FUNCTIONS: [&str; 6] = ["sin", "cos", "exp", "sqrt", "diff", "subs"];

/// SymPy's `symbols("x y", real=True)`, and its like in other systems.
pub fn symbols(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let string_count =
        call.arguments.iter().take_while(|argument| keyword(argument).is_none()).count();
    let (strings, settings) = call.arguments.split_at(string_count);
    let mut are_functions = false;
    for setting in settings {
        if setting.mentions("commutative") && setting.mentions("False") {
            return Err(Diagnostic::at(setting.place, "all variables commute in sparsely"));
        }
        are_functions |= setting.mentions("cls") && setting.mentions("Function");
    }
    let Some(first) = strings.first() else { return Err(call.misfit()) };

    // MATLAB has sym(1)/3, sym('x', 'real') and sym('a', [2 2]).
    let is_matlab = call.name == "sym";
    if is_matlab && !is_text(first) {
        return lowering.value(first);
    }
    let names = declared_names(lowering, if is_matlab { &strings[..1] } else { strings })?;
    if is_matlab
        && let [stem] = &names[..]
        && let Some(size) = call.arguments.get(1)
        && !is_text(size)
    {
        return matrix_of_variables(lowering, call, stem, size);
    }
    // Sage's `var("x y")` is a statement.
    if call.name == "var" && lowering.options_of_command(call.place).is_some() {
        return Ok(Value::Freed(names.into()));
    }

    let mut values = Vec::new();
    for name in names {
        if are_functions {
            values.push(Value::Unknown(name));
        } else {
            values.push(Value::Scalar(lowering.graph.variable(&name)));
        }
    }
    one_or_list(lowering, values, call.place)
}

/// MATLAB names a vector's entries a1, a2, and a matrix's a1_1, a1_2.
fn matrix_of_variables(
    lowering: &mut Lowering,
    call: &Call,
    stem: &str,
    size: &Expr,
) -> Fallible<Value> {
    let (rows, columns) = read_size(lowering, call, std::slice::from_ref(size))?;
    let mut entries = Vec::with_capacity(rows * columns);
    for position in 0..rows * columns {
        let name = if rows == 1 || columns == 1 {
            format!("{stem}{}", position + 1)
        } else {
            format!("{stem}{}_{}", position / columns + 1, position % columns + 1)
        };
        entries.push(lowering.graph.variable(&name));
    }
    Ok(Value::shaped(Shape::Matrix(rows, columns), entries))
}

/// `function("g h")`, or SymPy's `dynamicsymbols("q", order)`.
pub fn unknown_functions(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let string = &call.arguments[0];
    if !is_text(string) {
        return Err(Diagnostic::at(string.place, "expected the function's name in quotes")
            .hint("write g = function(\"g\"); a function with a body is (x, y) -> EXPR"));
    }
    let mut functions = Vec::new();
    for name in declared_names(lowering, &call.arguments[..1])? {
        if KNOWN_FUNCTIONS.contains(&&*name) {
            let message = format!(
                "`{name}` is a known function, and its values would look like the unknown one's"
            );
            return Err(Diagnostic::at(string.place, message));
        }
        functions.push(Value::Unknown(name));
    }

    let written_order = call.arguments[1..].iter().find(|argument| keyword(argument).is_none());
    if call.name == "dynamicsymbols" {
        let order = match written_order {
            Some(order) => lowering.natural(order, "the order")?,
            None => 0,
        };
        let time = lowering.graph.variable("t");
        for function in &mut functions {
            *function = time_derivative(lowering, function, time, order, call.place)?;
        }
    } else if written_order.is_some() {
        return Err(call.misfit());
    }
    one_or_list(lowering, functions, call.place)
}

fn time_derivative(
    lowering: &mut Lowering,
    function: &Value,
    time: NodeId,
    order: u64,
    place: Place,
) -> Fallible<Value> {
    let value = lowering.apply(function, vec![Value::Scalar(time)], place)?;
    let mut node = lowering.as_node(&value, place)?;
    lowering.repeat(order.into(), place, &mut |lowering, _| {
        node = lowering.build(place, |graph| graph.derivative(&[node], time))?[0];
        Ok(())
    })?;
    Ok(Value::Scalar(node))
}

/// Mathematica's `Clear[x, y]`, and its like in other systems.
pub fn clear(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let mut names = Vec::new();
    let mut is_everything = call.name == "reset" && call.arguments.is_empty();
    for argument in call.arguments {
        let (ExprKind::Name(name) | ExprKind::Text(name)) = &argument.kind else {
            return Err(Diagnostic::at(argument.place, "expected a name"));
        };
        is_everything |= matches!((call.name, &**name), (_, "Global`*" | "`*") | ("kill", "all"));
        names.push(name.clone());
    }
    Ok(Value::Freed(if is_everything { lowering.defined_names() } else { names.into() }))
}

/// One value as it is, and any other number of them as a list.
pub fn one_or_list(
    lowering: &mut Lowering,
    mut values: Vec<Value>,
    place: Place,
) -> Fallible<Value> {
    if values.len() == 1 {
        return Ok(values.remove(0));
    }
    lowering.list(values, |_| place)
}

fn is_text(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Text(_))
}

/// The names in strings, or in lists of strings. Spaces and commas part them.
fn declared_names(lowering: &mut Lowering, strings: &[Expr]) -> Fallible<Vec<Name>> {
    let mut names = Vec::new();
    for string in strings {
        for item in lowering.items(string)? {
            let text = Lowering::as_text(&item, string.place)?;
            for word in text.split([' ', ',']).filter(|word| !word.is_empty()) {
                let refusal = || Diagnostic::at(string.place, format!("`{word}` is no name"));
                for name in spelt_out(word).ok_or_else(refusal)? {
                    if !is_name(&name) {
                        return Err(refusal());
                    }
                    names.push(Name::from(name));
                }
            }
        }
    }
    Ok(names)
}

/// The names that SymPy makes of a word such as `x`, `a1:4`, `a:3` or `a:d`.
fn spelt_out(word: &str) -> Option<Vec<String>> {
    // A name may be written for LaTeX, as in `\theta_{1}`.
    let word = word.replace(['\\', '{', '}'], "");
    let Some((before, after)) = word.split_once(':') else { return Some(vec![word]) };
    let mut names = Vec::new();
    if let Ok(end @ ..MOST_NAMES) = after.parse::<u32>() {
        // A range of numbers leaves out its end.
        let stem = before.trim_end_matches(|letter: char| letter.is_ascii_digit());
        let first = if stem == before { 0 } else { before[stem.len()..].parse().ok()? };
        for index in first..end {
            names.push(format!("{stem}{index}"));
        }
        return Some(names);
    }
    // A range of letters takes in its end.
    let first = before.chars().next_back()?;
    let last: char = after.parse().ok()?;
    if !last.is_ascii_alphabetic() {
        return None;
    }
    let stem = before.strip_suffix(first)?;
    for letter in first..=last {
        names.push(format!("{stem}{letter}"));
    }
    Some(names)
}
