//! Anyone's tables of y against x for several sizes, as `analyze scaling` takes them.
//!
//! `sheet` reads the files, with `sizes` for a size in a file's name. `columns` finds the size, x
//! and y among their columns, by the `names` that people use. `row` reads the numbers, `groups`
//! sorts the rows into families of curves, and `counts` turns failures and shots into rates.

mod columns;
mod counts;
mod groups;
mod names;
mod row;
mod sheet;
mod sizes;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::path::PathBuf;

use crate::error::Result;
use crate::table::Condition;
use crate::text::some_of;
use columns::Columns;
pub use groups::Group;

/// The columns that the user has named, and the conditions on the rows. `y` may be `M*COLUMN`.
#[derive(Clone, Copy, Default)]
pub struct Wanted<'a> {
    pub size: Option<&'a str>,
    pub x: Option<&'a str>,
    pub y: Option<&'a str>,
    pub y_error: Option<&'a str>,
    pub conditions: &'a [Condition],
}

#[derive(Debug, Default)]
pub struct Remarks {
    /// How the tables were read.
    pub notes: Vec<String>,
    /// What was left out or guessed.
    pub warnings: Vec<String>,
}

impl Remarks {
    fn note(&mut self, text: String) {
        self.notes.extend((!self.notes.contains(&text)).then_some(text));
    }

    fn warn(&mut self, text: String) {
        self.warnings.extend((!self.warnings.contains(&text)).then_some(text));
    }
}

#[derive(Debug)]
pub struct Tables {
    pub groups: Vec<Group>,
    /// Of the size, x and y.
    pub names: [String; 3],
    pub are_counts: bool,
    pub remarks: Remarks,
}

pub fn read(paths: &[PathBuf], wanted: Wanted) -> Result<Tables> {
    let mut remarks = Remarks::default();
    let sheets = sheet::read(paths, wanted, &mut remarks)?;
    let columns = sheets.iter().map(|sheet| Columns::choose(sheet, wanted, &mut remarks));
    let columns = columns.collect::<Result<Vec<_>>>()?;
    for (axis, role) in [(1, "x"), (2, "y")] {
        let names = columns.iter().map(|columns| columns.axes()[axis].clone());
        let names: BTreeSet<String> = names.filter(|name| name != role).collect();
        if names.len() > 1 {
            remarks.warnings.push(format!("the tables differ in their {role}: {}", some_of(names)));
        }
    }
    if sheets.iter().any(sheet::Sheet::is_from_rbim) {
        remarks.warnings.push(
            "the rows are taken as independent, but rbim's points of one width share their random \
             numbers unless the job had `independent = true`; the other kinds of `analyze` allow \
             for that"
                .to_owned(),
        );
    }
    let groups = groups::sort(row::read(&columns, &mut remarks)?, &mut remarks)?;
    let named = columns.iter().find(|columns| columns.sheet.has_header).unwrap_or(&columns[0]);
    Ok(Tables { groups, names: named.axes(), are_counts: named.counts.is_some(), remarks })
}
