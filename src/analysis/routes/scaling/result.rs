//! The scaling fit from start to end, and the decision whether y scales as a power of M.

use super::account::{Scaled, collapse, record};
use super::ansatz::{Ansatz, Datum, Exponent, Numbers, OMEGA_RANGE};
use super::selection::{Selection, Selector};
use super::{guess, variants};
use crate::analysis::bootstrap::Bootstrap;
use crate::analysis::corrections::Corrections;
use crate::analysis::curve::Curve;
use crate::analysis::finding::{Finding, Variant};
use crate::analysis::quality::PREFERENCE;
use crate::analysis::record::Record;
use crate::analysis::refusal::{check_widths, no_crossing, no_fit};
use crate::error::{Error, Result};
use crate::text::numbers::short;

pub struct ScalingFit {
    pub x_c: Finding,
    pub nu: Finding,
    /// y/M^κ at the critical point and infinite width.
    pub amplitude: Finding,
    /// It has a statistical error only if it was fitted.
    pub kappa: Finding,
    /// Likewise. `None` for a fit without corrections.
    pub omega: Option<Finding>,
    /// Whether the data show a correction, rather than only allow for one.
    pub shows_correction: bool,
    pub record: Record,
    pub scaled: Vec<Scaled>,
    /// Points on P(u).
    pub function: Vec<(f64, f64)>,
}

impl ScalingFit {
    /// For a quantity whose curves cross, or whose power of M the user gave. `curves` are in order
    /// of width.
    pub fn find(curves: &[Curve], method: &Corrections) -> Result<Self> {
        check_widths(curves, 3)?;
        let data = data(curves, method);
        let kappa = Exponent::Held(method.choices.y_exponent.unwrap_or(0.0));
        Self::conclude(&select(curves, &data, kappa, method)?, &data, method, None)
    }

    /// For a quantity that may also scale as an unknown power of M.
    pub fn find_with_any_power(curves: &[Curve], method: &Corrections) -> Result<Self> {
        if method.choices.y_exponent.is_some() {
            return Self::find(curves, method);
        }
        check_widths(curves, 3)?;
        let data = data(curves, method);
        let plain = select(curves, &data, Exponent::Held(0.0), method);
        // A correction that hardly fades is a power of M in disguise, however many points it
        // describes. At the end of its range it is nothing else.
        let corrected = plain.as_ref().ok().filter(|_| method.may_fit_omega());
        let omega = corrected.map_or(f64::MAX, |plain| plain.attempt.shape.omega);
        let (is_disguised, is_at_end) = (omega <= 0.5, omega < OMEGA_RANGE.0 + 0.1);
        let power = select(curves, &data, Exponent::Fitted, method);
        if is_at_end && power.is_err() {
            return Err(no_fit(
                "y seems to scale as a power of M, but no fit finds it. Give --y-exponent if you \
                 know it, or run larger widths",
            ));
        }
        let power = power.ok().filter(|power| {
            let Numbers { kappa, quality, .. } = &power.numbers;
            kappa.value().abs() > 3.0 * kappa.error() * quality.inflation()
        });
        let holds = |plain: &Selection| Self::conclude(plain, &data, method, None).is_ok();
        let (main, rival) = match (plain, power) {
            (plain, None) => (plain?, None),
            (Ok(plain), Some(power)) if holds(&plain) => {
                let lead = plain.numbers.quality.score() - power.numbers.quality.score();
                // A small power may be no more than a correction of another form.
                let is_clear = Self::conclude(&power, &data, method, None)
                    .is_ok_and(|found| found.kappa.value().abs() > 3.0 * found.kappa.error());
                let (leads, trails) = (lead > 2.0 * PREFERENCE, lead < -2.0 * PREFERENCE);
                match () {
                    () if is_clear && (leads || is_at_end) => (power, None),
                    () if is_disguised && (is_clear || !trails) => (power, Some(plain)),
                    () if !is_disguised && (trails || !(is_clear || leads)) => (plain, None),
                    () => (plain, Some(power)),
                }
            }
            (_, Some(power)) => (power, None),
        };
        Self::conclude(&main, &data, method, rival.as_ref().map(|rival| &rival.numbers))
    }

    /// `rival` is a fit with another power of M that describes the data as well.
    fn conclude(
        main: &Selection,
        data: &[Datum],
        method: &Corrections,
        rival: Option<&Numbers>,
    ) -> Result<Self> {
        let Selection { sample, attempt, numbers } = main;
        let variants = variants::variants(main, method);
        let finding = |of: fn(&Numbers) -> &Bootstrap| {
            let variant =
                |(label, other): &(String, Numbers)| Variant::fit(label, of(other), other.quality);
            let rival = rival.map(|rival| {
                Variant::in_full(
                    format!("y_exponent = {:.3}", rival.kappa.value()),
                    of(rival).value(),
                )
            });
            Finding::fitted(
                of(numbers).clone(),
                numbers.quality,
                variants.iter().map(variant).chain(rival),
            )
        };
        let (x_c, inverse_nu) = (finding(|found| &found.x_c), finding(|found| &found.inverse_nu));
        let failure = |why: &str| Err(unconverged(why, attempt.shape.x_c));
        if variants.is_empty() {
            return failure("there are too few points to check it against another");
        } else if !sample.spans(x_c.value()) {
            return failure("the critical point lies outside the points that it describes");
        } else if inverse_nu.value() < 2.0 * inverse_nu.error() {
            return failure("the data leave ν undetermined");
        }
        let exponent = |which: Exponent, of: fn(&Numbers) -> &Bootstrap| match which {
            Exponent::Held(value) => Finding::exact(value),
            Exponent::Fitted => finding(of),
        };
        let mut record = record(main, data, method);
        record.warnings.extend(rival.map(|rival| {
            format!(
                "cannot tell whether y scales as a power of M: y_exponent = {:.3} does as well, \
                 and the errors reach to that fit. Give --y-exponent if you know it",
                rival.kappa.value()
            )
        }));
        let bare = sample.attempt(
            Ansatz {
                bent: attempt.form.bent,
                ..Ansatz::plain(attempt.form.order, attempt.form.kappa)
            },
            attempt.shape,
        );
        let us = || sample.data.iter().map(|datum| attempt.shape.u(datum.width, datum.x));
        let (low, high) = (us().fold(0.0, f64::min), us().fold(0.0, f64::max));
        let us = (0..=100).map(|k| low + (high - low) * f64::from(k) / 100.0);
        Ok(Self {
            x_c,
            nu: inverse_nu.map(f64::recip),
            amplitude: finding(|found| &found.amplitude),
            kappa: match (attempt.form.kappa, rival) {
                (Exponent::Held(held), Some(rival)) => Finding::exact(held)
                    .allowing_for([Variant::in_full("fitted", rival.kappa.value())]),
                (kappa, _) => exponent(kappa, |found| &found.kappa),
            },
            omega: method
                .is_corrected()
                .then(|| exponent(attempt.form.omega, |found| &found.omega)),
            shows_correction: bare
                .is_none_or(|bare| numbers.quality.score() < bare.fit.quality.score()),
            scaled: collapse(main, data, &record),
            function: us.map(|u| (u, sample.limit(attempt, u))).collect(),
            record,
        })
    }
}

fn data<'a>(curves: &'a [Curve], method: &Corrections) -> Vec<Datum<'a>> {
    let of_curve = |curve: &'a Curve| {
        let (width, class) = (curve.width, method.class(curve.width));
        curve.points.iter().map(move |(x, y)| Datum { width, class, x: *x, y })
    };
    curves.iter().flat_map(of_curve).collect()
}

fn unconverged(why: &str, near: f64) -> Error {
    no_fit(format!(
        "the scaling fit does not converge: {why}. Run more points close to {}, at more and \
         larger widths",
        short(format!("{near:.3e}").parse().unwrap_or(near))
    ))
}

fn select<'a>(
    curves: &[Curve],
    data: &[Datum<'a>],
    kappa: Exponent,
    method: &Corrections,
) -> Result<Selection<'a>> {
    let guess = guess::first_guess(curves, kappa).ok_or_else(|| no_crossing(curves))?;
    let choices = method.choices;
    let why = if choices.window.is_some() || choices.min_width.is_some() {
        "no form describes the points that --window and --min-M let in"
    } else {
        "no form describes even the points nearest to the crossing"
    };
    Selector { method, kappa, guess, slack: 1.0 }
        .select(data)
        .ok_or_else(|| unconverged(why, guess.x_c))
}
