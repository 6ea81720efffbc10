//! Bond files, in three layouts: a row for each site, a list of edges, or a row for each bond with
//! its direction on the compass.
//!
//! `layout` tells them apart by their header, `entries` reads the numbers, and `sites`, `edges` and
//! `compass` put them on a grid.

mod compass;
mod edges;
mod entries;
mod grid;
mod layout;
mod sites;

use std::path::{Path, PathBuf};

use crate::error::Result;
use crate::model::couplings::Couplings;
pub use entries::MAX_SITES;
pub use layout::HEADER;
use layout::Layout;
pub use sites::MAX_WIDTH;

pub struct BondFile {
    /// What messages call the file.
    pub name: PathBuf,
    /// The last slice's along bonds lead to the first. Unless it is a torus, they are zero.
    pub couplings: Couplings,
    /// How the file was read, and what was left out.
    pub notes: Vec<String>,
    /// What may well be a fault of the file.
    pub warnings: Vec<String>,
}

/// Reads the couplings, none of which may be larger than `strongest`. `-` is standard input.
///
/// A list of bonds is a torus if it has the bonds of one. A row for each site has them in any case,
/// so there they count only for a `torus`.
pub fn read(path: &Path, strongest: f64, torus: bool) -> Result<BondFile> {
    let mut file = entries::read(path, strongest)?;
    let couplings = match file.layout {
        Layout::Slices | Layout::Plane => sites::couplings(&mut file, torus),
        Layout::Edges => edges::couplings(&mut file),
        Layout::Compass => compass::couplings(&mut file),
    }?;
    Ok(BondFile { name: file.name, couplings, notes: file.notes, warnings: file.warnings })
}
