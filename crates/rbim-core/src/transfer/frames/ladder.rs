//! Chooses the interval, the precision and the kernel.
//!
//! The forecast here only sets the speed. Every result's rounding error is measured, and work
//! that exceeds its allowance is redone on the next rung of the ladder.

use super::kernel::{KernelKind, MAX_INTERVAL, NARROW_LIMIT};
use crate::model::Cylinder;
use crate::transfer::arithmetic::Precision;

/// Above this width, elimination within one strip is faster than a strip in each lane.
const WIDEST_NARROW: usize = 56;
/// Below this, rounding can spoil a shared factorisation without showing in its defect.
const COLDEST_SHARED: f64 = 0.27;

/// How to run frames. A *ladder* lists settings from the cheapest to the safest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ChainSettings {
    pub precision: Precision,
    /// Slices between orthonormalisations.
    pub interval: usize,
    pub kind: KernelKind,
}

impl ChainSettings {
    /// Orthonormalising G separately hides the defect, so a twin run has to measure the error.
    pub fn needs_twin(self) -> bool {
        self.kind == KernelKind::Separate
    }

    /// Seconds per slice of one strip, on a core with 24·10⁹ multiply-adds a second.
    pub fn seconds_per_slice(self, width: usize) -> f64 {
        let (m, s) = (width as f64, self.interval as f64);
        let narrow = |cubic: f64| 4.0 * m * (m + 2.0) + m * (cubic * m * m + 4.0 * m + 60.0) / s;
        let operations = match self.kind {
            KernelKind::Narrow => narrow(1.5),
            KernelKind::Separate => 2.0 * narrow(2.7),
            KernelKind::Wide => 1.1 * m * (4.0 * (m + 8.0) + m * (m / 1.2 + 36.0) / s),
        };
        operations / 20e9 * if self.precision == Precision::Double { 1.0 } else { 7.0 }
    }
}

/// The kernel that is fastest at this width.
pub fn usual_kernel(width: usize) -> KernelKind {
    if width > WIDEST_NARROW { KernelKind::Wide } else { KernelKind::Narrow }
}

/// The ways to run a cylinder whose rounding error per slice should stay below `allowance`,
/// starting with the cheapest that is likely to do. The last is the best there is.
pub fn ladder(cylinder: Cylinder, allowance: f64) -> Vec<ChainSettings> {
    let kind = usual_kernel(cylinder.width);
    let can_separate = cylinder.width <= NARROW_LIMIT;
    let precise =
        |interval, kind| ChainSettings { precision: Precision::DoubleDouble, interval, kind };
    let mut rungs = Vec::new();
    if cylinder.temperature >= COLDEST_SHARED || !can_separate {
        let interval = longest_interval(cylinder, allowance / 1e-16);
        for interval in [interval, interval / 2].into_iter().filter(|&s| s > 0) {
            rungs.push(ChainSettings { precision: Precision::Double, interval, kind });
        }
        // This rung is the fallback, so it takes only half of the longest interval.
        let interval = longest_interval(cylinder, allowance / 1e-32).div_ceil(2);
        rungs.extend((interval > 0).then_some(precise(interval, kind)));
    }
    rungs.push(precise(1, if can_separate { KernelKind::Separate } else { kind }));
    rungs.dedup();
    rungs
}

/// The longest interval over which few bins amplify rounding by more than `gain`; 0 if none.
///
/// The constants are fitted to measured defects, for 0.2 ≤ T ≤ 2.3 and 8 ≤ M ≤ 256.
/// `cargo bench --bench intervals` measures them again, and prints this forecast beside the result.
pub fn longest_interval(cylinder: Cylinder, gain: f64) -> usize {
    let (k, m) = (1.0 / cylinder.temperature, cylinder.width as f64);
    let p = cylinder.bonds.p();
    let q = p.min(1.0 - p);
    // The columns draw apart at up to 2K + 2K* a slice, or 4K when hot.
    let spread = (2.0 * k - libm::log(libm::tanh(k))).min(4.0 * k);
    let from_width = libm::log(3.0 + 3.0 * libm::pow(m / 30.0, 3.0) + 3e3 / libm::pow(m, 3.0));
    // Below the Nishimori temperature, frustration makes rare stretches far more sensitive. They
    // grow with the width, up to the correlation length.
    let cold = (2.0 * k - 2.1).max(0.0) * (q / 0.03).min(1.0);
    let reach = m.min(8.0 + 1.2 / (q - 0.11).abs());
    let from_cold = cold * (0.95 * libm::pow(reach, 0.62) + if q < 0.2 { 2.0 } else { 1.0 });
    let tail = 0.7 + (2.5 * libm::pow(8.0 / m, 0.3)).clamp(1.5, 2.5);
    let room = libm::log(gain) - from_width - from_cold - tail;
    // The factor that scaling takes out of an interval must not underflow.
    let in_range = 100.0 / super::kernel::ln_scale(cylinder.temperature);
    ((room / (0.85 * spread)).min(in_range) as usize).min(MAX_INTERVAL)
}
