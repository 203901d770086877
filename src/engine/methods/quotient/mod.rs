//! `lines`, the rational engine. It finds an expression for each denominator in lowest terms;
//! with that known, numerator and denominator are polynomial boxes at one probe a value.
//!
//! The survey shows the denominator along each axis. Most often it is a product of things that the
//! program divides by. Whatever is left is found from lines through a fixed point.

pub mod assemble;
mod divisors;
mod hidden;
mod linear_factors;
mod lines;
mod race;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::base::order::Order;
use crate::blackbox::bounds::spans;
use crate::blackbox::graph::Graph;
use crate::blackbox::node::NodeId;
use crate::blackbox::program::Program;
use crate::engine::check::{self, guards};
use crate::engine::methods::polynomial;
use crate::engine::run::domain::{Domain, Probing};
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::engine::survey::axes::Survey;
use crate::engine::survey::section::{Section, covering};
use crate::field::FiniteField;
use crate::poly::layout::Span;
use crate::poly::{Polynomial, Quotient};
use assemble::{SidePositions, assemble};
use divisors::{AlongAxes, Candidates, is_constant, unshifted};
use race::Unexplained;

/// One attempt at the outputs, in lowest terms. They have passed the final check if it succeeds.
pub fn rinterp<D: Domain>(run: &mut Run, domain: &D, program: &Program) -> Attempt<Vec<Quotient>> {
    guards::refuse_division_by_zero(run, program)?;
    let ring = domain.probing(run);
    rinterp_over(run, domain, &ring, program)
}

/// The same, where the field for the first probes is drawn already.
pub fn rinterp_over<D: Domain>(
    run: &mut Run,
    domain: &D,
    ring: &Probing<D::Field>,
    program: &Program,
) -> Attempt<Vec<Quotient>> {
    let mut graph = program.graph.clone();
    let one = graph.integer(1);
    let mut denominators = vec![one; program.outputs().len()];
    let mut spans = None;
    // A program that bounds its exponents divides only by monomials, and needs no survey.
    if spans::spans(program, run.monitor).is_none() {
        let mut survey = Survey::new(run, ring, program.variables().len());
        let evaluator = ring.evaluator(run, program)?;
        let axes = survey.axes(run, &evaluator)?;
        if axes.iter().flatten().any(Section::has_denominator) {
            if program.is_hidden() {
                return hidden::rinterp(run, domain, survey, program, axes);
            }
            denominators = find_denominators(run, domain, survey, &axes, program, &mut graph)?;
        }
        spans = Some(spans_of_sides(&axes));
    }
    run.step("lines", || "With the denominators known, each side is a polynomial box.".into());
    let (sides, positions) = program_of_sides(program, graph, &denominators)?;
    let judge = |run: &mut Run, guess: Vec<Polynomial>| {
        let quotients = assemble(domain, guess, &positions, program.variables().len());
        let is_confirmed = check::confirm_quotients(run, program, &quotients)?;
        Ok(if is_confirmed { Some(quotients) } else { None })
    };
    polynomial::recover(run, domain, ring, &sides, spans, judge)
}

/// Each variable's exponents in the numerators, and in the denominators unless all are one.
fn spans_of_sides<F: FiniteField>(axes: &[Vec<Section<F>>]) -> Vec<Span> {
    let has_denominator = axes.iter().flatten().any(Section::has_denominator);
    let mut spans = Vec::new();
    for sections in axes {
        let mut sides = Vec::new();
        for section in sections {
            sides.push(section.span());
            if has_denominator {
                sides.push(Some(section.denominator.span()));
            }
        }
        spans.push(covering(sides));
    }
    spans
}

/// A program with one output for each distinct side, but none for a denominator of one.
fn program_of_sides(
    program: &Program,
    mut graph: Graph,
    denominators: &[NodeId],
) -> Attempt<(Program, Vec<SidePositions>)> {
    let one = graph.integer(1);
    let mut sides = IndexSet::new();
    let mut position_of = |side: NodeId| sides.insert_full(side).0;
    let mut positions = Vec::new();
    for (&output, &below) in program.outputs().iter().zip(denominators) {
        let above = graph.product(vec![output, below]).map_err(|_| Setback::Unlucky)?;
        let denominator = if below == one { None } else { Some(position_of(below)) };
        positions.push(SidePositions { numerator: position_of(above), denominator });
    }
    Ok((program.derive(graph, Vec::from_iter(sides)), positions))
}

/// A node for each output's denominator, which no variable divides.
fn find_denominators<D: Domain>(
    run: &mut Run,
    domain: &D,
    mut survey: Survey<D::Field>,
    axes: &[Vec<Section<D::Field>>],
    program: &Program,
    graph: &mut Graph,
) -> Attempt<Vec<NodeId>> {
    let ring = survey.ring;
    let candidates = Candidates::find(run, &mut survey, program, graph)?;
    // Outputs whose denominators have the same sections have the same denominator.
    let mut known = FxHashMap::<AlongAxes<D::Field>, NodeId>::default();
    let mut denominators = Vec::new();
    for (index, &output) in program.outputs().iter().enumerate() {
        let sections: Vec<_> = axes.iter().map(|sections| &sections[index]).collect();
        let whole: AlongAxes<D::Field> =
            sections.iter().map(|section| section.denominator.clone()).collect();
        if let Some(&denominator) = known.get(&whole) {
            denominators.push(denominator);
            continue;
        }
        let mut rest = whole.clone();
        let mut factors = candidates.divide_out(&mut rest);
        let is_explained = is_constant::<D::Field>(&rest);
        run.step("lines", || {
            let share = if is_explained {
                "all of the denominator"
            } else {
                "a part of the denominator; lines through a fixed point give the rest"
            };
            format!("{} factor(s) that the box divides by make up {share}.", factors.len())
        });
        if !is_explained {
            let cleared = [&factors[..], &[output]].concat();
            let cleared = graph.product(cleared).map_err(|_| Setback::Unlucky)?;
            let shifts: Vec<_> = sections.iter().map(|section| section.shift).collect();
            let node = unshifted(graph, program, cleared, &shifts).ok_or(Setback::Unlucky)?;
            let rest = Unexplained { node, sections: &sections, denominator: rest };
            factors.push(rest.find_denominator(run, domain, ring, &candidates, program, graph)?);
        }
        factors.order();
        let denominator = graph.product(factors).map_err(|_| Setback::Unlucky)?;
        denominators.push(denominator);
        known.insert(whole, denominator);
    }
    Ok(denominators)
}
