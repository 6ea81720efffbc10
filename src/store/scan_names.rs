//! The names of the scans that asked for each point.

use std::collections::BTreeMap;

use crate::job::Scan;
use crate::measure::MeasureId;
use crate::model::Point;
use crate::table::Column;

#[derive(Default)]
pub struct ScanNames(BTreeMap<(MeasureId, Point), Vec<String>>);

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

    pub fn of(&self, id: MeasureId, point: Point) -> &[String] {
        self.0.get(&(id, point)).map_or(&[], Vec::as_slice)
    }

    /// All of a point's names as one text.
    pub fn joined(&self, id: MeasureId, point: Point) -> String {
        self.of(id, point).join("; ")
    }

    /// The column `scan` for rows at these points, if any of them has a name.
    pub fn column(&self, id: MeasureId, points: &[Point]) -> Option<(String, Column)> {
        let names: Vec<_> = points.iter().map(|&point| self.joined(id, point)).collect();
        names.iter().any(|name| !name.is_empty()).then(|| ("scan".to_owned(), Column::Text(names)))
    }
}
