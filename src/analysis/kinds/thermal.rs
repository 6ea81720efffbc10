//! Flow along the phase boundary, and its exponent ν_T: Sec. IV E of the paper.

use super::{Choice, figures};
use crate::analysis::curve::Curve;
use crate::analysis::data::{Chains, Quantity};
use crate::analysis::finding::Finding;
use crate::analysis::no_fit;
use crate::analysis::noisy::Noisy;
use crate::analysis::report::plot::{Plot, Style};
use crate::analysis::report::{Report, Table};
use crate::analysis::routes;
use crate::error::Result;
use crate::model::Point;
use crate::model::nishimori_temperature;

pub fn analyze(chains: &Chains, choice: Choice) -> Result<Report> {
    let column = column(chains, choice)?;
    let (p, longest) = (column[0].p(), |width| {
        column.iter().filter(|point| point.width == width).map(|&point| chains.length(point)).max()
    });
    let nishimori = nishimori_temperature(p);
    // Much shorter chains share too little of the randomness to sharpen a slope.
    let precise = column
        .iter()
        .copied()
        .filter(|&point| Some(10 * chains.length(point)) >= longest(point.width));
    let curves = |quantity| chains.curves(precise.clone(), |point| point.temperature, quantity, 2);
    let (exponents, tensions) = (curves(Quantity::SignedExponent), curves(Quantity::Tension));
    routes::check_widths(&exponents, 3)?;

    let at = Finding::measured(Noisy::derived(|_| nishimori));
    // The two quantities have one exponent and different corrections, so each checks the other.
    let routes = [("M_over_xi", "M/ξ", &exponents), ("tension", "the tension", &tensions)]
        .map(|(key, label, curves)| (key, label, routes::gradients(curves, &at)));
    let sets: Vec<_> = routes
        .iter()
        .filter_map(|(_, label, found)| Some((*label, found.as_ref().ok()?)))
        .collect();
    let Some(&(label, best)) = sets.iter().min_by(|a, b| a.1.nu.error().total_cmp(&b.1.nu.error()))
    else {
        return Err(routes
            .into_iter()
            .find_map(|(.., found)| found.err())
            .expect("neither worked"));
    };
    let nu = best.nu.reconciled_with(sets.iter().map(|(_, found)| &found.nu));

    let mut report = Report::new("Flow along the phase boundary");
    report.values.finding("nu_T", &nu).quality(best.quality).set("p", p).set("T_N", nishimori);
    let mut table =
        Table::new("routes", "Each quantity by itself", &["slopes of", "nu_T", "chi2 for dof"]);
    for (key, label, outcome) in &routes {
        report.values.method(&format!("{key}_gradients"), outcome, |values, found| {
            values.finding("nu_T", &found.nu).quality(found.quality)
        });
        report.note_failure(label, outcome);
        table.rows.extend(
            outcome
                .iter()
                .map(|found| vec![(*label).into(), (&found.nu).into(), found.quality.into()]),
        );
    }
    report.tables.extend([Table::summary(&[("ν_T", &nu)]), table]);
    report.notes.push(format!(
        "ν_T is from the slopes of {label} in T at p = {p}, T = \
        {nishimori:.5}, which have the smaller error."
    ));

    let flow_scans = chains
        .scans
        .iter()
        .filter(|scan| scan.name.as_deref().is_some_and(|name| name.starts_with("flow")));
    let on_boundary =
        flow_scans.flat_map(|scan| scan.points.iter().copied()).chain(column.iter().copied());
    let flow = chains.curves(on_boundary, |point| point.temperature, Quantity::SignedExponent, 2);
    let caption = format!(
        "M/ξ on the boundary, taken as p = {p} below the Nishimori point. It \
         grows with M below that point, and shrinks above it."
    );
    report.plots.push(figures::with_curves(
        Plot::new("flow", caption, "T", "M/ξ"),
        &figures::unsigned(&flow),
        Style::Joined,
    ));
    report.plots.push(figures::gradients("gradients", &sets, "T", "ν_T"));
    let scale = |curve: &Curve| {
        let point = |(temperature, y): &(f64, Noisy)| {
            ((nishimori - temperature) * curve.width.powf(1.0 / nu.value()), y.clone())
        };
        Curve { width: curve.width, points: curve.points.iter().map(point).collect() }
    };
    let caption = format!(
        "With ν_T = {} the curves are parallel. Their offsets are the correction to scaling.",
        figures::text(&nu)
    );
    let scaled: Vec<Curve> = figures::unsigned(&exponents).iter().map(scale).collect();
    report.plots.push(figures::with_curves(
        Plot::new("scaled", caption, "(T_N − T) M^(1/ν_T)", "M/ξ"),
        &scaled,
        Style::Joined,
    ));
    Ok(report)
}

/// The points at the p, near p_c, that has the most work off the Nishimori line.
fn column(chains: &Chains, choice: Choice) -> Result<Vec<Point>> {
    let wanted = |point: &Point| match choice.p {
        Some(p) => (point.p() - p).abs() < 1e-9 && p > 0.0 && p < 0.5,
        None => (0.108..=0.1105).contains(&point.p()),
    };
    let points: Vec<Point> = chains
        .points()
        .filter(wanted)
        .filter(|point| point.temperature < nishimori_temperature(point.p()) + 0.1)
        .collect();
    let columns = points
        .chunk_by(|a, b| a.p() == b.p())
        .filter(|column| column[0].temperature != column[column.len() - 1].temperature);
    let work = |column: &&[Point]| column.iter().map(|&point| chains.length(point)).sum::<u64>();
    let missing = "no scan in T at fixed p near p_c is here. Run one at p = 0.1092, with T \
        = [\"nishimori\", 0.92, 0.88] and at least 3 widths";
    columns.max_by_key(work).map(<[Point]>::to_vec).ok_or_else(|| no_fit(missing))
}
