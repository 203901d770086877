//! Sines, exponentials, roots and unknown functions. They are rewritten to variables before an engine
//! runs, and back after; `docs/functions.md` gives the grounds.
//!
//! A box passes through these steps:
//!
//! 1. `translate` gives each independent atom a variable. `periodic` does so for sines and
//!    exponentials, on the basis of their arguments that `directions` finds.
//! 2. `model` chooses coordinates for the angles, and `constants` a field for the constant roots.
//! 3. `recover` runs an engine for a result, and `ask` for a fact. `witness` finds a point for a "no".
//! 4. `roots` and `restore` use the relations in what the engine has found, and `result` finishes it.
//!
//! `free` serves the engines that know of no relation, and `related` finds the factors that those
//! miss. Whatever this layer needs from the evaluator, it asks of a [`host::Host`].

pub mod ask;
mod chebyshev;
mod circle;
mod constants;
mod directions;
pub mod form;
mod fraction;
pub mod free;
pub mod host;
mod imaginary;
mod model;
pub mod names;
mod periodic;
mod radicals;
mod recover;
pub mod related;
mod restore;
pub mod result;
mod roots;
mod span;
mod surd;
#[cfg(test)]
mod tests;
mod translate;
mod translation;
mod witness;
mod written;
