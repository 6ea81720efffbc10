//! `rbim bonds`

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};

use super::numbers::{real, whole};
use super::output;
use crate::bond_file;
use crate::error::{Error, Result};
use crate::model::parameter::Value;
use crate::model::{Bonds, Model, StreamKey};

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Arguments {
    #[command(flatten)]
    parameters: Parameters,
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
    #[arg(long, value_name = "T", value_parser = |text: &str| real(text, &(0.01..=1e6)))]
    independent_at: Option<f64>,
}

/// An option for each parameter that a model of the square lattice can have.
struct Parameters(Vec<(&'static str, Value)>);

fn keys() -> impl Iterator<Item = &'static str> {
    Model::keys().into_iter().filter(|key| !["lattice", "code"].contains(key))
}

fn option_name(key: &str) -> String {
    key.replace('_', "-")
}

impl Args for Parameters {
    fn augment_args(command: Command) -> Command {
        command.args(keys().map(|key| {
            let meaning = Model::meaning(key).unwrap_or_default();
            let help = meaning[..1].to_uppercase() + &meaning[1..];
            let option = Arg::new(key).long(&*option_name(key).leak()).help(help);
            match Model::words(key) {
                Some(words) => option.value_name("NAME").value_parser(words),
                None => option
                    .value_name("X")
                    .value_parser(move |text: &str| real(text, &Model::limits(key))),
            }
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Parameters {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let value = |key| match Model::words(key) {
            Some(_) => matches.get_one(key).cloned().map(Value::Word),
            None => matches.get_one(key).copied().map(Value::Number),
        };
        Ok(Self(keys().filter_map(|key| Some((key, value(key)?))).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|parameters| *self = parameters)
    }
}

pub fn main(arguments: &Arguments) -> Result<()> {
    let &Arguments { width, seed, length, independent_at, .. } = arguments;
    let model = Model::new(&arguments.parameters.0).map_err(|refusal| {
        Error::Usage(format!("--{}: {}", option_name(&refusal.key), refusal.cause))
    })?;
    let width = width as usize;
    let independent =
        |temperature| StreamKey::independent(seed, width, model.stream_number(), temperature);
    let mut bonds =
        Bonds::new(model, independent_at.map_or(StreamKey::shared(seed, width), independent));
    output::print(|out| {
        writeln!(out, "{}", bond_file::HEADER.join(" "))?;
        for n in 0..length as i64 {
            let slice = bonds.couplings(n..n + 1);
            (0..width).try_for_each(|i| {
                writeln!(out, "{n} {i} {} {}", slice.across[i], slice.along[i])
            })?;
        }
        Ok(())
    })
}
