//! What the two spectra say about the spins: Secs. II C and III B of the paper.

use crate::engine::Accuracy;
use crate::engine::chain as engine;
use crate::measure::caveat::{Caveat, more_digits, rounding_matters};
use crate::measure::gathered::Gathered;
use crate::model::{Point, Sector};
use crate::statistics::{Estimate, Pooled};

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
    pub(crate) accuracy: Accuracy,
    /// The rounding error of the sums of whole spectra, which can be far smaller.
    sum_rounding: f64,
    length: u64,
}

impl ChainPoint {
    /// Pools the blocks of one point, and widens the errors of exponents that may not have settled.
    pub(crate) fn new(gathered: &Gathered) -> Self {
        let (point, m) = (gathered.point, gathered.point.width);
        let mut pooled = gathered.pool(engine::names(m));
        let (even, odd) = pooled.estimates[..2 * m].split_at(m);
        let [even, odd] = [even, odd].map(|spectrum| settling(spectrum, gathered));
        for ((name, k), estimate) in pooled.names.iter().zip(&mut pooled.estimates) {
            let bias = match name {
                "even" | "disorder_flipped" => even[k],
                "odd" | "inv_xi_spin" => odd[k],
                "inv_xi_connected" => odd[1],
                "spin_flipped" => even[0] + odd[0],
                // Sums of whole spectra do not depend on how the columns are sorted.
                _ => 0.0,
            };
            estimate.error = libm::hypot(estimate.error, bias);
        }
        Self {
            point,
            pooled,
            accuracy: gathered.accuracy(),
            sum_rounding: gathered.rounding_in("sum_rounding"),
            length: gathered.length(),
        }
    }

    /// The share of antiferromagnetic bonds.
    #[must_use]
    pub fn p(&self) -> f64 {
        self.point.p()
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
        self.length
    }

    /// One observable, with its standard error.
    #[must_use]
    pub fn get(&self, observable: Observable) -> Estimate {
        let m = self.point.width;
        let entry = |name| self.pooled.get(name);
        let [even, odd] = Sector::BOTH.map(|sector| self.spectrum(sector)[0]);
        match observable {
            Observable::FreeEnergy => {
                let Estimate { value, error, .. } = entry("sum_even");
                Estimate::new(free_energy(self.point, value), error / (2.0 * m as f64))
            }
            Observable::SignedEpsilon1 => odd,
            Observable::InvXi => Estimate::new(odd.value.abs(), odd.error),
            Observable::InvXiDisorder => entry("inv_xi_disorder"),
            Observable::InvXiSpin => entry("inv_xi_spin"),
            Observable::InvXiConnected => entry("inv_xi_connected"),
            // ½(Σ|e⁺| − Σ|e⁻|), where only the first of each spectrum can be negative.
            Observable::InvXi1d => entry(match (even.value < 0.0, odd.value < 0.0) {
                (false, false) => "inv_xi_disorder",
                (false, true) => "inv_xi_spin",
                (true, false) => "disorder_flipped",
                (true, true) => "spin_flipped",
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

    pub(crate) fn caveats(&self) -> Vec<Caveat> {
        let m = self.point.width as f64;
        let columns = Observable::ALL.map(|(observable, name)| (name, self.get(observable)));
        let few = Caveat::Remark(
            "have fewer than 10 bins, so their errors are rough or unknown: raise L to 1000·M or more",
        );
        let caveats = [
            Caveat::of_nans(self.point, &columns).or_else(|| self.rounding_caveat(&columns)),
            Caveat::of_rare_bonds(self.point, 2.0 * m * self.length as f64, "L"),
            (self.pooled.bins < 10).then_some(few),
        ];
        caveats.into_iter().flatten().collect()
    }

    fn rounding_caveat(&self, columns: &[(&str, Estimate)]) -> Option<Caveat> {
        // The measured rounding is on the high side, so the alarm waits until e₁ is in doubt.
        let matters =
            |rounding| rounding_matters(rounding, self.get(Observable::SignedEpsilon1).error);
        let is_sum = |name| ["free_energy", "inv_xi_disorder"].contains(&name);
        let affected =
            columns.iter().filter(|column| !is_sum(column.0) || matters(self.sum_rounding));
        // It is that of the exponents and their sums, of which F is 1/2M.
        let scale = |name| if name == "free_energy" { 2.0 * self.point.width as f64 } else { 1.0 };
        let errors: Vec<_> = affected.map(|&(name, x)| (name, x.error * scale(name))).collect();
        // In a narrow ring, bonds are often symmetric enough to cancel a correlation almost exactly.
        let advice = if self.point.width <= 6 && !matters(self.sum_rounding) {
            "The other columns are sound. Use M = 8 or more, or a higher T"
        } else {
            more_digits(self.point)
        };
        Caveat::of_rounding_with(self.point, self.accuracy, &errors, advice)
            .filter(|_| matters(self.accuracy.rounding))
    }
}

/// A bound on the bias that restarts leave in each exponent.
///
/// Two columns sort themselves at a rate set by the gap between their exponents. Where the run-in
/// is too short for that, as in hot strips, each restart can move about 1 between their sums; but
/// never more than disorder moves an exponent at all.
fn settling(spectrum: &[Estimate], gathered: &Gathered) -> Vec<f64> {
    let (p, Point { temperature, width, .. }) = (gathered.point.p(), gathered.point);
    let restarts = engine::stretches_per_block(width) * gathered.blocks.len();
    let restarts_per_slice = restarts as f64 / gathered.length() as f64;
    let most = 16.0 * p * (1.0 - p) / (temperature * temperature);
    let bias = |k: usize| {
        let neighbours = [k.wrapping_sub(1), k + 1].into_iter().filter_map(|j| spectrum.get(j));
        let gap = neighbours
            .map(|other| (other.value - spectrum[k].value).abs())
            .fold(f64::MAX, f64::min);
        (restarts_per_slice * libm::exp(-gap * engine::run_in(width) as f64 / 2.0)).min(most)
    };
    (0..width).map(bias).collect()
}
