//! The tables of results: the same columns go to CSV, JSON and HDF5.

use std::fmt;

use crate::measure::block::Accuracy;
use crate::measure::correlations::{CorrelationPoint, POWERS, disorder_power};
use crate::measure::moments::Estimate;
use crate::measure::observables::{ChainPoint, Observable};
use crate::measure::task::Point;

pub enum Column {
    Real(Vec<f64>),
    Whole(Vec<i64>),
}

pub enum Cell {
    Real(f64),
    Whole(i64),
}

/// With the fewest digits that read back exactly.
impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Real(x) if x.is_nan() => write!(f, "nan"),
            Self::Real(x) => write!(f, "{x:?}"),
            Self::Whole(n) => write!(f, "{n}"),
        }
    }
}

#[derive(Default)]
pub struct Table {
    pub columns: Vec<(String, Column)>,
    pub rows: usize,
}

impl Table {
    pub fn row(&self, row: usize) -> impl Iterator<Item = (&str, Cell)> {
        self.columns.iter().map(move |(name, column)| match column {
            Column::Real(values) => (name.as_str(), Cell::Real(values[row])),
            Column::Whole(values) => (name.as_str(), Cell::Whole(values[row])),
        })
    }

    /// One row per point.
    pub fn of_chains(chains: &[ChainPoint]) -> Self {
        let mut table = Builder::new(chains, |chain| chain.point);
        table.whole("L", |chain| chain.pooled.length as i64);
        table.whole("chi", ChainPoint::chi);
        for (observable, name) in Observable::ALL {
            table.estimate(name, |chain| chain.get(observable));
        }
        table.whole("bins", |chain| chain.pooled.bins as i64);
        table.finish(|chain| chain.pooled.accuracy)
    }

    /// One row per point, separation and power.
    pub fn of_correlations(points: &[CorrelationPoint]) -> Self {
        let rows = moment_rows(points, POWERS);
        let mut table = Builder::new(&rows, |row| row.point.point);
        table.whole("r", |row| row.distance as i64);
        table.whole("k", |row| row.moment as i64 + 1);
        table.whole("samples", |row| row.point.pooled.length as i64);
        table.estimate("spin_moment", |row| row.averages[row.moment]);
        table.estimate("spin_log", |row| row.averages[POWERS]);
        table.real("disorder_power", |row| disorder_power(row.moment + 1));
        table.estimate("disorder_moment", |row| row.averages[POWERS + 1 + row.moment]);
        table.estimate("disorder_log", |row| row.averages[2 * POWERS + 1]);
        table.finish(|row| row.point.pooled.accuracy)
    }

    /// One row per point, distance and even power.
    pub fn of_along(points: &[CorrelationPoint]) -> Self {
        let rows = moment_rows(points, POWERS / 2);
        let mut table = Builder::new(&rows, |row| row.point.point);
        table.whole("n", |row| row.distance as i64);
        table.whole("k", |row| 2 * (row.moment as i64 + 1));
        table.whole("samples", |row| row.point.pooled.length as i64);
        table.estimate("spin_moment", |row| row.averages[row.moment]);
        table.estimate("spin_log", |row| row.averages[POWERS / 2]);
        table.finish(|row| row.point.pooled.accuracy)
    }
}

struct MomentRow<'a> {
    point: &'a CorrelationPoint,
    distance: u64,
    averages: &'a [Estimate],
    moment: usize,
}

fn moment_rows(points: &[CorrelationPoint], moments: usize) -> Vec<MomentRow<'_>> {
    let mut rows = Vec::new();
    for point in points {
        for (nth, distance) in point.distances().into_iter().enumerate() {
            let averages = point.at(nth);
            rows.extend((0..moments).map(|moment| MomentRow { point, distance, averages, moment }));
        }
    }
    rows
}

struct Builder<'a, R> {
    rows: &'a [R],
    columns: Vec<(String, Column)>,
}

impl<'a, R> Builder<'a, R> {
    fn new(rows: &'a [R], point: impl Fn(&R) -> Point) -> Self {
        let mut table = Self { rows, columns: Vec::new() };
        table.real("p", |row| point(row).p);
        table.real("T", |row| point(row).temperature);
        table.whole("M", |row| point(row).width as i64);
        table
    }

    fn real(&mut self, name: &str, value: impl Fn(&R) -> f64) {
        self.columns.push((name.to_owned(), Column::Real(self.rows.iter().map(value).collect())));
    }

    fn whole(&mut self, name: &str, value: impl Fn(&R) -> i64) {
        self.columns.push((name.to_owned(), Column::Whole(self.rows.iter().map(value).collect())));
    }

    fn estimate(&mut self, name: &str, estimate: impl Fn(&R) -> Estimate) {
        self.real(name, |row| estimate(row).value);
        self.real(&format!("{name}_err"), |row| estimate(row).error);
    }

    fn finish(mut self, accuracy: impl Fn(&R) -> Accuracy) -> Table {
        self.real("rounding", |row| accuracy(row).rounding);
        self.real("worst_defect", |row| accuracy(row).worst_defect);
        self.whole("recomputed", |row| accuracy(row).recomputed as i64);
        self.whole("bits", |row| accuracy(row).bits.into());
        Table { columns: self.columns, rows: self.rows.len() }
    }
}
