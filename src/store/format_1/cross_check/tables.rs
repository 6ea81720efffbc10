//! Recomputes the tables of a file from its blocks, exactly as format 1 defined them.
//!
//! This repeats on purpose what the rest of the program does. That may come to estimate an error
//! in a better way, while these files stay as they were written.

use std::ops::Range;

use super::columns::ColumnChecker;
use crate::error::Result;
use crate::store::hdf5_file::Hdf5Reader;

const CHAIN: u8 = 0;
const CORRELATIONS: u8 = 1;
const ALONG: u8 = 2;

pub fn check(file: &Hdf5Reader) -> Result<()> {
    let blocks = Blocks::read(file)?;
    blocks.check_parts(file)?;
    let all: Vec<_> = (0..blocks.measure.len()).collect();
    let point = |k: usize| (blocks.measure[k], blocks.p[k], blocks.temperature[k], blocks.width[k]);
    let mut columns = ColumnChecker::of(file);
    for rows in all.chunk_by(|&a, &b| point(a) == point(b)) {
        let point = blocks.pool(rows);
        match blocks.measure[rows[0]] {
            CHAIN => point.check_chain(&mut columns)?,
            measure => point.check_samples(&mut columns, measure)?,
        }
    }
    columns.finish()
}

struct Blocks {
    measure: Vec<u8>,
    p: Vec<f64>,
    temperature: Vec<f64>,
    width: Vec<u32>,
    length: Vec<u64>,
    bins: Vec<u64>,
    rounding: Vec<f64>,
    worst_defect: Vec<f64>,
    recomputed: Vec<u64>,
    bits: Vec<u8>,
    /// Where each block's averages are in `mean` and `scatter`.
    entries: Vec<Range<usize>>,
    mean: Vec<f64>,
    scatter: Vec<f64>,
}

impl Blocks {
    /// The caller has already checked that the measures and widths are valid.
    fn read(file: &Hdf5Reader) -> Result<Self> {
        let measure: Vec<u8> = file.read("blocks/measure", None)?;
        let count = Some(measure.len());
        let width: Vec<u32> = file.read("blocks/M", count)?;
        let (mut entries, mut total) = (Vec::new(), 0);
        for (k, start) in file.read::<u64>("blocks/start", count)?.into_iter().enumerate() {
            if start != total as u64 {
                return Err(file.damaged(format!("row {k} of /blocks/start is wrong")));
            }
            let m = width[k] as usize;
            total += match measure[k] {
                CHAIN => 2 * m + 6,
                CORRELATIONS => 18 * (m / 2),
                _ => 5 * ((8 * m).ilog2() as usize + 1),
            };
            entries.push(start as usize..total);
        }
        Ok(Self {
            p: file.read("blocks/p", count)?,
            temperature: file.read("blocks/T", count)?,
            length: file.read("blocks/length", count)?,
            bins: file.read("blocks/bins", count)?,
            rounding: file.read("blocks/rounding", count)?,
            worst_defect: file.read("blocks/worst_defect", count)?,
            recomputed: file.read("blocks/recomputed", count)?,
            bits: file.read("blocks/bits", count)?,
            mean: file.read("blocks/mean", Some(total))?,
            scatter: file.read("blocks/scatter", Some(total))?,
            measure,
            width,
            entries,
        })
    }

    /// A block's parts must average to its means, and a first block has a known number of them.
    fn check_parts(&self, file: &Hdf5Reader) -> Result<()> {
        let counts: Vec<u32> = file.read("blocks/parts", Some(self.measure.len()))?;
        let total = Some(counts.iter().map(|&count| count as usize).sum());
        let lengths: Vec<u64> = file.read("parts/length", total)?;
        let disagree = |name, k| file.damaged(format!("/{name} disagrees with row {k} of /blocks"));
        let chains = || (0..counts.len()).filter(|&k| self.measure[k] == CHAIN);
        let names = ["parts/sum_even", "parts/inv_xi_disorder", "parts/signed_epsilon1"];
        for (nth, name) in names.into_iter().enumerate() {
            let mut parts = file.read::<f64>(name, total)?.into_iter().zip(&lengths);
            for k in chains() {
                let m = self.width[k] as usize;
                let mean = self.mean[self.entries[k].start + [2 * m, 2 * m + 1, m][nth]];
                let (mut sum, mut size) = (0.0, 0.0);
                for (part, &length) in parts.by_ref().take(counts[k] as usize) {
                    let term = part * (length as f64 / self.length[k] as f64);
                    (sum, size) = (sum + term, size + term.abs());
                }
                if (sum - mean).abs() > 1e-9 * size + 1e-14 {
                    return Err(disagree(name, k));
                }
            }
        }
        let indices: Vec<u64> = file.read("blocks/index", Some(counts.len()))?;
        let in_first_block = |bins: u64| {
            let next = |&bin: &u64| Some(bin + (1 << (bin / 32).max(1).ilog2()));
            std::iter::successors(Some(0), next).take_while(|&bin| bin < bins.min(1 << 20)).count()
        };
        chains()
            .find(|&k| indices[k] == 0 && counts[k] as usize != in_first_block(self.bins[k]))
            .map_or(Ok(()), |k| Err(disagree("parts", k)))
    }

    fn pool(&self, rows: &[usize]) -> PooledPoint {
        let total = |of: &[u64]| rows.iter().fold(0u64, |sum, &k| sum.saturating_add(of[k]));
        let (length, bins) = (total(&self.length), total(&self.bins));
        let weight = |k: usize| self.length[k] as f64;
        let freedom = if bins > 1 { (bins - 1) as f64 } else { f64::NAN };
        let means = |k: usize| &self.mean[self.entries[k].clone()];
        let first = means(rows[0]);
        let (mut mean, mut scatter) = (vec![0.0; first.len()], vec![0.0; first.len()]);
        for &k in &rows[1..] {
            for ((sum, x), first) in mean.iter_mut().zip(means(k)).zip(first) {
                *sum += weight(k) * (x - first);
            }
        }
        mean.iter_mut().zip(first).for_each(|(sum, first)| *sum = first + *sum / length as f64);
        for &k in rows.iter().filter(|&&k| self.bins[k] > 0) {
            for (j, at) in self.entries[k].clone().enumerate() {
                let offset = self.mean[at] - mean[j];
                scatter[j] += self.scatter[at] + weight(k) * offset * offset;
            }
        }
        PooledPoint {
            p: self.p[rows[0]],
            temperature: self.temperature[rows[0]],
            width: self.width[rows[0]] as usize,
            blocks: rows.len(),
            length,
            bins,
            rounding: rows.iter().map(|&k| self.rounding[k] * weight(k) / length as f64).sum(),
            worst_defect: rows.iter().map(|&k| self.worst_defect[k]).fold(0.0, f64::max),
            recomputed: total(&self.recomputed),
            bits: rows.iter().map(|&k| self.bits[k]).fold(0, u8::max),
            error: scatter.iter().map(|sum| (sum / freedom / length as f64).sqrt()).collect(),
            mean,
        }
    }
}

/// The blocks of one point, pooled.
struct PooledPoint {
    p: f64,
    temperature: f64,
    width: usize,
    blocks: usize,
    length: u64,
    bins: u64,
    rounding: f64,
    worst_defect: f64,
    recomputed: u64,
    bits: u8,
    mean: Vec<f64>,
    error: Vec<f64>,
}

impl PooledPoint {
    /// The columns that every table has.
    fn check_row(&self, columns: &mut ColumnChecker, table: &'static str) -> Result<()> {
        columns.real(table, "p", self.p)?;
        columns.real(table, "T", self.temperature)?;
        columns.whole(table, "M", self.width as i64)?;
        columns.real(table, "rounding", self.rounding)?;
        columns.real(table, "worst_defect", self.worst_defect)?;
        columns.whole(table, "recomputed", self.recomputed as i64)?;
        columns.whole(table, "bits", self.bits.into())
    }

    fn check_chain(&self, columns: &mut ColumnChecker) -> Result<()> {
        let (m, mean) = (self.width, &self.mean);
        let mut bias = [self.settling(&mean[..m]), self.settling(&mean[m..2 * m])].concat();
        bias.extend([0.0, 0.0, bias[m], bias[m + 1], bias[0], bias[0] + bias[m]]);
        // The earliest files have their errors without the bias.
        let entry = |j: usize| (mean[j], [self.error[j], libm::hypot(self.error[j], bias[j])]);
        self.check_row(columns, "points")?;
        columns.whole("points", "L", self.length as i64)?;
        columns.whole("points", "bins", self.bins as i64)?;
        columns.whole("points", "chi", if mean[m] < 0.0 { -1 } else { 1 })?;
        let bonds = libm::log(2.0 * libm::sinh(2.0 / self.temperature)) / 2.0;
        let sites = 2.0 * m as f64;
        let flipped = usize::from(mean[m] < 0.0) + 3 * usize::from(mean[0] < 0.0);
        for (name, estimate) in [
            ("free_energy", (-bonds - mean[2 * m] / sites, entry(2 * m).1.map(|x| x / sites))),
            ("signed_epsilon1", entry(m)),
            ("inv_xi", (mean[m].abs(), entry(m).1)),
            ("inv_xi_disorder", entry(2 * m + 1)),
            ("inv_xi_spin", entry(2 * m + 2)),
            ("inv_xi_1d", entry(2 * m + 1 + flipped)),
            ("inv_xi_connected", entry(2 * m + 3)),
        ] {
            columns.estimate("points", name, estimate)?;
        }
        let start = columns.rows_checked("spectra", "even");
        columns.whole("spectra", "start", start as i64)?;
        (0..m).try_for_each(|j| {
            columns.estimate("spectra", "even", entry(j))?;
            columns.estimate("spectra", "odd", entry(m + j))
        })
    }

    /// What was added to the error of each exponent, for the bias that restarts leave.
    fn settling(&self, spectrum: &[f64]) -> Vec<f64> {
        let restarts = self.blocks * if self.width > 56 { 1 } else { 4 };
        let (rate, run_in) = (restarts as f64 / self.length as f64, (16 * self.width).max(64));
        let most = 16.0 * self.p * (1.0 - self.p) / (self.temperature * self.temperature);
        let bias = |k: usize| {
            let neighbours = [k.wrapping_sub(1), k + 1].into_iter().filter_map(|j| spectrum.get(j));
            let gap = neighbours.map(|other| (other - spectrum[k]).abs()).fold(f64::MAX, f64::min);
            (rate * libm::exp(-gap * run_in as f64 / 2.0)).min(most)
        };
        (0..self.width).map(bias).collect()
    }

    fn check_samples(&self, columns: &mut ColumnChecker, measure: u8) -> Result<()> {
        let (table, moments, step) =
            if measure == ALONG { ("along", 4, 5) } else { ("correlations", 8, 18) };
        for (nth, start) in (0..self.mean.len()).step_by(step).enumerate() {
            let entry = |j: usize| (self.mean[start + j], [self.error[start + j]; 2]);
            for moment in 0..moments {
                let k = moment as i64 + 1;
                self.check_row(columns, table)?;
                columns.whole(table, "samples", self.length as i64)?;
                columns.estimate(table, "spin_moment", entry(moment))?;
                columns.estimate(table, "spin_log", entry(moments))?;
                if measure == ALONG {
                    columns.whole(table, "n", 1 << nth)?;
                    columns.whole(table, "k", 2 * k)?;
                } else {
                    columns.whole(table, "r", nth as i64 + 1)?;
                    columns.whole(table, "k", k)?;
                    columns.real(table, "disorder_power", k as f64 / 16.0)?;
                    columns.estimate(table, "disorder_moment", entry(9 + moment))?;
                    columns.estimate(table, "disorder_log", entry(17))?;
                }
            }
        }
        Ok(())
    }
}
