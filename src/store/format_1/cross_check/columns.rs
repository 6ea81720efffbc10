//! The stored columns of the tables, each compared row by row with what it should hold.

use std::collections::HashMap;

use crate::error::Result;
use crate::store::hdf5_file::Hdf5Reader;

/// A table, a column, and `_err` or nothing.
type Name = (&'static str, &'static str, &'static str);

pub struct ColumnChecker<'a> {
    file: &'a Hdf5Reader<'a>,
    /// The values of each column that has been read, and how many of them have been compared.
    begun: HashMap<Name, (Vec<f64>, usize)>,
}

impl<'a> ColumnChecker<'a> {
    pub fn of(file: &'a Hdf5Reader<'a>) -> Self {
        Self { file, begun: HashMap::new() }
    }

    pub fn real(&mut self, table: &'static str, column: &'static str, value: f64) -> Result<()> {
        self.next((table, column, ""), &[value], |file, path| file.read(path, None))
    }

    pub fn whole(&mut self, table: &'static str, column: &'static str, value: i64) -> Result<()> {
        self.next((table, column, ""), &[value as f64], |file, path| {
            Ok(file.read::<i64>(path, None)?.into_iter().map(|n| n as f64).collect())
        })
    }

    /// Checks a value and its error, which may match either of `errors`.
    pub fn estimate(
        &mut self,
        table: &'static str,
        column: &'static str,
        (value, errors): (f64, [f64; 2]),
    ) -> Result<()> {
        self.real(table, column, value)?;
        self.next((table, column, "_err"), &errors, |file, path| file.read(path, None))
    }

    pub fn rows_checked(&self, table: &'static str, column: &'static str) -> usize {
        self.begun.get(&(table, column, "")).map_or(0, |&(_, rows)| rows)
    }

    fn next(
        &mut self,
        name: Name,
        expected: &[f64],
        read: fn(&Hdf5Reader, &str) -> Result<Vec<f64>>,
    ) -> Result<()> {
        let (values, row) = match self.begun.get_mut(&name) {
            Some(begun) => begun,
            None => self.begun.entry(name).or_insert((read(self.file, &path(name))?, 0)),
        };
        // The arithmetic is the same as when the file was written, so the digits are too.
        let same = |found: f64, expected: f64| {
            found == expected
                || found.is_nan() && expected.is_nan()
                || (found / expected - 1.0).abs() < 1e-14
        };
        if !values.get(*row).is_some_and(|&found| expected.iter().any(|&x| same(found, x))) {
            let cause = format!("row {row} of /{} disagrees with /blocks", path(name));
            return Err(self.file.damaged(cause));
        }
        *row += 1;
        Ok(())
    }

    /// No column may have further rows, and a table that no block belongs to must have none.
    pub fn finish(self) -> Result<()> {
        let surplus = |path| Err(self.file.damaged(format!("/{path} has rows that /blocks lacks")));
        let longer = self.begun.iter().filter(|(_, (values, rows))| values.len() > *rows);
        if let Some(name) = longer.map(|(&name, _)| name).min() {
            return surplus(path(name));
        }
        for table in ["points", "spectra", "correlations", "along"] {
            if self.begun.keys().all(|name| name.0 != table) {
                let unread = self.file.unread().into_iter().filter(|path| !path.contains('@'));
                for path in unread.filter(|path| path.starts_with(&format!("{table}/"))) {
                    if !self.file.read::<f64>(&path, None).is_ok_and(|values| values.is_empty()) {
                        return surplus(path);
                    }
                }
            }
        }
        Ok(())
    }
}

fn path((table, column, suffix): Name) -> String {
    format!("{table}/{column}{suffix}")
}
