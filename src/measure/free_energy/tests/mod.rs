//! Whole tasks: their `values` against what is known, and their `errors` and `blocks`.

mod blocks;
mod errors;
mod values;

use super::FreeEnergy;
use super::point::StripPoint;
use crate::measure::testing::{results, task_of};
use crate::measure::{Caveat, Gathered, Task};
use crate::model::Model;

/// A temperature of 0 stands for the Nishimori temperature.
fn task(model: &str, temperature: f64, width: usize) -> Task {
    let model = Model::of(model);
    let temperature =
        if temperature > 0.0 { temperature } else { model.nishimori_temperature().unwrap() };
    task_of(&FreeEnergy, model, temperature, width)
}

fn strip(task: Task, length: u64) -> StripPoint {
    StripPoint::new(&Gathered::new(&results(task, length)))
}

fn warnings(strip: &StripPoint) -> Vec<String> {
    strip.caveats().into_iter().filter_map(Caveat::warning).collect()
}
