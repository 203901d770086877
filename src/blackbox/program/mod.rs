//! A box compiled to a straight-line program: the nodes it needs, and nothing of its session.

mod stored;

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};
use siphasher::sip::SipHasher13;

use super::bounds::size::Size;
#[cfg(feature = "mpi")]
use super::cluster::Cluster;
use super::graph::Graph;
use super::magnitude::Magnitude;
use super::node::{Node, NodeId, Number, Place};
use super::source::Source;
use crate::base::journal::Journal;
use crate::base::order::Order;
use crate::base::wire::{Digest, digest};
use crate::field::ground::{Ground, radicand_of, rational_root};

/// The box holds a multiple of the square root of `radicand`, and its field does not.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ForeignRoot {
    pub radicand: num_bigint::BigInt,
    pub place: Place,
}

/// What a long run's probes pass through.
#[derive(Debug, Clone, Default)]
pub struct Services {
    pub journal: Option<Arc<Journal>>,
    #[cfg(feature = "mpi")]
    pub cluster: Option<Arc<Cluster>>,
}

impl Services {
    pub fn has_ranks(&self) -> bool {
        #[cfg(feature = "mpi")]
        return self.cluster.is_some();
        #[cfg(not(feature = "mpi"))]
        false
    }
}

/// Node `j` is variable `j`, and the variables are in display order.
#[derive(Debug, Clone)]
pub struct Program {
    pub graph: Graph,
    pub ground: Ground,
    pub services: Services,
    digest: OnceLock<Digest>,
    /// What `Size::of_program` has found, for this field.
    pub(super) size: OnceLock<(Ground, Size, Magnitude)>,
    is_hidden: bool,
    outputs: Vec<NodeId>,
    /// The nodes that the outputs need, operands first.
    instructions: Vec<NodeId>,
    /// The outputs of the user's box, from which this program may be derived.
    roots: FxHashSet<NodeId>,
    asks_the_box: bool,
    variables: Vec<String>,
    /// Kept apart from the nodes, so that one division written twice is done once.
    places: FxHashMap<NodeId, Place>,
}

impl Program {
    /// Fails on a square root that is not in the field.
    pub fn compile(source: &Graph, roots: &[NodeId], ground: &Ground) -> Result<Self, ForeignRoot> {
        let order = source.reachable(roots);
        let is_generator = |name: &str| ground.generator_name() == Some(name);
        let names = order.iter().filter_map(|&id| source.as_variable(id));
        let mut variables: Vec<String> =
            names.filter(|name| !is_generator(name)).map(String::from).collect();
        variables.order_by(|a, b| natural_order(a, b));
        let mut graph = Graph::default();
        for name in &variables {
            graph.variable(name);
        }
        graph.reserve(order.len());
        let mut images = FxHashMap::with_capacity_and_hasher(order.len(), Default::default());
        let mut places = FxHashMap::default();
        for id in order {
            let image = match source.node(id).map_operands(|operand| images[&operand]) {
                Node::Variable(name) if is_generator(&name) => graph.generator(),
                Node::SquareRoot(square, place) => {
                    let foreign = || ForeignRoot { radicand: radicand_of(&square.0), place };
                    let multiple =
                        ground.radicand().and_then(|own| rational_root(&(&*square.0 / own)));
                    let multiple = Node::Constant(Number(multiple.ok_or_else(foreign)?.into()));
                    let factors = [graph.intern(multiple), graph.generator()];
                    graph.intern(Node::Product(factors.into()))
                }
                Node::Inverse(divisor, place) => {
                    let image = graph.intern(Node::Inverse(divisor, Place::default()));
                    places.entry(image).or_insert(place);
                    image
                }
                // This is the mark of `Graph::marked_as_simplified`.
                Node::Product(factors) if factors.len() == 1 => factors[0],
                node => graph.intern(node),
            };
            images.insert(id, image);
        }
        let outputs = roots.iter().map(|root| images[root]).collect();
        Ok(Self { ground: ground.clone(), places, ..Self::of_graph(graph, variables, outputs) })
    }

    /// Over Q, for a graph that starts with the variables.
    pub(super) fn of_graph(graph: Graph, variables: Vec<String>, outputs: Vec<NodeId>) -> Self {
        let instructions = graph.reachable(&outputs);
        let hides = |&id: &NodeId| matches!(graph.node(id), Node::Opaque(_) | Node::Call(..));
        Self {
            is_hidden: instructions.iter().any(hides),
            size: OnceLock::new(),
            instructions,
            roots: outputs.iter().copied().collect(),
            graph,
            ground: Ground::Rationals,
            services: Services::default(),
            digest: OnceLock::new(),
            outputs,
            asks_the_box: true,
            variables,
            places: FxHashMap::default(),
        }
    }

    /// A program in the same variables, whose `graph` has grown from this one's.
    pub fn derive(&self, graph: Graph, outputs: Vec<NodeId>) -> Self {
        let own = Self::of_graph(graph, self.variables.clone(), outputs);
        let is_root =
            |&id: &NodeId| self.roots.contains(&id) && own.graph.as_constant(id).is_none();
        Self {
            ground: self.ground.clone(),
            services: self.services.clone(),
            roots: self.roots.clone(),
            asks_the_box: own.instructions.iter().any(is_root),
            places: self.places.clone(),
            ..own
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
        self.nodes()
            .flat_map(Node::operands)
            .chain(&self.outputs)
            .for_each(|id| uses[id.index()] += 1);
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
        self.nodes().take_while(|_| self.is_hidden).filter_map(|node| match node {
            Node::Call(source, _) => Some(source),
            _ => None,
        })
    }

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
            Node::Determinant(entries) | Node::Pfaffian(entries) | Node::Cramer(_, entries) => {
                (entries.len() as f64).powf(1.5) / 3.0
            }
            Node::Polynomial(kept, _) => kept.0.len() as f64,
            Node::System(system, _) => (system.rows().term_count() as f64).powf(1.25),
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

    /// A hash of the box, the same in every run.
    pub fn fingerprint(&self) -> u64 {
        let mut hasher = SipHasher13::new();
        (0..self.graph.len() as u32).for_each(|id| self.graph.node(NodeId(id)).hash(&mut hasher));
        (&self.outputs, &self.ground).hash(&mut hasher);
        hasher.finish()
    }
}

/// Compares names with their runs of digits read as numbers, so that `x2` precedes `x10`.
pub fn natural_order(a: &str, b: &str) -> Ordering {
    fn runs(name: &str) -> impl Iterator<Item = (bool, usize, &[u8])> {
        name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(|run| {
            let zeros = run.iter().take_while(|&&byte| byte == b'0').count();
            let is_text = !run[0].is_ascii_digit();
            (is_text, if is_text { 0 } else { run.len() - zeros }, &run[zeros..])
        })
    }
    runs(a).cmp(runs(b)).then_with(|| a.cmp(b))
}
