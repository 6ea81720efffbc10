//! Which ways a sample closes on itself, and the sample turned by a right angle.

use crate::model::couplings::Couplings;

#[doc(hidden)]
impl Couplings {
    /// Whether any bond leads from a slice's last site to its first.
    pub fn closes_across(&self) -> bool {
        self.across.iter().skip(self.width - 1).step_by(self.width).any(|&j| j != 0.0)
    }

    /// Whether any bond leads from the last slice to the first.
    pub fn closes_along(&self) -> bool {
        self.along(self.length() - 1).iter().any(|&j| j != 0.0)
    }

    /// The same graph, with the slices and the sites within them trading places.
    pub fn transposed(&self) -> Self {
        let (m, length) = (self.width, self.length());
        let turned =
            |bonds: &[f64]| (0..m * length).map(|k| bonds[k % length * m + k / length]).collect();
        Self { width: length, across: turned(&self.along), along: turned(&self.across) }
    }
}
