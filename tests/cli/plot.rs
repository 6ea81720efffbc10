//! `rbim plot`: which points make a curve, and what is left out.

use crate::common::{Ended, Sandbox, number};

const JOB: &str = "
[[scan]]
M = [4, 6]
p = [0.06, 0.1, 0.14]
T = ['nishimori', 1.5]
L = 20000

[[scan]]
M = 4
p = [0.07, 0.08]
T = { intercept = 3, slope = -5 }
L = 20000

[[scan]]
measure = 'correlations'
M = 8
p = [1e-9, 0.1]
T = 1.8
samples = 64
";

fn run() -> Sandbox {
    let sandbox = Sandbox::with_job(JOB);
    sandbox.run("out");
    sandbox
}

fn plot(sandbox: &Sandbox, words: &str) -> Ended {
    let start = ["plot", "out", "--out", "figures/a.svg"].into_iter();
    sandbox.rbim(&start.chain(words.split(' ')).collect::<Vec<_>>())
}

fn svg(sandbox: &Sandbox) -> String {
    String::from_utf8(sandbox.read("figures/a.svg")).unwrap()
}

/// The entries of the legend, between bars.
fn legend(sandbox: &Sandbox) -> String {
    let text = |line: &str| line.split(['<', '>']).step_by(2).collect::<String>();
    let svg = svg(sandbox);
    let entries = svg.lines().filter(|line| line.contains("text-anchor=\"start\""));
    entries.map(text).collect::<Vec<_>>().join(" | ")
}

#[test]
fn a_curve_joins_only_points_with_the_same_parameters() {
    let sandbox = run();
    for (words, log, entries) in [
        (
            "--x p --y M*inv_xi",
            "14 points on 5 curves along p",
            "T = 3 − 5 p, M = 4 | T = nishimori, M = 4 | T = nishimori, M = 6 | T = 1.5, M = 4 | \
             T = 1.5, M = 6",
        ),
        (
            "--x T --y inv_xi --where T=nishimori",
            "6 points on 2 curves along T",
            "M = 4 | M = 6 | T = nishimori",
        ),
        (
            "--x 1/M --y free_energy --where p=0.1",
            "4 points on 2 curves along M",
            "T = nishimori | T = 1.5 | p = 0.1",
        ),
        (
            "--x free_energy --y inv_xi,inv_xi_spin --where T=1.5 --where d=6",
            "6 points on 2 curves along p",
            "inv_xi | inv_xi_spin | T = 1.5 | M = 6",
        ),
        (
            "--x r --y spin_moment --where k<3 --where p=0.1",
            "8 points on 2 curves along r",
            "k = 1 | k = 2 | p = 0.1 | T = 1.8 | M = 8",
        ),
        (
            "--x r --y spin_log",
            "8 points on 2 curves along r",
            "p = 1e−9 | p = 0.1 | T = 1.8 | M = 8 | unreliable",
        ),
    ] {
        plot(&sandbox, words).code(0).says(&[log]);
        assert_eq!(legend(&sandbox), entries, "{words}");
    }
}

#[test]
fn the_marks_and_bars_are_the_numbers_of_the_table() {
    let sandbox = run();
    plot(&sandbox, "--x p --y M*inv_xi_disorder --where T=1.5 --where M=6").code(0);
    let mut rows = sandbox.rows("out");
    rows.retain(|row| row["T"] == 1.5 && row["M"] == 6);
    let svg = svg(&sandbox);
    let height = |line: &str| line.strip_prefix("<circle")?.split('"').nth(3)?.parse::<f64>().ok();
    let heights: Vec<f64> = svg.lines().filter_map(height).collect();
    let bars = svg.lines().find(|line| line.ends_with("stroke=\"#0072b2\"/>")).unwrap();
    let ends: Vec<f64> = bars.split(['M', 'L', ' ']).filter_map(|x| x.parse().ok()).collect();
    let value = |row: usize| number(&rows[row], "inv_xi_disorder");
    let scale = (heights[2] - heights[0]) / (value(0) - value(2));
    assert!((heights[1] - heights[0] - scale * (value(0) - value(1))).abs() < 0.03);
    assert!(
        (ends[1] - ends[3] - 2.0 * scale * number(&rows[0], "inv_xi_disorder_err")).abs() < 0.03
    );
}

#[test]
fn what_cannot_be_drawn_is_named() {
    let sandbox = run();
    plot(&sandbox, "--x p --y free_energy --log-y").code(2).says(&["14 of 14", "nothing to draw"]);
    plot(&sandbox, "--x p --y inv_xi --where M=5").code(2).says(&["only 4, 6"]);
    plot(&sandbox, "--x scan --y inv_xi").code(2).says(&["`scan` is text"]);
    plot(&sandbox, "--x p --y tension").code(2).says(&["`tension`", "inv_xi_disorder"]);
    assert!(!sandbox.path("figures").exists());
    let over_results = ["plot", "out", "--x=p", "--y=chi", "--out=out/results.h5"];
    sandbox.rbim(&over_results).code(2).says(&["must end in .svg"]);

    let negative = sandbox.rows("out").iter().filter(|row| row["chi"] == -1).count();
    let ended = plot(&sandbox, "--x p --y signed_epsilon1 --log-y").code(0);
    ended.says(&[&format!("{negative} of 14 points"), "not positive", "correlations"]);
}
