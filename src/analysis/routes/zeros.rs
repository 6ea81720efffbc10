//! The critical point from where each width's curve passes through zero.
//!
//! A zero lies at a fixed value of (x − x_c)·M^(1/ν), so x_M = x_c + a·M^(−1/ν) + b·M^(−2/ν) + ….

use crate::analysis::bootstrap::Bootstrap;
use crate::analysis::corrections::Corrections;
use crate::analysis::curve::{Curve, root};
use crate::analysis::extrapolation::{Extrapolation, LinearModel, Series};
use crate::analysis::finding::{Finding, Variant};
use crate::analysis::fit::{Design, Fitter, design};
use crate::analysis::quality::Quality;
use crate::analysis::record::Record;
use crate::analysis::refusal::{list_widths, no_fit};
use crate::error::Result;

pub struct Zeros {
    /// Each width, and where its curve is zero.
    pub places: Vec<(f64, Bootstrap)>,
    pub x_c: Finding,
    /// From the zeros alone. `None` if they do not fix it.
    pub nu: Option<Finding>,
    pub record: Record,
    /// For each of the places, the range of x that was interpolated over.
    ranges: Vec<(f64, f64)>,
}

impl Zeros {
    /// `nu` need only be rough.
    pub fn find(curves: &[Curve], nu: f64, method: &Corrections) -> Result<Self> {
        let zero = |curve: &Curve| {
            let start = *curve.rough_zeros().first()?;
            let polynomial = curve.near(start, false)?;
            let x = root(start, polynomial.range, |x, draw| polynomial.at(x, draw))?;
            Some(((curve.width, x), polynomial.range))
        };
        let (places, ranges): (Vec<(f64, Bootstrap)>, _) = curves.iter().filter_map(zero).unzip();
        let too_few = format!(
            "χ·ε₁ passes through zero within the scan at {} widths, and 3 are needed. Run points \
             further into the paramagnet",
            places.len()
        );
        if places.len() < 3 {
            return Err(no_fit(too_few));
        }
        let series = Series { items: &places, name: "M", too_few: &too_few };
        let Extrapolation { limit, mut record, .. } =
            series.extrapolate(&forms(&places, 1.0 / nu, method), &method.choices)?;
        let is_missing = |m: &f64| places.iter().all(|(width, _)| width != m);
        let missing: Vec<_> = curves.iter().map(|curve| curve.width).filter(is_missing).collect();
        if !missing.is_empty() {
            let widths = list_widths(missing);
            record.omissions.push(format!("leaves out {widths}, with no zero within the scan"));
        }
        let used: Vec<_> = places.iter().filter(|(m, _)| record.uses(*m, None)).cloned().collect();
        Ok(Self { nu: own_exponent(&used, 1.0 / nu), x_c: limit, record, places, ranges })
    }

    /// Whether the point at this width and x went into a zero that was fitted.
    pub fn uses(&self, width: f64, x: f64) -> bool {
        let mut all = self.places.iter().zip(&self.ranges);
        self.record.uses(width, None)
            && all.any(|((m, _), &(low, high))| *m == width && low <= x && x <= high)
    }
}

/// `y` is 1/ν. With only three widths the forms have one term besides x_c, and else two.
fn forms(places: &[(f64, Bootstrap)], y: f64, method: &Corrections) -> Vec<LinearModel> {
    let powers = |exponents: &[f64]| {
        let names: Vec<_> = exponents.iter().map(|exponent| format!("{:.2}", -exponent)).collect();
        LinearModel::new(format!("M to the powers {}", names.join(" and ")), places, |(m, _)| {
            [1.0].into_iter().chain(exponents.iter().map(|exponent| m.powf(-exponent))).collect()
        })
    };
    let mut forms = Vec::new();
    if places.len() == 3 {
        forms.extend([y, 0.7 * y, 1.5 * y].map(|y| powers(&[y])));
    }
    forms.extend([y, 0.8 * y, 1.25 * y].map(|y| powers(&[y, 2.0 * y])));
    forms.push(powers(&[y, 2.0 * y, 3.0 * y]));
    forms.extend(method.omegas().into_iter().map(|omega| powers(&[y, y + omega])));
    forms
}

/// ν with the exponent left free, if the zeros fix it to a fifth.
fn own_exponent(places: &[(f64, Bootstrap)], start: f64) -> Option<Finding> {
    let free = |dropped: usize, terms: i32| -> Option<(Bootstrap, Quality)> {
        let places = places.get(dropped..)?;
        let matrix: &Design = &|y| {
            design(places, |(m, _)| (0..=terms).map(|k| m.powf(-y[0] * f64::from(k))).collect())
        };
        let fitter = Fitter::new(places.iter().map(|(_, x)| x));
        let fit = fitter.fit(matrix, &[start])?;
        Some((fitter.resample(matrix, &fit)?.parameters.remove(0), fit.quality))
    };
    let terms = if places.len() >= 6 { 2 } else { 1 };
    let (y, quality) = free(0, terms).filter(|(_, fit)| fit.dof > 0 && fit.is_acceptable())?;
    let others =
        [("without the narrowest width", 1, terms), ("another number of terms", 0, 3 - terms)];
    let variant = |(label, dropped, terms)| {
        free(dropped, terms).map(|(y, quality)| Variant::fit(label, &y, quality))
    };
    let y = Finding::fitted(y, quality, others.into_iter().filter_map(variant));
    (!y.variants.is_empty() && y.value() > 5.0 * y.error()).then(|| y.map(f64::recip))
}
