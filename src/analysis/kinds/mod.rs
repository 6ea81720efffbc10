//! One file for each kind of `rbim analyze`. `kind` lists them and the options that each takes, and
//! `dispatch` hands each its data.

pub(super) mod boundary;
mod bulk;
pub(super) mod bulk_collapse;
pub(super) mod central_charge;
mod correlations;
mod critical_place;
pub(super) mod decay;
mod dispatch;
mod figures;
mod kind;
mod magnetisation;
mod next_job;
mod nishimori;
mod options;
mod phase_diagram;
pub(super) mod scaling;
mod scan;
mod searches;
pub(super) mod table_groups;
pub mod thermal;
mod threshold;
mod threshold_curves;
pub(super) mod trajectory;
mod transition_report;

pub use dispatch::analyze;
pub use kind::Analysis;
pub use options::Options;
pub use searches::sight;
