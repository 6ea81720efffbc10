//! The effective central charge, from F(M) = F(∞) − πc/(6M²) + b/M⁴ + … at a critical point.

use std::f64::consts::PI;

use super::{Choice, figures, looks_critical, place};
use crate::analysis::data::{Chains, Quantity};
use crate::analysis::finding::{Terms, extrapolate};
use crate::analysis::no_fit;
use crate::analysis::noisy::Noisy;
use crate::analysis::report::plot::{Mark, Plot, Style};
use crate::analysis::report::{Report, Table};
use crate::error::Result;
use crate::model::Point;

pub fn analyze(chains: &Chains, choice: Choice) -> Result<Report> {
    let points: Vec<Point> = chains.points().filter(|&point| choice.allows(point)).collect();
    let places: Vec<&[Point]> = points.chunk_by(|a, b| place(*a) == place(*b)).collect();
    let suitable = |at: &&[Point]| looks_critical(at[0]) || places.len() == 1;
    let at =
        places.iter().copied().filter(suitable).max_by_key(|at| at.len()).ok_or_else(|| {
            no_fit(
                "no critical point stands out in these data. Run 4 or more widths at \
            one, and name it with --p and --T",
            )
        })?;
    let energies: Vec<(f64, Noisy)> = at
        .iter()
        .filter_map(|&point| Some((point.width as f64, chains.get(point, Quantity::FreeEnergy)?)))
        .collect();

    // Only the differences matter, and exact data are judged by the size of what is fitted.
    let offset = energies.last().map_or(0.0, |(_, energy)| energy.value());
    let shifted: Vec<_> =
        energies.iter().map(|(m, energy)| (*m, energy.map(|f| f - offset))).collect();

    let terms = |m: f64, corrections: i32| {
        [-PI / (6.0 * m * m), 1.0]
            .into_iter()
            .chain((1..=corrections).map(|n| m.powi(-2 - 2 * n)))
            .collect::<Vec<_>>()
    };
    let [none, one, two] = [0, 1, 2].map(|corrections| move |m: &f64| terms(*m, corrections));
    let models: &[Terms<f64>] = if energies.len() >= 4 { &[&one, &two] } else { &[&one, &none] };
    let too_few = || {
        no_fit(format!(
            "too few widths at {}: {} are here. Run 4 or more, from M = 6 up",
            place(at[0]),
            energies.len()
        ))
    };
    let found = extrapolate(&shifted, models).ok_or_else(too_few)?;
    // The same fit with its first two terms exchanged gives the other coefficient's errors.
    let [first, second] = [models[0], models[1]].map(|model| {
        move |m: &f64| {
            let mut terms = model(m);
            terms.swap(0, 1);
            terms
        }
    });
    let bulk =
        extrapolate(&shifted, &[&first, &second]).ok_or_else(too_few)?.limit.map(|f| f + offset);

    let mut report = Report::new("The effective central charge");
    report
        .values
        .finding("c_eff", &found.limit)
        .finding("free_energy", &bulk)
        .quality(found.fit.quality);
    report.values.set("p", at[0].p()).set("T", at[0].temperature);
    report.tables.push(Table::summary(&[("c_eff", &found.limit), ("F at infinite width", &bulk)]));
    let (narrowest, quality) = (energies[found.dropped].0, found.fit.quality);
    report.notes.push(format!(
        "At {}, from M = {narrowest} up, with χ² = {:.1} for {} degrees of freedom.",
        place(at[0]),
        quality.chi2,
        quality.dof
    ));

    let caption =
        "The central charge that each width gives by itself. It tends to c_eff as the width grows.";
    let mut plot = Plot::new("widths", caption, "1/M²", "6M² (F(∞) − F)/π");
    let mark = |(m, f): &(f64, Noisy)| {
        Mark::new(
            m.powi(-2),
            6.0 * m * m * (bulk.value() - f.value()) / PI,
            6.0 * m * m * f.error() / PI,
        )
    };
    let least = energies.iter().map(|energy| mark(energy).y_error).fold(f64::INFINITY, f64::min);
    // Wide strips say next to nothing, and their error bars would hide the rest.
    plot.add(
        "strips",
        Style::Points,
        energies.iter().map(mark).filter(|mark| mark.y_error <= 100.0 * least + 1e-6),
    );
    plot.add(
        format!("c = {}", figures::text(&found.limit)),
        Style::Points,
        [Mark::new(0.0, found.limit.value(), found.limit.error())],
    );
    plot.function("fit", (0.0, narrowest.powi(-2)), |x| {
        found.limit.value() - 6.0 / PI * found.fit.coefficients[2] * x
    });
    report.plots.push(plot);
    Ok(report)
}
