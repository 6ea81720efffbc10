//! A point: a model, a temperature and a width. Its seeds are pooled.

use std::cmp::Ordering;
use std::fmt;
use std::ops::RangeInclusive;

use super::definition::Model;
use super::geometry::Geometry;
use super::parameter::Refusal;

/// The temperatures that a job may name. Only a Nishimori temperature may be lower.
pub const TEMPERATURES: RangeInclusive<f64> = 0.2..=1e6;

/// Points are known by their exact values.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub model: Model,
    pub temperature: f64,
    /// M: the sites around a cylinder, or a code's distance.
    pub width: usize,
}

impl Point {
    /// A point of the ±J model on the square lattice.
    pub fn bimodal(p: f64, temperature: f64, width: usize) -> Self {
        Self { model: Model::bimodal(p), temperature, width }
    }

    /// The share of antiferromagnetic bonds, or NaN for a disorder that has no `p`.
    pub fn p(&self) -> f64 {
        self.model.number("p").unwrap_or(f64::NAN)
    }

    /// Whether T is the Nishimori temperature to the last digit, as `T = "nishimori"` makes it.
    pub fn is_at_nishimori_temperature(&self) -> bool {
        self.model.nishimori_temperature() == Ok(self.temperature)
    }

    /// Refuses what no measure can do.
    pub fn check(&self) -> Result<(), Refusal> {
        if let Geometry::Strip(lattice) = self.model.geometry()
            && !lattice.fits(self.width)
        {
            let cause =
                format!("the {} lattice needs an even M, not {}", lattice.name(), self.width);
            return Err(Refusal::new("M", cause));
        }
        self.check_temperature(if self.is_at_nishimori_temperature() {
            0.01
        } else {
            *TEMPERATURES.start()
        })
    }

    /// Refuses a T below `lowest`, or above all limits.
    pub fn check_temperature(&self, lowest: f64) -> Result<(), Refusal> {
        let (Self { model, temperature, .. }, highest) = (self, *TEMPERATURES.end());
        if (lowest..=highest).contains(temperature) {
            return Ok(());
        }
        let cause =
            format!("at {model} this gives T = {temperature:?}, outside {lowest} to {highest}");
        Err(Refusal::new("T", cause))
    }
}

impl Ord for Point {
    fn cmp(&self, other: &Self) -> Ordering {
        let rest =
            || self.temperature.total_cmp(&other.temperature).then(self.width.cmp(&other.width));
        self.model.cmp(&other.model).then_with(rest)
    }
}

impl PartialOrd for Point {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Point {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Point {}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}, T = {}, M = {}", self.model, self.temperature, self.width)
    }
}
