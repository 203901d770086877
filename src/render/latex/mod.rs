//! The `latex` format: math mode for pdflatex, with no package but amsmath.
//!
//! TeX reads no line of 200 kB, and builds no box wider than about six metres. So the text is
//! folded, and a wide result does without `\frac`, `\left` and matrices, in which no line breaks.

mod names;

use std::io::{self, Write};

use num_bigint::BigUint;
use num_traits::One;

use crate::answer::{Answer, Shape};
use crate::base::monitor::Monitor;
use crate::blackbox::node::Function;
use crate::poly::notation::{Notation, Raising, push_integer};
use crate::render::atoms::Call;
use crate::render::dialect::{Arrays, Dialect, Division, LabelTable};
use crate::render::line::{Pen, write_framed};
use crate::render::message::wrapped;
use crate::render::parts::{Parts, written_shape};

/// A line of the text ends at the first space after so many bytes.
const LONGEST_LINE: usize = 10_000;
/// A byte takes at most about 5 pt and a row 40 pt, and a box at most 16,383 pt.
const WIDEST_BOX: usize = 3000;
const MOST_ROWS: usize = 400;
/// Those of amsmath's `pmatrix`.
const MOST_COLUMNS: usize = 10;

const NOTATION: Notation = Notation {
    times: " ",
    brackets: [r"\left(", r"\right)"],
    root: [r"\sqrt{", "}"],
    number: push_number,
    exponent: |out, exponent| {
        out.push_str("^{");
        push_integer(out, exponent);
        out.push('}');
    },
    ..Notation::PLAIN
};

pub const LATEX: Dialect = Dialect {
    notation: &NOTATION,
    names: names::typeset,
    renaming: None,
    pi: Some(r"\pi"),
    atom,
    division: Division::Stacked([r"\frac{", "}{", "}"]),
    arrays: Arrays::Framed {
        list: [r"\left[", r",\ ", r"\right]"],
        matrix: [r"\begin{pmatrix} ", r" \\ ", r" \end{pmatrix}"],
        columns: " & ",
    },
    table: Some(LabelTable {
        rows: [r"\begin{aligned} ", r" \\ ", r" \end{aligned}"],
        relation: " &= ",
        takes_solutions: false,
    }),
    decision: |is_zero, why| {
        let why = wrapped("", why, LONGEST_LINE).replace('\n', "\n% ");
        format!(r"\text{{{}}} % {why}", if is_zero { "yes" } else { "no" })
    },
};

const COMMA: &str = r",\allowbreak\ ";

/// In it a paragraph can break at each sign, factor and comma.
const BREAKABLE: Dialect = Dialect {
    notation: &Notation { brackets: [r"\allowbreak(", ")"], ..NOTATION },
    division: Division::Slash,
    arrays: Arrays::Framed {
        list: ["[", COMMA, "]"],
        matrix: ["[[", r"],\allowbreak\ [", "]]"],
        columns: COMMA,
    },
    table: Some(LabelTable { rows: ["[", COMMA, "]"], relation: " = ", takes_solutions: false }),
    ..LATEX
};

fn push_number(out: &mut String, above: &BigUint, below: &BigUint) {
    const DIGITS_TOGETHER: usize = 50;
    let [above_digits, below_digits] = [above, below].map(BigUint::to_string);
    let is_long = above_digits.len().max(below_digits.len()) > WIDEST_BOX / 3;
    let broken = |digits: String| {
        if !is_long {
            return digits;
        }
        let runs = digits.as_bytes().chunks(DIGITS_TOGETHER).map(String::from_utf8_lossy);
        runs.collect::<Vec<_>>().join(r"\allowbreak ")
    };
    if below.is_one() {
        return out.push_str(&broken(above_digits));
    }
    let [open, bar, close] = if is_long { ["(", "/", ")"] } else { [r"\frac{", "}{", "}"] };
    out.extend([open, &broken(above_digits), bar, &broken(below_digits), close]);
}

fn atom(call: &Call) -> (String, Raising) {
    let head = call.head([r"\sin", r"\cos", "", ""]);
    let arguments = call.arguments.join(", ");
    let marks = match call.orders() {
        None => String::new(),
        Some(&[order @ ..=2]) => "'".repeat(order as usize),
        Some(_) => format!("^{{({})}}", call.listed_orders(",").unwrap_or_default()),
    };
    let value = format!(r"{head}{marks}\left({arguments}\right)");
    match call.function {
        Function::Sine | Function::Cosine => (value, Raising::Within(head.len())),
        Function::Exponential => (format!(r"\mathrm{{e}}^{{{arguments}}}"), Raising::AfterBrackets),
        Function::Root => (format!(r"\sqrt{{{arguments}}}"), Raising::AfterBrackets),
        Function::Unknown { .. } => (value, Raising::After),
    }
}

pub fn write(
    out: &mut dyn Write,
    answer: &Answer<impl Parts>,
    collect: Option<&str>,
    monitor: &Monitor,
) -> io::Result<()> {
    let out = &mut Folded { out, column: 0 };
    LATEX.with_pen(answer, collect, monitor, |pen| match written_shape(answer) {
        _ if !fits_a_box(pen, answer) => {
            BREAKABLE.with_pen(answer, collect, monitor, |pen| pen.write_answer(out, answer))
        }
        Shape::Matrix(_, columns) if columns > MOST_COLUMNS => {
            let before = format!(r"\left(\begin{{array}}{{*{{{columns}}}{{c}}}} ");
            let frame = [&before, r" \\ ", r" \end{array}\right)"];
            write_framed(out, answer, frame, " & ", |out, index| {
                pen.write_entry(out, answer.entries[index].form())
            })
        }
        _ => pen.write_answer(out, answer),
    })
}

fn fits_a_box(pen: &Pen, answer: &Answer<impl Parts>) -> bool {
    /// The space between two columns, in bytes' worth.
    const GAP: usize = 2;
    let (rows, columns) = match answer.shape {
        Shape::Matrix(rows, columns) => (rows, columns),
        _ if pen.dialect.table_for(answer).is_some() => (answer.entries.len(), 1),
        _ => (1, answer.entries.len()),
    };
    if rows > MOST_ROWS {
        return false;
    }
    let mut widths = vec![0; columns];
    let mut total = 0;
    // An entry that is too wide fills this, and so is not written to its end.
    let mut room = [0; WIDEST_BOX];
    for (index, entry) in answer.entries.iter().enumerate() {
        let mut left = &mut room[..];
        if pen.write_entry(&mut left, entry.form()).is_err() {
            return false;
        }
        let growth = (WIDEST_BOX - left.len() + GAP).saturating_sub(widths[index % columns]);
        widths[index % columns] += growth;
        total += growth;
        if total > WIDEST_BOX {
            return false;
        }
    }
    true
}

/// Turns a space into a line end now and then.
struct Folded<'a> {
    out: &'a mut dyn Write,
    column: usize,
}

impl Write for Folded<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let room = LONGEST_LINE.saturating_sub(self.column);
        let Some(space) = bytes.iter().skip(room).position(|&byte| byte == b' ') else {
            self.column += bytes.len();
            return self.out.write_all(bytes).map(|()| bytes.len());
        };
        self.out.write_all(&bytes[..room + space])?;
        self.column = 0;
        self.out.write_all(b"\n").map(|()| room + space + 1)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
