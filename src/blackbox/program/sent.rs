//! A program on its way to another rank: the folders in which its external programs run, and then
//! its [stored](super::stored) bytes. Only here are those bytes read back.

use std::path::PathBuf;
use std::sync::Arc;

use super::Program;
use crate::base::wire::Wire;
use crate::blackbox::external::External;
use crate::blackbox::graph::Graph;
use crate::blackbox::node::system::System;
use crate::blackbox::node::{Kept, Node, NodeId, Number, Place};
use crate::blackbox::source::Source;

impl Program {
    pub fn put_for_sending(&self, out: &mut Vec<u8>) {
        let launches = self.sources().filter_map(|source| source.0.launch());
        let folders: Vec<_> = launches.map(|(_, folder)| folder.display().to_string()).collect();
        folders.put(out);
        out.extend(self.to_bytes());
    }

    /// Reads what [`Program::put_for_sending`] wrote.
    pub fn take_sent(input: &mut &[u8]) -> Option<Self> {
        let mut folders = Vec::<String>::take(input)?.into_iter().map(PathBuf::from);
        let variables = Vec::<String>::take(input)?;
        let mut graph = Graph::default();
        let mut numbered: Vec<_> = variables.iter().map(|name| graph.variable(name)).collect();
        for _ in 0..usize::take(input)? {
            let operands = take_nodes(input, &numbered)?;
            numbered.push(graph.intern(take_operation(input, operands.into(), &mut folders)?));
        }
        let outputs = take_nodes(input, &numbered)?;
        Some(Self::of_graph(graph, variables, outputs))
    }
}

fn take_nodes(input: &mut &[u8], numbered: &[NodeId]) -> Option<Vec<NodeId>> {
    let numbers = Vec::<usize>::take(input)?;
    numbers.into_iter().map(|number| numbered.get(number).copied()).collect()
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
            let command = Vec::<String>::take(input)?;
            if command.is_empty() {
                return None;
            }
            let external = External::new(command, folders.next()?, Wire::take(input)?);
            Node::Call(Source(Arc::new(external)), operands)
        }
        b'o' => Node::Output(first?, Wire::take(input)?),
        b'h' => Node::Opaque(first?),
        b'l' => Node::System(System::take(input)?, operands),
        _ => return None,
    })
}
