//! One sample of ⟨σ_0(0) σ_0(n)⟩², as the ratio of the partition functions of a modified and the
//! plain network: Sec. III C of the paper.

use crate::engine::Stopped;
use crate::engine::sampling::{Arrival, Frames, Sample, add_moments, possible_spin, run_in};
use crate::statistics::Names;
use crate::transfer::frames::driver::{Path, Rounding};
use crate::transfer::frames::matrix::{overlaps, reduce};
use crate::transfer::real::Real;

/// Averages per distance.
pub const ALONG: usize = 5;

/// At each distance, the even moments and the mean logarithm.
pub fn names(width: usize) -> Names {
    Names::new(&format!("spin_2,spin_4,spin_6,spin_8,spin_log[{}]", distances(width).len()))
}

/// 1, 2, 4, … up to 8M. This is stored.
pub fn distances(width: usize) -> Vec<u64> {
    (0..=(8 * width).ilog2()).map(|k| 1 << k).collect()
}

/// The slices that each frame of a sample goes through.
pub fn reach(width: usize) -> u64 {
    run_in(width) + (1 << (8 * width).ilog2())
}

/// The slice of the later of the two spins of sample `number`.
pub fn cut_of(number: u64, width: usize) -> i64 {
    ((2 * number + 1) * reach(width) - 1) as i64
}

pub fn samples<R: Real>(frames: &mut Frames, numbers: &[u64]) -> Result<Vec<Sample>, Stopped> {
    let m = frames.cylinder.width;
    let (distances, reach) = (distances(m), reach(m));
    let stops: Vec<u64> = distances.iter().rev().map(|n| reach - n).chain([reach]).collect();
    let mut paths = Vec::new();
    for &number in numbers {
        let cut = cut_of(number, m);
        let forwards = Path { first: cut + 1 - reach as i64, backwards: false };
        paths.push((Path { first: cut + reach as i64, backwards: true }, Vec::new()));
        paths.push((forwards, Vec::new()));
        paths.extend(distances.iter().map(|n| (forwards, vec![reach - n, reach])));
    }
    let mut arrivals = frames.run::<R>(&paths, &stops)?;

    let sample = |(&number, arrivals): (&u64, &mut [Arrival<R>])| {
        let rounding = arrivals.iter().map(|arrival| arrival.rounding).reduce(Rounding::and);
        let (left, networks) = arrivals.split_first_mut().expect("a sample has frames");
        frames.close_gap(&mut left.frame, cut_of(number, m));
        // ln Z² of each network, up to a constant that they share.
        let ln_z = |right: &Arrival<R>| {
            let basis = reduce(&mut right.frame.rows(0, m).into_owned());
            right.growth + reduce(&mut overlaps(&left.frame, &right.frame)) - basis
        };
        let plain = ln_z(&networks[0]);
        let values = vec![0.0; ALONG * distances.len()];
        let mut sample =
            Sample { values, rounding: rounding.unwrap_or_default(), ..Sample::default() };
        for (values, modified) in sample.values.chunks_mut(ALONG).zip(&networks[1..]) {
            let ln_square = ln_z(modified) - plain;
            let square = possible_spin(libm::exp(ln_square), &mut sample.impossible.spins);
            add_moments(values, square, ln_square / 2.0);
        }
        sample
    };
    Ok(numbers.iter().zip(arrivals.chunks_mut(distances.len() + 2)).map(sample).collect())
}
