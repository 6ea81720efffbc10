//! One block of a Lyapunov chain.
//!
//! The frame forgets where it started, so any run of bins can be computed by itself, after a
//! run-in. That fills the lanes, and lets a bin with too much rounding be redone with more care.

use std::ops::Range;

use super::block::{Accuracy, BIN_WIDTHS, Block, BlockResult, Part};
use super::legs::{Legs, Stopped};
use super::moments::Moments;
use super::observables::{bin_values, part_values};
use crate::model::Sector;
use crate::transfer::frames::care::{self, Care};
use crate::transfer::frames::driver::{Path, Rounding, Strip, Tally};
use crate::transfer::frames::kernel::Method;

/// Stretches that a narrow kernel takes at once, in both sectors. It is the same for every
/// instruction set, so that they all give the same digits.
const STRETCHES: usize = 4;

/// How a block is cut into bins, and how exactly they must be computed.
pub struct Layout {
    block: Block,
    /// The first slice of each bin, and the end of the last, counted within the block.
    edges: Vec<u64>,
    run_in: u64,
    /// The rounding error per slice that a bin may have.
    allowance: f64,
}

impl Layout {
    pub fn of(block: Block) -> Self {
        let (m, length) = (block.task.point.width as u64, block.length);
        let bin = BIN_WIDTHS * m;
        let whole_chain = block.index == 0 && length < Block::full_length(&block.task);
        let mut edges: Vec<u64> = if whole_chain && length < 16 * bin {
            // Finer bins, so that even this has an error bar.
            let bins = (length / (4 * m)).clamp(1, 16);
            (0..bins).map(|k| k * length / bins).collect()
        } else {
            (0..(length / bin).max(1)).map(|k| k * bin).collect()
        };
        edges.push(length);
        let full = run_in(m as usize);
        // A glance at a very wide strip should not spend all its time running in.
        let run_in = if whole_chain && m > 64 { full.min((4 * length).max(64)) } else { full };
        Self { block, edges, run_in, allowance: allowance(block) }
    }

    pub fn ladder(&self) -> Vec<Care> {
        care::ladder(self.block.task.cylinder(), self.allowance)
    }

    /// The slices that a kernel goes through if no bin is redone, over all its lanes.
    pub fn slices(&self, care: Care) -> u64 {
        let lanes = stretches_at_once(care.method);
        let longest = self.bins().div_ceil(lanes);
        2 * lanes as u64 * (self.run_in + self.edges[longest])
    }

    fn bins(&self) -> usize {
        self.edges.len() - 1
    }

    fn length(&self, bin: usize) -> u64 {
        self.edges[bin + 1] - self.edges[bin]
    }
}

/// The standard error of e₁ is about 2.7/√(M·L) near the Nishimori point. A bin that ends at slice
/// n may have 0.1/√(M·n), which averages to less than a tenth of that for every L, and needs no
/// knowledge of L.
fn allowance(block: Block) -> f64 {
    let point = block.task.point;
    let m = point.width as f64;
    let end = (block.start() + Block::full_length(&block.task)) as f64;
    let disorder = (3.2 * (point.p * (1.0 - point.p)).sqrt()).min(1.0) / point.temperature.max(1.0);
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
pub fn stretches_per_block(width: usize) -> usize {
    stretches_at_once(care::usual_method(width))
}

fn stretches_at_once(method: Method) -> usize {
    if method == Method::Wide { 1 } else { STRETCHES }
}

#[derive(Clone, Default)]
struct Bin {
    values: Vec<f64>,
    /// Over both sectors.
    rounding: Rounding,
    /// Whether the frame was repaired here or just before, and may not have settled.
    unsettled: bool,
    bits: u8,
}

pub fn compute(block: Block, mut legs: Legs) -> Result<BlockResult, Stopped> {
    let layout = Layout::of(block);
    let mut bins = vec![Bin::default(); layout.bins()];
    let mut todo: Vec<usize> = (0..bins.len()).collect();
    let (mut recomputed, mut repairs) = (0, 0);
    let ladder = layout.ladder();
    for (rung, &care) in ladder.iter().enumerate() {
        if rung > 0 {
            recomputed += todo.len() as u64;
            repairs += todo.iter().map(|&bin| bins[bin].rounding.repairs).sum::<u32>();
        }
        let whole = todo.len() == bins.len();
        for stretches in
            stretches(&todo, stretches_at_once(care.method)).chunks(stretches_at_once(care.method))
        {
            compute_stretches(&layout, care, stretches, &mut legs, &mut bins)?;
        }
        let spoiled = |&bin: &usize| {
            bins[bin].unsettled
                || bins[bin].rounding.error > layout.allowance * layout.length(bin) as f64
        };
        // Where many bins fail, a few others have failed unseen, so all of them are redone.
        if !whole || todo.iter().filter(|bin| spoiled(bin)).count() <= 1 + bins.len() / 16 {
            todo.retain(spoiled);
        } else if rung + 1 < ladder.len() {
            for bin in &mut bins {
                bin.rounding.repairs = 0;
            }
        }
    }

    // For each wreck that was seen, about one more passes the watch, and costs about two bonds.
    let unseen = f64::from(repairs) * 4.0 / block.task.point.temperature;
    let measured: f64 = bins.iter().map(|bin| bin.rounding.error).sum();
    let accuracy = Accuracy {
        rounding: (measured + unseen) / block.length as f64,
        worst_defect: bins.iter().map(|bin| bin.rounding.worst_defect).fold(0.0, f64::max),
        recomputed,
        bits: bins.iter().map(|bin| bin.bits).max().unwrap_or(0),
    };
    let weighted =
        bins.iter().enumerate().map(|(k, bin)| (layout.length(k) as f64, &bin.values[..]));
    let mut moments = Moments::of(weighted);
    // A stub's scatter comes mostly from its two ends, and would inflate the error.
    if block.index > 0 && block.length < BIN_WIDTHS * block.task.point.width as u64 / 2 {
        moments.bins = 0;
    }
    Ok(BlockResult { block, moments, parts: parts(&layout, &bins), accuracy, seconds: 0.0 })
}

/// Runs of consecutive bins, cut so as to fill `lanes`, longest first.
fn stretches(bins: &[usize], lanes: usize) -> Vec<Range<usize>> {
    let mut stretches: Vec<_> = bins
        .chunk_by(|a, b| a + 1 == *b)
        .flat_map(|run| run.chunks(bins.len().div_ceil(lanes)))
        .map(|run| run[0]..run[0] + run.len())
        .collect();
    stretches.sort_by_key(|stretch| std::cmp::Reverse(stretch.len()));
    stretches
}

/// Computes some stretches side by side, and puts their results in `bins`.
fn compute_stretches(
    layout: &Layout,
    care: Care,
    stretches: &[Range<usize>],
    legs: &mut Legs,
    bins: &mut [Bin],
) -> Result<(), Stopped> {
    // The step of the sweep at which a stretch reaches an edge.
    let step = |stretch: &Range<usize>, edge: usize| {
        layout.run_in + layout.edges[edge] - layout.edges[stretch.start]
    };
    let mut stops: Vec<u64> =
        stretches.iter().flat_map(|s| (s.start..=s.end).map(move |edge| step(s, edge))).collect();
    stops.sort_unstable();
    stops.dedup();
    let strips: Vec<Strip> = stretches
        .iter()
        .flat_map(|stretch| {
            let first = (layout.block.start() + layout.edges[stretch.start]) as i64;
            let path = Path { first: first - layout.run_in as i64, backwards: false };
            Sector::BOTH.map(|sector| Strip { path, sector })
        })
        .collect();

    let cylinder = layout.block.task.cylinder();
    let mut tallies = legs.run((cylinder, care), &strips, &stops)?;
    if care.needs_twin() {
        let twins = legs.run((cylinder.twin(), care), &strips, &stops)?;
        for (tally, twin) in tallies.iter_mut().flatten().zip(twins.iter().flatten()) {
            tally.compare_with_twin(twin);
        }
    }

    for (stretch, sectors) in stretches.iter().zip(tallies.chunks(2)) {
        let mut after_repair = sectors.iter().any(|tallies| tallies[0].rounding.repairs > 0);
        let stop = |edge| stops.partition_point(|&stop| stop <= step(stretch, edge));
        for bin in stretch.clone() {
            let [even, odd] =
                [0, 1].map(|sector| Tally::sum(&sectors[sector][stop(bin)..stop(bin + 1)]));
            let rounding = even.rounding.and(odd.rounding);
            bins[bin] = Bin {
                values: bin_values(&even.growth, &odd.growth, layout.length(bin)),
                rounding,
                unsettled: after_repair || rounding.repairs > 0,
                bits: care.bits(),
            };
            after_repair = rounding.repairs > 0;
        }
    }
    Ok(())
}

/// Groups the bins for resampling: singly at the start of a chain, and later in ever larger groups
/// up to a whole block, so that a chain of any length has enough parts and none has too many.
fn parts(layout: &Layout, bins: &[Bin]) -> Vec<Part> {
    let width = layout.block.task.point.width;
    let before = layout.block.start() / (BIN_WIDTHS * width as u64);
    let mut parts = Vec::new();
    let mut first = 0;
    while first < bins.len() {
        let size = 1 << ((before + first as u64) / 32).max(1).ilog2();
        let group = first..bins.len().min(first + size);
        let length = layout.edges[group.end] - layout.edges[group.start];
        let mut means = [0.0; 3];
        for bin in group {
            for (mean, value) in means.iter_mut().zip(part_values(&bins[bin].values, width)) {
                *mean += value * (layout.length(bin) as f64 / length as f64);
            }
        }
        parts.push(Part { length, means });
        first += size;
    }
    parts
}
