//! The boundary above the Nishimori point, from all its lines at once.
//!
//! On the boundary, a strip flows from the Nishimori point to the pure one as M grows, and every
//! strip takes the same path. So there χ·M/ξ is one function of M × tension, whatever the line and
//! the width. A wide strip with much disorder looks like a narrow one with less, and is far more
//! sensitive to being off the boundary. That places each line by its neighbour, with no need to
//! extrapolate the slow flow. The line with the least tension has no such neighbour. It is the
//! anchor: it stays where its own routes put it, and hands a part of its error on.

use crate::analysis::bootstrap::Bootstrap;
use crate::analysis::corrections::Choices;
use crate::analysis::curve::{Curve, Polynomial};
use crate::analysis::finding::{Finding, Variant};
use crate::analysis::fit::{Fitter, design};
use crate::analysis::quality::Quality;
use crate::analysis::record::{Record, Residual};
use crate::analysis::refusal::no_fit;
use crate::error::Result;
use crate::text::numbers::{counted, short};

/// Beyond this M × tension, leaving the boundary moves a strip almost along the path, and so does
/// not show.
const MOST_TENSION: f64 = 1.3;
const LEAST_LINES: usize = 4;
/// Each line has two numbers of its own: its place, and the size of its correction to scaling.
const LEAST_WIDTHS: usize = 4;
/// What is left beside the flow fades fast. The usual value comes first.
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

#[derive(Clone, Copy)]
struct Terms {
    order: usize,
    omega: f64,
    narrowest: f64,
}

struct Solution {
    form: Terms,
    places: Vec<Bootstrap>,
    quality: Quality,
    residuals: Vec<Residual>,
}

impl Solution {
    fn values(&self) -> Vec<f64> {
        self.places.iter().map(Bootstrap::value).collect()
    }
}

/// What every fit to one series of lines shares.
struct Problem<'a> {
    strips: Vec<Strip<'a>>,
    /// The same strips, interpolated to a higher order.
    finer: Vec<Strip<'a>>,
    starts: Vec<f64>,
    widths: Vec<f64>,
    omegas: Vec<f64>,
}

/// The fits beside the main one, by their labels.
#[derive(Default)]
struct Variants {
    fitted: Vec<(String, Solution)>,
    failed: Vec<String>,
}

impl Trajectory {
    /// `None` if too few of the lines overlap on the path.
    pub fn find(crossings: &[Crossing], choices: &Choices) -> Option<Result<Self>> {
        let indices = overlapping(crossings);
        // The last lines say the least, and may keep the fit from settling.
        let counts = (LEAST_LINES..=indices.len()).rev();
        let mut fits = counts.map(|count| Self::fit(crossings, &indices[..count], choices));
        let first = fits.next()?;
        Some(first.or_else(|error| {
            let mut found = fits.find_map(Result::ok).ok_or(error)?;
            let dropped = counted(indices.len() - found.lines.len(), "line");
            let why = "since the fit fails otherwise";
            found
                .record
                .omissions
                .push(format!("leaves out {dropped} with the most tension, {why}"));
            Ok(found)
        }))
    }

    /// The first of the `indices` is the anchor's.
    fn fit(crossings: &[Crossing], indices: &[usize], choices: &Choices) -> Result<Self> {
        let problem = Problem::new(crossings, indices, choices);
        let main = problem.main_fit(choices)?;
        let (form, places) = (main.form, main.values());
        let Variants { fitted, failed } = problem.variants(&main)?;
        let Problem { strips, widths, .. } = problem;

        let mut moved = places.clone();
        moved[0] += crossings[indices[0]].error;
        let moved = solve(&strips, &moved, form)
            .ok_or_else(|| no_fit("the line with the least disorder is known too roughly"))?;

        let placed = |(line, &index): (usize, &usize)| {
            let others = fitted.iter();
            let others =
                others.map(|(label, fit)| Variant::fit(label, &fit.places[line], fit.quality));
            let own = strips.iter().filter(|s| s.line == line && s.curve.width >= form.narrowest);
            let at = |strip: &Strip| {
                let exponent = Bootstrap::derived(|draw| strip.exponent.at(places[line], draw).0);
                (strip.tension.at(places[line], 0).0, exponent)
            };
            let x_c = (line > 0).then(|| {
                let shift = moved.places[line].value() - places[line];
                Finding::fitted(main.places[line].clone(), main.quality, others)
                    .inheriting("the first line moved by its error", shift)
            });
            Placed { index, x_c, path: own.map(at).collect() }
        };
        let mut lines: Vec<_> = indices.iter().enumerate().map(placed).collect();
        lines.sort_by_key(|line| line.index);
        let description = format!(
            "{} from M = {}; a path of order {}, and a correction with ω = {} for each line",
            counted(indices.len(), "line"),
            short(form.narrowest),
            form.order,
            form.omega
        );
        let mut omissions = Vec::from_iter((form.narrowest > widths[0]).then(|| {
            format!("starts at M = {}, since narrower strips leave the path", short(form.narrowest))
        }));
        if !failed.is_empty() {
            omissions.push(format!("lacks variants that gave no fit: {}", failed.join(", ")));
        }
        let Solution { quality, residuals, .. } = main;
        let record = Record { description, quality, residuals, omissions, warnings: Vec::new() };
        Ok(Self { lines, record })
    }
}

impl<'a> Problem<'a> {
    fn new(crossings: &[Crossing<'a>], indices: &[usize], choices: &Choices) -> Self {
        let [strips, finer] = [false, true].map(|extra_order| -> Vec<Strip> {
            let lines = indices.iter().enumerate();
            lines.flat_map(|(line, &k)| strips(&crossings[k], line, extra_order)).collect()
        });
        let mut widths: Vec<f64> = strips.iter().map(|strip| strip.curve.width).collect();
        widths.sort_by(f64::total_cmp);
        widths.dedup();
        let omegas = choices.omega.map_or(OMEGAS.to_vec(), |omega| vec![omega]);
        let starts = indices.iter().map(|&k| crossings[k].start).collect();
        Self { strips, finer, starts, widths, omegas }
    }

    /// The acceptable fit with the most widths, at its best order.
    fn main_fit(&self, choices: &Choices) -> Result<Solution> {
        let Self { strips, starts, widths, omegas, .. } = self;
        let best = |&narrowest: &f64| {
            let fit = |order| solve(strips, starts, Terms { order, omega: omegas[0], narrowest });
            let fits = (3..=6).filter_map(fit).filter(|fit| fit.quality.dof > 0);
            fits.min_by(|a, b| a.quality.score().total_cmp(&b.quality.score()))
        };
        // A user who names the narrowest width has settled which are in.
        let tries = if choices.min_width.is_some() { 1 } else { widths.len() - LEAST_WIDTHS + 1 };
        let main = widths[..tries].iter().filter_map(best).find(|fit| fit.quality.is_acceptable());
        main.ok_or_else(|| {
            no_fit("the lines do not follow one path within their scans. Run larger widths")
        })
    }

    fn variants(&self, main: &Solution) -> Result<Variants> {
        let (form, places) = (main.form, main.values());
        let orders = [1, 2].map(|more| form.order + more);
        let orders = orders.map(|order| (format!("order {order}"), Terms { order, ..form }));
        let omegas =
            self.omegas[1..].iter().map(|&omega| (format!("ω = {omega}"), Terms { omega, ..form }));
        let wider = self.widths.iter().filter(|&&width| width > form.narrowest).take(2);
        let wider =
            wider.map(|&m| (format!("from M = {}", short(m)), Terms { narrowest: m, ..form }));
        let finer =
            ("interpolated to a higher order".to_owned(), solve(&self.finer, &places, form));
        let forms = orders.into_iter().chain(omegas).chain(wider);
        let tried = forms.map(|(label, form)| (label, solve(&self.strips, &places, form)));
        let mut variants = Variants::default();
        for (label, fit) in tried.chain([finer]) {
            match fit {
                Some(fit) => variants.fitted.push((label, fit)),
                None => variants.failed.push(label),
            }
        }
        let forms = || variants.fitted.iter().map(|(_, fit)| fit.form);
        if !forms().any(|other| other.order > form.order)
            || !forms().any(|other| other.narrowest > form.narrowest)
        {
            return Err(no_fit("too few other fits are possible to judge it by. Run more widths"));
        }
        Ok(variants)
    }
}

/// The widths of a line that have points on both sides of its start, and little enough tension.
fn strips<'a>(crossing: &Crossing<'a>, line: usize, extra_order: bool) -> Vec<Strip<'a>> {
    let strip = |curve: &'a Curve| {
        let tensions = crossing.tensions.iter().find(|other| other.width == curve.width)?;
        let near = |curve: &Curve| curve.near(crossing.start, extra_order);
        let (tension, exponent) = (near(tensions)?, near(curve)?);
        let is_useful = curve.spans(crossing.start)
            && !exponent.is_straight()
            && tension.at(crossing.start, 0).0 < MOST_TENSION;
        is_useful.then_some(Strip { line, curve, tension, exponent })
    };
    crossing.exponents.iter().filter_map(strip).collect()
}

/// The longest series of lines in which the widest strip of each may have as little tension as the
/// narrowest of the one before.
fn overlapping(crossings: &[Crossing]) -> Vec<usize> {
    let range = |(k, crossing): (usize, &Crossing)| {
        let strips = strips(crossing, k, false);
        let (high, _) = strips.first()?.tension.at(crossing.start, 0);
        let (low, slope) = strips.last()?.tension.at(crossing.start, 0);
        (strips.len() >= LEAST_WIDTHS).then_some((
            k,
            low - 2.0 * slope.abs() * crossing.error,
            high,
        ))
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

/// Gauss and Newton's method. `None` if it does not settle, or leaves a scan.
fn solve(strips: &[Strip], starts: &[f64], form: Terms) -> Option<Solution> {
    let strips: Vec<_> = strips.iter().filter(|s| s.curve.width >= form.narrowest).collect();
    let (mut places, mut path) = (starts.to_vec(), vec![0.0; form.order + 1]);
    for step in 0..40 {
        let path_slope = |tension: f64| {
            let terms = (1..).zip(&path[1..]);
            let u = position(tension);
            (1.0 - u) / tension * terms.map(|(k, c)| f64::from(k) * c * u.powi(k - 1)).sum::<f64>()
        };
        // The tension's noise counts as far as it moves a strip off the path.
        let datum = |strip: &&Strip| {
            let (x, point) = (places[strip.line], &strip.curve.points[0].1);
            let tension = strip.tension.at(x, 0).0;
            let slope = path_slope(tension);
            let bootstrap = Bootstrap::derived(|draw| {
                strip.exponent.at(x, draw).0 - slope * (strip.tension.at(x, draw).0 - tension)
            });
            Bootstrap { draws: bootstrap.draws, ..*point }
        };
        let data: Vec<Bootstrap> = strips.iter().map(datum).collect();
        let matrix = design(&strips, |strip| {
            let x = places[strip.line];
            let (tension, tension_slope) = strip.tension.at(x, 0);
            let response = path_slope(tension) * tension_slope - strip.exponent.at(x, 0).1;
            let own =
                |size| (0..starts.len()).map(move |k| if k == strip.line { size } else { 0.0 });
            let powers = (0..).take(form.order + 1).map(|k| position(tension).powi(k));
            let corrections = own(strip.curve.width.powf(-form.omega));
            own(response).skip(1).chain(corrections).chain(powers).collect()
        });
        let (fit, mut numbers) = Fitter::new(&data).linear(&matrix)?;
        // The anchor does not move.
        numbers.insert(0, Bootstrap::derived(|_| 0.0));
        let moved: Vec<Bootstrap> =
            places.iter().zip(&numbers).map(|(x, shift)| shift.map(|shift| x + shift)).collect();
        let is_small = |shift: &Bootstrap| shift.value().abs() <= 0.1 * shift.error();
        if step > 1 && numbers[..starts.len()].iter().all(is_small) {
            let residual = |((strip, y), &fitted): ((&&Strip, &Bootstrap), &f64)| Residual {
                width: Some(strip.curve.width),
                x: Some(places[strip.line]),
                y: y.value(),
                error: y.error(),
                fitted: Some(fitted),
            };
            let residuals = strips.iter().zip(&data).zip(fit.fitted.iter()).map(residual).collect();
            let is_within = strips.iter().all(|strip| strip.curve.spans(places[strip.line]));
            return is_within.then_some(Solution {
                form,
                places: moved,
                quality: fit.quality,
                residuals,
            });
        }
        // The path's slope enters the next step, and full steps can swing about it for ever.
        let share = (2.0 / f64::from(step + 1)).clamp(0.2, 1.0);
        let targets = moved.iter().map(Bootstrap::value);
        let targets = targets.chain(numbers[2 * starts.len()..].iter().map(Bootstrap::value));
        for (number, target) in places.iter_mut().chain(&mut path).zip(targets) {
            *number += share * (target - *number);
        }
    }
    None
}
