//! The names of fields.

use num_rational::BigRational;
use num_traits::Zero;

use super::Lowering;
use crate::eval::value::Value;
use crate::field::ground::{Ground, GroundError};
use crate::functions::form;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Expr, ExprKind};

const FIELDS: &str = "the fields are Q, Q(I), Q(sqrt(d)), Q(I, sqrt(2), ...), GF(p), GF(p^k), GF(p^k, a) and GF(p^k, a, MODULUS)";
/// No field has a higher degree, so no longer modulus is written out.
const LONGEST_MODULUS: i64 = 1 << 16;

/// The name and the arguments of `name`, `name(...)` or `name[...]`.
fn head_and_arguments(expr: &Expr) -> (&str, &[Expr]) {
    let (head, arguments) = match &expr.kind {
        ExprKind::Call(parts) | ExprKind::Index(parts) => (&parts[0], &parts[1..]),
        _ => (expr, &[][..]),
    };
    (head.as_name().map_or("", |name| name), arguments)
}

impl Lowering<'_> {
    /// Makes the named field this lowering's.
    pub fn enter_field(&mut self, expr: &Expr) -> Fallible<()> {
        self.ground = Ground::Rationals;
        let unknown = || Diagnostic::at(expr.place, "this is no field").hint(FIELDS);
        let ground = match head_and_arguments(expr) {
            ("Q" | "QQ", roots) => {
                let mut field = Ok(Ground::Rationals);
                for root in roots {
                    let own = match head_and_arguments(root) {
                        ("I" | "%i", []) => Ok(Ground::Quadratic((-1).into())),
                        ("sqrt" | "Sqrt", [radicand]) => Ground::quadratic(
                            &self.rational(radicand, "the number under the root")?,
                        ),
                        _ => return Err(unknown()),
                    };
                    field = field.and_then(|field| Ok(form::extended(&field, own?.radicands())));
                }
                field
            }
            ("GF", [size, rest @ ..]) if rest.len() <= 2 => self.finite_field(size, rest)?,
            _ => return Err(unknown()),
        };
        let ground = ground.map_err(|error| Diagnostic::at(expr.place, error.to_string()))?;
        if let Some(name) = ground.generator_name() {
            self.admit_generator(name, expr)?;
        }
        if let ("GF", [_, _]) = head_and_arguments(expr) {
            self.note(format!("the field is {ground}, with the first primitive modulus"));
        }
        // What was found while reading the field says nothing of the box.
        (self.ground, self.traits, self.probes) = (ground, Default::default(), 0);
        (self.trusted, self.rebuilt, self.calls, self.files) = Default::default();
        Ok(())
    }

    fn admit_generator(&self, name: &str, at: &Expr) -> Fallible<()> {
        if self.is_defined(name) {
            return Err(Diagnostic::at(
                at.place,
                format!("`{name}` is already defined, so it cannot name the field's generator"),
            ));
        }
        Ok(())
    }

    fn finite_field(
        &mut self,
        size: &Expr,
        rest: &[Expr],
    ) -> Fallible<Result<Ground, GroundError>> {
        let (size, mut name, mut modulus) = (self.integer(size, "a field's size")?, None, None);
        if let Some(generator) = rest.first() {
            let text = generator.as_name().ok_or_else(|| {
                Diagnostic::at(generator.place, "expected a name for the generator")
            })?;
            self.admit_generator(text, generator)?;
            modulus = rest.get(1).map(|modulus| self.modulus(modulus, text)).transpose()?;
            name = Some(text.to_string());
        }
        self.context.monitor.set_stage("building the field");
        let is_long = size.bits() > 64;
        Ok(self
            .context
            .monitor
            .uninterruptible(is_long, move || Ground::finite(&size, name, modulus.as_deref())))
    }

    /// Its coefficients from the constant up.
    fn modulus(&mut self, expr: &Expr, generator: &str) -> Fallible<Vec<BigRational>> {
        let node = self.node(expr)?;
        let array = self.as_array(&Value::Scalar(node), expr.place)?;
        let answer = self.recover(&array, &Ground::Rationals, expr.place)?;
        let [above, below] = answer.entries[0].sides();
        if answer.variables != [generator] || !below.is_constant() {
            return Err(Diagnostic::at(
                expr.place,
                format!("the modulus must be a polynomial in {generator} alone"),
            ));
        }
        let degree = Some(above.exponent_range(0).1).filter(|&degree| degree <= LONGEST_MODULUS);
        let degree = degree.ok_or_else(|| {
            Diagnostic::at(
                expr.place,
                "the modulus has the wrong degree: it is higher than any field's",
            )
        })?;
        let mut coefficients = vec![BigRational::zero(); degree as usize + 1];
        for (term, coefficient) in above.coefficients().iter().enumerate() {
            coefficients[above.exponents(term).sum::<i64>() as usize] =
                coefficient.rational_part() / below.coefficients()[0].rational_part();
        }
        Ok(coefficients)
    }
}
