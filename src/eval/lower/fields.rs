//! The field that a statement is lowered over: one that it names, or that of a result in it.

use num_rational::BigRational;
use num_traits::Zero;

use super::Lowering;
use super::budget::Budget;
use super::functions::Calls;
use crate::blackbox::node::Place;
use crate::eval::names::Traits;
use crate::field::ground::{Ground, GroundError};
use crate::functions::form;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Expr, ExprKind};

const FIELDS: &str = "the fields are Q, Q(I), Q(sqrt(d)), Q(I, sqrt(2), ...), GF(p), GF(p^k), \
                      GF(p^k, a) and GF(p^k, a, MODULUS)";

/// No field has a higher degree, so no longer modulus is written out.
const LONGEST_MODULUS: i64 = 1 << 16;

impl Lowering<'_> {
    /// Lowers a statement's expression where no field is named. If the default is Q and it holds a
    /// result over another field, it is lowered over that one.
    pub fn in_its_own_field<T>(&mut self, work: impl Fn(&mut Self) -> Fallible<T>) -> Fallible<T> {
        self.may_adopt_field = self.ground == Ground::Rationals;
        let outcome = work(self);
        if self.may_adopt_field
            && let Some(home) = self.traits.home.clone()
        {
            self.may_adopt_field = false;
            self.change_field(home);
            self.budget = Budget::default();
            return work(self);
        }
        outcome
    }

    /// Takes note that a result over `home` is used.
    pub fn visit(&mut self, home: &Ground, place: Place) -> Fallible<()> {
        if *home == Ground::Rationals {
            return Ok(());
        }
        self.traits.home = Some(home.clone());
        if self.may_adopt_field {
            // This error unwinds the stack to `in_its_own_field`, and no user sees it.
            return Err(Diagnostic::at(place, "this is lowered again in its own field"));
        }
        if *home != self.ground && matches!(home, Ground::Finite(_)) {
            self.note(format!(
                "a result over {home} is used over {}, as the expression that it prints as",
                self.ground
            ));
        }
        Ok(())
    }

    /// Goes on over `ground`, and forgets all that was found over the field before.
    fn change_field(&mut self, ground: Ground) {
        self.ground = ground;
        self.traits = Traits::default();
        self.definitions.forget_field();
        self.calls = Calls::default();
        self.files.clear();
    }

    /// Makes the named field this lowering's.
    pub fn enter_field(&mut self, expr: &Expr) -> Fallible<()> {
        // The numbers in a field's name are rational.
        self.ground = Ground::Rationals;
        let (head, arguments) = head_and_arguments(expr);
        let ground = match (head, arguments) {
            ("Q" | "QQ", roots) => self.number_field(roots, expr.place)?,
            ("GF", [size, rest @ ..]) if rest.len() <= 2 => {
                self.finite_field(size, rest.first(), rest.get(1), expr.place)?
            }
            _ => return Err(no_field(expr.place)),
        };
        if let Some(name) = ground.generator_name() {
            self.check_generator_is_free(name, expr.place)?;
        }
        if head == "GF" && arguments.len() == 2 {
            self.note(format!("the field is {ground}, with the first primitive modulus"));
        }
        // What was found while reading the field says nothing of the box.
        self.change_field(ground);
        self.probes = 0;
        Ok(())
    }

    /// Q with these square roots.
    fn number_field(&mut self, roots: &[Expr], place: Place) -> Fallible<Ground> {
        let mut field = Ground::Rationals;
        for root in roots {
            let quadratic = match head_and_arguments(root) {
                ("I" | "%i", []) => Ground::Quadratic((-1).into()),
                ("sqrt" | "Sqrt", [radicand]) => {
                    let radicand = self.rational(radicand, "the number under the root")?;
                    Ground::quadratic(&radicand).map_err(|error| bad_field(place, error))?
                }
                _ => return Err(no_field(place)),
            };
            field = form::extended(&field, quadratic.radicands());
        }
        Ok(field)
    }

    fn finite_field(
        &mut self,
        size: &Expr,
        generator: Option<&Expr>,
        modulus: Option<&Expr>,
        place: Place,
    ) -> Fallible<Ground> {
        let size = self.integer(size, "a field's size")?;
        let mut generator_name = None;
        let mut coefficients = None;
        if let Some(generator) = generator {
            let Some(name) = generator.as_name() else {
                return Err(Diagnostic::at(generator.place, "expected a name for the generator"));
            };
            self.check_generator_is_free(name, generator.place)?;
            generator_name = Some(name.to_string());
            if let Some(modulus) = modulus {
                coefficients = Some(self.modulus(modulus, name)?);
            }
        }
        let monitor = self.context.monitor;
        monitor.set_stage("building the field");
        let is_long = size.bits() > 64;
        let build = move || Ground::finite(&size, generator_name, coefficients.as_deref());
        monitor.uninterruptible(is_long, build).map_err(|error| bad_field(place, error))
    }

    fn check_generator_is_free(&self, name: &str, place: Place) -> Fallible<()> {
        if self.is_defined(name) {
            let message =
                format!("`{name}` is already defined, so it cannot name the field's generator");
            return Err(Diagnostic::at(place, message));
        }
        Ok(())
    }

    /// The coefficients of a polynomial in the generator, from the constant up.
    fn modulus(&mut self, expr: &Expr, generator: &str) -> Fallible<Vec<BigRational>> {
        let node = self.node(expr)?;
        let answer = self.recover_over_rationals(node, expr.place)?;
        let [numerator, denominator] = answer.entries[0].sides();
        if answer.variables != [generator] || !denominator.is_constant() {
            let message = format!("the modulus must be a polynomial in {generator} alone");
            return Err(Diagnostic::at(expr.place, message));
        }
        let (_, degree) = numerator.exponent_range(0);
        if degree > LONGEST_MODULUS {
            let message = "the modulus has the wrong degree: it is higher than any field's";
            return Err(Diagnostic::at(expr.place, message));
        }
        let divisor = denominator.coefficients()[0].rational_part();
        let mut coefficients = vec![BigRational::zero(); degree as usize + 1];
        for (term, coefficient) in numerator.coefficients().iter().enumerate() {
            let exponent: i64 = numerator.exponents(term).sum();
            coefficients[exponent as usize] = coefficient.rational_part() / divisor.clone();
        }
        Ok(coefficients)
    }
}

/// The name and the arguments of `name`, `name(...)` or `name[...]`.
fn head_and_arguments(expr: &Expr) -> (&str, &[Expr]) {
    let (head, arguments) = match &expr.kind {
        ExprKind::Call(parts) | ExprKind::Index(parts) => (&parts[0], &parts[1..]),
        _ => (expr, &[][..]),
    };
    (head.as_name().map_or("", |name| name), arguments)
}

fn no_field(place: Place) -> Box<Diagnostic> {
    Diagnostic::at(place, "this is no field").hint(FIELDS)
}

fn bad_field(place: Place, error: GroundError) -> Box<Diagnostic> {
    Diagnostic::at(place, error.to_string())
}
