//! What the user asks of an analysis, besides its kind and its inputs.

use crate::analysis::finite_size::Choices;
use crate::analysis::study::Place;
use crate::table::Condition;
use crate::text::numbers::short;

#[derive(Default)]
pub struct Options {
    pub choices: Choices,
    /// The critical place, for the analyses that are made at one.
    pub p: Option<f64>,
    pub sigma: Option<f64>,
    pub temperature: Option<f64>,
    pub measure: Option<String>,
    pub conditions: Vec<Condition>,
    /// The columns to fit.
    pub size: Option<String>,
    pub x: Option<String>,
    pub y: Option<String>,
    pub y_error: Option<String>,
    /// Whether the phase diagram also shows Merz and Chalker's points.
    pub published: bool,
}

impl Options {
    /// Each option that was given, with its value.
    pub fn flags(&self) -> Vec<(&'static str, String)> {
        let Choices { min_width, window, omega, y_exponent } = self.choices;
        let own = [
            ("--p", self.p.map(short)),
            ("--sigma", self.sigma.map(short)),
            ("--T", self.temperature.map(short)),
            ("--measure", self.measure.clone()),
            ("--size", self.size.clone()),
            ("--x", self.x.clone()),
            ("--y", self.y.clone()),
            ("--y-err", self.y_error.clone()),
            ("--published", self.published.then(String::new)),
        ];
        let conditions = self.conditions.iter().map(|one| ("--where", Some(one.to_string())));
        let choices = [
            ("--min-M", min_width.map(short)),
            ("--window", window.map(|(low, high)| format!("{}:{}", short(low), short(high)))),
            ("--omega", omega.map(short)),
            ("--y-exponent", y_exponent.map(short)),
        ];
        let all = own.into_iter().chain(conditions).chain(choices);
        all.filter_map(|(flag, value)| Some((flag, value?))).collect()
    }

    pub fn names_a_place(&self) -> bool {
        self.p.or(self.sigma).or(self.temperature).is_some()
    }

    /// Whether this is the place that the user named, if any. T need only be given to four digits.
    pub fn allows(&self, place: &Place) -> bool {
        let is = |name: &str, wanted: Option<f64>, slack: f64| {
            wanted.is_none_or(|wanted| {
                place.get(name).is_some_and(|own| (own - wanted).abs() <= slack * own)
            })
        };
        is("p", self.p, 5e-7) && is("sigma", self.sigma, 5e-7) && is("T", self.temperature, 3e-4)
    }
}
