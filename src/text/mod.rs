//! Reads text files as editors and spreadsheets save them, and formats text and numbers for messages.
//!
//! Settings are small, and are read whole by `read` and `settings`. Tables of numbers may be long,
//! and go through `lines`, `fields`, `table` and `header`, in that order.

mod encoding;
pub mod fields;
pub mod header;
pub mod lines;
mod mistakes;
pub mod numbers;
pub mod settings;
pub mod table;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::error::{Error, Result};

/// The text of a file of at most `megabytes`, in any usual encoding, with `\n` ending its lines.
pub fn read(path: &Path, megabytes: u64) -> Result<String> {
    let limit = megabytes << 20;
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(limit + 1).read_to_end(&mut bytes));
    read.map_err(|error| unreadable(path, &error))?;
    encoding::refuse_binary(path, &bytes)?;
    if bytes.len() as u64 > limit {
        return Err(too_large(path, megabytes));
    }
    let text = match encoding::utf16(&bytes) {
        Some(utf16) => utf16.decode(&bytes).0,
        None if bytes.contains(&0) => return Err(encoding::not_text(path)),
        None => encoding::decode_lines(path, &bytes).into(),
    };
    if text.contains('\0') {
        return Err(encoding::not_text(path));
    }
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    // Text pasted from a web page brings no-break spaces with it.
    let text = text.replace('\u{a0}', " ");
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

pub fn unreadable(path: &Path, error: &io::Error) -> Error {
    Error::input(path, format!("cannot read it: {error}"))
}

fn too_large(path: &Path, megabytes: u64) -> Error {
    Error::input(path, format!("it is larger than the limit of {megabytes} MB"))
}

/// Whether a character is a control code, a line separator or a bidirectional override.
pub fn is_unprintable(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// A user's text on one line, with a space for each character that cannot be shown.
pub fn printable(text: &str) -> String {
    text.replace(is_unprintable, " ")
}

/// At most the start of a user's text, for quoting in a message.
pub fn excerpt(text: &str) -> String {
    let mut shown = printable(&text.chars().take(40).collect::<String>());
    if text.chars().nth(40).is_some() {
        shown.push('…');
    }
    shown
}

/// The first few of `items` in a sentence, and how many more there are.
pub fn some_of<T: std::fmt::Display>(items: impl IntoIterator<Item = T>) -> String {
    let mut items = items.into_iter();
    let shown: Vec<String> = items.by_ref().take(6).map(|item| item.to_string()).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
