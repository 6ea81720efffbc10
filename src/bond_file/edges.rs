//! A row `i j J` for each bond of a grid whose sites are numbered row by row.
//!
//! The file does not say how long a row is. But neighbours differ by 1 or by that length, and by
//! two other amounts where the grid closes on itself, so only a few lengths need trying.

use std::collections::HashMap;

use super::entries::{Entries, Entry};
use super::grid::{self, Bond, Grid};
use crate::error::Result;
use crate::model::couplings::Couplings;
use crate::text::numbers::{counted, short};

/// One way to read the sites' numbers.
#[derive(Clone, Copy)]
struct Numbering {
    first: usize,
    sites: usize,
    width: usize,
}

/// The two sites of a row, the smaller first.
fn ends(row: &Entry) -> [usize; 2] {
    let [i, j] = row.indices.map(|index| index as usize);
    [i.min(j), i.max(j)]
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

pub fn couplings(file: &mut Entries) -> Result<Couplings> {
    // Matrix Market's first line is the two sizes of the matrix, and the count.
    if let Entry { line, indices: [i, j], values: [count, _] } = file.rows[0]
        && file.declared.is_none()
        && (i, count + 1.0) == (j, file.rows.len() as f64)
        && count > 0.0
    {
        file.declared = Some(([i.into(), count], line));
        file.rows.remove(0);
    }
    let listed = file.rows.len();
    drop_fields(file)?;
    file.rows.sort_by_key(|row| (ends(row), row.indices));
    drop_mirror_images(file);
    let (numbering, line) = numbering(file, listed)?;
    let Numbering { first, sites, width } = numbering;
    let mut grid = Grid::new(file, width, sites / width, line)?;
    let mut has_bond = vec![false; sites];
    for (k, row) in file.rows.iter().enumerate() {
        if !numbering.bonds(row).any(|(bond, _)| grid.give(bond, k).is_ok()) {
            let ([i, j], lines) = (row.indices, [file.rows[k - 1].line, row.line]);
            let cause = format!(
                "the bond {i} {j} is repeated; it was given on line {}",
                lines[0].min(lines[1])
            );
            return Err(file.error(lines[0].max(lines[1]), cause));
        }
        for site in ends(row) {
            has_bond[site - first] = true;
        }
    }
    file.notes.push(format!("the {sites} sites are numbered from {first}, in rows of {width}"));
    let free = has_bond.iter().filter(|&&has| !has).count();
    if free > 0 {
        file.warnings.push(format!(
            "ln Z includes ln 2 for each site without a bond: {}",
            counted(free, "site")
        ));
    }
    grid.finish(file, 0)
}

/// A row `i i h` is a magnetic field, which must be zero.
fn drop_fields(file: &mut Entries) -> Result<()> {
    let is_field = |row: &Entry| row.indices[0] == row.indices[1];
    if let Some(row) = file.rows.iter().find(|row| is_field(row) && row.values[0] != 0.0) {
        let cause = format!(
            "this puts a magnetic field on site {}, and free fermions cannot solve that",
            row.indices[0]
        );
        return Err(file.error(row.line, cause));
    }
    let (listed, line) = (file.rows.len(), file.rows[0].line);
    file.rows.retain(|row| !is_field(row));
    match listed - file.rows.len() {
        0 => {}
        all if all == listed => return Err(file.error(line, "no row joins two different sites")),
        some => file.notes.push(format!("left out {} with a field of zero", counted(some, "row"))),
    }
    Ok(())
}

/// A symmetric matrix lists each bond both ways. The 2 × 2 torus does too, but means two bonds.
fn drop_mirror_images(file: &mut Entries) {
    let is_mirrored = |pair: &[Entry]| match pair {
        [a, b] => a.indices == [b.indices[1], b.indices[0]] && a.values[0] == b.values[0],
        _ => false,
    };
    if file.rows.len() > 8 && file.rows.chunks(2).all(is_mirrored) {
        file.rows.retain(|row| row.indices[0] < row.indices[1]);
        file.notes.push("every bond is listed both ways, and counted once".to_owned());
    }
}

/// The numbering that makes every row a bond, and the line that set the number of sites.
fn numbering(file: &Entries, listed: usize) -> Result<(Numbering, usize)> {
    let last = file.rows.iter().max_by_key(|row| ends(row)[1]).expect("there are rows");
    let (least, most) = (ends(&file.rows[0])[0], ends(last)[1]);
    let line = file.declared.map_or(last.line, |(_, line)| line);
    let declared = declared_sites(file, listed, most)?;
    let mut counts = HashMap::new();
    for [a, b] in file.rows.iter().map(ends) {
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
    let Some(best) = candidates.into_iter().min_by_key(|numbering| numbering.misfit(&file.rows))
    else {
        let cause = format!("site {most} is beyond the number of sites on line {line}");
        return Err(file.error(last.line, cause));
    };
    let strays: Vec<&Entry> =
        file.rows.iter().filter(|row| best.bonds(row).next().is_none()).collect();
    if let Some(Entry { line, indices: [i, j], .. }) = strays.iter().min_by_key(|row| row.line) {
        let cause = format!(
            "this graph is not a square grid with its sites numbered row by row, which is all that \
             rbim solves. The nearest has {} sites in rows of {}, where {i} and {j} are not \
             neighbours; {} of the {} bonds do not fit",
            best.sites,
            best.width,
            strays.len(),
            file.rows.len()
        );
        return Err(file.error(*line, cause));
    }
    grid::check_sites(file, best.sites as f64, line)?;
    Ok((best, line))
}

/// The number of sites by a first line, which has that and the number of bonds, or the two sizes.
fn declared_sites(file: &Entries, listed: usize, last_site: usize) -> Result<Option<usize>> {
    let Some(([a, b], line)) = file.declared else { return Ok(None) };
    if [a, b].iter().any(|count| count.fract() != 0.0 || *count < 1.0) {
        return Err(file.error(line, "expected i, j, J, or the numbers of sites and of bonds"));
    }
    let last_site = last_site as f64;
    let sites = match () {
        () if b == listed as f64 || b == file.rows.len() as f64 => a,
        () if a < last_site && (last_site..=last_site + 1.0).contains(&(a * b)) => a * b,
        () => {
            let cause = format!(
                "this line promises {} bonds, but {listed} follow. Is the file whole? If the line \
                 is itself a bond, its J is missing",
                short(b)
            );
            return Err(file.error(line, cause));
        }
    };
    grid::check_sites(file, sites, line).map(Some)
}
