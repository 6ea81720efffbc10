//! The scaling fits that could as well have been made. Each changes one choice of the main fit.

use super::ansatz::{Ansatz, Datum, Exponent, Sample};
use super::selection::{Selection, fixes_omega};
use crate::analysis::finite_size::{Corrections, nearest};
use crate::analysis::fitting::Trials;
use crate::text::numbers::short;

/// The main fit with each variant that the points allow. `None` if they are too few to leave any out.
pub fn trials(main: &Selection, corrections: &Corrections) -> Option<Trials> {
    let Selection { sample, attempt, solution, .. } = main;
    let fit = |sample: &Sample, ansatz: Ansatz| {
        let exactly = |ansatz| sample.solution(&sample.attempt(ansatz, attempt.shape)?);
        // With fewer points or more terms, the data may no longer fix ω.
        let held = || exactly(Ansatz { omega: Exponent::Held(attempt.shape.omega), ..ansatz });
        match ansatz.omega {
            Exponent::Fitted => exactly(ansatz).filter(fixes_omega).or_else(held),
            Exponent::Held(_) => exactly(ansatz),
        }
    };
    let mut trials = Trials::new(solution.clone());
    for (label, ansatz) in other_ansatzes(attempt.ansatz, corrections) {
        trials.vary(label, fit(sample, ansatz));
    }
    for (label, other) in other_samples(main) {
        trials.vary(label, fit(&other, attempt.ansatz));
    }
    // Leaving out the grid's point on either side of x_c shows the error of interpolation.
    let x_c = attempt.shape.x_c;
    for is_below in [true, false] {
        let x = nearest(
            sample.data.iter().map(|datum| datum.x).filter(|&x| (x < x_c) == is_below),
            x_c,
        )?;
        let other = Sample::new(sample.data.iter().copied().filter(|datum| datum.x != x));
        trials
            .vary(format!("without x = {}", short(x)), fit(&other, attempt.ansatz))
            .then_some(())?;
    }
    Some(trials)
}

fn other_ansatzes(main: Ansatz, corrections: &Corrections) -> Vec<(String, Ansatz)> {
    let mut all = vec![
        ("P of one order more".to_owned(), Ansatz { order: main.order + 1, ..main }),
        ("a nonlinear scaling field".to_owned(), Ansatz { bent: true, ..main }),
    ];
    if main.leading > 0 {
        all.push(("Q of one order more".to_owned(), Ansatz { leading: main.leading + 1, ..main }));
    }
    // A second correction can mimic another ω so well that the data rule out all the usual values.
    if corrections.may_fit_omega() && main.next > 0 {
        let free = Ansatz { omega: Exponent::Fitted, next: 0, ..main };
        all.push(("one correction, with ω fitted".to_owned(), free));
    }
    for omega in corrections.omegas() {
        let held = Ansatz { omega: Exponent::Held(omega), ..main };
        all.push((format!("ω = {omega}"), held));
        if main.next > 0 {
            all.push((format!("ω = {omega} alone"), Ansatz { next: 0, ..held }));
        }
        if main.next < 2 {
            all.push((
                format!("ω = {omega} and {}", short(omega + 1.0)),
                Ansatz { next: 2, ..held },
            ));
        }
    }
    all.retain(|(_, other)| *other != main);
    all
}

fn other_samples<'a>(
    Selection { sample, attempt, .. }: &Selection<'a>,
) -> Vec<(String, Sample<'a>)> {
    let only =
        |is_kept: &dyn Fn(&Datum) -> bool| Sample::new(sample.data.iter().copied().filter(is_kept));
    let droppable = sample.widths.len().saturating_sub(3).min(2 * sample.classes.len());
    let from = |&m: &f64| (format!("from M = {}", short(m)), only(&|datum| datum.width >= m));
    let mut all: Vec<_> = sample.widths[1..=droppable].iter().map(from).collect();

    let distance = |datum: &Datum| attempt.shape.u(datum.width, datum.x).abs();
    let mut inner = sample.data.clone();
    inner.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
    inner.truncate(inner.len() * 3 / 4);
    all.push((
        "the three quarters of the points nearest to critical".to_owned(),
        Sample::new(inner),
    ));
    all
}
