//! The transitions and exponents that are known, exactly or from the long runs of docs/results.md.

use std::f64::consts::SQRT_2;
use std::fmt;

use super::dice::Dice;

/// A true value, which may itself be known only within an error, or only to lie in a range.
#[derive(Clone, Copy)]
pub struct Truth {
    pub low: f64,
    pub high: f64,
    pub error: f64,
}

impl Truth {
    pub const fn measured(value: f64, error: f64) -> Self {
        Self { low: value, high: value, error }
    }

    pub const fn exact(value: f64) -> Self {
        Self::measured(value, 0.0)
    }

    pub const fn between(low: f64, high: f64) -> Self {
        Self { low, high, error: 0.0 }
    }

    pub fn middle(self) -> f64 {
        self.low.midpoint(self.high)
    }

    pub fn distance(self, value: f64) -> f64 {
        (self.low - value).max(value - self.high).max(0.0)
    }
}

impl fmt::Display for Truth {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.low < self.high {
            write!(out, "{} to {}", self.low, self.high)
        } else {
            write!(out, "{:.6}", self.low)
        }
    }
}

/// The fixed point that governs a transition.
#[derive(Clone, Copy, PartialEq)]
pub enum Universality {
    Pure,
    Nishimori,
    Percolation,
    /// The boundary above the Nishimori point. It flows to the pure point so slowly that every
    /// exponent between those of the two counts as true.
    Warm,
    /// The boundary below the Nishimori point, whose exponents are not scored.
    Cold,
}

impl Universality {
    pub fn nu(self) -> Option<Truth> {
        match self {
            Self::Pure => Some(Truth::exact(1.0)),
            Self::Nishimori => Some(Truth::measured(1.520, 0.003)),
            Self::Percolation => Some(Truth::exact(4.0 / 3.0)),
            Self::Warm => Some(Truth::between(1.0, 1.52)),
            Self::Cold => None,
        }
    }

    pub fn central_charge(self) -> Option<Truth> {
        match self {
            Self::Pure => Some(Truth::exact(0.5)),
            Self::Nishimori => Some(Truth::measured(0.4606, 0.00028)),
            Self::Warm => Some(Truth::between(0.4606, 0.5)),
            Self::Percolation | Self::Cold => None,
        }
    }

    /// Of the `k`th moment, from 1 to 8. On the Nishimori line each odd one equals the next.
    pub fn eta(self, k: usize) -> Option<Truth> {
        let (nishimori, error) =
            [(0.1785, 0.0013), (0.2504, 0.0011), (0.2968, 0.0011), (0.3317, 0.0012)][(k - 1) / 2];
        match self {
            Self::Pure => Some(Truth::exact(k as f64 / 4.0)),
            Self::Nishimori => Some(Truth::measured(nishimori, error)),
            Self::Warm => Some(Truth::between(nishimori, k as f64 / 4.0)),
            Self::Percolation | Self::Cold => None,
        }
    }
}

/// M/ξ and M × tension at the Nishimori point of an isotropic model, by their keys in the JSON.
pub const AMPLITUDES: [(&str, Truth); 2] = [
    ("M_over_xi", Truth::measured(1.5929, 0.0022)),
    ("M_tension", Truth::measured(2.1868, 0.0022)),
];

/// A line through a phase diagram.
#[derive(Clone)]
pub struct Line {
    /// The keys of a job that stay the same along it, as TOML.
    pub keys: Vec<String>,
    /// The parameter that varies.
    pub x: &'static str,
    /// The widest range that someone would scan.
    pub range: (f64, f64),
    pub transitions: Vec<Truth>,
    pub universality: Universality,
}

impl Line {
    /// `keys` are separated by commas.
    fn new(keys: &str, x: &'static str, range: (f64, f64), universality: Universality) -> Self {
        let keys = keys.split(", ").filter(|key| !key.is_empty()).map(str::to_owned).collect();
        Self { keys, x, range, transitions: Vec::new(), universality }
    }

    fn crossing(mut self, value: f64, error: f64) -> Self {
        self.transitions.push(Truth::measured(value, error));
        self
    }

    pub fn with(mut self, key: &str) -> Self {
        self.keys.push(key.to_owned());
        self
    }

    /// Whether one of the keys starts like this.
    pub fn has(&self, start: &str) -> bool {
        self.keys.iter().any(|key| key.starts_with(start))
    }
}

/// The thresholds in p of `erasure`, their errors, and how fast they fall with it.
const ERASURES: [[f64; 4]; 4] = [
    [0.1, 0.091_913, 2.1e-5, 0.18],
    [0.2, 0.072_444, 2.2e-5, 0.21],
    [0.3, 0.050_326, 2.0e-5, 0.23],
    [0.4, 0.025_459, 3.1e-5, 0.25],
];

/// Points of the boundary of ±J on the square lattice: p, T, the error in T, and |dT/dp|.
const WARM_BOUNDARY: [[f64; 4]; 9] = [
    [0.005, 2.232_45, 0.000_26, 7.4],
    [0.02, 2.1191, 0.0009, 7.8],
    [0.05, 1.8739, 0.0007, 8.8],
    [0.06, 1.7836, 0.0008, 9.4],
    [0.07, 1.6868, 0.0008, 10.2],
    [0.08, 1.5805, 0.0007, 11.3],
    [0.089_99, 1.458, 0.0007, 13.6],
    [0.095_48, 1.379, 0.0007, 15.7],
    [0.100_46, 1.294, 0.0012, 19.0],
];

/// The Nishimori line of a model on the square lattice, for a strip or a code.
pub fn square_nishimori(dice: &mut Dice) -> Line {
    let line = |keys: &str, x, range| {
        Line::new(keys, x, range, Universality::Nishimori).with("T = 'nishimori'")
    };
    let [erasure, p, error, slope] = dice.pick(&ERASURES);
    match dice.whole(1, 10) {
        1..=5 => line("", "p", (0.01, 0.4)).crossing(0.109_223_3, 3.5e-6),
        6 => line("disorder = 'gaussian'", "sigma", (0.5, 2.0)).crossing(0.979_51, 1.4e-4),
        7 => line("disorder = 'gkp'", "sigma", (0.35, 1.0)).crossing(0.606_79, 1.2e-4),
        8 | 9 => line(&format!("erasure = {erasure}"), "p", (0.005, 0.3)).crossing(p, error),
        _ => line(&format!("p = {p}"), "erasure", (0.0, 0.7)).crossing(erasure, error / slope),
    }
}

/// The Nishimori line of an isotropic strip.
pub fn strip_nishimori(dice: &mut Dice) -> Line {
    let line = |keys| Line::new(keys, "p", (0.01, 0.4), Universality::Nishimori);
    match dice.whole(1, 6) {
        1 => line("lattice = 'triangular', T = 'nishimori'").crossing(0.164_06, 9e-5),
        2 => line("lattice = 'honeycomb', T = 'nishimori'").crossing(0.067_12, 6e-5),
        _ => square_nishimori(dice),
    }
}

pub fn anisotropic_nishimori(dice: &mut Dice) -> Line {
    let (along, p, error) = dice.pick(&[(0.08, 0.144_10, 1.8e-4), (0.05, 0.198_54, 1e-4)]);
    let keys = format!("p_along = {along}, T = 'nishimori'");
    Line::new(&keys, "p", (0.03, 0.4), Universality::Nishimori).crossing(p, error)
}

pub fn erasure_alone() -> Line {
    Line::new("p = 0", "erasure", (0.05, 0.95), Universality::Percolation).crossing(0.5, 0.0)
}

pub fn pure(dice: &mut Dice) -> Line {
    let (lattice, range, critical) = dice.pick(&[
        ("", (1.0, 4.0), 2.0 / SQRT_2.ln_1p()),
        ("", (0.5, 5.0), 2.0 / SQRT_2.ln_1p()),
        ("lattice = 'triangular'", (1.0, 6.0), 4.0 / 3f64.ln()),
        ("lattice = 'honeycomb'", (0.5, 3.0), 2.0 / (2.0 + 3f64.sqrt()).ln()),
    ]);
    Line::new(lattice, "T", range, Universality::Pure).with("p = 0").crossing(critical, 0.0)
}

/// A line in p or in T through the boundary above the Nishimori point, at `least_p` or beyond.
pub fn warm(dice: &mut Dice, least_p: f64) -> Line {
    let points: Vec<_> = WARM_BOUNDARY.into_iter().filter(|[p, ..]| *p >= least_p).collect();
    let [p, t, error, slope] = dice.pick(&points);
    if dice.chance(0.6) {
        Line::new(&format!("p = {p}"), "T", (0.5, 3.0), Universality::Warm).crossing(t, error)
    } else {
        Line::new(&format!("T = {t}"), "p", (0.0, 0.3), Universality::Warm)
            .crossing(p, error / slope)
    }
}

pub fn cold(dice: &mut Dice) -> Line {
    let (t, p, error) = dice.pick(&[(0.7, 0.108_66, 9e-5), (0.5, 0.107_39, 6e-5)]);
    Line::new(&format!("T = {t}"), "p", (0.02, 0.3), Universality::Cold).crossing(p, error)
}

/// From the ferromagnet to the antiferromagnet, which mirrors it at even widths.
pub fn there_and_back(dice: &mut Dice) -> Line {
    let [p, t, error, slope] = dice.pick(&WARM_BOUNDARY[5..]);
    Line::new(&format!("T = {t}"), "p", (0.0, 1.0), Universality::Warm)
        .crossing(p, error / slope)
        .crossing(1.0 - p, error / slope)
}

/// A line that is disordered throughout.
pub fn no_transition(dice: &mut Dice, is_code: bool) -> Line {
    let lines = [
        ("p = 0.115", "T", (0.4, 2.0)),
        ("p = 0.13", "T", (0.4, 2.0)),
        ("p = 0.2", "T", (0.4, 3.0)),
        ("p = 0.12, T = 'nishimori'", "erasure", (0.0, 0.5)),
        ("erasure = 0.55, T = 'nishimori'", "p", (0.005, 0.2)),
        ("T = 2.4", "p", (0.0, 0.3)),
        ("disorder = 'gaussian', mean = 0, sigma = 1", "T", (0.4, 2.0)),
    ];
    let (keys, x, range) = dice.pick(&lines[..if is_code { 5 } else { 7 }]);
    Line::new(keys, x, range, Universality::Cold)
}
