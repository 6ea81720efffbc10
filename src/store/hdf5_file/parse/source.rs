//! The bytes of a file, and the fields within them, with every access tested.

use std::collections::{BTreeSet, TryReserveError};
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;

/// The address of something that does not exist.
pub const NOWHERE: u64 = u64::MAX;
const SIGNATURE: &[u8] = b"\x89HDF\r\n\x1a\n";

pub enum Fault {
    NotHdf5,
    Io(io::Error),
    /// This part contradicts the format, or another part.
    Wrong(&'static str),
    /// This part may be sound, but is of a sort that rbim never writes.
    Unsupported(&'static str),
    PastTheEnd,
    /// A dataset is longer than what is stored of it.
    NotStored,
    TooLarge,
}

pub type Parsed<T> = Result<T, Fault>;

impl From<TryReserveError> for Fault {
    fn from(_: TryReserveError) -> Self {
        Self::TooLarge
    }
}

pub fn require(condition: bool, what: &'static str) -> Parsed<()> {
    if condition { Ok(()) } else { Err(Fault::Wrong(what)) }
}

/// Zeros, or a fault where `vec!` would abort.
pub fn buffer(length: usize) -> Parsed<Vec<u8>> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(length)?;
    bytes.resize(length, 0);
    Ok(bytes)
}

pub struct FileBytes {
    file: File,
    pub length: u64,
    /// The address of the root group's header.
    pub root: u64,
}

impl FileBytes {
    /// Reads the superblock, with which every file begins.
    pub fn open(path: &Path) -> Parsed<Self> {
        // Opening a pipe would wait for a writer.
        if !path.metadata().map_err(Fault::Io)?.is_file() {
            return Err(Fault::NotHdf5);
        }
        let file = File::open(path).map_err(Fault::Io)?;
        let length = file.metadata().map_err(Fault::Io)?.len();
        let mut source = Self { file, length, root: NOWHERE };
        let start = source.up_to(0, 100)?;
        let mut fields = Fields(start.strip_prefix(SIGNATURE).ok_or(Fault::NotHdf5)?);
        let (before_sizes, before_base, before_root) = match fields.byte()? {
            0 => (4, 9, 16),
            1 => (4, 13, 16),
            2 | 3 => (0, 1, 0),
            _ => return Err(Fault::Unsupported("version of HDF5")),
        };
        if fields.skip(before_sizes)?.take(2)? != [8, 8] {
            return Err(Fault::Unsupported("size of addresses"));
        }
        require(fields.skip(before_base)?.number(8)? == 0, "the base address")?;
        if fields.skip(8)?.number(8)? > length {
            return Err(Fault::PastTheEnd);
        }
        source.root = fields.skip(before_root)?.number(8)?;
        Ok(source)
    }

    pub fn holds(&self, at: u64, length: u64) -> Parsed<()> {
        at.checked_add(length).filter(|&end| end <= self.length).map(drop).ok_or(Fault::PastTheEnd)
    }

    pub fn bytes(&self, at: u64, length: u64) -> Parsed<Vec<u8>> {
        self.holds(at, length)?;
        let mut bytes = buffer(length as usize)?;
        self.file.read_exact_at(&mut bytes, at).map_err(Fault::Io)?;
        Ok(bytes)
    }

    /// For a structure whose length is not yet known.
    pub fn up_to(&self, at: u64, most: u64) -> Parsed<Vec<u8>> {
        self.bytes(at, most.min(self.length.saturating_sub(at)))
    }
}

/// The addresses that one search has been to, so that a circle of them ends it.
#[derive(Default)]
pub struct Visited(BTreeSet<u64>);

impl Visited {
    pub fn enter(&mut self, at: u64) -> Parsed<()> {
        require(self.0.insert(at), "an address")
    }
}

/// The fields of a structure that are still to be read.
#[derive(Clone, Copy)]
pub struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    /// What follows the signature with which a structure must begin.
    pub fn after(signature: &[u8], bytes: &'a [u8], what: &'static str) -> Parsed<Self> {
        bytes.strip_prefix(signature).map(Self).ok_or(Fault::Wrong(what))
    }

    pub fn take(&mut self, length: usize) -> Parsed<&'a [u8]> {
        self.0.split_off(..length).ok_or(Fault::Wrong("the length of a structure"))
    }

    pub fn skip(&mut self, length: usize) -> Parsed<&mut Self> {
        self.take(length)?;
        Ok(self)
    }

    pub fn byte(&mut self) -> Parsed<u8> {
        Ok(self.take(1)?[0])
    }

    /// A little-endian number of `size` bytes.
    pub fn number(&mut self, size: usize) -> Parsed<u64> {
        require(size <= 8, "the size of a number")?;
        Ok(self.take(size)?.iter().rev().fold(0, |sum, &byte| sum << 8 | u64::from(byte)))
    }

    pub fn size(&mut self, size: usize) -> Parsed<usize> {
        self.number(size)?.try_into().map_err(|_| Fault::TooLarge)
    }
}

/// The key and the address in each leaf entry of a version-1 B-tree, in order. Such trees list the
/// members of groups (`kind` 0) and the chunks of datasets (`kind` 1).
pub fn tree_entries(
    source: &FileBytes,
    root: u64,
    kind: u8,
    key_size: usize,
) -> Parsed<Vec<(Vec<u8>, u64)>> {
    let (mut entries, mut pending, mut visited) = (Vec::new(), vec![root], Visited::default());
    while let Some(at) = pending.pop() {
        visited.enter(at)?;
        let head = source.bytes(at, 24)?;
        let mut head = Fields::after(&[b'T', b'R', b'E', b'E', kind], &head, "an index")?;
        let (level, count) = (head.byte()?, head.size(2)?);
        let body = source.bytes(at + 24, (count * (key_size + 8)) as u64)?;
        let node = body.chunks_exact(key_size + 8).map(|entry| {
            let (key, address) = entry.split_at(key_size);
            (key.to_vec(), bytemuck::pod_read_unaligned::<u64>(address))
        });
        if level == 0 {
            entries.extend(node);
        } else {
            pending.extend(node.rev().map(|(_, child)| child));
        }
        let bytes = (entries.len() + pending.len()) * (key_size + 8);
        require(bytes as u64 <= source.length, "an index")?;
    }
    Ok(entries)
}
