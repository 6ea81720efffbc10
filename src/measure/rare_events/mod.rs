//! Errors for means that rare events carry.
//!
//! The scatter of a run knows only the events that the run has met. Deep in the ferromagnet,
//! `inv_xi_spin` comes from the few places where a domain wall can cross the strip for free. A run
//! that has met none gives a mean and a scatter that are both far too low. So the errors get floors:
//!
//! - **The rule of three.** With 95% confidence, a run that has seen no event of some sort has
//!   missed fewer than three. So a small mean has an error of at least three of the largest events
//!   that are possible. Once a run has met about ten of those, its scatter is larger than that.
//!   A mean that is made of many smaller events, as with weak disorder, is exempt.
//! - **Hardly sampled disorder.** If only n < 20 bonds are expected to differ from the rest, their
//!   number is uncertain by √n whatever the run has met, and each can shift every mean.
//! - **The tail of ⟨μμ⟩**, which has no largest event, but a known mean.
//!
//! The codes bound their rates in the same spirit, in `code/point.rs`.

#[cfg(test)]
mod tests;

use super::caveat::Caveat;
use super::gathered::Gathered;
use crate::engine::correlations::disorder_power;
use crate::engine::free_energy::PER_CUT;
use crate::model::{Direction, Geometry, Lattice, Law, Model, Point};
use crate::statistics::{Estimate, Pooled};
use crate::text::numbers::{short, two_digits};

const MISSED_EVENTS: f64 = 3.0;
/// With fewer rare bonds than this, the scatter of a run says little about their effect.
const FEWEST_RARE_BONDS: f64 = 20.0;
/// Rare events carry only small means: moments within this of 0 or ±1, and rates of less than this
/// in M slices. At a critical point, all of them are larger.
const SMALL: f64 = 0.1;
/// A mean is made of about (mean/error)² equal events. From so many on, its scatter is trusted.
const ENOUGH_EVENTS: f64 = 30.0;
/// One more rare bond can make an event exp(4K) times larger. So the scatter is trusted only if so
/// many of the events that were met are expected to have had one more.
const ENOUGH_LARGER_EVENTS: f64 = 3.0;
/// With fewer events than this the rule of three applies in full. In between, it fades in.
const FEW_EVENTS: f64 = 3.0;

pub const REMARK: Caveat = Caveat::Remark(
    "have small means that rare events carry, such as inv_xi_spin in the ferromagnet or a high \
     moment in the paramagnet. Their errors are widened to allow for events that were not met: where \
     one exceeds its value, quote a limit",
);

/// What is averaged, as far as rare events go.
#[derive(Clone, Copy, PartialEq)]
pub enum Averaged {
    FreeEnergy,
    /// A Lyapunov exponent, or a sum of some that is large in both phases.
    Exponent,
    /// The tension, which is small in the paramagnet.
    Tension,
    /// The decay rate of spin correlations, which is small in the ferromagnet.
    SpinDecay,
    SpinMoment {
        power: i32,
        distance: u64,
        /// The moment itself if it is even, or else the next. The terms of an odd one cancel, so
        /// its mean does not tell how many they are.
        even: Estimate,
    },
    SpinLog,
    DisorderMoment {
        power: f64,
    },
    DisorderLog,
}

impl Averaged {
    /// For a column of `chain` or `free-energy`.
    pub fn of_strip(column: &str) -> Self {
        match column.trim_start_matches("plain_") {
            "free_energy" => Self::FreeEnergy,
            "inv_xi_disorder" => Self::Tension,
            "inv_xi_spin" => Self::SpinDecay,
            _ => Self::Exponent,
        }
    }

    /// For the average `name[index]` of `correlations` or `along`, such as `spin_2` or `disorder_log`.
    pub fn of_samples(pooled: &Pooled, (name, index): (&str, usize), distance: u64) -> Self {
        match name.strip_prefix("spin_").map(str::parse::<i32>) {
            Some(Ok(power)) => {
                let even = pooled.at(&format!("spin_{}", power + power % 2), index);
                Self::SpinMoment { power, distance, even }
            }
            Some(Err(_)) => Self::SpinLog,
            None => match name.trim_start_matches("disorder_").parse() {
                Ok(k) => Self::DisorderMoment { power: disorder_power(k) },
                Err(_) => Self::DisorderLog,
            },
        }
    }
}

/// What the run of one point may have missed.
#[derive(Clone, Copy)]
pub struct RareEvents {
    point: Point,
    /// Slices or samples, and the job key that sets them.
    length: f64,
    length_key: &'static str,
    /// The bonds of one slice or sample that matter at all, and those that matter even at low T.
    bonds: f64,
    near_bonds: f64,
    /// The pairs of spins that a sample averages over.
    pairs: f64,
}

impl RareEvents {
    pub fn of_strip(gathered: &Gathered) -> Self {
        let (point, length) = (gathered.point, gathered.length() as f64);
        let length_key = gathered.measure().length_key;
        let bonds = 2.0 * point.width as f64;
        Self { point, length, length_key, bonds, near_bonds: 0.0, pairs: 1.0 }
    }

    /// For samples that each average over `pairs` pairs of spins. About M slices matter to each.
    pub fn of_samples(gathered: &Gathered, pairs: usize) -> Self {
        let (strip, pairs) = (Self::of_strip(gathered), pairs as f64);
        Self {
            bonds: strip.bonds * strip.point.width as f64,
            near_bonds: (2.0 * pairs).max(8.0),
            pairs,
            ..strip
        }
    }

    /// `estimate`, with its error raised to the floors. An unknown error stays unknown.
    pub fn widen(&self, averaged: Averaged, estimate: Estimate) -> Estimate {
        let floor = self.event_floor(averaged, estimate).max(self.bond_floor(averaged));
        let floor = floor.max(self.tail_floor(averaged, estimate.value));
        if floor > estimate.error { Estimate::new(estimate.value, floor) } else { estimate }
    }

    /// Whether most of the error is the allowance for events that were not met.
    pub fn is_bounded(&self, averaged: Averaged, estimate: Estimate) -> bool {
        self.event_floor(averaged, estimate) > 2.0 * estimate.error
    }

    /// A warning, if hardly any bonds are expected to differ from the rest.
    pub fn caveat(&self) -> Option<Caveat> {
        let expected = rarest_share(&self.point.model)? * self.bonds * self.length;
        (expected < FEWEST_RARE_BONDS).then(|| {
            let rough = |x: f64| short(two_digits(x));
            let cause = format!(
                "the disorder was hardly sampled, with about {} of its rare bonds in the whole \
                 run, so the errors of all columns are set by the most that those could do",
                rough(expected)
            );
            let factor = rough((5.0 * FEWEST_RARE_BONDS / expected).ceil());
            let advice = format!("Raise `{}` {factor} times", self.length_key);
            Caveat::unreliable(self.point, &cause, &advice)
        })
    }

    /// The least error by the rule of three.
    fn event_floor(&self, averaged: Averaged, Estimate { value, error, .. }: Estimate) -> f64 {
        let (model, m, size) = (&self.point.model, self.point.width, value.abs());
        let share = rarest_share(model);
        // How far the mean is from its limit, the most that counts as small, and the largest event.
        let (excess, small, event) = match averaged {
            // Without a net coupling, the tension's events of either sign are equally likely.
            Averaged::Tension if model.reliability(Direction::Across, 1.0) == 0.0 => return 0.0,
            Averaged::Tension => (size, SMALL / m as f64, self.largest_correlator(m as u64)),
            // Among bonds of equal strength, paths can cancel and all but cut the strip.
            Averaged::SpinDecay => (size, SMALL / m as f64, share.map_or(1.0, |_| PER_CUT)),
            Averaged::SpinMoment { .. } if size > 0.5 => (1.0 - size, SMALL, self.defect()),
            Averaged::SpinMoment { power, distance, .. } => {
                (size, SMALL, self.defect() * self.largest_correlator(distance).powi(power))
            }
            Averaged::SpinLog => (size, SMALL, self.defect() * self.bond_effect().max(1.0)),
            Averaged::DisorderMoment { .. } => (size, SMALL, 1.0),
            Averaged::FreeEnergy | Averaged::Exponent | Averaged::DisorderLog => return 0.0,
        };
        let is_pure = share.is_none() && !is_continuous(model) || model.erasure() == 1.0;
        if excess >= small || is_pure {
            return 0.0;
        }
        let events = match averaged {
            Averaged::SpinMoment { even, .. } if size <= 0.5 => (even.value / even.error).powi(2),
            _ => (excess / error).powi(2),
        };
        let enough = share.map_or(0.0, |share| ENOUGH_LARGER_EVENTS / share).max(ENOUGH_EVENTS);
        let bound = MISSED_EVENTS * event / self.length;
        // Without any scatter, even the smallest events were not met.
        if events >= FEW_EVENTS && error > 0.0 {
            bound.min(error * libm::exp(enough / events - 1.0))
        } else {
            bound
        }
    }

    /// The error from hardly sampled disorder, or 0 if it was sampled.
    fn bond_floor(&self, averaged: Averaged) -> f64 {
        let Some(share) = rarest_share(&self.point.model) else { return 0.0 };
        let (expected, near) = (share * self.bonds * self.length, share * self.near_bonds);
        let is_rare_nearby = near > 0.0 && near < 0.5 && near * self.length < FEWEST_RARE_BONDS;
        if expected >= FEWEST_RARE_BONDS && !is_rare_nearby {
            return 0.0;
        }
        let effect = self.bond_effect();
        let effect = match averaged {
            // ln Z changes by half as much, and a slice has at least M/2 spins.
            Averaged::FreeEnergy => effect / self.point.width as f64,
            Averaged::SpinMoment { power, distance, .. } => {
                self.defect() * self.largest_correlator(distance).powi(power)
            }
            Averaged::DisorderMoment { .. } => effect.min(1.0),
            _ => effect,
        };
        expected.sqrt().min(MISSED_EVENTS) * effect / self.length
    }

    /// ⟨μμ⟩ has no upper limit, but on the Nishimori line its mean is 1. By Hölder's inequality, the
    /// values that are too rare to be met among N pairs add up to N^(q − 1) to its moment of power q.
    /// In the ferromagnet they matter. Colder, the tail is heavier still.
    fn tail_floor(&self, averaged: Averaged, value: f64) -> f64 {
        let Point { model, temperature, .. } = self.point;
        let is_cold = || model.nishimori_temperature().is_ok_and(|own| temperature < 1.001 * own);
        match averaged {
            Averaged::DisorderMoment { power } if value < 0.5 && is_cold() => {
                libm::pow(self.length * self.pairs, power - 1.0)
            }
            _ => 0.0,
        }
    }

    /// What one flipped spin does to a sample's moments: it changes two of the pairs by 2.
    fn defect(&self) -> f64 {
        (4.0 / self.pairs).min(1.0)
    }

    /// K = |J|/T of the strongest bonds, or of a continuous disorder's at three deviations.
    fn strongest_bond(&self) -> f64 {
        let model = &self.point.model;
        let strength = |direction| match model.law(direction) {
            Law::Signs { strength, .. } => strength,
            Law::Normal => {
                [-3.0, 0.0, 3.0].map(|z| model.coupling(z).abs()).into_iter().fold(0.0, f64::max)
            }
        };
        strength(Direction::Across).max(strength(Direction::Along)) / self.point.temperature
    }

    /// Reversing a bond changes ln Z by at most 2K, and the logarithm of a ratio of two Z by 4K.
    fn bond_effect(&self) -> f64 {
        4.0 * self.strongest_bond()
    }

    /// A bound on |⟨σσ⟩| at this distance in any sample. By Ginibre's inequality it is at most that
    /// of the ferromagnet with the strongest bonds throughout, which above its T_c decays at the
    /// rate 2(K* − K), both ways around the cylinder. The honeycomb lattice is part of the square.
    fn largest_correlator(&self, distance: u64) -> f64 {
        if self.point.model.geometry() == Geometry::Strip(Lattice::Triangular) {
            return 1.0;
        }
        let k = self.strongest_bond();
        let rate = -libm::log(libm::tanh(k)) - 2.0 * k;
        (2.0 * libm::exp(-rate * distance as f64)).min(1.0)
    }
}

/// The share of the rarest sort of bond that occurs at all: of either sign, erased or not erased.
fn rarest_share(model: &Model) -> Option<f64> {
    let negative = |direction| match model.law(direction) {
        Law::Signs { p, .. } => Some(p),
        Law::Normal => None,
    };
    let shares = [negative(Direction::Across), negative(Direction::Along), Some(model.erasure())];
    let rare = shares.into_iter().flatten().map(|p| p.min(1.0 - p)).filter(|&p| p > 0.0);
    rare.reduce(f64::min)
}

fn is_continuous(model: &Model) -> bool {
    model.law(Direction::Across) == Law::Normal && model.coupling(1.0) != model.coupling(0.0)
}
