//! How people and programs write what stands in a table's cell: numbers, labels, dates, amounts and
//! missing values. Each test here looks at one cell's text alone.

use crate::syntax::grammar::is_name_part;

/// What programs write for a value that is missing or not finite, in any case of letters.
const MISSING: [&str; 13] = [
    "nan",
    "inf",
    "infinity",
    "∞",
    "complexinfinity",
    "indeterminate",
    "null",
    "none",
    "nil",
    "missing",
    "undefined",
    "<na>",
    "n.a.",
];
const TRUTH_VALUES: [&str; 6] = ["true", "false", "wahr", "falsch", "vrai", "faux"];
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const CURRENCY_SIGNS: [char; 5] = ['$', '€', '£', '¥', '₹'];
const CURRENCY_CODES: [&str; 6] = ["USD", "EUR", "GBP", "CHF", "JPY", "CNY"];
pub const THOUSANDS_MARKS: [char; 7] = [',', '.', ' ', '\'', '’', '\u{a0}', '\u{202f}'];
/// Words that name variables.
const GREEK: [&str; 22] = [
    "alpha", "beta", "gamma", "delta", "eps", "epsilon", "zeta", "eta", "theta", "iota", "kappa",
    "lambda", "lam", "omicron", "rho", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega",
];

pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

pub fn unsigned(text: &str) -> &str {
    text.strip_prefix(['+', '-', '−']).unwrap_or(text)
}

/// Whether it is digits with at most one point, and no sign.
pub fn is_decimal(text: &str) -> bool {
    match text.split_once('.') {
        Some(("", digits) | (digits, "")) => is_digits(digits),
        Some((whole, fraction)) => is_digits(whole) && is_digits(fraction),
        None => is_digits(text),
    }
}

/// Whether it is a number such as Fortran's `1.0D+00`. But `2d+1` and `0.5d-1` are sums.
pub fn has_fortran_exponent(text: &str) -> bool {
    unsigned(text).split_once(['d', 'D']).is_some_and(|(mantissa, exponent)| {
        let digits = unsigned(exponent);
        let is_padded = digits.len() > 1 && (text.contains('D') || digits.starts_with('0'));
        mantissa.contains('.')
            && is_decimal(mantissa)
            && is_digits(digits)
            && (digits == exponent || is_padded)
    })
}

/// Whether it is an integer, a fraction, a percentage or a decimal with any program's exponent.
pub fn is_number(text: &str) -> bool {
    let size = unsigned(text);
    if let Some((above, below)) = size.split_once('/') {
        return is_digits(above) && is_digits(below);
    }
    match size.split_once("*^").or_else(|| size.split_once(['e', 'E'])) {
        Some((mantissa, exponent)) => is_decimal(mantissa) && is_digits(unsigned(exponent)),
        None => is_decimal(size.strip_suffix('%').unwrap_or(size)) || has_fortran_exponent(text),
    }
}

/// The same, where a comma may be the decimal mark.
pub fn is_number_in_any_locale(text: &str) -> bool {
    is_number(&text.replace(',', "."))
}

/// Whether it is a spreadsheet's `#DIV/0!`, `#NAME?` or `#N/A`, in any language.
pub fn is_error_code(text: &str) -> bool {
    text.strip_prefix('#').is_some_and(|code| {
        let is_marked = code.ends_with(['!', '?']) || code.contains('/') || code == "NV";
        is_marked && code.contains(char::is_uppercase) && !code.contains(char::is_lowercase)
    })
}

fn is_among(words: &[&str], text: &str) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(text))
}

pub fn is_truth_value(text: &str) -> bool {
    is_among(&TRUTH_VALUES, text)
}

/// Whether programs write this where they have no number.
pub fn is_placeholder(text: &str) -> bool {
    let word = unsigned(text);
    is_among(&MISSING, word)
        || is_truth_value(word)
        || ["NA", "NaT", "N/A", "n/a", "nan(ind)"].contains(&word)
        || is_error_code(word)
        // Microsoft's C writes `1.#INF`, and LibreOffice `Err:502`.
        || word.starts_with("1.#")
        || word.starts_with("Err:")
}

fn is_month(word: &str) -> bool {
    let is_named =
        |month: &&str| month.eq_ignore_ascii_case(word) || month[..3].eq_ignore_ascii_case(word);
    MONTHS.iter().any(is_named)
}

/// Whether it is a date such as `2024-01-15`, `1/2/24`, `03/04` or `3-Jan`.
pub fn is_date(text: &str) -> bool {
    let parts = || text.split(['-', '/', '.', ' ', ',']).filter(|part| !part.is_empty());
    if !text.starts_with(char::is_alphanumeric)
        || !parts().all(|part| is_digits(part) || is_month(part))
    {
        return false;
    }
    if parts().any(is_month) {
        return parts().any(is_digits);
    }
    ['-', '/', '.'].into_iter().any(|mark| is_numeric_date(text, mark))
}

fn is_numeric_date(text: &str, mark: char) -> bool {
    if !text.split(mark).all(is_digits) {
        return false;
    }
    let digit_counts: Vec<_> = text.split(mark).map(str::len).collect();
    match digit_counts[..] {
        // The year comes first or last.
        [4, 1..=2, 1..=2] | [1..=2, 1..=2, 2 | 4] => true,
        // A month of a year.
        [4, 2] | [2, 4] if mark == '-' => true,
        // No fraction is padded with zeros.
        [2, 2 | 4] => mark != '.' && text.split(mark).any(|part| part.starts_with('0')),
        _ => false,
    }
}

/// Whether it holds a time such as `12:30`.
pub fn is_time(text: &str) -> bool {
    text.split_once(':').is_some_and(|(hours, minutes)| {
        hours.ends_with(|c: char| c.is_ascii_digit())
            && minutes.get(..2).is_some_and(is_digits)
            && !text.contains(['(', '['])
    })
}

/// Whether it is an amount of money such as `$5` or `1,200 EUR`.
pub fn is_amount(text: &str) -> bool {
    let beside_code = |code: &&str| text.strip_prefix(code).or_else(|| text.strip_suffix(code));
    let is_figure = |rest: &str| is_number(&rest.trim().replace(',', ""));
    let has_figure_only = !text.contains(char::is_alphabetic) || text.starts_with("R$");
    text.contains(CURRENCY_SIGNS) && has_figure_only
        || CURRENCY_CODES.iter().filter_map(beside_code).any(is_figure)
}

/// Whether the digits stand in groups of three between this mark, before any decimals.
pub fn is_grouped_by(mark: char, text: &str) -> bool {
    let decimal_mark = |c: char| c != mark && ".,".contains(c);
    let (whole, decimals) =
        unsigned(text).split_once(decimal_mark).unwrap_or((unsigned(text), "0"));
    whole.split_once(mark).is_some_and(|(first, rest)| {
        is_digits(first)
            && first.len() <= 3
            && !first.starts_with('0')
            && rest.split(mark).all(|group| group.len() == 3 && is_digits(group))
            && is_digits(decimals)
    })
}

/// Whether it is a name, or several between spaces.
pub fn is_label(text: &str) -> bool {
    text.starts_with(char::is_alphabetic)
        && text.chars().all(|c| c.is_alphanumeric() || "_ ".contains(c))
        && !is_placeholder(text)
}

/// Whether it is a word of prose, or starts with one as `Price (USD)` and `from/to` do.
pub fn is_plain_word(text: &str) -> bool {
    let (word, rest) = text.split_at(text.find(|c: char| !c.is_alphabetic()).unwrap_or(text.len()));
    let starts_phrase = rest
        .strip_prefix(' ')
        .is_some_and(|rest| rest.starts_with(|c: char| c.is_alphanumeric() || "([".contains(c)));
    (word.chars().count() > 2 || word.eq_ignore_ascii_case("id"))
        && (rest.is_empty() || starts_phrase || word.eq_ignore_ascii_case("from"))
        && !GREEK.iter().any(|letter| letter.eq_ignore_ascii_case(word))
        && !is_placeholder(text)
}

pub fn is_label_or_word(text: &str) -> bool {
    is_label(text) || is_plain_word(text)
}

/// The names and the numbers in a text.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|character| !is_name_part(character))
}

/// The numbers of a word such as `1.0E+00-2.0E+00`, or `None` if it is not several. Fortran's columns
/// have fixed widths, so a minus sign may take the only space between two of them.
pub fn touching_numbers(word: &str) -> Option<Vec<&str>> {
    let mut numbers = Vec::new();
    let mut start = 0;
    for (at, _) in word.match_indices('-') {
        if word[..at].ends_with(|last: char| last.is_ascii_digit() || last == '.') {
            numbers.push(&word[start..at]);
            start = at;
        }
    }
    if numbers.is_empty() || word.contains('/') {
        return None;
    }
    numbers.push(&word[start..]);
    // Without a point, `1-2` is as likely a difference, and Fortran writes 1.0E-100 as `1.0-100`.
    let are_reals = numbers[1..].iter().all(|number| number.contains('.'));
    if !are_reals || !numbers.iter().all(|number| is_number(number)) {
        return None;
    }
    Some(numbers)
}
