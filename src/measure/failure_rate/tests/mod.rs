//! Rates against exact ones and plain sampling, and their errors against their scatter.

mod errors;
mod exact;
mod values;

use super::FailureRate;
use super::point::RatePoint;
use crate::engine::code::best_temperature;
use crate::measure::testing::{results, task_of};
use crate::measure::{Gathered, Measure, Task};
use crate::model::Model;

/// `None` stands for the best decoder.
fn task(model: &str, d: usize, temperature: Option<f64>) -> Task {
    let model = Model::of(model);
    let temperature = temperature.unwrap_or_else(|| best_temperature(&model).unwrap());
    let task = task_of(&FailureRate, model, temperature, d);
    assert!(FailureRate.check(&task.point).is_ok(), "{task}");
    task
}

fn guided(task: Task, samples: u64) -> RatePoint {
    let found = RatePoint::new(&Gathered::new(&results(task, samples)));
    assert_eq!(found.populations, samples.div_ceil(256), "{task}");
    found
}
