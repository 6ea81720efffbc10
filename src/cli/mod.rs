//! The command line: one file per command.

mod analyze;
mod bonds;
#[doc(hidden)]
pub mod calls;
mod collect;
mod completions;
mod decode;
mod exact;
mod logging;
mod numbers;
mod output;
mod paces;
mod plan;
mod plot;
mod progress;
mod run;
mod selection;
mod show;
mod sinter;
mod slurm;
mod status;
mod submit;
mod view;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

/// The two-dimensional random-bond Ising model, by free fermions.
#[derive(Parser)]
#[command(
    name = "rbim",
    version,
    after_help = "Exit status: 0 done; 2 bad input; 75 stopped cleanly with work left; 1 \
        anything else."
)]
enum Command {
    /// Compute what a folder lacks of a job, and write its results.h5
    #[command(after_help = run::EXAMPLE)]
    Run(run::Arguments),
    /// Check a job, and forecast its memory and core-hours
    Plan(plan::Arguments),
    /// Show the progress of each point, and the time left
    Status(status::Arguments),
    /// Print the results, or chosen rows and columns of them
    #[command(after_help = show::EXAMPLES)]
    Show(show::Arguments),
    /// Draw any column against any other, as SVG
    #[command(after_help = plot::EXAMPLES)]
    Plot(plot::Arguments),
    /// Submit a job to Slurm; it requeues itself until it is done
    Submit(submit::Arguments),
    /// Merge runs into one HDF5 file
    Collect(collect::Arguments),
    /// Print the bonds of a task as a bond file
    Bonds(bonds::Arguments),
    /// Compute ln Z and the energy of any planar graph, or of a torus, from a bond file
    Exact(exact::Arguments),
    /// Decode syndromes exactly, by a planar detector error model from Stim
    #[command(after_help = decode::EXAMPLE)]
    Decode(decode::Arguments),
    /// Fit critical points and exponents, and plot them
    Analyze(analyze::Arguments),
    /// Print a script with which a shell completes rbim's commands and options
    #[command(after_help = completions::EXAMPLES)]
    Completions(completions::Arguments),
}

/// Runs the `rbim` program with this process's arguments.
#[must_use]
pub fn main() -> ExitCode {
    run_command(std::env::args_os()).into()
}

/// Returns the exit code.
fn run_command(words: impl Iterator<Item = OsString>) -> u8 {
    let command = Command::parse_from(words);
    logging::start(matches!(&command, Command::Run(arguments) if arguments.quiet));
    let outcome = match command {
        Command::Run(arguments) => return run::main(arguments),
        Command::Plan(arguments) => plan::main(&arguments),
        Command::Status(arguments) => status::main(&arguments),
        Command::Show(arguments) => show::main(&arguments),
        Command::Plot(arguments) => plot::main(&arguments),
        Command::Submit(arguments) => submit::main(&arguments),
        Command::Collect(arguments) => collect::main(&arguments),
        Command::Bonds(arguments) => bonds::main(&arguments),
        Command::Exact(arguments) => exact::main(&arguments),
        Command::Decode(arguments) => decode::main(&arguments),
        Command::Analyze(arguments) => analyze::main(&arguments),
        Command::Completions(arguments) => completions::main(&arguments, Command::command()),
    };
    logging::exit_code(outcome.map(|()| 0))
}
