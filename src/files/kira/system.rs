//! Reading a user-defined system: a line `UNKNOWN*COEFFICIENT` for each term, and an empty line
//! after each equation.
//!
//! The file is streamed. Its millions of lines repeat few texts, so each unknown and each
//! coefficient is parsed once, and afterwards only looked up by its bytes. The memory holds the rows
//! and those distinct texts, never the file.

use std::ops::Range;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::excerpt::{Excerpt, Malformed, place_of};
use super::lines::{Allowance, TOO_MANY_EQUATIONS, content};
use super::unknown::{FORMS, Unknown};
use super::{Builder, Equations, Format, Request, coefficient};
use crate::base::order::Order;
use crate::blackbox::node::rows::Term;
use crate::blackbox::program::natural_order;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::NameTable;

/// The system in a file, or in all the `.kira` files of a folder.
pub fn load(request: Request, builder: &mut dyn Builder) -> Fallible<Equations> {
    request.monitor.set_stage("reading");
    let path = request.path;
    let files = if path.is_dir() {
        systems_in(path).map_err(|cause| request.unreadable(&cause))?
    } else {
        vec![path.into()]
    };
    let mut reader = Reader {
        allowance: Allowance::FULL,
        equations: Equations::default(),
        columns: FxHashMap::default(),
    };
    for path in &files {
        reader.read_file(Request { path, ..request }, builder)?;
    }
    if reader.equations.rows.len() == 0 {
        let lack = if path.is_dir() { "no .kira file with an equation" } else { "no equation" };
        return Err(Diagnostic::at(request.place, format!("{} holds {lack}", path.display())));
    }
    Ok(reader.equations)
}

/// The folder's `.kira` files, with `2.kira` before `10.kira`.
fn systems_in(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in folder.read_dir()? {
        let entry = entry?;
        let path = entry.path();
        // Archives from macOS hold a file `._name` beside each file.
        let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        if Format::of_file(&path) == Some(Format::System) && !is_hidden && !path.is_dir() {
            paths.push(path);
        }
    }
    paths.order_by(|a, b| natural_order(&a.to_string_lossy(), &b.to_string_lossy()));
    Ok(paths)
}

/// What the files of one system share.
struct Reader {
    allowance: Allowance,
    equations: Equations,
    /// The column for each way in which an unknown has been written.
    columns: FxHashMap<Box<[u8]>, u32>,
}

/// What the scan of one file leaves to be done.
#[derive(Default)]
struct Scanned {
    excerpt: Excerpt,
    /// Where in the excerpt each of its distinct coefficients lies.
    coefficients: Vec<Range<usize>>,
    /// The line of the first comment that stands between two terms of an equation.
    inner_comment: Option<usize>,
    /// The line at which the scan stopped early.
    malformed: Option<Malformed>,
}

impl Reader {
    fn read_file(&mut self, file: Request, builder: &mut dyn Builder) -> Fallible<()> {
        let scanned = self.scan(file)?;
        let source = scanned.excerpt.add_as_source(file.path, builder);
        if let Some(line) = scanned.inner_comment {
            builder.note(format!(
                "the comment at {}:{line} does not end the equation, as it would among Kira's extra \
                 relations; an empty line does",
                file.path.display()
            ));
        }
        let mut names = NameTable::default();
        for range in scanned.coefficients {
            let place = place_of(&range, source);
            let expr = coefficient::parse(&scanned.excerpt.text[range], place, &mut names)?;
            self.equations.coefficients.push(builder.coefficient(&expr)?);
        }
        // This comes last, since the coefficients stand on earlier lines.
        match scanned.malformed {
            Some(malformed) => malformed.into_error(source),
            None => Ok(()),
        }
    }

    /// Adds the file's rows and unknowns, and numbers its coefficients without parsing them.
    fn scan(&mut self, file: Request) -> Fallible<Scanned> {
        let mut lines = file.open(&self.allowance)?;
        let mut scanned = Scanned::default();
        let mut coefficient_numbers = FxHashMap::<Box<[u8]>, u32>::default();
        let mut terms = Vec::new();
        let mut last_comment = None;
        loop {
            let number = lines.number + 1;
            let unreadable = |cause: &str| file.unreadable_line(number, cause);
            let line = lines.next(&mut self.allowance, file.monitor);
            let Some(line) = line.map_err(|cause| unreadable(&cause))? else {
                self.end_equation(&mut terms).map_err(unreadable)?;
                return Ok(scanned);
            };
            let Some(text) = content(line) else {
                last_comment = Some(number);
                continue;
            };
            let comment_above = last_comment.take();
            if text.is_empty() {
                self.end_equation(&mut terms).map_err(unreadable)?;
                continue;
            }
            if comment_above.is_some() && !terms.is_empty() && scanned.inner_comment.is_none() {
                scanned.inner_comment = comment_above;
            }
            let star = text.iter().position(|&byte| byte == b'*');
            let column = star.and_then(|star| self.column(&text[..star]));
            let (Some(star), Some(column)) = (star, column) else {
                scanned.malformed =
                    Some(no_term(scanned.excerpt.keep(number, text, 0), text, star));
                return Ok(scanned);
            };
            let spelling = &text[star + 1..];
            let coefficient = match coefficient_numbers.get(spelling) {
                Some(&known) => known,
                None => {
                    let new =
                        (self.equations.coefficients.len() + scanned.coefficients.len()) as u32;
                    scanned.coefficients.push(scanned.excerpt.keep(number, text, star + 1));
                    coefficient_numbers.insert(spelling.into(), new);
                    new
                }
            };
            terms.push(Term { column, coefficient });
        }
    }

    /// Moves the terms, if there are any, into a new row.
    fn end_equation(&mut self, terms: &mut Vec<Term>) -> Result<(), &'static str> {
        if terms.is_empty() {
            return Ok(());
        }
        if self.allowance.equations == 0 {
            return Err(TOO_MANY_EQUATIONS);
        }
        self.allowance.equations -= 1;
        self.equations.rows.push(terms.drain(..));
        Ok(())
    }

    /// The column of the unknown that is written so, or `None` if that is no unknown.
    fn column(&mut self, spelling: &[u8]) -> Option<u32> {
        if let Some(&column) = self.columns.get(spelling) {
            return Some(column);
        }
        let name = Unknown::parse(str::from_utf8(spelling).ok()?)?.name();
        let (column, _) = self.equations.unknowns.insert_full(name.into());
        self.columns.insert(spelling.into(), column as u32);
        Some(column as u32)
    }
}

/// What is wrong with a line that has no `*`, or no unknown before its first `star`.
fn no_term(line: Range<usize>, text: &[u8], star: Option<usize>) -> Malformed {
    let Some(star) = star else {
        let help = "a term is written UNKNOWN*COEFFICIENT";
        return Malformed { range: line, message: "this line is no term", help };
    };
    let range = line.start..line.start + String::from_utf8_lossy(&text[..star]).len();
    Malformed { range, message: "a term must start with its unknown", help: FORMS }
}
