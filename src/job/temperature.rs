//! The T axis, whose entries may depend on the model.

use serde::{Deserialize, Serialize};

use super::axis;
use crate::error::Result;
use crate::measure::Measure;
use crate::model::{Model, TEMPERATURES};
use crate::text::settings::Setting;

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize, Deserialize)]
pub enum TemperatureRule {
    Fixed(f64),
    Nishimori,
    /// A straight line in the (p, T) plane.
    Line {
        intercept: f64,
        slope: f64,
    },
}

impl TemperatureRule {
    /// One item of the axis.
    pub fn read(setting: Setting) -> Result<Vec<Self>> {
        if let Some(word) = setting.as_str() {
            if !word.eq_ignore_ascii_case("nishimori") {
                return Err(setting.expected(r#"a number without quotes, or "nishimori""#));
            }
            return Ok(vec![Self::Nishimori]);
        }
        if setting.part("intercept").or(setting.part("slope")).is_some() {
            setting.check_keys(&["intercept", "slope"], &[])?;
            let incomplete = || setting.error("a line needs both `intercept` and `slope`");
            let number = |key| setting.part(key).ok_or_else(incomplete)?.number();
            return Ok(vec![Self::Line {
                intercept: number("intercept")?,
                slope: number("slope")?,
            }]);
        }
        Ok(axis::reals(setting, &TEMPERATURES)?.into_iter().map(Self::Fixed).collect())
    }

    /// T for one model, or why there is none.
    pub fn at(self, model: &Model, measure: &dyn Measure) -> Result<f64, String> {
        match self {
            Self::Fixed(temperature) => Ok(temperature),
            Self::Nishimori => measure
                .id()
                .scope
                .nishimori_temperature(model)
                .map_err(|need| format!("\"nishimori\" needs {need}")),
            Self::Line { intercept, slope } => {
                let p = model
                    .number("p")
                    .ok_or("a line gives T from `p`, which this disorder lacks")?;
                Ok(axis::as_typed(intercept + slope * p, intercept.abs().max((slope * p).abs())))
            }
        }
    }
}
