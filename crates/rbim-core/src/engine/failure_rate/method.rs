//! How a point is sampled, and which points cannot be.
//!
//! Whether a point is sampled plainly, and the unit of its guided shots, are a stored format: all its
//! blocks must have the same. The guide only sets the speed.

use crate::engine::code::best_temperature;
use crate::model::parameter::Refusal;
use crate::model::{Direction, Geometry, Point};
use crate::transfer::rare::{Layers, rough_overlap};

/// The rate must stay a normal double, and so must the odds of a few bonds together.
const LEAST_LOG10_RATE: f64 = -270.0;
const LEAST_OVERLAP: f64 = 1e-20;
/// The most that the Nishimori temperature may be, over the decoder's.
const COLDEST: f64 = 5.0;
/// A guide that follows a band of wires misses walls that go further sideways in one row. Most runs
/// then lose those, and a rare population has many times the mean. So their share must be below this.
const MISSED: f64 = 3e-5;
/// Above this overlap walls wander more than that share allows for, and the guide is exact.
const BANDED: f64 = 0.35;

/// How guided shots are grown at a point.
#[derive(Clone, Copy, Debug)]
pub struct Guided {
    pub layers: Layers,
    /// The Nishimori temperature over the decoder's.
    pub coldness: f64,
    /// How many wires to each side of a join the guide follows.
    pub band: usize,
    /// The overlap of the across bonds. Its dth power is the order of the rate.
    overlap: f64,
}

fn layers(point: &Point) -> Option<Layers> {
    match point.model.geometry() {
        Geometry::Code(code) => Layers::new(code, point.width),
        Geometry::Strip(_) => None,
    }
}

impl Guided {
    /// `None` where plain sampling is cheaper, which is above a rate of about 1%; where nothing ever
    /// fails; and where the noise has no best decoder.
    pub fn at(point: &Point) -> Option<Self> {
        let Point { model, temperature, width } = *point;
        let (layers, best) = (layers(point)?, best_temperature(&model).ok()?);
        let overlap = rough_overlap(&model, Direction::Across);
        let is_isotropic = model.law(Direction::Across) == model.law(Direction::Along);
        let along = if is_isotropic { overlap } else { rough_overlap(&model, Direction::Along) };

        // The rate is at least that with the lesser noise on all qubits. The overlap is near 0.62 at
        // the threshold, if erasures count a little more.
        let noise = overlap.min(along);
        let below = libm::log(0.62 / (noise + 0.5 * model.erasure() * (1.0 - noise))).max(0.0);
        let is_common = width as f64 * below * below.sqrt() < 1.75;
        if is_common || best == 0.0 && overlap == 0.0 {
            return None;
        }
        // Where qubits are only erased, the decoder's temperature makes no difference.
        let coldness = if best == 0.0 { 1.0 } else { best / temperature };
        let band = match overlap.max(along) {
            most @ ..BANDED if coldness == 1.0 => {
                ((libm::log(MISSED / width as f64) / libm::log(most)) as usize).max(3)
            }
            _ => usize::MAX,
        };
        Some(Self { layers, coldness, band: band.min(layers.wires()), overlap })
    }

    pub fn is_exact(&self) -> bool {
        self.band + 2 >= self.layers.wires()
    }

    /// Rates are kept in units of 2 to this power, so that their fourth powers do not underflow.
    pub fn exponent(&self) -> f64 {
        (self.layers.distance as f64 * libm::log2(self.overlap)).round()
    }
}

pub fn is_guided(point: &Point) -> bool {
    Guided::at(point).is_some()
}

/// Refuses a point of a code whose rate could not be trusted.
pub fn check(point: &Point) -> Result<(), Refusal> {
    let Point { model, temperature, width } = *point;
    if layers(point).is_none() {
        let cause = r#"measure = "failure-rate" can only do the "planar" and the "rotated" code. Use measure = "code""#;
        return Err(Refusal::new("code", cause));
    }
    let Some(Guided { coldness, overlap, .. }) = Guided::at(point) else { return Ok(()) };
    let log10_rate = width as f64 * libm::log10(overlap);
    if log10_rate < LEAST_LOG10_RATE || overlap < LEAST_OVERLAP {
        let key = match model.number("p") {
            Some(0.0) => "erasure",
            Some(_) => "p",
            None => "sigma",
        };
        let cause = format!(
            "at {model} and d = {width}, failures are too rare for doubles. The rate must be above \
             about 1e{LEAST_LOG10_RATE}, and above {LEAST_OVERLAP:e} to the power d. Use more noise or \
             a smaller distance"
        );
        return Err(Refusal::new(key, cause));
    }
    // A hot decoder fails by the sheer number of walls, with fewer flips than guided shots have.
    let hottest = (1.0 + 25.0 / width as f64).min(2.0);
    if (1.0 / hottest..=COLDEST).contains(&coldness) {
        return Ok(());
    }
    let best = coldness * temperature;
    let (side, limit) = if coldness > 1.0 {
        ("down", (1e3 * best / COLDEST).ceil() / 1e3)
    } else {
        ("up", (1e3 * best * hottest).floor() / 1e3)
    };
    let cause = format!(
        "at {model} and d = {width} the best decoder has T = {best:.3}, and rare failures can be \
         sampled only {side} to T = {limit}, not {temperature}. measure = \"code\" takes any T, and \
         gives a bound where failures are rare"
    );
    Err(Refusal::new("T", cause))
}
