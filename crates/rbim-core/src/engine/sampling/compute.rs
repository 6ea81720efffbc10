//! One block of samples, and the check of each.

use crate::engine::{Accuracy, SampleRange, Stopped, Summary};
use crate::model::Point;
use crate::statistics::{Moments, Names, Parts, Totals};
use crate::transfer::frames::driver::Rounding;

/// The error that a sample's moments may have, and that its mean logarithms may have.
pub const MOMENT_TOLERANCE: f64 = 1e-6;
const LOG_TOLERANCE: f64 = 1e-4;
/// In the highest precision, a logarithm that is this uncertain is reported as NaN, and a
/// sample whose moments are this uncertain counts as spoilt.
const UNRESOLVED: f64 = 0.1;

/// The samples in each of a task's blocks but the last.
pub fn full_length(point: &Point) -> u64 {
    match point.width {
        ..=64 => 64,
        65..=128 => 8,
        _ => 1,
    }
}

/// The slices from a free end to where the frame has forgotten it.
pub fn run_in(width: usize) -> u64 {
    (8 * width as u64).max(64)
}

#[derive(Default)]
pub struct Sample {
    pub values: Vec<f64>,
    /// The same values with other rounding.
    pub twin: Option<Vec<f64>>,
    pub rounding: Rounding,
    /// Whether a spin correlator was beyond ±1, or a disorder correlator negative.
    pub impossible: ByOperator<bool>,
    /// Whether a spin correlator can be exactly zero, so that more digits would find no logarithm.
    pub spins_can_vanish: bool,
}

#[derive(Clone, Copy, Default)]
pub struct ByOperator<T> {
    pub spins: T,
    pub disorders: T,
}

/// A spin correlator, brought back to ±1 if rounding took it well beyond, which is noted.
pub fn possible_spin(correlator: f64, impossible: &mut bool) -> f64 {
    if correlator.abs() > 1.0 + MOMENT_TOLERANCE {
        *impossible = true;
        return correlator.signum();
    }
    correlator
}

/// Adds base, base², … to all of `sums` but the last, and `logarithm` to that.
pub fn add_moments(sums: &mut [f64], base: f64, logarithm: f64) {
    let (last, moments) = sums.split_last_mut().expect("there is a logarithm");
    let mut power = 1.0;
    for sum in moments {
        power *= base;
        *sum += power;
    }
    *last += logarithm;
}

/// `take` gives the samples with some numbers, on one rung of a ladder whose rungs have `bits`.
pub fn compute(
    range: SampleRange,
    names: Names,
    bits: &[u8],
    mut take: impl FnMut(usize, &[u64]) -> Result<Vec<Sample>, Stopped>,
) -> Result<Summary, Stopped> {
    let mut values = vec![Vec::new(); range.length as usize];
    let mut accuracy = Accuracy::default();
    let (mut spoilt, mut spin_rounding) = (ByOperator::<f64>::default(), 0.0);
    let mut todo: Vec<u64> = (range.start..range.start + range.length).collect();
    for rung in 0..bits.len() {
        if todo.is_empty() {
            break;
        }
        let samples = take(rung, &todo)?;
        for (number, mut sample) in std::mem::take(&mut todo).into_iter().zip(samples) {
            let (ByOperator { spins, disorders }, logs) = errors(&mut sample, names);
            let moments = spins.max(disorders);
            if moments <= MOMENT_TOLERANCE && logs <= LOG_TOLERANCE || rung + 1 == bits.len() {
                accuracy.rounding += moments.min(2.0) / range.length as f64;
                accuracy.worst_defect = accuracy.worst_defect.max(sample.rounding.worst_defect);
                accuracy.bits = bits[rung];
                spin_rounding += spins.min(2.0);
                spoilt.spins += f64::from(spins > UNRESOLVED);
                spoilt.disorders += f64::from(disorders > UNRESOLVED);
                values[(number - range.start) as usize] = sample.values;
            } else {
                accuracy.recomputed += 1;
                todo.push(number);
            }
        }
    }
    let moments = Moments::of(names, 0, values.iter().map(|values| (1.0, &values[..])));
    let totals = Totals {
        names: Names::new("spoilt_spins spoilt_disorders spin_rounding"),
        values: vec![spoilt.spins, spoilt.disorders, spin_rounding],
    };
    Ok(Summary { moments, parts: Parts::default(), totals, accuracy })
}

/// The largest errors of a sample's moments and of its logarithms. Unresolved ones become NaN.
fn errors(sample: &mut Sample, names: Names) -> (ByOperator<f64>, f64) {
    let (mut spins, mut disorders, mut logs) = (0f64, None, 0f64);
    for (k, (value, (name, _))) in sample.values.iter_mut().zip(names.iter()).enumerate() {
        let twin = sample.twin.as_ref().map_or(*value, |twin| twin[k]);
        let error =
            Some((*value - twin).abs()).filter(|error| error.is_finite()).unwrap_or(f64::MAX);
        if name.ends_with("_log") {
            if !(sample.spins_can_vanish && name == "spin_log" && value.is_nan()) {
                logs = logs.max(error);
            }
            *value = if error < UNRESOLVED { *value } else { f64::NAN };
        } else {
            let worst =
                if name.starts_with("spin") { &mut spins } else { disorders.get_or_insert(0.0) };
            *worst = worst.max(error / value.abs().max(1.0));
        }
    }
    let whole =
        |error: f64, impossible| if impossible { 2.0 } else { error + sample.rounding.error };
    let disorders = disorders.map_or(0.0, |error| whole(error, sample.impossible.disorders));
    (ByOperator { spins: whole(spins, sample.impossible.spins), disorders }, logs)
}
