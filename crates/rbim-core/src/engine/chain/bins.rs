//! How a chain is cut into blocks and bins. The boundaries are a stored format.

use std::ops::RangeInclusive;

use crate::engine::Stretch;
use crate::transfer::frames::kernel::KernelKind;
use crate::transfer::frames::ladder::{self, ChainSettings};

pub const WIDTHS: RangeInclusive<usize> = 2..=2048;

/// A chain's bins are this many times M slices long.
pub const BIN_WIDTHS: u64 = 64;

/// The slices in each of a chain's blocks but the last.
pub fn full_length(width: usize) -> u64 {
    let bin = BIN_WIDTHS * width as u64;
    let bins_within = |slices: u64| 1 << (slices / bin).ilog2();
    bin * match width {
        ..=16 => bins_within(1 << 19),
        17..=48 => bins_within(1 << 18),
        49..=128 => bins_within(1 << 17),
        129..=1024 => 8,
        _ => 4,
    }
}

/// Segments that a narrow kernel takes at once, in both sectors. It is the same for every
/// instruction set, so that they all give the same digits.
const SEGMENTS: usize = 4;

/// How a block is cut into bins, and how exactly they must be computed.
pub struct Binning<'a> {
    pub stretch: Stretch<'a>,
    /// The first slice of each bin, and the end of the last, counted within the block.
    pub edges: Vec<u64>,
    pub run_in: u64,
    /// The rounding error per slice that a bin may have.
    pub allowance: f64,
}

impl<'a> Binning<'a> {
    pub fn of(stretch: Stretch<'a>) -> Self {
        let (m, length) = (stretch.cylinder.width as u64, stretch.length);
        let bin = BIN_WIDTHS * m;
        let whole_chain = stretch.start == 0 && length < full_length(m as usize);
        let mut edges: Vec<u64> = if whole_chain && length < 16 * bin {
            // Finer bins, so that even this has an error bar.
            let bins = (length / (4 * m)).clamp(1, 16);
            (0..bins).map(|k| k * length / bins).collect()
        } else {
            (0..(length / bin).max(1)).map(|k| k * bin).collect()
        };
        edges.push(length);
        let full = run_in(m as usize);
        // A very short run of a wide strip gets a shorter run-in, which would otherwise be most of its cost.
        let run_in = if whole_chain && m > 64 { full.min((4 * length).max(64)) } else { full };
        Self { stretch, edges, run_in, allowance: allowance(stretch) }
    }

    pub fn ladder(&self) -> Vec<ChainSettings> {
        ladder::ladder(self.stretch.cylinder, self.allowance)
    }

    /// The slices that a kernel goes through if no bin is redone, over all its lanes.
    pub fn slices(&self, settings: ChainSettings) -> u64 {
        let lanes = segments_at_once(settings.kind);
        let longest = self.bins().div_ceil(lanes);
        2 * lanes as u64 * (self.run_in + self.edges[longest])
    }

    pub fn bins(&self) -> usize {
        self.edges.len() - 1
    }

    pub fn length(&self, bin: usize) -> u64 {
        self.edges[bin + 1] - self.edges[bin]
    }
}

/// The standard error of e₁ is about 2.7/√(M·L) near the Nishimori point. A bin that ends at slice
/// n may have 0.1/√(M·n), which averages to less than a tenth of that for every L, and needs no
/// knowledge of L.
fn allowance(Stretch { cylinder, start, length }: Stretch) -> f64 {
    let (m, p) = (cylinder.width as f64, cylinder.bonds.p());
    let end = (start + full_length(cylinder.width).max(length)) as f64;
    let disorder = (3.2 * (p * (1.0 - p)).sqrt()).min(1.0) / cylinder.temperature.max(1.0);
    let ceiling = (2e-8 * m).max(1e-6);
    // With little disorder there is little statistical error, and then this is as good as is cheap.
    let floor = (1e-12 * m).max(1e-16 * m * m * m);
    (disorder * ceiling.min(0.1 / (m * end).sqrt())).max(floor)
}

/// The slices that a frame goes through before it is measured.
pub fn run_in(width: usize) -> u64 {
    (16 * width as u64).max(64)
}

/// How often a block starts a frame afresh, if no bin is redone.
pub fn segments_per_block(width: usize) -> usize {
    segments_at_once(ladder::usual_kernel(width))
}

pub fn segments_at_once(kind: KernelKind) -> usize {
    if kind == KernelKind::Wide { 1 } else { SEGMENTS }
}
