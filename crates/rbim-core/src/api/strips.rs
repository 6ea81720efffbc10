//! Averages along a strip, by the chain or by the sweep.

use super::error::{Error, check_couplings, check_entries};
use crate::engine::{self, Execution, Stretch};
use crate::model::couplings::Couplings;
use crate::model::{Cylinder, TEMPERATURES};
use crate::statistics::{Estimate, Pooled};
use crate::transfer::InstructionSet;

/// Averages over the slices of a strip.
///
/// Their errors come from the scatter along it. So they say how far an endless strip with the same
/// disorder may differ, and are NaN if it has fewer than about 8M slices.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct StripAverages {
    /// −ln Z per spin.
    pub free_energy: Estimate,
    /// The interfacial tension: ln Z with periodic spins less ln Z with antiperiodic ones, per slice.
    pub inv_xi_disorder: Estimate,
    /// An upper estimate of the rounding error of any quantity per slice. The precision rises to
    /// keep it below a tenth of the statistical error, but in cold, wide strips 104 bits may not.
    pub rounding: f64,
    /// The highest precision that it took.
    pub bits: usize,
}

/// The M Lyapunov exponents for each boundary condition around the strip, in rising order.
///
/// The first of each has a sign. With antiperiodic spins it is χ·ε₁, which is negative in the
/// ferromagnet and positive in the paramagnet.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spectra {
    /// With periodic spins: the paper's even sector.
    pub periodic: Vec<Estimate>,
    /// With antiperiodic spins: the odd sector.
    pub antiperiodic: Vec<Estimate>,
    /// What follows from their sums.
    pub averages: StripAverages,
}

const UNSUPERVISED: &str = "nothing asks an unsupervised engine to stop";

fn whole(couplings: &Couplings, temperature: f64) -> (Stretch<'_>, Execution<'static>) {
    let cylinder = Cylinder::given(couplings, temperature);
    let stretch = Stretch { cylinder, start: 0, length: couplings.length() as u64 };
    (stretch, Execution::unsupervised(InstructionSet::best()))
}

/// The Lyapunov spectra of a stretch of a strip whose couplings are all 1 or −1.
///
/// Every slice counts once. The couplings are taken to repeat, so the last slices serve as the
/// run-in for the first, and the strip's ends leave no trace.
///
/// ```
/// use rbim_core::{Couplings, chain};
///
/// // 2000 slices of 8 spins, in which every 23rd across bond is antiferromagnetic.
/// let across = (0..16_000).map(|k| if k % 23 == 0 { -1.0 } else { 1.0 }).collect();
/// let couplings = Couplings { width: 8, across, along: vec![1.0; 16_000] };
///
/// let [cold, hot] = [chain(&couplings, 1.5)?, chain(&couplings, 3.0)?];
/// assert!(cold.antiperiodic[0].value < 0.0, "a ferromagnet");
/// assert!(hot.antiperiodic[0].value > 0.0, "a paramagnet");
/// println!("the tension is {}", cold.averages.inv_xi_disorder.value);
/// # Ok::<(), rbim_core::Error>(())
/// ```
///
/// # Errors
///
/// Unless the couplings are ±1 and fill whole slices, 2 ≤ M ≤ 2048 and 0.2 ≤ T ≤ 10⁶.
#[expect(clippy::missing_panics_doc, reason = "only a bug of ours could")]
pub fn chain(couplings: &Couplings, temperature: f64) -> Result<Spectra, Error> {
    check_couplings(couplings, &engine::chain::WIDTHS, (temperature, &TEMPERATURES))?;
    for list in [("across", &*couplings.across), ("along", &*couplings.along)] {
        check_entries(list, "1 or -1 (`sweep` takes any couplings)", |j| j.abs() == 1.0)?;
    }
    let (stretch, execution) = whole(couplings, temperature);
    let summary = engine::chain::compute(stretch, execution).expect(UNSUPERVISED);
    let pooled =
        engine::chain::pool(stretch.cylinder, [(stretch.length, &summary.moments)].into_iter());
    let m = couplings.width;
    let averages = StripAverages {
        free_energy: engine::chain::free_energy(temperature, m, pooled.get("sum_even")),
        inv_xi_disorder: pooled.get("inv_xi_disorder"),
        rounding: summary.accuracy.rounding,
        bits: summary.accuracy.bits.into(),
    };
    let [periodic, antiperiodic] = [0, m].map(|first| pooled.estimates[first..][..m].to_vec());
    Ok(Spectra { periodic, antiperiodic, averages })
}

/// The free energy and the tension of a stretch of a strip with any real couplings, zeros included.
///
/// As in [`chain`], every slice counts once, and the couplings are taken to repeat.
///
/// ```
/// use rbim_core::{Couplings, sweep};
///
/// // Ferromagnetic bonds of 1 across the strip and 0.7 along it.
/// let couplings = Couplings { width: 16, across: vec![1.0; 16_000], along: vec![0.7; 16_000] };
/// let tension = sweep(&couplings, 1.0)?.inv_xi_disorder.value;
///
/// // Onsager's tension is 2K + ln tanh K′.
/// assert!((tension - (2.0 + 0.7f64.tanh().ln())).abs() < 1e-6);
/// # Ok::<(), rbim_core::Error>(())
/// ```
///
/// # Errors
///
/// Unless the couplings fill whole slices, 2 ≤ M ≤ 1024 and every |J|/T is at most 100.
#[expect(clippy::missing_panics_doc, reason = "only a bug of ours could")]
pub fn sweep(couplings: &Couplings, temperature: f64) -> Result<StripAverages, Error> {
    use engine::free_energy::{WIDTHS, compute, first};
    check_couplings(couplings, &WIDTHS, (temperature, &(1e-100..=1e100)))?;
    let (stretch, execution) = whole(couplings, temperature);
    let summary = compute(stretch, first(stretch), execution).expect(UNSUPERVISED);
    let length = stretch.length as f64;
    let pooled = Pooled::of(summary.moments.names, [(length, &summary.moments)].into_iter());
    let per_slice = |name| summary.totals.get(name).expect("the sweep has this total") / length;
    let with_bias = |name, bias: f64| {
        let Estimate { value, error } = pooled.get(name);
        Estimate { value, error: libm::hypot(error, bias) }
    };
    let unsettled_ln_z = per_slice("unsettled_ln_z") / couplings.width as f64;
    Ok(StripAverages {
        free_energy: with_bias("plain_free_energy", unsettled_ln_z),
        inv_xi_disorder: with_bias("plain_inv_xi_disorder", per_slice("unsettled_disorder")),
        rounding: summary.accuracy.rounding.max(per_slice("ln_z_rounding")),
        bits: summary.accuracy.bits.into(),
    })
}
