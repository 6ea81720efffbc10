//! The effective central charge, from F(M) = F(∞) − πc/(6M²) + b/M⁴ + … at a critical point.
//!
//! That is for the square lattice. On another, πc is multiplied by the length of a slice and divided
//! by the spins that it adds per column.

use std::f64::consts::PI;

use super::critical_place::{Detuning, MOST_DETUNING, candidates, nearest_to_known, next_run};
use super::options::Options;
use crate::analysis::finite_size::{Choices, Extrapolation, LinearModel, Series};
use crate::analysis::fitting::{Answer, Bootstrap, Finding, Variant, no_fit};
use crate::analysis::report::Report;
use crate::analysis::study::{Entry, Quantity, Study};
use crate::error::Result;
use crate::plot::{Mark, Plot, Style};

const TOO_FEW: &str =
    "too few widths at one place. Run 4 or more at a critical point, from M = 6 up";

pub fn analyze(study: &Study, options: &Options) -> Result<Report> {
    let mut report = Report::new("The effective central charge");
    let mut places = candidates(study, options);
    places.retain(|at| at.len() >= 3);
    let by_width = |at: &[&Entry], quantity| -> Vec<(f64, Bootstrap)> {
        at.iter().filter_map(|one| Some((one.width as f64, study.get(one, quantity)?))).collect()
    };
    let detuning = |at: &[&Entry]| Detuning::of(&by_width(at, Quantity::Tension));
    // Off the Nishimori line the boundary has no universal c_eff at these widths, so it comes last.
    let rank = |at: &[&Entry]| match detuning(at).map_or(f64::INFINITY, Detuning::size) {
        size if size < MOST_DETUNING && at[0].place.is_on_nishimori_line() => size,
        size => size + 1.0,
    };
    let least_detuning =
        || places.iter().map(|at| &at[..]).min_by(|a, b| rank(a).total_cmp(&rank(b)));
    let at = nearest_to_known(&places).or_else(least_detuning).ok_or_else(|| no_fit(TOO_FEW))?;
    let (place, detuning) = (&at[0].place, detuning(at).ok_or_else(|| no_fit(TOO_FEW))?);
    if place.is_anisotropic() {
        return Err(no_fit(
            "the model is anisotropic by an unknown factor, which would multiply c_eff. Run an \
             isotropic model",
        ));
    }
    report.notes.push(detuning.check(place)?);
    let (name, strength) = place.strength();
    report.notes.extend((places.len() > 1).then(|| {
        format!(
            "No other place here is nearer to critical. Name one with --where {name}=VALUE and --T."
        )
    }));

    // Only the differences matter, and exact data are judged by the size of what is fitted.
    let energies = by_width(at, Quantity::FreeEnergy);
    let offset = energies.last().map_or(0.0, |(_, energy)| energy.value());
    let energies: Vec<_> = energies.iter().map(|(m, own)| (*m, own.map(|f| f - offset))).collect();
    let factor = PI / 6.0 * place.lattice().slice_length() / place.lattice().spins_per_column();
    let mut found = fit(&energies, factor, &options.choices)?;
    // c_eff has its maximum at the critical point, and falls by up to the square of the detuning.
    let charge = found.limit.clone().inheriting("at the critical point", detuning.size().powi(2));
    let pairs = neighbours(&energies, factor);
    let is_near = |pair: &Mark| {
        (charge.value() - pair.y).abs() <= 0.2 * pair.y + 4.0 * pair.y_error.hypot(charge.error())
    };
    let answer = Answer::of(charge.clone())
        .provided(|_| pairs.iter().all(is_near), "neighbouring widths contradict the fit");
    let bulk = Answer::of(found.coefficient(1)).map(|f| f + offset);
    report.state(&[("c_eff", "c_eff", &answer), ("free_energy", "F at infinite width", &bulk)]);
    report.values.quality(found.record.quality).set(name, strength).set("T", place.temperature);
    for datum in &mut found.record.residuals {
        (datum.y, datum.fitted) = (datum.y + offset, datum.fitted.map(|f| f + offset));
    }
    report.record("The fit", &found.record);
    report.plots.push(plot(&pairs, &answer, &place.label()));
    report.advice = Some(next_run(at));
    Ok(report)
}

/// The c that each two neighbouring widths give without a fit, against the mean of their 1/M².
fn neighbours(energies: &[(f64, Bootstrap)], factor: f64) -> Vec<Mark> {
    let mark = |pair: &[(f64, Bootstrap)]| {
        let ([a, b], f, g) = ([0, 1].map(|k| pair[k].0.powi(-2)), &pair[0].1, &pair[1].1);
        let scale = factor * (a - b);
        Mark::new(
            a.midpoint(b),
            (g.value() - f.value()) / scale,
            f.error().hypot(g.error()) / scale,
        )
    };
    energies.windows(2).map(mark).collect()
}

/// The limit is c_eff, and the next coefficient is F(∞). `factor` is that of −c/M².
pub fn fit(energies: &[(f64, Bootstrap)], factor: f64, choices: &Choices) -> Result<Extrapolation> {
    let omega = choices.omega.unwrap_or(2.0);
    let powers = [2.0 + omega, 4.0 + omega, 6.0 + omega];
    let models = [1, 2, 3].map(|count| {
        LinearModel::new(
            format!("corrections up to M^(−{})", powers[count - 1]),
            energies,
            |(m, _)| {
                let corrections = powers[..count].iter().map(|power| m.powf(-power));
                [-factor / (m * m), 1.0].into_iter().chain(corrections).collect()
            },
        )
    });
    let series = Series { items: energies, name: "M", too_few: TOO_FEW };
    let mut found = series.extrapolate(&models, choices)?;
    // Noise can hide the next correction, and each is about 2/M² of the one before.
    let first = energies.iter().position(|(m, _)| found.record.uses(*m, None)).unwrap_or(0);
    let (pairs, value) = (neighbours(energies, factor), found.limit.value());
    let fitted = (energies.len() - first - 2 - found.record.quality.dof) as i32;
    let next = value + (pairs[first].y - value) * (2.0 / energies[first].0.powi(2)).powi(fitted);
    // With three widths nothing tests the first correction, so all that it does counts as error.
    let untested = pairs.last().filter(|_| found.record.quality.dof == 0);
    let variants = [Variant::in_full("a usual next correction", next)]
        .into_iter()
        .chain(untested.map(|pair| Variant::in_full("the widest two, without a fit", pair.y)));
    found.limit = found.limit.allowing_for(variants);
    Ok(found)
}

fn plot(pairs: &[Mark], answer: &Answer, place: &str) -> Plot {
    let caption = "The central charge that each two neighbouring widths give, without a fit. It \
        tends to c_eff as they grow. Pairs that are too noisy to draw are still fitted.";
    let mut plot = Plot::new("widths", caption, "1/M²", "central charge");
    let least = pairs.iter().map(|pair| pair.y_error).fold(f64::INFINITY, f64::min);
    let shown = pairs.iter().filter(|pair| pair.y_error <= 100.0 * least + 1e-6);
    plot.add("neighbouring widths", Style::Points, shown.copied());
    let limit = |charge: &Finding| Mark::new(0.0, charge.value(), charge.error());
    plot.add(answer.clause("c_eff"), Style::Points, answer.value().map(limit));
    plot.remark(place);
    plot
}
