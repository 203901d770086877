//! What `:help` says.

use super::commands::COMMANDS;
use super::settings;
use crate::eval::builtins;
use crate::eval::command::OPTIONS;
use crate::render::message::wrapped;
use crate::syntax::diagnostic::{Diagnostic, Fallible, suggestion};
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

const METHODS: [(&str, &str); 10] = [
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

const LISTS: [&str; 5] = ["syntax", "builtins", "options", "methods", "settings"];

pub fn topics() -> Vec<&'static str> {
    let builtins = builtins::all().map(|builtin| builtin.names[0]);
    STATEMENTS.iter().map(|topic| topic.name).chain(LISTS).chain(builtins).collect()
}

fn table<A: AsRef<str>, B: AsRef<str>>(
    rows: impl IntoIterator<Item = (A, B)>,
    width: usize,
) -> String {
    let rows: Vec<_> = rows.into_iter().collect();
    let margin = rows.iter().map(|row| row.0.as_ref().chars().count()).max().unwrap_or(0);
    let line = |(key, text): &(A, B)| {
        wrapped(&format!("  {:margin$}  ", key.as_ref()), text.as_ref(), width)
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

fn commands<'a>(wanted: Option<&'a str>) -> impl Iterator<Item = (String, &'static str)> + 'a {
    let rows = COMMANDS
        .into_iter()
        .filter(move |row| wanted.is_none_or(|name| row.0.trim_end_matches('!') == name));
    rows.map(|(name, usage, help)| (format!(":{name} {usage}"), help))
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
    let rows =
        statements.map(|(text, help)| (text.to_owned(), help)).into_iter().chain(commands(None));
    let topics = format!("{}, field, or the name of any command or built-in.", LISTS.join(", "));
    format!("{}\n\n{}", table(rows, width), wrapped("Topics: ", &topics, width))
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
    if let Some(own) = STATEMENTS.iter().find(|own| own.name == name) {
        return Ok(entry(own.signature, own.help, own.example, width));
    }
    if let Some(own) = builtins::find(name) {
        let others = match &own.names[1..] {
            [] => String::new(),
            names => format!(" Also: {}.", names.join(", ")),
        };
        return Ok(entry(own.signature, &format!("{}{others}", own.help), own.example, width));
    }
    let text = match name {
        "syntax" => table(SYNTAX, width),
        "builtins" => {
            let names = |all: &[builtins::Builtin]| {
                all.iter().map(|own| own.names[0]).collect::<Vec<_>>().join(", ")
            };
            table(builtins::GROUPS.iter().map(|(group, all)| (group, names(all))), width)
        }
        "settings" => {
            let row = |own: settings::Setting| {
                (own.name, format!("{} Takes {}.", own.help, own.values.join(", ")))
            };
            table(settings::ALL.map(row), width)
        }
        _ => {
            let options = OPTIONS
                .iter()
                .filter(|own| name == "options" || name == own.0)
                .map(|own| (own.1, own.2));
            let methods = METHODS.into_iter().filter(|own| name == "methods" || name == own.0);
            let rows = options.chain(methods).map(|(key, text)| (key.to_owned(), text));
            table(rows.chain(commands(Some(name))), width)
        }
    };
    if text.is_empty() {
        return Err(Diagnostic::at(topic.place, format!("there is no help on `{name}`"))
            .hint("`:help` lists the topics")
            .help(suggestion(name, topics())));
    }
    Ok(text)
}
