//! Which terms a scaling fit has, and which points it takes.
//!
//! Terms are added one at a time, for as long as the data ask for them. The points furthest from
//! x_c are left out until a polynomial of fourth order describes the rest. Small sizes are left
//! out if that lets more points in.

use super::ansatz::{
    Ansatz, Attempt, Datum, Exponent, INVERSE_NU, OMEGA, OMEGA_RANGE, Sample, Shape,
};
use crate::analysis::finite_size::{Corrections, Curve};
use crate::analysis::fitting::{Bootstrap, Quality, Solution, trim};

/// The highest order of P by which points are judged. The final fit may go higher, so that it is not
/// strained by the last point let in.
const JUDGING_ORDER: usize = 4;
const MAX_ORDER: usize = 9;

/// The main fit.
pub struct Selection<'a> {
    /// Every point, fitted or not.
    pub data: Vec<Datum<'a>>,
    pub sample: Sample<'a>,
    pub attempt: Attempt,
    pub solution: Solution,
}

/// A simple fit to the neighbours of `x`: its shape, and how many errors its 1/ν is from zero.
pub fn guess(curves: &[Curve], x: f64, kappa: Exponent) -> Option<(Shape, f64)> {
    let spanning: Vec<&Curve> = curves.iter().filter(|curve| curve.spans(x)).collect();
    let sample = Sample::new(spanning.iter().flat_map(|curve| {
        curve.neighbours(x).into_iter().map(|(x, y)| Datum {
            width: curve.width,
            class: 0,
            x: *x,
            y,
        })
    }));
    let (small, large) = (spanning.first()?, spanning.last()?);
    let growth =
        (large.at(x)?.value() / small.at(x)?.value()).abs().ln() / (large.width / small.width).ln();
    let power = if let Exponent::Held(kappa) = kappa { kappa } else { growth };
    let ansatz = Ansatz::plain((sample.data.len() / 4).clamp(1, 4), kappa);
    let scored = [0.2, 0.4, 0.7, 1.0, 1.5, 2.0].into_iter().filter_map(|inverse_nu| {
        let start = Shape { x_c: x, inverse_nu, kappa: power, ..Shape::default() };
        let fit = sample.fitter.solve(&|_| sample.matrix(ansatz, &start, &sample.data), &[])?;
        Some((start, fit.quality.chi2))
    });
    let (start, _) = scored.min_by(|a, b| a.1.total_cmp(&b.1))?;
    // A strong correction to scaling can push the simplest fit out of the range.
    let corrected = Ansatz { leading: 1, omega: Exponent::Held(1.5), ..ansatz };
    let attempt = [ansatz, corrected].into_iter().find_map(|ansatz| {
        sample.attempt(ansatz, start).filter(|attempt| sample.spans(attempt.shape.x_c))
    })?;
    let (fit, numbers) = sample.solution(&attempt)?;
    let error = numbers[INVERSE_NU].error() * fit.quality.inflation();
    Some((attempt.shape, attempt.shape.inverse_nu / error))
}

/// Whether the data fix ω: to a quarter of its size, and well away from the ends of its range.
pub fn fixes_omega((fit, numbers): &Solution) -> bool {
    let (omega, error) = (numbers[OMEGA].value(), numbers[OMEGA].error() * fit.quality.inflation());
    error < omega / 4.0
        && omega - 2.0 * error > OMEGA_RANGE.0
        && omega + 2.0 * error < OMEGA_RANGE.1
}

/// `None` if no ansatz describes even the points nearest to the `guess`.
pub fn select<'a>(
    curves: &'a [Curve],
    corrections: &Corrections,
    kappa: Exponent,
    guess: Shape,
) -> Option<Selection<'a>> {
    let of_curve = |curve: &'a Curve| {
        let (width, class) = (curve.width, corrections.class(curve.width));
        curve.points.iter().map(move |(x, y)| Datum { width, class, x: *x, y })
    };
    let data: Vec<_> = curves.iter().flat_map(of_curve).collect();
    let most = Quality::most_slack(Bootstrap::are_exact(data.iter().map(|datum| datum.y)));
    let (selector, sample) = [1.0, most.sqrt(), most].into_iter().find_map(|slack| {
        let selector = Selector { corrections, kappa, guess, slack };
        selector.points(curves, &data).map(|sample| (selector, sample))
    })?;
    let attempt = selector.settle_omega(&sample, selector.terms(&sample, MAX_ORDER)?)?;
    Some(Selection { solution: sample.solution(&attempt)?, data, sample, attempt })
}

struct Selector<'a> {
    corrections: &'a Corrections,
    kappa: Exponent,
    guess: Shape,
    /// The factor by which the data's errors are taken to be too small.
    slack: f64,
}

impl Selector<'_> {
    fn quality(&self, attempt: &Attempt) -> Quality {
        attempt.fit.quality.with_errors_times(self.slack)
    }

    fn points<'a>(&self, curves: &[Curve], data: &[Datum<'a>]) -> Option<Sample<'a>> {
        // A user who names the range has settled which points are in, whatever order they take.
        let is_given = self.corrections.choices.window.is_some();
        let order = if is_given { MAX_ORDER } else { JUDGING_ORDER };
        let mut best: Vec<Datum> = Vec::new();
        for dropped in 0..=self.corrections.choices.droppable(curves.len() - 3) {
            let ordered = self.nearest_first(data, curves[dropped].width);
            // These counts do not depend on how many points lie further out, so neither does the result.
            let fewest = 3 * (curves.len() - dropped) + 3;
            let counts = std::iter::successors(Some(fewest), |count| Some(count + count / 4));
            let mut counts: Vec<_> =
                counts.take_while(|&count| count < ordered.len() && !is_given).collect();
            counts.push(ordered.len());
            counts.retain(|&count| count > best.len());
            counts.reverse();
            let quality = |step: usize| {
                let attempt =
                    self.terms(&Sample::new(ordered[..*counts.get(step)?].to_vec()), order);
                attempt.map(|attempt| self.quality(&attempt))
            };
            if let Some((step, quality)) = trim(counts.len(), quality, |quality| *quality)
                && quality.is_acceptable()
            {
                best = ordered[..counts[step]].to_vec();
            }
        }
        (!best.is_empty()).then(|| Sample::new(best))
    }

    /// The points from a size on, in order of |u|. Each size that reaches x_c has its nearest point
    /// at the front.
    fn nearest_first<'a>(&self, data: &[Datum<'a>], smallest: f64) -> Vec<Datum<'a>> {
        let kept = data.iter().filter(|datum| datum.width >= smallest);
        let mut keyed: Vec<_> =
            kept.map(|datum| (self.guess.u(datum.width, datum.x), *datum)).collect();
        for run in keyed.chunk_by_mut(|a, b| a.1.width == b.1.width) {
            let reaches = run[0].0 <= 0.0 && run[run.len() - 1].0 >= 0.0;
            let nearest = run.iter_mut().min_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
            nearest.into_iter().filter(|_| reaches).for_each(|(u, _)| *u = 0.0);
        }
        keyed.sort_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
        keyed.into_iter().map(|(_, datum)| datum).collect()
    }

    /// The ansatz that the points ask for. It always allows for a correction to the value and to
    /// the slope, since leaving out one that noise hides gives errors that are too small.
    fn terms(&self, sample: &Sample, max_order: usize) -> Option<Attempt> {
        let plain = Ansatz::plain(2, self.kappa);
        let first = match self.corrections.omegas().first() {
            Some(&omega) => Ansatz { leading: 2, omega: Exponent::Held(omega), ..plain },
            None => plain,
        };
        let mut best = [first, Ansatz { order: 1, ..first }]
            .into_iter()
            .find_map(|ansatz| sample.attempt(ansatz, self.guess))?;
        loop {
            let score = |attempt: &Attempt| self.quality(attempt).score();
            let richer = self.richer(best.ansatz, max_order);
            let attempts = richer.filter_map(|ansatz| sample.attempt(ansatz, best.shape));
            match attempts.min_by(|a, b| score(a).total_cmp(&score(b))) {
                Some(next) if score(&next) < score(&best) => best = next,
                _ => return Some(best),
            }
        }
    }

    /// Those with one more term, or with two where the first may vanish by symmetry.
    fn richer(&self, ansatz: Ansatz, max_order: usize) -> impl Iterator<Item = Ansatz> {
        let corrected = ansatz.leading > 0;
        let richer = [
            Some(Ansatz { order: ansatz.order + 1, ..ansatz }),
            Some(Ansatz { order: ansatz.order + 2, ..ansatz }),
            Some(Ansatz { bent: true, ..ansatz }),
            corrected.then_some(Ansatz { leading: ansatz.leading + 1, ..ansatz }),
            corrected.then_some(Ansatz { next: ansatz.next + 1, ..ansatz }),
            (corrected && ansatz.next == 0).then_some(Ansatz { next: 2, ..ansatz }),
            self.corrections
                .may_fit_omega()
                .then_some(Ansatz { omega: Exponent::Fitted, ..ansatz }),
        ];
        richer.into_iter().flatten().filter(move |other| {
            let is_nested = other.next <= other.leading && other.leading <= other.order + 1;
            *other != ansatz && other.order <= max_order && is_nested
        })
    }

    /// Fits ω if the data fix it. If not, holds it at the first usual value that they allow.
    fn settle_omega(&self, sample: &Sample, attempt: Attempt) -> Option<Attempt> {
        if !self.corrections.may_fit_omega() {
            return Some(attempt);
        }
        let with = |omega| sample.attempt(Ansatz { omega, ..attempt.ansatz }, attempt.shape);
        let allowed_beside = |best: &Attempt| {
            let (usual, best) = (self.corrections.omegas().into_iter(), self.quality(best));
            let held = usual.filter_map(|omega| with(Exponent::Held(omega)));
            held.filter(move |held| !self.quality(held).is_ruled_out_by(best))
        };
        let is_asked_for = attempt.ansatz.omega == Exponent::Fitted;
        let free = with(Exponent::Fitted).filter(|free| {
            // χ² may have a second minimum, of which the error at the first knows nothing.
            let is_far = |held: Attempt| (held.shape.omega / free.shape.omega).ln().abs() > 0.5;
            (is_asked_for || sample.spare_widths(free.ansatz) > 0)
                && sample.solution(free).is_some_and(|solution| fixes_omega(&solution))
                && !allowed_beside(free).any(is_far)
        });
        if free.is_some() || !is_asked_for {
            return free.or(Some(attempt));
        }
        let rounded = (attempt.shape.omega * 100.0).round() / 100.0;
        allowed_beside(&attempt).next().or_else(|| with(Exponent::Held(rounded)))
    }
}
