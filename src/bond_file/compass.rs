//! A row `x y E|S J` for each bond, below a line with the two sizes, as Thomas and Middleton's
//! isingZ has it. East is towards larger x, and south towards larger y.

use super::entries::Entries;
use super::grid::{self, Bond, Grid};
use crate::error::Result;
use crate::model::couplings::Couplings;
use crate::text::numbers::counted;

pub fn couplings(file: &mut Entries) -> Result<Couplings> {
    file.check_places()?;
    let largest =
        [0, 1].map(|k| *file.rows.iter().max_by_key(|row| row.indices[k]).expect("there are rows"));
    let from_one = file.rows.iter().all(|row| !row.indices.contains(&0));
    let first = i64::from(from_one);
    let seen = [0, 1].map(|k| (largest[k].indices[k] + 1 - first) as f64);
    let (sizes, line) =
        file.declared.unwrap_or((seen, largest[usize::from(seen[1] > seen[0])].line));
    if sizes.iter().any(|size| size.fract() != 0.0 || *size < 1.0) {
        return Err(file.error(line, "the sizes along x and y must be whole numbers from 1"));
    }
    if let Some(k) = (0..2).find(|&k| seen[k] > sizes[k]) {
        let (name, [width, length]) = (["x", "y"][k], sizes);
        let cause = format!(
            "{name} is {}, outside the {width} × {length} grid of line {line}",
            largest[k].indices[k]
        );
        return Err(file.error(largest[k].line, cause));
    }
    grid::check_sites(file, sizes[0] * sizes[1], line)?;
    let [width, length] = sizes.map(|size| size as usize);
    if width < 2 {
        return Err(file.error(line, "a grid needs at least 2 sites a row"));
    }
    let mut grid = Grid::new(width, length);

    let mut mirrored = 0;
    for (k, row) in file.rows.iter().enumerate() {
        let [x, y] = row.indices.map(|index| (index - first) as usize);
        let bond = match row.values[0] as u8 {
            0 => Bond::Along((y + length - 1) % length * width + x),
            1 => Bond::Across(y * width + x),
            2 => Bond::Along(y * width + x),
            _ => Bond::Across(y * width + (x + width - 1) % width),
        };
        if let Err(earlier) = grid.give(bond, k).map_err(|k| &file.rows[k]) {
            if earlier.values[0] == row.values[0] || earlier.values[1] != row.values[1] {
                let cause = format!("this bond is repeated; it was given on line {}", earlier.line);
                return Err(file.error(row.line, cause));
            }
            mirrored += 1;
        }
    }
    if from_one {
        file.notes.push("x and y are counted from 1".to_owned());
    }
    if mirrored > 0 {
        file.notes.push(format!("{} given from both ends counted once", counted(mirrored, "bond")));
    }
    Ok(grid.finish(file, 1))
}
