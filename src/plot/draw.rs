//! Lays a plot out. Text has a fixed size. Without a size for the figure, the frame has a fixed
//! one too, and the picture grows around it; with one, the frame gets what the labels leave.

use super::axis::{Axis, Ticks};
use super::contents::{Arrow, Band, FigureSize, Mark, Plot, Series, Style};
use super::frame::{Frame, NUMBERS};
use super::legend::Legend;
use super::pens::{self, Pen};
use super::svg::{self, Anchor, Place, Rectangle};

pub const USUAL_FRAME: Place = (480.0, 360.0);
/// A figure that leaves less for the frame is drawn larger, and scaled down with its text.
const SMALLEST_FRAME: f64 = 150.0;
/// The font size of the axes' labels and the title.
const LABELS: f64 = 19.0;
/// Half the length of an error bar's cap.
const CAP: f64 = 3.0;
/// On paper there are two pixels to a point.
const PIXELS_PER_MILLIMETRE: f64 = 2.0 * 72.0 / 25.4;

impl Plot {
    pub fn svg(&self) -> String {
        let description = format!("{} against {}", self.labels[1], self.labels[0]);
        let (size, unit, scale) = match self.size {
            None => return self.draw(USUAL_FRAME).canvas.finish(&description, None),
            Some(FigureSize::Pixels(size)) => (size, "", 1.0),
            Some(FigureSize::Millimetres(size)) => (size, "mm", PIXELS_PER_MILLIMETRE),
        };
        let [width, height] = size.map(|length| length * scale);
        // The ticks and the legend's place depend on the frame, so it shrinks until all fits.
        let mut frame = self.draw((width - 70.0, height - 70.0));
        for _ in 0..5 {
            let picture = frame.canvas.picture();
            let shrunk = |size: f64, excess: f64| (size - excess.max(0.0)).max(SMALLEST_FRAME);
            let smaller = (
                shrunk(frame.width, picture.width() - width),
                shrunk(frame.height, picture.height() - height),
            );
            if smaller != (frame.width, frame.height) {
                frame = self.draw(smaller);
            }
        }
        frame.canvas.finish(&description, Some((size, unit, scale)))
    }

    fn draw(&self, size: Place) -> Frame {
        let on_axes = |series: &Series| Series {
            marks: series
                .marks
                .iter()
                .map(|mark| mark.on_axes(self.logarithmic).unwrap_or(Mark::GAP))
                .collect(),
            ..series.clone()
        };
        let series: Vec<_> = self
            .series
            .iter()
            .map(on_axes)
            .filter(|series| series.marks.iter().any(|at| !at.x.is_nan()))
            .collect();
        let pens = Pen::for_all(&series);
        let mut frame = Frame::new([0, 1].map(|k| self.axis(k, &series)), size);

        self.bands.iter().for_each(|(_, band)| frame.band(*band));
        frame.box_and_labels(&self.labels, &self.title);
        series.iter().zip(&pens).for_each(|(series, &pen)| frame.line(series, pen));
        let mut arrows = Vec::new();
        series.iter().zip(&pens).for_each(|(series, &pen)| frame.marks(series, pen, &mut arrows));
        Legend::of(self, &series, &pens, &frame).draw(&mut frame, self.legend);
        self.regions.iter().for_each(|region| frame.name(region));
        frame
    }

    /// Axis `k`, around all that lies within the limits.
    fn axis(&self, k: usize, series: &[Series]) -> Axis {
        let coordinate = |at: &Mark| [(at.x, at.x_error), (at.y, at.y_error)][k];
        let is_within = |at: &&Mark| !at.x.is_nan() && at.is_within(self.limits);
        let marks = || series.iter().flat_map(|series| &series.marks).filter(is_within);
        let bands = self.bands.iter().filter(|(_, band)| band.axis == k);
        let ends = bands.flat_map(|(_, band)| band.ends).map(|end| (end, 0.0));
        let values: Vec<_> = marks().map(&coordinate).chain(ends).collect();
        let mut axis = Axis::around(&values, self.logarithmic[k]);
        for at in marks() {
            match (k, at.bound) {
                (0, Some(Arrow::Left)) | (1, Some(Arrow::Down)) => {
                    axis.leave_room(coordinate(at).0, -0.14);
                }
                (0, Some(Arrow::Right)) | (1, Some(Arrow::Up)) => {
                    axis.leave_room(coordinate(at).0, 0.14);
                }
                _ => {}
            }
        }
        axis.within(self.limits[k])
    }
}

impl Frame {
    fn box_and_labels(&mut self, [below, beside]: &[String; 2], title: &str) {
        let Self { axes: [x, y], width, height, ref mut canvas, .. } = *self;
        let span = |(value, label): &(f64, String)| {
            let (middle, half) = (width * x.share(*value), svg::width(label, NUMBERS) / 2.0);
            (middle - half, middle + half)
        };
        let has_room = |ticks: &Ticks| {
            ticks.labelled.windows(2).all(|pair| span(&pair[0]).1 + 12.0 < span(&pair[1]).0)
        };
        let across = (2..=8).rev().map(|most| x.ticks(most)).find(has_room).unwrap_or(x.ticks(2));
        let upwards = y.ticks((height / 32.0).clamp(4.0, 8.0) as usize);

        let corners = [(0.0, 0.0), (width, 0.0), (width, height), (0.0, height), (0.0, 0.0)];
        canvas.path(&[corners], r#"stroke="black" stroke-width="1.2""#);
        let mut strokes = Vec::new();
        for (value, length) in lengths(&across) {
            let x = width * x.share(value);
            strokes.extend([[(x, 0.0), (x, length)], [(x, height), (x, height - length)]]);
        }
        for (value, length) in lengths(&upwards) {
            let y = height * (1.0 - y.share(value));
            strokes.extend([[(0.0, y), (length, y)], [(width, y), (width - length, y)]]);
        }
        canvas.path(&strokes, r#"stroke="black""#);

        for (value, label) in &across.labelled {
            canvas.text(label, (width * x.share(*value), height + 16.0), NUMBERS, Anchor::Middle);
        }
        for (value, label) in &upwards.labelled {
            canvas.text(label, (-7.0, height * (1.0 - y.share(*value))), NUMBERS, Anchor::End);
        }
        let widths = upwards.labelled.iter().map(|(_, label)| svg::width(label, NUMBERS));
        let left = -22.0 - widths.fold(0.0, f64::max);
        let size = |label: &str, side: f64| {
            ((side + 40.0) / svg::width(label, 1.0)).floor().clamp(12.0, LABELS)
        };
        canvas.text(below, (width / 2.0, height + 43.0), size(below, width), Anchor::Middle);
        canvas.text(beside, (left, height / 2.0), size(beside, height), Anchor::Upwards);
        canvas.text(title, (width / 2.0, -19.0), size(title, width), Anchor::Middle);
    }

    fn band(&mut self, Band { axis, ends, middle }: Band) {
        let across = |value: f64| {
            let (x, y) = self.place(value, value);
            if axis == 0 { [(x, 0.0), (x, self.height)] } else { [(0.0, y), (self.width, y)] }
        };
        let ([low, high], middle) = (ends.map(across), across(middle));
        let area = Rectangle::between(self.nearest_inside(low[0]), self.nearest_inside(high[1]));
        let line = self.take_line(&middle);
        pens::band(&mut self.canvas, area, &line);
        self.take_line(&low);
        self.take_line(&high);
    }

    /// A line that guides the eye joins the measured points, and no bounds.
    fn line(&mut self, series: &Series, pen: Pen) {
        if matches!(series.style, Style::Joined | Style::Line) {
            for run in series.marks.split(|mark| mark.bound.is_some() || mark.x.is_nan()) {
                let places: Vec<_> = run.iter().map(|at| self.place(at.x, at.y)).collect();
                let pieces = self.take_line(&places);
                pen.line(&mut self.canvas, &pieces);
            }
        }
    }

    /// `arrows` collects where arrows start, so that those which coincide can be drawn in a row.
    fn marks(&mut self, series: &Series, pen: Pen, arrows: &mut Vec<Place>) {
        let placed = series.marks.iter().map(|mark| (mark, self.place(mark.x, mark.y)));
        let shown: Vec<_> = placed.filter(|(_, place)| self.contains(*place)).collect();
        let mut strokes = Vec::new();
        for &(&Mark { x, y, x_error, y_error, .. }, _) in &shown {
            for (dx, dy, cap) in [(x_error, 0.0, (0.0, CAP)), (0.0, y_error, (CAP, 0.0))] {
                if dx + dy > 0.0 {
                    let bar = [self.place(x - dx, y - dy), self.place(x + dx, y + dy)];
                    strokes.extend(self.take_line(&bar));
                    // A bar that leaves the frame has no cap there.
                    for (x, y) in bar.into_iter().filter(|&end| self.contains(end)) {
                        strokes.push(vec![(x - cap.0, y - cap.1), (x + cap.0, y + cap.1)]);
                    }
                }
            }
        }
        self.canvas.path(&strokes, &format!(r#"stroke="{}""#, pen.colour));
        for (mark, place) in shown {
            if let Some(arrow) = mark.bound {
                let earlier = arrows.iter().filter(|&&at| svg::distance(at, place) < 6.0).count();
                let tip = pen.arrow(&mut self.canvas, place, arrow, earlier);
                self.take_box(Rectangle::between(place, tip).grown(4.0));
                arrows.push(place);
            } else if series.style != Style::Line {
                pen.marker(&mut self.canvas, place, mark.left_out);
                self.take_line(&[place, place]);
            }
        }
    }
}

/// Each tick, with the length of its stroke.
fn lengths(ticks: &Ticks) -> impl Iterator<Item = (f64, f64)> {
    let long = ticks.labelled.iter().map(|(value, _)| (*value, 7.0));
    long.chain(ticks.minor.iter().map(|&value| (value, 3.5)))
}
