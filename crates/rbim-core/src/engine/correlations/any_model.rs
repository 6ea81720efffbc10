//! Samples of the models that the chain's kernels cannot do, with their frames from the sweep.

use super::sample::{AROUND, names, site_averages};
use crate::engine::sampling::{self, Sample, run_in};
use crate::engine::{Cost, Execution, SampleRange, Stopped, Summary, Supervisor};
use crate::model::{Bonds, Direction, Law, Point};
use crate::transfer::InstructionSet;
use crate::transfer::arithmetic::Precision;
use crate::transfer::frames::cut::Cut;
use crate::transfer::half_cylinders::{Half, Halves};
use crate::transfer::real::{DoubleDouble, Real};

const LADDER: [Precision; 2] = [Precision::Double, Precision::DoubleDouble];

/// The slices on each side of a cut. This is stored. Along bonds that are more reliable than the
/// across bonds stretch every correlation length, by less than the root of their odds' ratio.
pub fn reach(point: &Point) -> u64 {
    let odds = |direction| match point.model.law(direction) {
        Law::Signs { p, .. } => (1.0 - p) / p,
        Law::Normal => 1.0,
    };
    // The ratio is NaN where both p are 0 or 1, and is then taken as 1.
    let stretch = (odds(Direction::Along) / odds(Direction::Across)).sqrt().max(1.0);
    run_in(point.width) * stretch.min(64.0).ceil() as u64
}

/// The slice whose spins sample `number` looks at.
pub fn cut_of(number: u64, point: &Point) -> i64 {
    ((2 * number + 1) * reach(point) - 1) as i64
}

pub fn compute(range: SampleRange, execution: Execution) -> Result<Summary, Stopped> {
    let Execution { instructions, supervisor, .. } = execution;
    sampling::compute(
        range,
        names(range.point.width),
        &LADDER.map(Precision::bits),
        |rung, numbers| {
            let take = if rung == 0 { samples::<f64> } else { samples::<DoubleDouble> };
            let mut all = Vec::new();
            // Four samples fill the widest vector.
            for numbers in numbers.chunks(4) {
                let mut take =
                    |twin| take(&range, numbers, (LADDER[rung], twin), instructions, supervisor);
                let with_twin =
                    |(sample, twin): (Sample, Sample)| Sample { twin: Some(twin.values), ..sample };
                all.extend(take(false)?.into_iter().zip(take(true)?).map(with_twin));
            }
            Ok(all)
        },
    )
}

fn samples<R: Real>(
    range: &SampleRange,
    numbers: &[u64],
    (precision, twin): (Precision, bool),
    instructions: InstructionSet,
    supervisor: &mut dyn Supervisor,
) -> Result<Vec<Sample>, Stopped> {
    let Point { model, temperature, width } = range.point;
    let sides = |&number: &u64| {
        [false, true].map(|later| Half { cut: cut_of(number, &range.point), later })
    };
    let halves: Vec<Half> = numbers.iter().flat_map(sides).collect();
    let (bonds, reach) = (Bonds::new(model, range.key), reach(&range.point));
    let go_on = &mut || supervisor.request().go_on().is_ok();
    let edges = Halves { bonds, width, temperature, reach, twin, go_on }.sweep(
        &halves,
        precision,
        instructions,
    );
    let mut samples = Vec::new();
    for [earlier, later] in edges.ok_or(Stopped)?.as_chunks().0 {
        let cut = Cut::<R>::between(&earlier.frame(), &later.frame());
        let sample = site_averages(&cut, width, &mut || supervisor.request().go_on())?;
        samples.push(Sample { spins_can_vanish: model.erasure() > 0.0, ..sample });
    }
    Ok(samples)
}

/// `pfaffians` is the time of a sample's correlators and their twins.
pub fn cost(range: SampleRange, pfaffians: f64) -> Cost {
    let point = range.point;
    let m = point.width as f64;
    let idle_lanes = range.length.next_multiple_of(4) as f64 / range.length as f64;
    let slices =
        4.0 * reach(&point) as f64 * (idle_lanes * 6e-11 * m * m * (m + 10.0) + 8e-8 * m + 2e-7);
    let typical = match point.model.law(Direction::Across) {
        Law::Signs { strength, .. } => strength,
        Law::Normal => point.model.coupling(0.7).abs(),
    };
    // Near the boundary, most samples need 104 bits from about here down.
    let cold = typical / point.temperature > 2.2;
    Cost {
        seconds: 5e-5 + range.length as f64 * (slices + pfaffians) * if cold { 10.0 } else { 1.0 },
        bits: LADDER[usize::from(cold)].bits(),
        working_bytes: 1e6 + 400.0 * m * m,
        record_bytes: 500.0 + 16.0 * (AROUND * (point.width / 2)) as f64,
    }
}
