//! Correlations away from a critical point. Far apart, [C] tends to the squared magnetisation, and
//! [C²] to the square of the overlap [⟨σ⟩²].

use crate::analysis::fitting::{Answer, Bootstrap, Finding, Variant};
use crate::analysis::report::{Report, ReportTable, Values};
use crate::analysis::study::Entry;
use crate::plot::{Mark, Plot, Style};

pub fn report(entries: &[&Entry], report: &mut Report) {
    let Some(example) = entries.first() else { return };
    let caption = "At r = M/2, for each width as it is. In the ferromagnet [C] is the squared \
        magnetisation; the paper plots [C²]";
    let name = example.place.strength().0;
    let mut table =
        ReportTable::new("magnetisation", caption, &[name, "T", "M", "m_squared", "second_moment"]);
    let caption = "The squared spin correlation around the cylinder.";
    let (mut plot, mut list) = (Plot::new("around", caption, "r", "[⟨σσ⟩²]"), Vec::new());
    let has_answer = !report.answer.is_empty();
    for entry in entries {
        let (moments, strength, t) =
            (entry.moments(), entry.place.strength().1, entry.place.temperature);
        let [first, second] = [&moments[0], &moments[1]].map(|moment| {
            // What it still changes over the last quarter shows how far it is from a plateau.
            let r = (3 * moment.len()).div_ceil(4);
            let nearer = Variant::in_full(format!("at r = {r}"), moment[r - 1].value());
            Answer::of(Finding::measured(moment[moment.len() - 1].clone()).allowing_for([nearer]))
        });
        if !has_answer {
            report.answer = format!("At {}, {}.", entry.label(), first.clause("[C] at r = M/2"));
        }
        let mut values = Values::default();
        values.set(name, strength).set("T", t).set("M", entry.width);
        values.answer("m_squared", &first).answer("second_moment", &second);
        list.push(values);
        let (first, second) = (first.value().into(), second.value().into());
        table.rows.push(vec![strength.into(), t.into(), entry.width.into(), first, second]);
        let mark = |(r, c): (u32, &Bootstrap)| Mark::new(f64::from(r), c.value(), c.error());
        plot.add(entry.label(), Style::Joined, (1..).zip(&moments[1]).map(mark));
    }
    report.values.list("magnetisation", list);
    report.tables.push(table);
    report.plots.push(plot);
}
