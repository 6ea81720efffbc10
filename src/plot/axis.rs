//! The range of an axis, and its ticks.

use std::ops::RangeInclusive;

use super::contents::Limits;

/// Linear or logarithmic. The ends are the values, or their decimal logarithms.
#[derive(Clone, Copy)]
pub struct Axis {
    low: f64,
    high: f64,
    logarithmic: bool,
    /// Whether all values are whole numbers, as widths are.
    is_whole: bool,
}

pub struct Ticks {
    pub labelled: Vec<(f64, String)>,
    pub minor: Vec<f64>,
}

/// The numbers that a label spells out. Others get a power of ten.
const SPELT_OUT: RangeInclusive<f64> = 0.99e-3..=1e5;

impl Axis {
    /// With a margin around the values and their errors.
    pub fn around(values: &[(f64, f64)], logarithmic: bool) -> Self {
        let ends = values.iter().flat_map(|&(value, error)| {
            let ends = [value, value - error, value + error];
            // A bar that reaches towards zero must not squeeze all else.
            if logarithmic { ends.map(|end| end.max(value / 10.0).log10()) } else { ends }
        });
        let (low, high) = ends
            .filter(|end| end.abs() < 1e307)
            .map(|end| (end, end))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .unwrap_or((0.0, 1.0));
        let size = if logarithmic { 1.0 } else { low.abs().max(high.abs()) };
        let is_whole = !logarithmic && values.iter().all(|(value, _)| value.fract() == 0.0);
        let margin = match high - low {
            span if span > 1e-11 * size && span > 1e-290 => 0.05 * span,
            _ if is_whole || size < 1e-280 => (0.05 * size).max(1.0),
            _ => 0.05 * size,
        };
        Self { low: low - margin, high: high + margin, logarithmic, is_whole }
    }

    /// Widens the axis until it goes on beyond `value` by this share of its length, which is
    /// negative for the low end.
    pub fn leave_room(&mut self, value: f64, share: f64) {
        let at = self.scaled(value);
        if share < 0.0 {
            self.low = self.low.min(at + share / (1.0 + share) * (self.high - at));
        } else {
            self.high = self.high.max(at + share / (1.0 - share) * (at - self.low));
        }
    }

    /// With the ends that `limits` give. A free end that would pass the other keeps its distance.
    pub fn within(self, limits: Limits) -> Self {
        let span = |at: f64| (self.high - self.low).max(1e-9 * at.abs());
        let (low, high) = match limits.map(|limit| limit.map(|value| self.scaled(value))) {
            [Some(low), None] if low >= self.high => (low, low + span(low)),
            [None, Some(high)] if high <= self.low => (high - span(high), high),
            [low, high] => (low.unwrap_or(self.low), high.unwrap_or(self.high)),
        };
        Self { low, high, is_whole: self.is_whole && high - low >= 2.0, ..self }
    }

    fn scaled(self, value: f64) -> f64 {
        if self.logarithmic { value.max(0.0).log10() } else { value }
    }

    /// Where `value` lies, from 0 at the low end to 1 at the high one.
    pub fn share(self, value: f64) -> f64 {
        (self.scaled(value) - self.low) / (self.high - self.low)
    }

    /// The inverse of `share`.
    pub fn value(self, share: f64) -> f64 {
        let scaled = self.low + share * (self.high - self.low);
        if self.logarithmic { 10f64.powf(scaled) } else { scaled }
    }

    /// Whether `value` is on the axis. A limit is, however it was rounded.
    fn shows(self, value: f64) -> bool {
        (-1e-9..=1.0 + 1e-9).contains(&self.share(value))
    }

    /// At most `most` of the ticks have labels.
    pub fn ticks(self, most: usize) -> Ticks {
        let mut ticks = if !self.logarithmic {
            linear(self.low, self.high, most, self.is_whole)
        } else if self.high - self.low < 0.7 {
            linear(10f64.powf(self.low), 10f64.powf(self.high), most, false)
        } else {
            self.by_decades(most)
        };
        ticks.minor.retain(|&value| self.shows(value));
        ticks
    }

    fn by_decades(self, most: usize) -> Ticks {
        let at = |digits: &[u8], every: i32| -> Vec<(u8, i32)> {
            let powers =
                (self.low.floor() as i32..=self.high.floor() as i32).filter(|n| n % every == 0);
            let all = powers.flat_map(|power| digits.iter().map(move |&digit| (digit, power)));
            all.filter(|&tick| self.shows(value(tick))).collect()
        };
        let decades = self.high - self.low;
        let digits: &[u8] = match decades {
            ..1.2 => &[1, 2, 3, 5, 7],
            ..2.2 => &[1, 2, 5],
            _ => &[1],
        };
        let choices =
            [at(digits, 1), at(&[1, 3], 1)].into_iter().take(1 + usize::from(decades < 2.2));
        let sparser = [1, 2, 5, 10, 20, 50, 100, 200, 500].into_iter().map(|every| at(&[1], every));
        let chosen = choices.chain(sparser).find(|ticks| ticks.len() <= most).unwrap_or_default();
        let is_plain = chosen.iter().all(|&tick| SPELT_OUT.contains(&value(tick)));
        let label = |tick @ (digit, power): (u8, i32)| match digit {
            _ if is_plain => value(tick).to_string(),
            1 => power_of_ten(power),
            _ => format!("{digit}×{}", power_of_ten(power)),
        };
        let minor = match decades {
            ..9.0 => at(&[1, 2, 3, 4, 5, 6, 7, 8, 9], 1),
            ..60.0 => at(&[1], 1),
            _ => at(&[1], 10),
        };
        Ticks {
            labelled: chosen.into_iter().map(|tick| (value(tick), label(tick))).collect(),
            minor: minor.into_iter().map(value).collect(),
        }
    }
}

/// The nearest double to `digit` × 10^`power`.
fn value((digit, power): (u8, i32)) -> f64 {
    format!("{digit}e{power}").parse().expect("this is a number")
}

fn power_of_ten(power: i32) -> String {
    format!("10^({power})").replace('-', "−")
}

/// Steps of 1, 2 or 5 times a power of ten, whose labels all have the same decimals.
fn linear(low: f64, high: f64, most: usize, is_whole: bool) -> Ticks {
    let multiples =
        |step: f64| (low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64;
    let first = ((high - low).log10().floor() as i32 - 2).max(if is_whole { 0 } else { -320 });
    let mut steps = (first..).flat_map(|power| [1, 2, 5].map(|digit| (digit, power)));
    let fits = |&step: &(u8, i32)| multiples(value(step)).count() <= most;
    let (digit, power) = steps.find(fits).expect("a step beyond the range fits");
    let step = value((digit, power));
    let largest = multiples(step).map(|k| (k as f64 * step).abs()).fold(0.0, f64::max);
    let is_plain = SPELT_OUT.contains(&largest) || largest == 0.0;
    let common = if is_plain { 0 } else { (largest.log10() + 1e-9).floor() as i32 };
    let label = |k: i64| {
        let (scaled, decimals) =
            (k as f64 * value((digit, power - common)), (common - power).max(0));
        let digits = format!("{scaled:.0$}", decimals as usize).replace('-', "−");
        match k {
            _ if is_plain => digits,
            0 => "0".to_owned(),
            _ => format!("{digits}×{}", power_of_ten(common)),
        }
    };
    let fine = step / if digit == 2 { 4.0 } else { 5.0 };
    let minor = multiples(fine).map(|k| k as f64 * fine);
    Ticks {
        labelled: multiples(step).map(|k| (k as f64 * step, label(k))).collect(),
        minor: minor.filter(|tick| !is_whole || tick.fract() == 0.0).collect(),
    }
}
