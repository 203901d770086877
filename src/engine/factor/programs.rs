//! Programs and nodes that are derived from a box. Each `graph` here has grown from the program's.

use std::borrow::Cow;
use std::sync::Arc;

use crate::blackbox::graph::{BuildError, Graph};
use crate::blackbox::node::{NodeId, Place};
use crate::blackbox::program::Program;
use crate::engine::run::error::EngineError;
use crate::engine::run::site::free_name;
use crate::field::ground::{Galois, Ground};
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::factored::Factored;

pub fn failed(error: BuildError) -> EngineError {
    EngineError::Failed(error.to_string())
}

/// The program with a name for its field's generator. Without one, a box over GF(p^k) is taken
/// over GF(p), but its factors depend on the field.
pub fn with_named_generator(program: &Program) -> Cow<'_, Program> {
    match &program.ground {
        Ground::Finite(galois) if galois.degree() > 1 && galois.generator.is_none() => {
            let mut named = program.clone();
            let generator = Some(free_name(program));
            named.ground = Ground::Finite(Arc::new(Galois { generator, ..Galois::clone(galois) }));
            Cow::Owned(named)
        }
        _ => Cow::Borrowed(program),
    }
}

/// A program for some nodes, in only the variables that they hold.
pub fn narrowed(program: &Program, graph: &Graph, outputs: &[NodeId]) -> Program {
    let mut narrow =
        Program::compile(graph, outputs, &program.ground).expect("its roots are resolved");
    narrow.services = program.services.clone();
    narrow
}

/// The node of a polynomial in the program's variables.
pub fn polynomial_node(
    program: &Program,
    graph: &mut Graph,
    polynomial: &Arc<Polynomial>,
) -> Result<NodeId, EngineError> {
    let generator = graph.generator();
    let arguments = program.variable_nodes();
    graph
        .algebraic_polynomial(polynomial.clone(), generator, arguments, Place::default())
        .map_err(failed)
}

/// The node of a product of such polynomials, which is not multiplied out.
pub fn product_node(
    program: &Program,
    graph: &mut Graph,
    product: &Factored,
) -> Result<NodeId, EngineError> {
    if product.unit == Coefficient::Small(0) {
        return Ok(graph.integer(0));
    }
    let unit = Arc::new(Polynomial::constant(program.variables().len(), product.unit.clone()));
    let mut factors = vec![polynomial_node(program, graph, &unit)?];
    for (factor, power) in &product.factors {
        let base = polynomial_node(program, graph, factor)?;
        factors.push(graph.power(base, &(*power).into(), Place::default()).map_err(failed)?);
    }
    graph.product(factors).map_err(failed)
}
