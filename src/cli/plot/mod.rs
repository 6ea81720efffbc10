//! `rbim plot`

mod curves;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::selection::{Needs, Selection};
use super::view::{Caveats, Found, View};
use crate::error::{Error, Result};
use crate::plot::{Mark, Plot, Style};
use crate::table::Column;
use crate::text::numbers::counted;
use curves::Curves;

pub const EXAMPLES: &str = "Examples:
  rbim plot runs/a --x p --y 'M*inv_xi_disorder' --out tension.svg
  rbim plot runs/a --x 1/M --y free_energy --where p=0.1092 --out widths.svg
  rbim plot runs/c --x d --y failure_rate --log-y --out failures.svg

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
    /// Make the x axis logarithmic
    #[arg(long, alias = "logx")]
    log_x: bool,
    /// Make the y axis logarithmic
    #[arg(long, alias = "logy")]
    log_y: bool,
    /// The label of the x axis, with subscripts and powers as in p_c and M^(1/ν)
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    x_label: Option<String>,
    /// The label of the y axis
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    y_label: Option<String>,
}

/// A column that can be drawn.
struct Numbers {
    label: String,
    base: String,
    values: Vec<f64>,
    errors: Vec<f64>,
    logarithmic: bool,
}

impl Numbers {
    fn find(view: &View, typed: &str, logarithmic: bool) -> Result<Self> {
        let Found { name, base, values, errors } = view.require(typed)?;
        let refusal = || Error::Usage(format!("`{name}` is text, and an axis needs numbers"));
        let values = values.numbers().ok_or_else(refusal)?;
        let errors = errors.as_ref().and_then(Column::numbers).unwrap_or(vec![0.0; values.len()]);
        Ok(Self { label: name.replace('*', "·"), base, values, errors, logarithmic })
    }

    fn can_show(&self, row: usize) -> bool {
        self.values[row].is_finite() && (self.values[row] > 0.0 || !self.logarithmic)
    }

    /// Says which of `rows` cannot be drawn in full.
    fn warn(&self, rows: &[usize]) {
        let warn = |is_such: &dyn Fn(f64, f64) -> bool, what: &str| {
            let count =
                rows.iter().filter(|&&row| is_such(self.values[row], self.errors[row])).count();
            if count > 0 {
                tracing::warn!(
                    "{} of {}: {} {what}",
                    count,
                    counted(rows.len(), "point"),
                    self.label
                );
            }
        };
        warn(&|x, _| !x.is_finite(), "is not a number there, so they are left out");
        warn(
            &|x, _| self.logarithmic && x <= 0.0,
            "is not positive there, so they are left out of the logarithmic axis",
        );
        warn(
            &|x, error| x.is_finite() && !error.is_finite(),
            "has no known error there, so they have no bar",
        );
    }
}

pub fn main(arguments: &Arguments) -> Result<()> {
    let Arguments { selection, out, log_x, log_y, .. } = arguments;
    if !out.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
        let cause =
            "--out must end in .svg; `rsvg-convert -f pdf` or Inkscape makes other formats of that";
        return Err(Error::input(out, cause));
    }
    let columns = &[std::slice::from_ref(&arguments.x), &arguments.y].concat();
    let stored = selection.load()?;
    let needs = Needs { measure: selection.measure.as_deref(), columns, several: false };
    let view = &selection.views(&stored, &needs)?[0];
    let x = Numbers::find(view, &arguments.x, *log_x)?;
    let ys =
        arguments.y.iter().map(|y| Numbers::find(view, y, *log_y)).collect::<Result<Vec<_>>>()?;
    let all = || std::iter::once(&x).chain(&ys);

    let drawn: Vec<&[f64]> = all().flat_map(|axis| [&axis.values[..], &axis.errors[..]]).collect();
    let curves = Curves::of(view, &stored.0, &x.base, &drawn);
    let rows: Vec<usize> = curves.rows.iter().flat_map(|(_, rows)| rows).copied().collect();
    all().for_each(|axis| axis.warn(&rows));

    let names = ys.iter().map(|y| y.label.as_str()).collect::<Vec<_>>().join(", ");
    let x_label = arguments.x_label.as_ref().unwrap_or(&x.label);
    let mut plot = Plot::new("", "", x_label, arguments.y_label.as_ref().unwrap_or(&names))
        .logarithmic(*log_x, *log_y)
        .hollow_means("unreliable");
    let (mut caveats, mut shown, mut counts) = (view.caveats(), BTreeSet::new(), [0, 0]);
    for (y, (label, rows)) in
        ys.iter().flat_map(|y| curves.rows.iter().map(move |curve| (y, curve)))
    {
        let rows: Vec<_> =
            rows.iter().copied().filter(|&row| x.can_show(row) && y.can_show(row)).collect();
        let mark = |&row: &usize| Mark {
            x_error: x.errors[row],
            left_out: caveats.is_unreliable(&view.points[row]),
            ..Mark::new(x.values[row], y.values[row], y.errors[row])
        };
        let parts = [if ys.len() > 1 { y.label.as_str() } else { "" }, label];
        let label =
            parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ");
        plot.add(
            label,
            if rows.len() > 1 { Style::Joined } else { Style::Points },
            rows.iter().map(mark),
        );
        shown.extend(rows.iter().map(|&row| view.points[row]));
        counts = [counts[0] + rows.len(), counts[1] + usize::from(!rows.is_empty())];
    }
    if shown.is_empty() {
        return Err(Error::Usage(format!(
            "there is nothing to draw, so {} is not written",
            out.display()
        )));
    }
    curves.common.iter().for_each(|setting| plot.remark(setting));
    write(out, &plot.svg())?;

    caveats.0.retain(|point, _| shown.contains(point));
    Caveats::log([caveats]);
    if counts[1] > MANY_CURVES {
        tracing::warn!("{} curves are hard to tell apart: pick some with --where", counts[1]);
    }
    let (points, count) = (counted(counts[0], "point"), counted(counts[1], "curve"));
    tracing::info!("wrote {}: {points} on {count} along {}", out.display(), curves.along);
    Ok(())
}

fn write(path: &Path, svg: &str) -> Result<()> {
    let folder = path.parent().unwrap_or(Path::new(""));
    fs::create_dir_all(folder).map_err(Error::io("create the folder", folder))?;
    fs::write(path, svg).map_err(Error::io("write", path))
}
