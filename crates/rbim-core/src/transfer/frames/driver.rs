//! Drives a kernel along some strips of one cylinder: feeds it bonds, and measures its rounding.

use std::fmt;

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::kernel::{Kernel, Placement, Spec, State, ln_scale};
use super::ladder::ChainSettings;
use super::reference::gram_schmidt;
pub use super::signs::Path;
use super::signs::{self, SignReader};
pub use super::tally::{Rounding, Tally};
use super::waves::waves;
use crate::model::{Cylinder, Sector};
use crate::transfer::real::Real;
use crate::transfer::{InstructionSet, StripDriver};

/// A defect above this could hide a change of parity, so the parity is then checked.
pub const SUSPECT: f64 = 0.01;

/// The path of one frame, and its sector.
#[derive(Clone, Copy, Debug)]
pub struct Strip {
    pub path: Path,
    pub sector: Sector,
}

impl fmt::Display for Strip {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} {} {:?}", self.path.first, self.path.backwards, self.sector)
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct Lane {
    gauge: Vec<u64>,
    /// The sign of det F · det G, which exact arithmetic conserves.
    negative: bool,
    suspect: bool,
    rounding: Rounding,
    /// ln R_kk of the frame's own basis at the last tally, where that is not orthonormal.
    skew: Vec<f64>,
    tallied: u64,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Position {
    placement: Placement,
    state: State,
    lanes: Vec<Lane>,
    done: u64,
}

pub struct Driver<'a> {
    cylinder: Cylinder<'a>,
    interval: usize,
    kernel: Box<dyn Kernel>,
    strips: Vec<Strip>,
    disorder: Vec<SignReader<'a>>,
    /// The free end's basis in each sector.
    bases: [Option<DMatrix<f64>>; 2],
    signs: Vec<u64>,
    at: Position,
}

impl StripDriver for Driver<'_> {
    type Strip = Strip;
    type Position = Position;

    fn capacity(&self) -> usize {
        self.at.placement.strips()
    }

    fn done(&self) -> u64 {
        self.at.done
    }

    /// It is a whole number of intervals.
    fn stride(&self) -> u64 {
        let m = self.cylinder.width;
        let intervals = if self.at.placement.parts > 1 { 4 } else { 32 };
        (self.interval * intervals.min(1 + (1 << 24) / (m * m * m))) as u64
    }

    fn start(&mut self, strips: &[Strip]) {
        let m = self.cylinder.width;
        self.strips = (0..self.capacity()).map(|k| strips[k.min(strips.len() - 1)]).collect();
        let lane = Lane {
            gauge: vec![0; m.div_ceil(64)],
            negative: m % 2 == 1,
            suspect: false,
            rounding: Rounding::default(),
            skew: vec![0.0; m],
            tallied: 0,
        };
        self.at.lanes = vec![lane; self.capacity()];
        self.at.done = 0;
        (0..self.capacity()).for_each(|strip| self.free_end(strip));
    }

    fn position(&mut self) -> impl Serialize {
        &self.at
    }

    fn resume(&mut self, position: Position) -> bool {
        let fits = position.placement == self.at.placement;
        if fits {
            self.at = position;
        }
        fits
    }

    /// It leaves the frames orthonormalised.
    fn advance(&mut self, slices: u64) {
        let end = self.at.done + slices;
        while self.at.done < end {
            let count = self.stride().min(end - self.at.done);
            self.fill_signs(count as usize);
            self.kernel.advance(&mut self.at.state, &self.signs, self.interval);
            self.at.done += count;
            (0..self.capacity()).for_each(|strip| self.check_defect(strip));
        }
    }
}

impl<'a> Driver<'a> {
    pub fn new(
        cylinder: Cylinder<'a>,
        settings: ChainSettings,
        instructions: InstructionSet,
    ) -> Self {
        let Cylinder { width, temperature, .. } = cylinder;
        let spec = Spec { width, temperature, precision: settings.precision, kind: settings.kind };
        let kernel = spec.kernel(instructions);
        let placement = kernel.placement();
        Self {
            cylinder,
            interval: settings.interval,
            strips: Vec::new(),
            disorder: vec![SignReader::new(cylinder.bonds); placement.strips()],
            bases: [None, None],
            signs: Vec::new(),
            at: Position { placement, state: kernel.state(), lanes: Vec::new(), done: 0 },
            kernel,
        }
    }

    /// Returns what a strip has added up, and starts its sums again.
    pub fn tally(&mut self, strip: usize) -> Tally {
        let (m, strips) = (self.cylinder.width, self.capacity());
        let skew = self.at.placement.wide.then(|| gram_schmidt(&mut self.block(strip, 0)));
        let lane = &mut self.at.lanes[strip];
        let slices = self.at.done - std::mem::replace(&mut lane.tallied, self.at.done);
        let scale = slices as f64 * ln_scale(self.cylinder.temperature);
        let mut growth: Vec<f64> =
            (0..m).map(|k| self.at.state.growth.take_ln(k * strips + strip) + scale).collect();
        for (k, &now) in skew.iter().flatten().enumerate() {
            growth[k] += now - std::mem::replace(&mut lane.skew[k], now);
        }
        Tally { growth, rounding: std::mem::take(&mut lane.rounding) }
    }

    /// The 2M×M frame [F; G] of a strip, out of the gauge. Its columns need not be orthonormal.
    pub fn frame<R: Real>(&self, strip: usize) -> DMatrix<R> {
        let Position { placement, state, lanes, .. } = &self.at;
        let m = placement.width;
        DMatrix::from_fn(2 * m, m, |row, column| {
            let reversed = lanes[strip].gauge[row % m / 64] >> (row % m % 64) & 1 == 1;
            let part = |k| state.frames.doubles()[placement.index(strip, row, column, k)];
            let part = |k| R::from_f64(if reversed { -part(k) } else { part(k) });
            (1..placement.parts).fold(part(0), |sum, k| sum.plus(&part(k)))
        })
    }

    /// Inserts the spin of site 0 in both copies of the model, Eq. (3.22): f_0 changes sign, and
    /// the strip goes on in the other sector.
    pub fn insert_spin(&mut self, strip: usize) {
        let placement = self.at.placement;
        let frames = self.at.state.frames.vectors::<f64>();
        for column in 0..=placement.width {
            (0..placement.parts).for_each(|k| frames[placement.index(strip, 0, column, k)] *= -1.0);
        }
        self.at.lanes[strip].negative ^= true;
        let sector = &mut self.strips[strip].sector;
        *sector = if *sector == Sector::Even { Sector::Odd } else { Sector::Even };
    }

    fn fill_signs(&mut self, count: usize) {
        let (m, strips) = (self.cylinder.width, self.capacity());
        let words = m.div_ceil(64);
        self.signs.resize(count * words * strips, 0);
        let mut seams = [0; 8];
        for (k, strip) in self.strips.iter().enumerate() {
            seams[k] = signs::seam(strip.sector, m);
            if k > 0 && self.strips[k - 1].path == strip.path {
                self.signs.chunks_exact_mut(strips).for_each(|signs| signs[k] = signs[k - 1]);
                let (before, after) = self.at.lanes.split_at_mut(k);
                after[0].gauge.copy_from_slice(&before[k - 1].gauge);
            } else {
                signs::fill(
                    &mut self.disorder[k],
                    (strip.path, self.at.done, count),
                    (m, &mut self.at.lanes[k].gauge),
                    (&mut self.signs[k..], strips),
                );
            }
        }
        for slice in self.signs.chunks_exact_mut(words * strips) {
            let last = &mut slice[(words - 1) * strips..];
            last.iter_mut().zip(seams).for_each(|(signs, seam)| *signs ^= seam);
        }
    }

    /// Books the latest defect, and repairs the frame if rounding has destroyed it.
    fn check_defect(&mut self, strip: usize) {
        let defect = std::mem::take(&mut self.at.state.defects[strip]);
        let lane = &mut self.at.lanes[strip];
        if !defect.is_finite() {
            // The growth since the last tally is lost with the frame.
            let sites = (self.at.done - lane.tallied) * self.cylinder.width as u64;
            lane.rounding.error += 4.0 * sites as f64 / self.cylinder.temperature;
            lane.rounding.worst_defect = f64::MAX;
            lane.rounding.repairs += 1;
            return self.free_end(strip);
        }
        lane.rounding.error += if defect < SUSPECT { defect } else { libm::log1p(defect) };
        lane.rounding.worst_defect = lane.rounding.worst_defect.max(defect);
        // The determinants mean something only once the frame has settled again.
        let was_suspect = std::mem::replace(&mut lane.suspect, defect >= SUSPECT);
        if was_suspect && defect < SUSPECT {
            self.restore_parity(strip, self.stride());
        }
    }

    /// Checks the sign of det F · det G, which was right `slices` ago. If it has changed, swaps the
    /// last column with its partner, books the damage, and returns true.
    pub fn restore_parity(&mut self, strip: usize, slices: u64) -> bool {
        let placement = self.at.placement;
        let m = placement.width;
        let flipped = self.is_negative(strip) != self.at.lanes[strip].negative;
        if flipped {
            let frames = self.at.state.frames.vectors::<f64>();
            for (row, part) in
                (0..2 * m).flat_map(|row| (0..placement.parts).map(move |k| (row, k)))
            {
                frames.swap(
                    placement.index(strip, row, m - 1, part),
                    placement.index(strip, row, m, part),
                );
            }
            // With the wrong parity, ln Z is off by at most two bonds' energy a slice.
            let error = 4.0 / self.cylinder.temperature * slices as f64;
            let rounding = &mut self.at.lanes[strip].rounding;
            rounding.repairs += 1;
            rounding.error += error;
        }
        flipped
    }

    /// Whether det F · det G is negative.
    fn is_negative(&self, strip: usize) -> bool {
        let negative = |first_row| {
            let lu = self.block(strip, first_row).lu();
            let signs = lu.u().diagonal().map(f64::signum);
            lu.p().determinant::<f64>() * signs.product() < 0.0
        };
        negative(0) != negative(self.cylinder.width)
    }

    /// F or G, rounded to doubles.
    fn block(&self, strip: usize, first_row: usize) -> DMatrix<f64> {
        let (placement, frames) = (self.at.placement, self.at.state.frames.doubles());
        let entry = |i, k| frames[placement.index(strip, first_row + i, k, 0)];
        DMatrix::from_fn(placement.width, placement.width, entry)
    }

    fn free_end(&mut self, strip: usize) {
        let (placement, sector) = (self.at.placement, self.strips[strip].sector);
        let m = placement.width;
        let basis = self.bases[sector as usize]
            .get_or_insert_with(|| waves(m, self.cylinder.bonds.p(), sector));
        let frames = self.at.state.frames.vectors::<f64>();
        if placement.wide {
            frames.fill(0.0);
        }
        // After a spin is inserted, the free end of the other parity.
        let other = self.at.lanes[strip].negative != (m % 2 == 1);
        for column in 0..=m {
            let partner = column >= m - 1 && (column == m) != other;
            for row in 0..2 * m {
                let entry = basis[(row % m, column.min(m - 1))];
                frames[placement.index(strip, row, column, 0)] =
                    if row >= m && !partner { -entry } else { entry };
                (1..placement.parts)
                    .for_each(|k| frames[placement.index(strip, row, column, k)] = 0.0);
            }
        }
        for k in 0..m {
            self.at.state.growth.take_ln(k * placement.strips() + strip);
        }
        self.at.lanes[strip].skew.fill(0.0);
    }
}
