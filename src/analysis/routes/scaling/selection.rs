//! Which terms a scaling fit has, and which points it takes.
//!
//! Terms are added one at a time, for as long as the data ask for them. The points are the most,
//! nearest to x_c, that a polynomial of fourth order describes. Narrow widths are left out if that
//! lets more points in.

use std::collections::BTreeSet;

use super::ansatz::{Ansatz, Attempt, Datum, Exponent, Numbers, OMEGA_RANGE, Sample, Shape};
use crate::analysis::corrections::Corrections;
use crate::analysis::quality::Quality;

/// The highest order of P by which points are judged. The final fit may go higher, so that it is not
/// strained by the last point let in.
const JUDGING_ORDER: usize = 4;
const MAX_ORDER: usize = 9;

pub struct Selection<'a> {
    pub sample: Sample<'a>,
    pub attempt: Attempt,
    pub numbers: Numbers,
}

pub struct Selector<'a> {
    pub method: &'a Corrections,
    pub kappa: Exponent,
    pub guess: Shape,
    /// The factor by which the data's errors are taken to be too small.
    pub slack: f64,
}

/// Whether the data fix ω: to a quarter of its size, and well away from the ends of its range.
pub fn fixes_omega(numbers: &Numbers) -> bool {
    let (omega, error) =
        (numbers.omega.value(), numbers.omega.error() * numbers.quality.inflation());
    error < omega / 4.0
        && omega - 2.0 * error > OMEGA_RANGE.0
        && omega + 2.0 * error < OMEGA_RANGE.1
}

impl Selector<'_> {
    /// `None` if no form describes even the points nearest to x_c.
    pub fn select<'a>(mut self, data: &[Datum<'a>]) -> Option<Selection<'a>> {
        let all = Sample::new(data.iter().copied());
        let most = Quality::most_slack(all.fitter.is_exact);
        let sample = [1.0, most.sqrt(), most].into_iter().find_map(|slack| {
            self.slack = slack;
            self.points(data, &all.widths)
        })?;
        let attempt = self.settle_omega(&sample, self.terms(&sample, MAX_ORDER)?)?;
        Some(Selection { numbers: sample.numbers(&attempt)?, sample, attempt })
    }

    fn quality(&self, attempt: &Attempt) -> Quality {
        attempt.fit.quality.with_errors_times(self.slack)
    }

    fn points<'a>(&self, data: &[Datum<'a>], widths: &[f64]) -> Option<Sample<'a>> {
        // A user who names the narrowest width has settled which are in.
        let droppable = if self.method.choices.min_width.is_some() { 0 } else { widths.len() - 3 };
        let mut best: Vec<Datum> = Vec::new();
        for narrowest in &widths[..=droppable] {
            let ordered = self.nearest_first(data.iter().filter(|datum| datum.width >= *narrowest));
            let count = self.most_described(&ordered, best.len());
            if count > best.len() {
                best = ordered[..count].to_vec();
            }
        }
        (!best.is_empty()).then(|| Sample::new(best))
    }

    /// In order of |u|, except that each width that reaches x_c has its nearest point at the front.
    fn nearest_first<'a, 'b: 'a>(
        &self,
        data: impl Iterator<Item = &'a Datum<'b>>,
    ) -> Vec<Datum<'b>> {
        let mut keyed: Vec<_> =
            data.map(|datum| (self.guess.u(datum.width, datum.x), *datum)).collect();
        for run in keyed.chunk_by_mut(|a, b| a.1.width == b.1.width) {
            let reaches = run[0].0 <= 0.0 && run[run.len() - 1].0 >= 0.0;
            let nearest = run.iter_mut().min_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
            nearest.into_iter().filter(|_| reaches).for_each(|(u, _)| *u = 0.0);
        }
        keyed.sort_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
        keyed.into_iter().map(|(_, datum)| datum).collect()
    }

    /// How many of the first points the form describes, or 0 if that is not above `to_beat`.
    fn most_described(&self, ordered: &[Datum], to_beat: usize) -> usize {
        // A user who names the range has settled which points are in, whatever order they take.
        let is_given = self.method.choices.window.is_some();
        let order = if is_given { MAX_ORDER } else { JUDGING_ORDER };
        let describes = |count: usize| {
            let attempt = || self.terms(&Sample::new(ordered[..count].iter().copied()), order);
            count <= ordered.len()
                && attempt().is_some_and(|fit| self.quality(&fit).is_acceptable())
        };
        if ordered.len() <= to_beat || describes(ordered.len()) {
            return ordered.len();
        }
        let widths =
            ordered.iter().map(|datum| datum.width.to_bits()).collect::<BTreeSet<_>>().len();
        let mut count = (3 * widths + 3).max(to_beat + 1);
        if is_given || !describes(count) {
            return 0;
        }
        // The steps do not depend on how many points lie further out, so neither does the result.
        let mut step = 4;
        while describes(count + step) {
            (count, step) = (count + step, 2 * step);
        }
        while step > 1 {
            step /= 2;
            count += if describes(count + step) { step } else { 0 };
        }
        count
    }

    /// The form that the points ask for. It always allows for a correction to the value and to the
    /// slope, since leaving out one that noise hides gives errors that are too small.
    fn terms(&self, sample: &Sample, max_order: usize) -> Option<Attempt> {
        let plain = Ansatz::plain(2, self.kappa);
        let first = match self.method.omegas().first() {
            Some(&omega) => Ansatz { leading: 2, omega: Exponent::Held(omega), ..plain },
            None => plain,
        };
        let mut best = [first, Ansatz { order: 1, ..first }]
            .into_iter()
            .find_map(|form| sample.attempt(form, self.guess))?;
        loop {
            let score = |attempt: &Attempt| self.quality(attempt).score();
            let richer = self.richer(best.form, max_order);
            let attempts = richer.filter_map(|form| sample.attempt(form, best.shape));
            match attempts.min_by(|a, b| score(a).total_cmp(&score(b))) {
                Some(next) if score(&next) < score(&best) => best = next,
                _ => return Some(best),
            }
        }
    }

    /// The forms with one more term, or with two where the first may vanish by symmetry.
    fn richer(&self, form: Ansatz, max_order: usize) -> impl Iterator<Item = Ansatz> {
        let corrected = form.leading > 0;
        let forms = [
            Some(Ansatz { order: form.order + 1, ..form }),
            Some(Ansatz { order: form.order + 2, ..form }),
            Some(Ansatz { bent: true, ..form }),
            corrected.then_some(Ansatz { leading: form.leading + 1, ..form }),
            corrected.then_some(Ansatz { next: form.next + 1, ..form }),
            (corrected && form.next == 0).then_some(Ansatz { next: 2, ..form }),
            self.method.may_fit_omega().then_some(Ansatz { omega: Exponent::Fitted, ..form }),
        ];
        forms.into_iter().flatten().filter(move |other| {
            let is_nested = other.next <= other.leading && other.leading <= other.order + 1;
            *other != form && other.order <= max_order && is_nested
        })
    }

    /// Fits ω if the data fix it. If not, holds it at the first usual value that they allow.
    fn settle_omega(&self, sample: &Sample, attempt: Attempt) -> Option<Attempt> {
        if !self.method.may_fit_omega() {
            return Some(attempt);
        }
        let with = |omega| sample.attempt(Ansatz { omega, ..attempt.form }, attempt.shape);
        let is_asked_for = attempt.form.omega == Exponent::Fitted;
        // χ² may have a second minimum, of which the error at the first knows nothing.
        let has_rival = |free: &Attempt| {
            let is_far = |omega: &f64| (omega / free.shape.omega).ln().abs() > 0.5;
            let far = self.method.omegas().into_iter().filter(is_far);
            far.filter_map(|omega| with(Exponent::Held(omega)))
                .any(|held| !self.quality(&held).is_ruled_out_by(self.quality(free)))
        };
        let free = with(Exponent::Fitted).filter(|free| {
            (is_asked_for || sample.spare_widths(free.form) > 0)
                && sample.numbers(free).is_some_and(|numbers| fixes_omega(&numbers))
                && !has_rival(free)
        });
        if free.is_some() || !is_asked_for {
            return free.or(Some(attempt));
        }
        let allowed = |held: &Attempt| !self.quality(held).is_ruled_out_by(self.quality(&attempt));
        let rounded = (attempt.shape.omega * 100.0).round() / 100.0;
        let mut usual =
            self.method.omegas().into_iter().filter_map(|omega| with(Exponent::Held(omega)));
        usual.find(allowed).or_else(|| with(Exponent::Held(rounded)))
    }
}
