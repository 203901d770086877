//! Exact answers from black boxes, by sparse interpolation.
//!
//! Run statements of the `sparsely` language in a [`Session`]:
//!
//! ```
//! let mut session = sparsely::Session::new();
//! let outputs = session.run("f = 1/x + 1/(x + 1); rinterp f")?;
//! assert_eq!(outputs[0].to_string(), "(2*x + 1)/(x^2 + x)");
//! # Ok::<(), sparsely::Error>(())
//! ```
//!
//! Or implement [`BlackBox`], and [`interpolate`] it.

mod answer;
mod api;
mod base;
mod blackbox;
mod cli;
mod engine;
mod eval;
mod field;
mod files;
mod functions;
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
mod poly;
#[cfg(feature = "python")]
mod python;
mod render;
mod session;
mod syntax;

pub use api::{BlackBox, Error, Output, Session, Summand, Term, interpolate};
/// The binary's entry point, which is no part of the library's interface.
#[doc(hidden)]
pub use cli::main as command_line;
