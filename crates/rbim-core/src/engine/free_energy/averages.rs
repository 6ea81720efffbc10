//! What a block keeps, under names that are a stored format, and how it follows from the tallies.

use std::f64::consts::LN_2;

use crate::model::{Cylinder, Direction, Lattice};
use crate::statistics::Names;
use crate::transfer::sweep::source::ln_cosh;
use crate::transfer::sweep::{CUT, Sum, Tally};

/// The first four have covariances. The last two are what the controls took away.
pub fn names() -> Names {
    Names::new(
        "free_energy inv_xi_disorder inv_xi_spin signed_epsilon1 plain_free_energy \
         plain_inv_xi_disorder plain_signed_epsilon1 free_energy_control inv_xi_disorder_control",
    )
}

pub const COUNT: usize = 9;

/// What each cut adds to the sum of e₁. It is a convention, so it is added to the error as well.
pub const PER_CUT: f64 = -CUT as f64 * LN_2;

/// Parts keep the first few averages.
pub fn part_names() -> Names {
    Names::new("free_energy inv_xi_disorder inv_xi_spin")
}

/// The totals, each summed over the block's slices: the bias that the run-ins may have left in
/// ln Z, the tension and the spin's decay; the rounding of ln Z; how often the strip was cut; and
/// the rounding of ln Z and of the inverse lengths that is not corrected, and so not in the error bars.
pub fn total_names() -> Names {
    Names::new(
        "unsettled_ln_z unsettled_disorder unsettled_spin ln_z_rounding cuts \
         ln_z_uncorrected lengths_uncorrected",
    )
}

/// The spins of one slice.
pub fn spins(cylinder: &Cylinder) -> f64 {
    cylinder.lattice().spins_per_column() * cylinder.width as f64
}

/// Turns sums over slices into the averages.
pub struct Averages {
    spins: f64,
    /// The mean of what a slice's spins and bonds add to ln Z by themselves: ln 2 and ln cosh K.
    free: f64,
}

impl Averages {
    pub fn new(cylinder: &Cylinder) -> Self {
        let bond =
            |direction| cylinder.bonds.average(direction, |j| ln_cosh(j / cylinder.temperature));
        let along = if cylinder.lattice() == Lattice::Square { 1.0 } else { 0.5 };
        let bonds = bond(Direction::Across) + along * bond(Direction::Along);
        Self {
            spins: spins(cylinder),
            free: spins(cylinder) * LN_2 + cylinder.width as f64 * bonds,
        }
    }

    /// The averages over `length` slices, from their tally and their three controlled sums.
    pub fn of(&self, length: f64, tally: &Tally, controlled: [f64; 3]) -> [f64; COUNT] {
        let free_energy = |sum: f64| -(self.free + sum / length) / self.spins;
        let (ln_z, [_, tension, spin]) = (controlled[0], controlled.map(|sum| sum / length));
        let plain = free_energy(tally.get(Sum::Periodic) + tally.get(Sum::Strengths));
        let [plain_tension, plain_spin] =
            [Sum::Tension, Sum::Spin].map(|sum| tally.get(sum) / length);
        [
            free_energy(ln_z),
            tension,
            spin,
            spin - tension,
            plain,
            plain_tension,
            plain_spin - plain_tension,
            plain - free_energy(ln_z),
            plain_tension - tension,
        ]
    }

    /// Which of the three controlled sums each average needs last.
    pub const TARGETS: [usize; COUNT] = [0, 1, 2, 2, 0, 1, 2, 0, 1];
}
