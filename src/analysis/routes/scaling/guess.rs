//! A first guess at x_c and ν, so that the user need not give one.
//!
//! Curves may cross in several places: on the flank of a peak, or by noise where they have levelled
//! off. Each such place gets a simple fit to the points around it. The transition is the one where
//! the slopes grow with the width most clearly.

use super::ansatz::{Ansatz, Datum, Exponent, Sample, Shape};
use crate::analysis::curve::{Curve, all_xs, sign_changes};

/// `None` if the curves come together nowhere within their range.
pub fn first_guess(curves: &[Curve], kappa: Exponent) -> Option<Shape> {
    // With a power of M free, the narrowest width's correction can carry a simple fit far away.
    let droppable = usize::from(kappa == Exponent::Fitted && curves.len() > 3);
    let places = places(curves, kappa);
    let starts =
        (0..=droppable).flat_map(|first| places.iter().map(move |&x| (&curves[first..], x)));
    let guesses = starts.filter_map(|(curves, x)| {
        // The fit may move the place, and then other points are its neighbours.
        let first = around(curves, x, kappa)?;
        around(curves, first.0.x_c, kappa).or(Some(first))
    });
    guesses.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(shape, _)| shape)
}

/// The places that are worth a fit.
fn places(curves: &[Curve], kappa: Exponent) -> Vec<f64> {
    let last = curves.len() - 1;
    let mut picks = vec![[0, last / 2, last], [last - 2, last - 1, last], [0, 1, 2]];
    picks.sort_unstable();
    picks.dedup();
    let mut places = Vec::new();
    for [a, b, c] in picks.into_iter().map(|pick| pick.map(|k| &curves[k])) {
        let found = match kappa {
            Exponent::Held(kappa) => {
                let [a, b, c] = [a, b, c].map(|curve| without_power(curve, kappa));
                vec![a.rough_crossings(&c), b.rough_crossings(&c)]
            }
            Exponent::Fitted => vec![power_laws([a, b, c]), a.rough_crossings(c)],
        };
        places.extend(found.into_iter().flat_map(|places| places.into_iter().take(3)));
    }
    // Places between the same two points of the widest curve lead to the same fit.
    places.sort_by(f64::total_cmp);
    places.dedup_by_key(|x| curves[last].points.partition_point(|(at, _)| at < x));
    places
}

fn without_power(curve: &Curve, kappa: f64) -> Curve {
    let factor = curve.width.powf(-kappa);
    let points = curve.points.iter().map(|(x, y)| (*x, y.map(|y| y * factor))).collect();
    Curve { width: curve.width, points }
}

/// Where ln |y| of three widths lies on a straight line in ln M. A correction to scaling may keep it
/// from ever doing so, and so the place where it comes nearest counts too.
fn power_laws(curves: [&Curve; 3]) -> Vec<f64> {
    let [a, b, c] = curves.map(|curve| curve.width.ln());
    let weights = [c - b, a - c, b - a];
    let bend = |x: f64| {
        let (mut sum, mut variance) = (0.0, 0.0);
        for (curve, weight) in curves.iter().zip(weights) {
            let (y, error) = curve.rough(x)?;
            sum += weight * y.abs().ln();
            variance += (weight * error / y).powi(2);
        }
        sum.is_finite().then_some([x, sum, variance.sqrt()])
    };
    let bends: Vec<_> = all_xs(&curves).into_iter().filter_map(bend).collect();
    let is_dip = |three: &&[[f64; 3]]| three[1][1].abs() < three[0][1].abs().min(three[2][1].abs());
    let dips = bends.windows(3).filter(is_dip).map(|three| three[1]);
    let nearest = dips.min_by(|a, b| a[1].abs().total_cmp(&b[1].abs()));
    sign_changes(&bends).into_iter().chain(nearest.map(|[x, ..]| x)).collect()
}

/// The shape that the neighbours of `x` have, and how many errors its 1/ν is from zero.
fn around(curves: &[Curve], x: f64, kappa: Exponent) -> Option<(Shape, f64)> {
    let spanning: Vec<&Curve> = curves.iter().filter(|curve| curve.spans(x)).collect();
    let sample = Sample::new(spanning.iter().flat_map(|curve| {
        curve.neighbours(x).into_iter().map(|(x, y)| Datum {
            width: curve.width,
            class: 0,
            x: *x,
            y,
        })
    }));
    let (narrow, wide) = (spanning.first()?, spanning.last()?);
    let power = match kappa {
        Exponent::Held(kappa) => kappa,
        Exponent::Fitted => {
            (wide.rough(x)?.0 / narrow.rough(x)?.0).abs().ln() / (wide.width / narrow.width).ln()
        }
    };
    let form = Ansatz::plain((sample.data.len() / 4).clamp(1, 4), kappa);
    let starts = [0.2, 0.4, 0.7, 1.0, 1.5, 2.0].map(|inverse_nu| Shape {
        x_c: x,
        inverse_nu,
        kappa: power,
        ..Shape::default()
    });
    let scored = starts.into_iter().filter_map(|start| Some((start, sample.chi2(form, start)?)));
    let (start, _) = scored.min_by(|a, b| a.1.total_cmp(&b.1))?;
    // A strong correction to scaling can push the simplest fit out of the range.
    let corrected = Ansatz { leading: 1, omega: Exponent::Held(1.5), ..form };
    let attempt = [form, corrected].into_iter().find_map(|form| {
        sample.attempt(form, start).filter(|attempt| sample.spans(attempt.shape.x_c))
    })?;
    let numbers = sample.numbers(&attempt)?;
    let error = numbers.inverse_nu.error() * numbers.quality.inflation();
    Some((attempt.shape, attempt.shape.inverse_nu / error))
}
