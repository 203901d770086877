//! The names of unknowns: `family[1, -2, 0]`, ratracer's `family@7` and `family#7`, and Kira's bare weights.

use crate::syntax::grammar::{split_word, starts_name};

/// The family of an unknown that is written as a number.
const WEIGHTS: &str = "weight";

pub const FORMS: &str = "an unknown is written family[1, -2, 0], family@7 or 665";

#[derive(Debug, PartialEq, Eq)]
pub struct Unknown<'a> {
    pub family: &'a str,
    pub indices: Vec<i128>,
}

/// Kira's own families have fixed places in the order of elimination, from the simplest up.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// `BASISLC[n]` stands for a combination that was chosen as a master.
    BasisCombination,
    Integral,
    /// `FORMFACTOR[n]` stands for an amplitude, which is to be written in masters.
    FormFactor,
}

/// The integers between commas.
pub fn parse_indices(text: &str) -> Option<Vec<i128>> {
    text.split(',').map(|index| index.trim().parse().ok()).collect()
}

impl<'a> Unknown<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let (family, rest) = split_word(text.trim());
        if rest.is_empty() {
            return Some(Self { family: WEIGHTS, indices: vec![family.parse().ok()?] });
        }
        if !starts_name(family) {
            return None;
        }
        let rest = rest.trim_start();
        let indices = match rest.strip_prefix(['@', '#']) {
            Some(number) => vec![number.trim().parse().ok()?],
            None => parse_indices(rest.strip_prefix('[')?.strip_suffix(']')?)?,
        };
        Some(Self { family, indices })
    }

    /// That of a variable, which is a family of its own if it has no indices.
    pub fn of_variable(name: &'a str) -> Self {
        Self::parse(name).unwrap_or(Self { family: name, indices: Vec::new() })
    }

    /// As the language writes it.
    pub fn name(&self) -> String {
        let mut name = format!("{}[", self.family);
        for (position, &index) in self.indices.iter().enumerate() {
            name.push_str(if position == 0 { "" } else { ", " });
            name.push_str(itoa::Buffer::new().format(index));
        }
        name + "]"
    }

    pub fn role(&self) -> Role {
        match self.family {
            "BASISLC" => Role::BasisCombination,
            "FORMFACTOR" => Role::FormFactor,
            _ => Role::Integral,
        }
    }

    /// Laporta's order within a family: by the number of propagators, then by the sum of the
    /// indices' sizes. The greater is eliminated first.
    pub fn into_complexity(self) -> (usize, u128, Vec<i128>) {
        let propagators = self.indices.iter().filter(|&&index| index > 0).count();
        let size =
            self.indices.iter().map(|index| index.unsigned_abs()).fold(0, u128::saturating_add);
        (propagators, size, self.indices)
    }
}
