//! Which encoding a file has, and whether it is text at all.

use std::borrow::Cow;
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};

/// The kind of UTF-16 of a file that starts with `bytes`, with or without a byte-order mark.
pub fn utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => Some(UTF_16BE),
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => Some(UTF_16LE),
        _ => None,
    }
}

/// Decodes UTF-8, or else an old code page. Keys and numbers are ASCII, so the wrong code page can
/// only affect names and comments.
pub fn decode_bytes(bytes: &[u8]) -> Cow<'_, str> {
    std::str::from_utf8(bytes)
        .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::Borrowed)
}

/// Decodes each line by itself, and warns if the guess at a code page may have spoilt a name.
pub fn decode_lines(path: &Path, bytes: &[u8]) -> String {
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    let lines = || bytes.split_inclusive(|&byte| byte == b'\n');
    let is_guessed = |line: &[u8]| {
        line.split(|&byte| byte == b'#').next().is_some_and(|text| str::from_utf8(text).is_err())
    };
    if let Some(line) = lines().position(is_guessed) {
        tracing::warn!(
            "{}, line {}: this is not UTF-8, so it was read as Windows-1252; if that spoils a \
             name, save the file as UTF-8",
            path.display(),
            line + 1
        );
    }
    lines().map(decode_bytes).collect()
}

/// Refuses the binary formats that are given for text by mistake, each with its remedy.
pub fn refuse_binary(path: &Path, start: &[u8]) -> Result<()> {
    let cause = match start {
        [0x1f, 0x8b, ..] | [0xfd, b'7', b'z', ..] | [b'B', b'Z', b'h', _, b'1', b'A', ..] => {
            "it is compressed; unpack it first"
        }
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            "it is a workbook, a document or a zip file; save it as CSV or plain text"
        }
        [0x89, b'H', b'D', b'F', ..] => "it is an HDF5 file; `rbim show` prints a run's results",
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => "it is a numpy array; use numpy.savetxt",
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => "it is in UTF-32; save it as UTF-8",
        _ => return Ok(()),
    };
    Err(Error::input(path, format!("it is not a text file that rbim can read: {cause}")))
}

pub fn not_text(path: &Path) -> Error {
    Error::input(path, "it is not a text file; save it as plain text")
}
