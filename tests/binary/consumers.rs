//! Each format against the program that it is meant for.

use std::fs;
use std::process::Command;

use crate::support::{in_project, is_missing, run, sparsely};

pub fn written(format: &str, script: &str) -> String {
    run(&mut sparsely(&["--quiet", "--format", format, "-e", script])).succeeded()
}

pub fn sample(kind: &str) -> String {
    format!("load(\"{}\")", in_project(&format!("tests/samples/saved-2-{kind}.sp")).display())
}

/// A saved product of many factors, or a sum of as many fractions.
fn long_sample(folder: &tempfile::TempDir, is_sum: bool, count: usize) -> String {
    let part = |k| if is_sum { format!(" + (-1)*(x + {k})^-1") } else { format!("*(x + {k})") };
    let body = (1..=count)
        .map(part)
        .fold(if is_sum { "" } else { "(1)" }.to_owned(), |all, own| all + &own);
    let file = folder.path().join(format!("{is_sum}.sp"));
    let head = "# sparsely result, format 2\n# variables: x\n# factored\n";
    fs::write(&file, format!("{head}p = rinterp ({body}) over Q;\n")).unwrap();
    format!("load(\"{}\")", file.display())
}

/// Each case is a script, and Python's own way to its result.
fn paired(cases: &[(&str, &str)]) -> String {
    let pair =
        |(script, expected): &(&str, &str)| format!("{}{expected}\n", written("python", script));
    cases.iter().map(pair).collect()
}

/// The lines come in pairs that must be equal.
pub fn assert_python_agrees(python: &str, mode: &str, lines: &str) {
    let folder = tempfile::tempdir().unwrap();
    let input = folder.path().join("input");
    fs::write(&input, lines).unwrap();
    let mut command = Command::new(python);
    command.arg(in_project("tests/samples/consumer.py")).arg(mode);
    let said = run(command.stdin(fs::File::open(input).unwrap())).succeeded();
    assert_eq!(said, format!("{} equal\n", lines.lines().count() / 2));
}

pub fn python_with_sympy() -> Option<&'static str> {
    // Debian's package serves Debian's Python, which need not be the first on the path.
    let has_sympy = |python| Command::new(python).args(["-c", "import sympy"]).output();
    let is_first = has_sympy("python3").is_ok_and(|output| output.status.success());
    let python = if is_first { "python3" } else { "/usr/bin/python3" };
    if is_missing(&[python, "-c", "import sympy"]) { None } else { Some(python) }
}

#[test]
fn python_compiles_long_sums_products_and_numbers() {
    if is_missing(&["python3", "--version"]) {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let cases = [
        ("interp (a + b + c + d + e + f)^20", "(a + b + c + d + e + f)**20"),
        (
            ":set collect a; interp (a - b - c - 1)^25 + (a - 1)^150",
            "(a - b - c - 1)**25 + (a - 1)**150",
        ),
        ("(x - y + 1)^15/(x + y - 3)^15", "(x - y + 1)**15/(x + y - 3)**15"),
        ("interp 7^6000*x - 1/3^10000", "7**6000*x - Rational(1, 3**10000)"),
        ("interp product(t[i], i = 1000..4999)", "len('t[1000]')**4000"),
        (&long_sample(&folder, false, 4000), "__import__('math').perm(4007, 4000)"),
        (&long_sample(&folder, true, 4000), "-sum(1/(x + k) for k in range(1, 4001))"),
    ];
    assert_python_agrees("python3", "numbers", &paired(&cases));
}

#[test]
fn sympy_reads_every_kind_of_result() {
    let Some(python) = python_with_sympy() else { return };
    let cases = [
        ("interp (a - b + c/2 + d)^7", "expand((a - b + c/2 + d)**7)"),
        ("[1/2, 7^6000*x, lambda/E]", "[S.Half, 7**6000*x, Symbol('lambda')/Symbol('E')]"),
        (
            &sample("factors"),
            "[-3*x**2*(x + y)*(x**2 - 2*y + 1)**3/2/y/(x - y)**2, (x*x - 1)/6, x + y, 1/(x + y), \
             -x - y, S(-5)/7, 0]",
        ),
        (&sample("roots"), "expand((sqrt(2) + sqrt(3)*x + I)**2*sqrt(sqrt(2)*t + sqrt(3)))"),
        ("g = function(\"g\"); diff(g(t^2), t)", "2*t*Function('g')(x).diff(x).subs(x, t**2)"),
        (&sample("fractions"), "a + x - I/2/(x - I) + (1 + I)*(a - 1)/a/(a - x)**2 - 3"),
        (
            &sample("reduction"),
            "(lambda B: {B(2, 1): ((3 - d)*B(1, 1) + (d - 2)/2/m_1*B(1, 0))/(4*m_1 - s), \
             B(1, -1): -s/2*B(1, 0), B(0, 0): 0, B(1, 1): B(1, 1)})\
             (lambda i, j: Symbol(f'box[{i}, {j}]'))",
        ),
        (
            &sample("atoms"),
            "[pi*Function('g')(t).diff(t, 2)**2 - cos(Function('g')(t)), \
             exp(t/(a + 1))**2*sqrt(a*a + 1)/(sin(pi*t)**2 + 2)]",
        ),
    ];
    assert_python_agrees(python, "sympy", &paired(&cases));
}

#[test]
fn pdflatex_typesets_odd_names_wide_matrices_and_long_results() {
    if is_missing(&["pdflatex", "--version"]) {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let scripts = [
        "Δx*ħ^2 + ℓ_é*ẋ^2 + q̇_1^2 + Жук/ß + 速度^2 + α*alpha + ϵ*ε + x₁^2*x1 + _a + a__b + Α_ω",
        "matrix(2, 11, (i, j) -> x^i/j)",
        "matrix(2, 2, (i, j) -> (x + y + i)^20)",
        "matrix(450, 1, (i, j) -> 1/i)",
        "interp (a + b + c + d + 7^9)^16",
        "(x + y + 1)^30/(x - y)^90",
        "7^250000",
        "x/3^3000 + 1",
        "zerotest x == 1",
        &long_sample(&folder, false, 2000),
        &long_sample(&folder, true, 500),
        &sample("factors"),
        &sample("fractions"),
        &sample("reduction"),
        &sample("atoms"),
        "[]",
        "M = rinterp [[1, x]]; M[:, 1..0]",
    ];
    let formulas = scripts.map(|script| written("latex", script));
    assert!(formulas[4].len() > 200_000 && formulas[6].len() > 200_000);
    let body: String = formulas.iter().map(|formula| format!("${formula}$\n\n")).collect();
    let preamble = r"\documentclass{article}\usepackage{amsmath}\raggedright\begin{document}";
    fs::write(folder.path().join("all.tex"), format!("{preamble}\n{body}\\end{{document}}"))
        .unwrap();
    let mut command = Command::new("pdflatex");
    command.args(["-halt-on-error", "-interaction=batchmode", "all.tex"]).current_dir(&folder);
    let status = command.output().unwrap().status;
    let log =
        String::from_utf8_lossy(&fs::read(folder.path().join("all.log")).unwrap()).into_owned();
    assert!(status.success() && !log.contains("Missing character"), "{log}");
}

#[test]
fn form_applies_a_reduction_and_reads_other_results() {
    if is_missing(&["form", "-v"]) {
        return;
    }
    let form = |script: &str| written("form", script);
    // Each expression is a result less what it should be.
    let program = format!(
        "Symbols a, d, s, t, x, y, u, v, [m_1], [ω], [x[1]], [exp];
        CFunctions box, den, entry, exp, g, Derivative, w;
        Local Reduced = box(2,1) + 2*box(1,-1) + box(0,0) + box(1,1) - 4/5*box(1,1) + 29/10*box(1,0);
        Local Solved = u*v - 9/4;
        Local Factors = {} - 10*entry(1) - 1/2*entry(2) - 5*entry(3) - 1/5*entry(4) + 5*entry(5)
            + 5/7*entry(6);
        Local Names = {} - entry(1,1)*[ω]^-1*w(-1,2) - entry(1,2)*x*[x[1]] - entry(2,2)*i_*[exp]/2;
        Local Long = {} - (a + d + s + t + 1)^12;
        Local Atoms = {} - entry(1)*(pi_*Derivative(g(t),2)^2 - cos_(g(t)))
            - entry(2)*exp(t/(a + 1))^2*sqrt_(a^2 + 1)/(sin_(pi_*t)^2 + 2);\n{}{}{}
        .sort
        Denominators den;
        Multiply replace_(d,4,[m_1],2,s,3,x,2,y,3);
        .sort
        id den(x?number_) = 1/x;
        Print;\n.end\n",
        form(&sample("factors")),
        form("[[w[-1, 2]/ω, x*x[1]], [0, I*exp/2]] over Q(I)"),
        form("interp (a + d + s + t + 1)^12"),
        form(&sample("atoms")),
        form(&sample("reduction")),
        form("solve([u + v == y, u == v], [u, v])"),
        form("explain zerotest x == 1"),
    );
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("all.frm"), program).unwrap();
    let ran = run(Command::new("form").args(["-q", "all.frm"]).current_dir(&folder));
    for name in ["Reduced", "Solved", "Factors", "Names", "Long", "Atoms"] {
        assert!(ran.out.contains(&format!("{name} = 0;")), "{}", ran.out);
    }
}
