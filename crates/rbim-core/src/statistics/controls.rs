//! Controls: quantities whose mean is known to be zero, subtracted from an average to cancel most
//! of its noise.
//!
//! Any coefficients leave the mean as it is, provided that they do not depend on the rows they are
//! applied to. Coefficients fitted to those same rows would bias the mean and hide scatter. So the
//! rows are dealt into [`FOLDS`] folds that stand in a ring, and each fold takes its coefficients
//! from the seven before it. Of any two folds, at most one has then seen the other. That makes the
//! controlled rows unbiased *and* uncorrelated, however few they are, so their mean and its error
//! are found like any others, and blocks and seeds pool like any others.

use nalgebra::{DMatrix, DVector};

pub const FOLDS: usize = 16;
/// The folds that each is fitted to: fewer than half.
const SEEN: usize = (FOLDS - 1) / 2;
/// A fit takes one control for every so many rows. With fewer, its own noise would undo the gain.
const ROWS_PER_CONTROL: usize = 7;

/// One of a row's entries whose mean is zero.
#[derive(Clone, Copy, Debug)]
pub struct Control {
    pub entry: usize,
    /// The coefficient that serves where the rows are too few to find a better one.
    pub guess: f64,
}

/// The sums from which coefficients are fitted. Rows must be independent, or nearly so.
pub struct Folds {
    entries: usize,
    /// The first row. Sums are taken from it, so that they keep their digits.
    origin: Vec<f64>,
    rows: [usize; FOLDS],
    /// For each fold, Σ weight·a·b over the entries a and b ≤ a of a row that ends with a 1.
    products: Vec<Vec<f64>>,
    offsets: Vec<f64>,
}

impl Folds {
    pub fn new(entries: usize) -> Self {
        Self {
            entries,
            origin: Vec::new(),
            rows: [0; FOLDS],
            products: vec![vec![0.0; (entries + 1) * (entries + 1)]; FOLDS],
            offsets: vec![1.0; entries + 1],
        }
    }

    /// The fold of one of `rows` consecutive rows.
    pub fn of(row: usize, rows: usize) -> usize {
        row * FOLDS / rows
    }

    /// Adds a row of means over `weight` slices or samples.
    pub fn add(&mut self, fold: usize, weight: f64, row: &[f64]) {
        if self.origin.is_empty() {
            self.origin = row.to_vec();
        }
        for ((offset, value), origin) in self.offsets.iter_mut().zip(row).zip(&self.origin) {
            *offset = value - origin;
        }
        self.rows[fold] += 1;
        for (a, sums) in self.products[fold].chunks_exact_mut(self.entries + 1).enumerate() {
            let factor = weight * self.offsets[a];
            sums[..=a].iter_mut().zip(&self.offsets).for_each(|(sum, b)| *sum += factor * b);
        }
    }

    /// The coefficients with which `fold` controls the entry `target`.
    ///
    /// Put the most useful controls first, since a fit to few rows takes only those. Scale them so
    /// that the best coefficients are within a few units of the guesses: a fit moves further only
    /// on good evidence, which keeps a control that hardly varies from getting a wild one.
    pub fn fit(&self, fold: usize, target: usize, controls: &[Control]) -> Fitted {
        let seen = || (1..=SEEN).map(|back| (fold + FOLDS - back) % FOLDS);
        let rows: usize = seen().map(|fold| self.rows[fold]).sum();
        let sum = |a: usize, b: usize| -> f64 {
            seen().map(|fold| self.products[fold][a.max(b) * (self.entries + 1) + a.min(b)]).sum()
        };
        let one = self.entries;
        let entries: Vec<usize> = controls.iter().map(|c| c.entry).chain([target]).collect();
        let scatter = DMatrix::from_fn(entries.len(), entries.len(), |a, b| {
            let (a, b) = (entries[a], entries[b]);
            sum(a, b) - sum(a, one) * sum(b, one) / sum(one, one)
        });

        let guesses: Vec<f64> = controls.iter().map(|control| control.guess).collect();
        let free = controls.len().min(rows.saturating_sub(ROWS_PER_CONTROL) / ROWS_PER_CONTROL);
        let coefficients = improve(&scatter, &guesses, free, rows as f64).unwrap_or(guesses);
        Fitted { target, terms: entries.into_iter().zip(coefficients).collect() }
    }
}

/// Least squares for the first `free` coefficients, with a normal prior of width 2 about each guess.
///
/// It is written out in plain loops, so that its digits are the same on every CPU.
fn improve(scatter: &DMatrix<f64>, guesses: &[f64], free: usize, rows: f64) -> Option<Vec<f64>> {
    let target = guesses.len();
    let with_rest = |a: usize| {
        guesses
            .iter()
            .enumerate()
            .fold(scatter[(a, target)], |sum, (b, g)| sum - g * scatter[(a, b)])
    };
    let rest =
        guesses.iter().enumerate().fold(with_rest(target), |sum, (a, g)| sum - g * with_rest(a));
    let prior = rest.max(0.0) / rows / 4.0;

    let mut matrix = scatter.view((0, 0), (free, free)).into_owned();
    let mut change = DVector::from_fn(free, |a, _| with_rest(a));
    for a in 0..free {
        matrix[(a, a)] += prior + 1e-9 * matrix[(a, a)].abs() + f64::MIN_POSITIVE;
    }
    for pivot in 0..free {
        for row in (0..free).filter(|&row| row != pivot) {
            let factor = matrix[(row, pivot)] / matrix[(pivot, pivot)];
            (pivot..free).for_each(|b| matrix[(row, b)] -= factor * matrix[(pivot, b)]);
            change[row] -= factor * change[pivot];
        }
    }
    let mut coefficients = guesses.to_vec();
    (0..free).for_each(|a| coefficients[a] += change[a] / matrix[(a, a)]);
    // The prior keeps an exact solution within 2√rows of the guesses. One beyond that is a quotient
    // of rounding errors, as happens where the rows hardly vary.
    let is_near = |a: usize| (coefficients[a] - guesses[a]).abs() <= 2.0 * rows.sqrt();
    let sound = (0..free).all(|a| matrix[(a, a)] > 0.0 && is_near(a));
    sound.then_some(coefficients)
}

/// A target, and the multiples of its controls to take from it.
#[derive(Clone, Debug)]
pub struct Fitted {
    target: usize,
    terms: Vec<(usize, f64)>,
}

impl Fitted {
    /// The controlled value of a row. It is linear, so it also serves for the mean of a fold.
    pub fn apply(&self, row: &[f64]) -> f64 {
        self.terms.iter().fold(row[self.target], |sum, &(entry, c)| sum - c * row[entry])
    }
}

#[cfg(test)]
mod tests {
    use rand_chacha::ChaCha8Rng;
    use rand_chacha::rand_core::{RngCore, SeedableRng};

    use super::*;

    /// Over many experiments of `rows` rows: the mean of the controlled means in units of its own
    /// error, their variance, and the mean of their quoted variances.
    ///
    /// The three controls are skewed, and the target curves with them, so that a fit to the same
    /// rows would be far off.
    fn experiments(rows: usize, count: u32) -> [f64; 3] {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let mut skewed = || -((f64::from(random.next_u32()) + 0.5) / 2f64.powi(32)).ln() - 1.0;
        let controls = [1, 2, 3].map(|entry| Control { entry, guess: 0.0 });
        let [mut sum, mut squares, mut quoted] = [0.0; 3];
        for _ in 0..count {
            let mut row = || {
                let [a, b, c, noise] = [(); 4].map(|()| skewed());
                [2.0 * a - b + 0.2 * (c * c - 1.0) + 0.3 * noise, a, b, c]
            };
            let table: Vec<[f64; 4]> = (0..rows).map(|_| row()).collect();
            let mut folds = Folds::new(4);
            for (k, row) in table.iter().enumerate() {
                folds.add(Folds::of(k, rows), 1.0, row);
            }
            let fits: Vec<_> = (0..FOLDS).map(|fold| folds.fit(fold, 0, &controls)).collect();
            let values = (0..rows).map(|k| fits[Folds::of(k, rows)].apply(&table[k]));
            let (n, mean) = (rows as f64, values.clone().sum::<f64>() / rows as f64);
            quoted += values.map(|x| (x - mean).powi(2)).sum::<f64>() / n / (n - 1.0);
            (sum, squares) = (sum + mean, squares + mean * mean);
        }
        [sum / squares.sqrt(), squares / f64::from(count), quoted / f64::from(count)]
    }

    #[test]
    fn controls_leave_the_mean_unbiased_and_its_error_honest() {
        for rows in [3, 40, 64] {
            let [pull, variance, quoted] = experiments(rows, 4000);
            assert!(pull.abs() < 3.5, "{rows} rows: the mean is off by {pull} errors");
            assert!((quoted / variance - 1.0).abs() < 0.1, "{rows} rows: {quoted} for {variance}");
        }
    }

    #[test]
    fn many_rows_reach_the_least_variance() {
        // Without controls it is 5.41. What is left is 0.09 of noise and 0.16 of curvature.
        let [_, _, quoted] = experiments(2000, 40);
        assert!((quoted * 2000.0 - 0.25).abs() < 0.03, "{}", quoted * 2000.0);
    }

    #[test]
    fn controls_that_do_not_vary_keep_their_guesses() {
        let mut folds = Folds::new(3);
        for k in 0..320 {
            let k = f64::from(k);
            folds.add(Folds::of(k as usize, 320), 1.0, &[k.sin(), 0.0, 1e-12 * k.sin()]);
        }
        let controls = [1, 2].map(|entry| Control { entry, guess: 1.0 });
        let value = folds.fit(0, 0, &controls).apply(&[5.0, 1.0, 1.0]);
        assert!((value - 3.0).abs() < 1e-6, "{value}");
    }

    #[test]
    fn rows_that_are_all_alike_give_no_wild_coefficients() {
        let mut random = ChaCha8Rng::seed_from_u64(2);
        let mut uniform = || f64::from(random.next_u32()) / 2f64.powi(32);
        for _ in 0..200 {
            // Only the first row differs, so the sums of the others cancel to their rounding.
            let mut folds = Folds::new(3);
            folds.add(0, 1.0, &[uniform(), uniform(), uniform()]);
            let usual = [uniform(), uniform(), uniform()];
            (1..64).for_each(|k| folds.add(Folds::of(k, 64), 1.0, &usual));
            let controls = [1, 2].map(|entry| Control { entry, guess: 1.0 });
            let value = folds.fit(0, 0, &controls).apply(&[0.0, 1.0, 1.0]);
            assert!(value.abs() < 30.0, "{value}");
        }
    }
}
