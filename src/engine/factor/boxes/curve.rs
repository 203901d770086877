//! Curves through a point, and the points on them at which a box is probed.

use crate::field::Field;
use crate::poly::dense::lockstep::Row;

/// How a point moves with the parameter z.
#[derive(Clone)]
pub enum Curve<F: Field> {
    /// This variable is z.
    Axis(usize),
    /// The point plus z times this direction.
    Line(Vec<F::Elem>),
    /// Each variable times z to this power.
    Torus(Vec<u64>),
}

/// Some nodes on the curves through each of so many starts. Its points go node by node.
pub struct Trace<'a, F: Field> {
    pub curve: &'a Curve<F>,
    pub starts: &'a [Row<F>],
    pub lanes: usize,
    pub nodes: &'a [F::Elem],
}

impl<F: Field> Trace<'_, F> {
    /// The points of one or more traces in turn, and their number.
    pub fn columns(field: &F, traces: &[Self]) -> (Vec<Row<F>>, usize) {
        let mut columns = vec![Vec::new(); traces[0].starts.len()];
        let mut count = 0;
        for trace in traces {
            trace.curve.trace(field, trace.starts, trace.nodes, &mut columns);
            count += trace.lanes * trace.nodes.len();
        }
        (columns, count)
    }
}

impl<F: Field> Curve<F> {
    fn trace(&self, field: &F, starts: &[Row<F>], nodes: &[F::Elem], columns: &mut [Row<F>]) {
        for (variable, (start, column)) in starts.iter().zip(columns).enumerate() {
            column.reserve(start.len() * nodes.len());
            for node in nodes {
                let length = column.len();
                match self {
                    Self::Axis(axis) if *axis == variable => {
                        column.resize(length + start.len(), node.clone())
                    }
                    Self::Line(direction) => {
                        let offset = field.mul(&direction[variable], node);
                        column.extend(start.iter().map(|value| field.add(value, &offset)));
                    }
                    Self::Torus(weights) if weights[variable] > 0 => {
                        let factor = field.power(node, weights[variable]);
                        column.extend(start.iter().map(|value| field.mul(value, &factor)));
                    }
                    _ => column.extend_from_slice(start),
                }
            }
        }
    }
}
