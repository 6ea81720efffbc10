//! The exponents η_k, and the magnetisation: Sec. IV G of the paper.
//!
//! At a critical point [C^k] falls as the chord (M/π)·sin(πr/M) to the power −η_k.

use std::f64::consts::PI;

use super::{Choice, figures, looks_critical, place};
use crate::analysis::finding::Finding;
use crate::analysis::fit::{Fit, Fitter, Quality, design};
use crate::analysis::no_fit;
use crate::analysis::noisy::{self, Noisy};
use crate::analysis::report::plot::{Mark, Plot, Style};
use crate::analysis::report::{Report, Table, Values};
use crate::error::Result;
use crate::measure::correlations::{Correlations, POWERS};
use crate::measure::{Caveat, Measure};
use crate::model::Point;
use crate::store::archive::Archive;

/// With fewer blocks than this, their scatter says little about the errors.
const FEWEST_BLOCKS: usize = 8;

/// One point's [C^k](r), at `moments[k − 1][r − 1]`.
struct Measured {
    point: Point,
    moments: Vec<Vec<Noisy>>,
}

fn chord(width: usize, r: usize) -> f64 {
    width as f64 / PI * (PI * r as f64 / width as f64).sin()
}

fn measured(archive: &Archive, report: &mut Report) -> Vec<Measured> {
    let mut all = Vec::new();
    for at in archive.gather(Correlations.kind()) {
        let (point, blocks) = (at.point, &at.blocks);
        report.warnings.extend(Correlations.caveats(&at).into_iter().filter_map(Caveat::warning));
        // Without disorder one sample is as good as any number.
        if blocks.len() < FEWEST_BLOCKS && point.p() != 0.0 {
            report.warnings.push(format!(
                "{point} has too few samples to have errors, and was \
                left out: raise `samples` to 1000 or more"
            ));
            continue;
        }
        let signs: Vec<_> = blocks
            .iter()
            .map(|result| noisy::signs(&result.block.task, result.block.start()))
            .collect();
        let entry = |k: usize, r: usize| {
            let pieces = at.whole_blocks(&format!("spin_{}", k + 1), r);
            let pieces = pieces
                .iter()
                .zip(&signs)
                .map(|(piece, signs)| (signs, piece.length as f64, piece.value));
            Noisy::mean(point.width, pieces)
        };
        let moments =
            (0..POWERS).map(|k| (0..point.width / 2).map(|r| entry(k, r)).collect()).collect();
        all.push(Measured { point, moments });
    }
    all
}

pub fn analyze(archive: &Archive, choice: Choice) -> Result<Report> {
    let mut report = Report::new("Spin correlations");
    let all = measured(archive, &mut report);
    let places: Vec<&[Measured]> = all.chunk_by(|a, b| place(a.point) == place(b.point)).collect();
    let wanted = |at: &&[Measured]| {
        if choice.is_made() { choice.allows(at[0].point) } else { looks_critical(at[0].point) }
    };
    let critical = places.iter().copied().filter(wanted).max_by_key(|at| at.len());
    if all.is_empty() || critical.is_none() && choice.is_made() {
        let advice = r#"no usable correlations are here at that place. Run a scan with measure = "correlations" and samples = 1e4"#;
        return Err(no_fit(
            [advice.to_owned()].into_iter().chain(report.warnings).collect::<Vec<_>>().join("\n"),
        ));
    }
    match critical {
        Some(at) => exponents(at, &mut report)?,
        None => report.notes.push(
            "No η was fitted, because no point is at the pure or the \
            Nishimori critical point. Run one there, or name a critical \
            point with --p and --T."
                .to_owned(),
        ),
    }
    let others: Vec<&Measured> = all
        .iter()
        .filter(|other| critical.is_none_or(|at| place(at[0].point) != place(other.point)))
        .collect();
    if !others.is_empty() {
        magnetisation(&others, &mut report);
    }
    Ok(report)
}

/// Which data a fit takes, and how many of the corrections 1/chord², 1/chord⁴ it has.
#[derive(Clone, Copy)]
struct Window {
    dropped_widths: usize,
    first_r: usize,
    corrections: i32,
}

/// Fits ln [C^k] = a_M − η·ln chord + corrections, and with `resample` gives η's replicas too.
fn fit(at: &[Measured], k: usize, window: Window, resample: bool) -> Option<(Fit, Option<Noisy>)> {
    let at: Vec<&Measured> = at
        .get(window.dropped_widths..)?
        .iter()
        .filter(|m| m.point.width / 2 > window.first_r)
        .collect();
    let mut rows = Vec::new();
    for (nth, measured) in at.iter().enumerate() {
        let all = (1..).zip(&measured.moments[k]).skip(window.first_r - 1);
        let clear = all.filter(|(_, c)| c.value() > 8.0 * c.error());
        rows.extend(clear.map(|(r, c)| (nth, chord(measured.point.width, r), c.map(f64::ln))));
    }
    let matrix = design(&rows, |&(nth, chord, _)| {
        let amplitudes = (0..at.len()).map(|other| f64::from(other == nth));
        [-chord.ln()]
            .into_iter()
            .chain(amplitudes)
            .chain((1..=window.corrections).map(|n| chord.powi(-2 * n)))
            .collect()
    });
    let fitter = Fitter::new(rows.iter().map(|(.., log)| log));
    let fit = fitter.fit(&|_| matrix.clone(), &[])?;
    let eta = resample.then(|| {
        fitter.resample(&|_| matrix.clone(), &fit, |fit| vec![fit.coefficients[0]]).remove(0)
    });
    Some((fit, eta))
}

fn exponent(at: &[Measured], k: usize) -> Option<(Finding, Quality, usize)> {
    let widest = at[at.len() - 1].point.width;
    let mut window =
        Window { dropped_widths: 0, first_r: (widest / 5).clamp(1, 3), corrections: 1 };
    let quality = |window| fit(at, k, window, false).map(|(fit, _)| fit.quality);
    // The lattice shows at short distances, the more so the better the data.
    while !quality(window)?.is_acceptable() && window.first_r < widest / 4 {
        window.first_r += 1;
    }
    let (central, eta) = fit(at, k, window, true)?;
    let others = [
        Window { first_r: window.first_r + 1, ..window },
        Window { corrections: 2, ..window },
        Window { dropped_widths: at.len().div_ceil(2), ..window },
        Window { corrections: 0, first_r: (widest / 4).max(window.first_r), ..window },
    ];
    // Leaving out the correction is a fair test only where nothing better can be done.
    let mut variants: Vec<f64> = others[..3]
        .iter()
        .filter_map(|&other| Some(fit(at, k, other, false)?.0.coefficients[0]))
        .collect();
    if at.len() == 1 {
        variants.extend(fit(at, k, others[3], false).map(|(fit, _)| fit.coefficients[0]));
    }
    (!variants.is_empty()).then_some((
        Finding::new(eta?, central.quality, variants),
        central.quality,
        window.first_r,
    ))
}

fn exponents(at: &[Measured], report: &mut Report) -> Result<()> {
    let (widest, place) = (&at[at.len() - 1], place(at[0].point));
    let widths: Vec<_> = at.iter().map(|measured| measured.point.width.to_string()).collect();
    let mut table = Table::new(
        "exponents",
        format!("η_k at {place}, from M = {}", widths.join(", ")),
        &["k", "eta", "from r", "chi2 for dof"],
    );
    let caption = format!(
        "Moments of the spin correlation at {place}, M = {}. The lines have the \
         fitted slopes −η_k.",
        widest.point.width
    );
    let mut plot =
        Plot::new("decay", caption, "chord (M/π) sin(πr/M)", "[⟨σσ⟩^k]").logarithmic(true, true);
    let mut total = Quality { chi2: 0.0, dof: 0 };
    for k in 0..POWERS {
        let too_few = || {
            no_fit(format!(
                "too few separations at {place} to fit η. Run M = 16 or more, with more samples"
            ))
        };
        let (eta, quality, first_r) = exponent(at, k).ok_or_else(too_few)?;
        let name = format!("eta_{}", k + 1);
        report
            .values
            .finding(&name, &eta)
            .set(&format!("{name}_chi2"), quality.chi2)
            .set(&format!("{name}_dof"), quality.dof);
        total = Quality { chi2: total.chi2 + quality.chi2, dof: total.dof + quality.dof };
        table.rows.push(vec![
            ((k + 1) as f64).into(),
            (&eta).into(),
            (first_r as f64).into(),
            quality.into(),
        ]);
        let marks: Vec<_> = (1..)
            .zip(&widest.moments[k])
            .map(|(r, c)| Mark::new(chord(widest.point.width, r), c.value(), c.error()))
            .collect();
        let last = marks[marks.len() - 1];
        plot.line(
            "",
            [marks[first_r - 1].x, last.x].map(|x| (x, last.y * (last.x / x).powf(eta.value()))),
        );
        plot.add(
            format!("η{} = {}", ['₁', '₂', '₃', '₄', '₅', '₆', '₇', '₈'][k], figures::text(&eta)),
            Style::Points,
            marks,
        );
    }
    report.values.quality(total).set("p", at[0].point.p()).set("T", at[0].point.temperature);
    report.tables.push(table);
    report.plots.push(plot);
    Ok(())
}

/// Far apart, [C] tends to m² and [C²] to the square of the overlap [⟨σ⟩²].
fn magnetisation(points: &[&Measured], report: &mut Report) {
    let caption = "At r = M/2, for each width as it is. In the ferromagnet [C] is the \
        squared magnetisation; the paper plots [C²]";
    let mut table =
        Table::new("magnetisation", caption, &["p", "T", "M", "m_squared", "second_moment"]);
    let mut plot =
        Plot::new("around", "The squared spin correlation around the cylinder.", "r", "[⟨σσ⟩²]");
    let mut entries = Vec::new();
    for Measured { point, moments } in points {
        let [first, second] = [0, 1].map(|k| {
            // What it still changes over the last quarter shows how far it is from a plateau.
            let half = moments[k].len();
            Finding::measured(moments[k][half - 1].clone())
                .allowing_for([moments[k][(3 * half).div_ceil(4) - 1].value()])
        });
        let mut values = Values::default();
        values.set("p", point.p()).set("T", point.temperature).set("M", point.width);
        entries
            .push(values.finding("m_squared", &first).finding("second_moment", &second).0.clone());
        table.rows.push(vec![
            point.p().into(),
            point.temperature.into(),
            (point.width as f64).into(),
            (&first).into(),
            (&second).into(),
        ]);
        let marks =
            (1..).zip(&moments[1]).map(|(r, c)| Mark::new(f64::from(r), c.value(), c.error()));
        let label = if points.iter().all(|other| other.point.width == point.width) {
            place(*point)
        } else {
            format!("{}, {:.3}, {}", point.p(), point.temperature, point.width)
        };
        plot.add(label, Style::Joined, marks);
    }
    report.values.set("magnetisation", entries);
    report.tables.push(table);
    report.plots.push(plot);
}
