//! `rbim show --format sinter`: a code's counts of failures, as the CSV that `sinter` reads.

use std::io::{self, Write};

use serde_json::{Map, Value as Json};

use crate::error::{Error, Result};
use crate::measure::code::{self, SurfaceCode};
use crate::measure::{Gathered, Measure};
use crate::model::parameter::Value;
use crate::model::{Model, Point};
use crate::table::export::csv_line;

pub const CAUTION: &str = "this export has all the shots so far, so it replaces any earlier one of \
    these runs. Exports must not be added up, as `sinter combine` would, unless their seeds differ";

/// The name of the only measure that counts failures. Asking for another, or for columns, is an error.
pub fn measure(chosen: Option<&str>, columns: &[String]) -> Result<&'static str> {
    let name = SurfaceCode.id().0.name;
    if chosen.is_some_and(|chosen| chosen != name) || !columns.is_empty() {
        let cause = format!("--format sinter is for --measure {name}, and has fixed columns");
        return Err(Error::Usage(cause));
    }
    Ok(name)
}

pub fn write(out: &mut dyn Write, points: &[Gathered]) -> io::Result<()> {
    writeln!(out, "shots,errors,discards,seconds,decoder,strong_id,json_metadata,custom_counts")?;
    for gathered in points {
        let Point { model, temperature, width } = gathered.point;
        let mut metadata = Map::from_iter([("d".to_owned(), Json::from(width))]);
        for key in Model::keys() {
            let value = model.get(key).map(|value| match value {
                Value::Number(x) => Json::from(x),
                word @ Value::Word(_) => word.to_string().into(),
            });
            metadata.extend(value.map(|value| (key.to_owned(), value)));
        }
        // The best decoder's T changes with the noise, and would split a curve into single points.
        let decoder = if code::is_best_decoder(&gathered.point) {
            "rbim-optimal".to_owned()
        } else {
            metadata.insert("T".to_owned(), temperature.into());
            format!("rbim-T={temperature}")
        };
        let seconds: f64 = gathered.blocks().map(|result| f64::from(result.seconds)).sum();
        // sinter adds up the rows that have one id, as it should those of different seeds.
        let id = format!("rbim: {}", gathered.point);
        let [shots, errors] =
            [gathered.length().to_string(), gathered.total("failures").to_string()];
        let (discards, custom_counts) = ("0".to_owned(), String::new());
        let (seconds, metadata) = (format!("{seconds:.3}"), Json::Object(metadata).to_string());
        csv_line(out, &[shots, errors, discards, seconds, decoder, id, metadata, custom_counts])?;
    }
    Ok(())
}
