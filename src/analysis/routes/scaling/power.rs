//! The scaling fit for a quantity that may scale as an unknown power of M, as an order parameter does.

use super::ansatz::{Exponent, OMEGA_RANGE};
use super::result::ScalingFit;
use super::selection::{Selection, guess, select};
use crate::analysis::finite_size::{Corrections, Curve};
use crate::analysis::fitting::{Bootstrap, PREFERENCE};

/// The fit, if the data ask for a power of M or cannot rule one out. `crossing` is where the curves
/// cross as they are, if they do.
pub fn with_any_power(
    curves: &[Curve],
    crossing: Option<f64>,
    corrections: &Corrections,
) -> Option<ScalingFit> {
    // A correction is left out if the data cannot fix it beside the power. Three sizes never can.
    let bare = Corrections { omegas: &[], ..*corrections };
    let (free, power, found) = [*corrections, bare].into_iter().find_map(|free| {
        let power = select_power(curves, &free)?;
        let found = ScalingFit::conclude(&power, &free, None).ok()?;
        Some((free, power, found))
    })?;
    // Any two curves differ by some power. It takes a collapse that fixes ν to believe in one.
    let is_shown = found.kappa.value().abs() > 3.0 * found.kappa.statistical;
    (is_shown && found.nu.error() < 0.15 * found.nu.value()).then_some(())?;
    let plain = crossing.and_then(|x| ScalingFit::select(curves, x, corrections));
    let Some(plain) = plain.filter(|plain| ScalingFit::conclude(plain, corrections, None).is_ok())
    else {
        return Some(found);
    };
    // With sizes to spare, a fit that needs no correction is no match for one that allows for it.
    (!free.omegas.is_empty() || curves.len() == 3).then_some(())?;
    // A correction that hardly fades looks like a power of M. If ω hits its lower bound, it is one.
    let omega = if corrections.may_fit_omega() { plain.attempt.shape.omega } else { f64::MAX };
    let (is_disguised, is_at_bound) = (omega <= 0.5, omega < OMEGA_RANGE.0 + 0.1);
    // A small power, in turn, may be no more than a correction of another form.
    let is_clear = found.kappa.value().abs() > 3.0 * found.kappa.error();
    let lead = plain.attempt.fit.quality.score() - power.attempt.fit.quality.score();
    let (leads, trails) = (lead > 2.0 * PREFERENCE, lead < -2.0 * PREFERENCE);
    if is_clear && (leads || is_at_bound) {
        Some(found)
    } else if is_disguised && (is_clear || !trails) {
        ScalingFit::conclude(&power, &free, Some(&plain)).ok()
    } else if !is_disguised && (trails || !(is_clear || leads)) {
        None
    } else {
        ScalingFit::conclude(&plain, corrections, Some(&power)).ok()
    }
}

/// Tries each place where three sizes lie on a power law. The transition is the one where the
/// slopes grow with the size most clearly.
fn select_power<'a>(curves: &'a [Curve], corrections: &Corrections) -> Option<Selection<'a>> {
    let last = curves.len() - 1;
    let triples = [[0, last / 2, last], [last - 2, last - 1, last], [0, 1, 2]];
    let mut places: Vec<f64> =
        triples.iter().flat_map(|three| power_laws(three.map(|k| &curves[k]))).collect();
    // Places between the same two points of the largest size lead to the same fit.
    places.sort_by(f64::total_cmp);
    places.dedup_by_key(|x| curves[last].points.partition_point(|(at, _)| at < x));
    // The smallest size's correction can carry a simple fit far away.
    let starts = (0..=usize::from(last > 2))
        .flat_map(|first| places.iter().map(move |&x| (&curves[first..], x)));
    let guesses = starts.filter_map(|(curves, x)| {
        // The fit may move the place, and then other points are its neighbours.
        let first = guess(curves, x, Exponent::Fitted)?;
        guess(curves, first.0.x_c, Exponent::Fitted).or(Some(first))
    });
    let (shape, _) = guesses.max_by(|a, b| a.1.total_cmp(&b.1))?;
    select(curves, corrections, Exponent::Fitted, shape)
}

/// Where ln |y| of three sizes lies on a straight line in ln M. A correction to scaling may keep it
/// from ever doing so, and so the place where it comes nearest counts too.
fn power_laws(curves: [&Curve; 3]) -> Vec<f64> {
    let [a, b, c] = curves.map(|curve| curve.width.ln());
    let bend = |&(x, _): &(f64, Bootstrap)| {
        let [p, q, r] = curves.map(|curve| curve.at(x).map(|y| y.ln()));
        let (p, q, r) = (p?, q?, r?);
        let bend = Bootstrap::derived(|k| {
            (c - b) * p.draws[k] + (a - c) * q.draws[k] + (b - a) * r.draws[k]
        });
        bend.value().is_finite().then_some((x, bend))
    };
    let mut bends =
        Curve { width: 0.0, points: curves[2].points.iter().filter_map(bend).collect() };
    let size = |(_, bend): &(f64, Bootstrap)| bend.value().abs();
    let dips = bends
        .points
        .windows(3)
        .filter(|three| size(&three[1]) < size(&three[0]).min(size(&three[2])));
    let dip = dips.min_by(|a, b| size(&a[1]).total_cmp(&size(&b[1]))).map(|three| three[1].0);
    let noisy: Vec<f64> = bends.zeros().take(3).collect();
    bends.points.retain(|(_, bend)| bend.exceeds(3.0));
    let clear: Vec<f64> = bends.zeros().take(3).collect();
    (if clear.is_empty() { noisy } else { clear }).into_iter().chain(dip).collect()
}
