//! Telling the labels of rows and columns from entries, which may be names too.
//!
//! Labels are dropped only if the corner above them is empty, as no matrix has it. Where they are
//! likely the file is refused, and where they are possible it is read whole, with a remark.

use rustc_hash::FxHashSet;

use super::grid::TableRow;
use super::spelling::{
    is_label, is_label_or_word, is_number, is_number_in_any_locale, is_placeholder, is_plain_word,
    words,
};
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

    pub fn has_header(self) -> bool {
        matches!(self, Self::Columns | Self::Both)
    }
}

/// How strongly cells look like labels.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Suspicion {
    Absent,
    Possible,
    Likely,
}

/// How the labels start that people and programs make up.
const LABEL_STEMS: [&str; 6] = ["col", "row", "node", "name", "unnamed", "var"];

/// Whether the texts are `stem` followed by `first`, `first + 1` and so on.
fn counts_from(first: usize, stem: &str, texts: &[&str]) -> bool {
    let mut numbered = texts.iter().zip(first..);
    numbered.all(|(text, number)| text.strip_prefix(stem) == Some(&number.to_string()))
}

/// Whether the texts could head rows or columns: they count, or they differ and are no numbers.
fn could_label(texts: &[&str]) -> bool {
    counts_from(0, "", texts)
        || counts_from(1, "", texts)
        || texts.iter().all(|text| is_label_or_word(text))
            && FxHashSet::from_iter(texts).len() == texts.len()
}

/// The cells of a rectangular table.
struct Grid<'a> {
    rows: &'a [TableRow],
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

    /// Whether the corner is empty, or pandas' word for that, between two filled edges.
    fn has_empty_corner(&self) -> bool {
        let top = self.top();
        let left = self.left();
        if top.len() < 2 || left.len() < 2 || !["", "#", "Unnamed: 0"].contains(&top[0]) {
            return false;
        }
        let edges = || top[1..].iter().chain(&left[1..]);
        let may_be_labels = !edges().all(|text| is_number(text))
            || could_label(&top[1..])
            || could_label(&left[1..]);
        may_be_labels && edges().all(|text| !text.is_empty())
    }

    /// Whether both edges are labels beyond doubt, around an empty corner.
    fn has_sure_labels(&self) -> bool {
        let top = self.top();
        self.has_empty_corner()
            && top.len() > 2
            && could_label(&top[1..])
            && could_label(&self.left()[1..])
    }

    /// The same, for rows whose first lacks the corner. Numbers alone may be a row that has lost a
    /// cell, so they are labels only where both edges count from zero.
    fn has_sure_labels_without_corner(&self) -> bool {
        let top = self.top();
        let left = &self.left()[1..];
        let is_counted = counts_from(0, "", &top) && counts_from(0, "", left);
        let is_named =
            !top.iter().any(|text| is_number(text)) && could_label(&top) && could_label(left);
        top.len() > 1 && left.len() > 1 && (is_counted || is_named)
    }

    /// Which labels the table most looks like having, and how much.
    fn strongest_suspicion(&self) -> (Labels, Suspicion) {
        let corner = &self.rows[0].cells[0].text;
        let has_empty_corner = self.has_empty_corner();
        // No label is a number, but for the zero that a count starts with.
        if corner.is_empty() && !has_empty_corner || is_number(corner) && corner != "0" {
            return (Labels::Neither, Suspicion::Absent);
        }
        let both = if has_empty_corner { Suspicion::Likely } else { self.suspect_both() };
        let top = Edge { kind: EdgeKind::Top, texts: self.top(), others: self.part(1, 0) };
        let left = Edge { kind: EdgeKind::Left, texts: self.left(), others: self.part(0, 1) };
        let columns = top.suspect();
        let rows = left.suspect();
        if both >= columns.max(rows) {
            (Labels::Both, both)
        } else if columns >= rows {
            (Labels::Columns, columns)
        } else {
            (Labels::Rows, rows)
        }
    }

    /// Whether both edges are labels, around a corner that is filled.
    fn suspect_both(&self) -> Suspicion {
        let top = self.top();
        let left = self.left();
        let corner = top[0];
        if top.len() < 2 || left.len() < 2 || !is_label_or_word(corner) {
            return Suspicion::Absent;
        }
        // A name that recurs is a variable.
        let body = self.part(1, 1);
        let body_words: FxHashSet<_> = body.iter().flat_map(|text| words(text)).collect();
        let recurs = |text: &str| !is_number(text) && body_words.contains(text);
        let mut edges = top[1..].iter().chain(&left[1..]);
        if recurs(corner) || edges.any(|&text| text == corner || recurs(text)) {
            return Suspicion::Absent;
        }
        let has_named_entries = body.iter().all(|text| is_label(text));
        if has_named_entries || !could_label(&left[1..]) {
            return Suspicion::Absent;
        }
        let heads_one_row = top.len() > 2 && could_label(&top[1..]) && !is_number(left[1]);
        if is_plain_word(corner) && (left.len() > 2 || heads_one_row) {
            return Suspicion::Likely;
        }
        if top != left || top.len() == 2 {
            return Suspicion::Absent;
        }
        // A symmetric matrix of variables has the same first row and first column too.
        let size = top.len() - 1;
        let is_symmetric = (0..body.len()).all(|at| body[at] == body[at % size * size + at / size]);
        if is_number(top[1]) || is_symmetric { Suspicion::Possible } else { Suspicion::Likely }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum EdgeKind {
    Top,
    Left,
}

/// The first row or the first column, with the cells that it would label.
struct Edge<'a> {
    kind: EdgeKind,
    texts: Vec<&'a str>,
    others: Vec<&'a str>,
}

impl Edge<'_> {
    fn suspect(&self) -> Suspicion {
        if self.others.is_empty() {
            return Suspicion::Absent;
        }
        if counts_from(0, "", &self.texts) {
            return self.suspect_count();
        }
        if !self.texts.iter().all(|text| is_label_or_word(text)) {
            return Suspicion::Absent;
        }
        // A variable that recurs is an entry, unless the shape says otherwise.
        let other_words: FxHashSet<_> = self.others.iter().flat_map(|text| words(text)).collect();
        if self.texts.iter().any(|text| other_words.contains(text)) {
            let fits = self.leaves_square() && self.stands_out() && could_label(&self.texts);
            return if fits { Suspicion::Possible } else { Suspicion::Absent };
        }
        let is_likely = match self.kind {
            EdgeKind::Top => self.is_likely_header(),
            EdgeKind::Left => self.are_likely_row_labels(),
        };
        if is_likely {
            Suspicion::Likely
        } else if self.stands_out() && (self.labels_numbers() || self.leaves_square()) {
            Suspicion::Possible
        } else {
            Suspicion::Absent
        }
    }

    /// For pandas' 0, 1, 2, which a matrix may start with as well.
    fn suspect_count(&self) -> Suspicion {
        let length = self.texts.len();
        let is_top = self.kind == EdgeKind::Top;
        // A program that writes 1.0 for an entry would not write 0 for another.
        let labels_floats = self.others.iter().all(|text| text.contains('.'))
            && self.others.iter().any(|text| text.ends_with(".0"));
        let is_long_enough = length > 2 || length == 2 && is_top;
        if self.leaves_square() && is_long_enough || labels_floats && is_top {
            Suspicion::Likely
        } else if length > 2 || length == 2 && !self.is_in_square() {
            Suspicion::Possible
        } else {
            Suspicion::Absent
        }
    }

    fn is_likely_header(&self) -> bool {
        let is_made_up = |text: &&str| text.contains(' ') || has_stem(text, &LABEL_STEMS);
        let letter_count = |text: &str| text.chars().filter(|c| c.is_alphabetic()).count();
        let has_long_words = self.texts.iter().all(|text| letter_count(text) > 2);
        // R calls its columns V1, V2 and so on.
        let is_named = has_long_words || counts_from(1, "V", &self.texts);
        let has_several_long_words = has_long_words && self.texts.len() > 1;
        self.texts.iter().any(is_made_up)
            || self.labels_numbers() && (!self.is_in_square() || is_named)
            || self.leaves_square() && (has_several_long_words || self.stands_out())
    }

    /// A column of variables is common beside a matrix, so rows need more evidence than columns.
    fn are_likely_row_labels(&self) -> bool {
        let is_worded =
            self.texts.iter().all(|text| has_stem(text, &["row", "node"]) || is_plain_word(text));
        let is_capital = self.texts.iter().all(|text| text.starts_with(char::is_uppercase));
        self.stands_out()
            && could_label(&self.texts)
            && (is_worded || self.leaves_square() && (self.labels_numbers() || is_capital))
    }

    /// Whether it is several names, beside cells that are not all names.
    fn stands_out(&self) -> bool {
        self.texts.len() > 1 && !self.others.iter().all(|text| is_label(text))
    }

    /// Whether the table is square without this edge.
    fn leaves_square(&self) -> bool {
        self.others.len() == self.texts.len() * self.texts.len()
    }

    /// Whether the table is square with it.
    fn is_in_square(&self) -> bool {
        self.others.len() + self.texts.len() == self.texts.len() * self.texts.len()
    }

    fn labels_numbers(&self) -> bool {
        self.others.iter().all(|text| is_number_in_any_locale(text) || is_placeholder(text))
    }
}

fn has_stem(text: &str, stems: &[&str]) -> bool {
    let text = text.to_lowercase();
    stems.iter().any(|stem| text.starts_with(stem))
}

/// R's `write.table` and a printed data frame leave out the corner.
fn lacks_corner(rows: &[TableRow]) -> bool {
    let [first, rest @ ..] = rows else { return false };
    !first.cells.is_empty()
        && !rest.is_empty()
        && rest.iter().all(|row| row.cells.len() == first.cells.len() + 1)
}

/// A title fills only the first cell of the first row.
fn refuse_title(rows: &[TableRow]) -> Fallible<()> {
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
pub fn guess(rows: &[TableRow], remarks: &mut Vec<String>) -> Fallible<Labels> {
    let Some(first) = rows.first() else { return Ok(Labels::Neither) };
    refuse_title(rows)?;
    let grid = Grid { rows };
    let line = first.line;
    let is_sure_without_corner = lacks_corner(rows) && grid.has_sure_labels_without_corner();
    if !is_sure_without_corner {
        check_widths(rows)?;
    }
    if is_sure_without_corner || grid.has_sure_labels() {
        remarks.push(format!("line {line} and the first column are labels, and are left out"));
        return Ok(Labels::Both);
    }
    let (labels, suspicion) = grid.strongest_suspicion();
    let finding = match labels {
        Labels::Neither => return Ok(Labels::Neither),
        Labels::Both => {
            format!("line {line} looks like a header, and the first column like labels")
        }
        Labels::Columns => format!("line {line} looks like a header"),
        Labels::Rows => "the first column looks like labels".into(),
    };
    let way_on = format!("load(FILE, \"{}\") leaves that out", labels.name());
    match suspicion {
        Suspicion::Absent => {}
        Suspicion::Possible => remarks.push(format!("{finding}, but is read as entries; {way_on}")),
        Suspicion::Likely => {
            let place = if labels == Labels::Rows { first.cells[0].place } else { first.place };
            let other_way = if grid.has_empty_corner() {
                "if the empty corner is an entry, write 0 there"
            } else {
                "load(FILE, \"entries\") reads every cell"
            };
            return Err(Diagnostic::at(place, finding).help(format!("{way_on}; {other_way}")));
        }
    }
    Ok(Labels::Neither)
}

/// A remark on a header that is to be left out, but looks like entries. `numpy.savetxt` writes its
/// header as a comment, so that the first row is data.
pub fn header_of_numbers(rows: &[TableRow], labels: Labels) -> Option<String> {
    let first = rows.first()?;
    let top = Grid { rows }.top();
    let beside_corner = if labels == Labels::Both { top.get(1..)? } else { &top[..] };
    let are_numbers = beside_corner.iter().all(|text| is_number_in_any_locale(text));
    let follows_comment = first.line > 1;
    if !labels.has_header() || !are_numbers || !follows_comment {
        return None;
    }
    Some(format!("the numbers on line {} are left out as the header", first.line))
}

/// Leaves the entries, in rows of one length.
pub fn remove(rows: &mut Vec<TableRow>, labels: Labels) -> Fallible<()> {
    if !lacks_corner(rows) || labels != Labels::Both {
        check_widths(rows)?;
    }
    if labels.has_header() && !rows.is_empty() {
        rows.remove(0);
    }
    if matches!(labels, Labels::Rows | Labels::Both) {
        for row in rows {
            row.cells.remove(0);
        }
    }
    Ok(())
}

fn check_widths(rows: &[TableRow]) -> Fallible<()> {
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
