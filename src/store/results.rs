//! `results.h5`. Only the blocks and the jobs are read back; the tables follow from them.

use std::path::Path;

use super::archive::Archive;
use super::block_rows::{self, BlockIndex, StoredBlock};
use super::hdf5_file::{Hdf5Reader, Hdf5Writer};
use super::{disk, format_1, meanings};
use crate::error::Result;
use crate::measure::{self, Listing, Tabulated};
use crate::table::Column;

/// Replaces the file at `path` atomically.
pub fn write(path: &Path, archive: &Archive) -> Result<()> {
    let scans = archive.scan_names();
    disk::replace(path, |partial| {
        Hdf5Writer::create(partial, |file| {
            for &measure in measure::ALL {
                let (id, points) = (measure.id(), archive.gather(measure.id()));
                let Tabulated { mut table, points: rows } =
                    measure.tabulate(&points, Listing::Full);
                table.columns.extend(scans.column(id, &rows));
                for (name, column) in &table.columns {
                    let path = format!("{}/{name}", id.group);
                    write_column(file, &path, column);
                    file.describe(&path, &meanings::of_column(measure, name));
                }
                if id.has_spectra {
                    write_spectra(file, &measure.tabulate(&points, Listing::Spectra));
                }
            }
            block_rows::write(file, archive);
            file.texts("jobs", &archive.jobs);
            for path in file.undescribed() {
                file.describe(&path, meanings::of_dataset(&path));
            }
        })
    })
}

/// The exponents of all points, laid end to end.
fn write_spectra(file: &mut Hdf5Writer, Tabulated { table, points }: &Tabulated) {
    let starts = (0..points.len()).filter(|&row| row == 0 || points[row] != points[row - 1]);
    write_column(file, "spectra/start", &Column::Whole(starts.map(|row| row as i64).collect()));
    for (name, column) in &table.columns {
        if ["even", "odd"].contains(&name.trim_end_matches("_err")) {
            write_column(file, &format!("spectra/{name}"), column);
        }
    }
}

fn write_column(file: &mut Hdf5Writer, path: &str, column: &Column) {
    match column {
        Column::Real(values) => file.numbers(path, values.iter().copied()),
        Column::Whole(values) => file.numbers(path, values.iter().copied()),
        Column::Text(values) => file.texts(path, values),
    }
}

/// A results file that has passed its checks. Its averages are not read until [`Self::read`].
pub struct ResultsFile<'a> {
    file: Hdf5Reader<'a>,
    index: BlockIndex,
    pub jobs: Vec<String>,
}

impl<'a> ResultsFile<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        let file = Hdf5Reader::open(path)?;
        let is_old = file.version() == 1;
        let descriptions = if is_old { format_1::descriptions } else { block_rows::descriptions };
        let (index, jobs) = (BlockIndex::read(&file, descriptions(&file)?)?, file.texts("jobs")?);
        if is_old {
            format_1::cross_check::check(&file, &index.rows, &jobs)?;
        }
        Ok(Self { file, index, jobs })
    }

    /// How many of its blocks `archive` lacks.
    pub fn lacking_in(&self, archive: &Archive) -> u64 {
        let lacking = |row: &StoredBlock| match row {
            StoredBlock::Known(block) => archive.lacking(*block),
            StoredBlock::Foreign(block) => u64::from(!archive.holds_foreign(block)),
        };
        self.index.rows.iter().map(lacking).sum()
    }

    /// Says what the file has that rbim did not write, and would not write again.
    pub fn additions(&self) -> Option<String> {
        let names = self.file.unread();
        let more = if names.len() > 1 { " and more" } else { "" };
        let (path, first) = (self.file.path().display(), names.first()?);
        Some(format!("{path} has /{first}{more}, which rbim did not write"))
    }

    pub fn read(self) -> Result<Archive> {
        let mut archive = Archive::default();
        archive.jobs = self.jobs;
        self.index.read_into(&self.file, &mut archive)?;
        Ok(archive)
    }
}

pub fn read(path: &Path) -> Result<Archive> {
    ResultsFile::open(path)?.read()
}
