//! What the two spectra say about the spins: Secs. II C and III B of the paper.
//!
//! Each combination of exponents is formed bin by bin, so its error includes their covariance.

use super::block::{Accuracy, BlockResult};
use super::chain;
use super::moments::{Estimate, Pooled};
use super::task::Point;
use crate::model::Sector;

/// The combinations that follow the two spectra in a block's averages. The order is stored.
#[derive(Clone, Copy)]
enum Entry {
    SumEven,
    /// ½(Σe⁺ − Σe⁻)
    Tension,
    /// The tension plus e₁⁻.
    Spin,
    /// The tension plus e₂⁻.
    Connected,
    /// The tension minus e₁⁺, and that plus e₁⁻. Only an antiferromagnet of odd width needs them.
    TensionFlipped,
    SpinFlipped,
}

/// How many averages a chain of this width has.
pub fn entries(width: usize) -> usize {
    2 * width + Entry::SpinFlipped as usize + 1
}

/// The place of the tension among a chain's averages.
pub fn tension_entry(width: usize) -> usize {
    2 * width + Entry::Tension as usize
}

/// One bin's averages, from each column's total growth in the two sectors.
pub fn bin_values(even: &[f64], odd: &[f64], slices: u64) -> Vec<f64> {
    let m = even.len();
    let mut values = Vec::with_capacity(entries(m));
    values.extend(even.iter().rev().chain(odd.iter().rev()).map(|sum| sum / slices as f64));
    let (even, odd) = values.split_at(m);
    let tension = even.iter().zip(odd).map(|(even, odd)| even - odd).sum::<f64>() / 2.0;
    let spin = tension + odd[0];
    let sum = even.iter().sum();
    values.extend([sum, tension, spin, tension + odd[1], tension - even[0], spin - even[0]]);
    values
}

/// The three of a bin's averages that fits resample.
pub fn part_values(values: &[f64], width: usize) -> [f64; 3] {
    let entry = |entry: Entry| values[2 * width + entry as usize];
    [entry(Entry::SumEven), entry(Entry::Tension), values[width]]
}

/// F from Σe⁺: Eq. (3.12).
pub fn free_energy(point: Point, sum_even: f64) -> f64 {
    let bonds = libm::log(2.0 * libm::sinh(2.0 / point.temperature)) / 2.0;
    -bonds - sum_even / (2.0 * point.width as f64)
}

/// A quantity that a chain measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Observable {
    /// F = −ln Z/(LM).
    FreeEnergy,
    /// χ·ε₁⁻: negative in the ferromagnet, positive in the paramagnet.
    SignedEpsilon1,
    /// 1/ξ = ε₁⁻.
    InvXi,
    /// The interfacial tension.
    InvXiDisorder,
    /// λ₁ − λ₂, the typical decay rate of spin correlations.
    InvXiSpin,
    /// The sensitivity to boundary conditions.
    InvXi1d,
    /// λ₁ − λ₃, the decay rate of connected spin correlations.
    InvXiConnected,
}

impl Observable {
    /// With their column names.
    pub(crate) const ALL: [(Self, &'static str); 7] = [
        (Self::FreeEnergy, "free_energy"),
        (Self::SignedEpsilon1, "signed_epsilon1"),
        (Self::InvXi, "inv_xi"),
        (Self::InvXiDisorder, "inv_xi_disorder"),
        (Self::InvXiSpin, "inv_xi_spin"),
        (Self::InvXi1d, "inv_xi_1d"),
        (Self::InvXiConnected, "inv_xi_connected"),
    ];
}

/// The results of the chains at one (p, T, M), with their seeds pooled.
pub struct ChainPoint {
    pub(crate) point: Point,
    pub(crate) pooled: Pooled,
}

impl ChainPoint {
    /// Pools the blocks of one point, and widens the errors of exponents that may not have settled.
    pub(crate) fn new(blocks: &[&BlockResult]) -> Self {
        let (point, mut pooled) = (blocks[0].block.task.point, Pooled::of(blocks));
        let m = point.width;
        let (even, odd) = pooled.estimates[..2 * m].split_at(m);
        let mut biases = [even, odd].map(|spectrum| settling(spectrum, blocks)).concat();
        let (even_1, odd_1, odd_2) = (biases[0], biases[m], biases[m + 1]);
        // In the order of `Entry`. Sums of whole spectra do not depend on how the columns are sorted.
        biases.extend([0.0, 0.0, odd_1, odd_2, even_1, even_1 + odd_1]);
        for (estimate, bias) in pooled.estimates.iter_mut().zip(biases) {
            estimate.error = libm::hypot(estimate.error, bias);
        }
        Self { point, pooled }
    }

    /// The share of antiferromagnetic bonds.
    #[must_use]
    pub fn p(&self) -> f64 {
        self.point.p
    }

    /// T, in units of the coupling.
    #[must_use]
    pub fn temperature(&self) -> f64 {
        self.point.temperature
    }

    /// M, the number of sites around the cylinder.
    #[must_use]
    pub fn width(&self) -> usize {
        self.point.width
    }

    /// L, the slices measured over all seeds.
    #[must_use]
    pub fn length(&self) -> u64 {
        self.pooled.length
    }

    /// One observable, with its standard error.
    #[must_use]
    pub fn get(&self, observable: Observable) -> Estimate {
        let m = self.point.width;
        let entry = |entry: Entry| self.pooled.estimates[2 * m + entry as usize];
        let [even, odd] = Sector::BOTH.map(|sector| self.spectrum(sector)[0]);
        match observable {
            Observable::FreeEnergy => {
                let Estimate { value, error } = entry(Entry::SumEven);
                Estimate { value: free_energy(self.point, value), error: error / (2.0 * m as f64) }
            }
            Observable::SignedEpsilon1 => odd,
            Observable::InvXi => Estimate { value: odd.value.abs(), ..odd },
            Observable::InvXiDisorder => entry(Entry::Tension),
            Observable::InvXiSpin => entry(Entry::Spin),
            Observable::InvXiConnected => entry(Entry::Connected),
            // ½(Σ|e⁺| − Σ|e⁻|), where only the first of each spectrum can be negative.
            Observable::InvXi1d => entry(match (even.value < 0.0, odd.value < 0.0) {
                (false, false) => Entry::Tension,
                (false, true) => Entry::Spin,
                (true, false) => Entry::TensionFlipped,
                (true, true) => Entry::SpinFlipped,
            }),
        }
    }

    pub(crate) fn chi(&self) -> i64 {
        if self.get(Observable::SignedEpsilon1).value < 0.0 { -1 } else { 1 }
    }

    /// The exponents, starting with the signed one.
    pub(crate) fn spectrum(&self, sector: Sector) -> &[Estimate] {
        let m = self.point.width;
        &self.pooled.estimates[sector as usize * m..][..m]
    }

    /// A warning, if rounding is not small beside the statistical error.
    pub(crate) fn rounding_warning(&self) -> Option<String> {
        rounding_warning(
            self.point,
            self.pooled.accuracy,
            self.get(Observable::SignedEpsilon1).error,
        )
    }
}

/// A bound on the bias that restarts leave in each exponent.
///
/// Two columns sort themselves at a rate set by the gap between their exponents. Where the run-in
/// is too short for that, as in hot strips, each restart can move about 1 between their sums; but
/// never more than disorder moves an exponent at all.
fn settling(spectrum: &[Estimate], blocks: &[&BlockResult]) -> Vec<f64> {
    let Point { p, temperature, width } = blocks[0].block.task.point;
    let length: u64 = blocks.iter().map(|result| result.block.length).sum();
    let restarts_per_slice =
        (chain::stretches_per_block(width) * blocks.len()) as f64 / length as f64;
    let most = 16.0 * p * (1.0 - p) / (temperature * temperature);
    let bias = |k: usize| {
        let neighbours = [k.wrapping_sub(1), k + 1].into_iter().filter_map(|j| spectrum.get(j));
        let gap = neighbours
            .map(|other| (other.value - spectrum[k].value).abs())
            .fold(f64::MAX, f64::min);
        (restarts_per_slice * libm::exp(-gap * chain::run_in(width) as f64 / 2.0)).min(most)
    };
    (0..width).map(bias).collect()
}

/// A warning, if the rounding in `accuracy` exceeds a tenth of `statistical`.
pub fn rounding_warning(point: Point, accuracy: Accuracy, statistical: f64) -> Option<String> {
    // A pure model has no statistical error, and a very short run has none that is known.
    let limit = if statistical.is_nan() { 1e-3 } else { (statistical / 10.0).max(1e-8) };
    (accuracy.rounding > limit || accuracy.rounding.is_nan()).then(|| {
        format!(
            "{point} is not reliable: even with {} bits its rounding error may reach {:.1e}, \
             against a statistical error of {statistical:.1e}. Use a narrower strip or a higher T",
            accuracy.bits, accuracy.rounding
        )
    })
}
