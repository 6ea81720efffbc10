//! The critical point from where the curves of two sizes cross.
//!
//! With y = a + b·(x − x_c)·M^(1/ν) + c·M^(−ω), two sizes cross at x_c plus a known multiple of
//! c/b. So the crossings of several pairs lie on a straight line, whose end is x_c.

use crate::analysis::finite_size::{
    Corrections, Curve, Extrapolation, LinearModel, Series, list_widths, nearest, root,
};
use crate::analysis::fitting::{Bootstrap, Finding, Record, Variant};
use crate::error::Result;

pub struct Pair {
    pub widths: (f64, f64),
    /// Of both sizes.
    pub class: usize,
    pub x: Bootstrap,
    /// The range of x over which both curves were interpolated.
    range: [f64; 2],
    /// How far a correction of y/M would move the crossing.
    leeway: f64,
}

impl Pair {
    /// The crossing nearest to `x`, if the larger size is the steeper one there.
    fn of(small: &Curve, large: &Curve, class: usize, x: f64) -> Option<Self> {
        let gap = |(x, y): &(f64, Bootstrap)| {
            let other = small.at(*x)?.value();
            Some((*x, y.map(|y| y - other)))
        };
        let gaps = Curve { width: 0.0, points: large.points.iter().filter_map(gap).collect() };
        let start = nearest(gaps.zeros(), x)?;
        let (p, q) = (small.near(start)?, large.near(start)?);
        let range = [p.range[0].max(q.range[0]), p.range[1].min(q.range[1])];
        let x = root(start, range, |x, draw| {
            let (p, q) = (p.at(x, draw), q.at(x, draw));
            (p.0 - q.0, p.1 - q.1)
        })?;
        let ((y, gentle), (_, steep)) = (p.at(x.value(), 0), q.at(x.value(), 0));
        let leeway = large.scale(y) * (1.0 / small.width - 1.0 / large.width) / (steep - gentle);
        let widths = (small.width, large.width);
        (steep / gentle > 1.0).then_some(Self { widths, class, x, range, leeway })
    }

    /// How far a correction M^(−ω) moves the crossing, but for a factor.
    fn shift(&self, omega: f64, nu: f64) -> f64 {
        let (a, b) = self.widths;
        (a.powf(-omega) - b.powf(-omega)) / (b.powf(1.0 / nu) - a.powf(1.0 / nu))
    }
}

pub struct Crossings {
    pub pairs: Vec<Pair>,
    pub x_c: Finding,
    pub record: Record,
}

impl Crossings {
    /// Follows the crossings near `x`. `nu` need only be rough.
    pub fn find(curves: &[Curve], x: f64, nu: f64, corrections: &Corrections) -> Result<Self> {
        let pairs_at = |ratio: f64| -> Vec<Pair> {
            let pair = |small: &Curve| {
                let class = corrections.class(small.width);
                let suits = |other: &&Curve| {
                    other.width > ratio * small.width && corrections.class(other.width) == class
                };
                Pair::of(small, curves.iter().find(suits)?, class, x)
            };
            curves.iter().filter_map(pair).collect()
        };
        // Sizes far apart cross at a better angle, so long as they make pairs enough to test the fit.
        let enough = 4 + usize::from(corrections.by_parity);
        let choices = [1.0, 1.4, 1.9].map(pairs_at);
        let pairs =
            choices.into_iter().max_by_key(|pairs| pairs.len().min(enough)).unwrap_or_default();
        let items: Vec<_> = pairs.iter().map(|pair| (pair.widths.0, pair.x.clone())).collect();
        let shift = |m: f64, omega: f64| {
            pairs.iter().find(|pair| pair.widths.0 == m).map_or(0.0, |pair| pair.shift(omega, nu))
        };
        let models = LinearModel::with_corrections(&items, corrections, |_| vec![1.0], shift);
        let series =
            Series { items: &items, name: "M", too_few: "too few pairs of sizes cross clearly" };
        let Extrapolation { mut limit, mut record, .. } =
            series.limit(&models, &corrections.choices)?;
        // Two pairs may agree by chance, and then nothing shows how large the corrections are.
        if let Some(last) = pairs.last().filter(|_| record.quality.dof == 0) {
            let moved = limit.value() + corrections.edge * last.leeway / 2.0;
            limit = limit.allowing_for([Variant::in_full("a correction of the usual size", moved)]);
        }

        let names: Vec<_> =
            pairs.iter().map(|pair| format!("{}/{}", pair.widths.0, pair.widths.1)).collect();
        record.description = format!("the pairs M = {}; {}", names.join(", "), record.description);
        let is_paired = |m: f64| pairs.iter().any(|pair| pair.widths.0 == m || pair.widths.1 == m);
        let unpaired: Vec<_> =
            curves.iter().map(|curve| curve.width).filter(|m| !is_paired(*m)).collect();
        if !unpaired.is_empty() {
            record.omissions.push(format!(
                "leaves out {}, for lack of a clear crossing",
                list_widths(unpaired)
            ));
        }
        Ok(Self { pairs, x_c: corrections.judge(limit), record })
    }

    /// Whether the point at this size and x went into a crossing that was fitted.
    pub fn uses(&self, width: f64, x: f64) -> bool {
        self.pairs.iter().any(|Pair { widths, range, .. }| {
            self.record.uses(widths.0, None)
                && [widths.0, widths.1].contains(&width)
                && range[0] <= x
                && x <= range[1]
        })
    }
}
