//! The names of the scans that asked for each point.

use std::collections::BTreeMap;

use crate::job::Scan;
use crate::measure::Kind;
use crate::model::Point;
use crate::table::Column;

#[derive(Default)]
pub struct ScanNames(BTreeMap<(Kind, Point), Vec<String>>);

impl ScanNames {
    pub fn add(&mut self, scans: &[Scan]) {
        for (name, scan) in scans.iter().filter_map(|scan| Some((scan.name.as_ref()?, scan))) {
            for &point in &scan.points {
                let names = self.0.entry((scan.measure, point)).or_default();
                if !names.contains(name) {
                    names.push(name.clone());
                }
            }
        }
    }

    pub fn of(&self, kind: Kind, point: Point) -> &[String] {
        self.0.get(&(kind, point)).map_or(&[], Vec::as_slice)
    }

    /// All of a point's names as one text.
    pub fn joined(&self, kind: Kind, point: Point) -> String {
        self.of(kind, point).join("; ")
    }

    /// The column `scan` for rows at these points, if any of them has a name.
    pub fn column(&self, kind: Kind, points: &[Point]) -> Option<(String, Column)> {
        let names: Vec<_> = points.iter().map(|&point| self.joined(kind, point)).collect();
        names.iter().any(|name| !name.is_empty()).then(|| ("scan".to_owned(), Column::Text(names)))
    }
}
