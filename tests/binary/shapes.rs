//! Every format on every shape of result, with awkward names.

use std::fs;
use std::process::Command;

use crate::consumers::{assert_python_agrees, python_with_sympy, written};
use crate::support::{assert_refusals, is_missing, plain, remarks, run};

/// Each command and its field. At `POINT` the denominators are rational, so that FORM can compare
/// two values.
const RESULTS: [(&str, &str); 37] = [
    ("rinterp 0", "Q"),
    ("rinterp -2/3", "Q"),
    ("interp x/2 - 1/y^2", "Q"),
    ("rinterp m_t*x + 1", "Q"),
    ("rinterp (E*N - D[1, -2]*I)/(E_ + _a*_Version + a__b)", "Q"),
    ("rinterp [E, TopoA[1, 0]*Pi + Zeta[3]*π, Re[1]*Infinity, lambda*ω^2, t[1]*t + exp]", "Q"),
    ("rinterp Sin*sin(t) + entry", "Q"),
    ("reduce([u == x*v], [u, v])", "Q"),
    ("rinterp [x]", "Q"),
    ("rinterp [[x]]", "Q"),
    ("rinterp [[0, 1/x], [y/2, -1]]", "Q"),
    ("rinterp []", "Q"),
    ("rinterp nullspace([[1, 2], [3, x]])", "Q"),
    ("rinterp nullspace([[1, x], [y, x*y]])", "Q"),
    ("rinterp [[1, x], [y, 2]]; p = p[1..0, :]", "Q"),
    ("factor [[1, x], [y, 2]]; p = p[:, 1..0]", "Q"),
    ("rinterp solve([u == x], [u]); p = p[1..0]", "Q"),
    ("rinterp solve([u + v == m_t, u == x*v], [u, v])", "Q"),
    ("reduce([T[3] == x*T[2] + 1, (y - 1)^2*T[2] == T[1], T[4] == 0], [T[3], T[4]])", "Q"),
    ("factor [0, -5, (x - 1)^2/(6*y^2*(x + y)^3*(x + 1)), -1/(x + 1)^2]", "Q"),
    ("apart([0, x + 1, 1/(x^2 - 1)^2], x)", "Q"),
    ("apart(solve([(x^2 - 1)*u == y], [u]), x)", "Q"),
    ("apart(solve([(x^2 - 1)*g(t) == y], [g(t)]), x)", "Q"),
    ("rinterp series(1/(1 - x*y), x, 0)", "Q"),
    ("rinterp [x*sin(pi*t)^2, exp(t/2)*sqrt(t + 1)/y, g(1/2)]", "Q"),
    ("rinterp [diff(g(t), t, 2)*m_t, diff(g(t^2), t), diff(g(t, u), t, u)]", "Q"),
    ("rinterp [(x + I)/(3*y), 1 + I]", "Q(I)"),
    ("factor (1 + I)*(x^2 + 1)/(y + 1)^2", "Q(I)"),
    ("rinterp []", "Q(I)"),
    ("rinterp (x + sqrt(-7))^2/2", "Q(sqrt(-7))"),
    ("interp (sqrt(2) + sqrt(3)*x + I)^2", "Q(I, sqrt(2), sqrt(3))"),
    ("rinterp (t - 1)/(3*t + 2)", "GF(7)"),
    ("factor -(t^2 - 1)/(3*t + 2)^2", "GF(7)"),
    ("apart(1/(2*t^2 - 2), t)", "GF(7)"),
    ("reduce([2*T[2] == -t*T[1]], [T[2]])", "GF(7)"),
    ("rinterp [(t + E)^2/(E*t + 1), E^5]", "GF(8, E)"),
    ("factor b*(t^2 + 1)", "GF(9, b, b^2 + 1)"),
];

const POINT: &str = "x = 2, y = 3, m_t = 5, E_ = 7, _a = 11, _Version = 13, a__b = 17";

/// For each result, statements that keep it as `p`.
pub fn scripts() -> impl Iterator<Item = String> {
    RESULTS
        .iter()
        .map(|(command, field)| format!("g = function(\"g\"); field {field}; p = {command}"))
}

/// The result in a format, and then its entries at `POINT`. The other systems compute over Q, so a
/// result over a finite field only has to be read.
fn with_reference(format: &str, script: &str) -> [String; 2] {
    let reference =
        if script.contains("GF(") { "p".into() } else { format!("rinterp subs(p, {POINT})") };
    let text = written(format, &format!("{script}; p; 424242 over Q; {reference}"));
    let (result, reference) = text.split_once("\n424242\n").expect(&text);
    [result, reference.trim_end()].map(String::from)
}

#[test]
fn json_parses_and_has_an_entry_for_each_place() {
    for script in scripts() {
        let outputs = sparsely::Session::new().run(&format!("{script}; p")).expect(&script);
        let text = outputs.last().unwrap().to_json();
        let json: serde_json::Value = serde_json::from_str(&text).expect(&text);
        let sizes = json["shape"].as_array().unwrap().iter().map(|size| size.as_u64().unwrap());
        assert_eq!(
            json["results"].as_array().unwrap().len() as u64,
            sizes.product::<u64>(),
            "{text}"
        );
    }
}

#[test]
fn pretty_and_latex_write_something_and_close_their_brackets() {
    for script in scripts() {
        let text = written("pretty", &format!("{script}; p"));
        assert!(!text.trim().is_empty(), "{script}");
        let text = written("latex", &format!("{script}; p"));
        for [open, close] in [["{", "}"], [r"\left", r"\right"], [r"\begin", r"\end"]] {
            assert_eq!(text.matches(open).count(), text.matches(close).count(), "{text}");
        }
    }
}

#[test]
fn load_reads_plain_and_mathematica_back() {
    let folder = tempfile::tempdir().unwrap();
    for (format, file) in [("plain", "p.txt"), ("mathematica", "p.m")] {
        let file = folder.path().join(file);
        for script in scripts() {
            let text = written(format, &format!("{script}; p"));
            fs::write(&file, &text).unwrap();
            let load = format!("{script}; q = rinterp load(\"{}\")", file.display());
            if ["[]\n", "{}\n"].contains(&&text[..]) {
                assert_eq!(plain(&format!("{load}; q")), plain(&format!("{script}; p")));
            } else {
                assert!(plain(&format!("{load}; zerotest p == q")).starts_with("yes"), "{text}");
            }
        }
    }
}

#[test]
fn sympy_reads_each_shape_as_its_value() {
    let Some(python) = python_with_sympy() else { return };
    let point = POINT.replace(" = ", "': ").replace(", ", ", '");
    let mut lines = String::new();
    for script in scripts() {
        for text in with_reference("python", &script) {
            lines += &format!("entries_at({text}, {{'{point}}})\n");
        }
    }
    assert_python_agrees(python, "sympy", &lines);
}

/// Statements become the sum of their right sides, as a list is written.
fn as_form_expression(text: &str) -> String {
    if !text.starts_with("id ") {
        return text.into();
    }
    let sides = text.lines().map(|line| line.split_once(" = ").unwrap().1.trim_end_matches(';'));
    let entries = sides.enumerate().map(|(index, side)| format!("entry({})*({side})", index + 1));
    entries.collect::<Vec<_>>().join(" + ")
}

fn run_form(program: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("all.frm"), program).unwrap();
    let ran = run(Command::new("form").args(["-q", "all.frm"]).current_dir(&folder));
    assert_eq!(ran.status, Some(0), "{program}\n{}", ran.out);
    ran.out
}

#[test]
fn form_reads_each_shape_as_its_value() {
    if is_missing(&["form", "-v"]) {
        return;
    }
    let mut expressions = String::new();
    let mut statements = String::new();
    for (index, script) in scripts().enumerate() {
        let [result, reference] = with_reference("form", &script);
        let [found, expected] = [&result, &reference].map(|text| as_form_expression(text));
        expressions += &format!("Local F{index} = ({found}) - ({expected});\n");
        if result.starts_with("id ") {
            statements += &format!("{result}\n");
        }
    }
    let said = run_form(&format!(
        "Symbols b, t, u, v, x, y, E, I, N, Pi, Sin, Infinity, lambda, [m_t], [E_], [_a],
            [_Version], [a__b], [π], [ω], [t[1]], [exp], [entry];
        CFunctions entry, exp, g, den, Derivative, D, T, TopoA, Zeta, Re;
        {expressions}Denominators den;
        Multiply replace_(x,2,y,3,[m_t],5,[E_],7,[_a],11,[_Version],13,[a__b],17);
        .sort
        id den(x?number_) = 1/x;
        Print;\n.sort\n{statements}.end\n"
    ));
    for (index, (command, _)) in RESULTS.iter().enumerate() {
        assert!(said.contains(&format!("F{index} = 0;")), "{command}\n{said}");
    }
}

#[test]
fn form_keeps_the_factors_of_a_denominator() {
    if is_missing(&["form", "-v"]) {
        return;
    }
    let said = run_form(&format!(
        "Symbols x, y;\nCFunctions den;
        Local F = {} - x*den(x + y)^3*den(x - 1)*den(x^2 + 1)^2/y/2;
        Denominators den;\nPrint;\n.end\n",
        written("form", "factor x/(2*y*(x + y)^3*(x - 1)*(x^2 + 1)^2)")
    ));
    assert!(said.contains("F = 0;"), "{said}");
}

#[test]
fn form_names_an_unknown_as_an_expression_does() {
    let unknowns = [
        "g(t)",
        "diff(g(t), t, 2)",
        "diff(g(t, m_1), m_1)",
        "g(x[1, -2]/2, sin(pi*t)^2 + exp(g(t)))",
        "subs(diff(g(t, u), t, u, 3), u = sqrt(t + 1))",
        "g(I*t)",
    ];
    for unknown in unknowns {
        let start = format!("field Q(I); g = function(\"g\"); z = {unknown}");
        let expression = written("form", &format!("{start}; z"));
        let statement = written("form", &format!("{start}; solve([z == 1], [z])"));
        assert_eq!(statement, format!("id {} = 1;\n", expression.trim_end()));
    }
}

#[test]
fn only_a_name_that_clashes_is_changed_and_a_note_says_so() {
    let kept = "Pi*TopoA[1, 0]*Zeta[3]*eps";
    assert_eq!(written("mathematica", kept), format!("{kept}\n"));
    for script in [kept, "I*x over Q(I)", "p = rinterp E"] {
        assert!(!remarks(&format!(":set format mathematica; {script}")).contains("otherwise"));
    }
    assert_eq!(written("mathematica", "D*E*N*m_t"), "D$*E$*N$*m$t\n");
    assert!(remarks(":set format mathematica; E*m_t").contains("E as E$, m_t as m$t"));
    assert!(remarks(":set format form; E*m_t").contains(": m_t as [m_t]"));
}

#[test]
fn a_dollar_is_read_as_part_of_a_name_only_where_that_is_certain() {
    let folder = tempfile::tempdir().unwrap();
    let load = |text: &str| {
        let file = folder.path().join("p.m");
        fs::write(&file, text).unwrap();
        format!("load(\"{}\")", file.display())
    };
    // Earlier releases marked each capitalised word, and Maxima ends a statement so.
    assert_eq!(plain(&load("(* 5$ *) TopoA$[1]*Pi$ + E$^2")), "E^2 + Pi*TopoA[1]");
    assert_eq!(plain(&load("a + b$")), "a + b");
    for text in ["a + b$c + d$", "a + b$\n-c$", "E$*E", "m$t - m_t", "2$x", "(a)$b"] {
        assert_refusals(&[(&load(text), "syntax error")]);
    }
}

#[test]
fn a_summary_counts_what_is_written() {
    let cases = [
        ("apart(1/(x^2 - 1), x)", "2 summands with 2/4 terms"),
        ("apart([0, x + 1, y/(x^2 - 1)], x)", "3 summands with 4/4 terms"),
        ("factor 1/(x^2 - 1)", "2 factors with 1/4 terms"),
        ("factor 6", "0 factors"),
        ("reduce([T[2] == 2*T[1]], [T[2]])", "1 summand with 1 term "),
    ];
    for (script, size) in cases {
        let said = remarks(script);
        assert!(said.contains(size), "{said}");
    }
}
