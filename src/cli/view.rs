//! One measure's table as `show` and `plot` see it: columns by the names that users type, and the
//! rows that are left after their conditions.

use std::collections::{BTreeMap, BTreeSet};

use crate::error::{Error, Result};
use crate::measure::{Caveat, Gathered, Listing, Measure, Tabulated};
use crate::model::{Model, Point};
use crate::store::archive::log_caveats;
use crate::store::point_keys::{self, KeyedPoint, SCAN};
use crate::store::scan_names::ScanNames;
use crate::table::{Column, Condition, Formula, Table, retain};
use crate::text::excerpt;

pub struct View<'a> {
    pub measure: &'static dyn Measure,
    pub table: Table,
    /// The point of each row.
    pub points: Vec<Point>,
    /// The points that have rows.
    pub gathered: Vec<Gathered<'a>>,
    pub scans: &'a ScanNames,
    /// How the conditions were understood.
    pub notes: Vec<String>,
}

/// A column, or one computed from it.
pub struct NamedColumn {
    /// As it is spelt in a header.
    pub name: String,
    /// The name of the column that it comes from.
    pub base: String,
    pub values: Column,
    pub errors: Option<Column>,
}

impl<'a> View<'a> {
    /// `None` if `spectra` is set and the measure has no Lyapunov spectra.
    pub fn new(
        measure: &'static dyn Measure,
        gathered: Vec<Gathered<'a>>,
        scans: &'a ScanNames,
        spectra: bool,
    ) -> Option<Self> {
        let Tabulated { table, points } = if spectra {
            measure.id().has_spectra.then(|| measure.tabulate(&gathered, Listing::Spectra))?
        } else {
            measure.tabulate(&gathered, Listing::Full)
        };
        Some(Self { measure, table, points, gathered, scans, notes: Vec::new() })
    }

    /// Finds a column, `M*COLUMN` or `1/COLUMN`.
    pub fn find(&self, typed: &str) -> Option<NamedColumn> {
        let (formula, column) = Formula::parse(typed)?;
        let found = self.plain(column)?;
        if formula == Formula::Plain {
            return Some(found);
        }
        let rows = found.values.numbers()?.into_iter().zip(&self.points);
        let (values, factors): (Vec<_>, Vec<_>) =
            rows.map(|(x, point)| formula.apply(x, point.width)).unzip();
        let scaled = |errors: Vec<f64>| errors.iter().zip(factors).map(|(e, by)| e * by).collect();
        let errors = found.errors.as_ref().and_then(Column::numbers).map(scaled).map(Column::Real);
        let name = formula.name(&found.name);
        Some(NamedColumn { name, values: Column::Real(values), errors, ..found })
    }

    /// One of the table's own columns, or a key of its points. A model's parameter is there also
    /// where it has its default, but not if none of the models has it.
    fn plain(&self, typed: &str) -> Option<NamedColumn> {
        let mut own = self.table.columns.iter();
        if let Some((name, values)) = own.find(|(name, _)| name.eq_ignore_ascii_case(typed.trim()))
        {
            let (values, errors) = (values.clone(), self.table.errors(name).cloned());
            return Some(NamedColumn { name: name.clone(), base: name.clone(), values, errors });
        }
        let is_used = |key: &&str| {
            !Model::keys().contains(key) || self.points.iter().any(|at| at.model.get(key).is_some())
        };
        let key = point_keys::find(typed).filter(is_used)?;
        let base = if key == "d" { "M" } else { key }.to_owned();
        let values = point_keys::column(key, &self.keyed_points());
        Some(NamedColumn { name: key.to_owned(), base, values, errors: None })
    }

    fn keyed_points(&self) -> Vec<KeyedPoint<'a>> {
        let (measure, scans) = (self.measure, self.scans);
        let keyed = |&point| KeyedPoint { measure, point, scans: scans.of(measure.id(), point) };
        self.points.iter().map(keyed).collect()
    }

    /// [`Self::find`], with an error that lists the columns.
    pub fn require(&self, typed: &str) -> Result<NamedColumn> {
        self.find(typed).ok_or_else(|| no_such_column(typed, std::slice::from_ref(self)))
    }

    /// Keeps the rows that meet all `conditions`.
    pub fn narrow(&mut self, conditions: &[Condition]) -> Result<()> {
        let (mut kept, mut notes) = (vec![true; self.table.rows], Vec::new());
        for condition in conditions {
            let found = self.require(&condition.column)?;
            let meets = if point_keys::find(&found.name).is_some() {
                point_keys::test(condition, &self.keyed_points(), &mut notes)
            } else {
                condition.test(&found.values, &mut notes)
            };
            let meets =
                meets.map_err(|cause| Error::Usage(format!("--where {condition}: {cause}")))?;
            kept.iter_mut().zip(meets).for_each(|(is_kept, meets)| *is_kept &= meets);
        }
        self.notes = notes;
        self.table.retain(&kept);
        retain(&mut self.points, &kept);
        self.gathered.retain(|at| self.points.binary_search(&at.point).is_ok());
        Ok(())
    }

    /// Whether T is what `T = "nishimori"` gives in a job, to the last digit.
    pub fn is_at_nishimori_temperature(&self, point: &Point) -> bool {
        self.measure.id().scope.nishimori_temperature(&point.model) == Ok(point.temperature)
    }

    /// The table, without the columns of parameters that none of the remaining rows uses.
    pub fn own_table(&self) -> Table {
        let models: BTreeSet<Model> = self.points.iter().map(|point| point.model).collect();
        let used: Vec<_> = models.iter().flat_map(Model::parameters).map(|(key, _)| key).collect();
        let is_idle = |name: &str| Model::keys().contains(&name) && !used.contains(&name);
        let mut table = self.table.clone();
        table.columns.retain(|(name, _)| models.is_empty() || !is_idle(name));
        table
    }

    pub fn caveats(&self) -> Caveats {
        Caveats(self.gathered.iter().map(|at| (at.point, self.measure.caveats(at))).collect())
    }
}

/// The caveats of the points that are shown.
pub struct Caveats(pub BTreeMap<Point, Vec<Caveat>>);

impl Caveats {
    pub fn is_unreliable(&self, point: &Point) -> bool {
        self.0
            .get(point)
            .into_iter()
            .flatten()
            .any(|caveat| matches!(caveat, Caveat::Unreliable(_)))
    }

    pub fn log(all: impl IntoIterator<Item = Self>) {
        log_caveats(all.into_iter().flat_map(|caveats| caveats.0.into_values().flatten()));
    }
}

pub fn no_such_column(typed: &str, views: &[View]) -> Error {
    let word = typed.rsplit(['*', '·', '/']).next().unwrap_or(typed).trim();
    let distance = |name: &&str| strsim::osa_distance(word, name);
    let names = views.iter().flat_map(|view| view.table.names_of_values()).chain([SCAN]);
    let nearest =
        names.min_by_key(distance).filter(|name| (1..=word.len() / 3).contains(&distance(name)));
    let hint = nearest.map_or(".".to_owned(), |name| format!("; did you mean `{name}`?"));
    let list = |view: &View| {
        let names = view.table.names_of_values().join(", ");
        format!("\n  measure = \"{}\" has {names}, {SCAN}", view.measure.id().name)
    };
    Error::Usage(format!(
        "there is no column `{}`{hint}{}\n  A measured value also has its NAME_err, and any number \
         can be asked for as M*NAME or 1/NAME",
        excerpt(typed),
        views.iter().map(list).collect::<String>()
    ))
}
