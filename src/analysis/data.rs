//! From stored blocks to resampled points, and from a job's scans to lines in the (p, T) plane.

use std::collections::{BTreeMap, BTreeSet};

use super::curve::Curve;
use super::noisy::{self, Noisy, Signs};
use crate::job::Scan;
use crate::measure::chain::{BIN_WIDTHS, Chain};
use crate::measure::{BlockResult, Caveat, Gathered, Measure};
use crate::model::{Point, nishimori_temperature};
use crate::store::archive::Archive;
use crate::text::numbers::short;

/// A chain with fewer parts than this has no error that a fit could use.
const FEWEST_PARTS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    FreeEnergy,
    /// M times the interfacial tension.
    Tension,
    /// M·χ·ε₁⁻
    SignedExponent,
    /// The mean free energy of an interface through an M×M patch, over its standard deviation.
    /// Below the Nishimori point the tension grows with M even on the boundary, and this does not.
    RelativeTension,
}

impl Quantity {
    pub fn label(self) -> &'static str {
        match self {
            Self::FreeEnergy => "F",
            Self::Tension => "M × interfacial tension",
            Self::SignedExponent => "χ M/ξ",
            Self::RelativeTension => "tension / its fluctuation",
        }
    }
}

/// The chains of an archive, and the scans that asked for them.
pub struct Chains<'a> {
    blocks: BTreeMap<Point, Gathered<'a>>,
    pub scans: Vec<Scan>,
    /// What the reader must know about points that were used.
    warnings: std::cell::RefCell<BTreeSet<String>>,
}

impl<'a> Chains<'a> {
    pub fn of(archive: &'a Archive) -> Self {
        let mut blocks: BTreeMap<_, _> =
            archive.gather(Chain.kind()).into_iter().map(|at| (at.point, at)).collect();
        let all = blocks.len();
        blocks.retain(|_, blocks| {
            blocks.blocks.iter().map(|result| result.parts.lengths.len()).sum::<usize>()
                >= FEWEST_PARTS
        });
        let short = (blocks.len() < all).then(|| {
            format!(
                "{} points are too short to have errors, and were left out: raise their L",
                all - blocks.len()
            )
        });
        let jobs = archive.parsed_jobs();
        let scans =
            jobs.flat_map(|job| job.scans).filter(|scan| scan.measure == Chain.kind()).collect();
        Self { blocks, scans, warnings: short.into_iter().collect::<BTreeSet<_>>().into() }
    }

    pub fn points(&self) -> impl Iterator<Item = Point> + Clone {
        self.blocks.keys().copied()
    }

    /// The slices measured at a point.
    pub fn length(&self, point: Point) -> u64 {
        self.blocks.get(&point).map_or(0, Gathered::length)
    }

    pub fn warnings(&self) -> Vec<String> {
        self.warnings.borrow().iter().cloned().collect()
    }

    pub fn get(&self, point: Point, quantity: Quantity) -> Option<Noisy> {
        let blocks = self.blocks.get(&point)?;
        self.warnings
            .borrow_mut()
            .extend(Chain.caveats(blocks).into_iter().filter_map(Caveat::warning));
        let (column, factor) = match quantity {
            Quantity::FreeEnergy => ("free_energy", 1.0),
            Quantity::Tension => ("inv_xi_disorder", point.width as f64),
            Quantity::SignedExponent => ("signed_epsilon1", point.width as f64),
            Quantity::RelativeTension => return relative_tension(point, &blocks.blocks),
        };
        let pieces = Chain.pieces(blocks, column)?;
        let signs: Vec<Signs> =
            pieces.iter().map(|piece| noisy::signs(&piece.task, piece.start)).collect();
        let weighted = signs
            .iter()
            .zip(&pieces)
            .map(|(signs, piece)| (signs, piece.length as f64, factor * piece.value));
        Some(Noisy::mean(point.width, weighted))
    }

    /// One curve for each width that has at least `fewest` of the points, narrowest first.
    pub fn curves(
        &self,
        points: impl IntoIterator<Item = Point>,
        x: impl Fn(Point) -> f64,
        quantity: Quantity,
        fewest: usize,
    ) -> Vec<Curve> {
        let mut by_width: BTreeMap<usize, Vec<(f64, Noisy)>> = BTreeMap::new();
        for point in points.into_iter().collect::<BTreeSet<_>>() {
            by_width
                .entry(point.width)
                .or_default()
                .extend(self.get(point, quantity).map(|y| (x(point), y)));
        }
        let curve = |(width, mut points): (usize, Vec<(f64, Noisy)>)| {
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            (points.len() >= fewest).then_some(Curve { width: width as f64, points })
        };
        by_width.into_iter().filter_map(curve).collect()
    }

    /// The lines that the scans follow. Scans with one name and one course make one line.
    pub fn lines(&self) -> Vec<Line> {
        let mut lines: Vec<Line> = Vec::new();
        for scan in &self.scans {
            for (course, points) in Course::of(&scan.points) {
                let same = |line: &&mut Line| {
                    line.course.label() == course.label()
                        && (line.name == scan.name || course == Course::Nishimori)
                };
                match lines.iter_mut().find(same) {
                    Some(line) => line.points.extend(points),
                    None => lines.push(Line { name: scan.name.clone(), course, points }),
                }
            }
        }
        // A scan at a single place has no course of its own, but may add to a line of its name.
        for scan in self
            .scans
            .iter()
            .filter(|scan| scan.name.is_some() && Course::of(&scan.points).is_empty())
        {
            for line in lines.iter_mut().filter(|line| line.name == scan.name) {
                let course = line.course;
                line.points.extend(scan.points.iter().filter(|&&point| course.passes(point)));
            }
        }
        lines
    }
}

/// Only whole blocks keep the scatter of their bins, so these are the pieces here.
fn relative_tension(point: Point, blocks: &[&BlockResult]) -> Option<Noisy> {
    let entry = blocks[0].moments.names.place("inv_xi_disorder", 0)?;
    let blocks: Vec<_> = blocks
        .iter()
        .filter(|result| {
            result.moments.bins > 1
                && result.block.length >= BIN_WIDTHS * point.width as u64 * result.moments.bins
        })
        .collect();
    if blocks.len() < FEWEST_PARTS || point.p() == 0.0 {
        return None;
    }
    let signs: Vec<Signs> = blocks
        .iter()
        .map(|result| noisy::signs(&result.block.task, result.block.start()))
        .collect();
    let pieces = || {
        blocks
            .iter()
            .zip(&signs)
            .map(|(result, signs)| (signs, &result.moments, result.block.length as f64))
    };
    let mean = Noisy::mean(
        point.width,
        pieces().map(|(signs, moments, length)| (signs, length, moments.mean[entry])),
    );
    let variance = Noisy::mean(
        point.width,
        pieces().map(|(signs, moments, _)| {
            let freedom = (moments.bins - 1) as f64;
            (signs, freedom, moments.scatter[entry] / freedom)
        }),
    );
    let ratio = |(mean, variance): (&f64, &f64)| mean * (point.width as f64 / variance).sqrt();
    Some(Noisy { draws: mean.draws.iter().zip(&variance.draws).map(ratio).collect(), ..mean })
}

/// Also when T was typed, to four digits or more.
pub fn is_on_nishimori_line(point: Point) -> bool {
    point.p() > 0.0
        && point.p() < 0.5
        && (point.temperature - nishimori_temperature(point.p())).abs() < 1e-4
}

pub struct Line {
    pub name: Option<String>,
    pub course: Course,
    pub points: Vec<Point>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Course {
    FixedP(f64),
    Straight { intercept: f64, slope: f64 },
    Nishimori,
}

impl Course {
    /// A scan with one T for each p is one line. A grid is a line for each p, or else for each T.
    fn of(points: &[Point]) -> Vec<(Self, Vec<Point>)> {
        let group = |key: fn(&Point) -> f64| {
            let mut groups: BTreeMap<u64, Vec<Point>> = BTreeMap::new();
            for point in points {
                groups.entry(key(point).to_bits()).or_default().push(*point);
            }
            groups.into_values().collect::<Vec<_>>()
        };
        let (by_p, by_temperature) = (group(|point| point.p()), group(|point| point.temperature));
        let single = |points: &Vec<Point>| {
            points.iter().all(|point| point.temperature == points[0].temperature)
        };
        if by_p.iter().all(single) {
            let (first, last) = (by_p[0][0], by_p[by_p.len() - 1][0]);
            let slope = (last.temperature - first.temperature) / (last.p() - first.p());
            let course = if points.iter().all(|&point| is_on_nishimori_line(point)) {
                Self::Nishimori
            } else {
                Self::Straight { intercept: first.temperature - slope * first.p(), slope }
            };
            let is_line = by_p.len() > 1 || course == Self::Nishimori;
            return is_line.then(|| (course, points.to_vec())).into_iter().collect();
        }
        if by_temperature.len() >= by_p.len() {
            return by_p.into_iter().map(|points| (Self::FixedP(points[0].p()), points)).collect();
        }
        by_temperature
            .into_iter()
            .map(|points| (Self::Straight { intercept: points[0].temperature, slope: 0.0 }, points))
            .collect()
    }

    /// The name of what varies along it.
    pub fn variable(self) -> &'static str {
        if matches!(self, Self::FixedP(_)) { "T" } else { "p" }
    }

    pub fn x(self, point: Point) -> f64 {
        if matches!(self, Self::FixedP(_)) { point.temperature } else { point.p() }
    }

    /// p and T at x.
    pub fn place(self, x: f64) -> (f64, f64) {
        match self {
            Self::FixedP(p) => (p, x),
            Self::Straight { intercept, slope } => (x, intercept + slope * x),
            Self::Nishimori => (x, nishimori_temperature(x)),
        }
    }

    fn passes(self, point: Point) -> bool {
        let (p, temperature) = self.place(self.x(point));
        (p - point.p()).abs() + (temperature - point.temperature).abs() < 1e-9
    }

    pub fn label(self) -> String {
        match self {
            Self::FixedP(p) => format!("p = {}", short(p)),
            Self::Straight { intercept, slope: 0.0 } => format!("T = {}", short(intercept)),
            Self::Straight { intercept, slope } => {
                format!("T = {} + {}p", short(intercept), short(slope))
            }
            Self::Nishimori => "Nishimori line".to_owned(),
        }
    }
}
