//! Opens a file, tests it against its checksums, and gives out datasets by name.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::path::Path;

use super::checksums;
use super::number::{DataType, Number};
use super::parse::{self, Array, Fault, FileBytes, Item, Parsed};
use crate::error::{Error, Result};
use crate::store::version::FORMAT_VERSION;

/// Datasets are named as `group/name`, and attributes as `group/name@attribute` or `@attribute`.
pub struct Hdf5Reader<'a> {
    path: &'a Path,
    source: FileBytes,
    items: BTreeMap<String, Item>,
    /// The names that have been asked for.
    seen: RefCell<BTreeSet<String>>,
    version: u32,
}

impl<'a> Hdf5Reader<'a> {
    /// Refuses a newer format, and a file that differs anywhere from its checksums.
    pub fn open(path: &'a Path) -> Result<Self> {
        let source = FileBytes::open(path).map_err(|fault| explain(path, "", fault))?;
        let items = parse::list(&source).map_err(|fault| explain(path, "", fault))?;
        let list = format!("@{}", checksums::ATTRIBUTE);
        let has_checksums = items.contains_key(&list);
        let mut file = Self { path, source, items, seen: RefCell::default(), version: 0 };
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
            let found = self.with(name, |array| {
                if array.kind == DataType::Text {
                    return Ok(checksums::summary_of_texts(&array.texts(&self.source)?));
                }
                let mut crc = crc32fast::Hasher::new();
                array.each_piece(&self.source, &mut |bytes| {
                    crc.update(bytes);
                    Ok(())
                })?;
                Ok(checksums::summary(crc.finalize(), array.kind, array.count))
            })?;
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

    fn with<T>(&self, name: &str, read: impl FnOnce(&Array) -> Parsed<T>) -> Result<T> {
        let item = self.items.get(name);
        let item = item.ok_or_else(|| self.damaged(format!("/{name} is missing")))?;
        self.seen.borrow_mut().insert(name.to_owned());
        let outcome = Array::of(item, &self.source).and_then(|array| read(&array));
        outcome.map_err(|fault| explain(self.path, &format!("/{name}: "), fault))
    }

    /// A whole dataset, which must have `count` entries if that is given.
    pub fn read<T: Number>(&self, name: &str, count: Option<usize>) -> Result<Vec<T>> {
        self.with(name, |array| {
            parse::require(count.is_none_or(|count| count == array.count), "the length")?;
            let mut values: Vec<T> = Vec::new();
            values.try_reserve_exact(array.count)?;
            array.each_piece(&self.source, &mut |bytes| {
                if array.kind == T::DATA_TYPE {
                    let entries = bytes.chunks_exact(size_of::<T>());
                    values.extend(entries.map(bytemuck::pod_read_unaligned::<T>));
                    return Ok(());
                }
                for entry in bytes.chunks_exact(array.entry_size()) {
                    values.push(T::convert(array.kind, entry).ok_or(Fault::Wrong("a value"))?);
                }
                Ok(())
            })?;
            Ok(values)
        })
    }

    pub fn texts(&self, name: &str) -> Result<Vec<String>> {
        self.with(name, |array| array.texts(&self.source))
    }

    /// Refuses datasets that share bytes, among those read so far: a damaged address leads to
    /// another dataset's values, which pass their own Fletcher checksum.
    pub fn refuse_overlaps(&self) -> Result<()> {
        let names = self.seen.borrow().clone();
        let mut places = Vec::new();
        for name in &names {
            let own = self.with(name, |array| Ok(array.places()))?;
            places.extend(own.into_iter().map(|place| (place.start, place.end, name)));
        }
        places.sort_unstable();
        match places.windows(2).find(|pair| pair[0].1 > pair[1].0) {
            Some(pair) => Err(self.damaged(format!("/{} overlaps /{}", pair[0].2, pair[1].2))),
            None => Ok(()),
        }
    }
}

fn explain(path: &Path, place: &str, fault: Fault) -> Error {
    let cause = match fault {
        Fault::NotHdf5 => {
            "it is not an HDF5 file, or its start is damaged; give a run's folder or its results.h5"
                .to_owned()
        }
        Fault::Io(error) => format!("cannot read it: {error}"),
        Fault::Wrong(what) => format!("it is damaged: {place}{what} is wrong"),
        Fault::PastTheEnd => format!("it is damaged or cut short: {place}data lie past its end"),
        Fault::NotStored => format!("it is damaged: {place}it declares values that it lacks"),
        Fault::TooLarge => {
            format!("it is damaged, or too large: {place}there is not enough memory")
        }
        Fault::Unsupported(what) => format!(
            "it is damaged, or another program has changed it: {place}rbim does not read this \
             {what}. If it was repacked, `h5repack -f NONE -l CONTI` may undo that"
        ),
    };
    Error::input(path, cause)
}
