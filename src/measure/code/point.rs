//! A code's results at one point, and how far they can be trusted.
//!
//! Far below threshold, the failure rate comes from syndromes that are as rare as the failures
//! themselves. A run that has met only a few gives a mean that is usually far too low, with a
//! scatter to match. Its errors are then replaced by the distance to a bound that always holds.

use crate::engine::Accuracy;
use crate::engine::code::{self as engine, COLUMNS};
use crate::measure::block::BlockResult;
use crate::measure::caveat::{Caveat, rounding_matters};
use crate::measure::gathered::Gathered;
use crate::model::{Direction, Point};
use crate::statistics::{Estimate, Pooled};
use crate::transfer::codes::Prior;

/// With a sum over the samples below this, a rate or a loss of information is only bounded.
pub const FEWEST_FAILURES: f64 = 10.0;
/// Far above threshold, the information must come from at least so many samples' worth.
const FEWEST_INFORMATIVE: f64 = 30.0;

pub struct CodePoint {
    pub point: Point,
    pub samples: u64,
    /// The coherent information and the failure rate, with controls and without.
    pub controlled: [Estimate; 2],
    pub plain: [Estimate; 2],
    /// Whether each rests on so few samples that its error is the distance to a bound.
    pub is_bounded: [bool; 2],
    /// The failure rate is below this, with 95% confidence.
    pub rate_bound: f64,
    pub failures: u64,
    pub unresolved: u64,
    /// The measured rounding error of each.
    pub rounding: [f64; 2],
    /// The part of it that has not been corrected.
    uncorrected: [f64; 2],
    pub accuracy: Accuracy,
}

/// Runs `work` on a point whose blocks all have their controls applied.
pub fn with_controls<T>(gathered: &Gathered, work: impl FnOnce(&Gathered) -> T) -> T {
    let parts: Vec<_> = gathered.blocks().map(|result| &result.parts).collect();
    let refit = |(raw, fitted): (&BlockResult, Option<_>)| {
        let (moments, parts) = fitted?;
        Some(BlockResult { moments, parts, totals: raw.totals.clone(), ..*raw })
    };
    let mut fitted: Vec<_> =
        gathered.blocks().zip(engine::with_controls(&parts)).map(refit).collect();
    weigh_spans(&mut fitted);
    let both = gathered.blocks().zip(&fitted);
    work(&Gathered::new(both.map(|(raw, fitted)| fitted.as_ref().unwrap_or(raw))))
}

/// Controls that are fitted across blocks leave a span only its mean. As a single bin, it would hide
/// a rare large value that moves the mean. So it counts for all its parts, each as far off as it is.
fn weigh_spans(fitted: &mut [Option<BlockResult>]) {
    let weighted = fitted.iter().flatten().map(|one| (one.block.length as f64, &one.moments));
    let pooled = Pooled::of(engine::names(), weighted);
    for BlockResult { block, moments, .. } in fitted.iter_mut().flatten() {
        if block.count() > 1 {
            moments.bins = engine::PARTS * block.count();
            let weight = (moments.bins - 1) as f64 * block.length as f64;
            let square = |(own, all): (&f64, &Estimate)| weight * (own - all.value).powi(2);
            moments.scatter = moments.mean.iter().zip(&pooled.estimates).map(square).collect();
        }
    }
}

/// The largest expected sum of numbers between 0 and 1 that gives as little as `sum` one time in
/// twenty, by Chernoff's bound. It is 3 for a sum of 0.
pub fn largest_expected(sum: f64) -> f64 {
    let sum = sum.max(0.0);
    let next =
        |bound: f64| sum + 3.0 + if sum > 1e-100 { sum * libm::log(bound / sum) } else { 0.0 };
    (0..100).fold(2.0 * sum + 6.0, |bound, _| next(bound))
}

/// The error of a count of failures, in which a count of 0 gets that of 1.
pub fn binomial_error(failures: u64, samples: u64) -> f64 {
    let count = failures.max(1) as f64;
    (count * (1.0 - count / (samples + 1) as f64)).sqrt()
}

impl CodePoint {
    pub fn new(gathered: &Gathered) -> Self {
        let (point, samples) = (gathered.point, gathered.length());
        let pooled = with_controls(gathered, |gathered| gathered.pool(engine::names()));
        let mut controlled = COLUMNS.map(|name| pooled.get(name));
        let mut plain = COLUMNS.map(|name| pooled.get(&format!("plain_{name}")));
        let (n, information, rate) = (samples as f64, plain[0].value, plain[1].value);

        let (bits, guess) =
            (point.model.geometry().bits(), point.model.geometry().rate_of_guessing());

        // Without noise, or with nothing else, every sample gives the same.
        let reliability = |direction| {
            point.model.average(direction, |j| point.model.reliability(direction, j).abs())
        };
        let is_certain = reliability(Direction::Across) == 0.0
            || point.model.erasure() == 0.0 && point.temperature == 0.0;
        let informative = (n * information).powi(2) / gathered.total("information_squares");
        let is_faint =
            information < 0.1 && (informative < FEWEST_INFORMATIVE || informative.is_nan());
        let small = if is_faint {
            [information / bits, (guess - rate).abs()]
        } else {
            [1.0 - information / bits, rate.min(1.0 - rate)]
        };
        let is_bounded =
            small.map(|small| !is_certain && (is_faint || n * small < FEWEST_FAILURES));
        for k in (0..2).filter(|&k| is_bounded[k]) {
            plain[k].error =
                [bits, 1.0][k] * ((largest_expected(n * small[k]) / n).min(1.0) - small[k]);
            controlled[k] = plain[k];
        }
        // In the smallest codes the controls can fit every syndrome that was met, and leave no
        // scatter. One that was not met may still move the mean as much as one sample does.
        for (controlled, plain) in controlled.iter_mut().zip(plain) {
            let least = (0.5 / n).min(plain.error);
            if controlled.error < least {
                controlled.error = least;
            }
        }
        // A hot decoder's preference can be too faint for any precision. Its samples then count as
        // ties, whatever it would have chosen, and each may be off by |m|/2. If all were taken for
        // ties, Pinsker's inequality bounds the mean of that by the information.
        let at_stake = if rate == guess && pooled.get("plain_failure_rate").error == 0.0 {
            (std::f64::consts::LN_2 * information.max(0.0) / 2.0).sqrt().min(guess)
        } else {
            0.0
        };
        let at_stake = at_stake.max(gathered.total("at_stake") / n);
        for rate in [&mut controlled[1], &mut plain[1]] {
            if at_stake > 0.0 {
                rate.error =
                    libm::hypot(rate.error, at_stake).min(rate.value.max(1.0 - rate.value));
            }
        }
        let margin = if is_bounded[1] { 1.0 } else { 1.645 };

        let checked = gathered.total("checked").max(1.0);
        let measured = |name: &str| {
            let [sum, squares] =
                ["change", "change_squares"].map(|end| gathered.total(&format!("{name}_{end}")));
            // The bias that the checked samples show beyond their own scatter; the bias that noise
            // causes in a curved function; and what is left of that noise in the mean.
            let noise = (squares / checked).sqrt();
            (sum.abs() - 3.0 * squares.sqrt()).max(0.0) / checked + noise * noise + noise / n.sqrt()
        };
        let rounding_of = |share: f64| {
            [
                share * measured("information"),
                share * measured("rate") + gathered.total("at_stake") / n,
            ]
        };
        let (rounding, uncorrected) =
            (rounding_of(1.0), rounding_of(1.0 - gathered.total("corrected") / checked));
        Self {
            point,
            samples,
            controlled,
            plain,
            is_bounded,
            rate_bound: (controlled[1].value + margin * controlled[1].error).min(1.0),
            failures: gathered.total("failures") as u64,
            unresolved: gathered.total("unresolved") as u64,
            rounding,
            uncorrected,
            accuracy: Accuracy { rounding: rounding[0].max(rounding[1]), ..gathered.accuracy() },
        }
    }

    /// A coin decided the unresolved samples, so most of them may be wrong besides.
    pub fn failures_error(&self) -> f64 {
        let binomial = binomial_error(self.failures, self.samples);
        libm::hypot(
            binomial,
            self.unresolved as f64 * self.point.model.geometry().rate_of_guessing(),
        )
    }

    pub fn caveats(&self) -> Vec<Caveat> {
        let Self { point, samples, unresolved, .. } = *self;
        let columns = |wanted: &dyn Fn(usize) -> bool| {
            (0..2).filter(|&k| wanted(k)).map(|k| COLUMNS[k]).collect::<Vec<_>>().join(" and ")
        };
        let mut caveats = Vec::new();
        if self.is_bounded.contains(&true) {
            let mut cause = format!(
                "a few of its {samples} samples carry the whole of {}, so the error given is the distance to a 95% bound",
                columns(&|k| self.is_bounded[k])
            );
            if self.is_bounded[1]
                && self.plain[1].value < 0.8 * point.model.geometry().rate_of_guessing()
            {
                cause = format!("{cause}: the failure rate is below {:.1e}", self.rate_bound);
            }
            caveats.push(Caveat::unreliable(
                point,
                &cause,
                "Raise `samples`, or go nearer to the threshold",
            ));
        }
        let rounded = columns(&|k| rounding_matters(self.uncorrected[k], self.controlled[k].error));
        if !rounded.is_empty() {
            let Accuracy { rounding, bits, .. } = self.accuracy;
            let cause = format!(
                "with {bits} bits the rounding error of {rounded} may reach {rounding:.1e}"
            );
            if unresolved == 0 {
                caveats.push(Caveat::unreliable(
                    point,
                    &cause,
                    "Raise `samples`, which raises the precision too",
                ));
            } else {
                let cause = format!(
                    "{cause}, since {unresolved} samples could not be decoded and count as ties"
                );
                let advice = match point.temperature {
                    // The job need not have a `T`.
                    _ if engine::prior(&point) == Prior::True => "Use a smaller distance",
                    1.0.. => "Use a lower T",
                    _ => "Use a higher T or a smaller distance",
                };
                caveats.push(Caveat::unreliable(point, &cause, advice));
            }
        }
        caveats
    }
}
