//! A result as running text in some dialect, streamed, as there may be millions of terms.

use std::io::{self, Write};

use num_bigint::BigInt;
use num_rational::BigRational;

use super::atoms::Spellings;
use super::dialect::{Arrays, Dialect, Division, Frame, LabelTable};
use super::parts::{Form, Parts, is_reduction, written_shape};
use super::product::{Factor, Product};
use super::sum::{Sum, nesting};
use crate::answer::{Answer, Entry, Shape};
use crate::base::monitor::Monitor;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::notation::{Speller, push_sign};

/// All that it takes to write the entries of one result.
pub struct Pen<'a> {
    pub dialect: &'static Dialect,
    pub spellings: &'a Spellings,
    pub speller: Speller,
    pub collect: Option<usize>,
    pub monitor: &'a Monitor,
}

impl Dialect {
    /// The table and the labels, if this result is written with them.
    pub fn table_for<'a>(
        &self,
        answer: &'a Answer<impl Parts>,
    ) -> Option<(&LabelTable, &'a [String])> {
        let table = self.table.as_ref()?;
        if answer.entries.is_empty() || !table.takes_solutions && !is_reduction(answer) {
            return None;
        }
        Some((table, answer.labels.as_deref()?))
    }

    /// Gives `work` a pen for this result.
    pub fn with_pen<T>(
        &'static self,
        answer: &Answer<impl Parts>,
        collect: Option<&str>,
        monitor: &Monitor,
        work: impl FnOnce(&Pen) -> T,
    ) -> T {
        let labels = self.table_for(answer).map_or(&[][..], |(_, labels)| labels);
        let spellings = &Spellings::new(self, answer, labels, monitor);
        let collect = answer.variables.iter().position(|name| Some(name.as_str()) == collect);
        work(&Pen {
            dialect: self,
            spellings,
            speller: spellings.speller(answer),
            collect,
            monitor,
        })
    }
}

/// Writes a result's entries in their brackets.
pub fn write_framed<E>(
    out: &mut dyn Write,
    answer: &Answer<E>,
    [before, between_rows, after]: [&str; 3],
    between_columns: &str,
    write_entry: impl Fn(&mut dyn Write, usize) -> io::Result<()>,
) -> io::Result<()> {
    out.write_all(before.as_bytes())?;
    let (_, columns) = answer.shape.size();
    for index in 0..answer.entries.len() {
        let lead = match index % columns {
            _ if index == 0 => "",
            0 => between_rows,
            _ => between_columns,
        };
        out.write_all(lead.as_bytes())?;
        write_entry(out, index)?;
    }
    out.write_all(after.as_bytes())
}

impl Pen<'_> {
    pub fn sum<'a>(&'a self, polynomial: &'a Polynomial) -> Sum<'a> {
        Sum::new(&self.speller, polynomial, self.collect)
    }

    pub fn text(&self, entry: &impl Parts) -> String {
        let mut text = Vec::new();
        self.write_entry(&mut text, entry.form()).expect("a vector takes any bytes");
        String::from_utf8_lossy(&text).into_owned()
    }

    pub fn write_answer(&self, out: &mut dyn Write, answer: &Answer<impl Parts>) -> io::Result<()> {
        let entry = |out: &mut dyn Write, index: usize| {
            self.monitor.check();
            self.write_entry(out, answer.entries[index].form())
        };
        if let Some((LabelTable { rows, relation, .. }, labels)) = self.dialect.table_for(answer) {
            return write_framed(out, answer, *rows, rows[1], |out, index| {
                write!(out, "{}{relation}", self.spellings.name(&labels[index]))?;
                entry(out, index)
            });
        }
        match (&self.dialect.arrays, written_shape(answer)) {
            (_, Shape::Scalar) => entry(out, 0),
            (Arrays::Framed { list, .. }, Shape::List(_)) => {
                write_framed(out, answer, *list, "", entry)
            }
            (Arrays::Framed { matrix, columns, .. }, _) => {
                write_framed(out, answer, *matrix, columns, entry)
            }
            (Arrays::Marked, Shape::List(0)) => out.write_all(b"0"),
            (Arrays::Marked, shape) => {
                write_framed(out, answer, ["", " + ", ""], " + ", |out, index| {
                    write!(out, "entry({})*(", shape.index(index).replace(['[', ' ', ']'], ""))?;
                    entry(out, index)?;
                    out.write_all(b")")
                })
            }
        }
    }

    pub fn write_entry(&self, out: &mut dyn Write, entry: Form) -> io::Result<()> {
        let summands = match entry {
            Form::Expanded(entry) => return self.write_quotient(out, entry),
            Form::Product(only) if only.factors.is_empty() => {
                return out.write_all(self.speller.coefficient(&only.unit).as_bytes());
            }
            Form::Product(only) => {
                return self.write_product(out, Product::new(self, only, None), true);
            }
            Form::Sum([]) => return out.write_all(b"0"),
            Form::Sum(all) => all,
        };
        for (index, summand) in summands.iter().enumerate() {
            let [opened, closed] = nesting(self.speller.notation, index, summands.len());
            let lead = if index > 0 && opened > 0 { " + " } else { "" };
            write!(out, "{lead}{}", "(".repeat(opened))?;
            let product = Product::new(self, &summand.value, summand.of.as_deref());
            self.write_product(out, product, index == 0 || opened > 0)?;
            out.write_all(")".repeat(closed).as_bytes())?;
        }
        Ok(())
    }

    fn write_quotient(&self, out: &mut dyn Write, entry: &Entry) -> io::Result<()> {
        if let Some(number) = as_fraction(entry) {
            return out.write_all(self.speller.coefficient(&number).as_bytes());
        }
        let above = self.sum(&entry.numerator);
        let Some(below) = &entry.denominator else { return above.write(out, self.monitor) };
        let below = self.sum(below);
        let frame: Frame = match (&self.dialect.division, above.is_compound(), below.is_atom()) {
            (Division::Stacked(frame), ..) => *frame,
            (_, true, true) => ["(", ")/", ""],
            (_, true, false) => ["(", ")/(", ")"],
            (_, false, true) => ["", "/", ""],
            (_, false, false) => ["", "/(", ")"],
        };
        out.write_all(frame[0].as_bytes())?;
        above.write(out, self.monitor)?;
        out.write_all(frame[1].as_bytes())?;
        below.write(out, self.monitor)?;
        out.write_all(frame[2].as_bytes())
    }

    fn write_product(
        &self,
        out: &mut dyn Write,
        mut product: Product,
        is_first: bool,
    ) -> io::Result<()> {
        let times = self.speller.notation.times;
        let mut sign = String::new();
        push_sign(&mut sign, product.is_negative, is_first);
        if is_first {
            product.bare_if_alone();
        }
        if matches!(self.dialect.division, Division::SlashEach) {
            product.raise_reciprocals();
        }
        let (frame, between) = match &self.dialect.division {
            _ if product.below.is_empty() => ([""; 3], times),
            Division::Stacked(frame) => {
                product.bare_beside_bar();
                (*frame, times)
            }
            Division::Slash if product.below.len() > 1 => (["", "/(", ")"], times),
            Division::Slash | Division::SlashEach => (["", "/", ""], "/"),
        };
        // After a slash, the master would seem to be part of the denominator.
        product.fill_numerator(frame[0].is_empty());
        write!(out, "{sign}{}", frame[0])?;
        self.write_factors(out, &product.above, times)?;
        out.write_all(frame[1].as_bytes())?;
        self.write_factors(out, &product.below, between)?;
        out.write_all(frame[2].as_bytes())?;
        if let Some(master) = product.master {
            write!(out, "{times}{master}")?;
        }
        Ok(())
    }

    fn write_factors(
        &self,
        out: &mut dyn Write,
        factors: &[Factor],
        between: &str,
    ) -> io::Result<()> {
        for (index, factor) in factors.iter().enumerate() {
            let [opened, closed] = nesting(self.speller.notation, index, factors.len());
            write!(out, "{}{}", if index == 0 { "" } else { between }, "(".repeat(opened))?;
            match factor {
                Factor::Word(word) => out.write_all(word.as_bytes())?,
                Factor::Sum { open, sum, close } => {
                    out.write_all(open.as_bytes())?;
                    sum.write(out, self.monitor)?;
                    out.write_all(close.as_bytes())?;
                }
            }
            out.write_all(")".repeat(closed).as_bytes())?;
        }
        Ok(())
    }
}

/// A quotient of two integers as one number. Python would divide them inexactly.
pub fn as_fraction(entry: &Entry) -> Option<Coefficient> {
    let below = as_integer(entry.denominator.as_ref()?)?;
    let above = as_integer(&entry.numerator)?;
    Some(BigRational::new_raw(above, below).into())
}

/// `None` for zero too, which has no term.
fn as_integer(polynomial: &Polynomial) -> Option<BigInt> {
    let [only] = polynomial.coefficients() else { return None };
    if !polynomial.is_constant() || matches!(only, Coefficient::Algebraic(_)) {
        return None;
    }
    let value = only.rational_part();
    if value.is_integer() { Some(value.to_integer()) } else { None }
}
