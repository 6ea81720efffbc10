//! A wall's *step* through one layer: from the place where it enters to the one where it leaves.
//!
//! A step is chosen with a chance proportional to its wire's *appeal*, times a factor for each bond
//! that it crosses. Those bonds are then drawn as on a wall. Summed over all steps, that makes the
//! layer's bonds D times as likely as under the noise itself, and a shot's weight is divided by D.

use super::layers::{Layer, Layers};
use crate::transfer::arithmetic::Lanes;

/// Sums over all steps: for each wire on which one can leave, the values of the wires on which they
/// enter, times the `factors` of the bonds between.
#[inline(always)]
fn carry<A: Lanes>(a: A, layer: Layer, values: &[A::V], factors: &[A::V], sums: &mut [A::V]) {
    if layer == Layer::Down {
        for ((sum, &value), &factor) in sums.iter_mut().zip(values).zip(factors) {
            *sum = a.mul(value, factor);
        }
        return;
    }
    let (zero, last) = (a.splat(0.0), factors.len());
    sums[sums.len() - 1] = zero;
    let mut running = zero;
    for place in 0..=last {
        if place > 0 {
            running = a.mul(running, factors[place - 1]);
        }
        if let Some(wire) = layer.entry(place) {
            running = a.add(running, values[wire]);
        }
        if let Some(wire) = layer.exit(place) {
            sums[wire] = running;
        }
    }
    running = zero;
    for place in (0..last).rev() {
        if let Some(wire) = layer.entry(place + 1) {
            running = a.add(running, values[wire]);
        }
        running = a.mul(running, factors[place]);
        if let Some(wire) = layer.exit(place) {
            sums[wire] = a.add(sums[wire], running);
        }
    }
}

#[inline(always)]
pub fn total<A: Lanes>(a: A, values: &[A::V]) -> A::V {
    let mut sum = a.splat(0.0);
    for &value in values {
        sum = a.add(sum, value);
    }
    sum
}

/// The chances of the steps through one kind of layer.
pub struct Steps {
    pub layer: Layer,
    /// The factor for each bond.
    factor: f64,
    /// The chance that the layer has no step, and is drawn as the noise has it.
    idle: f64,
    /// For each place where a step can enter: that place, its wire, and its steps' sum of factors.
    entries: Vec<(f64, usize, f64)>,
    last_place: usize,
}

impl Steps {
    pub fn new(layers: Layers, layer: Layer, factor: f64, idle: f64) -> Self {
        let places = 0..layers.places();
        let entry = |place: usize| {
            let exits = places.clone().filter(|&exit| layer.exit(exit).is_some());
            let sum = exits.map(|exit| libm::pow(factor, exit.abs_diff(place) as f64)).sum();
            Some((
                place as f64,
                layer.entry(place)?,
                if layer == Layer::Down { factor } else { sum },
            ))
        };
        let entries = places.clone().filter_map(entry).collect();
        Self { layer, factor, idle, entries, last_place: places.end - 1 }
    }

    /// The two ends of a step, from two uniform numbers; and the sum over all steps.
    #[inline(always)]
    pub fn choose<A: Lanes>(&self, a: A, appeals: &[A::V], [u, v]: [A::V; 2]) -> ([A::V; 2], A::V) {
        let zero = a.splat(0.0);
        let mut all = zero;
        for &(_, wire, sum) in &self.entries {
            all = a.add_product(all, appeals[wire], a.splat(sum));
        }
        let mut left = a.mul(all, a.mul(u, a.splat(1.0 / (1.0 - self.idle))));
        let (mut start, mut own) = (zero, zero);
        for &(place, wire, sum) in &self.entries {
            start = a.if_greater(zero, left, start, a.splat(place));
            own = a.if_greater(zero, left, own, a.splat(sum));
            left = a.sub_product(left, appeals[wire], a.splat(sum));
        }
        let end = if self.layer == Layer::Down {
            a.add(start, a.splat(1.0))
        } else {
            self.end(a, start, a.mul(v, own))
        };
        ([start, a.if_greater(a.splat(1.0 - self.idle), u, end, start)], all)
    }

    /// Goes through the steps from `start`, the shortest first, until their factors exceed `left`.
    #[inline(always)]
    fn end<A: Lanes>(&self, a: A, start: A::V, mut left: A::V) -> A::V {
        let (zero, mut end) = (a.splat(0.0), start);
        let middle = a.splat(self.last_place as f64 / 2.0);
        let (stride, mut factor) = if self.layer == Layer::Sideways {
            left = a.sub(left, a.splat(1.0));
            (1, self.factor)
        } else {
            (2, self.factor * self.factor)
        };
        let growth = std::mem::replace(&mut factor, self.factor);
        for length in (1..=self.last_place).step_by(stride) {
            if (0..A::LANES).all(|lane| A::get(&left, lane) < 0.0) {
                break;
            }
            for offset in [length as f64, -(length as f64)] {
                let place = a.add(start, a.splat(offset));
                let away = a.abs(a.sub(place, middle));
                end = a.if_greater(away, middle, end, a.if_greater(zero, left, end, place));
                left = a.if_greater(away, middle, left, a.sub(left, a.splat(factor)));
            }
            factor *= growth;
        }
        end
    }

    /// D, given the sum over `all` steps and the bonds' tilts. It overwrites `tilts` and `spare`.
    #[inline(always)]
    pub fn gain<A: Lanes>(
        &self,
        a: A,
        (appeals, all): (&[A::V], A::V),
        tilts: &mut [A::V],
        spare: &mut [A::V],
    ) -> A::V {
        for tilt in &mut *tilts {
            *tilt = a.mul(*tilt, a.splat(self.factor));
        }
        carry(a, self.layer, appeals, tilts, spare);
        a.add_product(a.splat(self.idle), a.splat(1.0 - self.idle), a.div(total(a, spare), all))
    }
}
