//! Sizes that stand outside a table: in its file's name, as in `m_L64.dat`, or in a comment.

use std::path::{Path, PathBuf};

/// What may stand before a size, the likeliest first. `x` is the one in `64x64`.
const KEYS: [&str; 8] = ["M", "L", "size", "Size", "width", "x", "l", "d"];

#[derive(Clone, Copy)]
pub struct Size {
    pub value: f64,
    pub origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    Name,
    /// The only number in the name, with no letter to say that it is a size.
    BareNumber,
    Comment,
}

impl Origin {
    pub fn words(self) -> &'static str {
        if self == Self::Comment { "the comments" } else { "the name" }
    }
}

/// A file's name with a star for its size.
pub fn pattern(path: &Path, size: f64) -> String {
    let name = path.file_stem().unwrap_or_default().as_encoded_bytes();
    let runs = name.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let runs = runs.map(String::from_utf8_lossy);
    runs.map(|run| if run.parse() == Ok(size) { "*".into() } else { run }).collect()
}

pub fn in_names(paths: &[PathBuf]) -> Vec<Option<Size>> {
    let names = paths.iter().map(|path| path.file_name().unwrap_or_default().to_string_lossy());
    let in_names = varying(&names.collect::<Vec<_>>(), false);
    // A folder's name counts only if another's differs from it, as L32/ does from L64/.
    let folders = paths.iter().map(|path| path.parent().unwrap_or(path).to_string_lossy());
    let in_folders = varying(&folders.collect::<Vec<_>>(), false);
    let keyed = if differ(&in_folders) && !differ(&in_names) { in_folders } else { in_names };
    let bare = |path: &PathBuf| {
        let stem = path.file_stem()?.to_str()?;
        let mut numbers = stem.split(|c: char| !c.is_ascii_digit()).filter(|run| !run.is_empty());
        numbers.next().filter(|_| numbers.next().is_none())?.parse().ok()
    };
    let size = |(path, keyed): (&PathBuf, Option<f64>)| match keyed {
        Some(value) => Some(Size { value, origin: Origin::Name }),
        None => bare(path).map(|value| Size { value, origin: Origin::BareNumber }),
    };
    paths.iter().zip(keyed).map(size).collect()
}

pub fn is_stated_in(text: &str) -> bool {
    KEYS.iter().any(|key| after(key, text, true).is_some())
}

/// The size of each of a file's tables, from the text above them and from the file's name.
pub fn choose(named: Option<Size>, statements: &[String]) -> Vec<Option<Size>> {
    let stated = varying(statements, true);
    let several = differ(&stated);
    let named_surely = named.is_some_and(|size| size.origin == Origin::Name);
    let size = |stated: Option<f64>| match stated {
        Some(value) if several || !named_surely => Some(Size { value, origin: Origin::Comment }),
        _ => named.filter(|_| !several),
    };
    stated.into_iter().map(size).collect()
}

fn differ(values: &[Option<f64>]) -> bool {
    let first = values.iter().flatten().next();
    values.iter().flatten().any(|value| Some(value) != first)
}

/// A size from each text. In `M2_L64` and `M2_L32` it is the number that differs.
fn varying(texts: &[impl AsRef<str>], needs_sign: bool) -> Vec<Option<f64>> {
    let values = |key: &str| -> Vec<Option<f64>> {
        texts.iter().map(|text| after(key, text.as_ref(), needs_sign)).collect()
    };
    let mut by_key = KEYS.map(values);
    by_key.sort_by_key(|values| !differ(values));
    (0..texts.len()).map(|k| by_key.iter().find_map(|values| values[k])).collect()
}

/// The whole number after the last `key` in `text` that has one, perhaps after a sign such as `=`.
fn after(key: &str, text: &str, needs_sign: bool) -> Option<f64> {
    text.rmatch_indices(key).find_map(|(at, _)| {
        let (before, rest) = (&text[..at], &text[at + key.len()..]);
        let number = rest.trim_start_matches([' ', '=', ':', '_', '-']);
        let digits = number.find(|c: char| !c.is_ascii_digit()).unwrap_or(number.len());
        let (digits, tail) = number.split_at(digits);
        let stands_alone = match key {
            "x" => before.ends_with(digits),
            "M" | "L" => !before.ends_with(char::is_uppercase),
            _ => !before.ends_with(char::is_alphabetic),
        };
        let is_signed = rest[..rest.len() - number.len()].contains(['=', ':']);
        let goes_on = tail
            .strip_prefix(['.', 'e'])
            .is_some_and(|tail| tail.starts_with(|c: char| c.is_ascii_digit()));
        digits.parse().ok().filter(|_| stands_alone && !goes_on && (is_signed || !needs_sign))
    })
}
