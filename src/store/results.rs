//! The layout of `results.h5`. Only `/blocks` and `/jobs` are read back; the rest follows from them.

use std::path::Path;

use super::archive::Archive;
use super::cross_check;
use super::hdf5_file::{Reader, Writer};
use super::table::{Column, Table};
use crate::error::Result;
use crate::measure::block::{Accuracy, Block, BlockResult, Part};
use crate::measure::moments::Moments;
use crate::measure::task::{Measure, Point, Task};
use crate::model::Sector;

const PART_MEANS: [&str; 3] = ["parts/sum_even", "parts/inv_xi_disorder", "parts/signed_epsilon1"];

/// Replaces the file at `path` atomically.
pub fn write(path: &Path, archive: &Archive) -> Result<()> {
    super::replace(path, |partial| {
        Writer::create(partial, |file| {
            let chains = archive.chains();
            write_table(file, "points", &Table::of_chains(&chains));
            write_table(
                file,
                "correlations",
                &Table::of_correlations(&archive.correlations(Measure::Correlations)),
            );
            write_table(file, "along", &Table::of_along(&archive.correlations(Measure::Along)));
            for (sector, name) in Sector::BOTH.into_iter().zip(["spectra/even", "spectra/odd"]) {
                let exponents = chains.iter().flat_map(|chain| chain.spectrum(sector));
                file.numbers(name, exponents.clone().map(|exponent| exponent.value));
                file.numbers(&format!("{name}_err"), exponents.map(|exponent| exponent.error));
            }
            file.numbers("spectra/start", starts(chains.iter().map(|chain| chain.point.width)));
            write_blocks(file, archive);
            file.texts("jobs", &archive.jobs);
        })
    })
}

/// Where each of several lists begins when they are laid end to end.
fn starts(lengths: impl Iterator<Item = usize> + Clone) -> impl Iterator<Item = i64> + Clone {
    lengths.scan(0, |next, length| Some(std::mem::replace(next, *next + length as i64)))
}

fn write_table(file: &mut Writer, group: &str, table: &Table) {
    for (name, column) in &table.columns {
        let name = format!("{group}/{name}");
        match column {
            Column::Real(values) => file.numbers(&name, values.iter().copied()),
            Column::Whole(values) => file.numbers(&name, values.iter().copied()),
        }
    }
}

fn write_blocks(file: &mut Writer, archive: &Archive) {
    let results = || archive.blocks();
    let tasks = || results().map(|result| result.block.task);
    file.numbers("blocks/measure", tasks().map(|task| task.measure as u8));
    file.numbers("blocks/p", tasks().map(|task| task.point.p));
    file.numbers("blocks/T", tasks().map(|task| task.point.temperature));
    file.numbers("blocks/M", tasks().map(|task| task.point.width as u32));
    file.numbers("blocks/seed", tasks().map(|task| task.seed));
    file.numbers("blocks/independent", tasks().map(|task| u8::from(task.independent)));
    file.numbers("blocks/index", results().map(|result| result.block.index));
    file.numbers("blocks/length", results().map(|result| result.block.length));
    file.numbers("blocks/bins", results().map(|result| result.moments.bins));
    file.numbers("blocks/rounding", results().map(|result| result.accuracy.rounding));
    file.numbers("blocks/worst_defect", results().map(|result| result.accuracy.worst_defect));
    file.numbers("blocks/recomputed", results().map(|result| result.accuracy.recomputed));
    file.numbers("blocks/bits", results().map(|result| result.accuracy.bits));
    file.numbers("blocks/start", starts(results().map(|result| result.moments.mean.len())));
    file.numbers("blocks/mean", results().flat_map(|result| &result.moments.mean).copied());
    file.numbers("blocks/scatter", results().flat_map(|result| &result.moments.scatter).copied());
    file.numbers("blocks/parts", results().map(|result| result.parts.len() as u32));
    let parts = || results().flat_map(|result| &result.parts);
    file.numbers("parts/length", parts().map(|part| part.length));
    for (k, name) in PART_MEANS.iter().enumerate() {
        file.numbers(name, parts().map(|part| part.means[k]));
    }
}

/// A file that has been checked from end to end, with its averages still on disk.
pub struct Checked<'a> {
    file: Reader<'a>,
    pub blocks: Vec<Block>,
    pub jobs: Vec<String>,
}

impl<'a> Checked<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        let file = Reader::open(path)?;
        let (blocks, jobs) = (read_blocks(&file)?, file.texts("jobs")?);
        if !file.has_checksums() {
            cross_check::check(&file, &blocks, &jobs)?;
        }
        Ok(Self { file, blocks, jobs })
    }

    /// Says what the file has that rbim did not write, and would not write again.
    pub fn additions(&self) -> Option<String> {
        let names = self.file.unread();
        let more = if names.len() > 1 { " and more" } else { "" };
        let (path, first) = (self.file.path().display(), names.first()?);
        Some(format!("{path} has /{first}{more}, which rbim did not write"))
    }
}

fn read_blocks(file: &Reader) -> Result<Vec<Block>> {
    let measures: Vec<u8> = file.read("blocks/measure", None)?;
    let count = Some(measures.len());
    let wholes = |name| file.read::<u64>(name, count);
    let (p, temperature) = (file.read("blocks/p", count)?, file.read("blocks/T", count)?);
    let (width, seed, independent) =
        (wholes("blocks/M")?, wholes("blocks/seed")?, wholes("blocks/independent")?);
    let (index, length) = (wholes("blocks/index")?, wholes("blocks/length")?);
    let block = |k: usize| {
        let task = Task {
            measure: *Measure::ALL.get(usize::from(measures[k]))?,
            point: Point { p: p[k], temperature: temperature[k], width: width[k] as usize },
            seed: seed[k],
            independent: independent[k] != 0,
        };
        task.is_within_limits().then_some(Block { task, index: index[k], length: length[k] })
    };
    (0..measures.len()).map(|k| block(k).ok_or_else(|| impossible(file, k))).collect()
}

fn impossible(file: &Reader, row: usize) -> crate::error::Error {
    file.damaged(format!("row {row} of /blocks is not a possible block"))
}

pub fn read(path: &Path) -> Result<Archive> {
    read_checked(Checked::open(path)?)
}

pub fn read_checked(Checked { file, blocks, jobs }: Checked) -> Result<Archive> {
    let count = Some(blocks.len());
    let wholes = |name| file.read::<u64>(name, count);
    let (bins, recomputed) = (wholes("blocks/bins")?, wholes("blocks/recomputed")?);
    let (rounding, worst_defect) =
        (file.read("blocks/rounding", count)?, file.read("blocks/worst_defect", count)?);
    let (bits, part_counts) =
        (file.read("blocks/bits", count)?, file.read::<u32>("blocks/parts", count)?);

    let entries = Some(blocks.iter().map(|block| Block::entries(&block.task)).sum());
    let mut means = file.read("blocks/mean", entries)?.into_iter();
    let mut scatters = file.read("blocks/scatter", entries)?.into_iter();
    let total = Some(part_counts.iter().map(|&count| count as usize).sum());
    let part_means =
        PART_MEANS.iter().map(|name| file.read(name, total)).collect::<Result<Vec<_>>>()?;
    let lengths = file.read("parts/length", total)?.into_iter().enumerate();
    let mut parts =
        lengths.map(|(k, length)| Part { length, means: [0, 1, 2].map(|j| part_means[j][k]) });

    let mut archive = Archive::default();
    archive.jobs = jobs;
    for (k, block) in blocks.into_iter().enumerate() {
        let entries = Block::entries(&block.task);
        let result = BlockResult {
            block,
            moments: Moments {
                bins: bins[k],
                mean: means.by_ref().take(entries).collect(),
                scatter: scatters.by_ref().take(entries).collect(),
            },
            parts: parts.by_ref().take(part_counts[k] as usize).collect(),
            accuracy: Accuracy {
                rounding: rounding[k],
                worst_defect: worst_defect[k],
                recomputed: recomputed[k],
                bits: bits[k],
            },
            seconds: 0.0,
        };
        if !result.is_well_formed() {
            return Err(impossible(&file, k));
        }
        archive.insert(result);
    }
    Ok(archive)
}
