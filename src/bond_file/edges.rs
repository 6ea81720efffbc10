//! A row `i j J` for each bond: of a grid that is numbered row by row, or else of any planar graph.

use super::Sample;
use super::entries::{Entries, Entry};
use super::{grid, numbered_grid, planar};
use crate::error::Result;
use crate::text::numbers::{counted, short};

pub fn sample(file: &mut Entries) -> Result<Sample> {
    // Matrix Market's first line is the two sizes of the matrix, and the count.
    if let Entry { line, indices: [i, j], values: [count, _] } = file.rows[0]
        && file.declared.is_none()
        && (i, count + 1.0) == (j, file.rows.len() as f64)
        && count > 0.0
    {
        file.declared = Some(([i as f64, count], line));
        file.rows.remove(0);
    }
    let listed = file.rows.len();
    let with_fields = drop_fields(file)?;
    file.rows.sort_by_key(|row| (row.ends(), row.indices));
    // The 2 × 2 torus lists each pair of sites both ways too, but means two bonds.
    if file.rows.len() > 8 {
        drop_mirror_images(file);
    }
    let declared = declared_sites(file, listed)?;
    let (sample, free) = if let Some((grid, free)) = numbered_grid::couplings(file, declared) {
        (Sample::Grid(grid), free)
    } else {
        drop_mirror_images(file);
        planar::sample(file, declared, with_fields)?
    };
    if free > 0 {
        let free = counted(free, "site");
        file.warnings.push(format!("ln Z includes ln 2 for each site without a bond: {free}"));
    }
    Ok(sample)
}

/// A row `i i h` is a magnetic field, which must be zero. Returns the sites of such rows.
fn drop_fields(file: &mut Entries) -> Result<Vec<i64>> {
    let is_field = |row: &Entry| row.indices[0] == row.indices[1];
    if let Some(row) = file.rows.iter().find(|row| is_field(row) && row.values[0] != 0.0) {
        let cause = format!(
            "this puts a magnetic field on site {}, and free fermions cannot solve that",
            row.indices[0]
        );
        return Err(file.error(row.line, cause));
    }
    let line = file.rows[0].line;
    let sites: Vec<i64> =
        file.rows.extract_if(.., |row| is_field(row)).map(|row| row.indices[0]).collect();
    if file.rows.is_empty() {
        return Err(file.error(line, "no row joins two different sites"));
    }
    if !sites.is_empty() {
        file.notes.push(format!("left out {} with a field of zero", counted(sites.len(), "row")));
    }
    Ok(sites)
}

/// A symmetric matrix lists each bond both ways.
fn drop_mirror_images(file: &mut Entries) {
    let is_mirrored = |pair: &[Entry]| match pair {
        [a, b] => a.indices == [b.indices[1], b.indices[0]] && a.values[0] == b.values[0],
        _ => false,
    };
    if file.rows.chunks(2).all(is_mirrored) {
        file.rows.retain(|row| row.indices[0] < row.indices[1]);
        file.notes.push("every bond is listed both ways, and counted once".to_owned());
    }
}

/// The number of sites by a first line, which has that and the number of bonds, or the two sizes.
fn declared_sites(file: &Entries, listed: usize) -> Result<Option<usize>> {
    let Some(([a, b], line)) = file.declared else { return Ok(None) };
    if [a, b].iter().any(|count| count.fract() != 0.0 || *count < 1.0) {
        return Err(file.error(line, "expected i, j, J, or the numbers of sites and of bonds"));
    }
    let last_site = file.rows.iter().map(|row| row.ends()[1]).max().unwrap_or(0) as f64;
    let sites = match () {
        () if b == listed as f64 || b == file.rows.len() as f64 => Ok(a),
        () if a < last_site && (last_site..=last_site + 1.0).contains(&(a * b)) => Ok(a * b),
        () => Err(format!(
            "this line promises {} bonds, but {listed} follow. Is the file whole? If the line is \
             itself a bond, its J is missing",
            short(b)
        )),
    };
    grid::check_limit(file, sites.map_err(|cause| file.error(line, cause))?, line).map(Some)
}
