//! sparsely as its users meet it: through the binary, and through the library's public face.

mod atoms;
mod bad_luck;
mod building;
mod checkpoint;
mod command_line;
mod compositions;
mod consumers;
mod docs;
mod errors;
mod examples;
mod expanding;
mod external;
mod factors;
mod files;
mod formats;
mod functions;
mod hard_factors;
mod language;
mod layers;
mod limits;
mod lowering;
mod mangled;
mod manners;
mod methods;
mod numbers;
#[cfg(unix)]
mod ranks;
mod reader;
mod reduction;
mod reduction_runs;
mod related_powers;
mod saving;
mod shapes;
mod soundness;
mod spellings;
mod support;
mod systems;
#[cfg(unix)]
mod terminal;
mod toolchain;
