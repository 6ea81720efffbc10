//! Flow along the phase boundary, and its exponent ν_T: Sec. IV E of the paper.
//!
//! The boundary leaves the Nishimori point along the T axis, so the slopes in T there grow as
//! M^(1/ν_T). The tension and M/ξ have one exponent and different corrections, and each is a route.

use super::critical_place::vouch;
use super::figures::{self, Names};
use super::observed::Curves;
use super::options::Options;
use super::scan::UNCORRECTED;
use crate::analysis::bootstrap::Bootstrap;
use crate::analysis::corrections::{Choices, Corrections, OMEGAS};
use crate::analysis::curve::Curve;
use crate::analysis::finding::Finding;
use crate::analysis::refusal::{check_widths, no_fit};
use crate::analysis::report::{Report, ReportTable};
use crate::analysis::routes::gradients::Gradients;
use crate::analysis::study::criticality::Drift;
use crate::analysis::study::place::{Place, assignments};
use crate::analysis::study::stored::{Entry, Quantity};
use crate::analysis::study::{Study, grouped};
use crate::error::Result;
use crate::plot::Plot;
use crate::text::numbers::{counted, short};

/// Each route's key in the JSON, its name and its quantity.
const ROUTES: [(&str, &str, Quantity); 2] =
    [("M_over_xi", "M/ξ", Quantity::SignedExponent), ("tension", "the tension", Quantity::Tension)];

/// What each quantity's slopes at `temperature` give, and the recommended ν_T.
pub fn exponent(
    curves: [&[Curve]; 2],
    temperature: f64,
    method: &Corrections,
) -> ([Result<Gradients>; 2], Option<Finding>) {
    let routes = curves.map(|curves| Gradients::find(curves, &Finding::exact(temperature), method));
    let named = ROUTES.iter().zip(&routes).filter_map(|((_, name, _), found)| {
        Some((format!("slopes of {name}"), &found.as_ref().ok()?.nu))
    });
    let nu = Finding::recommended(named);
    (routes, nu)
}

pub fn analyze(study: &Study, options: &Options) -> Result<Report> {
    let mut report = Report::new("Flow along the phase boundary");
    let (place, column) = column(study, options)?;
    let (nishimori, choices) = (place.temperature, options.choices);
    let precise = long_enough(&column, nishimori);
    if precise.len() < column.len() {
        report.notes.push(format!(
            "{} left out of the slopes, for being under a tenth as long as the one nearest to T_N.",
            counted(column.len() - precise.len(), "point")
        ));
    }
    let curves = ROUTES.map(|(.., quantity)| Curves::of(study, &precise, "T", quantity, &choices));
    check_widths(&curves[0].usable, 3)?;
    report.notes.extend(curves[0].omission("T", &choices).map(|text| format!("{text}.")));

    let with = |omegas| {
        exponent(
            [&curves[0].usable, &curves[1].usable],
            nishimori,
            &Corrections::new(choices, omegas),
        )
    };
    let (routes, nu) = match with(OMEGAS) {
        (routes, Some(nu)) => (routes, nu),
        ([_, failed], None) => {
            let (routes, Some(nu)) = with(if choices.omega.is_some() { OMEGAS } else { &[] })
            else {
                let why = failed.err().expect("no route worked");
                return Err(no_fit(format!(
                    "ν_T is a property of the Nishimori point, at T = {}: {why}",
                    short(nishimori)
                )));
            };
            report.warnings.push(UNCORRECTED.to_owned());
            (routes, nu)
        }
    };
    vouch(&mut report, &place, ("M × tension", drift(&curves[1].usable, nishimori)), options)?;

    let found = || ROUTES.iter().zip(&routes);
    let sets: Vec<_> =
        found().filter_map(|((_, name, _), found)| Some((*name, found.as_ref().ok()?))).collect();
    let sharpest =
        sets.iter().map(|(_, found)| found).min_by(|a, b| a.nu.error().total_cmp(&b.nu.error()));
    let (name, strength) = place.strength();
    report.values.finding("nu_T", &nu).quality(sharpest.expect("a route worked").record.quality);
    report.values.set(name, strength).set("T_N", nishimori);
    report.notes.push(
        "ν_T is the weighted mean of what the slopes in T of both quantities give there."
            .to_owned(),
    );
    for ((key, name, _), outcome) in found() {
        report.values.route(&format!("{key}_gradients"), outcome, |values, found| {
            values.finding("nu_T", &found.nu).quality(found.record.quality)
        });
        report.route(&format!("The fit to the slopes of {name}"), outcome, |found| &found.record);
    }
    report.check_agreement("ν_T", &nu);
    let mut table =
        ReportTable::of_fits("routes", "Each quantity by itself", &["slopes of", "nu_T"]);
    table.rows.extend(sets.iter().map(|(name, found)| {
        vec![(*name).into(), (&found.nu).into(), found.record.quality.into()]
    }));
    report.tables.extend([ReportTable::summary(&[("ν_T", &nu)]), table]);

    let slopes = figures::gradients("gradients", &sets, Names { x: "T", y: "ν_T", size: "M" });
    let is_used = |m: f64, t: f64| routes[0].as_ref().is_ok_and(|found| found.uses(m, t));
    report.plots.extend([
        flow(study, &column, &place),
        slopes,
        scaled(&curves[0].all, nishimori, &nu, &is_used),
    ]);
    Ok(report)
}

/// The scan in T to take the slopes from, and where it meets the Nishimori line. Unless the user
/// names it, it is the one that has the most work near that line.
fn column<'a>(study: &Study<'a>, options: &Options) -> Result<(Place, Vec<&'a Entry<'a>>)> {
    let nishimori_place =
        |entry: &Entry| entry.place.with("T", entry.place.nishimori_temperature()?);
    let is_wanted = |entry: &&Entry| {
        nishimori_place(entry).is_some_and(|place| {
            let is_far =
                place.is_papers_model() && place.distance_to_known_critical_point().is_none();
            options.allows(&place) && (options.names_a_place() || !is_far)
        })
    };
    let mut columns =
        grouped(study.entries.iter().copied().filter(is_wanted), |entry| entry.place.strength());
    columns.retain(|column| column.iter().any(|entry| entry.place != column[0].place));
    let work = |column: &Vec<&Entry>| {
        let is_near = |entry: &&&Entry| {
            let ratio =
                nishimori_place(entry).map(|place| entry.place.temperature / place.temperature);
            !entry.place.is_on_nishimori_line()
                && ratio.is_some_and(|ratio| (0.8..1.2).contains(&ratio))
        };
        column.iter().filter(is_near).map(|entry| entry.length).sum::<u64>()
    };
    let column = columns.into_iter().max_by_key(work).ok_or_else(|| {
        no_fit(
            "no scan in T at the Nishimori point's disorder is here. Run one with at least 3 widths; \
             for ±J on the square lattice, p = 0.1092 and T = [\"nishimori\", 0.92, 0.88]",
        )
    })?;
    Ok((nishimori_place(column[0]).expect("the column has one"), column))
}

/// Much shorter chains share too little of the randomness to sharpen a slope.
fn long_enough<'a>(column: &[&'a Entry<'a>], nishimori: f64) -> Vec<&'a Entry<'a>> {
    let distance = |entry: &Entry| (entry.place.temperature - nishimori).abs();
    let keep = |mut at: Vec<&'a Entry<'a>>| {
        at.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        // The point on the Nishimori line may also serve another study, and be far longer.
        let usual = at.iter().take(2).map(|entry| entry.length).min().unwrap_or(0);
        at.into_iter().filter(move |entry| entry.length >= usual / 10)
    };
    grouped(column.iter().copied(), |entry| entry.width).into_iter().flat_map(keep).collect()
}

fn drift(tensions: &[Curve], temperature: f64) -> Option<Drift> {
    let value = |curve: &Curve| {
        let polynomial = curve.near(temperature, false)?;
        Some((curve.width, Bootstrap::derived(|draw| polynomial.at(temperature, draw).0)))
    };
    Drift::of(&tensions.iter().filter_map(value).collect::<Vec<_>>())
}

/// The paper's M/ξ, from χ·M/ξ.
fn unsigned(curve: &Curve, x: impl Fn(f64) -> f64) -> Curve {
    let flip = |(t, y): &(f64, Bootstrap)| (x(*t), y.map(|draw| draw * y.value().signum()));
    Curve { width: curve.width, points: curve.points.iter().map(flip).collect() }
}

/// Of the column, and of the scans whose name starts with "flow".
fn flow<'a>(study: &Study<'a>, column: &[&'a Entry<'a>], place: &Place) -> Plot {
    let is_on_boundary = |entry: &&Entry| {
        column.iter().any(|other| std::ptr::eq(*other, *entry))
            || entry
                .scans
                .iter()
                .any(|(_, name)| name.as_deref().is_some_and(|name| name.starts_with("flow")))
    };
    let entries: Vec<_> = study.entries.iter().copied().filter(is_on_boundary).collect();
    let curves = Choices::default().select(&study.curves(&entries, "T", Quantity::SignedExponent));
    let curves: Vec<_> = curves.iter().map(|curve| unsigned(curve, |t| t)).collect();
    let caption = format!(
        "M/ξ on the boundary, taken as {} below the Nishimori point. It grows with M below that \
         point, and shrinks above it.",
        assignments([place.strength()])
    );
    let names = Names { x: "T", y: "M/ξ on the boundary", size: "M" };
    let mut plot = figures::curves("flow", caption, names, &curves, &|_, _| true);
    plot.line("Nishimori point", figures::heights(&curves).map(|y| (place.temperature, y)));
    plot
}

fn scaled(
    curves: &[Curve],
    nishimori: f64,
    nu: &Finding,
    is_used: &dyn Fn(f64, f64) -> bool,
) -> Plot {
    let u = |m: f64, t: f64| (nishimori - t) * m.powf(1.0 / nu.value());
    let scaled: Vec<_> =
        curves.iter().map(|curve| unsigned(curve, |t| u(curve.width, t))).collect();
    let is_used = |m: f64, at: f64| {
        let mut points =
            curves.iter().filter(|curve| curve.width == m).flat_map(|curve| &curve.points);
        points.any(|(t, _)| u(m, *t) == at && is_used(m, *t))
    };
    let caption = format!(
        "With ν_T = {} the curves are parallel. Their offsets are the correction to scaling.",
        figures::text(nu)
    );
    let names = Names { x: "(T_N − T) M^(1/ν_T)", y: "M/ξ", size: "M" };
    figures::curves("scaled", caption, names, &scaled, &is_used)
}
