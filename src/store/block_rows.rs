//! The groups `/descriptions`, `/blocks` and `/parts` of a results file: all that is read back.
//!
//! A row of `/blocks` points to a description, which names its measure, its model and its numbers.
//! So a later measure, model or observable changes nothing here.

use std::collections::HashMap;

use super::archive::{Archive, Row};
use super::hdf5_file::{Hdf5Reader, Hdf5Writer};
use super::version::LAST_WITHOUT_SPANS;
use crate::error::{Error, Result};
use crate::measure::{self, Accuracy, Block, BlockResult, NamedBlock, Task};
use crate::model::parameter::Value;
use crate::model::{Model, Point};
use crate::statistics::{Moments, Names, Parts, Totals};

/// What the blocks of one point have in common.
#[derive(Clone, PartialEq)]
pub struct BlockDescription {
    pub measure: String,
    pub model: Vec<(String, Value)>,
    pub averages: Names,
    /// How many of the first averages have covariances.
    pub joint: u32,
    pub parts: Names,
    pub totals: Names,
}

/// The number in `/blocks/measure` of a measure that this release does not know.
const FOREIGN: u8 = u8::MAX;

/// A block, of any measure and model, as a row.
#[derive(Clone, Copy)]
struct BlockRow<'a> {
    description: u32,
    temperature: f64,
    /// M, the seed, `independent`, the index and the length.
    wholes: [u64; 5],
    stays_single: bool,
    moments: &'a Moments,
    parts: &'a Parts,
    totals: &'a Totals,
    accuracy: &'a Accuracy,
}

impl<'a> BlockRow<'a> {
    /// Its `description` is left to be filled in.
    fn of<B>(block: NamedBlock, result: &'a BlockResult<B>) -> (BlockDescription, Self) {
        let NamedBlock { measure, model, temperature, width, seed, independent, index, length } =
            block;
        let BlockResult { moments, parts, totals, accuracy, .. } = result;
        let description = BlockDescription {
            measure,
            model,
            averages: moments.names,
            joint: moments.joint() as u32,
            parts: parts.names,
            totals: totals.names,
        };
        let wholes = [width, seed, independent.into(), index, length];
        let row = Self {
            description: 0,
            temperature,
            wholes,
            stays_single: false,
            moments,
            parts,
            totals,
            accuracy,
        };
        (description, row)
    }
}

/// Each description comes with how often the blocks of its rows were doubled into spans.
fn rows(archive: &Archive) -> (Vec<(BlockDescription, u32)>, Vec<BlockRow<'_>>) {
    let known = archive.rows().map(|Row { result, stays_single }| {
        let (own, row) = BlockRow::of(result.block.into(), result);
        ((own, result.block.count().ilog2()), BlockRow { stays_single: *stays_single, ..row })
    });
    let foreign = archive.foreign().map(|result| {
        let (own, row) = BlockRow::of(result.block.clone(), result);
        ((own, 0), row)
    });
    let (mut descriptions, mut rows) = (Vec::new(), Vec::new());
    for (own, row) in known.chain(foreign) {
        // Blocks are sorted, so those that are alike are neighbours.
        if descriptions.last() != Some(&own) {
            descriptions.push(own);
        }
        rows.push(BlockRow { description: descriptions.len() as u32 - 1, ..row });
    }
    (descriptions, rows)
}

pub fn write(file: &mut Hdf5Writer, archive: &Archive) {
    let (descriptions, rows) = rows(archive);
    let (descriptions, doublings): (Vec<_>, Vec<_>) = descriptions.into_iter().unzip();
    write_descriptions(file, &descriptions, &doublings);
    let number =
        |d: &BlockDescription| measure::by_name(&d.measure).map_or(FOREIGN, |m| m.id().number);
    let p = |d: &BlockDescription| match d.model.iter().find(|(key, _)| key == "p") {
        Some(&(_, Value::Number(p))) => p,
        _ => f64::NAN,
    };
    let derived: Vec<(u8, f64)> = descriptions.iter().map(|d| (number(d), p(d))).collect();
    let rows = || rows.iter();
    file.numbers("blocks/description", rows().map(|row| row.description));
    file.numbers("blocks/measure", rows().map(|row| derived[row.description as usize].0));
    file.numbers("blocks/p", rows().map(|row| derived[row.description as usize].1));
    file.numbers("blocks/T", rows().map(|row| row.temperature));
    file.numbers("blocks/M", rows().map(|row| row.wholes[0] as u32));
    file.numbers("blocks/seed", rows().map(|row| row.wholes[1]));
    file.numbers("blocks/independent", rows().map(|row| row.wholes[2] as u8));
    file.numbers("blocks/index", rows().map(|row| row.wholes[3]));
    file.numbers("blocks/length", rows().map(|row| row.wholes[4]));
    file.numbers("blocks/stays_single", rows().map(|row| u8::from(row.stays_single)));
    file.numbers("blocks/bins", rows().map(|row| row.moments.bins));
    file.numbers("blocks/rounding", rows().map(|row| row.accuracy.rounding));
    file.numbers("blocks/worst_defect", rows().map(|row| row.accuracy.worst_defect));
    file.numbers("blocks/recomputed", rows().map(|row| row.accuracy.recomputed));
    file.numbers("blocks/bits", rows().map(|row| row.accuracy.bits));
    let start = |next: &mut i64, row: &BlockRow| {
        Some(std::mem::replace(next, *next + row.moments.mean.len() as i64))
    };
    file.numbers("blocks/start", rows().scan(0, start));
    file.numbers("blocks/mean", rows().flat_map(|row| &row.moments.mean).copied());
    file.numbers("blocks/scatter", rows().flat_map(|row| &row.moments.scatter).copied());
    file.numbers("blocks/cross", rows().flat_map(|row| &row.moments.cross).copied());
    file.numbers("blocks/totals", rows().flat_map(|row| &row.totals.values).copied());
    file.numbers("blocks/parts", rows().map(|row| row.parts.lengths.len() as u32));
    file.numbers("parts/length", rows().flat_map(|row| &row.parts.lengths).copied());

    // Format 1 had these three in every file.
    let mut names = vec!["sum_even", "inv_xi_disorder", "signed_epsilon1"];
    names.extend(descriptions.iter().flat_map(|d| d.parts.iter()).map(|(name, _)| name));
    names.sort_unstable();
    names.dedup();
    for name in names {
        let column = rows().flat_map(|row| {
            let place = row.parts.names.place(name, 0);
            (0..row.parts.lengths.len()).map(move |part| {
                place.map_or(f64::NAN, |k| row.parts.means[part * row.parts.names.len() + k])
            })
        });
        file.numbers(&format!("parts/{name}"), column);
    }
}

fn write_descriptions(file: &mut Hdf5Writer, descriptions: &[BlockDescription], doublings: &[u32]) {
    // Copies of `recipe.py` take the longest row with one text of a model for a full block. So each
    // size of span gets a text of its own, by trailing spaces, and they match its pieces across points.
    let model = |(d, &doublings): (&BlockDescription, &u32)| {
        let member = |(key, value): (String, Value)| match value {
            Value::Number(x) => (key, x.into()),
            Value::Word(word) => (key, word.into()),
        };
        let json = serde_json::Value::Object(d.model.iter().cloned().map(member).collect());
        json.to_string() + &" ".repeat(doublings as usize)
    };
    let models: Vec<_> = descriptions.iter().zip(doublings).map(model).collect();
    file.texts("descriptions/model", &models);
    let mut texts = |name: &str, text: fn(&BlockDescription) -> String| {
        file.texts(
            &format!("descriptions/{name}"),
            &descriptions.iter().map(text).collect::<Vec<_>>(),
        );
    };
    texts("measure", |d| d.measure.clone());
    texts("averages", |d| d.averages.text().to_owned());
    texts("parts", |d| d.parts.text().to_owned());
    texts("totals", |d| d.totals.text().to_owned());
    file.numbers("descriptions/joint", descriptions.iter().map(|d| d.joint));
}

/// The descriptions in a file of format 2 or later, and for each block the index of its description.
pub fn descriptions(file: &Hdf5Reader) -> Result<(Vec<BlockDescription>, Vec<u32>)> {
    let joint: Vec<u32> = file.read("descriptions/joint", None)?;
    let texts = ["measure", "model", "averages", "parts", "totals"]
        .map(|name| file.texts(&format!("descriptions/{name}")));
    let texts = texts.into_iter().collect::<Result<Vec<_>>>()?;
    let description = |k: usize| {
        let names = |column: usize| Names::parse(texts[column].get(k)?);
        let parameter = |(key, value): (String, serde_json::Value)| match value {
            serde_json::Value::String(word) => Some((key, Value::Word(word))),
            other => Some((key, Value::Number(other.as_f64()?))),
        };
        let model: serde_json::Map<_, _> = serde_json::from_str(texts[1].get(k)?).ok()?;
        Some(BlockDescription {
            measure: texts[0].get(k)?.clone(),
            model: model.into_iter().map(parameter).collect::<Option<_>>()?,
            averages: names(2)?,
            joint: joint[k],
            parts: names(3).filter(|names| !names.text().contains('['))?,
            totals: names(4)?,
        })
    };
    let garbled = |k| file.damaged(format!("row {k} of /descriptions is garbled"));
    let descriptions = (0..joint.len()).map(|k| description(k).ok_or_else(|| garbled(k)));
    Ok((descriptions.collect::<Result<_>>()?, file.read("blocks/description", None)?))
}

/// The block of a row of `/blocks`. A foreign one has a measure or model from a later release.
pub enum StoredBlock {
    Known(Block),
    Foreign(Box<NamedBlock>),
}

/// Which blocks a file has, without their numbers.
pub struct BlockIndex {
    descriptions: Vec<BlockDescription>,
    places: Vec<u32>,
    pub rows: Vec<StoredBlock>,
}

pub fn impossible(file: &Hdf5Reader, row: usize) -> Error {
    file.damaged(format!("row {row} of /blocks is not a possible block"))
}

impl BlockIndex {
    pub fn read(
        file: &Hdf5Reader,
        (descriptions, places): (Vec<BlockDescription>, Vec<u32>),
    ) -> Result<Self> {
        let count = Some(places.len());
        let wholes = |name| file.read::<u64>(name, count);
        let (temperature, width) = (file.read("blocks/T", count)?, wholes("blocks/M")?);
        let (seed, independent) = (wholes("blocks/seed")?, wholes("blocks/independent")?);
        let (index, length) = (wholes("blocks/index")?, wholes("blocks/length")?);
        let resolve = |d: &BlockDescription| {
            Some((measure::by_name(&d.measure)?.id(), Model::new(&d.model).ok()?))
        };
        let resolved: Vec<_> = descriptions.iter().map(resolve).collect();
        let row = |k: usize| {
            let place = places[k] as usize;
            let BlockDescription { measure, model, .. } =
                descriptions.get(place).ok_or_else(|| impossible(file, k))?;
            let (temperature, width, seed) = (temperature[k], width[k], seed[k]);
            let (independent, index, length) = (independent[k] != 0, index[k], length[k]);
            let known = resolved[place].map(|(measure, model)| {
                let point = Point { model, temperature, width: width as usize };
                Block { task: Task { measure, point, seed, independent }, index, length }
            });
            Ok(known.filter(|&block| measure::is_possible(block)).map_or_else(
                || {
                    let (measure, model) = (measure.clone(), model.clone());
                    let block = NamedBlock {
                        measure,
                        model,
                        temperature,
                        width,
                        seed,
                        independent,
                        index,
                        length,
                    };
                    StoredBlock::Foreign(Box::new(block))
                },
                StoredBlock::Known,
            ))
        };
        let rows = (0..places.len()).map(row).collect::<Result<_>>()?;
        Ok(Self { descriptions, places, rows })
    }

    /// Reads the numbers of all blocks.
    pub fn read_into(self, file: &Hdf5Reader, archive: &mut Archive) -> Result<()> {
        let count = Some(self.rows.len());
        let wholes = |name| file.read::<u64>(name, count);
        let (bins, recomputed) = (wholes("blocks/bins")?, wholes("blocks/recomputed")?);
        let (rounding, bits) =
            (file.read("blocks/rounding", count)?, file.read("blocks/bits", count)?);
        let worst_defect = file.read("blocks/worst_defect", count)?;
        let singles = (file.version() > LAST_WITHOUT_SPANS).then(|| wholes("blocks/stays_single"));
        let singles = singles.transpose()?;
        let described = || self.places.iter().map(|&place| &self.descriptions[place as usize]);
        let end_to_end = |name, each: fn(&BlockDescription) -> usize| -> Result<_> {
            let total = described().map(each).fold(0, usize::saturating_add);
            // Format 1 has no covariances or totals, and no datasets for them.
            let values = if total == 0 { Vec::new() } else { file.read::<f64>(name, Some(total))? };
            let mut values = values.into_iter();
            Ok(move |description: &BlockDescription| {
                values.by_ref().take(each(description)).collect::<Vec<_>>()
            })
        };
        let mut mean = end_to_end("blocks/mean", |d| d.averages.len())?;
        let mut scatter = end_to_end("blocks/scatter", |d| d.averages.len())?;
        let mut cross = end_to_end("blocks/cross", |d| Moments::pairs(d.joint as usize))?;
        let mut totals = end_to_end("blocks/totals", |d| d.totals.len())?;
        let parts = read_parts(file, &described().map(|d| d.parts).collect::<Vec<_>>())?;

        for (k, ((identity, d), parts)) in self.rows.iter().zip(described()).zip(parts).enumerate()
        {
            let result = BlockResult {
                block: (),
                moments: Moments {
                    names: d.averages,
                    bins: bins[k],
                    mean: mean(d),
                    scatter: scatter(d),
                    cross: cross(d),
                },
                parts,
                totals: Totals { names: d.totals, values: totals(d) },
                accuracy: Accuracy {
                    rounding: rounding[k],
                    worst_defect: worst_defect[k],
                    recomputed: recomputed[k],
                    bits: bits[k],
                },
                seconds: 0.0,
            };
            match identity {
                StoredBlock::Known(block) if result.is_well_formed(block.length) => {
                    let stays_single = singles.as_ref().is_none_or(|singles| singles[k] != 0);
                    archive.insert_row(Row { result: result.with_block(*block), stays_single });
                }
                StoredBlock::Foreign(block) if result.is_well_formed(block.length) => {
                    archive.insert_foreign(result.with_block(*block.clone()));
                }
                _ => return Err(impossible(file, k)),
            }
        }
        Ok(())
    }
}

/// The parts of each block. `names` says, for each block, which datasets of `/parts` it fills.
fn read_parts(file: &Hdf5Reader, names: &[Names]) -> Result<Vec<Parts>> {
    let counts: Vec<u32> = file.read("blocks/parts", Some(names.len()))?;
    let total = Some(counts.iter().map(|&count| count as usize).sum());
    let lengths: Vec<u64> = file.read("parts/length", total)?;
    let mut columns: HashMap<&str, Vec<f64>> = HashMap::new();
    let (mut all, mut first) = (Vec::new(), 0);
    for (&names, count) in names.iter().zip(counts) {
        let own = first..first + count as usize;
        let mut means = vec![0.0; own.len() * names.len()];
        for (k, (name, _)) in names.iter().enumerate() {
            if !columns.contains_key(name) {
                columns.insert(name, file.read(&format!("parts/{name}"), total)?);
            }
            let places = means.iter_mut().skip(k).step_by(names.len());
            places.zip(&columns[name][own.clone()]).for_each(|(mean, &value)| *mean = value);
        }
        first = own.end;
        all.push(Parts { names, lengths: lengths[own].to_vec(), means });
    }
    Ok(all)
}
