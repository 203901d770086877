//! Substitution, in each system's spelling.

use std::sync::Arc;

use super::{ANY, Builtin, Call, Spelling, keyword};
use crate::answer::Shape;
use crate::blackbox::node::{NodeId, Place};
use crate::eval::lower::Lowering;
use crate::eval::value::Value;
use crate::files::kira::Equations;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Expr, ExprKind, Operator};

pub const ALL: &[Builtin] = &[Builtin {
    names: &["subs", "Subs", "ReplaceAll", "substitute", "subst", "xreplace", "eval", "ev", "at"],
    signature: "subs(f, x = EXPR, ...)",
    help: "f with each variable replaced, all at once. A solution of equations may stand for the replacements.",
    example: "subs(x^2 - y, x = y, y = x)",
    arguments: 1..=ANY,
    lower: subs,
}];

type Pairs = Vec<(NodeId, NodeId)>;

fn is_rule(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Binary(Operator::Bind | Operator::Colon, _))
        || expr.as_items().is_some_and(|items| !items.is_empty() && items.iter().all(is_rule))
}

fn subs(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let mut arguments = call.arguments;
    let is_simultaneous =
        arguments.len() > 2 && arguments.last().and_then(keyword) == Some("simultaneous");
    if is_simultaneous {
        arguments.split_off_last();
    }
    let (first, last) = (&arguments[0], &arguments[arguments.len() - 1]);
    let mut lowered_subject = None;
    // Each step is made at once, and the steps one after another.
    let (subject, steps): (_, Vec<Pairs>) = match arguments {
        [only] if ["eval", "ev"].contains(&call.name) => return lowering.value(only),
        [_] => return Err(call.misfit()),
        [new, old, _] if call.name == "subst" && !is_rule(old) => {
            (last, vec![matched(lowering, old, new)?])
        }
        // Maple and Maxima put the rules first.
        [rules @ .., _]
            if call.name == "subst"
                || is_rule(first)
                    && !is_rule(last)
                    && !matches!(last.kind, ExprKind::Function(_))
                    && call.name == "subs" =>
        {
            let steps = rules
                .iter()
                .map(|rule| gathered(lowering, std::slice::from_ref(rule)))
                .collect::<Fallible<Vec<_>>>()?;
            (last, if call.name == "subst" { one_by_one(steps.concat()) } else { steps })
        }
        [_, old, new]
            if lowering
                .value(old)
                .is_ok_and(|old| old.shape().is_some() && old.labels().is_none()) =>
        {
            (first, vec![matched(lowering, old, new)?])
        }
        [_, rules] if alternatives(lowering, rules)?.is_some() => {
            let (value, mut results) = (lowering.value(first)?, Vec::new());
            for alternative in alternatives(lowering, rules)?.iter().flat_map(|all| all.iter()) {
                let mut pairs = Pairs::new();
                gather(lowering, alternative, rules.place, &mut pairs)?;
                results.push(replaced(lowering, &value, &pairs, call.place)?);
            }
            return lowering.list(results, |_| call.place);
        }
        [_, rules @ ..] => {
            // A loaded solution only names its unknowns, whose nodes are then the subject's.
            lowered_subject = Some(lowering.value(first)?);
            let pairs = gathered(lowering, rules)?;
            let is_sympy = call.spelling == Spelling::Method
                && call.name == "subs"
                && !is_simultaneous
                && keyword(&rules[0]).is_none();
            if !is_sympy || !is_chained(lowering, &pairs, call.place)? {
                (first, vec![pairs])
            } else if lowering.value(&rules[0])?.is_array() {
                (first, one_by_one(pairs))
            } else {
                return Err(Diagnostic::at(rules[0].place, "this is ambiguous: a new value holds a variable that is replaced, and SymPy replaces in an order of its own")
                    .hint("add `simultaneous=True`, or give a list of pairs in their order"));
            }
        }
        [] => unreachable!("there is an argument"),
    };
    let mut value = match lowered_subject {
        Some(value) => value,
        None => lowering.value(subject)?,
    };
    for pairs in steps {
        value = replaced(lowering, &value, &pairs, call.place)?;
    }
    Ok(value)
}

/// Whether the order of the replacements may matter.
fn is_chained(lowering: &mut Lowering, pairs: &Pairs, place: Place) -> Fallible<bool> {
    if pairs.len() < 2 {
        return Ok(false);
    }
    let (variables, images): (Vec<_>, Vec<_>) = pairs.iter().copied().unzip();
    let held: rustc_hash::FxHashSet<_> = lowering.graph.reachable(&images).into_iter().collect();
    Ok(variables.iter().any(|variable| held.contains(variable))
        || !lowering.aliases(&images, &variables, place)?.is_empty())
}

fn one_by_one(pairs: Pairs) -> Vec<Pairs> {
    pairs.into_iter().map(|pair| vec![pair]).collect()
}

/// Mathematica's `{{x -> 1}, {x -> 2}}`, which gives a result for each list.
fn alternatives(lowering: &mut Lowering, rules: &Expr) -> Fallible<Option<Arc<Vec<Value>>>> {
    if matches!(rules.kind, ExprKind::Binary(..) | ExprKind::List(_)) {
        return Ok(None);
    }
    Ok(match lowering.value(rules)? {
        Value::Items(lists) if lists.iter().all(|own| matches!(own, Value::Items(_))) => {
            Some(lists)
        }
        _ => None,
    })
}

/// Variables and their new values, in two lists or one of each.
fn matched(lowering: &mut Lowering, old: &Expr, new: &Expr) -> Fallible<Pairs> {
    let (variables, images) = (lowering.variables(old)?, lowering.array(new)?);
    if variables.len() != images.entries.len() {
        return Err(Diagnostic::at(
            new.place,
            format!("there are {} variable(s), but this is {}", variables.len(), images.shape),
        ));
    }
    Ok(variables.into_iter().zip(images.entries.iter().copied()).collect())
}

fn gathered(lowering: &mut Lowering, rules: &[Expr]) -> Fallible<Pairs> {
    let (mut pairs, mut seen) = (Pairs::new(), rustc_hash::FxHashSet::default());
    for rule in rules {
        // In Mathematica, `solution[[1]]` is the whole solution.
        let whole = match &rule.kind {
            ExprKind::Index(parts)
                if parts.len() == 2
                    && parts[0].as_name().is_none_or(|name| lowering.is_defined(name)) =>
            {
                Some(lowering.value(&parts[0])?)
            }
            _ => None,
        };
        let value =
            whole.filter(|own| own.labels().is_some()).map_or_else(|| lowering.value(rule), Ok)?;
        let known = pairs.len();
        gather(lowering, &value, rule.place, &mut pairs)?;
        if !pairs[known..].iter().all(|pair| seen.insert(pair.0)) {
            return Err(Diagnostic::at(rule.place, "this variable is replaced twice"));
        }
    }
    Ok(pairs)
}

/// Collects `x = a`, `x == a`, `x -> a`, `(x, a)`, a solution, and lists of these.
fn gather(lowering: &mut Lowering, rule: &Value, place: Place, pairs: &mut Pairs) -> Fallible<()> {
    let (old, new) = match rule {
        Value::Items(rules) => {
            return rules.iter().try_for_each(|own| gather(lowering, own, place, pairs));
        }
        Value::Equation(sides) => (sides[0].clone(), sides[1].clone()),
        Value::Function(own) if own.function.parameters.len() == 1 => {
            let old = lowering
                .value(&Expr { kind: ExprKind::Name(own.function.parameters[0].clone()), place })?;
            (old.clone(), lowering.apply(rule, vec![old], place)?)
        }
        _ if rule.labels().is_some() => {
            let solution = lowering.as_array(rule, place)?;
            for (label, &image) in
                solution.labels.iter().flat_map(|all| all.iter()).zip(&solution.entries)
            {
                pairs.push((lowering.labelled_node(label, place)?, image));
            }
            return Ok(());
        }
        _ if matches!(rule.shape(), Some(Shape::Matrix(_, 2))) => {
            for pair in lowering.as_array(rule, place)?.entries.chunks(2) {
                pairs.push((lowering.as_variable(&Value::Scalar(pair[0]), place)?, pair[1]));
            }
            return Ok(());
        }
        _ => return Err(Diagnostic::at(place, "expected a replacement such as x = y + 1")),
    };
    pairs.push((lowering.as_variable(&old, place)?, lowering.as_node(&new, place)?));
    Ok(())
}

fn replaced(
    lowering: &mut Lowering,
    value: &Value,
    pairs: &Pairs,
    place: Place,
) -> Fallible<Value> {
    let mut each = |own: &Value| replaced(lowering, own, pairs, place);
    match value {
        Value::Equation(sides) => {
            return Ok(Value::Equation(Arc::new([each(&sides[0])?, each(&sides[1])?])));
        }
        Value::Items(items) => {
            return Ok(Value::Items(Arc::new(items.iter().map(each).collect::<Fallible<_>>()?)));
        }
        Value::System(system) => return replaced_in_system(lowering, system, pairs, place),
        _ => {}
    }
    let mut array = (*lowering.as_array(value, place)?).clone();
    array.entries = lowering.substituted(&array.entries, pairs, place).map_err(|error| {
        let is_pole = error.place != place && error.message.starts_with("division");
        error.help(is_pole.then(|| {
            "a substitution makes it zero; if that pole cancels, use `rinterp` first".to_owned()
        }))
    })?;
    let graph = &*lowering.graph;
    let varies = |old: &NodeId| graph.as_unknown(*old).map(|own| own.0.clone());
    let names: Vec<_> = pairs
        .iter()
        .filter(|pair| {
            graph.as_unknown(pair.0).is_some_and(|own| own.1.iter().all(|&order| order == 0))
        })
        .filter_map(|pair| varies(&pair.0))
        .collect();
    let is_derivative = |id: &NodeId| {
        graph
            .as_unknown(*id)
            .is_some_and(|own| names.contains(own.0) && own.1.iter().any(|&order| order > 0))
    };
    if !names.is_empty() && graph.reachable(&array.entries).iter().any(is_derivative) {
        lowering.note("a function's derivatives are unknowns of their own, and stay when it is replaced; replace them too".into());
    }
    Ok(array.into())
}

/// The system with variables replaced in its coefficients.
fn replaced_in_system(
    lowering: &mut Lowering,
    system: &Equations,
    pairs: &[(NodeId, NodeId)],
    place: Place,
) -> Fallible<Value> {
    for &(variable, _) in pairs {
        if let Some(name) = lowering.graph.as_variable(variable)
            && system.unknowns.contains(name)
        {
            let message = format!("{name} is an unknown of this system, and cannot be replaced");
            let help = format!("add an equation: reduce([system, {name} == ...], targets)");
            return Err(Diagnostic::at(place, message).help(help));
        }
    }
    let coefficients =
        lowering.build(place, |graph| graph.substitute(&system.coefficients, pairs))?;
    Ok(Value::System(Equations { coefficients, ..system.clone() }.into()))
}
