//! Users' own graphs: `rbim exact` and its bond files, and `rbim decode`.

mod bond_files;
mod decode;
mod exact;
