//! What an analysis found, and what is needed to check it: as JSON, as text, and as a page with
//! plots.

mod audit;
mod contents;
pub mod files;
mod page;
mod table;
mod values;

pub use contents::{Report, sentence};
pub use table::{Cell, ReportTable};
pub use values::Values;
