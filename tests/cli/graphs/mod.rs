//! Users' own graphs: `rbim exact` and its bond files.

mod bond_files;
mod exact;
