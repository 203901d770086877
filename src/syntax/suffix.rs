//! Engineering notation, such as `4.7k`, `4k7` or `10uF`. It is read as a product, so it needs a note.

/// Each prefix with its power of ten. `R` only marks the point, as in `4R7`.
const PREFIXES: [(&str, i32); 16] = [
    ("Meg", 6),
    ("meg", 6),
    ("MEG", 6),
    ("f", -15),
    ("p", -12),
    ("n", -9),
    ("u", -6),
    ("µ", -6),
    ("μ", -6),
    ("m", -3),
    ("k", 3),
    ("K", 3),
    ("M", 6),
    ("G", 9),
    ("T", 12),
    ("R", 0),
];

const UNITS: [&str; 11] = ["F", "H", "Hz", "Ohm", "ohm", "Ω", "\u{2126}", "V", "A", "W", "s"];

/// The leading digits with which resistors and capacitors are made: the E24 series.
const PREFERRED: [&str; 24] = [
    "1", "11", "12", "13", "15", "16", "18", "2", "22", "24", "27", "3", "33", "36", "39", "43",
    "47", "51", "56", "62", "68", "75", "82", "91",
];

/// How far a product looks like a component's value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Likeness {
    /// As `3n`, which is nearly always algebra.
    Slight,
    /// As `10n` or `2k2`, which may be either.
    Fair,
    /// As `4.7k` or `10uF`.
    Strong,
}

#[derive(Debug)]
pub struct Suffixed {
    /// The digits with their point: `4.7` for `4k7`.
    pub mantissa: String,
    pub exponent: i32,
    pub likeness: Likeness,
}

/// The value that an engineer would mean by a number and the name that touches it, if any.
pub fn read(number: &str, name: &str) -> Option<Suffixed> {
    let &(prefix, exponent) = PREFIXES.iter().find(|(prefix, _)| name.starts_with(prefix))?;
    let rest = &name[prefix.len()..];
    let unit = rest.trim_start_matches(|digit: char| digit.is_ascii_digit());
    let decimals = &rest[..rest.len() - unit.len()];
    let has_point = number.contains('.');
    let is_plain_number = number.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    // Digits follow the prefix only where it replaces the point, and `R` is nothing else.
    let is_misplaced = if decimals.is_empty() { exponent == 0 } else { has_point };
    if !is_plain_number || is_misplaced || !unit.is_empty() && !UNITS.contains(&unit) {
        return None;
    }
    let digits = format!("{number}{decimals}");
    let is_round = digits.trim_end_matches('0').len() == 1;
    let is_preferred = is_round || PREFERRED.contains(&digits.trim_end_matches('0'));
    let likeness = if has_point || prefix.chars().count() > 1 || !unit.is_empty() {
        Likeness::Strong
    } else if digits == "1" || (2..=4).contains(&digits.len()) && is_preferred {
        Likeness::Fair
    } else {
        Likeness::Slight
    };
    let mantissa = if decimals.is_empty() { digits } else { format!("{number}.{decimals}") };
    Some(Suffixed { mantissa, exponent, likeness })
}
