//! A result as the file that `:save` writes, and `files::saved` reads. `docs/formats.md` has the
//! layout. Every sum has its brackets, so that the reader needs no precedence.

use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};

use indexmap::IndexSet;

use super::atoms::{PLAIN_HEADS, inner_first};
use super::line::write_framed;
use super::parts::{Form, Parts, has_denominator, is_expanded, masters, written_shape};
use super::sum::stream;
use crate::answer::{Answer, Atom, Shape, Summand};
use crate::base::monitor::Monitor;
use crate::blackbox::node::Function;
use crate::files::saved::checksum::{self, Checksum};
use crate::files::saved::{SEPARATOR, declaration, keys};
use crate::poly::Polynomial;
use crate::poly::factored::Factored;
use crate::poly::notation::Speller;

/// Editors and version control choke on a line of megabytes.
const ITEMS_A_LINE: usize = 4;

/// Sums up what goes through it.
struct Summing<W> {
    out: W,
    checksum: Checksum,
}

impl<W: Write> Write for Summing<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.out.write(bytes)?;
        self.checksum.add(&bytes[..written]);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// The checksum stands before the terms, and is filled in once these are written.
pub fn write_saved(
    file: &mut File,
    name: &str,
    answer: &Answer<impl Parts>,
    monitor: &Monitor,
) -> io::Result<()> {
    let mut out = BufWriter::new(Summing { out: file, checksum: Checksum::default() });
    write_comments(&mut out, answer, monitor)?;
    out.flush()?;
    let gap = out.get_mut().out.stream_position()?;
    writeln!(out, "{}", " ".repeat(checksum::DIGITS))?;
    write_statements(&mut out, name, answer, monitor)?;
    let Summing { out: file, checksum } = out.into_inner().map_err(|error| error.into_error())?;
    file.seek(SeekFrom::Start(gap))?;
    file.write_all(checksum.digits().as_bytes())
}

/// All up to the digits of the checksum.
fn write_comments(
    out: &mut dyn Write,
    answer: &Answer<impl Parts>,
    monitor: &Monitor,
) -> io::Result<()> {
    writeln!(out, "{}2", keys::HEADER)?;
    for (name, atom) in inner_first(answer) {
        write_atom(out, name, atom, monitor)?;
    }
    write_names(out, "", answer)?;
    if let Some(labels) = &answer.labels {
        write_list(out, keys::UNKNOWNS, labels.iter())?;
    }
    if !is_expanded(answer) {
        writeln!(out, "{}", keys::FACTORED)?;
    }
    let masters = Vec::from_iter(masters(answer));
    let masters = if masters.is_empty() { "none".into() } else { masters.join(SEPARATOR) };
    write!(out, "{} {masters}{SEPARATOR}{}", keys::MASTERS, checksum::LEAD)
}

fn write_statements(
    out: &mut dyn Write,
    name: &str,
    answer: &Answer<impl Parts>,
    monitor: &Monitor,
) -> io::Result<()> {
    let mut declarations = IndexSet::new();
    for (_, atom) in inner_first(answer) {
        if let Some(line) = declaration(&atom.function) {
            declarations.insert(line);
        }
    }
    for line in declarations {
        writeln!(out, "{line}")?;
    }
    let is_product = |entry| matches!(Parts::form(entry), Form::Product(_));
    let [verb, end] = if is_expanded(answer) {
        [if has_denominator(answer) { "rinterp " } else { "interp " }, ""]
    } else if answer.entries.iter().all(is_product) {
        ["factor (", ")"]
    } else {
        ["rinterp (", ")"]
    };
    write!(out, "{name} = {verb}")?;
    Body::new(answer, "\n", monitor).write(out, answer)?;
    writeln!(out, "{end} over {};", answer.ground)
}

fn write_list(
    out: &mut dyn Write,
    key: &str,
    items: impl IntoIterator<Item = impl ToString>,
) -> io::Result<()> {
    let items: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    writeln!(out, "{key} {}", items.join(SEPARATOR))
}

/// What the terms of a result or of an argument are made of.
fn write_names<E>(out: &mut dyn Write, indent: &str, answer: &Answer<E>) -> io::Result<()> {
    write_list(out, &format!("{indent}{}", keys::VARIABLES), &answer.variables)?;
    match &answer.atoms.radicands[..] {
        [] => Ok(()),
        radicands => write_list(out, &format!("{indent}{}", keys::ROOTS), radicands),
    }
}

fn write_atom(out: &mut dyn Write, name: &str, atom: &Atom, monitor: &Monitor) -> io::Result<()> {
    const INDENT: &str = "  ";
    write!(out, "{} {name}\n{INDENT}", keys::ATOM)?;
    let [sine, cosine, exponential, root] = PLAIN_HEADS.map(String::from);
    let function = match &atom.function {
        Function::Sine => vec![sine],
        Function::Cosine => vec![cosine],
        Function::Exponential => vec![exponential],
        Function::Root => vec![root],
        Function::Unknown { name, orders } => {
            [name.to_string()].into_iter().chain(orders.iter().map(u32::to_string)).collect()
        }
    };
    write_list(out, keys::FUNCTION, function)?;
    for argument in &atom.arguments {
        write_names(out, INDENT, argument)?;
        write!(out, "{INDENT}{} ", keys::ARGUMENT)?;
        Body::new(argument, "", monitor).write(out, argument)?;
        writeln!(out, " over {}", argument.ground)?;
    }
    Ok(())
}

struct Body<'a> {
    speller: Speller,
    /// Empty within a comment.
    line_end: &'static str,
    monitor: &'a Monitor,
}

impl<'a> Body<'a> {
    fn new<E>(answer: &Answer<E>, line_end: &'static str, monitor: &'a Monitor) -> Self {
        let variables = answer.variables.clone();
        Self {
            speller: Speller { variables, ..super::coefficient_speller(answer) },
            line_end,
            monitor,
        }
    }

    fn write(&self, out: &mut dyn Write, answer: &Answer<impl Parts>) -> io::Result<()> {
        let frame = match written_shape(answer) {
            Shape::Scalar => [""; 3],
            Shape::List(_) => ["[", ", ", "]"],
            Shape::Matrix(..) => ["[[", "], [", "]]"],
        };
        write_framed(out, answer, frame, ", ", |out, index| match answer.entries[index].form() {
            Form::Expanded(entry) => {
                self.write_sum(out, &entry.numerator)?;
                let Some(below) = &entry.denominator else { return Ok(()) };
                out.write_all(b"/")?;
                self.write_sum(out, below)
            }
            Form::Product(only) => self.write_product(out, only),
            Form::Sum([]) => out.write_all(b"0"),
            Form::Sum(summands) => self.write_summands(out, summands),
        })
    }

    fn write_summands(&self, out: &mut dyn Write, summands: &[Summand]) -> io::Result<()> {
        for (index, summand) in summands.iter().enumerate() {
            out.write_all(if index == 0 { b"+ " } else { b"\n + " })?;
            self.write_product(out, &summand.value)?;
            if let Some(master) = &summand.of {
                write!(out, "*{master}")?;
            }
        }
        Ok(())
    }

    fn write_product(&self, out: &mut dyn Write, product: &Factored) -> io::Result<()> {
        write!(out, "({})", self.speller.coefficient(&product.unit))?;
        for (index, (factor, power)) in product.factors.iter().enumerate() {
            write!(out, "{}*", self.break_before(index))?;
            self.write_sum(out, factor)?;
            if *power != 1 {
                write!(out, "^{power}")?;
            }
        }
        Ok(())
    }

    fn write_sum(&self, out: &mut dyn Write, sum: &Polynomial) -> io::Result<()> {
        out.write_all(if sum.is_empty() { b"(0" } else { b"(" })?;
        stream(out, sum.len(), self.monitor, |text, term| {
            text.push_str(self.break_before(term));
            self.speller.push_term(text, &sum.coefficients()[term], sum.exponents(term), term == 0);
        })?;
        out.write_all(b")")
    }

    fn break_before(&self, item: usize) -> &'static str {
        if item > 0 && item.is_multiple_of(ITEMS_A_LINE) { self.line_end } else { "" }
    }
}
