//! The legend: in the frame, at the free place along its edge that is nearest to a corner, or else
//! beside it.

use super::contents::{Arrow, LegendPlace, Mark, Plot, Series};
use super::frame::Frame;
use super::pens::{self, Pen};
use super::svg::{self, Anchor, Canvas, Place, Rectangle};

const SIZE: f64 = 15.0;
const ROW: f64 = 20.0;
/// The room for a sample.
const SAMPLE: f64 = 32.0;
/// The distance from the frame, and the least from any data.
const INSET: f64 = 13.0;
const CLEARANCE: f64 = 7.0;

/// What stands before a text.
#[derive(Clone, Copy)]
enum Sample {
    Series(Pen),
    Hollow,
    Bound(Arrow),
    Band { has_width: bool },
}

/// A remark has no sample.
type Entry<'a> = (&'a str, Option<Sample>);

pub struct Legend<'a> {
    entries: Vec<Entry<'a>>,
    /// The most entries in a column.
    rows: usize,
}

impl<'a> Legend<'a> {
    pub fn of(plot: &'a Plot, series: &'a [Series], pens: &[Pen], frame: &Frame) -> Self {
        let mut entries: Vec<Entry> = Vec::new();
        for (series, &pen) in series.iter().zip(pens) {
            entries.push((&series.label, Some(Sample::Series(pen))));
        }
        for (label, band) in &plot.bands {
            entries.push((label, Some(Sample::Band { has_width: band.ends[0] < band.ends[1] })));
        }
        let is_shown = |mark: &&Mark| frame.contains(frame.place(mark.x, mark.y));
        let marks = || series.iter().flat_map(|series| &series.marks).filter(is_shown);
        if marks().any(|mark| mark.left_out && mark.bound.is_none()) {
            entries.push((plot.hollow_means, Some(Sample::Hollow)));
        }
        for (text, arrows) in [
            ("upper bound", [Arrow::Down, Arrow::Left]),
            ("lower bound", [Arrow::Up, Arrow::Right]),
        ] {
            let drawn = marks().filter_map(|mark| mark.bound).find(|arrow| arrows.contains(arrow));
            entries.extend(drawn.map(|arrow| (text, Some(Sample::Bound(arrow)))));
        }
        entries.extend(plot.remarks.iter().map(|text| (text.as_str(), None)));
        entries.retain(|(text, _)| !text.is_empty());
        let columns = entries.len().div_ceil((frame.height / ROW) as usize + 2).max(1);
        Self { rows: entries.len().div_ceil(columns).max(1), entries }
    }

    /// Each with its width.
    fn columns(&self) -> impl Iterator<Item = (&[Entry<'a>], f64)> {
        let width =
            |(text, sample): &Entry| svg::width(text, SIZE) + sample.map_or(0.0, |_| SAMPLE);
        let columns = self.entries.chunks(self.rows);
        columns.map(move |column| (column, column.iter().map(width).fold(0.0, f64::max)))
    }

    pub fn draw(&self, frame: &mut Frame, place: LegendPlace) {
        if place == LegendPlace::Hidden || self.entries.is_empty() {
            return;
        }
        let width = self.columns().map(|(_, width)| width + INSET).sum::<f64>() - INSET;
        let height = ROW * self.rows as f64;
        let at = |(left, top): Place| Rectangle::between((left, top), (left + width, top + height));
        let (furthest, lowest) = (frame.width - INSET - width, frame.height - INSET - height);
        let corner = |(right, top): (bool, bool)| {
            at((if right { furthest } else { INSET }, if top { INSET } else { lowest }))
        };
        let moved = |step: u8, (right, top): (bool, bool)| {
            let (start, share) = (corner((right, top)), f64::from(step) / 24.0);
            let dx = share * (furthest - INSET) * if right { -1.0 } else { 1.0 };
            let dy = share * (lowest - INSET) * if top { 1.0 } else { -1.0 };
            [at((start.left + dx, start.top)), at((start.left, start.top + dy))]
        };
        let corners = [(true, true), (false, true), (true, false), (false, false)];
        let mut along_edges =
            (0..=12).flat_map(|step| corners.into_iter().flat_map(move |from| moved(step, from)));
        let is_free =
            |area: &Rectangle| furthest.min(lowest) >= INSET && frame.clearance(*area) >= CLEARANCE;
        let outside = at((frame.width + INSET, 0.0));
        let area = match place {
            LegendPlace::Corner { right, top } => corner((right, top)),
            LegendPlace::Free => along_edges.find(is_free).unwrap_or(outside),
            _ => outside,
        };
        frame.take_box(area);
        let mut left = area.left;
        for (column, width) in self.columns() {
            for (row, (text, sample)) in column.iter().enumerate() {
                let y = area.top + ROW * (row as f64 + 0.5);
                if let Some(sample) = sample {
                    sample.draw(&mut frame.canvas, (left, y));
                }
                let x = left + sample.map_or(0.0, |_| SAMPLE);
                frame.canvas.text(text, (x, y), SIZE, Anchor::Start);
            }
            left += width + INSET;
        }
    }
}

impl Sample {
    fn draw(self, canvas: &mut Canvas, (left, y): Place) {
        let (line, middle) = ([vec![(left, y), (left + 25.0, y)]], (left + 12.5, y));
        match self {
            Self::Series(pen) => {
                pen.line(canvas, &line);
                pen.marker(canvas, middle, false);
            }
            Self::Hollow => Pen::PLAIN.marker(canvas, middle, true),
            Self::Bound(arrow) => {
                let (dx, dy) = pens::direction(arrow);
                Pen::PLAIN.arrow(canvas, (middle.0 - 8.0 * dx, y - 8.0 * dy), arrow, 0);
            }
            Self::Band { has_width } => {
                let area = Rectangle::around(middle, 25.0, if has_width { 12.0 } else { 0.0 });
                pens::band(canvas, area, &line);
            }
        }
    }
}
