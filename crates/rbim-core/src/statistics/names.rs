//! The names of a list of averages, which are stored with the numbers.
//!
//! They are written as one short text. Spaces separate the entries, and `[n]` repeats one, so
//! `even[2] sum` names even[0], even[1] and sum. Commas interleave: `a,b[2]` names a[0], b[0],
//! a[1] and b[1].

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{PoisonError, RwLock};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Millions of blocks share a few lists, so each list is kept once, for as long as the program runs.
#[derive(Clone, Copy)]
pub struct Names(&'static List);

struct List {
    text: &'static str,
    /// The interleaved names of each entry, and how often they repeat.
    entries: Vec<(Vec<&'static str>, usize)>,
    len: usize,
}

static KNOWN: RwLock<BTreeMap<&str, Names>> = RwLock::new(BTreeMap::new());

impl Names {
    /// For the program's own lists.
    pub fn new(text: &str) -> Self {
        Self::parse(text).expect("the names are well written")
    }

    /// For lists from a file.
    pub fn parse(text: &str) -> Option<Self> {
        if let Some(&names) = KNOWN.read().unwrap_or_else(PoisonError::into_inner).get(text) {
            return Some(names);
        }
        entries(text)?;
        let text: &'static str = text.to_owned().leak();
        let entries = entries(text)?;
        let len = entries.iter().map(|(names, count)| names.len() * count).sum();
        let mut known = KNOWN.write().unwrap_or_else(PoisonError::into_inner);
        Some(*known.entry(text).or_insert(Self(Box::leak(Box::new(List { text, entries, len })))))
    }

    pub fn text(self) -> &'static str {
        self.0.text
    }

    /// How many averages are named.
    pub fn len(self) -> usize {
        self.0.len
    }

    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// The place of `name[index]`. A name that is not repeated has the index 0.
    pub fn place(self, name: &str, index: usize) -> Option<usize> {
        let mut start = 0;
        for (names, count) in &self.0.entries {
            if let Some(k) = names.iter().position(|&other| other == name) {
                return (index < *count).then(|| start + index * names.len() + k);
            }
            start += names.len() * count;
        }
        None
    }

    /// The entries that `other` has too.
    pub fn shared_with(self, other: Self) -> Self {
        if self == other {
            return self;
        }
        let is_shared = |entry: &&str| other.text().split_whitespace().any(|own| own == *entry);
        Self::new(&self.text().split_whitespace().filter(is_shared).collect::<Vec<_>>().join(" "))
    }

    /// The name and the index of each average, in order.
    pub fn iter(self) -> impl Iterator<Item = (&'static str, usize)> {
        self.0.entries.iter().flat_map(|(names, count)| {
            (0..*count).flat_map(move |index| names.iter().map(move |&name| (name, index)))
        })
    }
}

fn entries(text: &str) -> Option<Vec<(Vec<&str>, usize)>> {
    let is_name = |name: &&str| {
        !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
    };
    let entry = |entry| {
        let (names, count) = str::split_once(entry, '[').unwrap_or((entry, "1]"));
        let count: u32 = count.strip_suffix(']')?.parse().ok()?;
        let names: Vec<&str> = names.split(',').collect();
        names.iter().all(is_name).then_some((names, count as usize))
    };
    text.split_whitespace().map(entry).collect()
}

impl Default for Names {
    fn default() -> Self {
        Self::new("")
    }
}

impl PartialEq for Names {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl fmt::Debug for Names {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.text().fmt(f)
    }
}

impl Serialize for Names {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.text())
    }
}

impl<'de> Deserialize<'de> for Names {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        Self::parse(&text).ok_or_else(|| serde::de::Error::custom("these are not names"))
    }
}
