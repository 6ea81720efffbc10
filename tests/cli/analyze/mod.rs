//! `rbim analyze`, from real runs and from users' tables.

mod figures;
mod hard_scans;
mod reports;
mod strips;
mod tables;
mod threshold;
mod trust;

use serde_json::Value;

use crate::common::{Ended, Sandbox, number, repository};

/// Checks that a finding is within three errors of the truth, and its error below `largest_error`.
/// A pure strip of width 32 is itself only within 10⁻⁶ of the plane.
#[track_caller]
fn check(found: &Value, name: &str, truth: f64, largest_error: f64) {
    let (value, error) = (number(found, name), number(found, &format!("{name}_err")));
    assert!(
        (value - truth).abs() <= 3.0 * error + 1e-6 && error < largest_error,
        "{name} = {value} ± {error}, not {truth}"
    );
}

/// Checks that one of a report's `notes` or `warnings` has these words.
#[track_caller]
fn mentions(texts: &Value, words: &str) {
    assert!(texts.to_string().contains(words), "no `{words}` in {texts}");
}

/// A sandbox in which `job` has been run into `out`.
fn run(job: &str) -> Sandbox {
    let sandbox = Sandbox::with_job(job);
    sandbox.run("out");
    sandbox
}

/// A sandbox with one of the fixtures as `table.csv`.
fn with_table(name: &str) -> Sandbox {
    let (sandbox, path) = (Sandbox::new(), format!("tests/fixtures/tables/{name}.csv"));
    sandbox.write("table.csv", std::fs::read(repository(&path)).unwrap());
    sandbox
}

impl Sandbox {
    /// `rbim analyze --json`, with more arguments that are parted by spaces.
    fn analyze(&self, arguments: &str) -> Ended {
        self.rbim(
            &["analyze", "--json"].into_iter().chain(arguments.split(' ')).collect::<Vec<_>>(),
        )
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }
}
