//! From the finite fields that are probed back to the user's field.

pub mod number_field;
mod residues;
pub mod subfield;
