//! Denominators from structure: what the program divides by are candidate factors, and their
//! sections tell which of them survive, and how often.

use rustc_hash::FxHashMap;

use crate::blackbox::bounds::divisors::divisors;
use crate::blackbox::graph::Graph;
use crate::blackbox::node::{NodeId, Place};
use crate::blackbox::program::Program;
use crate::engine::run::error::Attempt;
use crate::engine::run::state::Run;
use crate::engine::survey::axes::{SPARSE_POINTS, Subject, Survey};
use crate::engine::survey::section::Section;
use crate::field::{Field, FiniteField};
use crate::poly::dense::Ring;
use crate::poly::lacunary::Lacunary;

/// A polynomial that no variable divides, by its section along each axis.
pub type Shadow<F> = Vec<Lacunary<<F as Field>::Elem>>;

/// A factor's sections have at most this many terms, or it is not worth dividing out.
const MOST_QUOTIENT_TERMS: usize = 1 << 16;

/// Beyond this many, a lookup comes before the trial divisions.
const MANY_CANDIDATES: usize = 64;

pub fn is_constant<F: FiniteField>(shadow: &Shadow<F>) -> bool {
    shadow.iter().all(|section| section.degree() == 0)
}

struct Candidate<F: FiniteField> {
    node: NodeId,
    shadow: Shadow<F>,
}

/// By falling degree: a large factor must be tried before a small one takes a part of it.
pub struct Candidates<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    all: Vec<Candidate<F>>,
    /// By their monic shadows. Among thousands of outputs, most denominators are one candidate.
    whole: FxHashMap<Shadow<F>, NodeId>,
}

/// `node` over the monomial with these exponents.
pub fn unshifted(
    graph: &mut Graph,
    program: &Program,
    node: NodeId,
    shifts: impl Iterator<Item = i64>,
) -> Option<NodeId> {
    let power = |(variable, shift): (NodeId, i64)| {
        graph.power(variable, &(-shift).into(), Place::default()).ok()
    };
    let mut factors =
        program.variable_nodes().into_iter().zip(shifts).map(power).collect::<Option<Vec<_>>>()?;
    factors.push(node);
    graph.product(factors).ok()
}

impl<'a, F: FiniteField> Candidates<'a, F> {
    /// Surveys the program's divisors. One that is a quotient itself gives its numerator, if
    /// earlier candidates make up its denominator.
    pub fn find(
        run: &mut Run,
        survey: &mut Survey<'a, F>,
        program: &Program,
        graph: &mut Graph,
    ) -> Attempt<Self> {
        // A sparse system divides by its determinant, whose degree may be far above the box's.
        let most_degree = 2 * survey.points_used * program.variables().len();
        let mut divisors = divisors(program);
        for system in
            program.systems().filter(|&id| program.graph.varying_equations(id) <= most_degree)
        {
            divisors.extend(graph.system_determinant(system));
        }
        let divisors = program.derive(graph.clone(), divisors);
        let ring = survey.ring;
        let evaluator = ring.evaluator(run, &divisors)?;
        let subject = Subject::new(&evaluator);
        // A divisor far larger than the box itself is not worth the survey.
        let most_points = (4 * survey.points_used).max(SPARSE_POINTS);
        let mut axes = (0..program.variables().len())
            .map(|axis| survey.sections_within(run, &subject, axis, most_points))
            .collect::<Attempt<Vec<_>>>()?;
        let mut candidates = Self { ring, all: Vec::new(), whole: FxHashMap::default() };
        for (index, &divisor) in divisors.outputs().iter().enumerate() {
            run.monitor.check();
            if let Some(sections) = axes.iter_mut().map(|axis| axis[index].take()).collect() {
                candidates.add(graph, program, divisor, sections);
            }
        }
        Ok(candidates)
    }

    fn add(
        &mut self,
        graph: &mut Graph,
        program: &Program,
        divisor: NodeId,
        sections: Vec<Section<F>>,
    ) -> Option<()> {
        let mut denominator: Shadow<F> =
            sections.iter().map(|section| section.denominator.clone()).collect();
        let mut factors = self.divide_out(&mut denominator);
        factors.push(unshifted(
            graph,
            program,
            divisor,
            sections.iter().map(|section| section.shift),
        )?);
        let shadow: Shadow<F> = sections.into_iter().map(|section| section.numerator).collect();
        if is_constant::<F>(&denominator) && !is_constant::<F>(&shadow) {
            let degree = |shadow: &Shadow<F>| shadow.iter().map(Lacunary::degree).sum::<u64>();
            let position =
                self.all.partition_point(|other| degree(&other.shadow) >= degree(&shadow));
            let node = graph.product(factors).ok()?;
            self.whole.entry(self.monic(&shadow)).or_insert(node);
            self.all.insert(position, Candidate { node, shadow });
        }
        Some(())
    }

    fn monic(&self, shadow: &Shadow<F>) -> Shadow<F> {
        let (field, mut monic) = (&self.ring.field, shadow.clone());
        for section in &mut monic {
            if let Some(inverse) = section.terms().last().and_then(|lead| field.inverse(&lead.1)) {
                section.scale(field, &inverse);
            }
        }
        monic
    }

    fn quotient(&self, dividend: &Shadow<F>, divisor: &Shadow<F>) -> Option<Shadow<F>> {
        let pairs = || dividend.iter().zip(divisor);
        pairs().all(|(a, b)| a.degree() >= b.degree()).then_some(())?;
        pairs().map(|(a, b)| a.exact_quotient(self.ring, b, MOST_QUOTIENT_TERMS)).collect()
    }

    /// Divides by each candidate as often as it goes, and returns those, with repeats.
    pub fn divide_out(&self, shadow: &mut Shadow<F>) -> Vec<NodeId> {
        if self.all.len() > MANY_CANDIDATES
            && let Some(&node) = self.whole.get(&self.monic(shadow))
        {
            shadow.fill(Lacunary::new(vec![(0, self.ring.field.one())]));
            return vec![node];
        }
        let mut factors = Vec::new();
        for candidate in &self.all {
            if is_constant::<F>(shadow) {
                break;
            }
            while let Some(quotient) = self.quotient(shadow, &candidate.shadow) {
                *shadow = quotient;
                factors.push(candidate.node);
            }
        }
        factors
    }

    /// Candidates, with repeats, whose product is a multiple of the shadow's polynomial, and the
    /// degree of that product in each variable.
    pub fn multiple_of(&self, shadow: &Shadow<F>) -> Option<(Vec<NodeId>, Vec<u64>)> {
        let (mut rest, mut factors, mut degrees) =
            (shadow.clone(), Vec::new(), vec![0; shadow.len()]);
        for candidate in self.all.iter().rev() {
            loop {
                let gcd = |(a, b): (&Lacunary<F::Elem>, _)| a.gcd(self.ring, b);
                let common: Shadow<F> =
                    rest.iter().zip(&candidate.shadow).map(gcd).collect::<Option<_>>()?;
                if is_constant::<F>(&common) {
                    break;
                }
                rest = self.quotient(&rest, &common)?;
                factors.push(candidate.node);
                degrees
                    .iter_mut()
                    .zip(&candidate.shadow)
                    .for_each(|(sum, section)| *sum += section.degree());
            }
        }
        is_constant::<F>(&rest).then_some((factors, degrees))
    }
}
