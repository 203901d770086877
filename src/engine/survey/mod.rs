//! Surveys: a box on a curve through a random point, as a quotient in one variable.
//!
//! Such a quotient is a *section*. The sections along the axes tell each variable's exponents,
//! whether there is a denominator, and what that looks like.
//!
//! | File | Job |
//! |---|---|
//! | `section` | A section, and that of a polynomial whose terms are known |
//! | `sampling` | The loop that adds points until a quotient fits, and its limits |
//! | `dense` | Rational interpolation, which takes a point for each power |
//! | `sparse` | Prony's method, which takes two points for each term |
//! | `axes` | The survey of a program along its axes |
//! | `exponents` | The exponents that a program can have, for a survey without logarithms |

pub mod axes;
pub mod dense;
mod exponents;
pub mod sampling;
pub mod section;
pub mod sparse;
