//! The paper's routes from curves at several widths to a critical point and an exponent:
//! crossings, zeros and gradients.

use super::curve::{Curve, root, sign_change};
use super::finding::{Extrapolation, Finding, Terms, extrapolate};
use super::fit::{Design, Fit, Fitter, Quality, bounded, design};
use super::no_fit;
use super::noisy::Noisy;
use crate::error::Result;
use crate::text::numbers::short;

/// The exponent of the leading correction to scaling where it is not fitted, and two others to try.
pub const OMEGAS: [f64; 3] = [1.5, 1.0, 2.0];

/// Off the Nishimori line the boundary flows from one fixed point to another with the exponent
/// 1/ν_T = ¼, or only logarithmically, so the corrections there fade far more slowly.
pub const SLOW_OMEGAS: [f64; 3] = [0.5, 0.1, 1.5];

/// Below the Nishimori point the tension even grows on the boundary, as M to a power of up to ¼.
pub const COLD_OMEGAS: [f64; 3] = [0.05, -0.25, 0.5];

pub fn check_widths(curves: &[Curve], needed: usize) -> Result<()> {
    if curves.len() >= needed {
        return Ok(());
    }
    let found: Vec<_> = curves.iter().map(|curve| curve.width.to_string()).collect();
    Err(no_fit(format!(
        "too few widths: {needed} with several points each are needed, and the data have {} [{}]. \
         Run the same points at more values of M",
        found.len(),
        found.join(", ")
    )))
}

pub fn no_crossing(curves: &[Curve]) -> crate::error::Error {
    let (low, high) = curves[curves.len() - 1].range();
    let (narrow, wide) = (&curves[0], &curves[curves.len() - 1]);
    let gap = |x| Some((wide.rough(x)? - narrow.rough(x)?).abs());
    let (gaps, low, high) = (gap(low).zip(gap(high)), short(low), short(high));
    let side = match gaps {
        Some((at_low, at_high)) if at_low < at_high => {
            format!("below {low}, where they draw together")
        }
        Some(_) => format!("above {high}, where they draw together"),
        None => "over a range that all the widths share".to_owned(),
    };
    no_fit(format!(
        "no clear crossing of the widths' curves between {low} and {high}. Run points {side}; \
         or, if the curves overlap within their errors, a wider range or longer chains"
    ))
}

/// Roughly where two curves cross.
pub fn rough_crossing(a: &Curve, b: &Curve) -> Option<f64> {
    let mut xs: Vec<f64> = a.points.iter().chain(&b.points).map(|(x, _)| *x).collect();
    xs.sort_by(f64::total_cmp);
    xs.dedup();
    sign_change(&xs, |x| Some(a.rough(x)? - b.rough(x)?))
}

pub struct Crossing {
    pub widths: (f64, f64),
    pub x: Noisy,
    pub y: Noisy,
}

fn crossing(a: &Curve, b: &Curve) -> Option<Crossing> {
    let start = rough_crossing(a, b)?;
    let (p, q, (low, high)) = (a.near(start)?, b.near(start)?, a.range());
    let x = root(start, high - low, |x, draw| {
        let (p, q) = (p.at(x, draw), q.at(x, draw));
        (p.0 - q.0, p.1 - q.1)
    })?;
    Some(Crossing {
        widths: (a.width, b.width),
        y: Noisy::derived(|draw| p.at(x.draws[draw], draw).0),
        x,
    })
}

pub struct Crossings {
    pub pairs: Vec<Crossing>,
    pub x: Extrapolation,
    pub y: Extrapolation,
    /// For each pair, the size of the correction that moves its crossing.
    pub shifts: Vec<f64>,
}

/// With y = a + b(x − x_c)M^(1/ν) + cM^(−ω), two widths cross at x_c plus a known multiple of c/b.
/// `nu` need only be rough.
pub fn crossings(curves: &[Curve], nu: f64, omegas: [f64; 3]) -> Result<Crossings> {
    check_widths(curves, 3)?;
    let pairs_at = |ratio: f64| -> Vec<Crossing> {
        let pair = |a: &Curve| crossing(a, curves.iter().find(|b| b.width > ratio * a.width)?);
        curves.iter().filter_map(pair).collect()
    };
    // Widths far apart cross at a better angle, so long as they make three pairs.
    let choices = [1.0, 1.4, 1.9].into_iter().map(pairs_at);
    let pairs = choices.max_by_key(|pairs| pairs.len().min(3)).unwrap_or_default();
    if pairs.len() < 2 {
        return Err(no_crossing(curves));
    }
    let shift = |&(a, b): &(f64, f64), omega: f64| {
        (a.powf(-omega) - b.powf(-omega)) / (b.powf(1.0 / nu) - a.powf(1.0 / nu))
    };
    let lift = |widths: &(f64, f64), omega: f64| {
        widths.0.powf(-omega) + shift(widths, omega) * widths.0.powf(1.0 / nu)
    };
    let limit = |of: fn(&Crossing) -> &Noisy, term: &dyn Fn(&(f64, f64), f64) -> f64| {
        let items: Vec<_> = pairs.iter().map(|pair| (pair.widths, of(pair).clone())).collect();
        let [a, b, c] =
            omegas.map(|omega| move |widths: &(f64, f64)| vec![1.0, term(widths, omega)]);
        let mut found = extrapolate(&items, &[&a, &b, &c]).ok_or_else(|| no_crossing(curves))?;
        // With nothing to test the extrapolation against, all of it is in doubt.
        if found.fit.quality.dof == 0 {
            found.limit = found.limit.allowing_for([items[items.len() - 1].1.value()]);
        }
        Ok(found)
    };
    let (x, y): (Result<_>, Result<_>) =
        (limit(|pair| &pair.x, &shift), limit(|pair| &pair.y, &lift));
    let shifts = pairs.iter().map(|pair| shift(&pair.widths, omegas[0])).collect();
    Ok(Crossings { x: x?, y: y?, pairs, shifts })
}

pub struct Zeros {
    /// Each width, and where its curve is zero.
    pub places: Vec<(f64, Noisy)>,
    pub x_c: Finding,
    /// The zeros approach x_c as M^(−1/ν). `None` if too few widths allow it to be fitted.
    pub nu: Option<Finding>,
    pub quality: Quality,
}

/// x_M = x_c + a·M^(−1/ν) + b·M^(−2/ν), with as many of these as the widths allow.
pub fn zeros(curves: &[Curve], rough_nu: f64) -> Result<Zeros> {
    let zero = |curve: &Curve| {
        let xs: Vec<f64> = curve.points.iter().map(|(x, _)| *x).collect();
        let start = sign_change(&xs, |x| curve.rough(x))?;
        let (polynomial, (low, high)) = (curve.near(start)?, curve.range());
        Some((curve.width, root(start, high - low, |x, draw| polynomial.at(x, draw))?))
    };
    let zeros: Vec<(f64, Noisy)> = curves.iter().filter_map(zero).collect();
    let too_few = || {
        no_fit(format!(
            "χ·ε₁ passes through zero within the scan at {} widths, and 3 are needed. Run points \
             further into the paramagnet",
            zeros.len()
        ))
    };
    if zeros.len() < 3 {
        return Err(too_few());
    }
    let exponent = |parameter: f64| bounded(parameter, 0.4, 2.0);
    let matrix = |dropped: usize, terms: usize, y: f64| {
        design(&zeros[dropped..], |(m, _)| (0..=terms).map(|k| m.powf(-y * k as f64)).collect())
    };
    let fitter = |dropped: usize| Fitter::new(zeros[dropped..].iter().map(|(_, x)| x));
    let free = |dropped, terms| {
        fitter(dropped).fit(&|p: &[f64]| matrix(dropped, terms, exponent(p[0])), &[-0.5])
    };
    let terms = if zeros.len() >= 6 { 2 } else { 1 };
    let moves = |fit: &Fit| {
        (zeros[0].1.value() - fit.coefficients[0]).abs() > 10.0 * zeros[0].1.error() + 1e-9
    };
    if let Some(fit) = free(0, terms).filter(|fit| fit.quality.dof > 0 && moves(fit)) {
        let values = |fit: &Fit| vec![fit.coefficients[0], 1.0 / exponent(fit.parameters[0])];
        let others = [(1, terms), (if terms == 2 { 2 } else { 0 }, 3 - terms)];
        let variants: Vec<_> = others
            .into_iter()
            .filter_map(|(dropped, terms)| free(dropped, terms))
            .map(|fit| values(&fit))
            .collect();
        if !variants.is_empty() {
            let design: &Design = &|p| matrix(0, terms, exponent(p[0]));
            let found = fitter(0).resample(design, &fit, values);
            let finding = |k: usize| {
                Finding::new(found[k].clone(), fit.quality, variants.iter().map(|v| v[k]))
            };
            // The amplitude may instead drift slowly, as it does between two fixed points.
            let drifting = design_with_drift(&zeros, rough_nu);
            let drifted = fitter(0).fit(&|_| drifting.clone(), &[]).map(|fit| fit.coefficients[0]);
            return Ok(Zeros {
                x_c: finding(0).allowing_for(drifted),
                nu: Some(finding(1)),
                quality: fit.quality,
                places: zeros,
            });
        }
    }
    let [a, b, c] =
        [1.0, 0.7, 1.5].map(|factor| move |m: &f64| vec![1.0, m.powf(-factor / rough_nu)]);
    let found = extrapolate(&zeros, &[&a, &b, &c]).ok_or_else(too_few)?;
    Ok(Zeros { x_c: found.limit, nu: None, quality: found.fit.quality, places: zeros })
}

/// x_M = x_c + (a + b·ln M)·M^(−1/ν)
fn design_with_drift(zeros: &[(f64, Noisy)], nu: f64) -> nalgebra::DMatrix<f64> {
    design(zeros, |(m, _)| vec![1.0, m.powf(-1.0 / nu), m.powf(-1.0 / nu) * m.ln()])
}

pub struct Gradients {
    /// Each width, and the size of its curve's slope.
    pub slopes: Vec<(f64, Noisy)>,
    pub nu: Finding,
    pub quality: Quality,
    /// The fitted slope at each width.
    pub fitted: Vec<(f64, f64)>,
}

/// The slopes at the critical point grow as M^(1/ν)·(1 + bM^(−ω)).
pub fn gradients(curves: &[Curve], x_c: &Finding) -> Result<Gradients> {
    let polynomials: Vec<_> =
        curves.iter().filter_map(|curve| Some((curve.width, curve.near(x_c.value())?))).collect();
    let slopes_at = |shift: f64| -> Vec<(f64, Noisy)> {
        let slope = |p: &super::curve::Polynomial| {
            Noisy::derived(|draw| p.at(x_c.noisy.draws[draw] + shift, draw).1.abs())
        };
        polynomials
            .iter()
            .map(|(m, p)| (*m, slope(p)))
            .filter(|(_, slope)| slope.value() > 5.0 * slope.error())
            .collect()
    };
    let slopes = slopes_at(0.0);
    let unclear = || {
        no_fit(
            "the slopes stand out from their errors at fewer than 3 widths. Run more \
             widths, a wider range or longer chains",
        )
    };
    let plain = |m: &f64| vec![m.ln(), 1.0];
    let [a, b, c] = OMEGAS.map(|omega| move |m: &f64| vec![m.ln(), 1.0, m.powf(-omega)]);
    let models: &[Terms<f64>] = if slopes.len() >= 4 { &[&a, &b, &c] } else { &[&plain, &a] };
    let fit = |slopes: &[(f64, Noisy)]| {
        let logs: Vec<_> = slopes.iter().map(|(m, slope)| (*m, slope.map(f64::ln))).collect();
        extrapolate(&logs, models).filter(|_| slopes.len() >= 3)
    };
    let found = fit(&slopes).ok_or_else(unclear)?;
    let moved = fit(&slopes_at(x_c.systematic)).map(|moved| moved.limit.value());
    let inverse = found.limit.allowing_for(moved);
    if inverse.value() < 2.0 * inverse.error() {
        return Err(no_fit(
            "the slopes do not clearly grow with the width. Run wider strips or \
             longer chains, nearer the critical point",
        ));
    }
    let model = |m: &f64| {
        models[0](m)
            .iter()
            .zip(&found.fit.coefficients)
            .map(|(term, c)| term * c)
            .sum::<f64>()
            .exp()
    };
    let fitted = slopes[found.dropped..].iter().map(|(m, _)| (*m, model(m))).collect();
    Ok(Gradients { nu: inverse.map(f64::recip), quality: found.fit.quality, fitted, slopes })
}
