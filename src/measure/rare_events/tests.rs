//! The errors of many short runs, against the means of runs that are 100 to 1000 times as long.

use crate::measure::along::Along;
use crate::measure::chain::Chain;
use crate::measure::correlations::Correlations;
use crate::measure::free_energy::FreeEnergy;
use crate::measure::testing::{results, task_of};
use crate::measure::{Gathered, Listing, Measure, Task};
use crate::model::{Model, nishimori_temperature};
use crate::table::Table;

/// The tables of `seeds` runs.
fn runs(task: Task, length: u64, seeds: u64) -> Vec<Table> {
    let table = |seed| {
        let blocks = results(Task { seed, ..task }, length);
        crate::measure::of(task.measure).tabulate(&[Gathered::new(&blocks)], Listing::Full).table
    };
    (1..=seeds).map(table).collect()
}

fn task(measure: &dyn Measure, p: f64, temperature: f64, width: usize) -> Task {
    task_of(measure, Model::bimodal(p), temperature, width)
}

/// A column's value and error in the last row, which for samples has the largest distance and power.
fn last(table: &Table, column: &str) -> (f64, f64) {
    let number = |name: &str| *table.column(name).unwrap().numbers().unwrap().last().unwrap();
    (number(column), number(&format!("{column}_err")))
}

/// Checks that every run is within three errors of `truth`, and that no error exceeds `most`.
#[track_caller]
fn assert_covered(tables: &[Table], column: &str, truth: f64, most: f64) {
    for (value, error) in tables.iter().map(|table| last(table, column)) {
        let is_covered = (value - truth).abs() < 3.0 * error;
        assert!(is_covered && error <= most, "{column} = {value:e} ± {error:e}, not {truth:e}");
    }
}

#[test]
fn the_decay_of_spin_correlations_in_the_ferromagnet_is_bounded() {
    for measure in [&Chain as &dyn Measure, &FreeEnergy] {
        let tables = runs(task(measure, 0.02, nishimori_temperature(0.02), 8), 100_000, 12);
        assert_covered(&tables, "inv_xi_spin", 1.5e-4, 6e-4);
        assert!(tables.iter().any(|table| last(table, "inv_xi_spin").0 < 3e-5), "none missed it");
    }
}

#[test]
fn hardly_sampled_disorder_gives_every_column_of_a_strip_an_error() {
    for measure in [&Chain as &dyn Measure, &FreeEnergy] {
        let task = task(measure, 1e-4, 1.5, 8);
        let (long, short) = (runs(task, 1_000_000, 1), runs(task, 1000, 20));
        for column in ["free_energy", "signed_epsilon1", "inv_xi_disorder"] {
            assert_covered(&short, column, last(&long[0], column).0, 5e-3);
        }
    }
}

#[test]
fn moments_near_one_in_the_ferromagnet_are_bounded() {
    let tables = runs(task(&Correlations, 0.02, nishimori_temperature(0.02), 8), 32, 12);
    assert_covered(&tables, "spin_moment", 1.0 - 6.4e-3, 0.06);
    assert_covered(&tables, "disorder_moment", 0.020, 0.1);
    let tables = runs(task(&Correlations, 1e-4, 1.5, 8), 32, 6);
    assert_covered(&tables, "spin_moment", 0.801, 0.02);
    assert_covered(&tables, "disorder_log", -3.48, 0.06);
}

#[test]
fn high_moments_in_the_paramagnet_are_bounded() {
    let tables = runs(task(&Along, 0.2, nishimori_temperature(0.2), 2), 32, 12);
    let long = runs(task(&Along, 0.2, nishimori_temperature(0.2), 2), 10_000, 1);
    assert_covered(&tables, "spin_moment", last(&long[0], "spin_moment").0, 0.1);
    // In a hot strip no sample can come near 1, and the bound allows for that.
    let hot = runs(task(&Along, 0.1, 3.0, 4), 32, 1);
    assert!((1e-60..1e-40).contains(&last(&hot[0], "spin_moment").1));
}

#[test]
fn ordinary_points_keep_the_errors_of_their_scatter() {
    let gaussian = Model::of("disorder = gaussian, sigma = 0.9");
    for (task, length) in [
        (task(&Chain, 0.109, nishimori_temperature(0.109), 8), 1000),
        (task(&Chain, 0.002, 1.5, 8), 30_000),
        (task(&Chain, 0.0, 1.5, 8), 10_000),
        (task(&Chain, 0.5, 1.5, 12), 10_000),
        (task(&FreeEnergy, 0.01, 2.0, 16), 10_000),
        (task(&FreeEnergy, 0.1, 3.0, 16), 10_000),
        (task_of(&FreeEnergy, gaussian, 0.81, 8), 10_000),
        (task(&Correlations, 0.109, nishimori_temperature(0.109), 8), 64),
    ] {
        let (blocks, measure) = (results(task, length), crate::measure::of(task.measure));
        let caveats = measure.caveats(&Gathered::new(&blocks));
        assert!(!caveats.contains(&super::REMARK), "{task}");
        assert!(caveats.into_iter().all(|caveat| caveat.warning().is_none()), "{task}");
    }
}
