//! The linear algebra of Ben-Or and Tiwari's Figure 1, at quadratic cost (their §6), on values
//! that are power sums v_i = a_1 m_1^i + ... + a_t m_t^i.

use crate::field::{Field, slices};
use crate::monitor::Monitor;

/// Steps 2 and 3: the auxiliary polynomial, from the constant up. Its degree is the rank of the
/// values' Hankel matrix. This is Berlekamp and Massey's algorithm, and it also runs modulo a
/// prime power, where `None` means that it met a divisor of zero.
pub fn auxiliary_polynomial<F: Field>(
    ring: &F,
    values: &[F::Elem],
    monitor: &Monitor,
) -> Option<Vec<F::Elem>> {
    let backwards: Vec<_> = values.iter().rev().cloned().collect();
    let (mut connection, mut correction, mut shift) = (vec![ring.one()], vec![ring.one()], 1);
    for seen in 0..values.len() {
        monitor.check();
        let error = slices::dot(ring, &connection, &backwards[values.len() - 1 - seen..]);
        if !ring.is_zero(&error) {
            let order = connection.len() - 1;
            let former = (2 * order <= seen).then(|| connection.clone());
            connection.resize(order.max(seen + 1 - order) + 1, ring.zero());
            slices::add_multiple(ring, &mut connection[shift..], &ring.neg(&error), &correction);
            if let Some(former) = former {
                (correction, shift) = (former, 0);
                slices::scale(ring, &mut correction, &ring.inverse(&error)?);
            }
        }
        shift += 1;
    }
    connection.reverse();
    Some(connection)
}

/// Step 6: the coefficients a_j for these distinct m_j, if they give every one of the values,
/// which start at v_start.
pub fn coefficients<F: Field>(
    field: &F,
    roots: &[F::Elem],
    values: &[F::Elem],
    start: usize,
    monitor: &Monitor,
) -> Option<Vec<F::Elem>> {
    // Each pass takes one root out of all later values, which leaves a triangular system.
    let mut sums = values.to_vec();
    for (step, root) in roots.iter().enumerate() {
        for index in (step + 1..sums.len()).rev() {
            monitor.check();
            sums[index] = field.sub(&sums[index], &field.mul(root, &sums[index - 1]));
        }
    }
    sums.split_off(roots.len()).iter().all(|rest| field.is_zero(rest)).then_some(())?;
    for step in (0..roots.len()).rev() {
        for later in step + 1..roots.len() {
            monitor.check();
            sums[later] = field.divide(&sums[later], &field.sub(&roots[later], &roots[step]))?;
            sums[step] = field.sub(&sums[step], &sums[later]);
        }
    }
    sums.iter()
        .zip(roots)
        .map(|(sum, root)| field.divide(sum, &field.power(root, start as u64)))
        .collect()
}
