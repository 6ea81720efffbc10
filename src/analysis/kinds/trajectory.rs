//! The boundary above the Nishimori point, from all its lines at once.
//!
//! On the boundary, a strip flows from the Nishimori point to the pure one as M grows, and every
//! strip takes the same path. So there χ·M/ξ is one function of M × tension, whatever the line and
//! the width. A wide strip with much disorder looks like a narrow one with less, and is far more
//! sensitive to being off the boundary. That places each line by its neighbour, with no need to
//! extrapolate the slow flow. The line with the least tension has no such neighbour. It is the
//! anchor: it stays where its own routes put it, and the others inherit a part of its error.

use crate::analysis::finite_size::{Choices, Curve, Polynomial};
use crate::analysis::fitting::{
    Bootstrap, Finding, Fitter, Record, Residual, Solution, Trials, design, no_fit, trim,
};
use crate::error::Result;
use crate::text::numbers::{counted, short};

/// Beyond this M × tension, leaving the boundary moves a strip almost along the path, and so does
/// not show.
const MOST_TENSION: f64 = 1.3;
const LEAST_LINES: usize = 4;
/// Each line has two numbers of its own: its place, and the size of its correction to scaling.
const LEAST_WIDTHS: usize = 4;
/// The corrections besides the flow fade fast. The usual ω comes first.
const OMEGAS: [f64; 3] = [1.5, 1.0, 2.0];

/// One line through the boundary.
pub struct Crossing<'a> {
    pub tensions: &'a [Curve],
    pub exponents: &'a [Curve],
    /// Where its own routes put the boundary, and their error.
    pub start: f64,
    pub error: f64,
}

pub struct Trajectory {
    pub lines: Vec<Placed>,
    pub record: Record,
}

pub struct Placed {
    /// Its position among the lines that were given.
    pub index: usize,
    /// `None` for the anchor.
    pub x_c: Option<Finding>,
    /// M × tension and χ·M/ξ at x_c, for each width that was fitted.
    pub path: Vec<(f64, Bootstrap)>,
}

/// One width of one line.
struct Strip<'a> {
    line: usize,
    curve: &'a Curve,
    tension: Polynomial,
    exponent: Polynomial,
}

/// The choices of one fit.
#[derive(Clone, Copy)]
struct Terms {
    order: usize,
    omega: f64,
    narrowest: f64,
}

impl Trajectory {
    /// `None` if too few of the lines overlap on the path.
    pub fn find(crossings: &[Crossing], choices: &Choices) -> Option<Result<Self>> {
        let indices = overlapping(crossings);
        // The last lines say the least, and may keep the fit from settling.
        let mut counts = (LEAST_LINES..=indices.len()).rev();
        let found = counts.find_map(|count| Self::fit(crossings, &indices[..count], choices));
        let found = found.map(|mut found| {
            let dropped = indices.len() - found.lines.len();
            let omission = format!(
                "leaves out {} with the most tension, since the fit fails otherwise",
                counted(dropped, "line")
            );
            found.record.omissions.extend((dropped > 0).then_some(omission));
            found
        });
        let failure = || {
            no_fit("no fit that others can test has the lines follow one path. Run larger widths")
        };
        (indices.len() >= LEAST_LINES).then(|| found.ok_or_else(failure))
    }

    /// The first of the `indices` is the anchor's.
    fn fit(crossings: &[Crossing], indices: &[usize], choices: &Choices) -> Option<Self> {
        let lines = || indices.iter().map(|&k| &crossings[k]);
        let strips: Vec<Strip> =
            lines().enumerate().flat_map(|(line, one)| strips(one, line)).collect();
        let starts: Vec<f64> = lines().map(|one| one.start).collect();
        let mut widths: Vec<f64> = strips.iter().map(|strip| strip.curve.width).collect();
        widths.sort_by(f64::total_cmp);
        widths.dedup();
        let omegas = choices.omega.map_or(OMEGAS.to_vec(), |omega| vec![omega]);
        let best = |dropped: usize| {
            let terms =
                (3..=6).map(|order| Terms { order, omega: omegas[0], narrowest: widths[dropped] });
            let fits = terms.filter_map(|terms| Some((terms, solve(&strips, &starts, terms)?)));
            let tested = fits.filter(|(_, (_, record))| record.quality.dof > 0);
            tested
                .min_by(|(_, (_, a)), (_, (_, b))| a.quality.score().total_cmp(&b.quality.score()))
        };
        let most = choices.droppable(widths.len() - LEAST_WIDTHS);
        let (dropped, (terms, (main, mut record))) =
            trim(most, best, |(_, (_, record))| record.quality)?;

        let mut places: Vec<f64> = main.1.iter().map(Bootstrap::value).collect();
        let mut trials = Trials::new(main);
        let mut vary = |label: String, terms| {
            trials.vary(label, solve(&strips, &places, terms).map(|found| found.0))
        };
        let orders = [1, 2]
            .map(|more| terms.order + more)
            .map(|order| vary(format!("order {order}"), Terms { order, ..terms }));
        let wider = widths[dropped + 1..].iter().take(2);
        let wider: Vec<_> = wider
            .map(|&m| vary(format!("from M = {}", short(m)), Terms { narrowest: m, ..terms }))
            .collect();
        for &omega in &omegas[1..] {
            vary(format!("ω = {omega}"), Terms { omega, ..terms });
        }
        (record.quality.is_acceptable() && orders.contains(&true) && wider.contains(&true))
            .then_some(())?;
        places[0] += crossings[indices[0]].error;
        let ((_, moved), _) = solve(&strips, &places, terms)?;

        let placed = |(line, &index): (usize, &usize)| {
            let x = trials.numbers[line].value();
            let own = strips.iter().filter(|s| s.line == line && s.curve.width >= terms.narrowest);
            let at = |strip: &Strip| (strip.tension.at(x, 0).0, strip.exponent.value(x));
            let x_c = trials
                .finding(line)
                .inheriting("the first line moved by its error", moved[line].value() - x);
            Placed { index, x_c: (line > 0).then_some(x_c), path: own.map(at).collect() }
        };
        let mut lines: Vec<_> = indices.iter().enumerate().map(placed).collect();
        lines.sort_by_key(|line| line.index);
        record.omissions.extend((dropped > 0).then(|| {
            format!(
                "starts at M = {}, since narrower strips leave the path",
                short(terms.narrowest)
            )
        }));
        Some(Self { lines, record })
    }
}

/// The widths of a line that have points on both sides of its start, and little enough tension.
fn strips<'a>(crossing: &Crossing<'a>, line: usize) -> Vec<Strip<'a>> {
    let strip = |curve: &'a Curve| {
        let tensions = crossing.tensions.iter().find(|other| other.width == curve.width)?;
        let (tension, exponent) = (tensions.near(crossing.start)?, curve.near(crossing.start)?);
        let is_useful = curve.spans(crossing.start)
            && curve.points.len() > 2
            && tension.at(crossing.start, 0).0 < MOST_TENSION;
        is_useful.then_some(Strip { line, curve, tension, exponent })
    };
    crossing.exponents.iter().filter_map(strip).collect()
}

/// The longest series of lines in which the widest strip of each may have as little tension as the
/// narrowest of the one before.
fn overlapping(crossings: &[Crossing]) -> Vec<usize> {
    let range = |(k, crossing): (usize, &Crossing)| {
        let strips = strips(crossing, k);
        let (high, _) = strips.first()?.tension.at(crossing.start, 0);
        let (low, slope) = strips.last()?.tension.at(crossing.start, 0);
        let low = low - 2.0 * slope.abs() * crossing.error;
        (strips.len() >= LEAST_WIDTHS).then_some((k, low, high))
    };
    let mut ranges: Vec<_> = crossings.iter().enumerate().filter_map(range).collect();
    ranges.sort_by(|a, b| a.2.total_cmp(&b.2));
    let longest =
        ranges.chunk_by(|before, next| next.1 <= before.2).max_by_key(|series| series.len());
    longest.unwrap_or_default().iter().map(|(k, ..)| *k).collect()
}

/// The path is a polynomial in this.
fn position(tension: f64) -> f64 {
    1.0 - 1.0 / tension
}

/// Each line's place, by Gauss–Newton steps. `None` if they do not settle, or leave a scan.
fn solve(strips: &[Strip], starts: &[f64], terms: Terms) -> Option<(Solution, Record)> {
    let strips: Vec<_> = strips.iter().filter(|s| s.curve.width >= terms.narrowest).collect();
    let (mut places, mut path) = (starts.to_vec(), vec![0.0; terms.order + 1]);
    for step in 0..40 {
        let path_slope = |tension: f64| {
            let (u, powers) = (position(tension), (1..).zip(&path[1..]));
            (1.0 - u) / tension * powers.map(|(k, c)| f64::from(k) * c * u.powi(k - 1)).sum::<f64>()
        };
        // The tension's noise counts as far as it moves a strip off the path.
        let datum = |strip: &&Strip| {
            let x = places[strip.line];
            let (tension, exponent) = (strip.tension.value(x), strip.exponent.value(x));
            let off = Bootstrap::derived(|draw| {
                exponent.draws[draw]
                    - path_slope(tension.value()) * (tension.draws[draw] - tension.value())
            });
            Bootstrap { draws: off.draws, ..strip.curve.points[0].1 }
        };
        let data: Vec<Bootstrap> = strips.iter().map(datum).collect();
        let matrix = design(&strips, |strip| {
            let x = places[strip.line];
            let (tension, tension_slope) = strip.tension.at(x, 0);
            let response = path_slope(tension) * tension_slope - strip.exponent.at(x, 0).1;
            let own =
                |size| (0..starts.len()).map(move |k| if k == strip.line { size } else { 0.0 });
            let powers = (0..).take(terms.order + 1).map(|k| position(tension).powi(k));
            let corrections = own(strip.curve.width.powf(-terms.omega));
            own(response).skip(1).chain(corrections).chain(powers).collect()
        });
        let (fit, mut numbers) = Fitter::new(&data).linear(&matrix)?;
        // The anchor does not move.
        numbers.insert(0, Bootstrap::derived(|_| 0.0));
        let moved: Vec<Bootstrap> =
            places.iter().zip(&numbers).map(|(x, shift)| shift.map(|shift| x + shift)).collect();
        let is_small = |shift: &Bootstrap| shift.value().abs() <= 0.1 * shift.error();
        if step > 1 && numbers[..starts.len()].iter().all(is_small) {
            let description = format!(
                "{} from M = {}; a path of order {}, and a correction with ω = {} for each line",
                counted(starts.len(), "line"),
                short(terms.narrowest),
                terms.order,
                terms.omega
            );
            let mut record = Record::new(description, fit.quality);
            for ((strip, y), &fitted) in strips.iter().zip(&data).zip(&fit.fitted) {
                let (width, x) = (Some(strip.curve.width), Some(places[strip.line]));
                record.residuals.push(Residual {
                    width,
                    x,
                    y: y.value(),
                    error: y.error(),
                    fitted: Some(fitted),
                });
            }
            let is_within = strips.iter().all(|strip| strip.curve.spans(places[strip.line]));
            return is_within.then_some(((fit, moved), record));
        }
        // The path's slope enters the next step, and full steps can swing about it for ever.
        let share = (2.0 / f64::from(step + 1)).clamp(0.2, 1.0);
        let targets = moved.iter().chain(&numbers[2 * starts.len()..]).map(Bootstrap::value);
        for (number, target) in places.iter_mut().chain(&mut path).zip(targets) {
            *number += share * (target - *number);
        }
    }
    None
}
