//! What an engine may ask of a box: its values at many points of one field.
//!
//! Most methods probe along a geometric progression, since there each monomial's values are a
//! geometric progression too.

use std::ops::Range;

use super::node::NodeId;
use crate::base::wire::Wire;
use crate::field::{Field, slices};

/// For each output, its value at each point.
pub type Values<F> = Vec<Vec<<F as Field>::Elem>>;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum ProbeError {
    /// One of the points divides by zero, in this node if that is known.
    Pole(Option<NodeId>),
}

/// A field to evaluate in, with the image in it of the generator of the user's field.
#[derive(Clone)]
pub struct Embedding<F: Field> {
    pub field: F,
    pub generator: F::Elem,
}

impl<F: Field> Embedding<F> {
    /// Appends the field and the generator, as they name it in a checkpoint.
    pub fn put(&self, out: &mut Vec<u8>) {
        self.field.describe(out);
        self.field.put(&self.generator, out);
    }
}

/// The points `first * ratio^i`, coordinate by coordinate.
#[derive(Clone)]
pub struct Progression<F: Field> {
    pub first: Vec<F::Elem>,
    pub ratio: Vec<F::Elem>,
}

impl<F: Field> Progression<F> {
    pub fn point(&self, field: &F, index: usize) -> Vec<F::Elem> {
        let coordinate = |(first, ratio)| field.mul(first, &field.power(ratio, index as u64));
        self.first.iter().zip(&self.ratio).map(coordinate).collect()
    }

    /// The same progression without its first `count` points.
    pub fn skipping(&self, field: &F, count: usize) -> Self {
        Self { first: self.point(field, count), ratio: self.ratio.clone() }
    }

    /// The same progression with every point multiplied by `factors`.
    pub fn scaled(&self, field: &F, factors: &[F::Elem]) -> Self {
        let first = self.first.iter().zip(factors).map(|(a, b)| field.mul(a, b)).collect();
        Self { first, ratio: self.ratio.clone() }
    }
}

/// The points of a batch of probes.
pub enum Points<'a, F: Field> {
    Along(&'a Progression<F>),
    /// For each variable, its value at each point.
    Listed(&'a [Vec<F::Elem>]),
}

impl<F: Field> Points<'_, F> {
    /// The first bytes of the two forms.
    pub const ALONG: u8 = b'g';
    pub const LISTED: u8 = b'l';

    /// Appends some of the points: the first and the ratio, or each variable's values.
    pub fn put(&self, field: &F, range: Range<usize>, out: &mut Vec<u8>) {
        match self {
            Self::Along(progression) => {
                out.push(Self::ALONG);
                let first = progression.point(field, range.start);
                field.put_lists(&[first, progression.ratio.clone()], out);
            }
            Self::Listed(columns) => {
                out.push(Self::LISTED);
                columns.len().put(out);
                for column in *columns {
                    field.put_list(&column[range.clone()], out);
                }
            }
        }
    }

    /// The first `count` points, each as its coordinates.
    pub fn all(&self, field: &F, count: usize) -> Vec<Vec<F::Elem>> {
        let Self::Along(Progression { first, ratio }) = self else {
            return (0..count).map(|index| self.point(field, index)).collect();
        };
        // This takes one product for each coordinate, where `point` takes a power.
        let column = |(first, ratio)| slices::progression(field, first, ratio, count);
        let columns: Vec<_> = first.iter().zip(ratio).map(column).collect();
        Points::Listed(&columns).all(field, count)
    }

    pub fn point(&self, field: &F, index: usize) -> Vec<F::Elem> {
        match self {
            Self::Along(progression) => progression.point(field, index),
            Self::Listed(columns) => columns.iter().map(|column| column[index].clone()).collect(),
        }
    }
}

/// A box over one field.
pub trait Probe<F: Field>: Sync {
    fn output_count(&self) -> usize;

    /// About how many multiplications one point costs.
    fn cost(&self) -> f64;

    /// Fewer points than this take no less time.
    fn least_batch(&self) -> usize {
        1
    }

    /// The outputs at the first `count` points of a progression.
    fn along(&self, points: &Progression<F>, count: usize) -> Result<Values<F>, ProbeError>;
}
