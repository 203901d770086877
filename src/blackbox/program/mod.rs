//! A box compiled to a straight-line program: the nodes it needs, and nothing of its session.
//!
//! Compiling copies the nodes in an order that the expression alone sets. So the same box has the
//! same digest, seed and probe points, whatever was computed before it.

#[cfg(feature = "mpi")]
mod sent;
mod stored;

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use num_bigint::BigInt;
use num_rational::BigRational;
use rustc_hash::{FxHashMap, FxHashSet};
use siphasher::sip::SipHasher13;

use super::graph::Graph;
use super::magnitude::Magnitude;
use super::node::{Node, NodeId, Number, Place};
#[cfg(feature = "mpi")]
use super::ranks::Ranks;
use super::source::Source;
use crate::base::journal::Journal;
use crate::base::order::Order;
use crate::base::wire::{Digest, digest};
use crate::field::ground::{Ground, radicand_of, rational_root};

/// The box holds a multiple of the square root of `radicand`, and its field does not.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ForeignRoot {
    pub radicand: BigInt,
    pub place: Place,
}

/// What a long run's probes pass through: a checkpoint, and the ranks of an MPI job.
#[derive(Debug, Clone, Default)]
pub struct Services {
    pub journal: Option<Arc<Journal>>,
    #[cfg(feature = "mpi")]
    pub cluster: Option<Arc<dyn Ranks>>,
}

impl Services {
    pub fn has_ranks(&self) -> bool {
        #[cfg(feature = "mpi")]
        return self.cluster.is_some();
        #[cfg(not(feature = "mpi"))]
        false
    }
}

/// Bounds on a program's weights, which `bounds::size` defines and computes.
#[derive(Debug, Clone)]
pub(super) struct Weights {
    /// The field that they hold for, since an engine may give a program another.
    pub ground: Ground,
    pub numerator: Magnitude,
    pub denominator: Magnitude,
    pub poles: Magnitude,
}

/// Node `j` is variable `j`, and the variables are in display order.
#[derive(Debug, Clone)]
pub struct Program {
    pub graph: Graph,
    pub ground: Ground,
    pub services: Services,
    variables: Vec<String>,
    /// The nodes that the outputs need, operands first.
    instructions: Vec<NodeId>,
    outputs: Vec<NodeId>,
    /// The outputs of the user's box, from which this program may be derived.
    box_outputs: FxHashSet<NodeId>,
    asks_the_box: bool,
    is_hidden: bool,
    /// Where each division was written. That is kept apart, so that one written twice is done once.
    places: FxHashMap<NodeId, Place>,
    digest: OnceLock<Digest>,
    pub(super) weights: OnceLock<Weights>,
}

impl Program {
    /// The program whose outputs are these nodes of `source`, which must hold no function.
    /// It fails on a square root that is not in the field.
    pub fn compile(source: &Graph, roots: &[NodeId], ground: &Ground) -> Result<Self, ForeignRoot> {
        let order = source.reachable(roots);
        let is_generator = |name: &str| ground.generator_name() == Some(name);
        let mut variables = Vec::new();
        for &id in &order {
            if let Some(name) = source.as_variable(id)
                && !is_generator(name)
            {
                variables.push(name.to_string());
            }
        }
        variables.order_by(|a, b| natural_order(a, b));
        let mut graph = Graph::default();
        for name in &variables {
            graph.variable(name);
        }

        graph.reserve(order.len());
        let mut images = FxHashMap::with_capacity_and_hasher(order.len(), Default::default());
        let mut places = FxHashMap::default();
        for id in order {
            if let Some(unmarked) = source.under_inherited_mark(id) {
                images.insert(id, images[&unmarked]);
                continue;
            }
            let image = match source.node(id).map_operands(|operand| images[&operand]) {
                Node::Variable(name) if is_generator(&name) => graph.generator(),
                Node::SquareRoot(square, place) => {
                    root_in_field(&mut graph, &square.0, ground, place)?
                }
                Node::Inverse(divisor, place) => {
                    let image = graph.intern(Node::Inverse(divisor, Place::default()));
                    places.entry(image).or_insert(place);
                    image
                }
                node => graph.intern(node),
            };
            images.insert(id, image);
        }
        let outputs = roots.iter().map(|root| images[root]).collect();
        Ok(Self { ground: ground.clone(), places, ..Self::of_graph(graph, variables, outputs) })
    }

    /// A program over Q, for a graph that starts with the variables.
    fn of_graph(graph: Graph, variables: Vec<String>, outputs: Vec<NodeId>) -> Self {
        let instructions = graph.reachable(&outputs);
        let hides = |&id: &NodeId| matches!(graph.node(id), Node::Opaque(_) | Node::Call(..));
        Self {
            is_hidden: instructions.iter().any(hides),
            box_outputs: outputs.iter().copied().collect(),
            asks_the_box: true,
            graph,
            ground: Ground::Rationals,
            services: Services::default(),
            variables,
            instructions,
            outputs,
            places: FxHashMap::default(),
            digest: OnceLock::new(),
            weights: OnceLock::new(),
        }
    }

    /// A program in the same variables, whose `graph` has grown from this one's.
    pub fn derive(&self, graph: Graph, outputs: Vec<NodeId>) -> Self {
        let derived = Self::of_graph(graph, self.variables.clone(), outputs);
        // Any program may hold a constant that happens to be an output of the box.
        let asks =
            |id: &NodeId| self.box_outputs.contains(id) && derived.graph.as_constant(*id).is_none();
        Self {
            ground: self.ground.clone(),
            services: self.services.clone(),
            box_outputs: self.box_outputs.clone(),
            asks_the_box: derived.instructions.iter().any(asks),
            places: self.places.clone(),
            ..derived
        }
    }

    /// What names it in a checkpoint, in every release.
    pub fn digest(&self) -> &Digest {
        self.digest.get_or_init(|| digest(&self.to_bytes()))
    }

    pub fn outputs(&self) -> &[NodeId] {
        &self.outputs
    }

    pub fn instructions(&self) -> &[NodeId] {
        &self.instructions
    }

    /// How often each node is an operand or an output.
    pub fn uses(&self) -> Vec<usize> {
        let mut uses = vec![0; self.graph.len()];
        for node in self.nodes() {
            for operand in node.operands() {
                uses[operand.index()] += 1;
            }
        }
        for output in &self.outputs {
            uses[output.index()] += 1;
        }
        uses
    }

    /// Whether running this evaluates the user's box, and so counts as a probe.
    pub fn asks_the_box(&self) -> bool {
        self.asks_the_box
    }

    pub fn uses_generator(&self) -> bool {
        self.nodes().any(|node| *node == Node::Generator)
    }

    fn nodes(&self) -> impl Iterator<Item = &Node> {
        self.instructions.iter().map(|&id| self.graph.node(id))
    }

    /// Whether it holds a true black box. The engines then use none of its structure.
    pub fn is_hidden(&self) -> bool {
        self.is_hidden
    }

    /// The other programs that it asks.
    pub fn sources(&self) -> impl Iterator<Item = &Source> {
        // Only a hidden program has calls, so no other is searched.
        let searched = if self.is_hidden { &self.instructions[..] } else { &[] };
        searched.iter().filter_map(|&id| match self.graph.node(id) {
            Node::Call(source, _) => Some(source),
            _ => None,
        })
    }

    /// Whether it holds a determinant, a Pfaffian or a sparse system.
    pub fn eliminates(&self) -> bool {
        self.nodes()
            .any(|node| matches!(node, Node::Determinant(_) | Node::Pfaffian(_) | Node::System(..)))
    }

    /// Its sparse systems.
    pub fn systems(&self) -> impl Iterator<Item = NodeId> {
        let is_system = |id: &NodeId| matches!(self.graph.node(*id), Node::System(..));
        self.instructions.iter().copied().filter(is_system)
    }

    /// Whether evaluating it can fail.
    pub fn divides(&self) -> bool {
        self.outputs.iter().any(|&output| self.graph.divides(output))
    }

    /// About how many operations one point takes with no tape.
    pub fn pointwise_cost(&self) -> f64 {
        let cost = |node: &Node| match node {
            // Eliminating n^2 entries takes n^3/3 products.
            Node::Determinant(entries) | Node::Pfaffian(entries) | Node::Cramer(_, entries) => {
                (entries.len() as f64).powf(1.5) / 3.0
            }
            Node::Polynomial(kept, _) => kept.0.len() as f64,
            Node::System(system, _) => (system.rows.term_count() as f64).powf(1.25),
            other => other.operands().len() as f64,
        };
        self.nodes().map(cost).sum()
    }

    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    pub fn variable_nodes(&self) -> Vec<NodeId> {
        (0..self.variables.len() as u32).map(NodeId).collect()
    }

    /// Where the user wrote this division.
    pub fn place(&self, id: NodeId) -> Option<Place> {
        self.places.get(&id).copied()
    }

    /// A hash of the box, the same in every run. The default seed comes from it.
    pub fn fingerprint(&self) -> u64 {
        let mut hasher = SipHasher13::new();
        for id in 0..self.graph.len() as u32 {
            self.graph.node(NodeId(id)).hash(&mut hasher);
        }
        (&self.outputs, &self.ground).hash(&mut hasher);
        hasher.finish()
    }
}

/// The square root of `square` as a rational multiple of the field's generator.
fn root_in_field(
    graph: &mut Graph,
    square: &BigRational,
    ground: &Ground,
    place: Place,
) -> Result<NodeId, ForeignRoot> {
    // sqrt(s) = sqrt(s/d) sqrt(d), where the generator is sqrt(d).
    let Some(multiple) = ground.radicand().and_then(|radicand| rational_root(&(square / radicand)))
    else {
        return Err(ForeignRoot { radicand: radicand_of(square), place });
    };
    let multiple = graph.intern(Node::Constant(Number(multiple.into())));
    let generator = graph.generator();
    Ok(graph.intern(Node::Product([multiple, generator].into())))
}

/// Compares names with their runs of digits read as numbers, so that `x2` precedes `x10`.
pub fn natural_order(a: &str, b: &str) -> Ordering {
    runs(a).cmp(runs(b)).then_with(|| a.cmp(b))
}

/// A part of a name. Numbers precede text, and a shorter number is a smaller one.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum NamePart<'a> {
    Number { length: usize, digits: &'a [u8] },
    Text(&'a [u8]),
}

fn runs(name: &str) -> impl Iterator<Item = NamePart<'_>> {
    name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(|run| {
        if !run[0].is_ascii_digit() {
            return NamePart::Text(run);
        }
        let leading_zeros = run.iter().take_while(|&&byte| byte == b'0').count();
        NamePart::Number { length: run.len() - leading_zeros, digits: &run[leading_zeros..] }
    })
}
