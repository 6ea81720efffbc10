//! `rbim exact`

use std::cell::{Cell, OnceCell};
use std::io::IsTerminal;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde_json::json;

use super::numbers::{real, whole};
use super::output;
use crate::bond_file::{self, BondFile, MAX_WIDTH};
use crate::error::{Error, Result};
use crate::exact::{self, MOST_BITS, STRONGEST};

#[derive(clap::Args)]
#[command(allow_negative_numbers = true, after_help = LAYOUTS)]
pub struct Arguments {
    /// A bond file, or - for standard input
    bonds: PathBuf,
    /// The temperature, in the units of the couplings
    #[arg(long = "T", value_name = "T", value_parser = |text: &str| real(text, &(1e-100..=1e100)))]
    temperature: f64,
    /// Join the last slice to the first by its along bonds, and give all four boundary conditions
    #[arg(long, conflicts_with = "slice")]
    torus: bool,
    /// Also give the correlations within this slice of a cylinder, counted from 0
    #[arg(long, value_name = "N", value_parser = whole::<0, { bond_file::MAX_SITES as u64 }>)]
    slice: Option<u64>,
}

const LAYOUTS: &str = "\
The energy is -sum J s s', so J > 0 is ferromagnetic. A bond file has one of these layouts:
  n i J_across J_along   a row for each site, as `rbim bonds` prints
  x y Jx Jy              the same, under this header
  i j J                  the edges of a grid, its sites numbered row by row
  x y E|S J              a row for each bond, below a line with the two sizes
The last two are solved as a torus if they have its bonds.";

pub fn main(arguments: &Arguments) -> Result<()> {
    let temperature = arguments.temperature;
    let file = bond_file::read(&arguments.bonds, STRONGEST * temperature, arguments.torus)?;
    let (sample, slice) = (&file.couplings, arguments.slice.map(|slice| slice as usize));
    slice.map_or(Ok(()), |slice| check_slice(&file, slice))?;
    describe(&file, arguments.torus);

    let unstable = || {
        let cause = format!(
            "at T = {temperature} the answer is not stable even with {MOST_BITS} bits; raise T"
        );
        Error::input(&file.name, cause)
    };
    let progress = PassProgress::new();
    let ln_z = exact::of_grid(sample, temperature, &|bits, done| progress.show("ln Z", bits, done));
    let ln_z = ln_z.ok_or_else(unstable)?;
    let [[periodic, antiperiodic_along], [antiperiodic, antiperiodic_both]] = ln_z.value.ln_z;
    let mut report = json!({
        "T": temperature,
        "M": sample.width,
        "L": sample.length(),
        "bits": ln_z.bits,
        "ln_z": periodic,
        "ln_z_periodic": periodic,
        "ln_z_antiperiodic": antiperiodic,
    });
    if arguments.torus || sample.closes_along() {
        report["ln_z_antiperiodic_along"] = json!(antiperiodic_along);
        report["ln_z_antiperiodic_both"] = json!(antiperiodic_both);
    }
    if let Some(slice) = slice {
        let show = |bits, done| progress.show("correlations", bits, done);
        let found = exact::correlations(sample, temperature, (slice, periodic), &show);
        let exact::Exact { value: [spins, disorders], bits } = found.ok_or_else(unstable)?;
        report["bits"] = json!(bits.max(ln_z.bits));
        report["slice"] = json!(slice);
        report["spin_correlations"] = json!(spins);
        report["disorder_correlations"] = json!(disorders);
    }
    drop(progress);
    output::print_json(&report)
}

fn check_slice(file: &BondFile, slice: usize) -> Result<()> {
    let sample = &file.couplings;
    let cause = if sample.closes_along() {
        "it is a torus, and --slice needs free ends".to_owned()
    } else if slice >= sample.length() {
        format!("it has slices 0 to {}, so --slice {slice} is outside it", sample.length() - 1)
    } else if sample.width > MAX_WIDTH {
        format!("its slices have {} sites, and --slice allows {MAX_WIDTH}", sample.width)
    } else {
        return Ok(());
    };
    Err(Error::input(&file.name, cause))
}

/// Says how the file was read.
fn describe(file: &BondFile, wants_torus: bool) {
    let (name, sample) = (file.name.display(), &file.couplings);
    file.notes.iter().for_each(|note| tracing::info!("{name}: {note}"));
    let shape = match (sample.closes_across(), sample.closes_along()) {
        (true, true) => "a torus",
        (true, false) => "a cylinder with free ends",
        (false, true) => "a grid that closes only from its last slice to its first",
        (false, false) => "an open grid",
    };
    let (m, length) = (sample.width, sample.length());
    tracing::info!("{name}: {shape}, with M = {m} and L = {length}; J > 0 is ferromagnetic");
    file.warnings.iter().for_each(|warning| tracing::warn!("{name}: {warning}"));
    if wants_torus && !sample.closes_along() {
        tracing::warn!(
            "{name}: no bond leads from the last slice to the first, in spite of --torus"
        );
    }
}

/// Shows the progress of a slow solution: a bar on a terminal, or lines at growing intervals in a log.
struct PassProgress {
    start: Instant,
    /// When next to say something, counted from the start.
    next: Cell<Duration>,
    bar: OnceCell<Option<ProgressBar>>,
}

impl PassProgress {
    fn new() -> Self {
        Self { start: Instant::now(), next: Duration::from_secs(2).into(), bar: OnceCell::new() }
    }

    /// The solver repeats its pass with more bits until two results agree. So the total work is
    /// unknown, and `done` is the share of the current pass.
    fn show(&self, what: &str, bits: usize, done: f64) {
        let elapsed = self.start.elapsed();
        if elapsed < self.next.get() {
            return;
        }
        let bar = self.bar.get_or_init(|| {
            let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}%");
            let bar = ProgressBar::new(1000).with_style(style.expect("the template is valid"));
            std::io::stderr().is_terminal().then(|| bar.with_finish(ProgressFinish::AndClear))
        });
        let pause = if let Some(bar) = bar {
            bar.set_message(format!("{what} with {bits} bits"));
            bar.set_position((1000.0 * done) as u64);
            Duration::from_millis(200)
        } else {
            let (percent, seconds) = (100.0 * done, elapsed.as_secs());
            tracing::info!("{what} with {bits} bits: {percent:.0}% done after {seconds} s");
            elapsed.min(Duration::from_secs(600))
        };
        self.next.set(elapsed + pause);
    }
}
