//! Formulas that are printed in two dimensions. Read as a line, they would mean something else.

use std::ops::Range;

const EXPONENTS: &str = "this text is printed in two dimensions, with raised exponents: paste its one-line form, as `lprint`, `InputForm`, `str` or `display2d: false` give it";
const FRACTION: &str = "this text is printed in two dimensions, with a fraction bar and raised exponents: paste its one-line form, as `lprint`, `InputForm`, `str` or `display2d: false` give it";

/// The first raised exponents or fraction bar, and what to say of it.
pub fn find(text: &str) -> Option<(Range<usize>, &'static str)> {
    let mut window = [""; 3];
    for line in text.split(['\n', '\r']).chain([""]) {
        window = [window[1], window[2], line];
        let [above, middle, below] = window;
        let found = raised(middle, below).map(|range| (range, EXPONENTS));
        if let Some((range, message)) =
            found.or_else(|| bar(above, middle, below).map(|range| (range, FRACTION)))
        {
            let start = middle.as_ptr().addr() - text.as_ptr().addr();
            return Some((start + range.start..start + range.end, message));
        }
    }
    None
}

/// A line of numbers, each above a gap in the next line and just after a base.
fn raised(line: &str, below: &str) -> Option<Range<usize>> {
    let is_exponents =
        line.starts_with(' ') && line.bytes().all(|byte| byte == b' ' || byte.is_ascii_digit());
    let first = line.find(|c| c != ' ').filter(|_| is_exponents)?;
    let below: Vec<char> = below.chars().take(line.len()).collect();
    let fits = |(column, byte): (usize, u8)| {
        let follows_base =
            || below.get(column - 1).is_some_and(|c| c.is_alphanumeric() || ")]".contains(*c));
        byte == b' '
            || below.get(column).is_none_or(|&c| c == ' ')
                && (line.as_bytes()[column - 1] != b' ' || follows_base())
    };
    (line.bytes().enumerate().all(fits) && below.iter().any(|c| c.is_alphabetic()))
        .then(|| first..line.trim_end().len())
}

/// Three hyphens or more that stand alone, with something above them and below.
fn bar(above: &str, line: &str, below: &str) -> Option<Range<usize>> {
    let start = line
        .find("---")
        .filter(|&start| !line[..start].contains(['#', '"']) && !line[..start].contains("(*"))?;
    let end = line.len() - line[start..].trim_start_matches('-').len();
    let stands_alone = (start == 0 || line[..start].ends_with(' '))
        && (end == line.len() || line[end..].starts_with(' '));
    let column = line[..start].chars().count();
    let is_filled =
        |other: &str| other.chars().skip(column).take(end - start).any(char::is_alphanumeric);
    (stands_alone && is_filled(above) && is_filled(below)).then_some(start..end)
}
