//! Whole tasks: their `values` against what is known, and their `errors` and `blocks`.

mod blocks;
mod errors;
mod values;

use std::ops::Range;

use super::FreeEnergy;
use super::point::StripPoint;
use crate::measure::testing::{bonds, results, task_of};
use crate::measure::{Caveat, Gathered, Task};
use crate::model::{Model, Sector, spin_basis};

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

/// What each of these slices of an unbroken strip adds to ln Z on average, from the spin basis.
fn growth(task: Task, slices: Range<u64>, sector: Sector) -> f64 {
    const EARLIER: usize = 400;
    let (temperature, sample) = (
        task.point.temperature,
        bonds(task, slices.start as i64 - EARLIER as i64..slices.end as i64),
    );
    let (mut weights, mut first) = (spin_basis::Weights::free_end(task.point.width), 0.0);
    let ln_z =
        |weights: &spin_basis::Weights| weights.ln_scale + weights.states.iter().sum::<f64>().ln();
    for n in 0..sample.length() {
        if n == EARLIER {
            first = ln_z(&weights);
        }
        weights.across(sample.across(n), temperature, sector);
        weights.along(sample.along(n), temperature);
    }
    (ln_z(&weights) - first) / (slices.end - slices.start) as f64
}

fn warnings(strip: &StripPoint) -> Vec<String> {
    strip.caveats().into_iter().filter_map(Caveat::warning).collect()
}
