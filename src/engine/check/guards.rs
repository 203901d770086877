//! Tests that a box is a function at all, which come before any method.

use num_bigint::BigInt;
use num_traits::Zero;

use super::trials::{CountAs, Trials};
use crate::blackbox::node::Node;
use crate::blackbox::pointwise::evaluate_at;
use crate::blackbox::program::Program;
use crate::engine::run::error::{EngineError, Halt};
use crate::engine::run::request::ERROR_BITS;
use crate::engine::run::state::{Point, Run};
use crate::field::FiniteField;
use crate::field::galois::with_field;
use crate::field::ground::Ground;

/// Runs a command. Another program is asked one question before it and after it, and must not
/// change its answer; that is then the error, whatever else went wrong.
pub fn watching_sources<'m>(
    run: &mut Run<'m>,
    program: &Program,
    command: &mut dyn FnMut(&mut Run<'m>) -> Result<(), Halt>,
) -> Result<(), Halt> {
    let Some(source) = program.sources().next() else { return command(run) };
    let (site, point) = Trials::new(program, &[], ERROR_BITS.into()).fresh_draw(run)?;
    let ask = |run: &mut Run| {
        CountAs::Check.add_one(run);
        with_field!(&site.field, field => {
            let point = Trials::located(field, &point);
            let values = evaluate_at(program, &site.embedding(field), &point, run.monitor);
            values.map(|values| values.iter().map(|value| field.coordinates(value)).collect::<Point>())
        })
    };
    let inconsistent = EngineError::Inconsistent { name: source.0.name().into() };
    let first_answer = ask(run);
    if ask(run) != first_answer {
        return Err(inconsistent.into());
    }
    let ending = command(run);
    if ask(run) != first_answer {
        return Err(inconsistent.into());
    }
    ending
}

/// Fails if a constant's denominator is a multiple of the characteristic.
pub fn refuse_division_by_characteristic(program: &Program) -> Result<(), EngineError> {
    let Ground::Finite(galois) = &program.ground else { return Ok(()) };
    let prime = BigInt::from(galois.prime.clone());
    let vanishes = |denominator: &BigInt| (denominator % &prime).is_zero();
    for &id in program.instructions() {
        let divides_by_prime = match program.graph.node(id) {
            Node::Constant(number) => vanishes(number.0.denom()),
            Node::Polynomial(kept, _) => {
                let mut coefficients = kept.0.coefficients().iter();
                coefficients.any(|coefficient| vanishes(coefficient.rational_part().denom()))
            }
            _ => false,
        };
        if divides_by_prime {
            return Err(EngineError::DivisionByCharacteristic { prime: galois.prime.clone() });
        }
    }
    Ok(())
}

/// Fails if the program divides by something that is identically zero. It takes one probe.
pub fn refuse_division_by_zero(run: &mut Run, program: &Program) -> Result<(), EngineError> {
    if program.divides() || program.is_hidden() {
        Trials::new(program, &[], ERROR_BITS.into()).round(run, CountAs::Probe)?;
    }
    Ok(())
}
