//! Forms on which systems disagree. Each has one meaning here, and a note or an error says so.

use super::Lowering;
use crate::eval::names::Marks;
use crate::eval::value::Value;
use crate::field::ground::Ground;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Expr, Remark};

pub const BRACES: &str = "this is the product of matrices; Mathematica's `*` and `^` work by entries, as `.*` and `.^` do here";
pub const FROM_ONE: &str = "indices count from 1 here, but from 0 in SymPy and Python";
const DOUBLE_SLASH: &str =
    "`//` is an exact quotient here, as in Julia; Python rounds down, as floor(a/b) does";
const SIGN_STARTS_LINE: &str = "a line that starts with a sign goes on with the entry before; MATLAB starts a row there, which takes a `;` here";
const PRIMED: &str = "`'` only transposes here; MATLAB and Julia also conjugate";

impl Lowering<'_> {
    #[inline(never)]
    pub fn remarked(&mut self, remark: Remark, inner: &Expr) -> Fallible<Value> {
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
            (Remark::DoubleSlash, _) => self.note_once(DOUBLE_SLASH),
            (Remark::SignStartsLine, _) => self.note_once(SIGN_STARTS_LINE),
            (Remark::Primed, _) => return self.primed(&value, inner),
            _ => {}
        }
        Ok(value)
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
        let is_imaginary =
            |radicand: &num_bigint::BigInt| radicand.sign() == num_bigint::Sign::Minus;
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
