//! Moments of the correlation functions around the cylinder, and the results of both kinds.

use super::along;
use super::legs::Stopped;
use super::moments::{Estimate, Pooled};
use super::observables::rounding_warning;
use super::samples::{Frames, Sample, run_in};
use super::task::{Measure, Point};
use crate::transfer::frames::cut::Cut;
use crate::transfer::frames::driver::Path;
use crate::transfer::real::Real;

pub const POWERS: usize = 8;
/// Averages per separation around the cylinder: for spins and then for disorder operators, the
/// moments and then the mean logarithm. The order is stored.
pub const AROUND: usize = 2 * (POWERS + 1);
/// Averages per distance along it: the even moments of the spins, and the mean logarithm.
pub const ALONG: usize = POWERS / 2 + 1;

/// The kth moment of ⟨μμ⟩ is its mean to this power. On the Nishimori line the mean of ⟨μμ⟩ is 1,
/// carried by ever rarer samples, so ½ is the highest power that has an error bar.
pub fn disorder_power(k: usize) -> f64 {
    k as f64 / 16.0
}

pub(super) fn is_logarithm(measure: Measure, entry: usize) -> bool {
    (entry + 1).is_multiple_of(if measure == Measure::Along { ALONG } else { POWERS + 1 })
}

/// The slice whose spins sample `number` looks at.
pub(super) fn cut_of(number: u64, width: usize) -> i64 {
    ((2 * number + 1) * run_in(width) - 1) as i64
}

pub(super) fn samples<R: Real>(
    frames: &mut Frames,
    numbers: &[u64],
) -> Result<Vec<Sample>, Stopped> {
    let m = frames.cylinder.width;
    let reach = run_in(m) as i64;
    let cuts = numbers.iter().map(|&number| cut_of(number, m));
    let paths: Vec<_> = cuts
        .clone()
        .flat_map(|cut| [(cut + 1 - reach, false), (cut + reach, true)])
        .map(|(first, backwards)| (Path { first, backwards }, Vec::new()))
        .collect();
    let mut arrivals = frames.run::<R>(&paths, &[reach as u64])?;
    let sample = |(cut, [right, left]): (i64, &mut [super::samples::Arrival<R>; 2])| {
        frames.close_gap(&mut left.frame, cut);
        let cut = Cut::between(&right.frame, &left.frame);
        Ok(Sample {
            values: site_averages(&cut, frames)?,
            twin: Some(site_averages(&cut.mirrored(), frames)?),
            rounding: right.rounding.and(left.rounding),
        })
    };
    cuts.zip(arrivals.as_chunks_mut().0).map(sample).collect()
}

/// A sample's values: the moments at each separation, averaged over the starting site.
fn site_averages<R: Real>(cut: &Cut<R>, frames: &mut Frames) -> Result<Vec<f64>, Stopped> {
    let m = frames.cylinder.width;
    let mut sums = vec![0.0; AROUND * (m / 2)];
    for i in 0..m {
        frames.check_in()?;
        let pairs = cut.spins(i, m / 2).into_iter().zip(cut.disorders(i, m / 2));
        for (sums, (spin, disorder)) in sums.chunks_mut(AROUND).zip(pairs) {
            let (spins, disorders) = sums.split_at_mut(POWERS + 1);
            add_moments(spins, spin.to_f64(), resolved_log(&spin));
            let root = disorder.size().sqrt().sqrt().sqrt().sqrt();
            add_moments(disorders, root, resolved_log(&disorder));
        }
    }
    Ok(sums.into_iter().map(|sum| sum / m as f64).collect())
}

/// NaN for a correlator that is lost in the rounding of the contractions, which are of order 1.
fn resolved_log<R: Real>(correlator: &R) -> f64 {
    let floor = 0.5f64.powi(R::BITS as i32 - 10);
    if correlator.size() > floor { correlator.ln_abs() } else { f64::NAN }
}

/// Adds base, base², … to all of `sums` but the last, and `logarithm` to that.
pub(super) fn add_moments(sums: &mut [f64], base: f64, logarithm: f64) {
    let (last, moments) = sums.split_last_mut().expect("there is a logarithm");
    let mut power = 1.0;
    for sum in moments {
        power *= base;
        *sum += power;
    }
    *last += logarithm;
}

/// The correlation samples of one kind at one (p, T, M), with their seeds pooled.
pub struct CorrelationPoint {
    pub measure: Measure,
    pub point: Point,
    pub pooled: Pooled,
}

impl CorrelationPoint {
    /// The separations that were measured.
    pub fn distances(&self) -> Vec<u64> {
        let m = self.point.width;
        if self.measure == Measure::Along {
            along::distances(m)
        } else {
            (1..=m as u64 / 2).collect()
        }
    }

    /// The averages at the `nth` of the distances.
    pub fn at(&self, nth: usize) -> &[Estimate] {
        let count = if self.measure == Measure::Along { ALONG } else { AROUND };
        &self.pooled.estimates[nth * count..][..count]
    }

    pub fn rounding_warning(&self) -> Option<String> {
        let errors = (0..self.distances().len()).map(|nth| self.at(nth)[0].error);
        rounding_warning(self.point, self.pooled.accuracy, errors.fold(f64::NAN, f64::max))
    }
}
