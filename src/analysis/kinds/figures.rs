//! The plots that several analyses share.

use crate::analysis::collapse::Collapse;
use crate::analysis::curve::Curve;
use crate::analysis::finding::Finding;
use crate::analysis::noisy::Noisy;
use crate::analysis::report::plot::{Mark, Plot, Style};
use crate::analysis::routes::{Crossings, Gradients};
use crate::text::numbers::with_error;

pub fn text(finding: &Finding) -> String {
    with_error(finding.value(), finding.error())
}

pub fn marks(points: &[(f64, Noisy)]) -> impl Iterator<Item = Mark> {
    points.iter().map(|(x, y)| Mark::new(*x, y.value(), y.error()))
}

/// Adds a series for each width.
pub fn with_curves(mut plot: Plot, curves: &[Curve], style: Style) -> Plot {
    for curve in curves {
        plot.add(format!("M = {}", curve.width), style, marks(&curve.points));
    }
    plot
}

/// The paper's M/ξ, from χ·M/ξ.
pub fn unsigned(curves: &[Curve]) -> Vec<Curve> {
    let flip = |(x, y): &(f64, Noisy)| (*x, y.map(|draw| draw * y.value().signum()));
    curves
        .iter()
        .map(|curve| Curve { width: curve.width, points: curve.points.iter().map(flip).collect() })
        .collect()
}

pub fn collapse(name: &str, found: &Collapse, x: &str, y: &str) -> Plot {
    let corrected =
        if found.omega.is_some() { ", less the fitted correction to scaling," } else { "" };
    let caption = format!(
        "{y}{corrected} collapses for {x}_c = {} and ν = {}.",
        text(&found.x_c),
        text(&found.nu)
    );
    let plot = Plot::new(name, caption, &format!("scaling variable ({x} − {x}_c) M^(1/ν)"), y);
    let mut plot = with_curves(plot, &found.scaled, Style::Points);
    plot.line("fit", found.function.iter().copied());
    plot
}

pub fn gradients(name: &str, sets: &[(&str, &Gradients)], variable: &str, exponent: &str) -> Plot {
    let caption = format!(
        "The slopes in {variable} at the critical point grow as \
         M^(1/{exponent}). The lines are the fits."
    );
    let mut plot = Plot::new(name, caption, "M", &format!("size of the slope in {variable}"))
        .logarithmic(true, true);
    for (label, found) in sets {
        plot.add(*label, Style::Points, marks(&found.slopes));
        plot.line(format!("{exponent} = {}", text(&found.nu)), found.fitted.iter().copied());
    }
    plot
}

pub fn crossings(name: &str, sets: &[(&str, &Crossings)], variable: &str) -> Plot {
    let caption = "Crossings of pairs of widths, against the size of the correction that \
        moves them. The points at 0 are the limits, with their total errors.";
    let mut plot = Plot::new(
        name,
        caption,
        "expected shift (arbitrary units)",
        &format!("{variable} at the crossing"),
    );
    for (label, found) in sets {
        let (limit, line) = (&found.x.limit, &found.x.fit.coefficients);
        let unit = found.shifts.iter().copied().fold(0.0, f64::max);
        let pairs = found
            .pairs
            .iter()
            .zip(&found.shifts)
            .map(|(pair, shift)| Mark::new(shift / unit, pair.x.value(), pair.x.error()));
        plot.add(
            *label,
            Style::Points,
            pairs.chain([Mark::new(0.0, limit.value(), limit.error())]),
        );
        plot.line(
            "",
            [0.0, found.shifts[found.x.dropped]]
                .map(|shift| (shift / unit, line[0] + line[1] * shift)),
        );
    }
    plot
}
