//! From equations as they were written to a problem for the engine, and to its plan.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::blackbox::node::rows::{Rows, Term};
use crate::blackbox::node::{NodeId, Place};
use crate::blackbox::program::Program;
use crate::blackbox::system::form::LinearForm;
use crate::blackbox::system::plan::{Plan, Problem};
use crate::engine::reduce::masters;
use crate::eval::lower::Lowering;
use crate::eval::lower::elimination::inconsistent;
use crate::eval::value::Value;
use crate::syntax::diagnostic::{Diagnostic, Fallible};

/// An expression that is to be zero, and where it was written.
pub struct Equation {
    pub node: NodeId,
    pub place: Place,
}

impl Equation {
    /// Appends one for each entry of an equation, or of a box that is to be zero.
    pub fn push_all(
        lowering: &mut Lowering,
        value: &Value,
        place: Place,
        equations: &mut Vec<Self>,
    ) -> Fallible<()> {
        let difference = match value {
            Value::Equation(sides) => &lowering.subtract(sides, place)?,
            other => other,
        };
        for &node in &lowering.as_array(difference, place)?.entries {
            equations.push(Self { node, place });
        }
        Ok(())
    }
}

/// The error for the equation at this position.
pub fn not_linear(position: usize, place: Place) -> Box<Diagnostic> {
    Diagnostic::at(place, format!("equation {} is not linear in the unknowns", position + 1))
}

/// Each equation's terms in the unknowns, which are the keys of `columns`. An equation that is
/// linear as it is written costs no probe.
pub fn linear_forms(
    lowering: &mut Lowering,
    equations: &[Equation],
    columns: &FxHashMap<NodeId, u32>,
) -> Fallible<Vec<LinearForm>> {
    let is_unknown = |node| columns.contains_key(&node);
    let roots: Vec<NodeId> = equations.iter().map(|equation| equation.node).collect();
    let holders = lowering.graph.holders(&roots, is_unknown);
    let mut forms = Vec::with_capacity(equations.len());
    for (position, equation) in equations.iter().enumerate() {
        if let Some(form) = lowering.graph.linear_form(equation.node, &holders, is_unknown) {
            lowering.spend(form.len() as u128, equation.place)?;
            forms.push(form);
            continue;
        }
        // What is not linear may cancel.
        let mut unknowns = lowering.graph.reachable(&[equation.node]);
        unknowns.retain(|&node| is_unknown(node));
        match form_by_expanding(lowering, equation, &unknowns)? {
            Some(form) => forms.push(form),
            None => return Err(not_linear(position, equation.place)),
        }
    }
    Ok(forms)
}

/// `None` if the equation is not linear even in lowest terms.
fn form_by_expanding(
    lowering: &mut Lowering,
    equation: &Equation,
    unknowns: &[NodeId],
) -> Fallible<Option<LinearForm>> {
    let Some(terms) = lowering.expansion(equation.node, unknowns, equation.place)? else {
        return Ok(None);
    };
    let mut form = LinearForm::new();
    for (exponents, coefficient) in terms {
        if exponents.iter().sum::<u64>() > 1 {
            return Ok(None);
        }
        let position = exponents.iter().position(|&exponent| exponent == 1);
        form.push((position.map(|position| unknowns[position]), coefficient));
    }
    Ok(Some(form))
}

/// Gathers a problem's rows, and numbers their distinct coefficients.
#[derive(Default)]
pub struct RowBuilder {
    rows: Rows,
    coefficients: IndexSet<NodeId, FxBuildHasher>,
    /// The row that is being added. It is kept for its memory.
    terms: Vec<Term>,
}

impl RowBuilder {
    /// The coefficient's number, which is new if the coefficient is.
    pub fn number(&mut self, coefficient: NodeId) -> u32 {
        let (number, _) = self.coefficients.insert_full(coefficient);
        number as u32
    }

    /// Adds a row, whose terms may come in any order. Those of one column add up.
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
        // The first term of each column takes the sum, and the others are dropped.
        for like in self.terms.chunk_by_mut(|a, b| a.column == b.column) {
            if like.len() > 1 {
                let parts =
                    like.iter().map(|term| self.coefficients[term.coefficient as usize]).collect();
                let sum = lowering.build(place, |graph| graph.sum(parts))?;
                let (number, _) = self.coefficients.insert_full(sum);
                like[0].coefficient = number as u32;
            }
        }
        self.terms.dedup_by_key(|term| term.column);
        self.rows.push(self.terms.iter().copied());
        Ok(())
    }

    /// Adds the row of a form. Its constant term goes to the column zero.
    pub fn push_form(
        &mut self,
        lowering: &mut Lowering,
        form: &LinearForm,
        columns: &FxHashMap<NodeId, u32>,
        place: Place,
    ) -> Fallible<()> {
        let mut terms = Vec::with_capacity(form.len());
        for &(unknown, coefficient) in form {
            let column = unknown.map_or(0, |unknown| columns[&unknown]);
            terms.push(Term { column, coefficient: self.number(coefficient) });
        }
        self.push(lowering, terms.into_iter(), place)
    }

    /// The program of the coefficients. `None` if they hold roots that no field holds.
    pub fn program(&self, lowering: &mut Lowering, place: Place) -> Fallible<Option<Program>> {
        lowering.compile_for_trials(&Vec::from_iter(self.coefficients.iter().copied()), place)
    }

    /// The problem, and the plan of its elimination, which costs a trial at a random point.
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
pub fn check_consistent(plan: &Plan, place: Place) -> Fallible<()> {
    if plan.is_solved[0] {
        return Err(inconsistent(place));
    }
    Ok(())
}
