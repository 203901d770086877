//! Turns between methods. Where only running a method shows whether it suits a box, it runs under
//! a budget, and another takes over once that is spent. Every such rule and budget lives here.

pub mod budgets;
pub mod expansion;
pub mod numbers_first;
pub mod output;
pub mod polynomials;
pub mod rationals_first;
