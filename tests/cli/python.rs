//! The Python package, and the recipe that users have copied. `tests/python` has the checks.

use std::path::Path;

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

/// Runs one script where the package is laid out as a wheel would install it.
fn check_package(script: &str) {
    let sandbox = Sandbox::new();
    let package = sandbox.path("site/rbim");
    std::fs::create_dir_all(&package).unwrap();
    for file in std::fs::read_dir(repository("python/rbim")).unwrap().map(Result::unwrap) {
        std::os::unix::fs::symlink(file.path(), package.join(file.file_name())).unwrap();
    }
    let module = Path::new(RBIM).with_file_name("librbim_python.so");
    assert!(module.exists(), "the Python module has not been built; run `make test`");
    std::os::unix::fs::symlink(module, package.join("_native.abi3.so")).unwrap();
    let script = repository(&format!("tests/python/{script}"));
    let mut python =
        sandbox.command(&repository("target/python/bin/python"), &["-B", &script, RBIM]);
    python.env("PYTHONPATH", sandbox.path("site")).env("OPENBLAS_NUM_THREADS", "1");
    Running::start(python).wait().code(0);
}

#[test]
fn the_packages_commands_agree_with_the_program() {
    check_package("check_commands.py");
}

#[test]
fn the_packages_decoder_agrees_with_enumeration_and_runs_in_sinter() {
    check_package("check_decoder_class.py");
}

#[test]
fn the_manuals_links_hold_and_its_examples_run() {
    check_package("check_manual.py");
}
