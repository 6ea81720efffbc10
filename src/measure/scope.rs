//! Which points a measure can do, and how a job names them.

use std::fmt;

use crate::engine::code;
use crate::model::parameter::Refusal;
use crate::model::{Direction, Geometry, Model, Point, TEMPERATURES};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// The ±J model on the square lattice, by the chain's kernels.
    PlainStrips,
    /// Strips of any model, with the plain ones by the chain's kernels.
    StripsByChainOrSweep,
    /// Strips of any model, by the sweep.
    Strips,
    /// Surface codes, where T is the decoder's.
    Codes,
}

impl Scope {
    pub fn contains(self, model: &Model) -> bool {
        match (self, model.geometry()) {
            (Self::PlainStrips, _) => model.plain_p().is_some(),
            (_, Geometry::Code(_)) => self == Self::Codes,
            (_, Geometry::Strip(_)) => self != Self::Codes,
        }
    }

    /// The job keys that can give M.
    pub fn width_keys(self) -> &'static [&'static str] {
        if self == Self::Codes { &["M", "d"] } else { &["M"] }
    }

    /// What the field calls M.
    pub fn size_name(self) -> &'static str {
        if self == Self::Codes { "d" } else { "M" }
    }

    /// Whether a scan without `T` is at the Nishimori temperature, and not a mistake.
    pub fn is_nishimori_by_default(self) -> bool {
        self == Self::Codes
    }

    /// What `T = "nishimori"` stands for, or what the model lacks to have such a T.
    pub fn nishimori_temperature(self, model: &Model) -> Result<f64, String> {
        if self != Self::Codes {
            return model.nishimori_temperature();
        }
        // Where a bond's sign says nothing, as at p = ½, the best decoder gives it no weight.
        let is_pure_noise = model.reliability(Direction::Across, 1.0) == 0.0;
        code::best_temperature(model)
            .or_else(|need| is_pure_noise.then_some(f64::INFINITY).ok_or(need))
    }

    /// Refuses a point whose model it contains. The chain's kernels cannot follow the Nishimori
    /// line below the usual limit of T, and the best decoder has no limit at all.
    pub fn check(self, point: &Point) -> Result<(), Refusal> {
        match self {
            Self::PlainStrips | Self::StripsByChainOrSweep if point.model.plain_p().is_some() => {
                point.check_temperature(*TEMPERATURES.start())
            }
            Self::Codes if self.nishimori_temperature(&point.model) == Ok(point.temperature) => {
                Ok(())
            }
            _ => point.check(),
        }
    }
}

/// In words that follow "can only do".
impl fmt::Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::PlainStrips => "±J bonds on the square lattice, without `erasure` or `p_along`",
            Self::StripsByChainOrSweep | Self::Strips => {
                "strips, with any `disorder` on any `lattice`"
            }
            Self::Codes => "surface codes, with code = \"planar\", \"rotated\" or \"toric\"",
        })
    }
}
