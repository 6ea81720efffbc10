//! The model: couplings, the disorder stream, bond files and exact results for the pure model.

pub mod bond_file;
pub mod couplings;
pub mod disorder;
#[cfg(test)]
pub mod onsager;
#[cfg(test)]
pub mod spin_basis;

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

/// Onsager's T_c, where sinh(2/T) = 1.
pub fn pure_critical_temperature() -> f64 {
    2.0 / libm::asinh(1.0)
}

/// The temperature of the Nishimori line, exp(2/T) = (1 − p)/p, for 0 < p < ½.
pub fn nishimori_temperature(p: f64) -> f64 {
    2.0 / libm::log((1.0 - p) / p)
}
