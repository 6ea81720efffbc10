//! Draws the bonds of several strips, a few slices at a time, and lays them out lane by lane.

use crate::model::normals::Normals;
use crate::model::signs::Signs;
use crate::model::{Direction, Geometry, Lattice, Law, LookupTable, Point, StreamKey};

/// An endless cylinder of any model, at one temperature.
#[derive(Clone, Copy, Debug)]
pub struct Cylinder {
    pub point: Point,
    pub key: StreamKey,
}

pub const DIRECTIONS: [Direction; 2] = [Direction::Across, Direction::Along];

pub fn lattice(point: &Point) -> Lattice {
    match point.model.geometry() {
        Geometry::Strip(lattice) => lattice,
        Geometry::Code(_) => Lattice::Square,
    }
}

/// Whether the bonds differ in more than their signs.
pub fn strengths_vary(point: &Point) -> bool {
    point.model.erasure() > 0.0 || point.model.law(Direction::Across) == Law::Normal
}

/// Whether the periodic edge cannot serve as the guide. The guide is the edge whose bonds have
/// their reliabilities for x, so that it knows the odds of each sign.
pub fn needs_guide(point: &Point) -> bool {
    !point.is_at_nishimori_temperature()
}

/// The range of |K| that the bonds commonly have, erased ones aside.
pub fn strengths(point: &Point) -> [f64; 2] {
    let Point { model, temperature, .. } = point;
    let couplings = DIRECTIONS.into_iter().flat_map(|direction| match model.law(direction) {
        Law::Signs { strength, .. } => [strength; 5],
        Law::Normal => [-2.0, -1.0, 0.0, 1.0, 2.0].map(|z| model.coupling(z)),
    });
    let sizes = couplings.map(|j| j.abs() / temperature);
    sizes.fold([f64::INFINITY, 0.0], |[least, most], k| [least.min(k), most.max(k)])
}

/// ln cosh K, also where cosh K is beyond the range of a double.
pub fn ln_cosh(k: f64) -> f64 {
    k.abs() + libm::log1p(libm::expm1(-2.0 * k.abs()) / 2.0)
}

/// The bonds of some slices, numbered as in the streams. Each list has the first item of every
/// lane, then the second, and so on. Those that the model has no use for are empty.
#[derive(Default)]
pub struct Chunk {
    /// The number of the first slice within its strip, and how many slices there are.
    pub first: u64,
    pub slices: usize,
    /// 32 bonds to a word: which are negative; which are, by the along bonds' own p; which are erased.
    pub bits: [Vec<u32>; 3],
    /// K of each bond, and its reliability.
    pub numbers: [Vec<f64>; 2],
}

/// The streams of one lane.
#[derive(Clone)]
struct Streams {
    bits: [Option<Signs>; 3],
    normals: Normals,
}

pub struct ChunkReader {
    width: usize,
    lanes: Vec<Streams>,
    /// K and the reliability, as functions of a bond's random word.
    tables: Vec<LookupTable>,
    words: Vec<u32>,
    chunk: Chunk,
}

impl ChunkReader {
    pub fn new(Cylinder { point, key }: Cylinder, lanes: usize) -> Self {
        let Point { model, temperature, width } = point;
        let [across, along] = DIRECTIONS.map(|direction| match model.law(direction) {
            Law::Signs { p, .. } => Some(p),
            Law::Normal => None,
        });
        let bits = [
            across.map(|p| Signs::new(key, p)),
            along.filter(|_| along != across).map(|p| Signs::new(key, p)),
            (model.erasure() > 0.0).then(|| Signs::erasures(key, model.erasure())),
        ];
        let mut tables = Vec::new();
        if across.is_none() {
            tables.push(LookupTable::new(move |z| model.coupling(z) / temperature));
            let reliability = move |z| model.reliability(Direction::Across, model.coupling(z));
            tables.extend(needs_guide(&point).then(|| LookupTable::new(reliability)));
        }
        let lanes = vec![Streams { bits, normals: Normals::new(key) }; lanes];
        Self { width, lanes, tables, words: Vec::new(), chunk: Chunk::default() }
    }

    /// As many slices as make a chunk of a few kilobytes.
    pub fn stride(&self) -> usize {
        (if self.tables.is_empty() { 1024 } else { 32 } / self.width).max(1)
    }

    /// The bonds of `slices` slices, from number `first` on, of strips that begin at `starts`.
    pub fn draw(&mut self, starts: &[i64], first: u64, slices: usize) -> &Chunk {
        let (count, bonds) = (self.lanes.len(), 2 * self.width * slices);
        let chunk = &mut self.chunk;
        (chunk.first, chunk.slices) = (first, slices);
        for (lane, (streams, start)) in self.lanes.iter_mut().zip(starts).enumerate() {
            let from = start + first as i64;
            for (signs, words) in streams.bits.iter_mut().zip(&mut chunk.bits) {
                let Some(signs) = signs else { continue };
                let window = signs.window(from..from + slices as i64);
                words.resize(2 * bonds.div_ceil(64) * count, 0);
                for (k, pair) in words.chunks_exact_mut(2 * count).enumerate() {
                    let bits = window.bits(0, 64 * k);
                    (pair[lane], pair[count + lane]) = (bits as u32, (bits >> 32) as u32);
                }
            }
            if !self.tables.is_empty() {
                self.words.resize(bonds, 0);
                streams.normals.words(from, &mut self.words);
            }
            for (table, numbers) in self.tables.iter().zip(&mut chunk.numbers) {
                numbers.resize(bonds * count, 0.0);
                for (lanes, &word) in numbers.chunks_exact_mut(count).zip(&self.words) {
                    lanes[lane] = table.at(word);
                }
            }
        }
        chunk
    }
}
