//! What the two spectra say about the spins: Secs. II C and III B of the paper.

use crate::engine::Accuracy;
use crate::engine::chain as engine;
use crate::measure::caveat::{Caveat, more_digits, rounding_matters};
use crate::measure::gathered::Gathered;
use crate::measure::rare_events::{self, Averaged, RareEvents};
use crate::model::{Point, Sector};
use crate::statistics::{Estimate, Pooled};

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
    rare_events: RareEvents,
}

impl ChainPoint {
    pub(crate) fn new(gathered: &Gathered) -> Self {
        let blocks = gathered.blocks().map(|result| (result.block.length, &result.moments));
        let (point, mut pooled) = (gathered.point, engine::pool(gathered.cylinder(), blocks));
        let rare_events = RareEvents::of_strip(gathered);
        for exponent in &mut pooled.estimates[..2 * point.width] {
            *exponent = rare_events.widen(Averaged::Exponent, *exponent);
        }
        Self {
            point,
            pooled,
            accuracy: gathered.accuracy(),
            sum_rounding: gathered.rounding_in("sum_rounding"),
            length: gathered.length(),
            rare_events,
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
        self.rare_events.widen(self.averaged(observable), self.with_scatter(observable))
    }

    fn averaged(&self, observable: Observable) -> Averaged {
        let is_ordered = self.spectrum(Sector::Odd)[0].value < 0.0;
        match observable {
            Observable::FreeEnergy => Averaged::FreeEnergy,
            Observable::InvXiSpin => Averaged::SpinDecay,
            Observable::InvXi1d if is_ordered => Averaged::SpinDecay,
            Observable::InvXiDisorder | Observable::InvXi1d => Averaged::Tension,
            _ => Averaged::Exponent,
        }
    }

    /// With the error that the bins give, before any allowance for rare events.
    fn with_scatter(&self, observable: Observable) -> Estimate {
        let m = self.point.width;
        let entry = |name| self.pooled.get(name);
        let [even, odd] = Sector::BOTH.map(|sector| self.spectrum(sector)[0]);
        match observable {
            Observable::FreeEnergy => {
                engine::free_energy(self.point.temperature, m, entry("sum_even"))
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
        let is_bounded = |&(observable, _): &(Observable, &str)| {
            self.rare_events.is_bounded(self.averaged(observable), self.with_scatter(observable))
        };
        let columns = Observable::ALL.map(|(observable, name)| (name, self.get(observable)));
        let few = Caveat::Remark(
            "have fewer than 10 bins, so their errors are rough or unknown: raise L to 1000·M or more",
        );
        let caveats = [
            Caveat::of_nans(self.point, &columns).or_else(|| self.rounding_caveat(&columns)),
            self.rare_events.caveat(),
            Observable::ALL.iter().any(is_bounded).then_some(rare_events::REMARK),
            (self.pooled.bins < 10).then_some(few),
        ];
        caveats.into_iter().flatten().collect()
    }

    fn rounding_caveat(&self, columns: &[(&str, Estimate)]) -> Option<Caveat> {
        // The measured rounding is on the high side, so the alarm waits until it matters to e₁.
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
