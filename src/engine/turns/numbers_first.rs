//! Large matrices of numbers are worked out by `modular` before any other method sees the box.

use super::output::Output;
use crate::blackbox::program::Program;
use crate::engine::check::guards::refuse_division_by_zero;
use crate::engine::methods::modular;
use crate::engine::run::error::Halt;
use crate::engine::run::request::Method;
use crate::engine::run::state::Run;

/// The outputs in so many variables, if all of them are rational numbers.
pub fn constants<T: Output>(program: &Program, variables: usize) -> Option<Vec<T>> {
    let mut constants = Vec::new();
    for &output in program.outputs() {
        constants.push(T::constant(program.graph.as_constant(output)?, variables));
    }
    Some(constants)
}

/// What `find` gives for the program. If its matrices can be worked out first, `find` gets the
/// easier program, and the result is then checked against the program as it was written.
pub fn then<T: Output>(
    run: &mut Run,
    program: &Program,
    find: fn(&mut Run, &Program) -> Result<Vec<T>, Halt>,
) -> Result<Vec<T>, Halt> {
    if run.options.method != Method::Auto || run.is_resumed() {
        return find(run, program);
    }
    let Some(worked_out) = modular::worked_out(run, program) else { return find(run, program) };
    let easier = &worked_out.easier;
    let ending = if let Some(constants) = constants(easier, program.variables().len()) {
        run.method = Method::Modular;
        Ok(constants)
    } else if easier.variables() == program.variables() {
        find(run, easier)
    } else {
        return find(run, program);
    };
    // The numbers are guesses, so neither a result nor a refusal stands until it is checked.
    let stands = match &ending {
        Ok(found) => T::confirm(run, program, found)?,
        Err(_) => {
            // Only the program as it was written knows where the user divides by zero.
            refuse_division_by_zero(run, program)?;
            worked_out.confirm(run, program)?
        }
    };
    if stands { ending } else { find(run, program) }
}
