//! What one pass over a sample, at one precision, has in every method.

use std::f64::consts::LN_2;

use crate::transfer::real::{DoubleDouble, Real, Weight};

/// The energy comes from Z at two temperatures, for which 1/T differs by this share either way.
/// Its square is below a double's rounding, and a result has digits to spare for the difference.
pub const SHIFT: f64 = 1.0 / (1u64 << 30) as f64;

/// S = Z/(2^N Π cosh K) for one boundary condition, with 1/T changed by the share `shift`.
pub struct Found {
    /// 1 if the spins are antiperiodic around the slices, plus 2 if they are along the sample.
    pub twists: usize,
    pub shift: f64,
    pub sum: Weight<DoubleDouble>,
}

impl Found {
    /// `None` unless the sum is positive.
    pub fn new<R: Real>(twists: usize, shift: f64, sum: &Weight<R>) -> Option<Self> {
        let sum = sum.times(&R::from_f64(1.0)).map(|value| {
            let parts = [value.to_f64(), value.minus(&R::from_f64(value.to_f64())).to_f64()];
            DoubleDouble::from_f64(parts[0]).plus(&DoubleDouble::from_f64(parts[1]))
        });
        sum.ln().map(|_| Self { twists, shift, sum })
    }

    pub fn ln(&self) -> f64 {
        self.sum.ln().unwrap_or(f64::NAN)
    }
}

pub struct Pass<'a> {
    /// J of each bond, in the graph's numbering.
    pub couplings: &'a [f64],
    pub temperature: f64,
    /// The shift that is wanted.
    pub shift: f64,
    /// Takes the share of the pass that has been done.
    pub progress: &'a dyn Fn(f64),
}

impl Pass<'_> {
    /// The shifts to compute with numbers `R`. Those in vectors have lanes to spare for both.
    pub fn shifts<R: Real>(&self) -> Vec<f64> {
        if R::BITS <= DoubleDouble::BITS { vec![self.shift, -self.shift] } else { vec![self.shift] }
    }

    /// A function of a bond and a shift that gives tanh K, for a K within a few ulps of the true one.
    pub fn tanh<R: Real>(&self) -> impl Fn(usize, f64) -> R {
        let (one, filled) = (R::from_f64(1.0), R::filler());
        move |bond, shift| {
            let k = self.couplings[bond].abs() / self.temperature;
            let (size, slope) = if k < 0.5 {
                let tanh = libm::tanh(k);
                (filled(tanh), 1.0 - tanh * tanh)
            } else {
                let shortfall = 2.0 / (libm::exp(2.0 * k) + 1.0);
                (one.minus(&filled(shortfall)), shortfall * (2.0 - shortfall))
            };
            let size = size.plus(&R::from_f64(shift * k * slope));
            if self.couplings[bond] < 0.0 { size.negated() } else { size }
        }
    }
}

/// ln Z and the energy as they are with S = 1: from a 2 for each spin, and a cosh K for each bond.
pub fn uncoupled(sites: usize, couplings: &[f64], temperature: f64) -> [Sum; 2] {
    let [mut ln_z, mut energy] = [Sum::default(); 2];
    ln_z.add(sites as f64 * LN_2);
    for coupling in couplings {
        let k = coupling.abs() / temperature;
        let fall = libm::expm1(-2.0 * k);
        ln_z.add(k + libm::log1p(fall / 2.0));
        energy.add(coupling.abs() * fall / (2.0 + fall));
    }
    [ln_z, energy]
}

/// A sum of many doubles that keeps their digits.
#[derive(Clone, Copy)]
pub struct Sum(DoubleDouble);

impl Default for Sum {
    fn default() -> Self {
        Self(DoubleDouble::from_f64(0.0))
    }
}

impl Sum {
    pub fn add(&mut self, term: f64) {
        self.0 = self.0.plus(&DoubleDouble::from_f64(term));
    }

    pub fn with(mut self, term: f64) -> f64 {
        self.add(term);
        self.0.to_f64()
    }
}
