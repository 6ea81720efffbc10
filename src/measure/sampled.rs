//! The samples of a point taken together, and what their reader must know.

use crate::engine::Accuracy;
use crate::measure::block::BlockResult;
use crate::measure::caveat::{Caveat, more_digits};
use crate::measure::gathered::Gathered;
use crate::measure::rare_events::{self, Averaged, RareEvents};
use crate::model::Point;
use crate::statistics::{Estimate, Names, Pooled};
use crate::text::numbers::counted;

pub struct Sampled {
    pub point: Point,
    pub samples: u64,
    pub pooled: Pooled,
    pub accuracy: Accuracy,
    rare_events: RareEvents,
    /// Whether rare events set the error of some average.
    is_bounded: bool,
}

/// The meanings of the columns that both tables have.
pub const MEANINGS: &[(&str, &str)] = &[
    ("k", "the power"),
    ("samples", "samples, over all seeds"),
    ("spin_moment", "the mean of the spin correlator to the power k"),
    ("spin_log", "the mean logarithm of the spin correlator's size"),
];

impl Sampled {
    /// Each sample averages over `pairs` pairs of spins. `distance` gives theirs from an average's index.
    pub fn new(
        gathered: &Gathered,
        names: Names,
        pairs: usize,
        distance: fn(usize) -> u64,
    ) -> Self {
        let (scatter, rare_events) =
            (gathered.pool(names), RareEvents::of_samples(gathered, pairs));
        let (mut estimates, mut is_bounded) = (Vec::new(), false);
        for (average, &estimate) in names.iter().zip(&scatter.estimates) {
            let averaged = Averaged::of_samples(&scatter, average, distance(average.1));
            is_bounded |= rare_events.is_bounded(averaged, estimate);
            estimates.push(rare_events.widen(averaged, estimate));
        }
        let pooled = Pooled { estimates, ..scatter };
        let (point, samples) = (gathered.point, gathered.length());
        Self { point, samples, pooled, accuracy: gathered.accuracy(), rare_events, is_bounded }
    }

    /// The averages whose names begin so, at every distance.
    fn all(&self, start: &str) -> impl Iterator<Item = Estimate> {
        let named = self.pooled.names.iter().zip(&self.pooled.estimates);
        named.filter(move |((name, _), _)| name.starts_with(start)).map(|(_, &estimate)| estimate)
    }

    pub fn caveats(&self, gathered: &Gathered) -> Vec<Caveat> {
        let caveats = [
            self.of_spoilt_samples(gathered).or_else(|| self.of_rounding(gathered)),
            self.of_lost_logarithms(),
            self.rare_events.caveat(),
            self.is_bounded.then_some(rare_events::REMARK),
        ];
        caveats.into_iter().flatten().collect()
    }

    /// A spoilt sample widens the error bar that rounding is compared with, so it is counted.
    fn of_spoilt_samples(&self, gathered: &Gathered) -> Option<Caveat> {
        let mut worst = 0.0;
        let mut columns = Vec::new();
        for (operator, total) in [("spin", "spoilt_spins"), ("disorder", "spoilt_disorders")] {
            // Blocks of format 1 have no counts, but such a sample adds up to 2 to their rounding.
            let count = |result: &BlockResult| {
                let halves = result.accuracy.rounding * result.block.length as f64 / 2.0;
                let beyond = |((name, _), x): ((&str, _), &f64)| {
                    name.starts_with("spin") && name != "spin_log" && x.abs() > 1.001
                };
                let impossible = result.moments.names.iter().zip(&result.moments.mean).any(beyond);
                result.totals.get(total).unwrap_or((halves + 0.25).round().max(impossible.into()))
            };
            let spoilt: f64 = gathered.blocks().map(count).sum();
            if spoilt > 0.0 && self.all(operator).next().is_some() {
                worst = spoilt.max(worst);
                columns.push(format!("{operator}_moment, {operator}_log"));
            }
        }
        let cause = format!(
            "even with {} bits, rounding spoilt {} of {} in {}",
            self.accuracy.bits,
            counted(worst, "sample"),
            self.samples,
            columns.join(", ")
        );
        (worst > 0.0).then(|| Caveat::unreliable(self.point, &cause, more_digits(self.point)))
    }

    fn of_rounding(&self, gathered: &Gathered) -> Option<Caveat> {
        let spins = Accuracy { rounding: gathered.rounding_in("spin_rounding"), ..self.accuracy };
        let lowest_moment = |operator| {
            let (name, _) =
                self.pooled.names.iter().find(|(name, _)| name.starts_with(operator))?;
            Some(self.all(name).map(|moment| moment.error).fold(f64::NAN, f64::max))
        };
        Caveat::of_rounding(self.point, spins, &[("spin_moment", lowest_moment("spin")?)]).or_else(
            || {
                let error = lowest_moment("disorder")?;
                Caveat::of_rounding(self.point, self.accuracy, &[("disorder_moment", error)])
            },
        )
    }

    fn of_lost_logarithms(&self) -> Option<Caveat> {
        let is_lost = |name: &&str| self.all(name).any(|log| !log.value.is_finite());
        let lost: Vec<_> = ["spin_log", "disorder_log"].into_iter().filter(is_lost).collect();
        let cause = format!(
            "there is nan in {} at some distances, where a correlator was zero or too small to tell from \
             rounding",
            lost.join(" and ")
        );
        let advice = "Use the distances where it is a number";
        (!lost.is_empty()).then(|| Caveat::unreliable(self.point, &cause, advice))
    }
}
