//! The CPU time to a given error in the tension, for each method and width, at the Nishimori point.
//! See docs/performance.md. Give widths as arguments to time only those.

#[expect(dead_code, reason = "the benchmarks share this file")]
mod common;

use std::time::Instant;

use rbim_core::internals::engine::{Execution, Stretch, Summary, chain, free_energy};
use rbim_core::internals::model::{Cylinder, Model, Point, StreamKey};
use rbim_core::internals::transfer::arithmetic::Precision;
use rbim_core::internals::transfer::sweep::{Driver, Method, SweepSettings};
use rbim_core::internals::transfer::{InstructionSet, StripDriver};

/// The error of M × tension.
const ERROR: f64 = 1e-3;
/// Each width, and its blocks by the best method. The others get fewer.
const WIDTHS: [(usize, u64); 7] = [(8, 1), (16, 1), (32, 2), (64, 8), (96, 4), (128, 8), (256, 4)];

fn cylinder(width: usize) -> Cylinder<'static> {
    let model = Model::bimodal(0.109_221_2);
    let temperature = model.nishimori_temperature().expect("it has one");
    Cylinder::drawn(Point { model, temperature, width }, StreamKey::shared(1, width))
}

/// The seconds of a slice in so many blocks of this length, and the blocks.
fn timed(
    width: usize,
    (length, blocks): (u64, u64),
    compute: impl Fn(Stretch, Execution) -> Summary,
) -> (f64, Vec<Summary>) {
    let start = Instant::now();
    let stretch = |k| Stretch { cylinder: cylinder(width), start: k * length, length };
    let all =
        (0..blocks).map(|k| compute(stretch(k), Execution::unsupervised(InstructionSet::best())));
    let all: Vec<_> = all.collect();
    (start.elapsed().as_secs_f64() / (length * blocks) as f64, all)
}

/// The variance that one slice gives an average, and the bins that it comes from.
fn variance(blocks: &[Summary], name: &str) -> (f64, u64) {
    let scatter =
        |one: &Summary| one.moments.scatter[one.moments.names.place(name, 0).expect("it is kept")];
    let freedom: u64 = blocks.iter().map(|one| one.moments.bins - 1).sum();
    (blocks.iter().map(scatter).sum::<f64>() / freedom as f64, freedom)
}

/// The microseconds of a slice in the kernel alone.
fn kernel(width: usize) -> f64 {
    let (cylinder, settings) =
        (cylinder(width), SweepSettings { precision: Precision::Single, twin: false });
    let mut driver = Driver::new(Method::of(&cylinder), cylinder, settings, InstructionSet::best());
    driver.start(&[0]);
    let start = Instant::now();
    while start.elapsed().as_secs() < 2 {
        driver.advance(2 * driver.stride());
    }
    start.elapsed().as_secs_f64() * 1e6 / (driver.done() * driver.capacity() as u64) as f64
}

fn main() {
    let chosen: Vec<usize> =
        common::arguments().iter().map(|m| m.parse().expect("arguments are widths")).collect();
    let mut curves =
        ["chain", "sweep, by rows", "sweep, by diamonds"].map(|name| (name.to_owned(), Vec::new()));
    println!(
        "| M | chain | rows | diamonds | gain | ± | µs a slice: chain | rows | diamonds |\n|{}",
        "---:|".repeat(9)
    );
    for (width, blocks) in
        WIDTHS.into_iter().filter(|(m, _)| chosen.is_empty() || chosen.contains(m))
    {
        let best = Method::of(&cylinder(width));
        let diamonds = if best == Method::Rows { Method::Diamonds(8) } else { best };
        let sweeps =
            [(Method::Rows, width <= 128), (diamonds, width >= 32)].map(|(method, is_timed)| {
                let size = (
                    free_energy::full_length(width),
                    if method == best { blocks } else { blocks.div_ceil(3) },
                );
                let compute = |stretch: Stretch, execution: Execution| {
                    free_energy::compute_by(method, stretch, free_energy::first(stretch), execution)
                        .expect("nothing stops it")
                };
                is_timed.then(|| timed(width, size, compute))
            });
        let (chain, _) = timed(width, (chain::full_length(width), 1), |stretch, execution| {
            chain::compute(stretch, execution).expect("nothing stops it")
        });
        // The chain's tension is the sweep's plain one.
        let (_, longest) =
            sweeps[usize::from(best != Method::Rows)].as_ref().expect("it was timed");
        let (plain, bins) = variance(longest, "plain_inv_xi_disorder");
        let [rows, diamonds] = sweeps.each_ref().map(|sweep| {
            sweep.as_ref().map(|(each, blocks)| (*each, variance(blocks, "inv_xi_disorder").0))
        });
        let methods = [Some((chain, plain)), rows, diamonds];
        let times = methods.map(|one| {
            one.map(|(each, variance)| each * variance * (width as f64 / ERROR).powi(2))
        });
        for ((_, curve), time) in curves.iter_mut().zip(times) {
            curve.extend(time.map(|time| (width, time)));
        }
        let gain = times[0].zip(times[1 + usize::from(best != Method::Rows)]).map(|(a, b)| a / b);
        let cell = |x: Option<f64>| {
            x.map_or(String::new(), |x| {
                format!("{x:.0$}", (1.0 - x.log10().floor()).max(0.0) as usize)
            })
        };
        let [times, each] = [times, methods.map(|one| one.map(|(each, _)| 1e6 * each))]
            .map(|three| three.map(cell).join(" | "));
        println!(
            "| {width} | {times} | {} | {:.0}% | {each} |",
            cell(gain),
            200.0 / (bins as f64).sqrt()
        );
    }
    for width in [128, 256, 512, 1024] {
        println!("M = {width}: {:.0} µs a slice in the kernel", kernel(width));
    }
    let plot = format!("{}/methods.svg", env!("CARGO_TARGET_TMPDIR"));
    let label = "CPU seconds to ±0.001 in M × tension";
    std::fs::write(&plot, rbim::internals::plot_against_width(label, &curves))
        .expect("the plot can be written");
    println!("The plot is {plot}");
}
