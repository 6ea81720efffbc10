//! `rbim plot`

mod appearance;
mod coordinate;
mod curves;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::selection::{Needs, Selection};
use super::view::Caveats;
use crate::error::{Error, Result};
use crate::plot::{Mark, Style, Subject};
use crate::text::numbers::counted;
use appearance::Appearance;
use coordinate::{Coordinate, mark};
use curves::Curves;

pub const EXAMPLES: &str = "Examples:
  rbim plot runs/a --x p --y 'M*inv_xi_disorder' --out tension.svg
  rbim plot runs/a --x 1/M --y free_energy --where p=0.1092 --out widths.svg
  rbim plot runs/c --x d --y failure_rate --log-y --out failures.svg
  rbim plot runs/c --x p --y failure_rate --log-x --log-y --y-limits 1e-6:1 --size 86x65mm --out rates.svg

There is a curve for each M, and for each value of whatever else varies.";

/// More curves than this are hard to tell apart.
const MANY_CURVES: usize = 20;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    selection: Selection,
    /// The column along the bottom: any of `rbim show --format csv`, M*COLUMN or 1/COLUMN
    #[arg(long, value_name = "COLUMN")]
    x: String,
    /// The column up the side, likewise; or several, as A,B
    #[arg(long, value_name = "COLUMN", value_delimiter = ',', required = true)]
    y: Vec<String>,
    /// The file to write
    #[arg(long, value_name = "FILE.svg")]
    out: PathBuf,
    #[command(flatten)]
    appearance: Appearance,
}

pub fn main(arguments: &Arguments) -> Result<()> {
    let Arguments { selection, out, appearance, .. } = arguments;
    if !out.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
        let cause =
            "--out must end in .svg; `rsvg-convert -f pdf` or Inkscape makes other formats of that";
        return Err(Error::input(out, cause));
    }
    let columns = &[std::slice::from_ref(&arguments.x), &arguments.y].concat();
    let stored = selection.load()?;
    let needs = Needs { measure: selection.measure.as_deref(), columns, several: false };
    let view = &selection.views(&stored, &needs)?[0];
    let x = Coordinate::find(view, &arguments.x, appearance.log_x)?;
    let ys = arguments.y.iter().map(|y| Coordinate::find(view, y, appearance.log_y));
    let ys = ys.collect::<Result<Vec<_>>>()?;

    let is_code = view.points.iter().any(|point| point.model.get("code").is_some());
    let subject = if is_code { Subject::Code } else { Subject::Magnet };
    let all = std::iter::once(&x).chain(&ys);
    let drawn: Vec<&[f64]> = all.flat_map(|axis| [&axis.values[..], &axis.errors[..]]).collect();
    let curves = Curves::of(view, &stored.0, subject, &x.base, &drawn);
    let y_label = match &ys[..] {
        [only] => subject.axis_label(&only.name),
        _ => ys.iter().map(|y| subject.short_name(&y.name)).collect::<Vec<_>>().join(", "),
    };
    let mut plot = appearance.plot(&subject.axis_label(&x.name), &y_label, &curves.common)?;

    let rows: Vec<usize> = curves.rows.iter().flat_map(|(_, rows)| rows).copied().collect();
    x.warn(&rows, |row| ys.iter().any(|y| mark(&x, y, row).is_some()));
    for y in &ys {
        y.warn(&rows, |row| mark(&x, y, row).is_some());
    }

    let mut caveats = view.caveats();
    let (mut labels, mut series, mut shown, mut points) = (vec![], vec![], BTreeSet::new(), 0);
    for (y, (label, rows)) in ys.iter().flat_map(|y| curves.rows.iter().map(move |at| (y, at))) {
        let mut marks = Vec::new();
        for (row, mark) in rows.iter().filter_map(|&row| Some((row, mark(&x, y, row)?))) {
            marks.push(Mark { left_out: caveats.is_unreliable(&view.points[row]), ..mark });
            if mark.is_within(plot.limits) {
                shown.insert(view.points[row]);
                points += 1;
            }
        }
        if !marks.is_empty() {
            let column = (ys.len() > 1).then(|| subject.short_name(&y.name));
            let parts = column.iter().chain([label]).filter(|part| !part.is_empty());
            labels.push(parts.cloned().collect::<Vec<_>>().join(", "));
            series.push(marks);
        }
    }
    if shown.is_empty() {
        let cause = if series.is_empty() { "" } else { " within the limits" };
        let file = out.display();
        return Err(Error::Usage(format!(
            "there is nothing to draw{cause}, so {file} is not written"
        )));
    }
    let count = series.len();
    for (label, marks) in appearance.legend(labels)?.into_iter().zip(series) {
        plot.add(label, if marks.len() > 1 { Style::Joined } else { Style::Points }, marks);
    }
    write(out, &plot.svg())?;

    caveats.0.retain(|point, _| shown.contains(point));
    Caveats::log([caveats]);
    if count > MANY_CURVES {
        tracing::warn!("{count} curves are hard to tell apart: pick some with --where");
    }
    let (points, count) = (counted(points, "point"), counted(count, "curve"));
    tracing::info!("wrote {}: {points} on {count} along {}", out.display(), curves.along);
    Ok(())
}

fn write(path: &Path, svg: &str) -> Result<()> {
    let folder = path.parent().unwrap_or(Path::new(""));
    fs::create_dir_all(folder).map_err(Error::io("create the folder", folder))?;
    fs::write(path, svg).map_err(Error::io("write", path))
}
