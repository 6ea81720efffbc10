//! The few SVG elements that a figure needs. Places are in pixels, with y downwards.
//!
//! It keeps to what browsers and Inkscape draw alike: no style sheets, and no `baseline-shift`. It
//! has no `id` either, so any number of figures can share a page.

use std::fmt::Write;

use super::typeset::{levels, variables};
use crate::text::printable;

pub type Place = (f64, f64);

#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
    /// Centred, and turned to read upwards.
    Upwards,
}

#[derive(Default)]
pub struct Canvas(String);

impl Canvas {
    pub fn element(&mut self, element: std::fmt::Arguments) {
        writeln!(self.0, "{element}").expect("writing to memory cannot fail");
    }

    /// Draws each of `lines` through its places.
    pub fn path(&mut self, lines: &[impl AsRef<[Place]>], attributes: &str) {
        let steps: Vec<_> = lines.iter().map(|line| steps(line.as_ref())).collect();
        if !steps.is_empty() {
            self.element(format_args!(r#"<path d="{}" {attributes}/>"#, steps.concat()));
        }
    }

    /// `place` is halfway up the digits.
    pub fn text(&mut self, text: &str, (x, y): Place, size: f64, anchor: Anchor) {
        let (anchor, turn) = match anchor {
            Anchor::Start => ("start", String::new()),
            Anchor::Middle => ("middle", String::new()),
            Anchor::End => ("end", String::new()),
            Anchor::Upwards => ("middle", format!(r#" transform="rotate(-90 {x:.2} {y:.2})""#)),
        };
        let (y, spans) = (y + 0.35 * size, spans(&printable(text), size));
        self.element(format_args!(
            r#"<text x="{x:.2}" y="{y:.2}" font-size="{size}" text-anchor="{anchor}" fill="black"{turn}>{spans}</text>"#
        ));
    }

    /// The document, which shows what lies between two corners. `title` is for screen readers.
    pub fn finish(self, title: &str, (left, top): Place, (right, bottom): Place) -> String {
        let (left, top) = (left.floor(), top.floor());
        let (width, height) = ((right - left).ceil(), (bottom - top).ceil());
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="{left} {top} {width} {height}" role="img" aria-label="{}" font-family="Helvetica, Arial, 'Liberation Sans', sans-serif" fill="none" stroke-linejoin="round">
<rect x="{left}" y="{top}" width="{width}" height="{height}" fill="white"/>
{}</svg>
"#,
            escape(&printable(title)),
            self.0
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
