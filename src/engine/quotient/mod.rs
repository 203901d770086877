//! `lines`, the rational engine. It finds an expression for each denominator in lowest terms;
//! with that known, numerator and denominator are polynomial boxes at one probe a value.
//!
//! The survey shows the denominator along each axis. Most often it is a product of things that the
//! program divides by. Whatever is left is found from lines through a fixed point.

mod factors;
mod lines;
mod race;
mod survey;

use indexmap::IndexSet;

pub use survey::polynomial_spans;

use super::domain::Domain;
use super::run::{Attempt, Run, Setback};
use super::{check, polynomial};
use crate::blackbox::{Evaluator, Graph, NodeId, Program, bounds};
use crate::poly::dense::Ring;
use crate::poly::{Coefficient, Polynomial, Quotient, Span};
use factors::{Candidates, Shadow, is_constant, unshifted};
use race::Remainder;
use survey::{Section, Subject, Survey, covering};

pub fn rinterp<D: Domain>(run: &mut Run, domain: &D, program: &Program) -> Attempt<Vec<Quotient>> {
    check::admit_divisions(run, program)?;
    let ring = domain.probing_ring(run);
    let mut graph = program.graph.clone();
    let (denominators, spans) = match bounds::spans(program, run.monitor) {
        Some(_) => (vec![graph.integer(1); program.outputs().len()], None),
        None => find_denominators(run, domain, &ring, program, &mut graph)?,
    };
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
        let claims: Vec<_> =
            quotients.iter().map(|q| (&q.numerator, Some(&q.denominator))).collect();
        Ok(check::confirm(run, program, &claims)?.then_some(quotients))
    };
    polynomial::recover(
        run,
        domain,
        &ring,
        &program.derive(graph, Vec::from_iter(sides)),
        spans,
        judge,
    )
}

/// A node for each output's denominator, which no variable divides, and spans that cover those
/// and the numerators.
fn find_denominators<D: Domain>(
    run: &mut Run,
    domain: &D,
    ring: &Ring<D::Field>,
    program: &Program,
    graph: &mut Graph,
) -> Attempt<(Vec<NodeId>, Option<Vec<Span>>)> {
    let evaluator = Evaluator::new(program, &ring.field, &mut run.random, run.monitor)?;
    let (variables, subject) = (program.variables().len(), Subject::new(program, &evaluator));
    let mut survey = Survey::new(run, ring, variables);
    let axes = (0..variables)
        .map(|axis| survey.sections(run, &subject, axis))
        .collect::<Attempt<Vec<_>>>()?;
    let has_denominator = |section: &Section<_>| section.denominator.degree() > 0;
    if !axes.iter().flatten().any(has_denominator) {
        let spans = axes.iter().map(|sections| covering(sections.iter().map(Section::span)));
        return Ok((vec![graph.integer(1); program.outputs().len()], Some(spans.collect())));
    }
    let candidates = Candidates::find(run, ring, &mut survey, program, graph)?;
    let mut known: Vec<(Shadow<D::Field>, NodeId)> = Vec::new();
    let mut denominators = Vec::new();
    for (index, &output) in program.outputs().iter().enumerate() {
        let sections: Vec<_> = axes.iter().map(|sections| &sections[index]).collect();
        let whole: Shadow<D::Field> =
            sections.iter().map(|section| section.denominator.clone()).collect();
        if let Some((_, node)) = known.iter().find(|(shadow, _)| *shadow == whole) {
            denominators.push(*node);
            continue;
        }
        let mut rest = whole.clone();
        let mut factors = candidates.divide_out(&mut rest);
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
        factors.sort();
        denominators.push(graph.product(factors).map_err(|_| Setback::Unlucky)?);
        known.push((whole, denominators[index]));
    }
    let both_sides = |section: &Section<_>| [section.span(), Some(section.denominator.span())];
    let spans = axes.iter().map(|sections| covering(sections.iter().flat_map(both_sides)));
    Ok((denominators, Some(spans.collect())))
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
        let mut quotient = Quotient {
            numerator: take(above).unwrap_or_else(one),
            denominator: below.and_then(&mut take).unwrap_or_else(one),
        };
        let lifts = quotient.numerator.negative_exponents();
        quotient.numerator.shift(&lifts);
        quotient.denominator.shift(&lifts);
        domain.normalize(&mut quotient);
        quotient
    };
    positions.iter().map(quotient).collect()
}
