//! ln Z of a finite grid.

use super::error::{Error, check_couplings};
use crate::exact::{self, Exact, MOST_BITS};
use crate::model::couplings::Couplings;

/// ln Z for each boundary condition. An antiperiodic one reverses the bonds that close the grid in
/// that direction, so it equals the periodic one where those are zero.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LnZ {
    /// With the couplings as they were given.
    pub periodic: f64,
    /// Antiperiodic around the slices.
    pub antiperiodic_across: f64,
    /// Antiperiodic from the last slice to the first.
    pub antiperiodic_along: f64,
    /// Antiperiodic in both directions.
    pub antiperiodic_both: f64,
    /// The precision that it took.
    pub bits: usize,
}

/// The exact ln Z of a torus, a cylinder or an open grid with any real couplings.
///
/// The precision rises until two results in a row agree, which leaves about 14 correct digits.
///
/// ```
/// use rbim_core::{Couplings, ln_z};
///
/// // One open square, with one antiferromagnetic bond. Zeros cut the bonds that would close it.
/// let across = vec![1.0, 0.0, -1.0, 0.0];
/// let along = vec![1.0, 1.0, 0.0, 0.0];
/// let found = ln_z(&Couplings { width: 2, across, along }, 0.5)?;
///
/// // Every state breaks one bond or three, so Z = 16 cosh 2K.
/// assert!((found.periodic - (16.0 * 4f64.cosh()).ln()).abs() < 1e-13);
/// # Ok::<(), rbim_core::Error>(())
/// ```
///
/// # Errors
///
/// If the couplings do not fill whole slices, if some |J|/T is above 100, or if no precision suffices.
pub fn ln_z(couplings: &Couplings, temperature: f64) -> Result<LnZ, Error> {
    check_couplings(couplings, &(1..=1 << 20), (temperature, &(1e-100..=1e100)))?;
    let Exact { value, bits } = exact::of_grid(couplings, temperature, &|_, _| ())
        .ok_or(Error::Unstable { bits: MOST_BITS })?;
    let [[periodic, antiperiodic_along], [antiperiodic_across, antiperiodic_both]] = value.ln_z;
    Ok(LnZ { periodic, antiperiodic_across, antiperiodic_along, antiperiodic_both, bits })
}
