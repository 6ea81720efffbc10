//! Reads the datasets and attributes of a file into memory, with the HDF5 library.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::Path;

use hdf5::filters::Filter;
use hdf5::types::{VarLenAscii, VarLenUnicode};
use hdf5::{Container, Dataset, Group, LinkType, Location};
use serde::{Deserialize, Serialize};

use super::number::{DataType, Number};
use super::{checksums, library};

/// No filter shrinks data by more than this factor.
const MOST_COMPRESSION: u64 = 1100;
/// HDF5 finds each chunk by walking its index from the start, so only so many are looked up.
const MOST_PLACES: usize = 1000;

/// Datasets are named as `group/name`, and attributes as `group/name@attribute` or `@attribute`.
/// One that was not read has the reason.
pub type Items = BTreeMap<String, Result<Array, String>>;

#[derive(Serialize, Deserialize)]
pub struct Array {
    pub values: Values,
    /// The bytes of the file that hold it. They are looked up only in a file without checksums.
    pub places: Vec<Range<u64>>,
}

#[derive(Serialize, Deserialize)]
pub enum Values {
    Numbers(DataType, #[serde(with = "serde_bytes")] Vec<u8>),
    Texts(Vec<String>),
}

/// Every item of a file, or why it cannot be opened. If it has checksums, only those that they name
/// are read, so what a user has added may be of any kind and size.
pub fn read(path: &Path) -> Result<Items, String> {
    let read = || {
        let file = library::without_locks().open(path)?;
        let mut walk = Walk { items: Items::new(), wanted: None, length: file.size() };
        let list = file.attr(checksums::ATTRIBUTE).and_then(|list| walk.values(&list, 1));
        if let Ok(Values::Texts(list)) = list {
            let names = checksums::parse(&list.concat()).map(|items| {
                items.into_iter().map(|(name, _)| name.to_owned()).collect::<BTreeSet<_>>()
            });
            walk.wanted = Some(names.unwrap_or_default());
        }
        walk.group(&file, "").map(|()| walk.items)
    };
    read().map_err(|error| match explain(&error) {
        cause if cause.contains("signature not found") => {
            "it is not an HDF5 file, or its start is damaged; give a run's folder or its results.h5"
                .to_owned()
        }
        cause if cause.contains("truncated file") => "it is damaged: it is cut short".to_owned(),
        cause => format!("it is damaged: {cause}"),
    })
}

fn explain(error: &hdf5::Error) -> String {
    let (cause, (major, minor, _)) = (error.to_string(), hdf5::library_version());
    if !cause.contains("version") {
        return cause;
    }
    format!(
        "{cause}. Or a newer HDF5 than this rbim's {major}.{minor} wrote it: rebuild rbim with that"
    )
}

struct Walk {
    items: Items,
    wanted: Option<BTreeSet<String>>,
    /// Of the file.
    length: u64,
}

impl Walk {
    fn add(&mut self, name: String, read: impl FnOnce(&Self) -> hdf5::Result<Array>) {
        // The root's attributes tell the version, even of a file whose checksums are garbled.
        let is_wanted = self.wanted.as_ref().is_none_or(|wanted| wanted.contains(&name))
            || ["@format_version", "@checksums"].contains(&&*name);
        let item = if is_wanted { read(self) } else { Err("it has no checksum".into()) };
        self.items.insert(name, item.map_err(|error| explain(&error)));
    }

    /// Goes into the root's groups, but no deeper, and follows no link to another place or file.
    fn group(&mut self, group: &Group, path: &str) -> hdf5::Result<()> {
        self.attributes(group, path)?;
        let mut links = Vec::new();
        group.iter_visit_default(|name, link| {
            links.push((name.to_owned(), link.link_type == LinkType::Hard));
            Ok(())
        })?;
        for (name, is_here) in links {
            let own = if path.is_empty() { name.clone() } else { format!("{path}/{name}") };
            let inner = (is_here && path.is_empty()).then(|| group.group(&name).ok()).flatten();
            if let Some(inner) = inner.filter(|inner| !inner.is_empty()) {
                self.group(&inner, &own)?;
                continue;
            }
            let dataset = if is_here { group.dataset(&name) } else { Err("it is a link".into()) };
            if let Ok(dataset) = &dataset {
                self.attributes(dataset, &own)?;
            }
            self.add(own, |walk| walk.dataset(&dataset?));
        }
        Ok(())
    }

    fn attributes(&mut self, owner: &Location, path: &str) -> hdf5::Result<()> {
        for name in owner.attr_names()? {
            self.add(format!("{path}@{name}"), |walk| {
                Ok(Array { values: walk.values(&*owner.attr(&name)?, 1)?, places: Vec::new() })
            });
        }
        Ok(())
    }

    fn dataset(&self, dataset: &Dataset) -> hdf5::Result<Array> {
        if !dataset.create_plist()?.external().is_empty() {
            return Err("its values are in another file".into());
        }
        let keeps_size = |filter: &Filter| matches!(filter, Filter::Fletcher32 | Filter::Shuffle);
        let values = if dataset.filters().iter().all(keeps_size) {
            self.values(dataset, 1)?
        } else {
            self.values(dataset, MOST_COMPRESSION).map_err(|error| {
                format!("{error}. If it was compressed, `h5repack -f NONE` may undo that")
            })?
        };
        let mut places = Vec::new();
        if self.wanted.is_none() {
            let chunks = 0..dataset.num_chunks().unwrap_or(0).min(MOST_PLACES);
            let chunks = chunks.filter_map(|k| dataset.chunk_info(k)).map(|at| (at.addr, at.size));
            let all = chunks.chain(dataset.offset().map(|start| (start, dataset.storage_size())));
            places.extend(all.map(|(start, size)| start..start.saturating_add(size)));
        }
        Ok(Array { values, places })
    }

    /// Believes a size only if the data are there, after `compression` by at most that factor.
    fn values(&self, item: &Container, compression: u64) -> hdf5::Result<Values> {
        let (kind, space) = (item.dtype()?, item.space()?);
        if space.ndim() > 1 {
            return Err("it has more than one dimension".into());
        }
        let declared = (space.size() as u64).saturating_mul(kind.size() as u64);
        if declared > item.storage_size().min(self.length).saturating_mul(compression) {
            return Err("it declares values that it lacks".into());
        }
        let text = |bytes: &[u8]| String::from_utf8(bytes.to_vec()).map_err(|_| "it is not UTF-8");
        let readers = [
            numbers::<f64>,
            numbers::<u64>,
            numbers::<i64>,
            numbers::<u32>,
            numbers::<u8>,
            numbers::<i32>,
            numbers::<u16>,
            numbers::<f32>,
        ];
        if let Some(numbers) = readers.into_iter().find_map(|read| read(item).transpose()) {
            return numbers;
        }
        let texts: Result<_, _> = if let Ok(texts) = item.read_raw::<VarLenUnicode>() {
            texts.iter().map(|own| text(own.as_bytes())).collect()
        } else {
            item.read_raw::<VarLenAscii>()?.iter().map(|own| text(own.as_bytes())).collect()
        };
        Ok(Values::Texts(texts?))
    }
}

/// `None` unless the item has exactly this type. A damaged type may convert to plausible numbers.
fn numbers<T: Number>(item: &Container) -> hdf5::Result<Option<Values>> {
    if !item.dtype()?.is::<T>() {
        return Ok(None);
    }
    let values = item.read_raw::<T>()?;
    Ok(Some(Values::Numbers(T::DATA_TYPE, bytemuck::cast_slice(&values).to_vec())))
}
