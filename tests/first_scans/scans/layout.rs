//! Jobs as someone would type them who does not know where the transition is.

use super::dice::Dice;
use super::truths::{self, Line, Universality};

/// What is asked of `rbim analyze`.
#[derive(Clone, Copy, PartialEq)]
pub enum Question {
    Threshold,
    Nishimori,
    Boundary,
    /// `scaling`, on the table that `show` prints in this format.
    Scaling(&'static str),
    CentralCharge,
    Correlations,
}

impl Question {
    pub fn kind(self) -> &'static str {
        match self {
            Self::Threshold => "threshold",
            Self::Nishimori => "nishimori",
            Self::Boundary => "boundary",
            Self::Scaling(_) => "scaling",
            Self::CentralCharge => "central-charge",
            Self::Correlations => "correlations",
        }
    }
}

pub struct FirstScan {
    pub line: Line,
    /// The values of the line's parameter, in rising order.
    pub grid: Vec<f64>,
    pub question: Question,
    pub options: Vec<String>,
    pub job: String,
}

impl FirstScan {
    pub fn generate(set: u64, number: u64) -> Self {
        let dice = &mut Dice::new(set, number);
        match dice.whole(1, 10) {
            1 => Self::at_a_point(dice, Question::CentralCharge),
            2 => Self::at_a_point(dice, Question::Correlations),
            3..=6 => Self::of_a_code(dice),
            _ => Self::of_a_strip(dice),
        }
    }

    fn of_a_code(dice: &mut Dice) -> Self {
        let code = dice.pick(&["code = 'planar'", "code = 'rotated'"]);
        let line = match dice.whole(1, 20) {
            1..=13 => truths::square_nishimori(dice),
            14 | 15 => truths::erasure_alone(),
            16 => truths::cold(dice),
            17 | 18 => truths::warm(dice, 0.085),
            _ => truths::no_transition(dice, true),
        };
        let question = match dice.whole(1, 10) {
            1 => Question::Scaling("csv"),
            2 if line.has("T = 'nishimori'") => Question::Scaling("sinter"),
            _ => Question::Threshold,
        };
        Self::along(dice, line.with(code), question)
    }

    fn of_a_strip(dice: &mut Dice) -> Self {
        let mut line = match dice.whole(1, 40) {
            1..=15 => truths::strip_nishimori(dice),
            16 | 17 => truths::anisotropic_nishimori(dice),
            18..=24 => truths::pure(dice),
            25..=33 => truths::warm(dice, 0.0),
            34 | 35 => truths::cold(dice),
            36 => truths::there_and_back(dice),
            _ => truths::no_transition(dice, false),
        };
        if dice.chance(0.4) {
            line = line.with("measure = 'free-energy'");
        }
        let is_nishimori = line.has("T = 'nishimori'");
        let question = match dice.whole(1, 10) {
            _ if line.x == "erasure" || line.transitions.len() > 1 => Question::Threshold,
            1 => Question::Scaling("csv"),
            2..=5 if is_nishimori => Question::Nishimori,
            2..=5 => Question::Boundary,
            _ => Question::Threshold,
        };
        Self::along(dice, line, question)
    }

    fn along(dice: &mut Dice, mut line: Line, question: Question) -> Self {
        let (grid, axis) = grid(dice, &line);
        let mut options = Vec::new();
        if let Question::Scaling(format) = question {
            // A table's rows are taken to be independent.
            line = line.with("independent = true");
            let y = if line.has("code") { "failure_rate" } else { "M*inv_xi_disorder" };
            options.extend(["--x", line.x].map(str::to_owned));
            options.extend(["--y", y].map(str::to_owned).into_iter().filter(|_| format == "csv"));
        }
        let sizes = sizes(dice, &line);
        let job = job(dice, &line, &axis, grid.len(), &sizes);
        Self { line, grid, question, options, job }
    }

    /// A run at the critical point as a paper quotes it, or at a guess that is 0.2% to 30% off.
    fn at_a_point(dice: &mut Dice, question: Question) -> Self {
        let line = match dice.whole(1, 10) {
            1..=3 => truths::pure(dice),
            4 => truths::warm(dice, 0.0),
            _ => truths::strip_nishimori(dice),
        };
        let critical = line.transitions[0].middle();
        let x = if dice.chance(0.6) {
            typed(critical, dice.whole(4, 7))
        } else {
            typed(critical * (1.0 + dice.pick(&[-1.0, 1.0]) * dice.log_uniform(0.002, 0.3)), 3)
        };
        let (line, sizes) = if question == Question::Correlations {
            let (first, count) = (dice.whole(0, 2), dice.whole(1, 3));
            (line.with("measure = 'correlations'"), [8, 12, 16, 20, 24][first..][..count].into())
        } else {
            let sizes = sizes(dice, &line);
            (if dice.chance(0.7) { line.with("measure = 'free-energy'") } else { line }, sizes)
        };
        // `correlations` takes a place for critical only if it is told so, or knows it.
        let options = if dice.chance(if question == Question::Correlations { 0.7 } else { 0.3 }) {
            let fixed = line.keys.iter().find_map(|key| key.strip_prefix("p = "));
            match fixed.filter(|_| line.x == "erasure") {
                Some(p) => vec!["--p".to_owned(), p.to_owned()],
                None => vec![format!("--{}", line.x), x.to_string()],
            }
        } else {
            Vec::new()
        };
        let job = job(dice, &line, &x.to_string(), 1, &sizes);
        Self { line, grid: vec![x], question, options, job }
    }
}

/// `x` to this many significant digits.
fn typed(x: f64, digits: usize) -> f64 {
    format!("{x:.0$e}", digits - 1).parse().expect("a number was printed")
}

/// The values of the parameter, and the range that gives them in a job.
fn grid(dice: &mut Dice, line: &Line) -> (Vec<f64>, String) {
    let (least, most) = line.range;
    let (from, to) = match line.transitions[..] {
        [transition] if dice.chance(0.8) => {
            let span = transition.middle().max((most - least) / 4.0) * dice.log_uniform(0.1, 1.5);
            // The share of the span below the transition. One scan in eight misses it.
            let beyond = dice.log_uniform(0.05, 1.0);
            let below = match dice.whole(1, 16) {
                1 => -beyond,
                2 => 1.0 + beyond,
                _ => dice.uniform(0.1, 0.9),
            };
            let from = transition.middle() - below * span;
            (from.clamp(least, most - span.min(most - least) / 2.0), (from + span).min(most))
        }
        [] => (least, dice.uniform(least.midpoint(most), most)),
        _ => (least, most),
    };
    let to = to.max(from * 1.1).max(from + 0.002);
    let digits = if to - from > 0.4 * to { 2 } else { 3 };
    let is_geometric = dice.chance(0.3) && line.transitions.len() < 2;
    let from = if is_geometric && from == 0.0 { to / 30.0 } else { from };
    let (from, to, count) = (typed(from, digits), typed(to, digits), dice.whole(5, 10));
    let value = |k: usize| {
        let share = k as f64 / (count - 1) as f64;
        if is_geometric { from * (to / from).powf(share) } else { from + (to - from) * share }
    };
    let geometric = if is_geometric { ", geometric = true" } else { "" };
    let axis = format!("{{ from = {from}, to = {to}, count = {count}{geometric} }}");
    ((0..count).map(value).collect(), axis)
}

/// Three to seven neighbours from one of the series that people use.
fn sizes(dice: &mut Dice, line: &Line) -> Vec<usize> {
    const CODES: [&[usize]; 6] = [
        &[3, 5, 7, 9, 11, 13, 15, 17],
        &[3, 5, 7, 9, 11, 13, 15],
        &[5, 9, 13, 17, 21, 25],
        &[3, 4, 5, 6, 7, 8, 9],
        &[4, 6, 8, 12, 16, 24],
        &[3, 5, 9, 17],
    ];
    const STRIPS: [&[usize]; 6] = [
        &[4, 6, 8, 10, 12, 14, 16, 18],
        &[4, 6, 8, 12, 16, 24, 32],
        &[6, 8, 12, 16, 20, 24],
        &[8, 12, 16, 20, 24],
        &[4, 8, 16, 32],
        &[4, 5, 6, 7, 8, 9, 10],
    ];
    let series = if line.has("code") {
        dice.pick(&CODES)
    } else if line.has("lattice") || line.transitions.len() > 1 {
        dice.pick(&STRIPS[..5])
    } else {
        dice.pick(&STRIPS)
    };
    let count = dice.whole(3, series.len().min(7));
    series[dice.whole(0, (series.len() - count).min(2))..][..count].to_vec()
}

/// A job of `points` values along `axis`, which takes about 0.05 to 1 s of one core.
fn job(dice: &mut Dice, line: &Line, axis: &str, points: usize, sizes: &[usize]) -> String {
    let (is_code, is_correlations) = (line.has("code"), line.has("measure = 'correlations'"));
    let microseconds = |&size: &usize| {
        let (size, is_usual) = (size as f64, line.universality == Universality::Nishimori);
        let slice = (0.03 + 1.5e-3 * size * size) * if is_usual { 1.0 } else { 2.0 };
        if is_code {
            (0.1 + 6e-4 * size.powi(3)) * if is_usual { 1.0 } else { 4.0 }
        } else if is_correlations {
            80.0 * size * slice
        } else {
            slice * if line.has("disorder") { 4.0 } else { 1.2 }
        }
    };
    let all = points as f64 * sizes.iter().map(microseconds).sum::<f64>();
    let length = typed(1e6 * dice.log_uniform(0.05, 1.0) / all, 1);
    let (size_key, length_key, length) = match (line.universality, is_code || is_correlations) {
        (Universality::Pure, false) => ("M", "L", dice.pick(&[2000.0, 5000.0, 1e4])),
        (Universality::Pure, true) => ("M", "samples", length.clamp(200.0, 500.0)),
        (_, false) => ("M", "L", length.max(3000.0)),
        (_, true) if is_code => ("d", "samples", length.max(1000.0)),
        (_, true) => ("M", "samples", length.max(500.0)),
    };
    format!(
        "[[scan]]\n{}\n{} = {axis}\n{size_key} = {sizes:?}\n{length_key} = {length}\nseed = {}\n",
        line.keys.join("\n"),
        line.x,
        dice.whole(1, 1_000_000)
    )
}
