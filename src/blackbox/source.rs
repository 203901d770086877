//! Boxes whose values come from outside: another program, or a caller of the library.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use num_bigint::BigUint;
use num_rational::BigRational;

use crate::base::monitor::{Monitor, Stop};
use crate::field::Field;

/// The outputs at a point, or `None` at a pole.
pub type Answer = Option<Vec<BigRational>>;

pub trait Oracle: Send + Sync {
    /// What a message calls it. Oracles with one name are taken to be the same function.
    fn name(&self) -> &str;

    fn output_count(&self) -> usize;

    /// Answers each point in order, modulo a prime or, if `modulus` is zero, exactly.
    fn ask(
        &self,
        modulus: &BigUint,
        points: &[Vec<BigRational>],
        monitor: &Monitor,
        deliver: &mut dyn FnMut(Answer),
    ) -> Result<(), String>;

    /// The command that starts it and the folder that it runs in, if it is another program.
    fn launch(&self) -> Option<(&[String], &std::path::Path)> {
        None
    }

    /// Frees what was started for the command that has ended.
    fn rest(&self) {}
}

#[derive(Clone)]
pub struct Source(pub Arc<dyn Oracle>);

impl Source {
    pub(super) fn ask<F: Field>(
        &self,
        field: &F,
        points: &[Vec<F::Elem>],
        monitor: &Monitor,
        deliver: &mut dyn FnMut(Option<Vec<F::Elem>>),
    ) {
        let fail =
            |cause: &str| -> ! { Stop::Failed(format!("{} {cause}", self.0.name())).raise() };
        let rational = |point: &Vec<F::Elem>| point.iter().map(|x| field.as_rational(x)).collect();
        let questions: Option<Vec<_>> = points.iter().map(rational).collect();
        let Some((modulus, questions)) = field.modulus().zip(questions) else {
            fail("takes only residues and fractions, but this method probes in an extension field")
        };
        let mut reduce = |answer: Answer| {
            deliver(
                answer
                    .and_then(|values| values.iter().map(|value| field.fraction(value)).collect()),
            );
        };
        self.0.ask(&modulus, &questions, monitor, &mut reduce).unwrap_or_else(|cause| fail(&cause));
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.0.name())
    }
}

impl PartialEq for Source {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Source {}

impl Hash for Source {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.0.name(), self.0.output_count()).hash(state);
    }
}
