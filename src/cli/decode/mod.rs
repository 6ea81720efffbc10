//! `rbim decode`

mod failures;
mod output_file;
mod workers;

use std::io::Write;
use std::path::{Path, PathBuf};

use super::numbers::whole;
use super::output;
use super::progress::Progress;
use crate::decode::Decoded;
use crate::error::{Error, Result};
use crate::run::launcher;
use crate::stim::{Format, Model, Shape, Shots};
use crate::text::numbers::counted;
use failures::Failures;
use output_file::OutputFile;

#[derive(clap::Args)]
pub struct Arguments {
    /// The detector error model, as `stim analyze_errors` writes it
    #[arg(long, value_name = "FILE")]
    dem: PathBuf,
    /// The detection events of each shot, or - for standard input
    #[arg(long = "in", value_name = "FILE")]
    shots: PathBuf,
    /// The format of --in
    #[arg(long, alias = "in_format", value_name = "FORMAT", default_value = "01")]
    in_format: Format,
    /// Each shot ends with its observables, which are skipped
    #[arg(long, alias = "in_includes_appended_observables")]
    in_includes_appended_observables: bool,
    /// Where to write the observables that each shot most likely flipped [default: standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The format of --out
    #[arg(long, alias = "out_format", value_name = "FORMAT", default_value = "01")]
    out_format: Format,
    /// Also write a table with each shot's prediction, its ln odds, and ln of its syndrome's chance
    #[arg(long, value_name = "FILE.csv")]
    soft: Option<PathBuf>,
    /// The observables that really flipped: count the failures, and give the failure rate
    #[arg(long, alias = "obs_in", value_name = "FILE")]
    obs_in: Option<PathBuf>,
    /// The format of --obs-in
    #[arg(long, alias = "obs_in_format", value_name = "FORMAT", default_value = "01")]
    obs_in_format: Format,
    /// How many threads decode [default: one for each core]
    #[arg(long, value_name = "N", value_parser = whole::<1, 4096>)]
    threads: Option<u64>,
}

pub const EXAMPLE: &str = "\
The model must be planar, as those of repetition codes under circuit noise are, and those of surface
codes with one round of data errors.

Example:
  stim analyze_errors --in circuit.stim > model.dem
  stim detect --in circuit.stim --shots 10000 --out shots.01 --obs_out flips.01
  rbim decode --dem model.dem --in shots.01 --out predictions.01 --obs-in flips.01";

pub fn main(arguments: &Arguments) -> Result<()> {
    check_paths(arguments)?;
    let model = Model::open(&arguments.dem)?;
    let (detectors, observables) = (model.errors.detectors, model.errors.observables);
    let shape = Shape {
        count: detectors,
        is_observables: false,
        appended: if arguments.in_includes_appended_observables { observables } else { 0 },
        option: "--in-format",
    };
    let mut shots = Shots::open(&arguments.shots, arguments.in_format, shape)?;
    let shape =
        Shape { count: observables, is_observables: true, appended: 0, option: "--obs-in-format" };
    let flips = |path: &Path| Shots::open(path, arguments.obs_in_format, shape).map(Failures::new);
    let failures = arguments.obs_in.as_deref().map(flips).transpose()?;
    let decoder = model.decoder()?;
    if observables == 0 {
        tracing::warn!(
            "{}: it has no observables, so each prediction is empty",
            model.name.display()
        );
    }
    drop(model);

    let mut results = Results {
        format: arguments.out_format,
        observables,
        predictions: OutputFile::create(arguments.out.as_deref().unwrap_or("-".as_ref()), "")?,
        soft: (arguments.soft.as_deref())
            .map(|path| OutputFile::create(path, "shot,prediction,ln_odds,ln_chance\n"))
            .transpose()?,
        failures,
        shots: 0,
    };
    let threads = arguments.threads.map_or_else(launcher::cores, |threads| threads as usize);
    let with_confidence = results.soft.is_some() || results.failures.is_some();
    let progress = Progress::new();
    workers::decode(&decoder, &mut shots, (threads, with_confidence), |decoded, count, share| {
        let goes_on = results.add(decoded, count)?;
        progress.show(format_args!("{} shots", results.shots), share);
        Ok(goes_on)
    })?;
    drop(progress);
    if results.shots == 0 {
        tracing::warn!("{}: it has no shots", shots.name.display());
    }
    results.finish()
}

/// Refuses to read one stream twice, and to write over a file that is in use.
fn check_paths(arguments: &Arguments) -> Result<()> {
    let Arguments { dem, shots, obs_in, out, soft, .. } = arguments;
    let standard = PathBuf::from("-");
    let paths = [
        ("--dem", Some(dem)),
        ("--in", Some(shots)),
        ("--obs-in", obs_in.as_ref()),
        ("--out", out.as_ref().or(Some(&standard))),
        ("--soft", soft.as_ref()),
    ];
    for (later, (option, path)) in paths.into_iter().enumerate() {
        for (earlier, (other, other_path)) in paths[..later].iter().enumerate() {
            let Some((path, other_path)) = path.zip(*other_path) else { continue };
            let writes = [earlier, later].map(|k| k >= 3);
            let is_clash = if [path, other_path].contains(&&standard) {
                path == other_path && writes[0] == writes[1]
            } else {
                writes[1] && output_file::is_same(path, other_path)
            };
            if is_clash {
                let cause = format!("{other} and {option} cannot both be {}", path.display());
                return Err(Error::Usage(cause));
            }
        }
    }
    Ok(())
}

/// All that is made of the decoded shots.
struct Results {
    format: Format,
    observables: usize,
    predictions: OutputFile,
    soft: Option<OutputFile>,
    failures: Option<Failures>,
    shots: u64,
}

impl Results {
    /// Returns whether more shots are of any use.
    fn add(&mut self, decoded: &Decoded, count: usize) -> Result<bool> {
        let width = self.observables.div_ceil(8);
        let (mut predictions, mut rows) = (Vec::new(), Vec::new());
        for k in 0..count {
            let prediction = &decoded.predictions[k * width..][..width];
            self.format.write(prediction, self.observables, &mut predictions);
            if self.soft.is_some() {
                let own = decoded.confidences[k];
                let _ = write!(rows, "{},", self.shots + k as u64);
                Format::Digits.write(prediction, self.observables, &mut rows);
                rows.pop();
                // Rounding must not give a tie or a certainty a minus sign.
                let [odds, chance] =
                    [own.ln_odds, own.ln_chance].map(|x| (x * 1e6).round() / 1e6 + 0.0);
                let _ = writeln!(rows, ",{odds:.6},{chance:.6}");
            }
        }
        self.predictions.write(&predictions)?;
        self.soft.as_mut().map(|soft| soft.write(&rows)).transpose()?;
        self.failures.as_mut().map(|failures| failures.add(decoded)).transpose()?;
        self.shots += count as u64;
        let is_read = |file: &OutputFile| !file.is_closed();
        Ok(is_read(&self.predictions) || self.soft.iter().any(is_read) || self.failures.is_some())
    }

    fn finish(self) -> Result<()> {
        let summary = self.failures.map(Failures::finish).transpose()?;
        let files = [Some(self.predictions), self.soft];
        let is_output_free = files.iter().flatten().all(|file| !file.is_standard_output());
        files.into_iter().flatten().try_for_each(OutputFile::finish)?;
        let Some(summary) = summary.filter(|_| self.shots > 0) else { return Ok(()) };
        tracing::info!(
            "{} of {} failed: {}",
            summary.failures,
            counted(self.shots, "shot"),
            summary.rates()
        );
        summary.warning().inspect(|warning| tracing::warn!("{warning}"));
        if is_output_free { output::print_json(&summary) } else { Ok(()) }
    }
}
