//! Plots with error bars, as SVG.

pub mod typeset;

use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::text::numbers::short;
use typeset::typeset;

const SIZE: (u32, u32) = (720, 440);
const LEGEND_WIDTH: u32 = 170;
/// Okabe and Ito's colours, which stay apart for colour-blind readers, and three of Tol's.
const COLOURS: [RGBColor; 10] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(51, 34, 136),
    RGBColor(136, 34, 85),
    RGBColor(153, 153, 51),
    RGBColor(0, 0, 0),
];

#[derive(Clone, Copy, Default)]
pub struct Mark {
    pub x: f64,
    pub y: f64,
    pub x_error: f64,
    pub y_error: f64,
    /// Drawn hollow, and explained so in the legend.
    pub left_out: bool,
}

impl Mark {
    pub fn new(x: f64, y: f64, y_error: f64) -> Self {
        Self { x, y, y_error, ..Self::default() }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Points,
    /// Points, with lines to guide the eye.
    Joined,
    /// A fit or an exact result.
    Line,
}

struct Series {
    label: String,
    style: Style,
    marks: Vec<Mark>,
}

pub struct Plot {
    /// Part of a file's name.
    pub name: String,
    pub caption: String,
    labels: [String; 2],
    logarithmic: [bool; 2],
    series: Vec<Series>,
    /// Each with its place, as shares of the frame from the left and from the bottom.
    texts: Vec<(String, (f64, f64))>,
    remarks: Vec<String>,
}

impl Plot {
    pub fn new(name: impl Into<String>, caption: impl Into<String>, x: &str, y: &str) -> Self {
        Self {
            name: name.into(),
            caption: caption.into(),
            labels: [x.into(), y.into()],
            logarithmic: [false; 2],
            series: Vec::new(),
            texts: Vec::new(),
            remarks: Vec::new(),
        }
    }

    #[must_use]
    pub fn logarithmic(self, x: bool, y: bool) -> Self {
        Self { logarithmic: [x, y], ..self }
    }

    /// A series with no label has no entry in the legend.
    pub fn add(
        &mut self,
        label: impl Into<String>,
        style: Style,
        marks: impl IntoIterator<Item = Mark>,
    ) {
        let shown =
            |value: f64, axis: usize| value.is_finite() && (value > 0.0 || !self.logarithmic[axis]);
        let marks: Vec<_> =
            marks.into_iter().filter(|mark| shown(mark.x, 0) && shown(mark.y, 1)).collect();
        if !marks.is_empty() {
            self.series.push(Series { label: label.into(), style, marks });
        }
    }

    pub fn line(&mut self, label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) {
        self.add(label, Style::Line, points.into_iter().map(|(x, y)| Mark::new(x, y, 0.0)));
    }

    /// Draws `f` from `from` to `to`.
    pub fn function(
        &mut self,
        label: impl Into<String>,
        (from, to): (f64, f64),
        f: impl Fn(f64) -> f64,
    ) {
        self.line(
            label,
            (0..=60).map(|k| from + (to - from) * f64::from(k) / 60.0).map(|x| (x, f(x))),
        );
    }

    /// Centres `text` at a place in the frame, given as shares from the left and from the bottom.
    pub fn text(&mut self, text: impl Into<String>, place: (f64, f64)) {
        self.texts.push((text.into(), place));
    }

    /// A short line under the legend, such as the widths that the points come from.
    pub fn remark(&mut self, text: impl Into<String>) {
        self.remarks.push(text.into());
    }

    pub fn svg(&self) -> String {
        let mut svg = String::new();
        let area = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
        self.draw(&area).and_then(|()| area.present()).expect("drawing in memory cannot fail");
        drop(area);
        let [low, high] = ["sub", "super"]
            .map(|shift| format!(r#"<tspan baseline-shift="{shift}" font-size="75%">"#));
        typeset(&svg, (&low, "</tspan>"), (&high, "</tspan>"))
    }

    fn draw(&self, area: &Area) -> Drawn {
        area.fill(&WHITE)?;
        let (main, legend) = area.split_horizontally(SIZE.0 - LEGEND_WIDTH);
        let marks = || self.series.iter().flat_map(|series| &series.marks);
        let x = Axis::around(marks().map(|mark| (mark.x, mark.x_error)), self.logarithmic[0]);
        let y = Axis::around(marks().map(|mark| (mark.y, mark.y_error)), self.logarithmic[1]);
        let mut chart = ChartBuilder::on(&main)
            .margin(14)
            .x_label_area_size(46)
            .y_label_area_size(82)
            .build_cartesian_2d(x, y)?;
        chart
            .configure_mesh()
            .x_labels(7)
            .y_labels(8)
            .x_label_formatter(&|x| tick(*x))
            .y_label_formatter(&|y| tick(*y))
            .light_line_style(TRANSPARENT)
            .bold_line_style(BLACK.mix(0.08))
            .label_style(("sans-serif", 16))
            .axis_desc_style(("sans-serif", 19))
            .x_desc(&self.labels[0])
            .y_desc(&self.labels[1])
            .draw()?;

        let (mut row, mut counts) = (0, [0, 0]);
        for series in &self.series {
            let is_line = series.style == Style::Line;
            let nth = counts[usize::from(is_line)];
            counts[usize::from(is_line)] += usize::from(!is_line || !series.label.is_empty());
            let colour = if is_line {
                [RGBColor(90, 90, 90), COLOURS[1], COLOURS[2]][nth % 3]
            } else {
                COLOURS[nth % COLOURS.len()]
            };
            if series.style != Style::Points {
                let path = series
                    .marks
                    .iter()
                    .map(|mark| chart.backend_coord(&(mark.x, mark.y)))
                    .collect::<Vec<_>>();
                area.draw(&PathElement::new(path, colour.mix(if is_line { 1.0 } else { 0.5 })))?;
            }
            for mark in series.marks.iter().filter(|_| !is_line) {
                let at = |dx: f64, dy: f64| {
                    chart.backend_coord(&(x.clip(mark.x + dx), y.clip(mark.y + dy)))
                };
                error_bar(area, at(0.0, -mark.y_error), at(0.0, mark.y_error), colour)?;
                error_bar(area, at(-mark.x_error, 0.0), at(mark.x_error, 0.0), colour)?;
                marker(area, at(0.0, 0.0), nth, colour, mark.left_out)?;
            }
            if !series.label.is_empty() {
                let height = 28 + 21 * row;
                if is_line {
                    legend.draw(&PathElement::new([(2, height), (20, height)], colour))
                } else {
                    marker(&legend, (11, height), nth, colour, false)
                }?;
                legend.draw(&Text::new(
                    series.label.clone(),
                    (26, height - 6),
                    ("sans-serif", 16),
                ))?;
                row += 1;
            }
        }
        self.annotate(&chart.plotting_area().strip_coord_spec(), &legend, row)
    }

    /// Draws the texts, and the legend's remarks below its first `rows`.
    fn annotate(&self, frame: &Area, legend: &Area, rows: i32) -> Drawn {
        let (width, height) = frame.dim_in_pixel();
        let centred = TextStyle::from(("sans-serif", 18)).pos(Pos::new(HPos::Center, VPos::Center));
        for (text, (x, y)) in &self.texts {
            let place = ((x * f64::from(width)) as i32, ((1.0 - y) * f64::from(height)) as i32);
            frame.draw(&Text::new(text.clone(), place, centred.clone()))?;
        }
        let hollow = self.series.iter().flat_map(|series| &series.marks).any(|mark| mark.left_out);
        let remarks = hollow.then(|| "hollow: not fitted".to_owned());
        for (row, remark) in (rows..).zip(remarks.into_iter().chain(self.remarks.clone())) {
            legend.draw(&Text::new(remark, (2, 28 + 21 * row), ("sans-serif", 16)))?;
        }
        Ok(())
    }
}

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

fn tick(value: f64) -> String {
    short(if value.abs() < 1e-14 { 0.0 } else { value }).replace('-', "−")
}

fn error_bar(area: &Area, from: (i32, i32), to: (i32, i32), colour: RGBColor) -> Drawn {
    if from == to {
        return Ok(());
    }
    let cap = if from.0 == to.0 { (3, 0) } else { (0, 3) };
    let side = |(x, y): (i32, i32), sign: i32| (x + sign * cap.0, y + sign * cap.1);
    area.draw(&PathElement::new(
        [side(from, -1), side(from, 1), from, to, side(to, -1), side(to, 1)],
        colour,
    ))
}

/// Shapes differ as well as colours, for print.
fn marker(area: &Area, (x, y): (i32, i32), nth: usize, colour: RGBColor, hollow: bool) -> Drawn {
    let corners: &[(i32, i32)] = match nth % 4 {
        0 => {
            area.draw(&Circle::new((x, y), 3, if hollow { WHITE } else { colour }.filled()))?;
            return area.draw(&Circle::new((x, y), 3, colour));
        }
        1 => &[(-3, -3), (3, -3), (3, 3), (-3, 3), (-3, -3)],
        2 => &[(0, -4), (4, 3), (-4, 3), (0, -4)],
        _ => &[(0, -4), (4, 0), (0, 4), (-4, 0), (0, -4)],
    };
    let outline: Vec<_> = corners.iter().map(|(dx, dy)| (x + dx, y + dy)).collect();
    area.draw(&Polygon::new(outline.clone(), if hollow { WHITE } else { colour }))?;
    area.draw(&PathElement::new(outline, colour))
}

/// A linear or logarithmic axis. One type for both keeps `draw` from being generic.
#[derive(Clone, Copy)]
struct Axis {
    low: f64,
    high: f64,
    logarithmic: bool,
}

impl Axis {
    /// With a margin around the values and their errors.
    fn around(values: impl Iterator<Item = (f64, f64)>, logarithmic: bool) -> Self {
        let ends = values.flat_map(|(value, error)| {
            if logarithmic {
                [(value - error).max(value / 3.0).ln(), (value + error).ln()]
            } else {
                [value - error, value + error]
            }
        });
        let (low, high) = ends
            .filter(|end| end.is_finite())
            .map(|end| (end, end))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .unwrap_or((0.0, 1.0));
        let margin = (0.05 * (high - low)).max(1e-5 * high.abs()).max(1e-12);
        let back = |end: f64| if logarithmic { end.exp() } else { end };
        Self { low: back(low - margin), high: back(high + margin), logarithmic }
    }

    fn clip(self, value: f64) -> f64 {
        value.max(self.low).min(self.high)
    }
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        let scaled = |value: f64| if self.logarithmic { value.ln() } else { value };
        let share = (scaled(*value) - scaled(self.low)) / (scaled(self.high) - scaled(self.low));
        from + (share * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let decades = (self.high / self.low).log10();
        if !self.logarithmic || decades < 0.6 {
            return RangedCoordf64::from(self.range()).key_points(hint);
        }
        let steps: &[f64] = if decades < 1.2 {
            &[1.0, 1.5, 2.0, 3.0, 5.0, 7.0]
        } else if decades < 3.0 {
            &[1.0, 2.0, 5.0]
        } else {
            &[1.0]
        };
        let powers = (self.low.log10().floor() as i32..=self.high.log10() as i32)
            .step_by(1 + decades as usize / 8);
        powers
            .flat_map(|power| steps.iter().map(move |step| step * 10f64.powi(power)))
            .filter(|tick| self.range().contains(tick))
            .collect()
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}
