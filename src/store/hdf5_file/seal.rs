//! A mark and the CRC-32 of a whole file, appended to it. HDF5 ignores what follows its own bytes.
//!
//! A program that changes the file breaks the seal or drops it. That is no fault: such a file is
//! only read more warily.

use std::fs::{File, OpenOptions};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;

const MARK: &[u8] = b"rbim sealed ";

/// The seal of the next `length` bytes.
fn seal_of(file: &File, length: u64) -> io::Result<Vec<u8>> {
    let mut reader = BufReader::with_capacity(1 << 18, file.take(length));
    let mut crc = crc32fast::Hasher::new();
    while let bytes @ [_, ..] = reader.fill_buf()? {
        let count = bytes.len();
        crc.update(bytes);
        reader.consume(count);
    }
    Ok([MARK, &crc.finalize().to_le_bytes()].concat())
}

pub fn append(path: &Path) -> io::Result<()> {
    let mut file = OpenOptions::new().read(true).append(true).open(path)?;
    let seal = seal_of(&file, file.metadata()?.len())?;
    file.write_all(&seal)
}

pub fn is_intact(path: &Path) -> io::Result<bool> {
    let (mut file, mut found) = (File::open(path)?, Vec::new());
    let expected = seal_of(&file, file.metadata()?.len().saturating_sub(MARK.len() as u64 + 4))?;
    file.read_to_end(&mut found)?;
    Ok(found == expected)
}
