//! The tables by which a referee can check a report: the fits, the variants behind each systematic
//! error, the residuals, and the replicas.

use super::table::{Cell, ReportTable, csv};
use crate::analysis::fitting::{Finding, REPLICAS, Record};

pub fn fits(records: &[(String, Record)]) -> ReportTable {
    let caption = "The main fit of each route. The probability is that of a larger χ²";
    let mut table = ReportTable::of_fits("fits", caption, &["fit", "model", "probability"]);
    table.rows.extend(records.iter().map(|(name, Record { description, quality, .. })| {
        vec![
            name.as_str().into(),
            description.as_str().into(),
            quality.probability().into(),
            (*quality).into(),
        ]
    }));
    table
}

pub fn variants(findings: &[(String, Finding)]) -> ReportTable {
    let caption = "What lies behind each systematic error. A fit's weight is the share of its shift \
        that counts, and a route's is its weight in the mean";
    let header = ["result", "variant", "value", "error", "shift", "weight"];
    let mut table = ReportTable::of_fits("variants", caption, &header);
    for (name, finding) in findings {
        table.rows.extend(finding.variants.iter().map(|variant| {
            let numbers =
                [variant.value, variant.error, variant.value - finding.value(), variant.weight];
            let names = [name, &variant.label].map(|text| Cell::from(text.as_str()));
            names
                .into_iter()
                .chain(numbers.map(Cell::from))
                .chain([variant.quality.into()])
                .collect()
        }));
    }
    table
}

pub fn residuals(records: &[(String, Record)]) -> ReportTable {
    let caption = "Each datum beside its fit, and their difference in errors. One with no fitted \
        value was left out";
    let header = ["fit", "M", "x", "y", "y_err", "fitted", "residual"];
    let mut table = ReportTable::new("residuals", caption, &header);
    for (name, record) in records {
        table.rows.extend(record.residuals.iter().map(|datum| {
            let residual = datum.fitted.map(|fitted| (datum.y - fitted) / datum.error);
            let numbers =
                [datum.width, datum.x, Some(datum.y), Some(datum.error), datum.fitted, residual];
            [name.as_str().into()].into_iter().chain(numbers.map(Cell::from)).collect()
        }));
    }
    table
}

/// A CSV with a column for each finding that has noise. Replica 0 is the result itself.
pub fn replicas(findings: &[(String, Finding)]) -> Vec<u8> {
    let resampled = || findings.iter().filter(|(_, finding)| finding.statistical > 0.0);
    let header =
        ["replica".to_owned()].into_iter().chain(resampled().map(|(name, _)| name.clone()));
    let line = |draw: usize| {
        let values = resampled().map(|(_, finding)| format!("{:?}", finding.bootstrap.draws[draw]));
        [draw.to_string()].into_iter().chain(values).collect()
    };
    csv([header.collect()].into_iter().chain((0..=REPLICAS).map(line)))
}
