//! Variables' names as other systems must be given them. Different names stay different.

use rustc_hash::FxHashMap;

const GREEK: [(&str, char); 34] = [
    ("alpha", 'α'),
    ("beta", 'β'),
    ("gamma", 'γ'),
    ("delta", 'δ'),
    ("epsilon", 'ε'),
    ("zeta", 'ζ'),
    ("eta", 'η'),
    ("theta", 'θ'),
    ("iota", 'ι'),
    ("kappa", 'κ'),
    ("lambda", 'λ'),
    ("mu", 'μ'),
    ("nu", 'ν'),
    ("xi", 'ξ'),
    ("pi", 'π'),
    ("rho", 'ρ'),
    ("sigma", 'σ'),
    ("tau", 'τ'),
    ("upsilon", 'υ'),
    ("phi", 'φ'),
    ("chi", 'χ'),
    ("psi", 'ψ'),
    ("omega", 'ω'),
    ("Gamma", 'Γ'),
    ("Delta", 'Δ'),
    ("Theta", 'Θ'),
    ("Lambda", 'Λ'),
    ("Xi", 'Ξ'),
    ("Pi", 'Π'),
    ("Sigma", 'Σ'),
    ("Upsilon", 'Υ'),
    ("Phi", 'Φ'),
    ("Psi", 'Ψ'),
    ("Omega", 'Ω'),
];

/// A name that SymPy could take for one of its own, or Python refuse, becomes `Symbol('...')`.
pub fn python(name: &str) -> String {
    let (stem, suffix) =
        name.split_at(name.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(name.len()));
    let is_safe = stem.len() == 1
        && match suffix.strip_prefix('_') {
            Some(subscript) => subscript.chars().all(|c| c.is_ascii_alphanumeric()),
            None => suffix.chars().all(|c| c.is_ascii_digit()) && !"CEINOQS".contains(stem),
        };
    if is_safe { name.into() } else { format!("Symbol('{name}')") }
}

/// An underscore would make a pattern, and a capitalised word may be built in.
pub fn mathematica(name: &str) -> String {
    let (stem, index) = name.split_at(name.find('[').unwrap_or(name.len()));
    let word = stem.trim_start_matches('_');
    let is_capitalised = word.starts_with(|c: char| c.is_ascii_uppercase());
    let may_be_built_in = match word.chars().count() {
        1 => "CDEIKNOπ".contains(word),
        _ => is_capitalised && word.chars().nth(1).is_some_and(char::is_alphabetic),
    };
    let mark = if may_be_built_in || stem.ends_with('_') { "$" } else { "" };
    format!("{}{mark}{index}", stem.replace('_', "$"))
}

/// With subscripts and Greek letters, but verbatim where two names would then look alike.
pub fn latex(names: &[String]) -> Vec<String> {
    let typeset: Vec<_> = names.iter().map(|name| subscripted(name)).collect();
    let mut counts = FxHashMap::<&str, usize>::default();
    typeset.iter().for_each(|text| *counts.entry(text).or_default() += 1);
    let choose = |(name, text): (&String, &String)| match counts[text.as_str()] {
        1 => text.clone(),
        _ => verbatim(name),
    };
    names.iter().zip(&typeset).map(choose).collect()
}

fn verbatim(name: &str) -> String {
    format!(r"\mathit{{{}}}", name.replace('_', r"\_"))
}

fn subscripted(name: &str) -> String {
    let (stem, rest) = name.split_at(name.find(|c: char| !c.is_alphabetic()).unwrap_or(name.len()));
    if stem.is_empty() {
        return verbatim(name);
    }
    let letters = |word: &str| match GREEK
        .iter()
        .find(|(own, letter)| word == *own || word.chars().eq([*letter]))
    {
        Some((greek, _)) => format!(r"\{greek}"),
        None if word.chars().count() == 1 || !word.contains(char::is_alphabetic) => word.into(),
        None => verbatim(word),
    };
    let lowered = |c: char| match c {
        '₀'..='₉' => char::from(b'0' + (u32::from(c) - u32::from('₀')) as u8),
        other => other,
    };
    let rest: String = rest.chars().map(lowered).collect();
    let parts = rest.split(['_', '[', ']', ',', ' ']).filter(|part| !part.is_empty());
    match parts.map(letters).collect::<Vec<_>>().join(",") {
        subscript if subscript.is_empty() => letters(stem),
        subscript => format!("{}_{{{subscript}}}", letters(stem)),
    }
}
