//! The scaling fits that could as well have been made. Each changes one choice of the main fit.

use super::ansatz::{Ansatz, Exponent, Numbers, Sample};
use super::selection::{Selection, fixes_omega};
use crate::analysis::corrections::Corrections;
use crate::text::numbers::short;

/// Each variant that the points allow, with its name.
pub fn variants(main: &Selection, method: &Corrections) -> Vec<(String, Numbers)> {
    let Selection { sample, attempt, .. } = main;
    let (form, shape) = (attempt.form, attempt.shape);
    let held = Ansatz { omega: Exponent::Held(shape.omega), ..form };
    let fit = |sample: &Sample, form: Ansatz| {
        let exactly = |form| sample.numbers(&sample.attempt(form, shape)?);
        let found = exactly(form);
        // With fewer points or more terms, the data may no longer fix ω.
        if form.omega == Exponent::Fitted && !found.as_ref().is_some_and(fixes_omega) {
            return exactly(Ansatz { omega: held.omega, ..form });
        }
        found
    };
    let other_forms =
        forms(form, method).into_iter().map(|(label, form)| (label, fit(sample, form)));
    let other_points = samples(main).into_iter().map(|(label, other)| (label, fit(&other, form)));
    other_forms.chain(other_points).filter_map(|(label, found)| Some((label, found?))).collect()
}

fn forms(form: Ansatz, method: &Corrections) -> Vec<(String, Ansatz)> {
    let mut forms = vec![
        ("P of one order more".to_owned(), Ansatz { order: form.order + 1, ..form }),
        ("a nonlinear scaling field".to_owned(), Ansatz { bent: true, ..form }),
    ];
    if method.is_corrected() {
        forms
            .push(("Q of one order more".to_owned(), Ansatz { leading: form.leading + 1, ..form }));
    }
    // A second correction can mimic another ω so well that the data rule out all the usual values.
    if method.may_fit_omega() && form.next > 0 {
        let free = Ansatz { omega: Exponent::Fitted, next: 0, ..form };
        forms.push(("one correction, with ω fitted".to_owned(), free));
    }
    for omega in method.omegas() {
        let held = Ansatz { omega: Exponent::Held(omega), ..form };
        forms.push((format!("ω = {omega}"), held));
        if form.next > 0 {
            forms.push((format!("ω = {omega} alone"), Ansatz { next: 0, ..held }));
        }
        if form.next < 2 {
            forms.push((
                format!("ω = {omega} and {}", short(omega + 1.0)),
                Ansatz { next: 2, ..held },
            ));
        }
    }
    forms.retain(|(_, other)| *other != form);
    forms
}

fn samples<'a>(main: &Selection<'a>) -> Vec<(String, Sample<'a>)> {
    let Selection { sample, attempt, .. } = main;
    let from = |&narrowest: &f64| {
        let kept = sample.data.iter().filter(|datum| datum.width >= narrowest).copied();
        (format!("from M = {}", short(narrowest)), Sample::new(kept))
    };
    let droppable = sample.widths.len().saturating_sub(3).min(2 * sample.classes.len());
    let mut samples: Vec<_> = sample.widths[1..=droppable].iter().map(from).collect();
    let mut inner = sample.data.clone();
    inner.sort_by(|a, b| {
        attempt.shape.u(a.width, a.x).abs().total_cmp(&attempt.shape.u(b.width, b.x).abs())
    });
    inner.truncate(inner.len() * 3 / 4);
    samples.push((
        "the three quarters of the points nearest to critical".to_owned(),
        Sample::new(inner),
    ));
    samples
}
