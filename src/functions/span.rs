//! The span over Q(I) of some polynomials, by Gaussian elimination over Q on sparse vectors.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Real,
    Imaginary,
}

/// A direction, or `I` times it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Axis {
    pub direction: usize,
    pub part: Part,
}

/// The multiple of each axis. None is zero.
pub type Coordinates = BTreeMap<Axis, BigRational>;

/// A monomial times the root of a key. Different ones are linearly independent over Q.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SurdMonomial {
    pub exponents: Vec<i64>,
    pub key: BigInt,
}

/// A polynomial as a vector over Q. No entry is zero.
pub type Vector = BTreeMap<SurdMonomial, BigRational>;

/// A vector, and the combination of axes that it is.
struct EchelonRow {
    vector: Vector,
    combination: Coordinates,
}

/// Each row's last entry is its pivot, which no later row holds.
#[derive(Default)]
pub struct Span(Vec<EchelonRow>);

impl Span {
    /// Adds a direction, and `I` times it.
    pub fn add_direction(&mut self, direction: usize, vector: &Vector) {
        self.add_axis(Axis { direction, part: Part::Real }, vector.clone());
        self.add_axis(Axis { direction, part: Part::Imaginary }, times_i(vector));
    }

    /// The vector as a combination of the axes. `None` if it is none.
    pub fn coordinates(&self, vector: &Vector) -> Option<Coordinates> {
        let (rest, taken) = self.reduce(vector.clone());
        if rest.is_empty() { Some(taken) } else { None }
    }

    fn add_axis(&mut self, axis: Axis, vector: Vector) {
        let (rest, taken) = self.reduce(vector);
        if !rest.is_empty() {
            let mut combination = Coordinates::from([(axis, BigRational::one())]);
            add_multiple(&mut combination, &-BigRational::one(), &taken);
            self.0.push(EchelonRow { vector: rest, combination });
        }
    }

    /// Takes the rows out of the vector. Returns what is left, and what was taken.
    fn reduce(&self, mut vector: Vector) -> (Vector, Coordinates) {
        let mut taken = Coordinates::new();
        for row in &self.0 {
            let (pivot, lead) = row.vector.last_key_value().expect("no row is zero");
            if let Some(entry) = vector.get(pivot) {
                let factor = entry / lead;
                add_multiple(&mut vector, &-&factor, &row.vector);
                add_multiple(&mut taken, &factor, &row.combination);
            }
        }
        (vector, taken)
    }
}

/// I·sqrt(k) is sqrt(-k), and I·sqrt(-k) is -sqrt(k).
fn times_i(vector: &Vector) -> Vector {
    let mut product = Vector::new();
    for (SurdMonomial { exponents, key }, multiple) in vector {
        let multiple = if key.is_negative() { -multiple } else { multiple.clone() };
        product.insert(SurdMonomial { exponents: exponents.clone(), key: -key }, multiple);
    }
    product
}

fn add_multiple<K: Ord + Clone>(
    sum: &mut BTreeMap<K, BigRational>,
    factor: &BigRational,
    addend: &BTreeMap<K, BigRational>,
) {
    for (key, value) in addend {
        let entry = sum.entry(key.clone()).or_insert_with(BigRational::zero);
        *entry += value * factor;
        if entry.is_zero() {
            sum.remove(key);
        }
    }
}
