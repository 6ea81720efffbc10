//! What the benchmarks and the Python package need. None of this is public API: any release may change it.

use std::path::Path;
use std::time::Instant;

use nalgebra::DMatrix;

pub use crate::cli::calls;
use crate::job::Job;
use crate::measure::Block;
use crate::model::Sector;
use crate::model::signs::Signs;
use crate::model::{Cylinder, Point, StreamKey};
use crate::plot::{Mark, Plot, Style};
pub use crate::run::pretend::run as run_on_pretend_ranks;
use crate::run::{pretend, simulation};
use crate::transfer::arithmetic::Precision;
pub use crate::transfer::arithmetic::without_subnormals;
use crate::transfer::frames::driver::{self, Driver, Strip};
use crate::transfer::frames::kernel::{KernelKind, MAX_INTERVAL, peak};
use crate::transfer::frames::ladder::{self, ChainSettings};
use crate::transfer::frames::reference::Frame;
use crate::transfer::{InstructionSet, StripDriver};

/// The name and the multiply-adds per second of each instruction set that this CPU has.
#[must_use]
pub fn peaks() -> Vec<(&'static str, f64)> {
    let sets = InstructionSet::available().into_iter();
    sets.map(|set| (set.name(), peak::multiply_adds_per_second(set))).collect()
}

/// Runs the nalgebra reference in both sectors, and returns e₁⁻.
#[must_use]
pub fn reference(p: f64, temperature: f64, width: usize, slices: u64, interval: u64) -> f64 {
    let mut disorder = Signs::new(StreamKey::shared(1, width), p);
    let mut frames = Sector::BOTH.map(|_| Frame::free_end(DMatrix::identity(width, width)));
    for n in 0..slices {
        let bonds = disorder.couplings(n as i64..n as i64 + 1);
        for (frame, sector) in frames.iter_mut().zip(Sector::BOTH) {
            frame.across(bonds.across(0), temperature, sector);
            frame.along(bonds.along(0), temperature);
            if (n + 1) % interval == 0 {
                frame.orthonormalise();
            }
        }
    }
    frames[1].growth[width - 1] / slices as f64
}

/// The least nanoseconds per slice of both sectors that one kernel takes, out of many tries.
/// `kind` is `narrow`, `separate` or `wide`, and `bits` is 53 or 104.
#[must_use]
pub fn kernel(
    p: f64,
    temperature: f64,
    width: usize,
    (kind, interval, bits): (&str, usize, u8),
) -> f64 {
    let kind = match kind {
        "narrow" => KernelKind::Narrow,
        "separate" => KernelKind::Separate,
        _ => KernelKind::Wide,
    };
    let precision = if bits == 53 { Precision::Double } else { Precision::DoubleDouble };
    let cylinder =
        Cylinder::drawn(Point::bimodal(p, temperature, width), StreamKey::shared(1, width));
    let mut driver =
        Driver::new(cylinder, ChainSettings { precision, interval, kind }, InstructionSet::best());
    let both = |k: i64| {
        Sector::BOTH
            .map(|sector| Strip { path: driver::Path { first: k << 30, backwards: false }, sector })
    };
    driver.start(&(0..4).flat_map(both).collect::<Vec<_>>());
    let slices = driver.stride() * (1 + 4096 / (width * width) as u64);
    let time = |_| {
        let start = Instant::now();
        driver.advance(slices);
        start.elapsed().as_secs_f64() * 2e9 / (slices * driver.capacity() as u64) as f64
    };
    (0..20).map(time).fold(f64::INFINITY, f64::min)
}

/// The longest interval in doubles at which at most one of 16 bins exceeds the `allowance` per
/// slice: as forecast, and as measured on this many `bins`.
#[must_use]
pub fn intervals(
    (p, temperature, width): (f64, f64, usize),
    allowance: f64,
    bins: usize,
) -> [usize; 2] {
    let cylinder =
        Cylinder::drawn(Point::bimodal(p, temperature, width), StreamKey::shared(1, width));
    let holds = |interval: usize| {
        let settings = ChainSettings {
            precision: Precision::Double,
            interval,
            kind: ladder::usual_kernel(width),
        };
        let mut driver = Driver::new(cylinder, settings, InstructionSet::best());
        let strip = |k: usize| {
            let path = driver::Path { first: (k as i64 / 2) << 30, backwards: false };
            Strip { path, sector: Sector::BOTH[k % 2] }
        };
        let (lanes, length) = (driver.capacity(), 64 * width as u64);
        driver.start(&(0..lanes).map(strip).collect::<Vec<_>>());
        // A bin has two sectors, each of which gets half of the allowance.
        let mut spoilt = 0;
        (0..2 * bins / lanes).all(|_| {
            driver.advance(length);
            let errors = (0..lanes).map(|lane| driver.tally(lane).rounding.error);
            spoilt += errors.filter(|error| 2.0 * error > allowance * length as f64).count();
            16 * spoilt <= bins
        })
    };
    let forecast = ladder::longest_interval(cylinder, allowance / 1e-16);
    let measured = if forecast == 0 || holds(forecast) {
        (forecast + 1..=MAX_INTERVAL).take_while(|&interval| holds(interval)).last()
    } else {
        (1..forecast).rev().find(|&interval| holds(interval)).or(Some(0))
    };
    [forecast, measured.unwrap_or(forecast)]
}

/// Simulates a job on workers that take `slowness` times the forecast. Returns the number of
/// blocks, the share of the time spent on useful work, and the seconds until the end.
#[must_use]
pub fn simulate(job: &str, slowness: &[f64]) -> Option<(u64, f64, f64)> {
    let job = Job::parse("job".as_ref(), job.to_owned()).ok()?;
    let outcome = simulation::simulate(&job.batches().collect::<Vec<_>>(), slowness);
    Some((outcome.finished.iter().map(Block::count).sum(), outcome.busy, outcome.seconds))
}

/// Fills `folder` with made-up results for the first half of its `job.toml`, and returns the forecast
/// core-hours of the whole job.
#[must_use]
pub fn fill_half(folder: &Path) -> Option<f64> {
    let job = Job::read(&folder.join("job.toml")).ok()?;
    pretend::fill_half(&job, folder).ok()?;
    Some(job.batches().map(|batch| batch.seconds()).sum::<f64>() / 3600.0)
}

/// An SVG plot of named curves against M.
#[must_use]
pub fn plot_against_width(label: &str, curves: &[(String, Vec<(usize, f64)>)]) -> String {
    let mut plot = Plot::new("speed", "", "M", label).logarithmic(true, true);
    for (name, points) in curves {
        plot.add(name, Style::Joined, points.iter().map(|&(m, y)| Mark::new(m as f64, y, 0.0)));
    }
    plot.svg()
}
