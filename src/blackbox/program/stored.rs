//! A program as bytes, which name it in a checkpoint and carry it to other ranks.
//!
//! The variables are numbered first and then the other instructions, in their order. So the bytes
//! do not depend on what else the graph holds. `docs/checkpoint-format.md` gives the form.

use super::Program;
use crate::base::wire::{Wire, put_all};
use crate::blackbox::node::{Node, NodeId};

impl Program {
    /// Its variables, instructions and outputs. Where its external programs run is left out, so
    /// that a job's folder may move.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        put_all(&self.variables, &mut bytes);
        let variable_count = self.variables.len();
        let computed = self.instructions.iter().filter(|id| id.index() >= variable_count);
        computed.clone().count().put(&mut bytes);
        // A variable's number is its index. The others' are set before they are read.
        let mut numbers: Vec<usize> = (0..self.graph.len()).collect();
        for (&id, number) in computed.zip(variable_count..) {
            let node = self.graph.node(id);
            put_numbers(node.operands(), &numbers, &mut bytes);
            put_operation(node, &mut bytes);
            numbers[id.index()] = number;
        }
        put_numbers(&self.outputs, &numbers, &mut bytes);
        bytes
    }
}

fn put_numbers(ids: &[NodeId], numbers: &[usize], out: &mut Vec<u8>) {
    ids.len().put(out);
    for id in ids {
        numbers[id.index()].put(out);
    }
}

/// Appends a letter for the node's kind, and then what it holds beside its operands.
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
