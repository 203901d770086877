//! Evaluates a box that is written out, on curves where each variable is a constant times a power
//! of z.
//!
//! Each term is then a constant times a power of z too. One pass that sums the terms of each degree
//! gives all the coefficients in z, where a tape would take a probe for each.

use rustc_hash::FxHashMap;

use super::curve::{Curve, Trace};
use super::written_out::{Half, LEAST_TERMS, WrittenOut};
use super::{BlackBox, Probed, SPECIAL, Sample, columns_along};
use crate::base::parallel;
use crate::blackbox::monomials::monomials_at;
use crate::blackbox::probe::{Probe, Progression};
use crate::engine::methods::polynomial::explicit::Explicit;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::Attempt;
use crate::engine::run::state::Run;
use crate::field::lanes::{Lanes, vectorized};
use crate::field::{Field, FiniteField, slices};
use crate::poly::dense::Ring;
use crate::poly::dense::lockstep::{Lockstep, Row, Rows, lane};

/// From this many points on, a progression is evaluated by product trees.
const MANY_POINTS: usize = 256;
const POINTS_A_TASK: usize = 64;

impl<F: FiniteField> BlackBox<F> for WrittenOut {
    fn over<'r>(&'r self, _: &mut Run, ring: &'r Probing<F>) -> Attempt<Box<dyn Sample<F> + 'r>> {
        let mut outputs = Vec::with_capacity(self.outputs.len());
        for output in &self.outputs {
            outputs.push(Explicit::new(ring, output)?);
        }
        Ok(Box::new(GradedSample { ring, written: self, outputs }))
    }
}

/// The terms of one output, grouped by their degree in z.
struct Grading {
    group_of_term: Vec<u32>,
    degree_of_group: Vec<u64>,
}

impl Grading {
    fn of(term_degrees: impl Iterator<Item = u64>) -> Self {
        const UNSEEN: u32 = u32::MAX;
        // Low degrees are the rule, and are looked up without hashing.
        let mut low_groups = [UNSEEN; 256];
        let mut high_groups = FxHashMap::default();
        let mut degree_of_group = Vec::new();
        let group_of = |degree: u64| {
            let group = match low_groups.get_mut(degree as usize) {
                Some(group) => group,
                None => high_groups.entry(degree).or_insert(UNSEEN),
            };
            if *group == UNSEEN {
                *group = degree_of_group.len() as u32;
                degree_of_group.push(degree);
            }
            *group
        };
        Self { group_of_term: term_degrees.map(group_of).collect(), degree_of_group }
    }

    /// That of each output, where each variable holds z to the power of its weight.
    fn by_weights(written: &WrittenOut, weights: &[u64]) -> Vec<Self> {
        let mut half_degrees = vec![0];
        for half in &written.halves {
            let (variable, exponent) = written.powers[half.power as usize];
            half_degrees.push(half_degrees[half.parent as usize] + weights[variable] * exponent);
        }
        let degree =
            |&[left, right]: &[u32; 2]| half_degrees[left as usize] + half_degrees[right as usize];
        written.terms.iter().map(|terms| Self::of(terms.iter().map(degree))).collect()
    }

    /// What each group is multiplied by at this value of z.
    fn powers<F: Field>(&self, field: &F, z: &F::Elem) -> Vec<F::Elem> {
        self.degree_of_group.iter().map(|&degree| field.power(z, degree)).collect()
    }
}

vectorized! {
    /// For each output, the sum of each group of its terms at each of `count` points.
    fn graded_sums = graded_sums_on(
        written: &'a WrittenOut,
        coefficients: &'a [&'a [F::Elem]],
        gradings: &'a [Grading],
        columns: &'a [&'a [F::Elem]],
        count: usize,
    ) -> Vec<Rows<F>>
}

#[inline(always)]
fn graded_sums_on<F: Field, L: Lanes<F>>(
    lanes: L,
    written: &WrittenOut,
    coefficients: &[&[F::Elem]],
    gradings: &[Grading],
    columns: &[&[F::Elem]],
    count: usize,
) -> Vec<Rows<F>> {
    let zero = lanes.field().zero();
    let blank = |grading: &Grading| vec![vec![zero.clone(); count]; grading.degree_of_group.len()];
    let mut outputs: Vec<Rows<F>> = gradings.iter().map(blank).collect();
    let mut powers = Vec::new();
    let mut halves = Vec::new();
    for start in (0..count).step_by(L::WIDTH) {
        powers.clear();
        for &(variable, exponent) in &written.powers {
            powers.push(lanes.power(&lanes.load_some(&columns[variable][start..]), exponent));
        }
        halves.clear();
        halves.push(lanes.splat(&lanes.field().one()));
        for &Half { parent, power } in &written.halves {
            halves.push(lanes.mul(&halves[parent as usize], &powers[power as usize]));
        }
        for (output, rows) in outputs.iter_mut().enumerate() {
            let mut sums = vec![lanes.splat(&zero); rows.len()];
            let terms = written.terms[output].iter().zip(coefficients[output]);
            let groups = &gradings[output].group_of_term;
            for ((&[left, right], coefficient), &group) in terms.zip(groups) {
                let monomial = lanes.mul(&halves[left as usize], &halves[right as usize]);
                let mut total = lanes.start_sum(&sums[group as usize]);
                lanes.add_product(&mut total, &lanes.splat(coefficient), &monomial);
                sums[group as usize] = lanes.finish_sum(total);
            }
            for (row, sum) in rows.iter_mut().zip(&sums) {
                lanes.store_some(sum, &mut row[start..]);
            }
        }
    }
    outputs
}

struct GradedSample<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    written: &'a WrittenOut,
    outputs: Vec<Explicit<F>>,
}

impl<F: FiniteField> GradedSample<'_, F> {
    /// The outputs at some nodes on each of some axes through one point. Each term is evaluated
    /// once for them all, which counts as one probe.
    fn on_axes(&self, point: &[F::Elem], axes: &[(usize, &[F::Elem])]) -> Probed<F> {
        let field = &self.ring.field;
        self.ring.monitor.add_probes(1);
        let mut outputs = Vec::with_capacity(self.outputs.len());
        for Explicit { image, .. } in &self.outputs {
            let mut terms = monomials_at(field, image, point);
            slices::multiply(field, &mut terms, image.coefficients());
            let mut values = Vec::new();
            for &(axis, nodes) in axes {
                self.ring.monitor.check();
                let degree = |monomial| image.layout().digit(monomial, axis);
                let grading = Grading::of(image.monomials().map(degree));
                let mut sums = vec![field.zero(); grading.degree_of_group.len()];
                for (term, &group) in terms.iter().zip(&grading.group_of_term) {
                    sums[group as usize] = field.add(&sums[group as usize], term);
                }
                // The sums hold the point's coordinate already, so z is the node over that.
                let inverse = field.inverse(&point[axis]).ok_or(SPECIAL)?;
                for node in nodes {
                    let powers = grading.powers(field, &field.mul(node, &inverse));
                    values.push(slices::dot(field, &powers, &sums));
                }
            }
            outputs.push(values);
        }
        Ok(outputs)
    }

    /// The outputs where each variable is its start times a node to its weight, node by node. Each
    /// lane counts as one probe.
    fn weighted(
        &self,
        weights: &[u64],
        starts: &[Row<F>],
        lanes: usize,
        nodes: &[F::Elem],
    ) -> Vec<Row<F>> {
        let ring = self.ring;
        ring.monitor.add_probes(lanes as u64);
        let gradings = Grading::by_weights(self.written, weights);
        let coefficients: Vec<_> =
            self.outputs.iter().map(|output| output.image.coefficients()).collect();
        let tasks = parallel::map_runs(lanes, POINTS_A_TASK, &|points| {
            ring.monitor.check();
            let columns: Vec<_> = starts.iter().map(|column| &column[points.clone()]).collect();
            graded_sums(&ring.field, self.written, &coefficients, &gradings, &columns, points.len())
        });
        let lockstep = Lockstep { ring, lanes };
        let mut outputs = Vec::with_capacity(gradings.len());
        for (output, grading) in gradings.iter().enumerate() {
            let mut sums = Vec::with_capacity(grading.degree_of_group.len());
            for group in 0..grading.degree_of_group.len() {
                let mut sum = Vec::with_capacity(lanes);
                for task in &tasks {
                    sum.extend_from_slice(&task[output][group]);
                }
                sums.push(sum);
            }
            let mut values = Vec::with_capacity(nodes.len() * lanes);
            for node in nodes {
                values.append(&mut lockstep.combine(&grading.powers(&ring.field, node), &sums));
            }
            outputs.push(values);
        }
        outputs
    }

    fn on_trace(&self, field: &F, trace: &Trace<F>) -> Probed<F> {
        let &Trace { curve, starts, lanes, nodes } = trace;
        match curve {
            Curve::Torus(weights) => Ok(self.weighted(weights, starts, lanes, nodes)),
            Curve::Axis(axis) => {
                // An axis is the curve on which one variable is one times z.
                let mut weights = vec![0; starts.len()];
                weights[*axis] = 1;
                let mut starts = starts.to_vec();
                starts[*axis] = vec![field.one(); lanes];
                Ok(self.weighted(&weights, &starts, lanes, nodes))
            }
            Curve::Line(_) => {
                let (columns, count) = Trace::columns(field, std::slice::from_ref(trace));
                self.at(&columns, count)
            }
        }
    }
}

impl<F: FiniteField> Probe<F> for GradedSample<'_, F> {
    fn output_count(&self) -> usize {
        self.outputs.len()
    }

    fn cost(&self) -> f64 {
        self.outputs.iter().map(|output| output.image.len().min(LEAST_TERMS)).sum::<usize>() as f64
    }

    fn along(&self, points: &Progression<F>, count: usize) -> Probed<F> {
        if count < MANY_POINTS {
            return self.at(&columns_along(&self.ring.field, points, count), count);
        }
        self.ring.monitor.add_probes(count as u64);
        Ok(self.outputs.iter().map(|output| output.along(self.ring, points, count)).collect())
    }
}

impl<F: FiniteField> Sample<F> for GradedSample<'_, F> {
    fn at(&self, columns: &[Row<F>], count: usize) -> Probed<F> {
        Ok(self.weighted(&vec![0; columns.len()], columns, count, &[self.ring.field.one()]))
    }

    fn on(&self, field: &F, traces: &[Trace<F>]) -> Probed<F> {
        let mut axes = Vec::new();
        for trace in traces {
            match trace.curve {
                Curve::Axis(axis) if trace.lanes == 1 && trace.starts == traces[0].starts => {
                    axes.push((*axis, trace.nodes));
                }
                _ => break,
            }
        }
        if axes.len() == traces.len() {
            return self.on_axes(&lane::<F>(traces[0].starts, 0), &axes);
        }
        let mut outputs = vec![Vec::new(); self.outputs.len()];
        for trace in traces {
            for (values, more) in outputs.iter_mut().zip(self.on_trace(field, trace)?) {
                values.extend(more);
            }
        }
        Ok(outputs)
    }
}
