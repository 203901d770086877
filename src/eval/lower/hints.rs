//! Which names are surely functions, and what to say of a function that sparsely does not have.

use std::sync::LazyLock;

use rustc_hash::FxHashSet;

use super::Lowering;
use super::builtin::{Call, Catalog, Spelling};
use crate::blackbox::node::Place;
use crate::eval::value::Value;
use crate::syntax::diagnostic::{Diagnostic, suggestion};
use crate::syntax::tree::{ExprKind, Verb};

/// The names that scripts have always had to know as built-ins. Any other may be a script's own
/// variable or function, so a space after it makes a product, and its own definition recurses.
const ORIGINAL: &str = "matrix Matrix identity IdentityMatrix Identity eye sum Sum prod Product Prod product subs \
    Subs ReplaceAll diff Diff D sqrt Sqrt Rational resultant Resultant discriminant Discriminant \
    discrim macaulay Macaulay abs Abs mod Mod min Min max Max binomial Binomial factorial \
    Factorial if If det Det Determinant determinant pfaffian Pfaffian trace Trace Tr tr \
    transpose Transpose inverse Inverse MatrixInverse inv solve Solve LinearSolve charpoly \
    Charpoly CharPoly rank Rank MatrixRank numerator Numerator numer denominator Denominator \
    denom terms Terms degree Degree Exponent coeff Coeff Coefficient load Load opaque Opaque \
    external External";

/// Names that are never a variable in a product, in any case of letters.
const NO_VARIABLES: &str = "sin cos tan cot sec csc sinh cosh tanh asin acos atan arcsin arccos \
    arctan exp log ln log2 log10 erf polylog expand simplify fullsimplify factor together cancel \
    normal print println pprint disp display symbols symbol syms";

const UNRELATED: &str = "sparsely cannot relate this function's values";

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
        "eig eigen eigvals eigvecs eigenvals eigenvects eigenvalues eigenvectors eigensystem \
         eigenvectorsright diagonalize jordanform jordandecomposition svd",
        "sparsely has no eigenvalues; `factor charpoly(A, x)` shows those that are rational, \
         and nullspace(A - v*identity(n)) gives their vectors",
    ),
    (
        "roots root rootof nsolve fsolve vpasolve findroot nonlinsolve algsys solveset",
        "sparsely solves only linear equations; `factor` shows the roots that are rational, \
         and `resultant` eliminates a variable",
    ),
    (
        "integrate int integral nintegrate",
        "sparsely has no integration; `apart` gives the partial fractions",
    ),
    (
        "dsolve ndsolve rsolve ode2 desolve",
        "sparsely solves only linear algebraic equations; a recurrence is a function that \
         calls itself",
    ),
    ("limit", "sparsely has no limits; `series` gives the terms about a point"),
    (
        "laplace ilaplace ilt laplacetransform inverselaplacetransform fourier ztrans iztrans",
        "sparsely has no integral transforms; `apart` gives the partial fractions",
    ),
    (
        "n evalf vpa double float numericalapprox lambdify matlabfunction plot ezplot fplot",
        "sparsely is exact, and has no floating point and no plots; `--format python` or \
         `mathematica` hands a result on",
    ),
    (
        "lu lud ludecomposition qr qrdecomposition cholesky chol smithform hermiteform pinv \
         pseudoinverse expm matrixexp",
        "sparsely has no such decomposition; it has `det`, `solve`, `inverse`, `rref` and \
         `nullspace`",
    ),
    (
        "conj conjugate conjugatetranspose ctranspose adjoint re im real imag realpart \
         imagpart arg norm",
        "sparsely does not know which variables are real, so it cannot conjugate; there are \
         `transpose` and `adjugate`",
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
        "log ln log2 log10 asin acos atan atan2 arcsin arccos arctan asinh acosh atanh erf \
         polylog gamma zeta besselj cbrt sign",
        UNRELATED,
    ),
    (
        "module block do for while",
        "sparsely has no loops or blocks: write a comprehension, [EXPR for i in 1..n], or a \
         function that calls itself",
    ),
];

/// Whether it is one of the built-ins' names that no script can have taken for itself.
pub fn is_original(name: &str) -> bool {
    static NAMES: LazyLock<FxHashSet<&str>> = LazyLock::new(|| ORIGINAL.split(' ').collect());
    NAMES.contains(name)
}

/// Whether the name, followed by an operand, is surely meant as a function.
pub fn is_function_name(name: &str) -> bool {
    name.len() > 1
        && (is_original(name)
            || OPERATORS.contains(&name)
            || NO_VARIABLES.split(' ').any(|word| word.eq_ignore_ascii_case(name)))
}

/// The error for a call of what is neither built in nor defined. `place` holds the name.
pub fn unknown_function(lowering: &Lowering, call: &Call, place: Place) -> Box<Diagnostic> {
    let mut known = lowering.context.builtins.names().to_vec();
    for (name, binding) in lowering.names.all() {
        if let Value::Function(_) = binding.value {
            known.push(name);
        }
    }
    unknown_among(known, call, place)
}

/// The error for a function's name that is followed by an operand with no brackets.
pub fn uncalled(builtins: &Catalog, name: &str, place: Place) -> Box<Diagnostic> {
    if builtins.find(name).is_none() {
        let call = Call::new(name, &[], place, Spelling::Round);
        return unknown_among(builtins.names().to_vec(), &call, place);
    }
    Diagnostic::at(place, "this is ambiguous: it may be a call or a product")
        .help(format!("write {name}(...) or {name}*..."))
}

fn unknown_among(known: Vec<&str>, call: &Call, place: Place) -> Box<Diagnostic> {
    let kind = if call.spelling == Spelling::Method { "method" } else { "function" };
    Diagnostic::at(place, format!("unknown {kind} `{}`", call.name)).help(advice(known, call))
}

/// The likeliest reason for the call, and what to write in its place.
fn advice(mut known: Vec<&str>, call: &Call) -> String {
    let name = call.name;
    let as_product = format!("a product is written {name}*(...)");
    let as_symbol = format!("to carry it as a symbol, declare it: {name} = function(\"{name}\")");
    let is_round = call.spelling == Spelling::Round;

    // A short name before one bracketed sum is how a product is written on paper.
    let letters = name.chars().filter(|letter| letter.is_alphabetic()).count();
    let may_be_product = is_round && call.arguments.len() == 1 && letters <= 2;
    if may_be_product && matches!(call.arguments[0].kind, ExprKind::Sum(_)) {
        return as_product;
    }
    match why_missing(name) {
        Some(UNRELATED) => return format!("{UNRELATED}; {as_symbol}"),
        Some(reason) if name.len() > 1 || name == "N" => return reason.into(),
        _ => {}
    }
    if OPERATORS.contains(&name) {
        return "write it with + - * / ^; in Mathematica, InputForm does".into();
    }
    if Verb::ALL.iter().any(|verb| verb.name() == name) {
        return format!("a command starts a statement: write `p = {name} ...`, and then use p");
    }
    // A slip of the hand seldom changes the first letter.
    known.retain(|candidate| initial(candidate) == initial(name));
    if name.len() > 2
        && let Some(suggestion) = suggestion(name, known)
    {
        return suggestion;
    }
    if may_be_product {
        return format!("{as_product}; {as_symbol}");
    }
    let is_of_variables = !call.arguments.is_empty()
        && call.arguments.iter().all(|argument| argument.as_name().is_some());
    if is_round && is_of_variables && name.len() <= 5 {
        return format!("`:help builtins` lists what sparsely has; {as_symbol}");
    }
    "`:help builtins` lists what sparsely has".into()
}

fn why_missing(name: &str) -> Option<&'static str> {
    let plain = name.replace('_', "").to_lowercase();
    for (names, reason) in MISSING {
        if names.split(' ').any(|missing| missing == plain) {
            return Some(reason);
        }
    }
    None
}

fn initial(name: &str) -> Option<char> {
    Some(name.chars().next()?.to_ascii_lowercase())
}
