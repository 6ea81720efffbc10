//! Bond files: one line per site, `n i J_across J_along`.

use std::path::Path;

use super::couplings::Couplings;
use crate::error::{Error, Result};
use crate::text::{self, rows};

pub const HEADER: [&str; 4] = ["n", "i", "J_across", "J_along"];
pub const MAX_WIDTH: usize = 512;
pub const MAX_SITES: usize = 4_000_000;
const MAX_MEGABYTES: u64 = 512;

struct Site {
    place: (usize, usize),
    line: usize,
    across: f64,
    along: f64,
}

/// Reads the couplings, none of which may be larger than `strongest`.
pub fn read(path: &Path, strongest: f64) -> Result<Couplings> {
    let text = text::read(path, MAX_MEGABYTES)?;
    let mut sites = Vec::new();
    let columns = rows::Columns { names: HEADER, last_optional: true };
    rows::read(path, &text, &columns, |line, [n, i, across, along]| {
        let refuse = |cause: String| Err(Error::at_line(path, line, cause));
        for (name, index, limit) in [("n", n, MAX_SITES), ("i", i, MAX_WIDTH)] {
            if index < 0.0 || index.fract() != 0.0 {
                return refuse(format!("{name} is {index}, but must be a whole number from 0"));
            }
            if index >= limit as f64 {
                return refuse(format!("{name} is {index:?}, but the limit is {}", limit - 1));
            }
        }
        if sites.len() == MAX_SITES {
            return refuse(format!("more than the limit of {MAX_SITES} sites"));
        }
        sites.push(Site { place: (n as usize, i as usize), line, across, along });
        Ok(())
    })?;
    sites.sort_by_key(|site| site.place);
    let width = check_lattice(path, &sites)?;

    let last_slice = sites.len() - width;
    sites[last_slice..].iter_mut().for_each(|site| site.along = 0.0);
    for site in &sites {
        let strong = [site.across, site.along].into_iter().find(|j| j.abs() > strongest);
        let cause = match strong {
            _ if site.along.is_nan() => {
                "J_along is missing; only the last slice may omit it".into()
            }
            Some(j) => format!("the coupling {j:?} is beyond {strongest:?}, the limit at this T"),
            None => continue,
        };
        return Err(Error::at_line(path, site.line, cause));
    }
    let (across, along) = sites.iter().map(|site| (site.across, site.along)).unzip();
    Ok(Couplings { width, across, along })
}

/// Checks that the sorted `sites` fill a rectangle, and returns its width.
fn check_lattice(path: &Path, sites: &[Site]) -> Result<usize> {
    let columns = || sites.iter().map(|site| site.place.1);
    let width = columns().max().unwrap_or(0) + 1;
    for (name, least) in [("n", sites[0].place.0), ("i", columns().min().unwrap_or(0))] {
        if least > 0 {
            let cause = format!("{name} is counted from {least}, but sites are counted from 0");
            return Err(Error::at_line(path, sites[0].line, cause));
        }
    }
    if let Some([first, again]) = sites.windows(2).find(|pair| pair[0].place == pair[1].place) {
        let cause =
            format!("site {:?} is repeated; it was given on line {}", again.place, first.line);
        return Err(Error::at_line(path, again.line, cause));
    }
    let place = |k: usize| (k / width, k % width);
    let gap = (0..sites.len()).find(|&k| sites[k].place != place(k));
    if let Some(k) = gap.or((!sites.len().is_multiple_of(width)).then_some(sites.len())) {
        let widest =
            sites.iter().find(|site| site.place.1 == width - 1).map_or(0, |site| site.line);
        let cause = format!(
            "site {:?} is missing; every slice needs i = 0 to {}, the largest i (line {widest})",
            place(k),
            width - 1
        );
        return Err(Error::at_line(path, sites[k.min(sites.len() - 1)].line, cause));
    }
    if width < 2 {
        return Err(Error::at_line(
            path,
            sites[0].line,
            "a cylinder needs at least 2 sites a slice",
        ));
    }
    Ok(width)
}
