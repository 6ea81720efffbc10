//! Opens a file, tests it against its checksums, and gives out datasets by name.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::fmt::Display;
use std::path::Path;

use super::items::{self, Array, Items, Values};
use super::number::Number;
use super::{checksums, child, seal};
use crate::error::{Error, Result};
use crate::store::version::FORMAT_VERSION;

pub struct Hdf5Reader<'a> {
    path: &'a Path,
    items: Items,
    /// The names that have been asked for.
    seen: RefCell<BTreeSet<String>>,
    version: u32,
}

/// Only a sealed file is read in this process.
fn read_items(path: &Path) -> Result<Items> {
    let unreadable = |error| Error::input(path, format!("cannot read it: {error}"));
    let metadata = path.metadata().map_err(unreadable)?;
    if !metadata.is_file() {
        return Err(Error::input(path, "it is not a plain file"));
    }
    if seal::is_intact(path).map_err(unreadable)?
        && let Ok(items) = items::read(path)
    {
        return Ok(items);
    }
    let outcome = child::confined(metadata.len(), || items::read(path));
    let gave_up = "it is damaged: HDF5 crashes on it, or takes far too much time or memory";
    let outcome = outcome.map_err(Error::io("start a process to read", path))?;
    outcome.unwrap_or(Err(gave_up.to_owned())).map_err(|cause| Error::input(path, cause))
}

impl<'a> Hdf5Reader<'a> {
    /// Refuses a newer format, and a file that differs anywhere from its checksums.
    pub fn open(path: &'a Path) -> Result<Self> {
        let items = read_items(path)?;
        let list = format!("@{}", checksums::ATTRIBUTE);
        let has_checksums = items.contains_key(&list);
        let mut file = Self { path, items, seen: RefCell::default(), version: 0 };
        if !file.contains("@format_version") {
            let cause = "it is damaged, or not a results file of rbim: it has no format_version";
            return Err(Error::input(path, cause));
        }
        file.version = match file.read::<u64>("@format_version", Some(1))?[0] {
            0 => return Err(file.damaged("its format_version is 0")),
            found if found > FORMAT_VERSION.into() => {
                let path = path.to_owned();
                return Err(Error::NewerFormat { path, found, known: FORMAT_VERSION });
            }
            found => found as u32,
        };
        if has_checksums {
            file.verify(&file.texts(&list)?.concat())?;
        } else if file.version() > 1 {
            return Err(file.damaged("its checksums are missing"));
        }
        Ok(file)
    }

    fn verify(&self, list: &str) -> Result<()> {
        let list = checksums::parse(list);
        for (name, expected) in list.ok_or_else(|| self.damaged("its checksums are garbled"))? {
            let found = match &self.array(name)?.values {
                Values::Texts(texts) => checksums::summary_of_texts(texts),
                Values::Numbers(kind, bytes) => {
                    checksums::summary(crc32fast::hash(bytes), *kind, bytes.len() / kind.size())
                }
            };
            if found != expected {
                let cause = "does not match its checksum, so it has changed since rbim wrote it";
                return Err(self.damaged(format!("/{name} {cause}")));
            }
        }
        Ok(())
    }

    pub fn path(&self) -> &Path {
        self.path
    }

    pub fn version(&self) -> u32 {
        self.version
    }

    pub fn contains(&self, name: &str) -> bool {
        self.items.contains_key(name)
    }

    /// The items that have not been read, for their checksums or otherwise. A user must have added them.
    pub fn unread(&self) -> Vec<String> {
        let seen = self.seen.borrow();
        self.items.keys().filter(|name| !seen.contains(*name)).cloned().collect()
    }

    pub fn damaged(&self, cause: impl Display) -> Error {
        Error::input(self.path, format!("it is damaged: {cause}"))
    }

    fn array(&self, name: &str) -> Result<&Array> {
        let item = self.items.get(name);
        let item = item.ok_or_else(|| self.damaged(format!("/{name} is missing")))?;
        self.seen.borrow_mut().insert(name.to_owned());
        item.as_ref().map_err(|cause| self.damaged(format!("/{name}: {cause}")))
    }

    /// A whole dataset, which must have `count` entries if that is given.
    pub fn read<T: Number>(&self, name: &str, count: Option<usize>) -> Result<Vec<T>> {
        let wrong = |what| self.damaged(format!("/{name}: {what} is wrong"));
        let Values::Numbers(kind, bytes) = &self.array(name)?.values else {
            return Err(wrong("its type"));
        };
        let entries = bytes.chunks_exact(kind.size());
        if count.is_some_and(|count| count != entries.len()) {
            Err(wrong("its length"))
        } else if *kind == T::DATA_TYPE {
            Ok(entries.map(bytemuck::pod_read_unaligned).collect())
        } else {
            entries.map(|entry| T::convert(*kind, entry).ok_or_else(|| wrong("a value"))).collect()
        }
    }

    pub fn texts(&self, name: &str) -> Result<Vec<String>> {
        match &self.array(name)?.values {
            Values::Texts(texts) => Ok(texts.clone()),
            Values::Numbers(..) => Err(self.damaged(format!("/{name} is not text"))),
        }
    }

    /// Refuses datasets that share bytes, among those read so far: a damaged address leads to
    /// another dataset's values, which pass their own Fletcher checksum.
    pub fn refuse_overlaps(&self) -> Result<()> {
        let names = self.seen.borrow().clone();
        let mut places = Vec::new();
        for name in &names {
            places.extend(
                self.array(name)?.places.iter().map(|place| (place.start, place.end, name)),
            );
        }
        places.sort_unstable();
        match places.windows(2).find(|pair| pair[0].1 > pair[1].0) {
            Some(pair) => Err(self.damaged(format!("/{} overlaps /{}", pair[0].2, pair[1].2))),
            None => Ok(()),
        }
    }
}
