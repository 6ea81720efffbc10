//! `rbim bonds`

use super::{output, real, whole};
use crate::error::Result;
use crate::measure::task::TEMPERATURES;
use crate::model::StreamKey;
use crate::model::bond_file;
use crate::model::signs::Signs;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Arguments {
    /// The share of antiferromagnetic bonds
    #[arg(long, value_parser = |text: &str| real(text, &(0.0..=1.0)))]
    p: f64,
    /// The width
    #[arg(long = "M", value_name = "M", value_parser = whole::<2, 2048>)]
    width: u64,
    /// The task's seed
    #[arg(long, default_value = "1", value_parser = whole::<0, { u64::MAX }>)]
    seed: u64,
    /// How many slices
    #[arg(long = "L", value_name = "L", value_parser = whole::<1, 10_000_000_000_000>)]
    length: u64,
    /// For a task with `independent = true`: its T, with all the digits of `show --format csv`
    #[arg(long, value_name = "T", value_parser = |text: &str| real(text, &TEMPERATURES))]
    independent_at: Option<f64>,
}

pub fn main(arguments: &Arguments) -> Result<()> {
    let &Arguments { p, width, seed, length, independent_at } = arguments;
    let width = width as usize;
    let independent = |temperature| StreamKey::independent(seed, width, p.to_bits(), temperature);
    let mut disorder =
        Signs::new(independent_at.map_or(StreamKey::shared(seed, width), independent), p);
    output::print(|out| {
        writeln!(out, "{}", bond_file::HEADER.join(" "))?;
        for n in 0..length as i64 {
            let slice = disorder.couplings(n..n + 1);
            (0..width).try_for_each(|i| {
                writeln!(out, "{n} {i} {} {}", slice.across[i] as i8, slice.along[i] as i8)
            })?;
        }
        Ok(())
    })
}
