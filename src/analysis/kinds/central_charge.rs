//! The effective central charge, from F(M) = F(∞) − πc/(6M²) + b/M⁴ + … at a critical point.
//!
//! That is for the square lattice. On another, πc is multiplied by the length of a slice and divided
//! by the spins that it adds per column.

use std::f64::consts::PI;

use super::critical_place::{nearest_to_known, vouch};
use super::figures;
use super::options::Options;
use crate::analysis::bootstrap::Bootstrap;
use crate::analysis::corrections::Choices;
use crate::analysis::extrapolation::{Extrapolation, LinearModel, Series};
use crate::analysis::finding::Finding;
use crate::analysis::refusal::no_fit;
use crate::analysis::report::{Report, ReportTable};
use crate::analysis::study::Study;
use crate::analysis::study::criticality::Drift;
use crate::analysis::study::stored::{Entry, Quantity};
use crate::error::Result;
use crate::plot::{Mark, Plot, Style};
use crate::text::numbers::{counted, short};

pub fn analyze(study: &Study, options: &Options) -> Result<Report> {
    let mut report = Report::new("The effective central charge");
    let at = choose(study, options, &mut report)?;
    let place = &at[0].place;
    if place.is_anisotropic() {
        return Err(no_fit(
            "with p_along the model is anisotropic by an unknown factor, which would multiply \
             c_eff. Run an isotropic model",
        ));
    }
    vouch(&mut report, place, ("M × tension", Drift::of_tension(study, &at)), options)?;
    let energy =
        |entry: &&Entry| Some((entry.width as f64, study.get(entry, Quantity::FreeEnergy)?));
    let mut energies: Vec<(f64, Bootstrap)> = at.iter().filter_map(energy).collect();
    // Only the differences matter, and exact data are judged by the size of what is fitted.
    let offset = energies.last().map_or(0.0, |(_, energy)| energy.value());
    for (_, energy) in &mut energies {
        *energy = energy.map(|f| f - offset);
    }

    let factor = PI / 6.0 * place.lattice().slice_length() / place.lattice().spins_per_column();
    let found = fit(&energies, factor, &options.choices)?;
    let bulk = found.coefficient(1);
    let mut plot = plot(&found, &energies, &bulk, factor);
    plot.remark(place.label());
    report.plots.push(plot);
    let bulk = bulk.map(|f| f + offset);

    let (name, strength) = place.strength();
    report
        .values
        .finding("c_eff", &found.limit)
        .finding("free_energy", &bulk)
        .quality(found.record.quality);
    report.values.set(name, strength).set("T", place.temperature);
    report
        .tables
        .push(ReportTable::summary(&[("c_eff", &found.limit), ("F at infinite width", &bulk)]));
    let mut record = found.record;
    for datum in &mut record.residuals {
        (datum.y, datum.fitted) = (datum.y + offset, datum.fitted.map(|f| f + offset));
    }
    report.notes.push(format!("The fit has {}, and {}.", record.description, record.quality));
    report.record("The fit", &record);
    Ok(report)
}

/// The limit is c_eff, and the next coefficient is F(∞). `factor` is that of −c/M².
pub fn fit(energies: &[(f64, Bootstrap)], factor: f64, choices: &Choices) -> Result<Extrapolation> {
    let omega = choices.omega.unwrap_or(2.0);
    let form = |powers: &[f64]| {
        let names: Vec<_> = powers.iter().map(|power| format!("M^(−{})", short(*power))).collect();
        LinearModel::new(format!("corrections in {}", names.join(" and ")), energies, |(m, _)| {
            [-factor / (m * m), 1.0]
                .into_iter()
                .chain(powers.iter().map(|power| m.powf(-power)))
                .collect()
        })
    };
    let powers = [2.0 + omega, 4.0 + omega, 6.0 + omega];
    let mut forms = vec![form(&powers[..1]), form(&powers[..2]), form(&powers)];
    // Three widths leave no room for a second term, so the first is tried with another power.
    forms.extend((energies.len() == 3).then(|| form(&[2.0 + omega / 2.0])));
    let too_few = "too few widths have a free energy. Run 4 or more, from M = 6 up";
    Series { items: energies, name: "M", too_few }.extrapolate(&forms, choices)
}

/// The points at the place that is nearest to critical, among those with three widths or more.
fn choose<'a>(
    study: &Study<'a>,
    options: &Options,
    report: &mut Report,
) -> Result<Vec<&'a Entry<'a>>> {
    let mut places = study.places();
    for at in &mut places {
        at.retain(|entry| options.choices.allows_width(entry.width as f64));
    }
    places.retain(|at| at.len() >= 3 && options.allows(&at[0].place));
    let nearest_by_drift = || {
        let drifts = places.iter().filter_map(|at| Some((at, Drift::of_tension(study, at)?)));
        // Off the Nishimori line the boundary has no universal c_eff at these widths.
        let rank = |(at, drift): &(&Vec<&Entry>, Drift)| {
            (drift.is_far() || !at[0].place.is_on_nishimori_line(), drift.power.hypot(drift.error))
        };
        drifts
            .min_by(|a, b| rank(a).partial_cmp(&rank(b)).expect("drifts are numbers"))
            .map(|(at, _)| at)
    };
    let at = nearest_to_known(&places).or_else(nearest_by_drift).ok_or_else(|| {
        let place = if options.names_a_place() { "at the place named" } else { "at any one place" };
        no_fit(format!("too few widths {place}. Run 4 or more at a critical point, from M = 6 up"))
    })?;
    if places.len() > 1 {
        report.notes.push(format!(
            "Of {} with enough widths, the one nearest to a critical point was taken. Name \
             another with --{} and --T.",
            counted(places.len(), "place"),
            at[0].place.strength().0
        ));
    }
    Ok(at.clone())
}

fn plot(found: &Extrapolation, energies: &[(f64, Bootstrap)], bulk: &Finding, factor: f64) -> Plot {
    let own = |m: f64, energy: f64| m * m * (bulk.value() - energy) / factor;
    let mark = |(m, energy): &(f64, Bootstrap)| Mark {
        left_out: !found.record.uses(*m, None),
        ..Mark::new(m.powi(-2), own(*m, energy.value()), m * m * energy.error() / factor)
    };
    let least = energies.iter().map(|energy| mark(energy).y_error).fold(f64::INFINITY, f64::min);
    // Wide strips say next to nothing, and their error bars would hide the rest.
    let shown: Vec<_> =
        energies.iter().filter(|one| mark(one).y_error <= 100.0 * least + 1e-6).collect();
    let caption = format!(
        "The central charge that each width gives by itself. It tends to c_eff as the width grows.{}",
        if shown.len() < energies.len() {
            " The widest strips are fitted, but too noisy to draw."
        } else {
            ""
        }
    );
    let mut plot = Plot::new("widths", caption, "1/M²", "c at this width");
    plot.add("strips", Style::Points, shown.iter().copied().map(mark));
    let limit = &found.limit;
    plot.add(
        format!("c = {}", figures::text(limit)),
        Style::Points,
        [Mark::new(0.0, limit.value(), limit.error())],
    );
    let fitted = found.record.residuals.iter().filter_map(|datum| datum.width.zip(datum.fitted));
    plot.line(
        "fit",
        fitted.map(|(m, energy)| (m.powi(-2), own(m, energy))).chain([(0.0, limit.value())]),
    );
    plot.remark(figures::width_range("M", shown.iter().map(|(m, _)| *m)));
    plot
}
