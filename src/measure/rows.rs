//! Builds a measure's table a column at a time: the parameters, its own columns, the rounding.

use crate::engine::Accuracy;
use crate::model::parameter::Value;
use crate::model::{Model, Point};
use crate::statistics::Estimate;
use crate::table::{Column, Table};

/// The meanings of the columns that the chain and the sweep share.
pub const STRIP_MEANINGS: &[(&str, &str)] = &[
    ("L", "slices measured, over all seeds"),
    ("chi", "-1 in the ferromagnet, +1 in the paramagnet"),
    ("free_energy", "-ln Z per spin"),
    ("signed_epsilon1", "the odd sector's first exponent, times chi"),
    ("inv_xi", "the inverse localisation length, |signed_epsilon1|"),
    ("inv_xi_disorder", "the interfacial tension, per slice"),
    ("inv_xi_spin", "the typical decay rate of spin correlations"),
    ("bins", "how many bins the errors come from"),
];

/// A table, and the point of each of its rows.
pub struct Tabulated {
    pub table: Table,
    pub points: Vec<Point>,
}

/// A table in the making, with a row for each item of a list.
pub struct Rows<'a, R> {
    items: &'a [R],
    columns: Vec<(String, Column)>,
    keys: Vec<String>,
    points: Vec<Point>,
}

impl<'a, R> Rows<'a, R> {
    /// Starts with the model's parameters that some row uses, and T and M.
    pub fn new(items: &'a [R], point: impl Fn(&R) -> Point) -> Self {
        let points: Vec<Point> = items.iter().map(&point).collect();
        let mut models: Vec<Model> = points.iter().map(|point| point.model).collect();
        models.dedup();
        // An empty table has the columns of the default model.
        models.extend(items.is_empty().then(|| Model::bimodal(0.0)));
        let mut keys = Model::keys();
        keys.retain(|key| {
            models.iter().any(|model| model.parameters().iter().any(|p| p.0 == *key))
        });

        let mut rows = Self { items, columns: Vec::new(), keys: Vec::new(), points };
        for key in keys {
            if Model::words(key).is_some() {
                let word = |value: Value| value.to_string();
                rows.text(key, |item| point(item).model.get(key).map_or(String::new(), word));
            } else {
                rows.real(key, |item| point(item).model.number(key).unwrap_or(f64::NAN));
            }
        }
        rows.real("T", |item| point(item).temperature);
        rows.whole("M", |item| point(item).width as i64);
        rows.keys = rows.columns.iter().map(|(name, _)| name.clone()).collect();
        rows
    }

    pub fn real(&mut self, name: &str, value: impl Fn(&R) -> f64) {
        self.columns.push((name.to_owned(), Column::Real(self.items.iter().map(value).collect())));
    }

    pub fn whole(&mut self, name: &str, value: impl Fn(&R) -> i64) {
        self.columns.push((name.to_owned(), Column::Whole(self.items.iter().map(value).collect())));
    }

    pub fn text(&mut self, name: &str, value: impl Fn(&R) -> String) {
        self.columns.push((name.to_owned(), Column::Text(self.items.iter().map(value).collect())));
    }

    /// A column, and its error as `name_err`.
    pub fn estimate(&mut self, name: &str, estimate: impl Fn(&R) -> Estimate) {
        self.real(name, |item| estimate(item).value);
        self.real(&format!("{name}_err"), |item| estimate(item).error);
    }

    /// The columns that end every table of results.
    pub fn accuracy(&mut self, accuracy: impl Fn(&R) -> Accuracy) {
        self.real("rounding", |item| accuracy(item).rounding);
        self.real("worst_defect", |item| accuracy(item).worst_defect);
        self.whole("recomputed", |item| accuracy(item).recomputed as i64);
        self.whole("bits", |item| accuracy(item).bits.into());
    }

    /// Says that the last column, like the parameters, tells rows apart.
    pub fn mark_as_key(&mut self) {
        self.keys.extend(self.columns.last().map(|(name, _)| name.clone()));
    }

    /// Makes the last column the first.
    pub fn move_to_front(&mut self) {
        self.columns.rotate_right(1);
    }

    pub fn finish(self) -> Tabulated {
        Tabulated {
            table: Table { columns: self.columns, rows: self.items.len(), keys: self.keys },
            points: self.points,
        }
    }
}
