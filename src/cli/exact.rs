//! `rbim exact`

use std::path::PathBuf;

use serde_json::json;

use super::{output, real, whole};
use crate::error::{Error, Result};
use crate::exact::{self, STRONGEST};
use crate::model::bond_file;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Arguments {
    /// A bond file, with the columns n, i, J_across and J_along
    bonds: PathBuf,
    /// The temperature, in the units of the couplings
    #[arg(long = "T", value_name = "T", value_parser = |text: &str| real(text, &(1e-100..=1e100)))]
    temperature: f64,
    /// Also give the correlations within this slice, counted from 0
    #[arg(long, value_name = "N", value_parser = whole::<0, { bond_file::MAX_SITES as u64 }>)]
    slice: Option<u64>,
}

pub fn main(arguments: &Arguments) -> Result<()> {
    let (path, temperature) = (&arguments.bonds, arguments.temperature);
    let sample = bond_file::read(path, STRONGEST * temperature)?;
    let slice = arguments.slice.map(|slice| slice as usize);
    if let Some(slice) = slice.filter(|&slice| slice >= sample.length()) {
        let cause =
            format!("it has slices 0 to {}, so --slice {slice} is outside it", sample.length() - 1);
        return Err(Error::input(path, cause));
    }
    let unstable = || {
        Error::input(
            path,
            format!("at T = {temperature} the answer is not stable even with 6144 bits; raise T"),
        )
    };
    let answer = exact::solve(&sample, temperature, slice).ok_or_else(unstable)?;
    let mut report = json!({
        "T": temperature,
        "M": sample.width,
        "L": sample.length(),
        "bits": answer.bits,
        "ln_z_periodic": answer.ln_z[0],
        "ln_z_antiperiodic": answer.ln_z[1],
    });
    if let Some([spins, disorders]) = answer.correlations {
        report["slice"] = json!(slice);
        report["spin_correlations"] = json!(spins);
        report["disorder_correlations"] = json!(disorders);
    }
    output::print_json(&report)
}
