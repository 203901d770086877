//! Newton's interpolation in several variables, on monomials that are closed under division.
//!
//! Each variable has a list of nodes, and the monomial x^i y^j stands for the point (x_i, y_j). A
//! divided difference needs only points of lower indices, so on such a set the differences can be
//! taken along one axis after another, and then be turned into coefficients the same way. A term
//! costs about the sum of the degrees in products.

use super::bounds::{Bounds, Key};
use crate::field::word::WordField;
use crate::field::word::dot::dot;
use crate::field::{Field, slices};

/// One variable's interpolation, as two triangular matrices by rows.
pub struct Newton {
    pub nodes: Vec<u64>,
    /// From values to divided differences.
    lower: Vec<Vec<u64>>,
    /// From those to coefficients, each row from the diagonal on.
    upper: Vec<Vec<u64>>,
}

impl Newton {
    /// `None` if two nodes are equal.
    pub fn new(field: &WordField, nodes: Vec<u64>) -> Option<Self> {
        let mut lower = Vec::with_capacity(nodes.len());
        let mut upper = vec![Vec::new(); nodes.len()];
        // For each node so far, the product of its differences from the others.
        let mut products = Vec::new();
        // The product of z less each earlier node.
        let mut basis = vec![1];
        for node in &nodes {
            let mut of_node = 1;
            for (product, earlier) in products.iter_mut().zip(&nodes) {
                *product = field.mul(product, &field.sub(earlier, node));
                of_node = field.mul(&of_node, &field.sub(node, earlier));
            }
            products.push(of_node);
            // The divided difference is the sum of each value over its node's product.
            let mut weights = products.clone();
            slices::invert(field, &mut weights)?;
            lower.push(weights);
            for (row, &coefficient) in upper.iter_mut().zip(&basis) {
                row.push(coefficient);
            }
            basis.insert(0, 0);
            for degree in 0..basis.len() - 1 {
                basis[degree] = field.sub(&basis[degree], &field.mul(node, &basis[degree + 1]));
            }
        }
        Some(Self { nodes, lower, upper })
    }
}

/// Turns the values at the points of the rising `keys` into the coefficients of those monomials.
pub fn values_to_coefficients(
    field: &WordField,
    bounds: &Bounds,
    axes: &[Newton],
    keys: &[Key],
    values: &mut [u64],
) {
    let lines = Vec::from_iter((0..axes.len()).map(|index| Lines::along(bounds, keys, index)));
    // The second pass reads higher terms, so the first must be complete along all the axes.
    for (axis, lines) in axes.iter().zip(&lines) {
        lines.transform(values, |degree, line| dot(field, &axis.lower[degree], line));
    }
    for (axis, lines) in axes.iter().zip(&lines) {
        lines.transform(values, |degree, line| dot(field, &axis.upper[degree], &line[degree..]));
    }
}

/// Monomials, line by line along one variable. A line of one point needs no work, and is left out.
struct Lines {
    /// Their positions among the keys.
    positions: Vec<u32>,
    /// Where each line ends among those.
    ends: Vec<usize>,
}

impl Lines {
    /// Along the free variable at this index.
    fn along(bounds: &Bounds, keys: &[Key], index: usize) -> Self {
        // The keys' successors rise as the keys do, so one sweep finds them all.
        let unit = bounds.unit(index);
        let mut successors = Vec::with_capacity(keys.len());
        let mut ahead = 0;
        for &key in keys {
            ahead += keys[ahead..].iter().take_while(|&&other| other < key + unit).count();
            let is_present = keys.get(ahead) == Some(&(key + unit));
            successors.push(if is_present { Some(ahead as u32) } else { None });
        }
        let mut lines = Self { positions: Vec::with_capacity(keys.len()), ends: Vec::new() };
        for (start, &key) in keys.iter().enumerate() {
            if bounds.exponent(key, index) == 0 && successors[start].is_some() {
                let next = |&position: &u32| successors[position as usize];
                lines.positions.extend(std::iter::successors(Some(start as u32), next));
                lines.ends.push(lines.positions.len());
            }
        }
        lines
    }

    /// Replaces each value by what `entry` makes of its index in its line, and of that line.
    fn transform(&self, values: &mut [u64], entry: impl Fn(usize, &[u64]) -> u64) {
        let mut line = Vec::new();
        let mut start = 0;
        for &end in &self.ends {
            let positions = &self.positions[start..end];
            line.clear();
            line.extend(positions.iter().map(|&position| values[position as usize]));
            for (index, &position) in positions.iter().enumerate() {
                values[position as usize] = entry(index, &line);
            }
            start = end;
        }
    }
}
