//! Reads format 1, which stored averages by position and knew one model and three measures.
//!
//! Files of that format never change, and so nothing here may follow later changes to the measures.

pub mod cross_check;

use serde::Deserialize;

use super::block_rows::{BlockDescription, impossible};
use super::hdf5_file::Hdf5Reader;
use super::records;
use crate::error::Result;
use crate::measure::{Accuracy, Block, BlockResult, NamedBlock};
use crate::model::parameter::Value;
use crate::statistics::{Moments, Names, Parts};

/// The description that format 1 implies for a block with this measure's number, p and M.
fn describe(measure: u32, p: f64, width: u64) -> Option<BlockDescription> {
    let moments = |of: &str| (1..=8).map(|k| format!("{of}_{k},")).collect::<Vec<_>>().concat();
    let (measure, averages, parts) = match measure {
        _ if !(2..=2048).contains(&width) => return None,
        0 => (
            "chain",
            format!(
                "even[{width}] odd[{width}] sum_even inv_xi_disorder inv_xi_spin inv_xi_connected \
                 disorder_flipped spin_flipped"
            ),
            "sum_even inv_xi_disorder signed_epsilon1",
        ),
        1 => {
            let (spins, disorders) = (moments("spin"), moments("disorder"));
            ("correlations", format!("{spins}spin_log,{disorders}disorder_log[{}]", width / 2), "")
        }
        2 => ("along", format!("spin_2,spin_4,spin_6,spin_8,spin_log[{}]", width.ilog2() + 4), ""),
        _ => return None,
    };
    Some(BlockDescription {
        measure: measure.to_owned(),
        model: vec![("p".to_owned(), Value::Number(p))],
        averages: Names::new(&averages),
        joint: 0,
        parts: Names::new(parts),
        totals: Names::default(),
    })
}

/// The descriptions that a results file implies, and for each block the index of its description.
pub fn descriptions(file: &Hdf5Reader) -> Result<(Vec<BlockDescription>, Vec<u32>)> {
    let measures: Vec<u32> = file.read("blocks/measure", None)?;
    let count = Some(measures.len());
    let (p, widths) = (file.read("blocks/p", count)?, file.read("blocks/M", count)?);
    let key = |k: usize| (measures[k], f64::to_bits(p[k]), widths[k]);
    let (mut descriptions, mut places) = (Vec::new(), Vec::new());
    for k in 0..measures.len() {
        if k == 0 || key(k) != key(k - 1) {
            descriptions
                .push(describe(measures[k], p[k], widths[k]).ok_or_else(|| impossible(file, k))?);
        }
        places.push(descriptions.len() as u32 - 1);
    }
    Ok((descriptions, places))
}

#[derive(Deserialize)]
struct OldBlock {
    measure: u32,
    p: f64,
    temperature: f64,
    width: u64,
    seed: u64,
    independent: bool,
    index: u64,
    length: u64,
}

impl OldBlock {
    fn upgraded(&self) -> Option<(Block, BlockDescription)> {
        let &Self { measure, p, temperature, width, seed, independent, index, length } = self;
        let description = describe(measure, p, width)?;
        let BlockDescription { measure, model, .. } = description.clone();
        let named =
            NamedBlock { measure, model, temperature, width, seed, independent, index, length };
        Some((named.known()?, description))
    }
}

#[derive(Deserialize)]
pub struct OldResult {
    block: OldBlock,
    bins: u64,
    mean: Vec<f64>,
    scatter: Vec<f64>,
    parts: Vec<(u64, [f64; 3])>,
    accuracy: Accuracy,
    seconds: f32,
}

impl OldResult {
    pub fn upgraded(self) -> Option<BlockResult> {
        let Self { block, bins, mean, scatter, accuracy, seconds, .. } = self;
        let (block, description) = block.upgraded()?;
        let moments =
            Moments { names: description.averages, bins, mean, scatter, cross: Vec::new() };
        let mut parts = Parts::new(description.parts);
        self.parts.iter().for_each(|(length, means)| parts.push(*length, means));
        let result = BlockResult { parts, seconds, ..BlockResult::new(block, moments, accuracy) };
        result.is_well_formed(block.length).then_some(result)
    }
}

/// A record of `frames.bin`.
pub fn saved_frames(payload: &[u8]) -> Option<(Block, &[u8])> {
    let (block, frames): (OldBlock, &[u8]) = records::decode(payload)?;
    Some((block.upgraded()?.0, frames))
}
