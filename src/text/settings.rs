//! TOML files read key by key, so that each error names its line, its key and the cause.

use std::path::Path;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{excerpt, mistakes};
use crate::error::{Error, Result};

pub struct Document<'a> {
    path: &'a Path,
    text: &'a str,
    root: Spanned<DeValue<'a>>,
}

impl<'a> Document<'a> {
    pub fn parse(path: &'a Path, text: &'a str) -> Result<Self> {
        check_size(path, text)?;
        match DeTable::parse(text) {
            Ok(table) => {
                let root = Spanned::new(table.span(), DeValue::Table(table.into_inner()));
                Ok(Self { path, text, root })
            }
            Err(error) => {
                let line = line_of(text, error.span().map_or(0, |span| span.start));
                let written = text.lines().nth(line - 1).unwrap_or("").trim();
                let cause = match error.message() {
                    "duplicate key" if written.starts_with('[') => {
                        let name = excerpt(written.trim_matches(['[', ']']));
                        format!(
                            "this table is given twice; to repeat it, write [[{name}]] each time"
                        )
                    }
                    "duplicate key" => "this key is given twice in its table".to_owned(),
                    message => mistakes::explain(written).unwrap_or_else(|| message.to_owned()),
                };
                Err(Error::at_line(path, line, format!("{cause}, in `{}`", excerpt(written))))
            }
        }
    }

    pub fn root(&self) -> Setting<'_> {
        Setting { document: self, key: "", value: &self.root }
    }
}

/// The parser takes about 1.5 kB for a table and 200 bytes for an item, however short they are, so
/// a file of a few megabytes could fill the memory.
fn check_size(path: &Path, text: &str) -> Result<()> {
    let mut bytes = 0;
    for (line, content) in (1..).zip(text.lines()) {
        let content = content.trim_start();
        let count = |text: &str, marks: &[u8]| text.bytes().filter(|b| marks.contains(b)).count();
        let key = content.split_once('=').map_or("", |(key, _)| key);
        let tables =
            count(content, b"{") + count(key, b".") + usize::from(content.starts_with("[["));
        bytes += 100
            + if content.starts_with('#') {
                0
            } else {
                1500 * tables + 200 * count(content, b",=[.")
            };
        if bytes > 1 << 30 {
            return Err(Error::at_line(path, line, "the file has too many values or lines"));
        }
    }
    Ok(())
}

fn line_of(text: &str, offset: usize) -> usize {
    text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1
}

/// A value, and the key that an error about it should name.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    document: &'a Document<'a>,
    key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Setting<'a> {
    pub fn error(self, cause: impl std::fmt::Display) -> Error {
        let line = line_of(self.document.text, self.value.span().start);
        let key = if self.key.is_empty() { String::new() } else { format!("`{}`: ", self.key) };
        Error::at_line(self.document.path, line, format!("{key}{cause}"))
    }

    /// The error "expected `wanted`, not …".
    pub fn expected(self, wanted: &str) -> Error {
        let written = excerpt(self.document.text.get(self.value.span()).unwrap_or(""));
        let is_quoted = self.as_str().is_some_and(|text| {
            wanted.contains("number") && text.parse::<f64>().is_ok()
                || wanted.contains("true") && text.parse::<bool>().is_ok()
        });
        let hint = if is_quoted { "; leave out the quotes" } else { "" };
        self.error(format!("expected {wanted}, not {written}{hint}"))
    }

    pub fn is_table(self) -> bool {
        self.value.get_ref().is_table()
    }

    /// Checks that this is a table with no keys but the `known` ones. Each of `aliases` is a
    /// wrong name and the right one.
    pub fn check_keys(self, known: &[&str], aliases: &[(&str, &str)]) -> Result<()> {
        let table = self.value.get_ref().as_table().ok_or_else(|| self.expected("a table"))?;
        let Some(key) = table.keys().find(|key| !known.contains(&key.get_ref().as_ref())) else {
            return Ok(());
        };
        let lower = key.get_ref().chars().take(40).collect::<String>().to_lowercase();
        let distance = |name: &str| strsim::osa_distance(&lower, &name.to_lowercase());
        let names = known.iter().map(|&name| (name, name)).chain(aliases.iter().copied());
        let nearest = names
            .filter(|(name, _)| distance(name) <= (name.len() + 1) / 3)
            .min_by_key(|(name, _)| distance(name));
        let hint = nearest.map_or(String::new(), |(_, right)| format!("did you mean `{right}`? "));
        let cause = format!(
            "unknown key `{}`: {hint}The keys here are {}",
            excerpt(key.get_ref()),
            known.join(", ")
        );
        Err(Error::at_line(
            self.document.path,
            line_of(self.document.text, key.span().start),
            cause,
        ))
    }

    pub fn get(self, key: &'a str) -> Option<Self> {
        self.value.get_ref().get(key).map(|value| Self { key, value, ..self })
    }

    /// Like `get`, but errors name the outer key: `p`, and not `step`, in `p = { step = 0 }`.
    pub fn part(self, key: &'a str) -> Option<Self> {
        self.get(key).map(|part| Self { key: self.key, ..part })
    }

    /// Each key of a table, with its value as [`Self::part`] gives it. Anything else has none.
    pub fn parts(self) -> Vec<(&'a str, Self)> {
        let entries = self.value.get_ref().as_table().into_iter().flatten();
        entries.map(|(key, value)| (key.get_ref().as_ref(), Self { value, ..self })).collect()
    }

    pub fn items(self) -> Option<impl Iterator<Item = Self>> {
        let array = self.value.get_ref().as_array()?;
        Some(array.iter().map(move |value| Self { value, ..self }))
    }

    pub fn as_str(self) -> Option<&'a str> {
        self.value.get_ref().as_str()
    }

    pub fn text(self) -> Result<&'a str> {
        self.as_str().ok_or_else(|| self.expected("text in quotes"))
    }

    pub fn flag(self) -> Result<bool> {
        self.value.get_ref().as_bool().ok_or_else(|| self.expected("true or false"))
    }

    fn integer(self) -> Option<i128> {
        let integer = self.value.get_ref().as_integer()?;
        i128::from_str_radix(integer.as_str(), integer.radix()).ok()
    }

    pub fn number(self) -> Result<f64> {
        let float = || self.value.get_ref().as_float()?.as_str().parse().ok();
        let number = self.integer().map(|n| n as f64).or_else(float);
        // Adding zero turns −0 into 0, which would otherwise be a task of its own.
        number
            .filter(|x| x.is_finite())
            .map(|x| x + 0.0)
            .ok_or_else(|| self.expected("a finite number"))
    }

    /// A whole number, however it is written: 2e8 and 8.0 count.
    pub fn whole(self) -> Result<i128> {
        if let Some(integer) = self.integer().filter(|n| n.abs() < 1 << 100) {
            return Ok(integer);
        }
        let number = self.number().ok().filter(|x| x.fract() == 0.0);
        number.map(|x| x.clamp(-1e30, 1e30) as i128).ok_or_else(|| self.expected("a whole number"))
    }

    pub fn whole_within(self, least: u64, most: u64) -> Result<u64> {
        let within = u64::try_from(self.whole()?).ok().filter(|n| (least..=most).contains(n));
        within.ok_or_else(|| self.expected(&format!("a whole number from {least} to {most}")))
    }
}
