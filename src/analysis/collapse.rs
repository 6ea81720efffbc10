//! The finite-size scaling fit of all widths at once. The data choose its form and its window.

use super::curve::Curve;
use super::finding::Finding;
use super::fit::{Design, Fit, Fitter, Quality};
use super::no_fit;
use super::routes::{OMEGAS, check_widths, no_crossing, rough_crossing};
use super::scaling_form::{Datum, Model, Shape};
use crate::error::Result;

const MAX_ORDER: usize = 8;
/// With fewer widths than this, ω is fitted only if the data insist.
const WIDTHS_FOR_OMEGA: usize = 5;
/// A fit that stays worse than this, per degree of freedom, is refused.
const HOPELESS: f64 = 10.0;

/// Whether the fit has a correction to scaling.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Correction {
    IfNeeded,
    /// For data that are known to have one. Leaving out one that noise hides gives too small errors.
    Always,
}

pub struct Collapse {
    pub x_c: Finding,
    pub nu: Finding,
    /// y at the critical point and infinite width.
    pub amplitude: Finding,
    /// `None` if the data need no correction.
    pub omega: Option<f64>,
    pub quality: Quality,
    /// The model and the data that it was fitted to, in words.
    pub description: String,
    /// The fitted points, with x replaced by u and the correction taken out of y.
    pub scaled: Vec<Curve>,
    /// Points on P(u).
    pub function: Vec<(f64, f64)>,
}

#[derive(Clone)]
struct Attempt<'a> {
    data: Vec<Datum<'a>>,
    model: Model,
    fit: Fit,
}

fn widths(data: &[Datum]) -> Vec<f64> {
    data.chunk_by(|a, b| a.width == b.width).map(|run| run[0].width).collect()
}

fn fitter<'a>(data: &[Datum<'a>]) -> Fitter<'a> {
    Fitter::new(data.iter().map(|datum| datum.y))
}

impl<'a> Attempt<'a> {
    fn new(data: &[Datum<'a>], fitter: &Fitter, model: Model, near: Shape) -> Option<Self> {
        let needed = if model.corrections == 0 { 2 } else { 3 };
        let fit = (widths(data).len() >= needed)
            .then(|| fitter.fit(&|p: &[f64]| model.matrix(data, p), &model.start(near)))??;
        (fit.quality.dof > 0 && fit.parameters[1] > 0.0).then(|| Self {
            data: data.to_vec(),
            model,
            fit,
        })
    }

    /// The model that the data support best.
    fn best(data: &[Datum<'a>], mut near: Shape, correction: Correction) -> Option<Self> {
        let fitter = fitter(data);
        let many_widths = widths(data).len() >= WIDTHS_FOR_OMEGA;
        let mut best: Option<Self> = None;
        for order in 1..=MAX_ORDER {
            if best.as_ref().is_some_and(|best| best.model.order + 2 < order) {
                break;
            }
            let allowed =
                |model: &Model| model.corrections > 0 || correction == Correction::IfNeeded;
            for model in Model::of_order(order, many_widths).filter(allowed) {
                let found = Self::new(data, &fitter, model, near);
                let better = |found: &Self| {
                    best.as_ref()
                        .is_none_or(|best| found.fit.quality.score() < best.fit.quality.score())
                };
                if let Some(found) = found.filter(better) {
                    near = found.shape();
                    best = Some(found);
                }
            }
        }
        best
    }

    fn shape(&self) -> Shape {
        self.model.shape(&self.fit.parameters)
    }

    fn without_narrowest(&self, count: usize) -> Vec<Datum<'a>> {
        let kept = widths(&self.data).get(count).copied().unwrap_or(f64::INFINITY);
        self.data.iter().copied().filter(|datum| datum.width >= kept).collect()
    }

    /// The better of two retreats from a poor fit: without the narrowest width, or without the
    /// fifth of the points that are furthest from critical.
    fn retreat(&self, correction: Correction) -> Option<Self> {
        let (shape, count) = (self.shape(), widths(&self.data).len());
        let mut sizes: Vec<f64> = self.data.iter().map(|datum| shape.u(datum).abs()).collect();
        sizes.sort_by(f64::total_cmp);
        let limit = sizes[sizes.len() * 4 / 5];
        let inner: Vec<_> =
            self.data.iter().copied().filter(|datum| shape.u(datum).abs() < limit).collect();
        let roomy = inner.len() >= 3 * count && widths(&inner).len() >= 3;
        let options = [roomy.then_some(inner), (count > 4).then(|| self.without_narrowest(1))];
        let attempts =
            options.into_iter().flatten().filter_map(|data| Self::best(&data, shape, correction));
        attempts.min_by(|a, b| a.fit.quality.per_dof().total_cmp(&b.fit.quality.per_dof()))
    }

    /// The other fits that could as well have been made.
    fn variants(&self) -> Vec<Self> {
        let (model, near, count) = (self.model, self.shape(), widths(&self.data).len());
        let mut models =
            vec![Model { order: model.order + 1, ..model }, Model { bent: true, ..model }];
        // A correction that is too weak for the data to demand can still move the result.
        models
            .extend((model.corrections + 1..=2).map(|corrections| Model { corrections, ..model }));
        if model.corrections > 0 && model.omega.is_some() {
            models.extend(OMEGAS[1..].iter().map(|&omega| Model { omega: Some(omega), ..model }));
        }
        let all = fitter(&self.data);
        let mut variants: Vec<_> = models
            .into_iter()
            .filter_map(|model| Self::new(&self.data, &all, model, near))
            .collect();
        // A much slower correction counts only if the data cannot rule it out.
        let slow = Model { omega: Some(0.5), ..model };
        let slow = Self::new(&self.data, &all, slow, near).filter(|_| model.corrections > 0);
        variants.extend(slow.filter(|slow| slow.fit.quality.chi2 < self.fit.quality.chi2 + 1.0));
        if model.omega.is_none() && count < WIDTHS_FOR_OMEGA {
            let fixed =
                Self::new(&self.data, &all, Model { omega: Some(OMEGAS[0]), ..model }, near);
            variants.extend(fixed.filter(|fixed| fixed.fit.quality.is_acceptable()));
        }
        for dropped in 1..=if count >= 7 { 2 } else { 1 } {
            let data = self.without_narrowest(dropped);
            // What is left may be too little for the whole model.
            let models = [
                model,
                Model { omega: Some(near.omega), ..model },
                Model { corrections: 0, omega: Some(0.0), ..model },
            ];
            let skip = usize::from(count - dropped < WIDTHS_FOR_OMEGA);
            variants.extend(
                models[skip..]
                    .iter()
                    .find_map(|&model| Self::new(&data, &fitter(&data), model, near)),
            );
        }
        variants
    }
}

/// The best of a coarse grid, so that no starting guess is needed.
fn first_guess(data: &[Datum], crossing: f64) -> Option<Shape> {
    let fitter = fitter(data);
    let model = Model {
        order: if data.len() > 8 { 3 } else { 1 },
        corrections: 0,
        omega: Some(OMEGAS[0]),
        bent: false,
    };
    let places = (-5..=5).map(|k| f64::from(k) / 5.0).chain([crossing]);
    let grid = places
        .flat_map(|x_c| [0.15, 0.3, 0.5, 0.7, 1.0, 1.4, 2.0].map(|inverse_nu| [x_c, inverse_nu]));
    let fits =
        grid.filter_map(|parameters| fitter.solve(&|p: &[f64]| model.matrix(data, p), &parameters));
    fits.min_by(|a, b| a.quality.chi2.total_cmp(&b.quality.chi2))
        .map(|fit| model.shape(&fit.parameters))
}

/// `curves` are in order of width.
pub fn collapse(curves: &[Curve], correction: Correction) -> Result<Collapse> {
    check_widths(curves, 3)?;
    let widest = &curves[curves.len() - 1];
    let pairs = curves.iter().map(|curve| (curve, widest)).chain(curves.iter().zip(&curves[1..]));
    let crossing = pairs
        .into_iter()
        .find_map(|(a, b)| rough_crossing(a, b))
        .ok_or_else(|| no_crossing(curves))?;
    let (low, high) = curves
        .iter()
        .map(Curve::range)
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        .unwrap_or_default();
    let units = Units {
        middle: f64::midpoint(low, high),
        half: (high - low) / 2.0,
        width: (curves[0].width * widest.width).sqrt(),
    };
    let mut data = Vec::new();
    for curve in curves {
        data.extend(curve.points.iter().map(|(x, y)| Datum {
            width: curve.width / units.width,
            x: (x - units.middle) / units.half,
            y,
        }));
    }

    let failure = |why: String| {
        no_fit(format!(
            "the scaling fit does not converge: {why}. Run more points close to the \
             crossing near {crossing:.5}, at larger widths"
        ))
    };
    let guess = first_guess(&data, (crossing - units.middle) / units.half);
    let mut best = guess
        .and_then(|guess| Attempt::best(&data, guess, correction))
        .ok_or_else(|| failure("no model fits these few points".into()))?;
    while !best.fit.quality.is_acceptable()
        && let Some(next) = best.retreat(correction)
    {
        best = next;
    }
    let Quality { chi2, dof } = best.fit.quality;
    if best.fit.quality.per_dof() > HOPELESS {
        return Err(failure(format!("the best has χ² = {chi2:.0} for {dof} degrees of freedom")));
    }
    let variants = best.variants();
    if variants.is_empty() {
        return Err(failure("there are too few points to check it against another".into()));
    }
    let found = units.describe(&best, &variants);
    if !(low..=high).contains(&found.x_c.value()) {
        return Err(no_crossing(curves));
    }
    if found.nu.error() > found.nu.value() || found.nu.error().is_nan() {
        return Err(failure("the data leave ν undetermined".into()));
    }
    Ok(found)
}

/// From the fit's units back to the user's.
struct Units {
    middle: f64,
    half: f64,
    width: f64,
}

impl Units {
    fn describe(&self, best: &Attempt, variants: &[Attempt]) -> Collapse {
        let Attempt { data, model, fit } = best;
        let values = |fit: &Fit| {
            vec![
                self.middle + self.half * fit.parameters[0],
                fit.parameters[1],
                fit.coefficients[0],
            ]
        };
        let design: &Design = &|parameters| model.matrix(data, parameters);
        // At a bound of ω the search would have no slope to follow, so replicas start inside them.
        let start = Fit { parameters: model.start(best.shape()), ..fit.clone() };
        let found = fitter(data).resample(design, &start, values);
        let finding = |k: usize| {
            Finding::new(
                found[k].clone(),
                fit.quality,
                variants.iter().map(|other| values(&other.fit)[k]),
            )
        };

        let shape = best.shape();
        let unit = self.half * self.width.powf(shape.inverse_nu);
        let y = |u, correction| {
            model
                .terms(u, correction)
                .iter()
                .zip(&fit.coefficients)
                .map(|(term, c)| term * c)
                .sum::<f64>()
        };
        let point = |datum: &Datum| {
            let u = shape.u(datum);
            let correction = y(u, datum.width.powf(-shape.omega)) - y(u, 0.0);
            (u * unit, datum.y.map(|y| y - correction))
        };
        let width = |scaled: f64| (scaled * self.width * 1e6).round() / 1e6;
        let runs = data.chunk_by(|a, b| a.width == b.width);
        let scaled: Vec<_> = runs
            .map(|run| Curve {
                width: width(run[0].width),
                points: run.iter().map(point).collect(),
            })
            .collect();
        let (low, high) = data
            .iter()
            .map(|datum| shape.u(datum))
            .fold((0f64, 0f64), |(low, high), u| (low.min(u), high.max(u)));
        let correction = match (model.corrections, model.omega) {
            (0, _) => "no correction to scaling".to_owned(),
            (terms, fixed) => format!(
                "a correction of order {} with ω = {:.2} ({})",
                terms - 1,
                shape.omega,
                if fixed.is_some() { "fixed" } else { "fitted" }
            ),
        };
        Collapse {
            x_c: finding(0),
            nu: finding(1).map(f64::recip),
            amplitude: finding(2),
            omega: (model.corrections > 0).then_some(shape.omega),
            quality: fit.quality,
            description: format!(
                "{} points at M = {} to {}; order {}{}, {correction}",
                data.len(),
                scaled[0].width,
                scaled[scaled.len() - 1].width,
                model.order,
                if model.bent { " in a nonlinear scaling field" } else { "" },
            ),
            function: (0..=100)
                .map(|k| low + (high - low) * f64::from(k) / 100.0)
                .map(|u| (u * unit, y(u, 0.0)))
                .collect(),
            scaled,
        }
    }
}
