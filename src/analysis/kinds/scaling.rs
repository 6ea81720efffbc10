//! The finite-size scaling fit on anyone's table.

use std::path::PathBuf;

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::SeedableRng;

use super::figures;
use crate::analysis::collapse::{Correction, collapse};
use crate::analysis::curve::Curve;
use crate::analysis::noisy::Noisy;
use crate::analysis::report::plot::{Plot, Style};
use crate::analysis::report::{Report, Table};
use crate::error::{Error, Result};
use crate::text::{self, rows};

const MAX_ROWS: usize = 5000;

/// One curve for each width among rows of M, x, y and y_err.
pub fn curves(mut rows: Vec<[f64; 4]>) -> Vec<Curve> {
    // Sorted first, so that the order of the rows does not change the replicas.
    rows.sort_by(|a, b| a.partial_cmp(b).expect("the numbers are finite"));
    let (mut random, mut family) = (ChaCha8Rng::seed_from_u64(0), 0);
    let mut point = |&[_, x, y, error]: &[f64; 4]| {
        family += 1;
        (x, Noisy::normal(family, y, error, &mut random))
    };
    let runs = rows.chunk_by(|a, b| a[0] == b[0]).filter(|run| run[0][1] < run[run.len() - 1][1]);
    runs.map(|run| Curve { width: run[0][0], points: run.iter().map(&mut point).collect() })
        .collect()
}

fn read(paths: &[PathBuf]) -> Result<Vec<[f64; 4]>> {
    let columns = rows::Columns { names: ["M", "x", "y", "y_err"], last_optional: false };
    let (mut all, mut without_error) = (Vec::new(), None);
    for path in paths {
        rows::read(path, &text::read(path, 16)?, &columns, |line, row @ [m, x, y, error]| {
            let cause = match () {
                () if m <= 0.0 => format!("M is {m}, but must be positive"),
                () if error < 0.0 => format!("y_err is {error}, but cannot be negative"),
                () if [m, x, y, error].iter().any(|number| number.abs() > 1e50) => {
                    "a number is beyond 1e50".to_owned()
                }
                () if all.len() == MAX_ROWS => format!("more than the limit of {MAX_ROWS} rows"),
                () => {
                    if error == 0.0 && without_error.is_none() {
                        without_error = Some(Error::at_line(
                            path,
                            line,
                            "y_err is 0, which would give this row all the weight",
                        ));
                    }
                    all.push(row);
                    return Ok(());
                }
            };
            Err(Error::at_line(path, line, cause))
        })?;
    }
    // Exact data, such as the pure model's, have no errors at all.
    let exact = all.iter().all(|&[.., error]| error < 1e-10);
    without_error.filter(|_| !exact).map_or(Ok(all), Err)
}

pub fn analyze(paths: &[PathBuf]) -> Result<Report> {
    let rows = read(paths)?;
    let curves = curves(rows.clone());
    let found = collapse(&curves, Correction::IfNeeded)?;
    let mut report = Report::new("Finite-size scaling");
    report
        .values
        .finding("x_c", &found.x_c)
        .finding("nu", &found.nu)
        .finding("y_c", &found.amplitude);
    report.values.set("omega", found.omega).quality(found.quality);
    report.tables.push(Table::summary(&[
        ("x_c", &found.x_c),
        ("ν", &found.nu),
        ("y at x_c", &found.amplitude),
    ]));
    let quality = found.quality;
    report.notes.push(format!(
        "Fitted {}. χ² = {:.1} for {} degrees of freedom.",
        found.description, quality.chi2, quality.dof
    ));
    let unused = rows.len() - curves.iter().map(|curve| curve.points.len()).sum::<usize>();
    if unused > 0 {
        report.warnings.push(format!(
            "{unused} rows were left out, because their width has only one value of x"
        ));
    }
    report.plots.push(figures::with_curves(
        Plot::new("data", "The data as given.", "x", "y"),
        &curves,
        Style::Joined,
    ));
    report.plots.push(figures::collapse("collapse", &found, "x", "y"));
    Ok(report)
}
