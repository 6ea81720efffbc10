//! Bond files, in three layouts: a row for each site, a list of edges, or a row for each bond with
//! its direction on the compass.
//!
//! `layout` tells them apart by their header, and `entries` reads the numbers. `sites` and `compass`
//! put them on a `grid`. `edges` finds a `numbered_grid` in a list, or else takes it as any `planar` graph.

mod compass;
mod edges;
mod entries;
mod grid;
mod layout;
mod numbered_grid;
mod planar;
mod sites;

use std::path::PathBuf;

use crate::error::Result;
use crate::model::couplings::Couplings;
use crate::text::lines::Lines;
use crate::transfer::graph::Graph;
pub use entries::{MAX_MEGABYTES, MAX_SITES};
pub use layout::HEADER;
use layout::Layout;

pub enum Sample {
    /// The last slice's along bonds lead to the first. Unless it is a torus, they are zero.
    Grid(Couplings),
    /// With a coupling for each bond.
    Planar(Graph, Vec<f64>),
}

impl Sample {
    pub fn couplings(&mut self) -> impl Iterator<Item = &mut f64> {
        let [first, second]: [&mut [f64]; 2] = match self {
            Self::Grid(grid) => [&mut grid.across, &mut grid.along],
            Self::Planar(_, couplings) => [couplings, &mut []],
        };
        first.iter_mut().chain(second)
    }
}

pub struct BondFile {
    /// What messages call the file.
    pub name: PathBuf,
    pub sample: Sample,
    /// The largest |J|, and its line.
    pub strongest: (f64, usize),
    /// How the file was read, and what was left out.
    pub notes: Vec<String>,
    /// What may well be a fault of the file.
    pub warnings: Vec<String>,
}

/// A list of bonds is a torus if it has the bonds of one. A row for each site has them in any case,
/// so there they count only for a `torus`.
pub fn read(lines: Lines, torus: bool) -> Result<BondFile> {
    let mut file = entries::read(lines)?;
    let sample = match file.layout {
        Layout::Slices | Layout::Plane => Sample::Grid(sites::couplings(&mut file, torus)?),
        Layout::Edges => edges::sample(&mut file)?,
        Layout::Compass => Sample::Grid(compass::couplings(&mut file)?),
    };
    let strongest = file.strongest();
    Ok(BondFile { name: file.name, sample, strongest, notes: file.notes, warnings: file.warnings })
}
