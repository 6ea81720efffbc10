//! The recipe of `docs/python.md`, run on real results. `tests/python` has the checks.

use crate::common::{RBIM, Running, Sandbox, repository};

#[test]
fn the_python_recipe_agrees_with_rbim() {
    let sandbox = Sandbox::new();
    let checks = repository("tests/python/check_recipe.py");
    let mut python =
        sandbox.command(&repository("target/python/bin/python"), &["-B", &checks, RBIM]);
    python.env("PYTHONPATH", repository("python")).env("OPENBLAS_NUM_THREADS", "1");
    Running::start(python).wait().code(0);
}
