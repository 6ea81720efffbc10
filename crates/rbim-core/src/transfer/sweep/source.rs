//! Draws the bonds of several strips, a few slices at a time, and lays them out lane by lane.

use crate::model::couplings::Couplings;
use crate::model::normals::Normals;
use crate::model::signs::Signs;
use crate::model::{BondSource, Cylinder, Direction, Law, LookupTable};

/// Whether the bonds differ in more than their signs.
pub fn strengths_vary(cylinder: &Cylinder) -> bool {
    cylinder.bonds.signs(Direction::Across).is_none() || cylinder.bonds.erasure() > 0.0
}

/// Whether the controls need a third edge, the *guide*, whose bonds have their reliabilities in
/// place of tanh K, so that it knows the odds of each sign. On the Nishimori line the periodic edge
/// is that already, and the caller's own couplings have no controls.
pub fn needs_guide(cylinder: &Cylinder) -> bool {
    let model = cylinder.bonds.model();
    model.is_some_and(|model| model.nishimori_temperature() != Ok(cylinder.temperature))
}

/// The range of |K| that the bonds commonly have, erased ones aside.
pub fn strengths(cylinder: &Cylinder) -> [f64; 2] {
    let couplings: Vec<f64> = match cylinder.bonds {
        BondSource::Drawn(model, _) => (Direction::BOTH.into_iter())
            .flat_map(|direction| match model.law(direction) {
                Law::Signs { strength, .. } => [strength; 5],
                Law::Normal => [-2.0, -1.0, 0.0, 1.0, 2.0].map(|z| model.coupling(z)),
            })
            .collect(),
        BondSource::Given(Couplings { across, along, .. }) => {
            across.iter().chain(along).copied().filter(|&j| j != 0.0).collect()
        }
    };
    let sizes = couplings.into_iter().map(|j| j.abs() / cylinder.temperature);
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

pub struct ChunkReader<'a> {
    cylinder: Cylinder<'a>,
    /// Empty for the caller's own couplings.
    lanes: Vec<Streams>,
    /// K and the reliability, as functions of a bond's random word.
    tables: Vec<LookupTable>,
    words: Vec<u32>,
    chunk: Chunk,
}

impl<'a> ChunkReader<'a> {
    pub fn new(cylinder: Cylinder<'a>, lanes: usize) -> Self {
        let (mut streams, mut tables) = (Vec::new(), Vec::new());
        if let BondSource::Drawn(model, key) = cylinder.bonds {
            let [across, along] = Direction::BOTH.map(|d| Some(cylinder.bonds.signs(d)?.0));
            let bits = [
                across.map(|p| Signs::new(key, p)),
                along.filter(|_| along != across).map(|p| Signs::new(key, p)),
                (model.erasure() > 0.0).then(|| Signs::erasures(key, model.erasure())),
            ];
            streams = vec![Streams { bits, normals: Normals::new(key) }; lanes];
            if across.is_none() {
                let temperature = cylinder.temperature;
                tables.push(LookupTable::new(move |z| model.coupling(z) / temperature));
                let reliability = move |z| model.reliability(Direction::Across, model.coupling(z));
                tables.extend(needs_guide(&cylinder).then(|| LookupTable::new(reliability)));
            }
        }
        Self { cylinder, lanes: streams, tables, words: Vec::new(), chunk: Chunk::default() }
    }

    /// As many slices as make a chunk of a few kilobytes.
    pub fn stride(&self) -> usize {
        let are_bits = self.cylinder.bonds.signs(Direction::Across).is_some();
        (if are_bits { 1024 } else { 32 } / self.cylinder.width).max(1)
    }

    /// The bonds of `slices` slices, from number `first` on, of strips that begin at `starts`.
    pub fn draw(&mut self, starts: &[i64], first: u64, slices: usize) -> &Chunk {
        let (count, bonds) = (starts.len(), 2 * self.cylinder.width * slices);
        let chunk = &mut self.chunk;
        (chunk.first, chunk.slices) = (first, slices);
        if let BondSource::Given(couplings) = self.cylinder.bonds {
            chunk.numbers[0].resize(bonds * count, 0.0);
            for (lane, start) in starts.iter().enumerate() {
                let from = start + first as i64;
                let own = couplings.repeated(from..from + slices as i64);
                for (lanes, coupling) in chunk.numbers[0].chunks_exact_mut(count).zip(own) {
                    lanes[lane] = coupling / self.cylinder.temperature;
                }
            }
        }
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
