//! Blocks as files and messages hold them: by the names of their measure and their parameters.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::block::Block;
use super::registry;
use super::task::Task;
use crate::model::parameter::Value;
use crate::model::{Model, Point};

/// A block of any measure and model, also those of a later release. This is a stored format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NamedBlock {
    pub measure: String,
    pub model: Vec<(String, Value)>,
    pub temperature: f64,
    pub width: u64,
    pub seed: u64,
    pub independent: bool,
    pub index: u64,
    pub length: u64,
}

impl From<Block> for NamedBlock {
    fn from(Block { task, index, length }: Block) -> Self {
        let Task { measure, point, seed, independent } = task;
        Self {
            measure: measure.name.to_owned(),
            model: point.model.into(),
            temperature: point.temperature,
            width: point.width as u64,
            seed,
            independent,
            index,
            length,
        }
    }
}

impl NamedBlock {
    /// The block, if it is one that this release could have computed.
    pub fn known(&self) -> Option<Block> {
        let &Self { temperature, seed, independent, index, length, .. } = self;
        let measure = registry::by_name(&self.measure)?;
        let point =
            Point { model: Model::new(&self.model).ok()?, temperature, width: self.width as usize };
        let task = Task { measure: measure.id(), point, seed, independent };
        registry::is_possible(Block { task, index, length }).then_some(Block {
            task,
            index,
            length,
        })
    }
}

impl Serialize for Block {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        NamedBlock::from(*self).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Block {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let known = NamedBlock::deserialize(deserializer)?.known();
        known.ok_or_else(|| serde::de::Error::custom("this release knows no such block"))
    }
}
