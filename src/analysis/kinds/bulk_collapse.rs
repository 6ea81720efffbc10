//! The localisation length of the infinite system at each temperature, from strips.
//!
//! All widths and temperatures are fitted to M/ξ_M = x + Σ c_k/(1 + x)^k with x = M/ξ, which is
//! the paper's collapse, with the one ξ of each temperature as a parameter.

use nalgebra::DMatrix;

use crate::analysis::bootstrap::Bootstrap;
use crate::analysis::corrections::Choices;
use crate::analysis::finding::{Finding, Variant};
use crate::analysis::fit::{Design, Fit, Fitter};
use crate::analysis::record::{Record, Residual};
use crate::analysis::refusal::no_fit;
use crate::error::Result;

/// The number of c_k in the main fit.
const TERMS: usize = 3;

pub struct Datum<'a> {
    pub width: f64,
    /// Which of the temperatures.
    pub nth: usize,
    pub y: &'a Bootstrap,
}

/// ln ξ at each temperature, and the fit. `data` are in order of width.
pub fn collapse(
    data: &[Datum],
    temperatures: &[f64],
    choices: &Choices,
) -> Result<(Vec<Finding>, Record)> {
    let mut widths: Vec<f64> = data.iter().map(|datum| datum.width).collect();
    widths.dedup();
    let widest =
        |nth| data.iter().rfind(|datum| datum.nth == nth).expect("each temperature has data");
    let start = (0..temperatures.len()).map(widest);
    let start: Vec<f64> =
        start.map(|datum| (datum.width / (datum.y.value() - 0.8).max(0.3)).ln()).collect();
    let first = |dropped: usize| data.partition_point(|datum| datum.width < widths[dropped]);
    let attempt = |dropped: usize, terms: usize| -> Option<(Fit, Vec<Bootstrap>)> {
        let data = &data[first(dropped)..];
        let design: &Design = &|logs| {
            DMatrix::from_fn(data.len(), terms + 1, |row, k| {
                let x = data[row].width / logs[data[row].nth].exp();
                if k == terms { x } else { (1.0 + x).powi(-(k as i32)) }
            })
        };
        let fitter = Fitter::new(data.iter().map(|datum| datum.y));
        let fit = fitter.fit(design, &start).filter(|fit| fit.quality.dof > 0)?;
        fitter.resample(design, &fit).map(|found| (fit, found[..start.len()].to_vec()))
    };
    let failure = || {
        no_fit(
            "the collapse does not describe the data. Run wider strips, or more temperatures \
             between those that are here",
        )
    };
    let (mut dropped, (mut fit, mut logs)) = (0, attempt(0, TERMS).ok_or_else(failure)?);
    while !fit.quality.is_acceptable()
        && choices.min_width.is_none()
        && dropped + 3 < widths.len()
        && let Some(next) = attempt(dropped + 1, TERMS)
    {
        (dropped, (fit, logs)) = (dropped + 1, next);
    }
    let others = [
        (format!("from M = {}", widths[dropped + 1]), dropped + 1, TERMS),
        ("one term more".to_owned(), dropped, TERMS + 1),
        ("one term fewer".to_owned(), dropped, TERMS - 1),
    ];
    let variants: Vec<_> = others
        .into_iter()
        .filter_map(|(label, dropped, terms)| Some((label, attempt(dropped, terms)?)))
        .collect();
    if variants.is_empty() || fit.quality.is_hopeless() {
        return Err(failure());
    }
    let finding = |(nth, log): (usize, Bootstrap)| {
        let others = variants
            .iter()
            .map(|(label, (fit, logs))| Variant::fit(label, &logs[nth], fit.quality));
        Finding::fitted(log, fit.quality, others)
    };
    let residual = |(row, datum): (usize, &Datum)| Residual {
        width: Some(datum.width),
        x: Some(temperatures[datum.nth]),
        y: datum.y.value(),
        error: datum.y.error(),
        fitted: row.checked_sub(first(dropped)).map(|row| fit.fitted[row]),
    };
    let record = Record {
        description: format!("{TERMS} terms, from M = {}", widths[dropped]),
        quality: fit.quality,
        residuals: data.iter().enumerate().map(residual).collect(),
        omissions: Vec::from_iter((dropped > 0).then(|| {
            format!("leaves out the widths below {}, which it does not describe", widths[dropped])
        })),
        warnings: Vec::new(),
    };
    Ok((logs.into_iter().enumerate().map(finding).collect(), record))
}
