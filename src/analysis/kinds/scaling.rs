//! The transition in anyone's table.

use super::figures::{self, Names};
use super::scan::{instead, lost_sizes};
use super::transition_report::{record, set_omega};
use crate::analysis::finite_size::{Choices, Corrections, Curve, Look, WIDE_OMEGAS, first_look};
use crate::analysis::fitting::{Answer, Bootstrap, Finding, whereabouts};
use crate::analysis::report::{Report, Values};
use crate::analysis::routes::{Routes, ScalingFit, Transition, with_any_power};
use crate::error::Result;
use crate::text::numbers::counted;

/// The report on rows of M, x, y and y_err.
pub fn of_rows(rows: Vec<[f64; 4]>, names: Names, choices: Choices) -> Result<Report> {
    let mut report = Report::new("Finite-size scaling");
    report.details.push(format!("Read {}.", counted(rows.len(), "row")));
    let all = curves(rows);
    let usable = choices.select(&all);
    choices.check_widths(&usable)?;
    report.warnings.extend(lost_sizes(&all, names.x, &choices));
    let (look, transitions) = find(&usable, choices);
    let data = |is_used: &dyn Fn(f64, f64) -> bool| {
        let mut plot = figures::curves("data", "The data as given.", names, &all, is_used);
        plot.logarithmic_if_wide();
        for one in &transitions {
            figures::mark_transition(&mut plot, names, &one.x_c);
        }
        plot
    };
    let Some(found) = transitions.first() else {
        let phase = |rises| {
            if rises { "where y rises with the size" } else { "where y falls with the size" }
        };
        let (mut answer, mut advice) = instead(&look, &usable, phase);
        // An order parameter falls with the size even at its transition, so that proves no bound.
        if let (Look::OnePhase { .. }, None) = (&look, choices.y_exponent) {
            let reason = "no transition is seen. The curves do not cross, and no power of the size \
                makes them collapse";
            answer = Answer::Nothing(reason.to_owned());
            advice = format!(
                "If they should cross, --y-exponent 0 gives a bound. {advice} If {} scales as a \
                 power of the size, give that power.",
                names.y
            );
        }
        report.state(&[("x_c", &format!("critical {}", names.x), &answer)]);
        report.advice = Some(advice);
        report.plots.push(data(&|_, _| true));
        return Ok(report);
    };
    state(found, names, &mut report);
    record(found, &mut report, "", names.x);
    let others = transitions[1..]
        .iter()
        .map(|other| format!(" Another is at {}.", figures::text(&other.x_c)));
    report.answer.extend(others);
    report.values.list(
        "transitions",
        transitions.iter().map(|one| {
            let mut values = Values::default();
            values.finding("x_c", &one.x_c).answer("nu", &one.nu).set("bracket", &one.ends()[..]);
            values
        }),
    );
    let ([low, high], x, reach) = (found.ends(), found.x_c.value(), 3.0 * found.x_c.error());
    let near = whereabouts([low.max(x - reach), high.min(x + reach)]);
    report.advice = Some(format!("To do better, run larger sizes, with several points {near}."));
    let routes = &found.quantities[0];
    report.plots.push(data(&|m, x| routes.uses(m, x)));
    report.plots.extend(routes.scaling_fit().map(|fit| figures::collapse("collapse", fit, names)));
    Ok(report)
}

/// One curve for each size.
fn curves(mut rows: Vec<[f64; 4]>) -> Vec<Curve> {
    rows.sort_by(|a, b| a.partial_cmp(b).expect("the numbers are finite"));
    // A row's replicas follow from the row alone, so no other row can change them.
    let point = |row @ &[size, x, y, error]: &[f64; 4]| {
        let name = row.iter().fold(0, |name: u64, number| {
            (name.rotate_left(21) ^ number.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        });
        (size, x, Bootstrap::normal(name, y, error))
    };
    Curve::by_size(rows.iter().map(point).collect())
}

/// Whether even and odd sizes zigzag, as those of the rotated code do: one lies clearly above or
/// below both of its neighbours of the other parity, at two values of x or more.
fn zigzags(curves: &[Curve]) -> bool {
    curves.windows(3).any(|three| {
        let stands_out = |(x, y): &&(f64, Bootstrap)| {
            let gap = |k: usize| {
                three[k].at(*x).map_or(0.0, |other| {
                    (y.value() - other.value()) / y.error().hypot(other.error())
                })
            };
            gap(0).min(gap(2)) > 4.0 || gap(0).max(gap(2)) < -4.0
        };
        let alternates = three.windows(2).all(|two| (two[1].width - two[0].width) % 2.0 == 1.0);
        alternates && three[1].points.iter().filter(stands_out).count() >= 2
    })
}

/// The first look, and the transitions that it shows. Curves that scale as a power of M are looked
/// at with that power taken out.
pub fn find(curves: &[Curve], choices: Choices) -> (Look, Vec<Transition>) {
    let corrections =
        Corrections { by_parity: zigzags(curves), ..Corrections::new(choices, WIDE_OMEGAS) };
    let rescaled =
        |kappa: f64| curves.iter().map(|curve| curve.rescaled(kappa)).collect::<Vec<_>>();
    let transition = |kappa, fit, bracket: &_| {
        let routes = Routes::new("y", rescaled(kappa), corrections, Some(fit), bracket);
        Transition::new(vec![routes], Clone::clone(bracket))
    };
    let given = choices.y_exponent.unwrap_or(0.0);
    let look = first_look(&rescaled(given), &corrections, &|_| 0.0);
    let crossing = look.brackets().first().map(|bracket| bracket.crossing.value());
    if choices.y_exponent.is_none()
        && let Some(fit) = with_any_power(curves, crossing, &corrections)
    {
        let (kappa, x_c) = (fit.kappa.value(), fit.x_c.value());
        let own = first_look(&rescaled(kappa), &corrections, &|_| 0.0);
        if let Some(bracket) = own.brackets().iter().find(|bracket| bracket.holds(x_c)) {
            let found = transition(kappa, Ok(fit), bracket);
            // Deep in a phase y is a power of M too, so a plain crossing yields only to a full collapse.
            if found.is_fitted && (crossing.is_none() || found.nu.value().is_some()) {
                return (own, vec![found]);
            }
        }
    }
    let fit = |x: f64| ScalingFit::find(curves, x, &corrections);
    let found = look
        .brackets()
        .iter()
        .map(|bracket| transition(given, fit(bracket.crossing.value()), bracket));
    let found = found.collect();
    (look, found)
}

fn state(found: &Transition, names: Names, report: &mut Report) {
    let routes = &found.quantities[0];
    let (fit, choices) = (routes.scaling_fit(), routes.corrections.choices);
    let kappa =
        fit.map_or(Finding::exact(choices.y_exponent.unwrap_or(0.0)), |fit| fit.kappa.clone());
    let (has_power, is_fitted) = (kappa.value() != 0.0, kappa.statistical > 0.0);
    let (x_c, power) = (Answer::of(found.x_c.clone()), Answer::of(kappa.clone()));
    let height = if has_power { "y/M^y_exponent at x_c" } else { "y at x_c" };
    let omega = fit
        .and_then(|fit| fit.omega.clone())
        .map(Answer::of)
        .filter(|omega| omega.value().is_some());
    let mut results =
        vec![("x_c", "x_c", &x_c), ("nu", "ν", &found.nu), ("y_c", height, &routes.amplitude)];
    results.extend(power.value().map(|_| ("y_exponent", "y_exponent", &power)));
    results.extend(omega.iter().map(|omega| ("omega", "ω", omega)));
    report.state(&results);
    let nu =
        found.nu.value().map_or(String::new(), |nu| format!(", with ν = {}", figures::text(nu)));
    report.answer = format!(
        "The transition is at {} = {}{nu}. It surely lies {}.",
        names.x,
        figures::text(&found.x_c),
        whereabouts(found.ends())
    );

    let values = &mut report.values;
    values.set("bracket", &found.ends()[..]).quality(found.quality());
    values.finding("y_exponent", &kappa).set("y_exponent_fitted", is_fitted);
    if let Some(outcome) = &routes.scaling {
        values.route("scaling_fit", outcome, |values, fit| {
            values.finding("x_c", &fit.x_c).optional("nu", found.nu.value().and(Some(&fit.nu)))
        });
    }
    values.set("omega", None::<f64>).set("omega_fitted", false);
    if let Some(fit) = fit.filter(|fit| fit.shows_correction || choices.omega.is_some()) {
        set_omega(values, fit);
    }
    if choices.y_exponent.is_none() {
        let verdict = if is_fitted {
            "scales as a power of M at x_c, so y_exponent was fitted"
        } else {
            "shows no power of M at x_c, so y_exponent was held at 0"
        };
        report.notes.push(format!("{} {verdict}. Give --y-exponent if you know it.", names.y));
    }
}
