//! `rbim._native`, which only carries values between Python and the program's own functions.
//! `python/rbim/_native.pyi` describes it.

#![expect(clippy::needless_pass_by_value, reason = "PyO3 hands over the arguments")]

mod call;
mod decoder;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use rbim::internals::calls::{self, Column, Frame};

use call::{call, exception};

/// Each column's name, values and meaning.
type Columns = Vec<(String, Py<PyAny>, String)>;

fn columns(py: Python, frame: Frame) -> PyResult<Columns> {
    let values = |column| match column {
        Column::Real(values) => values.into_py_any(py),
        Column::Whole(values) => values.into_py_any(py),
        Column::Text(values) => values.into_py_any(py),
    };
    frame.into_iter().map(|(name, own, meaning)| Ok((name, values(own)?, meaning))).collect()
}

#[pyfunction]
fn main(py: Python, program: PathBuf, arguments: Vec<OsString>) -> u8 {
    py.detach(|| calls::main(program, arguments))
}

#[pyfunction]
fn measure_name(spelling: &str) -> &str {
    calls::measure_name(spelling)
}

#[pyfunction]
fn job_text(json: &str) -> PyResult<String> {
    calls::job_text(json).map_err(exception)
}

#[pyfunction]
fn table(py: Python, arguments: Vec<OsString>, log: Py<PyAny>) -> PyResult<Columns> {
    columns(py, call(py, log, |_| calls::table(arguments))?)
}

#[pyfunction]
fn resample(
    py: Python,
    arguments: Vec<OsString>,
    column: &str,
    log: Py<PyAny>,
) -> PyResult<(Columns, Vec<Vec<f64>>)> {
    let (frame, copies) = call(py, log, |_| calls::resample(arguments, column))?;
    Ok((columns(py, frame)?, copies))
}

#[pyfunction]
fn exact(
    py: Python,
    arguments: Vec<OsString>,
    text: Option<String>,
    log: Py<PyAny>,
) -> PyResult<String> {
    call(py, log, |check_in| calls::exact(arguments, text, check_in))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<decoder::Decoder>()?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(measure_name, module)?)?;
    module.add_function(wrap_pyfunction!(job_text, module)?)?;
    module.add_function(wrap_pyfunction!(table, module)?)?;
    module.add_function(wrap_pyfunction!(resample, module)?)?;
    module.add_function(wrap_pyfunction!(exact, module)?)
}
