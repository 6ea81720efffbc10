//! The averages of some stretches of a chain taken together.

use super::averages::names;
use super::bins::{full_length, run_in, segments_per_block};
use crate::model::Cylinder;
use crate::statistics::{Estimate, Moments, Pooled};

/// F from Σe⁺: Eq. (3.12).
pub fn free_energy(temperature: f64, width: usize, sum_even: Estimate) -> Estimate {
    let (bonds, modes) = (libm::log(2.0 * libm::sinh(2.0 / temperature)) / 2.0, 2.0 * width as f64);
    Estimate::new(-bonds - sum_even.value / modes, sum_even.error / modes)
}

/// Pools stretches, each given by its length and moments, and widens the errors of exponents that
/// may not have settled after a run-in.
pub fn pool<'a>(
    cylinder: Cylinder,
    stretches: impl Iterator<Item = (u64, &'a Moments)> + Clone,
) -> Pooled {
    let m = cylinder.width;
    let slices: u64 = stretches.clone().map(|(length, _)| length).sum();
    let blocks: u64 = stretches.clone().map(|(length, _)| length.div_ceil(full_length(m))).sum();
    let restarts_per_slice = (segments_per_block(m) as u64 * blocks) as f64 / slices as f64;
    let mut pooled = Pooled::of(names(m), stretches.map(|(length, x)| (length as f64, x)));
    let (even, odd) = pooled.estimates[..2 * m].split_at(m);
    let [even, odd] = [even, odd].map(|spectrum| settling(spectrum, cylinder, restarts_per_slice));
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
    pooled
}

/// A bound on the bias that restarts leave in each exponent.
///
/// Two columns sort themselves at a rate set by the gap between their exponents. Where the run-in
/// is too short for that, as in hot strips, each restart can move about 1 between their sums; but
/// never more than disorder moves an exponent at all.
fn settling(spectrum: &[Estimate], cylinder: Cylinder, restarts_per_slice: f64) -> Vec<f64> {
    let (p, Cylinder { temperature, width, .. }) = (cylinder.bonds.p(), cylinder);
    let most = 16.0 * p * (1.0 - p) / (temperature * temperature);
    let bias = |k: usize| {
        let neighbours = [k.wrapping_sub(1), k + 1].into_iter().filter_map(|j| spectrum.get(j));
        let gap = neighbours
            .map(|other| (other.value - spectrum[k].value).abs())
            .fold(f64::MAX, f64::min);
        (restarts_per_slice * libm::exp(-gap * run_in(width) as f64 / 2.0)).min(most)
    };
    (0..width).map(bias).collect()
}
