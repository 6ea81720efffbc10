//! The localisation length of the infinite system at p = ½: Sec. IV F of the paper.
//!
//! All widths and temperatures are fitted to M/ξ_M = x + Σ c_k/(1 + x)^k with x = M/ξ, which is
//! the paper's collapse, with the one ξ of each temperature as a parameter.

use nalgebra::DMatrix;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::SeedableRng;

use super::figures;
use crate::analysis::curve::Curve;
use crate::analysis::data::{Chains, Course, Quantity};
use crate::analysis::finding::Finding;
use crate::analysis::fit::{Design, Fit, Fitter, design};
use crate::analysis::no_fit;
use crate::analysis::noisy::Noisy;
use crate::analysis::report::plot::{Mark, Plot, Style};
use crate::analysis::report::{Cell, Report, Table};
use crate::analysis::routes;
use crate::error::Result;

struct Datum<'a> {
    width: f64,
    /// Which of the temperatures.
    nth: usize,
    y: &'a Noisy,
}

/// The parameters are ln ξ.
fn matrix(data: &[&Datum], terms: usize, parameters: &[f64]) -> DMatrix<f64> {
    DMatrix::from_fn(data.len(), terms + 1, |row, k| {
        let x = data[row].width / parameters[data[row].nth].exp();
        if k == terms { x } else { (1.0 + x).powi(-(k as i32)) }
    })
}

pub fn analyze(chains: &Chains) -> Result<Report> {
    let at_half = chains.points().filter(|point| point.p() == 0.5);
    let curves = chains.curves(at_half, |point| point.temperature, Quantity::SignedExponent, 1);
    let mut temperatures: Vec<f64> =
        curves.iter().flat_map(|curve| &curve.points).map(|(t, _)| *t).collect();
    temperatures.sort_by(f64::total_cmp);
    temperatures = temperatures
        .chunk_by(PartialEq::eq)
        .filter(|run| run.len() >= 3)
        .map(|run| run[0])
        .collect();
    if temperatures.len() < 3 {
        return Err(no_fit(
            "too few widths or temperatures at p = 0.5. Run at least 3 temperatures \
             from 0.4 to 1, each at 3 or more widths",
        ));
    }
    let mut data = Vec::new();
    for Curve { width, points } in &curves {
        data.extend(points.iter().filter_map(|(t, y)| {
            Some(Datum { width: *width, nth: temperatures.iter().position(|other| other == t)?, y })
        }));
    }
    let (logs, fit, narrowest) = collapse(&data, temperatures.len())?;
    data.retain(|datum| datum.width >= narrowest);

    let mut report = Report::new("The bulk localisation length at p = ½");
    report.values.quality(fit.quality);
    let mut table = Table::new("lengths", "ξ at infinite width", &["T", "xi"]);
    let mut lengths = Vec::new();
    for (&temperature, log) in temperatures.iter().zip(&logs) {
        // A length far beyond the widest strip leaves no trace in the data.
        if log.error() < 0.5 {
            table.rows.push(vec![temperature.into(), (&log.map(f64::exp)).into()]);
            lengths.push((temperature, log));
        } else {
            report.notes.push(format!(
                "At T = {temperature} the widths are too small to tell ξ. Run wider strips."
            ));
        }
    }
    let entry = |&(temperature, log): &(f64, &Finding)| {
        let mut values = crate::analysis::report::Values::default();
        values.set("T", temperature).finding("xi", &log.map(f64::exp));
        values.0
    };
    report.values.set("points", lengths.iter().map(entry).collect::<Vec<_>>());
    report.tables.push(table);
    report.notes.push(format!(
        "The collapse, from M = {narrowest} up, has χ² = {:.1} for {} degrees of freedom.",
        fit.quality.chi2, fit.quality.dof
    ));
    compare_laws(&lengths, &mut report)?;

    let mut plot = Plot::new(
        "collapse",
        "M/ξ at width M, against M over the fitted bulk length.",
        "M/ξ_bulk",
        "M/ξ",
    )
    .logarithmic(true, true);
    for (nth, temperature) in temperatures.iter().enumerate() {
        let mark = |datum: &Datum| {
            Mark::new(datum.width / logs[nth].value().exp(), datum.y.value(), datum.y.error())
        };
        plot.add(
            format!("T = {temperature}"),
            Style::Points,
            data.iter().filter(|datum| datum.nth == nth).map(mark),
        );
    }
    report.plots.push(plot);
    cut(chains, &mut report);
    Ok(report)
}

/// ln ξ at each temperature, the fit, and the narrowest width in it.
fn collapse(data: &[Datum], count: usize) -> Result<(Vec<Finding>, Fit, f64)> {
    let mut widths: Vec<f64> = data.iter().map(|datum| datum.width).collect();
    widths.dedup();
    let kept = |dropped: usize| {
        data.iter().filter(|datum| datum.width >= widths[dropped]).collect::<Vec<_>>()
    };
    let widest =
        |nth| data.iter().rfind(|datum| datum.nth == nth).expect("each temperature has data");
    let start: Vec<f64> = (0..count)
        .map(widest)
        .map(|datum| (datum.width / (datum.y.value() - 0.8).max(0.3)).ln())
        .collect();
    let attempt = |dropped: usize, terms: usize| {
        let data = kept(dropped);
        Fitter::new(data.iter().map(|datum| datum.y))
            .fit(&|p: &[f64]| matrix(&data, terms, p), &start)
            .filter(|fit| fit.quality.dof > 0)
    };
    let failure = || {
        no_fit(
            "the collapse at p = 0.5 does not converge. Run wider strips, or more \
             temperatures between those that are here",
        )
    };
    let (mut dropped, mut fit) = (0, attempt(0, 3).ok_or_else(failure)?);
    while !fit.quality.is_acceptable()
        && dropped + 3 < widths.len()
        && let Some(next) = attempt(dropped + 1, 3)
    {
        (dropped, fit) = (dropped + 1, next);
    }
    let variants: Vec<Fit> = [(dropped + 1, 3), (dropped, 4), (dropped, 2)]
        .into_iter()
        .filter_map(|(dropped, terms)| attempt(dropped, terms))
        .collect();
    if variants.is_empty() {
        return Err(failure());
    }
    let data = kept(dropped);
    let design: &Design = &|parameters| matrix(&data, 3, parameters);
    let logs = Fitter::new(data.iter().map(|datum| datum.y))
        .resample(design, &fit, |fit| fit.parameters.clone());
    let finding = |(nth, log)| {
        Finding::new(log, fit.quality, variants.iter().map(|other| other.parameters[nth]))
    };
    Ok((logs.into_iter().enumerate().map(finding).collect(), fit, widths[dropped]))
}

/// Fits ln ξ to straight lines in 1/T and in ln T.
fn compare_laws(lengths: &[(f64, &Finding)], report: &mut Report) -> Result<()> {
    let too_few = || {
        no_fit("ξ is known at fewer than 3 temperatures. Run wider strips or higher temperatures")
    };
    // The errors are mostly systematic, so each is taken whole, as if independent of the others.
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let logs: Vec<Noisy> = lengths
        .iter()
        .enumerate()
        .map(|(k, (_, log))| Noisy::normal(k, log.value(), log.error(), &mut random))
        .collect();
    let mut table = Table::new("laws", "The laws for ξ(T)", &["law", "parameter", "chi2 for dof"]);
    let mut plot =
        Plot::new("laws", "The bulk length, with both laws fitted to it.", "1/T", "ξ_bulk")
            .logarithmic(false, true);
    plot.add(
        "collapse",
        Style::Points,
        lengths
            .iter()
            .map(|(t, log)| Mark::new(1.0 / t, log.value().exp(), log.map(f64::exp).error())),
    );
    let terms: [fn(f64) -> f64; 2] = [f64::recip, |t| -t.ln()];
    let laws = [("exponential", "b", "exp(b/T)"), ("power_law", "nu", "T^(−ν)")];
    for ((key, parameter, law), term) in laws.into_iter().zip(terms) {
        let matrix = |count: usize| design(&lengths[..count], |(t, _)| vec![term(*t), 1.0]);
        let attempt = |count: usize| Fitter::new(&logs[..count]).fit(&|_| matrix(count), &[]);
        let fit = attempt(logs.len()).filter(|fit| fit.quality.dof > 0).ok_or_else(too_few)?;
        let slope = Fitter::new(&logs)
            .resample(&|_| matrix(logs.len()), &fit, |fit| vec![fit.coefficients[0]])
            .remove(0);
        // Either law should hold best where it is coldest.
        let colder = attempt(logs.len().div_ceil(2)).map(|fit| fit.coefficients[0]);
        let slope = Finding::new(slope, fit.quality, colder);
        report.values.method(key, &Ok(()), |values, ()| {
            values.finding(parameter, &slope).quality(fit.quality)
        });
        table.rows.push(vec![law.into(), (&slope).into(), fit.quality.into()]);
        let range = (1.0 / lengths[lengths.len() - 1].0, 1.0 / lengths[0].0);
        plot.function(law, range, |x| {
            (fit.coefficients[0] * term(1.0 / x) + fit.coefficients[1]).exp()
        });
    }
    let fixed = DMatrix::from_fn(logs.len(), 2, |row, k| [1.0, 2.0 / lengths[row].0][k]);
    let fit = Fitter::new(&logs).fit(&|_| fixed.clone(), &[]).ok_or_else(too_few)?;
    report.values.method("exp_2_over_T", &Ok(()), |values, ()| values.quality(fit.quality));
    table.rows.push(vec!["exp(2/T)".into(), Cell::Empty, fit.quality.into()]);
    report.tables.push(table);
    report.plots.push(plot);
    Ok(())
}

/// The widest scan in p at T = 0.5, if there is one.
fn cut(chains: &Chains, report: &mut Report) {
    let lines = chains
        .lines()
        .into_iter()
        .filter(|line| line.course == Course::Straight { intercept: 0.5, slope: 0.0 });
    let Some(line) =
        lines.max_by_key(|line| line.points.iter().map(|point| point.p().to_bits()).max())
    else {
        return;
    };
    let curves = chains.curves(line.points, |point| point.p(), Quantity::SignedExponent, 2);
    let crossings = routes::crossings(&curves, 1.5, routes::COLD_OMEGAS);
    report.values.method("cut", &crossings, |values, found| {
        values.finding("p_c", &found.x.limit).quality(found.x.fit.quality)
    });
    report.note_failure("The cut at T = 0.5", &crossings);
    report.notes.extend(crossings.map(|found| {
        format!(
            "On the cut at T = 0.5, the curves of M/ξ cross at p = {}.",
            figures::text(&found.x.limit)
        )
    }));
    let caption = "The cut at T = 0.5. The curves cross at the boundary; each passes \
        through zero far beyond it, and then grows with M, as in an insulator.";
    report.plots.push(figures::with_curves(
        Plot::new("cut", caption, "p", Quantity::SignedExponent.label()),
        &curves,
        Style::Joined,
    ));
}
