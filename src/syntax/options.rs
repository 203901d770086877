//! The options that may follow a command's subject, as in `interp f, terms = 3`.

/// Each option's name, form and meaning.
pub const OPTIONS: [(&str, &str, &str); 6] = [
    (
        "terms",
        "terms = T",
        "At most T terms in each numerator and denominator. It makes `zerotest` deterministic.",
    ),
    (
        "each",
        "each = T",
        "For `zerotest A == B`: at most T terms in each side's numerator and denominator. It makes the test deterministic.",
    ),
    ("degree", "degree = D", "At most D in each variable."),
    (
        "method",
        "method = M",
        "`auto`, or for `interp`: `peel`, `prony`, `zippel`, `bt`, `gks`, `expand`; for `rinterp`: `lines`, `gk`, `expand`; for `zerotest`: `random`, `bt`, `gks`.",
    ),
    ("positive", "positive = true", "All coefficients are positive, so `bt` needs no `terms`."),
    ("seed", "seed = N", "Replaces the default seed, which is a hash of the box."),
];

pub fn is_option(name: &str) -> bool {
    OPTIONS.iter().any(|&(option, ..)| option == name)
}
