//! Conditions on a column, such as `M>8`, `p=0.1,0.11` or `scan=cold`.
//!
//! Nobody types all the digits of a computed value, such as a Nishimori temperature. So where no
//! row has a number exactly, it stands for the one value that begins with its digits.

use std::fmt;
use std::str::FromStr;

use super::columns::Column;
use crate::text::numbers::short;
use crate::text::{excerpt, some_of};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Relation {
    Equal,
    Unequal,
    AtMost,
    AtLeast,
    Less,
    Greater,
}

/// Two-character signs come first, so that `<=` is not read as `<`.
const SIGNS: [(&str, Relation); 6] = [
    ("!=", Relation::Unequal),
    ("<=", Relation::AtMost),
    (">=", Relation::AtLeast),
    ("=", Relation::Equal),
    ("<", Relation::Less),
    (">", Relation::Greater),
];

#[derive(Clone)]
pub struct Condition {
    pub column: String,
    sign: &'static str,
    relation: Relation,
    pub value: String,
}

impl FromStr for Condition {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = || {
            let (column, rest) = text.split_at(text.find(['=', '!', '<', '>'])?);
            let &(sign, relation) = SIGNS.iter().find(|(sign, _)| rest.starts_with(sign))?;
            let (column, value) = (column.trim().to_owned(), rest[sign.len()..].to_owned());
            (!column.is_empty()).then_some(Self { column, sign, relation, value })
        };
        parse().ok_or(
            "expected COLUMN=VALUE, COLUMN<VALUE or COLUMN>VALUE. A shell takes < and > for its \
             own unless they are in quotes, as in 'M>8'",
        )
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}{}{}", excerpt(&self.column), self.sign, excerpt(&self.value))
    }
}

impl Condition {
    /// Which rows of `column` meet it, or why that cannot be told. A value that was guessed at, or
    /// that no row has, gets a line in `notes`.
    pub fn test(&self, column: &Column, notes: &mut Vec<String>) -> Result<Vec<bool>, String> {
        match column {
            Column::Text(texts) => {
                self.test_words(&texts.iter().map(std::slice::from_ref).collect::<Vec<_>>(), notes)
            }
            _ => self.test_numbers(&column.numbers().unwrap_or_default(), notes),
        }
    }

    /// Like [`Self::test`], for rows that have several words or none, such as the names of scans.
    pub fn test_words(
        &self,
        rows: &[&[String]],
        notes: &mut Vec<String>,
    ) -> Result<Vec<bool>, String> {
        let mut known: Vec<&str> = rows.iter().copied().flatten().map(String::as_str).collect();
        known.sort_unstable();
        known.dedup();
        let find = |typed: &str| -> Vec<&str> {
            let like = |word: &&str| word.trim().to_lowercase() == typed.trim().to_lowercase();
            let exact = known.iter().copied().find(|&word| word == typed);
            exact.map_or_else(|| known.iter().copied().filter(like).collect(), |word| vec![word])
        };
        // A name may contain commas, so the whole value is tried before it is split into a list.
        let mut wanted = find(&self.value);
        if wanted.is_empty() && !self.value.is_empty() {
            for typed in self.value.split(',') {
                let found = find(typed);
                let others = known.iter().filter(|word| !word.is_empty()).map(|word| excerpt(word));
                notes.extend(found.is_empty().then(|| self.absent(typed, &some_of(others))));
                wanted.extend(found);
            }
        }
        self.of_matches(rows.iter().map(|words| {
            words.iter().any(|word| wanted.contains(&word.as_str()))
                || words.is_empty() && self.value.is_empty()
        }))
    }

    /// Applies `=` or `!=`, given which rows equal the value.
    pub fn of_matches(&self, matches: impl Iterator<Item = bool>) -> Result<Vec<bool>, String> {
        match self.relation {
            Relation::Equal => Ok(matches.collect()),
            Relation::Unequal => Ok(matches.map(|is_equal| !is_equal).collect()),
            _ => Err("a word can only be compared with = or !=".to_owned()),
        }
    }

    fn test_numbers(&self, rows: &[f64], notes: &mut Vec<String>) -> Result<Vec<bool>, String> {
        if matches!(self.relation, Relation::Equal | Relation::Unequal) {
            let mut known: Vec<f64> = rows.iter().copied().filter(|x| !x.is_nan()).collect();
            known.sort_by(f64::total_cmp);
            known.dedup_by(|a, b| is_same(*a, *b));
            let mut wanted = Vec::new();
            // Programmers write `==`.
            for text in self.value.trim_start_matches('=').split(',') {
                wanted.extend(self.find(&Typed::new(text)?, &known, notes)?);
            }
            return self.of_matches(rows.iter().map(|&x| wanted.iter().any(|&y| is_same(x, y))));
        }
        let limit = Typed::new(&self.value)?;
        let meets = |&x: &f64| {
            // `show` prints seven digits. A limit copied from there equals the row's exact value.
            let is_at = is_same(x, limit.value) || limit.digits >= 7 && limit.is_rounded(x);
            match self.relation {
                Relation::AtMost => is_at || x < limit.value,
                Relation::AtLeast => is_at || x > limit.value,
                Relation::Less => !is_at && x < limit.value,
                _ => !is_at && x > limit.value,
            }
        };
        Ok(rows.iter().map(meets).collect())
    }

    /// The one of the `known` values that a typed number stands for, if any.
    fn find(
        &self,
        typed: &Typed,
        known: &[f64],
        notes: &mut Vec<String>,
    ) -> Result<Option<f64>, String> {
        if known.iter().any(|&x| is_same(x, typed.value)) {
            return Ok(Some(typed.value));
        }
        // Two digits may abbreviate a computed value, such as 0.95 for 0.95331…, but not one from a
        // job file: 0.11 is not 0.1093.
        let is_computed = |x: f64| short(x).parse().is_ok_and(|shown| !is_same(x, shown));
        let is_meant = |&x: &f64| {
            let enough = typed.digits >= 3 || typed.digits == 2 && is_computed(x);
            enough && typed.last_place < 1.0 && (typed.is_rounded(x) || typed.is_truncated(x))
        };
        let mut meant: Vec<f64> = known.iter().copied().filter(is_meant).collect();
        if meant.iter().any(|&x| typed.is_rounded(x)) {
            meant.retain(|&x| typed.is_rounded(x));
        }
        let (name, text) = (&self.column, typed.text);
        match meant[..] {
            [] => notes.push(self.absent(text, &some_of(known.iter().map(|&x| short(x))))),
            [x] => notes.push(format!("{name} = {text} is taken to mean {x}")),
            _ => {
                return Err(format!("{text} could be any of {}: type more digits", some_of(meant)));
            }
        }
        Ok(meant.first().copied())
    }

    fn absent(&self, typed: &str, others: &str) -> String {
        let others = if others.is_empty() { String::new() } else { format!(", only {others}") };
        format!("no row has {} = {}{others}", self.column, excerpt(typed.trim()))
    }
}

/// Whether two numbers differ by no more than the rounding of a little arithmetic.
fn is_same(a: f64, b: f64) -> bool {
    a == b || (a - b).abs() <= 1e-14 * a.abs().min(b.abs())
}

/// A number as it was typed.
struct Typed<'a> {
    text: &'a str,
    value: f64,
    /// The number of significant digits.
    digits: usize,
    /// What a unit in the last digit is worth.
    last_place: f64,
}

impl<'a> Typed<'a> {
    fn new(text: &'a str) -> Result<Self, String> {
        let text = text.trim();
        let plain = text.replace('_', "").replace('−', "-").to_lowercase();
        let value = plain.parse().ok().filter(|x: &f64| !x.is_nan());
        let value = value.ok_or_else(|| format!("expected a number, not `{}`", excerpt(text)))?;
        let (mantissa, power) = plain.split_once('e').unwrap_or((&plain, "0"));
        let decimals = mantissa.split_once('.').map_or(0, |(_, decimals)| decimals.len());
        let digits =
            mantissa.chars().filter(char::is_ascii_digit).skip_while(|&c| c == '0').count();
        let last_place = 10f64.powf(power.parse().unwrap_or(0.0) - decimals as f64);
        Ok(Self { text, value, digits, last_place })
    }

    fn is_rounded(&self, x: f64) -> bool {
        (x - self.value).abs() <= 0.500_001 * self.last_place
    }

    /// Whether it is `x` truncated to the typed digits.
    fn is_truncated(&self, x: f64) -> bool {
        (0.0..0.999_999 * self.last_place).contains(&((x - self.value) * self.value.signum()))
    }
}
