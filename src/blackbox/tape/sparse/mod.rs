//! A sparse system on the tape.
//!
//! Its elimination is learnt once, as a script. Each recording then follows the script at its own
//! trial point: it tests the script's claims, folds what is constant, and records only the steps
//! that the program's outputs need.

pub mod learn;
pub mod script;

use std::sync::{Arc, PoisonError};

use crate::base::monitor::Monitor;
use crate::blackbox::system::System;
use crate::blackbox::tape::builder::Builder;
use crate::blackbox::tape::{Slot, indices};
use crate::field::Field;
use learn::Failure;
use script::{NONE, Role, Script};

/// A script's values at the trial point, and whether each is constant.
type Trace<F> = (Vec<<F as Field>::Elem>, Vec<bool>);

/// The slot of each `wanted` output, in a list of all the outputs.
pub fn outputs<F: Field>(
    builder: &mut Builder<F>,
    system: &System,
    coefficients: &[Slot],
    wanted: &[usize],
    monitor: &Monitor,
) -> Result<Vec<Slot>, Failure> {
    let field = builder.field;
    let values: Vec<_> = coefficients.iter().map(|&slot| builder.value(slot).clone()).collect();
    let is_constant: Vec<_> = coefficients.iter().map(|&slot| builder.is_constant(slot)).collect();
    let stored = || system.script.lock().unwrap_or_else(PoisonError::into_inner);
    let followed = |script: Arc<Script>| Some((follow(field, &script, &values)?, script));
    let known = stored().clone().filter(|script| script.is_constant == is_constant);
    let (trace, script) = match known.and_then(followed) {
        Some(found) => found,
        None => {
            let script = Arc::new(learn::learn(field, system, &values, &is_constant, monitor)?);
            *stored() = Some(script.clone());
            followed(script).expect("it was learnt at this point")
        }
    };
    monitor.check();
    let factors_of = |output: usize| match script.outputs.get(output) {
        Some(&NONE) => &[],
        Some(value) => std::slice::from_ref(value),
        None => &script.pivots[..],
    };
    let roots = wanted.iter().flat_map(|&output| factors_of(output));
    let slots = record(builder, &script, &trace, coefficients, roots.copied());
    let mut outputs = vec![builder.constant(field.zero()); script.outputs.len() + 1];
    for &output in wanted.iter().filter(|&&output| !factors_of(output).is_empty()) {
        let is_negated = output == script.outputs.len() && script.is_odd;
        let (mut scale, mut varying) = (field.small(if is_negated { -1 } else { 1 }), Vec::new());
        for &value in factors_of(output) {
            match trace.1[value as usize] {
                true => scale = field.mul(&scale, &trace.0[value as usize]),
                false => varying.push(slots[value as usize]),
            }
        }
        let scale = builder.constant(scale);
        outputs[output] = varying.into_iter().fold(scale, |a, b| builder.multiply(a, b));
    }
    Ok(outputs)
}

/// `None` if a pivot is zero at this point, or a claim is false.
fn follow<F: Field>(field: &F, script: &Script, coefficients: &[F::Elem]) -> Option<Trace<F>> {
    let (mut values, mut is_constant) = (coefficients.to_vec(), script.is_constant.clone());
    values.reserve(script.steps.len());
    let zero = field.zero();
    for step in &script.steps {
        let mut sum = field.start_sum(values.get(step.first as usize).unwrap_or(&zero));
        for &[a, b] in &script.pairs[indices(&step.pairs)] {
            field.add_product(&mut sum, &values[a as usize], &values[b as usize]);
        }
        let sum = field.finish_sum(sum);
        values.push(match step.role {
            Role::Plain => sum,
            Role::Pivot => field.inverse(&field.neg(&sum))?,
            Role::Claim(equal) => {
                (sum == *values.get(equal as usize).unwrap_or(&zero)).then_some(sum)?
            }
        });
        is_constant.push(step.is_constant);
    }
    Some((values, is_constant))
}

/// Records what the `roots` need, and returns the slots of those values that are not constant.
fn record<F: Field>(
    builder: &mut Builder<F>,
    script: &Script,
    (values, is_constant): &Trace<F>,
    coefficients: &[Slot],
    roots: impl Iterator<Item = u32>,
) -> Vec<Slot> {
    let steps = || script.steps.iter().zip(coefficients.len()..values.len());
    let mut is_needed = vec![false; values.len()];
    roots.for_each(|root| is_needed[root as usize] = true);
    for (step, own) in steps().rev() {
        if is_needed[own] && !step.is_constant {
            let operands = script.pairs[indices(&step.pairs)].as_flattened().iter();
            for &operand in operands.chain([&step.first]).filter(|&&operand| operand != NONE) {
                is_needed[operand as usize] = true;
            }
        }
    }
    let (field, mut slots, mut pairs) = (builder.field, coefficients.to_vec(), Vec::new());
    slots.resize(values.len(), NONE);
    for (step, own) in steps().filter(|(step, own)| is_needed[*own] && !step.is_constant) {
        let mut slot = |builder: &mut Builder<F>, value: u32| {
            if slots[value as usize] == NONE {
                slots[value as usize] = builder.constant(values[value as usize].clone());
            }
            slots[value as usize]
        };
        let mut constant = field.start_sum(&field.zero());
        pairs.clear();
        for &[a, b] in &script.pairs[indices(&step.pairs)] {
            if is_constant[a as usize] && is_constant[b as usize] {
                field.add_product(&mut constant, &values[a as usize], &values[b as usize]);
            } else {
                pairs.push([slot(builder, a), slot(builder, b)]);
            }
        }
        let constant = field.finish_sum(constant);
        if !field.is_zero(&constant) {
            pairs.push([constant, field.one()].map(|value| builder.constant(value)));
        }
        let first = (step.first != NONE).then(|| slot(builder, step.first));
        let mut result = builder.dot(first, &pairs);
        if step.role == Role::Pivot {
            let negated = builder.negate(result);
            result = builder.invert(negated).expect("the trace has inverted it");
        }
        slots[own] = result;
    }
    slots
}
