//! How a task is cut into blocks, and what they will cost. Block boundaries are a stored format.

use std::ops::RangeInclusive;

use super::method::Guided;
use crate::engine::{Cost, SampleRange, code};
use crate::model::{Code, Direction, Geometry, Law, Point};
use crate::transfer::rare::{DECODED, SHOTS};

pub const DISTANCES: RangeInclusive<usize> = 2..=64;

/// The samples of a block: a power of two that takes about 0.1 s with the exact guide, since each
/// round of a goal computes a short last block again. With 1024, a plain block fits its own controls.
pub fn full_length(point: &Point) -> u64 {
    let d = point.width as u64;
    let is_planar = point.model.geometry() == Geometry::Code(Code::Planar);
    let work = d * d * if is_planar { 200 + d * d } else { 120 + d * d / 8 };
    1 << (2_000_000_000 / (work + 4000)).max(1024).ilog2()
}

pub fn cost(range: SampleRange) -> Cost {
    let Some(guided @ Guided { layers, coldness, band, .. }) = Guided::at(&range.point) else {
        return code::cost(range);
    };
    let (model, wires, qubits) = (range.point.model, layers.wires(), layers.qubits() as f64);
    let is_smooth = model.law(Direction::Across) == Law::Normal;
    // Half the qubits are joins, and each of those goes through a triangle of the matrix.
    let sweep = |band: usize| {
        let side = (2 * band + 1).min(wires) as f64;
        qubits * (2e-9 + 4e-10 * side + 2.5e-11 * side * side)
    };
    let draw = 3e-7
        + qubits * if is_smooth { 1.5e-8 } else { 3.5e-9 }
        + qubits * if is_smooth && coldness != 1.0 { 3e-8 } else { 0.0 };
    // About this share of a cold decoder's shots need 104 bits, and its square need 208.
    let spoilt = if coldness > 2.0 { (1e-7 * qubits * coldness.powi(6)).min(1.0) } else { 0.0 };
    let sweeps =
        if guided.is_exact() { 1.0 } else { 2.0 } + 40.0 * spoilt + 400.0 * spoilt * spoilt;
    let population = SHOTS as f64 * (draw + sweep(band)) + DECODED as f64 * sweeps * sweep(wires);
    let setup = if is_smooth { 5e-3 } else { 2e-5 * layers.distance as f64 };
    Cost {
        seconds: setup + range.length.div_ceil(SHOTS as u64) as f64 * population,
        bits: if spoilt > 0.5 { 104 } else { 53 },
        working_bytes: 2e6 + 10.0 * (SHOTS * (wires + 3).pow(2)) as f64,
        record_bytes: if range.start == 0 { 2500.0 } else { 600.0 },
    }
}
