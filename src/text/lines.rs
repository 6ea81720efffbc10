//! Reads a text file one line at a time, in bounded memory however long the file or the line.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use encoding_rs::Decoder;

use super::encoding;
use crate::error::{Error, Result};

const LONGEST_LINE: usize = 1 << 20;
/// The ends that a line may have, longest first.
const LINE_ENDS: [&[u8]; 4] = [b"\r\r\n", b"\r\n", b"\r", b"\n"];

pub struct Lines {
    name: PathBuf,
    source: Box<dyn Read>,
    megabytes: u64,
    bytes_read: u64,
    ended: bool,
    /// Turns UTF-16 into UTF-8 as it arrives. Other encodings are told apart line by line.
    decoder: Option<Decoder>,
    buffer: Vec<u8>,
    /// Where the next line starts in `buffer`.
    start: usize,
    number: usize,
}

impl Lines {
    /// Opens a file of at most `megabytes`. `-` is standard input.
    pub fn open(path: &Path, megabytes: u64) -> Result<Self> {
        if path == Path::new("-") {
            return Ok(Self::new("standard input".as_ref(), Box::new(io::stdin()), megabytes));
        }
        let file = File::open(path).map_err(|error| super::unreadable(path, &error))?;
        if file.metadata().is_ok_and(|metadata| metadata.len() > megabytes << 20) {
            return Err(super::too_large(path, megabytes));
        }
        Ok(Self::new(path, Box::new(file), megabytes))
    }

    pub fn new(name: &Path, source: Box<dyn Read>, megabytes: u64) -> Self {
        Self {
            name: name.to_owned(),
            source,
            megabytes,
            bytes_read: 0,
            ended: false,
            decoder: None,
            buffer: Vec::new(),
            start: 0,
            number: 0,
        }
    }

    /// What messages call the file.
    pub fn name(&self) -> &Path {
        &self.name
    }

    /// Appends the next line to `line`, without its end, and returns its number.
    pub fn append_to(&mut self, line: &mut String) -> Result<Option<usize>> {
        while !self.ended && self.buffer.len() - self.start < LONGEST_LINE + LINE_ENDS[0].len() {
            self.refill()?;
        }
        let rest = &self.buffer[self.start..];
        if rest.is_empty() {
            return Ok(None);
        }
        self.number += 1;
        let length = memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
        if length > LONGEST_LINE {
            return Err(Error::at_line(&self.name, self.number, "the line is longer than 1 MB"));
        }
        let end = LINE_ENDS.iter().find(|end| rest[length..].starts_with(end));
        self.start += length + end.map_or(0, |end| end.len());
        line.push_str(encoding::decode_bytes(&rest[..length]).trim_matches(['\u{feff}', '\u{1a}']));
        Ok(Some(self.number))
    }

    fn refill(&mut self) -> Result<()> {
        let mut chunk = Vec::new();
        let read = self.source.by_ref().take(4 * LONGEST_LINE as u64).read_to_end(&mut chunk);
        read.map_err(|error| super::unreadable(&self.name, &error))?;
        if self.bytes_read == 0 {
            encoding::refuse_binary(&self.name, &chunk)?;
            self.decoder = encoding::utf16(&chunk).map(encoding_rs::Encoding::new_decoder);
        }
        self.ended = chunk.len() < 4 * LONGEST_LINE;
        self.bytes_read += chunk.len() as u64;
        if self.bytes_read > self.megabytes << 20 {
            return Err(super::too_large(&self.name, self.megabytes));
        }
        if let Some(decoder) = &mut self.decoder {
            let mut text = String::with_capacity(2 * chunk.len() + 16);
            let _ = decoder.decode_to_string(&chunk, &mut text, self.ended);
            chunk = text.into_bytes();
        }
        if chunk.contains(&0) {
            return Err(encoding::not_text(&self.name));
        }
        self.buffer.drain(..self.start);
        self.start = 0;
        self.buffer.extend(chunk);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn all(source: impl Read + 'static) -> Result<Vec<String>> {
        let mut lines = Lines::new("file".as_ref(), Box::new(source), 32);
        let (mut all, mut line) = (Vec::new(), String::new());
        while lines.append_to(&mut line)?.is_some() {
            all.push(std::mem::take(&mut line));
        }
        Ok(all)
    }

    #[test]
    fn lines_are_whole_across_the_pieces_in_which_a_file_is_read() {
        let line = "é𝜎".repeat(333);
        let text = format!("{line}\r\n").repeat(5000);
        let utf16: Vec<u8> =
            format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [text.into_bytes(), utf16] {
            assert!(all(io::Cursor::new(bytes)).unwrap() == vec![line.clone(); 5000]);
        }
    }

    #[test]
    fn an_endless_line_is_refused() {
        let error = all(b"first\n".chain(io::repeat(b'1'))).unwrap_err();
        assert_eq!(error.to_string(), "file, line 2: the line is longer than 1 MB");
    }
}
