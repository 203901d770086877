//! Telling the labels of rows and columns from entries, which may be names too.
//!
//! Labels are dropped only if the corner above them is empty, as no matrix has it. Where they are
//! likely the file is refused, and where they are possible it is read whole, with a remark.

use rustc_hash::FxHashSet;

use super::cell::{is_number, is_placeholder, words};
use super::grid::Row;
use crate::syntax::diagnostic::{Diagnostic, Fallible};

/// What in a table is labelled.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Labels {
    Neither,
    /// By the first row.
    Columns,
    /// By the first column.
    Rows,
    Both,
}

impl Labels {
    /// As the second argument of `load` says it.
    pub fn named(name: &str) -> Option<Self> {
        let all = [Self::Neither, Self::Columns, Self::Rows, Self::Both];
        all.into_iter().find(|labels| labels.name().eq_ignore_ascii_case(name))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Neither => "entries",
            Self::Columns => "column labels",
            Self::Rows => "row labels",
            Self::Both => "labels",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Suspicion {
    Absent,
    Possible,
    Likely,
}

const LABEL_STEMS: [&str; 6] = ["col", "row", "node", "name", "unnamed", "var"];
/// Words that name variables.
const GREEK: [&str; 22] = [
    "alpha", "beta", "gamma", "delta", "eps", "epsilon", "zeta", "eta", "theta", "iota", "kappa",
    "lambda", "lam", "omicron", "rho", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega",
];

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

/// Whether the texts are `stem` followed by `first`, `first + 1` and so on.
fn counts_from(first: usize, stem: &str, texts: &[&str]) -> bool {
    let mut numbered = texts.iter().zip(first..);
    numbered.all(|(text, number)| text.strip_prefix(stem) == Some(&number.to_string()))
}

/// Whether the texts could head rows or columns: they count, or they differ and are no numbers.
fn could_label(texts: &[&str]) -> bool {
    let is_name = |text: &&str| is_label(text) || is_plain_word(text);
    counts_from(0, "", texts)
        || counts_from(1, "", texts)
        || texts.iter().all(is_name) && FxHashSet::from_iter(texts).len() == texts.len()
}

/// The cells of a rectangular table.
struct Grid<'a> {
    rows: &'a [Row],
}

/// The first row or the first column, with the cells that it would label.
struct Edge<'a> {
    texts: Vec<&'a str>,
    others: Vec<&'a str>,
}

impl<'a> Grid<'a> {
    /// The cells of the rows from `first_row` on, from `first_column` on.
    fn part(&self, first_row: usize, first_column: usize) -> Vec<&'a str> {
        let cells = self.rows[first_row..].iter().flat_map(|row| &row.cells[first_column..]);
        cells.map(|cell| cell.text.as_str()).collect()
    }

    fn top(&self) -> Vec<&'a str> {
        self.rows[0].cells.iter().map(|cell| cell.text.as_str()).collect()
    }

    fn left(&self) -> Vec<&'a str> {
        self.rows.iter().map(|row| row.cells[0].text.as_str()).collect()
    }

    fn has_empty_corner(&self) -> bool {
        let (top, left) = (self.top(), self.left());
        let edges = || top[1..].iter().chain(&left[1..]);
        let may_be_labels = !edges().all(|text| is_number(text))
            || could_label(&top[1..])
            || could_label(&left[1..]);
        ["", "#", "Unnamed: 0"].contains(&top[0])
            && top.len() > 1
            && left.len() > 1
            && edges().all(|text| !text.is_empty())
            && may_be_labels
    }

    /// Whether both edges are labels, around a corner that is filled.
    fn suspect_both(&self) -> Suspicion {
        let (top, left) = (self.top(), self.left());
        let corner = top[0];
        if top.len() < 2 || left.len() < 2 || !is_label(corner) && !is_plain_word(corner) {
            return Suspicion::Absent;
        }
        let body = self.part(1, 1);
        let body_words: FxHashSet<_> = body.iter().flat_map(|text| words(text)).collect();
        let recurs = |text: &&str| !is_number(text) && body_words.contains(text);
        let is_single = |text: &&str| *text != corner && !recurs(text);
        if recurs(&corner) || !top[1..].iter().chain(&left[1..]).all(is_single) {
            return Suspicion::Absent;
        }
        let are_alike = top == left && top.len() > 2;
        let has_named_entries = body.iter().all(|text| is_label(text));
        if has_named_entries || !could_label(&left[1..]) {
            return Suspicion::Absent;
        }
        let heads_one_row = top.len() > 2 && could_label(&top[1..]) && !is_number(left[1]);
        if is_plain_word(corner) && (left.len() > 2 || heads_one_row) {
            return Suspicion::Likely;
        }
        if !are_alike {
            return Suspicion::Absent;
        }
        // A symmetric matrix of variables has the same first row and first column too.
        let size = top.len() - 1;
        let mirrors = |at: usize| body[at] == body[at % size * size + at / size];
        if is_number(top[1]) || (0..body.len()).all(mirrors) {
            Suspicion::Possible
        } else {
            Suspicion::Likely
        }
    }
}

impl Edge<'_> {
    /// Whether the table is square without this edge.
    fn leaves_square(&self) -> bool {
        self.others.len() == self.texts.len() * self.texts.len()
    }

    fn is_in_square(&self) -> bool {
        self.others.len() + self.texts.len() == self.texts.len() * self.texts.len()
    }

    fn labels_numbers(&self) -> bool {
        let is_numeric = |text: &&str| is_number(&text.replace(',', ".")) || is_placeholder(text);
        self.others.iter().all(is_numeric)
    }

    /// For pandas' 0, 1, 2, which a matrix may start with as well.
    fn suspect_count(&self, kind: Labels) -> Suspicion {
        let length = self.texts.len();
        // A program that writes 1.0 for an entry would not write 0 for another.
        let labels_floats = self.others.iter().all(|text| text.contains('.'))
            && self.others.iter().any(|text| text.ends_with(".0"));
        let is_long_enough = length > 2 || length == 2 && kind == Labels::Columns;
        if self.leaves_square() && is_long_enough || labels_floats && kind == Labels::Columns {
            Suspicion::Likely
        } else if length > 2 || length == 2 && !self.is_in_square() {
            Suspicion::Possible
        } else {
            Suspicion::Absent
        }
    }

    fn suspect(&self, kind: Labels) -> Suspicion {
        if self.others.is_empty() {
            return Suspicion::Absent;
        }
        if counts_from(0, "", &self.texts) {
            return self.suspect_count(kind);
        }
        if !self.texts.iter().all(|text| is_label(text) || is_plain_word(text)) {
            return Suspicion::Absent;
        }
        // A variable that recurs is an entry, unless the shape says otherwise.
        let other_words: FxHashSet<_> = self.others.iter().flat_map(|text| words(text)).collect();
        let labels_names = self.others.iter().all(|text| is_label(text));
        let is_several = self.texts.len() > 1;
        if self.texts.iter().any(|text| other_words.contains(text)) {
            let fits = self.leaves_square() && is_several && !labels_names;
            return if fits && could_label(&self.texts) {
                Suspicion::Possible
            } else {
                Suspicion::Absent
            };
        }
        let has_stem = |text: &&str| {
            let text = text.to_lowercase();
            text.contains(' ') || LABEL_STEMS.iter().any(|stem| text.starts_with(stem))
        };
        let has_long_words =
            self.texts.iter().all(|text| text.chars().filter(|c| c.is_alphabetic()).count() > 2);
        let labels_numbers = self.labels_numbers();
        let is_likely = if kind == Labels::Columns {
            // R calls its columns V1, V2 and so on.
            let is_named = has_long_words || counts_from(1, "V", &self.texts);
            self.texts.iter().any(has_stem)
                || labels_numbers && (!self.is_in_square() || is_named)
                || self.leaves_square() && is_several && (has_long_words || !labels_names)
        } else {
            // A column of variables is common beside a matrix, so rows need more evidence.
            let names_row = |text: &str| {
                ["row", "node"].iter().any(|stem| text.to_lowercase().starts_with(stem))
            };
            let is_worded = self.texts.iter().all(|text| names_row(text) || is_plain_word(text));
            let is_capital = self.texts.iter().all(|text| text.starts_with(char::is_uppercase));
            is_several
                && could_label(&self.texts)
                && !labels_names
                && (is_worded || self.leaves_square() && (labels_numbers || is_capital))
        };
        if is_likely {
            Suspicion::Likely
        } else if is_several && !labels_names && (labels_numbers || self.leaves_square()) {
            Suspicion::Possible
        } else {
            Suspicion::Absent
        }
    }
}

/// R's `write.table` and a printed data frame leave out the corner.
fn lacks_corner(rows: &[Row]) -> bool {
    let [first, rest @ ..] = rows else { return false };
    !rest.is_empty() && rest.iter().all(|row| row.cells.len() == first.cells.len() + 1)
}

/// A title fills only the first cell of the first row.
fn refuse_title(rows: &[Row]) -> Fallible<()> {
    if let [first, .., last] = rows
        && let [title, rest @ ..] = &first.cells[..]
        && last.cells.len() > 1
        && is_plain_word(&title.text)
        && rest.iter().all(|cell| cell.text.is_empty())
    {
        return Err(Diagnostic::at(title.place, format!("line {} looks like a title", first.line))
            .hint("remove the lines above the table, or put `#` before each"));
    }
    Ok(())
}

/// The labels that a table surely has. It is refused if it likely has others.
pub fn guess(rows: &[Row], remarks: &mut Vec<String>) -> Fallible<Labels> {
    let Some(first) = rows.first() else { return Ok(Labels::Neither) };
    refuse_title(rows)?;
    let grid = Grid { rows };
    let line = first.line;
    let dropped = format!("line {line} and the first column are labels, and are left out");
    if lacks_corner(rows) {
        // Numbers alone may be a row that has lost a cell.
        let (top, left) = (grid.top(), grid.left());
        let is_counted = counts_from(0, "", &top) && counts_from(0, "", &left[1..]);
        let is_named = !top.iter().any(|text| is_number(text)) && could_label(&top);
        if top.len() > 1 && rows.len() > 2 && (is_counted || is_named && could_label(&left[1..])) {
            remarks.push(dropped);
            return Ok(Labels::Both);
        }
    }
    check_widths(rows)?;
    let (top, left) = (grid.top(), grid.left());
    let has_empty_corner = grid.has_empty_corner();
    if has_empty_corner && top.len() > 2 && could_label(&top[1..]) && could_label(&left[1..]) {
        remarks.push(dropped);
        return Ok(Labels::Both);
    }
    if top[0].is_empty() && !has_empty_corner || is_number(top[0]) && top[0] != "0" {
        return Ok(Labels::Neither);
    }
    let both = if has_empty_corner { Suspicion::Likely } else { grid.suspect_both() };
    let columns = Edge { texts: top, others: grid.part(1, 0) }.suspect(Labels::Columns);
    let by_rows = Edge { texts: left, others: grid.part(0, 1) }.suspect(Labels::Rows);
    let suspicion = both.max(columns).max(by_rows);
    let (labels, finding) = if both == suspicion {
        (Labels::Both, format!("line {line} looks like a header, and the first column like labels"))
    } else if columns == suspicion {
        (Labels::Columns, format!("line {line} looks like a header"))
    } else {
        (Labels::Rows, "the first column looks like labels".into())
    };
    let way_on = format!("load(FILE, \"{}\") leaves that out", labels.name());
    match suspicion {
        Suspicion::Absent => {}
        Suspicion::Possible => remarks.push(format!("{finding}, but is read as entries; {way_on}")),
        Suspicion::Likely => {
            let place = if labels == Labels::Rows { first.cells[0].place } else { first.place };
            let other_way = if has_empty_corner {
                "if the empty corner is an entry, write 0 there"
            } else {
                "load(FILE, \"entries\") reads every cell"
            };
            return Err(Diagnostic::at(place, finding).help(format!("{way_on}; {other_way}")));
        }
    }
    Ok(Labels::Neither)
}

/// Leaves the entries, in rows of one length.
pub fn remove(rows: &mut Vec<Row>, labels: Labels) -> Fallible<()> {
    if !lacks_corner(rows) || labels != Labels::Both {
        check_widths(rows)?;
    }
    if matches!(labels, Labels::Columns | Labels::Both) && !rows.is_empty() {
        rows.remove(0);
    }
    if matches!(labels, Labels::Rows | Labels::Both) {
        for row in rows {
            row.cells.remove(0);
        }
    }
    Ok(())
}

fn check_widths(rows: &[Row]) -> Fallible<()> {
    let Some(first) = rows.first() else { return Ok(()) };
    let width = first.cells.len();
    let Some(row) = rows.iter().find(|row| row.cells.len() != width) else { return Ok(()) };
    let message = format!(
        "the row on line {} has {} cells, but the first row has {width}",
        row.line,
        row.cells.len(),
    );
    let help = if lacks_corner(rows) {
        "put `#` before a title; load(FILE, \"labels\") leaves out a header and the first column"
    } else {
        "put `#` before a line that is no row"
    };
    Err(Diagnostic::at(row.place, message).hint(help))
}
