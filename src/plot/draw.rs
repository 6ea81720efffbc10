//! Lays a plot out. The frame has a fixed size, with its top left corner at the origin, and the
//! picture grows around it to hold the labels. At a journal's column width its text is about 9 pt.

use super::axis::{Axis, Ticks};
use super::contents::{Mark, Plot, Series, Style};
use super::legend::Legend;
use super::pens::Pen;
use super::svg::{self, Anchor, Canvas, Place};

pub const WIDTH: f64 = 480.0;
pub const HEIGHT: f64 = 360.0;
/// Font sizes.
const NUMBERS: f64 = 16.0;
const LABELS: f64 = 19.0;
const MARGIN: f64 = 10.0;
/// Half the length of an error bar's cap.
const CAP: f64 = 3.0;

struct Frame {
    x: Axis,
    y: Axis,
    canvas: Canvas,
    /// Places that the legend must keep clear of.
    taken: Vec<Place>,
}

impl Plot {
    pub fn svg(&self) -> String {
        let axis = |k: usize, of: fn(&Mark) -> (f64, f64)| {
            let marks = self.series.iter().flat_map(|series| &series.marks);
            Axis::around(&marks.map(of).collect::<Vec<_>>(), self.logarithmic[k])
        };
        let (x, y) = (axis(0, |at| (at.x, at.x_error)), axis(1, |at| (at.y, at.y_error)));
        let mut frame = Frame { x, y, canvas: Canvas::default(), taken: Vec::new() };
        let (left, right) = frame.axes(&self.labels);

        let pens = Pen::for_all(&self.series);
        self.series.iter().zip(&pens).for_each(|(series, &pen)| frame.line(series, pen));
        self.series.iter().zip(&pens).for_each(|(series, &pen)| frame.marks(series, pen));
        for (text, (x, y)) in &self.texts {
            let (x, y, half) = (x * WIDTH, (1.0 - y) * HEIGHT, svg::width(text, NUMBERS) / 2.0);
            let x = x.min(WIDTH - half - MARGIN).max(half + MARGIN);
            frame.canvas.text(text, (x, y), NUMBERS, Anchor::Middle);
            frame.take(&[
                (x - half, y - 6.0),
                (x + half, y - 6.0),
                (x + half, y + 6.0),
                (x - half, y + 6.0),
            ]);
        }
        let legend = Legend::of(self, &pens).draw(&mut frame.canvas, (WIDTH, HEIGHT), &frame.taken);
        let title = format!("{} against {}", self.labels[1], self.labels[0]);
        let corner = (right.max(legend) + MARGIN, HEIGHT + 54.0 + MARGIN);
        frame.canvas.finish(&title, (left - MARGIN, -4.0 - MARGIN), corner)
    }
}

impl Frame {
    fn place(&self, x: f64, y: f64) -> Place {
        (WIDTH * self.x.share(x).clamp(0.0, 1.0), HEIGHT * (1.0 - self.y.share(y).clamp(0.0, 1.0)))
    }

    /// Notes that a line passes through `places`.
    fn take(&mut self, places: &[Place]) {
        self.taken.extend(places.first());
        for (from, to) in places.iter().zip(places.iter().skip(1)) {
            let steps = (f64::hypot(to.0 - from.0, to.1 - from.1) / 8.0).ceil();
            let shares = (1..=steps as u32).map(|k| f64::from(k) / steps);
            self.taken.extend(
                shares.map(|s| (from.0 + s * (to.0 - from.0), from.1 + s * (to.1 - from.1))),
            );
        }
    }

    /// Draws the frame, its ticks and its labels, and returns how far they reach left and right.
    fn axes(&mut self, labels: &[String; 2]) -> (f64, f64) {
        let (x, y, canvas) = (self.x, self.y, &mut self.canvas);
        let span = |(value, label): &(f64, String)| {
            let (middle, half) = (WIDTH * x.share(*value), svg::width(label, NUMBERS) / 2.0);
            (middle - half, middle + half)
        };
        let has_room = |ticks: &Ticks| {
            ticks.labelled.windows(2).all(|pair| span(&pair[0]).1 + 12.0 < span(&pair[1]).0)
        };
        let across = (2..=8).rev().map(|most| x.ticks(most)).find(has_room).unwrap_or(x.ticks(2));
        let upwards = y.ticks(8);

        let corners = [(0.0, 0.0), (WIDTH, 0.0), (WIDTH, HEIGHT), (0.0, HEIGHT), (0.0, 0.0)];
        canvas.path(&[corners], r#"stroke="black" stroke-width="1.2""#);
        let mut strokes = Vec::new();
        for (value, length) in lengths(&across) {
            let x = WIDTH * x.share(value);
            strokes.extend([[(x, 0.0), (x, length)], [(x, HEIGHT), (x, HEIGHT - length)]]);
        }
        for (value, length) in lengths(&upwards) {
            let y = HEIGHT * (1.0 - y.share(value));
            strokes.extend([[(0.0, y), (length, y)], [(WIDTH, y), (WIDTH - length, y)]]);
        }
        canvas.path(&strokes, r#"stroke="black""#);

        for (value, label) in &across.labelled {
            canvas.text(label, (WIDTH * x.share(*value), HEIGHT + 16.0), NUMBERS, Anchor::Middle);
        }
        for (value, label) in &upwards.labelled {
            canvas.text(label, (-7.0, HEIGHT * (1.0 - y.share(*value))), NUMBERS, Anchor::End);
        }
        let widths = upwards.labelled.iter().map(|(_, label)| svg::width(label, NUMBERS));
        let left = -25.0 - widths.fold(0.0, f64::max);
        let size =
            |label: &str, room: f64| (room / svg::width(label, 1.0)).floor().clamp(8.0, LABELS);
        let [below, beside] = labels;
        canvas.text(below, (WIDTH / 2.0, HEIGHT + 43.0), size(below, WIDTH), Anchor::Middle);
        canvas.text(beside, (left, HEIGHT / 2.0), size(beside, HEIGHT + 20.0), Anchor::Upwards);
        (left - LABELS / 2.0, across.labelled.iter().map(|tick| span(tick).1).fold(WIDTH, f64::max))
    }

    fn line(&mut self, series: &Series, pen: Pen) {
        if series.style != Style::Points && series.marks.len() > 1 {
            let places: Vec<_> = series.marks.iter().map(|at| self.place(at.x, at.y)).collect();
            pen.line(&mut self.canvas, &places);
            self.take(&places);
        }
    }

    fn marks(&mut self, series: &Series, pen: Pen) {
        let mut strokes = Vec::new();
        for &Mark { x, y, x_error, y_error, .. } in &series.marks {
            for (dx, dy, cap) in [(x_error, 0.0, (0.0, CAP)), (0.0, y_error, (CAP, 0.0))] {
                if dx + dy > 0.0 {
                    let bar = [self.place(x - dx, y - dy), self.place(x + dx, y + dy)];
                    // A bar that leaves the frame has no cap there.
                    let ends = bar.into_iter().filter(|end| end.0 > 0.0 && end.1 < HEIGHT);
                    strokes.push(bar);
                    strokes.extend(
                        ends.map(|(x, y)| [(x - cap.0, y - cap.1), (x + cap.0, y + cap.1)]),
                    );
                    self.take(&bar);
                }
            }
        }
        self.canvas.path(&strokes, &format!(r#"stroke="{}""#, pen.colour));
        for mark in &series.marks {
            let place = self.place(mark.x, mark.y);
            pen.marker(&mut self.canvas, place, mark.left_out);
            self.taken.push(place);
        }
    }
}

/// Each tick, with the length of its stroke.
fn lengths(ticks: &Ticks) -> impl Iterator<Item = (f64, f64)> {
    let long = ticks.labelled.iter().map(|(value, _)| (*value, 7.0));
    long.chain(ticks.minor.iter().map(|&value| (value, 3.5)))
}
