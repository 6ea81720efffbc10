//! The few SVG elements that a figure needs. Places are in pixels, with y downwards.
//!
//! It keeps to what browsers and Inkscape draw alike: no style sheets, and no `baseline-shift`. It
//! has no `id` either, so any number of figures can share a page.

use std::fmt::Write;

use super::typeset::{levels, variables};
use crate::text::printable;

/// The white space around a picture.
const MARGIN: f64 = 6.0;

pub type Place = (f64, f64);

pub fn distance(a: Place, b: Place) -> f64 {
    f64::hypot(a.0 - b.0, a.1 - b.1)
}

#[derive(Clone, Copy, Default)]
pub struct Rectangle {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Rectangle {
    pub fn between(a: Place, b: Place) -> Self {
        Self { left: a.0.min(b.0), top: a.1.min(b.1), right: a.0.max(b.0), bottom: a.1.max(b.1) }
    }

    pub fn around((x, y): Place, width: f64, height: f64) -> Self {
        Self::between((x - width / 2.0, y - height / 2.0), (x + width / 2.0, y + height / 2.0))
    }

    pub fn width(self) -> f64 {
        self.right - self.left
    }

    pub fn height(self) -> f64 {
        self.bottom - self.top
    }

    pub fn grown(self, by: f64) -> Self {
        Self::between((self.left - by, self.top - by), (self.right + by, self.bottom + by))
    }

    fn with(self, other: Self) -> Self {
        let corner = (self.left.min(other.left), self.top.min(other.top));
        Self::between(corner, (self.right.max(other.right), self.bottom.max(other.bottom)))
    }

    pub fn distance_to_nearest(self, places: &[Place]) -> f64 {
        let squared = |&(x, y): &Place| {
            (x - x.clamp(self.left, self.right)).powi(2)
                + (y - y.clamp(self.top, self.bottom)).powi(2)
        };
        places.iter().map(squared).fold(f64::INFINITY, f64::min).sqrt()
    }
}

#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
    /// Centred, and turned to read upwards.
    Upwards,
}

#[derive(Default)]
pub struct Canvas {
    elements: String,
    /// Holds all the lines and texts.
    extent: Rectangle,
}

impl Canvas {
    pub fn element(&mut self, element: std::fmt::Arguments) {
        writeln!(self.elements, "{element}").expect("writing to memory cannot fail");
    }

    /// Draws each of `lines` through its places.
    pub fn path(&mut self, lines: &[impl AsRef<[Place]>], attributes: &str) {
        for &place in lines.iter().flat_map(AsRef::as_ref) {
            self.extent = self.extent.with(Rectangle::between(place, place));
        }
        let steps: Vec<_> = lines.iter().map(|line| steps(line.as_ref())).collect();
        if !steps.is_empty() {
            self.element(format_args!(r#"<path d="{}" {attributes}/>"#, steps.concat()));
        }
    }

    /// `place` is halfway up the digits.
    pub fn text(&mut self, text: &str, (x, y): Place, size: f64, anchor: Anchor) {
        if text.is_empty() {
            return;
        }
        let (length, thickness) = (width(text, size), 1.2 * size);
        let level = |middle: f64| Rectangle::around((middle, y), length, thickness);
        let (anchor, area, turn) = match anchor {
            Anchor::Start => ("start", level(x + length / 2.0), String::new()),
            Anchor::Middle => ("middle", level(x), String::new()),
            Anchor::End => ("end", level(x - length / 2.0), String::new()),
            Anchor::Upwards => (
                "middle",
                Rectangle::around((x, y), thickness, length),
                format!(r#" transform="rotate(-90 {x:.2} {y:.2})""#),
            ),
        };
        self.extent = self.extent.with(area);
        let (y, spans) = (y + 0.35 * size, spans(&printable(text), size));
        self.element(format_args!(
            r#"<text x="{x:.2}" y="{y:.2}" font-size="{size}" text-anchor="{anchor}" fill="black"{turn}>{spans}</text>"#
        ));
    }

    /// All that is drawn, with a margin.
    pub fn picture(&self) -> Rectangle {
        self.extent.grown(MARGIN)
    }

    /// The document. `title` is for screen readers. `size` has the width and the height, their
    /// unit, and the pixels to that unit; a picture that is larger is scaled down.
    pub fn finish(self, title: &str, size: Option<([f64; 2], &str, f64)>) -> String {
        let picture = self.picture();
        let own = [picture.width().ceil(), picture.height().ceil()];
        let ([outer_width, outer_height], unit, scale) = size.unwrap_or((own, "", 1.0));
        let scale = scale.max(picture.width() / outer_width).max(picture.height() / outer_height);
        let (width, height) = (scale * outer_width, scale * outer_height);
        let left = picture.left - (width - picture.width()) / 2.0;
        let top = picture.top - (height - picture.height()) / 2.0;
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{outer_width}{unit}" height="{outer_height}{unit}" viewBox="{left:.2} {top:.2} {width:.2} {height:.2}" role="img" aria-label="{}" font-family="Helvetica, Arial, 'Liberation Sans', sans-serif" xml:space="preserve" fill="none" stroke-linejoin="round">
<rect x="{left:.2}" y="{top:.2}" width="{width:.2}" height="{height:.2}" fill="white"/>
{}</svg>
"#,
            escape(&printable(title)),
            self.elements
        )
    }
}

/// The path data of a line through `places`.
pub fn steps(places: &[Place]) -> String {
    let steps: Vec<_> = places.iter().map(|(x, y)| format!("{x:.2} {y:.2}")).collect();
    format!("M{}", steps.join("L"))
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn spans(text: &str, size: f64) -> String {
    let (mut spans, mut rise) = (Vec::new(), 0.0);
    for (piece, level) in levels(text) {
        for (run, is_variable) in variables(piece) {
            let attributes = [
                (level.rise != rise).then(|| format!(r#" dy="{:.2}""#, (rise - level.rise) * size)),
                (level.size != 1.0).then(|| format!(r#" font-size="{:.1}""#, level.size * size)),
                is_variable.then(|| r#" font-style="italic""#.to_owned()),
            ];
            rise = level.rise;
            let (attributes, run) =
                (attributes.into_iter().flatten().collect::<String>(), escape(run));
            spans.push(if attributes.is_empty() {
                run
            } else {
                format!("<tspan{attributes}>{run}</tspan>")
            });
        }
    }
    spans.concat()
}

/// How wide `text` comes out in DejaVu Sans, the widest font that a reader is likely to fall back on.
pub fn width(text: &str, size: f64) -> f64 {
    let of_letter = |c: char| match c {
        ' ' | '.' | ',' | ':' | ';' | '|' | '/' | '·' | 'i' | 'j' | 'l' => 0.32,
        '(' | ')' | '[' | ']' | '-' | 'f' | 'r' | 't' => 0.4,
        'M' | 'W' | 'm' | 'w' | '%' | '=' | '+' | '−' | '±' | '×' | '<' | '>' | '≤' | '≥' => {
            0.9
        }
        'A'..='Z' | '&' => 0.73,
        '\u{2e80}'.. => 1.05,
        _ => 0.63,
    };
    let of_piece = |piece: &str| piece.chars().map(of_letter).sum::<f64>();
    size * levels(text).into_iter().map(|(piece, level)| level.size * of_piece(piece)).sum::<f64>()
}
