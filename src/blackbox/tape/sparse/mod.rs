//! A sparse system on the tape.
//!
//! Finding its pivots costs far more than following them, and each prime needs a tape. So the
//! elimination is learnt once, as a script that holds in any field. Each recording then follows the
//! script at a new trial point: it tests the script's claims, folds what is constant, and records
//! only the lines that the program's outputs need.
//! [`elimination`](super::elimination) says how this differs from a dense matrix's elimination.

mod learn;
mod markowitz;
mod writer;

use std::sync::{Arc, PoisonError};

use super::Slot;
use super::builder::Builder;
use super::elimination::{Obstacle, TrialValue};
use crate::base::monitor::Monitor;
use crate::blackbox::node::script::{Line, Role, Script, ValueId, ZERO};
use crate::blackbox::node::system::System;
use crate::field::Field;

/// Stands for the slot of a value that is not on the tape.
const NO_SLOT: Slot = Slot::MAX;

/// Records the `wanted` outputs of a system with these coefficients. Returns a slot for each of its
/// outputs and for its determinant, where those that are not wanted are zero.
pub(super) fn record<F: Field>(
    builder: &mut Builder<F>,
    system: &System,
    coefficients: &[Slot],
    wanted: &[usize],
    monitor: &Monitor,
) -> Result<Vec<Slot>, Obstacle> {
    let field = builder.field;
    let trial_values: Vec<_> = coefficients.iter().map(|&slot| builder.trial_value(slot)).collect();
    let (script, trace) = script_that_holds(field, system, &trial_values, monitor)?;
    monitor.check();

    let mut slots = coefficients.to_vec();
    slots.resize(trace.values.len(), NO_SLOT);
    let mut recorder = Recorder { builder, script: &script, trace, slots, pairs: Vec::new() };
    let is_needed = script.values_needed_for(wanted);
    for (id, line) in (coefficients.len()..).zip(&script.lines) {
        if is_needed[id] && !line.is_constant {
            recorder.slots[id] = recorder.record_line(line);
        }
    }
    let mut outputs = vec![recorder.builder.constant(field.zero()); script.outputs.len() + 1];
    for &output in wanted {
        if !script.factors_of(output).is_empty() {
            outputs[output] = recorder.record_output(output);
        }
    }
    Ok(outputs)
}

/// A script's values at one trial point.
struct Trace<F: Field> {
    values: Vec<F::Elem>,
    is_constant: Vec<bool>,
}

/// The system's last script if it holds for these coefficients, and otherwise a new one.
fn script_that_holds<F: Field>(
    field: &F,
    system: &System,
    coefficients: &[TrialValue<F>],
    monitor: &Monitor,
) -> Result<(Arc<Script>, Trace<F>), Obstacle> {
    let stored = || system.script.lock().unwrap_or_else(PoisonError::into_inner);
    let last_script = stored().clone();
    if let Some(script) = last_script
        && let Some(trace) = follow(field, &script, coefficients)
    {
        return Ok((script, trace));
    }
    let script = Arc::new(learn::learn(field, system, coefficients, monitor)?);
    *stored() = Some(script.clone());
    let trace = follow(field, &script, coefficients).expect("it was learnt at this point");
    Ok((script, trace))
}

/// `None` if other coefficients are constant than the script was written for, a pivot is zero at
/// this point, or a claim is false.
fn follow<F: Field>(
    field: &F,
    script: &Script,
    coefficients: &[TrialValue<F>],
) -> Option<Trace<F>> {
    let mut is_constant: Vec<_> = coefficients.iter().map(|c| c.is_constant).collect();
    if is_constant != script.constant_coefficients {
        return None;
    }
    let mut values = Vec::with_capacity(coefficients.len() + script.lines.len());
    values.extend(coefficients.iter().map(|coefficient| coefficient.value.clone()));
    let zero = field.zero();
    for line in &script.lines {
        let mut sum = field.start_sum(values.get(line.addend as usize).unwrap_or(&zero));
        for &[a, b] in script.pairs_of(line) {
            field.add_product(&mut sum, &values[a as usize], &values[b as usize]);
        }
        let sum = field.finish_sum(sum);
        if let Role::Claim(earlier) = line.role
            && sum != *values.get(earlier as usize).unwrap_or(&zero)
        {
            return None;
        }
        values.push(if line.role == Role::Pivot { field.inverse(&field.neg(&sum))? } else { sum });
        is_constant.push(line.is_constant);
    }
    Some(Trace { values, is_constant })
}

/// Copies lines of a script to the tape.
struct Recorder<'a, 'f, F: Field> {
    builder: &'a mut Builder<'f, F>,
    script: &'a Script,
    trace: Trace<F>,
    /// Each value's slot, or [`NO_SLOT`].
    slots: Vec<Slot>,
    /// Room for one line's pairs.
    pairs: Vec<[Slot; 2]>,
}

impl<F: Field> Recorder<'_, '_, F> {
    /// A value that varies has been recorded before it is read. A constant is recorded only now.
    fn slot_of(&mut self, id: ValueId) -> Slot {
        let id = id as usize;
        if self.slots[id] == NO_SLOT {
            self.slots[id] = self.builder.constant(self.trace.values[id].clone());
        }
        self.slots[id]
    }

    fn record_line(&mut self, line: &Line) -> Slot {
        let field = self.builder.field;
        // Products of two constants are added up here, so that their factors take no slots.
        let mut constant = field.start_sum(&field.zero());
        self.pairs.clear();
        for &[a, b] in self.script.pairs_of(line) {
            let Trace { values, is_constant } = &self.trace;
            if is_constant[a as usize] && is_constant[b as usize] {
                field.add_product(&mut constant, &values[a as usize], &values[b as usize]);
            } else {
                let pair = [self.slot_of(a), self.slot_of(b)];
                self.pairs.push(pair);
            }
        }
        let constant = field.finish_sum(constant);
        if !field.is_zero(&constant) {
            self.pairs.push([self.builder.constant(constant), self.builder.constant(field.one())]);
        }
        let addend = if line.addend == ZERO { None } else { Some(self.slot_of(line.addend)) };
        let sum = self.builder.dot(addend, &self.pairs);
        if line.role != Role::Pivot {
            return sum;
        }
        let negated = self.builder.negate(sum);
        self.builder.invert(negated).expect("the trace has inverted it")
    }

    /// The product of an output's factors.
    fn record_output(&mut self, output: usize) -> Slot {
        let field = self.builder.field;
        let is_determinant = output == self.script.outputs.len();
        let mut scale = field.small(if is_determinant { self.script.sign } else { 1 });
        let mut varying = Vec::new();
        for &factor in self.script.factors_of(output) {
            if self.trace.is_constant[factor as usize] {
                scale = field.mul(&scale, &self.trace.values[factor as usize]);
            } else {
                varying.push(self.slots[factor as usize]);
            }
        }
        let mut product = self.builder.constant(scale);
        for factor in varying {
            product = self.builder.multiply(product, factor);
        }
        product
    }
}
