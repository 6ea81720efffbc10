//! One shot of a surface code.

use super::error::{Error, check_entries, check_range};
use crate::engine::code;
use crate::exact::STRONGEST;
use crate::model::couplings::Couplings;
use crate::model::{BondSource, Code};
use crate::transfer::InstructionSet;
use crate::transfer::arithmetic::Precision;
use crate::transfer::codes::Noise;

/// What the maximum-likelihood decoder makes of one pattern of errors.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shot {
    /// The probability of the true logical class given the syndrome, to within 10⁻⁸. The decoder
    /// succeeds if it is above ½. Below that it fails, unless the code is toric: that has four
    /// classes, and ¼ may do.
    pub posterior: f64,
    /// The precision that it took.
    pub bits: usize,
}

/// Decodes one pattern of bit flips on a surface code, exactly.
///
/// `couplings` has a number for each qubit: K = ½ ln((1 − p)/p), for the probability p with which the
/// decoder expects it to flip, and with its sign reversed if it did flip. An erased qubit has K = 0.
///
/// The qubits go row by row. The rotated code has d rows of d qubits. The planar code has those too,
/// and a row of d − 1 between each two. A column of the long rows is a logical operator. The
/// toric code has 2d rows of d: the across and the along bonds of each slice of a torus, in turn.
///
/// ```
/// use rbim_core::{Code, shot};
///
/// let k = 0.5 * (0.95f64 / 0.05).ln();
/// let mut couplings = [k; 25];
///
/// // Distance 5 corrects two flips in a column, and not three.
/// (couplings[2], couplings[7]) = (-k, -k);
/// assert!(shot(Code::Rotated, 5, &couplings)?.posterior > 0.5);
/// couplings[12] = -k;
/// assert!(shot(Code::Rotated, 5, &couplings)?.posterior < 0.5);
/// # Ok::<(), rbim_core::Error>(())
/// ```
///
/// # Errors
///
/// Unless 2 ≤ `distance` ≤ 1024 and there is one number of at most 100 for each qubit; or if no
/// precision suffices, which can happen where many flipped qubits have |K| above 10.
pub fn shot(code: Code, distance: usize, couplings: &[f64]) -> Result<Shot, Error> {
    check_range("distance", &distance, &code::DISTANCES)?;
    let d = distance;
    let qubits = match code {
        Code::Planar => d * d + (d - 1) * (d - 1),
        Code::Rotated => d * d,
        Code::Toric => 2 * d * d,
    };
    if couplings.len() != qubits {
        let cause = format!("expected one for each of {qubits} qubits, not {}", couplings.len());
        return Err(Error::input("couplings", cause));
    }
    let expected = format!("a number from -{STRONGEST} to {STRONGEST}");
    check_entries(("couplings", couplings), &expected, |k| k.abs() <= STRONGEST)?;

    // The kernel reads the rows as the across and the along bonds of a cylinder, in turn.
    let second_row = if code == Code::Planar { d - 1 } else { d };
    let mut bonds = Couplings { width: d, across: Vec::new(), along: Vec::new() };
    for rows in couplings.chunks(d + second_row) {
        let (across, along) = rows.split_at(d);
        bonds.across.extend(across);
        bonds.along.extend(std::iter::repeat_n(&0.0, d - along.len()).chain(along));
    }
    let noise = Noise { code, bonds: BondSource::Given(&bonds) };
    let (chance, precision) = code::settle(noise, InstructionSet::best())
        .ok_or(Error::Unstable { bits: Precision::QuadDouble.bits().into() })?;
    Ok(Shot { posterior: chance.clamp(0.0, 1.0), bits: precision.bits().into() })
}
