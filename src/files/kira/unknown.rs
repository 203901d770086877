//! The names of unknowns: `family[1, -2, 0]`, ratracer's `family@7` and `family#7`, and Kira's bare weights.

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

pub fn is_letter(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

impl<'a> Unknown<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let text = text.trim();
        let (family, rest) = text.split_at(text.find(|own| !is_letter(own)).unwrap_or(text.len()));
        let (family, indices) = match rest.trim_start() {
            "" if family.starts_with(|own: char| own.is_ascii_digit()) => (WEIGHTS, family),
            _ if !family.starts_with(|own: char| own.is_alphabetic() || own == '_') => return None,
            rest => match rest.strip_prefix(['@', '#']) {
                Some(number) if !number.contains(',') => (family, number),
                _ => (family, rest.strip_prefix('[')?.strip_suffix(']')?),
            },
        };
        let indices = indices.split(',').map(|index| index.trim().parse().ok());
        Some(Self { family, indices: indices.collect::<Option<_>>()? })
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

    /// Within a family, the greater is eliminated first.
    pub fn into_complexity(self) -> (usize, u128, Vec<i128>) {
        let lines = self.indices.iter().filter(|&&index| index > 0).count();
        let size =
            self.indices.iter().map(|index| index.unsigned_abs()).fold(0, u128::saturating_add);
        (lines, size, self.indices)
    }
}
