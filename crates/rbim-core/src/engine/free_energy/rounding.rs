//! Measures the sweep's rounding error on a sample of cells, and chooses its precision.
//!
//! The start of some segments is swept twice. f32 is compared with f64, and the mean difference
//! then corrects its bias.
//! Higher precisions are compared with a *twin*, whose bonds differ by a few ulps.

use super::averages::PER_CUT;
use super::controlled::{Controlled, is_spoilt};
use super::strips::SweepRunner;
use super::tiling::{Tiling, full_length, unit};
use crate::engine::{Stopped, Stretch};
use crate::model::{BondSource, Cylinder, Direction, Lattice, Law};
use crate::transfer::arithmetic::Precision;
use crate::transfer::sweep::{Sum, SweepSettings, Tally};

/// The segments that are swept twice.
pub const SAMPLED: usize = 8;

/// The K at which the ±J model on the square lattice loses digits as fast as this point does.
fn coldness(cylinder: &Cylinder) -> f64 {
    let BondSource::Drawn(model, _) = cylinder.bonds else {
        let [across, along] = Direction::BOTH.map(|d| cylinder.bonds.average(d, f64::abs));
        return f64::midpoint(across, along) / cylinder.temperature;
    };
    let strength = |direction| match model.law(direction) {
        Law::Signs { strength, .. } => strength.abs(),
        Law::Normal => {
            0.9 * [-1.15, -0.32, 0.32, 1.15].map(|z| model.coupling(z).abs()).iter().sum::<f64>()
                / 4.0
        }
    };
    let factor = match cylinder.lattice() {
        Lattice::Square => 1.0,
        Lattice::Triangular => 1.29,
        Lattice::Honeycomb => 0.78,
    };
    let mean = Direction::BOTH.map(strength).iter().sum::<f64>() / 2.0;
    factor * (1.0 - model.erasure()) * mean / cylinder.temperature
}

/// Errors above d occur with a probability of about d^−α. This is α, on the low side.
fn tail_exponent(cylinder: &Cylinder) -> f64 {
    (1.1 / coldness(cylinder)).clamp(0.3, 1.0)
}

/// The slices in a cell of a sample. Wide strips, whose segments are short, get fewer units.
pub fn cell(cylinder: &Cylinder) -> u64 {
    let unit = unit(cylinder.width);
    unit * (128 / unit).clamp(1, 4)
}

/// The rounding error per slice that follows if a `share` of cells is off by at least `error`.
///
/// Rare cells of order 1 matter most, and a sample has too few of them. So the tail is extrapolated.
fn extrapolated(cylinder: &Cylinder, share: f64, error: f64) -> f64 {
    // Errors below 1e-11 come from adding up the tallies, and have no power-law tail.
    let tail = if (1e-11..1.0).contains(&error) {
        libm::pow(error, tail_exponent(cylinder))
    } else {
        error
    };
    share * tail / cell(cylinder) as f64
}

/// The rounding error per slice that a block may have, given the deviation of one slice.
///
/// It falls as 1/√n, for the n slices up to the block's end, so the mean over blocks stays below a
/// tenth of the statistical error at every L, without knowledge of L. The errors can be near
/// the allowance in every block, which doubles their mean. f32 has its bias corrected, so it need
/// only be good enough for a first block: the noise of that correction is then small in any.
fn allowance(stretch: Stretch, precision: Precision, deviation: f64) -> f64 {
    let end = stretch.start + stretch.length;
    let (share, slices) = match precision {
        Precision::Single => (0.07, end.min(full_length(stretch.cylinder.width)) as f64),
        _ => (0.025, end as f64),
    };
    if deviation.is_nan() { 1e-5 } else { (share * deviation / slices.sqrt()).max(1e-10) }
}

/// Whether errors of ln Z, the tension and the spin's decay are small beside the deviations that
/// one slice has in those and in e₁, where a slice has this many `cuts`.
pub fn is_allowed(
    stretch: Stretch,
    precision: Precision,
    errors: [f64; 3],
    deviations: [f64; 4],
    cuts: f64,
) -> bool {
    let allowed = deviations.map(|deviation| allowance(stretch, precision, deviation));
    let lengths = of_lengths(errors, cuts);
    errors[0] <= allowed[0] && allowed[1..].iter().all(|&allowed| lengths <= allowed)
}

/// The rounding error that is shown for all the inverse lengths. Rounding can decide whether a slice
/// counts as a cut, but cuts are already in the error bars, so that part is left out.
pub fn of_lengths([_, tension, spin]: [f64; 3], cuts: f64) -> f64 {
    tension.max(spin - PER_CUT * cuts / 20.0)
}

/// From 0 for a pure model to 1 for one as disordered as at the Nishimori point.
fn disorder(cylinder: &Cylinder) -> f64 {
    match cylinder.bonds.signs(Direction::Across) {
        Some((p, _)) => (3.2 * (p * (1.0 - p) + cylinder.bonds.erasure()).sqrt()).min(1.0),
        None => 1.0,
    }
}

/// The rounding error that is expected, as a multiple of the allowance.
///
/// It only says which precision to try first. The constants are fitted to twins, for 0.2 ≤ T ≤ 2 and 8 ≤ M ≤ 64.
fn expected(stretch: Stretch, precision: Precision) -> f64 {
    let cylinder = stretch.cylinder;
    let (k, m) = (coldness(&cylinder), unit(cylinder.width) as f64);
    let from_cold = (5.3 * libm::log(m) - 1.3) * (k - 1.05);
    let gain = (600.0 * libm::pow(m / 8.0, 2.4) * libm::exp(from_cold))
        .max(60.0 * libm::pow(m / 8.0, 1.3));
    let error = extrapolated(&cylinder, 0.05, libm::ldexp(gain, -i32::from(precision.bits())));
    let least = if precision == Precision::Single { 0.0 } else { 1e-8 };
    error / allowance(stretch, precision, 0.08 * disorder(&cylinder)).max(least)
}

/// Whether even 104 bits are likely to be too few.
pub fn is_too_cold(stretch: Stretch) -> bool {
    disorder(&stretch.cylinder) > 0.5 && expected(stretch, Precision::DoubleDouble) > 3.0
}

/// The precision that a block will probably be computed with.
pub fn likely(stretch: Stretch) -> Precision {
    let suffices = |&precision: &Precision| expected(stretch, precision) <= 1.0;
    Precision::VECTORISED.into_iter().find(suffices).unwrap_or(Precision::DoubleDouble)
}

/// Sweeps samples from `precision` upwards, until one has little enough rounding.
pub fn promising<'a>(
    tiling: &Tiling<'a>,
    mut precision: Precision,
    runner: &mut SweepRunner,
) -> Result<(Precision, Sample<'a>), Stopped> {
    loop {
        let sample = Sample::take(tiling, precision, runner)?;
        match finer(precision) {
            Some(more) if !sample.is_promising(tiling.stretch) => precision = more,
            _ => return Ok((precision, sample)),
        }
    }
}

/// The next precision that the sweep is built for.
pub fn finer(precision: Precision) -> Option<Precision> {
    precision.finer().filter(|finer| Precision::VECTORISED.contains(finer))
}

/// The precision to try first. f64 is ten times as fast as double-double, so it is nearly
/// always worth a sample.
pub fn first(stretch: Stretch) -> Precision {
    if expected(stretch, Precision::Single) <= 2.0 { Precision::Single } else { Precision::Double }
}

/// The steps at which a sample is tallied: over about 1% of a segment, and at least three units.
pub fn stops(tiling: &Tiling) -> impl ExactSizeIterator<Item = u64> {
    let cylinder = &tiling.stretch.cylinder;
    let (cell, fewest) =
        (cell(cylinder), (3 * unit(cylinder.width)).div_ceil(cell(cylinder)).max(2));
    (0..(tiling.steps() / cell / 100).clamp(fewest, 64) as usize)
        .map(move |k| (k as u64 + 1) * cell)
}

/// The settings that work in this precision is compared with.
pub fn partner(precision: Precision) -> SweepSettings {
    SweepSettings {
        precision: precision.max(Precision::Double),
        twin: precision != Precision::Single,
    }
}

/// Cells that were swept twice.
pub struct Sample<'a> {
    cylinder: Cylinder<'a>,
    precision: Precision,
    pairs: Vec<(Tally, Tally)>,
}

impl<'a> Sample<'a> {
    fn take(
        tiling: &Tiling<'a>,
        precision: Precision,
        runner: &mut SweepRunner,
    ) -> Result<Self, Stopped> {
        // A short block has few segments, but the cylinder goes on.
        let (first, stops) = (tiling.stretch.start as i64, stops(tiling).collect::<Vec<_>>());
        let spacing =
            (tiling.stretch.length / SAMPLED as u64).max(tiling.run_in).next_multiple_of(2);
        let starts: Vec<i64> = (0..SAMPLED as u64).map(|k| first + (k * spacing) as i64).collect();
        let ours = runner
            .run(
                (tiling.stretch.cylinder, SweepSettings { precision, twin: false }),
                &starts,
                &stops,
            )?
            .concat();
        let theirs =
            runner.run((tiling.stretch.cylinder, partner(precision)), &starts, &stops)?.concat();
        Ok(Self {
            cylinder: tiling.stretch.cylinder,
            precision,
            pairs: ours.into_iter().zip(theirs).collect(),
        })
    }

    fn is_spoilt(&self) -> bool {
        self.pairs.iter().any(|(ours, _)| is_spoilt(ours, 1))
    }

    /// The cuts per slice.
    fn cuts(&self) -> f64 {
        let cuts: f64 = self.pairs.iter().map(|(ours, _)| ours.get(Sum::Cuts)).sum();
        cuts / (self.pairs.len() as u64 * cell(&self.cylinder)) as f64
    }

    /// Judges the sample by its own scatter, to spare the block a sweep that would be discarded.
    fn is_promising(&self, stretch: Stretch) -> bool {
        let (precision, controlled) = (self.precision, Controlled::fit(&self.cylinder, &[]));
        let values = |(ours, _): &(Tally, Tally)| {
            let [ln_z, tension, spin] = controlled.apply(0, ours);
            [ln_z, tension, spin, spin - tension]
        };
        let (rows, count): (Vec<_>, _) =
            (self.pairs.iter().map(values).collect(), self.pairs.len());
        let deviations = [0, 1, 2, 3].map(|k| {
            let mean = rows.iter().map(|row| row[k]).sum::<f64>() / count as f64;
            let scatter: f64 = rows.iter().map(|row| (row[k] - mean).powi(2)).sum();
            let deviation = (scatter / (count as u64 * cell(&self.cylinder)) as f64).sqrt();
            // Fitted controls will reduce it. But a sample may miss the rare bonds that make all
            // the scatter, so f64 is tried in any case.
            let reduction = [2.0, 2.0, 1.3, 1.6][k];
            if precision == Precision::Single { deviation / reduction } else { deviation.max(0.1) }
        });
        !self.is_spoilt()
            && is_allowed(stretch, precision, self.errors(&controlled), deviations, self.cuts())
    }

    /// What f32 lacks of f64 in a stretch of this `length`, in independent shares. Each strip's first
    /// cell is left out, since rounding has had no time to build up in it.
    pub fn corrections(&self, length: u64) -> Vec<Tally> {
        let strips = self.pairs.chunks(self.pairs.len() / SAMPLED);
        let pairs =
            strips.flat_map(|cells| &cells[1..]).filter(|_| self.precision == Precision::Single);
        let weight = length as f64 / (pairs.clone().count() as u64 * cell(&self.cylinder)) as f64;
        let share = |(ours, theirs): &(Tally, Tally)| {
            let theirs = without_noisy_controls(ours, theirs);
            let sums = std::array::from_fn(|k| weight * (theirs.sums[k] - ours.sums[k]));
            Tally { sums, defects: [0.0; 2] }
        };
        pairs
            .filter(|(ours, theirs)| !is_spoilt(ours, 1) && !is_spoilt(theirs, 1))
            .map(share)
            .collect()
    }

    /// The rounding error per slice of each controlled sum, on the high side.
    pub fn errors(&self, controlled: &Controlled) -> [f64; 3] {
        let cylinder = &self.cylinder;
        [0, 1, 2].map(|k| {
            let error = |(ours, theirs): &(Tally, Tally)| {
                let spoilt = is_spoilt(ours, k) || is_spoilt(theirs, k);
                let theirs = without_noisy_controls(ours, theirs);
                let difference = controlled.apply(0, ours)[k] - controlled.apply(0, &theirs)[k];
                if spoilt { spoilt_cell(cylinder) } else { difference.abs() }
            };
            let mut errors: Vec<f64> = self.pairs.iter().map(error).collect();
            errors.sort_by(|a, b| b.total_cmp(a));
            // The frequency of the very largest errors is too uncertain to extrapolate from. f32 is used
            // only for warm strips, whose errors follow the power law from the median on.
            let skipped = if self.precision == Precision::Single { errors.len() / 5 } else { 1 };
            let ranked = errors.iter().enumerate().skip(skipped);
            let each = ranked.map(|(rank, &error)| {
                extrapolated(cylinder, (rank + 1) as f64 / errors.len() as f64, error)
            });
            each.fold(f64::EPSILON, f64::max)
        })
    }
}

/// `theirs`, with two controls as in `ours`. Those have large rounding errors, which cannot bias their mean.
fn without_noisy_controls(ours: &Tally, theirs: &Tally) -> Tally {
    let mut theirs = *theirs;
    for sum in [Sum::SpinSurprise, Sum::FarProducts] {
        theirs.sums[sum as usize] = ours.get(sum);
    }
    theirs
}

/// The error that is booked for a spoilt cell: as if a whole slice of bonds had been reversed.
pub fn spoilt_cell(cylinder: &Cylinder) -> f64 {
    4.0 * coldness(cylinder).max(1.0) * cylinder.width as f64
}
