//! Changes of variables that remove relations, and so make more symbols free.
//!
//! With r = sqrt(2*a + b), the variable b is r² - 2*a. With C and S for the cosine and the sine of
//! half an angle, its cosine is (C² - S²)/(C² + S²), and its sine is 2*C*S/(C² + S²).

use super::symbols::{Relation, holds};
use super::tower::Tower;
use crate::blackbox::node::NodeId;
use crate::functions::circle::CirclePoint;
use crate::poly::Polynomial;
use crate::syntax::diagnostic::Fallible;

/// Which variable a linear radicand is solved for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Solving {
    /// The last whose coefficient is a number. Polynomials then stay polynomials.
    WithoutDivision,
    LastVariable,
    FirstVariable,
}

pub struct Substitution {
    /// Each step replaces some variables at once.
    steps: Vec<Vec<(NodeId, NodeId)>>,
    /// The relations that are left.
    pub relations: Vec<Relation>,
    /// The angles whose symbols have come to stand for C and S.
    pub halved_angles: Vec<CirclePoint<usize>>,
}

impl Tower<'_> {
    /// Frees each root whose radicand is linear in a symbol that no other relation holds.
    pub fn substitution(&mut self, solving: Solving) -> Fallible<Substitution> {
        let mut relations = self.relations.clone();
        let mut steps = Vec::new();
        while let Some((position, symbol)) =
            linear_relation(&relations, self.variables.len(), solving)
        {
            let image = self.solved(&relations.remove(position), symbol)?;
            steps.push(vec![(self.variables[symbol], image)]);
        }
        Ok(Substitution { steps, relations, halved_angles: Vec::new() })
    }

    /// The x for which root² = (slope·x + rest)/below.
    fn solved(&mut self, relation: &Relation, symbol: usize) -> Fallible<NodeId> {
        let mut parts = relation.radicand.numerator.split(&[Some(symbol)]);
        let mut coefficient = |exponent: i64| match parts.remove(&[exponent][..]) {
            Some(part) => self.node(&part),
            None => Ok(self.host.graph_mut().integer(0)),
        };
        let rest = coefficient(0)?;
        let slope = coefficient(1)?;
        let below = self.node(&relation.radicand.denominator)?;
        let root = self.variables[relation.root];
        let place = self.place;
        self.host.build(place, |graph| {
            let square = graph.product(vec![below, root, root])?;
            let factors = vec![graph.difference(square, rest)?, graph.inverse(slope, place)?];
            graph.product(factors)
        })
    }

    /// Also frees each angle that no radicand holds. A polynomial in its cosine and sine becomes a
    /// form of even degree in C and S, over a power of C² + S².
    pub fn halve_angles(&mut self, substitution: &mut Substitution) -> Fallible<()> {
        let place = self.place;
        let all = std::mem::take(&mut substitution.relations);
        for relation in &all {
            let sine = relation.root;
            let is_in_radicand = |cosine: usize| {
                all.iter()
                    .any(|other| other.root != sine && (other.holds(sine) || other.holds(cosine)))
            };
            let cosine = match self.symbols.cosine_of(relation) {
                Some(cosine) if !is_in_radicand(cosine) => cosine,
                _ => {
                    substitution.relations.push(relation.clone());
                    continue;
                }
            };
            let c = self.variables[cosine];
            let s = self.variables[sine];
            substitution.steps.push(self.host.build(place, |graph| {
                let c_squared = graph.product(vec![c, c])?;
                let s_squared = graph.product(vec![s, s])?;
                let sum = graph.sum(vec![c_squared, s_squared])?;
                let scale = graph.inverse(sum, place)?;
                let difference = graph.difference(c_squared, s_squared)?;
                let two = graph.integer(2);
                let cosine = graph.product(vec![difference, scale])?;
                Ok(vec![(c, cosine), (s, graph.product(vec![two, c, s, scale])?)])
            })?);
            substitution.halved_angles.push(CirclePoint { cosine, sine });
        }
        Ok(())
    }

    pub fn substituted_node(
        &mut self,
        mut node: NodeId,
        substitution: &Substitution,
    ) -> Fallible<NodeId> {
        for step in &substitution.steps {
            node = self.substitute(node, step)?;
        }
        Ok(node)
    }

    /// The numerator of the polynomial's image. For roots, [`Tower::reduced`] is the way back.
    pub fn substituted(
        &mut self,
        polynomial: &Polynomial,
        substitution: &Substitution,
    ) -> Fallible<Polynomial> {
        let given = self.node(polynomial)?;
        let image = self.substituted_node(given, substitution)?;
        if image == given { Ok(polynomial.clone()) } else { Ok(self.recover(image)?.numerator) }
    }
}

/// The position of a relation, and a symbol that only it holds, in which its radicand is linear.
fn linear_relation(
    relations: &[Relation],
    symbol_count: usize,
    solving: Solving,
) -> Option<(usize, usize)> {
    let mut symbols = Vec::from_iter(0..symbol_count);
    if solving != Solving::FirstVariable {
        symbols.reverse();
    }
    for symbol in symbols {
        let holders: Vec<_> =
            (0..relations.len()).filter(|&position| relations[position].holds(symbol)).collect();
        let [position] = holders[..] else { continue };
        let radicand = &relations[position].radicand;
        if relations.iter().any(|relation| relation.root == symbol)
            || holds(&radicand.denominator, symbol)
            || radicand.numerator.exponent_range(symbol).1 != 1
        {
            continue;
        }
        let slope = &radicand.numerator.split(&[Some(symbol)])[&[1][..]];
        let divides = !slope.is_constant() || !radicand.denominator.is_constant();
        if solving != Solving::WithoutDivision || !divides {
            return Some((position, symbol));
        }
    }
    None
}
