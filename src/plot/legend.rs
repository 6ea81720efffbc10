//! The legend: in a free corner of the frame if there is one, and otherwise beside it.

use super::contents::Plot;
use super::pens::Pen;
use super::svg::{self, Anchor, Canvas, Place};

const SIZE: f64 = 15.0;
const ROW: f64 = 20.0;
/// The rows of a column, which fill the height of the frame.
const ROWS: usize = 18;
/// The room for a marker and a bit of line.
const SAMPLE: f64 = 32.0;
/// The distance from the frame, and the least from any data.
const INSET: f64 = 13.0;
const CLEARANCE: f64 = 9.0;

struct Entry<'a> {
    text: &'a str,
    /// With whether its marker is hollow. A remark has none.
    pen: Option<(Pen, bool)>,
}

pub struct Legend<'a>(Vec<Entry<'a>>);

impl<'a> Legend<'a> {
    pub fn of(plot: &'a Plot, pens: &[Pen]) -> Self {
        let labelled = plot.series.iter().zip(pens).filter(|(series, _)| !series.label.is_empty());
        let mut entries: Vec<_> = labelled
            .map(|(series, &pen)| Entry { text: &series.label, pen: Some((pen, false)) })
            .collect();
        entries.extend(plot.remarks.iter().map(|text| Entry { text, pen: None }));
        if plot.series.iter().flat_map(|series| &series.marks).any(|mark| mark.left_out) {
            entries.push(Entry { text: plot.hollow_means, pen: Some((Pen::PLAIN, true)) });
        }
        Self(entries)
    }

    fn columns(&self) -> impl Iterator<Item = (&[Entry<'a>], f64)> {
        let width =
            |entry: &Entry| svg::width(entry.text, SIZE) + entry.pen.map_or(0.0, |_| SAMPLE);
        let rows = self.0.len().div_ceil(self.0.len().div_ceil(ROWS).max(1)).max(1);
        self.0
            .chunks(rows)
            .map(move |column| (column, column.iter().map(width).fold(0.0, f64::max)))
    }

    /// Draws it clear of the `taken` places of a frame of this size. Returns its right edge.
    pub fn draw(&self, canvas: &mut Canvas, frame: Place, taken: &[Place]) -> f64 {
        let width = self.columns().map(|(_, width)| width + INSET).sum::<f64>() - INSET;
        let height = ROW * self.columns().next().map_or(0, |(column, _)| column.len()) as f64;
        let (right, bottom) = (frame.0 - INSET - width, frame.1 - INSET - height);
        let is_free = |&(left, top): &Place| {
            let is_near = |&(x, y): &Place| {
                (-CLEARANCE..width + CLEARANCE).contains(&(x - left))
                    && (-CLEARANCE..height + CLEARANCE).contains(&(y - top))
            };
            right.min(bottom) >= INSET && !taken.iter().any(is_near)
        };
        let corners = [(right, INSET), (INSET, INSET), (right, bottom), (INSET, bottom)];
        let (mut left, top) = corners.into_iter().find(is_free).unwrap_or((frame.0 + INSET, 0.0));
        for (column, width) in self.columns() {
            for (row, entry) in column.iter().enumerate() {
                let y = top + ROW * (row as f64 + 0.5);
                if let Some((pen, is_hollow)) = entry.pen {
                    pen.line(canvas, &[(left, y), (left + 25.0, y)]);
                    pen.marker(canvas, (left + 12.5, y), is_hollow);
                }
                let x = left + entry.pen.map_or(0.0, |_| SAMPLE);
                canvas.text(entry.text, (x, y), SIZE, Anchor::Start);
            }
            left += width + INSET;
        }
        left - INSET
    }
}
