//! Gives the fits the same allowance for rare events as the tables have. Replicas alone know only
//! the events that a run has met.

use crate::analysis::fitting::Bootstrap;
use crate::measure::Gathered;
use crate::measure::rare_events::{Averaged, RareEvents};
use crate::model::{Geometry, Point};
use crate::statistics::Estimate;

/// A column of a point's table. A code that has only a bound is marked unreliable instead.
pub fn in_column(gathered: &Gathered, column: &str, mean: Bootstrap) -> Bootstrap {
    if matches!(gathered.point.model.geometry(), Geometry::Code(_)) {
        return mean;
    }
    let wide = RareEvents::of_strip(gathered).widen(Averaged::of_strip(column), estimate(&mean));
    widened(mean, wide.error, gathered.point, column.len())
}

/// [C^k](r), at `[k − 1][r − 1]`.
pub fn in_moments(gathered: &Gathered, moments: &[Vec<Bootstrap>]) -> Vec<Vec<Bootstrap>> {
    let rare_events = RareEvents::of_samples(gathered, gathered.point.width);
    let moment = |k: usize, r: usize| {
        let (mean, even) = (&moments[k][r], estimate(&moments[k | 1][r]));
        let averaged = Averaged::SpinMoment { power: k as i32 + 1, distance: r as u64 + 1, even };
        let wide = rare_events.widen(averaged, estimate(mean));
        widened(mean.clone(), wide.error, gathered.point, r * moments.len() + k)
    };
    (0..moments.len()).map(|k| (0..moments[k].len()).map(|r| moment(k, r)).collect()).collect()
}

fn estimate(mean: &Bootstrap) -> Estimate {
    Estimate::new(mean.value(), mean.error())
}

/// Adds normal noise to reach `error`. It is independent between points, and between `variant`s.
fn widened(mut mean: Bootstrap, error: f64, point: Point, variant: usize) -> Bootstrap {
    let missing = (error.powi(2) - mean.error().powi(2)).sqrt();
    if missing > 0.0 {
        let name = point.model.stream_number()
            ^ point.temperature.to_bits().rotate_left(32)
            ^ ((point.width as u64) << 16 | variant as u64);
        let noise = Bootstrap::normal(name, 0.0, missing);
        mean.draws.iter_mut().zip(noise.draws).for_each(|(draw, noise)| *draw += noise);
    }
    mean
}

#[cfg(test)]
mod tests {
    use crate::analysis::study::stored::{Quantity, entries};
    use crate::measure::chain::Chain;
    use crate::measure::correlations::Correlations;
    use crate::measure::testing::{results, task};
    use crate::measure::{Listing, Measure};
    use crate::store::archive::Archive;

    #[test]
    fn fits_see_the_errors_of_the_tables() {
        let mut archive = Archive::default();
        let paramagnet = results(task(&Chain, 0.3, 1.5, 16), 10_000);
        let ferromagnet = results(task(&Correlations, 0.002, 0.5, 4), 128);
        paramagnet.into_iter().chain(ferromagnet).for_each(|block| archive.insert(block));
        let last_error = |measure: &dyn Measure, column| {
            let table = measure.tabulate(&archive.gather(measure.id()), Listing::Full).table;
            *table.errors(column).unwrap().numbers().unwrap().last().unwrap()
        };
        let [strip, samples] = &entries(&archive, &["chain", "correlations"])[..] else { panic!() };

        let tension = strip.get(Quantity::Tension).unwrap().error() / 16.0;
        let moment = samples.moments()[7][1].error();
        for (fitted, shown, bound) in [
            (tension, last_error(&Chain, "inv_xi_disorder"), 3.0 / 10_000.0),
            (moment, last_error(&Correlations, "spin_moment"), 3.0 / 128.0),
        ] {
            assert!(shown == bound && (fitted / shown - 1.0).abs() < 0.05, "{fitted}, {shown}");
        }
    }
}
