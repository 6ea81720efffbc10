//! Undoes what HDF5 did to a chunk: its checksum, and the compression that `h5repack` can add.

use super::source::{Fault, Fields, Parsed, buffer, require};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Filter {
    Deflate,
    /// Puts the first bytes of all entries first, then the second bytes, and so on.
    Shuffle,
    Fletcher,
}

/// Deflate cannot shrink anything by more than this factor.
pub const BEST_COMPRESSION: u64 = 1032;

/// The filters in a pipeline message, in the order in which they were applied.
pub fn pipeline(mut message: Fields) -> Parsed<Vec<Filter>> {
    let (version, count) = (message.byte()?, message.byte()?);
    require((1..=2).contains(&version) && count <= 32, "the list of filters")?;
    let old = version == 1;
    message.skip(if old { 6 } else { 0 })?;
    let filter = |_| {
        let filter = match message.number(2)? {
            1 => Filter::Deflate,
            2 => Filter::Shuffle,
            3 => Filter::Fletcher,
            _ => return Err(Fault::Unsupported("compression")),
        };
        let name = if old { message.size(2)? } else { 0 };
        let values = message.skip(2)?.size(2)?;
        message.skip(name + 4 * values.next_multiple_of(if old { 2 } else { 1 }))?;
        Ok(filter)
    };
    (0..count).map(filter).collect()
}

impl Filter {
    /// `length` is that of the chunk before any filter.
    pub fn undo(self, mut bytes: Vec<u8>, entry_size: usize, length: usize) -> Parsed<Vec<u8>> {
        match self {
            Self::Fletcher => {
                let intact = bytes
                    .split_last_chunk()
                    .is_some_and(|(data, &sum)| fletcher(data) == u32::from_le_bytes(sum));
                require(intact, "the checksum of a chunk")?;
                bytes.truncate(bytes.len() - 4);
                Ok(bytes)
            }
            Self::Shuffle => {
                let (mut plain, count) = (buffer(bytes.len())?, bytes.len() / entry_size);
                for (k, byte) in plain.iter_mut().enumerate() {
                    let (entry, place) = (k / entry_size, k % entry_size);
                    *byte = bytes[if entry < count { place * count + entry } else { k }];
                }
                Ok(plain)
            }
            Self::Deflate => {
                // A checksum may have been added before the compression.
                let mut plain = buffer(length + 4)?;
                let input = std::iter::once(bytes.as_slice());
                let inflate = miniz_oxide::inflate::decompress_slice_iter_to_slice;
                let length = inflate(&mut plain, input, true, false);
                plain.truncate(length.map_err(|_| Fault::Wrong("a compressed chunk"))?);
                Ok(plain)
            }
        }
    }
}

/// Fletcher's sums of big-endian words, modulo 65535. Only zeros give 0, so zeros pass the test.
fn fletcher(data: &[u8]) -> u32 {
    let reduce = |sum: u64| sum.checked_sub(1).map_or(0, |sum| sum % 65535 + 1);
    let (mut low, mut high) = (0, 0);
    for piece in data.chunks(1 << 20) {
        let (words, odd) = piece.as_chunks();
        let mut add = |word| {
            low += u64::from(u16::from_be_bytes(word));
            high += low;
        };
        words.iter().copied().for_each(&mut add);
        odd.iter().map(|&byte| [byte, 0]).for_each(add);
        (low, high) = (reduce(low), reduce(high));
    }
    (high << 16 | low) as u32
}
