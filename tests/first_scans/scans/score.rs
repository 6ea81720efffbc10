//! Holding what `rbim analyze` said of one scan against the truth.

use std::process::Output;

use serde_json::Value;

use super::layout::{FirstScan, Question};
use super::truths::{AMPLITUDES, Truth, Universality};

/// An answer that misses by more than this many errors is wrong.
pub const WRONG: f64 = 4.0;

/// A place within this share of the critical value is critical, as far as a short run can tell.
const CRITICAL: f64 = 5e-4;

/// A place that is off by more than this share has no critical exponents.
const OFF_CRITICAL: f64 = 0.1;

/// One number of a report.
pub struct Answer {
    pub quantity: &'static str,
    /// Its distance from the truth, in units of their combined error.
    pub miss: f64,
    /// Over the true value.
    pub relative_error: f64,
}

#[derive(Default)]
pub struct Score {
    pub answers: Vec<Answer>,
    /// What was wrong or invented, in words.
    pub faults: Vec<String>,
    /// Each quantity that the scan should have given, and whether it did.
    pub due: Vec<(&'static str, bool)>,
    /// How many bounds and brackets were stated.
    pub bounds: usize,
}

impl Score {
    pub fn of(scan: &FirstScan, ended: &Output) -> Self {
        let (mut score, said) = (Self::default(), String::from_utf8_lossy(&ended.stderr));
        let report = match ended.status.code() {
            Some(0) => serde_json::from_slice(&ended.stdout).expect("a report is JSON"),
            Some(2) => Value::Null,
            _ => {
                score.faults.push(format!("it ended with {}: {said}", ended.status));
                Value::Null
            }
        };
        match scan.question {
            Question::CentralCharge | Question::Correlations => score.exponents(scan, &report),
            _ => score.transitions(scan, &report),
        }
        if said.contains("at every T") && !scan.line.transitions.is_empty() {
            score.faults.push("it denies that there is a transition at any T".to_owned());
        }
        for bracket in bounds_in(&said) {
            score.bracket(scan, bracket);
        }
        score
    }

    fn transitions(&mut self, scan: &FirstScan, report: &Value) {
        let line = &scan.line;
        let (list, key) = match scan.question {
            Question::Threshold => (report["curves"].as_array(), "threshold".to_owned()),
            Question::Boundary => (report["points"].as_array(), format!("{}_c", line.x)),
            Question::Nishimori => (None, format!("{}_c", line.x)),
            _ => (None, "x_c".to_owned()),
        };
        let mut places = Vec::new();
        for entry in list.map_or(std::slice::from_ref(report), Vec::as_slice) {
            let bracket = [0, 1].map(|end| entry["bracket"][end].as_f64());
            self.bracket(scan, bracket);
            let middle = bracket[0].zip(bracket[1]).map(|(low, high)| low.midpoint(high));
            let Some(x) = entry[&key].as_f64().or(middle) else { continue };
            places.push(x);
            let truths = line.transitions.iter().copied();
            let Some(truth) = truths.min_by(|a, b| a.distance(x).total_cmp(&b.distance(x))) else {
                self.faults.push(format!("it invents a transition at {} = {x:.6}", line.x));
                continue;
            };
            self.answer("threshold", entry, &key, Some(truth));
            self.answer("ν", entry, "nu", line.universality.nu());
            if scan.question == Question::Nishimori && !line.has("p_along") {
                for (key, truth) in AMPLITUDES {
                    self.answer("amplitudes", entry, key, Some(truth));
                }
            }
        }
        for truth in &line.transitions {
            let is_around = |pair: &&[f64]| (pair[0]..pair[1]).contains(&truth.middle());
            if let Some(pair) = scan.grid.windows(2).find(is_around) {
                let is_found = places.iter().any(|&x| truth.distance(x) <= pair[1] - pair[0]);
                self.due.push(("threshold", is_found));
            }
        }
    }

    fn exponents(&mut self, scan: &FirstScan, report: &Value) {
        let (line, x) = (&scan.line, scan.grid[0]);
        let offset = line.transitions[0].distance(x) / x;
        let (quantity, key) = if scan.question == Question::CentralCharge {
            ("c_eff", "c_eff")
        } else {
            ("η", "eta_1")
        };
        self.answer("c_eff", report, "c_eff", line.universality.central_charge());
        for k in 1..=8 {
            self.answer("η", report, &format!("eta_{k}"), line.universality.eta(k));
        }
        if offset > OFF_CRITICAL && !self.answers.is_empty() {
            let percent = 100.0 * offset;
            self.faults.push(format!("it invents {quantity}, {percent:.0}% from the transition"));
        }
        // Without a name, `correlations` looks only at the critical points that rbim knows.
        let is_asked = scan.question == Question::CentralCharge || !scan.options.is_empty();
        if offset < CRITICAL && is_asked && line.universality != Universality::Warm {
            self.due.push((quantity, report[key].is_number()));
        }
    }

    /// Scores the number under `key`, if there is one and its truth is known.
    fn answer(&mut self, quantity: &'static str, entry: &Value, key: &str, truth: Option<Truth>) {
        let (Some(value), Some(truth)) = (entry[key].as_f64(), truth) else { return };
        let Some(error) = entry[&format!("{key}_err")].as_f64().filter(|&error| error > 0.0) else {
            self.faults.push(format!("{key} = {value} has no error"));
            return;
        };
        let miss = truth.distance(value) / error.hypot(truth.error);
        if miss > WRONG {
            self.faults
                .push(format!("{key} = {value:.6} ± {error:.1e} is {miss:.1} errors from {truth}"));
        }
        self.answers.push(Answer { quantity, miss, relative_error: error / truth.middle() });
    }

    /// A bracket claims that a transition is in it. A bound claims only that none is on its other
    /// side, so it holds where there is none at all.
    fn bracket(&mut self, scan: &FirstScan, [low, high]: [Option<f64>; 2]) {
        if low.or(high).is_none() {
            return;
        }
        self.bounds += 1;
        let is_bound = low.and(high).is_none();
        let (low, high) = (low.unwrap_or(f64::NEG_INFINITY), high.unwrap_or(f64::INFINITY));
        let is_inside = |truth: &Truth| {
            truth.high + WRONG * truth.error >= low && truth.low - WRONG * truth.error <= high
        };
        let truths = &scan.line.transitions;
        if !(truths.iter().any(is_inside) || is_bound && truths.is_empty()) {
            let truth = truths.first().map_or("none".to_owned(), Truth::to_string);
            self.faults.push(format!("the range {low:.6} to {high:.6} misses the truth: {truth}"));
        }
    }
}

/// The bounds that a message states, as in "the threshold lies above p = 0.08".
fn bounds_in(message: &str) -> Vec<[Option<f64>; 2]> {
    let bound = |clause: &str| {
        let mut numbers = clause.split_whitespace().take(9).filter_map(|word| {
            word.trim_end_matches(['.', ',', ';', ':']).replace('−', "-").parse::<f64>().ok()
        });
        match clause.split_whitespace().next()? {
            "above" => Some([numbers.next(), None]),
            "below" => Some([None, numbers.next()]),
            "between" => Some([numbers.next(), numbers.next()]),
            _ => None,
        }
    };
    message.split(" lies ").skip(1).filter_map(bound).collect()
}
