//! Substitution, in each system's spelling.
//!
//! A call is read as a subject and a list of steps. The replacements of one step are made at once,
//! and the steps one after another.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::answer::Shape;
use crate::blackbox::graph::Graph;
use crate::blackbox::node::{NodeId, Place};
use crate::eval::lower::Lowering;
use crate::eval::lower::builtin::{ANY, Builtin, Call, Spelling, keyword};
use crate::eval::lower::substitute::Replacement;
use crate::eval::value::Value;
use crate::files::kira::Equations;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Expr, ExprKind, Operator};

pub const ALL: &[Builtin] = &[Builtin {
    names: &["subs", "Subs", "ReplaceAll", "substitute", "subst", "xreplace", "eval", "ev", "at"],
    signature: "subs(f, x = EXPR, ...)",
    help: "f with each variable replaced, all at once. A solution of equations may stand for \
           the replacements.",
    example: "subs(x^2 - y, x = y, y = x)",
    arguments: 1..=ANY,
    lower: subs,
}];

fn subs(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let mut arguments = call.arguments;
    let is_simultaneous =
        arguments.len() > 2 && arguments.last().and_then(keyword) == Some("simultaneous");
    if is_simultaneous {
        arguments.split_off_last();
    }
    let [first, .., last] = arguments else {
        if ["eval", "ev"].contains(&call.name) {
            return lowering.value(&arguments[0]);
        }
        return Err(call.misfit());
    };

    // Maple and Maxima put the subject last.
    let is_maple = call.name == "subs"
        && is_rule(first)
        && !is_rule(last)
        && !matches!(last.kind, ExprKind::Function(_));
    if is_maple || call.name == "subst" {
        let steps = leading_steps(lowering, call, &arguments[..arguments.len() - 1])?;
        let subject = lowering.value(last)?;
        return replaced_in_steps(lowering, subject, &steps, call.place);
    }
    // SymPy and MATLAB have subs(f, old, new).
    if let [_, old, new] = arguments
        && lowering.value(old).is_ok_and(|old| old.shape().is_some() && old.labels().is_none())
    {
        let replacements = matched(lowering, old, new)?;
        let subject = lowering.value(first)?;
        return replaced(lowering, &subject, &replacements, call.place);
    }
    if arguments.len() == 2 && alternatives(lowering, last)?.is_some() {
        return replaced_by_alternatives(lowering, first, last, call.place);
    }

    // The subject comes first, since a loaded solution only names its unknowns, whose nodes are
    // then the subject's.
    let subject = lowering.value(first)?;
    let rules = &arguments[1..];
    let replacements = read_rules(lowering, rules)?;
    // SymPy's `f.subs(...)` makes one replacement after another.
    let is_sympy = call.spelling == Spelling::Method
        && call.name == "subs"
        && !is_simultaneous
        && keyword(&rules[0]).is_none();
    if !is_sympy || !is_chained(lowering, &replacements, call.place)? {
        return replaced(lowering, &subject, &replacements, call.place);
    }
    if !lowering.value(&rules[0])?.is_array() {
        let message = "this is ambiguous: a new value holds a variable that is replaced, and SymPy \
                       replaces in an order of its own";
        let help = "add `simultaneous=True`, or give a list of pairs in their order";
        return Err(Diagnostic::at(rules[0].place, message).hint(help));
    }
    replaced_in_steps(lowering, subject, &one_by_one(&replacements), call.place)
}

/// Whether it is written as a rule, or as a list of rules.
fn is_rule(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Binary(Operator::Bind | Operator::Colon, _))
        || expr.as_items().is_some_and(|items| !items.is_empty() && items.iter().all(is_rule))
}

/// The steps in the arguments before the subject. Maple makes a step of each argument, and Maxima
/// of each replacement.
fn leading_steps(
    lowering: &mut Lowering,
    call: &Call,
    rules: &[Expr],
) -> Fallible<Vec<Vec<Replacement>>> {
    let is_maxima = call.name == "subst";
    if is_maxima
        && let [new, old] = rules
        && !is_rule(old)
    {
        return Ok(vec![matched(lowering, old, new)?]);
    }
    let mut steps = Vec::new();
    for rule in rules {
        let replacements = read_rules(lowering, std::slice::from_ref(rule))?;
        if is_maxima {
            steps.append(&mut one_by_one(&replacements));
        } else {
            steps.push(replacements);
        }
    }
    Ok(steps)
}

fn one_by_one(replacements: &[Replacement]) -> Vec<Vec<Replacement>> {
    replacements.iter().map(|&replacement| vec![replacement]).collect()
}

/// Whether an image holds a variable that is replaced, so that the order may matter.
fn is_chained(
    lowering: &mut Lowering,
    replacements: &[Replacement],
    place: Place,
) -> Fallible<bool> {
    if replacements.len() < 2 {
        return Ok(false);
    }
    let (variables, images): (Vec<_>, Vec<_>) = replacements.iter().copied().unzip();
    let held: FxHashSet<NodeId> = lowering.graph.reachable(&images).into_iter().collect();
    Ok(variables.iter().any(|variable| held.contains(variable))
        || !lowering.aliases(&images, &variables, place)?.is_empty())
}

/// The lists in Mathematica's `{{x -> 1}, {x -> 2}}`. `None` for any other rules.
fn alternatives(lowering: &mut Lowering, rules: &Expr) -> Fallible<Option<Arc<Vec<Value>>>> {
    if matches!(rules.kind, ExprKind::Binary(..) | ExprKind::List(_)) {
        return Ok(None);
    }
    if let Value::Items(lists) = lowering.value(rules)?
        && lists.iter().all(|list| matches!(list, Value::Items(_)))
    {
        return Ok(Some(lists));
    }
    Ok(None)
}

/// The list of the subject's values under each alternative.
fn replaced_by_alternatives(
    lowering: &mut Lowering,
    subject: &Expr,
    rules: &Expr,
    place: Place,
) -> Fallible<Value> {
    let subject = lowering.value(subject)?;
    let mut results = Vec::new();
    for alternative in alternatives(lowering, rules)?.unwrap_or_default().iter() {
        let mut replacements = Vec::new();
        push_rule(lowering, alternative, rules.place, &mut replacements)?;
        results.push(replaced(lowering, &subject, &replacements, place)?);
    }
    lowering.list(results, |_| place)
}

/// Variables and their new values, in two lists or one of each.
fn matched(lowering: &mut Lowering, old: &Expr, new: &Expr) -> Fallible<Vec<Replacement>> {
    let variables = lowering.variables(old)?;
    let images = lowering.array(new)?;
    if variables.len() != images.entries.len() {
        let message =
            format!("there are {} variable(s), but this is {}", variables.len(), images.shape);
        return Err(Diagnostic::at(new.place, message));
    }
    Ok(variables.into_iter().zip(images.entries.iter().copied()).collect())
}

/// The replacements in the rules, which name no variable twice.
fn read_rules(lowering: &mut Lowering, rules: &[Expr]) -> Fallible<Vec<Replacement>> {
    let mut replacements = Vec::new();
    let mut seen = FxHashSet::default();
    for rule in rules {
        let value = value_of_rule(lowering, rule)?;
        let known = replacements.len();
        push_rule(lowering, &value, rule.place, &mut replacements)?;
        for &(variable, _) in &replacements[known..] {
            if !seen.insert(variable) {
                return Err(Diagnostic::at(rule.place, "this variable is replaced twice"));
            }
        }
    }
    Ok(replacements)
}

fn value_of_rule(lowering: &mut Lowering, rule: &Expr) -> Fallible<Value> {
    // In Mathematica, `solution[[1]]` is the whole solution.
    if let ExprKind::Index(parts) = &rule.kind
        && let [subject, _] = &parts[..]
        && lowering.as_undefined_name(subject).is_none()
    {
        let whole = lowering.value(subject)?;
        if whole.labels().is_some() {
            return Ok(whole);
        }
    }
    lowering.value(rule)
}

/// Appends the replacements in `x = a`, `x == a`, `x -> a`, `(x, a)`, a solution, or a list of these.
fn push_rule(
    lowering: &mut Lowering,
    rule: &Value,
    place: Place,
    replacements: &mut Vec<Replacement>,
) -> Fallible<()> {
    let mut push = |lowering: &mut Lowering, old: &Value, new: &Value| -> Fallible<()> {
        replacements.push((lowering.as_variable(old, place)?, lowering.as_node(new, place)?));
        Ok(())
    };
    match rule {
        Value::Equation(sides) => push(lowering, &sides[0], &sides[1])?,
        // `x -> a` has been read as a function of x.
        Value::Function(closure) if closure.function.parameters.len() == 1 => {
            let kind = ExprKind::Name(closure.function.parameters[0].clone());
            let old = lowering.value(&Expr { kind, place })?;
            let new = lowering.apply(rule, vec![old.clone()], place)?;
            push(lowering, &old, &new)?;
        }
        Value::Items(rules) => {
            for rule in rules.iter() {
                push_rule(lowering, rule, place, replacements)?;
            }
        }
        _ => {
            if let Some(labels) = rule.labels() {
                let solution = lowering.as_array(rule, place)?;
                for (label, &image) in labels.iter().zip(&solution.entries) {
                    replacements.push((lowering.labelled_node(label, place)?, image));
                }
            } else if let Some(Shape::Matrix(_, 2)) = rule.shape() {
                // A list of pairs has become a matrix.
                for pair in lowering.as_array(rule, place)?.entries.chunks(2) {
                    push(lowering, &Value::Scalar(pair[0]), &Value::Scalar(pair[1]))?;
                }
            } else {
                return Err(Diagnostic::at(place, "expected a replacement such as x = y + 1"));
            }
        }
    }
    Ok(())
}

fn replaced_in_steps(
    lowering: &mut Lowering,
    mut value: Value,
    steps: &[Vec<Replacement>],
    place: Place,
) -> Fallible<Value> {
    for replacements in steps {
        value = replaced(lowering, &value, replacements, place)?;
    }
    Ok(value)
}

/// The value with all replacements made at once.
fn replaced(
    lowering: &mut Lowering,
    value: &Value,
    replacements: &[Replacement],
    place: Place,
) -> Fallible<Value> {
    match value {
        Value::Equation(sides) => {
            let left = replaced(lowering, &sides[0], replacements, place)?;
            let right = replaced(lowering, &sides[1], replacements, place)?;
            Ok(Value::Equation(Arc::new([left, right])))
        }
        Value::Items(items) => {
            let mut images = Vec::with_capacity(items.len());
            for item in items.iter() {
                images.push(replaced(lowering, item, replacements, place)?);
            }
            Ok(Value::Items(Arc::new(images)))
        }
        Value::System(system) => replaced_in_system(lowering, system, replacements, place),
        _ => replaced_in_box(lowering, value, replacements, place),
    }
}

fn replaced_in_box(
    lowering: &mut Lowering,
    value: &Value,
    replacements: &[Replacement],
    place: Place,
) -> Fallible<Value> {
    let mut array = Arc::unwrap_or_clone(lowering.as_array(value, place)?);
    array.entries = match lowering.substituted(&array.entries, replacements, place) {
        Ok(entries) => entries,
        Err(error) if error.place != place && error.message.starts_with("division") => {
            let help = "a substitution makes it zero; if that pole cancels, use `rinterp` first";
            return Err(error.hint(help));
        }
        Err(error) => return Err(error),
    };
    if holds_derivative_of_replaced(lowering.graph, &array.entries, replacements) {
        let note = "a function's derivatives are unknowns of their own, and stay when it is \
                    replaced; replace them too";
        lowering.note(note.into());
    }
    Ok(array.into())
}

/// Whether the boxes hold a derivative of an unknown function whose value was replaced.
fn holds_derivative_of_replaced(
    graph: &Graph,
    boxes: &[NodeId],
    replacements: &[Replacement],
) -> bool {
    let is_derivative = |orders: &[u32]| orders.iter().any(|&order| order > 0);
    let mut functions = Vec::new();
    for &(variable, _) in replacements {
        if let Some((name, orders)) = graph.as_unknown(variable)
            && !is_derivative(orders)
        {
            functions.push(name);
        }
    }
    if functions.is_empty() {
        return false;
    }
    for node in graph.reachable(boxes) {
        if let Some((name, orders)) = graph.as_unknown(node)
            && is_derivative(orders)
            && functions.contains(&name)
        {
            return true;
        }
    }
    false
}

/// The system with variables replaced in its coefficients.
fn replaced_in_system(
    lowering: &mut Lowering,
    system: &Equations,
    replacements: &[Replacement],
    place: Place,
) -> Fallible<Value> {
    for &(variable, _) in replacements {
        if let Some(name) = lowering.graph.as_variable(variable)
            && system.unknowns.contains(name)
        {
            let message = format!("{name} is an unknown of this system, and cannot be replaced");
            let help = format!("add an equation: reduce([system, {name} == ...], targets)");
            return Err(Diagnostic::at(place, message).help(help));
        }
    }
    let coefficients =
        lowering.build(place, |graph| graph.substitute(&system.coefficients, replacements))?;
    Ok(Value::System(Equations { coefficients, ..system.clone() }.into()))
}
