//! Figures with error bars, as SVG that is fit for a paper.
//!
//! A [`Plot`] collects series, bands and regions in the units of the data, and [`Subject`] has the
//! words for its axes. `draw` lays it out in a `frame`, with ticks from `axis`, a `legend`, and a
//! look for each series from `pens`. `svg` writes the shapes, and `typeset` finds the subscripts
//! and powers in a label.

mod axis;
mod contents;
mod draw;
mod frame;
mod legend;
mod pens;
mod svg;
#[cfg(test)]
mod tests;
pub mod typeset;
mod words;

pub use contents::{Arrow, Band, FigureSize, LegendPlace, Limits, Mark, Plot, Style};
pub use words::Subject;
