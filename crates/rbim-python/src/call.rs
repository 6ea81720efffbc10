//! Runs a function of the program without the interpreter's lock, and brings back its log and its errors.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use rbim::internals::calls;

pyo3::import_exception!(rbim._messages, Error);
pyo3::import_exception!(rbim._messages, InputError);

/// How often to let Python handle its signals.
const PATIENCE: Duration = Duration::from_millis(100);

pub fn exception(error: rbim::Error) -> PyErr {
    let message = error.to_string();
    if calls::is_bad_input(&error) { InputError::new_err(message) } else { Error::new_err(message) }
}

/// `log` gets each message as the program would print it. `work` gets a function to call now and
/// then, which does not return after Ctrl-C.
pub fn call<T: Send>(
    py: Python,
    log: Py<PyAny>,
    work: impl FnOnce(&dyn Fn()) -> Result<T, rbim::Error> + Send,
) -> PyResult<T> {
    fn in_python(work: impl FnOnce(Python) -> PyResult<()>) {
        if let Err(error) = Python::attach(work) {
            resume_unwind(Box::new(error));
        }
    }
    let outcome = py.detach(|| {
        let next = Cell::new(Instant::now() + PATIENCE);
        let check_in = || {
            if Instant::now() >= next.get() {
                #[expect(clippy::redundant_closure_for_method_calls, reason = "of any lifetime")]
                in_python(|py| py.check_signals());
                next.set(Instant::now() + PATIENCE);
            }
        };
        let say = move |message: &str| in_python(|py| log.call1(py, (message,)).map(drop));
        catch_unwind(AssertUnwindSafe(|| calls::with_log(say, || work(&check_in))))
    });
    match outcome.map_err(<Box<dyn std::any::Any + Send>>::downcast::<PyErr>) {
        Ok(result) => result.map_err(exception),
        Err(Ok(error)) => Err(*error),
        Err(Err(panic)) => resume_unwind(panic),
    }
}
