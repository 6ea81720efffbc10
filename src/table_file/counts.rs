//! Tables of shots and failures: which columns hold them, and the errors of their rates.

use super::names::{self, FAILURES, SHOTS, SUCCESSES};
use super::sheet::{Line, Sheet};
use crate::text::fields;

#[derive(Clone, Copy, PartialEq)]
enum Counted {
    Failures,
    Successes,
    /// Failures as a share of the shots.
    Shares,
}

#[derive(Clone, Copy)]
pub struct CountColumns {
    pub count: usize,
    counted: Counted,
    pub shots: usize,
    discards: Option<usize>,
}

/// `shots` leaves out those that were discarded.
#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub failures: f64,
    pub shots: f64,
}

impl CountColumns {
    /// `y` is the column that the user named, which may be any count.
    pub fn find(sheet: &Sheet, y: Option<usize>) -> Option<Self> {
        let is_count = |&k: &usize| {
            let whole = sheet.numbers(k).filter(|x| x.fract() == 0.0);
            2 * whole.clone().count() > sheet.lines.len() && whole.sum::<f64>() > 0.0
        };
        // Such a column is taken too, so that the error about its marks can be given.
        let has_thousands = |k: usize| sheet.lines.iter().all(|line| is_grouped(line.cell(k)));
        let rank = |list, k: usize| names::rank(list, &names::counted_thing(&sheet.names[k]));
        let best = |list| {
            (0..sheet.first_key)
                .filter_map(|k| Some((rank(list, k)?, k)))
                .filter(|(_, k)| {
                    is_count(k) || has_thousands(*k) && sheet.numbers(*k).any(|x| x > 0.0)
                })
                .min()
                .map(|(_, k)| k)
        };
        // Beside k, n is a code's number of qubits.
        let is_qubits = |&k: &usize| sheet.names[k] == "n" && sheet.column("k").is_some();
        let shots = best(SHOTS).filter(|k| !is_qubits(k)).or(sheet.column("N"))?;
        let is_share = |&k: &usize| {
            let name = &sheet.names[k];
            names::is_rate(name)
                && y.map_or(!names::is_parameter(name), |y| y == k)
                && sheet.numbers(k).all(|x| x <= 1.0)
        };
        let count = y.filter(|y| is_count(y) && *y != shots).or(best(FAILURES)).or(best(SUCCESSES));
        let (count, counted) = match count {
            Some(k) if rank(SUCCESSES, k).is_some() => (k, Counted::Successes),
            Some(k) => (k, Counted::Failures),
            None => ((0..sheet.first_key).find(is_share)?, Counted::Shares),
        };
        Some(Self { count, counted, shots, discards: best("discards discarded") })
    }

    pub fn all(self) -> impl Iterator<Item = usize> {
        [self.shots]
            .into_iter()
            .chain((!self.are_shares()).then_some(self.count))
            .chain(self.discards)
    }

    pub fn are_shares(self) -> bool {
        self.counted == Counted::Shares
    }

    /// How the rate is found, for a note.
    pub fn words(self, sheet: &Sheet) -> String {
        let (count, shots) = (sheet.name(self.count), sheet.name(self.shots));
        let kept =
            self.discards.map_or(shots.clone(), |k| format!("({shots} − {})", sheet.name(k)));
        match self.counted {
            Counted::Failures => format!("{count}/{kept}, with binomial errors"),
            Counted::Successes => format!("1 − {count}/{kept}, with binomial errors"),
            Counted::Shares => format!("{count}, with the binomial errors of {kept}"),
        }
    }

    pub fn read(self, sheet: &Sheet, line: &Line) -> Result<Counts, String> {
        let number = |k: usize| match fields::finite(&sheet.names[k], line.cell(k))? {
            x if x >= 0.0 && (x.fract() == 0.0 || self.are_shares() && k == self.count) => Ok(x),
            x => Err(format!(
                "{} is {x}, but a count must be a whole number, 0 or more",
                sheet.name(k)
            )),
        };
        let shots = number(self.shots)? - self.discards.map_or(Ok(0.0), number)?;
        let failures = match self.counted {
            Counted::Failures => number(self.count)?,
            Counted::Successes => shots - number(self.count)?,
            Counted::Shares => shots * number(self.count)?,
        };
        let cause = || {
            format!(
                "{} is more than the {shots} {} that were kept",
                sheet.name(self.count),
                sheet.name(self.shots)
            )
        };
        (0.0..=shots).contains(&failures).then_some(Counts { failures, shots }).ok_or_else(cause)
    }

    /// Whether a column just repeats the rate of these counts, to its last digit.
    pub fn equal_rate(self, sheet: &Sheet, column: usize) -> bool {
        let agrees = |line: &Line| {
            let (Counts { failures, shots }, value) =
                (self.read(sheet, line).ok()?, line.value(column)?);
            let decimals = line.cell(column).split(['e', 'E']).next()?.len();
            let slack = if decimals == line.cell(column).len() {
                10f64.powi(2 - decimals.max(4) as i32)
            } else {
                0.05 * value
            };
            Some((value * shots - failures).abs() <= (slack + 1e-6 * value) * shots)
        };
        !self.are_shares() && sheet.lines.iter().all(|line| agrees(line) == Some(true))
    }
}

/// Whether a cell is a whole number, perhaps with marks between its thousands.
fn is_grouped(cell: &str) -> bool {
    let mut groups = cell.split([',', '.']);
    let is_number = |group: &str| group.parse::<u64>().is_ok();
    let is_first = |group: &str| is_number(group) && (group == cell || !group.starts_with('0'));
    groups.next().is_some_and(is_first) && groups.all(|group| group.len() == 3 && is_number(group))
}

impl Counts {
    pub fn plus(self, other: Self) -> Self {
        Self { failures: self.failures + other.failures, shots: self.shots + other.shots }
    }

    /// By how many standard deviations two rates differ, from their likelihood ratio.
    pub fn distance(self, other: Self) -> f64 {
        let likelihood = |Self { failures, shots }| {
            let outcomes = [failures, shots - failures].into_iter().filter(|&k| k > 0.0);
            outcomes.map(|k| k * (k / shots).ln()).sum::<f64>()
        };
        let gain = likelihood(self) + likelihood(other) - likelihood(self.plus(other));
        (2.0 * gain).max(0.0).sqrt()
    }
}

/// The standard error of each rate on a curve, given as x and counts in order of x.
///
/// An error from a point's own count would give more weight to counts that came out low, and so
/// bias a fit. So it comes from the rate that the four nearest other points predict, by a straight
/// line in their log-odds. On a coarse grid that may be far off, so it is kept within 2.5 standard
/// deviations of the point's own count (Wilson's interval). It is never below that of one failure.
pub fn binomial_errors(curve: &[(f64, Counts)]) -> Vec<f64> {
    const Z: f64 = 2.5;
    let place = |x: f64| if curve[0].0 > 0.0 { x.ln() } else { x };
    let error = |(nth, &(x, Counts { failures, shots })): (usize, &(f64, Counts))| {
        let first = nth.saturating_sub(2).min(curve.len().saturating_sub(5));
        let [mut w, mut wt, mut wtt, mut wy, mut wty] = [0.0; 5];
        for (_, &(at, other)) in
            curve.iter().enumerate().skip(first).take(5).filter(|(k, _)| *k != nth)
        {
            let (bad, good) = (other.failures + 0.5, other.shots - other.failures + 0.5);
            let (weight, t, y) =
                (bad * good / (bad + good), place(at) - place(x), (bad / good).ln());
            [w, wt, wtt, wy, wty] = [
                w + weight,
                wt + weight * t,
                wtt + weight * t * t,
                wy + weight * y,
                wty + weight * t * y,
            ];
        }
        let log_odds = (wtt * wy - wt * wty) / (w * wtt - wt * wt);
        let predicted = if curve.len() > 2 && log_odds.is_finite() {
            1.0 / (1.0 + (-log_odds).exp())
        } else {
            failures / shots
        };
        let centre = (failures + Z * Z / 2.0) / (shots + Z * Z);
        let half = Z * (failures * (1.0 - failures / shots) + Z * Z / 4.0).sqrt() / (shots + Z * Z);
        let least = (1.0 / shots).min(0.5);
        let rate = predicted.clamp(centre - half, centre + half).clamp(least, 1.0 - least);
        (rate * (1.0 - rate) / shots).sqrt()
    };
    curve.iter().enumerate().map(error).collect()
}
