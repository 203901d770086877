//! The extension module under the Python package. It knows nothing of SymPy but its order of terms.
//!
//! `problem` takes an expression node by node, `job` runs statements while Python stays responsive,
//! and `report` and `terms` hand results over. `python/_sparsely/native.pyi` lists the interface.

mod job;
mod problem;
mod report;
mod terms;

use std::any::Any;
use std::ffi::OsString;
use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};

use pyo3::exceptions::PyException;
use pyo3::prelude::*;

use crate::{cli, session};

pyo3::create_exception!(
    sparsely,
    Error,
    PyException,
    "Why sparsely could not answer, in the words of its command line."
);

fn error_of_panic(payload: &(dyn Any + Send)) -> PyErr {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let cause = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no cause is known");
    Error::new_err(format!("internal error, which is a bug in sparsely: {cause}"))
}

/// Turns a panic into an `Error`.
fn guarded<T>(work: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| Err(error_of_panic(&*payload)))
}

#[pyclass(frozen)]
struct Session(Arc<Mutex<session::Session>>);

#[pymethods]
impl Session {
    #[new]
    fn new() -> Self {
        Self(Arc::default())
    }

    fn run(&self, py: Python, statements: &str) -> PyResult<job::Transcript> {
        job::Line::default().run(py, self.0.clone(), statements, None)
    }
}

/// Runs the `sparsely` command, and gives its exit status.
#[pyfunction]
fn command_line(py: Python, words: Vec<OsString>) -> PyResult<u8> {
    guarded(|| {
        let status = py.detach(|| cli::exit_status(words));
        // The exit of a Rust program, which would flush, never comes.
        let _ = io::stdout().flush();
        Ok(status)
    })
}

#[pymodule]
fn native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("Error", module.py().get_type::<Error>())?;
    module.add_class::<Session>()?;
    module.add_class::<job::Transcript>()?;
    module.add_class::<job::Failure>()?;
    module.add_class::<problem::Problem>()?;
    module.add_class::<problem::Node>()?;
    module.add_class::<report::Report>()?;
    module.add_class::<report::Answer>()?;
    module.add_class::<report::Witness>()?;
    module.add_class::<terms::Terms>()?;
    module.add_function(wrap_pyfunction!(command_line, module)?)
}
