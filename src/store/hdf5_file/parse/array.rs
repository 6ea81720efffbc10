//! The values of one dataset or attribute.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::ops::Range;

use super::chunks::{self, Chunk};
use super::filters::{self, BEST_COMPRESSION, Filter};
use super::objects::{Item, header};
use super::source::{Fault, Fields, FileBytes, NOWHERE, Parsed, require};
use crate::store::hdf5_file::number::DataType;

// The kinds of message that make up a dataset.
const DATASPACE: u64 = 0x01;
const DATATYPE: u64 = 0x03;
const LAYOUT: u64 = 0x08;
const PIPELINE: u64 = 0x0b;

/// An entry of a dataset of texts: the text's length, and where it is in a heap.
const REFERENCE_SIZE: usize = 16;

/// Once this exists, the file is known to have room for all `count` entries.
pub struct Array {
    pub kind: DataType,
    pub count: usize,
    storage: Storage,
}

enum Storage {
    InHeader(Vec<u8>),
    Contiguous(Range<u64>),
    Chunked { length: u64, chunks: Vec<Chunk>, filters: Vec<Filter> },
}

impl Array {
    pub fn of(item: &Item, source: &FileBytes) -> Parsed<Self> {
        match item {
            Item::Other => Err(Fault::Unsupported("kind of link")),
            Item::Attribute { datatype, dataspace, data } => {
                let (kind, count) = (kind(Fields(datatype))?, count(Fields(dataspace))?);
                let data = data.get(..count.saturating_mul(entry_size(kind)));
                let storage = Storage::InHeader(data.ok_or(Fault::NotStored)?.to_vec());
                Ok(Self { kind, count, storage })
            }
            Item::Dataset(at) => {
                let messages = header(source, *at)?;
                let find = |kind| messages.iter().find(|m| m.kind == kind).map(|m| Fields(&m.body));
                let get = |kind| find(kind).ok_or(Fault::Wrong("the header"));
                let (kind, count) = (kind(get(DATATYPE)?)?, count(get(DATASPACE)?)?);
                let filters = find(PIPELINE).map_or(Ok(Vec::new()), filters::pipeline)?;
                let storage = Storage::of(source, get(LAYOUT)?, filters, entry_size(kind), count)?;
                Ok(Self { kind, count, storage })
            }
        }
    }

    pub fn entry_size(&self) -> usize {
        entry_size(self.kind)
    }

    /// The stretches of the file that hold the values.
    pub fn places(&self) -> Vec<Range<u64>> {
        match &self.storage {
            Storage::InHeader(_) => Vec::new(),
            Storage::Contiguous(place) => vec![place.clone()],
            Storage::Chunked { chunks, .. } => {
                chunks.iter().map(|chunk| chunk.at..chunk.at + chunk.stored_length).collect()
            }
        }
    }

    /// Passes all entries to `take`, in order and in pieces that split none.
    pub fn each_piece(
        &self,
        source: &FileBytes,
        take: &mut dyn FnMut(&[u8]) -> Parsed<()>,
    ) -> Parsed<()> {
        const PIECE: u64 = 1 << 19;
        match &self.storage {
            Storage::InHeader(bytes) => take(bytes),
            Storage::Contiguous(place) => (place.clone().step_by(PIECE as usize))
                .try_for_each(|at| take(&source.bytes(at, PIECE.min(place.end - at))?)),
            Storage::Chunked { length, chunks, filters } => {
                let (length, mut left) = (*length as usize, self.count * self.entry_size());
                for chunk in chunks {
                    let mut bytes = source.bytes(chunk.at, chunk.stored_length)?;
                    for (k, filter) in filters.iter().enumerate().rev() {
                        if chunk.skipped >> k & 1 == 0 {
                            bytes = filter.undo(bytes, self.entry_size(), length)?;
                        }
                    }
                    require(bytes.len() == length, "the length of a chunk")?;
                    take(&bytes[..length.min(left)])?;
                    left = left.saturating_sub(length);
                }
                Ok(())
            }
        }
    }

    pub fn texts(&self, source: &FileBytes) -> Parsed<Vec<String>> {
        require(self.kind == DataType::Text, "the type")?;
        let (mut texts, mut heaps, mut total) = (Vec::new(), BTreeMap::new(), 0);
        self.each_piece(source, &mut |references| {
            for mut reference in references.chunks(REFERENCE_SIZE).map(Fields) {
                let (length, at) = (reference.size(4)?, reference.number(8)?);
                let heap = match heaps.entry(at) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(new) => new.insert(text_heap(source, at, &mut total)?),
                };
                // Each text is stored on its own, so none can be asked for twice.
                let text = heap.remove(&reference.number(4)?);
                let text = text.filter(|text| text.len() == length && !text.contains(&0));
                let text = text.and_then(|text| String::from_utf8(text).ok());
                texts.push(text.ok_or(Fault::Wrong("a text"))?);
            }
            Ok(())
        })?;
        Ok(texts)
    }
}

/// The objects in a "global heap", by number. Its length is added to `total`.
fn text_heap(source: &FileBytes, at: u64, total: &mut u64) -> Parsed<BTreeMap<u64, Vec<u8>>> {
    const WHAT: &str = "the heap of texts";
    let length = Fields::after(b"GCOL", &source.bytes(at, 16)?, WHAT)?.skip(4)?.number(8)?;
    *total = total.saturating_add(length);
    require(*total <= source.length, WHAT)?;
    let heap = source.bytes(at, length)?;
    let (mut fields, mut objects) = (Fields(&heap), BTreeMap::new());
    fields.skip(16)?;
    while fields.0.len() >= 16 {
        let (number, length) = (fields.number(2)?, fields.skip(6)?.size(8)?);
        if number == 0 {
            // The free space, which reaches to the end. Zeros here make the HDF5 library spin.
            require(length == fields.0.len() + 16, WHAT)?;
            break;
        }
        require(objects.insert(number, fields.take(length)?.to_vec()).is_none(), WHAT)?;
        fields.skip(length.next_multiple_of(8) - length)?;
    }
    Ok(objects)
}

impl Storage {
    fn of(
        source: &FileBytes,
        mut layout: Fields,
        filters: Vec<Filter>,
        entry_size: usize,
        count: usize,
    ) -> Parsed<Self> {
        let bytes = count.checked_mul(entry_size).ok_or(Fault::NotStored)? as u64;
        match (layout.byte()?, layout.byte()?) {
            (3..=5, 0) => {
                require(layout.number(2)? == bytes, "the length")?;
                Ok(Self::InHeader(layout.take(bytes as usize)?.to_vec()))
            }
            (3..=5, 1) => {
                let at = layout.number(8)?;
                require(layout.number(8)? == bytes, "the length")?;
                match (bytes, at) {
                    (0, _) => Ok(Self::InHeader(Vec::new())),
                    (_, NOWHERE) => Err(Fault::NotStored),
                    _ => source.holds(at, bytes).map(|()| Self::Contiguous(at..at + bytes)),
                }
            }
            (version @ 3..=5, 2) => {
                let (length, chunks) = chunks::find(source, version, layout, entry_size as u64)?;
                let growth = if filters.contains(&Filter::Deflate) { BEST_COMPRESSION } else { 1 };
                let mut stored = 0;
                for chunk in &chunks {
                    source.holds(chunk.at, chunk.stored_length)?;
                    stored += chunk.stored_length;
                    if stored > source.length || length > chunk.stored_length * growth {
                        return Err(Fault::NotStored);
                    }
                }
                let wanted = bytes.div_ceil(length);
                require(chunks.len() as u64 <= wanted, "the length")?;
                if (chunks.len() as u64) < wanted {
                    return Err(Fault::NotStored);
                }
                Ok(Self::Chunked { length, chunks, filters })
            }
            _ => Err(Fault::Unsupported("layout")),
        }
    }
}

fn entry_size(kind: DataType) -> usize {
    match kind {
        DataType::Unsigned(size) | DataType::Signed(size) | DataType::Real(size) => size,
        DataType::Text => REFERENCE_SIZE,
    }
}

/// Only the usual types pass, so that a flipped bit cannot turn one into another that reads well.
fn kind(mut datatype: Fields) -> Parsed<DataType> {
    // The precision, the place and size of the exponent and of the mantissa, and the bias.
    const DOUBLE: &[u8] = &[0, 0, 64, 0, 52, 11, 0, 52, 0xff, 3, 0, 0];
    const SINGLE: &[u8] = &[0, 0, 32, 0, 23, 8, 0, 23, 0x7f, 0, 0, 0];
    let (class, flags, size) = (datatype.byte()? & 15, datatype.number(3)?, datatype.size(4)?);
    let has = |properties: &[u8]| datatype.0.starts_with(properties);
    match (class, flags, size) {
        (0, 0 | 8, 1 | 2 | 4 | 8) if has(&[0, 0, 8 * size as u8, 0]) => {
            Ok(if flags == 0 { DataType::Unsigned(size) } else { DataType::Signed(size) })
        }
        (1, 0x3f20, 8) if has(DOUBLE) => Ok(DataType::Real(8)),
        (1, 0x1f20, 4) if has(SINGLE) => Ok(DataType::Real(4)),
        (9, _, REFERENCE_SIZE) if flags & 15 == 1 => Ok(DataType::Text),
        _ => Err(Fault::Unsupported("type of value")),
    }
}

fn count(mut dataspace: Fields) -> Parsed<usize> {
    let (version, rank) = (dataspace.byte()?, dataspace.byte()?);
    require((1..=2).contains(&version) && rank <= 1, "the shape")?;
    dataspace.skip(if version == 1 { 6 } else { 2 })?;
    if rank == 0 { Ok(1) } else { dataspace.size(8) }
}
