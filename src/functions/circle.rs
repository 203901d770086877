//! Angles as points of the unit circle, and the addition theorems on them as boxes.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};

use crate::blackbox::graph::{BuildError, Graph};
use crate::blackbox::node::{Function, NodeId, Place};

/// The limit on the length of a multiple of an angle.
const MOST_BITS: u64 = 1 << 12;

/// Something for an angle's cosine, and the same for its sine.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CirclePoint<T> {
    pub cosine: T,
    pub sine: T,
}

type Angle = CirclePoint<NodeId>;

pub fn imaginary_unit(graph: &mut Graph, place: Place) -> Result<NodeId, BuildError> {
    graph.square_root(BigInt::from(-1).into(), place)
}

pub fn one_half(graph: &mut Graph) -> Result<NodeId, BuildError> {
    graph.constant(BigRational::new(1.into(), 2.into()))
}

fn add(graph: &mut Graph, a: Angle, b: Angle) -> Result<Angle, BuildError> {
    let minus_sine = graph.negate(a.sine)?;
    let cosine = graph.dot([[a.cosine, b.cosine], [minus_sine, b.sine]].into_iter())?;
    let sine = graph.dot([[a.sine, b.cosine], [a.cosine, b.sine]].into_iter())?;
    Ok(CirclePoint { cosine, sine })
}

pub fn sum(graph: &mut Graph, angles: &[Angle]) -> Result<Angle, BuildError> {
    let mut sum = CirclePoint { cosine: graph.integer(1), sine: graph.integer(0) };
    for &angle in angles {
        sum = add(graph, sum, angle)?;
    }
    Ok(sum)
}

/// By doubling, so with a few nodes for each bit of the count.
pub fn multiple(graph: &mut Graph, mut angle: Angle, count: &BigInt) -> Result<Angle, BuildError> {
    if count.bits() > MOST_BITS {
        return Err(BuildError::DegreeTooLarge);
    }
    if count.is_negative() {
        angle.sine = graph.negate(angle.sine)?;
    }
    let mut multiple = sum(graph, &[])?;
    for bit in (0..count.bits()).rev() {
        multiple = add(graph, multiple, multiple)?;
        if count.magnitude().bit(bit) {
            multiple = add(graph, multiple, angle)?;
        }
    }
    Ok(multiple)
}

/// So many times π/12.
pub fn of_twelfths(
    graph: &mut Graph,
    twelfths: &BigInt,
    place: Place,
) -> Result<Angle, BuildError> {
    let cosine = cosine_of_twelfths(graph, twelfths, place)?;
    let sine = cosine_of_twelfths(graph, &(twelfths - 6), place)?;
    Ok(CirclePoint { cosine, sine })
}

fn cosine_of_twelfths(
    graph: &mut Graph,
    twelfths: &BigInt,
    place: Place,
) -> Result<NodeId, BuildError> {
    const RADICANDS: [i64; 4] = [1, 2, 3, 6];
    /// Four times the cosines up to a right angle, as multiples of the roots of the radicands.
    const COSINES: [[i64; 4]; 7] = [
        [4, 0, 0, 0],
        [0, 1, 0, 1],
        [0, 0, 2, 0],
        [0, 2, 0, 0],
        [2, 0, 0, 0],
        [0, -1, 0, 1],
        [0, 0, 0, 0],
    ];
    // The cosine has the period 2π, is even, and changes its sign from x to π - x.
    let within_period = twelfths.mod_floor(&24.into()).to_usize().unwrap_or(0);
    let up_to_pi = within_period.min(24 - within_period);
    let (row, sign) = if up_to_pi > 6 { (12 - up_to_pi, -1) } else { (up_to_pi, 1) };
    let mut terms = Vec::new();
    for (quarters, radicand) in COSINES[row].into_iter().zip(RADICANDS) {
        if quarters != 0 {
            let multiple = graph.constant(BigRational::new((sign * quarters).into(), 4.into()))?;
            let root = graph.square_root(BigInt::from(radicand).into(), place)?;
            terms.push(graph.product(vec![multiple, root])?);
        }
    }
    graph.sum(terms)
}

/// exp(w) for an exponential, and cos(w/I) or sin(w/I) for a cosine or a sine, where w = A + I·B.
/// `modulus` is exp(A), and `angle` is B.
pub fn function_value(
    graph: &mut Graph,
    function: &Function,
    modulus: NodeId,
    angle: Angle,
    place: Place,
) -> Result<NodeId, BuildError> {
    let CirclePoint { cosine, sine } = angle;
    let unit = imaginary_unit(graph, place)?;
    if *function == Function::Exponential {
        let i_modulus = graph.product(vec![unit, modulus])?;
        return graph.dot([[modulus, cosine], [i_modulus, sine]].into_iter());
    }
    let half = one_half(graph)?;
    let reciprocal = graph.inverse(modulus, place)?;
    let twice_cosh = graph.sum(vec![modulus, reciprocal])?;
    let twice_sinh = graph.difference(modulus, reciprocal)?;
    let cosh = graph.product(vec![half, twice_cosh])?;
    let i_sinh = graph.product(vec![half, unit, twice_sinh])?;
    let products = if *function == Function::Cosine {
        // cos(B - I·A) = cosh(A)·cos(B) + I·sinh(A)·sin(B)
        [[cosh, cosine], [i_sinh, sine]]
    } else {
        // sin(B - I·A) = cosh(A)·sin(B) - I·sinh(A)·cos(B)
        [[cosh, sine], [graph.negate(i_sinh)?, cosine]]
    };
    graph.dot(products.into_iter())
}
