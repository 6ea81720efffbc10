//! The report as one HTML page that needs no other file.

use super::contents::Report;
use super::table::{Cell, ReportTable};
use crate::plot::Plot;
use crate::plot::typeset::typeset;

const STYLE: &str = "\
body { font: 16px/1.5 sans-serif; max-width: 1500px; margin: 2em auto; padding: 0 1em; color: #222 }
table { border-collapse: collapse; margin: 1.5em 0; font-variant-numeric: tabular-nums }
caption { text-align: left; font-weight: bold; padding-bottom: .3em }
th, td { padding: .2em .9em; text-align: right; white-space: nowrap }
th:first-child, td:first-child { text-align: left; white-space: normal }
thead { border-block: 1px solid #222 }
tbody { border-bottom: 1px solid #222 }
figure { display: inline-block; margin: 1em 1em 0 0; max-width: 720px; vertical-align: top }
svg { max-width: 100%; height: auto }
details { overflow-x: auto }
summary { cursor: pointer }
p, li { max-width: 60em }
.warning { border-left: 4px solid #d55e00; padding-left: .8em }";

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn tag(name: &str, text: &str) -> String {
    let text = if name == "title" {
        escape(text)
    } else {
        typeset(&escape(text), ("<sub>", "</sub>"), ("<sup>", "</sup>"))
    };
    format!("<{name}>{text}</{name}>")
}

fn table(table: &ReportTable) -> String {
    let header: String = table.header.iter().map(|name| tag("th", name)).collect();
    let row = |cells: &Vec<Cell>| {
        let cells: String = cells.iter().map(|cell| tag("td", &cell.text())).collect();
        format!("<tr>{cells}</tr>")
    };
    let rows: Vec<String> = table.rows.iter().map(row).collect();
    format!(
        "<table>{}\n<thead><tr>{header}</tr></thead>\n<tbody>{}</tbody></table>",
        tag("caption", &table.caption),
        rows.join("\n")
    )
}

/// `pictures` holds the SVG of each of the report's plots.
pub fn html(report: &Report, pictures: &[String], audit: &[&ReportTable]) -> String {
    let mut parts = vec![
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">".to_owned(),
        "<meta name=\"viewport\" content=\"width=device-width\">".to_owned(),
        tag("title", &report.title),
        format!("<style>\n{STYLE}\n</style></head><body>"),
        tag("h1", &report.title),
        tag("h3", &report.answer),
    ];
    parts.extend(
        report
            .warnings
            .iter()
            .map(|text| format!("<p class=\"warning\">Warning: {}.</p>", escape(text))),
    );
    parts.extend(report.tables.iter().filter(|one| !one.rows.is_empty()).map(table));
    parts.push(tag(
        "p",
        "Brackets hold the error in the last digits. It combines the statistical error, from \
         resampling, with the systematic one, from other fits and other routes. The tables at the \
         end list them.",
    ));
    let list = |notes: &[String]| {
        format!("<ul>{}</ul>", notes.iter().map(|note| tag("li", note)).collect::<String>())
    };
    parts.push(list(&report.notes));
    let figure = |(plot, svg): (&Plot, &String)| {
        format!("<figure>{svg}{}</figure>", tag("figcaption", &plot.caption))
    };
    parts.extend(report.plots.iter().zip(pictures).map(figure));
    parts.extend(report.advice.iter().map(|text| tag("p", text)));
    parts.extend([tag("h2", "For checking"), list(&report.details)]);
    parts.push(format!("<p>{}</p>", escape(&report.origin())));
    parts.extend(
        audit
            .iter()
            .map(|one| format!("<details>{}{}</details>", tag("summary", one.name), table(one))),
    );
    parts.push("</body></html>\n".to_owned());
    parts.join("\n")
}
