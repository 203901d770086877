//! What one command found, and what that cost.

use std::sync::Arc;
use std::time::Duration;

use super::parts::longest_number;
use crate::answer::{Answer, Compact, Shape};
use crate::engine::run::explain::Step;
use crate::engine::run::outcome::{Certainty, Verdict, Witness};
use crate::engine::run::request::Method;
use crate::eval::census::Census;
use crate::field::ground::Ground;
use crate::poly::notation::Speller;
use crate::syntax::tree::Verb;

#[derive(Debug, Clone)]
pub struct Report {
    pub verb: Verb,
    /// The name that keeps the result, which is then not printed.
    pub kept_as: Option<String>,
    pub finding: Finding,
    pub account: Account,
    pub steps: Vec<Step>,
    pub census: Option<Census>,
}

#[derive(Debug, Clone)]
pub enum Finding {
    Answer(Arc<Answer>),
    Factored(Arc<Answer<Compact>>),
    Decision(Box<Decision>),
}

#[derive(Debug, Clone)]
pub struct Decision {
    pub ground: Ground,
    pub variables: Vec<String>,
    pub shape: Shape,
    pub verdict: Verdict,
}

#[derive(Debug, Clone, Copy)]
pub struct Account {
    /// `None` for a result that was known already.
    pub method: Option<Method>,
    pub probes: u64,
    pub checks: u64,
    pub certainty: Certainty,
    pub elapsed: Duration,
}

impl Finding {
    /// The bits of the longest rational number in it.
    pub fn longest_number(&self) -> u64 {
        match self {
            Self::Answer(answer) => longest_number(answer),
            Self::Factored(answer) => longest_number(answer),
            Self::Decision(_) => 0,
        }
    }
}

impl Account {
    pub const KNOWN: Self = Self {
        method: None,
        probes: 0,
        checks: 0,
        certainty: Certainty::Proven,
        elapsed: Duration::ZERO,
    };
}

impl Decision {
    pub fn is_zero(&self) -> bool {
        self.verdict == Verdict::Zero
    }

    /// Each variable's value, and then that of the field's generator if the point lies outside.
    pub(super) fn coordinates(&self, witness: &Witness) -> Vec<(String, String)> {
        let speller = Speller::plain(&[], witness.extension.as_ref().unwrap_or(&self.ground));
        let mut coordinates = Vec::new();
        for (name, value) in self.variables.iter().zip(&witness.point) {
            coordinates.push((name.clone(), speller.coefficient(value)));
        }
        if let (Some(name), Some(value)) = (self.ground.generator_name(), &witness.generator) {
            coordinates.push((name.to_owned(), speller.coefficient(value)));
        }
        coordinates
    }

    /// Such as ` in entry [2] at x = 1`, with its leading space.
    pub fn whereabouts(&self, witness: &Witness) -> String {
        let mut text = String::new();
        if self.shape != Shape::Scalar {
            text += &format!(" in entry {}", self.shape.index(witness.output));
        }
        for (index, (name, value)) in self.coordinates(witness).iter().enumerate() {
            text += &format!("{} {name} = {value}", if index == 0 { " at" } else { "," });
        }
        if let Some(extension) = &witness.extension {
            text += &format!(", in {extension}");
        }
        text
    }

    pub(super) fn sentence(&self, certainty: Certainty) -> String {
        match &self.verdict {
            Verdict::Zero => format!("identically zero ({certainty})"),
            Verdict::NonZero(witness) => format!("not zero{}", self.whereabouts(witness)),
        }
    }
}
