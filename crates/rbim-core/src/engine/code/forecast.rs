//! How a task is cut into blocks, which settings each starts with, and what that will cost.
//!
//! Block boundaries are a stored format. The rest only sets the speed: rounding is measured.

use std::ops::RangeInclusive;

use crate::engine::{Cost, SampleRange};
use crate::model::{Code, Direction, Geometry, Law, Model, Point};
use crate::transfer::arithmetic::Precision::{self, Double, DoubleDouble, QuadDouble, Single};
use crate::transfer::codes::{CodeSettings, Noise, Prior};

pub const DISTANCES: RangeInclusive<usize> = 2..=1024;
/// The most lanes that a vector has. Samples are computed, and checked, in groups of so many.
pub const GROUP: u64 = 16;
/// One group in so many is computed again with more bits, to measure the rounding.
pub const CHECKED: u64 = 128;

/// The ladder of settings for the best decoder. A block that rounding spoils goes on to the next.
const BEST: [CodeSettings; 4] = [
    CodeSettings::direct(Single),
    CodeSettings::direct(Double),
    CodeSettings::dual(Double),
    CodeSettings::dual(DoubleDouble),
];
/// That for any other decoder. A sample climbs it until two settings agree. The dual form
/// loses fewer digits in the cold, so it comes first in the slow precisions.
pub const OTHER: [CodeSettings; 7] = [
    CodeSettings::direct(Single),
    CodeSettings::direct(Double),
    CodeSettings::dual(Double),
    CodeSettings::dual(DoubleDouble),
    CodeSettings::direct(DoubleDouble),
    CodeSettings::dual(QuadDouble),
    CodeSettings::direct(QuadDouble),
];

fn code(model: &Model) -> Code {
    match model.geometry() {
        Geometry::Code(code) => code,
        Geometry::Strip(_) => unreachable!("this measure is given only codes"),
    }
}

pub fn noise(range: &SampleRange) -> Noise<'static> {
    Noise { code: code(&range.point.model), bonds: range.cylinder().bonds }
}

/// The Nishimori temperature. Where only erasures are left it is 0, since no bond is ever wrong.
pub fn best_temperature(model: &Model) -> Result<f64, String> {
    let never_wrong = match model.law(Direction::Across) {
        Law::Signs { p, .. } => p == 0.0,
        Law::Normal => {
            let is_constant = [-1.0, 1.0].map(|z| model.coupling(z)) == [model.coupling(0.0); 2];
            is_constant && model.coupling(0.0) > 0.0 && model.nishimori_temperature().is_err()
        }
    };
    if never_wrong { Ok(0.0) } else { model.nishimori_temperature() }
}

pub fn prior(point: &Point) -> Prior {
    let is_best = best_temperature(&point.model) == Ok(point.temperature);
    if is_best { Prior::True } else { Prior::At(point.temperature) }
}

/// The samples of a block: a power of two that takes about half a second, or one group.
pub fn full_length(point: &Point) -> u64 {
    let d = point.width as u64;
    let work = match code(&point.model) {
        Code::Planar => d * d * (17 * d + 70),
        Code::Rotated => d * d * (5 * d + 80),
        Code::Toric => d * d * (50 * d + 300),
    };
    let slowness = match prior(point) {
        Prior::True => 1,
        Prior::At(..0.35) => 64,
        Prior::At(_) => 4,
    };
    1 << (40_000_000_000 / slowness / (work + 2000)).max(GROUP).ilog2()
}

/// The mean of √(1 − t²) over the bonds, which is Bhattacharyya's measure of a channel's noise: 0
/// for none, and 1 if nothing gets through. Erasures count more, so that it is 0.62 at any threshold.
pub fn noisiness(model: &Model) -> f64 {
    let of = |direction| {
        let of_bond = |j| (1.0 - model.reliability(direction, j).powi(2)).sqrt();
        let kept = match model.law(direction) {
            Law::Signs { strength, .. } => of_bond(strength),
            Law::Normal => {
                let term = |z: f64| libm::exp(-z * z / 2.0) * of_bond(model.coupling(z));
                (-12..=12).map(|k| term(f64::from(k) / 2.0)).sum::<f64>() / 5.0 * 1.04
            }
        };
        let erased = model.erasure() * (1.5 - 0.5 * model.erasure());
        erased + (1.0 - erased) * kept.min(1.0)
    };
    f64::midpoint(of(Direction::Across), of(Direction::Along))
}

/// Roughly the best decoder's failure rate, from the threshold down.
pub fn failure_rate(point: &Point) -> f64 {
    let below = libm::log(0.62 / noisiness(&point.model)).max(0.0);
    0.15 * point.model.geometry().bits()
        * libm::exp(-(point.width as f64) * below * (2.0 * below).min(1.0).sqrt())
}

/// The rounding error of one sample in f32.
fn noise_of_singles(point: &Point) -> f64 {
    2e-8 * (point.width as f64).powi(2)
        * if code(&point.model) == Code::Rotated { 1.0 } else { 2.0 }
}

/// Whether the checked samples can correct the bias of f32. Each stands for [`CHECKED`] samples, and
/// in the largest codes that would add too much noise.
pub fn corrects_singles(point: &Point) -> bool {
    noise_of_singles(point) < 3e-3
}

/// The ladder of settings for the best decoder on a block, from the cheapest that is likely to do.
pub fn best_ladder(range: SampleRange) -> &'static [CodeSettings] {
    let point = range.point;
    let rate = failure_rate(&point);
    // Unless it is corrected, the bias of f32 must stay far below the error of a run that ends with
    // this block. As measured, part of it comes from the rounded bonds, and part is the square of the noise.
    let bias = 1.5e-8 * point.width as f64 + noise_of_singles(&point).powi(2);
    let error = 0.3 * (rate / (range.start + range.length) as f64).sqrt();
    let first = match rate {
        1e-2.. if corrects_singles(&point) || bias < 0.05 * error => 0,
        1e-4.. => 1,
        _ => 2,
    };
    &BEST[first..]
}

/// The ladder of settings for a decoder with the wrong prior.
pub fn other_ladder(point: &Point) -> &'static [CodeSettings] {
    let typical = match point.model.law(Direction::Across) {
        Law::Signs { .. } => 1.0,
        Law::Normal => point.model.coupling(0.0).abs().max(point.model.coupling(1.0).abs()),
    };
    &OTHER[usize::from(point.temperature < 0.6 * typical)..]
}

pub fn cost(range: SampleRange) -> Cost {
    let (point, noise) = (range.point, noise(&range));
    let (d, bonds) = (point.width, (noise.layers() * point.width) as f64);
    let is_smooth = point.model.law(Direction::Across) == Law::Normal;
    let per_bond = if is_smooth { 7e-9 } else { 3e-10 }
        + if point.model.erasure() > 0.0 { 5e-10 } else { 0.0 };
    let groups = range.start / GROUP..(range.start + range.length).div_ceil(GROUP);
    let checked = groups.end.div_ceil(CHECKED) - groups.start.div_ceil(CHECKED);
    let seconds = |settings: CodeSettings, groups: f64| {
        let each = 2e-8 + settings.seconds(noise.code, d) + per_bond * bonds;
        groups * GROUP as f64 * each + groups.min(1.0) * if is_smooth { 2e-3 } else { 1e-4 }
    };

    let (best, groups) = (best_ladder(range)[0], (groups.end - groups.start) as f64);
    let finer = best.finer().unwrap_or(best);
    let mut total = seconds(best, groups) + seconds(finer, checked as f64);
    let (mut usual, mut finest) = (best.precision, finer);
    if prior(&point) != Prior::True {
        // The share of samples that so many bits cannot settle, as measured for 0.2 ≤ T ≤ 0.5.
        let frustration = 0.6 * (noisiness(&point.model) / 0.62).min(1.1).powi(8) * (d * d) as f64;
        let lost = |precision: Precision| {
            -libm::expm1(
                -frustration * libm::exp(-0.46 * f64::from(precision.bits()) * point.temperature),
            )
        };
        let ladder = other_ladder(&point);
        for (k, &settings) in ladder.iter().enumerate() {
            let share = if k < 2 { 1.0 } else { lost(ladder[k - 2].precision) };
            // A few samples still take a whole vector, in each batch.
            let batches = (groups / 64.0).ceil();
            let idle = 0.25 * batches * (share * range.length as f64 / batches).min(1.0);
            total += seconds(settings, (share * groups + idle).min(groups));
            usual = if share > 0.5 { usual.max(settings.precision) } else { usual };
            finest = if share > 1e-6 && settings.precision > finest.precision {
                settings
            } else {
                finest
            };
        }
    }
    // Small kernels are kept side by side.
    let bytes = finest.bytes(noise.code, d);
    let working_bytes = 1e6 + bytes + (3.0 * bytes).min(6e7);
    Cost {
        seconds: total,
        bits: usual.bits(),
        working_bytes,
        record_bytes: if range.start == 0 { 2500.0 } else { 1000.0 },
    }
}
