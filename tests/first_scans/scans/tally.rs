//! The scores of a set of scans, and whether they pass.

use std::fmt;

use super::score::{Score, WRONG};

const QUANTITIES: [&str; 5] = ["threshold", "ν", "amplitudes", "c_eff", "η"];

/// The share of the transitions that must be found to within a grid step.
const FOUND: f64 = 0.9;

/// Each score, with the folder and the command that repeat it.
#[derive(Default)]
pub struct Tally(pub Vec<(String, Score)>);

impl Tally {
    fn scores(&self) -> impl Iterator<Item = &Score> {
        self.0.iter().map(|(_, score)| score)
    }

    /// How often `quantity` was given where it was due, and how often it was due.
    pub fn found(&self, quantity: &str) -> (usize, usize) {
        let due = || self.scores().flat_map(|score| &score.due).filter(|due| due.0 == quantity);
        (due().filter(|(_, is_found)| *is_found).count(), due().count())
    }

    pub fn passes(&self) -> bool {
        let (found, due) = self.found("threshold");
        self.scores().all(|score| score.faults.is_empty()) && found as f64 >= FOUND * due as f64
    }

    fn row(&self, quantity: &str) -> String {
        let all = self.scores().flat_map(|score| &score.answers);
        let mut answers: Vec<_> = all.filter(|answer| answer.quantity == quantity).collect();
        answers.sort_by(|a, b| a.relative_error.total_cmp(&b.relative_error));
        let count = answers.len();
        let within = |errors: f64| answers.iter().filter(|answer| answer.miss <= errors).count();
        let [one, two] = [1.0, 2.0].map(|errors| 100.0 * within(errors) as f64 / count as f64);
        let median = answers.get(count / 2).map_or(f64::NAN, |answer| answer.relative_error);
        let found = match self.found(quantity) {
            (_, 0) => String::new(),
            (found, due) => format!("{found} of {due}"),
        };
        format!(
            "| {quantity} | {found} | {count} | {one:.0}% | {two:.0}% | {} | {:.2}% |",
            count - within(WRONG),
            100.0 * median
        )
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for (command, score) in &self.0 {
            for (quantity, _) in score.due.iter().filter(|(_, is_found)| !is_found) {
                writeln!(out, "not found: {command}: {quantity}")?;
            }
        }
        let faulty: Vec<_> = self.0.iter().filter(|(_, score)| !score.faults.is_empty()).collect();
        for (command, score) in &faulty {
            writeln!(out, "WRONG: {command}: {}", score.faults.join("; "))?;
        }
        writeln!(
            out,
            "\n| | found | answers | within 1 error | within 2 | over {WRONG} off | median error |"
        )?;
        writeln!(out, "|---|---:|---:|---:|---:|---:|---:|")?;
        for quantity in QUANTITIES {
            writeln!(out, "{}", self.row(quantity))?;
        }
        let bounds: usize = self.scores().map(|score| score.bounds).sum();
        write!(
            out,
            "\n{} of {} scans have a wrong or invented number. {bounds} bounds and brackets were checked.",
            faulty.len(),
            self.0.len()
        )
    }
}
