//! One sample: the correlators on a cut, from the frames that arrive there from both sides.

use crate::engine::Stopped;
use crate::engine::sampling::{Arrival, Frames, Sample, add_moments, possible_spin, run_in};
use crate::statistics::Names;
use crate::transfer::frames::cut::Cut;
use crate::transfer::frames::driver::Path;
use crate::transfer::real::Real;

pub const POWERS: usize = 8;
/// Averages per separation.
pub const AROUND: usize = 2 * (POWERS + 1);

/// At each separation from 1 to M/2, for spins and then for disorder operators, the moments and
/// then the mean logarithm.
pub fn names(width: usize) -> Names {
    let of = |kind| (1..=POWERS).map(move |k| format!("{kind}_{k}")).chain([format!("{kind}_log")]);
    let names: Vec<_> = of("spin").chain(of("disorder")).collect();
    Names::new(&format!("{}[{}]", names.join(","), width / 2))
}

/// The kth moment of ⟨μμ⟩ is its mean to this power. On the Nishimori line the mean of ⟨μμ⟩ is 1,
/// carried by ever rarer samples, so ½ is the highest power that has an error bar.
pub fn disorder_power(k: usize) -> f64 {
    k as f64 / 16.0
}

/// The slice whose spins sample `number` looks at.
pub fn cut_of(number: u64, width: usize) -> i64 {
    ((2 * number + 1) * run_in(width) - 1) as i64
}

pub fn samples<R: Real>(frames: &mut Frames, numbers: &[u64]) -> Result<Vec<Sample>, Stopped> {
    let m = frames.cylinder.width;
    let reach = run_in(m) as i64;
    let cuts = numbers.iter().map(|&number| cut_of(number, m));
    let paths: Vec<_> = cuts
        .clone()
        .flat_map(|cut| [(cut + 1 - reach, false), (cut + reach, true)])
        .map(|(first, backwards)| (Path { first, backwards }, Vec::new()))
        .collect();
    let mut arrivals = frames.run::<R>(&paths, &[reach as u64])?;
    let sample = |(cut, [right, left]): (i64, &mut [Arrival<R>; 2])| {
        frames.close_gap(&mut left.frame, cut);
        let cut = Cut::between(&right.frame, &left.frame);
        let sample = on_cut(&cut, m, &mut || frames.check_in())?;
        Ok(Sample { rounding: right.rounding.and(left.rounding), ..sample })
    };
    cuts.zip(arrivals.as_chunks_mut().0).map(sample).collect()
}

/// The sample of one cut, with the cut's mirror image as its twin.
fn on_cut<R: Real>(
    cut: &Cut<R>,
    width: usize,
    check_in: &mut dyn FnMut() -> Result<(), Stopped>,
) -> Result<Sample, Stopped> {
    let twin = site_averages(&cut.mirrored(), width, check_in)?;
    Ok(Sample { twin: Some(twin.values), ..site_averages(cut, width, check_in)? })
}

/// The moments at each separation, averaged over the starting site.
pub fn site_averages<R: Real>(
    cut: &Cut<R>,
    m: usize,
    check_in: &mut dyn FnMut() -> Result<(), Stopped>,
) -> Result<Sample, Stopped> {
    let mut sample = Sample { values: vec![0.0; AROUND * (m / 2)], ..Sample::default() };
    for i in 0..m {
        check_in()?;
        let pairs = cut.spins(i, m / 2).into_iter().zip(cut.disorders(i, m / 2));
        for (sums, (spin, disorder)) in sample.values.chunks_mut(AROUND).zip(pairs) {
            let (spins, disorders) = sums.split_at_mut(POWERS + 1);
            let possible = possible_spin(spin.to_f64(), &mut sample.impossible.spins);
            add_moments(spins, possible, resolved_log(&spin));
            sample.impossible.disorders |= disorder.to_f64() < 0.0;
            let root = disorder.size().sqrt().sqrt().sqrt().sqrt();
            add_moments(disorders, root, resolved_log(&disorder));
        }
    }
    sample.values.iter_mut().for_each(|sum| *sum /= m as f64);
    Ok(sample)
}

/// NaN for a correlator that is lost in the rounding of the contractions, which are of order 1.
fn resolved_log<R: Real>(correlator: &R) -> f64 {
    let floor = 0.5f64.powi(R::BITS as i32 - 10);
    if correlator.size() > floor { correlator.ln_abs() } else { f64::NAN }
}
