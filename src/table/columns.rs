//! A table, its columns and its cells.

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

    /// Its values, unless they are text.
    pub fn numbers(&self) -> Option<Vec<f64>> {
        match self {
            Self::Real(values) => Some(values.clone()),
            Self::Whole(values) => Some(values.iter().map(|&n| n as f64).collect()),
            Self::Text(_) => None,
        }
    }
}

/// Keeps the items that have `true` in `kept`.
pub fn retain<T>(items: &mut Vec<T>, kept: &[bool]) {
    let mut kept = kept.iter();
    items.retain(|_| kept.next() == Some(&true));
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
    /// The names of the columns that tell the rows apart.
    pub keys: Vec<String>,
}

impl Table {
    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|(other, _)| other == name).map(|(_, column)| column)
    }

    pub fn errors(&self, name: &str) -> Option<&Column> {
        self.column(&format!("{name}_err"))
    }

    /// The names of all columns but those that are the errors of another.
    pub fn names_of_values(&self) -> Vec<&str> {
        let is_error =
            |name: &str| name.strip_suffix("_err").and_then(|x| self.column(x)).is_some();
        self.columns.iter().map(|(name, _)| name.as_str()).filter(|name| !is_error(name)).collect()
    }

    /// Keeps the rows that have `true` in `kept`.
    pub fn retain(&mut self, kept: &[bool]) {
        for (_, column) in &mut self.columns {
            match column {
                Column::Real(values) => retain(values, kept),
                Column::Whole(values) => retain(values, kept),
                Column::Text(values) => retain(values, kept),
            }
        }
        self.rows = kept.iter().filter(|&&is_kept| is_kept).count();
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = (&str, Cell<'_>)> {
        self.columns.iter().map(move |(name, column)| (name.as_str(), column.cell(row)))
    }
}
