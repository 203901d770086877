//! Polynomials whose atoms are related, as `sqrt(a)` is to `a`, or a sine to its cosine.
//!
//! Each relation makes one symbol a square root of the others. The symbols that occur in no relation
//! are *free*, and the rest generate a field. Polynomials in the free symbols over that field have
//! unique factors and gcds, up to a *unit*: an element of the field.
//!
//! `symbols` and `common_atoms` list the relations, `substitution` removes some, and `tower` computes
//! with the rest. `images` proves at random points that nothing is hidden, which is the usual case.
//! Otherwise `euclid` finds a common factor, `trager` splits a polynomial, and `refine` applies both to
//! a product. `squarefree` finds the powers among its units. `commands` serves the built-ins.

pub mod commands;
mod common_atoms;
mod euclid;
mod images;
pub mod refine;
mod squarefree;
mod substitution;
pub mod symbols;
mod tower;
mod trager;
