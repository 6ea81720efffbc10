//! Turns bonds into the signs of the across nodes, in the gauge where along bonds are positive.

use std::ops::Range;

use crate::model::couplings::Couplings;
use crate::model::signs::{Signs, Window};
use crate::model::{BondSource, Sector};

/// Reads ±1 bonds as bits, which are set where a bond is negative.
#[derive(Clone)]
pub enum SignReader<'a> {
    Drawn(Box<Signs>),
    /// With the bits of the last window.
    Given(&'a Couplings, Vec<u64>),
}

impl<'a> SignReader<'a> {
    pub fn new(bonds: BondSource<'a>) -> Self {
        match bonds {
            BondSource::Drawn(_, key) => Self::Drawn(Box::new(Signs::new(key, bonds.p()))),
            BondSource::Given(couplings) => Self::Given(couplings, Vec::new()),
        }
    }

    pub fn window(&mut self, slices: Range<i64>) -> Window<'_> {
        match self {
            Self::Drawn(signs) => signs.window(slices),
            Self::Given(couplings, bits) => {
                let bonds = 2 * couplings.width * (slices.end - slices.start) as usize;
                *bits = vec![0; bonds / 64 + 2];
                for (k, coupling) in couplings.repeated(slices).enumerate() {
                    bits[k / 64] |= u64::from(coupling < 0.0) << (k % 64);
                }
                Window::new(bits, couplings.width)
            }
        }
    }
}

/// Where a strip starts, and which way it goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Path {
    /// The slice whose across bonds come first. Before them come the along bonds that lead to it.
    pub first: i64,
    pub backwards: bool,
}

/// The bit that the sector adds to the last site's word.
pub fn seam(sector: Sector, width: usize) -> u64 {
    u64::from(sector == Sector::Even) << ((width - 1) % 64)
}

/// Writes the signs of `count` slices, `done` slices along `path`, to every `step`th word of
/// `out`. `gauge` has a bit set for each site whose along bonds so far multiply to −1.
pub fn fill(
    disorder: &mut SignReader,
    (path, done, count): (Path, u64, usize),
    (width, gauge): (usize, &mut [u64]),
    (out, step): (&mut [u64], usize),
) {
    let lowest = if path.backwards {
        path.first - done as i64 - (count as i64 - 1)
    } else {
        path.first + done as i64 - 1
    };
    let window = disorder.window(lowest..lowest + count as i64 + 1);
    // The window's slices that hold the along bonds and the across bonds of the nth step.
    let slices =
        |n: usize| if path.backwards { (count - 1 - n, count - 1 - n) } else { (n, n + 1) };
    let top = (width - 1) % 64;
    let mask = u64::MAX >> (63 - top);

    if let [gauge] = gauge {
        let mut tau = *gauge;
        for n in 0..count {
            let (along, across) = slices(n);
            tau ^= window.bits(along, width) & mask;
            out[n * step] = window.bits(across, 0) ^ tau ^ (tau >> 1 | tau << top);
        }
        *gauge = tau;
        return;
    }
    let words = gauge.len();
    for n in 0..count {
        let (along, across) = slices(n);
        for (k, tau) in gauge.iter_mut().enumerate() {
            *tau ^= window.bits(along, width + 64 * k);
        }
        gauge[words - 1] &= mask;
        for k in 0..words {
            let next = gauge.get(k + 1).map_or(gauge[0] << top, |word| word << 63);
            let signs = window.bits(across, 64 * k) ^ gauge[k] ^ (gauge[k] >> 1 | next);
            out[(n * words + k) * step] = signs;
        }
    }
}
