//! The results of one point, over all its blocks and seeds.

use crate::engine::Accuracy;
use crate::engine::free_energy::{self as engine, PER_CUT};
use crate::measure::caveat::{Caveat, more_digits};
use crate::measure::gathered::Gathered;
use crate::measure::rare_events::{self, Averaged, RareEvents};
use crate::model::Point;
use crate::statistics::{Estimate, Pooled, Totals};
use crate::transfer::arithmetic::Precision;

/// The columns that have errors.
pub const COLUMNS: [&str; 7] = [
    "free_energy",
    "signed_epsilon1",
    "inv_xi",
    "inv_xi_disorder",
    "inv_xi_spin",
    "plain_free_energy",
    "plain_inv_xi_disorder",
];

/// Controls shift an average by about its error, and never by this many times its size.
const WILD: f64 = 10.0;

pub struct StripPoint {
    pub point: Point,
    pub length: u64,
    pub pooled: Pooled,
    pub accuracy: Accuracy,
    pub free_energy_rounding: f64,
    /// The rounding of F and of the inverse lengths that has not been corrected.
    uncorrected: [f64; 2],
    /// The bias that run-ins may have left in F, the tension, the spin's decay and e₁.
    unsettled: [f64; 4],
    /// How often zero bonds, or paths that cancel, cut the strip in two.
    pub cuts: f64,
    rare_events: RareEvents,
}

impl StripPoint {
    pub fn new(gathered: &Gathered) -> Self {
        let (point, length) = (gathered.point, gathered.length());
        let mean = |name| gathered.total(name) / length as f64;
        let [ln_z, tension, spin] =
            ["unsettled_ln_z", "unsettled_disorder", "unsettled_spin"].map(mean);
        let of_block =
            |totals: &Totals| totals.get("ln_z_uncorrected").or(totals.get("ln_z_rounding"));
        let uncorrected_ln_z: f64 = gathered.blocks().filter_map(|one| of_block(&one.totals)).sum();
        let spins = engine::spins(&gathered.cylinder());
        Self {
            point,
            length,
            pooled: gathered.pool(engine::names()),
            accuracy: gathered.accuracy(),
            free_energy_rounding: mean("ln_z_rounding") / spins,
            uncorrected: [
                uncorrected_ln_z / length as f64 / spins,
                gathered.rounding_in("lengths_uncorrected"),
            ],
            unsettled: [ln_z / spins, tension, spin, spin - tension],
            cuts: gathered.total("cuts"),
            rare_events: RareEvents::of_strip(gathered),
        }
    }

    /// What a column's error gains from the run-ins, and from the convention for cuts.
    fn systematic(&self, column: &str) -> [f64; 2] {
        let cuts = PER_CUT * self.cuts / self.length as f64;
        match column.trim_start_matches("plain_") {
            "free_energy" => [self.unsettled[0], 0.0],
            "inv_xi_disorder" => [self.unsettled[1], 0.0],
            "inv_xi_spin" => [self.unsettled[2], cuts],
            _ => [self.unsettled[3], cuts],
        }
    }

    /// Run-ins matter less and less only until the blocks are full.
    pub fn share_of_floor(&self, column: &str) -> f64 {
        let [run_ins, cuts] = self.systematic(column);
        let is_full = self.length >= 2 * engine::full_length(self.point.width);
        libm::hypot(if is_full { run_ins } else { 0.0 }, cuts) / self.get(column).error
    }

    /// One of [`COLUMNS`].
    pub fn get(&self, column: &str) -> Estimate {
        if column == "inv_xi" {
            let signed = self.get("signed_epsilon1");
            return Estimate::new(signed.value.abs(), signed.error);
        }
        self.rare_events.widen(Averaged::of_strip(column), self.with_scatter(column))
    }

    /// With the error from the bins, the run-ins and the cuts, before any allowance for rare events.
    fn with_scatter(&self, column: &str) -> Estimate {
        let plain = |column: &str| self.pooled.get(&format!("plain_{column}"));
        let Estimate { value, error, .. } = match column {
            _ if column.starts_with("plain_") || !self.has_wild_controls() => {
                self.pooled.get(column)
            }
            "inv_xi_spin" => {
                let (tension, exponent) = (plain("inv_xi_disorder"), plain("signed_epsilon1"));
                Estimate::new(tension.value + exponent.value, tension.error + exponent.error)
            }
            _ => plain(column),
        };
        let [run_ins, cuts] = self.systematic(column);
        Estimate::new(value, libm::hypot(error, libm::hypot(run_ins, cuts)))
    }

    /// Controls that were fitted to stretches without a single rare bond can get absurd coefficients,
    /// and blow up on the first that they meet. The plain averages are then used in their place.
    pub fn has_wild_controls(&self) -> bool {
        ["free_energy", "inv_xi_disorder", "signed_epsilon1"].into_iter().any(|column| {
            let [controlled, plain] =
                [column, &format!("plain_{column}")].map(|name| self.pooled.get(name).value);
            plain.is_finite()
                && (!controlled.is_finite()
                    || (controlled - plain).abs() > WILD * plain.abs().max(1.0))
        })
    }

    pub fn chi(&self) -> i64 {
        if self.get("signed_epsilon1").value < 0.0 { -1 } else { 1 }
    }

    /// The controls' mean is zero. If it is far from that, something is wrong or unsampled.
    fn control_caveat(&self) -> Option<Caveat> {
        let is_off = |column: &&str| {
            let Estimate { value, error, .. } = self.pooled.get(&format!("{column}_control"));
            self.pooled.bins >= 100 && value.abs() > (6.0 * error).max(1e-8)
        };
        let column = ["free_energy", "inv_xi_disorder"].into_iter().find(is_off)?;
        let cause = format!(
            "{column} and plain_{column} differ by more than six errors, which happens when rare \
             stretches that matter have not been sampled"
        );
        Some(Caveat::unreliable(self.point, &cause, "Raise `L`"))
    }

    pub fn caveats(&self) -> Vec<Caveat> {
        let point = self.point;
        let columns = COLUMNS.map(|name| (name, self.get(name)));
        let errors = columns.map(|(name, estimate)| (name, estimate.error));
        let [of_free_energy, of_lengths] =
            self.uncorrected.map(|rounding| Accuracy { rounding, ..self.accuracy });
        let nans = Caveat::of_nans(point, &columns);
        // Precision rises with L, but a block cannot know how many seeds will be pooled.
        let advice = if self.accuracy.bits < Precision::DoubleDouble.bits() {
            "Use fewer seeds and a larger `L`, which brings more digits"
        } else {
            more_digits(point)
        };
        let rounding = [
            Caveat::of_rounding_with(point, of_free_energy, &errors[..1], advice),
            nans.or_else(|| Caveat::of_rounding_with(point, of_lengths, &errors[1..5], advice)),
        ];
        let is_bounded = ["inv_xi_disorder", "inv_xi_spin"].into_iter().any(|column| {
            self.rare_events.is_bounded(Averaged::of_strip(column), self.with_scatter(column))
        });
        let is_unsettled = |(name, _): &(&str, Estimate)| {
            *name != "inv_xi"
                && self.systematic(name)[0].abs() > (2.0 * self.pooled.get(name).error).max(1e-8)
        };
        let remarks = [
            (
                self.pooled.bins < 10,
                "have fewer than 10 bins, so their errors are rough or unknown: raise L to 1000·M or more",
            ),
            (
                self.cuts > 0.0,
                "have strips that zero bonds, or paths that cancel, cut in two. Strictly, inv_xi \
                 and inv_xi_spin may then be infinite; they count each cut as a fall by 2^-14, \
                 which is also in their errors. The free energy and the tension are not affected",
            ),
            (
                columns.iter().any(is_unsettled),
                "forget their start so slowly that this, not L, sets some of their errors",
            ),
        ];
        let remarks =
            remarks.into_iter().filter(|remark| remark.0).map(|remark| Caveat::Remark(remark.1));
        rounding
            .into_iter()
            .chain([self.rare_events.caveat().or_else(|| self.control_caveat())])
            .chain([is_bounded.then_some(rare_events::REMARK)])
            .flatten()
            .chain(remarks)
            .collect()
    }
}
