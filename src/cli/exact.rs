//! `rbim exact`

use std::path::PathBuf;

use serde_json::{Value, json};

use super::numbers::{real, whole};
use super::output;
use super::progress::Progress;
use crate::bond_file::{self, BondFile, Sample};
use crate::error::{Error, Result};
use crate::exact::{self, Exact, MOST_BITS, STRONGEST, Thermal};
use crate::model::couplings::Couplings;
use crate::text::lines::Lines;
use crate::text::numbers::{counted, short};

/// The most sites around a torus the short way, and in a slice with correlations.
const WIDEST: usize = 512;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true, after_help = LAYOUTS)]
pub struct Arguments {
    /// A bond file, or - for standard input
    pub bonds: PathBuf,
    /// The temperature, in the units of the couplings
    #[arg(long = "T", value_name = "T", value_parser = |text: &str| real(text, &(1e-100..=1e100)))]
    temperature: f64,
    /// Read the couplings as the weights of a max-cut instance, which are -J
    #[arg(long)]
    max_cut: bool,
    /// Join the last slice to the first by its along bonds, and give all four boundary conditions
    #[arg(long, conflicts_with = "slice")]
    torus: bool,
    /// Also give the correlations within this slice of a cylinder, counted from 0
    #[arg(long, value_name = "N", value_parser = whole::<0, { bond_file::MAX_SITES as u64 }>)]
    slice: Option<u64>,
}

const LAYOUTS: &str = "\
The energy is -sum J s s', so J > 0 is ferromagnetic. A bond file has one of these layouts:
  i j J                  the edges of any planar graph, with any numbering
  n i J_across J_along   a row for each site of a grid, as `rbim bonds` prints
  x y Jx Jy              the same, under this header
  x y E|S J              a row for each bond of a grid, below a line with the two sizes
A list of a grid's bonds is solved as a torus if it has the bonds of one. For that, the sites of
`i j J` must be numbered row by row.";

pub fn main(arguments: &Arguments) -> Result<()> {
    output::print_json(&report(arguments, None, &|| ())?)
}

/// Reads the `lines` in place of the file, if there are any. It calls `check_in` often.
pub fn report(arguments: &Arguments, lines: Option<Lines>, check_in: &dyn Fn()) -> Result<Value> {
    let open = || Lines::open(&arguments.bonds, bond_file::MAX_MEGABYTES);
    let mut file = bond_file::read(lines.map_or_else(open, Ok)?, arguments.torus)?;
    check(&file, arguments)?;
    describe(&file, arguments);
    let weight = arguments.max_cut.then(|| {
        file.sample.couplings().fold(0.0, |sum, j| {
            *j = -*j;
            sum - *j
        })
    });
    let temperature = arguments.temperature;
    let mut report = solve(&file.sample, arguments, check_in).ok_or_else(|| {
        let cause = format!(
            "at T = {temperature} the answer is not stable even with {MOST_BITS} bits; raise T"
        );
        Error::input(&file.name, cause)
    })?;
    if let Some((weight, energy)) = weight.zip(report["energy"].as_f64()) {
        report["cut"] = json!((weight - energy) / 2.0);
    }
    Ok(report)
}

/// `None` if no precision suffices.
fn solve(sample: &Sample, arguments: &Arguments, check_in: &dyn Fn()) -> Option<Value> {
    let (temperature, progress) = (arguments.temperature, Progress::new());
    // Passes are repeated with more bits until two agree, so only the current one's share is known.
    let show = |what: &str, bits: usize, done: f64| {
        check_in();
        progress.show(format_args!("{what} with {bits} bits"), Some(done));
    };
    let of_ln_z = |bits, done| show("ln Z", bits, done);
    let grid = match sample {
        Sample::Grid(grid) => grid,
        Sample::Planar(graph, couplings) => {
            let Exact { value, bits } = exact::of_graph(graph, couplings, temperature, &of_ln_z)?;
            return Some(json!({
                "T": temperature,
                "bits": bits,
                "ln_z": value.ln_z[0][0],
                "energy": value.energy,
                "sites": graph.sites(),
            }));
        }
    };
    let Exact { value: Thermal { ln_z, energy }, bits } =
        exact::of_grid(grid, temperature, &of_ln_z)?;
    let [[periodic, antiperiodic_along], [antiperiodic, antiperiodic_both]] = ln_z;
    let mut report = json!({
        "T": temperature,
        "M": grid.width,
        "L": grid.length(),
        "bits": bits,
        "ln_z": periodic,
        "ln_z_periodic": periodic,
        "ln_z_antiperiodic": antiperiodic,
    });
    if arguments.torus || grid.closes_along() {
        report["ln_z_antiperiodic_along"] = json!(antiperiodic_along);
        report["ln_z_antiperiodic_both"] = json!(antiperiodic_both);
    }
    report["energy"] = json!(energy);
    report["sites"] = json!(grid.across.len());
    if let Some(slice) = arguments.slice {
        let show = |bits, done| show("correlations", bits, done);
        let found = exact::correlations(grid, temperature, (slice as usize, periodic), &show)?;
        report["bits"] = json!(bits.max(found.bits));
        report["slice"] = json!(slice);
        report["spin_correlations"] = json!(found.value[0]);
        report["disorder_correlations"] = json!(found.value[1]);
    }
    Some(report)
}

fn check(file: &BondFile, arguments: &Arguments) -> Result<()> {
    let (strongest, line) = file.strongest;
    let works = |temperature: f64| strongest <= STRONGEST * temperature;
    if !works(arguments.temperature) {
        let lowest = [1.0, 1.000_001].map(|margin| short(margin * strongest / STRONGEST));
        let cause = format!(
            "a coupling of size {strongest:?} is beyond the limit of {STRONGEST}·T; the lowest T \
             that works is {}",
            lowest[usize::from(!lowest[0].parse().is_ok_and(works))]
        );
        return Err(Error::at_line(&file.name, line, cause));
    }
    let cause = match (&file.sample, arguments.slice) {
        (Sample::Grid(grid), slice) => grid_fault(grid, slice.map(|slice| slice as usize)),
        (Sample::Planar(..), slice) => {
            slice.map(|_| "--slice needs a square grid whose sites are numbered row by row".into())
        }
    };
    cause.map_or(Ok(()), |cause| Err(Error::input(&file.name, cause)))
}

fn grid_fault(grid: &Couplings, slice: Option<usize>) -> Option<String> {
    let (m, length) = (grid.width, grid.length());
    Some(match slice {
        None if grid.closes_along() && grid.closes_across() && m.min(length) > WIDEST => {
            format!("the torus is {m} × {length}, but the limit for its shorter side is {WIDEST}")
        }
        Some(_) if grid.closes_along() => "it is a torus, and --slice needs free ends".to_owned(),
        Some(slice) if slice >= length => {
            format!("it has slices 0 to {}, so --slice {slice} is outside it", length - 1)
        }
        Some(_) if m > WIDEST => format!("its slices have {m} sites, and --slice allows {WIDEST}"),
        _ => return None,
    })
}

/// Says how the file was read.
fn describe(file: &BondFile, arguments: &Arguments) {
    let name = file.name.display();
    file.notes.iter().for_each(|note| tracing::info!("{name}: {note}"));
    let shape = match &file.sample {
        Sample::Planar(graph, couplings) => {
            let bonds = counted(couplings.len(), "bond");
            format!("a planar graph, with {} sites and {bonds}", graph.sites())
        }
        Sample::Grid(grid) => {
            let shape = match (grid.closes_across(), grid.closes_along()) {
                (true, true) => "a torus",
                (true, false) => "a cylinder with free ends",
                (false, true) => "a grid that closes only from its last slice to its first",
                (false, false) => "an open grid",
            };
            format!("{shape}, with M = {} and L = {}", grid.width, grid.length())
        }
    };
    let sign = if arguments.max_cut { "J is minus each weight" } else { "J > 0 is ferromagnetic" };
    tracing::info!("{name}: {shape}; {sign}");
    file.warnings.iter().for_each(|warning| tracing::warn!("{name}: {warning}"));
    if arguments.torus && !matches!(&file.sample, Sample::Grid(grid) if grid.closes_along()) {
        tracing::warn!(
            "{name}: no bond leads from the last slice to the first, in spite of --torus"
        );
    }
}
