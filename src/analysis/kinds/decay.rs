//! The exponent η of one moment of the spin correlation.
//!
//! At a critical point [C^k] falls as the chord d = (M/π)·sin(πr/M) to the power −η_k. So ln [C^k]
//! is fitted to a_M − η·ln d + b/d², where the last term is the lattice's own effect.

use std::f64::consts::PI;

use crate::analysis::bootstrap::Bootstrap;
use crate::analysis::corrections::Choices;
use crate::analysis::curve::Curve;
use crate::analysis::finding::{Finding, Variant};
use crate::analysis::fit::{Fit, Fitter, design};
use crate::analysis::record::{Record, Residual};
use crate::analysis::refusal::list_widths;
use crate::analysis::study::criticality::Drift;
use crate::text::numbers::counted;

/// The logarithm of a correlation is fitted only if it is this many errors above zero.
const CLEAR: f64 = 8.0;

pub fn chord(width: f64, r: f64) -> f64 {
    width / PI * (PI * r / width).sin()
}

/// Which data a fit takes, and how many of the corrections 1/d², 1/d⁴ it has.
#[derive(Clone, Copy)]
struct Setting {
    first_width: usize,
    first_r: f64,
    corrections: i32,
}

struct Attempt {
    /// The width and r of each datum.
    places: Vec<(f64, f64)>,
    fit: Fit,
    /// η, and then each width's a_M.
    coefficients: Vec<Bootstrap>,
}

pub struct Decay {
    pub eta: Finding,
    pub first_r: f64,
    /// Its residuals are those of the logarithms.
    pub record: Record,
    /// Of the factor in front of the power law, which a critical point has the same at every width.
    pub drift: Option<Drift>,
}

fn is_clear(correlation: &Bootstrap) -> bool {
    correlation.value() > CLEAR * correlation.error()
}

fn attempt(curves: &[Curve], setting: Setting, choices: &Choices) -> Option<Attempt> {
    let mut by_width = Vec::new();
    for Curve { width, points } in curves.get(setting.first_width..)? {
        let is_taken = |(r, c): &&(f64, Bootstrap)| {
            *r >= setting.first_r && choices.allows_x(*r) && is_clear(c)
        };
        let rows: Vec<_> =
            points.iter().filter(is_taken).map(|(r, c)| (*width, *r, c.ln())).collect();
        by_width.extend((rows.len() > 1 && choices.allows_width(*width)).then_some(rows));
    }
    let rows: Vec<_> = by_width.iter().flatten().collect();
    let omega = choices.omega.unwrap_or(2.0);
    let matrix = design(&rows, |&&(width, r, _)| {
        let amplitudes = by_width.iter().map(|own| f64::from(own[0].0 == width));
        let corrections =
            (0..setting.corrections).map(|n| chord(width, r).powf(-omega - 2.0 * f64::from(n)));
        [-chord(width, r).ln()].into_iter().chain(amplitudes).chain(corrections).collect()
    });
    let (fit, coefficients) = Fitter::new(rows.iter().map(|(.., log)| log)).linear(&matrix)?;
    Some(Attempt {
        places: rows.iter().map(|(width, r, _)| (*width, *r)).collect(),
        fit,
        coefficients,
    })
}

impl Decay {
    /// `curves` hold the moment against r, at every `step`th r. `None` if they have too few points.
    pub fn find(curves: &[Curve], step: f64, choices: &Choices) -> Option<Self> {
        let widest = curves.last()?.width;
        let usual = (widest / 5.0).floor().clamp(1.0, 3.0);
        let first_r = (choices.window.map_or(usual, |(low, _)| low.max(1.0)) / step).ceil() * step;
        let mut setting = Setting { first_width: 0, first_r, corrections: 1 };
        let mut main = attempt(curves, setting, choices)?;
        // The lattice shows at short distances, the more so the better the data.
        while !main.fit.quality.is_acceptable()
            && choices.window.is_none()
            && setting.first_r < (widest / 4.0).floor()
        {
            let next = Setting { first_r: setting.first_r + step, ..setting };
            let Some(found) =
                attempt(curves, next, choices).filter(|found| found.fit.quality.dof > 0)
            else {
                break;
            };
            (setting, main) = (next, found);
        }
        let (further, wider) = (setting.first_r + step, curves.len().div_ceil(2));
        let mut others = vec![
            (format!("from r = {further}"), Setting { first_r: further, ..setting }),
            ("a second correction".to_owned(), Setting { corrections: 2, ..setting }),
            ("the wider half of the widths".to_owned(), Setting { first_width: wider, ..setting }),
        ];
        // Leaving out the correction is a fair test only where nothing better can be done.
        let bare =
            Setting { corrections: 0, first_r: (widest / 4.0).max(setting.first_r), ..setting };
        others
            .extend((curves.len() == 1).then(|| ("no correction, from r = M/4".to_owned(), bare)));
        let variants = others.into_iter().filter_map(|(label, other)| {
            attempt(curves, other, choices)
                .map(|found| Variant::fit(label, &found.coefficients[0], found.fit.quality))
        });
        let eta = Finding::fitted(main.coefficients[0].clone(), main.fit.quality, variants);
        let mut widths: Vec<f64> = main.places.iter().map(|(width, _)| *width).collect();
        widths.dedup();
        let factors =
            widths.into_iter().zip(main.coefficients[1..].iter().map(|log| log.map(f64::exp)));
        let drift = Drift::between_ends(&factors.collect::<Vec<_>>());
        let record = record(curves, &main, setting.first_r);
        (!eta.variants.is_empty()).then_some(Self { eta, first_r: setting.first_r, record, drift })
    }
}

fn record(curves: &[Curve], main: &Attempt, first_r: f64) -> Record {
    let all =
        || curves.iter().flat_map(|curve| curve.points.iter().map(|(r, c)| (curve.width, *r, c)));
    let residual = |(width, r, c): (f64, f64, &Bootstrap)| Residual {
        width: Some(width),
        x: Some(r),
        y: c.value().ln(),
        error: c.ln().error(),
        fitted: main
            .places
            .iter()
            .position(|&place| place == (width, r))
            .map(|row| main.fit.fitted[row]),
    };
    let faint = all().filter(|(_, r, c)| *r >= first_r && !is_clear(c)).count();
    let narrow = curves
        .iter()
        .map(|curve| curve.width)
        .filter(|m| main.places.iter().all(|(own, _)| own != m));
    let narrow: Vec<_> = narrow.collect();
    let omissions = [
        (faint > 0).then(|| {
            format!("leaves out {} within {CLEAR} errors of zero", counted(faint, "correlation"))
        }),
        (!narrow.is_empty()).then(|| format!("takes nothing from {}", list_widths(narrow))),
    ];
    Record {
        description: format!("ln [C^k] from r = {first_r}"),
        quality: main.fit.quality,
        residuals: all().map(residual).collect(),
        omissions: omissions.into_iter().flatten().collect(),
        warnings: Vec::new(),
    }
}
