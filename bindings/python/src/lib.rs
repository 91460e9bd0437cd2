//! The module `ddmorph._native`. The package round it checks and shapes the arguments, and
//! `ddmorph/_native.pyi` gives the types.

#![cfg(feature = "extension")]

mod batch;
mod material;
mod stages;
mod threads;

use std::ffi::OsString;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pyo3::create_exception!(
    ddmorph,
    Error,
    PyValueError,
    "What ddmorph refuses, with the place and the cure."
);

fn raised(error: impl ToString) -> PyErr {
    Error::new_err(error.to_string())
}

/// Runs the command `ddmorph-NAME`, and tells whether it succeeded.
#[pyfunction]
fn command(py: Python, name: &str, arguments: Vec<OsString>) -> PyResult<bool> {
    py.detach(|| ddmorph::run_named(name, arguments))
        .ok_or_else(|| raised(format!("there is no command ddmorph-{name}")))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{Error, command, material::Material, stages::work};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
