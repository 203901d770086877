//! Recognises a box that is written out term by term, and plans how to compute its monomials.
//!
//! A monomial is the product of two halves, one in the earlier variables and one in the later. Many
//! terms share a half, and each half is an earlier one times a power. So a point costs one
//! multiplication for each half and two for each term, however many the variables are.

use indexmap::IndexSet;
use num_rational::BigRational;
use num_traits::One;
use rustc_hash::FxHashMap;

use crate::blackbox::node::{Node, NodeId};
use crate::blackbox::program::Program;
use crate::field::exact::fraction_product;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::layout::{Layout, Span};

/// With fewer terms, a tape is as quick.
pub(super) const LEAST_TERMS: usize = 200;

type TermList = Vec<(Vec<i64>, Coefficient)>;

pub struct WrittenOut {
    /// Their terms are in no order, and may share a monomial.
    pub outputs: Vec<Polynomial>,
    /// Each variable with each exponent that it has.
    pub(super) powers: Vec<(usize, u64)>,
    /// All halves but the one with the index zero, which is the constant one.
    pub(super) halves: Vec<Half>,
    /// For each output, the indices of the two halves of each term.
    pub(super) terms: Vec<Vec<[u32; 2]>>,
}

/// An earlier half times one of the powers, both by their index.
#[derive(Clone, Copy)]
pub(super) struct Half {
    pub parent: u32,
    pub power: u32,
}

impl WrittenOut {
    /// `None` unless each output is a sum of monomials, and they are many. It takes time linear in
    /// the program.
    pub fn of(program: &Program) -> Option<Self> {
        let mut reader = TermReader::new(program);
        let mut term_lists = Vec::new();
        for &output in program.outputs() {
            term_lists.push(reader.terms_of(output)?);
        }
        if term_lists.iter().map(Vec::len).sum::<usize>() < LEAST_TERMS {
            return None;
        }
        let variable_count = program.variables().len();
        let middle = variable_count / 2;
        let mut tree = HalfTree::default();
        let mut terms = Vec::new();
        let mut outputs = Vec::new();
        for list in term_lists {
            let mut pairs = Vec::with_capacity(list.len());
            for (exponents, _) in &list {
                let (earlier, later) = exponents.split_at(middle);
                pairs.push([tree.index_of(0, earlier), tree.index_of(middle, later)]);
            }
            terms.push(pairs);
            outputs.push(packed(variable_count, list));
        }
        Some(Self { outputs, powers: Vec::from_iter(tree.powers), halves: tree.halves, terms })
    }
}

#[derive(Default)]
struct HalfTree {
    powers: IndexSet<(usize, u64)>,
    halves: Vec<Half>,
    /// The index of each half, by its parent and its last variable with its exponent.
    children: FxHashMap<(u32, usize, i64), u32>,
}

impl HalfTree {
    /// The half with these exponents of the variables from `first` on, which is added if it is new.
    fn index_of(&mut self, first: usize, exponents: &[i64]) -> u32 {
        let mut parent = 0;
        for (variable, &exponent) in (first..).zip(exponents) {
            if exponent <= 0 {
                continue;
            }
            parent = *self.children.entry((parent, variable, exponent)).or_insert_with(|| {
                let (power, _) = self.powers.insert_full((variable, exponent as u64));
                self.halves.push(Half { parent, power: power as u32 });
                self.halves.len() as u32
            });
        }
        parent
    }
}

/// The terms as a polynomial, in their present order.
fn packed(variable_count: usize, terms: TermList) -> Polynomial {
    let mut highest = vec![0; variable_count];
    for (exponents, _) in &terms {
        for (high, &exponent) in highest.iter_mut().zip(exponents) {
            *high = exponent.max(*high);
        }
    }
    let layout = Layout::new(highest.iter().map(|&high| Span::covering([0, 1, high])).collect());
    let mut polynomial = Polynomial::new(layout.clone());
    for (exponents, coefficient) in terms {
        polynomial.push(&layout.pack(&exponents), coefficient);
    }
    polynomial
}

/// A monomial with a rational coefficient, which multiplies a node.
#[derive(Clone)]
struct Multiplier {
    exponents: Vec<i64>,
    scale: BigRational,
}

struct TermReader<'a> {
    program: &'a Program,
    /// A node that is shared is written out each time, which must not get out of hand.
    steps_left: usize,
}

impl<'a> TermReader<'a> {
    fn new(program: &'a Program) -> Self {
        let mut size = 0;
        for &id in program.instructions() {
            size += match program.graph.node(id) {
                Node::Polynomial(kept, _) => kept.0.len(),
                node => node.operands().len(),
            };
        }
        Self { program, steps_left: 4 * size }
    }

    /// `None` if the node holds anything but sums, and products of one sum with a monomial.
    fn terms_of(&mut self, root: NodeId) -> Option<TermList> {
        let program = self.program;
        let exponents = vec![0; program.variables().len()];
        let mut pending = vec![(root, Multiplier { exponents, scale: BigRational::one() })];
        let mut terms = Vec::new();
        while let Some((id, mut multiplier)) = pending.pop() {
            let mut factors = vec![id];
            let mut sum = None;
            while let Some(factor) = factors.pop() {
                self.steps_left = self.steps_left.checked_sub(1)?;
                match program.graph.node(factor) {
                    Node::Constant(number) => {
                        multiplier.scale = fraction_product(&multiplier.scale, &number.0);
                    }
                    Node::Variable(_) => multiplier.exponents[factor.index()] += 1,
                    Node::Power(base, exponent) => {
                        multiplier.exponents[self.variable(*base)?] += *exponent as i64;
                    }
                    Node::Product(inner) => factors.extend(inner),
                    node @ (Node::Sum(_) | Node::Polynomial(..)) if sum.is_none() => {
                        sum = Some(node);
                    }
                    _ => return None,
                }
            }
            match sum {
                None => terms.push((multiplier.exponents, multiplier.scale.into())),
                Some(Node::Polynomial(kept, arguments)) => {
                    self.append_multiple(&mut terms, &multiplier, &kept.0, arguments)?;
                }
                Some(sum) => {
                    for &summand in sum.operands() {
                        pending.push((summand, multiplier.clone()));
                    }
                }
            }
        }
        Some(terms)
    }

    /// Appends the terms of a multiple of an earlier result, whose arguments must be variables.
    fn append_multiple(
        &mut self,
        terms: &mut TermList,
        multiplier: &Multiplier,
        result: &Polynomial,
        arguments: &[NodeId],
    ) -> Option<()> {
        let mut variables = Vec::with_capacity(arguments.len());
        for &argument in arguments {
            variables.push(self.variable(argument)?);
        }
        self.steps_left = self.steps_left.checked_sub(result.len())?;
        for (term, coefficient) in result.coefficients().iter().enumerate() {
            let mut exponents = multiplier.exponents.clone();
            for (&variable, exponent) in variables.iter().zip(result.exponents(term)) {
                exponents[variable] += exponent;
            }
            let scaled = if multiplier.scale.is_one() {
                coefficient.clone()
            } else {
                fraction_product(&coefficient.rational_part(), &multiplier.scale).into()
            };
            terms.push((exponents, scaled));
        }
        Some(())
    }

    /// A program's first nodes are its variables.
    fn variable(&self, id: NodeId) -> Option<usize> {
        if id.index() < self.program.variables().len() { Some(id.index()) } else { None }
    }
}
