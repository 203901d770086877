//! Proven lower bounds on the terms of a result, from the program alone.
//!
//! Terms cannot cancel if they differ in a variable that only one operand has, or if all are
//! positive. And by Hajós's lemma, a polynomial with a factor to the power m, other than a monomial,
//! has more than m terms, if the characteristic is zero or above its degree.

use num_traits::{Signed, ToPrimitive, Zero};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::matchings::Matrix;
use super::{COUNTLESS, choices};
use crate::base::monitor::Monitor;
use crate::base::order::Order;
use crate::blackbox::node::{Node, NodeId};
use crate::blackbox::program::Program;
use crate::field::ground::Ground;

/// Counts up to this are exact in floating point.
const EXACT: f64 = (1u64 << 50) as f64;

/// What is certain of one variable's exponents.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Exponent {
    Unknown,
    /// Some term has one that is not zero.
    Occurs,
    /// Two terms have different ones.
    Varies,
    /// There are terms, and all have this one, which is not zero.
    Always(i64),
}

type Variables = SmallVec<[(usize, Exponent); 2]>;

/// What is certain of a node. Pairs speak of its numerator and its denominator.
#[derive(Debug, Clone)]
pub struct Facts {
    /// All that it may have, in rising order. Of a quotient's exponents nothing is known.
    pub variables: Variables,
    /// Terms in lowest terms. Unless there is one above, it may be zero.
    least: [f64; 2],
    /// Terms; infinite unless it is a Laurent polynomial.
    pub most: f64,
    /// Upper bounds.
    degrees: [f64; 2],
    /// Some factor, other than a monomial, has at least this power.
    orders: [f64; 2],
    /// How many parts it has whose products of powers all differ in their monomials.
    parts: f64,
    is_positive: bool,
    /// In all its coefficients together.
    bits: f64,
}

impl Default for Facts {
    /// Nothing is certain.
    fn default() -> Self {
        Self {
            variables: SmallVec::new(),
            least: [0.0, 1.0],
            most: f64::INFINITY,
            degrees: [COUNTLESS; 2],
            orders: [0.0; 2],
            parts: 0.0,
            is_positive: false,
            bits: 0.0,
        }
    }
}

/// What an output has at least.
pub struct LeastSize {
    /// On its longer side.
    pub terms: f64,
    pub bits: f64,
}

pub fn least_sizes(program: &Program, monitor: &Monitor) -> Vec<LeastSize> {
    let (mut known, mut uses) = (vec![Facts::default(); program.graph.len()], program.uses());
    let prime = match &program.ground {
        Ground::Finite(galois) => galois.prime.to_u64().or(Some(u64::MAX)),
        _ => None,
    };
    for &id in program.instructions() {
        monitor.check();
        let mut facts = of_node(program, id, &known, prime, monitor);
        if facts.is_polynomial() && facts.least[0] > 1.0 {
            facts.orders[0] = facts.orders[0].max(1.0);
        }
        for side in 0..2 {
            facts.degrees[side] = facts.degrees[side].min(COUNTLESS);
            if prime.is_none_or(|prime| facts.degrees[side] < prime as f64)
                && facts.orders[side] > 0.0
            {
                facts.least[side] = facts.least[side].max(facts.orders[side] + 1.0);
            }
            facts.orders[side] = facts.orders[side].min(EXACT);
            facts.least[side] = facts.least[side].min(EXACT);
        }
        facts.least[0] = facts.least[0].max(f64::from(facts.least[1] > 1.0));
        facts.most = if facts.is_polynomial() { facts.most.min(COUNTLESS) } else { facts.most };
        known[id.index()] = facts;
        for operand in program.graph.node(id).operands() {
            uses[operand.index()] -= 1;
            if uses[operand.index()] == 0 {
                known[operand.index()] = Facts::default();
            }
        }
    }
    let size = |Facts { least: [above, below], bits, .. }: &Facts| LeastSize {
        terms: if *above > 0.0 { above.max(*below) } else { 0.0 },
        bits: *bits,
    };
    program.outputs().iter().map(|output| size(&known[output.index()])).collect()
}

fn of_node(
    program: &Program,
    id: NodeId,
    known: &[Facts],
    prime: Option<u64>,
    monitor: &Monitor,
) -> Facts {
    let node = program.graph.node(id);
    let operands: Vec<_> = node.operands().iter().map(|id| &known[id.index()]).collect();
    let number = |is_nonzero: bool, is_positive| Facts {
        least: [is_nonzero.into(), 1.0],
        most: 1.0,
        degrees: [0.0; 2],
        is_positive: is_positive && prime.is_none(),
        ..Facts::default()
    };
    let unknown =
        || Facts { variables: merged(&operands, |_| Exponent::Unknown), ..Facts::default() };
    match (node, &program.ground) {
        (Node::Constant(value), _) if value.0.is_zero() => {
            Facts { most: 0.0, ..number(false, false) }
        }
        (Node::Constant(value), Ground::Finite(galois)) => {
            number(!(value.0.numer().magnitude() % &galois.prime).is_zero(), false)
        }
        (Node::Constant(value), _) => number(true, value.0.is_positive()),
        (Node::Generator, Ground::Finite(galois)) => number(!galois.modulus[0].is_zero(), false),
        (Node::Generator, _) => number(true, false),
        (Node::Variable(_), _) => Facts {
            variables: smallvec![(id.index(), Exponent::Always(1))],
            degrees: [1.0, 0.0],
            ..number(true, true)
        },
        (Node::Sum(_), _) => sum(&operands),
        (Node::Product(_), _) => product(&operands),
        (&Node::Power(_, exponent @ 1..), _) => power(operands[0], exponent, prime),
        (Node::Inverse(..), _) if operands[0].is_nonzero() => inverse(operands[0]),
        (Node::Polynomial(kept, _), _) if operands.iter().all(|own| own.is_monomial()) => {
            let (own, terms) = (unknown(), kept.0.len() as f64);
            let is_renamed = own.variables.len() == operands.len()
                && operands.iter().all(|own| own.variables.len() == 1);
            // Another field's coefficients may vanish in this one.
            let least = if is_renamed && prime.is_none() { terms } else { 0.0 };
            Facts { least: [least, 1.0], most: terms, ..own }
        }
        (Node::Determinant(ids) | Node::Pfaffian(ids), _)
            if operands.iter().all(|own| own.is_polynomial()) =>
        {
            let (own, size) = (unknown(), ids.len().isqrt());
            let highest =
                |side: usize| operands.iter().map(|own| own.degrees[side]).fold(0.0, f64::max);
            let below = highest(1) * ids.len() as f64;
            let degrees = [highest(0) * size as f64 + below, below];
            let matrix = Matrix { ids, facts: operands, size, monitor };
            let least = match node {
                _ if own.variables.len() < size / 2 => 0.0,
                Node::Pfaffian(_) => matrix.least_in_pfaffian(),
                _ => matrix.least_in_determinant(prime != Some(2)),
            };
            Facts { least: [least.ceil(), 1.0], most: COUNTLESS, degrees, ..own }
        }
        _ => unknown(),
    }
}

impl Facts {
    fn is_nonzero(&self) -> bool {
        self.least[0] > 0.0
    }

    fn is_polynomial(&self) -> bool {
        self.most.is_finite()
    }

    pub fn is_monomial(&self) -> bool {
        let is_known = |own: &(usize, Exponent)| matches!(own.1, Exponent::Always(_));
        self.is_nonzero() && self.most == 1.0 && self.variables.iter().all(is_known)
    }

    /// What is known of those of its variables that are not `shared`.
    fn private<'a>(&'a self, shared: &'a [usize]) -> impl Iterator<Item = Exponent> + 'a {
        self.variables.iter().filter(|own| shared.binary_search(&own.0).is_err()).map(|own| own.1)
    }

    fn is_isolated(&self, shared: &[usize]) -> bool {
        self.private(shared).count() == self.variables.len()
    }
}

/// The operands' variables, each with what `merge` makes of its occurrences.
fn merged(
    operands: &[&Facts],
    mut merge: impl FnMut(&[(usize, Exponent)]) -> Exponent,
) -> Variables {
    let mut all: SmallVec<[_; 8]> =
        operands.iter().flat_map(|own| &own.variables).copied().collect();
    all.order_by_key(|own| own.0);
    all.chunk_by(|a, b| a.0 == b.0).map(|own| (own[0].0, merge(own))).collect()
}

/// The variables that several operands may have, in rising order.
fn shared(operands: &[&Facts]) -> Vec<usize> {
    let mut shared = Vec::new();
    merged(operands, |own| {
        shared.extend(own.get(1).map(|again| again.0));
        Exponent::Unknown
    });
    shared
}

/// The terms that one operand has beyond all that the others could cancel.
fn surviving(operands: &[&Facts]) -> f64 {
    if operands.iter().all(|own| own.is_positive) {
        return operands.iter().map(|own| own.least[0]).fold(0.0, f64::max);
    }
    let Some(longest) = (0..operands.len()).max_by_key(|&at| operands[at].least[0] as u64) else {
        return 0.0;
    };
    let others = (0..operands.len()).filter(|&at| at != longest).map(|at| operands[at].most);
    (operands[longest].least[0] - others.sum::<f64>()).max(0.0)
}

fn sum(terms: &[&Facts]) -> Facts {
    let shared = shared(terms);
    let below: f64 = terms.iter().map(|own| own.degrees[1]).sum();
    let above = terms.iter().map(|own| own.degrees[0]).fold(0.0, f64::max) + below;
    let (most, degrees) = (terms.iter().map(|own| own.most).sum::<f64>(), [above, below]);
    if most.is_infinite() {
        let isolated = terms.iter().filter(|own| own.is_isolated(&shared));
        let pole = |own: &&Facts| {
            if below < EXACT { own.orders[1] - (below - own.degrees[1]) } else { 0.0 }
        };
        return Facts {
            variables: merged(terms, |_| Exponent::Unknown),
            least: [0.0, isolated.map(|own| own.least[1]).product()],
            orders: [0.0, terms.iter().map(pole).fold(0.0, f64::max)],
            degrees,
            ..Facts::default()
        };
    }
    let is_apart =
        |own: &&Facts| own.private(&shared).any(|own| matches!(own, Exponent::Always(_)));
    let (apart, rest): (Vec<&Facts>, Vec<_>) = terms.iter().copied().partition(is_apart);
    let mut monomials = FxHashMap::<_, usize>::default();
    for own in rest.iter().filter(|own| own.is_monomial()) {
        *monomials.entry(&own.variables).or_default() += 1;
    }
    let others: f64 = rest.iter().filter(|own| !own.is_monomial()).map(|own| own.most).sum();
    let distinct = monomials.values().filter(|&&count| count == 1).count() as f64 - others;
    let occurring =
        rest.iter().filter(|own| own.private(&shared).any(|own| own != Exponent::Unknown));
    let in_rest = surviving(&rest).max(distinct).max(occurring.count() as f64);
    let parts = apart.len() as f64 + in_rest.min(1.0);
    let variables = merged(terms, |own| match own {
        [(_, Exponent::Always(_))] if parts > 1.0 => Exponent::Varies,
        [(_, own)] if *own != Exponent::Unknown => Exponent::Occurs,
        _ => Exponent::Unknown,
    });
    let least = [apart.iter().map(|own| own.least[0]).sum::<f64>() + in_rest, 1.0];
    let is_positive = terms.iter().all(|own| own.is_positive);
    Facts { variables, least, most, degrees, parts, is_positive, ..Facts::default() }
}

fn product(factors: &[&Facts]) -> Facts {
    let degrees = [0, 1].map(|side| factors.iter().map(|own| own.degrees[side]).sum::<f64>());
    let is_polynomial = factors.iter().all(|own| own.is_polynomial());
    let times = |most: f64, own: &&Facts| (most * own.most).min(COUNTLESS);
    let most = if is_polynomial { factors.iter().fold(1.0, times) } else { f64::INFINITY };
    let is_nonzero = factors.iter().all(|own| own.is_nonzero());
    let variables = merged(factors, |own| match own {
        _ if !is_nonzero || !is_polynomial => Exponent::Unknown,
        [(_, only)] => *only,
        _ if own.iter().any(|own| own.1 == Exponent::Varies) => Exponent::Varies,
        _ => {
            let add = |sum: i64, own: &(usize, Exponent)| match own.1 {
                Exponent::Always(exponent) => sum.checked_add(exponent),
                _ => None,
            };
            own.iter()
                .try_fold(0, add)
                .filter(|&sum| sum != 0)
                .map_or(Exponent::Unknown, Exponent::Always)
        }
    });
    if !is_nonzero {
        return Facts { variables, most, degrees, ..Facts::default() };
    }
    let long: Vec<_> = factors.iter().copied().filter(|own| own.most > 1.0).collect();
    let shared = shared(&long);
    let mut least = [0, 1].map(|side| {
        let share = |own: &&Facts| match own.is_isolated(&shared) {
            true => own.least[side],
            false => {
                let varies = own.private(&shared).any(|own| own == Exponent::Varies);
                if varies && is_polynomial && side == 0 { 2.0 } else { 1.0 }
            }
        };
        long.iter().map(share).product::<f64>()
    });
    let is_positive = factors.iter().all(|own| own.is_positive);
    if is_positive {
        least[0] = least[0].max(1.0 + long.iter().map(|own| own.least[0] - 1.0).sum::<f64>());
    }
    // Only a factor's other side can cancel, and a polynomial has a monomial below.
    let orders = [0, 1].map(|side| {
        let rival = |own: &&Facts| {
            if side == 0 && own.is_polynomial() { 0.0 } else { own.degrees[1 - side] }
        };
        let all: f64 = long.iter().map(rival).sum();
        let left =
            |own: &&Facts| if all < EXACT { own.orders[side] - (all - rival(own)) } else { 0.0 };
        long.iter().map(left).fold(0.0, f64::max)
    });
    Facts { variables, least, most, degrees, orders, is_positive, ..Facts::default() }
}

fn power(base: &Facts, exponent: u64, prime: Option<u64>) -> Facts {
    /// From this power on, the binomial coefficients have more than half its square in bits.
    const LONG_ROW: u64 = 1 << 12;
    let raise = |&(variable, own): &(usize, Exponent)| match own {
        Exponent::Always(own) => {
            (variable, own.checked_mul(exponent as i64).map_or(Exponent::Occurs, Exponent::Always))
        }
        _ => (variable, own),
    };
    // In characteristic p, each digit of the exponent counts for itself.
    let radix = prime.unwrap_or(u64::MAX);
    let rests =
        std::iter::successors(Some(exponent), |rest| Some(rest / radix).filter(|&rest| rest > 0));
    let of_parts: f64 =
        rests.map(|rest| choices((rest % radix) as f64, base.parts - 1.0)).product();
    let mut least = base.least.map(|side| side.min(2.0));
    least[0] = least[0].max(if base.parts > 1.0 { of_parts } else { 0.0 });
    let times = exponent as f64;
    if base.is_positive {
        least[0] = least[0].max(1.0 + times * (base.least[0] - 1.0));
    }
    let has_long_row = base.parts > 1.0 && prime.is_none() && exponent >= LONG_ROW;
    Facts {
        variables: base.variables.iter().map(raise).collect(),
        least,
        most: if base.is_polynomial() { choices(times, base.most - 1.0) } else { base.most },
        degrees: base.degrees.map(|side| side * times),
        orders: base.orders.map(|side| side * times),
        parts: 0.0,
        is_positive: base.is_positive,
        bits: if has_long_row { times * times / 2.0 } else { 0.0 },
    }
}

fn inverse(divisor: &Facts) -> Facts {
    let invert = |&(variable, own): &(usize, Exponent)| match own {
        Exponent::Always(own) if divisor.most == 1.0 => {
            (variable, Exponent::Always(own.saturating_neg()))
        }
        _ => (variable, Exponent::Unknown),
    };
    let swapped = |[above, below]: [f64; 2]| [below, above];
    Facts {
        variables: divisor.variables.iter().map(invert).collect(),
        least: swapped(divisor.least),
        most: if divisor.most == 1.0 { 1.0 } else { f64::INFINITY },
        degrees: swapped(divisor.degrees),
        orders: swapped(divisor.orders),
        is_positive: divisor.is_positive && divisor.most == 1.0,
        ..Facts::default()
    }
}
