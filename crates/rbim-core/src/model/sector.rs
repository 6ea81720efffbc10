//! The two boundary conditions around a cylinder.

/// The parity of the fermion number, which fixes the sign of the bond that closes the cylinder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sector {
    /// The paper's `+`: the closing bond takes −K, and the spins are periodic.
    Even,
    /// The paper's `−`: the closing bond takes K, and the spins are antiperiodic.
    Odd,
}

impl Sector {
    pub const BOTH: [Self; 2] = [Self::Even, Self::Odd];

    /// The factor on the across bond from the last site to the first.
    pub fn seam(self) -> f64 {
        match self {
            Self::Even => -1.0,
            Self::Odd => 1.0,
        }
    }
}
