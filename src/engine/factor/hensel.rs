//! Hensel's lifting across a plane, with one plane to a lane.
//!
//! A polynomial in t whose coefficients are series in s is known to split at s = 0, in the same way
//! in every lane. Each further power of s is then a fixed linear map of what is still missing.

use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::field::{FiniteField, slices};
use crate::poly::dense::lockstep::{Lockstep, Nodes, Rows, transposed};
use crate::poly::dense::modulus::Modulus;
use crate::poly::dense::{Dense, Ring};

/// A monic polynomial in t: for each power of s from the first on, its lower coefficients.
pub type Tail<F> = Vec<Rows<F>>;

pub enum Hensel<F: FiniteField> {
    Factor,
    Pair(Box<Pair<F>>),
}

pub struct Pair<F: FiniteField> {
    halves: [Hensel<F>; 2],
    /// From an error in the product to the change in each half that mends it.
    menders: [Vec<Vec<F::Elem>>; 2],
    /// Products of the halves are taken pointwise, at these values of t.
    nodes: Nodes<F>,
    node_powers: Vec<Vec<F::Elem>>,
}

impl<F: FiniteField> Hensel<F> {
    /// For the monic factors at s = 0.
    pub fn new(run: &mut Run, ring: &Ring<F>, factors: &[Dense<F>]) -> Attempt<Self> {
        if factors.len() == 1 {
            return Ok(Self::Factor);
        }
        let field = &ring.field;
        let (left, right) = factors.split_at(factors.len() / 2);
        let products = [left, right].map(|half| ring.product(half));
        let degree = products[0].len() + products[1].len() - 2;
        let mender = |side: usize| {
            let own = &products[side];
            let mut column = Modulus::new(ring, own).inverse(&products[1 - side])?;
            column.resize(own.len() - 1, field.zero());
            let times_t = |_| {
                let mut next = [&[field.zero()], &column[..]].concat();
                let top = field.neg(&next.pop().expect("it was just made longer"));
                slices::add_multiple(field, &mut next, &top, own);
                std::mem::replace(&mut column, next)
            };
            Some(transposed((0..degree).map(times_t).collect()))
        };
        let menders = [mender(0).ok_or(Setback::Unlucky)?, mender(1).ok_or(Setback::Unlucky)?];
        let points = field.random_units(&mut run.random, degree - 1);
        let longest = menders[0].len().max(menders[1].len());
        let node_powers = points
            .iter()
            .map(|point| slices::progression(field, &field.one(), point, longest))
            .collect();
        let nodes = Nodes::new(ring, points).ok_or(Setback::Unlucky)?;
        let halves = [Self::new(run, ring, left)?, Self::new(run, ring, right)?];
        Ok(Self::Pair(Box::new(Pair { halves, menders, nodes, node_powers })))
    }

    /// The tail of each factor, given that of their product.
    pub fn lift(&self, step: &Lockstep<F>, product: Tail<F>) -> Vec<Tail<F>> {
        let Self::Pair(pair) = self else { return vec![product] };
        let mut tails: [Tail<F>; 2] = Default::default();
        // For each half and node, the series so far.
        let mut values = [(); 2].map(|()| vec![Rows::<F>::new(); pair.node_powers.len()]);
        for (order, mut error) in product.into_iter().enumerate() {
            if let Some(below) = order.checked_sub(1) {
                let products = values[0].iter().zip(&values[1]);
                let known: Rows<F> = products.map(|(a, b)| step.coefficient(a, b, below)).collect();
                error = step.less(error, 1, &pair.nodes.interpolate(step, &known));
            }
            for ((mender, tail), values) in pair.menders.iter().zip(&mut tails).zip(&mut values) {
                let change = step.apply(mender, &error);
                let at_nodes = step.apply(&pair.node_powers, &change);
                values.iter_mut().zip(at_nodes).for_each(|(series, row)| series.push(row));
                tail.push(change);
            }
        }
        pair.halves.iter().zip(tails).flat_map(|(half, tail)| half.lift(step, tail)).collect()
    }
}
