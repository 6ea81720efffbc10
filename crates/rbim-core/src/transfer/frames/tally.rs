//! What a strip adds up as it goes.

use serde::{Deserialize, Serialize};

/// What is known of the rounding on one strip.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Rounding {
    /// An estimate, on the high side, of the error in Σ ln R.
    pub error: f64,
    /// The largest defect. The sign is in no danger until this nears 1.
    pub worst_defect: f64,
    /// How often the parity had to be restored, or the frame started afresh.
    pub repairs: u32,
}

/// What a strip has added up since it was last asked.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tally {
    /// Σ ln R_kk for each column, the signed one last.
    pub growth: Vec<f64>,
    pub rounding: Rounding,
}

impl Rounding {
    /// Both together.
    pub fn and(self, other: Self) -> Self {
        Self {
            error: self.error + other.error,
            worst_defect: self.worst_defect.max(other.worst_defect),
            repairs: self.repairs + other.repairs,
        }
    }
}

impl Tally {
    /// Consecutive tallies of one strip, as one.
    pub fn sum(tallies: &[Self]) -> Self {
        let mut total = tallies[0].clone();
        for tally in &tallies[1..] {
            total.growth.iter_mut().zip(&tally.growth).for_each(|(sum, growth)| *sum += growth);
            total.rounding = total.rounding.and(tally.rounding);
        }
        total
    }

    /// Adds to the error what a run with other rounding shows of the sum of all columns, and returns
    /// what it shows of the last column alone.
    pub fn compare_with_twin(&mut self, twin: &Self) -> f64 {
        let differences = self.growth.iter().zip(&twin.growth).map(|(a, b)| a - b);
        let last = differences.clone().next_back().unwrap_or(0.0);
        // Where digits are lost both runs err the same way, so their difference understates it:
        // in the last column by 13 times, against a run with 700 bits at p = 0.03 and M = 4.
        self.rounding.error += 4.0 * differences.sum::<f64>().abs();
        16.0 * last.abs()
    }
}
