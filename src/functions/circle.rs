//! Angles as points of the unit circle: a cosine and a sine, each a node.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};

use crate::blackbox::graph::{BuildError, Graph};
use crate::blackbox::node::{Function, NodeId, Place};

pub type Turn = [NodeId; 2];
type Built<T> = Result<T, BuildError>;

fn add(graph: &mut Graph, [c, s]: Turn, [d, t]: Turn) -> Built<Turn> {
    let minus = graph.negate(s)?;
    Ok([graph.dot([[c, d], [minus, t]].into_iter())?, graph.dot([[s, d], [c, t]].into_iter())?])
}

pub fn sum(graph: &mut Graph, turns: Vec<Turn>) -> Built<Turn> {
    let none = [graph.integer(1), graph.integer(0)];
    turns.into_iter().try_fold(none, |sum, turn| add(graph, sum, turn))
}

/// By doubling.
pub fn multiple(graph: &mut Graph, [cosine, sine]: Turn, count: &BigInt) -> Built<Turn> {
    const MOST_BITS: u64 = 1 << 12;
    if count.bits() > MOST_BITS {
        return Err(BuildError::DegreeTooLarge);
    }
    let (step, mut turn) = (
        [cosine, if count.is_negative() { graph.negate(sine)? } else { sine }],
        sum(graph, Vec::new())?,
    );
    for bit in (0..count.bits()).rev() {
        turn = add(graph, turn, turn)?;
        if count.magnitude().bit(bit) {
            turn = add(graph, turn, step)?;
        }
    }
    Ok(turn)
}

/// So many times π/12.
pub fn of_twelfths(graph: &mut Graph, twelfths: &BigInt, place: Place) -> Built<Turn> {
    /// Four times the cosines up to a right angle, as multiples of the roots of 1, 2, 3 and 6.
    const COSINES: [[i64; 4]; 7] = [
        [4, 0, 0, 0],
        [0, 1, 0, 1],
        [0, 0, 2, 0],
        [0, 2, 0, 0],
        [2, 0, 0, 0],
        [0, -1, 0, 1],
        [0; 4],
    ];
    let mut cosine = |twelfths: BigInt| {
        let folded = twelfths.mod_floor(&24.into()).to_usize().map_or(0, |own| own.min(24 - own));
        let (row, sign) = if folded > 6 { (12 - folded, -1) } else { (folded, 1) };
        let mut terms = Vec::new();
        for (multiple, radicand) in
            COSINES[row].into_iter().zip([1, 2, 3, 6]).filter(|own| own.0 != 0)
        {
            let factors = vec![
                graph.constant(BigRational::new((sign * multiple).into(), 4.into()))?,
                graph.square_root(BigInt::from(radicand).into(), place)?,
            ];
            terms.push(graph.product(factors)?);
        }
        graph.sum(terms)
    };
    Ok([cosine(twelfths.clone())?, cosine(twelfths - 6)?])
}

/// The function's value, where exp(A + I*B) is its exponential or that of `I` times its angle.
/// `growth` is exp(A), and `turn` is B.
pub fn function(
    graph: &mut Graph,
    function: &Function,
    growth: NodeId,
    [cosine, sine]: Turn,
    place: Place,
) -> Built<NodeId> {
    let unit = graph.square_root(BigInt::from(-1).into(), place)?;
    if *function == Function::Exponential {
        let turned = graph.product(vec![unit, growth])?;
        return graph.dot([[growth, cosine], [turned, sine]].into_iter());
    }
    let (half, decay) =
        (graph.constant(BigRational::new(1.into(), 2.into()))?, graph.inverse(growth, place)?);
    let (even, odd) = (graph.sum(vec![growth, decay])?, graph.difference(growth, decay)?);
    let (even, odd) = (graph.product(vec![half, even])?, graph.product(vec![half, unit, odd])?);
    let pairs = if *function == Function::Cosine {
        [[even, cosine], [odd, sine]]
    } else {
        [[even, sine], [graph.negate(odd)?, cosine]]
    };
    graph.dot(pairs.into_iter())
}
