//! Subscripts and superscripts, which labels and reports write as p_c and M^(1/ν).
//! Any text in braces can be either, as in P_{fail}.

use crate::model::Model;

/// What may follow `_` as a subscript. Other underscores belong to names, such as `inv_xi`.
const SUBSCRIPTS: [&str; 10] = ["c", "d", "k", "L", "M", "N", "T", "eff", "bulk", "th"];

/// Where a piece of text stands: its height above the line and its size, in units of the font size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Level {
    pub rise: f64,
    pub size: f64,
}

enum Piece<'a> {
    Plain(&'a str),
    Low(&'a str),
    High(&'a str),
}

/// Wraps the subscripts and superscripts in the given tags.
pub fn typeset(text: &str, low: (&str, &str), high: (&str, &str)) -> String {
    let wrap = |piece| match piece {
        Piece::Plain(text) => text.to_owned(),
        Piece::Low(text) => format!("{}{text}{}", low.0, low.1),
        Piece::High(text) => format!("{}{}{}", high.0, typeset(text, low, high), high.1),
    };
    pieces(text).into_iter().map(wrap).collect()
}

/// The text in pieces, each with its level.
pub(super) fn levels(text: &str) -> Vec<(&str, Level)> {
    let shifted = |by: f64| {
        move |(text, Level { rise, size })| {
            (text, Level { rise: by + 0.72 * rise, size: 0.72 * size })
        }
    };
    let of_piece = |piece| match piece {
        Piece::Plain(text) => vec![(text, Level { rise: 0.0, size: 1.0 })],
        Piece::Low(text) => levels(text).into_iter().map(shifted(-0.22)).collect(),
        Piece::High(text) => levels(text).into_iter().map(shifted(0.42)).collect(),
    };
    pieces(text).into_iter().flat_map(of_piece).collect()
}

fn pieces(text: &str) -> Vec<Piece<'_>> {
    let (mut pieces, mut done) = (Vec::new(), 0);
    for (at, sign) in text.match_indices(['_', '^']) {
        let (before, after) = (&text[..at], &text[at + 1..]);
        let found = match (sign, in_braces(after)) {
            ("^", Some(inner)) => Some((Piece::High(inner), inner.len() + 2)),
            (_, Some(inner)) => Some((Piece::Low(inner), inner.len() + 2)),
            ("^", None) => power(after),
            (_, None) => subscript(before, after),
        };
        if let Some((piece, length)) = found.filter(|_| at >= done) {
            pieces.extend([Piece::Plain(&text[done..at]), piece]);
            done = at + 1 + length;
        }
    }
    pieces.extend((done < text.len()).then(|| Piece::Plain(&text[done..])));
    pieces
}

fn in_braces(text: &str) -> Option<&str> {
    Some(text.strip_prefix('{')?.split_once('}')?.0).filter(|inner| !inner.contains('{'))
}

fn is_in_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

/// The power that `text` starts with, in brackets or as one word, and the bytes that it takes.
fn power(text: &str) -> Option<(Piece<'_>, usize)> {
    if let Some(inner) = text.strip_prefix('(') {
        let end = inner.find(['(', ')']).filter(|&end| inner[end..].starts_with(')'))?;
        return Some((Piece::High(&inner[..end]), end + 2));
    }
    let end = text.find(|c: char| !c.is_alphanumeric()).unwrap_or(text.len());
    (end > 0).then(|| (Piece::High(&text[..end]), end))
}

/// Likewise for a subscript, which only a single letter or a model's parameter can have.
fn subscript<'a>(before: &str, after: &'a str) -> Option<(Piece<'a>, usize)> {
    let symbol = before.rsplit(|c: char| !c.is_alphanumeric() && c != '_').next()?;
    let word = after.split(|c| !is_in_name(c)).next()?;
    let is_symbol = symbol.chars().count() == 1 || Model::keys().contains(&symbol);
    (is_symbol && SUBSCRIPTS.contains(&word)).then_some((Piece::Low(word), word.len()))
}

/// The text in runs, each with whether it is a variable: a Latin letter that stands alone.
pub(super) fn variables(text: &str) -> Vec<(&str, bool)> {
    let joins = |c: char| is_in_name(c) || c == '\'' || c == '’';
    let (mut runs, mut done) = (Vec::new(), 0);
    for (at, letter) in text.match_indices(|c: char| c.is_ascii_alphabetic() && c != 'a') {
        if !text[..at].ends_with(joins) && !text[at + 1..].starts_with(joins) {
            runs.extend([(&text[done..at], false), (letter, true)]);
            done = at + 1;
        }
    }
    runs.push((&text[done..], false));
    runs.retain(|(run, _)| !run.is_empty());
    runs
}
