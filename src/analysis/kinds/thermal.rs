//! Flow along the phase boundary, and its exponent ν_T: Sec. IV E of the paper.
//!
//! The boundary leaves the Nishimori point along the T axis, so the slopes in T there grow as
//! M^(1/ν_T). The tension and M/ξ have one exponent and different corrections, and each is a route.

use super::critical_place::{Detuning, distance_to_known};
use super::figures::{self, Names};
use super::options::Options;
use super::scan::lost_sizes;
use crate::analysis::finite_size::{Choices, Corrections, Curve, WIDE_OMEGAS};
use crate::analysis::fitting::{Answer, Bootstrap, Finding, no_fit};
use crate::analysis::report::{Report, ReportTable};
use crate::analysis::routes::{Gradients, exponent};
use crate::analysis::study::{Entry, Place, Quantity, Study, assignments, grouped, scans};
use crate::error::Result;
use crate::plot::{Band, Plot, Subject};
use crate::text::numbers::{counted, short};

/// Each route's key in the JSON, its name and its quantity.
const ROUTES: [(&str, &str, Quantity); 2] =
    [("M_over_xi", "M/ξ", Quantity::SignedExponent), ("tension", "the tension", Quantity::Tension)];

/// What each quantity's slopes at `temperature` give, and the recommended ν_T.
pub fn slopes(
    curves: [&[Curve]; 2],
    temperature: f64,
    choices: Choices,
) -> ([Result<Gradients>; 2], Answer) {
    let (at, corrections) = (Finding::exact(temperature), Corrections::new(choices, WIDE_OMEGAS));
    let routes = curves.map(|curves| Gradients::find(curves, &at, &corrections));
    let named = ROUTES.iter().zip(&routes).filter_map(|((_, name, _), found)| {
        Some((format!("slopes of {name}"), &found.as_ref().ok()?.nu))
    });
    let nu = match (Finding::recommended(named), &routes[1]) {
        (None, Err(why)) => Answer::Nothing(format!("it belongs to the Nishimori point: {why}")),
        (nu, _) => exponent(nu, curves[1], temperature),
    };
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
    let all = ROUTES.map(|(.., quantity)| study.curves(&precise, "T", quantity));
    let [exponents, tensions] = all.each_ref().map(|curves| choices.select(curves));
    choices.check_widths(&tensions)?;
    report.notes.extend(lost_sizes(&all[1], "T", &choices));
    if let Some(detuning) = detuning(&place, &tensions) {
        report.notes.push(detuning.check(&place)?);
    }
    let (routes, nu) = slopes([&exponents, &tensions], nishimori, choices);
    report.state(&[("nu_T", "ν_T", &nu)]);
    report.advice =
        Some(format!("To do better, run wider strips at and close to T = {}.", short(nishimori)));
    let Some(nu) = nu.value() else { return Ok(report) };
    report.check_agreement("ν_T", nu);

    let (name, strength) = place.strength();
    report.values.set(name, strength).set("T_N", nishimori);
    let mut table =
        ReportTable::of_fits("routes", "Each quantity by itself", &["slopes of", "nu_T"]);
    let mut sets = Vec::new();
    for ((key, name, _), outcome) in ROUTES.into_iter().zip(&routes) {
        report.route(&format!("The fit to the slopes of {name}"), outcome, |found| &found.record);
        report.values.route(&format!("{key}_gradients"), outcome, |values, found| {
            table.rows.push(vec![name.into(), (&found.nu).into(), found.record.quality.into()]);
            values.finding("nu_T", &found.nu).quality(found.record.quality)
        });
        sets.extend(outcome.iter().map(|found| (name, found)));
    }
    report.tables.push(table);
    let sharpest = sets.iter().min_by(|a, b| a.1.nu.error().total_cmp(&b.1.nu.error()));
    report.values.quality(sharpest.expect("a route gave ν_T").1.record.quality);
    report.plots.extend([
        flow(study, &column, &place),
        figures::gradients(
            "gradients",
            &sets,
            Names { x: "T", y: "ν_T", size: "M", subject: Some(Subject::Magnet) },
        ),
        scaled(&all[0], nishimori, nu, sets[0].1),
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
            let is_far = place.is_papers_model() && distance_to_known(&place).is_none();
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

fn detuning(place: &Place, tensions: &[Curve]) -> Option<Detuning> {
    let value = |curve: &Curve| Some((curve.width, curve.at(place.temperature)?));
    Detuning::of(&tensions.iter().filter_map(value).collect::<Vec<_>>())
}

/// The paper's M/ξ, from χ·M/ξ.
fn unsigned(curve: &Curve, x: impl Fn(f64) -> f64) -> Curve {
    let flip = |(t, y): &(f64, Bootstrap)| (x(*t), y.map(|draw| draw * y.value().signum()));
    Curve { width: curve.width, points: curve.points.iter().map(flip).collect() }
}

/// Of the column, and of each scan at a single place whose tension shows that it is on the boundary.
fn flow<'a>(study: &Study<'a>, column: &[&'a Entry<'a>], place: &Place) -> Plot {
    let is_on_boundary = |at: &Vec<&Entry>| {
        let tension = |entry: &Entry| entry.get(Quantity::Tension).map_or(f64::NAN, |y| y.value());
        let (first, last) = (at[0], at[at.len() - 1]);
        let power =
            (tension(last) / tension(first)).ln() / (last.width as f64 / first.width as f64).ln();
        at.iter().all(|entry| entry.place == first.place) && power.abs() < 0.3
    };
    let others = scans(study).into_iter().map(|(_, entries)| entries).filter(is_on_boundary);
    let entries: Vec<_> = column.iter().copied().chain(others.flatten()).collect();
    let curves = Choices::default().select(&study.curves(&entries, "T", Quantity::SignedExponent));
    let curves: Vec<_> = curves.iter().map(|curve| unsigned(curve, |t| t)).collect();
    let caption = format!(
        "M/ξ on the boundary, taken as {} below the Nishimori point. It grows with M below that \
         point, and shrinks above it.",
        assignments([place.strength()])
    );
    let names =
        Names { x: "T", y: "M/ξ on the boundary", size: "M", subject: Some(Subject::Magnet) };
    let mut plot = figures::curves("flow", caption, names, &curves, &|_, _| true);
    plot.band("Nishimori point", Band::at_x(place.temperature, 0.0));
    plot
}

fn scaled(curves: &[Curve], nishimori: f64, nu: &Finding, fitted: &Gradients) -> Plot {
    let u = |m: f64, t: f64| (nishimori - t) * m.powf(1.0 / nu.value());
    let scaled: Vec<_> =
        curves.iter().map(|curve| unsigned(curve, |t| u(curve.width, t))).collect();
    let caption = format!(
        "With ν_T = {} the curves are parallel. Their offsets are the correction to scaling.",
        figures::text(nu)
    );
    let names = Names {
        x: "scaling variable (T_N − T) M^(1/ν_T)",
        y: "scaled inverse localisation length M/ξ",
        size: "M",
        subject: None,
    };
    figures::curves("scaled", caption, names, &scaled, &|m, _| fitted.record.uses(m, None))
}
