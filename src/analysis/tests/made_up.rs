//! Made-up studies with known answers, and the tally of how often errors cover them.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};
use rand_distr::{Distribution, StandardNormal};

use crate::analysis::finite_size::{Corrections, Curve, first_look};
use crate::analysis::fitting::{Bootstrap, Finding, Signs};
use crate::analysis::routes::{Routes, ScalingFit, Transition};

pub const X_C: f64 = 0.1093;
pub const NU: f64 = 1.5;
pub const AMPLITUDE: f64 = 2.2;

pub struct Random(ChaCha8Rng);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn normal(&mut self) -> f64 {
        StandardNormal.sample(&mut self.0)
    }

    pub fn signs(&mut self) -> Signs {
        std::array::from_fn(|_| self.0.next_u32() as u8)
    }

    /// One draw of unit noise, with its replicas.
    pub fn noise(&mut self) -> Bootstrap {
        Bootstrap::normal(self.0.next_u64(), self.normal(), 1.0)
    }
}

/// Where a study has points, and how well it knows them.
#[derive(Clone, Copy)]
pub struct Study {
    pub widths: &'static [f64],
    pub xs: &'static [f64],
    /// The error at the narrowest width.
    pub error: f64,
    /// The power of M that the error grows with.
    pub growth: f64,
}

impl Study {
    /// Curves with independent errors, as a user's table has.
    pub fn table(&self, y: impl Fn(f64, f64) -> f64, random: &mut Random) -> Vec<Curve> {
        self.curves(|m, x| random.noise().map(|noise| y(m, x) + self.error_at(m) * noise))
    }

    /// Curves of several quantities from one run. The points of a width share most of their
    /// noise, and so do the quantities.
    pub fn run<const N: usize>(
        &self,
        y: impl Fn(usize, f64, f64) -> f64,
        random: &mut Random,
    ) -> [Vec<Curve>; N] {
        let of_run: Vec<Bootstrap> = self.widths.iter().map(|_| random.noise()).collect();
        std::array::from_fn(|quantity| {
            let own: Vec<Bootstrap> = self.widths.iter().map(|_| random.noise()).collect();
            self.curves(|m, x| {
                let k = self.widths.partition_point(|&other| other < m);
                let (point, truth, error) = (random.noise(), y(quantity, m, x), self.error_at(m));
                let noise = |d: usize| {
                    0.8 * of_run[k].draws[d] + 0.55 * own[k].draws[d] + 0.24 * point.draws[d]
                };
                Bootstrap {
                    family: m as usize,
                    pieces: 200.0,
                    ..Bootstrap::derived(|d| truth + error * noise(d))
                }
            })
        })
    }

    fn error_at(&self, m: f64) -> f64 {
        self.error * (m / self.widths[0]).powf(self.growth)
    }

    fn curves(&self, mut y: impl FnMut(f64, f64) -> Bootstrap) -> Vec<Curve> {
        let curve = |&width: &f64| Curve {
            width,
            points: self.xs.iter().map(|&x| (x, y(width, x))).collect(),
        };
        self.widths.iter().map(curve).collect()
    }
}

/// A correction to scaling, as a function of M over the narrowest width, that is 1 there.
pub type Correction = fn(f64) -> f64;

/// None of these is among the forms that the fits try.
pub const CORRECTIONS: [(&str, Correction); 5] = [
    ("none", |_| 0.0),
    ("slow", |m| m.powf(-0.8)),
    ("fast", |m| m.powf(-2.4)),
    ("opposed", |m| 2.5 * m.powf(-1.3) - 1.5 * m.powf(-2.1)),
    ("logarithmic", |m| (1.0 + m.ln()) * m.powf(-1.7)),
];

/// Shaped like M × tension near the Nishimori point, and no polynomial. `sizes` are those of the
/// corrections to its value and to its slope.
pub fn tension(m: f64, x: f64, correction: f64, sizes: [f64; 2]) -> f64 {
    let u = (x - X_C) * (1.0 - 2.0 * (x - X_C)) * m.powf(1.0 / NU) * (1.0 + sizes[1] * correction);
    AMPLITUDE * (1.0 + (1.0 - 14.0 * u).exp()).ln() / 1f64.exp().ln_1p() + sizes[0] * correction
}

/// What the first look at the first quantity and the routes of all give, as for a line of points.
/// `flow` is the power of M that is expected of that quantity on the boundary.
pub fn transition<const N: usize>(
    quantities: [(Vec<Curve>, Corrections); N],
    has_scaling_fits: bool,
    flow: f64,
) -> Option<Transition> {
    let look = first_look(&quantities[0].0, &quantities[0].1, &|_| flow);
    let bracket = look.brackets().first()?;
    let routes = quantities.map(|(curves, corrections)| {
        let fit = has_scaling_fits
            .then(|| ScalingFit::find(&curves, bracket.crossing.value(), &corrections));
        Routes::new("", curves, corrections, fit, bracket)
    });
    Some(Transition::new(routes.into(), bracket.clone()))
}

/// Results beside the truth, in units of their errors.
#[derive(Default)]
pub struct Coverage {
    /// For each trial: the distance from the truth, and the statistical and total errors.
    trials: Vec<[f64; 3]>,
}

impl Coverage {
    pub fn add(&mut self, finding: &Finding, truth: f64) {
        self.add_plain(finding.value() - truth, finding.statistical, finding.error());
    }

    pub fn add_plain(&mut self, miss: f64, statistical: f64, total: f64) {
        self.trials.push([miss.abs(), statistical, total]);
    }

    pub fn len(&self) -> usize {
        self.trials.len()
    }

    fn share(&self, is_hit: impl Fn(&[f64; 3]) -> bool) -> f64 {
        self.trials.iter().filter(|trial| is_hit(trial)).count() as f64 / self.trials.len() as f64
    }

    /// How often the truth lies within this many total errors.
    pub fn within(&self, errors: f64) -> f64 {
        self.share(|[miss, _, total]| *miss <= errors * total)
    }

    pub fn within_statistical(&self) -> f64 {
        self.share(|[miss, statistical, _]| miss <= statistical)
    }

    /// The median error, over the one that would just cover the truth 68% of the time.
    fn excess(&self) -> f64 {
        self.quantile(2, 0.5) / self.quantile(0, 0.683)
    }

    pub fn median_error(&self) -> f64 {
        self.quantile(2, 0.5)
    }

    fn quantile(&self, column: usize, share: f64) -> f64 {
        let mut values: Vec<f64> = self.trials.iter().map(|trial| trial[column]).collect();
        values.sort_by(f64::total_cmp);
        values[(share * values.len() as f64) as usize]
    }

    /// With 100 trials, errors that cover half of the time pass this once in 60.
    #[track_caller]
    pub fn check(&self, name: &str) {
        println!("{name}: {self}");
        assert!(self.trials.len() >= 100, "{name}: only {} results", self.trials.len());
        assert!(self.within(1.0) > 0.6 && self.within(3.0) >= 0.96, "{name} undercovers: {self}");
        assert!(self.excess() < 3.5, "{name} has errors that say too little: {self}");
    }
}

impl std::fmt::Display for Coverage {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let [stat, one, three] = [self.within_statistical(), self.within(1.0), self.within(3.0)]
            .map(|share| 100.0 * share);
        write!(
            f,
            "{} trials, {stat:3.0}% within _stat, {one:3.0}% within _err, {three:3.0}% within three; \
             _err is {:.1e}, {:.1} times what is needed",
            self.trials.len(),
            self.median_error(),
            self.excess()
        )
    }
}
