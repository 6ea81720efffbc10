//! Tables of named columns. The same ones go to the terminal, CSV, JSON and HDF5.

use std::fmt;

#[derive(Clone, Debug, PartialEq)]
pub enum Column {
    Real(Vec<f64>),
    Whole(Vec<i64>),
    Text(Vec<String>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell<'a> {
    Real(f64),
    Whole(i64),
    Text(&'a str),
}

impl Column {
    pub fn cell(&self, row: usize) -> Cell<'_> {
        match self {
            Self::Real(values) => Cell::Real(values[row]),
            Self::Whole(values) => Cell::Whole(values[row]),
            Self::Text(values) => Cell::Text(&values[row]),
        }
    }
}

/// With the fewest digits that read back exactly.
impl fmt::Display for Cell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Real(x) if x.is_nan() => write!(f, "nan"),
            Self::Real(x) => write!(f, "{x:?}"),
            Self::Whole(n) => write!(f, "{n}"),
            Self::Text(text) => write!(f, "{text}"),
        }
    }
}

/// The standard error of a column `x` is the column `x_err`.
#[derive(Clone, Debug, Default)]
pub struct Table {
    pub columns: Vec<(String, Column)>,
    pub rows: usize,
}

impl Table {
    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|(other, _)| other == name).map(|(_, column)| column)
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = (&str, Cell<'_>)> {
        self.columns.iter().map(move |(name, column)| (name.as_str(), column.cell(row)))
    }
}
