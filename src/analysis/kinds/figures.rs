//! The plots that several analyses share. A point that a fit left out is drawn hollow.

use crate::analysis::bootstrap::Bootstrap;
use crate::analysis::curve::Curve;
use crate::analysis::finding::Finding;
use crate::analysis::record::Record;
use crate::analysis::routes::crossings::{Crossings, Pair};
use crate::analysis::routes::gradients::Gradients;
use crate::analysis::routes::scaling::{Scaled, ScalingFit};
use crate::plot::{Mark, Plot, Style};
use crate::text::numbers::{short, with_error};

/// What a figure calls its variable, its quantity and the size, such as p, tension and M.
#[derive(Clone, Copy)]
pub struct Names<'a> {
    pub x: &'a str,
    pub y: &'a str,
    pub size: &'a str,
}

/// A phase's name, and a shorter one for a narrow part of a figure.
pub type Phase = [&'static str; 2];

/// Each with the ordered phase first.
pub const MAGNETIC_PHASES: [Phase; 2] = [["ferromagnet", "FM"], ["paramagnet", "PM"]];
pub const CODE_PHASES: [Phase; 2] = [["correctable", "works"], ["not correctable", "fails"]];

pub fn text(finding: &Finding) -> String {
    with_error(finding.value(), finding.error())
}

/// Such as "M = 8 to 32".
pub fn width_range(size: &str, widths: impl IntoIterator<Item = f64>) -> String {
    let ends = widths.into_iter().map(|m| (m, m)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    match ends.unwrap_or_default() {
        (least, most) if least == most => format!("{size} = {}", short(least)),
        (least, most) => format!("{size} = {} to {}", short(least), short(most)),
    }
}

/// One number for each width, as the fit in `record` saw them.
pub fn by_width(points: &[(f64, Bootstrap)], record: &Record) -> Vec<Mark> {
    let mark = |(m, y): &(f64, Bootstrap)| Mark {
        left_out: !record.uses(*m, None),
        ..Mark::new(*m, y.value(), y.error())
    };
    points.iter().map(mark).collect()
}

/// A series for each width. `is_used` takes a width and an x.
pub fn curves(
    name: impl Into<String>,
    caption: impl Into<String>,
    names: Names,
    curves: &[Curve],
    is_used: &dyn Fn(f64, f64) -> bool,
) -> Plot {
    let mut plot = Plot::new(name, caption, names.x, names.y);
    for Curve { width, points } in curves {
        let mark = |(x, y): &(f64, Bootstrap)| Mark {
            left_out: !is_used(*width, *x),
            ..Mark::new(*x, y.value(), y.error())
        };
        plot.add(format!("{} = {width}", names.size), Style::Joined, points.iter().map(mark));
    }
    plot
}

/// The least and the greatest value on some curves.
pub fn heights(curves: &[Curve]) -> [f64; 2] {
    let values = || curves.iter().flat_map(|curve| &curve.points).map(|(_, y)| y.value());
    [values().fold(f64::INFINITY, f64::min), values().fold(f64::NEG_INFINITY, f64::max)]
}

/// Draws a line at the transition in `x`, and names the phases below and above it.
pub fn mark_transition(
    plot: &mut Plot,
    curves: &[Curve],
    x: &str,
    x_c: &Finding,
    phases: [Phase; 2],
) {
    let points = || curves.iter().flat_map(|curve| &curve.points);
    plot.line(format!("{x}_c = {}", text(x_c)), heights(curves).map(|y| (x_c.value(), y)));
    // Each name goes to the side of the frame that the curves leave free.
    let Some(widest) = curves.iter().rfind(|curve| curve.points.len() > 1) else { return };
    let rises = widest.points[0].1.value() < widest.points[widest.points.len() - 1].1.value();
    let (low, high) =
        points().fold((f64::INFINITY, f64::NEG_INFINITY), |(a, b), (x, _)| (a.min(*x), b.max(*x)));
    let share = (x_c.value() - low) / (high - low);
    let sides = [(0.0, share, rises), (share, 1.0, !rises)];
    for (names, (from, to, is_high)) in phases.into_iter().zip(sides) {
        let fits = |name: &&str| 0.03 + 0.017 * name.len() as f64 <= to - from;
        if let Some(name) = names.into_iter().find(fits) {
            plot.text(name, (f64::midpoint(from, to), if is_high { 0.94 } else { 0.06 }));
        }
    }
}

pub fn collapse(name: impl Into<String>, found: &ScalingFit, Names { x, y, size }: Names) -> Plot {
    let has_power = found.kappa.value() != 0.0;
    let power = if has_power { format!(" {size}^(−κ)") } else { String::new() };
    let axis = if found.omega.is_some() {
        format!("{y}{power} − correction")
    } else {
        format!("{y}{power}")
    };
    let fitted = || found.scaled.iter().filter(|point| point.is_fitted);
    let [us, ys] = [|point: &Scaled| point.u, |point: &Scaled| point.y].map(|of| {
        let (low, high) = fitted()
            .map(of)
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(a, b), v| (a.min(v), b.max(v)));
        low - (high - low) / 2.0..=high + (high - low) / 2.0
    });
    let is_shown = |point: &&Scaled| us.contains(&point.u) && ys.contains(&point.y);
    let hidden = found.scaled.len() - found.scaled.iter().filter(is_shown).count();
    let caption = format!(
        "{y}{}{} collapses for {x}_c = {} and ν = {}.{}",
        if has_power {
            format!(" over {size} to the power κ = {:.4}", found.kappa.value())
        } else {
            String::new()
        },
        if found.omega.is_some() { ", less the fitted correction to scaling," } else { "" },
        text(&found.x_c),
        text(&found.nu),
        if hidden > 0 {
            format!(" Of the points left out, {hidden} lie beyond the frame.")
        } else {
            String::new()
        },
    );
    let mut plot =
        Plot::new(name, caption, &format!("scaling variable ({x} − {x}_c) {size}^(1/ν)"), &axis);
    for run in found.scaled.chunk_by(|a, b| a.width == b.width) {
        let mark = |point: &Scaled| Mark {
            left_out: !point.is_fitted,
            ..Mark::new(point.u, point.y, point.error)
        };
        plot.add(
            format!("{size} = {}", run[0].width),
            Style::Points,
            run.iter().filter(is_shown).map(mark),
        );
    }
    plot.line("fit", found.function.iter().copied());
    plot
}

/// `names.y` is the exponent's.
pub fn gradients(name: impl Into<String>, sets: &[(&str, &Gradients)], names: Names) -> Plot {
    let Names { x, y: exponent, size } = names;
    let caption = format!(
        "The slopes in {x} at the critical point grow as {size}^(1/{exponent}). The lines are the fits."
    );
    let mut plot = Plot::new(name, caption, size, &format!("size of the slope in {x}"))
        .logarithmic(true, true);
    for (label, found) in sets {
        plot.add(*label, Style::Points, by_width(&found.slopes, &found.record));
        let fitted = found
            .record
            .residuals
            .iter()
            .filter_map(|datum| Some((datum.width?, datum.fitted?.exp())));
        plot.line(format!("{exponent} = {}", text(&found.nu)), fitted);
    }
    plot
}

pub fn crossings(
    name: impl Into<String>,
    sets: &[(&str, &Crossings)],
    Names { x, size, .. }: Names,
) -> Plot {
    let caption = format!(
        "Where pairs of sizes cross, against the inverse of their geometric mean {size}. The lines \
         join the fitted values to the limits at 0, which have their total errors."
    );
    let mut plot = Plot::new(name, caption, &format!("1/{size}"), &format!("{x} at the crossing"));
    for (label, found) in sets {
        let place = |pair: &Pair| (pair.widths.0 * pair.widths.1).sqrt().recip();
        let data = || found.pairs.iter().zip(&found.record.residuals);
        let has_both = found.pairs.iter().any(|pair| pair.class != found.pairs[0].class);
        for (class, parity) in ["even", "odd"].into_iter().enumerate() {
            let own = || data().filter(|(pair, _)| pair.class == class);
            let marks = own().map(|(pair, datum)| Mark {
                left_out: datum.fitted.is_none(),
                ..Mark::new(place(pair), datum.y, datum.error)
            });
            let fitted = own().filter_map(|(pair, datum)| Some((place(pair), datum.fitted?)));
            let limit = own().next().map(|_| Mark::new(0.0, found.x_c.value(), found.x_c.error()));
            let label =
                if has_both { format!("{label}, {parity} {size}") } else { (*label).to_owned() };
            plot.add(label, Style::Points, marks.chain(limit));
            plot.line("", fitted.chain(limit.map(|mark| (mark.x, mark.y))));
        }
    }
    let widths = sets
        .iter()
        .flat_map(|(_, found)| &found.pairs)
        .flat_map(|pair| [pair.widths.0, pair.widths.1]);
    plot.remark(width_range(size, widths));
    plot
}
