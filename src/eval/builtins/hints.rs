//! What to say of a function that sparsely does not have.

use super::{Call, Spelling, all_names, find, is_original};
use crate::blackbox::node::Place;
use crate::syntax::diagnostic::{Diagnostic, suggestion};
use crate::syntax::tree::{ExprKind, Verb};

/// Names that are never a variable in a product, in any case of letters.
const NO_VARIABLES: &str = "sin cos tan cot sec csc sinh cosh tanh asin acos atan arcsin arccos arctan exp log ln log2 log10 erf polylog expand simplify fullsimplify factor together cancel normal print println pprint disp display symbols symbol syms";
/// Mathematica's names for its operators.
const OPERATORS: [&str; 7] = ["Plus", "Minus", "Subtract", "Times", "Divide", "Power", "Complex"];

/// Other systems' functions, in lower case and without `_`, and why each is missing.
const MISSING: [(&str, &str); 18] = [
    (
        "rand randn randi random randmatrix randommatrix randomreal randominteger",
        "sparsely has no random input: give the entries a rule, or leave them as variables",
    ),
    (
        "groebner groebnerbasis gbasis eliminate ideal polynomialreduce",
        "sparsely has no Gröbner bases; `resultant` and `macaulay` eliminate variables",
    ),
    (
        "eig eigen eigvals eigvecs eigenvals eigenvects eigenvalues eigenvectors eigensystem eigenvectorsright diagonalize jordanform jordandecomposition svd",
        "sparsely has no eigenvalues; `factor charpoly(A, x)` shows those that are rational, and nullspace(A - v*identity(n)) gives their vectors",
    ),
    (
        "roots root rootof nsolve fsolve vpasolve findroot nonlinsolve algsys solveset",
        "sparsely solves only linear equations; `factor` shows the roots that are rational, and `resultant` eliminates a variable",
    ),
    (
        "integrate int integral nintegrate",
        "sparsely has no integration; `apart` gives the partial fractions",
    ),
    (
        "dsolve ndsolve rsolve ode2 desolve",
        "sparsely solves only linear algebraic equations; a recurrence is a function that calls itself",
    ),
    ("limit", "sparsely has no limits; `series` gives the terms about a point"),
    (
        "laplace ilaplace ilt laplacetransform inverselaplacetransform fourier ztrans iztrans",
        "sparsely has no integral transforms; `apart` gives the partial fractions",
    ),
    (
        "n evalf vpa double float numericalapprox lambdify matlabfunction plot ezplot fplot",
        "sparsely is exact, and has no floating point and no plots; `--format python` or `mathematica` hands a result on",
    ),
    (
        "lu lud ludecomposition qr qrdecomposition cholesky chol smithform hermiteform pinv pseudoinverse expm matrixexp",
        "sparsely has no such decomposition; it has `det`, `solve`, `inverse`, `rref` and `nullspace`",
    ),
    (
        "conj conjugate conjugatetranspose ctranspose adjoint re im real imag realpart imagpart arg norm",
        "sparsely does not know which variables are real, so it cannot conjugate; there are `transpose` and `adjugate`",
    ),
    ("kernel leftkernel", "systems disagree on its side; nullspace(M) gives the v with M*v = 0"),
    ("latex tex texform", "`:set format latex` writes results in LaTeX"),
    (
        "assume assuming assumealso refine piecewise",
        "sparsely makes no assumptions: every result holds for generic values of the variables",
    ),
    ("gf finitefield zmod polynomialmod", "a field follows `over`, as in `interp f over GF(2)`"),
    ("polynomialring ring", "variables need no ring: any undefined name is one"),
    (
        "log ln log2 log10 asin acos atan atan2 arcsin arccos arctan asinh acosh atanh erf polylog gamma zeta besselj cbrt sign",
        "sparsely cannot relate this function's values",
    ),
    (
        "module block do for while",
        "sparsely has no loops or blocks: write a comprehension, [EXPR for i in 1..n], or a function that calls itself",
    ),
];

/// Whether the name, followed by an operand, is surely meant as a function.
pub fn is_function_name(name: &str) -> bool {
    name.len() > 1
        && (is_original(name)
            || OPERATORS.contains(&name)
            || NO_VARIABLES.split(' ').any(|own| own.eq_ignore_ascii_case(name)))
}

pub fn unknown<'a>(
    call: &Call,
    place: Place,
    defined: impl Iterator<Item = &'a str>,
) -> Box<Diagnostic> {
    let (name, plain) = (call.name, call.name.replace('_', "").to_lowercase());
    let declaration = format!("to carry it as a symbol, declare it: {name} = function(\"{name}\")");
    // A short name before one bracketed sum is how a product is written on paper.
    let may_be_product = call.spelling == Spelling::Round
        && call.arguments.len() == 1
        && name.chars().filter(|c| c.is_alphabetic()).count() <= 2;
    let is_sum = || matches!(call.arguments[0].kind, ExprKind::Sum(_));
    let missing = MISSING.iter().find(|(names, _)| names.split(' ').any(|own| own == plain));
    let help = match missing {
        _ if may_be_product && is_sum() => Some(format!("a product is written {name}*(...)")),
        Some((names, why)) if names.starts_with("log") => Some(format!("{why}; {declaration}")),
        Some((_, why)) if name.len() > 1 || name == "N" => Some((*why).into()),
        _ if OPERATORS.contains(&name) => {
            Some("write it with + - * / ^; in Mathematica, InputForm does".into())
        }
        _ if Verb::ALL.iter().any(|verb| verb.name() == name) => {
            Some(format!("a command starts a statement: write `p = {name} ...`, and then use p"))
        }
        _ => {
            let initial = |own: &str| own.chars().next().map(|letter| letter.to_ascii_lowercase());
            suggestion(name, all_names().chain(defined).filter(|own| initial(own) == initial(name)))
                .filter(|_| name.len() > 2)
        }
    };
    let otherwise = match call.spelling {
        _ if may_be_product => format!("a product is written {name}*(...); {declaration}"),
        Spelling::Round
            if !call.arguments.is_empty()
                && call.arguments.iter().all(|own| own.as_name().is_some())
                && name.len() <= 5 =>
        {
            format!("`:help builtins` lists what sparsely has; {declaration}")
        }
        _ => "`:help builtins` lists what sparsely has".into(),
    };
    let kind = if call.spelling == Spelling::Method { "method" } else { "function" };
    Diagnostic::at(place, format!("unknown {kind} `{name}`")).help(help.unwrap_or(otherwise))
}

/// The error for a function's name that is followed by an operand with no brackets.
pub fn uncalled(name: &str, place: Place) -> Box<Diagnostic> {
    match find(name) {
        Some(_) => Diagnostic::at(place, "this is ambiguous: it may be a call or a product")
            .help(format!("write {name}(...) or {name}*...")),
        None => unknown(
            &Call { name, arguments: &[], place, spelling: Spelling::Round },
            place,
            std::iter::empty(),
        ),
    }
}
