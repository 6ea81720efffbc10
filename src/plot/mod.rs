//! Figures with error bars, as SVG that is fit for a paper.
//!
//! A [`Plot`] collects series in the units of the data. `draw` lays it out, with ticks from `axis`,
//! a `legend`, and a look for each series from `pens`. `svg` writes the shapes, and `typeset` finds
//! the subscripts and powers in a label.

mod axis;
mod contents;
mod draw;
mod legend;
mod pens;
mod svg;
#[cfg(test)]
mod tests;
pub mod typeset;

pub use contents::{Mark, Plot, Style};
