//! Recognises a list of edges as a grid whose sites are numbered row by row.
//!
//! The file does not say how long a row is. But neighbours differ by 1 or by that length, and by
//! two other amounts where the grid closes on itself, so only a few lengths need trying.

use std::collections::HashMap;

use super::entries::{Entries, Entry};
use super::grid::{self, Bond, Grid};
use crate::model::couplings::Couplings;

/// One way to read the sites' numbers.
#[derive(Clone, Copy)]
struct Numbering {
    first: usize,
    sites: usize,
    width: usize,
}

/// The two sites of a row, the smaller first.
fn ends(row: &Entry) -> [usize; 2] {
    row.ends().map(|index| index as usize)
}

impl Numbering {
    /// The bonds that a row can be, with whether each closes the grid. A side of 2 makes two.
    fn bonds(self, row: &Entry) -> impl Iterator<Item = (Bond, bool)> {
        let ([a, b], width) = (ends(row).map(|site| site - self.first), self.width);
        [
            (b == a + 1 && b % width != 0, Bond::Across(a), false),
            (b == a + width, Bond::Along(a), false),
            (b + 1 == a + width && a % width == 0, Bond::Across(b), true),
            (b + width == a + self.sites && a < width, Bond::Along(b), true),
        ]
        .into_iter()
        .filter_map(|(fits, bond, closes)| fits.then_some((bond, closes)))
    }

    /// How many rows are no bond, and how many close the grid.
    fn misfit(self, rows: &[Entry]) -> (usize, usize) {
        rows.iter().fold((0, 0), |(strays, closing), row| match self.bonds(row).next() {
            Some((_, closes)) => (strays, closing + usize::from(closes)),
            None => (strays + 1, closing),
        })
    }
}

/// The couplings and the number of sites without a bond, unless the sorted rows are no such grid.
pub fn couplings(file: &mut Entries, declared: Option<usize>) -> Option<(Couplings, usize)> {
    file.check_places().ok()?;
    let numbering = numbering(&file.rows, declared)?;
    let Numbering { first, sites, width } = numbering;
    grid::check_sites(file, sites as f64, 0).ok()?;
    let (mut grid, mut has_bond) = (Grid::new(width, sites / width), vec![false; sites]);
    for (k, row) in file.rows.iter().enumerate() {
        numbering.bonds(row).find(|&(bond, _)| grid.give(bond, k).is_ok())?;
        for site in ends(row) {
            has_bond[site - first] = true;
        }
    }
    file.notes.push(format!("the {sites} sites are numbered from {first}, in rows of {width}"));
    Some((grid.finish(file, 0), has_bond.iter().filter(|&&has| !has).count()))
}

/// The numbering that makes the most rows bonds.
fn numbering(rows: &[Entry], declared: Option<usize>) -> Option<Numbering> {
    let (least, most) = (ends(&rows[0])[0], rows.iter().map(|row| ends(row)[1]).max()?);
    let mut counts = HashMap::new();
    for [a, b] in rows.iter().map(ends) {
        *counts.entry(b - a).or_insert(0) += 1;
    }
    let mut steps: Vec<usize> = counts.keys().copied().collect();
    steps.sort_by_key(|step| (std::cmp::Reverse(counts[step]), *step));

    let mut candidates = Vec::new();
    for first in [1, 0].into_iter().filter(|&first| first <= least) {
        let sites = declared.unwrap_or(most + 1 - first);
        let widths =
            steps.iter().take(4).flat_map(|&step| [step, step + 1, sites.saturating_sub(step)]);
        let fits =
            |&width: &usize| width > 1 && sites.is_multiple_of(width) && most < sites + first;
        candidates.extend(widths.chain([sites]).filter(fits).map(|width| Numbering {
            first,
            sites,
            width,
        }));
    }
    candidates.into_iter().min_by_key(|numbering| numbering.misfit(rows))
}
