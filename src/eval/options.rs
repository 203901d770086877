//! Reading the options that follow a command's subject, such as `terms = 3`.

use super::lower::Lowering;
use crate::engine::run::request::{Method, Options};
use crate::syntax::diagnostic::{Diagnostic, Fallible, suggestion};
use crate::syntax::options::OPTIONS;
use crate::syntax::tree::{Command, Expr, ExprKind, Name, Operator, Verb};

/// The options of the session, with those that the command sets.
pub fn read_options(lowering: &mut Lowering, command: &Command) -> Fallible<Options> {
    let mut options = Options { explain: command.explain, ..lowering.options() };
    let mut seen: Vec<&Name> = Vec::new();
    for option in &command.options {
        let Some([word, value]) = option.as_binary(Operator::Bind) else {
            return Err(no_option(option));
        };
        let Some(name) = word.as_name() else { return Err(no_option(option)) };
        let refusal = |message: &str| Diagnostic::at(word.place, message);
        if seen.contains(&name) {
            return Err(refusal(&format!("the option `{name}` is given twice")));
        }
        seen.push(name);

        match &**name {
            "each" if !matches!(command.verb, Verb::Zerotest | Verb::Assert) => {
                return Err(refusal("`each` is an option of `zerotest` only"));
            }
            "positive" if command.verb != Verb::Interp => {
                return Err(refusal("`positive` is an option of `interp` only"));
            }
            "terms" => options.terms = Some(lowering.natural(value, "the bound on terms")?),
            "each" => options.each = Some(lowering.natural(value, "the bound on terms")?),
            "degree" => options.degree = Some(lowering.natural(value, "the bound on the degree")?),
            "seed" => options.seed = Some(seed(lowering, value)?),
            "method" => options.method = method(command.verb, value)?,
            "positive" => options.positive = choice(value, &["false", "true"], "value")? == 1,
            _ => return Err(refusal(&format!("unknown option `{name}`")).help(known_options(name))),
        }
    }
    Ok(options)
}

fn no_option(expr: &Expr) -> Box<Diagnostic> {
    Diagnostic::at(expr.place, "expected an option such as `terms = 3`")
        .hint("several expressions go in a list: [a, b]")
}

fn known_options(unknown: &str) -> String {
    let names = OPTIONS.map(|(name, ..)| name);
    suggestion(unknown, names).unwrap_or_else(|| format!("the options are {}", names.join(", ")))
}

fn seed(lowering: &mut Lowering, value: &Expr) -> Fallible<u64> {
    let seed = lowering.integer(value, "the seed")?;
    u64::try_from(seed).map_err(|_| Diagnostic::at(value.place, "the seed must lie in 0..2^64"))
}

fn method(verb: Verb, value: &Expr) -> Fallible<Method> {
    let methods = match verb {
        Verb::Interp => Method::FOR_INTERP,
        Verb::Rinterp => Method::FOR_RINTERP,
        Verb::Factor => &[Method::Auto],
        Verb::Zerotest | Verb::Assert => Method::FOR_ZEROTEST,
    };
    let names: Vec<&str> = methods.iter().map(|method| method.name()).collect();
    let chosen = choice(value, &names, &format!("method of `{}`", verb.name()))?;
    Ok(methods[chosen])
}

/// The position among `names` of the word, which may be in quotes and in any case of letters.
fn choice(value: &Expr, names: &[&str], what: &str) -> Fallible<usize> {
    let word = match &value.kind {
        ExprKind::Name(word) | ExprKind::Text(word) => word,
        _ => "",
    };
    if let Some(position) = names.iter().position(|name| name.eq_ignore_ascii_case(word)) {
        return Ok(position);
    }
    let message = format!("this is no {what}: choose from {}", names.join(", "));
    Err(Diagnostic::at(value.place, message).help(suggestion(word, names.to_vec())))
}
