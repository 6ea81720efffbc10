//! The list of everything that was written to a file, each item with the CRC-32 of its values.
//!
//! It covers values and not their places in the file, so it stays valid when a file is repacked or
//! added to. Its last line is the CRC-32 of the lines before it.

use std::fmt::Write;

use super::number::DataType;

/// The attribute that holds the list.
pub const ATTRIBUTE: &str = "checksums";

#[derive(Default)]
pub struct Checksums(String);

/// What the list says of an item, before its name.
pub fn summary(crc: u32, kind: DataType, count: usize) -> String {
    format!("{crc:08x} {kind} {count}")
}

/// Texts count as their UTF-8, each followed by a zero byte.
pub fn summary_of_texts(texts: &[impl AsRef<str>]) -> String {
    let mut crc = crc32fast::Hasher::new();
    for text in texts {
        crc.update(text.as_ref().as_bytes());
        crc.update(&[0]);
    }
    summary(crc.finalize(), DataType::Text, texts.len())
}

impl Checksums {
    pub fn add(&mut self, name: &str, summary: &str) {
        writeln!(self.0, "{summary} {name}").expect("a string can grow");
    }

    pub fn text(&self) -> String {
        format!("{}{:08x}", self.0, crc32fast::hash(self.0.as_bytes()))
    }
}

/// The name and the summary of each item, if the list itself is intact.
pub fn parse(text: &str) -> Option<Vec<(&str, &str)>> {
    let (lines, crc) = text.split_at(text.rfind('\n')? + 1);
    if crc != format!("{:08x}", crc32fast::hash(lines.as_bytes())) {
        return None;
    }
    let items = lines.lines().map(|line| {
        let (end, _) = line.match_indices(' ').nth(2)?;
        Some((&line[end + 1..], &line[..end]))
    });
    items.collect()
}
