//! The commands as functions, for the Python package. They take the words of a command line, so
//! that each option is understood in one place.

use std::ffi::OsString;
use std::io::Cursor;
use std::path::{Path, PathBuf};

use clap::{Args, FromArgMatches};

pub use super::logging::with_log;
use super::selection::{Needs, Selection};
use super::view::{Caveats, View};
use crate::error::{Error, Result};
pub use crate::stim::Model;
use crate::store::meanings;
pub use crate::table::Column;
use crate::table::Table;
use crate::text::lines::Lines;
pub use crate::transfer::InstructionSet;
use crate::{analysis, measure};
pub use rbim_core::internals::decode;

/// Each column with its name and its meaning.
pub type Frame = Vec<(String, Column, String)>;

fn described(view: &View, table: Table) -> Frame {
    let with_meaning = |(name, values): (String, Column)| {
        let meaning = meanings::of_column(view.measure, &name);
        (name, values, meaning)
    };
    table.columns.into_iter().map(with_meaning).collect()
}

/// Runs a whole command line. A batch script can start `program` to do the same.
pub fn main(program: PathBuf, arguments: Vec<OsString>) -> u8 {
    super::submit::PROGRAM.get_or_init(|| program);
    super::run_command(["rbim".into()].into_iter().chain(arguments))
}

pub fn is_bad_input(error: &Error) -> bool {
    error.exit_code() == 2
}

fn parse<T: Args + FromArgMatches>(arguments: Vec<OsString>) -> Result<T> {
    let command = T::augment_args(clap::Command::new("rbim").no_binary_name(true));
    let parsed = command.try_get_matches_from(arguments).and_then(|all| T::from_arg_matches(&all));
    parsed.map_err(|error| {
        let text = error.to_string();
        let cause = text.split("\n\n").next().unwrap_or_default();
        Error::Usage(cause.trim_start_matches("error: ").to_owned())
    })
}

fn lines(name: &str, text: Vec<u8>) -> Lines {
    Lines::new(name.as_ref(), Box::new(Cursor::new(text)), u64::MAX >> 20)
}

/// A measure may also go by its name with `_`, or by its group in a results file.
pub fn measure_name(spelling: &str) -> &str {
    let mut kinds = measure::ALL.iter().map(|measure| measure.id());
    let found =
        kinds.find(|kind| kind.group == spelling || kind.name == spelling.replace('_', "-"));
    found.map_or(spelling, |kind| kind.name)
}

/// A job file with the settings of a JSON object.
pub fn job_text(json: &str) -> Result<String> {
    let settings = serde_json::from_str::<toml::Table>(json).map_err(|error| error.to_string());
    let text = settings.and_then(|all| toml::to_string(&all).map_err(|error| error.to_string()));
    text.map_err(|cause| Error::input(Path::new("the job"), cause))
}

/// What `show --format csv` prints.
pub fn table(arguments: Vec<OsString>) -> Result<Frame> {
    super::show::with_table(&parse(arguments)?, described)
}

/// The rows of a table, each with a `column`'s value and then its resampled copies.
pub fn resample(arguments: Vec<OsString>, column: &str) -> Result<(Frame, Vec<Vec<f64>>)> {
    let selection: Selection = parse(arguments)?;
    let (stored, columns) = (selection.load()?, [column.to_owned()]);
    let needs = Needs { measure: selection.measure.as_deref(), columns: &columns, several: false };
    let view = selection.views(&stored, &needs)?.remove(0);
    let found = view.require(column)?;
    if found.errors.is_none() || found.name != found.base || selection.spectra {
        let cause = format!("`{}` is not a measured column, with a NAME_err beside it", found.name);
        return Err(Error::Usage(cause));
    }
    let mut table = view.own_table();
    table.columns.retain(|(name, _)| table.keys.contains(name));
    let copies = analysis::copies(&stored.0, view.measure, &found.name, (&view.points, &table));
    Caveats::log([view.caveats()]);
    Ok((described(&view, table), copies))
}

/// What `exact` prints. With a `text`, the path is only its name. It calls `check_in` often.
pub fn exact(
    arguments: Vec<OsString>,
    text: Option<String>,
    check_in: &dyn Fn(),
) -> Result<String> {
    let arguments: super::exact::Arguments = parse(arguments)?;
    let name = arguments.bonds.to_string_lossy();
    let lines = text.map(|text| lines(&name, text.into_bytes()));
    Ok(super::exact::report(&arguments, lines, check_in)?.to_string())
}

pub fn model(name: &str, text: Vec<u8>) -> Result<Model> {
    Model::read(lines(name, text))
}
