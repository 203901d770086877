//! The interpolation methods, and the two direct ones, each written once for all fields.

pub mod expand;
pub mod modular;
pub mod papers;
pub mod polynomial;
pub mod quotient;
pub mod zippel;
