//! The plots that several analyses share. A point that a fit left out is drawn hollow.

use crate::analysis::finite_size::{Curve, extent};
use crate::analysis::fitting::{Bootstrap, Finding, Record};
use crate::analysis::routes::{Crossings, Gradients, Pair, Scaled, ScalingFit};
use crate::analysis::study::{Line, Place};
use crate::plot::{Band, Mark, Plot, Style, Subject};
use crate::text::numbers::{short, with_error};

/// The variable, the quantity and the size of a figure, such as p, tension and M.
#[derive(Clone, Copy)]
pub struct Names<'a> {
    pub x: &'a str,
    pub y: &'a str,
    pub size: &'a str,
    /// Has the words for x and the size. `None` if they are to stand as they are.
    pub subject: Option<Subject>,
}

impl<'a> Names<'a> {
    pub fn on(line: &Line, y: &'a str) -> Self {
        let subject = Some(subject(line));
        Self { x: line.variable, y, size: line.entries[0].size_name(), subject }
    }

    fn label(self, key: &str) -> String {
        self.subject.map_or(key.to_owned(), |subject| subject.axis_label(key))
    }

    /// For formulas: x as one letter if it has one, and its critical value.
    fn symbols(self) -> [String; 2] {
        let symbol = self.subject.map(|subject| subject.short_name(self.x));
        let x = symbol.filter(|symbol| symbol.chars().count() == 1).unwrap_or(self.x.to_owned());
        let critical = if x.chars().count() == 1 { format!("{x}_c") } else { "threshold".into() };
        [x, critical]
    }
}

pub fn subject(line: &Line) -> Subject {
    if line.is_of_codes() { Subject::Code } else { Subject::Magnet }
}

/// A phase's name, and a shorter one for a narrow part of a figure.
pub type Phase = &'static [&'static str];

/// The ordered phase at a transition, and the disordered one.
pub fn phases(place: &Place) -> [Phase; 2] {
    let is_reversed =
        place.get("p").is_some_and(|p| p > 0.5) || place.get("mean").is_some_and(|mean| mean < 0.0);
    match (place.word("code"), is_reversed) {
        (Some(_), _) => [&["correctable", "works"], &["not correctable", "fails"]],
        (None, false) => [&["ferromagnet", "FM"], &["paramagnet", "PM"]],
        (None, true) => [&["antiferromagnet", "AF"], &["paramagnet", "PM"]],
    }
}

/// The lines under a legend that say which model a figure is of, and what its `line` holds fixed.
pub fn settings(line: &Line) -> Vec<String> {
    let (subject, label) = (subject(line), line.label());
    let words = line.entries[0].place.words().into_iter().filter(|(_, word)| *word != "bimodal");
    let fixed = label.split(", ").filter(|part| !part.is_empty());
    let fixed = fixed.map(|part| part.split_once(" = ").unwrap_or(("T", "nishimori")));
    words.chain(fixed).map(|(key, value)| subject.setting(key, value)).collect()
}

pub fn text(finding: &Finding) -> String {
    with_error(finding.value(), finding.error())
}

/// Such as "M = 8 to 32".
pub fn width_range(size: &str, widths: impl IntoIterator<Item = f64>) -> String {
    match extent(widths) {
        [least, most] if least == most => format!("{size} = {}", short(least)),
        [least, most] => format!("{size} = {} to {}", short(least), short(most)),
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
    let mut plot = Plot::new(name, caption, &names.label(names.x), names.y);
    for Curve { width, points } in curves {
        let mark = |(x, y): &(f64, Bootstrap)| Mark {
            left_out: !is_used(*width, *x),
            ..Mark::new(*x, y.value(), y.error())
        };
        plot.add(format!("{} = {width}", names.size), Style::Joined, points.iter().map(mark));
    }
    plot
}

/// Draws a transition with its error band.
pub fn mark_transition(plot: &mut Plot, names: Names, x_c: &Finding) {
    let [_, critical] = names.symbols();
    plot.band(format!("{critical} = {}", text(x_c)), Band::at_x(x_c.value(), x_c.error()));
}

pub fn collapse(name: impl Into<String>, found: &ScalingFit, names: Names) -> Plot {
    let (Names { y, size, .. }, [x, critical]) = (names, names.symbols());
    let power =
        if found.kappa.value() == 0.0 { String::new() } else { format!(" × {size}^(−κ)") };
    let correction = if found.omega.is_some() { " − correction" } else { "" };
    let fitted = || found.scaled.iter().filter(|point| point.is_fitted);
    let [us, ys] = [|point: &Scaled| point.u, |point: &Scaled| point.y].map(|of| {
        let [low, high] = extent(fitted().map(of));
        low - (high - low) / 8.0..=high + (high - low) / 8.0
    });
    let is_shown = |point: &&Scaled| us.contains(&point.u) && ys.contains(&point.y);
    let beyond = match found.scaled.len() - found.scaled.iter().filter(is_shown).count() {
        0 => String::new(),
        hidden => format!(" Of the points left out, {hidden} lie beyond the frame."),
    };
    let caption = format!(
        "The collapse for the scaling fit’s own {critical} = {} and ν = {}{}.{beyond}",
        text(&found.x_c),
        text(&found.nu),
        if power.is_empty() {
            String::new()
        } else {
            format!(", with κ = {:.4}", found.kappa.value())
        },
    );
    let variable = format!("scaling variable ({x} − {critical}) {size}^(1/ν)");
    let mut plot = Plot::new(name, caption, &variable, &format!("{y}{power}{correction}"));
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
    let (Names { y: exponent, size, .. }, [x, _]) = (names, names.symbols());
    let caption = format!(
        "The slopes in {x} at the critical point grow as {size}^(1/{exponent}). The lines are the fits."
    );
    let mut plot =
        Plot::new(name, caption, &names.label(size), &format!("size of the slope in {x}"))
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
    names: Names,
    x_c: &Finding,
) -> Plot {
    let (size, [x, critical]) = (names.size, names.symbols());
    let caption = format!(
        "Where pairs of sizes cross, against the inverse of their geometric mean {size}. The lines \
         join the fitted values to the limits at 0, which have their total errors. The band is the recommended value."
    );
    let mut plot = Plot::new(
        name,
        caption,
        &names.label(&format!("1/{size}")),
        &format!("{x} at the crossing"),
    );
    plot.band(format!("{critical} = {}", text(x_c)), Band::at_y(x_c.value(), x_c.error()));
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
