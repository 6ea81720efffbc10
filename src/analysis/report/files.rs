//! The files that `--out` receives.

use std::fs;
use std::path::{Path, PathBuf};

use super::contents::Report;
use super::{audit, page};
use crate::error::{Error, Result};
use crate::plot::Plot;

/// Writes the page, the plots, the tables and the JSON, all named after `kind`. Returns the page.
pub fn write(report: &Report, folder: &Path, kind: &str) -> Result<PathBuf> {
    fs::create_dir_all(folder).map_err(Error::io("create the folder", folder))?;
    let write = |name: String, bytes: &[u8]| {
        let path = folder.join(name);
        fs::write(&path, bytes).map_err(Error::io("write", &path)).map(|()| path)
    };
    let pictures: Vec<String> = report.plots.iter().map(Plot::svg).collect();
    for (plot, svg) in report.plots.iter().zip(&pictures) {
        write(format!("{kind}-{}.svg", plot.name), svg.as_bytes())?;
    }
    let of_fits = report.audit();
    let audit: Vec<_> = report.data.iter().map(|(table, _)| table).chain(&of_fits).collect();
    for table in report.tables.iter().chain(audit.iter().copied()) {
        write(format!("{kind}-{}.csv", table.name), &table.csv())?;
    }
    write(format!("{kind}-replicas.csv"), &audit::replicas(&report.values.findings))?;
    if let Some(job) = &report.next_job {
        write("next.toml".to_owned(), job.as_bytes())?;
    }
    write(format!("{kind}.json"), format!("{:#}\n", report.json()).as_bytes())?;
    write(format!("{kind}.html"), page::html(report, &pictures, &audit).as_bytes())
}
