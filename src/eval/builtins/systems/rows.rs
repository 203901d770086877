//! From equations as they were written to a problem for the engine, and to its plan.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use crate::blackbox::node::rows::{Rows, Term};
use crate::blackbox::node::{NodeId, Place};
use crate::blackbox::program::Program;
use crate::blackbox::system::form::LinearForm;
use crate::blackbox::system::plan::{Plan, Problem};
use crate::engine::reduce::masters;
use crate::eval::lower::Lowering;
use crate::syntax::diagnostic::{Diagnostic, Fallible};

/// An expression that is to be zero, and where it was written.
pub struct Equation {
    pub node: NodeId,
    pub place: Place,
}

/// Each equation's terms.
pub fn linear_forms(
    lowering: &mut Lowering,
    equations: &[Equation],
    unknowns: &FxHashSet<NodeId>,
) -> Fallible<Vec<LinearForm>> {
    let is_unknown = |id| unknowns.contains(&id);
    let roots: Vec<_> = equations.iter().map(|own| own.node).collect();
    let holders = lowering.graph.holders(&roots, is_unknown);
    let form = |(index, &Equation { node, place }): (usize, &Equation)| {
        if let Some(form) = lowering.graph.linear_form(node, &holders, is_unknown) {
            return lowering.spend(form.len() as u128, place).map(|()| form);
        }
        // What is not linear may cancel.
        let mut own = lowering.graph.reachable(&[node]);
        own.retain(|&id| is_unknown(id));
        let term = |(exponents, coefficient): (Vec<u64>, NodeId)| {
            let unknown = exponents.iter().position(|&exponent| exponent == 1).map(|at| own[at]);
            (exponents.iter().sum::<u64>() <= 1).then_some((unknown, coefficient))
        };
        let expansion = lowering.expansion(node, &own, place)?;
        expansion.and_then(|terms| terms.into_iter().map(term).collect()).ok_or_else(|| {
            Diagnostic::at(place, format!("equation {} is not linear in the unknowns", index + 1))
        })
    };
    equations.iter().enumerate().map(form).collect()
}

/// Gathers a problem's rows.
#[derive(Default)]
pub struct Gatherer {
    rows: Rows,
    coefficients: IndexSet<NodeId, rustc_hash::FxBuildHasher>,
    terms: Vec<Term>,
}

impl Gatherer {
    pub fn number(&mut self, coefficient: NodeId) -> u32 {
        self.coefficients.insert_full(coefficient).0 as u32
    }

    /// Takes terms in any order. Those of one column add up.
    pub fn push(
        &mut self,
        lowering: &mut Lowering,
        terms: impl Iterator<Item = Term>,
        place: Place,
    ) -> Fallible<()> {
        lowering.context.monitor.check();
        self.terms.clear();
        self.terms.extend(terms);
        self.terms.sort_unstable();
        for like in
            self.terms.chunk_by_mut(|a, b| a.column == b.column).filter(|like| like.len() > 1)
        {
            let parts =
                like.iter().map(|term| self.coefficients[term.coefficient as usize]).collect();
            let sum = lowering.build(place, |graph| graph.sum(parts))?;
            like[0].coefficient = self.coefficients.insert_full(sum).0 as u32;
        }
        self.terms.dedup_by_key(|term| term.column);
        self.rows.push(self.terms.iter().copied());
        Ok(())
    }

    pub fn push_form(
        &mut self,
        lowering: &mut Lowering,
        form: &LinearForm,
        column_of: impl Fn(Option<NodeId>) -> u32,
        place: Place,
    ) -> Fallible<()> {
        let term = |&(unknown, node): &_| Term {
            column: column_of(unknown),
            coefficient: self.number(node),
        };
        let terms: Vec<_> = form.iter().map(term).collect();
        self.push(lowering, terms.into_iter(), place)
    }

    /// The program of the coefficients. `None` if they hold roots that no field holds.
    pub fn program(&self, lowering: &mut Lowering, place: Place) -> Fallible<Option<Program>> {
        lowering.compile_for_trials(&Vec::from_iter(self.coefficients.iter().copied()), place)
    }

    pub fn into_plan(
        self,
        lowering: &mut Lowering,
        program: &Program,
        columns: usize,
        targets: Vec<u32>,
        place: Place,
    ) -> Fallible<(Problem, Plan)> {
        let coefficients = Vec::from_iter(self.coefficients);
        let problem = Problem { rows: self.rows, coefficients, columns, targets };
        let monitor = lowering.context.monitor;
        let plan = lowering
            .run_engine(place, |options| masters::plan(program, &problem, options, monitor))?;
        Ok((problem, plan))
    }
}

/// The column zero stands for the number one, so the equations must leave it free.
pub fn admit_consistent(plan: &Plan, place: Place) -> Fallible<()> {
    if plan.is_solved[0] {
        return Err(Diagnostic::at(place, "this system is inconsistent: it has no solution"));
    }
    Ok(())
}
