//! Exact results for a finite grid with any real couplings: open, a cylinder or a torus.
//!
//! ln Z comes from the `sweep` or from nested `dissection`, whichever suits the shape, and the
//! correlations from the `frames`. Each loses more digits the colder the sample is, so it is
//! repeated at a higher precision until the answer stands still.

mod closure;
mod dissection;
mod frames;
mod parity;
mod pass;
mod shape;
mod skew;
mod sweep;
#[cfg(test)]
mod tests;

use std::cell::Cell;
use std::f64::consts::LN_2;

use crate::model::couplings::Couplings;
use crate::transfer::real::{DoubleDouble, Float, Real};
use frames::Correlations;
use pass::{LnZ, Pass};

/// The largest |J|/T.
pub const STRONGEST: f64 = 100.0;
pub const MOST_BITS: usize = 6144;
/// Two precisions that agree this well show that the higher, with 50 more bits or over, is right.
const AGREEMENT: f64 = 1e-7;
/// Wider samples are faster to dissect.
const WIDEST_SWEEP: usize = 40;

/// An answer, and the precision that it took.
pub struct Exact<T> {
    pub value: T,
    pub bits: usize,
}

/// Takes the bits of the pass under way, and the share of it that is done.
pub type Progress<'a> = &'a dyn Fn(usize, f64);

/// A method at rising precisions, each with its bits.
type Ladder<F> = Vec<(usize, F)>;
type Solver = fn(&Pass) -> Option<LnZ>;

/// The `Ladder` of a generic function: doubles, double-doubles, and so many words of 64 bits.
macro_rules! ladder {
    ($module:ident::$function:ident, $($words:literal)*) => {
        vec![
            (<f64 as Real>::BITS, $module::$function::<f64>),
            (DoubleDouble::BITS, $module::$function::<DoubleDouble>),
            $((Float::<$words>::BITS, $module::$function::<Float<$words>>)),*
        ]
    };
}

fn sweeps() -> Ladder<Solver> {
    ladder!(sweep::ln_z, 3 4 6 8 12 16 24 48 96)
}

fn dissections() -> Ladder<Solver> {
    ladder!(dissection::ln_z, 3 4 6 8 12 16 24 48 96)
}

fn solvers_for(sample: &Couplings, temperature: f64) -> Ladder<Solver> {
    let (m, length) = (sample.width, sample.length());
    let mut ladder = dissections();
    if sample.closes_along() {
        // Along a torus, the ring's other sign can fall behind by more than doubles can hold, and
        // still catch up. Both kinds of double would lose it, and agree.
        let closing = sample.across.chunks(m).map(|slice| slice[m - 1].abs());
        if 2.0 * closing.sum::<f64>() / temperature > 400.0 {
            ladder.retain(|&(bits, _)| bits > DoubleDouble::BITS);
        }
    } else if m <= WIDEST_SWEEP {
        return sweeps();
    } else if sample.closes_across() && m <= 2 * length {
        // To twist a cold magnet the dissection needs bits for a whole domain wall, and the sweep
        // only for one slice of it.
        ladder.retain(|&(bits, _)| bits <= 512);
        ladder.extend(sweeps().into_iter().filter(|&(bits, _)| bits > DoubleDouble::BITS));
    }
    ladder
}

/// ln Z, by whether the spins are antiperiodic around the slices, then along the sample. The last
/// slice's along bonds lead to the first. `None` if no precision suffices.
pub fn ln_z(sample: &Couplings, temperature: f64, progress: Progress) -> Option<Exact<LnZ>> {
    let turn = match (sample.closes_across(), sample.closes_along()) {
        (true, false) => false,
        (false, true) => true,
        _ => sample.width > sample.length(),
    };
    if turn {
        let Exact { value: [[pp, pa], [ap, aa]], bits } =
            ln_z(&sample.transposed(), temperature, progress)?;
        return Some(Exact { value: [[pp, ap], [pa, aa]], bits });
    }
    let ladder = solvers_for(sample, temperature);
    climb(sample, temperature, progress, ladder, |solver, pass| solver(pass), same_four)
}

/// The correlations in one slice of a cylinder, whose `ln_z` with periodic spins is known.
pub fn correlations(
    sample: &Couplings,
    temperature: f64,
    (slice, ln_z): (usize, f64),
    progress: Progress,
) -> Option<Exact<Correlations>> {
    type OfSlice = fn(&Pass, usize) -> (Correlations, f64);
    let ladder: Ladder<OfSlice> = ladder!(frames::correlations, 3 6 12 24 48 96);
    let attempt = |solver: OfSlice, pass: &Pass| {
        let (correlations, own_ln_z) = solver(pass, slice);
        same_ln_z(ln_z, own_ln_z).then_some(correlations)
    };
    climb(sample, temperature, progress, ladder, attempt, |a, b| {
        let [a, b] = [a, b].map(|matrices| matrices.iter().flatten().flatten());
        a.zip(b).all(|(a, b)| (a - b).abs() <= AGREEMENT * a.abs().max(1.0))
    })
}

fn same_four(a: &LnZ, b: &LnZ) -> bool {
    a.as_flattened().iter().zip(b.as_flattened()).all(|(&a, &b)| same_ln_z(a, b))
}

/// Sums of doubles limit how well two large ln Z can agree.
fn same_ln_z(a: f64, b: f64) -> bool {
    a.is_finite() && (a - b).abs() <= AGREEMENT + 1e-13 * a.abs()
}

/// Raises the precision until two answers in a row `agree`.
fn climb<F, T>(
    sample: &Couplings,
    temperature: f64,
    progress: Progress,
    ladder: Ladder<F>,
    attempt: impl Fn(F, &Pass) -> Option<T>,
    agree: impl Fn(&T, &T) -> bool,
) -> Option<Exact<T>> {
    // Precisions that cannot hold even one bond's e^(−4K) could agree on a wrong answer.
    let strongest =
        sample.across.iter().chain(&sample.along).fold(0f64, |most, j| most.max(j.abs()));
    let needed = 4.0 * strongest / temperature / LN_2 + 10.0;
    let mut previous: Option<Exact<T>> = None;
    for (bits, solver) in ladder.into_iter().filter(|&(bits, _)| bits as f64 > needed) {
        let done = Cell::new(0.0);
        let advance = |share: f64| {
            done.set(done.get() + share);
            progress(bits, done.get());
        };
        let answer = attempt(solver, &Pass { sample, temperature, advance: &advance });
        let answer = answer.map(|value| Exact { value, bits });
        if let Some((earlier, later)) = previous.as_ref().zip(answer.as_ref())
            && earlier.bits < bits
            && agree(&earlier.value, &later.value)
        {
            return answer;
        }
        previous = answer;
    }
    None
}
