//! A place in a phase diagram: a model and a temperature.

use crate::model::parameter::Value;
use crate::model::{Direction, Geometry, Lattice, Law, Model};
use crate::text::numbers::short;

/// The names of all numbers that a place can have, and last T. What is most often scanned is first.
pub fn number_names() -> Vec<&'static str> {
    let mut names = Model::keys();
    names.retain(|name| Model::words(name).is_none());
    let usual = ["p", "sigma", "erasure"];
    names.sort_by_key(|name| usual.iter().position(|other| other == name).unwrap_or(usual.len()));
    names.push("T");
    names
}

#[derive(Clone, Copy, PartialEq)]
pub struct Place {
    pub model: Model,
    pub temperature: f64,
}

impl Place {
    /// Codes count as square.
    pub fn lattice(&self) -> Lattice {
        if let Geometry::Strip(lattice) = self.model.geometry() { lattice } else { Lattice::Square }
    }

    /// A code with erasure alone has no finite one, and its best decoder is stored as T = 0.
    pub fn nishimori_temperature(&self) -> Option<f64> {
        self.model.nishimori_temperature().ok().or((self.temperature == 0.0).then_some(0.0))
    }

    /// No T has more order than this one, which is the Nishimori temperature where there is one.
    /// Bonds that are as often negative as positive have it at infinity.
    pub fn most_ordered_temperature(&self) -> f64 {
        let sign = self
            .model
            .average(Direction::Across, |j| self.model.reliability(Direction::Across, j).abs());
        let mirrored = self.get("p").and_then(|p| self.with("p", 1.0 - p)?.nishimori_temperature());
        self.nishimori_temperature().or(mirrored).unwrap_or(if sign == 0.0 {
            f64::INFINITY
        } else {
            0.0
        })
    }

    /// The lattice, the code or the disorder, by its key in a job.
    pub fn word(&self, key: &str) -> Option<&'static str> {
        let own = self.model.get(key)?;
        Model::words(key)?.into_iter().find(|word| Value::word(word) == own)
    }

    pub fn words(&self) -> Vec<(&'static str, &'static str)> {
        Model::keys().into_iter().filter_map(|key| Some((key, self.word(key)?))).collect()
    }

    /// The numbers that the model lists, and last T.
    pub fn numbers(&self) -> Vec<(&'static str, f64)> {
        let names = self.model.parameters().into_iter().map(|(name, _)| name).chain(["T"]);
        names.filter_map(|name| Some((name, self.get(name)?))).collect()
    }

    /// A parameter or T, also where it has its default. `None` if the model has no use for it.
    pub fn get(&self, name: &str) -> Option<f64> {
        if name == "T" { Some(self.temperature) } else { self.model.number(name) }
    }

    /// The model with another value for a parameter, or with none, if that is a valid model.
    fn changed(&self, name: &'static str, value: Option<f64>) -> Option<Model> {
        let mut parameters = self.model.parameters();
        parameters.retain(|(own, _)| *own != name);
        parameters.extend(value.map(|value| (name, Value::Number(value))));
        Model::new(&parameters).ok()
    }

    /// With another value for a parameter or for T. `None` if the model does not allow it.
    pub fn with(&self, name: &'static str, value: f64) -> Option<Self> {
        if name == "T" {
            return Some(Self { temperature: value, ..*self });
        }
        Some(Self { model: self.changed(name, Some(value))?, ..*self })
    }

    /// The disorder's first parameter, such as p or sigma, which sets how strong it is.
    pub fn strength(&self) -> (&'static str, f64) {
        self.numbers()[0]
    }

    /// The parameters besides the strength and T, where they differ from their defaults.
    pub fn extras(&self) -> Vec<(&'static str, f64)> {
        let mut extras = self.numbers().split_off(1);
        extras.retain(|(name, _)| *name != "T" && self.changed(name, None) != Some(self.model));
        extras
    }

    /// The coupling, if every bond has the same.
    pub fn pure_coupling(&self) -> Option<f64> {
        let coupling = match self.model.law(Direction::Across) {
            Law::Signs { p, strength } => {
                (p == 0.0 || p == 1.0).then_some(strength * (1.0 - 2.0 * p))
            }
            Law::Normal => {
                let [a, b, c] = [-1.0, 0.3, 1.0].map(|z| self.model.coupling(z));
                (a == b && b == c).then_some(a)
            }
        };
        coupling.filter(|_| self.model.erasure() == 0.0)
    }

    pub fn is_pure(&self) -> bool {
        self.pure_coupling().is_some()
    }

    /// Whether there is disorder, and each bond is as often negative as positive.
    pub fn is_symmetric(&self) -> bool {
        let mean = |direction| self.model.average(direction, |j| j);
        !self.is_pure()
            && [Direction::Across, Direction::Along].map(mean).iter().all(|j| j.abs() < 1e-12)
    }

    /// Whether the along bonds differ from the across bonds.
    pub fn is_anisotropic(&self) -> bool {
        self.model.law(Direction::Across) != self.model.law(Direction::Along)
    }

    /// Whether the bonds are ±1 with one probability throughout.
    pub fn is_plain_bimodal(&self) -> bool {
        self.word("disorder") == Some("bimodal") && self.extras().is_empty()
    }

    /// Whether it is the model of Merz and Chalker's paper.
    pub fn is_papers_model(&self) -> bool {
        self.model.plain_p().is_some()
    }

    /// Also when T was typed, to four digits or more.
    pub fn is_on_nishimori_line(&self) -> bool {
        self.nishimori_temperature().is_some_and(|own| (self.temperature - own).abs() < 1e-4)
    }

    pub fn is_below_nishimori_line(&self) -> bool {
        self.nishimori_temperature().is_some_and(|own| self.temperature <= own - 1e-4)
    }

    /// Such as "honeycomb lattice, gaussian disorder". Bimodal disorder goes without saying.
    pub fn model_name(&self) -> String {
        let named = self.words().into_iter().filter(|(_, word)| *word != "bimodal");
        named.map(|(key, word)| format!("{word} {key}")).collect::<Vec<_>>().join(", ")
    }

    /// Such as "p = 0.1, T = 0.9".
    pub fn label(&self) -> String {
        assignments(
            [self.strength()].into_iter().chain(self.extras()).chain([("T", self.temperature)]),
        )
    }
}

/// Such as "p = 0.1, erasure = 0.2".
pub fn assignments<'a>(numbers: impl IntoIterator<Item = (&'a str, f64)>) -> String {
    let each = numbers.into_iter().map(|(name, value)| format!("{name} = {}", short(value)));
    each.collect::<Vec<_>>().join(", ")
}
