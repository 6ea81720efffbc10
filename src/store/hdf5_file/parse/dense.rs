//! Links and attributes in "dense storage", which newer files use for more than eight of them.
//!
//! The messages lie in a fractal heap, and a version-2 B-tree lists where.

use super::source::{Fault, Fields, FileBytes, Parsed, require};

const WHAT: &str = "a list of names";

/// Each message, or `None` for one so large that it is kept outside the heap.
pub fn messages(source: &FileBytes, heap: u64, index: u64) -> Parsed<Vec<Option<Vec<u8>>>> {
    let heap = Heap::at(source, heap)?;
    let mut total = 0;
    let mut messages = Vec::new();
    for id in heap_ids(source, index)? {
        let message = heap.get(source, Fields(&id))?;
        total += message.as_ref().map_or(0, Vec::len) as u64;
        require(total <= source.length, WHAT)?;
        messages.push(message);
    }
    Ok(messages)
}

/// Two levels of the tree hold several hundred names at least.
fn heap_ids(source: &FileBytes, at: u64) -> Parsed<Vec<Vec<u8>>> {
    let head = source.bytes(at, 26)?;
    let mut head = Fields::after(b"BTHD\0", &head, WHAT)?;
    let (id, record_size) = match head.byte()? {
        5 => (4..11, 11),
        8 => (0..8, 17),
        _ => return Err(Fault::Wrong(WHAT)),
    };
    let node_size = head.number(4)?;
    let depth = head.skip(2)?.number(2)?;
    let mut pending = vec![(head.skip(2)?.number(8)?, head.size(2)?, depth)];
    if depth > 1 || node_size > 4096 {
        return Err(Fault::Unsupported("size of group"));
    }
    let most_records = node_size.saturating_sub(10) / record_size as u64;
    let mut ids = Vec::new();
    while let Some((at, count, depth)) = pending.pop().filter(|&(_, count, _)| count > 0) {
        let node = source.up_to(at, node_size)?;
        let mut node = Fields::after(if depth == 0 { b"BTLF" } else { b"BTIN" }, &node, WHAT)?;
        let records = node.skip(2)?.take(count * record_size)?.chunks(record_size);
        ids.extend(records.map(|record| record[id.clone()].to_vec()));
        for _ in (0..=count).filter(|_| depth > 0) {
            pending.push((node.number(8)?, node.size(1 + usize::from(most_records > 255))?, 0));
        }
    }
    Ok(ids)
}

/// Blocks in rows of `width`. Their size doubles with each row after the second.
struct Heap {
    width: u64,
    first_size: u64,
    largest_size: u64,
    /// The bytes in an offset.
    offset_size: usize,
    root: u64,
    /// 0 if the root is the only block, and not a table of blocks.
    rows: u64,
}

impl Heap {
    fn at(source: &FileBytes, at: u64) -> Parsed<Self> {
        let head = source.bytes(at, 142)?;
        let mut fields = Fields::after(b"FRHP\0", &head, WHAT)?;
        Ok(Self {
            width: fields.skip(105)?.number(2)?,
            first_size: fields.number(8)?,
            largest_size: fields.number(8)?,
            offset_size: fields.size(2)?.div_ceil(8),
            root: fields.skip(2)?.number(8)?,
            rows: fields.number(2)?,
        })
    }

    fn get(&self, source: &FileBytes, mut id: Fields) -> Parsed<Option<Vec<u8>>> {
        if id.byte()? != 0 {
            return Ok(None);
        }
        let (offset, length) = (id.number(self.offset_size)?, id.number(2)?);
        let (block, within) = self.find(source, offset)?;
        source.bytes(block.saturating_add(within), length).map(Some)
    }

    /// The address of the block that holds `offset`, and the place within it.
    fn find(&self, source: &FileBytes, mut offset: u64) -> Parsed<(u64, u64)> {
        if self.rows == 0 {
            return Ok((self.root, offset));
        }
        require((1..1 << 24).contains(&self.first_size), WHAT)?;
        for row in 0..self.rows.min(24) {
            let size = self.first_size << row.saturating_sub(1);
            if size <= self.largest_size && offset / size < self.width {
                let entry = 13 + self.offset_size as u64 + 8 * (row * self.width + offset / size);
                let address = source.bytes(self.root.saturating_add(entry), 8)?;
                return Ok((Fields(&address).number(8)?, offset % size));
            }
            offset = offset.saturating_sub(size * self.width);
        }
        Err(Fault::Unsupported("size of group"))
    }
}
