//! Names with subscripts, Greek letters and accents, in ASCII. Different names stay different.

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

/// Other letters that TeX has, and second forms of Greek ones.
const LETTERS: [(char, &str); 17] = [
    ('ϵ', r"\epsilon"),
    ('ϑ', r"\vartheta"),
    ('µ', r"\mu"),
    ('ϖ', r"\varpi"),
    ('ϱ', r"\varrho"),
    ('ς', r"\varsigma"),
    ('ϕ', r"\phi"),
    ('\u{2126}', r"\Omega"),
    ('ħ', r"\hbar"),
    ('ℏ', r"\hbar"),
    ('ℓ', r"\ell"),
    ('℘', r"\wp"),
    ('ℵ', r"\aleph"),
    ('ß', r"\text{\ss}"),
    ('ø', r"\text{\o}"),
    ('æ', r"\text{\ae}"),
    ('ç', r"\text{\c{c}}"),
];

/// Each accent's command and combining mark, the letters that have it built in, and their bases.
const ACCENTS: [(&str, char, &str, &str); 10] = [
    ("grave", '\u{300}', "àèìòùÀÈÌÒÙ", "aeiouAEIOU"),
    ("acute", '\u{301}', "áéíóúýÁÉÍÓÚÝ", "aeiouyAEIOUY"),
    ("hat", '\u{302}', "âêîôûŷẑÂÊÎÔÛĤ", "aeiouyzAEIOUH"),
    ("tilde", '\u{303}', "ãẽñõũṽỹÃÑÕ", "aenouvyANO"),
    ("bar", '\u{304}', "āēīōūȳĀĒ", "aeiouyAE"),
    ("dot", '\u{307}', "ȧḃċḋėḟġḣṁṅṗṙṡṫẇẋẏż", "abcdefghmnprstwxyz"),
    ("ddot", '\u{308}', "äëïöüẅẍÿÄÖÜ", "aeiouwxyAOU"),
    ("mathring", '\u{30a}', "åůÅ", "auA"),
    ("check", '\u{30c}', "čěňřšž", "cenrsz"),
    ("vec", '\u{20d7}', "", ""),
];

/// Where two names would look alike, both are written more literally.
pub fn typeset(names: &[String]) -> Vec<String> {
    let mut texts: Vec<_> = names.iter().map(|name| subscripted(name)).collect();
    for literal in [verbatim, numbered] {
        let mut counts = FxHashMap::<String, usize>::default();
        for text in &texts {
            *counts.entry(text.clone()).or_default() += 1;
        }
        for (text, name) in texts.iter_mut().zip(names) {
            if counts[text.as_str()] > 1 {
                *text = literal(name);
            }
        }
    }
    texts
}

fn accent_of(mark: char) -> Option<&'static str> {
    let (command, ..) = ACCENTS.iter().find(|(_, combining, ..)| *combining == mark)?;
    Some(command)
}

fn lowered(character: char) -> Option<char> {
    char::from_digit(u32::from(character).checked_sub('₀'.into())?, 10)
}

/// A character that pdflatex has no glyph for is shown by its number in Unicode.
fn by_number(character: char) -> String {
    match character {
        '_' => r"\_".into(),
        _ if character.is_ascii() => character.into(),
        _ => format!(r"\langle\mathrm{{U{:04X}}}\rangle", u32::from(character)),
    }
}

fn glyph(character: char) -> String {
    for (command, letter) in GREEK {
        if letter == character {
            return format!(r"\{command}");
        }
    }
    for (letter, text) in LETTERS {
        if letter == character {
            return text.into();
        }
    }
    for (command, _, letters, bases) in ACCENTS {
        for (letter, base) in letters.chars().zip(bases.chars()) {
            if letter == character {
                return format!(r"\{command}{{{base}}}");
            }
        }
    }
    match lowered(character) {
        Some(digit) => format!("{{}}_{digit}"),
        None => by_number(character),
    }
}

/// One for each letter with its accents.
fn glyphs(word: &str) -> Vec<String> {
    let mut glyphs: Vec<String> = Vec::new();
    for character in word.chars() {
        match (accent_of(character), glyphs.last_mut()) {
            (Some(command), Some(last)) => *last = format!(r"\{command}{{{last}}}"),
            _ => glyphs.push(glyph(character)),
        }
    }
    glyphs
}

fn italic(glyphs: impl IntoIterator<Item = String>) -> String {
    let mut text = String::new();
    for glyph in glyphs {
        text += &glyph;
        // A command's name must not run into the next letter.
        if glyph.len() > 1 && glyph.ends_with(char::is_alphabetic) {
            text.push(' ');
        }
    }
    format!(r"\mathit{{{}}}", text.trim_end())
}

fn verbatim(name: &str) -> String {
    italic(glyphs(name))
}

fn numbered(name: &str) -> String {
    italic(name.chars().map(by_number))
}

fn letters(word: &str) -> String {
    match &glyphs(word)[..] {
        _ if GREEK.iter().any(|&(command, _)| command == word) => format!(r"\{word}"),
        _ if word.chars().all(|c| c.is_ascii_digit() || c == '-') => word.into(),
        [only] if !only.starts_with(r"\langle") => only.clone(),
        _ => verbatim(word),
    }
}

fn subscripted(name: &str) -> String {
    let ends_stem = |c: char| !c.is_alphabetic() && accent_of(c).is_none();
    let (stem, rest) = name.split_at(name.find(ends_stem).unwrap_or(name.len()));
    if stem.is_empty() {
        return verbatim(name);
    }
    let rest: String = rest.chars().map(|c| lowered(c).unwrap_or(c)).collect();
    let parts = rest.split(['_', '[', ']', ',', ' ']).filter(|part| !part.is_empty());
    match parts.map(letters).collect::<Vec<_>>().join(",") {
        subscript if subscript.is_empty() => letters(stem),
        subscript => format!("{}_{{{subscript}}}", letters(stem)),
    }
}
