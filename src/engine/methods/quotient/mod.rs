//! `lines`, the rational engine. It finds an expression for each denominator in lowest terms;
//! with that known, numerator and denominator are polynomial boxes at one probe a value.
//!
//! The survey shows the denominator along each axis. Most often it is a product of things that the
//! program divides by. Whatever is left is found from lines through a fixed point.

mod divisors;
mod hidden;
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
use crate::poly::coefficient::Coefficient;
use crate::poly::{Polynomial, Quotient};
use divisors::{Candidates, Shadow, is_constant, unshifted};
use race::Remainder;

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
    let (mut denominators, mut spans) = (vec![graph.integer(1); program.outputs().len()], None);
    if spans::spans(program, run.monitor).is_none() {
        let mut survey = Survey::new(run, ring, program.variables().len());
        let evaluator = ring.evaluator(run, program)?;
        let axes = survey.axes(run, &evaluator)?;
        let has_denominator = axes.iter().flatten().any(Section::has_denominator);
        if has_denominator && program.is_hidden() {
            return hidden::rinterp(run, domain, survey, program, axes);
        }
        if has_denominator {
            denominators = find_denominators(run, domain, survey, &axes, (program, &mut graph))?;
        }
        let exponents = |section: &Section<D::Field>| {
            [section.span(), Some(section.denominator.span())]
                .into_iter()
                .take(1 + usize::from(has_denominator))
        };
        spans = Some(
            axes.iter().map(|sections| covering(sections.iter().flat_map(exponents))).collect(),
        );
    }
    run.step("lines", || "With the denominators known, each side is a polynomial box.".into());
    // Each distinct side is one output; a denominator of one is none.
    let (one, mut sides) = (graph.integer(1), IndexSet::new());
    let mut positions = Vec::new();
    for (&output, &denominator) in program.outputs().iter().zip(&denominators) {
        let numerator = graph.product(vec![output, denominator]).map_err(|_| Setback::Unlucky)?;
        let below = (denominator != one).then(|| sides.insert_full(denominator).0);
        positions.push((sides.insert_full(numerator).0, below));
    }
    let judge = |run: &mut Run, guess: Vec<Polynomial>| {
        let quotients = assemble(domain, guess, &positions, program.variables().len());
        Ok(check::confirm_quotients(run, program, &quotients)?.then_some(quotients))
    };
    polynomial::recover(
        run,
        domain,
        ring,
        &program.derive(graph, Vec::from_iter(sides)),
        spans,
        judge,
    )
}

/// A node for each output's denominator, which no variable divides.
fn find_denominators<D: Domain>(
    run: &mut Run,
    domain: &D,
    mut survey: Survey<D::Field>,
    axes: &[Vec<Section<D::Field>>],
    (program, graph): (&Program, &mut Graph),
) -> Attempt<Vec<NodeId>> {
    let ring = survey.ring;
    let candidates = Candidates::find(run, &mut survey, program, graph)?;
    let mut known = FxHashMap::<Shadow<D::Field>, NodeId>::default();
    let mut denominators = Vec::new();
    for (index, &output) in program.outputs().iter().enumerate() {
        let sections: Vec<_> = axes.iter().map(|sections| &sections[index]).collect();
        let whole: Shadow<D::Field> =
            sections.iter().map(|section| section.denominator.clone()).collect();
        if let Some(node) = known.get(&whole) {
            denominators.push(*node);
            continue;
        }
        let mut rest = whole.clone();
        let mut factors = candidates.divide_out(&mut rest);
        run.step("lines", || {
            let share = if is_constant::<D::Field>(&rest) {
                "all of the denominator"
            } else {
                "a part of the denominator; lines through a fixed point give the rest"
            };
            format!("{} factor(s) that the box divides by make up {share}.", factors.len())
        });
        if !is_constant::<D::Field>(&rest) {
            let cleared = graph.product([&factors[..], &[output]].concat()).ok();
            let shifts = sections.iter().map(|section| section.shift);
            let node = cleared
                .and_then(|node| unshifted(graph, program, node, shifts))
                .ok_or(Setback::Unlucky)?;
            let remainder = Remainder { node, sections: &sections, denominator: rest };
            factors.push(remainder.find_denominator(
                run,
                domain,
                ring,
                &candidates,
                (program, graph),
            )?);
        }
        factors.order();
        denominators.push(graph.product(factors).map_err(|_| Setback::Unlucky)?);
        known.insert(whole, denominators[index]);
    }
    Ok(denominators)
}

/// The quotients of numerators and denominators that alternate, each scaled as it is shown.
pub fn pair_up<D: Domain>(domain: &D, sides: Vec<Polynomial>) -> Vec<Quotient> {
    let positions: Vec<_> =
        (0..sides.len()).step_by(2).map(|above| (above, Some(above + 1))).collect();
    assemble(domain, sides, &positions, 0)
}

/// Pairs the sides up, moves negative exponents below, and scales each quotient as it is shown.
fn assemble<D: Domain>(
    domain: &D,
    sides: Vec<Polynomial>,
    positions: &[(usize, Option<usize>)],
    variables: usize,
) -> Vec<Quotient> {
    let mut uses = vec![0; sides.len()];
    positions
        .iter()
        .flat_map(|&(above, below)| below.into_iter().chain([above]))
        .for_each(|side| uses[side] += 1);
    let mut sides: Vec<_> = sides.into_iter().map(Some).collect();
    let mut take = |side: usize| {
        uses[side] -= 1;
        if uses[side] == 0 { sides[side].take() } else { sides[side].clone() }
    };
    let quotient = |&(above, below): &(usize, Option<usize>)| {
        let one = || Polynomial::constant(variables, Coefficient::Small(1));
        let mut quotient = Quotient::new(
            take(above).unwrap_or_else(one),
            below.and_then(&mut take).unwrap_or_else(one),
        );
        domain.normalize(&mut quotient);
        quotient
    };
    positions.iter().map(quotient).collect()
}
