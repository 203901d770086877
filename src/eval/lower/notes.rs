//! Notes for the user, and the forms that call for one because systems disagree on them. Each such
//! form has one meaning here, and a note or an error says so.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Signed;

use super::Lowering;
use crate::answer::Answer;
use crate::blackbox::node::{Function, Place};
use crate::eval::names::Marks;
use crate::eval::value::Value;
use crate::field::ground::Ground;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::suffix::{self, Likeness};
use crate::syntax::tree::{Expr, Remark};

pub const BRACES: &str = "this is the product of matrices; Mathematica's `*` and `^` work by \
                          entries, as `.*` and `.^` do here";
pub const FROM_ONE: &str = "indices count from 1 here, but from 0 in SymPy and Python";
const DOUBLE_SLASH: &str =
    "`//` is an exact quotient here, as in Julia; Python rounds down, as floor(a/b) does";
const SIGN_STARTS_LINE: &str = "a line that starts with a sign goes on with the entry before; \
                                MATLAB starts a row there, which takes a `;` here";
const NO_SUFFIX: &str = "a number takes no engineering suffix";
const PRIMED: &str = "`'` only transposes here; MATLAB and Julia also conjugate";

impl Lowering<'_> {
    /// Gives a note, which comes once in the statement.
    pub fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// Gives a note on where systems disagree, which comes once in a run.
    pub fn note_once(&mut self, note: &'static str) {
        if self.memory.given_notes.insert(note) {
            self.note(note.into());
        }
    }

    /// The value of an expression that the parser has remarked on. Whether the remark matters may
    /// depend on what the expression stands for.
    #[inline(never)]
    pub(super) fn remarked(
        &mut self,
        remark: Remark,
        inner: &Expr,
        place: Place,
    ) -> Fallible<Value> {
        let value = self.value(inner)?;
        match (remark, self.as_undefined_name(inner)) {
            // Julia reads `x^2n` as `x^(2*n)`, which can be meant only if n is a number.
            (Remark::AfterExponent, _) if value.as_small().is_some() => {
                let message = "this is ambiguous: it may be part of the exponent";
                return Err(Diagnostic::at(inner.place, message).hint("write x^(2*n) or x^2*n"));
            }
            (Remark::UnitSuffix, Some(name)) => self.note(format!(
                "{name} after a number is a variable; the imaginary unit is I, with `over Q(I)`"
            )),
            (Remark::Uncalled, Some(name)) => self.note(format!(
                "{name} is a variable here, since a space follows it; a call is {name}(...)"
            )),
            (Remark::EngineeringSuffix, _) => self.note_suffix(inner, &value, place),
            (Remark::OuterIndex, _) if value.is_array() => {
                return Err(Diagnostic::at(place, "a part of a part cannot be defined")
                    .hint("put both indices in one pair of brackets, as in M[rows, 1] = ..."));
            }
            (Remark::DoubleSlash, _) => self.note_once(DOUBLE_SLASH),
            (Remark::SignStartsLine, _) => self.note_once(SIGN_STARTS_LINE),
            (Remark::Primed, _) => return self.primed(&value, inner.place),
            _ => {}
        }
        Ok(value)
    }

    /// Says that `4.7k` is a product. One note serves a whole statement. `place` holds the number
    /// and the name, and `value` is what the name stands for.
    fn note_suffix(&mut self, name: &Expr, value: &Value, place: Place) {
        let Some(name) = name.as_name() else { return };
        let is_local = self.scope.local(name).is_some();
        if is_local || self.notes.iter().any(|note| note.starts_with(NO_SUFFIX)) {
            return;
        }
        let text = self.sources.text(place);
        let Some(number) = text.strip_suffix(&**name) else { return };
        let Some(suffixed) = suffix::read(number, name) else { return };
        if self.is_defined(name) {
            // The user may have defined the suffix, as in `k = 1000`.
            let given = match value {
                Value::Scalar(node) => self.graph.as_constant(*node).cloned(),
                other => other.as_small().map(|small| BigInt::from(small).into()),
            };
            let scale = BigRational::from(BigInt::from(10)).pow(suffixed.exponent);
            if suffixed.likeness != Likeness::Strong || given == Some(scale) {
                return;
            }
        }
        self.note(format!(
            "{NO_SUFFIX}, so {text} is the product {number}*{name}; for the number, write {}e{}",
            suffixed.mantissa, suffixed.exponent
        ));
    }

    /// The transpose that `'` asks for.
    fn primed(&mut self, value: &Value, place: Place) -> Fallible<Value> {
        if !value.is_array() {
            let message = format!("`'` transposes a matrix, but this is {}", value.description());
            return Err(Diagnostic::at(place, message).hint("a derivative is diff(f, x)"));
        }
        let matrix = self.as_array(value, place)?;
        // Conjugating would make a difference only with an imaginary number, as the field may hold.
        self.depend_on_field();
        if self.ground.radicands().iter().any(BigInt::is_negative)
            || self.graph.radicands(&matrix.entries).iter().any(|radicand| radicand.is_negative())
        {
            self.note_once(PRIMED);
        }
        Ok(matrix.transposed().into())
    }

    /// Says that a result such as `g*g(t)` cannot be typed in again.
    pub fn note_names_with_two_meanings<E>(&mut self, answer: &Answer<E>) {
        if answer.atoms.by_name.is_empty() {
            return;
        }
        let mut variables = Vec::new();
        let mut functions = Vec::new();
        gather_names(answer, &mut variables, &mut functions);
        functions.sort_unstable();
        functions.dedup();
        for name in functions {
            if variables.contains(&name) {
                self.note(format!(
                    "{name} is both a variable and an unknown function in this result, so its text \
                     is no valid input; `:save` and `load` keep the two apart"
                ));
            }
        }
    }

    /// Says that `I` is a variable, if it is one and has had a part in the statement.
    pub fn mention_i(&mut self) {
        let is_variable =
            !matches!(self.ground, Ground::Finite(_)) && self.ground.generator_name().is_none();
        if is_variable && self.traits.marks.has(Marks::NAME_I) {
            self.note(format!(
                "I is a variable over {}; for the imaginary unit, add `over Q(I)`",
                self.ground
            ));
        }
    }
}

/// Appends the names of a result's variables and unknown functions, those in arguments too.
fn gather_names<'a, E>(
    answer: &'a Answer<E>,
    variables: &mut Vec<&'a str>,
    functions: &mut Vec<&'a str>,
) {
    for name in &answer.variables {
        let Some(atom) = answer.atoms.by_name.get(name) else {
            variables.push(name);
            continue;
        };
        if let Function::Unknown { name, .. } = &atom.function {
            functions.push(name);
        }
        for argument in &atom.arguments {
            gather_names(argument, variables, functions);
        }
    }
}
