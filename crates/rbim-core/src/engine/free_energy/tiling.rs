//! How a strip is cut up. All of it follows from the block, so every CPU gets the same digits.
//!
//! A block is up to 16 *segments*, one to a lane, each begun from a free end a run-in early. They
//! are tallied in *cells*, to which controls are fitted. Cells make up *bins*, whose scatter gives
//! the errors, and bins make up the *parts* that fits resample.

use std::ops::{Range, RangeInclusive};

use crate::engine::Stretch;
use crate::model::Lattice;

pub const WIDTHS: RangeInclusive<usize> = 2..=1024;
pub const SEGMENTS: usize = 16;
/// The lengths of a bin and of an overlap, in units.
pub const BIN: u64 = 64;
const OVERLAP: u64 = 4;
/// A block with fewer bins than this has finer cells, so that its controls can be fitted.
const CELLS: u64 = 2048;

/// The correlation length of a critical strip, roughly: M slices, but at least 8.
pub fn unit(width: usize) -> u64 {
    width.max(8) as u64
}

/// The slices of a full block. This is a stored format.
pub fn full_length(width: usize) -> u64 {
    let (m, least) = (width.max(4) as u64, SEGMENTS as u64 * BIN * unit(width));
    // About half a second of the ±J model, or longer where the run-in would otherwise count.
    let wanted = 24_000_000_000 / (m * m * (m + 32) + 1200);
    let bins = match m {
        ..=48 => 4,
        49..=72 => 2,
        _ => 1,
    };
    least * wanted.div_ceil(least).next_power_of_two().max(bins)
}

pub struct Tiling<'a> {
    pub stretch: Stretch<'a>,
    pub run_in: u64,
    /// The last slices of a run-in, which are compared with the end of the segment before.
    pub overlap: u64,
    pub cells: usize,
    /// The length of each cell but the last, which also takes what is left over.
    cell: u64,
    per_bin: usize,
    per_segment: usize,
}

impl<'a> Tiling<'a> {
    pub fn of(stretch: Stretch<'a>) -> Self {
        let (cylinder, length) = (stretch.cylinder, stretch.length);
        let unit = unit(cylinder.width);
        // No segment may be shorter than an overlap.
        let finest = if length < SEGMENTS as u64 * 2 * OVERLAP * unit { OVERLAP } else { 2 };
        let cell = unit << (length / CELLS / unit).clamp(finest, BIN).ilog2();
        // A whole strip that is short gets finer bins, so that even it has an error bar.
        let bin = if stretch.start == 0 {
            unit << (length / 16 / unit).clamp(1, BIN).ilog2()
        } else {
            unit * BIN
        };
        let cells = (length / cell).max(1) as usize;
        // A slice of the triangular lattice is only 0.58 columns long.
        let run_in = unit * if cylinder.lattice() == Lattice::Triangular { 12 } else { 8 };
        Self {
            stretch,
            run_in,
            overlap: OVERLAP * unit,
            cells,
            cell,
            per_bin: (bin / cell).max(1) as usize,
            per_segment: cells.div_ceil(SEGMENTS),
        }
    }

    /// The first slice of a cell within the block, or the end of the last.
    fn edge(&self, cell: usize) -> u64 {
        if cell == self.cells { self.stretch.length } else { cell as u64 * self.cell }
    }

    pub fn length(&self, cells: Range<usize>) -> u64 {
        self.edge(cells.end) - self.edge(cells.start)
    }

    /// The cells of each segment.
    pub fn segments(&self) -> impl ExactSizeIterator<Item = Range<usize>> {
        (0..self.cells)
            .step_by(self.per_segment)
            .map(|first| first..self.cells.min(first + self.per_segment))
    }

    /// The slice at which each segment's run-in begins.
    pub fn starts(&self) -> Vec<i64> {
        let start = |cells: Range<usize>| (self.stretch.start + self.edge(cells.start)) as i64;
        self.segments().map(|cells| start(cells) - self.run_in as i64).collect()
    }

    /// After how many slices its segment reaches the end of a cell.
    pub fn end(&self, cell: usize) -> u64 {
        self.run_in + self.length(cell - cell % self.per_segment..cell + 1)
    }

    /// The slices of the longest segment, with its run-in.
    pub fn steps(&self) -> u64 {
        self.end(self.per_segment - 1).max(self.end(self.cells - 1))
    }

    /// The steps at which every lane is tallied.
    pub fn stops(&self) -> Vec<u64> {
        let mut stops: Vec<u64> =
            (0..self.per_segment).chain([self.cells - 1]).map(|cell| self.end(cell)).collect();
        let before_end = (self.cells > 1).then(|| self.end(self.per_segment - 1) - self.overlap);
        stops.extend([self.run_in - self.overlap, self.run_in].into_iter().chain(before_end));
        stops.sort_unstable();
        stops.dedup();
        stops
    }

    /// The cells of each bin. The last also takes those that are left over.
    pub fn bins(&self) -> Vec<Range<usize>> {
        let count = (self.cells / self.per_bin).max(1);
        let first = |bin: usize| if bin == count { self.cells } else { bin * self.per_bin };
        (0..count).map(|bin| first(bin)..first(bin + 1)).collect()
    }
}
