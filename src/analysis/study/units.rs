//! Which pieces of runs with the same random numbers are resampled together.
//!
//! Runs of unequal length cut the same slices or samples into different pieces: the longer has a
//! span where the shorter has its halves, or larger parts in a code's block. Their covariance is
//! kept only if the small pieces take the sign of the large one that holds them.

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use crate::measure::{Gathered, MeasureId, Piece, Task};

/// A run is never left with fewer units than this, since its own error comes from their scatter.
const FEWEST_UNITS: u64 = 16;

/// What names the random numbers of a task that shares them.
type Stream = (MeasureId, usize, u64);

fn stream(task: &Task) -> Option<Stream> {
    (!task.independent).then_some((task.measure, task.point.width, task.seed))
}

/// For each stream, the pieces that lie within no larger one, in order.
#[derive(Clone)]
pub struct Units(Rc<BTreeMap<Stream, Vec<Range<u64>>>>);

impl Units {
    pub fn of<'a>(points: impl Iterator<Item = &'a Gathered<'a>>) -> Self {
        let mut streams = BTreeMap::<_, Vec<_>>::new();
        for result in points.flat_map(Gathered::blocks) {
            let Some(stream) = stream(&result.block.task) else { continue };
            let (whole, mut start) = ([result.block.length], result.block.start());
            let parts = &result.parts.lengths;
            let pieces = streams.entry(stream).or_default();
            for length in if parts.is_empty() { &whole[..] } else { parts } {
                pieces.push(start..start + length);
                start += length;
            }
        }
        for pieces in streams.values_mut() {
            pieces.sort_by_key(|piece| (piece.start, u64::MAX - piece.end));
            pieces.dedup_by(|next, kept| next.end <= kept.end);
        }
        Self(Rc::new(streams))
    }

    /// The pieces of a point of this `length`, with those joined that lie in one unit.
    pub fn join(&self, pieces: &[Piece], length: u64) -> Vec<Piece> {
        let mut joined: Vec<Piece> = Vec::new();
        for &piece in pieces {
            let units = stream(&piece.task).and_then(|stream| self.0.get(&stream));
            let unit = units.and_then(|all| {
                all[..all.partition_point(|unit| unit.start <= piece.start)].last()
            });
            let is_near = |start: &u64| piece.start + piece.length - start <= length / FEWEST_UNITS;
            let start = unit.map(|unit| unit.start).filter(is_near).unwrap_or(piece.start);
            match joined.last_mut().filter(|last| (last.task, last.start) == (piece.task, start)) {
                Some(last) => {
                    last.length += piece.length;
                    last.value +=
                        (piece.value - last.value) * piece.length as f64 / last.length as f64;
                }
                None => joined.push(Piece { start, ..piece }),
            }
        }
        joined
    }
}

#[cfg(test)]
mod tests {
    use crate::analysis::study::{Quantity, entries};
    use crate::measure::code::SurfaceCode;
    use crate::measure::testing::{results, task_of};
    use crate::model::Model;
    use crate::store::archive::Archive;

    /// Two codes that are all but the same have a correlation of √(shorter/longer).
    #[test]
    fn runs_of_unequal_length_keep_their_covariance() {
        for ratio in [1.0, 1.5, 2.0, 4.0] {
            let mut archive = Archive::default();
            for (p, samples) in [(0.1, 8000.0), (0.100_001, 8000.0 * ratio)] {
                let model = Model::of(&format!("code = planar, p = {p}"));
                let task = task_of(&SurfaceCode, model, model.nishimori_temperature().unwrap(), 5);
                for seed in 1..=4 {
                    let blocks = results(crate::measure::Task { seed, ..task }, samples as u64);
                    for block in blocks {
                        archive.insert(block);
                    }
                }
            }
            let all = entries(&archive, &["code"]);
            let [a, b] = [0, 1].map(|k| all[k].get(Quantity::FailureRate).unwrap());
            let correlation = a.covariance(&b) / a.error() / b.error();
            assert!((correlation - f64::powf(ratio, -0.5)).abs() < 0.13, "{ratio}: {correlation}");
        }
    }
}
