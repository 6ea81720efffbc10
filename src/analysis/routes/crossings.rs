//! The critical point from where the curves of two widths cross.
//!
//! With y = a + b·(x − x_c)·M^(1/ν) + c·M^(−ω), two widths cross at x_c plus a known multiple of
//! c/b. So the crossings of several pairs lie on a straight line, whose end is x_c.

use crate::analysis::bootstrap::Bootstrap;
use crate::analysis::corrections::Corrections;
use crate::analysis::curve::{Curve, root};
use crate::analysis::extrapolation::{Extrapolation, LinearModel, Series};
use crate::analysis::finding::{Finding, Variant};
use crate::analysis::record::Record;
use crate::analysis::refusal::{check_widths, list_widths, no_crossing};
use crate::error::Result;

pub struct Pair {
    pub widths: (f64, f64),
    /// Of both widths.
    pub class: usize,
    pub x: Bootstrap,
    pub y: Bootstrap,
    /// The ranges of x that the two curves were interpolated over.
    ranges: [(f64, f64); 2],
    is_straight: bool,
}

impl Pair {
    fn of(a: &Curve, b: &Curve, class: usize, extra_order: bool) -> Option<Self> {
        let start = *a.rough_crossings(b).first()?;
        let (p, q) = (a.near(start, extra_order)?, b.near(start, extra_order)?);
        let shared = (p.range.0.max(q.range.0), p.range.1.min(q.range.1));
        let x = root(start, shared, |x, draw| {
            let (p, q) = (p.at(x, draw), q.at(x, draw));
            (p.0 - q.0, p.1 - q.1)
        })?;
        let slope = p.at(x.value(), 0).1;
        let y = Bootstrap::derived(|draw| {
            p.at(x.value(), draw).0 + slope * (x.draws[draw] - x.value())
        });
        let is_straight = p.is_straight() || q.is_straight();
        Some(Self {
            widths: (a.width, b.width),
            class,
            x,
            y,
            ranges: [p.range, q.range],
            is_straight,
        })
    }

    /// How far a correction M^(−ω) moves the crossing, but for a factor.
    fn shift(&self, omega: f64, nu: f64) -> f64 {
        let (a, b) = self.widths;
        (a.powf(-omega) - b.powf(-omega)) / (b.powf(1.0 / nu) - a.powf(1.0 / nu))
    }

    /// The same for its height.
    fn lift(&self, omega: f64, nu: f64) -> f64 {
        self.widths.0.powf(-omega) + self.shift(omega, nu) * self.widths.0.powf(1.0 / nu)
    }
}

pub struct Crossings {
    pub pairs: Vec<Pair>,
    pub x_c: Finding,
    /// The curves' common value at x_c. `None` if the crossings' heights have no clear limit.
    pub amplitude: Option<Finding>,
    pub record: Record,
}

impl Crossings {
    /// `nu` need only be rough.
    pub fn find(curves: &[Curve], nu: f64, method: &Corrections) -> Result<Self> {
        check_widths(curves, 3)?;
        let pairs_at = |ratio: f64, extra_order: bool| -> Vec<Pair> {
            let pair = |a: &Curve| {
                let suits = |b: &&Curve| {
                    b.width > ratio * a.width && method.class(b.width) == method.class(a.width)
                };
                Pair::of(a, curves.iter().find(suits)?, method.class(a.width), extra_order)
            };
            curves.iter().filter_map(pair).collect()
        };
        // Widths far apart cross at a better angle, so long as they make pairs enough to test the fit.
        let choices = [1.0, 1.4, 1.9].into_iter().map(|ratio| (ratio, pairs_at(ratio, false)));
        let enough = 4 + usize::from(method.by_parity);
        let (ratio, pairs) =
            choices.max_by_key(|(_, pairs)| pairs.len().min(enough)).unwrap_or_default();
        let too_few = no_crossing(curves).to_string();
        let limit =
            |pairs: &[Pair], of: fn(&Pair) -> &Bootstrap, term: fn(&Pair, f64, f64) -> f64| {
                let form = |(label, omegas): (String, Vec<f64>)| {
                    LinearModel::new(label, pairs, |pair| {
                        let sizes = omegas.iter().map(|&omega| term(pair, omega, nu));
                        let terms = sizes.flat_map(|size| method.by_class(pair.widths.0, size));
                        [1.0].into_iter().chain(terms).collect()
                    })
                };
                let forms: Vec<_> = method.corrections().into_iter().map(form).collect();
                let items: Vec<_> =
                    pairs.iter().map(|pair| (pair.widths.0, of(pair).clone())).collect();
                let series = Series { items: &items, name: "M", too_few: &too_few };
                series.limit(&forms, &method.choices)
            };
        let Extrapolation { limit: x_c, mut record, .. } =
            limit(&pairs, |pair| &pair.x, Pair::shift)?;
        let finer = limit(&pairs_at(ratio, true), |pair| &pair.x, Pair::shift).ok().map(|other| {
            let variant = Variant::fit(
                "interpolated to a higher order",
                &other.limit.bootstrap,
                record.quality,
            );
            x_c.weigh(variant, record.quality)
        });
        let x_c = x_c.allowing_for(finer);
        describe(&mut record, curves, &pairs, x_c.value());
        let amplitude = limit(&pairs, |pair| &pair.y, Pair::lift).ok().map(|found| found.limit);
        Ok(Self { pairs, x_c, amplitude, record })
    }

    /// Whether the point at this width and x went into a crossing that was fitted.
    pub fn uses(&self, width: f64, x: f64) -> bool {
        self.pairs.iter().filter(|pair| self.record.uses(pair.widths.0, None)).any(|pair| {
            let mut curves = [pair.widths.0, pair.widths.1].into_iter().zip(pair.ranges);
            curves.any(|(own, (low, high))| own == width && low <= x && x <= high)
        })
    }
}

fn describe(record: &mut Record, curves: &[Curve], pairs: &[Pair], x_c: f64) {
    let names: Vec<_> =
        pairs.iter().map(|pair| format!("{}/{}", pair.widths.0, pair.widths.1)).collect();
    record.description = format!("the pairs M = {}; {}", names.join(", "), record.description);
    let is_paired = |m: &f64| pairs.iter().any(|pair| pair.widths.0 == *m || pair.widths.1 == *m);
    let unpaired: Vec<_> =
        curves.iter().map(|curve| curve.width).filter(|m| !is_paired(m)).collect();
    if !unpaired.is_empty() {
        let widths = list_widths(unpaired);
        record.omissions.push(format!("leaves out {widths}, for lack of a clear crossing"));
    }
    if !curves.iter().any(|curve| curve.spans(x_c)) {
        record.omissions.push("has its limit outside the range that was scanned".to_owned());
    }
    if pairs.iter().any(|pair| pair.is_straight) {
        record.warnings.push(
            "joins two points by a straight line, and its error leaves out the curves' bend. Run \
             3 or more points at each width"
                .to_owned(),
        );
    }
}
