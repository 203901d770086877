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

/// A polynomial that no variable divides, by its section along each axis through the base point.
pub type AlongAxes<F> = Vec<Lacunary<<F as Field>::Elem>>;

/// A factor's sections have at most this many terms, or it is not worth dividing out.
const MOST_QUOTIENT_TERMS: usize = 1 << 16;

/// Beyond this many, a lookup comes before the trial divisions.
const MANY_CANDIDATES: usize = 64;

pub fn is_constant<F: FiniteField>(polynomial: &AlongAxes<F>) -> bool {
    polynomial.iter().all(|section| section.degree() == 0)
}

struct Candidate<F: FiniteField> {
    node: NodeId,
    sections: AlongAxes<F>,
}

/// By falling degree: a large factor must be tried before a small one takes a part of it.
pub struct Candidates<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    all: Vec<Candidate<F>>,
    /// By their monic sections. Among thousands of outputs, most denominators are one candidate.
    by_sections: FxHashMap<AlongAxes<F>, NodeId>,
}

pub struct KnownMultiple {
    /// Candidates, with repeats.
    pub factors: Vec<NodeId>,
    /// Of their product, in each variable.
    pub degrees: Vec<u64>,
}

/// `node` over the monomial with these exponents. `None` if the graph cannot hold that.
pub fn unshifted(
    graph: &mut Graph,
    program: &Program,
    node: NodeId,
    shifts: &[i64],
) -> Option<NodeId> {
    let mut factors = Vec::new();
    for (variable, shift) in program.variable_nodes().into_iter().zip(shifts) {
        factors.push(graph.power(variable, &(-shift).into(), Place::default()).ok()?);
    }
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
        for system in program.systems() {
            if program.graph.varying_equations(system) <= most_degree
                && let Some(determinant) = graph.system_determinant(system)
            {
                divisors.push(determinant);
            }
        }
        let divisors = program.derive(graph.clone(), divisors);
        let ring = survey.ring;
        let evaluator = ring.evaluator(run, &divisors)?;
        let subject = Subject::new(&evaluator);
        // A divisor far larger than the box itself is not worth the survey.
        let most_points = (4 * survey.points_used).max(SPARSE_POINTS);
        let mut axes = Vec::new();
        for axis in 0..program.variables().len() {
            axes.push(survey.sections_within(run, &subject, axis, most_points)?);
        }
        let mut candidates = Self { ring, all: Vec::new(), by_sections: FxHashMap::default() };
        for (index, &divisor) in divisors.outputs().iter().enumerate() {
            run.monitor.check();
            // A divisor that was too large along any axis is left out.
            if let Some(sections) = axes.iter_mut().map(|axis| axis[index].take()).collect() {
                candidates.add(graph, program, divisor, sections);
            }
        }
        Ok(candidates)
    }

    /// Adds the divisor's numerator, unless it is a monomial or has no expression.
    fn add(
        &mut self,
        graph: &mut Graph,
        program: &Program,
        divisor: NodeId,
        sections: Vec<Section<F>>,
    ) {
        let mut shifts = Vec::new();
        let mut numerator = Vec::new();
        let mut denominator = Vec::new();
        for section in sections {
            shifts.push(section.shift);
            numerator.push(section.numerator);
            denominator.push(section.denominator);
        }
        // The numerator is the divisor times its denominator, over its monomial.
        let mut factors = self.divide_out(&mut denominator);
        let Some(without_monomial) = unshifted(graph, program, divisor, &shifts) else { return };
        factors.push(without_monomial);
        if !is_constant::<F>(&denominator) || is_constant::<F>(&numerator) {
            return;
        }
        let Ok(node) = graph.product(factors) else { return };
        let degree = |sections: &AlongAxes<F>| sections.iter().map(Lacunary::degree).sum::<u64>();
        let position =
            self.all.partition_point(|other| degree(&other.sections) >= degree(&numerator));
        self.by_sections.entry(self.monic(&numerator)).or_insert(node);
        self.all.insert(position, Candidate { node, sections: numerator });
    }

    fn monic(&self, polynomial: &AlongAxes<F>) -> AlongAxes<F> {
        let field = &self.ring.field;
        let mut monic = polynomial.clone();
        for section in &mut monic {
            if let Some((_, lead)) = section.terms().last()
                && let Some(inverse) = field.inverse(lead)
            {
                section.scale(field, &inverse);
            }
        }
        monic
    }

    /// `None` unless the division is exact along every axis.
    fn quotient(&self, dividend: &AlongAxes<F>, divisor: &AlongAxes<F>) -> Option<AlongAxes<F>> {
        let pairs = || dividend.iter().zip(divisor);
        if pairs().any(|(a, b)| a.degree() < b.degree()) {
            return None;
        }
        pairs().map(|(a, b)| a.exact_quotient(self.ring, b, MOST_QUOTIENT_TERMS)).collect()
    }

    /// Divides by each candidate as often as it goes, and returns those, with repeats.
    pub fn divide_out(&self, polynomial: &mut AlongAxes<F>) -> Vec<NodeId> {
        if self.all.len() > MANY_CANDIDATES
            && let Some(&node) = self.by_sections.get(&self.monic(polynomial))
        {
            polynomial.fill(Lacunary::new(vec![(0, self.ring.field.one())]));
            return vec![node];
        }
        let mut factors = Vec::new();
        for candidate in &self.all {
            if is_constant::<F>(polynomial) {
                break;
            }
            while let Some(quotient) = self.quotient(polynomial, &candidate.sections) {
                *polynomial = quotient;
                factors.push(candidate.node);
            }
        }
        factors
    }

    /// A product of candidates that the polynomial divides, if there is one.
    pub fn multiple_of(&self, polynomial: &AlongAxes<F>) -> Option<KnownMultiple> {
        let mut rest = polynomial.clone();
        let mut multiple = KnownMultiple { factors: Vec::new(), degrees: vec![0; rest.len()] };
        // Small candidates come first, which keeps the product small.
        for candidate in self.all.iter().rev() {
            loop {
                let gcds = rest.iter().zip(&candidate.sections).map(|(a, b)| a.gcd(self.ring, b));
                let common: AlongAxes<F> = gcds.collect::<Option<_>>()?;
                if is_constant::<F>(&common) {
                    break;
                }
                rest = self.quotient(&rest, &common)?;
                multiple.factors.push(candidate.node);
                for (degree, section) in multiple.degrees.iter_mut().zip(&candidate.sections) {
                    *degree += section.degree();
                }
            }
        }
        if is_constant::<F>(&rest) { Some(multiple) } else { None }
    }
}
