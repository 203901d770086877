//! A program as bytes, which name it in a checkpoint and carry it to other ranks.

use crate::base::wire::{Wire, put_all};
use crate::blackbox::node::{Node, NodeId};
use crate::blackbox::program::Program;

impl Program {
    /// Its variables, instructions and outputs. Where its external programs run is left out, so
    /// that a job's folder may move.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let (out, variables) = (&mut bytes, self.variables().len());
        put_all(self.variables(), out);
        let is_computed = |id: &&NodeId| id.index() >= variables;
        self.instructions().iter().filter(is_computed).count().put(out);
        let mut numbers: Vec<usize> = (0..self.graph.len()).collect();
        let put_numbers = |ids: &[NodeId], numbers: &[usize], out: &mut Vec<u8>| {
            ids.len().put(out);
            ids.iter().for_each(|id| numbers[id.index()].put(out));
        };
        for (&id, number) in self.instructions().iter().filter(is_computed).zip(variables..) {
            let node = self.graph.node(id);
            put_numbers(node.operands(), &numbers, out);
            put_operation(node, out);
            numbers[id.index()] = number;
        }
        put_numbers(self.outputs(), &numbers, out);
        bytes
    }
}

fn put_operation(node: &Node, out: &mut Vec<u8>) {
    out.push(match node {
        Node::Variable(_) | Node::SquareRoot(..) | Node::Apply(..) => {
            unreachable!("no instruction is one of these")
        }
        Node::Constant(_) => b'c',
        Node::Generator => b'g',
        Node::Sum(_) => b'+',
        Node::Product(_) => b'*',
        Node::Power(..) => b'^',
        Node::Inverse(..) => b'/',
        Node::Determinant(_) => b'd',
        Node::Pfaffian(_) => b'f',
        Node::Polynomial(..) => b'p',
        Node::Cramer(..) => b's',
        Node::Call(..) => b'x',
        Node::Output(..) => b'o',
        Node::Opaque(_) => b'h',
        Node::System(..) => b'l',
    });
    match node {
        Node::Constant(number) => number.0.put(out),
        Node::Power(_, exponent) => exponent.put(out),
        Node::Polynomial(kept, _) => kept.0.put(out),
        Node::Cramer(number, _) | Node::Output(_, number) => number.put(out),
        Node::System(system, _) => system.put(out),
        Node::Call(source, _) => {
            put_all(source.0.launch().map_or(&[], |(command, _)| command), out);
            source.0.output_count().put(out);
        }
        _ => {}
    }
}

#[cfg(feature = "mpi")]
mod reading {
    use std::path::PathBuf;
    use std::sync::Arc;

    use crate::base::wire::Wire;
    use crate::blackbox::external::External;
    use crate::blackbox::graph::Graph;
    use crate::blackbox::node::{Kept, Number};
    use crate::blackbox::node::{Node, NodeId, Place};
    use crate::blackbox::program::Program;
    use crate::blackbox::source::Source;

    impl Program {
        /// `folders` are where its external programs run, in the order of the instructions.
        pub fn from_bytes(input: &mut &[u8], folders: Vec<String>) -> Option<Self> {
            let (mut graph, mut folders) =
                (Graph::default(), folders.into_iter().map(PathBuf::from));
            let variables = Vec::<String>::take(input)?;
            let mut nodes: Vec<_> = variables.iter().map(|name| graph.variable(name)).collect();
            let take_nodes = |input: &mut &[u8], nodes: &[NodeId]| -> Option<Box<[NodeId]>> {
                Vec::<usize>::take(input)?
                    .into_iter()
                    .map(|number| nodes.get(number).copied())
                    .collect()
            };
            for _ in 0..usize::take(input)? {
                let operands = take_nodes(input, &nodes)?;
                nodes.push(graph.intern(take_operation(input, operands, &mut folders)?));
            }
            Some(Self::of_graph(graph, variables, take_nodes(input, &nodes)?.into()))
        }
    }

    fn take_operation(
        input: &mut &[u8],
        operands: Box<[NodeId]>,
        folders: &mut impl Iterator<Item = PathBuf>,
    ) -> Option<Node> {
        let first = operands.first().copied();
        Some(match u8::take(input)? {
            b'c' => Node::Constant(Number(Arc::new(Wire::take(input)?))),
            b'g' => Node::Generator,
            b'+' => Node::Sum(operands),
            b'*' => Node::Product(operands),
            b'^' => Node::Power(first?, Wire::take(input)?),
            b'/' => Node::Inverse(first?, Place::default()),
            b'd' => Node::Determinant(operands),
            b'f' => Node::Pfaffian(operands),
            b'p' => Node::Polynomial(Kept(Arc::new(Wire::take(input)?)), operands),
            b's' => Node::Cramer(Wire::take(input)?, operands),
            b'x' => {
                let command = Vec::take(input).filter(|words| !words.is_empty())?;
                let external = External::new(command, folders.next()?, Wire::take(input)?);
                Node::Call(Source(Arc::new(external)), operands)
            }
            b'o' => Node::Output(first?, Wire::take(input)?),
            b'h' => Node::Opaque(first?),
            b'l' => Node::System(Arc::new(Wire::take(input)?), operands),
            _ => return None,
        })
    }
}
