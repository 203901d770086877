//! What `:help` says.

use super::commands::{COMMANDS, SessionCommand};
use super::settings;
use crate::eval::builtins;
use crate::render::message::wrapped;
use crate::syntax::diagnostic::{Diagnostic, Fallible, suggestion};
use crate::syntax::options::OPTIONS;
use crate::syntax::tree::Word;

pub struct Topic {
    pub name: &'static str,
    pub signature: &'static str,
    pub help: &'static str,
    pub example: &'static str,
}

pub const STATEMENTS: [Topic; 7] = [
    Topic {
        name: "interp",
        signature: "interp EXPR [over FIELD] [, OPTION = VALUE]...",
        help: "Recovers a polynomial, in which exponents may be negative. `name = interp ...` keeps the result and prints only the summary; `_` is the last result.",
        example: "interp (x + y)^3 - x^3 - y^3",
    },
    Topic {
        name: "rinterp",
        signature: "rinterp EXPR [over FIELD] [, OPTION = VALUE]...",
        help: "Recovers a rational function in lowest terms. An expression alone is short for this.",
        example: "rinterp 1/x + 1/(x + 1)",
    },
    Topic {
        name: "zerotest",
        signature: "zerotest EXPR [== EXPR] [over FIELD] [, OPTION = VALUE]...",
        help: "Decides whether a box is identically zero. \"No\" comes with a witness and is certain. \"Yes\" is proven, or states its error bound.",
        example: "zerotest det([[a, b], [c, d]]) == a*d - b*c",
    },
    Topic {
        name: "factor",
        signature: "factor EXPR [over FIELD] [, OPTION = VALUE]...",
        help: "Finds a constant times powers of irreducible polynomials, negative for the denominator, without expanding the product. `factor(f)` is the same, and may stand in an expression.",
        example: "factor det(matrix(3, 3, (i, j) -> x[i]^(j - 1)))",
    },
    Topic {
        name: "assert",
        signature: "assert EXPR == EXPR [over FIELD]",
        help: "A silent `zerotest` that fails the script on \"no\".",
        example: "assert (x + y)^2 == x^2 + y^2 over GF(2)",
    },
    Topic {
        name: "explain",
        signature: "explain COMMAND",
        help: "Runs the command and shows its method's steps, with their numbers.",
        example: "explain interp 3*x^2*y - 5, method = bt, terms = 2",
    },
    Topic {
        name: "field",
        signature: "field FIELD",
        help: "Sets the default field, which starts as Q. `over FIELD` names one for a single command. The fields are Q, Q(I), Q(sqrt(d)), Q(I, sqrt(2), ...), GF(p), GF(p^k), GF(p^k, a) with a named generator, and GF(p^k, a, MODULUS).",
        example: "field GF(7); interp (x + 1)^7",
    },
];

const METHODS: [(&str, &str); 13] = [
    ("auto", "Chooses from the box's cost and size, and needs no bound."),
    ("peel", "interp: about three probes a term and little algebra; for cheap boxes."),
    ("prony", "interp: two probes a term; for expensive boxes."),
    ("zippel", "interp: one variable after another."),
    ("bt", "interp, zerotest: Ben-Or and Tiwari; proven from `terms`."),
    (
        "gks",
        "interp, zerotest: Grigoriev, Karpinski and Singer; finite fields; proven from `terms`.",
    ),
    ("lines", "rinterp: quotients from their structure or along lines."),
    ("gk", "rinterp: Grigoriev and Karpinski; proven from `terms`; for tiny quotients."),
    ("expand", "interp, rinterp: multiplies out, with no probe; where little cancels."),
    ("random", "zerotest: at random points."),
    ("planes", "factor, apart: finds the factors' values on planes, and recovers each alone."),
    (
        "table",
        "reduce, and rinterp of many outputs: recovers all coefficients together, since they share their denominators.",
    ),
    ("modular", "Chosen by `auto` for a large matrix of numbers: eliminates modulo many primes."),
];

/// The product's terms and the words of a summary. Each has its other forms, which `:help` takes too.
const GLOSSARY: [(&[&str], &str); 20] = [
    (
        &["box", "boxes", "black", "blackbox"],
        "An expression that is evaluated at points, and never expanded. Every command works on one.",
    ),
    (
        &["hidden", "visible"],
        "A hidden box gives only its values, as `opaque` and `external` do. The methods also use the structure of a visible one.",
    ),
    (
        &["probe", "probes"],
        "One evaluation of the box at a point, modulo a prime or in a finite field. A result is rebuilt from its probes.",
    ),
    (
        &["check", "checks"],
        "An evaluation at a fresh random point, by separate code, that the result must match before it is shown.",
    ),
    (&["error"], "`error < 2^-64` bounds the chance that a wrong result has passed its checks."),
    (
        &["proven"],
        "No chance is involved: the result is certain, given the bounds that you stated.",
    ),
    (&["witness"], "A point at which a box is not zero, which proves the \"no\" of a `zerotest`."),
    (
        &["summary", "ms", "s"],
        "The line after a result: its size, field, method, probes and checks, time in ms or s, and error.",
    ),
    (
        &["term", "terms"],
        "A coefficient times powers of variables. `3/2 terms` are 3 in the numerator and 2 in the denominator.",
    ),
    (
        &["factors", "factor"],
        "A summary counts the irreducible factors that are not constant, each once, and the terms in them.",
    ),
    (&["summand", "summands"], "One of the fractions in a result of `apart` or `reduce`."),
    (
        &["result", "results", "kept", "_"],
        "What a command has computed. `name = interp ...` keeps it, and `_` is the last one.",
    ),
    (
        &["atom", "atoms"],
        "A sine, an exponential, a root or an unknown function's value, which counts as a variable.",
    ),
    (&["count", "counts"], "A rank, a degree or a length, which is an integer in every field."),
    (
        &["master", "masters"],
        "An unknown that the equations of `reduce` leave free. Each target is written in masters.",
    ),
    (&["target", "targets"], "An unknown that `reduce` is asked for."),
    (
        &["equations", "equation", "read", "independent", "needed"],
        "`reduce` counts those that it has read, those that are independent, and those that the targets need.",
    ),
    (&["tape"], "A box compiled for one field, which makes many probes at once."),
    (
        &["checkpoint"],
        "A folder, named by `--checkpoint`, that stores probes and results so that a run can resume.",
    ),
    (
        &["generic"],
        "True for all values of the variables but the zeros of some polynomial, as a rank is.",
    ),
];

const SYNTAX: [(&str, &str); 11] = [
    ("f = x^2 - y", "Defines a box. Nothing is expanded."),
    ("g(u, v) = 1/u + 1/v", "Defines a function that makes one."),
    ("x, C_a, ω, a[1, 2]", "Any undefined name is a variable."),
    ("0.1, 1e-7, 2/3", "Numbers are exact and of any size."),
    ("[a, b], [[a, b], [c, d]]", "A list and a matrix. M[i, j] counts from 1."),
    ("M[2..3, 1..2], M[1, 2] = x", "A part of a matrix, and a new entry."),
    ("[x^i for i in 1..n if i != 2]", "A list, built by a comprehension."),
    ("T(n) = if(n == 0, 1, x*T(n - 1))", "A recursion. Its values are remembered."),
    ("M.det(), A\\b, M', f /. x -> 2", "Other systems' calls, declarations and imports work too."),
    ("2x, x**2, x², {a, b}", "What SymPy, Mathematica, Maple, MATLAB and Julia write works too."),
    ("# note", "A comment. A statement ends at `;` or at the end of its line."),
];

const LISTS: [&str; 6] = ["syntax", "builtins", "options", "methods", "settings", "glossary"];

pub fn topics() -> Vec<&'static str> {
    let builtins = builtins::all().map(|builtin| builtin.names[0]);
    let statements = STATEMENTS.iter().map(|topic| topic.name);
    let methods = METHODS.iter().map(|(name, _)| *name);
    let terms = GLOSSARY.iter().map(|(forms, _)| forms[0]);
    let mut topics = Vec::new();
    for topic in statements.chain(LISTS).chain(builtins).chain(methods).chain(terms) {
        if !topics.contains(&topic) {
            topics.push(topic);
        }
    }
    topics
}

/// A line of a table: what is explained, and its explanation.
struct HelpRow {
    key: String,
    meaning: String,
}

impl HelpRow {
    fn new(key: &str, meaning: &str) -> Self {
        Self { key: key.into(), meaning: meaning.into() }
    }

    fn of_command(command: &SessionCommand) -> Self {
        Self::new(&format!(":{} {}", command.name, command.arguments), command.help)
    }
}

fn table(rows: &[HelpRow], width: usize) -> String {
    let margin = rows.iter().map(|row| row.key.chars().count()).max().unwrap_or(0);
    let mut lines = Vec::new();
    for HelpRow { key, meaning } in rows {
        lines.push(wrapped(&format!("  {key:margin$}  "), meaning, width));
    }
    lines.join("\n")
}

pub fn overview(width: usize) -> String {
    let statements = [
        ("f = (x + y)^3 - x^3", "Define a box. Nothing is expanded."),
        ("interp f", "Recover a polynomial."),
        ("rinterp 1/f + 1/y", "Recover a quotient in lowest terms."),
        ("zerotest f == y^3", "Is it an identity?"),
        ("p = interp f over GF(3)", "Choose a field, and keep the result."),
        ("explain interp f", "Watch the method at work."),
    ];
    let mut rows = Vec::new();
    for (statement, meaning) in statements {
        rows.push(HelpRow::new(statement, meaning));
    }
    for command in &COMMANDS {
        rows.push(HelpRow::of_command(command));
    }
    let topics = format!(
        "{}, field, or the name of any command, built-in or word of a summary.",
        LISTS.join(", ")
    );
    format!("{}\n\n{}", table(&rows, width), wrapped("Topics: ", &topics, width))
}

fn entry(signature: &str, help: &str, example: &str, width: usize) -> String {
    format!("{signature}\n{}\nExample:\n  {example}", wrapped("  ", help, width))
}

pub fn on(topic: &Word, width: usize) -> Fallible<String> {
    let name = match topic.text.trim_start_matches(':') {
        "fields" | "over" | "GF" | "Q" => "field",
        "set" => "settings",
        "method" => "methods",
        "built-ins" | "functions" => "builtins",
        name => name,
    };
    // One word may have several meanings, as `table` and `terms` do.
    let parts = [function_or_statement(name, width), table(&rows_on(name), width)];
    let text = parts.join("\n\n").trim_matches('\n').to_owned();
    if text.is_empty() {
        return Err(Diagnostic::at(topic.place, format!("there is no help on `{name}`"))
            .hint("`:help` lists the topics")
            .help(suggestion(name, topics())));
    }
    Ok(text)
}

/// Empty if the name is neither.
fn function_or_statement(name: &str, width: usize) -> String {
    if let Some(topic) = STATEMENTS.iter().find(|topic| topic.name == name) {
        return entry(topic.signature, topic.help, topic.example, width);
    }
    let Some(builtin) = builtins::find(name) else { return String::new() };
    let others = match &builtin.names[1..] {
        [] => String::new(),
        names => format!(" Also: {}.", names.join(", ")),
    };
    entry(builtin.signature, &format!("{}{others}", builtin.help), builtin.example, width)
}

/// A whole table, or the rows with this name in any of them.
fn rows_on(name: &str) -> Vec<HelpRow> {
    let is_wanted = |list: &str, keys: &[&str]| name == list || keys.contains(&name);
    let mut rows = Vec::new();
    if name == "syntax" {
        for (form, meaning) in SYNTAX {
            rows.push(HelpRow::new(form, meaning));
        }
    }
    if name == "builtins" {
        for (group, all) in builtins::GROUPS.iter() {
            let names: Vec<_> = all.iter().map(|builtin| builtin.names[0]).collect();
            rows.push(HelpRow::new(group, &names.join(", ")));
        }
    }
    for (key, form, meaning) in OPTIONS {
        if is_wanted("options", &[key]) {
            rows.push(HelpRow::new(form, meaning));
        }
    }
    for setting in settings::ALL {
        if is_wanted("settings", &[setting.name]) {
            let meaning = format!("{} Takes {}.", setting.help, setting.values.join(", "));
            rows.push(HelpRow::new(setting.name, &meaning));
        }
    }
    for (key, meaning) in METHODS {
        if is_wanted("methods", &[key]) {
            rows.push(HelpRow::new(key, meaning));
        }
    }
    for (forms, meaning) in GLOSSARY {
        if is_wanted("glossary", forms) {
            rows.push(HelpRow::new(forms[0], meaning));
        }
    }
    for command in &COMMANDS {
        if command.name.trim_end_matches('!') == name {
            rows.push(HelpRow::of_command(command));
        }
    }
    rows
}
