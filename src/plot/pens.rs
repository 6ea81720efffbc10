//! How series are told apart: by colour, and for print also by the marker's shape or by dashes.

use std::f64::consts::TAU;

use super::contents::{Arrow, Series, Style};
use super::svg::{Canvas, Place, Rectangle, steps};

/// Okabe and Ito's colours, which stay apart for colour-blind readers, and three of Tol's.
const COLOURS: [&str; 10] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#882255",
    "#999933", "#000000",
];
const GREY: &str = "#444444";
const DASHES: [&str; 4] = ["none", "7 4", "1.5 3", "8 3 1.5 3"];
/// Regular polygons: the corners, the turn of the first from straight up, and the radius. The
/// first is a circle, and the last a star. Together with the colours they make 70 markers.
const SHAPES: [(u8, f64, f64); 7] = [
    (0, 0.0, 3.4),
    (4, 0.125, 4.3),
    (3, 0.0, 4.6),
    (4, 0.0, 4.4),
    (3, 0.5, 4.6),
    (5, 0.0, 4.0),
    (10, 0.0, 5.0),
];
/// Series with more marks than this get smaller ones.
const CROWD: usize = 60;
/// The lengths of an arrow and of its head.
const ARROW: f64 = 16.0;
const HEAD: f64 = 7.0;

#[derive(Clone, Copy)]
pub struct Pen {
    pub style: Style,
    pub colour: &'static str,
    dashes: &'static str,
    shape: (u8, f64, f64),
}

impl Pen {
    pub const PLAIN: Self =
        Self { style: Style::Points, colour: GREY, dashes: DASHES[0], shape: SHAPES[0] };

    /// A pen for each series. Where every series of points has a line after it, that is its fit,
    /// and takes its colour. Other lines are grey, and those with labels differ in their dashes.
    pub fn for_all(all: &[Series]) -> Vec<Self> {
        let is_line = |k: usize| all.get(k).is_some_and(|series| series.style == Style::Line);
        let sets = || (0..all.len()).filter(|&k| !is_line(k));
        let are_fits = sets().count() > 1 && sets().all(|k| is_line(k + 1));
        let is_bare = |series: &Series| series.style == Style::Line && series.label.is_empty();
        let (mut points, mut lines) = (0, usize::from(!are_fits && all.iter().any(is_bare)));
        let mut colour = GREY;
        let pen = |(k, series): (usize, &Series)| {
            let mut pen = Self { style: series.style, ..Self::PLAIN };
            if series.style == Style::Published {
                (pen.colour, pen.shape) = ("#999999", (4, 0.0, 5.5));
            } else if !is_line(k) {
                (colour, pen.shape) =
                    (COLOURS[points % COLOURS.len()], SHAPES[points % SHAPES.len()]);
                pen.shape.2 *= if series.marks.len() > CROWD { 0.65 } else { 1.0 };
                pen.colour = colour;
                points += 1;
            } else if are_fits && (is_bare(series) || k > 0 && !is_line(k - 1)) {
                pen.colour = colour;
            } else if !is_bare(series) {
                pen.dashes = DASHES[(lines + usize::from(are_fits)) % DASHES.len()];
                lines += 1;
            }
            pen
        };
        all.iter().enumerate().map(pen).collect()
    }

    /// Draws the pieces of a line, if the style has one.
    pub fn line(self, canvas: &mut Canvas, pieces: &[Vec<Place>]) {
        let Self { colour, dashes, .. } = self;
        let look = match self.style {
            Style::Points | Style::Published => return,
            Style::Joined => r#"stroke-width="1.2" stroke-opacity="0.65""#.to_owned(),
            Style::Line => format!(r#"stroke-width="1.4" stroke-dasharray="{dashes}""#),
        };
        canvas.path(pieces, &format!(r#"stroke="{colour}" {look}"#));
    }

    /// Draws a bound as a cross stroke with an arrow, and returns the tip. If `earlier` arrows
    /// start at the same place, it adds a head beyond theirs.
    pub fn arrow(self, canvas: &mut Canvas, (x, y): Place, arrow: Arrow, earlier: usize) -> Place {
        let ((dx, dy), colour) = (direction(arrow), self.colour);
        let at =
            |along: f64, aside: f64| (x + along * dx + aside * dy, y + along * dy + aside * dx);
        let length = ARROW + HEAD * earlier.min(4) as f64;
        if earlier == 0 {
            let strokes = [[at(0.0, -5.0), at(0.0, 5.0)], [at(0.0, 0.0), at(length - HEAD, 0.0)]];
            canvas.path(&strokes, &format!(r#"stroke="{colour}" stroke-width="1.4""#));
        }
        let head = steps(&[at(length - HEAD, -3.8), at(length, 0.0), at(length - HEAD, 3.8)]);
        canvas.element(format_args!(r#"<path class="bound" d="{head}Z" fill="{colour}"/>"#));
        at(length, 0.0)
    }

    /// Draws a marker, if the style has them.
    pub fn marker(self, canvas: &mut Canvas, (x, y): Place, is_hollow: bool) {
        let Self { colour, shape: (corners, turn, radius), style, .. } = self;
        let fill = if is_hollow { "white" } else { colour };
        let corner = |k: u8| {
            let angle = TAU * (turn + f64::from(k) / f64::from(corners));
            let radius = if corners == 10 && k % 2 == 1 { 0.45 * radius } else { radius };
            (x + radius * angle.sin(), y - radius * angle.cos())
        };
        let shape = match corners {
            _ if style == Style::Line => return,
            0 => format!(r#"circle cx="{x:.2}" cy="{y:.2}" r="{radius:.1}""#),
            _ => format!(r#"path d="{}Z""#, steps(&(0..corners).map(corner).collect::<Vec<_>>())),
        };
        canvas.element(format_args!(r#"<{shape} fill="{fill}" stroke="{colour}"/>"#));
    }
}

/// One pixel in the direction of an arrow.
pub fn direction(arrow: Arrow) -> Place {
    match arrow {
        Arrow::Down => (0.0, 1.0),
        Arrow::Up => (0.0, -1.0),
        Arrow::Left => (-1.0, 0.0),
        Arrow::Right => (1.0, 0.0),
    }
}

/// Shades `area`, and draws the `line` in it.
pub fn band(canvas: &mut Canvas, area: Rectangle, line: &[Vec<Place>]) {
    let Rectangle { left, top, .. } = area;
    let (width, height) = (area.width(), area.height());
    canvas.element(format_args!(
        r#"<rect class="band" x="{left:.2}" y="{top:.2}" width="{width:.2}" height="{height:.2}" fill="black" fill-opacity="0.18"/>"#
    ));
    canvas.path(line, &format!(r#"stroke="{GREY}" stroke-dasharray="5 3""#));
}
