//! The results of a whole run, and its CPU time.

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use serde_json::Value;

use crate::common;

/// What `work` returns, and the CPU seconds of this process and its children meanwhile.
pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let now = || {
        let usages = [UsageWho::RUSAGE_SELF, UsageWho::RUSAGE_CHILDREN].map(getrusage);
        let times =
            usages.into_iter().flatten().map(|usage| usage.user_time() + usage.system_time());
        times.map(|time| time.num_microseconds() as f64 / 1e6).sum::<f64>()
    };
    let start = now();
    (work(), now() - start)
}

/// The row of results of a scan with these comma-separated keys, and its CPU seconds on one thread.
pub fn row(keys: &str) -> (Value, f64) {
    let (folder, job) = (common::scratch(), format!("[[scan]]\n{}\n", keys.replace(", ", "\n")));
    let (_, seconds) = timed(|| common::time_run(folder.path(), &job, 1, &[]));
    let shown = common::rbim(1).arg("show").arg(folder.path()).args(["--format", "json"]).output();
    let rows: Value =
        serde_json::from_slice(&shown.expect("rbim starts").stdout).expect("it is JSON");
    (rows[0].clone(), seconds)
}

/// At least `digits` significant figures.
pub fn figures(x: f64, digits: u8) -> String {
    format!("{x:.0$}", (f64::from(digits) - 1.0 - x.log10().floor()).max(0.0) as usize)
}
