//! A grid that a list of bonds fills in, one bond at a time.

use super::entries::{Entries, MAX_SITES};
use crate::error::Result;
use crate::model::couplings::Couplings;
use crate::text::numbers::{counted, short};

/// A bond, by the site that it leaves.
#[derive(Clone, Copy)]
pub enum Bond {
    Across(usize),
    Along(usize),
}

pub struct Grid {
    width: usize,
    /// For each site, the rows of the file that gave its across bond and its along bond.
    rows: Vec<[Option<u32>; 2]>,
}

/// Refuses a number of `sites` that is too large.
pub fn check_limit(file: &Entries, sites: f64, line: usize) -> Result<usize> {
    if sites > MAX_SITES as f64 {
        let cause = format!("this makes {} sites, but the limit is {MAX_SITES}", short(sites));
        return Err(file.error(line, cause));
    }
    Ok(sites as usize)
}

/// Also refuses one that the rows come nowhere near filling.
pub fn check_sites(file: &Entries, sites: f64, line: usize) -> Result<()> {
    let bonds = file.rows.len();
    if check_limit(file, sites, line)? > 10 * bonds {
        let cause =
            format!("this makes {sites} sites, but the file has only {}", counted(bonds, "bond"));
        return Err(file.error(line, cause));
    }
    Ok(())
}

impl Grid {
    pub fn new(width: usize, length: usize) -> Self {
        Self { width, rows: vec![[None; 2]; width * length] }
    }

    /// Gives `bond` to the file's `row`. If an earlier row has it, that is the error.
    pub fn give(&mut self, bond: Bond, row: usize) -> Result<(), usize> {
        let owner = match bond {
            Bond::Across(site) => &mut self.rows[site][0],
            Bond::Along(site) => &mut self.rows[site][1],
        };
        match *owner.get_or_insert(row as u32) as usize {
            earlier if earlier != row => Err(earlier),
            _ => Ok(()),
        }
    }

    /// The couplings, from each row's value number `column`. Bonds that no row gave are zero.
    pub fn finish(self, file: &mut Entries, column: usize) -> Couplings {
        let (width, sites) = (self.width, self.rows.len());
        let closes = |site: usize, way: usize| {
            [(site + 1).is_multiple_of(width), site + width >= sites][way]
        };
        let mut missing = 0;
        let mut bonds = [Vec::new(), Vec::new()];
        for (way, bonds) in bonds.iter_mut().enumerate() {
            let is_open =
                (0..sites).all(|site| !closes(site, way) || self.rows[site][way].is_none());
            for (site, rows) in self.rows.iter().enumerate() {
                let row = rows[way].map(|row| &file.rows[row as usize]);
                missing += usize::from(row.is_none() && !(is_open && closes(site, way)));
                bonds.push(row.map_or(0.0, |row| row.values[column]));
            }
        }
        if missing > 0 {
            let missing = counted(missing, "bond");
            file.warnings
                .push(format!("the file lacks {missing} of its grid, which rbim takes as zero"));
        }
        let [across, along] = bonds;
        Couplings { width, across, along }
    }
}
