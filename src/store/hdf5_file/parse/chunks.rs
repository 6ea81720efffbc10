//! Where the chunks of a dataset lie.

use super::source::{Fault, Fields, FileBytes, NOWHERE, Parsed, require, tree_entries};

const WHAT: &str = "the index of the chunks";

pub struct Chunk {
    pub at: u64,
    pub stored_length: u64,
    /// Bit k is set if filter k was left out.
    pub skipped: u64,
}

/// The bytes in one chunk before any filter, and the chunks in order. `layout` is what follows
/// the version and the class in the layout message.
pub fn find(
    source: &FileBytes,
    version: u8,
    mut layout: Fields,
    entry_size: u64,
) -> Parsed<(u64, Vec<Chunk>)> {
    let flags = if version == 3 { 0 } else { layout.byte()? };
    require(layout.byte()? == 2, "the shape")?;
    let (tree, size) =
        if version == 3 { (layout.number(8)?, 4) } else { (NOWHERE, layout.size(1)?) };
    let entries = layout.number(size)?;
    require((1..1 << 32).contains(&entries) && layout.number(size)? == entry_size, WHAT)?;
    let length = entries * entry_size;
    if version == 3 {
        return Ok((length, from_tree(source, tree, entries)?));
    }
    let chunks = match layout.byte()? {
        1 => {
            let filtered = flags & 2 != 0;
            let (stored_length, skipped) =
                if filtered { (layout.number(8)?, layout.number(4)?) } else { (length, 0) };
            vec![Chunk { at: layout.number(8)?, stored_length, skipped }]
        }
        3 => from_array(source, layout.skip(1)?.number(8)?, length)?,
        _ => return Err(Fault::Unsupported("index of chunks")),
    };
    Ok((length, chunks))
}

fn from_tree(source: &FileBytes, root: u64, entries: u64) -> Parsed<Vec<Chunk>> {
    if root == NOWHERE {
        return Ok(Vec::new());
    }
    let chunk = |(k, (key, at)): (u64, (Vec<u8>, u64))| {
        let mut key = Fields(&key);
        let chunk = Chunk { at, stored_length: key.number(4)?, skipped: key.number(4)? };
        if Some(key.number(8)?) == k.checked_mul(entries) {
            Ok(chunk)
        } else {
            Err(Fault::NotStored)
        }
    };
    (0..).zip(tree_entries(source, root, 1, 24)?).map(chunk).collect()
}

/// A "fixed array", which a long one splits into pages with a checksum after each.
fn from_array(source: &FileBytes, at: u64, length: u64) -> Parsed<Vec<Chunk>> {
    if at == NOWHERE {
        return Ok(Vec::new());
    }
    let head = source.bytes(at, 24)?;
    let mut head = Fields::after(b"FAHD", &head, WHAT)?;
    let (size, page_bits) = (head.skip(2)?.number(1)?, head.byte()?);
    let (count, block) = (head.number(8)?, head.number(8)?);
    require((size == 8 || size > 12) && page_bits < 32 && count <= source.length / size, WHAT)?;
    let pages = count.div_ceil(1 << page_bits);
    let start = if pages > 1 { 18 + pages.div_ceil(8) } else { 14 };
    let block = source.bytes(block, start + count * size + 4 * pages)?;
    require(block.starts_with(b"FADB"), WHAT)?;
    let chunk = |k: u64| {
        let mut entry = Fields(&block[(start + k * size + 4 * (k >> page_bits)) as usize..]);
        let at = entry.number(8)?;
        let (stored_length, skipped) = match size {
            8 => (length, 0),
            _ => (entry.number(size as usize - 12)?, entry.number(4)?),
        };
        Ok(Chunk { at, stored_length, skipped })
    };
    (0..count).map(chunk).collect()
}
