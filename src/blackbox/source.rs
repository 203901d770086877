//! Boxes whose values come from outside: another program, or a caller of the library.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use num_bigint::BigUint;
use num_rational::BigRational;

use crate::base::monitor::{Monitor, Stop};
use crate::field::Field;

const NO_EXTENSION_FIELDS: &str =
    "takes only residues and fractions, but this method probes in an extension field";

/// The outputs at a point, or `None` at a pole.
pub type Answer = Option<Vec<BigRational>>;

/// A function that gives only its values, at residues or at fractions.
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

/// An oracle as part of a node. It compares by address, and hashes by name, as in every run.
#[derive(Clone)]
pub struct Source(pub Arc<dyn Oracle>);

impl Source {
    /// Hands `deliver` the outputs at each point in order, or `None` at a pole. It stops the
    /// statement if the oracle fails.
    pub(super) fn ask<F: Field>(
        &self,
        field: &F,
        points: &[Vec<F::Elem>],
        monitor: &Monitor,
        deliver: &mut dyn FnMut(Option<Vec<F::Elem>>),
    ) {
        let Some(modulus) = field.modulus() else { self.fail(NO_EXTENSION_FIELDS) };
        let mut questions = Vec::with_capacity(points.len());
        for point in points {
            let question: Option<Vec<_>> = point.iter().map(|x| field.as_rational(x)).collect();
            questions.push(question.unwrap_or_else(|| self.fail(NO_EXTENSION_FIELDS)));
        }
        // An answer whose denominator is zero in the field is a pole too.
        let in_field =
            |values: Vec<BigRational>| values.iter().map(|value| field.fraction(value)).collect();
        let mut deliver_in_field = |answer: Answer| deliver(answer.and_then(in_field));
        if let Err(cause) = self.0.ask(&modulus, &questions, monitor, &mut deliver_in_field) {
            self.fail(&cause);
        }
    }

    /// Stops the statement. `complaint` follows the oracle's name.
    fn fail(&self, complaint: &str) -> ! {
        Stop::Failed(format!("{} {complaint}", self.0.name())).raise()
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
