//! The exponents η_k at a critical point, and the magnetisation elsewhere: Sec. IV G of the paper.

use super::critical_place::{nearest_to_known, vouch};
use super::decay::{Decay, chord};
use super::options::Options;
use super::{figures, magnetisation};
use crate::analysis::bootstrap::Bootstrap;
use crate::analysis::curve::Curve;
use crate::analysis::refusal::{list_widths, no_fit};
use crate::analysis::report::{Report, ReportTable};
use crate::analysis::study::Study;
use crate::analysis::study::stored::Entry;
use crate::error::Result;
use crate::model::Lattice;
use crate::plot::{Mark, Plot, Style};

pub fn analyze(study: &Study, options: &Options) -> Result<Report> {
    let mut report = Report::new("Spin correlations");
    study.entries.iter().for_each(|entry| study.note_use(entry));
    let places = study.places();
    let named: Vec<_> = places.iter().filter(|at| options.allows(&at[0].place)).cloned().collect();
    let most_widths = || named.iter().filter(|_| options.names_a_place()).max_by_key(|at| at.len());
    let critical = nearest_to_known(&named).or_else(most_widths);
    if named.is_empty() {
        return Err(no_fit(
            "no usable correlations are here at that place. Run a scan with measure = \
             \"correlations\" and samples = 1e4",
        ));
    }
    match critical {
        Some(at) => exponents(at, options, &mut report)?,
        None => report.notes.push(format!(
            "No η was fitted, because no point is known to be critical. Name one with --{} and --T.",
            study.example.place.strength().0
        )),
    }
    let others =
        places.iter().filter(|at| critical.is_none_or(|critical| critical[0].place != at[0].place));
    let others: Vec<&Entry> = others
        .flatten()
        .copied()
        .filter(|entry| options.choices.allows_width(entry.width as f64))
        .collect();
    if !others.is_empty() {
        magnetisation::report(&others, &mut report);
    }
    Ok(report)
}

fn exponents(at: &[&Entry], options: &Options, report: &mut Report) -> Result<()> {
    let (place, label) = (&at[0].place, at[0].place.label());
    // On a lattice whose rows zigzag, only every other spin of a row lies on one circle.
    let step = if place.lattice() == Lattice::Square { 1 } else { 2 };
    let moments: Vec<Vec<Vec<Bootstrap>>> = at.iter().map(|entry| entry.moments()).collect();
    let curves = |k: usize| -> Vec<Curve> {
        let curve = |(entry, moments): (&&Entry, &Vec<Vec<Bootstrap>>)| {
            let points =
                (1..).map(f64::from).zip(moments[k].iter().cloned()).skip(step - 1).step_by(step);
            Curve { width: entry.width as f64, points: points.collect() }
        };
        at.iter().zip(&moments).map(curve).collect()
    };
    let too_few = || {
        no_fit(format!(
            "too few separations at {label} to fit η. Run M = {} or more, with more samples",
            16 * step
        ))
    };
    let decays = (0..moments[0].len())
        .map(|k| Decay::find(&curves(k), step as f64, &options.choices).ok_or_else(too_few));
    let decays = decays.collect::<Result<Vec<_>>>()?;
    vouch(report, place, ("the factor before the power law of [C²]", decays[1].drift), options)?;
    if let Some(bad) = decays.iter().map(|decay| decay.record.quality).find(|fit| fit.is_hopeless())
    {
        return Err(no_fit(format!(
            "the correlations at {label} are no power of the distance: {bad}. Run at a \
             critical point, or at larger widths"
        )));
    }
    if decays[1].drift.is_none() {
        report.warnings.push(
            "η comes from a single width, so its error leaves out how it changes with M. Run two or more"
                .to_owned(),
        );
    }
    if step > 1 {
        report
            .notes
            .push("Only even r are fitted, since the rows of this lattice zigzag.".to_owned());
    }

    let widths =
        at.iter().map(|entry| entry.width as f64).filter(|&m| options.choices.allows_width(m));
    let caption = format!("η_k at {label}, from {}", list_widths(widths));
    let mut table = ReportTable::of_fits("exponents", caption, &["k", "eta", "from r"]);
    let widest = at[at.len() - 1].width as f64;
    let caption = format!(
        "Moments of the spin correlation at {label}, M = {widest}. The lines have the fitted slopes −η_k."
    );
    let mut plot =
        Plot::new("decay", caption, "chord (M/π) sin(πr/M)", "[⟨σσ⟩^k]").logarithmic(true, true);
    plot.remark(format!("M = {widest}"));
    label.split(", ").for_each(|part| plot.remark(part));
    for ((k, Decay { eta, first_r, record, .. }), low) in
        (1usize..).zip(&decays).zip("₁₂₃₄₅₆₇₈".chars())
    {
        let (name, quality) = (format!("eta_{k}"), record.quality);
        report
            .values
            .finding(&name, eta)
            .set(&format!("{name}_chi2"), quality.chi2)
            .set(&format!("{name}_dof"), quality.dof);
        report.record(&format!("The fit of η{low}"), record);
        table.rows.push(vec![k.into(), eta.into(), (*first_r as usize).into(), quality.into()]);
        let mark = |(r, c): &(f64, Bootstrap)| Mark {
            left_out: !record.uses(widest, Some(*r)),
            ..Mark::new(chord(widest, *r), c.value(), c.error())
        };
        let marks: Vec<_> = curves(k - 1)[at.len() - 1].points.iter().map(mark).collect();
        let last = marks.iter().rfind(|mark| !mark.left_out).copied();
        plot.add(format!("η{low} = {}", figures::text(eta)), Style::Points, marks);
        if let Some(last) = last {
            plot.line(
                "",
                [chord(widest, *first_r), last.x]
                    .map(|x| (x, last.y * (last.x / x).powf(eta.value()))),
            );
        }
    }
    report.values.quality(decays.iter().map(|decay| decay.record.quality).sum());
    report.values.set(place.strength().0, place.strength().1).set("T", place.temperature);
    report.tables.push(table);
    report.plots.push(plot);
    Ok(())
}
