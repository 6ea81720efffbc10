//! Named parameters: all that jobs, files and tables know of a model.

use std::fmt;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

/// The value of a parameter, such as 0.1 for `p` or "gkp" for `disorder`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Value {
    Number(f64),
    Word(String),
}

impl Value {
    pub fn word(word: &str) -> Self {
        Self::Word(word.to_owned())
    }
}

/// Numbers get the fewest digits that read back exactly.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(x) => write!(f, "{x}"),
            Self::Word(word) => write!(f, "{word}"),
        }
    }
}

/// A parameter of a disorder.
pub struct Parameter {
    pub name: &'static str,
    pub meaning: &'static str,
    pub limits: RangeInclusive<f64>,
    pub unless_given: Fallback,
}

/// What a parameter is when a job leaves it out. Stored files rely on this never changing.
#[derive(Clone, Copy, PartialEq)]
pub enum Fallback {
    Required,
    Number(f64),
    /// The value of the disorder's parameter in this place. While it has that value, it is not
    /// listed among the model's parameters.
    SameAs(usize),
}

/// A disorder's parameters, in the order in which it lists them, and then zeros.
pub type Values = [f64; 3];

/// Why some parameters make no model, or no task.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("`{key}`: {cause}")]
pub struct Refusal {
    /// The parameter to blame.
    pub key: String,
    pub cause: String,
}

impl Refusal {
    pub fn new(key: &str, cause: impl Into<String>) -> Self {
        Self { key: key.to_owned(), cause: cause.into() }
    }
}

/// Words in quotes, as in `"a", "b" or "c"`.
pub fn alternatives<'a>(words: impl IntoIterator<Item = &'a str>) -> String {
    let quoted: Vec<_> = words.into_iter().map(|word| format!("\"{word}\"")).collect();
    match quoted.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} or {last}", rest.join(", ")),
        _ => quoted.concat(),
    }
}
