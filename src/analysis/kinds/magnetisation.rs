//! Correlations away from a critical point. Far apart, [C] tends to the squared magnetisation, and
//! [C²] to the square of the overlap [⟨σ⟩²].

use crate::analysis::finding::{Finding, Variant};
use crate::analysis::report::{Report, ReportTable, Values};
use crate::analysis::study::stored::Entry;
use crate::plot::{Mark, Plot, Style};

pub fn report(entries: &[&Entry], report: &mut Report) {
    let caption = "At r = M/2, for each width as it is. In the ferromagnet [C] is the squared \
        magnetisation; the paper plots [C²]";
    let name = entries[0].place.strength().0;
    let mut table =
        ReportTable::new("magnetisation", caption, &[name, "T", "M", "m_squared", "second_moment"]);
    let caption = "The squared spin correlation around the cylinder.";
    let mut plot = Plot::new("around", caption, "r", "[⟨σσ⟩²]");
    let mut list = Vec::new();
    for entry in entries {
        let (moments, strength, temperature) =
            (entry.moments(), entry.place.strength().1, entry.place.temperature);
        let [first, second] = [0, 1].map(|k| {
            // What it still changes over the last quarter shows how far it is from a plateau.
            let half = moments[k].len();
            let r = (3 * half).div_ceil(4);
            let nearer = Variant::in_full(format!("at r = {r}"), moments[k][r - 1].value());
            Finding::measured(moments[k][half - 1].clone()).allowing_for([nearer])
        });
        let mut values = Values::default();
        values.set(name, strength).set("T", temperature).set("M", entry.width);
        values.finding("m_squared", &first).finding("second_moment", &second);
        list.push(values);
        table.rows.push(vec![
            strength.into(),
            temperature.into(),
            entry.width.into(),
            (&first).into(),
            (&second).into(),
        ]);
        let marks =
            (1..).zip(&moments[1]).map(|(r, c)| Mark::new(f64::from(r), c.value(), c.error()));
        plot.add(entry.label(), Style::Joined, marks);
    }
    report.values.list("magnetisation", list);
    report.tables.push(table);
    report.plots.push(plot);
}
