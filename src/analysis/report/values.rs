//! A report's JSON object. It remembers each finding in it, so that every one can be audited.

use serde_json::{Map, Value};

use crate::analysis::fitting::{Answer, Finding, Quality};
use crate::error::Result;

/// What follows a finding's name in the keys of [`numbers`].
pub const SUFFIXES: [&str; 4] = ["", "_err", "_stat", "_sys"];

/// The value, and its total, statistical and systematic errors.
pub fn numbers(finding: &Finding) -> [f64; 4] {
    [finding.value(), finding.error(), finding.statistical, finding.systematic]
}

#[derive(Clone, Default)]
pub struct Values {
    pub json: Map<String, Value>,
    /// Each with its path in the JSON, such as `points[2].zeros.T_c`.
    pub findings: Vec<(String, Finding)>,
}

impl Values {
    pub fn set(&mut self, name: &str, value: impl Into<Value>) -> &mut Self {
        self.json.insert(name.to_owned(), value.into());
        self
    }

    pub fn finding(&mut self, name: &str, finding: &Finding) -> &mut Self {
        for (suffix, number) in SUFFIXES.into_iter().zip(numbers(finding)) {
            self.set(&format!("{name}{suffix}"), number);
        }
        self.findings.push((name.to_owned(), finding.clone()));
        self
    }

    /// Without a value the numbers are null, and `NAME_reason` says why. A bound is `NAME_bound`.
    pub fn answer(&mut self, name: &str, answer: &Answer) -> &mut Self {
        let reason = match answer {
            Answer::Value(found) => return self.finding(name, found),
            Answer::Bound(ends, reason) => {
                self.set(&format!("{name}_bound"), &ends[..]);
                reason
            }
            Answer::Nothing(reason) => reason,
        };
        for suffix in SUFFIXES {
            self.set(&format!("{name}{suffix}"), Value::Null);
        }
        self.set(&format!("{name}_reason"), reason.as_str())
    }

    /// Sets nothing if there is no finding.
    pub fn optional(&mut self, name: &str, finding: Option<&Finding>) -> &mut Self {
        if let Some(finding) = finding { self.finding(name, finding) } else { self }
    }

    pub fn quality(&mut self, quality: Quality) -> &mut Self {
        self.set("chi2", quality.chi2).set("dof", quality.dof)
    }

    /// Nests the values that `fill` takes from one route's outcome, or else why it has none.
    pub fn route<T>(
        &mut self,
        name: &str,
        outcome: &Result<T>,
        fill: impl for<'a> FnOnce(&'a mut Self, &T) -> &'a mut Self,
    ) -> &mut Self {
        let mut nested = Self::default();
        match outcome {
            Ok(found) => fill(&mut nested, found),
            Err(error) => nested.set("error", error.to_string()),
        };
        self.nest(name, nested)
    }

    pub fn nest(&mut self, name: &str, nested: Self) -> &mut Self {
        let object = self.adopt(name, nested);
        self.set(name, object)
    }

    pub fn list(&mut self, name: &str, items: impl IntoIterator<Item = Self>) -> &mut Self {
        let adopt = |(nth, item)| self.adopt(&format!("{name}[{nth}]"), item);
        let objects: Vec<Value> = items.into_iter().enumerate().map(adopt).collect();
        self.set(name, objects)
    }

    fn adopt(&mut self, path: &str, nested: Self) -> Value {
        let renamed = |(name, finding)| (format!("{path}.{name}"), finding);
        self.findings.extend(nested.findings.into_iter().map(renamed));
        nested.json.into()
    }
}
