//! Text as people save it, and as they like to read it.

pub mod numbers;
pub mod rows;
pub mod settings;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};

/// The text of a file of at most `megabytes`, in any usual encoding, with `\n` ending its lines.
pub fn read(path: &Path, megabytes: u64) -> Result<String> {
    let limit = megabytes << 20;
    let unreadable = |error| Error::input(path, format!("cannot read it: {error}"));
    let too_large = || Error::input(path, format!("it is larger than the limit of {megabytes} MB"));
    let file = File::open(path).map_err(unreadable)?;
    if file.metadata().map_err(unreadable)?.len() > limit {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    if file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)? as u64 > limit {
        return Err(too_large());
    }
    let text = decode(&bytes);
    if text.contains('\0') {
        return Err(Error::input(path, "it is not a text file; save it as plain text"));
    }
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

fn decode(bytes: &[u8]) -> String {
    let encoding = match (Encoding::for_bom(bytes), bytes) {
        (Some((encoding, _)), _) => encoding,
        (None, [0, 1..=255, ..]) => UTF_16BE,
        (None, [1..=255, 0, ..]) => UTF_16LE,
        _ if std::str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
        // Keys and numbers are ASCII, so a wrong guess can only affect names and comments.
        _ => WINDOWS_1252,
    };
    encoding.decode(bytes).0.into_owned()
}

/// At most the start of a user's text, for quoting in a message.
pub fn excerpt(text: &str) -> String {
    let mut shown: String =
        text.chars().take(40).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(40).is_some() {
        shown.push('…');
    }
    shown
}
