//! Points and tasks, known by their values.

use std::cmp::Ordering;
use std::fmt;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::model::StreamKey;
use crate::transfer::frames::driver::Cylinder;

pub const TEMPERATURES: RangeInclusive<f64> = 0.2..=1e6;

/// What a task measures. The order is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Measure {
    /// Lyapunov exponents of one long chain.
    Chain,
    /// Correlation functions around the cylinder.
    Correlations,
    /// Spin correlations along it.
    Along,
}

impl Measure {
    pub const ALL: [Self; 3] = [Self::Chain, Self::Correlations, Self::Along];

    /// Its name in a job file.
    pub fn name(self) -> &'static str {
        ["chain", "correlations", "along"][self as usize]
    }

    /// The job key that says how much to do.
    pub fn length_key(self) -> &'static str {
        if self == Self::Chain { "L" } else { "samples" }
    }

    pub fn max_length(self) -> u64 {
        if self == Self::Chain { 10_000_000_000_000 } else { 1_000_000_000 }
    }

    pub fn widths(self) -> RangeInclusive<usize> {
        2..=if self == Self::Chain { 2048 } else { 512 }
    }
}

/// A place in the phase diagram and a width. Its seeds are pooled.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Point {
    pub p: f64,
    pub temperature: f64,
    pub width: usize,
}

impl Point {
    /// The bits of numbers that are not negative sort as the numbers do.
    fn key(&self) -> (u64, u64, usize) {
        (self.p.to_bits(), self.temperature.to_bits(), self.width)
    }
}

impl Ord for Point {
    fn cmp(&self, other: &Self) -> Ordering {
        self.key().cmp(&other.key())
    }
}

impl PartialOrd for Point {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Point {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Point {}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "p = {}, T = {}, M = {}", self.p, self.temperature, self.width)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Task {
    pub measure: Measure,
    pub point: Point,
    pub seed: u64,
    /// Whether the point has its own randomness, and not that of all with this seed and width.
    pub independent: bool,
}

impl Task {
    pub fn cylinder(&self) -> Cylinder {
        let Point { p, temperature, width } = self.point;
        let key = if self.independent {
            StreamKey::independent(self.seed, width, p.to_bits(), temperature)
        } else {
            StreamKey::shared(self.seed, width)
        };
        Cylinder { p, temperature, width, key }
    }

    pub fn is_within_limits(&self) -> bool {
        (0.0..=1.0).contains(&self.point.p)
            && TEMPERATURES.contains(&self.point.temperature)
            && self.measure.widths().contains(&self.point.width)
    }
}

impl fmt::Display for Task {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let own = if self.independent { " (independent)" } else { "" };
        write!(f, "{} at {}, seed {}{own}", self.measure.name(), self.point, self.seed)
    }
}
