//! One stretch of a Lyapunov chain.
//!
//! The frame forgets where it started, so any *segment* of bins can be computed by itself, after a
//! run-in. That fills the lanes, and lets a bin with too much rounding be redone with safer settings.

use std::ops::Range;

use super::averages::{bin_values, names, part_names, part_values};
use super::bins::{BIN_WIDTHS, Binning, segments_at_once};
use super::strips::ChainRunner;
use crate::engine::{Accuracy, Execution, Stopped, Stretch, Summary};
use crate::model::Sector;
use crate::statistics::{Moments, Names, Parts, Totals};
use crate::transfer::frames::driver::{Path, Rounding, SUSPECT, Strip, Tally};
use crate::transfer::frames::ladder::ChainSettings;

#[derive(Clone, Default)]
struct Bin {
    values: Vec<f64>,
    /// Over both sectors.
    rounding: Rounding,
    /// An error that only moves growth between the first two exponents of a spectrum.
    first_error: f64,
    /// Whether the frame was repaired here or just before, and may not have settled.
    unsettled: bool,
    bits: u8,
}

pub fn compute(stretch: Stretch, execution: Execution) -> Result<Summary, Stopped> {
    let (binning, mut runner) = (Binning::of(stretch), ChainRunner::new(execution));
    let mut bins = vec![Bin::default(); binning.bins()];
    let mut todo: Vec<usize> = (0..bins.len()).collect();
    let (mut recomputed, mut quiet_flips) = (0, 0);
    let ladder = binning.ladder();
    for (rung, &settings) in ladder.iter().enumerate() {
        if rung > 0 {
            recomputed += todo.len() as u64;
            quiet_flips += flips_without_defect(&bins, &todo);
        }
        let whole = todo.len() == bins.len();
        for segments in
            segments(&todo, segments_at_once(settings.kind)).chunks(segments_at_once(settings.kind))
        {
            compute_segments(&binning, settings, segments, &mut runner, &mut bins)?;
        }
        let spoiled = |&bin: &usize| {
            bins[bin].unsettled
                || bins[bin].rounding.error > binning.allowance * binning.length(bin) as f64
        };
        // If many bins exceed their allowance, a few more have errors that the defect missed, so
        // the whole stretch is redone.
        if !whole || todo.iter().filter(|bin| spoiled(bin)).count() <= 1 + bins.len() / 16 {
            todo.retain(spoiled);
        } else if rung + 1 < ladder.len() {
            for bin in &mut bins {
                bin.rounding.repairs = 0;
            }
        }
    }

    // Rounding can spoil an interval without a large defect. The parity check catches about half of
    // those, so book as many again as unseen, each with an error of two bonds' energy.
    let unseen = quiet_flips as f64 * 4.0 / stretch.cylinder.temperature;
    let in_sums = unseen + bins.iter().map(|bin| bin.rounding.error).sum::<f64>();
    let in_first: f64 = bins.iter().map(|bin| bin.first_error).sum();
    let accuracy = Accuracy {
        rounding: (in_sums + in_first) / stretch.length as f64,
        worst_defect: bins.iter().map(|bin| bin.rounding.worst_defect).fold(0.0, f64::max),
        recomputed,
        bits: bins.iter().map(|bin| bin.bits).max().unwrap_or(0),
    };
    let weighted =
        bins.iter().enumerate().map(|(k, bin)| (binning.length(k) as f64, &bin.values[..]));
    let mut moments = Moments::of(names(stretch.cylinder.width), 0, weighted);
    // A very short last block counts in the means only: its scatter comes mostly from its two
    // ends, and would inflate the error.
    if stretch.start > 0 && stretch.length < BIN_WIDTHS * stretch.cylinder.width as u64 / 2 {
        moments.bins = 0;
    }
    let totals = Totals { names: Names::new("sum_rounding"), values: vec![in_sums] };
    Ok(Summary { moments, parts: parts(&binning, &bins), totals, accuracy })
}

/// How often the parity changed among `chosen` bins with no sign of it in their defects. One change
/// marks every bin since the last check, so a run of marked bins counts once.
fn flips_without_defect(bins: &[Bin], chosen: &[usize]) -> usize {
    let marked: Vec<_> = chosen.iter().filter(|&&bin| bins[bin].rounding.repairs > 0).collect();
    let is_quiet =
        |run: &&[&usize]| run.iter().all(|&&bin| bins[bin].rounding.worst_defect < SUSPECT);
    marked.chunk_by(|&a, &b| a + 1 == *b).filter(is_quiet).count()
}

/// Segments of consecutive bins, cut so as to fill `lanes`, longest first.
fn segments(bins: &[usize], lanes: usize) -> Vec<Range<usize>> {
    let mut segments: Vec<_> = bins
        .chunk_by(|a, b| a + 1 == *b)
        .flat_map(|segment| segment.chunks(bins.len().div_ceil(lanes)))
        .map(|segment| segment[0]..segment[0] + segment.len())
        .collect();
    segments.sort_by_key(|segment| std::cmp::Reverse(segment.len()));
    segments
}

/// Computes some segments side by side, and puts their results in `bins`.
fn compute_segments(
    binning: &Binning,
    settings: ChainSettings,
    segments: &[Range<usize>],
    runner: &mut ChainRunner,
    bins: &mut [Bin],
) -> Result<(), Stopped> {
    // The step of the pass at which a segment reaches an edge.
    let step = |segment: &Range<usize>, edge: usize| {
        binning.run_in + binning.edges[edge] - binning.edges[segment.start]
    };
    let mut stops: Vec<u64> =
        segments.iter().flat_map(|s| (s.start..=s.end).map(move |edge| step(s, edge))).collect();
    stops.sort_unstable();
    stops.dedup();
    let strips: Vec<Strip> = segments
        .iter()
        .flat_map(|segment| {
            let first = (binning.stretch.start + binning.edges[segment.start]) as i64;
            let path = Path { first: first - binning.run_in as i64, backwards: false };
            Sector::BOTH.map(|sector| Strip { path, sector })
        })
        .collect();

    let cylinder = binning.stretch.cylinder;
    let mut tallies = runner.run((cylinder, settings), &strips, &stops)?;
    // For each segment and stop, over both sectors.
    let mut first_errors = vec![vec![0.0; stops.len()]; segments.len()];
    if settings.needs_twin() {
        let twins = runner.run((cylinder.twin(), settings), &strips, &stops)?;
        for (strip, (tallies, twins)) in tallies.iter_mut().zip(&twins).enumerate() {
            for (stop, (tally, twin)) in tallies.iter_mut().zip(twins).enumerate() {
                first_errors[strip / 2][stop] += tally.compare_with_twin(twin);
            }
        }
    }

    for ((segment, sectors), first_errors) in
        segments.iter().zip(tallies.chunks(2)).zip(first_errors)
    {
        let mut after_repair = sectors.iter().any(|tallies| tallies[0].rounding.repairs > 0);
        let stop = |edge| stops.partition_point(|&stop| stop <= step(segment, edge));
        for bin in segment.clone() {
            let [even, odd] =
                [0, 1].map(|sector| Tally::sum(&sectors[sector][stop(bin)..stop(bin + 1)]));
            let rounding = even.rounding.and(odd.rounding);
            bins[bin] = Bin {
                values: bin_values(&even.growth, &odd.growth, binning.length(bin)),
                rounding,
                first_error: first_errors[stop(bin)..stop(bin + 1)].iter().sum(),
                unsettled: after_repair || rounding.repairs > 0,
                bits: settings.precision.bits(),
            };
            after_repair = rounding.repairs > 0;
        }
    }
    Ok(())
}

/// Groups the bins for resampling.
fn parts(binning: &Binning, bins: &[Bin]) -> Parts {
    let width = binning.stretch.cylinder.width;
    let before = binning.stretch.start / (BIN_WIDTHS * width as u64);
    let mut parts = Parts::new(part_names());
    for group in Parts::groups(before, bins.len()) {
        let length = binning.edges[group.end] - binning.edges[group.start];
        let mut means = [0.0; 3];
        for bin in group {
            for (mean, value) in means.iter_mut().zip(part_values(&bins[bin].values, width)) {
                *mean += value * (binning.length(bin) as f64 / length as f64);
            }
        }
        parts.push(length, &means);
    }
    parts
}
