//! Repeats a method at a higher precision until its answer stands still.

use std::f64::consts::LN_2;

pub const MOST_BITS: usize = 6144;
/// Two precisions that agree this well show that the higher, with 50 more bits or over, is right.
pub const AGREEMENT: f64 = 1e-7;

/// An answer, and the precision that it took.
pub struct Exact<T> {
    pub value: T,
    pub bits: usize,
}

/// Takes the bits of the pass under way, and the share of it that is done.
pub type Progress<'a> = &'a dyn Fn(usize, f64);

/// Sums of doubles limit how well two large ln Z can agree.
pub fn same_ln_z(a: f64, b: f64) -> bool {
    a.is_finite() && (a - b).abs() <= AGREEMENT + 1e-13 * a.abs()
}

/// The fewest bits to try. Precisions that cannot hold even one bond's e^(−4K) could agree on a
/// wrong answer.
pub fn least_bits<'a>(couplings: impl Iterator<Item = &'a f64>, temperature: f64) -> usize {
    let strongest = couplings.fold(0f64, |most, j| most.max(j.abs()));
    (4.0 * strongest / temperature / LN_2) as usize + 11
}

/// Tries the `rungs`, each with its bits, until two answers in a row `agree`. Returns the later,
/// with its rung.
pub fn climb<F: Copy, T>(
    rungs: impl Iterator<Item = (usize, F)>,
    attempt: impl Fn(usize, F) -> Option<T>,
    agree: impl Fn(&T, &T) -> bool,
) -> Option<(Exact<T>, F)> {
    let mut previous: Option<Exact<T>> = None;
    for (bits, rung) in rungs {
        let answer = attempt(bits, rung).map(|value| Exact { value, bits });
        if let Some((earlier, later)) = previous.as_ref().zip(answer.as_ref())
            && earlier.bits < bits
            && agree(&earlier.value, &later.value)
        {
            return answer.map(|answer| (answer, rung));
        }
        previous = answer;
    }
    None
}
