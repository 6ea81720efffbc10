//! The exponents η_k at a critical point, and the magnetisation elsewhere: Sec. IV G of the paper.

use super::critical_place::{candidates, known, nearest_to_known, next_run};
use super::decay::{Decay, chord};
use super::magnetisation;
use super::options::Options;
use crate::analysis::finite_size::{Curve, list_widths};
use crate::analysis::fitting::{Bootstrap, no_fit};
use crate::analysis::report::{Report, ReportTable, sentence};
use crate::analysis::study::{Entry, Study};
use crate::error::Result;
use crate::model::Lattice;
use crate::plot::{Mark, Plot, Style};

pub fn analyze(study: &Study, options: &Options) -> Result<Report> {
    let mut report = Report::new("Spin correlations");
    let mut entries = study.entries.clone();
    entries.retain(|entry| options.choices.allows_width(entry.width as f64));
    for entry in &entries {
        study.note_use(entry);
    }
    let named = candidates(study, options);
    let most_widths = named.iter().max_by_key(|at| at.len()).ok_or_else(|| {
        no_fit(
            "no usable correlations are here at that place. Run a scan with measure = \
             \"correlations\" and samples = 1e4",
        )
    })?;
    if let Some(at) = nearest_to_known(&named).or(options.names_a_place().then_some(most_widths)) {
        exponents(at, options, &mut report)?;
        entries.retain(|entry| entry.place != at[0].place);
    } else {
        report.notes.push(format!(
            "No η was fitted, because no point is known to be critical. Name one with --where {}=VALUE \
             and --T.",
            study.example.place.strength().0
        ));
        report.advice = Some(next_run(most_widths));
    }
    magnetisation::report(&entries, &mut report);
    Ok(report)
}

fn exponents(at: &[&Entry], options: &Options, report: &mut Report) -> Result<()> {
    let (place, label, widest) = (&at[0].place, at[0].place.label(), at[at.len() - 1].width);
    // On a lattice whose rows zigzag, only every other spin of a row lies on one circle.
    let step = if place.lattice() == Lattice::Square { 1 } else { 2 };
    report
        .notes
        .extend((step > 1).then(|| "Only even r are fitted, since the rows zigzag.".into()));
    let moments: Vec<Vec<Vec<Bootstrap>>> = at.iter().map(|entry| entry.moments()).collect();
    let curves = |k: usize| -> Vec<Curve> {
        let curve = |(entry, moments): (&&Entry, &Vec<Vec<Bootstrap>>)| {
            let points = (1..).map(f64::from).zip(moments[k].iter().cloned());
            Curve {
                width: entry.width as f64,
                points: points.skip(step - 1).step_by(step).collect(),
            }
        };
        at.iter().zip(&moments).map(curve).collect()
    };
    let too_few = || {
        let advice = format!("Run M = {} or more, with more samples", 16 * step);
        no_fit(format!("too few separations at {label} to fit η. {advice}"))
    };
    let decay = |k| Decay::find(&curves(k), step as f64, &options.choices).ok_or_else(too_few);
    let decays = (0..moments[0].len()).map(decay).collect::<Result<Vec<_>>>()?;
    let detuning = known(place, widest)
        .map(|(_, detuning)| detuning)
        .or(decays[1].detuning)
        .ok_or_else(too_few)?;
    report.notes.push(detuning.check(place)?);

    let caption =
        format!("η_k at {label}, from {}", list_widths(at.iter().map(|one| one.width as f64)));
    let mut table = ReportTable::of_fits("exponents", caption, &["k", "eta", "from r"]);
    let caption = format!(
        "Moments of the spin correlation at {label}. The lines have the fitted slopes −η_k."
    );
    let mut plot =
        Plot::new("decay", caption, "chord (M/π) sin(πr/M)", "[⟨σσ⟩^k]").logarithmic(true, true);
    plot.remark(format!("M = {widest}"));
    for ((k, decay), subscript) in (1usize..).zip(&decays).zip("₁₂₃₄₅₆₇₈".chars()) {
        let (key, name) = (format!("eta_{k}"), format!("η{subscript}"));
        let (eta, quality) = (decay.answer(detuning), decay.record.quality);
        report.values.answer(&key, &eta).set(&format!("{key}_chi2"), quality.chi2);
        report.values.set(&format!("{key}_dof"), quality.dof);
        report.record(&format!("The fit of {name}"), &decay.record);
        table.rows.push(vec![k.into(), eta.value().into(), decay.first_r.into(), quality.into()]);
        if k == 1 {
            report.answer = format!("At {label}, {}.", eta.clause(&name));
            report.is_refusal = eta.value().is_none();
        }
        match eta.value() {
            Some(_) => draw(&mut plot, &curves(k - 1)[at.len() - 1], decay, &eta.clause(&name)),
            None => report.notes.extend((k > 1).then(|| sentence(&eta.clause(&name)))),
        }
    }
    report.values.quality(decays.iter().map(|decay| decay.record.quality).sum());
    report.values.set(place.strength().0, place.strength().1).set("T", place.temperature);
    report.tables.push(table);
    report.plots.push(plot);
    report.advice = Some(next_run(at));
    Ok(())
}

/// One moment at one width, and a line of slope −η through its last fitted point.
fn draw(plot: &mut Plot, Curve { width, points }: &Curve, decay: &Decay, label: &str) {
    let mark = |(r, c): &(f64, Bootstrap)| Mark {
        left_out: !decay.record.uses(*width, Some(*r)),
        ..Mark::new(chord(*width, *r), c.value(), c.error())
    };
    plot.add(label, Style::Points, points.iter().map(mark));
    if let Some(last) = points.iter().map(mark).rfind(|mark| !mark.left_out) {
        let ends = [chord(*width, decay.first_r as f64), last.x];
        plot.line("", ends.map(|x| (x, last.y * (last.x / x).powf(decay.eta.value()))));
    }
}
