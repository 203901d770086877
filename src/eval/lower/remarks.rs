//! Forms on which systems disagree. Each has one meaning here, and a note or an error says so.

use num_bigint::BigInt;
use num_rational::BigRational;

use super::Lowering;
use crate::blackbox::node::Place;
use crate::eval::names::Marks;
use crate::eval::value::Value;
use crate::field::ground::Ground;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::suffix::{self, Likeness};
use crate::syntax::tree::{Expr, Remark};

pub const BRACES: &str = "this is the product of matrices; Mathematica's `*` and `^` work by entries, as `.*` and `.^` do here";
pub const FROM_ONE: &str = "indices count from 1 here, but from 0 in SymPy and Python";
const DOUBLE_SLASH: &str =
    "`//` is an exact quotient here, as in Julia; Python rounds down, as floor(a/b) does";
const SIGN_STARTS_LINE: &str = "a line that starts with a sign goes on with the entry before; MATLAB starts a row there, which takes a `;` here";
const NO_SUFFIX: &str = "a number takes no engineering suffix";
const PRIMED: &str = "`'` only transposes here; MATLAB and Julia also conjugate";

impl Lowering<'_> {
    #[inline(never)]
    pub fn remarked(&mut self, remark: Remark, inner: &Expr, place: Place) -> Fallible<Value> {
        let value = self.value(inner)?;
        let variable = inner.as_name().filter(|name| !self.is_defined(name));
        match (remark, variable) {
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
            (Remark::Primed, _) => return self.primed(&value, inner),
            _ => {}
        }
        Ok(value)
    }

    /// One note serves a whole statement. `place` holds the number and the name.
    fn note_suffix(&mut self, name: &Expr, value: &Value, place: Place) {
        let Some(name) = name.as_name() else { return };
        let is_local = self.locals.iter().any(|(local, _)| local == name);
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

    fn primed(&mut self, value: &Value, at: &Expr) -> Fallible<Value> {
        if !value.is_array() {
            return Err(Diagnostic::at(
                at.place,
                format!("`'` transposes a matrix, but this is {}", value.description()),
            )
            .hint("a derivative is diff(f, x)"));
        }
        let matrix = self.as_array(value, at.place)?;
        self.depend_on_field();
        let is_imaginary = |radicand: &BigInt| radicand.sign() == num_bigint::Sign::Minus;
        if self.ground.radicands().iter().any(is_imaginary)
            || self.graph.radicands(&matrix.entries).iter().any(|own| is_imaginary(own.numer()))
        {
            self.note_once(PRIMED);
        }
        Ok(matrix.transposed().into())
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
