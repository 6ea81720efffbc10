//! The localisation length of the infinite system at each temperature, from strips.
//!
//! All widths and temperatures are fitted to M/ξ_M = x + Σ c_k/(1 + x)^k with x = M/ξ, which is
//! the paper's collapse, with the one ξ of each temperature as a parameter.

use nalgebra::DMatrix;

use crate::analysis::finite_size::Choices;
use crate::analysis::fitting::{Answer, Bootstrap, Design, Fitter, Record, Residual, Trials};

/// The number of c_k in the main fit.
const TERMS: usize = 3;

/// The width, which of the temperatures, and M/ξ_M.
pub type Datum<'a> = (f64, usize, &'a Bootstrap);

/// ln ξ at each temperature, and the fit. `data` are in order of width.
pub fn collapse(
    data: &[Datum],
    temperatures: &[f64],
    choices: &Choices,
) -> Option<(Vec<Answer>, Record)> {
    let widths: Vec<f64> = data.chunk_by(|a, b| a.0 == b.0).map(|run| run[0].0).collect();
    let most = choices.droppable(widths.len().checked_sub(3)?);
    let widest =
        |nth| data.iter().rfind(|datum| datum.1 == nth).expect("each temperature has data");
    let guess = |&(width, _, y): &Datum| (width / (y.value() - 0.8).max(0.3)).ln();
    let start: Vec<f64> = (0..temperatures.len()).map(widest).map(guess).collect();
    let first = |dropped: usize| data.partition_point(|datum| datum.0 < widths[dropped]);
    let attempt = |dropped: usize, terms: usize| {
        let data = &data[first(dropped)..];
        let design: &Design = &|logs| {
            DMatrix::from_fn(data.len(), terms + 1, |row, k| {
                let x = data[row].0 / logs[data[row].1].exp();
                if k == terms { x } else { (1.0 + x).powi(-(k as i32)) }
            })
        };
        Fitter::new(data.iter().map(|datum| datum.2)).nonlinear(design, &start)
    };
    let mut trials = Trials::trimmed(most, |dropped| attempt(dropped, TERMS))?;
    let (dropped, quality) = (trials.dropped, trials.fit.quality);
    trials.vary(format!("from M = {}", widths[dropped + 1]), attempt(dropped + 1, TERMS));
    trials.vary("one term more", attempt(dropped, TERMS + 1));
    trials.vary("one term fewer", attempt(dropped, TERMS - 1));

    let answer = |nth: usize| {
        // With no model: a strip's ξ_M is less than ξ, and only a ξ that makes M/ξ_M grow is seen.
        let &(width, _, y) = widest(nth);
        let least = (width / (y.value() + 4.0 * y.error())).ln();
        let has_grown = |(_, own, narrow): &Datum| {
            *own == nth && y.value() - narrow.value() > 3.0 * y.error().hypot(narrow.error())
        };
        Answer::of_fit(trials.finding(nth), quality)
            .provided(|_| data.iter().any(has_grown), "M/ξ does not grow with the width")
            .provided(|log| log.value() > least, "the fit is below the widest strip's own ξ")
            .provided(
                |log| log.error() < 0.5 && !log.variants.is_empty(),
                "the strips are too narrow",
            )
    };
    let mut record = Record::new(format!("{TERMS} terms, from M = {}", widths[dropped]), quality);
    record.residuals.extend(data.iter().enumerate().map(|(row, &(width, nth, y))| {
        let fitted = row.checked_sub(first(dropped)).map(|row| trials.fit.fitted[row]);
        Residual::of(Some(width), Some(temperatures[nth]), y, fitted)
    }));
    let omission =
        format!("leaves out the widths below {}, which it does not describe", widths[dropped]);
    record.omissions.extend((dropped > 0).then_some(omission));
    Some(((0..temperatures.len()).map(answer).collect(), record))
}
