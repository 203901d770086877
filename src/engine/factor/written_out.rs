//! A box that is written out term by term needs no tape.
//!
//! One pass over its terms gives all its coefficients along an axis, where a tape would take a
//! probe for each. A monomial is the product of two halves, and each half is computed once a point.

use num_rational::BigRational;
use num_traits::One;
use rustc_hash::FxHashMap;

use super::boxes::{Probed, SPECIAL, Sample, Subject, columns_along};
use super::curve::{Curve, Trace};
use super::working_field::image_of;
use crate::base::parallel;
use crate::blackbox::monomials::monomials_at;
use crate::blackbox::node::{Node, NodeId};
use crate::blackbox::probe::{Probe, Progression};
use crate::blackbox::program::Program;
use crate::engine::methods::polynomial::residual::subtract_along;
use crate::engine::run::domain::{Image, Probing};
use crate::engine::run::error::Attempt;
use crate::engine::run::state::Run;
use crate::field::exact::fraction_product;
use crate::field::lanes::{Lanes, vectorized};
use crate::field::{Field, FiniteField, slices};
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::dense::Ring;
use crate::poly::dense::lockstep::{Lockstep, Row, Rows, lane};
use crate::poly::layout::{Layout, Span};

/// With fewer terms, a tape is as quick.
const LEAST_TERMS: usize = 200;
/// From this many points on, a progression is evaluated by product trees.
const MANY_POINTS: usize = 256;
const POINTS_A_TASK: usize = 64;

/// The outputs, whose terms are in no order and may share a monomial.
pub struct Expanded {
    pub outputs: Vec<Polynomial>,
    /// The variables with the exponents that they have.
    powers: Vec<(usize, u64)>,
    /// Each half but the first, which is one: an earlier half times one of the `powers`.
    halves: Vec<[u32; 2]>,
    /// For each output, the halves of each term.
    terms: Vec<Vec<[u32; 2]>>,
}

type Term = (Vec<i64>, Coefficient);

impl Expanded {
    /// `None` unless each output is a sum of monomials, and they are many.
    pub fn of(program: &Program) -> Option<Self> {
        let size = |&id: &NodeId| match program.graph.node(id) {
            Node::Polynomial(kept, _) => kept.0.len(),
            node => node.operands().len(),
        };
        // A node that is shared is written out each time, which must not get out of hand.
        let mut budget = 4 * program.instructions().iter().map(size).sum::<usize>();
        let read = |&output: &NodeId| terms_of(program, output, &mut budget);
        let outputs = program.outputs().iter().map(read).collect::<Option<Vec<_>>>()?;
        (outputs.iter().map(Vec::len).sum::<usize>() >= LEAST_TERMS).then_some(())?;

        let variables = program.variables().len();
        let (mut powers, mut halves) = (indexmap::IndexSet::new(), FxHashMap::default());
        let mut half = |exponents: &[i64], first: usize| {
            let present = (first..).zip(exponents).filter(|power| *power.1 > 0);
            present.fold(0, |parent, (variable, &exponent)| {
                let next = halves.len() as u32 + 1;
                let new = || (next, powers.insert_full((variable, exponent as u64)).0 as u32);
                halves.entry((parent, variable, exponent)).or_insert_with(new).0
            })
        };
        let mut split = |(exponents, _): &Term| {
            [half(&exponents[..variables / 2], 0), half(&exponents[variables / 2..], variables / 2)]
        };
        let terms = outputs.iter().map(|terms| terms.iter().map(&mut split).collect()).collect();
        let mut listed = vec![[0; 2]; halves.len()];
        for ((parent, ..), (index, power)) in halves {
            listed[index as usize - 1] = [parent, power];
        }
        let packed = |terms: Vec<Term>| {
            let span = |j: usize| {
                Span::covering([0, 1, terms.iter().map(|own| own.0[j]).max().unwrap_or(0)])
            };
            let layout = Layout::new((0..variables).map(span).collect());
            let mut polynomial = Polynomial::new(layout.clone());
            terms
                .into_iter()
                .for_each(|(exponents, c)| polynomial.push(&layout.pack(&exponents), c));
            polynomial
        };
        let outputs = outputs.into_iter().map(packed).collect();
        Some(Self { outputs, powers: Vec::from_iter(powers), halves: listed, terms })
    }
}

fn terms_of(program: &Program, root: NodeId, budget: &mut usize) -> Option<Vec<Term>> {
    let (graph, variables) = (&program.graph, program.variables().len());
    let variable = |id: &NodeId| Some(id.index()).filter(|&index| index < variables);
    // Each node that is still to be read, with the monomial and the constant that multiply it.
    let (mut open, mut terms) = (vec![(root, vec![0; variables], BigRational::one())], Vec::new());
    while let Some((id, mut exponents, mut scale)) = open.pop() {
        let (mut factors, mut sum) = (vec![id], None);
        while let Some(factor) = factors.pop() {
            *budget = budget.checked_sub(1)?;
            match graph.node(factor) {
                Node::Constant(number) => scale = fraction_product(&scale, &number.0),
                Node::Variable(_) => exponents[factor.index()] += 1,
                Node::Power(base, exponent) => exponents[variable(base)?] += *exponent as i64,
                Node::Product(inner) => factors.extend(inner),
                node @ (Node::Sum(_) | Node::Polynomial(..)) if sum.is_none() => sum = Some(node),
                _ => return None,
            }
        }
        match sum {
            None => terms.push((exponents, scale.into())),
            Some(Node::Polynomial(kept, arguments)) => {
                let places = arguments.iter().map(variable).collect::<Option<Vec<_>>>()?;
                *budget = budget.checked_sub(kept.0.len())?;
                for (term, coefficient) in kept.0.coefficients().iter().enumerate() {
                    let mut own = exponents.clone();
                    places.iter().zip(kept.0.exponents(term)).for_each(|(&j, e)| own[j] += e);
                    let scaled = || fraction_product(&coefficient.rational_part(), &scale).into();
                    terms.push((own, if scale.is_one() { coefficient.clone() } else { scaled() }));
                }
            }
            Some(sum) => {
                open.extend(sum.operands().iter().map(|&id| (id, exponents.clone(), scale.clone())))
            }
        }
    }
    Some(terms)
}

impl<F: FiniteField> Subject<F> for Expanded {
    fn over<'r>(&'r self, _: &mut Run, ring: &'r Probing<F>) -> Attempt<Box<dyn Sample<F> + 'r>> {
        let images =
            self.outputs.iter().map(|output| image_of(ring, output)).collect::<Attempt<_>>()?;
        Ok(Box::new(Reduced { ring, expanded: self, images }))
    }
}

struct Reduced<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    expanded: &'a Expanded,
    images: Vec<Image<F>>,
}

/// The terms of one output, each with the sum that it belongs to.
struct Grading {
    sums: Vec<u32>,
    /// The power of z that each sum stands by.
    degrees: Vec<u64>,
}

impl Grading {
    fn of(terms: impl Iterator<Item = u64>) -> Self {
        let (mut low, mut high, mut degrees) = ([u32::MAX; 256], FxHashMap::default(), Vec::new());
        let sum = |degree: u64| {
            let sum = match low.get_mut(degree as usize) {
                Some(sum) => sum,
                None => high.entry(degree).or_insert(u32::MAX),
            };
            if *sum == u32::MAX {
                *sum = degrees.len() as u32;
                degrees.push(degree);
            }
            *sum
        };
        Self { sums: terms.map(sum).collect(), degrees }
    }
}

vectorized! {
    /// For each output, its sums at the points in `range`.
    fn graded_sums = graded_sums_on(
        expanded: &'a Expanded,
        coefficients: &'a [&'a [F::Elem]],
        gradings: &'a [Grading],
        columns: &'a [&'a [F::Elem]],
        count: usize,
    ) -> Vec<Rows<F>>
}

#[inline(always)]
fn graded_sums_on<F: Field, L: Lanes<F>>(
    lanes: L,
    expanded: &Expanded,
    coefficients: &[&[F::Elem]],
    gradings: &[Grading],
    columns: &[&[F::Elem]],
    count: usize,
) -> Vec<Rows<F>> {
    let (zero, mut powers, mut halves) = (lanes.field().zero(), Vec::new(), Vec::new());
    let blank = |grading: &Grading| vec![vec![zero.clone(); count]; grading.degrees.len()];
    let mut outputs: Vec<Rows<F>> = gradings.iter().map(blank).collect();
    for start in (0..count).step_by(L::WIDTH) {
        powers.clear();
        for &(variable, exponent) in &expanded.powers {
            powers.push(lanes.power(&lanes.load_some(&columns[variable][start..]), exponent));
        }
        halves.clear();
        halves.push(lanes.splat(&lanes.field().one()));
        for &[parent, power] in &expanded.halves {
            halves.push(lanes.mul(&halves[parent as usize], &powers[power as usize]));
        }
        for (output, rows) in outputs.iter_mut().enumerate() {
            let mut sums = vec![lanes.splat(&zero); rows.len()];
            let terms = expanded.terms[output].iter().zip(coefficients[output]);
            for ((&[left, right], coefficient), &sum) in terms.zip(&gradings[output].sums) {
                let monomial = lanes.mul(&halves[left as usize], &halves[right as usize]);
                let mut total = lanes.start_sum(&sums[sum as usize]);
                lanes.add_product(&mut total, &lanes.splat(coefficient), &monomial);
                sums[sum as usize] = lanes.finish_sum(total);
            }
            for (row, sum) in rows.iter_mut().zip(&sums) {
                lanes.store_some(sum, &mut row[start..]);
            }
        }
    }
    outputs
}

impl<F: FiniteField> Reduced<'_, F> {
    /// The outputs on axes through one point, where each term is evaluated once for them all.
    fn on_axes(&self, point: &[F::Elem], axes: &[(usize, &[F::Elem])]) -> Option<Vec<Row<F>>> {
        let field = &self.ring.field;
        let output = |image: &Image<F>| {
            let (mut terms, mut values) = (monomials_at(field, image, point), Vec::new());
            slices::multiply(field, &mut terms, image.coefficients());
            for &(axis, nodes) in axes {
                self.ring.monitor.check();
                let grading =
                    Grading::of(image.monomials().map(|own| image.layout().digit(own, axis)));
                let (mut sums, inverse) =
                    (vec![field.zero(); grading.degrees.len()], field.inverse(&point[axis])?);
                for (term, &sum) in terms.iter().zip(&grading.sums) {
                    sums[sum as usize] = field.add(&sums[sum as usize], term);
                }
                let at = |node: &F::Elem| {
                    let ratio = field.mul(node, &inverse);
                    let powers: Vec<_> =
                        grading.degrees.iter().map(|&k| field.power(&ratio, k)).collect();
                    slices::dot(field, &powers, &sums)
                };
                values.extend(nodes.iter().map(at));
            }
            Some(values)
        };
        self.ring.monitor.add_probes(1);
        self.images.iter().map(output).collect()
    }

    /// The outputs where each variable is its start times a node to its weight, node by node.
    fn weighted(
        &self,
        weights: &[u64],
        starts: &[Row<F>],
        lanes: usize,
        nodes: &[F::Elem],
    ) -> Vec<Row<F>> {
        let (ring, expanded, mut degrees) = (self.ring, self.expanded, vec![0]);
        ring.monitor.add_probes(lanes as u64);
        for &[parent, power] in &expanded.halves {
            let (variable, exponent) = expanded.powers[power as usize];
            degrees.push(degrees[parent as usize] + weights[variable] * exponent);
        }
        let grading = |terms: &Vec<[u32; 2]>| {
            let degree =
                |&[left, right]: &[u32; 2]| degrees[left as usize] + degrees[right as usize];
            Grading::of(terms.iter().map(degree))
        };
        let gradings: Vec<_> = expanded.terms.iter().map(grading).collect();
        let coefficients: Vec<_> = self.images.iter().map(Image::<F>::coefficients).collect();
        let task = |start: usize| {
            ring.monitor.check();
            let count = POINTS_A_TASK.min(lanes - start);
            let columns: Vec<_> = starts.iter().map(|column| &column[start..][..count]).collect();
            graded_sums(&ring.field, expanded, &coefficients, &gradings, &columns, count)
        };
        let tasks = parallel::map_runs(lanes, POINTS_A_TASK, &|run| task(run.start));
        let output = |(output, grading): (usize, &Grading)| {
            let row =
                |sum: usize| tasks.iter().flat_map(|task| &task[output][sum]).cloned().collect();
            let rows: Rows<F> = (0..grading.degrees.len()).map(row).collect();
            let at = |node: &F::Elem| {
                let powers: Vec<_> =
                    grading.degrees.iter().map(|&k| ring.field.power(node, k)).collect();
                Lockstep { ring, lanes }.combine(&powers, &rows)
            };
            nodes.iter().flat_map(at).collect()
        };
        gradings.iter().enumerate().map(output).collect()
    }
}

impl<F: FiniteField> Probe<F> for Reduced<'_, F> {
    fn output_count(&self) -> usize {
        self.images.len()
    }

    fn cost(&self) -> f64 {
        self.images.iter().map(|image| image.len().min(LEAST_TERMS)).sum::<usize>() as f64
    }

    fn along(&self, points: &Progression<F>, count: usize) -> Probed<F> {
        if count < MANY_POINTS {
            return self.at(&columns_along(&self.ring.field, points, count), count);
        }
        self.ring.monitor.add_probes(count as u64);
        let values = |image: &Image<F>| {
            let mut negated = vec![self.ring.field.zero(); count];
            subtract_along(self.ring, &mut negated, image, points);
            self.ring.negated(&negated)
        };
        Ok(self.images.iter().map(values).collect())
    }
}

impl<F: FiniteField> Sample<F> for Reduced<'_, F> {
    fn at(&self, columns: &[Row<F>], count: usize) -> Probed<F> {
        Ok(self.weighted(&vec![0; columns.len()], columns, count, &[self.ring.field.one()]))
    }

    fn on<'t>(&self, field: &F, traces: &[Trace<'t, F>]) -> Probed<F> {
        let axis = |trace: &Trace<'t, F>| match trace.curve {
            Curve::Axis(axis) if trace.lanes == 1 && trace.starts == traces[0].starts => {
                Some((*axis, trace.nodes))
            }
            _ => None,
        };
        if let Some(axes) = traces.iter().map(axis).collect::<Option<Vec<_>>>() {
            return self.on_axes(&lane::<F>(traces[0].starts, 0), &axes).ok_or(SPECIAL);
        }
        let mut values = vec![Vec::new(); self.images.len()];
        for trace @ &Trace { curve, starts, lanes, nodes } in traces {
            let found = match curve {
                Curve::Axis(axis) => {
                    let (mut starts, mut weights) = (starts.to_vec(), vec![0; starts.len()]);
                    (starts[*axis], weights[*axis]) = (vec![field.one(); lanes], 1);
                    self.weighted(&weights, &starts, lanes, nodes)
                }
                Curve::Torus(weights) => self.weighted(weights, starts, lanes, nodes),
                Curve::Line(_) => {
                    let (columns, count) = Trace::columns(field, std::slice::from_ref(trace));
                    self.at(&columns, count)?
                }
            };
            values.iter_mut().zip(found).for_each(|(values, more)| values.extend(more));
        }
        Ok(values)
    }
}
