//! What the couplings are.
//!
//! A [`Model`] is a disorder with its parameters, on a lattice or a code. A [`Point`] adds the
//! temperature and the width. [`Bonds`] draws a model's couplings from the random numbers that a
//! seed stands for. Everything outside this folder and the measures knows a model only as a list
//! of named parameters.

mod bonds;
pub mod couplings;
mod cylinder;
mod definition;
mod disorder;
mod geometry;
mod lookup_table;
pub mod normals;
pub mod onsager;
pub mod parameter;
mod point;
mod sector;
pub mod signs;
pub mod spin_basis;
mod stream_key;
#[cfg(test)]
mod tests;

pub use bonds::Bonds;
pub use cylinder::{BondSource, Cylinder};
pub use definition::Model;
pub use disorder::{Direction, Law};
pub use geometry::{Code, Geometry, Lattice};
pub use lookup_table::LookupTable;
pub use point::{Point, TEMPERATURES};
pub use sector::Sector;
pub use stream_key::StreamKey;

pub use disorder::bimodal::nishimori_temperature;
