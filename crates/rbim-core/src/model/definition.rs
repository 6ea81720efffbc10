//! A model, and how it is made from named parameters and turned back into them.

use std::cmp::Ordering;
use std::fmt;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::disorder::{self, Direction, Disorder, Law};
use super::geometry::{Code, Geometry, Lattice};
use super::parameter::{Fallback, Refusal, Value, Values, alternatives};

const ERASURES: RangeInclusive<f64> = 0.0..=1.0;

/// A disorder with its parameters, on a lattice or a code. Every value of this type is valid.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(try_from = "Vec<(String, Value)>", into = "Vec<(String, Value)>")]
pub struct Model {
    geometry: Geometry,
    /// Its place in [`disorder::ALL`].
    disorder: u8,
    /// The share of bonds that are set to zero.
    erasure: f64,
    values: Values,
}

impl Model {
    /// The ±J model on the square lattice, for p from 0 to 1.
    pub fn bimodal(p: f64) -> Self {
        let geometry = Geometry::Strip(Lattice::Square);
        Self { geometry, disorder: 0, erasure: 0.0, values: [p, p, 0.0] }
    }

    /// The names of all parameters that any model has, in the order of their columns.
    pub fn keys() -> Vec<&'static str> {
        let mut keys = vec!["lattice", "code", "disorder"];
        for parameter in disorder::ALL.iter().flat_map(|disorder| disorder.parameters()) {
            keys.extend((!keys.contains(&parameter.name)).then_some(parameter.name));
        }
        keys.push("erasure");
        keys
    }

    /// The words that a parameter can be, or `None` if it is a number.
    pub fn words(key: &str) -> Option<Vec<&'static str>> {
        match key {
            "lattice" => Some(Lattice::ALL.map(Lattice::name).into()),
            "code" => Some(Code::ALL.map(Code::name).into()),
            "disorder" => Some(disorder::ALL.iter().map(|disorder| disorder.name()).collect()),
            _ => None,
        }
    }

    /// What a parameter is, in a line.
    pub fn meaning(key: &str) -> Option<&'static str> {
        let mut parameters = disorder::ALL.iter().flat_map(|disorder| disorder.parameters());
        match key {
            "lattice" => Some("the lattice"),
            "code" => Some("the surface code"),
            "disorder" => Some("the distribution of the couplings"),
            "erasure" => Some("the share of bonds that are set to zero"),
            _ => parameters.find(|p| p.name == key).map(|p| p.meaning),
        }
    }

    /// The widest limits that a number has in any model.
    pub fn limits(key: &str) -> RangeInclusive<f64> {
        let parameters = disorder::ALL.iter().flat_map(|disorder| disorder.parameters());
        let limits = parameters.filter(|p| p.name == key).map(|p| p.limits.clone());
        limits.reduce(|a, b| a.start().min(*b.start())..=a.end().max(*b.end())).unwrap_or(ERASURES)
    }

    /// The model with these parameters. Those left out take their defaults.
    pub fn new(given: &[(impl AsRef<str>, Value)]) -> Result<Self, Refusal> {
        let get = |key: &str| given.iter().find(|(name, _)| name.as_ref() == key).map(|x| &x.1);
        let choice = |key: &str| get(key).map(|value| place_of_word(key, value)).transpose();
        let number = |key: &str, limits: &RangeInclusive<f64>| match get(key) {
            None => Ok(None),
            Some(Value::Number(x)) if limits.contains(x) => Ok(Some(x + 0.0)),
            Some(other) => {
                let (least, most) = (limits.start(), limits.end());
                let cause = format!("expected a number from {least} to {most}, not {other}");
                Err(Refusal::new(key, cause))
            }
        };
        let geometry = match (choice("lattice")?, choice("code")?) {
            (lattice, None) => Geometry::Strip(Lattice::ALL[lattice.unwrap_or(0)]),
            (None | Some(0), Some(code)) => Geometry::Code(Code::ALL[code]),
            _ => return Err(Refusal::new("lattice", "a `code` has a lattice of its own")),
        };
        let disorder = choice("disorder")?.unwrap_or(0) as u8;
        let erasure = number("erasure", &ERASURES)?.unwrap_or(0.0);
        let mut model = Self { geometry, disorder, erasure, values: Values::default() };
        given.iter().try_for_each(|(key, _)| model.check_key(key.as_ref()))?;
        for (k, parameter) in model.disorder().parameters().iter().enumerate() {
            model.values[k] =
                match (number(parameter.name, &parameter.limits)?, parameter.unless_given) {
                    (Some(x), _) | (None, Fallback::Number(x)) => x,
                    (None, Fallback::SameAs(other)) => model.values[other],
                    (None, Fallback::Required) => {
                        let name = model.disorder().name();
                        let cause = format!("this is missing, and disorder = \"{name}\" needs it");
                        return Err(Refusal::new(parameter.name, cause));
                    }
                };
        }
        model.disorder().check(&model.values)?;
        Ok(model)
    }

    /// Refuses a parameter that this model has no use for, and names what has.
    fn check_key(&self, key: &str) -> Result<(), Refusal> {
        let has = |disorder: &dyn Disorder| disorder.parameters().iter().any(|p| p.name == key);
        let cause = if key == "p_along" && self.geometry == Geometry::Code(Code::Rotated) {
            "the rotated code has no random along bonds; code = \"planar\" has".to_owned()
        } else if has(self.disorder()) || ["lattice", "code", "disorder", "erasure"].contains(&key)
        {
            return Ok(());
        } else if Self::keys().contains(&key) {
            let others = disorder::ALL.iter().filter(|&&other| has(other));
            format!(
                "disorder = \"{}\" has no such parameter; it belongs to disorder = {}",
                self.disorder().name(),
                alternatives(others.map(|other| other.name()))
            )
        } else {
            "no model has such a parameter".to_owned()
        };
        Err(Refusal::new(key, cause))
    }

    /// The parameters that tell this model from the default, in the order of [`Self::keys`].
    pub fn parameters(&self) -> Vec<(&'static str, Value)> {
        let mut listed = Vec::new();
        match self.geometry {
            Geometry::Strip(Lattice::Square) => {}
            Geometry::Strip(lattice) => listed.push(("lattice", Value::word(lattice.name()))),
            Geometry::Code(code) => listed.push(("code", Value::word(code.name()))),
        }
        if self.disorder > 0 {
            listed.push(("disorder", Value::word(self.disorder().name())));
        }
        for (parameter, x) in self.disorder().parameters().iter().zip(self.values) {
            if !matches!(parameter.unless_given, Fallback::SameAs(k) if self.values[k] == x) {
                listed.push((parameter.name, Value::Number(x)));
            }
        }
        if self.erasure > 0.0 {
            listed.push(("erasure", Value::Number(self.erasure)));
        }
        listed
    }

    /// A parameter's value, also where that is the default; `None` if this model has no use for it.
    pub fn get(&self, key: &str) -> Option<Value> {
        match (key, self.geometry) {
            ("lattice", Geometry::Strip(lattice)) => Some(Value::word(lattice.name())),
            ("code", Geometry::Code(code)) => Some(Value::word(code.name())),
            ("disorder", _) => Some(Value::word(self.disorder().name())),
            _ => self.number(key).map(Value::Number),
        }
    }

    /// Likewise for a parameter that is a number.
    pub fn number(&self, key: &str) -> Option<f64> {
        let place = self.disorder().parameters().iter().position(|p| p.name == key);
        place.map(|k| self.values[k]).or((key == "erasure").then_some(self.erasure))
    }

    /// p, if this is the ±J model on the square lattice and nothing more.
    pub fn plain_p(&self) -> Option<f64> {
        let p = self.values[0];
        (*self == Self::bimodal(p)).then_some(p)
    }

    /// Stands for the model in the key of a task with `independent = true`. This is stored: the
    /// bits of p for the plain ±J model, and otherwise the FNV-1a hash of the parameters.
    pub fn stream_number(&self) -> u64 {
        let bytes = |(key, value): (&str, Value)| match value {
            Value::Number(x) => [key.as_bytes(), &x.to_le_bytes()].concat(),
            Value::Word(word) => [key.as_bytes(), word.as_bytes()].concat(),
        };
        let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        let hash =
            || self.parameters().into_iter().flat_map(bytes).fold(0xcbf2_9ce4_8422_2325, mix);
        self.plain_p().map_or_else(hash, f64::to_bits)
    }

    pub fn geometry(&self) -> Geometry {
        self.geometry
    }

    pub fn erasure(&self) -> f64 {
        self.erasure
    }

    fn disorder(&self) -> &'static dyn Disorder {
        disorder::ALL[usize::from(self.disorder)]
    }

    /// The Nishimori temperature, or what the parameters lack to have one.
    pub fn nishimori_temperature(&self) -> Result<f64, String> {
        self.disorder().nishimori_temperature(&self.values)
    }

    /// How the bonds that are not erased follow from their random numbers.
    pub fn law(&self, direction: Direction) -> Law {
        self.disorder().law(&self.values, direction)
    }

    /// J of a bond whose normal number is `z`, where the law is [`Law::Normal`].
    pub fn coupling(&self, z: f64) -> f64 {
        self.disorder().coupling(&self.values, z)
    }

    /// (P(J) − P(−J))/(P(J) + P(−J)), which is tanh(J/T) at the Nishimori temperature.
    pub fn reliability(&self, direction: Direction, coupling: f64) -> f64 {
        match coupling {
            0.0 => 0.0,
            f64::INFINITY => 1.0,
            _ => self.disorder().reliability(&self.values, direction, coupling),
        }
    }

    /// The exact mean of a smooth function of J over the random bonds, erased ones included.
    pub fn average(&self, direction: Direction, f: impl Fn(f64) -> f64) -> f64 {
        let kept = match self.law(direction) {
            Law::Signs { p, strength } => (1.0 - p) * f(strength) + p * f(-strength),
            Law::Normal => {
                // The trapezoid rule, which converges faster than any power for such integrands.
                let step = 1.0 / 256.0;
                let term = |z: f64| libm::exp(-z * z / 2.0) * f(self.coupling(z));
                let sum: f64 = (-2304..=2304).map(|k| term(f64::from(k) * step)).sum();
                sum * step / std::f64::consts::TAU.sqrt()
            }
        };
        (1.0 - self.erasure) * kept + self.erasure * f(0.0)
    }
}

fn place_of_word(key: &str, value: &Value) -> Result<usize, Refusal> {
    let words = Model::words(key).unwrap_or_default();
    let is_it =
        |word: &&str| matches!(value, Value::Word(given) if given.eq_ignore_ascii_case(word));
    let refusal = || format!("expected {}, not \"{value}\"", alternatives(words.iter().copied()));
    words.iter().position(is_it).ok_or_else(|| Refusal::new(key, refusal()))
}

impl TryFrom<Vec<(String, Value)>> for Model {
    type Error = Refusal;

    fn try_from(parameters: Vec<(String, Value)>) -> Result<Self, Refusal> {
        Self::new(&parameters)
    }
}

impl From<Model> for Vec<(String, Value)> {
    fn from(model: Model) -> Self {
        model.parameters().into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
    }
}

impl Ord for Model {
    fn cmp(&self, other: &Self) -> Ordering {
        let numbers = |m: &Self| [m.erasure, m.values[0], m.values[1], m.values[2]];
        let (ours, theirs) = (numbers(self), numbers(other));
        let kinds = (self.geometry, self.disorder).cmp(&(other.geometry, other.disorder));
        (0..ours.len()).fold(kinds, |order, k| order.then_with(|| ours[k].total_cmp(&theirs[k])))
    }
}

impl PartialOrd for Model {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Model {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Model {}

/// Such as `disorder = gkp, sigma = 0.6`.
impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let pairs = self.parameters().into_iter().map(|(key, value)| format!("{key} = {value}"));
        write!(f, "{}", pairs.collect::<Vec<_>>().join(", "))
    }
}

/// For tests: the model that `Display` shows as `text`.
impl Model {
    pub fn of(text: &str) -> Self {
        let value = |text: &str| text.parse().map_or(Value::word(text), Value::Number);
        let pairs = text.split(", ").map(|pair| pair.split_once(" = ").unwrap());
        Self::new(&pairs.map(|(key, text)| (key, value(text))).collect::<Vec<_>>()).unwrap()
    }
}
